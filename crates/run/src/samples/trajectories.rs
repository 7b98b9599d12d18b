//! Episodes turned into samples: COLLECT_EPISODE and CALCULATE_TARGET of the paper's Algorithm 2, and exact labels.

use std::sync::Arc;

use plyscope_core::{
    Action, Encoder, Environment, Error, Estimator, Game, Rng, SearchError, Solvable, StateOf, Stream, Trainable, Turn,
    Unobserved, World, seeded, value_of,
};
use rand::{RngExt, seq::IndexedRandom};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Head, LabelledState, NextState, Sampler, Target, imitation, q_learning};
use crate::{
    episode::{self, Transition},
    network::{Model, heads, observation_kind},
};

/// A slip is drawn in proportion to exp(value / this share of the span of the heuristic's values).
const SLIP_TEMPERATURE: f64 = 0.4;
/// How many moves a line continues once the game is lost, since searches visit lost states too.
const MAX_HOPELESS_MOVES: u32 = 4;
/// Values this near to the best count as best.
pub(super) const TIE: f64 = 1e-9;

/// One state with what the network should say about it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sample {
    /// The network's input.
    pub input: Box<[f32]>,
    /// The outputs that are known, each with its index. Those of the odds and the policy are probabilities.
    pub targets: Vec<(u32, f32)>,
    /// In Q-learning, the state whose best value is still to be added to the target.
    pub next_state: Option<Box<NextState>>,
    /// For a learned search, the position to search, in place of all that.
    #[serde(skip)]
    pub labelled_state: Option<Box<LabelledState>>,
}

/// The samples of one line of play.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Trajectory {
    /// The samples.
    pub samples: Vec<Sample>,
    /// Whether the line ended in a solved state.
    pub solved: bool,
    /// The sum of its rewards, if a planner played it.
    pub total_reward: Option<f64>,
}

/// What is known about one action of a state.
struct ActionLabel {
    action: Action,
    value: Option<f64>,
    share: f64,
}

/// The target for a state, if there is one.
type Known<'a, S> = &'a mut dyn FnMut(&S) -> Result<Option<f64>, SearchError>;

struct Labeller<'a, E: Environment> {
    env: &'a E,
    sampler: &'a Sampler,
    encoder: Box<dyn Encoder<E>>,
}

pub(crate) fn collect<W: World>(
    env: &W::Env,
    game: &Game,
    sampler: &Sampler,
    learner: &Arc<Model>,
) -> Result<Vec<Trajectory>, Error> {
    if sampler.settings.head == Head::Search {
        return imitation::collect::<W>(env, game, sampler);
    }
    if sampler.settings.target == Target::QLearning {
        return Ok(vec![q_learning::collect::<W>(env, game, sampler, learner)?]);
    }
    let mut labeller = Labeller {
        env,
        sampler,
        encoder: W::Networks::encoder(env, observation_kind(&sampler.design), sampler.design.input)?,
    };
    if sampler.settings.target == Target::Exact {
        let rng = &mut seeded(game.seed, game.index, Stream::Planner);
        let mut exact = W::Solver::labels(env, sampler.discount)?;
        let mut heuristic = W::heuristic(env, sampler.discount);
        let mut seen = FxHashSet::default();
        let line = |_| Ok(labeller.exact_line(&mut *exact, &mut *heuristic, &mut seen, rng)?);
        return (0..sampler.settings.lines).map(line).collect();
    }
    let setup = sampler.setup.with_model(Arc::clone(learner));
    let mut transitions = Vec::<Transition<StateOf<W>>>::new();
    let (episode, planner) = episode::play::<W, _>(env, game, &setup, &mut Unobserved, Some(&mut transitions))?;

    let is_tree = sampler.settings.target == Target::Tree;
    let (mut later, mut values) = (0.0, vec![0.0; transitions.len()]);
    for (transition, value) in transitions.iter().zip(&mut values).rev() {
        later = transition.reward + sampler.discount * later;
        let sign = env.turn(&transition.state).sign_for(0);
        *value = if is_tree {
            planner.hindsight(&transition.state).unwrap_or(transition.decision.value)
        } else {
            sign * later
        };
        later += (1.0 - sampler.settings.lambda) * (sign * transition.decision.value - later);
    }
    let played: FxHashMap<_, _> =
        transitions.iter().map(|transition| &transition.state).zip(values.iter().copied()).collect();
    let mut known =
        |state: &StateOf<W>| Ok(played.get(state).copied().or(planner.hindsight(state).filter(|_| is_tree)));
    let mut samples = Vec::new();
    for (transition, &value) in transitions.iter().zip(&values) {
        let labels =
            transition.decision.root.iter().chain(transition.decision.reply.iter().flat_map(|reply| &reply.root)).map(
                |root| {
                    let value = if is_tree { root.q } else { (root.action == transition.action).then_some(value) };
                    ActionLabel { action: root.action, value, share: root.share }
                },
            );
        samples.extend(labeller.sample(&transition.state, value, &labels.collect::<Vec<_>>(), &mut known)?);
    }
    Ok(vec![Trajectory { samples, solved: episode.solved, total_reward: Some(episode.total_reward) }])
}

impl<E: Environment> Labeller<'_, E> {
    /// The sample for `state`, unless nothing is known that the heads could learn.
    fn sample(
        &mut self,
        state: &E::State,
        value: f64,
        labels: &[ActionLabel],
        known: Known<'_, E::State>,
    ) -> Result<Option<Sample>, SearchError> {
        let design = &self.sampler.design;
        let mut targets = Vec::new();
        let offset = self.encoder.offset(self.env, state);
        let output = |value: f64| ((value - offset) / self.sampler.value_scale()) as f32;
        match self.sampler.settings.head {
            Head::Value => targets.push((0, output(value))),
            Head::Search => {}
            Head::Actions => {
                targets.extend(labels.iter().filter_map(|label| Some((label.action, output(label.value?)))))
            }
            Head::Macros => {
                for step in self.encoder.macro_moves(self.env, state, self.sampler.discount) {
                    if let Some(slot) = step.slot
                        && let Some(value) = known(&step.next)?
                    {
                        let delay = step.delay(value);
                        targets.push((slot as u32, delay.is_some().into()));
                        targets.extend(delay.map(|delay| ((design.outputs() / 2 + slot) as u32, delay as f32)));
                    }
                }
            }
        }
        if let Some(policy) = design.head(heads::POLICY) {
            targets.extend(labels.iter().map(|label| (policy.start as u32 + label.action, label.share as f32)));
        }
        let mut input = vec![0.0; design.inputs()];
        self.encoder.encode(self.env, state, &mut input);
        Ok((!targets.is_empty()).then(|| Sample { input: input.into(), targets, ..Sample::default() }))
    }

    /// Best play with slips, labelled exactly. The slips are moves that look good, as those of a search would be.
    fn exact_line(
        &mut self,
        exact: &mut dyn Estimator<E>,
        heuristic: &mut dyn Estimator<E>,
        seen: &mut FxHashSet<E::State>,
        rng: &mut Rng,
    ) -> Result<Trajectory, SearchError> {
        let env = self.env;
        let mut state = self.env.start();
        let mut samples = Vec::new();
        let mut hopeless_moves = 0;
        for _ in 0..env.traits().max_moves {
            let Turn::Player(player) = env.turn(&state) else { break };
            let mut actions = Vec::new();
            env.actions(&state, player, &mut actions);
            if seen.insert(self.encoder.representative(env, &state)) {
                let values = exact.action_values(env, &state, &actions, self.sampler.discount, rng)?;
                let top = values.iter().copied().fold(f64::MIN, f64::max);
                let best = values.iter().filter(|&&value| value >= top - TIE).count() as f64;
                let label = |(&action, value)| ActionLabel {
                    action,
                    value: Some(value),
                    share: f64::from(value >= top - TIE) / best,
                };
                let (labels, value): (Vec<_>, _) =
                    (actions.iter().zip(values).map(label).collect(), value_of(exact, env, &state)?);
                samples.extend(self.sample(&state, value, &labels, &mut |next| value_of(exact, env, next).map(Some))?);
            }
            let best = self.successors(&state, &actions, exact, rng)?;
            let is_hopeless = best.iter().any(|(next, shortfall)| *next == state && *shortfall <= TIE);
            let next = if is_hopeless || rng.random_bool(self.sampler.settings.slips) {
                let liked = self.successors(&state, &actions, heuristic, rng)?;
                hopeless_moves += u32::from(is_hopeless);
                if hopeless_moves > MAX_HOPELESS_MOVES
                    || is_hopeless && liked.iter().any(|(next, shortfall)| *next == state && *shortfall <= TIE)
                {
                    break;
                }
                let span = liked.iter().map(|(_, shortfall)| *shortfall).fold(TIE, f64::max);
                let weight = |(next, shortfall): &(E::State, f64)| {
                    f64::from(*next != state) * (-shortfall / (SLIP_TEMPERATURE * span)).exp()
                };
                liked.choose_weighted(rng, weight).cloned()
            } else {
                best.choose_weighted(rng, |(_, shortfall)| f64::from(*shortfall <= TIE)).cloned()
            };
            let Ok((next, _)) = next else { break };
            state = next;
        }
        Ok(Trajectory { samples, solved: env.is_solved(&state), total_reward: None })
    }

    /// The successor of each action or macro move, and how far `estimator` values it below the best one.
    fn successors(
        &mut self,
        state: &E::State,
        actions: &[Action],
        estimator: &mut dyn Estimator<E>,
        rng: &mut Rng,
    ) -> Result<Vec<(E::State, f64)>, SearchError> {
        let env = self.env;
        let discount = self.sampler.discount;
        let steps: Vec<_> = if self.sampler.settings.head == Head::Macros {
            let steps = self.encoder.macro_moves(env, state, discount);
            steps.into_iter().map(|step| (step.next, step.reward, step.discount)).collect()
        } else {
            let steps = actions.iter().map(|&action| env.step(state, &[action], rng));
            steps.map(|step| (step.state, step.rewards[0], discount)).collect()
        };
        let valued =
            |(next, reward, discount)| value_of(estimator, env, &next).map(|later| (next, reward + discount * later));
        let valued = steps.into_iter().map(valued).collect::<Result<Vec<(_, f64)>, _>>()?;
        let top = valued.iter().map(|(_, value)| *value).fold(f64::MIN, f64::max);
        Ok(valued.into_iter().map(|(next, value)| (next, top - value)).collect())
    }
}
