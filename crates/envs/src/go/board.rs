//! The stones and the rules of capture, as sets of points in the bits of a number.

use plyscope_search::{Action, Player};
use serde::{Deserialize, Serialize};

/// The points along one side.
pub const SIDE: usize = 5;
/// The points of the board. Point 0 is a1, point 1 is b1, and point 24 is e5.
pub const POINTS: usize = SIDE * SIDE;
/// The action that plays no stone. Every other action is a point.
pub const PASS: Action = POINTS as Action;

const ALL: u32 = (1 << POINTS) - 1;
const FILE_A: u32 = 0b00001_00001_00001_00001_00001;

/// `points` with their neighbours.
fn spread(points: u32) -> u32 {
    (points | (points << 1) & !FILE_A | (points & !FILE_A) >> 1 | points << SIDE | points >> SIDE) & ALL
}

/// The part of `within` that is joined to `seeds`, or lies next to them.
fn flood(seeds: u32, within: u32) -> u32 {
    let mut reached = spread(seeds) & within;
    loop {
        match spread(reached) & within {
            wider if wider == reached => return reached,
            wider => reached = wider,
        }
    }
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
    pub fn mover(&self) -> Player {
        (self.moves % 2) as Player
    }

    /// The points with no stone.
    pub fn empty(&self) -> u32 {
        ALL & !(self.stones[0] | self.stones[1])
    }

    /// The mover's stones and the other's after a stone on `point`, unless that is suicide.
    fn with_stone(&self, point: u32) -> Option<[u32; 2]> {
        let mover = usize::from(self.mover());
        let (own, empty) = (self.stones[mover] | point, self.empty() & !point);
        let other = flood(empty, self.stones[1 - mover]);
        (flood(ALL & !(own | other), own) & point != 0).then_some([own, other])
    }

    /// The empty points that the mover may not play: suicide, and retaking a ko.
    pub fn forbidden(&self) -> u32 {
        let empty = self.empty();
        let is_suicide = |&point: &u32| spread(point) & empty == point && self.with_stone(point).is_none();
        points_of(empty).map(|point| 1 << point).filter(is_suicide).fold(self.ko, |all, point| all | point)
    }

    /// The points that the mover may play.
    pub fn playable(&self) -> u32 {
        self.empty() & !self.forbidden()
    }

    /// The position after a legal action.
    pub fn after(&self, action: Action) -> Self {
        let mut next = Self { ko: 0, moves: self.moves + 1, passes: self.passes + 1, ..*self };
        if let Some([own, other]) = (action < PASS).then(|| self.with_stone(1 << action)).flatten() {
            let mover = usize::from(self.mover());
            let taken = self.stones[1 - mover] & !other;
            let is_surrounded = spread(1 << action) & !self.stones[1 - mover] == 1 << action;
            (next.stones[mover], next.stones[1 - mover], next.passes) = (own, other, 0);
            next.ko = if is_surrounded && taken.count_ones() == 1 { taken } else { 0 };
        }
        next
    }

    /// Each side's area: its stones, and the empty regions that touch no others.
    pub fn areas(&self) -> [u32; 2] {
        let [black, white] = self.stones.map(|stones| flood(stones, self.empty()));
        [self.stones[0] | black & !white, self.stones[1] | white & !black]
    }

    /// Black's area less White's.
    pub fn lead(&self) -> f64 {
        let [black, white] = self.areas().map(|area| f64::from(area.count_ones()));
        black - white
    }

    /// Whether all stones are on the board, apart, and have liberties, and the ko is one empty point at most.
    pub fn is_sound(&self) -> bool {
        self.stones[0] & self.stones[1] == 0
            && self.stones.iter().all(|&stones| stones <= ALL && flood(self.empty(), stones) == stones)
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
            let (mut before, mut board) = (Board::default(), Board::default());
            for pick in picks.as_flattened() {
                let playable: Vec<_> = points_of(board.playable()).collect();
                let next = board.after(if playable.is_empty() { PASS } else { *pick.get(&playable) });
                prop_assert!(next.passes > 2 || next.is_sound());
                prop_assert!(playable.is_empty() || next.stones != board.stones && next.stones != before.stones);
                prop_assert_eq!(next.areas()[0] & next.areas()[1], 0);
                (before, board) = (board, next);
            }
        }
    }
}
