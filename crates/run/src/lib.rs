//! Plays episodes: the registry of worlds and planners, scenes, the episode loop, live sessions and recording files.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod episode;
pub mod exploit;
mod factory;
pub mod library;
pub mod network;
pub mod recording;
pub mod registry;
pub mod samples;
mod scene;
pub mod serve;
mod session;

pub use episode::{Episode, PlannerSetup};
pub use factory::WorldFactory;
pub use scene::{BUNDLED_SCENES, Change, HandMove, SCENE_GROUPS, Scene, WhatIf, may_be_scene, starts_as_scene};
pub use session::{Session, Waker};
