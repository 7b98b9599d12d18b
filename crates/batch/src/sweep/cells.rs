//! From grids to the scenes that they stand for.

use std::{collections::BTreeSet, path::Path};

use plyscope_core::{
    Error,
    params::{Kind, Param, ParamError, Spec, Value, split_unbracketed},
};
use plyscope_import::open_scene;
use plyscope_run::{Scene, WorldFactory};

use super::{Grid, Sweep};

const MAX_CELLS: usize = 10_000;
const MAX_EPISODES: u64 = 10_000_000;

/// One combination of settings.
#[derive(Clone, Debug)]
pub struct Cell {
    /// Its grid's name.
    pub grid: String,
    /// What it takes on each axis. The first axis is the one that plots run along.
    pub settings: Vec<Spec>,
    /// The scene, with the first seed.
    pub scene: Scene,
    /// Episodes for each seed.
    pub episodes: u32,
    /// How many seeds.
    pub seeds: u32,
    /// Whether each seed trains a network, which then plays the episodes.
    pub(crate) trains: bool,
    /// A published result to compare with, or nothing.
    pub published: String,
    /// Whether the others are set against it.
    pub is_baseline: bool,
}

impl Cell {
    /// The settings of the axes from `first` on, as in `horizon=4, reuse=false`.
    pub fn describe(&self, first: usize) -> String {
        let setting =
            |(key, value): (&str, &Value)| if key == "planner" { value.to_string() } else { format!("{key}={value}") };
        self.settings.iter().skip(first).flat_map(Spec::values).map(setting).collect::<Vec<_>>().join(", ")
    }

    /// Its grid's name and all its settings.
    pub fn label(&self) -> String {
        let parts = [self.grid.clone(), self.describe(0)].into_iter().filter(|part| !part.is_empty());
        let label = parts.collect::<Vec<_>>().join(": ");
        if !label.is_empty() {
            return label;
        }
        let planner = self.scene.planner_setup(0).map(|setup| setup.label).unwrap_or_default();
        if self.trains { planner + ", trained" } else { planner }
    }

    /// The varied keys that have no effect with its other settings.
    pub(super) fn idle_keys(&self) -> Vec<&'static str> {
        let forms = [self.scene.env_form(), self.scene.planner_form(0), self.scene.training_form()];
        forms.into_iter().flatten().flat_map(|form| form.idle).filter(|key| self.varies(key)).collect()
    }

    /// Whether an axis of its grid sets `key`.
    pub fn varies(&self, key: &str) -> bool {
        self.settings.iter().any(|spec| spec.get(key).is_some())
    }

    fn apply(&mut self, settings: &Spec) -> Result<(), Error> {
        let scene = &mut self.scene;
        let mut shown = Spec::default();
        if let Some(name) = settings.get("planner") {
            // It keeps what was set for the other planner, as far as it has such keys.
            let before = std::mem::replace(&mut scene.planners[0], Spec::new(&name.to_string()));
            let params = scene.planner_form(0)?.params;
            for (key, value) in before.values() {
                if let Ok(param) = before.param(&params, key) {
                    scene.planners[0].set(param.name, value.clone());
                }
            }
        }
        for (key, value) in settings.values() {
            let (spec, params, bare_key) = match key.split_once('.') {
                _ if key == "episodes" => {
                    let mut param = Param::new("episodes", 1u32, None, "");
                    param.kind = Kind::Int(1, MAX_EPISODES as i64);
                    self.episodes = param.check(value)?.to_string().parse().unwrap_or(1);
                    continue;
                }
                _ if key == "planner" => (None, Vec::new(), key),
                Some(("env", key)) => {
                    let params = scene.env_form()?.params;
                    (Some(&mut scene.env), params, key)
                }
                Some(("training", key)) if self.trains => {
                    let form = scene.training_form()?;
                    (Some(scene.training.insert(form.spec)), form.params, key)
                }
                Some(("training", _)) => {
                    return Err(ParamError(format!("`{key}` has no effect, since nothing is trained")).into());
                }
                _ => {
                    let params = scene.planner_form(0)?.params;
                    let is_known = settings.param(&params, key).is_ok();
                    let mistake = match key {
                        "seed" | "seeds" => Some("seeds are no axis. `seeds` says how many there are".into()),
                        key @ ("value" | "weights") if self.trains => {
                            Some(format!("`{key}` has no effect, since the trained network plays"))
                        }
                        _ if !is_known && scene.env_form()?.spec.get(key).is_some() => {
                            Some(format!("`{key}` is the world's, so write `env.{key}`"))
                        }
                        _ if !is_known && scene.training_form()?.spec.get(key).is_some() => {
                            Some(format!("`{key}` is a setting for training, so write `training.{key}`"))
                        }
                        _ => None,
                    };
                    mistake.map_or(Ok(()), |cause| Err(ParamError(cause)))?;
                    (Some(&mut scene.planners[0]), params, key)
                }
            };
            if let Some(spec) = spec {
                let param = spec.param(&params, bare_key)?;
                *spec = spec.checked(&params)?;
                spec.set(param.name, param.check(value)?);
            }
            shown.set(bare_key, value.clone());
        }
        self.settings.push(shown);
        Ok(())
    }
}

/// The alternatives of one axis.
fn axis(text: &str) -> Result<Vec<Spec>, ParamError> {
    let alternatives: Vec<String> = match text.split_once('=') {
        Some((key, values)) if split_unbracketed(values, &['=', ';']).len() == 1 => {
            split_unbracketed(values, &[',']).iter().map(|value| format!("{key}={value}")).collect()
        }
        Some(_) => {
            let parts = split_unbracketed(text, &[';']).into_iter();
            parts.filter(|part| !part.trim().is_empty()).map(String::from).collect()
        }
        None => return Err(ParamError(format!("`{text}` is no axis. One is written as in `horizon=1,2,4`"))),
    };
    alternatives.iter().map(|settings| format!(":{settings}").parse()).collect()
}

impl Sweep {
    /// Every combination of every grid, checked. Within a grid the first axis varies fastest.
    pub fn cells(&self) -> Result<Vec<Cell>, Error> {
        let mut cells = Vec::new();
        for (index, grid) in self.grids.iter().enumerate() {
            let in_grid = |cause| match &self.source {
                Some(file) => Error::Input(format!("{file}, grid {}: {cause}", index + 1)),
                None => cause,
            };
            cells.extend(self.scene_of(grid).and_then(|scene| self.cells_of(grid, &scene)).map_err(in_grid)?);
        }
        if !self.baseline.is_empty() && cells.iter().filter(|cell| cell.is_baseline).count() != 1 {
            let file = self.source.as_deref().unwrap_or("the sweep");
            return Err(Error::Input(format!(
                "{file}: `baseline` must name one grid that has one combination, and `{}` does not",
                self.baseline
            )));
        }
        Self::check_size(&cells).map(|()| cells)
    }

    pub(super) fn check_size(cells: &[Cell]) -> Result<(), Error> {
        let episodes: u64 =
            cells.iter().map(|cell| u64::from(cell.episodes) * u64::from(cell.seeds)).fold(0, u64::saturating_add);
        if episodes > MAX_EPISODES {
            let cause = format!("the sweep has {episodes} episodes, and the limit is {MAX_EPISODES}");
            return Err(ParamError(cause).into());
        }
        Ok(())
    }

    pub(super) fn cells_of(&self, grid: &Grid, scene: &Scene) -> Result<Vec<Cell>, Error> {
        let axes = grid.vary.iter().map(|text| axis(text)).collect::<Result<Vec<_>, _>>()?;
        let keys = |axis: &Vec<Spec>| {
            axis.iter().flat_map(Spec::values).map(|(key, _)| key.to_lowercase()).collect::<BTreeSet<_>>()
        };
        let mut seen = BTreeSet::new();
        if let Some(key) = axes.iter().flat_map(keys).find(|key| !seen.insert(key.clone())) {
            return Err(ParamError(format!("`{key}` is on two axes")).into());
        }
        let count = axes.iter().fold(1usize, |count, axis| count.saturating_mul(axis.len()));
        if count > MAX_CELLS || grid.episodes == Some(0) || grid.seeds == 0 {
            let cause = format!("a grid has up to {MAX_CELLS} combinations, and at least one seed and episode");
            return Err(ParamError(cause).into());
        }
        if ![0, count].contains(&grid.published.len()) {
            let cause = format!("`published` has {} entries for {count} combinations", grid.published.len());
            return Err(ParamError(cause).into());
        }
        let is_baseline = !self.baseline.is_empty() && grid.name == self.baseline;
        let cell = |index: usize| {
            let mut cell = Cell {
                grid: grid.name.clone(),
                settings: Vec::new(),
                scene: scene.clone(),
                episodes: grid.episodes.unwrap_or(0),
                seeds: grid.seeds,
                trains: !grid.train.is_empty(),
                published: grid.published.get(index).cloned().unwrap_or_default(),
                is_baseline,
            };
            let mut rest = index;
            for axis in &axes {
                cell.apply(&axis[rest % axis.len()])?;
                rest /= axis.len();
            }
            cell.scene.rewrite_paths(|path| {
                let name = path
                    .to_str()
                    .and_then(|path| path.strip_prefix("./").unwrap_or(path).strip_prefix('{')?.strip_suffix('}'));
                self.folder.join(name.and_then(|name| self.files.get(name)).map_or(path, Path::new))
            })?;
            let named = cell.scene.named_files();
            let mut names = named.iter().filter_map(|path| path.file_name());
            if let Some(name) = names.find(|name| name.as_encoded_bytes().starts_with(b"{")) {
                return Err(ParamError(format!("`files` has no entry for {}", name.display())).into());
            }
            if cell.episodes == 0 {
                cell.episodes = WorldFactory::open(&cell.scene.env)?.levels().unwrap_or(100);
            }
            let limit = |key| Ok::<_, Error>(cell.scene.training_form()?.spec.get(key) != Some(&Value::Int(0)));
            if cell.trains && !limit("max_updates")? && !limit("max_samples")? {
                let cause = "training in a sweep must end, so set `max_updates` or `max_samples`";
                return Err(ParamError(cause.into()).into());
            }
            Ok(cell)
        };
        (0..count).map(cell).collect()
    }

    fn scene_of(&self, grid: &Grid) -> Result<Scene, Error> {
        let mut scene = match grid.scene.as_str() {
            "" if grid.env.is_empty() => return Err(ParamError("a grid needs a scene or an environment".into()).into()),
            "" => Scene::new(Spec::default(), vec![Spec::new("sts")]),
            name if name.contains(['.', '/', '\\']) => open_scene(&self.folder.join(name))?,
            name => open_scene(Path::new(name))?,
        };
        if !grid.scene.is_empty() {
            // Its paths start at its own folder already, and must not be joined to the sweep's.
            scene.rewrite_paths(|path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))?;
        }
        scene.remove_side(1);
        scene.clear_moves();
        (scene.episode, scene.seed) = (0, grid.seed.unwrap_or(scene.seed));
        for (spec, text) in [(&mut scene.env, &grid.env), (&mut scene.planners[0], &grid.planner)] {
            if !text.is_empty() {
                *spec = text.parse()?;
            }
        }
        if !grid.opponent.is_empty() {
            scene.opponent = Some(grid.opponent.parse()?);
        }
        if grid.train.is_empty() {
            scene.training = None
        } else {
            scene.set_training(&grid.train)?
        }
        Ok(scene)
    }
}
