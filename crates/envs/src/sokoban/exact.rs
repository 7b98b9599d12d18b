//! True values: the best discounted return, by value iteration over every position that can be reached.
//!
//! That is more than the shortest solution tells. Placing boxes early pays, and so does placing them in a lost game.

use indexmap::IndexSet;
use plyscope_search::{Estimator, SearchError};
use rustc_hash::FxBuildHasher;

use super::{Position, Sokoban, solver::scaled_limit};

/// The positions that may be held: about 400 MB.
const STATE_LIMIT: usize = 4_000_000;

pub(super) struct ExactValues {
    discount: f64,
    limit: usize,
    /// All that can be reached from the positions asked about so far.
    positions: IndexSet<Position, FxBuildHasher>,
    values: Vec<f64>,
}

impl ExactValues {
    pub fn new(game: &Sokoban, discount: f64) -> Result<Self, SearchError> {
        if discount >= 1.0 && game.step_cost > 0.0 {
            let cause = "a lost game has no finite value when moves cost something and `gamma` is 1";
            return Err(SearchError::Estimator(cause.into()));
        }
        let limit = scaled_limit(game.level(), STATE_LIMIT);
        Ok(Self { discount, limit, positions: IndexSet::default(), values: Vec::new() })
    }

    fn value(&mut self, game: &Sokoban, position: &Position) -> Result<f64, SearchError> {
        if let Some(index) = self.positions.get_index_of(position) {
            return Ok(self.values[index]);
        }
        let first = self.positions.insert_full(position.clone()).0;
        let Some(moves) = self.explore(game, first) else {
            self.positions.truncate(first);
            self.positions.shrink_to_fit();
            let limit = self.limit;
            return Err(SearchError::Estimator(format!(
                "the level is too large for exact values: more than {limit} positions can be reached"
            )));
        };
        self.settle(game, first, &moves);
        Ok(self.values[first])
    }

    /// For each position from `first` on, where its moves lead and their rewards before the step cost.
    fn explore(&mut self, game: &Sokoban, first: usize) -> Option<Vec<([u32; 4], [i8; 4])>> {
        let mut moves = Vec::new();
        while let Some(position) = self.positions.get_index(first + moves.len()).cloned() {
            let (mut targets, mut rewards) = ([(first + moves.len()) as u32; 4], [0; 4]);
            for direction in (0..4).filter(|_| !game.level().is_solved(&position)) {
                let (next, reward) = game.play(&position, direction);
                if next != position {
                    targets[direction] = self.positions.insert_full(next).0 as u32;
                }
                rewards[direction] = (reward + game.step_cost).round() as i8;
            }
            moves.push((targets, rewards));
            if self.positions.len() > self.limit {
                return None;
            }
        }
        Some(moves)
    }

    fn settle(&mut self, game: &Sokoban, first: usize, moves: &[([u32; 4], [i8; 4])]) {
        let level = game.level();
        let is_solved: Vec<_> = self.positions[first..].iter().map(|position| level.is_solved(position)).collect();
        // Idling for ever is the floor nearly everywhere, so from there values are final after finitely many sweeps.
        let idling = if game.step_cost > 0.0 { -game.step_cost / (1.0 - self.discount) } else { 0.0 };
        self.values.extend(is_solved.iter().map(|&solved| if solved { 0.0 } else { idling }));
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, (targets, rewards)) in moves.iter().enumerate().rev().filter(|(index, _)| !is_solved[*index]) {
                let through = |direction: usize| {
                    f64::from(rewards[direction]) + self.discount * self.values[targets[direction] as usize]
                };
                let value = through(0).max(through(1)).max(through(2)).max(through(3)) - game.step_cost;
                changed |= (value - self.values[first + index]).abs() > 1e-12 * (1.0 + value.abs());
                self.values[first + index] = value;
            }
        }
    }
}

impl Estimator<Sokoban> for ExactValues {
    fn values(&mut self, game: &Sokoban, states: &[Position], values: &mut Vec<f64>) -> Result<(), SearchError> {
        states.iter().try_for_each(|state| self.value(game, state).map(|value| values.push(value)))
    }
}

#[cfg(test)]
mod tests {
    use plyscope_search::Environment;

    use super::{super::rules::game, *};

    fn value(rows: &str, step_cost: f64) -> f64 {
        let mut game = game(rows);
        game.step_cost = step_cost;
        ExactValues::new(&game, 0.5).unwrap().value(&game, &game.start()).unwrap()
    }

    #[test]
    fn values_are_the_best_discounted_returns() {
        assert_eq!(value("#######|#@ $ .#|#######", 0.0), 0.25 * 11.0);
        assert_eq!(value("#######|#@ $ .#|#######", 1.0), 0.25 * 11.0 - 1.75);
        // The box on the right goes first, since its reward comes sooner.
        assert_eq!(value("########|#. $@$.#|########", 0.0), 1.0 + 0.125 * 11.0);
        // The game is lost, but one box can still be placed.
        assert_eq!(value("########|#$.@ $.#|########", 0.0), 0.5);
        assert_eq!(value("#####|#$.@#|#####", 1.0), -2.0);
    }

    #[test]
    fn a_level_that_is_too_large_says_so_and_smaller_questions_still_get_answers() {
        let game = game("########|#      #|#@$   .#|#      #|########");
        let mut exact = ExactValues { limit: 20, ..ExactValues::new(&game, 0.5).unwrap() };
        assert!(exact.value(&game, &game.start()).unwrap_err().to_string().contains("too large"));
        let cornered = game.start().with_box_moved(18, 9, 17);
        assert_eq!(exact.value(&game, &cornered), Ok(0.0));
    }
}
