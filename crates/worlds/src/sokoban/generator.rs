//! Levels by reverse play: carve a room, put the boxes on their goals, and pull them away.
//!
//! Every pull can be undone by a push, so every level can be solved.

use plyscope_core::{Rng, WorldError, params::ParamError};
use rand::{RngExt, seq::IndexedRandom};

use super::{Cell, Level, Position, Tile, walk::Walk};

/// Rooms tried before the best level so far is taken.
const ROOMS: usize = 40;
/// In squares that the player can reach.
const LARGE_ROOM: usize = 64;
/// The chance that the carving walk turns at a step.
const TURNING: f64 = 0.35;
/// What the walk carves around itself, as (row, column) offsets.
const BRUSHES: [&[(isize, isize)]; 5] = [
    &[(0, -1), (0, 0), (0, 1)],
    &[(-1, 0), (0, 0), (1, 0)],
    &[(0, -1), (0, 0), (1, 0)],
    &[(0, -1), (0, 0), (1, -1), (1, 0)],
    &[(0, 0), (0, 1), (1, 0)],
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub width: usize,
    pub height: usize,
    pub boxes: usize,
}

impl Shape {
    fn interior(self) -> usize {
        self.width.saturating_sub(2) * self.height.saturating_sub(2)
    }

    pub(super) fn check(self) -> Result<(), ParamError> {
        let Self { width, height, boxes } = self;
        let most = self.interior() / 3;
        if height < 5 {
            Err(ParamError(format!("`height` must be 0 or at least 5, not {height}")))
        } else if boxes > most {
            Err(ParamError(format!("a {width}×{height} level has room for {most} boxes at most, not {boxes}")))
        } else {
            Ok(())
        }
    }
}

/// Levels compare by their boxes off goals first, and then by how tangled the play was.
type Score = (usize, usize);

pub(super) fn generate(shape: Shape, rng: &mut Rng) -> Result<Level, WorldError> {
    // A play costs about boxes × floor, so large levels get fewer tries.
    let affordable = 400_000 / (shape.boxes * shape.interior());
    let plays = affordable.clamp(1, 100);
    let rooms = affordable.clamp(2, ROOMS);
    let mut best: Option<(Score, Level)> = None;
    for room in 0..ROOMS * 10 {
        if best.as_ref().is_some_and(|((unplaced, _), _)| *unplaced == shape.boxes || room >= rooms) {
            break;
        }
        let solved = solved_level(shape, rng)?;
        let mut walk = Walk::new(&solved);
        let played = (0..plays).map(|_| play_backwards(&solved, &mut walk, rng)).max_by_key(|(score, _)| *score);
        if let Some((score, start)) = played
            && score > best.as_ref().map_or((0, usize::MAX), |(score, _)| *score)
        {
            let tiles = solved.cells().map(|cell| solved.tile(cell)).collect();
            best = Some((score, Level::new(shape.width, tiles, &[start.player], start.boxes.to_vec())?));
        }
    }
    let none = || WorldError(format!("found no level with {} boxes that has a move to make: try fewer", shape.boxes));
    best.map(|(_, level)| level).ok_or_else(none)
}

/// A room carved by a random walk, with the boxes on their goals.
fn solved_level(shape: Shape, rng: &mut Rng) -> Result<Level, WorldError> {
    let Shape { width, height, boxes } = shape;
    let mut tiles = vec![Tile::Wall; width * height];
    let mut floor: Vec<Cell> = Vec::new();
    let mut row = rng.random_range(1..height - 1);
    let mut column = rng.random_range(1..width - 1);
    let mut heading = (0, 1);
    let least_steps = (width + height) * 17 / 10;
    let least_floor = (shape.interior() * 2 / 5).max(boxes * 5 + 2);
    for step in 0.. {
        if step >= least_steps && floor.len() >= least_floor.min(shape.interior()) {
            break;
        }
        if step == 0 || rng.random_bool(TURNING) {
            heading = [(-1, 0), (1, 0), (0, -1), (0, 1)][rng.random_range(0..4)];
        }
        let inside = |at: usize, by: isize, side: usize| at.saturating_add_signed(by).clamp(1, side - 2);
        (row, column) = (inside(row, heading.0, height), inside(column, heading.1, width));
        for &(down, right) in BRUSHES[rng.random_range(0..BRUSHES.len())] {
            let cell = inside(row, down, height) * width + inside(column, right, width);
            if std::mem::replace(&mut tiles[cell], Tile::Floor) == Tile::Wall {
                floor.push(cell as Cell);
            }
        }
    }
    let mut goals: Vec<_> = floor.sample(rng, boxes + 1).copied().collect();
    let player = goals.split_off(boxes);
    goals.iter().for_each(|&goal| tiles[usize::from(goal)] = Tile::Goal);
    Level::new(width, tiles, &player, goals)
}

/// Pulls boxes at random, and gives the best position on the way.
///
/// As in the generator of Racanière et al. (2017), play is as tangled as the number of times that it changes box,
/// times the boxes' distance from where they began.
fn play_backwards(level: &Level, walk: &mut Walk, rng: &mut Rng) -> (Score, Position) {
    let homes = level.start().boxes();
    let distance = |(&a, &b): (&Cell, &Cell)| {
        let a = usize::from(a);
        let b = usize::from(b);
        let width = level.width();
        (a / width).abs_diff(b / width) + (a % width).abs_diff(b % width)
    };
    let mut position = level.start().clone();
    let mut boxes = homes.to_vec();
    let mut best = ((0, 0), position.clone());
    let mut changes = 0;
    let mut last_pulled = None;
    let mut pulls = Vec::new();
    let mut before_pull = (0, position.clone(), boxes.clone());
    for _ in 0..(boxes.len() * 6).min(boxes.len() * 2 + 200) {
        walk.everywhere(level, &position);
        // In a large room, a pull that shuts the player in would end the play with most boxes untouched.
        if before_pull.0 > LARGE_ROOM.max(walk.reached().len() * 2) {
            (_, position, boxes) = before_pull.clone();
            walk.everywhere(level, &position);
        }
        before_pull = (walk.reached().len(), position.clone(), boxes.clone());
        // The player may end anywhere that can be walked to, but like the boxes not on a goal.
        let score = (
            boxes.iter().filter(|&&cell| !level.is_goal(cell)).count(),
            changes * boxes.iter().zip(homes).map(distance).sum::<usize>(),
        );
        if score > best.0
            && let Some(&player) = walk.reached().choose(rng).filter(|&&cell| !level.is_goal(cell))
        {
            best = (score, Position { player, ..position.clone() });
        }

        let has_space = |position: &Position, direction| {
            let behind = level.next_to(position.player, direction);
            level.in_room(behind) && !position.has_box(behind)
        };
        pulls.clear();
        for (index, &cell) in boxes.iter().enumerate() {
            for direction in 0..4 {
                let stand = level.next_to(cell, direction);
                if walk.moves_to(stand).is_some() && walk.moves_to(level.next_to(stand, direction)).is_some() {
                    pulls.push((index, direction));
                }
            }
        }
        let weight = |&(index, _): &(usize, usize)| if level.is_goal(boxes[index]) { 8 } else { 1 };
        let Ok(&(index, direction)) = pulls.choose_weighted(rng, weight) else { break };
        changes += usize::from(last_pulled.replace(index) != Some(index));
        loop {
            let to = level.next_to(boxes[index], direction);
            position = position.with_box_moved(boxes[index], to, level.next_to(to, direction));
            boxes[index] = to;
            if !has_space(&position, direction) || rng.random_bool(0.5) {
                break;
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use plyscope_core::{Stream, seeded};
    use proptest::prelude::*;

    use super::{
        super::{DEFAULT_STATE_LIMIT, Solution, solve},
        *,
    };

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 100, ..Default::default() })]

        #[test]
        fn levels_have_the_shape_asked_for_and_a_solution(width in 5..11usize, height in 5..11usize, boxes in 1..4usize, seed: u64) {
            let level = generate(Shape { width, height, boxes }, &mut seeded(seed, 0, Stream::World)).unwrap();
            prop_assert_eq!((level.width(), level.height(), level.start().boxes().len()), (width, height, boxes));
            let solution = solve(&level, level.start(), DEFAULT_STATE_LIMIT);
            prop_assert!(matches!(solution, Solution::Moves(moves) if !moves.is_empty()));
        }
    }

    #[test]
    fn on_the_papers_size_nothing_starts_on_a_goal() {
        for episode in 0..50 {
            let level = generate(Shape { width: 10, height: 10, boxes: 4 }, &mut seeded(0, episode, Stream::World));
            assert!(!level.unwrap().start_rows().concat().contains(['*', '+']));
        }
    }

    #[test]
    fn a_large_level_has_most_boxes_off_their_goals() {
        let level = generate(Shape { width: 100, height: 100, boxes: 200 }, &mut seeded(0, 0, Stream::World)).unwrap();
        assert!(level.start_rows().concat().matches('$').count() > 150);
    }
}
