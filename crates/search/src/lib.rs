//! Environment traits, search events, the tree that they build, and the planners.
//!
//! A [`Planner`] searches an [`Environment`] and tells an [`Observer`] each [`Event`]. A [`Tree`] is rebuilt from
//! those events alone. This crate knows no particular environment.

mod chance;
mod environment;
mod estimator;
mod event;
mod formula;
mod nearest;
pub mod params;
mod planners;
mod random;
mod tree;

pub use chance::{ChanceEvent, ChanceRule, Method, Metric, Point, Schedule, Test, Verdict};
pub use environment::{Action, Environment, Player, Step, Traits, Turn, decode_state, encode_state};
pub use estimator::{Estimate, Estimator, Zero, look_ahead, value_of};
pub use event::{
    Backup, Begin, Choice, Event, NewNode, NodeId, Observer, Outcome, Pace, Play, Rollout, RolloutStep, Scope,
    Selection, StatId, StatLink, StateBytes, Summary, Unobserved, ValueSource,
};
pub use formula::{Formula, Term};
pub use nearest::Neighbours;
pub use planners::{
    BanditShootingParams, Decision, Effort, Estimators, Numbering, PersonParams, Planner, RandomParams,
    RandomShootingParams, Recipe, RootAction, SearchError, TreeParams,
};
pub use random::{Rng, Stream, seeded};
pub use tree::{Draw, Node, OpenDraw, Pass, Stat, Tree, TreeError};
