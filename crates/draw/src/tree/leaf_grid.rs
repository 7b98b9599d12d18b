//! Packs the leaves of a chance node into a small grid, so that hundreds of outcomes stay readable.

use kurbo::{Point, Rect};
use plyscope_core::Tree;

/// With fewer leaves than this, a chance node has no grid.
const MIN_LEAVES: usize = 7;
const MAX_WIDTH: f32 = 14.0;
const MAX_HEIGHT: f32 = 0.7;

/// The leaves of one chance node.
#[derive(Clone, Debug)]
pub(super) struct LeafGrid {
    pub node: usize,
    pub leaves: Vec<usize>,
}

impl LeafGrid {
    /// The grid of the node in `slot`, if it needs one. The outcome that the latest pass went to stays outside.
    pub(super) fn of(tree: &Tree, slot: usize, is_shown: impl Fn(usize) -> bool) -> Option<Self> {
        let on_pass =
            Some(tree.pass.path.get(2 * tree.nodes()[slot].depth as usize)).filter(|_| tree.chosen.is_none()).flatten();
        let is_leaf = |&child: &usize| {
            Some(&child) != on_pass && tree.children(child).all(|below| tree.nodes()[below].traffic == 0)
        };
        let leaves: Vec<_> = tree.children(slot).filter(is_leaf).filter(|&leaf| is_shown(leaf)).collect();
        (leaves.len() >= MIN_LEAVES).then_some(Self { node: slot, leaves })
    }

    /// The columns and the rows.
    pub(super) fn shape(&self) -> [usize; 2] {
        let columns = (self.leaves.len() as f64 * 2.0).sqrt().ceil() as usize;
        [columns, self.leaves.len().div_ceil(columns)]
    }

    /// Its width and height, in layout units.
    pub(super) fn size(&self) -> [f32; 2] {
        let [columns, rows] = self.shape().map(|count| count as f32);
        [(columns * 0.25).min(MAX_WIDTH), (rows * 0.07).min(MAX_HEIGHT)]
    }

    /// Where leaf number `index` lies, from the middle of the top edge.
    pub(super) fn offset(&self, index: usize) -> (f32, f32) {
        let ([columns, rows], [width, height]) = (self.shape(), self.size());
        let share = |line: usize, count: usize| (line as f32 + 0.5) / count as f32;
        ((share(index % columns, columns) - 0.5) * width, share(index / columns, rows) * height)
    }

    /// Its outline, given the middle of its top edge.
    pub(super) fn rect(&self, top: Point) -> Rect {
        let [width, height] = self.size().map(f64::from);
        Rect::new(top.x - width / 2.0, top.y, top.x + width / 2.0, top.y + height)
    }
}
