//! Pictures as data: tree layout, colour scales, worlds, plot series and captions.
//!
//! Everything here is a function of a trace and a cursor, and knows no window. A painter turns a [`Drawing`] into
//! pixels.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod bitmap;
pub mod chance;
mod colour;
pub mod curves;
mod drafter;
mod drawing;
pub mod font;
pub mod heat;
pub mod memory;
pub mod plots;
pub mod scenarios;
mod scenery;
pub mod sheet;
pub mod strategies;
pub mod tree;
pub mod words;
pub mod worlds;

pub use bitmap::Bitmap;
pub use colour::{Colour, Palette, ValueScale};
pub use drawing::{Anchor, Drawing, Pen, Shape};
pub use kurbo::{Point, Rect, Size, Vec2};
pub use scenery::{Overlays, Scenery};

/// What the sides are called.
pub const SIDE_NAMES: [&str; 2] = ["A", "B"];
