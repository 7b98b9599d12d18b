//! MCTSnet's training data: states labelled with an oracle's moves, and traces of searches from them.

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
pub struct LabelledState {
    pub(crate) game: Game,
    pub(crate) state: StateBytes,
    best: Vec<Action>,
}

impl fmt::Debug for LabelledState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} in {}", self.best, self.game.to_json(&self.state))
    }
}

/// One backup. Memories are numbered as they were embedded, so the root's is 0.
#[derive(Clone, Copy, Debug)]
pub struct Backup {
    /// The memory that changes.
    pub parent: usize,
    /// The memory that it takes in.
    pub child: usize,
    /// The reward between them, as β is shown it.
    pub(crate) reward: f32,
    /// The action between them.
    pub(crate) action: usize,
}

impl Backup {
    /// What β is given after the two vectors: the reward, and the action one-hot.
    pub fn edge(self, actions: usize) -> impl Iterator<Item = f32> {
        [self.reward].into_iter().chain((0..actions).map(move |action| f32::from(action == self.action)))
    }
}

/// One draw from π.
#[derive(Clone, Debug)]
pub struct PolicyDraw {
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
pub struct SearchTrace {
    /// What ε was given for each memory.
    pub inputs: Vec<f32>,
    /// The backups, in order.
    pub backups: Vec<Backup>,
    /// The draws from π, in order.
    pub draws: Vec<PolicyDraw>,
    /// The root's actions that are no loop, each with the readout that the search ended with.
    pub readout: Vec<(usize, f64)>,
    /// Those of them that the oracle would play.
    pub best: Vec<usize>,
}

impl SearchTrace {
    /// The simulations so far. Each ends with a backup into the root.
    pub(crate) fn simulations(&self) -> usize {
        self.backups.iter().filter(|backup| backup.parent == 0).count()
    }
}

/// Plays the oracle's moves with occasional random ones. A random move that loses the game is undone.
pub(crate) fn collect<W: World>(env: &W::Env, game: &Game, sampler: &Sampler) -> Result<Vec<Trajectory>, Error> {
    W::Networks::encoder(env, ObservationKind::Centred, sampler.design.input)?;
    let rng = &mut seeded(game.seed, game.index, Stream::Planner);
    let mut oracle = W::Solver::labels(env, sampler.discount)?;
    let mut seen = FxHashSet::default();
    let mut samples = Vec::new();
    let mut best_in = |state: &StateOf<W>| best_actions(&mut *oracle, env, state, sampler.discount);
    for _ in 0..sampler.settings.lines {
        let mut state = env.start();
        let mut best = best_in(&env.start())?;
        for _ in 0..env.traits().max_moves {
            if best.is_empty() {
                break;
            } else if seen.insert(state.clone()) {
                let labelled_state =
                    LabelledState { game: game.clone(), state: encode_state(&state), best: best.clone() };
                samples.push(Sample { labelled_state: Some(Box::new(labelled_state)), ..Sample::default() });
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

/// Searches a labelled state with `network` under a random symmetry, and records the search.
pub(crate) fn trace_search<W: World>(
    labelled_state: &LabelledState,
    sampler: &Sampler,
    network: &Arc<Network>,
    rng: &mut Rng,
) -> Result<SearchTrace, Error> {
    let env = labelled_state.game.env::<W>()?;
    let state = &decode_state(&labelled_state.state).ok_or_else(|| Error::Input("the state cannot be read".into()))?;
    let symmetry = sampler.symmetries.get(rng.random_range(0..=sampler.symmetries.len())).cloned();
    let encoder = W::Networks::encoder(env, ObservationKind::Centred, sampler.design.input)?;
    let mut nets = Nets::new(Arc::clone(network), encoder, symmetry);
    nets.trace = Some(SearchTrace::default());
    let readout = MctsNetParams::from_spec(&sampler.setup.planner)?.trace_search(env, state, &mut nets, rng)?;
    let readout = readout.into_iter().map(|(action, share)| (nets.slot(action), share)).collect();
    let best = labelled_state.best.iter().map(|&action| nets.slot(action)).collect();
    Ok(SearchTrace { readout, best, ..nets.trace.unwrap_or_default() })
}
