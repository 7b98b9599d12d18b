//! Keeps a search's events, and rebuilds its tree at any point of them: traces, cursors and the recording format.
//!
//! It opens no file and starts no thread. A recording is read through a [`ByteSource`].
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod lockstep;
mod recording;
mod remark;
mod side;
mod trace;

pub use lockstep::{Cursor, Lockstep, Unit};
pub use recording::{
    About, ByteSource, Detail, EpisodeWriter, Place, Receiver, RecordingReader, RecordingWriter, resembles,
};
pub use remark::{Remark, RemarkKind};
pub use side::{Bookmark, Ending, Lineup, MAX_SIDES, Origin, PlannerInfo, SIDE_NAMES, Side, Status};
pub use trace::{PassSummary, Recorder, Replay, Trace};
