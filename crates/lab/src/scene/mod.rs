//! A scene: a world, one or two planners, and a seed. It makes the same run every time.

mod breakpoint;
mod encoded;
mod read;
mod training;
mod what_if;
mod write;

use std::{
    path::{self, Path, PathBuf},
    sync::Arc,
};

pub use breakpoint::{Bound, Breakpoint, Condition, Conditions, Quantity};
pub use encoded::Encoded;
use plyscope_envs::{
    matrix::Payoffs,
    pommerman,
    sokoban::{Board, read_collection},
    text,
};
use plyscope_search::{
    Player,
    params::{Param, ParamError, Spec, Value, find},
};
pub use what_if::{Change, WhatIf};

use crate::{
    Error, HeatLayer, Run,
    catalog::{Form, LEARNED, PESSIMISTS, PlannerKind, REMOTE, WorldKind},
    files::{self, BUNDLED, Output},
    network,
    recording::Recording,
    training::RunFolder,
};

/// The most planners that a scene sets side by side.
pub const MOST_SIDES: usize = 2;

/// The version of the scene format that this program writes.
const VERSION: u32 = 1;

/// The name and text of each scene inside the program. The window starts with the first.
pub const BUNDLED_SCENES: &[(&str, &str)] = files::bundle![
    "":
    "mcts-vs-sts",
    "one-pass",
    "authors-rules",
    "last-value",
    "well",
    "shooting",
    "plateau",
    "decoys",
    "large-tree",
    "sokoban-net", "sokoban-small", "voronoi", "trap", "trap-blind", "mrp", "blackjack", "pendulum",
    "pendulum-endless", "pendulum-alphazero", "go", "go-play", "go-exploit",
    "biased-rps", "matrix", "pods", "pods-net", "pods-compare", "pods-play",
    "pommerman", "pommerman-compare", "pommerman-levels", "pommerman-mcts", "pommerman-play", "pods-fear",
    "mctsnet", "mctsnet-large", "mctsnet-mouse", "mouse",
    "football", "football-close", "football-shooting", "football-rollouts", "football-conv",
    "lost-box", "what-if"
];

/// The questions that the bundled scenes stand under, each with the name of its first.
pub const SCENE_SHELVES: &[(&str, &str)] = &[
    ("How deep to look?", "mcts-vs-sts"),
    ("What about chance?", "voronoi"),
    ("Both move at once?", "biased-rps"),
    ("What to fear?", "pommerman"),
    ("Can search be learned?", "mctsnet"),
    ("Will it score?", "football"),
    ("Why did it lose?", "lost-box"),
];

/// A move that a person plays in a planner's place. The planner still searches before it, and goes on after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HandMove {
    /// The planner's index in the scene.
    pub side: usize,
    /// The move's number, from 1.
    pub number: u32,
    /// The action's name.
    pub action: String,
}

/// An experiment. Parameters that its specs leave out take their defaults.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// Its heading.
    pub title: String,
    /// What to look for.
    pub about: String,
    /// The world.
    pub env: Spec,
    /// The planners: one, or two to compare.
    pub planners: Vec<Spec>,
    /// In a game for two, whom each planner plays against. Without one it plays both seats.
    pub opponent: Option<Spec>,
    /// The seed of all randomness.
    pub seed: u64,
    /// The episode that it starts with, which in a collection is the level's number.
    pub episode: u32,
    /// The moves played by hand in that episode.
    pub by_hand: Vec<HandMove>,
    /// The changes that are made to that episode.
    pub what_if: Vec<WhatIf>,
    /// Where play stops.
    pub breakpoints: Vec<Breakpoint>,
    /// Of more than two players, the one whose search stays in view, and whose moves are made by hand.
    pub agent: Option<Player>,
    /// The heatmap that the worlds show.
    pub heatmap: HeatLayer,
    /// How a network for the first planner is trained, if the scene says.
    pub training: Option<Spec>,
}

impl Scene {
    /// An untitled scene.
    pub fn new(env: Spec, planners: Vec<Spec>) -> Self {
        Self {
            title: String::new(),
            about: String::new(),
            env,
            planners,
            opponent: None,
            seed: 0,
            episode: 0,
            by_hand: Vec::new(),
            what_if: Vec::new(),
            breakpoints: Vec::new(),
            agent: None,
            heatmap: HeatLayer::None,
            training: None,
        }
    }

    /// An untitled scene with MCTS beside STS, as the window first shows them, or for moves made at once with the two
    /// planners of that world's paper.
    pub fn comparing(env: Spec) -> Self {
        if let Some(rivals) = WorldKind::named(&env.name).ok().and_then(WorldKind::rivals) {
            return Self::new(env, rivals.map(Spec::new).into());
        }
        Self::new(
            env,
            Self::bundled(BUNDLED_SCENES[0].0).map_or_else(|_| vec![Spec::new("sts")], |first| first.planners),
        )
    }

    /// The scene inside the program that is called `name`.
    pub fn bundled(name: &str) -> Result<Self, Error> {
        let (name, text) = find(BUNDLED_SCENES, |scene| scene.0, name, "bundled scene")?;
        read::scene(text).map_err(|cause| Error::Input(format!("{name}:{cause}")))
    }

    /// Opens a scene file, a bundled scene, or the scene of a recording or a training run.
    /// A level collection, a graph, a matrix or a saved game gives a scene that compares two planners on it.
    /// Files are recognised by their content.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.to_string_lossy();
        // A run that is named after its scene must not hide that scene.
        if path.is_dir() && Self::bundled(&name).is_err() {
            let run = RunFolder::at(path);
            if !run.exists() {
                return Err(Error::Input(format!(
                    "{name}: this is a folder, and not a training run with its scene.ron"
                )));
            }
            let mut scene = Self::open(&run.scene_path())?;
            scene.use_value(0, &run.best().to_string_lossy());
            return Ok(scene);
        }
        if !path.is_file() && !name.contains(['.', '/', '\\']) {
            return Self::bundled(&name)
                .map_err(|cause| Error::Input(format!("there is no file `{name}`, and {cause}")));
        }
        if Recording::is_one(path) {
            return Recording::open(path)?.scene();
        }
        let bytes = files::read(path)?;
        let text = text::decode(&bytes);
        let looks_like_scene = read::looks_like_scene(&text) || path.extension().is_some_and(|ending| ending == "ron");
        let (is_json, is_table) = (
            text.trim_start().starts_with('{'),
            path.extension()
                .is_some_and(|ending| ["csv", "tsv"].iter().any(|table| ending.eq_ignore_ascii_case(table))),
        );
        let is_saved_game = pommerman::is_saved_game(&bytes, &text);
        let is_matrix = is_table
            || if is_json {
                text.contains("\"payoff\"")
            } else {
                Payoffs::read(&text).is_ok_and(|game| game.columns.len() > 1)
            };
        let (env, key, episode) = if is_saved_game {
            ("pommerman", "replay", 0)
        } else if is_matrix {
            ("matrix", "file", 0)
        } else if is_json {
            ("graph", "file", 0)
        } else {
            let first_sound = |boards: &[Board]| boards.iter().position(|board| board.level.is_ok());
            match read_collection(&bytes).map(|boards| first_sound(&boards)) {
                Ok(Some(first)) => ("sokoban", "levels", first),
                _ if looks_like_scene => return Self::from_file(&text, path),
                Ok(None) => ("sokoban", "levels", 0),
                Err(_) if text.contains('\0') => {
                    return Err(Error::Input(format!(
                        "{name}: the file is no recording, scene, level collection, graph, matrix or saved game"
                    )));
                }
                Err(cause) => return Err(Error::Input(format!("{name}: {cause}"))),
            }
        };
        let mut env = Spec::new(env);
        env.set(key, name.as_ref().into());
        let title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { title, episode: episode as u32, ..Self::comparing(env) })
    }

    pub(crate) fn text(&self) -> Result<String, Error> {
        write::scene(self)
    }

    pub(crate) fn from_file(text: &str, path: &Path) -> Result<Self, Error> {
        let mut scene = read::scene(text).map_err(|cause| Error::Input(format!("{}:{cause}", path.display())))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        scene.rewrite_paths(|file| folder.join(file))?;
        Ok(scene)
    }

    /// Writes the scene with every default spelled out. Files below its folder are named relative to it.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        Output::create(path, &self.inputs())?.finish(self.text_at(path)?.as_bytes())
    }

    /// Its text for a file at `path`.
    pub(crate) fn text_at(&self, path: &Path) -> Result<String, Error> {
        let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let folder = absolute(path).parent().map(Path::to_owned).unwrap_or_default();
        let mut scene = self.clone();
        scene.rewrite_paths(|file| {
            let file = file.canonicalize().unwrap_or_else(|_| absolute(file));
            file.strip_prefix(&folder).map_or_else(|_| file.clone(), Path::to_owned)
        })?;
        scene.text()
    }

    /// An untitled scene in another world. The planners keep their budgets, and take that world's defaults for all else.
    /// Those that are made for another kind of world give way to ones that suit it.
    pub fn moved_to(&self, world: &str) -> Self {
        let rivals = WorldKind::named(world).ok().and_then(WorldKind::rivals);
        let has_search = WorldKind::named(world).is_ok_and(|kind| (kind.bundled_search)(&Spec::new(world)).is_some());
        let suits = |planner: &Spec| planner.name == LEARNED && has_search;
        let moved = |(side, planner): (usize, &Spec)| {
            let is_special =
                PESSIMISTS.contains(&&*planner.name) || [REMOTE, LEARNED].contains(&&*planner.name) && !suits(planner);
            if let Some(rivals) =
                rivals.or(is_special.then_some(["mcts", "sts"])).filter(|rivals| !rivals.contains(&&*planner.name))
            {
                return Spec::new(rivals[(side + self.planners.len()) % 2]);
            }
            let mut kept = Spec::new(&planner.name);
            let carries_over = |(key, _): &(&str, _)| ["passes", "horizon", "time_ms", "chance"].contains(key);
            planner.values().filter(carries_over).for_each(|(key, value)| kept.set(key, value.clone()));
            kept
        };
        Self::new(Spec::new(world), self.planners.iter().enumerate().map(moved).collect())
    }

    /// Takes out planner `side` with its moves by hand and its what-ifs, unless it is the only one.
    pub fn remove_side(&mut self, side: usize) {
        if self.planners.len() > side.max(1) {
            self.planners.remove(side);
            self.by_hand.retain(|hand| hand.side != side);
            self.by_hand.iter_mut().for_each(|hand| hand.side -= usize::from(hand.side > side));
            self.what_if.retain(|own| own.side != side);
            self.what_if.iter_mut().for_each(|own| own.side -= usize::from(own.side > side));
        }
    }

    /// The files that the scene reads.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let mut inputs = Vec::new();
        _ = self.clone().rewrite_paths(|file| {
            inputs.push(file.to_owned());
            file.to_owned()
        });
        inputs
    }

    /// Names all that decides its results, with files by their content and not by their place.
    pub(crate) fn identity(&self) -> Result<String, Error> {
        let mut bare = Self {
            title: String::new(),
            about: String::new(),
            agent: None,
            heatmap: Default::default(),
            breakpoints: Vec::new(),
            ..self.clone()
        };
        let content =
            |path: &Path| files::read(&if path.is_dir() { RunFolder::at(path).best() } else { path.to_owned() });
        let mut hashes =
            self.inputs().iter().map(|path| Ok(files::hash(&content(path)?))).collect::<Result<Vec<_>, Error>>()?;
        hashes.extend(self.run(0)?.model().ok().flatten().map(|model| model.hash.clone()));
        bare.rewrite_paths(|_| "./file".into())?;
        Ok(files::hash(format!("{}{hashes:?}", bare.text()?).as_bytes())[..12].to_owned())
    }

    pub(crate) fn rewrite_paths(&mut self, mut rewrite: impl FnMut(&Path) -> PathBuf) -> Result<(), Error> {
        let planners = (0..self.planners.len()).map(|side| self.planner_form(side));
        let opponent = self.opponent.iter().map(|spec| self.form_of(spec));
        let forms = [self.env_form()].into_iter().chain(planners).chain(opponent).chain([self.training_form()]);
        let forms: Vec<_> = forms.collect::<Result<_, _>>()?;
        let mut rewritten = |param: &Param, value: &Value| {
            let file =
                Some(value.to_string()).filter(|file| param.kind.names_file(value) && !file.starts_with(BUNDLED))?;
            let path = rewrite(Path::new(&file)).to_string_lossy().into_owned();
            // A bare name would be taken for one of the choices.
            Some(if param.kind.names_file(&path.as_str().into()) { path } else { format!("./{path}") })
        };
        for own in &mut self.what_if {
            if let (Change::Set(key, value), Some(form)) = (&mut own.change, forms.get(1 + own.side))
                && let Some(path) = rewritten(form.spec.param(&form.params, key)?, &value.as_str().into())
            {
                *value = path;
            }
        }
        let specs =
            [&mut self.env].into_iter().chain(&mut self.planners).chain(&mut self.opponent).chain(&mut self.training);
        for (spec, form) in specs.zip(forms) {
            for (param, (key, value)) in form.params.iter().zip(form.spec.values()) {
                if let Some(path) = rewritten(param, value) {
                    *spec = spec.checked(&form.params)?;
                    spec.set(key, path.as_str().into());
                }
            }
        }
        Ok(())
    }

    /// The world's parameters with their values.
    pub fn env_form(&self) -> Result<Form, Error> {
        Ok(WorldKind::named(&self.env.name)?.form(&self.env)?)
    }

    /// The parameters of planner `side` with their values.
    pub fn planner_form(&self, side: usize) -> Result<Form, Error> {
        let spec = self.planners.get(side).ok_or_else(|| Error::Input(format!("the scene has no planner {side}")))?;
        self.form_of(spec)
    }

    /// The parameters of any planner in the scene's world, with their values.
    pub fn form_of(&self, planner: &Spec) -> Result<Form, Error> {
        let world = WorldKind::named(&self.env.name)?;
        let mut form = PlannerKind::named(&planner.name)?.form(planner, Some(world))?;
        form.foreign = world.idle_planner_keys(&self.env);
        form.idle.extend(&form.foreign);
        Ok(form)
    }

    /// How each planner plays the scene's episode.
    pub fn runs(&self) -> Result<Vec<Run>, Error> {
        (0..self.planners.len()).map(|side| self.run(side)).collect()
    }

    /// How planner `side` plays the scene's episode.
    pub fn run(&self, side: usize) -> Result<Run, Error> {
        let (form, other) = (self.planner_form(side)?, (0..self.planners.len()).find(|&other| other != side));
        let mut run = self.run_of(&form, other.map(|other| self.planner_form(other)).transpose()?.as_ref())?;
        run.by_hand = self.by_hand.iter().filter(|hand| hand.side == side).cloned().collect();
        self.add_what_ifs(side, &mut run)?;
        let players = WorldKind::named(&self.env.name)?.players.len();
        run.agent = self.agent;
        if let Some(agent) = self.agent.filter(|&agent| players <= 2 || usize::from(agent) >= players) {
            return Err(ParamError(format!("`{}` has no agent {agent} to watch", self.env.name)).into());
        }
        if let Some(opponent) = &self.opponent {
            if players == 0 {
                return Err(ParamError(format!("`{}` has one player, so it takes no opponent", self.env.name)).into());
            }
            let opponent = self.run_of(&self.form_of(opponent)?, Some(&form))?;
            run.opponent = Some(Box::new(opponent));
        }
        Ok(run)
    }

    /// Two planners with one heading are told apart by the first setting in which they differ.
    pub(crate) fn run_of(&self, form: &Form, beside: Option<&Form>) -> Result<Run, Error> {
        let world = WorldKind::named(&self.env.name)?;
        let label_of = |form: &Form| PlannerKind::named(&form.spec.name).map(|kind| kind.label(form, world));
        let mut label = label_of(form)?;
        if let Some(other) = beside {
            let differing =
                form.spec.values().find(|(key, value)| other.spec.get(key) != Some(value) && !form.idle.contains(key));
            if let (Some((key, value)), true) = (differing, label_of(other)? == label)
                && *value != "".into()
            {
                label = format!("{label}, {key}={}", network::short_name(&value.to_string()));
            }
        }
        Ok(Run {
            planner: form.spec.clone(),
            label,
            opponent: None,
            by_hand: Vec::new(),
            what_if: Vec::new(),
            successors: Vec::new(),
            agent: None,
            most_moves: u32::MAX,
            world: world.network,
            bundled_network: match &*form.spec.name {
                LEARNED => (world.bundled_search)(&self.env).unwrap_or_default(),
                _ => (world.bundled_network)(&self.env),
            },
            estimate: (PlannerKind::named(&form.spec.name)?.estimate)(&form.spec),
            model: Arc::default(),
            recorded_hash: None,
        })
    }
}
