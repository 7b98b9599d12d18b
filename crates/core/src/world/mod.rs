//! What an environment needs, beyond its rules, to be used by name.

mod defaults;
mod encoding;
pub mod formula;
mod optional;

pub use defaults::Defaults;
pub use encoding::{Encoder, Layout, MacroMove, ObservationKind, Symmetry, grid_symmetries};
pub use optional::{Death, Prospect, SavedGames, Solvable, Trainable, Unsupported};
use serde_json::{Value as Json, json};

use crate::{
    Action, Environment, Estimator, Observer, Planner, Player, Rng, Step, Turn,
    params::{ParamError, Params, Spec},
};

/// Input that a world cannot use. The text names the file, the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct WorldError(pub String);

/// Reads the file that a parameter names.
pub type Files<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, WorldError>;

/// The state type of a world.
pub type StateOf<W> = <<W as World>::Env as Environment>::State;

/// The result of building a world-specific planner, or `None` to leave the spec to the registry.
pub type WorldPlanner<E, O> = Option<Result<Box<dyn Planner<E, O>>, ParamError>>;

/// A field of a world's setup.
pub fn setup_field<T: serde::de::DeserializeOwned>(setup: &Json, name: &str) -> Result<T, WorldError> {
    T::deserialize(&setup[name]).map_err(|error| WorldError(format!("`{name}` of the world's setup: {error}")))
}

/// A step as `plyscope step` writes it. The reward is the first player's.
pub fn step_result_json<W: World>(env: &W::Env, step: &Step<StateOf<W>>) -> Json {
    let done = env.turn(&step.state) == Turn::Over;
    json!({ "next": W::write_state(env, &step.state), "reward": step.rewards[0], "done": done })
}

/// A family of episodes, such as a collection of levels or a generator of them.
pub trait World: Sized + Send + Sync + 'static {
    /// The rules of one episode.
    type Env: Environment;
    /// What a user can set.
    type Params: Params;
    /// Its exact solver: `Self`, or [`Unsupported`].
    type Solver: Solvable<Self>;
    /// What its networks see: `Self`, or [`Unsupported`].
    type Networks: Trainable<Self>;
    /// Its community's formats for games: `Self`, or [`Unsupported`].
    type SavedGames: SavedGames<Self>;

    /// Its name in specs and scenes.
    const NAME: &str;
    /// What it is, in one sentence.
    const ABOUT: &str;
    /// What the players are called, if there are several.
    const PLAYERS: &[&str] = &[];
    /// Whether they move at once.
    const SIMULTANEOUS: bool = false;
    /// Whether each player is a separate agent, with its own observations and planner, and may drop out of the game.
    const SEPARATE_AGENTS: bool = false;
    /// The two planners that a new scene compares, if the usual ones cannot search this world.
    const COMPARED_PLANNERS: Option<[&str; 2]> = None;
    /// The settings of this world's paper. They fill in the keys that a user leaves out, later ones over earlier ones.
    const PLANNER_DEFAULTS: &[Defaults] = &[];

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
    fn world_planner<O: Observer>(_spec: &Spec) -> WorldPlanner<Self::Env, O> {
        None
    }

    /// The world's own estimate of a state's value.
    fn heuristic(env: &Self::Env, discount: f64) -> Box<dyn Estimator<Self::Env>>;

    /// Validates a state read from a file: whether it belongs to this episode, and so is safe to use.
    fn holds(env: &Self::Env, state: &StateOf<Self>) -> bool;

    /// Reads a state as `plyscope step` writes it.
    fn read_state(&self, state: &Json) -> Result<(Self::Env, StateOf<Self>), WorldError>;

    /// Writes a state as JSON for `plyscope step`.
    fn write_state(env: &Self::Env, state: &StateOf<Self>) -> Json;

    /// Makes one step for `plyscope step`.
    fn step_to_json(env: &Self::Env, state: &StateOf<Self>, action: &Json, rng: &mut Rng) -> Result<Json, WorldError> {
        Ok(step_result_json::<Self>(env, &env.step(state, &Self::read_actions(env, state, action)?, rng)))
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
