//! Who plays an episode, and how it went.

mod play;
mod seats;
mod watched;

use std::{
    sync::{Arc, MutexGuard, OnceLock},
    time::Duration,
};

use plyscope_core::{
    Action, Capabilities, Decision, Effort, Error, Estimate, Estimator, Game, Player, SearchError, Solvable,
    StateBytes, Surveyor, World, Zero,
    params::{ParamError, Spec},
};
use plyscope_store::{Ending, Lineup, PlannerInfo};
use watched::NullSink;

use crate::{
    HandMove, WhatIf,
    network::{self, Model},
    registry::WorldKind,
};

pub(crate) use play::{EpisodeObserver, play, play_game};
pub(crate) use seats::planner;
pub(crate) use watched::Sink;

type Loaded = Result<Option<Arc<Model>>, Error>;

/// How one side plays an episode. [`Scene::planner_setup`](crate::Scene::planner_setup) makes one.
#[derive(Clone, Debug)]
pub struct PlannerSetup {
    /// The planner, with every parameter.
    pub planner: Spec,
    /// What it declares about itself.
    pub capabilities: Capabilities,
    /// A heading for it, such as `STS 64×4`.
    pub label: String,
    /// Who has the other seat of a game for two. Without one the planner has both.
    pub opponent: Option<Box<PlannerSetup>>,
    /// The moves that a person plays in its place, or in its opponent's.
    pub by_hand: Vec<HandMove>,
    /// The changes that are made to its episode.
    pub what_if: Vec<WhatIf>,
    /// The setups that replace this one when what-ifs change its parameters, each with its first move.
    pub successors: Vec<(u32, PlannerSetup)>,
    /// Of more than two players, the one whose search stays in view. Without one it is the first of a person or the planner.
    pub agent: Option<Player>,
    /// Stops the episode after this many moves, if the world has not by then.
    pub most_moves: u32,
    /// The world that its networks are made for.
    pub world: &'static str,
    /// The network that `value=net` stands for.
    pub bundled_network: &'static str,
    /// Where the planner's values come from, and their discount.
    pub estimate: Option<(Estimate, f64)>,
    /// Copies share it, so they all play with the weights as they were when first read.
    pub model: Arc<OnceLock<Loaded>>,
    /// The hash that those weights must have, if this is how a recording was played.
    pub recorded_hash: Option<String>,
}

impl PlannerSetup {
    /// The planner's network, if it uses one. The first call reads its file.
    pub fn model(&self) -> Result<Option<Arc<Model>>, Error> {
        if self.bundled_network.is_empty()
            && matches!(self.estimate, Some((Estimate::Net, _)))
            && self.model.get().is_none()
        {
            let cause = format!(
                "`{}` has no `weights` for `mctsnet`, which learns any world with one player and no chance",
                self.world
            );
            return Err(SearchError::Unsuited(cause).into());
        }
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

    /// Whether a person chooses the moves.
    pub fn is_person(&self) -> bool {
        self.capabilities.is_person
    }

    /// Its planner, its opponent's, and those that what-ifs make of its own.
    pub(crate) fn planners(&self) -> impl Iterator<Item = &Spec> {
        let others = self.opponent.as_deref().into_iter().chain(self.successors.iter().map(|(_, setup)| setup));
        [self].into_iter().chain(others).map(|setup| &setup.planner)
    }

    /// Whether it or its opponent is another program.
    pub(crate) fn has_remote(&self) -> bool {
        self.capabilities.is_remote || self.playing(true).capabilities.is_remote
    }

    /// Whether the planner's search is a learned one.
    pub fn is_learned(&self) -> bool {
        self.capabilities.is_learned
    }

    /// Whether the planner grows a tree.
    fn searches(&self) -> bool {
        self.capabilities.searches
    }

    /// Where all move at once, the player whose moves are made by hand: the one in view, if a person may play that.
    pub fn hand_player(&self, game: &Game) -> Player {
        let is_persons = |player: &Player| self.playing(game.seat_of(*player) != game.seat()).is_person();
        let players = self.agent.into_iter().chain([game.seat()]).chain(0..game.players().len() as Player);
        players.clone().find(is_persons).or(players.clone().next()).unwrap_or_default()
    }

    /// Of more than two players, the one whose search stays in view while it lives.
    pub fn watched(&self, game: &Game) -> Player {
        self.agent.unwrap_or_else(|| self.hand_player(game))
    }

    /// Who plays `player`. A person has one, and leaves its teammates to the planner of the other seat.
    pub fn of_player(&self, game: &Game, player: Player) -> &Self {
        let is_other = game.seat_of(player) != game.seat() && game.replayed_by().is_none();
        let stands_in =
            self.playing(is_other).is_person() && game.has_separate_agents() && player != self.hand_player(game);
        self.playing(is_other != stands_in)
    }

    /// Fails if a person has a seat, since a batch cannot wait for one.
    pub fn require_no_person(&self) -> Result<(), Error> {
        if self.is_person() || self.playing(true).is_person() {
            let cause = "`person` plays only in the window, so name another planner or opponent";
            return Err(ParamError(cause.into()).into());
        }
        Ok(())
    }

    /// Who plays the planner's own seat, or the other.
    pub fn playing(&self, is_other_seat: bool) -> &Self {
        self.opponent.as_deref().filter(|_| is_other_seat).unwrap_or(self)
    }

    /// The same with `model` in place of its weights.
    pub fn with_model(&self, model: Arc<Model>) -> Self {
        Self { model: Arc::new(OnceLock::from(Ok(Some(model)))), ..self.clone() }
    }

    /// Plays an episode without recording events.
    pub fn play(&self, game: &Game) -> Result<Episode, Error> {
        let _turn = self.take_turn();
        if self.what_if.is_empty() {
            (WorldKind::of_game(game)?.play)(game, self, None)
        } else {
            self.play_watched(game, &mut NullSink)
        }
    }

    pub(crate) fn play_watched(&self, game: &Game, sink: &mut dyn Sink) -> Result<Episode, Error> {
        (WorldKind::of_game(game)?.play)(&self.game_for(game)?, self, Some(sink))
    }

    /// If this setup calls a remote agent, takes the lock that allows one such game at a time.
    pub(crate) fn take_turn(&self) -> Option<MutexGuard<'static, ()>> {
        self.has_remote().then(plyscope_bridge::take_turns)
    }

    /// `game` from the first state that a what-if gives it, if one does.
    pub(crate) fn game_for(&self, game: &Game) -> Result<Game, Error> {
        self.edited_state(1).map_or_else(|| Ok(game.clone()), |state| game.starting_in(state))
    }

    /// What a viewer may know of who plays `game`.
    pub(crate) fn lineup(&self, game: &Game) -> Lineup {
        let info = |setup: &Self| PlannerInfo {
            label: setup.label.clone(),
            spec: setup.planner.clone(),
            capabilities: setup.capabilities,
        };
        let players = 0..game.players().len() as Player;
        let setup = self.clone();
        let surveyed = game.clone();
        Lineup {
            planner: info(self),
            opponent: self.opponent.as_deref().map(info),
            opponent_players: players.filter(|&player| !std::ptr::eq(self.of_player(game, player), self)).collect(),
            hand_player: self.hand_player(game),
            surveyor: Arc::new(move || (WorldKind::of_game(&surveyed)?.surveyor)(&surveyed, &setup)),
        }
    }
}

/// One move of an episode, as training needs it.
pub(crate) struct Transition<S> {
    pub state: S,
    pub decision: Decision,
    pub action: Action,
    /// The first player's.
    pub reward: f64,
}

/// How an episode went.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Episode {
    /// The moves played.
    pub moves: u32,
    /// The sum of the rewards of the planner's seat, undiscounted.
    pub total_reward: f64,
    /// In a game for two, by how much that is above par. The planner has won if this is above 0.
    pub lead: f64,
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
    /// The encoded state before the last move, if [`PlannerSetup::most_moves`] stopped it.
    pub last_state: StateBytes,
    /// The moves for which another program was late or gone.
    pub timeouts: u32,
    /// The cause of the first of them.
    pub first_timeout: Option<String>,
    /// How many searches the planner made.
    pub searches: u32,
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
        (_, Estimate::Exact) => W::Solver::exact(env, discount),
        (_, Estimate::Net | Estimate::File(_)) => {
            Err(SearchError::Estimator("the planner has not declared its network".into()))
        }
    }
}

impl Episode {
    /// What a side keeps of it.
    pub(crate) fn ending(&self) -> Ending {
        Ending { moves: self.moves, total_reward: self.total_reward, solved: self.solved, waits: self.waits }
    }
}

/// Surveys the states of `game` with the estimator of `setup`.
pub(crate) fn surveyor<W: World>(game: &Game, setup: &PlannerSetup) -> Result<Surveyor, Error> {
    let none = || SearchError::Estimator("this planner makes no estimates".into());
    let (estimate, discount) = setup.estimate.clone().ok_or_else(none)?;
    let setup = setup.clone();
    game.surveyor::<W>(discount, move |env| Ok(estimator::<W>(env, &estimate, discount, setup.model()?.as_ref())?))
}
