//! The player that takes the cheapest way to a cheese, again and again. It is the script, the heuristic and the oracle.

use pathfinding::prelude::dijkstra;
use plyscope_core::{Action, Estimator, Player, Rng, Script, SearchError};

use super::rules::{Mouse, POISON, Pantry, next_to};

/// Costs are whole numbers of this.
const UNIT: f64 = 1e-3;

pub(super) struct PathFinder {
    pub discount: f64,
}

/// What entering `cell` costs. No move is free, so that every way ends.
fn toll(game: &Mouse, pantry: &Pantry, cell: usize) -> u64 {
    ((game.step_cost - POISON * f64::from(pantry.has_poison(cell))) / UNIT).round().max(1.0) as u64
}

/// The cells of the cheapest way from `from` to a cheese, with `from`, and its cost.
fn way(game: &Mouse, pantry: &Pantry, from: usize) -> (Vec<usize>, u64) {
    let moves = |&cell: &usize| [0, 1, 2, 3].map(|action| next_to(cell, action)).map(|to| (to, toll(game, pantry, to)));
    dijkstra(&from, moves, |&cell| pantry.has_cheese(cell)).unwrap_or_default()
}

/// The cost of the cheapest way to a cheese that starts with `action`.
fn cost_by(game: &Mouse, pantry: &Pantry, action: Action) -> u64 {
    let cell = next_to(pantry.mouse(), action);
    toll(game, pantry, cell) + way(game, pantry, cell).1
}

impl Script<Mouse> for PathFinder {
    fn act(&mut self, game: &Mouse, pantry: &Pantry, _player: Player, _rng: &mut Rng) -> Action {
        (0..4).min_by_key(|&action| cost_by(game, pantry, action)).unwrap_or(0)
    }
}

impl Estimator<Mouse> for PathFinder {
    /// The return of playing so to the end.
    fn values(&mut self, game: &Mouse, states: &[Pantry], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().copied().map(|mut pantry| {
            let (mut value, mut weight) = (0.0, 1.0);
            for _ in 0..pantry.cheeses() {
                for cell in way(game, &pantry, pantry.mouse()).0.into_iter().skip(1) {
                    let (next, reward) = game.enter(&pantry, cell);
                    (pantry, value, weight) = (next, value + weight * reward, weight * self.discount);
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
    fn values(&mut self, game: &Mouse, states: &[Pantry], values: &mut Vec<f64>) -> Result<(), SearchError> {
        self.0.values(game, states, values)
    }

    fn action_values(
        &mut self,
        game: &Mouse,
        pantry: &Pantry,
        actions: &[Action],
        _discount: f64,
        _rng: &mut Rng,
    ) -> Result<Vec<f64>, SearchError> {
        let value = plyscope_core::value_of(&mut self.0, game, pantry)?;
        let least = way(game, pantry, pantry.mouse()).1;
        Ok(actions.iter().map(|&action| value - (cost_by(game, pantry, action) - least) as f64 * UNIT).collect())
    }
}
