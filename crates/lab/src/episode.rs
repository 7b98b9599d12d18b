//! Playing one episode. The window and a batch evaluation both run this loop.

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use plyscope_envs::{StateOf, World};
use plyscope_search::{
    Action, Decision, Effort, Environment, Estimate, Estimator, Event, Observer, Planner, Play, SearchError, Stream,
    Turn, Zero, encode_state, params::Spec, seeded,
};
use smallvec::smallvec;

use crate::{
    Error, Game, HandMove, catalog,
    network::{self, Model},
};

type Loaded = Result<Option<Arc<Model>>, Error>;

/// How one side plays an episode. [`Scene::run`](crate::Scene::run) makes one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The planner, with every parameter.
    pub planner: Spec,
    /// A heading for it, such as `STS 64×4`.
    pub label: String,
    /// The moves that a person plays in its place.
    pub by_hand: Vec<HandMove>,
    /// Stops the episode after this many moves, if the world has not by then.
    pub most_moves: u32,
    pub(crate) world: &'static str,
    /// Where the planner's values come from, and their discount.
    pub(crate) estimate: Option<(Estimate, f64)>,
    /// Copies share it, so they all play with the weights as they were when first read.
    pub(crate) model: Arc<OnceLock<Loaded>>,
    /// The hash that those weights must have, if this is how a recording was played.
    pub(crate) recorded_hash: Option<String>,
}

impl Run {
    /// The planner's network, if it uses one. The first call reads its file.
    pub fn model(&self) -> Result<Option<Arc<Model>>, Error> {
        let open = || self.estimate.as_ref().map_or(Ok(None), |(estimate, _)| Model::open(estimate, self.world));
        match (self.model.get_or_init(open).clone()?, &self.recorded_hash) {
            (Some(model), Some(hash)) if model.hash != *hash => {
                Err(Error::Input(format!("{} has changed since this was recorded", model.name)))
            }
            (model, _) => Ok(model),
        }
    }

    /// Why the network's values may mislead this planner, if they may.
    pub fn caveat(&self) -> Option<String> {
        let (model, (_, discount)) = (self.model().ok()??, self.estimate.as_ref()?);
        let trained = model.discount.filter(|trained| trained != discount)?;
        Some(format!("{} was trained with `gamma={trained}`, and the planner has {discount}", model.name))
    }

    pub(crate) fn with_model(&self, model: Arc<Model>) -> Self {
        Self { model: Arc::new(OnceLock::from(Ok(Some(model)))), ..self.clone() }
    }
}

/// One move of an episode, as training needs it.
pub(crate) struct Moment<S> {
    pub state: S,
    pub decision: Decision,
    pub action: Action,
    pub reward: f64,
}

/// How an episode went.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Episode {
    /// The moves played.
    pub moves: u32,
    /// The sum of the rewards, undiscounted.
    pub total_reward: f64,
    /// Whether it ended in a solved state.
    pub solved: bool,
    /// For a solved episode, the work done until a solved state first entered the tree.
    pub effort_to_solve: Option<Effort>,
    /// The result of the last search.
    pub last_decision: Decision,
    /// The time of all its searches.
    pub time: Duration,
    /// The time of its longest search.
    pub slowest_move: Duration,
}

pub(crate) fn estimator<W: World>(
    env: &W::Env,
    estimate: &Estimate,
    discount: f64,
    model: Option<&Arc<Model>>,
) -> Result<Box<dyn Estimator<W::Env>>, SearchError> {
    match (model, estimate) {
        (Some(model), _) => network::estimator::<W>(model, env, discount),
        (_, Estimate::Heuristic) => Ok(W::heuristic(env, discount)),
        (_, Estimate::Zero) => Ok(Box::new(Zero)),
        (_, Estimate::Exact) => W::exact(env, discount),
        (_, Estimate::Net | Estimate::File(_)) => {
            Err(SearchError::Estimator("the planner has not declared its network".into()))
        }
    }
}

/// An episode's result, and the planner as it is after it.
type Played<E, O> = (Episode, Box<dyn Planner<E, O>>);

pub(crate) fn play<W: World, O: Observer>(
    env: &W::Env,
    game: &Game,
    run: &Run,
    observer: &mut O,
    mut moments: Option<&mut Vec<Moment<StateOf<W>>>>,
) -> Result<Played<W::Env, O>, Error> {
    let model = run.model()?;
    let estimators = |estimate: &Estimate, discount| estimator::<W>(env, estimate, discount, model.as_ref());
    let mut planner = catalog::build::<W::Env, O>(&run.planner, env, &estimators)?;
    let [mut planner_rng, mut world_rng] = [Stream::Planner, Stream::Play].map(|of| seeded(game.seed, game.index, of));
    let (mut state, mut episode) = (env.start(), Episode::default());
    let most_moves = run.most_moves.min(env.traits().max_moves);
    while episode.moves < most_moves {
        let player = match env.turn(&state) {
            Turn::Over => break,
            Turn::Player(player) => player,
            _ => return Err(SearchError::Unsuited("one planner cannot play for several players at once".into()).into()),
        };
        let started = Instant::now();
        episode.last_decision = planner.plan(env, &env.observe(&state, player), player, &mut planner_rng, observer)?;
        episode.time += started.elapsed();
        episode.slowest_move = episode.slowest_move.max(started.elapsed());

        let by_hand = run.by_hand.iter().find(|hand| hand.number == episode.moves + 1);
        let by_hand = by_hand.map(|hand| {
            let actions = W::read_actions(env, &state, &hand.action.as_str().into());
            actions
                .map(|actions| actions[0])
                .map_err(|cause| Error::Input(format!("move {} by hand: {cause}", hand.number)))
        });
        let by_hand = by_hand.transpose()?;
        let Some(action) = by_hand.or(episode.last_decision.action) else { break };
        let step = env.step(&state, &[action], &mut world_rng);
        planner.played(action);
        observer.emit(|| {
            let (rewards, state) = (step.rewards.clone(), encode_state(&step.state));
            Event::Play(Box::new(Play { actions: smallvec![action], rewards, state, by_hand: by_hand.is_some() }))
        });
        episode.moves += 1;
        episode.total_reward += step.rewards[0];
        let before = std::mem::replace(&mut state, step.state);
        if let Some(moments) = &mut moments {
            moments.push(Moment {
                state: before,
                decision: episode.last_decision.clone(),
                action,
                reward: step.rewards[0],
            });
        }
    }
    episode.solved = env.is_solved(&state);
    let decision = &episode.last_decision;
    episode.effort_to_solve = episode.solved.then(|| decision.effort_to_solve.unwrap_or(decision.effort));
    Ok((episode, planner))
}
