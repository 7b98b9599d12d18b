//! The world `football`: Google Research Football, served by a program that is part of plyscope.

use std::{env, path::PathBuf, process::Command, sync::Arc, time::Duration};

use plyscope_core::{Action, Defaults, Estimator, Files, Game, Rng, SearchError, World, WorldError, params::Field};
use plyscope_planners::mcts::{SHOOTING, TREE_SEARCHES};
use serde_json::json;

use crate::{About, Foreign, Picture, Position, environment::foreign_world, link::Pool};

const TIMEOUT: Duration = Duration::from_secs(120);

/// The modules of the Python package that serve football. They are built in, so they always fit this program.
const MODULES: [(&str, &str); 2] = [
    ("_serving", include_str!("../../../python/src/plyscope/_serving.py")),
    ("football", include_str!("../../../python/src/plyscope/football.py")),
];

/// Makes a package of the modules in its first argument, and runs the last with the other arguments.
const LOADER: &str = "\
import json, sys, types
sys.modules['plyscope'] = types.ModuleType('plyscope')
for name, source in json.loads(sys.argv[1]):
    module = sys.modules['plyscope.' + name] = types.ModuleType('plyscope.' + name)
    exec(compile(source, name + '.py', 'exec'), module.__dict__)
module.main(sys.argv[2:])";

plyscope_core::choices! {
    /// A scenario of the Football Academy.
    pub enum Scenario {
        /// From the edge of the box, with no keeper.
        EmptyGoalClose = "academy_empty_goal_close",
        /// From the centre spot, with no keeper.
        EmptyGoal = "academy_empty_goal",
        /// From the centre spot, with five opponents in pursuit.
        RunToScore = "academy_run_to_score",
        /// The same against a keeper.
        RunToScoreWithKeeper = "academy_run_to_score_with_keeper",
        /// Two at the box against a keeper and a defender, who marks the one with the ball.
        PassAndShoot = "academy_pass_and_shoot_with_keeper",
        /// The same with the defender at the other player.
        RunPassAndShoot = "academy_run_pass_and_shoot_with_keeper",
        /// Three at the box against a keeper and a defender.
        ThreeVsOne = "academy_3_vs_1_with_keeper",
        /// A corner kick, with full teams.
        Corner = "academy_corner",
        /// Four against one, while the others run back.
        CounterattackEasy = "academy_counterattack_easy",
        /// Four against two.
        CounterattackHard = "academy_counterattack_hard",
        /// Full teams from the kick-off, against opponents who only take a ball that comes near.
        VersusLazy = "academy_single_goal_versus_lazy",
    }
}

plyscope_core::choices! {
    /// What a network sees.
    pub enum Observation {
        /// 115 numbers: places, directions, who has the ball, and the mode of play.
        Simple = "simple115",
        /// Four planes of 72×96, which mark the two teams, the ball and the active player.
        Extracted = "extracted",
    }
}

plyscope_core::choices! {
    /// What the planner knows of the game's random draws.
    pub enum Luck {
        /// All of them, as in the paper: the game repeats what the planner has tried.
        Foreseen = "foreseen",
        /// None: each real move gets new ones.
        Hidden = "hidden",
    }
}

plyscope_core::params! {
    /// The parameters of football.
    pub struct FootballParams {
        /// The scenario of the Football Academy.
        scenario: Scenario = Scenario::EmptyGoal;
        /// What a network sees.
        observation: Observation = Observation::Simple;
        /// Whether ten steps towards the goal with the ball pay 0.1 each. A goal pays 1, and those that are left.
        checkpoints: bool = true;
        /// What the planner knows of the game's random draws.
        luck: Luck = Luck::Foreseen;
        /// The move after which an episode is cut off.
        max_moves: u32 = 100, in 1..=3000;
    }
}

/// Google Research Football.
pub struct Football {
    pool: Arc<Pool>,
}

impl Football {
    /// An empty pitch, for a picture that must start no program.
    pub fn empty_pitch() -> Game {
        Game::new::<Self>(Foreign::shown(About::default(), Position::shown(0, Picture::Blank, "")), String::new(), 0, 0)
    }

    /// The Python that has `gfootball`, if it is set up.
    pub(crate) fn python() -> Option<PathBuf> {
        let named = |variable| env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
        let cache = || named("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
        // The setup makes this file last.
        let home = || Some(cache()?.join("plyscope/football")).filter(|home| home.join("ready").exists());
        named("PLYSCOPE_FOOTBALL").or_else(|| Some(home()?.join("bin/python")))
    }
}

/// What a network says before training, when its last layer starts at 0. Unlike `value=zero`, it looks no move ahead.
struct Untrained;

impl Estimator<Foreign> for Untrained {
    fn values(&mut self, _: &Foreign, states: &[Position], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().map(|_| 0.0));
        Ok(())
    }

    fn action_values(
        &mut self,
        _: &Foreign,
        _: &Position,
        actions: &[Action],
        _: f64,
        _: &mut Rng,
    ) -> Result<Vec<f64>, SearchError> {
        Ok(vec![0.0; actions.len()])
    }
}

impl World for Football {
    type Params = FootballParams;

    const NAME: &str = "football";
    const ABOUT: &str =
        "The academy of Google Research Football: steer one player at a time, and score. It is set up apart.";
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "select=puct,c=1,children=action-values,prior=estimator,choose=visits,backup=last,depth_limit=30,avoid_loops=false,transpositions=false",
        ),
        Defaults::of("sts", "passes=30,horizon=10"),
        Defaults::of("mcts", "passes=300"),
        Defaults::of(SHOOTING, "passes=30,horizon=10,gamma=0.95,avoid_loops=false"),
        // Its ten moves include the first.
        Defaults::of("random-shooting", "horizon=9"),
        Defaults::of(SHOOTING, "gamma=0.99,prior=estimator").when("value", "net"),
        Defaults::of("bandit-shooting", "c=2.5").when("value", "net"),
    ];

    foreign_world!();

    fn open(params: FootballParams, _files: Files<'_>) -> Result<Self, WorldError> {
        let hint = "football is not set up. In plyscope's source folder, `scripts/football install` does that";
        let python = Self::python().ok_or_else(|| WorldError(hint.into()))?;
        let words = [params.scenario.to_value(), params.observation.to_value(), params.luck.to_value()];
        let rewards = if params.checkpoints { "scoring,checkpoints" } else { "scoring" };
        let command = move || {
            let mut command = Command::new(&python);
            // With `-I` no module of the current folder is loaded.
            command.args(["-I", "-c", LOADER, &json!(MODULES).to_string()]);
            command.args(words.iter().map(ToString::to_string)).arg(rewards).env("OMP_NUM_THREADS", "1");
            command
        };
        let mut pool = Pool::open("football's engine".into(), command, TIMEOUT).map_err(WorldError)?;
        pool.about.max_moves = params.max_moves;
        Ok(Self { pool: Arc::new(pool) })
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Foreign, WorldError> {
        Foreign::start_with(&self.pool, rng, false)
    }

    fn title(&self, index: u32) -> String {
        format!("{}, episode {index}", self.pool.about.name)
    }

    fn heuristic(_env: &Foreign, _discount: f64) -> Box<dyn Estimator<Foreign>> {
        Box::new(Untrained)
    }
}

impl AsRef<Pool> for Football {
    fn as_ref(&self) -> &Pool {
        &self.pool
    }
}
