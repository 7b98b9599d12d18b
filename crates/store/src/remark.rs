//! What was wrong with a file of events.

use crate::Place;

/// What is wrong with another program's file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// What follows from it.
    pub kind: RemarkKind,
    /// The file, the place and the cause.
    pub text: String,
    /// How far the search had come by then.
    pub place: Place,
}

/// The kinds of [`Remark`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    /// A field has no meaning. The rest of its line has been read.
    Ignored,
    /// A line has been left out.
    Dropped,
    /// A node has fewer visits than before.
    CountFell,
    /// A search has ended before its first pass.
    NoPass,
}

impl Remark {
    /// A remark whose place is not known yet.
    pub fn new(kind: RemarkKind, text: String) -> Self {
        Self { kind, text, place: Place::default() }
    }
}

/// Unless it says otherwise, an error in a line has cost that line.
impl<T: Into<String>> From<T> for Remark {
    fn from(cause: T) -> Self {
        Self::new(RemarkKind::Dropped, cause.into())
    }
}
