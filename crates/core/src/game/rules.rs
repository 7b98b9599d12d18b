//! Erases a world's types: its states go in and come out as bytes.

use std::{any::Any, sync::Arc};

use serde_json::Value as Json;

use super::{Solver, Surveyor, solver::WorldSolver, survey};
use crate::{
    Action, Death, Environment, Pair, Play, Player, SavedGames, Solvable, StateOf, Traits, Turn, World, decode_state,
    matrix::Payoffs, value_of,
};

pub(super) trait AnyRules: Any + Send + Sync {
    fn exact_surveyor(self: Arc<Self>, discount: f64) -> Surveyor;
    fn traits(&self) -> Traits;
    fn standing_of(&self, state: &[u8]) -> Option<(Turn, bool)>;
    fn true_value(&self, state: &[u8], discount: f64) -> Option<f64>;
    fn payoffs(&self) -> Option<&Payoffs>;
    fn replayed_by(&self) -> Option<&[String]>;
    fn winners(&self, state: &[u8]) -> Option<Vec<Player>>;
    fn deaths(&self, start: &[u8], plays: &[Play]) -> Option<Vec<Death>>;
    fn saved_game(&self, start: &[u8], plays: &[Play], names: &[String], finished_at: &str) -> Option<Json>;
    fn setup(&self) -> Json;
    fn to_json(&self, state: &[u8]) -> Option<Json>;
    fn notation(&self, start: &[u8], plays: &[Play]) -> Option<String>;
    fn action_name(&self, state: &[u8], action: Action) -> Option<String>;
    fn actions(&self, state: &[u8], player: Player) -> Vec<Action>;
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
    fn exact_surveyor(self: Arc<Self>, discount: f64) -> Surveyor {
        survey::surveyor(self, discount, true, move |env| Ok(W::Solver::exact(env, discount)?))
    }

    fn traits(&self) -> Traits {
        self.0.traits()
    }

    fn standing_of(&self, state: &[u8]) -> Option<(Turn, bool)> {
        self.decode(state).map(|state| (self.0.turn(&state), self.0.is_solved(&state)))
    }

    fn true_value(&self, state: &[u8], discount: f64) -> Option<f64> {
        let mut exact = W::Solver::HAS_TRUE_VALUE.then(|| W::Solver::exact(&self.0, discount).ok())??;
        let state = self.decode(state)?;
        value_of(&mut *exact, &self.0, &state).ok()
    }

    fn payoffs(&self) -> Option<&Payoffs> {
        W::Solver::payoffs(&self.0)
    }

    fn replayed_by(&self) -> Option<&[String]> {
        W::SavedGames::replayed_by(&self.0)
    }

    fn winners(&self, state: &[u8]) -> Option<Vec<Player>> {
        let state = self.decode(state)?;
        let players = 0..W::PLAYERS.len() as Player;
        self.0.standing(&state, 0)?;
        Some(players.filter(|&player| self.0.standing(&state, player) > Some(0.0)).collect())
    }

    fn deaths(&self, start: &[u8], plays: &[Play]) -> Option<Vec<Death>> {
        Some(W::SavedGames::deaths(&self.0, &self.states(start, plays)?))
    }

    fn saved_game(&self, start: &[u8], plays: &[Play], names: &[String], finished_at: &str) -> Option<Json> {
        W::SavedGames::saved_game(&self.0, &self.states(start, plays)?, names, finished_at)
    }

    fn to_json(&self, state: &[u8]) -> Option<Json> {
        Some(W::write_state(&self.0, &self.decode(state)?))
    }

    fn notation(&self, start: &[u8], plays: &[Play]) -> Option<String> {
        let mut state = self.decode(start)?;
        // Try a null move first, so that an empty episode also gives `None` in a world with no notation.
        let mut text = W::SavedGames::notation(&state, 0, &state)?;
        for play in plays {
            let before = std::mem::replace(&mut state, self.decode(&play.state)?);
            text += &W::SavedGames::notation(&before, *play.actions.first()?, &state)?;
        }
        Some(text)
    }

    fn setup(&self) -> Json {
        W::setup(&self.0)
    }

    fn action_name(&self, state: &[u8], action: Action) -> Option<String> {
        let state = self.decode(state)?;
        let pair = Pair::of(action).filter(|_| self.0.traits().simultaneous);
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

    fn solver(self: Arc<Self>, discount: f64) -> Box<dyn Solver> {
        Box::new(WorldSolver::new(self, discount))
    }
}
