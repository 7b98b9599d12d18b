//! The worlds of plyscope: rules, generators, file formats and exact solvers. Each has a folder.

mod encoding;
pub mod graph;
pub mod sokoban;
pub mod text;
mod world;

pub use encoding::{Encoder, Layout, MacroMove, Sight, Symmetry};
pub use world::{Files, StateOf, World, WorldError};
