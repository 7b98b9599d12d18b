//! Tuning the level of pessimism by self-play: each level plays the same games against each baseline.

use std::sync::atomic::{AtomicUsize, Ordering};

use plyscope_core::{
    Error, SearchError,
    params::{ParamError, Spec, Value},
};
use plyscope_run::{PlannerSetup, Scene, WorldFactory};
use plyscope_system::table;

use crate::eval::{Evaluation, Measure};

/// The parameter that is tuned.
pub const KEY: &str = "pessimism";

/// What to tune.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The game.
    pub(crate) env: Spec,
    /// The planner, which has a level of pessimism.
    pub planner: Spec,
    /// The levels to try.
    pub levels: Vec<u32>,
    /// Whom they play. The first decides which is best.
    pub baselines: Vec<Spec>,
    /// The games of each level against each baseline.
    pub(crate) games: u32,
    /// The seed of all randomness.
    pub(crate) seed: u64,
}

/// How one level did against one baseline.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The level.
    pub level: u32,
    /// Its wins, losses and ties.
    pub tally: [usize; 3],
}

impl Trial {
    /// The shares of wins, losses and ties.
    pub fn rates(&self) -> [Option<Measure>; 3] {
        self.tally.map(|count| Measure::rate(count, self.tally.iter().sum()))
    }
}

/// Each baseline's heading, with the trials against it.
#[derive(Clone, Debug)]
pub struct Tuned(pub Vec<(String, Vec<Trial>)>);

fn at_level(planner: &Spec, level: u32) -> Spec {
    let mut planner = planner.clone();
    planner.set(KEY, Value::Int(level.into()));
    planner
}

impl Tuning {
    /// The paper's experiment: levels 0 to 10, against level 0 and against the scripted player.
    pub fn new(env: Spec, planner: Spec, games: u32, seed: u64) -> Self {
        Self {
            baselines: vec![at_level(&planner, 0), Spec::new("simple")],
            levels: (0..=10).collect(),
            env,
            planner,
            games,
            seed,
        }
    }

    fn setup(&self, level: u32, baseline: &Spec) -> Result<PlannerSetup, Error> {
        let mut scene = Scene::new(self.env.clone(), vec![at_level(&self.planner, level)]);
        scene.opponent = Some(baseline.clone());
        scene.planner_setup(0).and_then(|setup| setup.require_no_person().map(|()| setup))
    }

    /// Plays on the current thread pool. `progress` receives the games done and the total, and returns false to cancel.
    pub fn play(&self, progress: &(dyn Fn(usize, usize) -> bool + Sync)) -> Result<Tuned, Error> {
        if Scene::new(self.env.clone(), Vec::new()).form_of(&self.planner)?.spec.get(KEY).is_none() {
            let cause = format!("`{}` has no level of pessimism. `dypm` and `pessimistic` have", self.planner.name);
            return Err(ParamError(cause).into());
        }
        let setups =
            |baseline| self.levels.iter().map(|&level| self.setup(level, baseline)).collect::<Result<Vec<_>, _>>();
        let (factory, setups) =
            (WorldFactory::open(&self.env)?, self.baselines.iter().map(setups).collect::<Result<Vec<_>, _>>()?);
        factory.game(self.seed, 0)?.is_contested()?;
        let done = AtomicUsize::new(0);
        let all = self.levels.len() * setups.len() * self.games as usize;
        let trial = |(&level, setup): (&u32, &PlannerSetup)| {
            let play = |game: &plyscope_core::Game| {
                let episode = setup.play(game)?;
                let goes_on = progress(done.fetch_add(1, Ordering::Relaxed) + 1, all);
                if goes_on { Ok(episode) } else { Err(SearchError::Cancelled.into()) }
            };
            Ok(Trial { level, tally: Evaluation::run(&factory, self.seed, 0..self.games, &play, &|| ())?.tally() })
        };
        let against = |setups: &Vec<PlannerSetup>| {
            let name = setups.first().map(|setup| setup.playing(true).label.clone()).unwrap_or_default();
            Ok((name, self.levels.iter().zip(setups).map(trial).collect::<Result<_, Error>>()?))
        };
        Ok(Tuned(setups.iter().map(against).collect::<Result<_, Error>>()?))
    }
}

impl Tuned {
    /// The level with the most wins less losses against the first baseline. Of equal ones it is the first.
    pub fn best(&self) -> Option<u32> {
        let trials = self.0.first()?.1.iter();
        trials.min_by_key(|trial| trial.tally[1] as i64 - trial.tally[0] as i64).map(|trial| trial.level)
    }

    /// A row for each trial, with a header.
    pub fn csv(&self) -> Result<Vec<u8>, Error> {
        let rows = self.0.iter().flat_map(|(name, trials)| {
            trials.iter().map(|trial| (plyscope_system::files::spreadsheet_cell(name), trial.level, trial.tally))
        });
        Ok(["baseline,level,wins,losses,ties\n".into(), table::encode(&rows.collect::<Vec<_>>(), false)?].concat())
    }
}
