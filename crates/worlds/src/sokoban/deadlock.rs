//! How far boxes are from goals, and when they can never get there.

use std::collections::VecDeque;

use super::{Cell, Level, Position};

/// Stands for a goal that cannot be reached.
pub(super) const NEVER: u16 = u16::MAX;

/// For each square, the fewest pushes that bring a lone box from it to one of `goals`.
pub(super) fn pushes_to(level: &Level, goals: impl Iterator<Item = Cell>) -> Vec<u16> {
    let mut pushes = vec![NEVER; level.cells().len()];
    let mut open: VecDeque<_> = goals.collect();
    open.iter().for_each(|&goal| pushes[usize::from(goal)] = 0);
    while let Some(cell) = open.pop_front() {
        for direction in 0..4 {
            let from = level.next_to(cell, direction);
            if level.in_room(from)
                && level.in_room(level.next_to(from, direction))
                && pushes[usize::from(from)] == NEVER
            {
                pushes[usize::from(from)] = pushes[usize::from(cell)] + 1;
                open.push_back(from);
            }
        }
    }
    pushes
}

/// The squares of the room from which a box can reach no goal.
pub fn dead_squares(level: &Level) -> Vec<Cell> {
    let pushes = pushes_to(level, level.goals());
    level.cells().filter(|&cell| level.in_room(cell) && pushes[usize::from(cell)] == NEVER).collect()
}

/// Whether the box on `cell` can never usefully move again. `nearest` is [`pushes_to`] all goals.
///
/// It may miss a frozen box in a large cluster, and never calls a free one frozen.
pub(super) fn is_frozen(level: &Level, nearest: &[u16], position: &Position, cell: Cell) -> bool {
    Freeze { level, nearest, position, held: smallvec::SmallVec::new() }.holds(cell)
}

struct Freeze<'a> {
    level: &'a Level,
    nearest: &'a [u16],
    position: &'a Position,
    /// The boxes being asked about. They count as walls, which ends the recursion.
    held: smallvec::SmallVec<[Cell; Freeze::DEEPEST]>,
}

impl Freeze<'_> {
    const DEEPEST: usize = 6;

    fn holds(&mut self, cell: Cell) -> bool {
        if self.held.len() == Self::DEEPEST {
            return false;
        }
        self.held.push(cell);
        let frozen = [0, 2].into_iter().all(|axis| {
            let sides = [self.level.next_to(cell, axis), self.level.next_to(cell, axis + 1)];
            sides.iter().any(|&side| !self.level.in_room(side) || self.held.contains(&side))
                || sides.iter().all(|&side| self.nearest[usize::from(side)] == NEVER)
                || sides.iter().any(|&side| self.position.has_box(side) && self.holds(side))
        });
        self.held.pop();
        frozen
    }
}
