//! Scenes, episodes, evaluation and live sessions: all that the window and the command line share.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

#[cfg(test)]
mod audit;
pub mod catalog;
pub mod cleanup;
pub mod crew;
mod episode;
pub mod eval;
pub mod exploit;
pub mod files;
pub mod foreign;
mod formats;
mod game;
mod heat;
mod import;
pub mod interrupt;
mod lockstep;
pub mod network;
pub mod notices;
mod oracle;
pub mod protocol;
pub mod recording;
pub mod results;
mod scene;
mod session;
pub mod sweep;
mod table;
pub mod tournament;
mod trace;
pub mod training;
mod truth;
pub mod tuning;
mod venue;

pub use episode::{Episode, Run};
pub use game::{Game, Stage};
pub use heat::{HeatLayer, Placement, Survey, Surveyor};
pub use lockstep::{Cursor, Lockstep, Unit};
pub use oracle::{Advice, Clerk, Counsel, Oracle, Surveys};
pub use scene::{
    BUNDLED_SCENES, Bound, Breakpoint, Change, Condition, Conditions, Encoded, HandMove, MOST_SIDES, Quantity,
    SCENE_SHELVES, Scene, WhatIf,
};
pub use session::{Ending, Session, Side, Status, Waker};
pub use trace::{PassSummary, Replay, Trace};
pub use truth::{Solver, Truth, Worth};
pub use venue::Venue;

use plyscope_envs::WorldError;
use plyscope_search::{SearchError, params::ParamError};

/// Why something could not be done. The text names the file, the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A spec has a wrong name or value.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// A file cannot be read, written or understood.
    #[error("{0}")]
    Input(String),
    /// The planner could not search.
    #[error(transparent)]
    Search(#[from] SearchError),
}

impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl From<WorldError> for Error {
    fn from(error: WorldError) -> Self {
        Self::Input(error.0)
    }
}
