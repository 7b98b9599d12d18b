//! Sokoban: push every box onto a goal.

mod collection;
mod deadlock;
mod encoding;
mod exact;
mod generator;
mod heuristic;
mod level;
pub mod picture;
mod rules;
mod solver;
mod walk;

use std::sync::Arc;

use plyscope_core::{
    Action, Defaults, Encoder, Estimator, Files, Layout, ObservationKind, Prospect, Rng, SavedGames, SearchError,
    Solvable, Trainable, World, WorldError,
    params::{FilePath, ParamError},
    setup_field,
};
use plyscope_planners::{mcts::TREE_SEARCHES, strategies::MATRIX_SEARCHES};
use serde_json::{Value as Json, json};

pub use collection::{Board, read_collection};
pub use deadlock::dead_squares;
pub use level::{Cell, Level, MAX_SIDE, Position, Tile};
pub use rules::Sokoban;
pub use solver::{DEFAULT_STATE_LIMIT, Solution, solve};

plyscope_core::params! {
    /// The parameters of Sokoban.
    pub struct SokobanParams {
        /// A collection of levels (XSB, SOK, SLC or Boxoban). Episode i plays level i, counted from 0.
        levels: FilePath = FilePath::default(), if |p| p.board.is_empty();
        /// One level in XSB letters, with `|` between its rows. It takes the place of `levels`.
        board: String = String::new();
        /// The width of generated levels, walls included.
        size: u32 = 10, in 5..=MAX_SIDE as u32, if Self::generates;
        /// Their height, or 0 for square ones.
        height: u32 = 0, in 0..=MAX_SIDE as u32, if Self::generates;
        /// Their number of boxes.
        boxes: u32 = 4, in 1..=5_000, if Self::generates;
        /// What each move costs.
        step_cost: f64 = 0.0, in 0.0..=100.0;
        /// The move after which an episode is cut off.
        max_moves: u32 = 200, in 1..=1_000_000;
    }
}

impl SokobanParams {
    fn generates(&self) -> bool {
        self.levels.0.is_empty() && self.board.is_empty()
    }

    fn shape(&self) -> generator::Shape {
        let height = if self.height == 0 { self.size } else { self.height };
        generator::Shape { width: self.size as usize, height: height as usize, boxes: self.boxes as usize }
    }

    fn rules(&self, level: Arc<Level>) -> Sokoban {
        Sokoban::new(level, self.step_cost, self.max_moves)
    }
}

/// Sokoban levels from a collection or from the generator.
pub struct SokobanWorld {
    params: SokobanParams,
    /// Empty if levels are generated.
    boards: Vec<Board>,
}

impl SokobanWorld {
    fn board(&self, index: u32) -> Option<&Board> {
        self.boards.get((index as usize).checked_rem(self.boards.len())?)
    }
}

fn level_from_json(rows: &Json) -> Result<Arc<Level>, WorldError> {
    let rows: Option<Vec<_>> = rows.as_array().and_then(|rows| rows.iter().map(Json::as_str).collect());
    let rows = rows.ok_or_else(|| WorldError("a Sokoban state is a list of rows, each a string".into()))?;
    Level::from_rows(&rows).map(Arc::new)
}

impl World for SokobanWorld {
    type Env = Sokoban;
    type Params = SokobanParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Self;

    const NAME: &str = "sokoban";
    const ABOUT: &str = "Push every box onto a goal. A box arriving pays 1, one leaving costs 1, and solving pays 10.";
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(TREE_SEARCHES, "rollout_moves=10,rollout_value=heuristic"),
        Defaults::of("bandit-shooting", "c=10"),
        Defaults::of(MATRIX_SEARCHES, "c=0.005"),
    ];

    fn check(params: &SokobanParams) -> Result<(), ParamError> {
        if params.generates() { params.shape().check() } else { Ok(()) }
    }

    fn open(params: SokobanParams, files: Files<'_>) -> Result<Self, WorldError> {
        let path = &params.levels.0;
        let boards = if !params.board.is_empty() {
            let level =
                collection::read_board(&params.board).map_err(|cause| WorldError(format!("`board`: {cause}")))?;
            vec![Board { title: "Own level".into(), rows: level.start_rows(), level: Ok(Arc::new(level)) }]
        } else if path.is_empty() {
            Vec::new()
        } else {
            read_collection(&files(path)?).map_err(|cause| WorldError(format!("{path}: {cause}")))?
        };
        Ok(Self { params, boards })
    }

    fn levels(&self) -> Option<u32> {
        (!self.boards.is_empty()).then_some(self.boards.len() as u32)
    }

    fn episode(&self, index: u32, rng: &mut Rng) -> Result<Sokoban, WorldError> {
        let level = match self.board(index) {
            Some(board) => {
                board.level.clone().map_err(|cause| WorldError(format!("{}: {cause}", self.params.levels.0)))?
            }
            None => Arc::new(generator::generate(self.params.shape(), rng)?),
        };
        Ok(self.params.rules(level))
    }

    fn title(&self, index: u32) -> String {
        self.board(index).map_or_else(|| format!("Generated level {index}"), |board| board.title.clone())
    }

    fn setup(env: &Sokoban) -> Json {
        json!({ "rows": env.level().start_rows(), "step_cost": env.step_cost, "max_moves": env.max_moves })
    }

    fn from_setup(setup: &Json) -> Result<Sokoban, WorldError> {
        let level = level_from_json(&setup["rows"])?;
        Ok(Sokoban::new(level, setup_field(setup, "step_cost")?, setup_field(setup, "max_moves")?))
    }

    fn heuristic(env: &Sokoban, discount: f64) -> Box<dyn Estimator<Sokoban>> {
        Box::new(heuristic::Heuristic::new(env.level(), discount))
    }

    fn holds(env: &Sokoban, state: &Position) -> bool {
        state.boxes().iter().chain([&state.player()]).all(|&cell| env.level().in_room(cell))
    }

    fn read_state(&self, state: &Json) -> Result<(Sokoban, Position), WorldError> {
        let level = level_from_json(state)?;
        let start = level.start().clone();
        Ok((self.params.rules(level), start))
    }

    fn write_state(env: &Sokoban, state: &Position) -> Json {
        json!(env.level().rows(state))
    }
}

impl Solvable<Self> for SokobanWorld {
    fn exact(env: &Sokoban, discount: f64) -> Result<Box<dyn Estimator<Sokoban>>, SearchError> {
        Ok(Box::new(exact::ExactValues::new(env, discount)?))
    }

    fn labels(env: &Sokoban, discount: f64) -> Result<Box<dyn Estimator<Sokoban>>, SearchError> {
        Ok(Box::new(exact::ExactValues::of_solutions(env, discount)?))
    }

    fn prospect(env: &Sokoban, state: &Position) -> Prospect {
        match solve(env.level(), state, DEFAULT_STATE_LIMIT) {
            Solution::Moves(moves) => Prospect::Moves(moves.len() as u32),
            Solution::Unsolvable => Prospect::Lost,
            Solution::TooLarge => Prospect::Unknown,
        }
    }

    fn placements(env: &Sokoban, state: &Position) -> Vec<(u32, Position)> {
        let free = env.level().cells().filter(|&cell| env.level().in_room(cell) && !state.has_box(cell));
        free.map(|player| (player.into(), Position { player, ..state.clone() })).collect()
    }

    fn are_dead(env: &Sokoban, states: &[Position]) -> Vec<bool> {
        solver::are_unsolvable(env.level(), states)
    }
}

impl Trainable<Self> for SokobanWorld {
    fn bundled_search(params: &SokobanParams) -> Option<&'static str> {
        let is_small = params.generates() && params.size.max(params.height) <= 7;
        Some(if is_small { "mctsnet" } else { "mctsnet-large" })
    }

    fn layout(world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        let shape = world.params.shape();
        let rooms = world.boards.iter().filter_map(|board| board.level.as_deref().ok()).map(encoding::room_size);
        let largest = rooms.reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])]);
        Ok(encoding::layout(kind, largest.unwrap_or([shape.height.saturating_sub(2), shape.width - 2])))
    }

    fn encoder(
        env: &Sokoban,
        kind: ObservationKind,
        input: [usize; 3],
    ) -> Result<Box<dyn Encoder<Sokoban>>, WorldError> {
        encoding::encoder(env.level(), kind, input)
    }
}

impl SavedGames<Self> for SokobanWorld {
    /// LURD: a capital for a push, and nothing for a blocked move.
    fn notation(before: &Position, action: Action, after: &Position) -> Option<String> {
        let letters = if before.boxes() == after.boxes() { "udlr" } else { "UDLR" };
        Some(letters.chars().nth(action as usize).filter(|_| before != after).into_iter().collect())
    }
}
