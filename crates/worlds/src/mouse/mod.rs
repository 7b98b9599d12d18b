//! MouseGame: eat all the cheese on a grid, and keep off the poison.

mod path_finder;
mod picture;
mod rules;
#[cfg(test)]
mod tests;

use path_finder::{PathFinder, Teacher};
use plyscope_core::{
    Defaults, Encoder, Estimator, Files, Layout, ObservationKind, Rng, SearchError, Solvable, Trainable, Unsupported,
    World, WorldError, setup_field,
    world::{formula, grid_symmetries},
};
use plyscope_planners::{
    mcts::{SHOOTING, TREE_SEARCHES},
    strategies::MATRIX_SEARCHES,
};
use rand::RngExt;
use rules::CELLS;
pub use rules::{Board, Mouse, SIDE};
use serde_json::{Value as Json, json};

plyscope_core::params! {
    /// The parameters of MouseGame.
    pub struct MouseParams {
        /// The chance that a cell has cheese, and otherwise that it has poison.
        p: f64 = 0.3, in 0.01..=1.0;
        /// What each move costs.
        step_cost: f64 = 1.0, in 0.0..=100.0;
        /// The move after which an episode is cut off.
        max_moves: u32 = 200, in 1..=1_000_000;
    }
}

/// Boards drawn at random.
pub struct MouseWorld(MouseParams);

fn rows(board: &Board) -> Vec<String> {
    let letter = |cell| match cell {
        _ if cell == board.mouse() => 'm',
        _ if board.has_cheese(cell) => 'c',
        _ if board.has_poison(cell) => 'p',
        _ => '.',
    };
    (0..SIDE).map(|row| (row * SIDE..(row + 1) * SIDE).map(letter).collect()).collect()
}

fn from_rows(rows: &Json) -> Result<Board, WorldError> {
    let rows: Option<Vec<_>> = rows.as_array().and_then(|rows| rows.iter().map(Json::as_str).collect());
    let rows = rows.filter(|rows| rows.len() == SIDE && rows.iter().all(|row| row.chars().count() == SIDE));
    let rows = rows.ok_or_else(|| WorldError(format!("a board is a list of {SIDE} rows, each of {SIDE} letters")))?;
    let mut board = Board { cheese: 0, poison: 0, mouse: 0 };
    let mut mice = 0;
    for (cell, letter) in rows.concat().chars().enumerate() {
        match letter.to_ascii_lowercase() {
            'c' => board.cheese |= 1 << cell,
            'p' => board.poison |= 1 << cell,
            'm' => (board.mouse, mice) = (cell as u8, mice + 1),
            '.' => {}
            _ => {
                let row = cell / SIDE + 1;
                let column = cell % SIDE + 1;
                return Err(WorldError(format!("`{letter}` in row {row}, column {column} is none of m, c, p and .")));
            }
        }
    }
    if mice == 1 { Ok(board) } else { Err(WorldError(format!("the board has {mice} mice, and needs one"))) }
}

/// Cheese, poison, and either the mouse or, around the mouse, the board.
struct Planes(ObservationKind);

impl Planes {
    fn input(&self) -> [usize; 3] {
        let side = if self.0 == ObservationKind::Centred { 2 * SIDE - 1 } else { SIDE };
        [3, side, side]
    }
}

impl Encoder<Mouse> for Planes {
    fn encode(&mut self, _game: &Mouse, board: &Board, input: &mut [f32]) {
        let side = self.input()[1];
        let is_centred = self.0 == ObservationKind::Centred;
        let place = |cell: usize| cell / SIDE * side + cell % SIDE;
        let shift = if is_centred { place(CELLS - 1) - place(board.mouse()) } else { 0 };
        for cell in 0..CELLS {
            let planes = [board.has_cheese(cell), board.has_poison(cell), is_centred || cell == board.mouse()];
            for (plane, is_on) in planes.into_iter().enumerate() {
                input[plane * side * side + shift + place(cell)] = is_on.into();
            }
        }
    }
}

/// The exact values, which cannot be had.
struct TooMany;

impl Estimator<Mouse> for TooMany {
    fn values(&mut self, _game: &Mouse, _states: &[Board], _values: &mut Vec<f64>) -> Result<(), SearchError> {
        Err(SearchError::Estimator("MouseGame has too many states for exact values".into()))
    }
}

impl MouseWorld {
    fn rules(&self, start: Board) -> Mouse {
        Mouse { start, step_cost: self.0.step_cost, max_moves: self.0.max_moves }
    }
}

impl World for MouseWorld {
    type Env = Mouse;
    type Params = MouseParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "mouse";
    const ABOUT: &str = "MouseGame. Cheese pays 10, poison costs 20, and eating the last cheese pays 1000 more.";
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(TREE_SEARCHES, "rollout_moves=20,c=20,gamma=1"),
        Defaults::of(SHOOTING, "gamma=1"),
        Defaults::of("bandit-shooting", "c=20"),
        Defaults::of(MATRIX_SEARCHES, "c=0.005,gamma=1"),
    ];

    fn open(params: MouseParams, _files: Files<'_>) -> Result<Self, WorldError> {
        Ok(Self(params))
    }

    /// A board with no cheese would be over before it began, so it is drawn again.
    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Mouse, WorldError> {
        loop {
            let mut board = Board { cheese: 0, poison: 0, mouse: 0 };
            for cell in 0..CELLS {
                if rng.random_bool(self.0.p) {
                    board.cheese |= 1 << cell;
                } else if rng.random_bool(self.0.p) {
                    board.poison |= 1 << cell;
                }
            }
            let [row, column] = [(); 2].map(|()| rng.random_range(0..SIDE as u32 - 1) as usize);
            let start = board.entered(row * SIDE + column);
            if start.cheese != 0 {
                return Ok(self.rules(start));
            }
        }
    }

    fn title(&self, index: u32) -> String {
        format!("Board {index}")
    }

    fn setup(env: &Mouse) -> Json {
        json!({ "rows": rows(&env.start), "step_cost": env.step_cost, "max_moves": env.max_moves })
    }

    fn from_setup(setup: &Json) -> Result<Mouse, WorldError> {
        let step_cost = setup_field::<f64>(setup, "step_cost")?.clamp(0.0, 100.0);
        Ok(Mouse { start: from_rows(&setup["rows"])?, step_cost, max_moves: setup_field(setup, "max_moves")? })
    }

    fn heuristic(_env: &Mouse, discount: f64) -> Box<dyn Estimator<Mouse>> {
        Box::new(PathFinder { discount })
    }

    fn holds(_env: &Mouse, board: &Board) -> bool {
        let Board { cheese, poison, .. } = *board;
        let is_on_board = board.mouse() < CELLS && (cheese | poison) >> CELLS == 0;
        is_on_board && cheese & poison == 0 && board.entered(board.mouse()) == *board
    }

    fn read_state(&self, state: &Json) -> Result<(Mouse, Board), WorldError> {
        from_rows(state).map(|board| (self.rules(board), board))
    }

    fn write_state(_env: &Mouse, board: &Board) -> Json {
        json!(rows(board))
    }
}

impl Solvable<Self> for MouseWorld {
    fn exact(_env: &Mouse, _discount: f64) -> Result<Box<dyn Estimator<Mouse>>, SearchError> {
        Ok(Box::new(TooMany))
    }

    fn labels(_env: &Mouse, discount: f64) -> Result<Box<dyn Estimator<Mouse>>, SearchError> {
        Ok(Box::new(Teacher(PathFinder { discount })))
    }

    fn placements(_env: &Mouse, board: &Board) -> Vec<(u32, Board)> {
        let free = (0..CELLS).filter(|&cell| !board.has_cheese(cell) && !board.has_poison(cell));
        free.map(|cell| (cell as u32, board.entered(cell))).collect()
    }
}

impl Trainable<Self> for MouseWorld {
    fn bundled_search(_params: &MouseParams) -> Option<&'static str> {
        Some("mctsnet-mouse")
    }

    fn layout(_world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        formula::no_macros(kind)?;
        let input = Planes(kind).input();
        Ok(Layout { symmetries: grid_symmetries(input), ..Layout::new(input, 4) })
    }

    fn encoder(_env: &Mouse, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Mouse>>, WorldError> {
        formula::fits(kind, input, Planes(kind).input())?;
        Ok(Box::new(Planes(kind)))
    }
}
