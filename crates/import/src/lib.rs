//! Opens whatever file a user names. It tells what the file holds, and translates other programs' searches into
//! recordings.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod formats;
mod open;
mod search;

pub use open::{follow_recording, is_recording, open_recording, open_scene};
