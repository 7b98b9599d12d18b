//! Curves with 95% intervals: learning curves, and the plots of sweeps and tournaments.

mod draw;
mod learning;
mod rating;
mod sweep;
mod tuning;

use kurbo::{Point, Rect, Size};
pub use learning::{Along, Family, Quantity, learning_curves};
use plyscope_lab::eval::Measure;
pub use rating::rating_figure;
pub use sweep::{sweep_curves, sweep_plots};
pub use tuning::tuning_figure;

use crate::{Colour, Drawing, Palette, Pen, font};

/// One line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub(crate) struct Curve {
    /// Its name in the key.
    pub(crate) name: String,
    /// Its colour.
    pub(crate) colour: Colour,
    /// Its points from left to right.
    pub(crate) points: Vec<(f64, Measure)>,
    /// A level to compare it with, drawn in dashes.
    pub(crate) baseline: Option<f64>,
}

/// How the y axis is scaled and labelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Plain numbers.
    Linear,
    /// Shares from 0 to 1, as percentages.
    Percent,
    /// Numbers above 0, by their logarithm.
    Log,
}

/// Curves on one pair of axes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curves {
    /// What is measured.
    pub(crate) title: String,
    /// What runs along the x axis.
    pub(crate) x: String,
    /// The x axis reaches at least this far, so that plots side by side line up.
    pub(crate) reach: f64,
    /// The names of x = 0, 1, 2 and so on, if the axis is a list of settings and not of numbers.
    pub(crate) categories: Vec<String>,
    /// Whether lines between points have a meaning.
    pub(crate) is_ordered: bool,
    /// The y axis.
    pub(crate) scale: Scale,
    /// The lines.
    pub(crate) curves: Vec<Curve>,
}

/// Plots side by side under a title, with one key.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// Its heading.
    pub title: String,
    /// What its intervals and dashes mean.
    pub(crate) note: String,
    /// The plots.
    pub(crate) plots: Vec<Curves>,
}

/// The colour of line number `index`.
pub fn colour(index: usize, palette: &Palette) -> Colour {
    let [green, pink, yellow, indigo, orange, grey] = palette.actions;
    [palette.sides[0], palette.sides[1], green, pink, indigo, orange, yellow, grey][index % 8]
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
    fn lay_out(&self, body: Rect, drawing: &mut Drawing, palette: &Palette) -> Vec<(&Curves, Rect)> {
        let curves =
            self.plots.iter().map(|plot| &plot.curves[..]).max_by_key(|curves| curves.len()).unwrap_or_default();
        let top = draw::key(curves, Rect { y0: body.y0 + 22.0, ..body }, drawing, palette) + 6.0;
        let step = (body.width() + 18.0) / self.plots.len().max(1) as f64;
        let place = |index: usize| {
            Rect::new(body.x0 + step * index as f64, top, body.x0 + step * (index + 1) as f64 - 18.0, body.y1 - 18.0)
        };
        self.plots.iter().enumerate().map(|(index, plot)| (plot, place(index))).collect()
    }
}
