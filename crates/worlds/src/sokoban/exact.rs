//! True values: the best discounted return, by value iteration from push to push over all that can be reached.
//!
//! That is more than the shortest solution tells. Placing boxes early pays, and so does placing them in a lost game.
//! Values over solutions alone leave lost games out, and so take a small part of the time.
//!
//! Values are kept as the *gain* over idling for ever, in which the cost of moves cancels out.

use indexmap::IndexSet;
use plyscope_core::{Estimator, SearchError};
use rustc_hash::FxBuildHasher;

use super::{
    Cell, Position, Sokoban,
    deadlock::{NEVER, is_frozen, pushes_to},
    level::Boxes,
    walk::Walk,
};

/// The work that may be done, counted so that a unit is at most eight bytes: about 250 MB and a second or two.
const WORK_LIMIT: usize = 30_000_000;
const UNKNOWN: u32 = u32::MAX;
const DEADLOCK: u32 = u32::MAX - 1;
/// The gain of a position from which no solution is known.
const LOST: f64 = f64::NEG_INFINITY;

/// A walk and a push.
#[derive(Clone, Copy)]
struct Edge {
    arrival: u32,
    steps: u16,
}

/// All that can be reached from the positions asked about so far.
#[derive(Default)]
struct Known {
    layouts: IndexSet<Boxes, FxBuildHasher>,
    /// For each layout and each push's slot, the arrival that it leads to.
    slots: Vec<u32>,
    /// The layout and the player's square after a push.
    arrivals: Vec<(u32, Cell)>,
    /// What that push pays.
    payments: Vec<i8>,
    /// That payment, with the discounted gain of the position after it.
    gains: Vec<f64>,
    work: usize,
}

pub(super) struct ExactValues {
    discount: f64,
    /// The discount of each length of walk.
    powers: Vec<f64>,
    idling: f64,
    limit: usize,
    /// Where only solutions count, the pushes from each square to the nearest goal.
    nearest: Option<Vec<u16>>,
    walk: Walk,
    known: Known,
}

impl ExactValues {
    pub(super) fn new(game: &Sokoban, discount: f64) -> Result<Self, SearchError> {
        let level = game.level();
        let idling = 0.0 - game.cost(f64::INFINITY, discount);
        if !idling.is_finite() {
            let cause = "a lost game has no finite value when moves cost something and `gamma` is 1";
            return Err(SearchError::Estimator(cause.into()));
        }
        let powers = level.cells().map(|steps| discount.powi(steps.into())).collect();
        let walk = Walk::new(level);
        Ok(Self { discount, powers, idling, limit: WORK_LIMIT, nearest: None, walk, known: Known::default() })
    }

    /// The values of the best solutions. A position with none forfeits the boxes on goals, as in the heuristic.
    pub(crate) fn of_solutions(game: &Sokoban, discount: f64) -> Result<Self, SearchError> {
        Ok(Self { nearest: Some(pushes_to(game.level(), game.level().goals())), ..Self::new(game, discount)? })
    }

    fn value(&mut self, game: &Sokoban, position: &Position) -> Result<f64, SearchError> {
        if game.level().is_solved(position) {
            return Ok(0.0);
        }
        let first = self.known.arrivals.len();
        let mut root_edges = Vec::new();
        let layout = self.known.layout(&position.boxes);
        self.add_edges(game, layout, position, &mut root_edges);

        let mut edges = Vec::new();
        let mut starts = vec![0];
        while let Some(&(layout, player)) = self.known.arrivals.get(first + starts.len() - 1) {
            let position = Position { player, boxes: self.known.layouts[layout as usize].clone() };
            let before = edges.len();
            if !game.level().is_solved(&position) {
                self.add_edges(game, layout, &position, &mut edges);
            }
            starts.push(edges.len() as u32);
            self.known.work += 3 + edges.len() - before + self.walk.reached().len() / 16;
            if self.known.work > self.limit {
                self.known = Known::default();
                let cause = "the level is too large for exact values: too many positions can be reached";
                return Err(SearchError::Estimator(cause.into()));
            }
        }
        self.settle(first, &starts, &edges);
        // Only a player hemmed in by four boxes that give way cannot idle, and after a push nobody is.
        let must_push = root_edges.iter().filter(|edge| edge.steps == 0).count() == 4;
        let placed = position.boxes.iter().filter(|&&cell| game.level().is_goal(cell)).count() as f64;
        let gain = if must_push { self.best_push(&root_edges) } else { self.best(&root_edges) };
        Ok(self.idling + if gain == LOST { 0.0 - placed } else { gain })
    }

    fn add_edges(&mut self, game: &Sokoban, layout: u32, position: &Position, edges: &mut Vec<Edge>) {
        let level = game.level();
        let known = &mut self.known;
        self.walk.everywhere(level, position);
        for push in self.walk.pushes(level, position) {
            let slot = layout as usize * position.boxes.len() * 4 + push.slot;
            if known.slots[slot] == UNKNOWN {
                let is_dead_square =
                    self.nearest.as_ref().is_some_and(|nearest| nearest[usize::from(push.ahead)] == NEVER);
                known.slots[slot] = DEADLOCK;
                if is_dead_square {
                    continue;
                }
                let next = position.with_box_moved(push.cell, push.ahead, push.cell);
                if let Some(nearest) = &self.nearest
                    && !level.is_goal(push.ahead)
                    && is_frozen(level, nearest, &next, push.ahead)
                {
                    continue;
                }
                known.slots[slot] = known.arrivals.len() as u32;
                let layout = known.layout(&next.boxes);
                let payment = game.payment(push.cell, push.ahead, &next);
                known.arrivals.push((layout, push.cell));
                known.payments.push(payment as i8);
                known.gains.push(if level.is_solved(&next) { payment - self.discount * self.idling } else { LOST });
            }
            if known.slots[slot] != DEADLOCK {
                edges.push(Edge { arrival: known.slots[slot], steps: push.steps });
            }
        }
    }

    #[inline]
    fn best_push(&self, edges: &[Edge]) -> f64 {
        let gains =
            edges.iter().map(|edge| self.powers[usize::from(edge.steps)] * self.known.gains[edge.arrival as usize]);
        gains.fold(LOST, |best, gain| if gain > best { gain } else { best })
    }

    /// The best of pushing and idling.
    #[inline]
    fn best(&self, edges: &[Edge]) -> f64 {
        let gain = self.best_push(edges);
        if gain == LOST && self.nearest.is_some() { LOST } else { gain.max(0.0) }
    }

    /// Gains only rise from where they start, and no cycle pays, so they are final after finitely many sweeps.
    fn settle(&mut self, first: usize, starts: &[u32], edges: &[Edge]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, range) in starts.windows(2).enumerate().rev() {
                let later = self.best(&edges[range[0] as usize..range[1] as usize]);
                let gain = f64::from(self.known.payments[first + index]) + self.discount * later;
                if gain > self.known.gains[first + index] + 1e-12 {
                    (self.known.gains[first + index], changed) = (gain, true);
                }
            }
        }
    }
}

impl Known {
    fn layout(&mut self, boxes: &Boxes) -> u32 {
        let (layout, is_new) = self.layouts.insert_full(boxes.clone());
        if is_new {
            self.slots.resize(self.slots.len() + boxes.len() * 4, UNKNOWN);
            self.work += 6 + boxes.len() * 2;
        }
        layout as u32
    }
}

impl Estimator<Sokoban> for ExactValues {
    fn values(&mut self, game: &Sokoban, states: &[Position], values: &mut Vec<f64>) -> Result<(), SearchError> {
        states.iter().try_for_each(|state| self.value(game, state).map(|value| values.push(value)))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use plyscope_core::{Environment, Stream, seeded};
    use proptest::prelude::*;

    use super::{
        super::{DEFAULT_STATE_LIMIT, Solution, generator, rules::game, solve},
        *,
    };

    /// Value iteration over single moves, which knows nothing of walks or idling.
    fn plain_values(game: &Sokoban, discount: f64) -> Vec<(Position, f64)> {
        let moves = |position: &Position| [0, 1, 2, 3].map(|direction| game.play(position, direction));
        let positions: IndexSet<_, FxBuildHasher> =
            pathfinding::prelude::bfs_reach(game.start(), |position| moves(position).map(|(next, _)| next)).collect();
        let edges = |position| moves(position).map(|(next, reward)| (positions.get_index_of(&next).unwrap(), reward));
        let edges: Vec<_> =
            positions.iter().map(|position| (!game.is_solved(position)).then(|| edges(position))).collect();
        let mut values = vec![0.0; positions.len()];
        for _ in 0..300 {
            let best = |edges: [(usize, f64); 4]| {
                edges.map(|(next, reward)| reward + discount * values[next]).into_iter().fold(f64::MIN, f64::max)
            };
            values = edges.iter().map(|edges| edges.map_or(0.0, best)).collect();
        }
        positions.into_iter().zip(values).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 30, ..Default::default() })]

        #[test]
        fn values_are_those_of_plain_value_iteration(seed: u64, step_cost in prop::sample::select(&[0.0, 0.1, 2.0])) {
            let shape = generator::Shape { width: 7, height: 6, boxes: 2 };
            let level = generator::generate(shape, &mut seeded(seed, 0, Stream::World)).unwrap();
            let game = Sokoban::new(Arc::new(level), step_cost, 200);
            let mut exact = ExactValues::new(&game, 0.9).unwrap();
            for (position, value) in plain_values(&game, 0.9).iter().rev() {
                prop_assert!((exact.value(&game, position).unwrap() - value).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn over_solutions_alone_a_lost_game_forfeits_its_boxes_and_the_rest_is_the_same() {
        let game = game("######|# .  #|#@$$ #|#  . #|#  # #|######");
        let (mut solutions, mut counts) = (ExactValues::of_solutions(&game, 0.95).unwrap(), [0; 2]);
        for (position, value) in plain_values(&game, 0.95) {
            let is_lost = solve(game.level(), &position, DEFAULT_STATE_LIMIT) == Solution::Unsolvable;
            let placed = game.level().rows(&position).concat().matches('*').count() as f64;
            assert!((solutions.value(&game, &position).unwrap() - if is_lost { -placed } else { value }).abs() < 1e-9);
            counts[usize::from(is_lost)] += 1;
        }
        assert!(counts[0] > 20 && counts[1] > 20, "{counts:?}");
    }

    #[test]
    fn a_player_who_cannot_idle_pays_for_it() {
        let hemmed_in = "#########|###$#####|### #####|###*#####|# *@* #.#|###*#####|### #####|#########";
        assert_eq!(value(hemmed_in, 0.0), -1.0);
    }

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
        let mut exact = ExactValues { limit: 200, ..ExactValues::new(&game, 0.5).unwrap() };
        assert!(exact.value(&game, &game.start()).unwrap_err().to_string().contains("too large"));
        let cornered = game.start().with_box_moved(18, 9, 17);
        assert_eq!(exact.value(&game, &cornered), Ok(0.0));
    }
}
