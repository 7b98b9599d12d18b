//! A tree as rows of cells, in which a cell's width is its visits and its children lie under it.

use kurbo::{Point, Rect};

use super::{Picture, Pruning, Rendered};
use crate::{Anchor, Colour, Pen, font};

/// The first rows are tall enough for two lines, and the rest share what is left.
const TALL_ROW: f64 = 30.0;
const TALL_ROWS: f64 = 3.0;
const SIZE: f64 = 11.0;

impl Picture<'_> {
    /// Draws it as an icicle, without what `pruning` leaves out. The camera has no part in that.
    pub fn render_icicle(&self, pruning: &Pruning) -> Rendered {
        let mut out = Rendered::default();
        if self.tree.nodes().is_empty() {
            return out;
        }
        let area = self.viewport.inset(-4.0);
        let cells = self.cells(pruning, area);
        let rows = cells.iter().map(|&(_, row, _)| row).fold(0.0, f64::max) + 1.0;
        let tall = TALL_ROW.min(area.height() / TALL_ROWS);
        let short = ((area.height() - TALL_ROWS * tall) / (rows - TALL_ROWS).max(1.0)).min(tall);
        let y_of = |row: f64| area.y0 + row.min(TALL_ROWS) * tall + (row - TALL_ROWS).max(0.0) * short;
        let best_line: Vec<_> = std::iter::successors(Some(cells[0].0), |&slot| self.tree.best_child(slot)).collect();
        for (slot, row, [left, right]) in cells {
            let cell = Rect::new(left, y_of(row), right, y_of(row + 1.0));
            let gap = |side: f64| if side > 4.0 { -0.5 } else { 0.0 };
            let inner = cell.inflate(gap(cell.width()), gap(cell.height()));
            let fill =
                self.tint.map_or_else(|| self.scale.colour(self.layout.value(slot), self.palette), |tint| tint(slot));
            out.drawing.rect(inner, 0.0, fill, Pen::NONE);
            let is_on = |path: &[usize]| path.binary_search(&slot).is_ok();
            let outline = if [self.selected, self.hovered].contains(&Some(slot)) || self.lit.contains(&slot) {
                Some(self.palette.pointed)
            } else if self.tree.chosen.is_none() && is_on(&self.tree.pass.path) {
                Some(self.palette.pass)
            } else {
                is_on(&best_line).then_some(self.palette.ink)
            };
            if let Some(colour) = outline.filter(|_| inner.height() >= 6.0) {
                out.drawing.rect(inner.inset(-0.75), 0.0, Colour::NONE, Pen::new(1.5, colour));
            }
            self.write_in(inner, slot, fill.contrast(), &mut out);
            out.areas.push((slot, cell));
        }
        out
    }

    /// Each cell's slot, row, and left and right ends. Those too small to see are left out.
    fn cells(&self, pruning: &Pruning, area: Rect) -> Vec<(usize, f64, [f64; 2])> {
        let tree = self.tree;
        let top = pruning.top(tree);
        // The visits that came through this very node, since shared statistics would add up to more than their parent's.
        let weight =
            |slot: usize| if tree.is_avoided(slot) { 0.0 } else { (tree.nodes()[slot].traffic as f64).max(0.25) };
        let mut cells = vec![(top, 0.0, [area.x0, area.x1])];
        let mut next = 0;
        while let Some(&(parent, row, [left, right])) = cells.get(next) {
            next += 1;
            if pruning.folded.contains(&tree.nodes()[parent].id) || row >= area.height() / 2.0 {
                continue;
            }
            let total = tree.children(parent).map(weight).sum::<f64>().max(weight(parent));
            let mut edge = left;
            for child in pruning.children(tree, parent, top) {
                let width = (right - left) * weight(child) / total;
                if width >= 2.0 {
                    cells.push((child, row + 1.0, [edge, edge + width]));
                }
                edge += width;
            }
        }
        cells
    }

    fn write_in(&self, cell: Rect, slot: usize, ink: Colour, out: &mut Rendered) {
        if cell.width() < 26.0 || cell.height() < 12.0 {
            return;
        }
        let label = (self.caption)(slot);
        let room = cell.width() - 8.0;
        let name = font::fitted(&label.name, SIZE, true, room);
        let name_width = font::width(&name, SIZE, true);
        let numbers_width = font::width(&label.numbers, SIZE, false);
        let at = |across: f64, down: f64| Point::new(cell.x0 + 4.0 + across, cell.center().y + down);
        if name_width + 6.0 + numbers_width <= room {
            out.drawing.heading(name, at(0.0, 0.0), SIZE, ink);
            out.drawing.text(label.numbers, at(name_width + 6.0, 0.0), Anchor::Left, SIZE, ink);
        } else if cell.height() >= 26.0 && numbers_width <= room {
            out.drawing.heading(name, at(0.0, -6.5), SIZE, ink);
            out.drawing.text(label.numbers, at(0.0, 6.5), Anchor::Left, SIZE, ink);
        } else {
            out.drawing.heading(name, at(0.0, 0.0), SIZE, ink);
        }
    }
}
