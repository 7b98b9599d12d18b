//! Worlds whose rules another program has, and agents that another program plays.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod about;
mod bridge;
pub mod consent;
mod depicted;
pub mod environment;
mod fields;
mod football;
pub mod guarded;
mod launch;
mod link;
mod picture;
mod position;
mod program;
mod remote;
mod view;

pub use about::{About, Names};
pub use bridge::Bridge;
pub use depicted::{Depicted, Outside, game_of};
pub use environment::Foreign;
pub use football::Football;
pub use launch::Launch;
pub use picture::plain;
pub use picture::{Footballer, Picture, Pitch};
pub use position::Position;
pub use position::key_of;
pub use remote::{Address, RemoteParams, take_turns};
