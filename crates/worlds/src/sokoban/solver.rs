//! The fewest moves that solve a position, by A* from push to push.

use std::{cmp::Reverse, collections::BinaryHeap};

use indexmap::{IndexMap, map::Entry};
use rustc_hash::FxBuildHasher;

use super::{
    Level, Position,
    deadlock::{NEVER, is_frozen, pushes_to},
    walk::Walk,
};

/// The positions that the solver may hold before it gives up: about 100 MB and a second.
pub const DEFAULT_STATE_LIMIT: usize = 1_000_000;

/// What the solver found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Solution {
    /// A shortest solution, one letter a move: `l`, `u`, `r` or `d`, and capitals for pushes.
    Moves(String),
    /// There is no solution.
    Unsolvable,
    /// The limit was reached first.
    TooLarge,
}

#[derive(Clone, Copy)]
struct Route {
    moves: u32,
    /// The position before the last push, and that push's direction.
    from: Option<(u32, u8)>,
}

type Routes = IndexMap<Position, Route, FxBuildHasher>;

/// `limit` for a level of ordinary size. Many boxes or much floor make each position cost more, so fewer are allowed.
pub(super) fn scaled_limit(level: &Level, limit: usize) -> usize {
    limit / (1 + level.start().boxes.len() / 24).max(1 + level.cells().len() / 1000)
}

/// Solves `start` in the fewest moves, walks and pushes alike, looking at no more than `limit` positions.
pub fn solve(level: &Level, start: &Position, limit: usize) -> Solution {
    let nearest = pushes_to(level, level.goals());
    let pushes_left =
        |position: &Position| -> u32 { position.boxes.iter().map(|&cell| u32::from(nearest[usize::from(cell)])).sum() };
    if !level.stranded_are_placed() || start.boxes.iter().any(|&cell| nearest[usize::from(cell)] == NEVER) {
        return Solution::Unsolvable;
    }
    let limit = scaled_limit(level, limit);
    let mut walk = Walk::new(level);
    let mut routes = Routes::from_iter([(start.clone(), Route { moves: 0, from: None })]);
    // Among equal bounds the longest route goes first, since it is the nearest to the end.
    let mut open = BinaryHeap::from([(Reverse(pushes_left(start)), 0u32, 0u32)]);
    while let Some((_, moves, index)) = open.pop() {
        let Some((position, _)) = routes.get_index(index as usize).filter(|(_, route)| route.moves == moves) else {
            continue;
        };
        if level.is_solved(position) {
            return Solution::Moves(to_lurd(level, &routes, index as usize, &mut walk));
        }
        let position = position.clone();
        walk.everywhere(level, &position);
        for (&cell, direction) in position.boxes.iter().flat_map(|cell| (0..4).map(move |direction| (cell, direction)))
        {
            let ahead = level.next_to(cell, direction);
            let Some(steps) = walk.moves_to(level.next_to(cell, direction ^ 1)) else { continue };
            if nearest[usize::from(ahead)] == NEVER || position.has_box(ahead) {
                continue;
            }
            let next = position.with_box_moved(cell, ahead, cell);
            if !level.is_goal(ahead) && is_frozen(level, &nearest, &next, ahead) {
                continue;
            }
            let route = Route { moves: moves + u32::from(steps) + 1, from: Some((index, direction as u8)) };
            let bound = route.moves + pushes_left(&next);
            let entry = routes.entry(next);
            if !matches!(&entry, Entry::Occupied(known) if known.get().moves <= route.moves) {
                open.push((Reverse(bound), route.moves, entry.index() as u32));
                entry.insert_entry(route);
            }
        }
        if routes.len() > limit {
            return Solution::TooLarge;
        }
    }
    Solution::Unsolvable
}

/// Whether each position is proved to have no solution. Those that are a walk apart share one proof.
pub(super) fn are_unsolvable(level: &Level, positions: &[Position]) -> Vec<bool> {
    let mut walk = Walk::new(level);
    let mut verdicts = rustc_hash::FxHashMap::default();
    let verdict = |position| {
        let verdict = verdicts.entry(walk.first_in_reach(level, position));
        *verdict.or_insert_with(|| solve(level, position, DEFAULT_STATE_LIMIT) == Solution::Unsolvable)
    };
    positions.iter().map(verdict).collect()
}

fn to_lurd(level: &Level, routes: &Routes, mut index: usize, walk: &mut Walk) -> String {
    let mut backwards = Vec::new();
    while let Some((position, Route { from: Some((before, direction)), .. })) = routes.get_index(index) {
        let direction = usize::from(*direction);
        index = *before as usize;
        let Some((before, _)) = routes.get_index(index) else { break };
        backwards.push(['U', 'D', 'L', 'R'][direction]);
        walk.everywhere(level, before);
        let mut cell = level.next_to(position.player, direction ^ 1);
        for steps in (0..walk.moves_to(cell).unwrap_or(0)).rev() {
            let came = |&direction: &usize| walk.moves_to(level.next_to(cell, direction ^ 1)) == Some(steps);
            let Some(direction) = (0..4).find(came) else { break };
            backwards.push(['u', 'd', 'l', 'r'][direction]);
            cell = level.next_to(cell, direction ^ 1);
        }
    }
    backwards.into_iter().rev().collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use plyscope_core::{Stream, seeded};
    use proptest::prelude::*;

    use super::{
        super::{Sokoban, generator, rules::game},
        *,
    };

    /// The fewest moves by plain breadth-first search, which prunes nothing.
    fn fewest_moves(game: &Sokoban, start: &Position) -> Option<usize> {
        let moves = |position: &Position| [0, 1, 2, 3].map(|direction| game.play(position, direction).0);
        pathfinding::prelude::bfs(start, moves, |position| game.level().is_solved(position)).map(|path| path.len() - 1)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn solutions_are_shortest_and_play_out(seed: u64, blunders in prop::collection::vec(0..4usize, 0..30)) {
            let shape = generator::Shape { width: 7, height: 7, boxes: 3 };
            let level = generator::generate(shape, &mut seeded(seed, 0, Stream::World)).unwrap();
            let game = Sokoban::new(Arc::new(level), 0.0, 200);
            let start = blunders.iter().fold(game.level().start().clone(), |at, &direction| game.play(&at, direction).0);
            match solve(game.level(), &start, DEFAULT_STATE_LIMIT) {
                Solution::Moves(moves) => {
                    prop_assert_eq!(Some(moves.len()), fewest_moves(&game, &start));
                    let mut at = start;
                    for letter in moves.chars() {
                        let next = game.play(&at, "udlr".find(letter.to_ascii_lowercase()).unwrap()).0;
                        prop_assert_eq!(letter.is_uppercase(), next.boxes != at.boxes);
                        at = next;
                    }
                    prop_assert!(game.level().is_solved(&at));
                }
                other => prop_assert_eq!((other, fewest_moves(&game, &start)), (Solution::Unsolvable, None)),
            }
        }
    }

    #[test]
    fn it_says_when_a_level_is_too_large() {
        let game = game("#########|#       #|#@$ $ ..#|#       #|#########");
        assert_eq!(solve(game.level(), game.level().start(), 2), Solution::TooLarge);
    }
}
