//! The arguments that name a world and a planner.

use std::path::PathBuf;

use plyscope_bridge::consent;
use plyscope_core::params::Spec;
use plyscope_import::open_scene;
use plyscope_run::{
    PlannerSetup, Scene,
    registry::{WorldKind, planner_at},
};
use plyscope_system::run_folder::RunFolder;

use super::{Common, Failure, output};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Side {
    A,
    B,
}

#[derive(clap::Args)]
pub struct Experiment {
    /// A scene file or a bundled scene's name, in place of --env and --planner
    pub scene: Option<PathBuf>,
    /// The environment, such as `sokoban:levels=FILE`
    #[arg(long, value_name = "SPEC", required_unless_present = "scene")]
    env: Option<String>,
    /// The planner, such as `sts:passes=64,horizon=4`
    #[arg(long, value_name = "SPEC", required_unless_present = "scene")]
    planner: Option<String>,
    /// Which of a scene's two planners to use
    #[arg(long, value_enum, ignore_case = true, requires = "scene", conflicts_with = "planner")]
    side: Option<Side>,
    #[command(flatten)]
    watched: Watched,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Agent {
    #[value(alias = "0")]
    Red,
    #[value(alias = "1")]
    Blue,
    #[value(alias = "2")]
    Gold,
    #[value(alias = "3")]
    Teal,
}

#[derive(clap::Args)]
pub struct Watched {
    /// In Pommerman, the agent whose search is shown, by its name or its number from 0
    #[arg(long, value_enum, ignore_case = true)]
    agent: Option<Agent>,
}

impl Watched {
    pub fn agent(&self) -> Option<u8> {
        self.agent.map(|agent| agent as u8)
    }
}

/// How each side plays, with its network read before any work starts.
pub fn planner_setups(scene: &Scene) -> Result<Vec<PlannerSetup>, Failure> {
    let runs = scene.runs()?;
    for run in runs.iter().flat_map(|run| [Some(run), run.opponent.as_deref()]).flatten() {
        run.model()?;
        run.caveat().inspect(|caveat| output::warn(caveat));
    }
    Ok(runs)
}

/// Expands `=~/`, since a shell leaves `~` alone in the middle of a word.
pub fn expand_home(text: &str) -> String {
    let home = std::env::home_dir().map_or("~".into(), |home| home.to_string_lossy().into_owned());
    text.replace("=~/", &format!("={home}/"))
}

/// Parses `--env`. Typing a program's command counts as consent to run it.
pub fn typed_env(text: &str) -> Result<Spec, Failure> {
    let env = expand_home(text).parse()?;
    consent::agree_to(&env);
    Ok(env)
}

/// Parses a planner, which may be an address. Typing an address counts as consent to call it.
pub fn typed_planner(text: &str) -> Result<Spec, Failure> {
    let planner = planner_at(&expand_home(text))?;
    consent::agree_to(&planner);
    Ok(planner)
}

impl Experiment {
    /// As [`Experiment::scene`], with one planner.
    pub fn single(&self, common: &Common) -> Result<Scene, Failure> {
        let mut scene = self.scene(common)?;
        if scene.planners.len() > 1 {
            let label = scene.planner_setup(0)?.label;
            output::note("note", &format!("using planner A, {label}. `--side b` uses the other"));
            scene.remove_side(1);
        }
        Ok(scene)
    }

    /// The scene with all that the options override.
    pub fn scene(&self, common: &Common) -> Result<Scene, Failure> {
        let mut scene = match &self.scene {
            Some(path) => open_scene(path)?,
            None => Scene::new(Spec::default(), Vec::new()),
        };
        if let Some(env) = &self.env {
            scene.env = typed_env(env)?;
            scene.episode = 0;
            scene.clear_moves();
            let is_for_one = WorldKind::named(&scene.env.name)?.players.is_empty();
            scene.opponent.take_if(|_| is_for_one);
            scene.agent = None;
        }
        if let Some(planner) = &self.planner {
            scene.remove_side(1);
            let is_run = self.scene.as_deref().is_some_and(|path| RunFolder::at(path).exists());
            let weights = scene.value_of(0).filter(|_| is_run);
            (scene.planners, scene.what_if) = (vec![typed_planner(planner)?], Vec::new());
            // A training run's network carries over, unless the new planner sets its own value.
            if let Some(weights) = weights.filter(|_| {
                !scene.planners[0].values().any(|(key, _)| ["value", "weights"].contains(&&*key.to_lowercase()))
            }) {
                scene.use_value(0, &weights);
            }
        }
        (scene.seed, scene.agent) = (common.seed.unwrap_or(scene.seed), self.watched.agent().or(scene.agent));

        match self.side {
            Some(Side::B) if scene.planners.len() < 2 => {
                return Err(Failure::Usage("the scene has one planner, so it has no side b".into()));
            }
            Some(side) => scene.remove_side(1 - side as usize),
            None => {}
        }
        let forms = [
            (scene.env_form()?, self.env.as_ref().map(|_| &scene.env)),
            (scene.planner_form(0)?, self.planner.as_ref().map(|_| &scene.planners[0])),
        ];
        for (form, typed) in forms {
            let is_world = scene.env_form()?.spec.name == form.spec.name;
            let place = if is_world { String::new() } else { format!(" in `{}`", scene.env.name) };
            let typed = typed.map(|spec| spec.checked(&form.params)).transpose()?.unwrap_or_default();
            for (key, _) in typed.values().filter(|(key, _)| form.idle.contains(key)) {
                output::warn(&format!("`{key}` has no effect with the other settings of `{}`{place}", form.spec.name));
            }
        }
        Ok(scene)
    }

    /// The scene's file and every file that it names, including those that `--env` or `--planner` has replaced.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let named = self.scene.as_deref().and_then(|path| open_scene(path).ok()).map(|scene| scene.inputs());
        self.scene.iter().cloned().chain(named.unwrap_or_default()).collect()
    }
}
