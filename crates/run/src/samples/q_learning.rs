//! Episodes of DQN, turned into samples. Their targets are completed at each update, by the trainer.

use std::sync::Arc;

use plyscope_core::{
    Action, Environment, Error, Game, ObservationKind, StateOf, Stream, Trainable, Turn, World, seeded,
};
use rand::{RngExt, seq::IndexedRandom};

use super::{Sample, Sampler, Trajectory};
use crate::network::{self, Model};

/// The state that a move led to.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct NextState {
    /// The network's input.
    pub input: Box<[f32]>,
    /// Its legal actions.
    pub actions: Vec<Action>,
    /// The weight of the best action's value in the target: the discount, negated if the other player moves.
    pub weight: f32,
}

/// Plays ε-greedily. An episode that is cut off keeps its last next state, so the target still bootstraps
/// and the cut is not learnt as the end of the game.
pub(crate) fn collect<W: World>(
    env: &W::Env,
    game: &Game,
    sampler: &Sampler,
    learner: &Arc<Model>,
) -> Result<Trajectory, Error> {
    let mut estimator = network::estimator::<W>(learner, env, sampler.discount)?;
    let mut encoder = W::Networks::encoder(env, ObservationKind::State, sampler.design.input)?;
    let [mut rng, mut world_rng] = [Stream::Planner, Stream::Play].map(|of| seeded(game.seed, game.index, of));
    let mut look = |state: &StateOf<W>| {
        let Turn::Player(player) = env.turn(state) else { return None };
        let (mut input, mut actions) = (vec![0.0; sampler.design.inputs()], Vec::new());
        encoder.encode(env, state, &mut input);
        env.actions(state, player, &mut actions);
        (!actions.is_empty())
            .then(|| (player, encoder.offset(env, state), NextState { input: input.into(), actions, weight: 0.0 }))
    };
    let mut state = env.start();
    let mut samples = Vec::new();
    let mut total_reward = 0.0;
    let mut seen = look(&state);
    for _ in 0..env.traits().max_moves {
        let Some((player, offset, NextState { input, actions, .. })) = seen else { break };
        let values = estimator.action_values(env, &state, &actions, sampler.discount, &mut rng)?;
        let best = actions.iter().zip(values).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(action, _)| action);
        let action = if rng.random_bool(sampler.settings.exploration) { actions.choose(&mut rng) } else { best };
        let Some(&action) = action else { break };
        let step = env.play(&state, &[action], &mut world_rng);
        env.fault().map_or(Ok(()), |cause| Err(Error::Input(cause.into())))?;
        seen = look(&step.state);
        let weight = sampler.discount * env.turn(&step.state).sign_for(player);
        let known =
            step.rewards[usize::from(player)] + seen.as_ref().map_or(0.0, |(_, later, _)| weight * later) - offset;
        let next_state =
            seen.as_ref().map(|(.., next_state)| Box::new(NextState { weight: weight as f32, ..next_state.clone() }));
        samples.push(Sample {
            input,
            targets: vec![(action, (known / sampler.value_scale()) as f32)],
            next_state,
            labelled_state: None,
        });
        (state, total_reward) = (step.state, total_reward + step.rewards[usize::from(game.seat())]);
    }
    Ok(Trajectory { samples, solved: env.is_solved(&state), total_reward: Some(total_reward) })
}
