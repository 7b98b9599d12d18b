//! Charts side by side under one title and one key.

use kurbo::{Point, Rect, Size, Vec2};

use super::{
    Chart, Series,
    paint::{TEXT, mark},
};
use crate::{Anchor, Drawing, Palette, Pen, font};

/// Plots side by side under a title, with one key.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    /// Its heading.
    pub title: String,
    /// What its intervals and dashes mean.
    pub note: String,
    /// The plots.
    pub plots: Vec<Chart>,
}

impl Figure {
    /// Draws it on a page of `size`.
    pub fn draw(&self, size: Size, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        drawing.rect(size.to_rect(), 0.0, palette.panel, Pen::NONE);
        drawing.add(self.draw_in(size.to_rect().inflate(-14.0, -10.0), palette));
        drawing
    }

    /// Draws it within `body`, with no background.
    pub fn draw_in(&self, body: Rect, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        drawing.heading(
            font::fitted(&self.title, 15.0, true, body.width()),
            (body.x0, body.y0 + 9.0).into(),
            15.0,
            palette.ink,
        );
        let note = font::fitted(&self.note, 11.0, false, body.width());
        drawing.text(note, (body.x0, body.y1 - 4.0).into(), crate::Anchor::Left, 11.0, palette.muted);
        for (plot, rect) in self.lay_out(body, &mut drawing, palette) {
            drawing.add(plot.draw(rect, palette));
        }
        drawing
    }

    /// What the point nearest to `pointer` says, in a figure drawn within `body`.
    pub fn describe(&self, body: Rect, pointer: Point, palette: &Palette) -> Option<String> {
        let mut plots = self.lay_out(body, &mut Drawing::default(), palette).into_iter();
        plots.find_map(|(plot, rect)| Some(plot.nearest(rect, pointer)?.1))
    }

    /// Draws the key, and gives each plot its place below that.
    fn lay_out(&self, body: Rect, drawing: &mut Drawing, palette: &Palette) -> Vec<(&Chart, Rect)> {
        let curves =
            self.plots.iter().map(|plot| &plot.series[..]).max_by_key(|curves| curves.len()).unwrap_or_default();
        let top = key(curves, Rect { y0: body.y0 + 22.0, ..body }, drawing, palette) + 6.0;
        let step = (body.width() + 18.0) / self.plots.len().max(1) as f64;
        let place = |index: usize| {
            Rect::new(body.x0 + step * index as f64, top, body.x0 + step * (index + 1) as f64 - 18.0, body.y1 - 18.0)
        };
        self.plots.iter().enumerate().map(|(index, plot)| (plot, place(index))).collect()
    }
}

/// Draws the names of `curves` from the top left of `rect`, and gives the y below them.
fn key(curves: &[Series], rect: Rect, drawing: &mut Drawing, palette: &Palette) -> f64 {
    let mut pen = Point::new(rect.x0, rect.y0 + 8.0);
    for (index, curve) in curves.iter().enumerate().filter(|(_, curve)| !curve.name.is_empty()) {
        let name = font::fitted(&curve.name, TEXT + 1.0, false, rect.width() - 20.0);
        let width = 17.0 + font::width(&name, TEXT + 1.0, false);
        if pen.x + width > rect.x1 {
            pen = Point::new(rect.x0, pen.y + 16.0);
        }
        drawing.line([pen, pen + Vec2::new(13.0, 0.0)], Pen::new(1.6, curve.colour));
        mark(index, pen + Vec2::new(6.5, 0.0), 3.4, curve.colour, drawing);
        drawing.text(name, pen + Vec2::new(17.0, 0.0), Anchor::Left, TEXT + 1.0, palette.ink);
        pen.x += width + 14.0;
    }
    pen.y + 8.0
}
