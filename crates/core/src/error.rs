//! The error that every layer above the planners returns.

use crate::{SearchError, WorldError, params::ParamError};

/// Why something could not be done. The text names the file, the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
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

impl Error {
    /// A failed operation on a file, as in `levels.txt: cannot read it: Permission denied`.
    pub fn io(file: impl std::fmt::Display, verb: &str, error: &std::io::Error) -> Self {
        let cause = error.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default();
        Self::Input(format!("{file}: cannot {verb} it: {cause}"))
    }
}
