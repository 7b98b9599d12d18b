//! Grow: how tables, entries and nodes enter the tree.

use plyscope_core::{
    Action, Environment, Event, Formula, NewNode, NodeId, Observer, Outcome, Pair, Scope, SearchError, Selection,
    StatLink, StateBytes, Turn, encode_state,
    random::{dirichlet, softmax},
};

use super::{
    Search,
    store::{Entry, NONE, Node, Table},
};
use crate::{
    chance::{ChanceEvent, Point, Verdict},
    strategies::{MixEvent, Options},
};

fn new_node(id: NodeId, action: Action, prior: f64, scope: Scope, outcome: Option<Outcome>) -> NewNode {
    NewNode { id, action, prior: prior as f32, stat: StatLink::Fresh { scope, estimate: None }, outcome }
}

/// The outcome of an action that is left to chance.
fn open_outcome() -> Outcome {
    Outcome { state: StateBytes::new(), reward: 0.0, turn: Turn::Chance, solved: false, repeats: None }
}

impl<E: Environment, O: Observer> Search<'_, E, O> {
    pub(super) fn add_node(&mut self, id: NodeId, state: E::State, reward: f64) -> usize {
        let planner = &mut *self.planner;
        let turn = self.env.turn(&state);
        planner.effort.states += planner.seen.as_mut().map_or(1, |seen| seen.insert(state.clone()).into());
        if turn == Turn::Over && self.env.is_solved(&state) {
            planner.effort_to_solve.get_or_insert(planner.effort);
        }
        planner.store.nodes.push(Node { id, state, turn, reward, table: NONE });
        planner.store.nodes.len() - 1
    }

    /// Describes a state node for an event.
    pub(super) fn state_node(env: &E, node: &Node<E::State>, action: Action) -> NewNode {
        new_node(node.id, action, 1.0, Scope::State, Some(Self::outcome(env, node)))
    }

    fn outcome(env: &E, node: &Node<E::State>) -> Outcome {
        let Node { ref state, reward, turn, .. } = *node;
        Outcome { state: encode_state(state), reward, turn, solved: env.is_solved(state), repeats: None }
    }

    /// Gives `node` its table, unless somebody there has no legal action. Says whether it did.
    pub(super) fn open(&mut self, node: usize) -> Result<bool, SearchError> {
        let planner = &mut *self.planner;
        let (Node { id, state, turn, .. }, arms) = (&planner.store.nodes[node], &mut planner.store.arms);
        let (id, players, movers) = match *turn {
            Turn::Player(player) => (*id, [player; 2], 1),
            Turn::Everyone => (*id, [0, 1], 2),
            _ => return Ok(false),
        };
        let first = arms.actions.len();
        let mut ranges = [0..0, 0..0];
        for (range, player) in ranges.iter_mut().zip(players).take(movers) {
            let start = arms.actions.len();
            self.env.actions(state, player, &mut arms.actions);
            if let Some(interventions) = self.observer.interventions().filter(|_| node == 0) {
                let legal = arms.actions.split_off(start);
                let is_all = legal.iter().all(|action| interventions.forbidden.contains(action));
                arms.actions
                    .extend(legal.into_iter().filter(|action| is_all || !interventions.forbidden.contains(action)));
            }
            *range = start..arms.actions.len();
        }
        if ranges[..movers].iter().any(|range| range.is_empty()) {
            arms.actions.truncate(first);
            return Ok(false);
        }
        let actions = &arms.actions[first..];
        if movers == 2 && actions.iter().any(|&action| action >= Pair::LIMIT) {
            return Err(SearchError::Unsuited(format!("actions that are taken at once must be below {}", Pair::LIMIT)));
        }
        let logits =
            if planner.settings.uses_policy { planner.estimator.logits(self.env, state, actions)? } else { None };
        arms.priors.extend(logits.into_iter().flatten());
        arms.priors.resize(arms.actions.len(), 0.0);
        arms.visits.resize(arms.actions.len(), 0);
        arms.shares.resize(arms.actions.len(), 0.0);
        for range in &ranges[..movers] {
            let priors = &mut arms.priors[range.clone()];
            softmax(priors, 1.0);
            if let Some(noise) = planner.settings.noise.filter(|_| node == 0) {
                let shares = dirichlet(noise.alpha, priors.len(), self.rng);
                priors.iter_mut().zip(shares).for_each(|(prior, share)| *prior += noise.share * (share - *prior));
            }
        }
        planner.effort.expansions += 1;
        let first_id = planner.store.take_ids(if movers == 1 { ranges[0].len() as u32 } else { 0 }).0;
        let store = &mut planner.store;
        let has_chance = planner.has_chance;
        if movers == 1 {
            self.observer.emit(|| {
                let child = |(id, arm): (u32, usize)| {
                    let outcome = has_chance.then(open_outcome);
                    new_node(NodeId(id), store.arms.actions[arm], store.arms.priors[arm], Scope::Action, outcome)
                };
                Event::Expand { node: id, children: (first_id..).zip(ranges[0].clone()).map(child).collect() }
            });
        }
        self.observer.emit(|| {
            let options = |mover: usize| Options {
                player: players[mover],
                actions: store.arms.actions[ranges[mover].clone()].to_vec(),
                priors: store.arms.priors[ranges[mover].clone()].iter().map(|&prior| prior as f32).collect(),
            };
            Event::payload(MixEvent::Open { node: id, movers: (0..movers).map(options).collect() })
        });
        store.nodes[node].table = store.tables.len() as u32;
        store.tables.push(Table { players, arms: ranges, entry: NONE, visits: 0, weight: 0.0, first_id });
        Ok(true)
    }

    /// Goes down from `node` by the entry in `cell`. Gives that entry and the node reached.
    pub(super) fn go_down(&mut self, node: usize, cell: [u32; 2]) -> (usize, usize) {
        let store = &self.planner.store;
        let has_chance = self.planner.has_chance;
        let env = self.env;
        let parent = store.nodes[node].id;
        let table_index = store.nodes[node].table as usize;
        let table = &store.tables[table_index];
        let select = |child| {
            Event::Select(Selection { node: parent, child, formula: Formula::Table, terms: Default::default() })
        };
        let found = store.entries(table).find(|(_, entry)| entry.cell == cell).map(|(index, entry)| (index, *entry));
        if let Some((index, entry)) = found.filter(|_| !has_chance) {
            self.observer.emit(|| select(entry.id));
            return (index, entry.child as usize);
        }

        let movers = table.movers();
        let older = table.entry;
        let arms = [0, movers - 1].map(|mover| table.arms[mover].start + cell[mover] as usize);
        let actions = arms.map(|arm| store.arms.actions[arm]);
        let prior = store.arms.priors[arms[0]] * store.arms.priors[arms[1]];
        let action = if movers == 2 { Pair(actions).action() } else { actions[0] };
        let step = env.step(&store.nodes[node].state, &actions[..movers], self.rng);
        let reward = step.rewards[usize::from(self.player)];
        let listed_id = NodeId(table.first_id + cell[0]);
        let store = &mut self.planner.store;
        let (index, id) = found.map(|(index, entry)| (index, entry.id)).unwrap_or_else(|| {
            let id = if movers == 2 { store.take_ids(1) } else { listed_id };
            let child = if has_chance { NONE } else { store.nodes.len() as u32 };
            store.tables[table_index].entry = store.entries.len() as u32;
            store.entries.push(Entry { id, cell, visits: 0, mean: 0.0, older, child });
            (store.entries.len() - 1, id)
        });
        let expand = |outcome| Event::Expand {
            node: parent,
            children: vec![new_node(id, action, prior, Scope::Action, Some(outcome))],
        };
        if has_chance {
            if movers == 2 && found.is_none() {
                self.observer.emit(|| expand(open_outcome()));
            }
            self.observer.emit(|| select(id));
            return (index, self.settle(index, action, step.state, reward));
        }
        let child = self.add_node(id, step.state, reward);
        let outcome = || Self::outcome(env, &self.planner.store.nodes[child]);
        if movers == 2 {
            self.observer.emit(|| expand(outcome()));
        }
        self.observer.emit(|| select(id));
        if movers == 1 {
            self.observer.emit(|| Event::Reach { node: id, outcome: outcome() });
        }
        (index, child)
    }

    /// The outcome of `entry` that equals a sample, which becomes one if there is none.
    fn settle(&mut self, entry: usize, action: Action, state: E::State, reward: f64) -> usize {
        let store = &mut self.planner.store;
        let env = self.env;
        let node = store.entries[entry].id;
        self.observer.emit(|| {
            let mut point = Vec::new();
            env.coordinates(&state, &mut point);
            Event::payload(ChanceEvent::Sample { node, state: encode_state(&state), point: Point::from(point) })
        });
        let fresh = store.nodes.len();
        let child =
            *store.outcomes.entry((entry as u32, state.clone(), reward.to_bits())).or_insert(fresh as u32) as usize;
        if child == fresh {
            let id = store.take_ids(1);
            self.add_node(id, state, reward);
        }
        let reached = &self.planner.store.nodes[child];
        self.observer.emit(|| {
            let new = (child == fresh).then(|| Self::state_node(env, reached, action));
            let verdict = if new.is_some() { Verdict::Added } else { Verdict::Equal };
            Event::payload(ChanceEvent::Settle { node, child: reached.id, verdict, new })
        });
        child
    }
}
