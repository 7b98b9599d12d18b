//! The sliding-tile puzzle: the 8-puzzle, the 15-puzzle and their like.

mod picture;

use plyscope_core::{
    Action, Defaults, Environment, Estimator, Files, Player, Rng, Step, Traits, Turn, Unsupported, World, WorldError,
    setup_field, world::formula,
};
use rand::RngExt;
use serde_json::{Value as Json, json};

const MAX_MOVES: u32 = 300;

plyscope_core::params! {
    /// The parameters of the sliding-tile puzzle.
    pub struct TilesParams {
        /// The squares along each side.
        size: u32 = 3, in 2..=6;
        /// How many random moves lead from the goal to the start.
        shuffle: u32 = 200, in 1..=100_000;
    }
}

/// The tiles row by row, with 0 for the gap. The goal has the gap first, and the tiles in order.
type Board = Vec<u8>;

/// One puzzle.
#[derive(Clone, Debug)]
pub struct Tiles {
    size: usize,
    start: Board,
}

impl Tiles {
    fn new(start: Board) -> Result<Self, WorldError> {
        let tiles = Self { size: start.len().isqrt(), start };
        if (2..=6).contains(&tiles.size) && tiles.holds(&tiles.start) {
            Ok(tiles)
        } else {
            Err(WorldError("a board is a list of 4, 9, 16, 25 or 36 numbers, with each from 0 up once".into()))
        }
    }

    fn holds(&self, board: &Board) -> bool {
        board.len() == self.size.pow(2) && (0..board.len() as u8).all(|tile| board.contains(&tile))
    }

    /// The square that the gap goes to, unless it is at that edge.
    fn target(&self, board: &Board, action: Action) -> Option<usize> {
        let from = gap(board);
        match action {
            0 => from.checked_sub(self.size),
            1 => Some(from + self.size).filter(|&below| below < board.len()),
            2 => (!from.is_multiple_of(self.size)).then(|| from - 1),
            _ => Some(from + 1).filter(|right| !right.is_multiple_of(self.size)),
        }
    }

    /// The sum of the tiles' Manhattan distances from their places.
    fn distance(&self, board: &Board) -> usize {
        let apart =
            |a: usize, b: usize| (a / self.size).abs_diff(b / self.size) + (a % self.size).abs_diff(b % self.size);
        board.iter().enumerate().filter(|&(_, &tile)| tile > 0).map(|(square, &tile)| apart(square, tile.into())).sum()
    }
}

fn gap(board: &Board) -> usize {
    board.iter().position(|&tile| tile == 0).unwrap_or(0)
}

impl Environment for Tiles {
    type State = Board;

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(-1.0..=0.0, -f64::from(MAX_MOVES)..=0.0, MAX_MOVES);
        traits.puzzle = true;
        traits
    }

    fn start(&self) -> Board {
        self.start.clone()
    }

    fn turn(&self, board: &Board) -> Turn {
        if self.is_solved(board) { Turn::Over } else { Turn::Player(0) }
    }

    fn actions(&self, board: &Board, _player: Player, actions: &mut Vec<Action>) {
        actions.extend((0..4).filter(|&action| self.target(board, action).is_some()));
    }

    fn step(&self, board: &Board, actions: &[Action], _rng: &mut Rng) -> Step<Board> {
        let mut next = board.clone();
        next.swap(gap(board), self.target(board, actions[0]).unwrap_or(gap(board)));
        Step::solo(next, -1.0)
    }

    fn action_name(&self, _board: &Board, action: Action) -> String {
        ["up", "down", "left", "right"][action as usize % 4].into()
    }

    fn is_solved(&self, board: &Board) -> bool {
        board.is_sorted()
    }
}

/// Shuffled puzzles of one size.
pub struct TilesWorld(TilesParams);

impl World for TilesWorld {
    type Env = Tiles;
    type Params = TilesParams;
    type Solver = Unsupported;
    type Networks = Unsupported;
    type SavedGames = Unsupported;

    const NAME: &str = "tiles";
    const ABOUT: &str = "The sliding-tile puzzle. Move the gap until the tiles are in order. Each move costs 1.";
    const PLANNER_DEFAULTS: &[Defaults] = &[Defaults::of("best-first", "gamma=1")];

    fn open(params: TilesParams, _files: Files<'_>) -> Result<Self, WorldError> {
        Ok(Self(params))
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Tiles, WorldError> {
        let mut tiles = Tiles::new((0..self.0.size.pow(2) as u8).collect())?;
        let mut moves = 0;
        while moves < self.0.shuffle || tiles.start.is_sorted() {
            let next = tiles.step(&tiles.start, &[rng.random_range(0..4)], rng).state;
            moves += u32::from(next != tiles.start);
            tiles.start = next;
        }
        Ok(tiles)
    }

    fn setup(env: &Tiles) -> Json {
        json!({ "start": env.start })
    }

    fn from_setup(setup: &Json) -> Result<Tiles, WorldError> {
        Tiles::new(setup_field(setup, "start")?)
    }

    /// The cost of as many moves as the Manhattan distance, which is never too much.
    fn heuristic(_env: &Tiles, discount: f64) -> Box<dyn Estimator<Tiles>> {
        formula::estimator(move |tiles: &Tiles, board| {
            (0..tiles.distance(board)).fold(0.0, |later, _| discount * later - 1.0)
        })
    }

    fn holds(env: &Tiles, board: &Board) -> bool {
        env.holds(board)
    }

    fn read_state(&self, state: &Json) -> Result<(Tiles, Board), WorldError> {
        let tiles = Tiles::new(serde_json::from_value(state.clone()).unwrap_or_default())?;
        Ok((tiles.clone(), tiles.start))
    }

    fn write_state(_env: &Tiles, board: &Board) -> Json {
        json!(board)
    }
}
