//! The stones and the rules of capture, as sets of points in the bits of a number.

use plyscope_core::{Action, Player};
use serde::{Deserialize, Serialize};

/// The points along one side.
pub const SIDE: usize = 5;
/// The points of the board. Point 0 is a1, point 1 is b1, and point 24 is e5.
pub(crate) const POINTS: usize = SIDE * SIDE;
/// The action that plays no stone. Every other action is a point.
pub const PASS: Action = POINTS as Action;

const ALL: u32 = (1 << POINTS) - 1;
const FILE_A: u32 = 0b00001_00001_00001_00001_00001;

/// The neighbours of `points`.
#[inline]
fn around(points: u32) -> u32 {
    ((points << 1) & !FILE_A | (points & !FILE_A) >> 1 | points << SIDE | points >> SIDE) & ALL
}

/// Flood-fills each set of `within` from the points on or next to its `seeds`. Both fills run at once in one `u64`.
#[inline]
fn flood(seeds: [u32; 2], within: [u32; 2]) -> [u32; 2] {
    let pack = |[low, high]: [u32; 2]| u64::from(low) | u64::from(high) << 32;
    let (within, file_a) = (pack(within), pack([FILE_A; 2]));
    let spread = |points: u64| {
        (points | (points << 1) & !file_a | (points & !file_a) >> 1 | points << SIDE | points >> SIDE) & within
    };
    // An extra step is cheaper than a mispredicted branch.
    let mut reached = spread(spread(spread(pack(seeds))));
    loop {
        match spread(reached) {
            wider if wider == reached => return [reached as u32, (reached >> 32) as u32],
            wider => reached = spread(wider),
        }
    }
}

/// The point at index `rank` of a set, counting from the lowest.
#[inline]
pub(super) fn nth_point(set: u32, rank: u32) -> Action {
    /// For each byte, the places of its bits from the lowest, and at 8 their count.
    static BITS: [[u8; 9]; 256] = {
        let (mut table, mut bit) = ([[0; 9]; 256], 0);
        while bit < 256 * 8 {
            let byte = bit / 8;
            let place = bit % 8;
            if byte >> place & 1 == 1 {
                table[byte][table[byte][8] as usize] = place as u8;
                table[byte][8] += 1;
            }
            bit += 1;
        }
        table
    };
    let counts = set.to_le_bytes().map(|byte| u32::from(BITS[usize::from(byte)][8]));
    let below = [0, counts[0], counts[0] + counts[1], counts[0] + counts[1] + counts[2]];
    let byte = below[1..].iter().filter(|&&count| count <= rank).count();
    8 * byte as u32 + u32::from(BITS[usize::from(set.to_le_bytes()[byte])][(rank - below[byte]) as usize % 8])
}

/// The points in a set, from the lowest.
pub fn points_of(set: u32) -> impl Iterator<Item = Action> {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u32::trailing_zeros)
}

/// A position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Board {
    /// The points of Black's stones and of White's.
    pub stones: [u32; 2],
    /// The point that would retake a ko at once, as a set.
    pub ko: u32,
    /// The moves made. Black makes the even ones.
    pub moves: u32,
    /// How many of the latest moves were passes.
    pub passes: u8,
}

impl Board {
    /// Whose turn it is: 0 for Black.
    #[inline]
    pub fn mover(&self) -> Player {
        (self.moves % 2) as Player
    }

    /// The points with no stone.
    #[inline]
    pub fn empty(&self) -> u32 {
        ALL & !(self.stones[0] | self.stones[1])
    }

    /// The mover's stones and the other's.
    #[inline]
    fn sides(&self) -> [u32; 2] {
        let swap = (self.stones[0] ^ self.stones[1]) * u32::from(self.mover());
        self.stones.map(|stones| stones ^ swap)
    }

    /// The empty points that the mover may not play: suicide, and retaking a ko.
    #[inline(always)]
    pub(crate) fn forbidden(&self) -> u32 {
        let (empty, [mine, other]) = (self.empty(), self.sides());
        // A stone lives if it has an empty neighbour, or joins a stone that has one of those.
        let open = empty & around(empty);
        let mut doubtful = empty & !open & !around(mine & around(open));
        let mut forbidden = self.ko;
        while doubtful != 0 {
            let point = doubtful & doubtful.wrapping_neg();
            let [mine_alive, other_alive] = flood([empty ^ point; 2], [mine, other]);
            forbidden |= point * u32::from(around(point) & mine_alive | other ^ other_alive == 0);
            doubtful ^= point;
        }
        forbidden
    }

    /// The points that the mover may play.
    #[inline(always)]
    pub fn playable(&self) -> u32 {
        self.empty() & !self.forbidden()
    }

    /// The position after a legal action.
    #[inline(always)]
    pub fn after(&self, action: Action) -> Self {
        let (point, [mine, other]) = (1 << action & ALL, self.sides());
        let liberties = self.empty() & !point;
        let is_threat = around(point) & other & !around(liberties) != 0;
        let taken = if is_threat { other ^ flood([liberties; 2], [other; 2])[0] } else { 0 };
        let is_ko = around(point) & !other == 0 && taken & taken.wrapping_sub(1) == 0;
        let stones = Self { stones: [mine | point, other ^ taken], ..*self }.sides();
        let passes = if point == 0 { self.passes + 1 } else { 0 };
        Self { stones, ko: if is_ko { taken } else { 0 }, moves: self.moves + 1, passes }
    }

    /// Each side's area: its stones, and the empty regions that touch no others.
    pub fn areas(&self) -> [u32; 2] {
        let [black, white] = flood(self.stones, [self.empty(); 2]);
        [self.stones[0] | black & !white, self.stones[1] | white & !black]
    }

    /// Black's area less White's.
    pub(crate) fn lead(&self) -> f64 {
        let [black, white] = self.areas().map(|area| f64::from(area.count_ones()));
        black - white
    }

    /// Whether all stones are on the board, apart, and have liberties, and the ko is one empty point at most.
    pub fn is_sound(&self) -> bool {
        self.stones[0] & self.stones[1] == 0
            && self.stones.iter().all(|&stones| stones <= ALL)
            && flood([self.empty(); 2], self.stones) == self.stones
            && self.ko & !self.empty() == 0
            && self.ko.count_ones() <= 1
            && self.passes <= 2
            && self.moves < u32::MAX
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(2), ..Default::default() })]

        #[test]
        fn legal_play_keeps_the_board_sound_and_never_undoes_the_last_move(picks: [[prop::sample::Index; 30]; 4]) {
            let mut before = Board::default();
            let mut board = Board::default();
            for pick in picks.as_flattened() {
                let playable: Vec<_> = points_of(board.playable()).collect();
                prop_assert!((0..).zip(&playable).all(|(rank, &point)| nth_point(board.playable(), rank) == point));
                let next = board.after(if playable.is_empty() { PASS } else { *pick.get(&playable) });
                prop_assert!(next.passes > 2 || next.is_sound());
                prop_assert!(playable.is_empty() || next.stones != board.stones && next.stones != before.stones);
                prop_assert_eq!(next.areas()[0] & next.areas()[1], 0);
                (before, board) = (board, next);
            }
        }
    }
}
