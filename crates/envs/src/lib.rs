//! The worlds of plyscope: rules, generators, file formats and exact solvers. Each has a folder.

pub mod graph;
pub mod sokoban;
pub mod text;
mod world;

pub use world::{Files, StateOf, World, WorldError};
