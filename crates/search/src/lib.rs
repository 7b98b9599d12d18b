//! Environment traits, search events, the tree that they build, and the planners.
//!
//! A [`Planner`] searches an [`Environment`] and tells an [`Observer`] each [`Event`]. A [`Tree`] is rebuilt from
//! those events alone. This crate knows no particular environment.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod chance;
mod environment;
mod estimator;
mod event;
mod formula;
mod memory;
mod mixing;
mod nearest;
mod orders;
pub mod params;
mod pessimism;
mod planners;
mod random;
mod tree;

pub use chance::{ChanceEvent, ChanceRule, Method, Metric, Point, Schedule, Test, Verdict};
pub use environment::{Action, Environment, Player, Script, Step, Traits, Turn, decode_state, encode_state};
pub use estimator::{Estimate, Estimator, Zero, look_ahead, value_of};
pub use event::{
    Backup, Begin, Choice, Count, Event, NewNode, NodeId, Observer, Outcome, Pace, Play, Rollout, RolloutStep, Scope,
    Selection, StatId, StatLink, StateBytes, Summary, Tally, Unobserved, ValueSource,
};
pub use formula::{Formula, Term};
pub use memory::{Crossroads, Memory, MemoryEvent, SearchNet, Strip};
pub use mixing::{Bandit, MixEvent, MixRule, Options, Pair, Pick, Tsallis, exploitability};
pub use nearest::Neighbours;
pub use orders::{Detour, Orders, Override, WhatIfEvent};
pub use pessimism::{Appraisal, Judgement, Room, Scenario, ScenarioEvent, ScenarioRule};
pub use planners::{
    BanditShootingParams, BloParams, Branch, Decision, DecoupledParams, Effort, Estimators, MctsNetParams, Numbering,
    PersonParams, Pessimist, PessimisticParams, Planner, RandomParams, RandomShootingParams, Recipe, Reply, RootAction,
    ScenarioSearch, SearchError, SimpleParams, TreeParams, remote_player,
};
pub use random::{Rng, Stream, seeded};
pub use tree::{Draw, Entry, Mover, Node, OpenDraw, Pass, Recollection, Stance, Stat, Table, Tree, TreeError};
