//! The first board of a game.

use plyscope_core::Rng;
use rand::{RngExt, seq::SliceRandom};

use super::{
    cells::{Cells, Square},
    state::{Agent, State, Tile},
};

/// Where the agents start.
pub(super) const CORNERS: [Square; 4] = [Square::at(1, 1), Square::at(9, 1), Square::at(9, 9), Square::at(1, 9)];
const RIGID_PAIRS: usize = 18;
const WOOD_PAIRS: usize = 12;
const ITEMS: usize = 20;
const MAX_SEALED: u32 = 4;

/// The squares between the corners of two neighbours.
pub(super) fn corridor(from: usize, to: usize) -> Cells {
    let ends = [CORNERS[from], CORNERS[to]];
    Square::all().filter(|&square| square.distance(ends[0]) + square.distance(ends[1]) == 8).collect()
}

/// What every board has on a square, if all have the same.
pub(super) fn fixed_tile(square: Square) -> Option<Tile> {
    match square.position() {
        [1 | 9, 4..=6] | [4..=6, 1 | 9] => Some(Tile::Wood),
        [1 | 9, 1..=9] | [1..=9, 1 | 9] => Some(Tile::Passage),
        [row, column] => (row == column).then_some(Tile::Passage),
    }
}

pub(super) fn generate(rng: &mut Rng) -> State {
    let mut state = loop {
        let state = walls(rng);
        let layers = state.layers();
        let reached = Cells::from(CORNERS[2]).flooded(Cells::ALL - layers[Tile::Rigid as usize]);
        if (layers[Tile::Passage as usize] - reached).count() <= MAX_SEALED {
            break state;
        }
    };
    let mut wood: Vec<_> = state.layers()[Tile::Wood as usize].iter().collect();
    wood.shuffle(rng);
    state.items = wood[..ITEMS].iter().map(|&square| (square, Tile::POWER_UPS[rng.random_range(0..3)])).collect();
    state
}

fn walls(rng: &mut Rng) -> State {
    let mut state = State::default();
    Square::all().for_each(|square| state[square] = fixed_tile(square).unwrap_or_default());
    let mut free: Vec<_> =
        Square::all().filter(|&square| square < square.mirrored() && fixed_tile(square).is_none()).collect();
    free.shuffle(rng);
    for (order, &square) in free[..RIGID_PAIRS + WOOD_PAIRS].iter().enumerate() {
        let wall = if order < RIGID_PAIRS { Tile::Rigid } else { Tile::Wood };
        (state[square], state[square.mirrored()]) = (wall, wall);
    }
    for (number, place) in CORNERS.into_iter().enumerate() {
        state[place] = Tile::AGENTS[number];
        state.agents[number] = Agent { is_alive: true, place: Some(place), ammo: 1, strength: 2, can_kick: false };
    }
    state
}
