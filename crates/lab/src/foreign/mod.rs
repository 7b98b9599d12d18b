//! Worlds whose rules another program has.

mod about;
mod bridge;
pub mod consent;
mod depicted;
mod environment;
mod fields;
mod football;
mod guarded;
mod launch;
mod link;
mod picture;
mod position;
mod program;

pub(crate) use about::{About, Names};
pub use bridge::Bridge;
pub use depicted::{Depicted, play, record};
pub use environment::Foreign;
pub use football::Football;
pub use launch::Launch;
pub(crate) use picture::plain;
pub use picture::{Footballer, Picture, Pitch};
pub use position::Position;
pub(crate) use position::key_of;
