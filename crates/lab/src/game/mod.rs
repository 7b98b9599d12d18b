//! One episode's rules with their types erased, for planners to play and for viewers to ask.

mod rules;
mod watched;

use std::sync::Arc;

use plyscope_envs::{Death, World, matrix::Payoffs};
use plyscope_nets::Network;
use plyscope_search::{
    Action, Environment, Play, Player, Rng, StateBytes, Traits, Turn, encode_state, params::ParamError,
};
use rules::AnyRules;
pub(crate) use rules::Rules;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
pub(crate) use watched::Sink;
use watched::Unheard;

use crate::{
    Episode, Error, Run, Solver, Surveyor, Venue,
    catalog::WorldKind,
    heat::Surveying,
    network::Model,
    oracle::Adviser,
    protocol,
    training::{Course, Exercise, Lesson, Tape},
};

/// All that is needed to draw an episode and to judge its states, with no file at hand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stage {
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
    /// What it is called.
    pub title: String,
    seats: Player,
    /// The first state. A what-if may have changed it.
    pub(crate) start: StateBytes,
    pub(crate) seed: u64,
    /// The episode's number.
    pub index: u32,
}

impl Game {
    pub(crate) fn new<W: World>(env: W::Env, title: String, seed: u64, index: u32) -> Self {
        let seats = env.traits().seats.min(env.traits().players);
        Self { start: encode_state(&env.start()), rules: Arc::new(Rules::<W>(env)), title, seats, seed, index }
    }

    /// The game of a recorded episode.
    pub(crate) fn from_stage(stage: &Stage, seed: u64, index: u32) -> Result<Self, Error> {
        let unknown = |_| Error::Input(format!("this plyscope does not know the world `{}`", stage.world));
        let game = Self { seed, index, ..(WorldKind::named(&stage.world).map_err(unknown)?.restore)(stage)? };
        game.starting_in(&stage.start)
    }

    pub(crate) fn starting_in(&self, state: &[u8]) -> Result<Self, Error> {
        let misfit = || Error::Input("the first state does not belong to this episode's world".into());
        self.rules.spell(state).map(|_| Self { start: state.into(), ..self.clone() }).ok_or_else(misfit)
    }

    /// The game as `run` meets it, whose what-ifs may have changed its first state.
    pub(crate) fn met_by(&self, run: &Run) -> Result<Self, Error> {
        run.edited_state(1).map_or_else(|| Ok(self.clone()), |state| self.starting_in(state))
    }

    /// Reads a state of this game as `plyscope step` spells it. `venue` is any world of its kind.
    pub fn read_state(&self, venue: &Venue, spelled: &Json) -> Result<StateBytes, Error> {
        let (state, respelled) = venue.read_state(spelled)?;
        let misfit = || Error::Input("only what moves can be changed, and this is of another level".into());
        (self.spell(&state) == respelled).then_some(state).ok_or_else(misfit)
    }

    pub(crate) fn restored<W: World>(stage: &Stage) -> Result<Self, Error> {
        Ok(Self::new::<W>(W::from_setup(&stage.setup)?, stage.title.clone(), 0, 0))
    }

    /// An encoded state as `plyscope step` spells it, or null if it cannot be read.
    pub fn spell(&self, state: &[u8]) -> Json {
        self.rules.spell(state).unwrap_or_default()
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
        self.rules.is_foreign()
    }

    /// What the players are called, if there are several.
    pub fn players(&self) -> &'static [&'static str] {
        self.rules.players()
    }

    /// The planner's seat, which has the player of that number. With several it changes from each episode to the next.
    pub fn seat(&self) -> Player {
        (self.index % u32::from(self.seats)) as Player
    }

    /// The seat that `player` belongs to.
    pub fn seat_of(&self, player: Player) -> Player {
        player % self.seats
    }

    /// Whether a tree can have chance nodes. To a planner for one player, the moves of three others are chance.
    pub fn may_have_chance(&self) -> bool {
        self.traits().chance || self.players().len() > 2
    }

    /// Who played each player, if the game was played elsewhere.
    pub fn replayed_by(&self) -> Option<&[String]> {
        self.rules.replayed_by()
    }

    /// Fails unless two sides play it, and its result depends on them.
    pub(crate) fn is_contested(&self) -> Result<(), Error> {
        let world = self.stage().world;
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
    pub(crate) fn deaths(&self, plays: &[Play]) -> Vec<Death> {
        self.rules.deaths(&self.start, plays).unwrap_or_default()
    }

    /// An episode as the world's own community saves it, if it does. `names` says who played each player.
    pub fn saved_game(&self, plays: &[Play], names: &[String]) -> Option<Json> {
        let now = humantime::format_rfc3339_micros(std::time::SystemTime::now()).to_string();
        self.rules.saved_game(&self.start, plays, names, now.trim_end_matches('Z'))
    }

    /// Who acts in an encoded state, and whether it is solved.
    pub(crate) fn standing_of(&self, state: &[u8]) -> Option<(Turn, bool)> {
        self.rules.standing_of(state)
    }

    /// The true value of the first state, in a world that can tell it at once.
    pub fn true_value(&self, discount: f64) -> Option<f64> {
        self.true_value_of(&self.start, discount)
    }

    /// The same for an encoded state.
    pub fn true_value_of(&self, state: &[u8], discount: f64) -> Option<f64> {
        self.rules.true_value(state, discount)
    }

    /// The true payoffs, if the game is one matrix.
    pub fn payoffs(&self) -> Option<&Payoffs> {
        self.rules.payoffs()
    }

    /// What a view needs to draw it.
    pub fn stage(&self) -> Stage {
        self.rules.stage(&self.title, &self.start)
    }

    /// The name of `action` in an encoded state. It may be a [`Pair`](plyscope_search::Pair).
    pub fn action_name(&self, state: &[u8], action: Action) -> String {
        self.rules.action_name(state, action).unwrap_or_else(|| action.to_string())
    }

    /// The legal actions of the player to move in an encoded state, or where all move at once those of `player`.
    pub fn actions(&self, state: &[u8], player: Player) -> Vec<Action> {
        self.rules.actions(state, player)
    }

    /// Plays the episode with nobody watching.
    pub fn play(&self, run: &Run) -> Result<Episode, Error> {
        let _turn = protocol::take_turns(run);
        if run.what_if.is_empty() { self.rules.play(self, run, None) } else { self.play_watched(run, &mut Unheard) }
    }

    pub(crate) fn play_watched(&self, run: &Run, sink: &mut dyn Sink) -> Result<Episode, Error> {
        self.rules.play(&self.met_by(run)?, run, Some(sink))
    }

    pub(crate) fn collect(&self, course: &Course, learner: &Arc<Model>) -> Result<Vec<Lesson>, Error> {
        self.rules.collect(self, course, learner)
    }

    pub(crate) fn rehearse(
        &self,
        exercise: &Exercise,
        course: &Course,
        network: &Arc<Network>,
        rng: &mut Rng,
    ) -> Result<Tape, Error> {
        self.rules.rehearse(exercise, course, network, rng)
    }

    /// A function from an encoded state to its survey. It keeps what it works out, so later calls are quicker.
    pub(crate) fn surveying(&self, surveyor: Surveyor) -> Surveying {
        Arc::clone(&self.rules).surveying(surveyor)
    }

    pub(crate) fn adviser(&self, discount: f64) -> Adviser {
        Arc::clone(&self.rules).adviser(discount)
    }

    /// Works out its true values. An answer may take seconds.
    pub fn solver(&self, discount: f64) -> Box<dyn Solver> {
        Arc::clone(&self.rules).solver(discount)
    }
}
