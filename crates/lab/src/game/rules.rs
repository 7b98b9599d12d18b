//! Erases a world's types: its states go in and come out as bytes.

use std::sync::Arc;

use plyscope_envs::{Death, StateOf, World, matrix::Payoffs};
use plyscope_nets::Network;
use plyscope_search::{
    Action, Environment, Pair, Play, Player, Rng, SearchError, Traits, Turn, Unobserved, decode_state, value_of,
};
use serde_json::Value as Json;

use super::{Game, Sink, Stage, watched::Watched};
use crate::{
    Episode, Error, Run, Solver, Surveyor, episode,
    heat::{Instruments, Surveying},
    network::Model,
    oracle::{Advice, Adviser},
    training::{self, Course, Exercise, Lesson, Tape, imitation},
    truth::Solving,
};

pub(super) trait AnyRules: Send + Sync {
    fn traits(&self) -> Traits;
    fn is_foreign(&self) -> bool;
    fn standing_of(&self, state: &[u8]) -> Option<(Turn, bool)>;
    fn players(&self) -> &'static [&'static str];
    fn true_value(&self, state: &[u8], discount: f64) -> Option<f64>;
    fn payoffs(&self) -> Option<&Payoffs>;
    fn replayed_by(&self) -> Option<&[String]>;
    fn winners(&self, state: &[u8]) -> Option<Vec<Player>>;
    fn deaths(&self, start: &[u8], plays: &[Play]) -> Option<Vec<Death>>;
    fn saved_game(&self, start: &[u8], plays: &[Play], names: &[String], finished_at: &str) -> Option<Json>;
    fn stage(&self, title: &str, start: &[u8]) -> Stage;
    fn spell(&self, state: &[u8]) -> Option<Json>;
    fn notation(&self, start: &[u8], plays: &[Play]) -> Option<String>;
    fn action_name(&self, state: &[u8], action: Action) -> Option<String>;
    fn actions(&self, state: &[u8], player: Player) -> Vec<Action>;
    fn play(&self, game: &Game, run: &Run, sink: Option<&mut dyn Sink>) -> Result<Episode, Error>;
    fn collect(&self, game: &Game, course: &Course, learner: &Arc<Model>) -> Result<Vec<Lesson>, Error>;
    fn rehearse(
        &self,
        exercise: &Exercise,
        course: &Course,
        network: &Arc<Network>,
        rng: &mut Rng,
    ) -> Result<Tape, Error>;
    fn surveying(self: Arc<Self>, surveyor: Surveyor) -> Surveying;
    fn adviser(self: Arc<Self>, discount: f64) -> Adviser;
    fn solver(self: Arc<Self>, discount: f64) -> Box<dyn Solver>;
}

pub(crate) struct Rules<W: World>(pub W::Env);

impl<W: World> Rules<W> {
    pub(crate) fn decode(&self, state: &[u8]) -> Option<StateOf<W>> {
        decode_state(state).filter(|state| W::holds(&self.0, state))
    }

    /// The states of an episode, from its first on.
    fn states(&self, start: &[u8], plays: &[Play]) -> Option<Vec<StateOf<W>>> {
        [self.decode(start)].into_iter().chain(plays.iter().map(|play| self.decode(&play.state))).collect()
    }
}

impl<W: World> AnyRules for Rules<W> {
    fn traits(&self) -> Traits {
        self.0.traits()
    }

    fn is_foreign(&self) -> bool {
        W::Env::IS_REMOTE
    }

    fn standing_of(&self, state: &[u8]) -> Option<(Turn, bool)> {
        self.decode(state).map(|state| (self.0.turn(&state), self.0.is_solved(&state)))
    }

    fn players(&self) -> &'static [&'static str] {
        if self.0.traits().players == 1 { &[] } else { W::PLAYERS }
    }

    fn true_value(&self, state: &[u8], discount: f64) -> Option<f64> {
        let mut exact = W::HAS_TRUE_VALUE.then(|| W::exact(&self.0, discount).ok())??;
        let state = self.decode(state)?;
        value_of(&mut *exact, &self.0, &state).ok()
    }

    fn payoffs(&self) -> Option<&Payoffs> {
        W::payoffs(&self.0)
    }

    fn replayed_by(&self) -> Option<&[String]> {
        W::replayed_by(&self.0)
    }

    fn winners(&self, state: &[u8]) -> Option<Vec<Player>> {
        let (state, players) = (self.decode(state)?, 0..W::PLAYERS.len() as Player);
        self.0.standing(&state, 0)?;
        Some(players.filter(|&player| self.0.standing(&state, player) > Some(0.0)).collect())
    }

    fn deaths(&self, start: &[u8], plays: &[Play]) -> Option<Vec<Death>> {
        Some(W::deaths(&self.0, &self.states(start, plays)?))
    }

    fn saved_game(&self, start: &[u8], plays: &[Play], names: &[String], finished_at: &str) -> Option<Json> {
        W::saved_game(&self.0, &self.states(start, plays)?, names, finished_at)
    }

    fn spell(&self, state: &[u8]) -> Option<Json> {
        Some(W::write_state(&self.0, &self.decode(state)?))
    }

    fn notation(&self, start: &[u8], plays: &[Play]) -> Option<String> {
        let mut state = self.decode(start)?;
        // Asked first of a move that changes nothing, so that an episode of no moves gets the right answer too.
        let mut text = W::notation(&state, 0, &state)?;
        for play in plays {
            let before = std::mem::replace(&mut state, self.decode(&play.state)?);
            text += &W::notation(&before, *play.actions.first()?, &state)?;
        }
        Some(text)
    }

    fn stage(&self, title: &str, start: &[u8]) -> Stage {
        Stage { world: W::NAME.to_owned(), title: title.to_owned(), setup: W::setup(&self.0), start: start.into() }
    }

    fn action_name(&self, state: &[u8], action: Action) -> Option<String> {
        let (state, pair) = (self.decode(state)?, Pair::of(action).filter(|_| self.0.traits().simultaneous));
        let name = |action| self.0.action_name(&state, action);
        Some(pair.map_or_else(|| name(action), |pair| pair.0.map(name).join(" · ")))
    }

    fn actions(&self, state: &[u8], player: Player) -> Vec<Action> {
        let mut actions = Vec::new();
        match self.decode(state).map(|state| (self.0.turn(&state), state)) {
            Some((Turn::Player(mover), state)) => self.0.actions(&state, mover, &mut actions),
            Some((Turn::Everyone, state)) => self.0.actions(&state, player, &mut actions),
            _ => {}
        }
        actions
    }

    fn play(&self, game: &Game, run: &Run, sink: Option<&mut dyn Sink>) -> Result<Episode, Error> {
        let Some(sink) = sink else {
            return episode::play::<W, _>(&self.0, game, run, &mut Unobserved, None).map(|played| played.0);
        };
        let has_failed: &dyn Fn() -> bool = &|| self.0.fault().is_some();
        let watched = &mut Watched::new(sink, W::Env::IS_REMOTE.then_some(has_failed));
        episode::play::<W, _>(&self.0, game, run, watched, None).map(|played| played.0)
    }

    fn collect(&self, game: &Game, course: &Course, learner: &Arc<Model>) -> Result<Vec<Lesson>, Error> {
        training::collect::<W>(&self.0, game, course, learner)
    }

    fn rehearse(
        &self,
        exercise: &Exercise,
        course: &Course,
        network: &Arc<Network>,
        rng: &mut Rng,
    ) -> Result<Tape, Error> {
        let state = self.decode(&exercise.state).ok_or_else(|| Error::Input("the state cannot be read".into()))?;
        imitation::rehearse::<W>(&self.0, &state, exercise, course, network, rng)
    }

    fn adviser(self: Arc<Self>, discount: f64) -> Adviser {
        let mut oracle = None;
        Box::new(move |bytes| {
            let state = self.decode(bytes).ok_or_else(|| SearchError::Estimator("the state cannot be read".into()))?;
            let oracle =
                oracle.get_or_insert_with(|| W::labels(&self.0, discount)).as_mut().map_err(|cause| cause.clone())?;
            let best = imitation::best_actions(&mut **oracle, &self.0, &state, discount)?;
            Ok(Advice { value: value_of(&mut **oracle, &self.0, &state)?, best })
        })
    }

    fn surveying(self: Arc<Self>, surveyor: Surveyor) -> Surveying {
        let mut instruments = None;
        Box::new(move |bytes| {
            let state = self.decode(bytes).ok_or_else(|| Error::Input("the state cannot be read".into()))?;
            let instruments = instruments.get_or_insert_with(|| Instruments::<W>::new(&self.0, &surveyor));
            instruments.as_mut().map_err(|cause| cause.clone())?.survey(&self.0, &state)
        })
    }

    fn solver(self: Arc<Self>, discount: f64) -> Box<dyn Solver> {
        Box::new(Solving::new(self, discount))
    }
}
