//! A value from a rough plan: match boxes to goals, guess the moves, and discount the rewards on the way.

use pathfinding::{kuhn_munkres::kuhn_munkres_min, matrix::Matrix};
use plyscope_core::{Estimator, SearchError};
use rustc_hash::FxHashMap;

use super::{
    Cell, Level, Position, Sokoban,
    deadlock::{NEVER, is_frozen, pushes_to},
    level::Boxes,
    rules::SOLVING_REWARD,
    walk::Walk,
};

/// With more boxes than this, each heads for its nearest goal, since matching takes cubic time.
const MAX_MATCHED: usize = 40;
/// The cache is emptied when its positions hold this many boxes in all.
const CACHED_BOXES: usize = 2_000_000;

// The guesses in moves, tuned on generated levels and Boxoban's medium validation set. They err on the long side,
// which makes real progress look good.
const MOVES_PER_PUSH: f64 = 3.0;
const MOVES_BETWEEN_BOXES: f64 = 6.0;
/// Stands for the walk when the player can reach no useful push.
const MOVES_WHEN_BLOCKED: f64 = 20.0;

/// What depends on the boxes alone.
struct Plan {
    pushes: u32,
    /// The squares from which one push brings a box nearer to its goal, in ascending order.
    approaches: Boxes,
}

pub(super) struct Heuristic {
    discount: f64,
    nearest: Vec<u16>,
    /// The pushes to each goal. Empty if there are too many to match.
    to_goal: Vec<Vec<u16>>,
    /// `None` for a deadlock.
    plans: FxHashMap<Boxes, Option<Plan>>,
    walk: Walk,
}

impl Heuristic {
    pub(super) fn new(level: &Level, discount: f64) -> Self {
        let matched = level.goals().filter(|_| level.start().boxes.len() <= MAX_MATCHED);
        Self {
            discount,
            nearest: pushes_to(level, level.goals()),
            to_goal: matched.map(|goal| pushes_to(level, [goal].into_iter())).collect(),
            plans: FxHashMap::default(),
            walk: Walk::new(level),
        }
    }

    fn value(&mut self, game: &Sokoban, position: &Position) -> f64 {
        let level = game.level();
        if !self.plans.contains_key(&position.boxes) {
            if self.plans.len() * position.boxes.len() >= CACHED_BOXES {
                self.plans.clear();
            }
            self.plans.insert(position.boxes.clone(), self.plan(level, position));
        }
        let unplaced = position.boxes.iter().filter(|&&cell| !level.is_goal(cell)).count() as f64;
        let Some(Some(plan)) = self.plans.get(&position.boxes) else {
            // Forfeiting the boxes already placed keeps a push onto a goal from making a deadlock look good.
            let placed = position.boxes.len() as f64 - unplaced;
            return 0.0 - placed - game.cost(game.max_moves.into(), self.discount);
        };
        let walk = self.walk.until(level, position, |cell| plan.approaches.binary_search(&cell).is_ok());
        let walk = walk.map_or(MOVES_WHEN_BLOCKED, f64::from);
        let work = (f64::from(plan.pushes) - 1.0) * MOVES_PER_PUSH + (unplaced - 1.0) * MOVES_BETWEEN_BOXES;
        // The last push is move `walk + work`, counted from 0. The other boxes land halfway there, on average.
        let landings = (unplaced - 1.0) * self.discount.powf(walk + work / 2.0);
        let finish = (1.0 + SOLVING_REWARD) * self.discount.powf(walk + work);
        landings + finish - game.cost(walk + work + 1.0, self.discount)
    }

    fn plan(&self, level: &Level, position: &Position) -> Option<Plan> {
        let is_lost = |&cell: &Cell| {
            self.nearest[usize::from(cell)] == NEVER
                || !level.is_goal(cell) && is_frozen(level, &self.nearest, position, cell)
        };
        if !level.stranded_are_placed() || position.boxes.iter().any(is_lost) {
            return None;
        }
        let mut plan = Plan { pushes: 0, approaches: Boxes::new() };
        for (&cell, pushes) in position.boxes.iter().zip(self.targets(position)) {
            let left = pushes[usize::from(cell)];
            if left == NEVER {
                return None;
            }
            plan.pushes += u32::from(left);
            for direction in 0..4 {
                let ahead = level.next_to(cell, direction);
                if pushes[usize::from(ahead)] < left && !position.has_box(ahead) {
                    plan.approaches.push(level.next_to(cell, direction ^ 1));
                }
            }
        }
        plan.approaches.sort_unstable();
        Some(plan)
    }

    /// For each box, the table of pushes to the goal that it heads for.
    fn targets(&self, position: &Position) -> Vec<&[u16]> {
        let boxes = &position.boxes;
        if self.to_goal.len() < boxes.len().max(1) {
            return vec![&self.nearest; boxes.len()];
        }
        let cost = |(index, goal): (usize, usize)| i64::from(self.to_goal[goal][usize::from(boxes[index])]);
        let (_, goals) = kuhn_munkres_min(&Matrix::from_fn(boxes.len(), self.to_goal.len(), cost));
        goals.into_iter().map(|goal| &self.to_goal[goal][..]).collect()
    }
}

impl Estimator<Sokoban> for Heuristic {
    fn values(&mut self, game: &Sokoban, states: &[Position], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().map(|state| self.value(game, state)));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use plyscope_core::Environment;

    use super::{super::rules::game, *};

    fn value(rows: &str) -> f64 {
        let game = game(rows);
        Heuristic::new(game.level(), 0.99).value(&game, &game.start())
    }

    #[test]
    fn one_push_from_the_end_it_is_exact() {
        assert_eq!(value("#####|#@$.#|#####"), 11.0);
        assert_eq!(value("######|#@ $.#|######"), 0.99 * 11.0);
    }

    #[test]
    fn deadlocks_are_worth_nothing() {
        let dead_square = "######|#  $ #|#@  .#|#    #|######";
        let frozen_pair = "#######|#.$$ .#|#  @  #|#######";
        let one_goal_for_two = "########|# $ $ .#|#  @   #|#   .  #|#      #|########";
        for rows in [dead_square, frozen_pair, one_goal_for_two] {
            assert!(value(rows) <= 0.0, "{rows}");
        }
        assert!(value("########|#.$ $ .#|#  @   #|########") > 8.0);
    }
}
