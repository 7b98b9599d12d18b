//! The readout of each of the root's moves after each simulation, beside the oracle's moves.

use kurbo::{Point, Rect};
use plyscope_analysis::narration::Narrator;
use plyscope_core::{Advice, SearchError, format};
use plyscope_draw::{Anchor, Drawing, Palette, Pen, ViewModel, font};

use super::{HEADING, SMALL, heading};

const ROW: f64 = 20.0;
const LABELS: f64 = 58.0;
const SHARES: f64 = 36.0;
/// Of more moves, the likeliest are shown.
const MAX_ROWS: usize = 6;
/// The bars have room for so many simulations from the start, so that they hold still as a usual search goes on.
const LEAST_COLUMNS: usize = 26;

pub(crate) struct Readouts<'a> {
    pub(crate) narrator: Narrator<'a>,
    advice: Option<Result<Advice, SearchError>>,
    /// Each move's place among the root's children, and its slot.
    rows: Vec<(usize, usize)>,
    pub(crate) rect: Rect,
}

impl<'a> Readouts<'a> {
    pub(crate) fn new(narrator: Narrator<'a>, model: &'a ViewModel, rect: Rect) -> Self {
        let tree = narrator.tree;
        let mut rows: Vec<_> = tree.children(0).enumerate().collect();
        if rows.len() > MAX_ROWS {
            rows.sort_by(|a, b| tree.root_share(b.1).unwrap_or(0.0).total_cmp(&tree.root_share(a.1).unwrap_or(0.0)));
            rows.truncate(MAX_ROWS);
        }
        let rect = Rect { y1: rect.y0 + HEADING + ROW * rows.len().max(4) as f64 + 14.0, ..rect };
        Self { narrator, advice: model.advice(0), rows, rect }
    }

    fn band(&self, row: usize) -> Rect {
        let top = self.rect.y0 + HEADING + ROW * row as f64;
        Rect::new(self.rect.x0 + LABELS, top, self.rect.x1 - SHARES, top + ROW - 3.0)
    }

    fn column_width(&self) -> f64 {
        self.band(0).width() / self.narrator.tree.root_shares().len().max(LEAST_COLUMNS) as f64
    }

    pub(crate) fn draw(&self, drawing: &mut Drawing, palette: &Palette) {
        let tree = self.narrator.tree;
        let width = self.column_width();
        heading("The root's readout, by pass", self.rect, drawing, palette);
        let best = self.advice.as_ref().and_then(|advice| advice.as_ref().ok()).map_or(&[][..], |advice| &advice.best);
        for (row, &(index, child)) in self.rows.iter().enumerate() {
            let band = self.band(row);
            let is_loop = tree.is_avoided(child);
            let at = |x| Point::new(x, band.center().y);
            let ink = if is_loop { palette.muted } else { palette.ink };
            drawing.rect(band, 2.0, palette.canvas, Pen::NONE);
            let name = font::fitted(&self.narrator.action_to(child), 11.0, false, LABELS - 18.0);
            drawing.text(name, at(self.rect.x0), Anchor::Left, 11.0, ink);
            if best.contains(&tree.nodes()[child].action) {
                drawing.star(at(band.x0 - 9.0), 6.0, palette.success, Pen::NONE);
            }
            // No bar is thinner than a point.
            let stride = (1.0 / width).ceil().max(1.0);
            for (column, shares) in tree.root_shares().iter().enumerate().step_by(stride as usize) {
                let x0 = band.x0 + width * column as f64;
                let share = shares.get(index).copied().unwrap_or(0.0);
                let x1 = x0 + width * stride;
                let y0 = band.y1 - band.height() * f64::from(share.clamp(0.0, 1.0));
                let bar = Rect::new(x0, y0, x1.min(band.x1) - f64::from(width > 4.0), band.y1);
                drawing.rect(bar, 0.0, palette.action(index), Pen::NONE);
            }
            let share = tree.root_share(child).map_or("–".into(), |share| format!("{:.0}%", 100.0 * share));
            drawing.text(if is_loop { "loop".into() } else { share }, at(self.rect.x1), Anchor::Right, 11.0, ink);
        }

        let band = self.band(0);
        let y = self.rect.y1 - 7.0;
        let columns = tree.root_shares().len().max(LEAST_COLUMNS);
        drawing.text("0", Point::new(band.x0, y), Anchor::Left, SMALL, palette.muted);
        drawing.text(format::count(columns - 1), Point::new(band.x1, y), Anchor::Right, SMALL, palette.muted);
        let note = match &self.advice {
            None => "asking the oracle…",
            Some(Err(_)) => "too large for the oracle",
            Some(Ok(_)) if best.is_empty() => "the oracle finds no way to win",
            Some(Ok(_)) => "the oracle's move",
        };
        drawing.text(note, Point::new(band.center().x, y), Anchor::Middle, SMALL, palette.muted);
        if !best.is_empty() {
            let x = band.center().x - font::width(note, SMALL, false) / 2.0 - 8.0;
            drawing.star(Point::new(x, y), 5.0, palette.success, Pen::NONE);
        }
    }

    pub(crate) fn describe(&self, point: Point) -> Option<String> {
        let (row, &(index, child)) = self.rows.iter().enumerate().find(|(row, _)| self.band(*row).contains(point))?;
        let done = ((point.x - self.band(row).x0) / self.column_width()) as usize;
        let share = *self.narrator.tree.root_shares().get(done)?.get(index)?;
        let name = self.narrator.action_to(child);
        let share = format::percent(share.into());
        Some(format!("After {}, {name} has {share}", format::counted(done, "pass")))
    }
}
