//! MCTSnet's four networks behind the planner's interface.

use std::sync::Arc;

use plyscope_core::{Action, Encoder, Environment, SearchError, Symmetry};
use plyscope_nets::{Network, Part};
use plyscope_planners::learned::{Memory, PolicyInput, SearchNet};

use crate::samples::{Backup, GATE_SHIFT, PolicyDraw, SearchTrace};

/// The share of ρ's logits in those of π, which gives π a start before it has learnt anything.
const READOUT_SHARE: f32 = 0.5;

pub(crate) struct Nets<E> {
    network: Arc<Network>,
    encoder: Box<dyn Encoder<E>>,
    /// The symmetry applied to the networks' inputs and outputs.
    symmetry: Option<Symmetry>,
    /// Records every network call, during training.
    pub trace: Option<SearchTrace>,
    embedded: u32,
}

impl<E: Environment> Nets<E> {
    /// `network` must have the parts of a search.
    pub(crate) fn new(network: Arc<Network>, encoder: Box<dyn Encoder<E>>, symmetry: Option<Symmetry>) -> Self {
        Self { network, encoder, symmetry, trace: None, embedded: 0 }
    }

    fn actions(&self) -> usize {
        self.network.design().search.map_or(0, |search| search.actions)
    }

    /// The place of `action` among the networks' inputs and outputs.
    pub(crate) fn slot(&self, action: Action) -> usize {
        self.symmetry
            .as_ref()
            .and_then(|symmetry| symmetry.actions.get(action as usize).copied())
            .unwrap_or(action as usize)
    }

    fn run(&self, part: Part, input: &[f32]) -> Vec<f32> {
        let mut output = Vec::new();
        if let Some(network) = self.network.part(part) {
            network.run(input, &mut output);
        }
        output
    }

    fn by_action(&self, logits: &[f32]) -> Vec<f64> {
        (0..logits.len() as Action).map(|action| logits[self.slot(action)].into()).collect()
    }
}

impl<E: Environment> SearchNet<E> for Nets<E> {
    fn embed(&mut self, env: &E, state: &E::State) -> Result<Memory, SearchError> {
        let (mut input, mut vector) = (vec![0.0; self.network.design().inputs()], Vec::new());
        self.encoder.encode(env, state, &mut input);
        if let Some(symmetry) = &self.symmetry {
            symmetry.apply(&input.clone(), &mut input);
        }
        self.network.run(&input, &mut vector);
        vector.iter_mut().for_each(|entry| *entry = squash(*entry));
        if let Some(trace) = &mut self.trace {
            trace.inputs.extend(&input);
        }
        self.embedded += 1;
        Ok(Memory { name: self.embedded - 1, vector })
    }

    fn back_up(&mut self, parent: &mut Memory, child: &Memory, reward: f64, action: Action) -> Vec<f32> {
        // A log scale keeps rewards from 1 to 1,000 distinct without swamping the memory vectors.
        let reward = reward.abs().ln_1p().copysign(reward) as f32;
        let action = self.slot(action);
        let backup = Backup { parent: parent.name as usize, child: child.name as usize, reward, action };
        let input: Vec<_> =
            parent.vector.iter().chain(&child.vector).copied().chain(backup.edge(self.actions())).collect();
        if let Some(trace) = &mut self.trace {
            trace.backups.push(backup);
        }
        let mut gate = self.run(Part::Backup, &input);
        let proposal = gate.split_off(parent.vector.len());
        for ((entry, gate), proposal) in parent.vector.iter_mut().zip(&mut gate).zip(proposal) {
            *gate = 1.0 / (1.0 + (GATE_SHIFT - *gate).exp());
            *entry += *gate * (squash(proposal) - *entry);
        }
        gate
    }

    fn read_out(&mut self, memory: &Memory) -> Vec<f64> {
        self.by_action(&self.run(Part::Readout, &memory.vector))
    }

    fn steer(&mut self, at: &PolicyInput<'_>) -> Vec<f64> {
        let size = at.own.vector.len();
        let mut input = at.own.vector.clone();
        input.resize(size * (1 + self.actions()), 0.0);
        for &(action, child) in at.children {
            if let (Some(child), Some(place)) = (child, input.chunks_exact_mut(size).nth(1 + self.slot(action))) {
                place.copy_from_slice(&child.vector);
            }
        }
        let prior: Vec<_> = self.run(Part::Readout, &at.own.vector).iter().map(|logit| logit * READOUT_SHARE).collect();
        let logits: Vec<_> =
            self.run(Part::Policy, &input).iter().zip(&prior).map(|(logit, prior)| logit + prior).collect();
        if let Some(trace) = &mut self.trace {
            let simulation = trace.simulations();
            let allowed = Vec::new();
            trace.draws.push(PolicyDraw { simulation, input, prior, allowed, drawn: 0 });
        }
        self.by_action(&logits)
    }

    fn drew(&mut self, action: Action, allowed: &[Action]) {
        if self.trace.is_some() {
            let drawn = (self.slot(action), allowed.iter().map(|&action| self.slot(action)).collect());
            if let Some(draw) = self.trace.as_mut().and_then(|trace| trace.draws.last_mut()) {
                (draw.drawn, draw.allowed) = drawn;
            }
        }
    }
}

/// Softsign. It bounds a number as tanh does, and costs one division.
fn squash(number: f32) -> f32 {
    number / (1.0 + number.abs())
}
