//! What a learned search keeps: one node's vector, the readout after each simulation, and all the vectors on a plane.

mod readouts;
mod scatter;
mod strips;

use kurbo::{Point, Rect};
use plyscope_analysis::narration::Narrator;
use plyscope_core::Tree;
use plyscope_draw::{Drawing, Palette, ViewModel, font};
use readouts::Readouts;
use scatter::Scatter;
use strips::Strips;

use crate::learned::MemoryTree;

const GAP: f64 = 10.0;
const HEADING: f64 = 18.0;
const SMALL: f64 = 10.5;

/// The slots of the nodes that have a vector, one for each vector.
pub(crate) fn embedded(tree: &Tree) -> Vec<usize> {
    let mut seen = std::collections::HashSet::new();
    let has_new_vector = |&slot: &usize| tree.memory(slot).is_some() && seen.insert(tree.nodes()[slot].stat);
    (0..tree.nodes().len()).filter(has_new_vector).collect()
}

/// Draws a part's heading at the top of `rect`.
fn heading(text: &str, rect: Rect, drawing: &mut Drawing, palette: &Palette) {
    let label = font::fitted(text, 11.5, true, rect.width());
    drawing.heading(label, Point::new(rect.x0, rect.y0 + 7.0), 11.5, palette.ink);
}

/// The three pictures laid out.
pub struct Memories<'a> {
    strips: Strips<'a>,
    readouts: Readouts<'a>,
    scatter: Scatter<'a>,
}

impl<'a> Memories<'a> {
    /// The height that they need, one above the other.
    pub const LEAST_HEIGHT: f64 = 420.0;

    /// Lays them out in `rect`, with the strips of the node in `slot`. There are none unless the search is a learned one.
    pub fn new(narrator: Narrator<'a>, model: &'a ViewModel, slot: usize, rect: Rect) -> Option<Self> {
        let tree = Some(narrator.tree).filter(|tree| !tree.has_values() && slot < tree.nodes().len())?;
        let is_wide = rect.width() > rect.height() * 1.3;
        let column = if is_wide { Rect { x1: rect.center().x - GAP, ..rect } } else { rect };
        let strips = Strips::new(tree, slot, column);
        let readouts = Readouts::new(narrator, model, Rect { y0: strips.rect.y1 + GAP, ..column });
        let rest = match is_wide {
            true => Rect { x0: rect.center().x + GAP, ..rect },
            false => Rect { y0: readouts.rect.y1 + GAP, ..rect },
        };
        Some(Self { strips, readouts, scatter: Scatter::new(model, slot, rest) })
    }

    /// Draws them, with a ring around the node in `pointed`.
    pub fn draw(&self, pointed: Option<usize>, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        self.strips.draw(&mut drawing, palette);
        self.readouts.draw(&mut drawing, palette);
        self.scatter.draw(pointed, &mut drawing, palette);
        drawing
    }

    /// The slot of the node whose point is at `point`.
    pub fn node_at(&self, point: Point) -> Option<usize> {
        self.scatter.node_at(point)
    }

    /// What there is to say about `point`.
    pub fn describe(&self, point: Point) -> Option<String> {
        let node = || self.scatter.describe(self.readouts.narrator, point);
        self.strips.describe(point).or_else(|| self.readouts.describe(point)).or_else(node)
    }
}
