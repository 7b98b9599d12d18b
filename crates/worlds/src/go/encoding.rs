//! A position as a network sees it, which is from the side of the player to move.

use plyscope_core::{Encoder, Layout, Symmetry};

use super::{Board, Go, PASS, POINTS, SIDE, points_of};

const PLANES: usize = 8;
/// The channels, rows and columns of a network's input.
pub(crate) const INPUT: [usize; 3] = [PLANES, SIDE, SIDE];
/// The limit of moves shows in the input from so many moves before it.
const WARNING: u32 = 10;

pub(crate) fn layout() -> Layout {
    let symmetry = |turn: usize| {
        let place = |point: usize| {
            let flip = |line: usize, bit: usize| if turn & bit == 0 { line } else { SIDE - 1 - line };
            let row = flip(point / SIDE, 1);
            let column = flip(point % SIDE, 2);
            if turn & 4 == 0 { row * SIDE + column } else { column * SIDE + row }
        };
        Symmetry {
            inputs: (0..PLANES * POINTS).map(|index| index - index % POINTS + place(index % POINTS)).collect(),
            negated: Vec::new(),
            actions: (0..POINTS).map(place).chain([POINTS]).collect(),
            macros: Vec::new(),
        }
    };
    Layout { symmetries: (1..8).map(symmetry).collect(), ..Layout::new(INPUT, PASS as usize + 1) }
}

/// The planes are the mover's stones, the other's, the points that can be played, the two areas, and then three that
/// are flat: ones, whether the last move was a pass, and the nearness of the limit of moves.
pub(crate) struct Planes;

impl Encoder<Go> for Planes {
    fn encode(&mut self, go: &Go, board: &Board, input: &mut [f32]) {
        let mover = usize::from(board.mover());
        let areas = board.areas();
        let sets = [board.stones[mover], board.stones[1 - mover], board.playable(), areas[mover], areas[1 - mover]];
        let (marked, flat) = input.split_at_mut(sets.len() * POINTS);
        for (plane, set) in marked.chunks_exact_mut(POINTS).zip(sets) {
            points_of(set).for_each(|point| plane[point as usize] = 1.0);
        }
        let nearness = WARNING.saturating_sub(go.max_moves.saturating_sub(board.moves)) as f32 / WARNING as f32;
        let levels = [1.0, board.passes.into(), nearness];
        flat.chunks_exact_mut(POINTS).zip(levels).for_each(|(plane, level)| plane.fill(level));
    }

    /// Komi only adds to the margin, so one network serves for any.
    fn offset(&self, go: &Go, board: &Board) -> f64 {
        if board.mover() == 0 { -go.komi } else { go.komi }
    }
}
