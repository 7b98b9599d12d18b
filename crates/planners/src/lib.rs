//! The planners. Each family has a folder with its search, its own events, and how to explain, check and draw them.
//!
//! | Folder | Planners |
//! |---|---|
//! | [`mcts`] | MCTS, Shoot Tree Search and shooting |
//! | [`chance`] | What those do at chance nodes: progressive widening and abstraction refining |
//! | [`strategies`] | Decoupled PUCT and bandit linear optimization |
//! | [`scenarios`] | Search with pessimistic scenarios |
//! | [`learned`] | MCTSnet |
//! | [`best_first`] | A*, weighted A* and greedy search |
//! | [`unsearched`] | Players that do not search |
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

pub mod best_first;
pub mod chance;
pub mod learned;
pub mod mcts;
pub mod scenarios;
pub mod strategies;
pub mod unsearched;
