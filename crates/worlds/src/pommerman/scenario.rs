//! Pommerman's pessimistic scenarios, and an agent's survivability in one.

use plyscope_planners::scenarios::{Room, Scenario, ScenarioRule};
use smallvec::SmallVec;

use super::{
    cells::{Cells, Move, Square},
    rules::Rules,
    state::{Bomb, State, Tile},
};

/// Where the others' moves are in the tree, a teammate spreads for no more steps than this.
const TEAMMATE_STEPS: u32 = 4;

/// One board of a scenario. Nobody lays or kicks a bomb in it.
#[derive(Clone, Debug)]
pub struct Frame {
    /// The rigid walls.
    pub rigid: Cells,
    /// The wood.
    pub wood: Cells,
    /// What has never been seen. It stops an agent, and not a blast.
    pub fog: Cells,
    /// The power-ups.
    pub items: Cells,
    /// The flames, by their life.
    pub flames: [Cells; 3],
    /// The bombs.
    pub bombs: SmallVec<[Bomb; 12]>,
    /// Where each agent may be.
    pub(crate) agents: [Cells; 4],
    /// Where the others stood at first. A sliding bomb stops before them.
    stops: Cells,
    bombed: Cells,
}

impl Frame {
    fn new(state: &State, agent_index: usize) -> Self {
        let (layers, mut flames) = (state.layers(), [Cells::NONE; 3]);
        state.flames.iter().for_each(|flame| flames[usize::from(flame.life)] |= flame.place.into());
        let agents = state.agents.map(|agent| agent.standing().into_iter().collect());
        Self {
            rigid: layers[Tile::Rigid as usize],
            wood: layers[Tile::Wood as usize],
            fog: layers[Tile::Fog as usize],
            items: Tile::POWER_UPS.into_iter().map(|item| layers[item as usize]).collect(),
            flames,
            bombs: state.bombs.clone(),
            agents,
            stops: agents.into_iter().collect::<Cells>() - agents[agent_index],
            bombed: state.bombs.iter().map(|bomb| bomb.place).collect(),
        }
    }

    /// The squares that kill.
    pub fn burning(&self) -> Cells {
        self.flames[0] | self.flames[1] | self.flames[2]
    }

    /// The squares with no wall and no bomb.
    pub(super) fn floor(&self) -> Cells {
        Cells::ALL - (self.rigid | self.wood | self.fog | self.bombed)
    }

    /// The squares that an agent can step onto from the board before.
    fn open(&self, before: &Self) -> Cells {
        self.floor() - before.bombed - self.burning()
    }

    /// Where anybody but `agent` may be.
    pub(crate) fn others(&self, agent: usize) -> Cells {
        (0..4).filter(|&other| other != agent).map(|other| self.agents[other]).collect()
    }
}

struct Spreading {
    /// The steps for which each agent spreads.
    steps: [u32; 4],
    /// Whether a square stays taken when a flame has been over it, since whoever was there may have dodged.
    outlasts_flames: bool,
}

impl Scenario for Spreading {
    type Board = Frame;

    fn forward(&self, before: &Frame) -> Frame {
        let mut frame = Frame { flames: [before.flames[1], before.flames[2], Cells::NONE], ..before.clone() };
        let mut free = before.floor() - before.items - before.stops;
        for bomb in &mut frame.bombs {
            bomb.life = bomb.life.saturating_sub(1);
            match bomb.place.next(bomb.way).filter(|&next| free.has(next)) {
                Some(next) => (bomb.place, free) = (next, free - next.into()),
                None => bomb.way = Move::Stop,
            }
        }
        while let Some(due) = frame.bombs.iter().position(|bomb| bomb.life == 0 || frame.burning().has(bomb.place)) {
            let bomb = frame.bombs.swap_remove(due);
            frame.flames[2] |= Cells::from(bomb.place).blast(bomb.strength, before.rigid, before.wood);
        }
        let burning = frame.burning();
        (frame.wood, frame.items, frame.stops) = (frame.wood - burning, frame.items - burning, frame.stops - burning);
        frame.bombed = frame.bombs.iter().map(|bomb| bomb.place).collect();
        frame.agents = frame.agents.map(|places| if self.outlasts_flames { places } else { places - burning });
        frame
    }

    fn spread(&self, step: u32, before: &Frame, after: &mut Frame) {
        let open = after.open(before);
        for agent in (0..4).filter(|&agent| step <= self.steps[agent]) {
            after.agents[agent] |= before.agents[agent].around() & open;
        }
    }
}

/// A leaf's scenario.
#[derive(Clone, Debug)]
pub struct Outlook {
    /// Its boards, the leaf's first.
    pub frames: Vec<Frame>,
    /// Where each agent stands at the leaf.
    places: [Option<Square>; 4],
    /// For each board, the squares that an agent can step onto.
    open: SmallVec<[Cells; 11]>,
}

/// Where an agent can be on each board of a scenario.
#[derive(Clone, Debug, Default)]
pub struct Ways {
    /// Where it can get to.
    pub reachable: SmallVec<[Cells; 11]>,
    /// Those of them from which it can last to the end.
    pub survivable: SmallVec<[Cells; 11]>,
}

impl Ways {
    /// The pairs of a time and a square that are survivable, which is dypm's survivability.
    pub fn pairs(&self) -> u32 {
        self.survivable.iter().map(|cells| cells.count()).sum()
    }

    /// The survivable squares of the last board.
    pub(super) fn last(&self) -> Cells {
        self.survivable.last().copied().unwrap_or_default()
    }

    pub(super) fn room(&self) -> Room {
        self.survivable.iter().map(|cells| cells.count() as u8).collect()
    }
}

impl Outlook {
    /// The scenario that `agent` plays out from `leaf`.
    pub fn new(rules: Rules, leaf: &State, agent: usize, rule: ScenarioRule) -> Self {
        let (mut first, mut steps) = (Frame::new(leaf, agent), [rule.pessimism; 4]);
        if let Some(teammate) = rules.teammate(agent).filter(|_| rule.is_joint) {
            steps[teammate] = rule.pessimism.min(TEAMMATE_STEPS);
        }
        let spreads_at_leaf = !rule.is_joint && rule.pessimism > 0;
        if spreads_at_leaf {
            let open = first.open(&first) - first.agents[agent];
            for other in (0..4).filter(|&other| other != agent) {
                first.agents[other] |= first.agents[other].around() & open;
            }
            steps = steps.map(|steps| steps - 1);
        }
        first.agents = first.agents.map(|places| places - first.burning());
        let frames = Spreading { steps, outlasts_flames: spreads_at_leaf }.simulate(first, rule.length, rule.pessimism);
        let open = [Cells::NONE].into_iter().chain(frames.windows(2).map(|pair| pair[1].open(&pair[0]))).collect();
        Self { frames, places: leaf.agents.map(|agent| agent.standing()), open }
    }

    /// The last board.
    pub(super) fn end(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    /// The ways of `agent`, which cannot step where another may be.
    pub fn ways(&self, agent: usize) -> Ways {
        self.ways_past(agent, |frame| frame.others(agent))
    }

    /// The same with other squares in the way.
    pub(super) fn ways_past(&self, agent: usize, taken: impl Fn(&Frame) -> Cells) -> Ways {
        let open: SmallVec<[_; 11]> =
            self.frames.iter().zip(&self.open).map(|(frame, &open)| open - taken(frame)).collect();
        let (mut reachable, mut here) = (SmallVec::<[_; 11]>::new(), self.places[agent].into_iter().collect::<Cells>());
        for (frame, &open) in self.frames.iter().zip(&open) {
            here = (here - frame.burning()) | here.around() & open;
            reachable.push(here);
        }
        let mut survivable = reachable.clone();
        for step in (1..survivable.len()).rev() {
            survivable[step - 1] = survivable[step - 1] & (survivable[step] | (survivable[step] & open[step]).around());
        }
        Ways { reachable, survivable }
    }

    /// The share of the survivable pairs of `ways` that lie on `square`, or follow from it.
    pub(super) fn share_through(&self, ways: &Ways, square: Square) -> f64 {
        let mut here = Cells::NONE;
        let mut pairs = 0;
        for (&survivable, &open) in ways.survivable.iter().zip(&self.open).skip(1) {
            here = (here | here.around() & open | square.into()) & survivable;
            pairs += here.count();
        }
        f64::from(pairs) / f64::from(ways.pairs().max(1))
    }

    /// hakozaki's survivability. A way is worth the earliest arrival of another agent on a square that it steps onto, and each square of
    /// the last board counts `base` times less for each step by which its best way falls short of the length.
    pub fn weighed_room(&self, agent: usize, base: f64) -> f64 {
        let mut total = 0.0;
        let mut counted = Cells::NONE;
        let length = self.frames.len();
        let boards: SmallVec<[_; 11]> =
            self.frames.iter().map(|frame| (frame.others(agent), frame.burning())).collect();
        for worth in (0..=length).rev() {
            let mut here = self.places[agent].into_iter().collect::<Cells>();
            let mut met = Cells::NONE;
            for (step, (&(others, burning), &open)) in boards.iter().zip(&self.open).enumerate() {
                met = if step < worth { others } else { met - burning };
                here = (here - burning) | ((here.around() & open) - met);
            }
            total += f64::from((here - counted).count()) * base.powi(worth as i32 - length as i32);
            counted |= here;
        }
        total
    }

    /// The first board after the leaf's on which a blast covers `square`.
    pub fn next_blast(&self, square: Square) -> Option<usize> {
        (1..self.frames.len()).find(|&board| self.frames[board].flames[2].has(square))
    }

    /// The board since which `agent` may have been on `square` without a break, as of board `step`.
    pub fn since(&self, agent: usize, square: Square, step: usize) -> Option<usize> {
        (0..=step).rev().take_while(|&step| self.frames[step].agents[agent].has(square)).last()
    }
}
