//! One episode's rules with their types erased, for planners to play and for viewers to ask.

use std::sync::Arc;

use plyscope_envs::{Death, StateOf, World, matrix::Payoffs};
use plyscope_nets::Network;
use plyscope_search::{
    Action, Environment, Event, Observer, Orders, Pair, Play, Player, Rng, SearchError, StateBytes, Traits, Turn,
    Unobserved, decode_state, encode_state, params::ParamError, value_of,
};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::{
    Episode, Error, Run, Solver, Surveyor, Venue,
    catalog::WorldKind,
    episode::{self, Audience},
    heat::{Instruments, Surveying},
    network::Model,
    oracle::{Advice, Adviser},
    protocol,
    training::{self, Course, Exercise, Lesson, Tape, imitation},
    truth::Solving,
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

/// Takes the events of an episode. It spares the planners one more instantiation for each kind of observer.
pub(crate) trait Sink {
    fn take(&mut self, event: &Event);
    fn cancelled(&mut self) -> bool;
    /// As [`Audience::await_move`].
    fn await_move(&mut self, _so_far: &Episode) -> Option<String> {
        None
    }
}

/// Takes the events of a search that has to be watched, because it has orders.
struct Unheard;

impl Sink for Unheard {
    fn take(&mut self, _event: &Event) {}

    fn cancelled(&mut self) -> bool {
        false
    }
}

struct Watched<'a> {
    sink: &'a mut dyn Sink,
    is_last_search: bool,
    orders: Option<Orders>,
    /// Whether the world has failed, in a world that can. What is searched from then on is not kept.
    has_failed: Option<&'a dyn Fn() -> bool>,
}

impl Watched<'_> {
    fn has_failed(&self) -> bool {
        self.has_failed.is_some_and(|has_failed| has_failed())
    }
}

impl Observer for Watched<'_> {
    fn emit(&mut self, event: impl FnOnce() -> Event) {
        if self.has_failed() {
            return;
        }

        match &event() {
            &Event::Choose { action, by } if !self.is_last_search => self.sink.take(&Event::Commit { action, by }),
            event => self.sink.take(event),
        }
    }

    fn cancelled(&mut self) -> bool {
        self.has_failed() || self.sink.cancelled()
    }

    fn orders(&self) -> Option<&Orders> {
        self.orders.as_ref()
    }
}

impl Audience for Watched<'_> {
    fn expect(&mut self, is_last: bool, orders: Option<Orders>) {
        (self.is_last_search, self.orders) = (is_last, orders);
    }

    fn await_move(&mut self, so_far: &Episode) -> Option<String> {
        self.sink.await_move(so_far)
    }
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

    /// The name of `action` in an encoded state. It may be a [`Pair`].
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

trait AnyRules: Send + Sync {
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
    pub fn decode(&self, state: &[u8]) -> Option<StateOf<W>> {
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
        let has_failed = W::Env::IS_REMOTE.then_some(has_failed);
        let watched = &mut Watched { sink, is_last_search: true, orders: None, has_failed };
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
