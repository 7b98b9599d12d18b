//! Plays many episodes: evaluations, sweeps, tournaments, tunings and training runs, here or on a cluster.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

pub mod charts;
pub mod cluster;
pub mod eval;
pub mod sweep;
pub mod tournament;
pub mod training;
pub mod tuning;
