//! What an agent remembers of all that the fog hides. It is made of observations alone.

use crate::pommerman::{
    Agent, Bomb, Cells, Flame, Move, Rules, Square, State, Tile,
    cells::AREA,
    generator::{CORNERS, fixed_tile},
    state::{BOMB_LIFE, FLAME_LIFE},
};

/// Until this step no wood has burnt, so all that is seen has its mirror image.
const MIRRORED_UNTIL: u16 = 10;
/// What the others are taken to hold.
const GUESSED_AMMO: u8 = 3;

#[derive(Clone)]
pub(crate) struct Memory {
    /// The board without its agents. Under the fog, bombs go on counting and explode.
    ground: State,
    /// For each square, one more than the step at which it was last in view, or 0.
    pub(crate) seen_at: [u16; AREA],
    /// Where each agent was last seen, and at which step.
    pub(crate) sightings: [Option<(Square, u16)>; 4],
    /// Where wood has burnt, and what it hid has not been seen.
    pub(crate) burnt_wood: Cells,
    strongest: u8,
}

impl Default for Memory {
    fn default() -> Self {
        let mut ground = State::default();
        Square::all().for_each(|square| ground[square] = fixed_tile(square).unwrap_or(Tile::Fog));
        let sightings = CORNERS.map(|corner| Some((corner, 0)));
        Self { ground, seen_at: [0; AREA], sightings, burnt_wood: Cells::NONE, strongest: 2 }
    }
}

impl Memory {
    /// Updates the memory with an observation, and returns the believed board. It includes the agents seen in the last
    /// `recall` steps, counting this one.
    pub(crate) fn believe(&mut self, rules: Rules, seen: &State, recall: u16) -> State {
        let Some(eye) = seen.eye else { return seen.clone() };
        if seen.step < self.ground.step {
            *self = Self::default();
        }
        let before = self.ground.clone();
        let view = rules.view(eye);
        // The count of 2018 stays at 0 for two steps, and a late agent misses some.
        for _ in 0..(seen.step - before.step).clamp(1, u16::from(BOMB_LIFE + FLAME_LIFE + 1)) {
            self.ground = rules.after(&self.ground, [Move::Stop; 4]);
        }
        self.take_in_pieces(seen, &before, view, eye.is_dated);
        self.take_in_board(seen, view);
        self.burnt_wood |= before.layers()[Tile::Wood as usize] - self.ground.layers()[Tile::Wood as usize];
        self.burnt_wood = self.burnt_wood - view.iter().filter(|&square| seen[square] != Tile::Flame).collect();
        (self.ground.step, self.ground.moves, self.ground.eye) = (seen.step, None, seen.eye);

        let mut belief = self.ground.clone();
        for (number, agent) in seen.agents.iter().enumerate() {
            let sighting = &mut self.sightings[number];
            *sighting = agent.standing().map(|place| (place, seen.step)).or(*sighting).filter(|_| agent.is_alive);
            let is_likely = |&(place, step): &(Square, u16)| {
                step > 0
                    && seen.step - step < recall
                    && !view.has(place)
                    && matches!(belief[place], Tile::Passage | Tile::Bomb)
            };
            let place = agent.place.or(sighting.filter(is_likely).map(|sighting| sighting.0));
            let guess = Agent { place, ammo: GUESSED_AMMO, strength: self.strongest, can_kick: true, ..*agent };
            belief.agents[number] = if number == usize::from(eye.agent) { *agent } else { guess };
            if let Some(place) = belief.agents[number].standing() {
                belief[place] = Tile::AGENTS[number];
            }
        }
        belief
    }

    fn take_in_pieces(&mut self, seen: &State, before: &State, view: Cells, is_dated: bool) {
        let ground = &mut self.ground;
        let way_of = |bomb: &Bomb| {
            let was = |old: &&Bomb| (old.life, old.strength) == (bomb.life + 1, bomb.strength);
            // An old bomb that is still visible on its square cannot be the one that moved here.
            let has_left = |old: &&Bomb| {
                old.place == bomb.place || seen.bomb_at(old.place).is_none_or(|now| now.life != bomb.life)
            };
            let came_by = |&way: &Move| {
                before.bombs.iter().filter(was).filter(has_left).any(|old| old.place.next(way) == Some(bomb.place))
            };
            Move::ALL.into_iter().find(came_by).unwrap_or_default()
        };
        // Only a blast that was foreseen, or a flame seen before, makes one older than new.
        let life_of = |flame: &Flame| {
            let foreseen =
                ground.flames.iter().filter(|known| known.place == flame.place).map(|known| known.life).max();
            foreseen.unwrap_or(FLAME_LIFE)
        };
        let aged = |flame: &Flame| if is_dated { Flame { life: life_of(flame), ..*flame } } else { *flame };
        let unseen = ground.flames.iter().copied().filter(|flame| !view.has(flame.place));
        ground.flames = unseen.chain(seen.flames.iter().map(aged)).collect();
        ground.bombs.retain(|bomb| !view.has(bomb.place));
        ground
            .bombs
            .extend(seen.bombs.iter().map(|bomb| if is_dated { Bomb { way: way_of(bomb), ..*bomb } } else { *bomb }));
        self.strongest = seen.bombs.iter().map(|bomb| bomb.strength).fold(self.strongest, u8::max);
    }

    fn take_in_board(&mut self, seen: &State, view: Cells) {
        for square in view.iter() {
            let under_agent = || if seen.bomb_at(square).is_some() { Tile::Bomb } else { Tile::Passage };
            let tile = if seen[square].agent().is_some() { under_agent() } else { seen[square] };
            (self.ground[square], self.seen_at[square.index()]) = (tile, seen.step.saturating_add(1));
            let is_mirrored =
                tile == Tile::Rigid || seen.step < MIRRORED_UNTIL && matches!(tile, Tile::Wood | Tile::Passage);
            if is_mirrored && self.ground[square.mirrored()] == Tile::Fog {
                self.ground[square.mirrored()] = tile;
            }
        }
        let layers = self.ground.layers();
        let unsealed = Cells::from(CORNERS[0]).flooded(Cells::ALL - layers[Tile::Rigid as usize]);
        (layers[Tile::Fog as usize] - unsealed).iter().for_each(|square| self.ground[square] = Tile::Rigid);
    }
}
