//! The replay buffer, and the loss on a batch from it.

use std::{collections::VecDeque, sync::Arc};

use plyscope_batch::training::TrainingConfig;
use plyscope_core::{Error, Rng};
use plyscope_nets::Network;
use plyscope_run::{
    network::heads,
    samples::{NextState, Sample, SearchTrace, Trajectory},
};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rayon::{ThreadPool, prelude::*};
use tch::{Kind, Tensor};

use crate::{
    learner::{Learner, to_device},
    searches::Searches,
};

/// A lost game costs far more than a detour, so whether a game can be won weighs more than how soon.
const ODDS_WEIGHT: f64 = 3.0;

/// The newest samples of unsolved episodes and of solved ones. Without balance, all are in the first.
#[derive(Default)]
pub struct Replay([VecDeque<Sample>; 2]);

/// The objective that an update minimises, and the losses to report.
pub struct Losses {
    pub objective: Tensor,
    /// The loss, the values' part of it and the policy's cross-entropy, as the metrics show them.
    pub shown: [Option<Tensor>; 3],
}

pub struct Batch {
    pub inputs: Vec<f32>,
    pub targets: Vec<f32>,
    /// 1 for each target that is known.
    pub mask: Vec<f32>,
    /// The targets that are not complete, each with the state that completes it.
    next_states: Vec<(usize, NextState)>,
    second_player: Option<usize>,
}

impl Replay {
    pub fn add(&mut self, trajectory: Trajectory, config: &TrainingConfig) {
        let settings = &config.settings;
        let samples = &mut self.0[usize::from(settings.balance && trajectory.solved)];
        samples.extend(trajectory.samples);
        let room = settings.buffer as usize / if settings.balance { 2 } else { 1 };
        samples.drain(..samples.len().saturating_sub(room));
    }

    /// The losses on a batch drawn at random. `copy` is the network as it was before this round's updates.
    pub fn losses(
        &self,
        config: &TrainingConfig,
        learner: &Learner,
        copy: &Arc<Network>,
        pool: &ThreadPool,
        rng: &mut Rng,
    ) -> Result<Losses, Error> {
        if config.design.search.is_some() {
            let traces = pool.install(|| self.traces(config, copy, rng))?;
            return Ok(Searches { traces: &traces, learner }.losses(&config.settings));
        }
        let (values, policy) = self.batch(config, rng).completed(copy).losses(learner);
        let objective =
            policy.iter().fold(values.shallow_clone(), |sum, loss| sum + loss * config.settings.policy_weight);
        Ok(Losses { shown: [Some(objective.shallow_clone()), Some(values), policy], objective })
    }

    /// Draws a batch of labelled states, and searches each with `network`.
    pub fn traces(
        &self,
        config: &TrainingConfig,
        network: &Arc<Network>,
        rng: &mut Rng,
    ) -> Result<Vec<SearchTrace>, Error> {
        let samples = &self.0[0];
        let draw =
            |_| Some((samples[rng.random_range(0..samples.len())].labelled_state.as_deref()?, Rng::from_rng(rng)));
        let drawn: Vec<_> = (0..config.settings.batch).filter_map(draw).collect();
        drawn.into_par_iter().map(|(state, mut rng)| config.trace_search(state, network, &mut rng)).collect()
    }

    /// The buffer must not be empty.
    pub fn batch(&self, config: &TrainingConfig, rng: &mut Rng) -> Batch {
        let design = &config.design;
        let size = config.settings.batch as usize;
        let inputs = design.inputs();
        let outputs = design.outputs();
        let mut batch = Batch {
            inputs: vec![0.0; size * inputs],
            targets: vec![0.0; size * outputs],
            mask: vec![0.0; size * outputs],
            next_states: Vec::new(),
            second_player: config.second_player,
        };
        let kinds: Vec<_> = self.0.iter().filter(|samples| !samples.is_empty()).collect();
        let symmetries: Vec<_> = config.symmetries.iter().map(Some).chain([None]).collect();
        let policy = design.head(heads::POLICY);
        let has_macros = design.head(heads::ODDS).is_some();
        let has_actions = design.head(heads::ACTIONS).is_some();
        let first = rng.random_range(0..2);
        for row in 0..size {
            let samples = kinds[(first + row) % kinds.len()];
            let sample = &samples[rng.random_range(0..samples.len())];
            let symmetry = symmetries.choose(rng).copied().flatten();
            let input = &mut batch.inputs[row * inputs..][..inputs];
            match symmetry {
                Some(symmetry) => symmetry.apply(&sample.input, input),
                None => input.copy_from_slice(&sample.input),
            }

            for &(index, target) in &sample.targets {
                let index = index as usize;
                let index = match (symmetry, &policy) {
                    (Some(symmetry), Some(policy)) if policy.contains(&index) => {
                        policy.start + symmetry.actions[index - policy.start]
                    }
                    (Some(symmetry), _) if has_macros => {
                        index - index % symmetry.macros.len() + symmetry.macros[index % symmetry.macros.len()]
                    }
                    (Some(symmetry), _) if has_actions => symmetry.actions[index],
                    _ => index,
                };
                (batch.targets[row * outputs + index], batch.mask[row * outputs + index]) = (target, 1.0);
                batch
                    .next_states
                    .extend(sample.next_state.as_deref().map(|next_state| (row * outputs + index, next_state.clone())));
            }
        }
        batch
    }
}

impl Batch {
    /// Adds the next state's best value under `target_network` to each Q-learning target.
    pub fn completed(mut self, target_network: &Network) -> Self {
        let inputs: Vec<_> = self.next_states.iter().flat_map(|(_, next_state)| &next_state.input).copied().collect();
        let mut outputs = Vec::new();
        target_network.run(&inputs, &mut outputs);
        for ((target, next_state), values) in
            self.next_states.drain(..).zip(outputs.chunks_exact(target_network.design().outputs()))
        {
            let best = next_state.actions.iter().map(|&action| values[action as usize]).fold(f32::MIN, f32::max);
            self.targets[target] += next_state.weight * best;
        }
        self
    }

    /// The mean squared error of the known values with the cross-entropy of any odds, and the policy's cross-entropy
    /// over the legal actions. Where two move at once, that is the mean of the two players'.
    pub fn losses(&self, learner: &Learner) -> (Tensor, Option<Tensor>) {
        let width = learner.design.outputs();
        let [targets, mask] = [&self.targets, &self.mask]
            .map(|numbers| to_device(numbers, &[numbers.len() / width, width], learner.device));
        let all = [learner.forward(&self.inputs), targets, mask];
        let policy = learner.design.head(heads::POLICY);
        let columns = |range: std::ops::Range<usize>| {
            all.each_ref().map(|tensor| tensor.narrow(1, range.start as i64, range.len() as i64))
        };

        let mean =
            |errors: Tensor, mask: Tensor| (errors * &mask).sum(Kind::Float) / mask.sum(Kind::Float).clamp_min(1.0);
        let odds = learner.design.head(heads::ODDS);
        let [values, targets, mask] =
            columns(odds.as_ref().map_or(0, |odds| odds.end)..policy.as_ref().map_or(width, |policy| policy.start));
        let mut value_loss = mean((values - targets).square(), mask);
        if let Some([log_odds, can_win, mask]) = odds.map(columns) {
            value_loss += mean(log_odds.softplus() - log_odds * can_win, mask) * ODDS_WEIGHT;
        }
        let entropy = |[logits, shares, legal]: [Tensor; 3]| {
            let log_policy = (logits + (legal - 1.0) * 1e9).log_softmax(1, Kind::Float);
            -(log_policy * shares).sum_dim_intlist(1, false, Kind::Float).mean(Kind::Float)
        };
        let policy_loss = policy.map(|policy| match self.second_player.map(|first| policy.start + first) {
            Some(middle) => (entropy(columns(policy.start..middle)) + entropy(columns(middle..policy.end))) / 2.0,
            None => entropy(columns(policy)),
        });
        (value_loss, policy_loss)
    }
}
