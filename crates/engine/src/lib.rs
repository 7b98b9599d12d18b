//! plyscope's planners as a library. Implement [`Environment`] and [`Depicted`] for your world, and then [`search`],
//! [`play`] or [`record`] it.
//!
//! A planner is named by a spec, as on the command line: `sts:passes=64,horizon=4`. Keys that it leaves out take the
//! defaults of the world `bridge`. The world has one player, or two who take turns, and then the planner has both seats.
//!
//! The examples use this world:
//!
//! ```
#![doc = include_str!("../examples/count/world.rs")]
//! ```
//!
//! A program written against this crate keeps working in later releases. The other `plyscope-*` crates are the
//! program's own parts, and change with it.

use std::{fmt, path::Path};

use plyscope_run::library;

pub use plyscope_bridge::{Depicted, Footballer, Picture, Pitch};
pub use plyscope_core::{Action, Environment, Player, Rng, RootAction, Script, Step, Traits, Turn};
/// Gives an [`Rng`] its `random_range`, `random_bool` and the like.
pub use rand::RngExt;

/// A wrong spec, a world that breaks its own declaration, or a file that cannot be written. The text names the cause.
#[derive(Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(plyscope_core::Error);

/// The same text, since that is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The result of one search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The action to play, if there is a legal one.
    pub action: Option<Action>,
    /// The root's value, to the player who moves there.
    pub value: f64,
    /// The legal actions in order, with their statistics.
    pub root: Vec<RootAction>,
}

/// How an episode went.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Episode {
    /// The moves played.
    pub moves: u32,
    /// The sum of the first player's rewards, undiscounted.
    pub total_reward: f64,
    /// Whether it ended in a solved state.
    pub solved: bool,
}

impl Episode {
    fn of(played: plyscope_run::Episode) -> Self {
        Self { moves: played.moves, total_reward: played.total_reward, solved: played.solved }
    }
}

/// Has `planner` make one decision in the start state of `env`.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/count/world.rs"));
/// # fn main() -> Result<(), plyscope_engine::Error> {
/// let decision = plyscope_engine::search(Count, "mcts:passes=500,value=zero", 0)?;
/// assert_eq!(decision.action, Some(2));
/// # Ok(())
/// # }
/// ```
pub fn search<E: Depicted>(env: E, planner: &str, seed: u64) -> Result<Decision, Error> {
    let found = library::play(env, planner, seed, 1).map_err(Error)?.last_decision;
    Ok(Decision { action: found.action, value: found.value, root: found.root })
}

/// Has `planner` play one episode of `env`.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/count/world.rs"));
/// # fn main() -> Result<(), plyscope_engine::Error> {
/// let episode = plyscope_engine::play(Count, "mcts:passes=500,value=zero", 0)?;
/// assert_eq!(episode.moves, 5);
/// # Ok(())
/// # }
/// ```
pub fn play<E: Depicted>(env: E, planner: &str, seed: u64) -> Result<Episode, Error> {
    library::play(env, planner, seed, u32::MAX).map(Episode::of).map_err(Error)
}

/// As [`play`], into a recording at `path`. Any plyscope opens it, with nothing of your world at hand.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/count/world.rs"));
/// # fn main() -> Result<(), plyscope_engine::Error> {
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("count.plyrec");
/// plyscope_engine::record(Count, "sts:value=zero", 0, "Counting to ten", &path)?;
/// assert!(path.exists());
/// # Ok(())
/// # }
/// ```
pub fn record<E: Depicted>(env: E, planner: &str, seed: u64, title: &str, path: &Path) -> Result<Episode, Error> {
    library::record(env, planner, seed, title, path).map(Episode::of).map_err(Error)
}
