//! Episodes turned into samples: COLLECT_EPISODE and CALCULATE_TARGET of the paper's Algorithm 2, and exact labels.

use std::sync::Arc;

use plyscope_core::{
    Action, Encoder, Environment, Error, Estimator, Game, Rng, SearchError, Solvable, StateOf, Stream, Trainable, Turn,
    Unobserved, World, seeded, value_of,
};
use rand::{RngExt, seq::IndexedRandom};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Exercise, Head, NextState, Sampler, Target, imitation, q_learning};
use crate::{
    episode::{self, Moment},
    network::{Model, heads, sight},
};

/// A slip is drawn in proportion to exp(value / this share of the span of the heuristic's values).
const SLIP_TEMPERATURE: f64 = 0.4;
/// The moves that a line goes on for once nothing is to be gained. A search wanders on in a lost game too.
const MOVES_IN_VAIN: u32 = 4;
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
    pub exercise: Option<Box<Exercise>>,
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
struct Opinion {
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
    let mut labeller =
        Labeller { env, sampler, encoder: W::Networks::encoder(env, sight(&sampler.design), sampler.design.input)? };
    if sampler.settings.target == Target::Exact {
        let rng = &mut seeded(game.seed, game.index, Stream::Planner);
        let (mut exact, mut heuristic) =
            (W::Solver::labels(env, sampler.discount)?, W::heuristic(env, sampler.discount));
        let mut seen = FxHashSet::default();
        let line = |_| Ok(labeller.exact_line(&mut *exact, &mut *heuristic, &mut seen, rng)?);
        return (0..sampler.settings.lines).map(line).collect();
    }
    let (run, mut moments) = (sampler.run.with_model(Arc::clone(learner)), Vec::<Moment<StateOf<W>>>::new());
    let (episode, planner) = episode::play::<W, _>(env, game, &run, &mut Unobserved, Some(&mut moments))?;

    let is_tree = sampler.settings.target == Target::Tree;
    let (mut later, mut values) = (0.0, vec![0.0; moments.len()]);
    for (moment, value) in moments.iter().zip(&mut values).rev() {
        later = moment.reward + sampler.discount * later;
        let sign = env.turn(&moment.state).sign_for(0);
        *value = if is_tree { planner.hindsight(&moment.state).unwrap_or(moment.decision.value) } else { sign * later };
        later += (1.0 - sampler.settings.lambda) * (sign * moment.decision.value - later);
    }
    let played: FxHashMap<_, _> = moments.iter().map(|moment| &moment.state).zip(values.iter().copied()).collect();
    let mut known =
        |state: &StateOf<W>| Ok(played.get(state).copied().or(planner.hindsight(state).filter(|_| is_tree)));
    let mut samples = Vec::new();
    for (moment, &value) in moments.iter().zip(&values) {
        let opinions =
            moment.decision.root.iter().chain(moment.decision.reply.iter().flat_map(|reply| &reply.root)).map(|root| {
                let value = if is_tree { root.q } else { (root.action == moment.action).then_some(value) };
                Opinion { action: root.action, value, share: root.share }
            });
        samples.extend(labeller.sample(&moment.state, value, &opinions.collect::<Vec<_>>(), &mut known)?);
    }
    Ok(vec![Trajectory { samples, solved: episode.solved, total_reward: Some(episode.total_reward) }])
}

impl<E: Environment> Labeller<'_, E> {
    /// The sample for `state`, unless nothing is known that the heads could learn.
    fn sample(
        &mut self,
        state: &E::State,
        value: f64,
        opinions: &[Opinion],
        known: Known<'_, E::State>,
    ) -> Result<Option<Sample>, SearchError> {
        let (design, mut targets) = (&self.sampler.design, Vec::new());
        let offset = self.encoder.offset(self.env, state);
        let output = |value: f64| ((value - offset) / self.sampler.value_scale()) as f32;
        match self.sampler.settings.head {
            Head::Value => targets.push((0, output(value))),
            Head::Search => {}
            Head::Actions => {
                targets.extend(opinions.iter().filter_map(|opinion| Some((opinion.action, output(opinion.value?)))))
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
            targets.extend(opinions.iter().map(|opinion| (policy.start as u32 + opinion.action, opinion.share as f32)));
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
        let (env, mut state, mut samples, mut in_vain) = (self.env, self.env.start(), Vec::new(), 0);
        for _ in 0..env.traits().max_moves {
            let Turn::Player(player) = env.turn(&state) else { break };
            let mut actions = Vec::new();
            env.actions(&state, player, &mut actions);
            if seen.insert(self.encoder.representative(env, &state)) {
                let values = exact.action_values(env, &state, &actions, self.sampler.discount, rng)?;
                let top = values.iter().copied().fold(f64::MIN, f64::max);
                let best = values.iter().filter(|&&value| value >= top - TIE).count() as f64;
                let opinion = |(&action, value)| Opinion {
                    action,
                    value: Some(value),
                    share: f64::from(value >= top - TIE) / best,
                };
                let (opinions, value): (Vec<_>, _) =
                    (actions.iter().zip(values).map(opinion).collect(), value_of(exact, env, &state)?);
                samples
                    .extend(self.sample(&state, value, &opinions, &mut |next| value_of(exact, env, next).map(Some))?);
            }
            let best = self.onward(&state, &actions, exact, rng)?;
            let is_in_vain = best.iter().any(|(next, shortfall)| *next == state && *shortfall <= TIE);
            let next = if is_in_vain || rng.random_bool(self.sampler.settings.slips) {
                let liked = self.onward(&state, &actions, heuristic, rng)?;
                in_vain += u32::from(is_in_vain);
                if in_vain > MOVES_IN_VAIN
                    || is_in_vain && liked.iter().any(|(next, shortfall)| *next == state && *shortfall <= TIE)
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

    /// Where each action leads, or each macro move if the network values those, and how far `judge` puts it behind the best.
    fn onward(
        &mut self,
        state: &E::State,
        actions: &[Action],
        judge: &mut dyn Estimator<E>,
        rng: &mut Rng,
    ) -> Result<Vec<(E::State, f64)>, SearchError> {
        let (env, discount) = (self.env, self.sampler.discount);
        let steps: Vec<_> = if self.sampler.settings.head == Head::Macros {
            self.encoder
                .macro_moves(env, state, discount)
                .into_iter()
                .map(|step| (step.next, step.reward, step.discount))
                .collect()
        } else {
            let steps = actions.iter().map(|&action| env.step(state, &[action], rng));
            steps.map(|step| (step.state, step.rewards[0], discount)).collect()
        };
        let valued =
            |(next, reward, discount)| value_of(judge, env, &next).map(|later| (next, reward + discount * later));
        let valued = steps.into_iter().map(valued).collect::<Result<Vec<(_, f64)>, _>>()?;
        let top = valued.iter().map(|(_, value)| *value).fold(f64::MIN, f64::max);
        Ok(valued.into_iter().map(|(next, value)| (next, top - value)).collect())
    }
}
