//! What an agent does when no enemy is near: dig, collect and explore, along paths that it can survive.

use plyscope_core::Rng;
use rand::seq::IndexedRandom;
use smallvec::SmallVec;

use super::memory::Memory;
use crate::pommerman::{Cells, Frame, Move, Outlook, Rules, Square, State, Ways, generator::corridor, state::SIGHT};

/// After this step, the corridor is no more urgent than other wood.
const DIG_UNTIL: u16 = 100;
/// A place where an enemy was seen is worth a visit for so many steps.
const TRAIL_STEPS: u16 = 30;

/// A move, and what it is for.
pub(super) type Plan = (Move, &'static str);

pub(crate) struct Objectives<'a> {
    pub(crate) rules: Rules,
    pub(crate) memory: &'a Memory,
    pub(crate) board: &'a State,
    pub(crate) agent: usize,
    pub(crate) here: Square,
    /// The scenario in which the agent stops.
    pub(crate) outlook: &'a Outlook,
    /// The ways that follow each move that it may make.
    pub(crate) ways: [Option<&'a Ways>; 6],
    pub(crate) rng: &'a mut Rng,
}

impl Objectives<'_> {
    fn end(&self) -> &Frame {
        self.outlook.end()
    }

    /// The move that gets soonest to one of `targets`. Past the scenario's end, the board is taken to stay as it is.
    pub(crate) fn towards(&mut self, targets: Cells) -> Option<Move> {
        let floor = self.end().floor() - self.outlook.frames[0].others(self.agent);
        let steps = |ways: &Ways| {
            let grown = |&here: &Cells| Some(here | here.around() & floor).filter(|&more| more != here);
            let later = std::iter::successors(Some(ways.last()), grown).skip(1);
            ways.survivable.iter().copied().chain(later).position(|here| (here & targets).any())
        };
        let costs =
            Move::ALL[..5].iter().filter_map(|&mv| Some((mv, (steps(self.ways[mv as usize]?)?, mv == Move::Stop))));
        let costs: SmallVec<[_; 5]> = costs.collect();
        let least = costs.iter().map(|cost| cost.1).min()?;
        let best: SmallVec<[_; 5]> = costs.iter().filter(|cost| cost.1 == least).map(|cost| cost.0).collect();
        best.choose(self.rng).copied()
    }

    /// The squares from which a bomb would break some of `wood`, and no power-up.
    fn bombing_squares(&self, wood: Cells) -> Cells {
        let end = self.end();
        let strength = self.board.agents[self.agent].strength;
        let within_reach = |of: Cells| of.blast(strength, end.rigid | end.wood | end.fog, Cells::NONE);
        (within_reach(wood & end.wood) - within_reach(end.items | self.memory.burnt_wood)) & end.floor()
    }

    fn bomb_here(&self, wood: Cells) -> Option<Move> {
        self.ways[Move::Bomb as usize].filter(|_| self.bombing_squares(wood).has(self.here)).map(|_| Move::Bomb)
    }

    fn go_to_bomb(&mut self, wood: Cells) -> Option<Move> {
        // With a bomb in hand that cannot be laid here, waiting would not help.
        let is_stuck = self.board.agents[self.agent].ammo > 0;
        self.towards(self.bombing_squares(wood) - if is_stuck { self.here.into() } else { Cells::NONE })
    }

    pub(crate) fn break_wood_here(&mut self) -> Option<Plan> {
        Some((self.bomb_here(Cells::ALL)?, "to break wood"))
    }

    pub(crate) fn break_wood(&mut self) -> Option<Plan> {
        self.break_wood_here().or_else(|| Some((self.go_to_bomb(Cells::ALL)?, "to get to wood that it can break")))
    }

    /// Opens the corridor to the corner of `neighbour`.
    pub(crate) fn dig(&mut self, neighbour: usize) -> Option<Plan> {
        let wood = Some(corridor(self.agent, neighbour)).filter(|_| self.board.step < DIG_UNTIL)?;
        Some((self.bomb_here(wood).or_else(|| self.go_to_bomb(wood))?, "to dig through the corridor to an enemy"))
    }

    pub(crate) fn collect(&mut self) -> Option<Plan> {
        let items = self.end().items | self.outlook.frames[0].items & self.here.into();
        Some((self.towards(items)?, "to collect a power-up"))
    }

    pub(crate) fn inspect_burnt_wood(&mut self) -> Option<Plan> {
        let burnt_wood = self.memory.burnt_wood | (self.outlook.frames[0].wood - self.end().wood);
        Some((self.towards(burnt_wood)?, "to see what the burning wood hides"))
    }

    /// Goes to where an enemy was last seen, unless that is long ago or it has been there since.
    pub(crate) fn chase_enemy(&mut self) -> Option<Plan> {
        let is_fresh = |&(place, step): &(Square, u16)| {
            step > 0
                && self.board.step - step < TRAIL_STEPS
                && (step == self.board.step || place.distance(self.here) > 1)
        };
        let sightings =
            self.rules.enemies(self.agent).filter_map(|enemy| self.memory.sightings[enemy]).filter(is_fresh);
        let places: Cells = sightings.map(|sighting| sighting.0).collect();
        Some((self.towards(places | places.around())?, "to get to where an enemy was last seen"))
    }

    /// Goes to the square that has been out of view longest, if for more than `steps`. Of several it takes the furthest
    /// from its teammate.
    pub(crate) fn explore(&mut self, steps: u16) -> Option<Plan> {
        let reached = Cells::from(self.here).flooded(self.end().floor());
        let teammate = self.rules.teammate(self.agent).and_then(|teammate| self.memory.sightings[teammate]);
        let staleness = |square: &Square| {
            let apart = teammate.map_or(0, |(place, _)| place.distance(*square));
            (self.board.step.saturating_add(1) - self.memory.seen_at[square.index()], apart)
        };
        let stalest = (reached | reached.around() & self.end().fog).iter().max_by_key(staleness);
        let target = stalest.filter(|square| staleness(square).0 > steps)?;
        Some((self.towards(Cells::window(target, SIGHT))?, "to look into the fog"))
    }
}
