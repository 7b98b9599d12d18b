//! The walls that close in, in the official games whose names end in `-v1`.

use super::{
    cells::{SIDE, Square},
    state::{State, Tile},
    step::MAX_AMMO,
};

/// The steps after which a ring of squares turns rigid, from the outermost ring inwards.
const COLLAPSES: [u16; 4] = [500, 575, 650, 725];

impl State {
    /// Turns a ring rigid if that is due. Its agents die, and its bombs go back to their owners unexploded.
    pub(super) fn collapse(&mut self) {
        let Some(ring) = COLLAPSES.iter().position(|&step| step == self.step) else { return };
        let is_on_ring = |square: Square| {
            let [row, column] = square.position();
            usize::from(row.min(column).min(SIDE - 1 - row.max(column))) == ring
        };
        for agent in &mut self.agents {
            agent.is_alive &= !agent.place.is_some_and(is_on_ring);
        }
        for owner in self.bombs.iter().filter(|bomb| is_on_ring(bomb.place)).filter_map(|bomb| bomb.owner) {
            let owner = &mut self.agents[usize::from(owner)];
            owner.ammo = owner.ammo.saturating_add(1).min(MAX_AMMO);
        }
        self.bombs.retain(|bomb| !is_on_ring(bomb.place));
        self.flames.retain(|flame| !is_on_ring(flame.place));
        self.items.retain(|(place, _)| !is_on_ring(*place));
        for square in Square::all().filter(|&square| is_on_ring(square)) {
            self[square] = Tile::Rigid;
        }
    }
}
