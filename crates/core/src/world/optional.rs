//! The parts of a world that are optional. A world that lacks one names [`Unsupported`] in its place.

use serde_json::Value as Json;

use super::{Encoder, Layout, ObservationKind, StateOf, World, WorldError};
use crate::{Action, Estimator, Player, SearchError, matrix::Payoffs};

/// A player's death.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// It would take too long to find out.
    Unknown,
}

/// Exact answers about states, for blame, heatmaps and `value=exact`.
pub trait Solvable<W: World> {
    /// Whether [`Self::exact`] is so quick that every search can be set against it.
    const HAS_TRUE_VALUE: bool = false;

    /// The true values. Its calls fail if the world is too large.
    fn exact(env: &W::Env, discount: f64) -> Result<Box<dyn Estimator<W::Env>>, SearchError>;

    /// The oracle that networks learn from. By default it is exact. A world may leave out the rewards that remain in a
    /// lost game, or use a strong player's values.
    fn labels(env: &W::Env, discount: f64) -> Result<Box<dyn Estimator<W::Env>>, SearchError> {
        Self::exact(env, discount)
    }

    /// The first player's true payoffs, in a game that is one matrix.
    fn payoffs(_env: &W::Env) -> Option<&Payoffs> {
        None
    }

    /// How far `state` is from a solution.
    fn prospect(_env: &W::Env, _state: &StateOf<W>) -> Prospect {
        Prospect::Unknown
    }

    /// For a heatmap: `state` with the player in each place where it could stand, and that place's number.
    fn placements(_env: &W::Env, _state: &StateOf<W>) -> Vec<(u32, StateOf<W>)> {
        Vec::new()
    }

    /// Whether each state is known to have no solution.
    fn are_dead(_env: &W::Env, states: &[StateOf<W>]) -> Vec<bool> {
        vec![false; states.len()]
    }
}

/// What networks need in order to learn a world.
pub trait Trainable<W: World> {
    /// The world whose networks it uses.
    const NETWORK: &str = W::NAME;

    /// The name of the weights that come with it, without their ending.
    fn bundled_network(_params: &W::Params) -> &'static str {
        Self::NETWORK
    }

    /// The name of the bundled weights of a learned search, if there are any.
    fn bundled_search(_params: &W::Params) -> Option<&'static str> {
        None
    }

    /// The sizes of a network that fits every episode.
    fn layout(world: &W, kind: ObservationKind) -> Result<Layout, WorldError>;

    /// Shows this episode's states to a network that takes `input`, or says why they do not fit.
    fn encoder(env: &W::Env, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<W::Env>>, WorldError>;
}

/// The formats in which a world's community keeps its games.
pub trait SavedGames<W: World> {
    /// One move in the notation that the world's players use for solutions, if they have one.
    fn notation(_before: &StateOf<W>, _action: Action, _after: &StateOf<W>) -> Option<String> {
        None
    }

    /// In a game that was played elsewhere, every player's action in move `ply`, counted from 0.
    fn replayed(_env: &W::Env, _ply: u32) -> Option<Vec<Action>> {
        None
    }

    /// Who the players of such a game were.
    fn replayed_by(_env: &W::Env) -> Option<&[String]> {
        None
    }

    /// The deaths in a game's states, from its first on.
    fn deaths(_env: &W::Env, _states: &[StateOf<W>]) -> Vec<Death> {
        Vec::new()
    }

    /// A game's states as the world's own community saves them, if it does. `finished_at` is in ISO 8601.
    fn saved_game(_env: &W::Env, _states: &[StateOf<W>], _names: &[String], _finished_at: &str) -> Option<Json> {
        None
    }
}

/// Stands for an optional part that a world does not have.
#[derive(Clone, Copy, Debug)]
pub struct Unsupported;

impl<W: World> Solvable<W> for Unsupported {
    fn exact(_env: &W::Env, _discount: f64) -> Result<Box<dyn Estimator<W::Env>>, SearchError> {
        Err(SearchError::Estimator(format!("`{}` has no exact solver for true values", W::NAME)))
    }
}

impl<W: World> Trainable<W> for Unsupported {
    fn layout(_world: &W, _kind: ObservationKind) -> Result<Layout, WorldError> {
        Err(no_network::<W>())
    }

    fn encoder(_: &W::Env, _: ObservationKind, _: [usize; 3]) -> Result<Box<dyn Encoder<W::Env>>, WorldError> {
        Err(no_network::<W>())
    }
}

impl<W: World> SavedGames<W> for Unsupported {}

fn no_network<W: World>() -> WorldError {
    WorldError(format!("`{}` has no network", W::NAME))
}
