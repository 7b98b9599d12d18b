//! Pictures as data: shapes, colours, tree layouts, charts, and the [`View`] that says what is on show.
//!
//! Everything here is a function of a trace and a view, and knows no window. A painter turns a [`Drawing`] into
//! pixels. Worlds add their pictures through [`worlds::Drawn`], and planner families through [`Depict`].
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod background_layout;
mod bitmap;
pub mod chart;
mod colour;
mod depict;
mod drawing;
pub mod font;
pub mod heat;
mod model;
pub mod panel;
mod plots;
pub mod sheet;
mod subject;
pub mod table;
pub mod tree;
pub mod view;
pub mod worlds;

pub use bitmap::Bitmap;
pub use colour::{Colour, Palette, ValueScale, round_step};
pub use depict::{Depict, Fact, depicters_of, panels};
pub use drawing::{Anchor, Drawing, Pen, Shape};
pub use kurbo::{Point, Rect, Size, Vec2};
pub use model::ViewModel;
pub use subject::Subject;
pub use view::{Overlays, View};
