//! The worlds of plyscope: rules, generators, file formats and exact solvers. Each has a folder.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

pub mod blackjack;
pub mod go;
pub mod graph;
pub mod matrix;
pub mod mouse;
pub mod mrp;
pub mod pendulum;
pub mod pods;
pub mod pommerman;
mod real;
pub mod sokoban;
pub mod tiles;
pub mod trap;

pub use real::Real;
