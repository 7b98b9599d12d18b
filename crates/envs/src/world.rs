//! What an environment needs, beyond its rules, to be used by name.

use plyscope_search::{
    Action, Environment, Estimator, Observer, Planner, Player, Rng, SearchError, Step, Turn,
    params::{ParamError, Params, Spec},
};
use serde_json::{Value as Json, json};

use crate::{Defaults, Encoder, Layout, Sight, matrix::Payoffs};

/// Input that a world cannot use. The text names the file, the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct WorldError(pub String);

/// Reads the file that a parameter names.
pub type Files<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, WorldError>;

/// The state type of a world.
pub type StateOf<W> = <<W as World>::Env as Environment>::State;

/// A planner that a world has made, or why its parameters are wrong, or nothing if it leaves that to the catalog.
pub(crate) type OwnPlanner<E, O> = Option<Result<Box<dyn Planner<E, O>>, ParamError>>;

/// A player's death.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Death {
    /// Who died.
    pub player: Player,
    /// The move in which it did, counted from 0.
    pub ply: u32,
    /// The last move in which it could still have saved itself, had the others moved as they did, and how.
    pub rescue: Option<(u32, Action)>,
}

/// How far a puzzle's state is from a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prospect {
    /// So many moves, at best.
    Moves(u32),
    /// It has none.
    Lost,
    /// That is too much work to tell.
    Unknown,
}

/// A field of a world's setup.
pub(crate) fn field<T: serde::de::DeserializeOwned>(setup: &Json, name: &str) -> Result<T, WorldError> {
    T::deserialize(&setup[name]).map_err(|error| WorldError(format!("`{name}` of the world's setup: {error}")))
}

/// A step as `plyscope step` spells it. The reward is the first player's.
pub(crate) fn spelled<W: World>(env: &W::Env, step: &Step<StateOf<W>>) -> Json {
    let done = env.turn(&step.state) == Turn::Over;
    json!({ "next": W::write_state(env, &step.state), "reward": step.rewards[0], "done": done })
}

/// A family of episodes, such as a collection of levels or a generator of them.
pub trait World: Sized + Send + Sync + 'static {
    /// The rules of one episode.
    type Env: Environment;
    /// What a user can set.
    type Params: Params;

    /// Its name in specs and scenes.
    const NAME: &str;
    /// What it is, in one sentence.
    const ABOUT: &str;
    /// The world whose networks it uses.
    const NETWORK: &str = Self::NAME;
    /// What the players are called, if there are several.
    const PLAYERS: &[&str] = &[];
    /// Whether they move at once.
    const SIMULTANEOUS: bool = false;
    /// The settings of this world's paper. They fill in the keys that a user leaves out, later ones over earlier ones.
    const PLANNER_DEFAULTS: &[Defaults] = &[];
    /// Whether [`World::exact`] is so quick that every search can be set against it.
    const HAS_TRUE_VALUE: bool = false;

    /// The name of the weights that come with it, without their ending.
    fn bundled_network(_params: &Self::Params) -> &'static str {
        Self::NETWORK
    }

    /// The same for the weights of a learned search, if any come with it.
    fn bundled_search(_params: &Self::Params) -> Option<&'static str> {
        None
    }

    /// Whether its episodes have chance with these parameters.
    fn has_chance(_params: &Self::Params) -> bool {
        false
    }

    /// Checks what the ranges of single parameters cannot.
    fn check(_params: &Self::Params) -> Result<(), ParamError> {
        Ok(())
    }

    /// Reads the files that checked parameters name.
    fn open(params: Self::Params, files: Files<'_>) -> Result<Self, WorldError>;

    /// How many different episodes there are, if they come from a list. Later ones start it again.
    fn levels(&self) -> Option<u32> {
        None
    }

    /// The rules of episode `index`.
    fn episode(&self, index: u32, rng: &mut Rng) -> Result<Self::Env, WorldError>;

    /// What to call episode `index`.
    fn title(&self, index: u32) -> String {
        format!("Episode {index}")
    }

    /// All of this episode's rules, so that a recording needs no other file. Later releases must still read it.
    fn setup(env: &Self::Env) -> Json;

    /// The rules again from [`World::setup`].
    fn from_setup(setup: &Json) -> Result<Self::Env, WorldError>;

    /// The planner of `spec`, if it needs more of this world than its rules.
    fn own_planner<O: Observer>(_spec: &Spec) -> OwnPlanner<Self::Env, O> {
        None
    }

    /// The world's own estimate of a state's value.
    fn heuristic(env: &Self::Env, discount: f64) -> Box<dyn Estimator<Self::Env>>;

    /// The true values. Its calls fail if the world is too large.
    fn exact(env: &Self::Env, discount: f64) -> Result<Box<dyn Estimator<Self::Env>>, SearchError>;

    /// The oracle that networks learn from: the exact values, perhaps without what can still be had in a lost game, or else a strong player's.
    fn labels(env: &Self::Env, discount: f64) -> Result<Box<dyn Estimator<Self::Env>>, SearchError> {
        Self::exact(env, discount)
    }

    /// The first player's true payoffs, in a game that is one matrix.
    fn payoffs(_env: &Self::Env) -> Option<&Payoffs> {
        None
    }

    /// How far `state` is from a solution.
    fn prospect(_env: &Self::Env, _state: &StateOf<Self>) -> Prospect {
        Prospect::Unknown
    }

    /// The sizes of a network that fits every episode.
    fn layout(&self, sight: Sight) -> Result<Layout, WorldError>;

    /// Shows this episode's states to a network that takes `input`, or says why they do not fit.
    fn encoder(env: &Self::Env, sight: Sight, input: [usize; 3]) -> Result<Box<dyn Encoder<Self::Env>>, WorldError>;

    /// For a heatmap: `state` with the player in each place where it could stand, and that place's number.
    fn placements(_env: &Self::Env, _state: &StateOf<Self>) -> Vec<(u32, StateOf<Self>)> {
        Vec::new()
    }

    /// Whether each state is known to have no solution.
    fn are_dead(_env: &Self::Env, states: &[StateOf<Self>]) -> Vec<bool> {
        vec![false; states.len()]
    }

    /// Whether a state that comes from a file is one of this episode's, and so is safe to use.
    fn holds(env: &Self::Env, state: &StateOf<Self>) -> bool;

    /// One move in the notation that the world's players use for solutions, if they have one.
    fn notation(_before: &StateOf<Self>, _action: Action, _after: &StateOf<Self>) -> Option<String> {
        None
    }

    /// In a game that was played elsewhere, every player's action in move `ply`, counted from 0.
    fn replayed(_env: &Self::Env, _ply: u32) -> Option<Vec<Action>> {
        None
    }

    /// Who the players of such a game were.
    fn replayed_by(_env: &Self::Env) -> Option<&[String]> {
        None
    }

    /// The deaths in a game's states, from its first on.
    fn deaths(_env: &Self::Env, _states: &[StateOf<Self>]) -> Vec<Death> {
        Vec::new()
    }

    /// A game's states as the world's own community saves them, if it does. `finished_at` is in ISO 8601.
    fn saved_game(_env: &Self::Env, _states: &[StateOf<Self>], _names: &[String], _finished_at: &str) -> Option<Json> {
        None
    }

    /// Reads a state as `plyscope step` spells it.
    fn read_state(&self, state: &Json) -> Result<(Self::Env, StateOf<Self>), WorldError>;

    /// Spells a state for `plyscope step`.
    fn write_state(env: &Self::Env, state: &StateOf<Self>) -> Json;

    /// Makes one step for `plyscope step`.
    fn spell_step(env: &Self::Env, state: &StateOf<Self>, action: &Json, rng: &mut Rng) -> Result<Json, WorldError> {
        Ok(spelled::<Self>(env, &env.step(state, &Self::read_actions(env, state, action)?, rng)))
    }

    /// Reads the actions of one step: one legal action, or where all move at once a list with one for each player.
    fn read_actions(env: &Self::Env, state: &StateOf<Self>, action: &Json) -> Result<Vec<Action>, WorldError> {
        match (env.turn(state), action.as_array()) {
            (Turn::Player(player), _) => Ok(vec![read_action(env, state, player, action)?]),
            (Turn::Everyone, Some(actions)) if actions.len() == Self::PLAYERS.len() => {
                (0..).zip(actions).map(|(player, action)| read_action(env, state, player, action)).collect()
            }
            (Turn::Everyone, _) => {
                Err(WorldError(format!("the action must be a list, [{}], not {action}", Self::PLAYERS.join(", "))))
            }
            _ => Err(WorldError(format!("the game is over, so {action} cannot be played"))),
        }
    }
}

/// Reads one legal action of `player`, by name or by number. Where all move at once, each counts its own from 0.
pub fn read_action<E: Environment>(
    env: &E,
    state: &E::State,
    player: Player,
    action: &Json,
) -> Result<Action, WorldError> {
    let mut legal = Vec::new();
    env.actions(state, player, &mut legal);
    let first = legal.first().copied().filter(|_| env.turn(state) == Turn::Everyone).unwrap_or(0);
    let is_meant = |&candidate: &Action| match action {
        Json::String(name) => env.action_name(state, candidate).eq_ignore_ascii_case(name.trim()),
        number => number.as_u64() == Some((candidate - first).into()),
    };
    legal.iter().copied().find(is_meant).ok_or_else(|| {
        let names: Vec<_> = legal.iter().map(|&action| env.action_name(state, action)).collect();
        WorldError(format!("{action} is not among the legal actions: [{}]", names.join(", ")))
    })
}
