//! What a world must offer a planner.

use std::{
    fmt::Debug,
    hash::Hash,
    ops::{Range, RangeInclusive},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use smallvec::{SmallVec, smallvec};

use crate::{Rng, StateBytes};

/// An action's number. The environment gives it its meaning and its name.
pub type Action = u32;

/// A player's number, from 0.
pub type Player = u8;

/// Who acts at a point of the game.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turn {
    /// One player picks an action.
    Player(Player),
    /// All players pick at once.
    Everyone,
    /// Nobody: the game has ended.
    Over,
    /// An action was picked and its outcome is still to be drawn. Only tree nodes have this turn, never states.
    Chance,
    /// The searching agent has picked, and the others' picks are still to come. Only tree nodes have this turn.
    Others,
}

impl Turn {
    /// The sign that converts the mover's value into `player`'s. Two-player games are zero-sum, and values of
    /// simultaneous turns are the first player's.
    #[inline]
    pub fn sign_for(self, player: Player) -> f64 {
        match self {
            Self::Player(mover) if mover != player => -1.0,
            Self::Everyone if player != 0 => -1.0,
            _ => 1.0,
        }
    }

    /// Who acts here, in a game of so many `players`.
    pub fn movers(self, players: Player) -> Range<Player> {
        match self {
            Self::Player(player) => player..player.saturating_add(1),
            Self::Everyone => 0..players,
            Self::Over | Self::Chance | Self::Others => 0..0,
        }
    }
}

/// What an environment declares about itself, so that a planner can refuse it before it starts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traits {
    /// How many play.
    pub players: Player,
    /// How many sides they make, if there are several. A player's side is its number modulo this.
    pub seats: Player,
    /// Whether some turns are [`Turn::Everyone`].
    pub simultaneous: bool,
    /// Whether a step can have more than one outcome.
    pub chance: bool,
    /// Whether [`Environment::observe`] hides anything.
    pub fog: bool,
    /// Whether states have [`Environment::coordinates`], and so distances.
    pub distance: bool,
    /// Whether every state has one action, so that a search only predicts the return.
    pub prediction: bool,
    /// Whether some states count as solved.
    pub puzzle: bool,
    /// Bounds on the first player's reward for one step.
    pub rewards: RangeInclusive<f64>,
    /// Bounds on the sum of its rewards in an episode.
    pub returns: RangeInclusive<f64>,
    /// In a game for two, the return above which the first player has won.
    pub par: f64,
    /// The move after which an episode is cut off. Planners do not see this limit.
    pub max_moves: u32,
}

impl Traits {
    /// The traits of a deterministic world with one player who sees everything.
    pub fn solitaire(rewards: RangeInclusive<f64>, returns: RangeInclusive<f64>, max_moves: u32) -> Self {
        Self {
            players: 1,
            seats: 2,
            simultaneous: false,
            chance: false,
            fog: false,
            distance: false,
            prediction: false,
            puzzle: false,
            rewards,
            returns,
            par: 0.0,
            max_moves,
        }
    }

    /// The same with chance, and with distances between states.
    pub fn with_chance(self) -> Self {
        Self { chance: true, distance: true, ..self }
    }
}

/// The result of one move.
#[derive(Clone, Debug, PartialEq)]
pub struct Step<S> {
    /// The state that follows.
    pub state: S,
    /// What each player receives.
    pub rewards: SmallVec<[f64; 4]>,
}

impl<S> Step<S> {
    /// A step of a world with one player.
    pub fn solo(state: S, reward: f64) -> Self {
        Self { state, rewards: smallvec![reward] }
    }

    /// A step of a game for two, in which the second player pays the first's `reward`.
    #[inline]
    pub fn zero_sum(state: S, reward: f64) -> Self {
        Self { state, rewards: smallvec![reward, 0.0 - reward] }
    }
}

/// The fixed rules of one episode. All that changes is in the state.
pub trait Environment: Send + Sync + 'static {
    /// A position. Equal states must have equal futures, since they may share statistics.
    type State: Clone + Debug + Eq + Hash + Send + Serialize + DeserializeOwned + 'static;

    /// Whether another program makes its steps and keeps its states. Planners then ask for steps in batches, and let
    /// go of the states that they can no longer reach.
    const IS_REMOTE: bool = false;

    /// What kind of world this is.
    fn traits(&self) -> Traits;

    /// The state that an episode starts in.
    fn start(&self) -> Self::State;

    /// Who acts in `state`.
    fn turn(&self, state: &Self::State) -> Turn;

    /// Appends the legal actions of `player`, in ascending order. Players who move at once have no number in common.
    fn actions(&self, state: &Self::State, player: Player, actions: &mut Vec<Action>);

    /// Picks a legal action in a game that is not over. `pick` gets the number of actions and returns an index.
    /// Override this to speed up rollouts, if the world can find that action without listing them all in `scratch`.
    #[inline]
    fn pick_action(
        &self,
        state: &Self::State,
        player: Player,
        scratch: &mut Vec<Action>,
        pick: impl FnOnce(usize) -> usize,
    ) -> Option<Action> {
        scratch.clear();
        self.actions(state, player, scratch);
        (!scratch.is_empty()).then(|| scratch[pick(scratch.len())])
    }

    /// Plays one legal action for each player whose turn it is.
    fn step(&self, state: &Self::State, actions: &[Action], rng: &mut Rng) -> Step<Self::State>;

    /// Plays each of the mover's `actions` in `state`.
    fn step_each(&self, state: &Self::State, actions: &[Action], rng: &mut Rng) -> Vec<Step<Self::State>> {
        actions.iter().map(|&action| self.step(state, &[action], rng)).collect()
    }

    /// The same as [`Environment::step`], for a move of the real game and not of a search.
    fn play(&self, state: &Self::State, actions: &[Action], rng: &mut Rng) -> Step<Self::State> {
        self.step(state, actions, rng)
    }

    /// Why a step has failed, if one has. That step and all later ones end the game, and mean nothing.
    fn fault(&self) -> Option<&str> {
        None
    }

    /// A short name, distinct among one player's actions in `state`.
    fn action_name(&self, state: &Self::State, action: Action) -> String;

    /// Whether `state` solves the puzzle.
    fn is_solved(&self, _state: &Self::State) -> bool {
        false
    }

    /// In a game whose rewards do not tell a tie from a loss: 1 if `player` has won, −1 if it has lost, and otherwise 0.
    fn standing(&self, _state: &Self::State, _player: Player) -> Option<f64> {
        None
    }

    /// `state` with all that `player` cannot see blanked out. A planner is given only this.
    fn observe(&self, state: &Self::State, _player: Player) -> Self::State {
        state.clone()
    }

    /// Appends the numbers that make `state` a point, for measuring distances.
    fn coordinates(&self, _state: &Self::State, _point: &mut Vec<f32>) {}

    /// What those numbers are called, as far as they have names.
    fn coordinate_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// A new scripted player, if the world has one.
    fn script(&self) -> Option<Box<dyn Script<Self>>>
    where
        Self: Sized,
    {
        None
    }
}

/// Plays one seat of one episode by fixed rules.
pub trait Script<E: Environment>: Send {
    /// The legal action that it takes in `state`.
    fn act(&mut self, env: &E, state: &E::State, player: Player, rng: &mut Rng) -> Action;

    /// Why the last action was a fallback, if it was: a timeout, for example.
    fn lapse(&mut self) -> Option<String> {
        None
    }

    /// Tells it its last reward, when the game is over.
    fn finish(&mut self, _reward: f64) {}
}

/// A state as events carry it. A state whose `Serialize` fails gives no bytes, and is then not drawn.
pub fn encode_state<S: Serialize>(state: &S) -> StateBytes {
    postcard::to_extend(state, StateBytes::new()).unwrap_or_default()
}

/// The state that [`encode_state`] gave these bytes for.
pub fn decode_state<S: DeserializeOwned>(bytes: &[u8]) -> Option<S> {
    postcard::from_bytes(bytes).ok()
}
