//! The steps that a planner plays out from a leaf without branching, as a world draws them.

use kurbo::{Point, Rect};

use crate::{Drawing, Palette};

/// The boards of one scenario, as its world draws them.
pub trait ScenarioBoards {
    /// How many there are.
    fn boards(&self) -> usize;

    /// The width that suits one, as a multiple of its height.
    fn aspect(&self) -> f64;

    /// One of them, counted from 0, within `rect`.
    fn draw(&self, board: usize, rect: Rect, palette: &Palette) -> Drawing;

    /// What its marks mean.
    fn keys(&self, palette: &Palette) -> Vec<Key>;

    /// How it comes out, in a few words.
    fn summary(&self) -> String;

    /// The tooltip for `point` of a board drawn in `rect`.
    fn describe(&self, _board: usize, _rect: Rect, _point: Point) -> Option<String> {
        None
    }
}

/// A mark, drawn around the origin, and its meaning.
pub struct Key {
    /// Its meaning.
    pub name: &'static str,
    /// The mark.
    pub sample: Drawing,
}

impl Key {
    /// The key whose mark `draw` makes.
    pub fn new(name: &'static str, draw: impl FnOnce(&mut Drawing)) -> Self {
        let mut sample = Drawing::default();
        draw(&mut sample);
        Self { name, sample }
    }
}
