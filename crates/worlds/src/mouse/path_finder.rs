//! The player that takes the cheapest way to a cheese, again and again. It is the script, the heuristic and the oracle.

use pathfinding::prelude::dijkstra;
use plyscope_core::{Action, Estimator, Player, Rng, Script, SearchError};

use super::rules::{Board, Mouse, POISON, next_to};

/// Costs are whole numbers of this.
const UNIT: f64 = 1e-3;

pub(super) struct PathFinder {
    pub discount: f64,
}

/// What entering `cell` costs. No move is free, so that every way ends.
fn entry_cost(game: &Mouse, board: &Board, cell: usize) -> u64 {
    ((game.step_cost - POISON * f64::from(board.has_poison(cell))) / UNIT).round().max(1.0) as u64
}

/// The cells of the cheapest way from `from` to a cheese, with `from`, and its cost.
fn cheapest_path(game: &Mouse, board: &Board, from: usize) -> (Vec<usize>, u64) {
    let moves =
        |&cell: &usize| [0, 1, 2, 3].map(|action| next_to(cell, action)).map(|to| (to, entry_cost(game, board, to)));
    dijkstra(&from, moves, |&cell| board.has_cheese(cell)).unwrap_or_default()
}

/// The cost of the cheapest way to a cheese that starts with `action`.
fn cost_by(game: &Mouse, board: &Board, action: Action) -> u64 {
    let cell = next_to(board.mouse(), action);
    entry_cost(game, board, cell) + cheapest_path(game, board, cell).1
}

impl Script<Mouse> for PathFinder {
    fn act(&mut self, game: &Mouse, board: &Board, _player: Player, _rng: &mut Rng) -> Action {
        (0..4).min_by_key(|&action| cost_by(game, board, action)).unwrap_or(0)
    }
}

impl Estimator<Mouse> for PathFinder {
    /// The return of following this policy to the end.
    fn values(&mut self, game: &Mouse, states: &[Board], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().copied().map(|mut board| {
            let mut value = 0.0;
            let mut weight = 1.0;
            for _ in 0..board.cheeses() {
                for cell in cheapest_path(game, &board, board.mouse()).0.into_iter().skip(1) {
                    let (next, reward) = game.enter(&board, cell);
                    (board, value, weight) = (next, value + weight * reward, weight * self.discount);
                }
            }
            value
        }));
        Ok(())
    }
}

/// The path finder as a teacher. An action falls short of the state's value by the cost that it adds to the next way.
pub(super) struct Teacher(pub PathFinder);

impl Estimator<Mouse> for Teacher {
    fn values(&mut self, game: &Mouse, states: &[Board], values: &mut Vec<f64>) -> Result<(), SearchError> {
        self.0.values(game, states, values)
    }

    fn action_values(
        &mut self,
        game: &Mouse,
        board: &Board,
        actions: &[Action],
        _discount: f64,
        _rng: &mut Rng,
    ) -> Result<Vec<f64>, SearchError> {
        let value = plyscope_core::value_of(&mut self.0, game, board)?;
        let least = cheapest_path(game, board, board.mouse()).1;
        Ok(actions.iter().map(|&action| value - (cost_by(game, board, action) - least) as f64 * UNIT).collect())
    }
}
