//! The search over an agent's own moves, in which all that the others may do is left to the scenarios.

use plyscope_core::{Action, Turn};
use plyscope_planners::scenarios::{Branch, Room, ScenarioModel, ScenarioRule};

use crate::pommerman::{Move, Outlook, Rules, State, action};

pub(crate) struct OwnMoves {
    pub(crate) rules: Rules,
    pub(crate) agent: usize,
    pub(crate) depth: usize,
    pub(crate) rule: ScenarioRule,
}

/// The state after the agent's own move, with the others where they were. They may have fled a blast, so none dies.
pub(crate) fn after_own(rules: Rules, state: &State, agent: usize, mv: Move) -> State {
    let mut moves = [Move::Stop; 4];
    moves[agent] = mv;
    let mut leaf = State { moves: None, ..rules.after(state, moves) };
    (0..4).filter(|&other| other != agent).for_each(|other| leaf.agents[other].is_alive = state.agents[other].is_alive);
    leaf
}

/// A node of `agent`'s search, which ends where that dies.
pub(crate) fn branch(action: Action, state: State, agent: usize) -> Branch<State> {
    Branch { action, turn: if state.agents[agent].is_alive { Turn::Everyone } else { Turn::Over }, state }
}

impl ScenarioModel for OwnMoves {
    type State = State;

    fn rule(&self) -> ScenarioRule {
        self.rule
    }

    fn branches(&mut self, state: &State, path: &[Action]) -> Vec<Branch<State>> {
        let Self { rules, agent, depth, .. } = *self;
        let moves = if path.len() < depth && state.agents[agent].is_alive { &Move::ALL[..] } else { &[] };
        moves.iter().map(|&mv| branch(action(agent, mv), after_own(rules, state, agent, mv), agent)).collect()
    }

    fn evaluate(&mut self, leaf: &State, _path: &[Action]) -> (f64, Room) {
        let ways = Outlook::new(self.rules, leaf, self.agent, self.rule).ways(self.agent);
        (ways.pairs().into(), ways.room())
    }
}
