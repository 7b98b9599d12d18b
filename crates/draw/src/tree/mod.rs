//! The picture of a search tree.

mod camera;
mod icicle;
mod labelling;
mod labels;
mod layout;
mod leaf_grid;
mod marks;
mod picture;
mod scales;
mod tidy;

pub use camera::Camera;
pub use labels::{NodeLabel, text_bounds};
pub use layout::{Layout, Pruning, Spot};
pub use marks::{LegendEntry, legend};
pub use picture::{Picture, Rendered};
pub use scales::Scales;
