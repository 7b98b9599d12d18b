//! Algorithm 1 of the paper on pessimistic scenarios: every branch to a fixed depth, and then one scenario for each leaf.

use plyscope_core::{
    Action, Backup, Begin, Capabilities, Choice, Decision, Effort, Environment, Estimate, Estimators, Event, Formula,
    NewNode, NodeId, Numbering, Observer, Outcome, Pace, Payload, Planner, Player, Recipe, RootAction, Scope,
    SearchError, Selection, StatLink, Turn, ValueSource, encode_state, interventions::overridden,
};
use serde::Serialize;

use crate::scenarios::{Judgement, Room, ScenarioEvent, ScenarioRule};

plyscope_core::params! {
    /// The parameters of the search with pessimistic scenarios.
    pub struct PessimisticParams {
        /// The steps of a scenario for which the others are in ever more places at once.
        pessimism: u32 = 3, in 0..=30;
        /// The agent's own moves that are searched before a scenario starts (L).
        depth: u32 = 2, in 1..=5;
        /// The boards of a scenario.
        length: u32 = 10, in 2..=30;
    }
}

impl PessimisticParams {
    /// How its leaves are valued.
    pub fn rule(&self) -> ScenarioRule {
        ScenarioRule { length: self.length, pessimism: self.pessimism, is_joint: false }
    }

    /// The depth of its leaves.
    pub fn depth(&self) -> usize {
        self.depth as usize
    }
}

impl Recipe for PessimisticParams {
    const CAPABILITIES: Capabilities = Capabilities { chooses_by_leaf_values: true, ..super::CAPABILITIES };

    fn budget(&self) -> String {
        format!("L={}, level {}", self.depth, self.pessimism)
    }

    fn estimate(&self) -> Option<(Estimate, f64)> {
        None
    }

    /// A world that has scenarios makes this planner itself.
    fn build<E: Environment, O: Observer>(
        &self,
        _env: &E,
        _estimators: Estimators<'_, E>,
    ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
        Err(SearchError::Unsuited("this world has no pessimistic scenarios. `pods` and `pommerman` have".into()))
    }
}

/// A child of a node.
pub struct Branch<S> {
    /// The action that leads to it.
    pub action: Action,
    /// Its state.
    pub state: S,
    /// Who acts there. With [`Turn::Others`], its value is that of its worst child, and otherwise of its best.
    pub turn: Turn,
}

/// What the search needs to know of a world. A `path` is the actions from the root.
pub trait ScenarioModel {
    /// The state of a node.
    type State: Serialize;

    /// How it values leaves.
    fn rule(&self) -> ScenarioRule;

    /// A node's children. A leaf has none.
    fn branches(&mut self, state: &Self::State, path: &[Action]) -> Vec<Branch<Self::State>>;

    /// A leaf's value under its scenario, and the room on each board of that.
    fn evaluate(&mut self, leaf: &Self::State, path: &[Action]) -> (f64, Room);

    /// Whether the time for the node at `path` is up, so that its other children are left out.
    fn is_spent(&self, _path: &[Action]) -> bool {
        false
    }
}

/// What a planner keeps from one such search to the next.
#[derive(Default)]
pub struct ScenarioSearch {
    /// The ids that its next events take.
    pub numbering: Numbering,
    effort: Effort,
    /// What the latest search found.
    found: Decision,
}

impl ScenarioSearch {
    /// Searches from `root`, and gives each of its actions with its value. [`ScenarioSearch::choose`] must follow.
    pub fn run<P: ScenarioModel, O: Observer>(
        &mut self,
        pessimist: &mut P,
        root: Branch<P::State>,
        agent: Player,
        observer: &mut O,
    ) -> Result<Vec<(Action, f64)>, SearchError> {
        let id = self.take_ids(1);
        observer.emit(|| {
            let root = new_node(id, &root, 1);
            let formula = Formula::Each;
            let begin = Begin { agent, root, discount: 1.0, formula, avoids_loops: false, pace: Pace::Leaves };
            Event::Begin(Box::new(begin))
        });
        observer.emit(|| Event::payload(ScenarioEvent::Rule(pessimist.rule())));
        self.found = Decision { nodes: 1, ..Decision::default() };
        let mut walk = Walk { search: self, pessimist, observer, agent, ids: vec![id], path: Vec::new() };
        walk.begin_pass()?;
        self.found.value = walk.visit(&root)?;
        observer.emit(|| Event::PassEnd);
        Ok(self.found.root.iter().filter_map(|root| Some((root.action, root.q?))).collect())
    }

    /// Ends the search with `action`, for the reasons that `judgement` gives.
    pub fn choose<O: Observer>(&mut self, action: Option<Action>, judgement: Judgement, observer: &mut O) -> Decision {
        observer.emit(|| Event::payload(ScenarioEvent::Judgement(judgement.clone())));
        observer.emit(|| Event::Choose { action, by: Choice::Judgement });
        for root in &mut self.found.root {
            root.share = f64::from(Some(root.action) == action);
            let evaluation = judgement.appraisals.iter().find(|evaluation| evaluation.action == root.action);
            root.score = evaluation.and_then(|evaluation| evaluation.score);
        }
        let details = Some(Payload::new(ScenarioEvent::Judgement(judgement)));
        Decision { action, details, effort: self.effort, ..std::mem::take(&mut self.found) }
    }

    fn take_ids(&mut self, count: usize) -> NodeId {
        let Numbering { node, stat } = self.numbering;
        self.numbering = Numbering { node: node + count as u32, stat: stat + count as u32 };
        NodeId(node)
    }
}

fn new_node<S: Serialize>(id: NodeId, branch: &Branch<S>, siblings: usize) -> NewNode {
    let state = encode_state(&branch.state);
    NewNode {
        id,
        action: branch.action,
        prior: 1.0 / siblings as f32,
        stat: StatLink::Fresh { scope: Scope::State, estimate: None },
        outcome: Some(Outcome { state, reward: 0.0, turn: branch.turn, solved: false, repeats: None }),
    }
}

/// One depth-first search in progress. The path to each leaf is reported as a pass.
struct Walk<'a, P, O> {
    search: &'a mut ScenarioSearch,
    pessimist: &'a mut P,
    observer: &'a mut O,
    agent: Player,
    /// The nodes from the root to the one at hand, and the actions between them.
    ids: Vec<NodeId>,
    path: Vec<Action>,
}

impl<P: ScenarioModel, O: Observer> Walk<'_, P, O> {
    fn begin_pass(&mut self) -> Result<(), SearchError> {
        if self.observer.cancelled() {
            return Err(SearchError::Cancelled);
        }
        self.search.effort.passes += 1;
        self.observer.emit(|| Event::PassBegin);
        (1..self.ids.len()).for_each(|depth| self.select(depth));
        Ok(())
    }

    fn select(&mut self, depth: usize) {
        let node = self.ids[depth - 1];
        let child = self.ids[depth];
        self.observer
            .emit(|| Event::Select(Selection { node, child, formula: Formula::Each, terms: Default::default() }));
    }

    fn visit(&mut self, here: &Branch<P::State>) -> Result<f64, SearchError> {
        let node = self.ids[self.path.len()];
        let branches = self.pessimist.branches(&here.state, &self.path);
        let (value, source) = if branches.is_empty() {
            let (value, room) = self.pessimist.evaluate(&here.state, &self.path);
            self.observer.emit(|| Event::payload(ScenarioEvent::Tail { node, room }));
            let replacement = overridden(self.observer, &here.state, None, value);
            replacement.map_or((value, Some(ValueSource::Scenario)), |value| (value, Some(ValueSource::Override)))
        } else {
            let values = self.visit_all(node, &branches)?.into_iter();
            (values.reduce(if here.turn == Turn::Others { f64::min } else { f64::max }).unwrap_or(0.0), None)
        };
        if let Some(source) = source {
            self.observer.emit(|| Event::Value { node, value, source });
        }
        let backup = Backup { node, total: value, weight: 1, reward: 0.0, discount: 1.0, player: self.agent };
        self.observer.emit(|| Event::Backup(backup));
        Ok(value)
    }

    fn visit_all(&mut self, node: NodeId, branches: &[Branch<P::State>]) -> Result<Vec<f64>, SearchError> {
        let ids = (self.search.take_ids(branches.len()).0..).map(NodeId);
        self.search.effort.expansions += 1;
        self.search.found.nodes += branches.len();
        self.observer.emit(|| {
            let children = ids.clone().zip(branches).map(|(id, branch)| new_node(id, branch, branches.len()));
            Event::Expand { node, children: children.collect() }
        });
        let mut values = Vec::with_capacity(branches.len());
        for (id, branch) in ids.zip(branches) {
            let passes = self.search.effort.passes + u64::from(!values.is_empty());
            if !values.is_empty() {
                if self.pessimist.is_spent(&self.path) {
                    break;
                }
                self.observer.emit(|| Event::PassEnd);
                self.begin_pass()?;
            }
            self.ids.push(id);
            self.path.push(branch.action);
            self.select(self.path.len());
            let value = self.visit(branch)?;
            self.ids.pop();
            self.path.pop();
            values.push(value);
            if self.path.is_empty() {
                let action = branch.action;
                let visits = 1 + self.search.effort.passes - passes;
                self.search.found.root.push(RootAction::new(action, visits, Some(value), false, 0.0));
            }
        }
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::scenarios::Scenario;
    use plyscope_core::Tree;

    /// Two own moves of three ways each, with two replies to each between them.
    struct Table(Vec<f64>);

    impl ScenarioModel for Table {
        type State = usize;

        fn rule(&self) -> ScenarioRule {
            ScenarioRule { length: 2, pessimism: 1, is_joint: true }
        }

        fn branches(&mut self, &state: &usize, path: &[Action]) -> Vec<Branch<usize>> {
            let (count, turn) =
                [(3, Turn::Others), (2, Turn::Everyone), (3, Turn::Everyone), (0, Turn::Over)][path.len()];
            (0..count).map(|way| Branch { action: way as Action, state: state * count + way, turn }).collect()
        }

        fn evaluate(&mut self, &leaf: &usize, _path: &[Action]) -> (f64, Room) {
            (self.0[leaf], Room::from_slice(&[1, leaf as u8]))
        }
    }

    proptest! {
        #[test]
        fn the_values_are_minimax_and_the_events_rebuild_them(leaves in prop::collection::vec(0.0..99.0_f64, 18)) {
            let mut search = ScenarioSearch::default();
            let mut events = Vec::new();
            let mut tree = Tree::default();
            let root = Branch { action: 0, state: 0, turn: Turn::Everyone };
            let values = search.run(&mut Table(leaves.clone()), root, 0, &mut events).unwrap();
            let decision = search.choose(Some(1), Judgement::default(), &mut events);
            events.iter().for_each(|event| tree.apply(event).unwrap());

            let best = |leaves: &[f64]| leaves.iter().copied().fold(0.0, f64::max);
            let expected: Vec<_> = leaves.chunks(6).map(|below| best(&below[..3]).min(best(&below[3..]))).collect();
            prop_assert_eq!(values.iter().map(|value| value.1).collect::<Vec<_>>(), &expected[..]);
            prop_assert_eq!(tree.children(0).filter_map(|child| tree.q(child)).collect::<Vec<_>>(), &expected[..]);
            prop_assert_eq!((decision.value, decision.nodes, decision.root[2].visits), (best(&expected), 28, 6));
            let tails = (0..tree.nodes().len()).filter(|&slot| tree.tail(slot).is_some());
            prop_assert_eq!(tails.map(|slot| tree.nodes()[slot].depth).collect::<Vec<_>>(), [2; 18]);
            prop_assert_eq!((tree.passes, tree.work), (18, 18));
        }
    }

    #[test]
    fn objects_spread_only_for_the_steps_of_pessimism() {
        /// An interval that drifts to the right.
        struct Drift;
        impl Scenario for Drift {
            type Board = [i32; 2];
            fn forward(&self, board: &[i32; 2]) -> [i32; 2] {
                board.map(|end| end + 10)
            }
            fn spread(&self, _step: u32, _before: &[i32; 2], after: &mut [i32; 2]) {
                *after = [after[0] - 1, after[1] + 1];
            }
        }
        assert_eq!(Drift.simulate([0, 0], 4, 2), [[0, 0], [9, 11], [18, 22], [28, 32]]);
    }
}
