//! Algorithm 2 of the MCTSnet study: the simulations of one search.

use plyscope_core::{
    Backup, Begin, Effort, Environment, Event, Formula, NewNode, Observer, Outcome, Pace, Rng, Scope, SearchError,
    Selection, StatLink, Term, Turn, encode_state, interventions,
    random::{draw, softmax},
};

use super::{MctsNetParams, SimulationPolicy, store::Store};
use crate::learned::{MemoryEvent, PolicyInput, SearchNet, Strip};

/// One search under way.
pub(super) struct Search<'a, E: Environment, O> {
    pub(crate) params: &'a MctsNetParams,
    pub(crate) store: &'a mut Store<E::State>,
    pub(crate) net: &'a mut dyn SearchNet<E>,
    pub(crate) env: &'a E,
    pub(crate) rng: &'a mut Rng,
    pub(crate) observer: &'a mut O,
    pub(crate) effort: &'a mut Effort,
    pub(crate) effort_to_solve: &'a mut Option<Effort>,
}

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// Searches from `state`, which is the store's root if it has one. Gives the readout for each of the root's children.
    pub(crate) fn run(&mut self, state: &E::State) -> Result<Vec<f64>, SearchError> {
        let is_fresh = self.store.nodes.is_empty() && self.store.add(None, 0, 0.0, state.clone());
        let root = O::WATCHES.then(|| self.describe(0, is_fresh, 1.0));
        if let Some(root) = root {
            let discount = self.params.gamma;
            let formula = Formula::Learned;
            let begin = Begin { agent: 0, root, discount, formula, avoids_loops: true, pace: Pace::Leaves };
            self.observer.emit(|| Event::Begin(Box::new(begin)));
        }
        if self.store.memory(0).is_none() {
            self.embed(0)?;
        }
        let can_move = self.open(0).iter().any(|&child| !self.store.is_loop(child));
        self.emit_readout()?;
        for _ in
            (0..self.params.passes.saturating_add(interventions::extra_passes(self.observer))).take_while(|_| can_move)
        {
            if self.observer.cancelled() {
                return Err(SearchError::Cancelled);
            }
            self.effort.passes += 1;
            self.observer.emit(|| Event::PassBegin);
            self.simulate()?;
            self.emit_readout()?;
            self.observer.emit(|| Event::PassEnd);
        }
        self.readout()
    }

    /// Goes down to a state with no memory, to the end of the game or to a dead end, and backs up from there.
    fn simulate(&mut self) -> Result<(), SearchError> {
        let mut node = 0;
        while self.store.memory(node).is_some()
            && let Some(child) = self.select(node)?
        {
            node = child;
        }
        if self.store.memory(node).is_none() {
            self.embed(node)?;
            self.open(node);
        }
        let mut seen = 0.0;
        let discount = self.params.gamma;
        let backup = |node, total, reward: f64| Backup {
            node,
            total,
            weight: 1,
            reward: reward as f32,
            discount: discount as f32,
            player: 0,
        };
        self.store.cell(node).visits += 1;
        self.observer.emit(|| Event::Backup(backup(self.store.nodes[node].id, 0.0, 0.0)));
        while let Some(parent) = self.store.nodes[node].parent {
            let reward = self.store.nodes[node].reward;
            let action = self.store.nodes[node].action;
            // A path never repeats a state, so parent and child never share a cell.
            let (Some(mut memory), Some(child)) = (self.store.cell(parent).memory.take(), self.store.memory(node))
            else {
                break;
            };
            let gate = self.net.back_up(&mut memory, child, reward, action);
            seen = reward + discount * seen;
            self.observer.emit(|| {
                let seen = backup(self.store.nodes[parent].id, seen, reward);
                let gate = Strip::of(&gate);
                let vector = Strip::of(&memory.vector);
                Event::payload(MemoryEvent::Backup { seen, gate, vector })
            });
            let cell = self.store.cell(parent);
            (cell.memory, cell.visits, node) = (Some(memory), cell.visits + 1, parent);
        }
        Ok(())
    }

    fn embed(&mut self, node: usize) -> Result<(), SearchError> {
        let id = self.store.nodes[node].id;
        let state = &self.store.nodes[node].state;
        let memory = self.net.embed(self.env, state)?;
        self.observer.emit(|| Event::payload(MemoryEvent::Embed { node: id, vector: Strip::of(&memory.vector) }));
        self.store.cell(node).memory = Some(memory);
        Ok(())
    }

    /// Returns the children of `node`, expanding it first if needed.
    fn open(&mut self, node: usize) -> Vec<usize> {
        if self.store.nodes[node].children.is_empty() && self.env.turn(&self.store.nodes[node].state) != Turn::Over {
            let mut actions = Vec::new();
            let mut children = Vec::new();
            self.env.actions(&self.store.nodes[node].state, 0, &mut actions);
            self.effort.expansions += 1;
            for &action in &actions {
                let step = self.env.step(&self.store.nodes[node].state, &[action], self.rng);
                let is_solved = self.env.is_solved(&step.state);
                let is_fresh = self.store.add(Some(node), action, step.rewards[0], step.state);
                self.effort.states += u64::from(is_fresh);
                *self.effort_to_solve = self.effort_to_solve.or(is_solved.then_some(*self.effort));
                let child = self.store.nodes.len() - 1;
                let prior = 1.0 / actions.len() as f32;
                children.extend(O::WATCHES.then(|| self.describe(child, is_fresh, prior)));
            }
            self.observer.emit(|| Event::Expand { node: self.store.nodes[node].id, children });
        }
        self.store.nodes[node].children.clone()
    }

    /// Draws a child that is no loop, if there is one.
    fn select(&mut self, node: usize) -> Result<Option<usize>, SearchError> {
        let children = self.open(node);
        let store = &*self.store;
        let is_learned = self.params.policy == SimulationPolicy::Learned;
        let open = children.iter().filter(|&&child| !store.is_loop(child));
        let allowed: Vec<_> = open.map(|&child| store.nodes[child].action).collect();
        let Some(memory) = store.memory(node).filter(|_| !allowed.is_empty()) else { return Ok(None) };
        let logits = (is_learned && allowed.len() > 1).then(|| {
            let children: Vec<_> =
                children.iter().map(|&child| (store.nodes[child].action, store.memory(child))).collect();
            self.net.steer(&PolicyInput { own: memory, children: &children })
        });
        let shares = self.shares(&children, logits.as_deref())?;
        let Some(child) = draw(shares.iter().copied().map(Some), self.rng).map(|index| children[index]) else {
            return Ok(None);
        };
        if logits.is_some() {
            self.net.drew(self.store.nodes[child].action, &allowed);
        }
        let store = &mut *self.store;
        self.observer.emit(|| {
            let term = |(&child, &share): (&usize, &f64)| {
                let visits = store.cell(child).visits;
                Term { visits, value: share as f32, bonus: 0.0, allowed: !store.is_loop(child) }
            };
            let terms = children.iter().zip(&shares).map(term).collect();
            let node = store.nodes[node].id;
            let child = store.nodes[child].id;
            Event::Select(Selection { node, child, formula: Formula::Learned, terms })
        });
        Ok(Some(child))
    }

    /// A probability for each of `children`: the softmax of `logits`, or uniform without them. Loops get 0, unless
    /// every child is a loop.
    fn shares(&self, children: &[usize], logits: Option<&[f64]>) -> Result<Vec<f64>, SearchError> {
        let are_all_loops = children.iter().all(|&child| self.store.is_loop(child));
        let logit = |&child: &usize| {
            let action = self.store.nodes[child].action;
            match logits.map_or(Some(&0.0), |logits| logits.get(action as usize)) {
                _ if self.store.is_loop(child) && !are_all_loops => Ok(f64::NEG_INFINITY),
                Some(logit) if logit.is_finite() => Ok(*logit),
                _ => Err(SearchError::Estimator(format!("the networks give no finite logit for action {action}"))),
            }
        };
        let mut shares = children.iter().map(logit).collect::<Result<Vec<_>, _>>()?;
        softmax(&mut shares, 1.0);
        Ok(shares)
    }

    fn readout(&mut self) -> Result<Vec<f64>, SearchError> {
        let logits = self.store.memory(0).map(|memory| self.net.read_out(memory));
        self.shares(&self.store.nodes[0].children, logits.as_deref())
    }

    fn emit_readout(&mut self) -> Result<(), SearchError> {
        if O::WATCHES {
            let shares = self.readout()?.into_iter().map(|share| share as f32).collect();
            self.observer.emit(|| Event::payload(MemoryEvent::Readout { shares }));
        }
        Ok(())
    }

    fn describe(&self, node: usize, is_fresh: bool, prior: f32) -> NewNode {
        let env = self.env;
        let node = &self.store.nodes[node];
        let state = encode_state(&node.state);
        let reward = node.reward;
        let repeats = node.repeats;
        let outcome =
            Outcome { state, reward, turn: env.turn(&node.state), solved: env.is_solved(&node.state), repeats };
        let stat = if is_fresh {
            StatLink::Fresh { scope: Scope::State, estimate: None }
        } else {
            StatLink::Shared(node.stat)
        };
        NewNode { id: node.id, action: node.action, prior, stat, outcome: Some(outcome) }
    }
}
