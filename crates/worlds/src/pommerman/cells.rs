//! The squares of the board, and sets of them as bits.

use std::{
    ops::{BitAnd, BitOr, BitOrAssign, Sub},
    sync::LazyLock,
};

use serde::{Deserialize, Serialize};

/// The rows of the board, and its columns.
pub const SIDE: u8 = 11;
pub(super) const AREA: usize = (SIDE * SIDE) as usize;

/// What an agent does in a step. The four ways are also those of a sliding bomb.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Move {
    #[default]
    Stop,
    Up,
    Down,
    Left,
    Right,
    Bomb,
}

impl Move {
    /// All six, in the order of their numbers.
    pub const ALL: [Self; 6] = [Self::Stop, Self::Up, Self::Down, Self::Left, Self::Right, Self::Bomb];
    pub(super) const WAYS: [Self; 4] = [Self::Up, Self::Down, Self::Left, Self::Right];

    /// Its name.
    pub(crate) fn name(self) -> &'static str {
        ["stop", "up", "down", "left", "right", "bomb"][self as usize]
    }
}

/// A square, by its place in row-major order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct Square(u8);

impl TryFrom<u8> for Square {
    type Error = &'static str;

    fn try_from(index: u8) -> Result<Self, Self::Error> {
        if usize::from(index) < AREA { Ok(Self(index)) } else { Err("a square is off the board") }
    }
}

impl Square {
    /// The square in a row and a column, unless that is off the board.
    pub fn new(row: u8, column: u8) -> Option<Self> {
        (row < SIDE && column < SIDE).then(|| Self::at(row, column))
    }

    pub(super) const fn at(row: u8, column: u8) -> Self {
        Self(row * SIDE + column)
    }

    /// All squares, in order.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..AREA as u8).map(Self)
    }

    /// Its place in that order.
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Its row from the top, and its column.
    pub fn position(self) -> [u8; 2] {
        [self.0 / SIDE, self.0 % SIDE]
    }

    /// Where a move leads, unless off the board.
    #[inline]
    pub fn next(self, way: Move) -> Option<Self> {
        match way {
            Move::Up => self.0.checked_sub(SIDE).map(Self),
            Move::Down => (self.0 < SIDE * (SIDE - 1)).then_some(Self(self.0 + SIDE)),
            Move::Left => (!self.0.is_multiple_of(SIDE)).then(|| Self(self.0 - 1)),
            Move::Right => (self.0 % SIDE < SIDE - 1).then_some(Self(self.0 + 1)),
            Move::Stop | Move::Bomb => Some(self),
        }
    }

    /// Where a move leads, or this square if that is off the board. A lookup table avoids a hard-to-predict branch.
    #[inline]
    pub(super) fn next_or_same(self, way: Move) -> Self {
        static NEXT: LazyLock<[[Square; 6]; AREA]> = LazyLock::new(|| {
            std::array::from_fn(|index| Square(index as u8))
                .map(|square| Move::ALL.map(|way| square.next(way).unwrap_or(square)))
        });
        NEXT[self.index()][way as usize]
    }

    pub(super) fn mirrored(self) -> Self {
        Self::at(self.0 % SIDE, self.0 / SIDE)
    }

    /// The rows between the two, and the columns.
    pub(super) fn gaps(self, other: Self) -> [u8; 2] {
        [0, 1].map(|axis| self.position()[axis].abs_diff(other.position()[axis]))
    }

    pub(super) fn distance(self, other: Self) -> u8 {
        self.gaps(other).iter().sum()
    }

    pub(super) fn is_in_line_with(self, other: Self) -> bool {
        self.gaps(other).contains(&0)
    }
}

/// A set of squares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cells(u128);

const FIRST_COLUMN: u128 = Cells::ALL.0 / ((1 << SIDE) - 1);

impl Cells {
    pub(super) const NONE: Self = Self(0);
    pub(super) const ALL: Self = Self((1 << AREA) - 1);

    /// Whether `square` is one of them.
    #[inline]
    pub fn has(self, square: Square) -> bool {
        self.0 >> square.0 & 1 == 1
    }

    /// How many there are.
    pub(crate) fn count(self) -> u32 {
        self.0.count_ones()
    }

    pub(super) fn any(self) -> bool {
        self.0 != 0
    }

    /// The squares, in order.
    pub fn iter(self) -> impl Iterator<Item = Square> + Clone {
        let rests = std::iter::successors(Some(self.0), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| Square(rest.trailing_zeros() as u8))
    }

    #[inline]
    pub(super) fn moved(self, way: Move) -> Self {
        Self(match way {
            Move::Up => self.0 >> SIDE,
            Move::Down => self.0 << SIDE & Self::ALL.0,
            Move::Left => (self.0 & !FIRST_COLUMN) >> 1,
            Move::Right => self.0 << 1 & !FIRST_COLUMN & Self::ALL.0,
            Move::Stop | Move::Bomb => self.0,
        })
    }

    /// The squares that are one move from one of these.
    #[inline]
    pub(super) fn around(self) -> Self {
        self.moved(Move::Up) | self.moved(Move::Down) | self.moved(Move::Left) | self.moved(Move::Right)
    }

    /// These, and all that can be reached from them within `open`.
    pub(super) fn flooded(mut self, open: Self) -> Self {
        while ((self.around() & open) - self).any() {
            self |= self.around() & open;
        }
        self
    }

    /// What blasts of `strength` from these squares cover. They end before `rigid`, and on the first of `wood`.
    pub(super) fn blast(self, strength: u8, rigid: Self, wood: Self) -> Self {
        let mut covered = self;
        for way in Move::WAYS {
            let mut front = self;
            for _ in 1..strength.min(SIDE) {
                front = front.moved(way) - rigid;
                covered |= front;
                front = front - wood;
            }
        }
        covered
    }

    /// The squares within `reach` rows and columns of `centre`.
    pub(super) fn window(centre: Square, reach: u8) -> Self {
        let [rows, columns] = centre.position().map(|at| at.saturating_sub(reach)..SIDE.min(at + reach + 1));
        let line = (1_u128 << columns.end) - (1 << columns.start);
        Self(rows.map(|row| line << (row * SIDE)).sum())
    }
}

impl From<Square> for Cells {
    #[inline]
    fn from(square: Square) -> Self {
        Self(1 << square.0)
    }
}

impl<T: Into<Cells>> FromIterator<T> for Cells {
    fn from_iter<I: IntoIterator<Item = T>>(parts: I) -> Self {
        parts.into_iter().fold(Self::NONE, |all, part| all | part.into())
    }
}

impl BitOr for Cells {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Cells {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Cells {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Cells {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
