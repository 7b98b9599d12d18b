//! The world `bridge`: whatever a program of the user's serves.

use std::{process::Command, sync::Arc, time::Duration};

use plyscope_core::{Defaults, Estimator, Files, Rng, World, WorldError, params::FilePath, world::formula};
use plyscope_planners::{
    mcts::{SHOOTING, TREE_SEARCHES},
    strategies::MATRIX_SEARCHES,
};

use crate::{Foreign, Launch, Position, consent::Request, environment::foreign_world, link::Pool};

plyscope_core::choices! {
    /// The states that a program makes an image of.
    pub enum Images {
        /// Those of the real game. The others are shown as text.
        Played = "played",
        /// Those of the searches too, which is slow and makes large recordings.
        All = "all",
    }
}

plyscope_core::params! {
    /// The parameters of the bridge.
    pub struct BridgeParams {
        /// The program with its arguments, as in `python -m plyscope gymnasium CartPole-v1`. Quotes hold words together, and no shell reads it.
        command: String = String::new();
        /// The folder that it runs in, if not the current one.
        folder: FilePath = FilePath::default();
        /// The seconds that it has for one answer.
        timeout: f64 = 60.0, in 0.01..=1e6;
        /// The move after which an episode is cut off, or 0 for the program's own limit.
        max_moves: u32 = 0, in 0..=100_000_000;
        /// The states that it makes an image of, if it makes any.
        images: Images = Images::Played;
    }
}

impl BridgeParams {
    pub(super) fn launch(&self) -> Launch {
        Launch { command: self.command.trim().to_owned(), folder: self.folder.0.clone() }
    }
}

/// The world that a program serves.
pub struct Bridge {
    pool: Arc<Pool>,
    images: Images,
}

impl World for Bridge {
    type Params = BridgeParams;

    const NAME: &str = "bridge";
    const ABOUT: &str = "A world that another program serves, such as a Gymnasium environment or an OpenSpiel game.";
    const PLAYERS: &[&str] = &["First", "Second"];
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "value=rollout,select=uct,c=1.4,children=unvalued,choose=visits,avoid_loops=false,transpositions=false",
        ),
        Defaults::of("mcts", "passes=200"),
        Defaults::of(SHOOTING, "avoid_loops=false"),
        Defaults::of(MATRIX_SEARCHES, "value=rollout"),
    ];

    foreign_world!();

    fn open(params: BridgeParams, _files: Files<'_>) -> Result<Self, WorldError> {
        let launch = params.launch();
        let words = match launch.words() {
            Some(words) if !words.is_empty() => words,
            Some(_) => {
                let example = "as in `python -m plyscope gymnasium CartPole-v1`";
                return Err(WorldError(format!("`bridge` needs a `command` that starts its program, {example}")));
            }
            None => return Err(WorldError("the `command` has a quote that is not closed".into())),
        };
        let folder = launch.folder().to_owned();
        let request = Request::Start(launch);
        request.require_consent().map_err(WorldError)?;
        let command = move || {
            let mut command = Command::new(&words[0]);
            command.args(&words[1..]).current_dir(&folder);
            command
        };
        let mut pool =
            Pool::open(request.subject(), command, Duration::from_secs_f64(params.timeout)).map_err(WorldError)?;
        if params.max_moves > 0 {
            pool.about.max_moves = params.max_moves;
        }
        Ok(Self { pool: Arc::new(pool), images: params.images })
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Foreign, WorldError> {
        Foreign::start_with(&self.pool, rng, self.images == Images::All)
    }

    fn title(&self, index: u32) -> String {
        match self.pool.about.name.as_str() {
            "" => format!("Episode {index}"),
            name => format!("{name}, episode {index}"),
        }
    }

    fn heuristic(_env: &Foreign, _discount: f64) -> Box<dyn Estimator<Foreign>> {
        formula::estimator(Foreign::estimate)
    }
}

impl AsRef<Pool> for Bridge {
    fn as_ref(&self) -> &Pool {
        &self.pool
    }
}
