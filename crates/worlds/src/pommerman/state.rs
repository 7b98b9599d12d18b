//! A position: as it is, as an agent sees it, or as an agent believes it to be.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::cells::{Cells, Move, SIDE, Square};

/// How far an agent of a team sees, in rows and columns.
pub(super) const SIGHT: u8 = 4;
/// The life of a flame in the step that makes it.
pub(super) const FLAME_LIFE: u8 = 2;
/// The life of a bomb as it is laid.
pub(super) const BOMB_LIFE: u8 = 10;

/// What a square shows. Each has the number that the official environment gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Tile {
    #[default]
    Passage,
    Rigid,
    Wood,
    Bomb,
    Flame,
    Fog,
    ExtraBomb,
    LongerBlast,
    Kick,
    Nobody,
    Agent0,
    Agent1,
    Agent2,
    Agent3,
}

impl Tile {
    pub(super) const POWER_UPS: [Self; 3] = [Self::ExtraBomb, Self::LongerBlast, Self::Kick];
    /// The four agents, in order.
    pub const AGENTS: [Self; 4] = [Self::Agent0, Self::Agent1, Self::Agent2, Self::Agent3];

    pub(super) fn of_code(code: u8) -> Option<Self> {
        let ground = [Self::Passage, Self::Rigid, Self::Wood, Self::Bomb, Self::Flame, Self::Fog];
        ground.into_iter().chain(Self::POWER_UPS).chain([Self::Nobody]).chain(Self::AGENTS).nth(code.into())
    }

    /// Whether an agent can collect it.
    pub fn is_power_up(self) -> bool {
        (Self::ExtraBomb..=Self::Kick).contains(&self)
    }

    /// What has never been seen counts as a wall.
    pub(super) fn is_solid(self) -> bool {
        matches!(self, Self::Rigid | Self::Wood | Self::Fog)
    }

    pub(super) fn agent(self) -> Option<usize> {
        (self as usize).checked_sub(Self::Agent0 as usize)
    }
}

/// One of the four agents. In another agent's observation, its ammunition, strength and kick are unknown or guessed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Agent {
    /// Whether it lives.
    pub is_alive: bool,
    /// Where it stands or died, if that is known.
    pub place: Option<Square>,
    /// The bombs that it can lay.
    pub ammo: u8,
    /// Its bombs reach one square less than this.
    pub strength: u8,
    /// Whether it can kick bombs.
    pub can_kick: bool,
}

impl Agent {
    /// Where it stands, if it lives and that is known.
    pub fn standing(&self) -> Option<Square> {
        self.place.filter(|_| self.is_alive)
    }
}

/// A bomb.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Bomb {
    /// Where it lies.
    pub place: Square,
    /// Who laid it, if that is known.
    pub(crate) owner: Option<u8>,
    /// The steps until it explodes.
    pub life: u8,
    /// It reaches one square less than this.
    pub(crate) strength: u8,
    /// The way that it slides, or [`Move::Stop`].
    pub way: Move,
}

/// A flame. A square may have several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Flame {
    /// Where it burns.
    pub place: Square,
    /// The further steps in which it kills.
    pub life: u8,
}

/// Whose observation or belief a state is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Eye {
    /// The agent.
    pub agent: u8,
    /// Where it saw from.
    pub(crate) place: Square,
    /// Whether the observation omits bomb directions and flame lives, as in 2018.
    pub(crate) is_dated: bool,
}

/// A position.
#[derive(Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct State {
    pub(super) board: [[Tile; SIDE as usize]; SIDE as usize],
    /// The agents, by their numbers.
    pub agents: [Agent; 4],
    /// The bombs, oldest first.
    pub bombs: SmallVec<[Bomb; 12]>,
    /// The flames, oldest first.
    pub flames: SmallVec<[Flame; 32]>,
    /// The power-ups that are still hidden.
    pub items: SmallVec<[(Square, Tile); 20]>,
    /// The steps played.
    pub(crate) step: u16,
    /// The moves that led to it, if they are known.
    pub(crate) moves: Option<[Move; 4]>,
    /// Absent in the true state.
    pub eye: Option<Eye>,
}

/// A derived clone would copy each list item by item.
impl Clone for State {
    #[inline]
    fn clone(&self) -> Self {
        let bombs = SmallVec::from_slice(&self.bombs);
        let flames = SmallVec::from_slice(&self.flames);
        Self { bombs, flames, items: SmallVec::from_slice(&self.items), ..*self }
    }
}

impl Index<Square> for State {
    type Output = Tile;

    #[inline]
    fn index(&self, square: Square) -> &Tile {
        &self.board.as_flattened()[square.index()]
    }
}

impl IndexMut<Square> for State {
    #[inline]
    fn index_mut(&mut self, square: Square) -> &mut Tile {
        &mut self.board.as_flattened_mut()[square.index()]
    }
}

impl State {
    /// The squares that show each tile, by its number.
    pub(super) fn layers(&self) -> [Cells; 14] {
        let mut layers = [Cells::NONE; 14];
        Square::all().for_each(|square| layers[self[square] as usize] |= square.into());
        layers
    }

    pub(super) fn bomb_at(&self, square: Square) -> Option<&Bomb> {
        self.bombs.iter().find(|bomb| bomb.place == square)
    }

    /// Whether every number that is used as an index is in range. Squares and tiles check themselves as they are read.
    pub(super) fn is_sound(&self) -> bool {
        self.bombs.iter().filter_map(|bomb| bomb.owner).chain(self.eye.map(|eye| eye.agent)).all(|agent| agent < 4)
            && self.flames.iter().all(|flame| flame.life <= FLAME_LIFE)
    }

    /// All that `eye` can tell of the squares in `view`.
    pub(super) fn seen(&self, eye: Eye, view: Cells) -> Self {
        let mut seen = Self { board: self.board, step: self.step, eye: Some(eye), ..Self::default() };
        (Cells::ALL - view).iter().for_each(|square| seen[square] = Tile::Fog);
        for (observed, real) in seen.agents.iter_mut().zip(&self.agents) {
            (observed.is_alive, observed.place) = (real.is_alive, real.standing().filter(|&place| view.has(place)));
        }
        seen.agents[usize::from(eye.agent)] = self.agents[usize::from(eye.agent)];
        let bomb = |bomb: &Bomb| Bomb { owner: None, way: if eye.is_dated { Move::Stop } else { bomb.way }, ..*bomb };
        let flame = |flame: &Flame| Flame { life: if eye.is_dated { FLAME_LIFE } else { flame.life }, ..*flame };
        // List order would reveal ages, so keep only the latest on each square and sort by square.
        seen.bombs = self.bombs.iter().rev().filter(|bomb| view.has(bomb.place)).map(bomb).collect();
        seen.bombs.sort_by_key(|bomb| bomb.place);
        seen.bombs.dedup_by_key(|bomb| bomb.place);
        seen.flames = self.flames.iter().rev().filter(|flame| view.has(flame.place)).map(flame).collect();
        seen.flames.sort_by_key(|flame| flame.place);
        seen.flames.dedup_by_key(|flame| flame.place);
        seen
    }
}
