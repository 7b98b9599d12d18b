//! What every other crate builds on: the traits of worlds and planners, events, the tree that they build, and parameters.
//!
//! A [`Planner`] searches an [`Environment`] and tells an [`Observer`] each [`Event`]. A [`Tree`] is rebuilt from
//! those events alone. This crate knows no particular world or planner.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod environment;
mod error;
mod estimator;
mod event;
mod family;
pub mod format;
mod formula;
mod game;
pub mod interventions;
mod jobs;
pub mod matrix;
mod pair;
pub mod params;
mod planner;
pub mod random;
pub mod text;
mod tree;
pub mod wire;
pub mod world;

pub use environment::{Action, Environment, Player, Script, Step, Traits, Turn, decode_state, encode_state};
pub use error::Error;
pub use estimator::{Estimate, Estimator, Zero, look_ahead, value_of};
pub use event::{
    Backup, Begin, Choice, Count, Event, NewNode, NodeId, Observer, Outcome, Pace, Play, Rollout, RolloutStep, Scope,
    Selection, StatId, StatLink, StateBytes, Summary, Tally, Unobserved, ValueSource,
};
pub use family::{Effect, Families, Family, FamilyData, FamilyEvent, Payload, StrategyMove};
pub use formula::{Formula, Term};
pub use game::{ActionTruth, Advice, EpisodeInfo, Game, Placement, Solver, Survey, Surveyor, Truth, best_actions};
pub use interventions::{ForcedPath, Interventions, Override, WhatIfEvent};
pub use jobs::{Cache, Job, Jobs, Worker, lock, until_first_error};
pub use pair::Pair;
pub use planner::{
    Capabilities, Decision, Effort, Estimators, Numbering, Planner, Recipe, Reply, RootAction, SearchError,
};
pub use random::{Rng, Stream, seeded};
pub use tree::{Node, Pass, Stat, Tree, TreeError};
pub use world::{
    Death, Defaults, Encoder, Files, Layout, MacroMove, ObservationKind, Prospect, SavedGames, Solvable, StateOf,
    Symmetry, Trainable, Unsupported, World, WorldError, WorldPlanner, read_action, setup_field, step_result_json,
};
