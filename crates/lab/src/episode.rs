//! Playing one episode. The window and a batch evaluation both run this loop.

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use plyscope_envs::{StateOf, World};
use plyscope_search::{
    Action, Decision, Effort, Environment, Estimate, Estimator, Event, Observer, Planner, Play, SearchError, Stream,
    Turn, Zero, encode_state,
    params::{ParamError, Spec},
    seeded,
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
    /// Who has the other seat of a game for two. Without one the planner has both.
    pub opponent: Option<Box<Run>>,
    /// The moves that a person plays in its place, or in its opponent's.
    pub by_hand: Vec<HandMove>,
    /// Stops the episode after this many moves, if the world has not by then.
    pub most_moves: u32,
    /// The world that its networks are made for, and the name of the one that comes with it.
    pub(crate) world: &'static str,
    pub(crate) bundled_network: &'static str,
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
        let open =
            || self.estimate.as_ref().map_or(Ok(None), |(estimate, _)| Model::open(estimate, self.bundled_network));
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

    /// The planner's discount, if it has one.
    pub fn discount(&self) -> Option<f64> {
        self.estimate.as_ref().map(|(_, discount)| *discount)
    }

    /// Whether a person stands for the planner.
    pub fn is_person(&self) -> bool {
        self.planner.name == catalog::PERSON
    }

    /// Fails if a person has a seat, since a batch cannot wait for one.
    pub fn needs_nobody(&self) -> Result<(), Error> {
        if self.is_person() || self.playing(true).is_person() {
            return Err(
                ParamError("`person` plays only in the window, so name another planner or opponent".into()).into()
            );
        }
        Ok(())
    }

    /// Who plays the planner's own seat, or the other.
    pub fn playing(&self, is_other_seat: bool) -> &Self {
        self.opponent.as_deref().filter(|_| is_other_seat).unwrap_or(self)
    }

    fn hand_move<W: World>(&self, env: &W::Env, state: &StateOf<W>, number: u32) -> Result<Option<Action>, Error> {
        let Some(hand) = self.by_hand.iter().find(|hand| hand.number == number) else { return Ok(None) };
        let actions = W::read_actions(env, state, &hand.action.as_str().into());
        actions.map(|actions| Some(actions[0])).map_err(|cause| Error::Input(format!("move {number} by hand: {cause}")))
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
    /// The first player's.
    pub reward: f64,
}

/// How an episode went.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Episode {
    /// The moves played.
    pub moves: u32,
    /// The sum of the rewards of the planner's seat, undiscounted.
    pub total_reward: f64,
    /// Whether it ended in a solved state.
    pub solved: bool,
    /// For a solved episode, the work done until a solved state first entered the tree.
    pub effort_to_solve: Option<Effort>,
    /// Whether it stopped because it is a person's turn.
    pub waits: bool,
    /// Where a search only predicts, how far the first was from the true value.
    pub error: Option<f64>,
    /// The result of the planner's last search.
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
    let mut seats = [Some(run), run.opponent.as_deref()]
        .into_iter()
        .flatten()
        .map(|run| planner::<W, O>(env, run))
        .collect::<Result<Vec<_>, _>>()?;
    let [mut planner_rng, mut world_rng] = [Stream::Planner, Stream::Play].map(|of| seeded(game.seed, game.index, of));
    let (mut state, mut episode, traits, own_seat) = (env.start(), Episode::default(), env.traits(), game.seat());
    let mut last_seat = 0;
    while episode.moves < run.most_moves.min(traits.max_moves) {
        let player = match env.turn(&state) {
            Turn::Over => break,
            Turn::Player(player) => player,
            _ => return Err(SearchError::Unsuited("one planner cannot play for several players at once".into()).into()),
        };
        let seat = usize::from(player != own_seat && seats.len() > 1);
        if seat != last_seat {
            let numbering = seats[std::mem::replace(&mut last_seat, seat)].numbering();
            seats[seat].take_over(numbering);
        }
        let by_hand = run.hand_move::<W>(env, &state, episode.moves + 1)?;
        let started = Instant::now();
        let decision = seats[seat].plan(env, &env.observe(&state, player), player, &mut planner_rng, observer)?;
        let action = by_hand.or(decision.action);
        if seat == 0 {
            episode.time += started.elapsed();
            episode.slowest_move = episode.slowest_move.max(started.elapsed());
            episode.last_decision = decision;
        }
        if episode.moves == 0
            && traits.prediction
            && let Some((_, discount)) = run.estimate
        {
            episode.error = game.true_value(discount).map(|truth| (episode.last_decision.value - truth).abs());
        }
        let Some(action) = action else {
            episode.waits = run.playing(player != own_seat).is_person();
            break;
        };
        let step = env.step(&state, &[action], &mut world_rng);
        seats.iter_mut().for_each(|planner| planner.played(action));
        observer.emit(|| {
            let (rewards, state) = (step.rewards.clone(), encode_state(&step.state));
            Event::Play(Box::new(Play { actions: smallvec![action], rewards, state, by_hand: by_hand.is_some() }))
        });
        episode.moves += 1;
        episode.total_reward += step.rewards[usize::from(own_seat)];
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
    Ok((episode, seats.swap_remove(0)))
}

fn planner<W: World, O: Observer>(env: &W::Env, run: &Run) -> Result<Box<dyn Planner<W::Env, O>>, Error> {
    let model = run.model()?;
    let estimators = |estimate: &Estimate, discount| estimator::<W>(env, estimate, discount, model.as_ref());
    catalog::build(&run.planner, env, &estimators)
}
