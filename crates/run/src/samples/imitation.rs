//! What MCTSnet learns from: positions with an oracle's moves, and searches of them that are written down.

use std::{fmt, sync::Arc};

use plyscope_core::{
    Action, Environment, Error, Game, ObservationKind, Rng, Solvable, StateBytes, StateOf, Stream, Trainable, World,
    best_actions, decode_state, encode_state, params::Params, seeded,
};
use plyscope_nets::Network;
use plyscope_planners::learned::MctsNetParams;
use rand::{RngExt, seq::IndexedRandom};
use rustc_hash::FxHashSet;

use super::{Sample, Sampler, Trajectory};
use crate::network::Nets;

/// Taken off a gate's logit. Untrained gates are then nearly shut, and a vector outlasts many backups.
pub const GATE_SHIFT: f32 = 3.0;

/// A state of a game, and the moves that the oracle would make there.
#[derive(Clone)]
pub struct Exercise {
    pub(crate) game: Game,
    pub(crate) state: StateBytes,
    best: Vec<Action>,
}

impl fmt::Debug for Exercise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} in {}", self.best, self.game.to_json(&self.state))
    }
}

/// One backup. Memories are numbered as they were embedded, so the root's is 0.
#[derive(Clone, Copy, Debug)]
pub struct Join {
    /// The memory that changes.
    pub parent: usize,
    /// The memory that it takes in.
    pub child: usize,
    /// The reward between them, as β is shown it.
    pub(crate) reward: f32,
    /// The action between them.
    pub(crate) action: usize,
}

impl Join {
    /// What β is given after the two vectors: the reward, and the action one-hot.
    pub fn edge(self, actions: usize) -> impl Iterator<Item = f32> {
        [self.reward].into_iter().chain((0..actions).map(move |action| f32::from(action == self.action)))
    }
}

/// One draw from π.
#[derive(Clone, Debug)]
pub struct Fork {
    /// The simulations that were over by then.
    pub simulation: usize,
    /// What π was given.
    pub input: Vec<f32>,
    /// What was added to its logits.
    pub prior: Vec<f32>,
    /// The actions that could be drawn.
    pub allowed: Vec<usize>,
    /// The one that was.
    pub drawn: usize,
}

/// All that one search did, so that the trainer can do it again with gradients.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// What ε was given for each memory.
    pub inputs: Vec<f32>,
    /// The backups, in order.
    pub joins: Vec<Join>,
    /// The draws from π, in order.
    pub forks: Vec<Fork>,
    /// The root's actions that are no loop, each with the readout that the search ended with.
    pub readout: Vec<(usize, f64)>,
    /// Those of them that the oracle would play.
    pub best: Vec<usize>,
}

impl Tape {
    /// The simulations so far. Each ends with a backup into the root.
    pub(crate) fn simulations(&self) -> usize {
        self.joins.iter().filter(|join| join.parent == 0).count()
    }
}

/// Lines of the oracle's play with random slips. A slip that loses the game is taken back.
pub(crate) fn collect<W: World>(env: &W::Env, game: &Game, sampler: &Sampler) -> Result<Vec<Trajectory>, Error> {
    W::Networks::encoder(env, ObservationKind::Centred, sampler.design.input)?;
    let (rng, mut oracle) =
        (&mut seeded(game.seed, game.index, Stream::Planner), W::Solver::labels(env, sampler.discount)?);
    let (mut seen, mut samples) = (FxHashSet::default(), Vec::new());
    let mut best_in = |state: &StateOf<W>| best_actions(&mut *oracle, env, state, sampler.discount);
    for _ in 0..sampler.settings.lines {
        let (mut state, mut best) = (env.start(), best_in(&env.start())?);
        for _ in 0..env.traits().max_moves {
            if best.is_empty() {
                break;
            } else if seen.insert(state.clone()) {
                let exercise = Exercise { game: game.clone(), state: encode_state(&state), best: best.clone() };
                samples.push(Sample { exercise: Some(Box::new(exercise)), ..Sample::default() });
            }
            let mut choices = best.clone();
            if rng.random_bool(sampler.settings.slips) {
                choices.clear();
                env.actions(&state, 0, &mut choices);
            }
            let Some(&action) = choices.choose(rng) else { break };
            let next = env.step(&state, &[action], rng).state;
            let next_best = best_in(&next)?;
            if !next_best.is_empty() || best.contains(&action) {
                (state, best) = (next, next_best);
            }
        }
    }
    Ok(vec![Trajectory { samples, ..Trajectory::default() }])
}

/// Searches `state` as the sampler's planner would with `network`, on a board that is turned at random.
pub(crate) fn rehearse<W: World>(
    exercise: &Exercise,
    sampler: &Sampler,
    network: &Arc<Network>,
    rng: &mut Rng,
) -> Result<Tape, Error> {
    let env = exercise.game.env::<W>()?;
    let state = &decode_state(&exercise.state).ok_or_else(|| Error::Input("the state cannot be read".into()))?;
    let turn = sampler.symmetries.get(rng.random_range(0..=sampler.symmetries.len())).cloned();
    let mut nets = Nets::new(
        Arc::clone(network),
        W::Networks::encoder(env, ObservationKind::Centred, sampler.design.input)?,
        turn,
    );
    nets.tape = Some(Tape::default());
    let readout = MctsNetParams::from_spec(&sampler.run.planner)?.rehearse(env, state, &mut nets, rng)?;
    let readout = readout.into_iter().map(|(action, share)| (nets.slot(action), share)).collect();
    let best = exercise.best.iter().map(|&action| nets.slot(action)).collect();
    Ok(Tape { readout, best, ..nets.tape.unwrap_or_default() })
}
