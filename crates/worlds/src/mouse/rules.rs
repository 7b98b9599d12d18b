//! The board, its moves and its rewards.

use plyscope_core::{Action, Environment, Player, Rng, Step, Traits, Turn};
use serde::{Deserialize, Serialize};

/// The board's rows, and its columns.
pub const SIDE: usize = 10;
pub(super) const CELLS: usize = SIDE * SIDE;
pub(super) const CHEESE: f64 = 10.0;
pub(super) const POISON: f64 = -20.0;
const CLEARING_REWARD: f64 = 1000.0;

/// What is on the board. Cells count row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Board {
    pub(super) cheese: u128,
    pub(super) poison: u128,
    pub(super) mouse: u8,
}

impl Board {
    /// The mouse's cell.
    pub fn mouse(&self) -> usize {
        self.mouse.into()
    }

    /// Whether there is cheese in `cell`.
    pub fn has_cheese(&self, cell: usize) -> bool {
        cell < CELLS && self.cheese >> cell & 1 == 1
    }

    /// Whether there is poison in `cell`.
    pub fn has_poison(&self, cell: usize) -> bool {
        cell < CELLS && self.poison >> cell & 1 == 1
    }

    /// The cheeses that are left.
    pub fn cheeses(&self) -> u32 {
        self.cheese.count_ones()
    }

    /// The board with the mouse in `cell`, which is cleared.
    pub(super) fn entered(&self, cell: usize) -> Self {
        Self { cheese: self.cheese & !(1 << cell), poison: self.poison & !(1 << cell), mouse: cell as u8 }
    }
}

/// Where `action` leads from `cell`. A move off the edge goes the opposite way.
pub(super) fn next_to(cell: usize, action: Action) -> usize {
    let (stride, place) = if action < 2 { (SIDE, cell / SIDE) } else { (1, cell % SIDE) };
    let goes_up = if action.is_multiple_of(2) { place + 1 < SIDE } else { place == 0 };
    if goes_up { cell + stride } else { cell - stride }
}

/// One board, with what a move costs.
#[derive(Clone, Debug)]
pub struct Mouse {
    pub(super) start: Board,
    pub(super) step_cost: f64,
    pub(super) max_moves: u32,
}

impl Mouse {
    /// The board after a move into `cell`, and the move's reward.
    pub(super) fn enter(&self, board: &Board, cell: usize) -> (Board, f64) {
        let next = board.entered(cell);
        let found = CHEESE * f64::from(board.has_cheese(cell)) + POISON * f64::from(board.has_poison(cell));
        (next, found - self.step_cost + if next.cheese == 0 { CLEARING_REWARD } else { 0.0 })
    }
}

impl Environment for Mouse {
    type State = Board;

    fn traits(&self) -> Traits {
        let worst = POISON * f64::from(self.start.poison.count_ones()) - self.step_cost * f64::from(self.max_moves);
        let best = CHEESE * f64::from(self.start.cheeses()) + CLEARING_REWARD;
        Traits::solitaire(POISON - self.step_cost..=CHEESE + CLEARING_REWARD, worst..=best, self.max_moves)
    }

    fn start(&self) -> Board {
        self.start
    }

    fn turn(&self, board: &Board) -> Turn {
        if board.cheese == 0 { Turn::Over } else { Turn::Player(0) }
    }

    fn actions(&self, _pantry: &Board, _player: Player, actions: &mut Vec<Action>) {
        actions.extend(0..4);
    }

    fn step(&self, board: &Board, actions: &[Action], _rng: &mut Rng) -> Step<Board> {
        let (next, reward) = self.enter(board, next_to(board.mouse(), actions[0]));
        Step::solo(next, reward)
    }

    fn action_name(&self, _pantry: &Board, action: Action) -> String {
        ["down", "up", "right", "left"].get(action as usize).map_or_else(|| action.to_string(), |&name| name.into())
    }

    fn script(&self) -> Option<Box<dyn plyscope_core::Script<Self>>> {
        Some(Box::new(super::path_finder::PathFinder { discount: 1.0 }))
    }
}
