//! One episode's rules with their types erased, so that general code can ask about any world's states.

mod rules;
mod solver;
mod survey;

use std::{any::Any, sync::Arc};

use rules::{AnyRules, Rules};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
pub use solver::{ActionTruth, Advice, Solver, Truth, best_actions};
pub use survey::{Placement, Survey, Surveyor};

use crate::{
    Action, Death, Environment, Error, Estimator, Play, Player, StateBytes, Traits, Turn, World, encode_state,
    matrix::Payoffs, params::ParamError,
};

/// All that is needed to draw an episode and to judge its states, with no file at hand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EpisodeInfo {
    /// The world's name.
    pub world: String,
    /// What the episode is called.
    pub title: String,
    /// What [`World::setup`] gave.
    pub setup: Json,
    /// The first state.
    pub start: StateBytes,
}

/// One episode's world, with the seed that it is played from.
#[derive(Clone)]
pub struct Game {
    rules: Arc<dyn AnyRules>,
    world: &'static str,
    players: &'static [&'static str],
    is_foreign: bool,
    has_separate_agents: bool,
    /// What it is called.
    pub title: String,
    seats: Player,
    /// The first state. A what-if may have changed it.
    pub start: StateBytes,
    /// The seed of all randomness.
    pub seed: u64,
    /// The episode's number.
    pub index: u32,
}

impl Game {
    /// The game with the rules `env`, as episode `index` of the world `W`.
    pub fn new<W: World>(env: W::Env, title: String, seed: u64, index: u32) -> Self {
        let traits = env.traits();
        Self {
            world: W::NAME,
            players: if traits.players == 1 { &[] } else { W::PLAYERS },
            is_foreign: W::Env::IS_REMOTE,
            has_separate_agents: W::SEPARATE_AGENTS,
            seats: traits.seats.min(traits.players),
            start: encode_state(&env.start()),
            rules: Arc::new(Rules::<W>(env)),
            title,
            seed,
            index,
        }
    }

    /// The same game from another first state.
    pub fn starting_in(&self, state: &[u8]) -> Result<Self, Error> {
        let misfit = || Error::Input("the first state does not belong to this episode's world".into());
        self.rules.to_json(state).map(|_| Self { start: state.into(), ..self.clone() }).ok_or_else(misfit)
    }

    /// The game of a recorded episode of the world `W`, in the first state that its rules give.
    pub fn restored<W: World>(info: &EpisodeInfo) -> Result<Self, Error> {
        Ok(Self::new::<W>(W::from_setup(&info.setup)?, info.title.clone(), 0, 0))
    }

    /// An encoded state as `plyscope step` writes it, or null if it cannot be read.
    pub fn to_json(&self, state: &[u8]) -> Json {
        self.rules.to_json(state).unwrap_or_default()
    }

    /// The moves of an episode in the world's own notation, if it has one.
    pub fn notation(&self, plays: &[Play]) -> Option<String> {
        self.rules.notation(&self.start, plays)
    }

    /// What kind of world it is.
    pub fn traits(&self) -> Traits {
        self.rules.traits()
    }

    /// Whether another program has its rules.
    pub fn is_foreign(&self) -> bool {
        self.is_foreign
    }

    /// What the players are called, if there are several.
    pub fn players(&self) -> &'static [&'static str] {
        self.players
    }

    /// The planner's seat, which is also its player's number. With several seats it rotates from episode to episode.
    pub fn seat(&self) -> Player {
        (self.index % u32::from(self.seats)) as Player
    }

    /// The seat that `player` belongs to.
    pub fn seat_of(&self, player: Player) -> Player {
        player % self.seats
    }

    /// Whether a tree can have chance nodes. To a planner for one player, the moves of three others are chance.
    pub fn may_have_chance(&self) -> bool {
        self.traits().chance || self.has_separate_agents()
    }

    /// Who played each player, if the game was played elsewhere.
    pub fn replayed_by(&self) -> Option<&[String]> {
        self.rules.replayed_by()
    }

    /// Fails unless two sides play it, and its result depends on them.
    pub fn is_contested(&self) -> Result<(), Error> {
        let world = self.world;
        match (self.seats, self.replayed_by()) {
            (2, None) => Ok(()),
            (_, None) => Err(ParamError(format!("this needs a game for two sides, and this `{world}` is none")).into()),
            (_, Some(_)) => Err(ParamError("a saved game comes out the same whoever plays it".into()).into()),
        }
    }

    /// The players that have won in an encoded state, in a game whose rewards do not tell.
    pub fn winners(&self, state: &[u8]) -> Option<Vec<Player>> {
        self.rules.winners(state)
    }

    /// The deaths in an episode, in order.
    pub fn deaths(&self, plays: &[Play]) -> Vec<Death> {
        self.rules.deaths(&self.start, plays).unwrap_or_default()
    }

    /// An episode as the world's own community saves it, if it does. `names` says who played each player.
    pub fn saved_game(&self, plays: &[Play], names: &[String], finished_at: &str) -> Option<Json> {
        self.rules.saved_game(&self.start, plays, names, finished_at)
    }

    /// Who acts in an encoded state, and whether it is solved.
    pub fn standing_of(&self, state: &[u8]) -> Option<(Turn, bool)> {
        self.rules.standing_of(state)
    }

    /// The true value of the first state, in a world that can tell it at once.
    pub fn true_value(&self, discount: f64) -> Option<f64> {
        self.true_value_of(&self.start, discount)
    }

    /// The true value of an encoded state, in a world that can compute it at once.
    pub fn true_value_of(&self, state: &[u8], discount: f64) -> Option<f64> {
        self.rules.true_value(state, discount)
    }

    /// The true payoffs, if the game is one matrix.
    pub fn payoffs(&self) -> Option<&Payoffs> {
        self.rules.payoffs()
    }

    /// What a view needs to draw it.
    pub fn info(&self) -> EpisodeInfo {
        let setup = self.rules.setup();
        EpisodeInfo { world: self.world.into(), title: self.title.clone(), setup, start: self.start.clone() }
    }

    /// The name of `action` in an encoded state. It may be a [`Pair`](crate::Pair).
    pub fn action_name(&self, state: &[u8], action: Action) -> String {
        self.rules.action_name(state, action).unwrap_or_else(|| action.to_string())
    }

    /// The legal actions of the player to move in an encoded state, or where all move at once those of `player`.
    pub fn actions(&self, state: &[u8], player: Player) -> Vec<Action> {
        self.rules.actions(state, player)
    }

    /// Works out its true values. An answer may take seconds.
    pub fn solver(&self, discount: f64) -> Box<dyn Solver> {
        Arc::clone(&self.rules).solver(discount)
    }

    /// The name of its world.
    pub fn world_name(&self) -> &'static str {
        self.world
    }

    /// Its rules, if they are of the world `W`.
    pub fn env<W: World>(&self) -> Result<&W::Env, Error> {
        let rules = (&*self.rules as &dyn Any).downcast_ref::<Rules<W>>();
        rules.map(|rules| &rules.0).ok_or_else(|| Error::Input(format!("this is no game of `{}`", W::NAME)))
    }

    /// See [`World::SEPARATE_AGENTS`].
    pub fn has_separate_agents(&self) -> bool {
        self.has_separate_agents
    }

    /// Surveys states with the exact values. Where those cannot be had they are NaN, and dead states are still marked.
    pub fn exact_surveyor(&self, discount: f64) -> Surveyor {
        Arc::clone(&self.rules).exact_surveyor(discount)
    }

    /// Surveys states with the estimator that `make` gives, which is called when it is first needed.
    pub fn surveyor<W: World>(
        &self,
        discount: f64,
        make: impl FnOnce(&W::Env) -> Result<Box<dyn Estimator<W::Env>>, Error> + Send + 'static,
    ) -> Result<Surveyor, Error> {
        let rules = (Arc::clone(&self.rules) as Arc<dyn Any + Send + Sync>).downcast::<Rules<W>>();
        let rules = rules.map_err(|_| Error::Input(format!("this is no game of `{}`", W::NAME)))?;
        Ok(survey::surveyor(rules, discount, false, make))
    }
}
