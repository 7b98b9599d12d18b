//! Where the player can go without pushing, and which pushes that leads to.

use super::{Cell, Level, Position};

/// A walk to a box, and a push.
#[derive(Clone, Copy)]
pub(super) struct Push {
    /// Four times the box's index, plus the direction.
    pub slot: usize,
    /// Where the box stands.
    pub cell: Cell,
    /// Where it goes.
    pub ahead: Cell,
    /// The moves before the push.
    pub steps: u16,
}

/// A breadth-first walk of the player among the boxes, with buffers that are kept from one walk to the next.
pub(super) struct Walk {
    /// The moves to each square that has been reached.
    moves: Vec<u16>,
    /// Those squares, nearest first.
    reached: Vec<Cell>,
    /// The number of squares in the room, which bounds `reached`.
    room: usize,
}

impl Walk {
    const FAR: u16 = u16::MAX;
    const BLOCKED: u16 = u16::MAX - 1;

    pub(super) fn new(level: &Level) -> Self {
        let moves = level.cells().map(|cell| if level.in_room(cell) { Self::FAR } else { Self::BLOCKED }).collect();
        Self { moves, reached: Vec::new(), room: level.cells().filter(|&cell| level.in_room(cell)).count() }
    }

    /// Walks until `stop` accepts a square, and gives the moves to that square.
    pub(super) fn until(&mut self, level: &Level, from: &Position, mut stop: impl FnMut(Cell) -> bool) -> Option<u16> {
        self.reached.drain(..).for_each(|cell| self.moves[usize::from(cell)] = Self::FAR);
        from.boxes.iter().for_each(|&cell| self.moves[usize::from(cell)] = Self::BLOCKED);
        self.moves[usize::from(from.player)] = 0;
        self.reached.push(from.player);
        self.reached.resize(self.room + 1, 0);
        let mut index = 0;
        let mut count = 1;
        let mut found = None;
        let distances = &mut self.moves[..];
        let reached = &mut self.reached[..];
        while index < count {
            let cell = reached[index];
            let moves = distances[usize::from(cell)];
            if stop(cell) {
                found = Some(moves);
                break;
            }
            // Branchless, because walls make this branch unpredictable.
            for direction in 0..4 {
                let next = level.next_to(cell, direction);
                let distance = &mut distances[usize::from(next)];
                let is_new = *distance == Self::FAR;
                *distance = std::hint::select_unpredictable(is_new, moves + 1, *distance);
                reached[count] = next;
                count += usize::from(is_new);
            }
            index += 1;
        }
        self.reached.truncate(count);
        from.boxes.iter().for_each(|&cell| self.moves[usize::from(cell)] = Self::FAR);
        found
    }

    pub(crate) fn everywhere(&mut self, level: &Level, from: &Position) {
        self.until(level, from, |_| false);
    }

    /// `from` with the player on the first square that can be walked to. It stands for all those positions.
    pub(crate) fn first_in_reach(&mut self, level: &Level, from: &Position) -> Position {
        self.everywhere(level, from);
        Position { player: self.reached.iter().copied().min().unwrap_or(from.player), boxes: from.boxes.clone() }
    }

    /// The pushes that the last walk leads to.
    pub(super) fn pushes<'a>(&'a self, level: &'a Level, from: &'a Position) -> impl Iterator<Item = Push> + 'a {
        from.boxes.iter().enumerate().flat_map(move |(index, &cell)| {
            let around = move |direction| level.next_to(cell, direction);
            let is_free = |cell: Cell| {
                level.in_room(cell) & !from.boxes.iter().fold(false, |found, &other| found | (other == cell))
            };
            let is_legal =
                |direction: usize| self.moves_to(around(direction ^ 1)).is_some() & is_free(around(direction));
            let mut legal = (0..4).fold(0u8, |legal, direction| legal | u8::from(is_legal(direction)) << direction);
            std::iter::from_fn(move || {
                let direction = Some(legal.trailing_zeros() as usize).filter(|&direction| direction < 4)?;
                legal &= legal - 1;
                let steps = self.moves[usize::from(around(direction ^ 1))];
                Some(Push { slot: index * 4 + direction, cell, ahead: around(direction), steps })
            })
        })
    }

    /// The moves to `cell`, if the last walk reached it.
    pub(crate) fn moves_to(&self, cell: Cell) -> Option<u16> {
        Some(self.moves[usize::from(cell)]).filter(|&moves| moves < Self::BLOCKED)
    }

    pub(super) fn reached(&self) -> &[Cell] {
        &self.reached
    }
}
