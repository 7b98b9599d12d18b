//! Curves as shapes.

use kurbo::{Insets, Point, Rect, Vec2};
use plyscope_lab::eval::Measure;

use super::{Curve, Curves, Scale};
use crate::{Anchor, Colour, Drawing, Palette, Pen, font, plots::ticks, words};

const TEXT: f64 = 11.0;
/// A line with no more points than this has a dot at each.
const MOST_DOTS: usize = 16;

/// Where a plot's numbers lie within a rectangle.
struct Axes<'a> {
    plot: &'a Curves,
    area: Rect,
    /// With y as its logarithm, on such a scale.
    bounds: Rect,
}

/// The mark of curve number `index`. Curves of like colour get different shapes.
fn mark(index: usize, at: Point, radius: f64, colour: Colour, drawing: &mut Drawing) {
    let corners: &[(f64, f64)] = match (index + index / 4) % 4 {
        0 => return drawing.circle(at, radius, colour, Pen::NONE),
        1 => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
        2 => &[(0.0, -1.3), (1.25, 0.9), (-1.25, 0.9)],
        _ => &[(0.0, -1.35), (1.2, 0.0), (0.0, 1.35), (-1.2, 0.0)],
    };
    drawing.polygon(
        corners.iter().map(|&corner| at + Vec2::from(corner) * radius).collect::<Vec<_>>(),
        colour,
        Pen::NONE,
    );
}

/// Draws the names of `curves` from the top left of `rect`, and gives the y below them.
pub(super) fn key(curves: &[Curve], rect: Rect, drawing: &mut Drawing, palette: &Palette) -> f64 {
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

/// A number in a few characters, as in `25k`.
fn compact(number: f64) -> String {
    match number.abs() {
        size if size >= 1e6 => format!("{}M", words::short_number(number / 1e6)),
        size if size >= 1e3 => format!("{}k", words::short_number(number / 1e3)),
        _ => words::short_number(number),
    }
}

impl<'a> Axes<'a> {
    fn new(plot: &'a Curves, rect: Rect) -> Self {
        let mut axes = Self {
            plot,
            area: rect - Insets::new(38.0, 17.0, 1.0, if rect.height() >= 200.0 { 32.0 } else { 16.0 }),
            bounds: Rect::ZERO,
        };
        let points = || plot.curves.iter().flat_map(|curve| &curve.points);
        // A band of two or three seeds can be far wider than the curves, and is then cut off.
        let ends = points().filter(|_| !plot.categories.is_empty()).flat_map(|(_, measure)| measure.interval).flatten();
        let ys = points()
            .map(|(_, measure)| measure.value)
            .chain(ends)
            .chain(plot.curves.iter().filter_map(|curve| curve.baseline));
        let range = ys
            .map(|y| axes.lifted(y))
            .filter(|y| y.is_finite())
            .map(|y| (y, y))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = match range.unwrap_or((0.0, 1.0)) {
            (low, high) if high - low < 1e-3 && plot.scale == Scale::Percent => {
                ((low - 0.1).max(0.0), (high + 0.1).min(1.0))
            }
            (low, high) if high - low < 1e-3 => (low - 0.5, high + 0.5),
            range => range,
        };
        let right = points().map(|(x, _)| *x).fold(plot.reach, f64::max);
        let (left, right) = if plot.categories.is_empty() {
            (0.0, if right > 0.0 { right * 1.02 } else { 1.0 })
        } else {
            (-0.5, plot.categories.len() as f64 - 0.5)
        };
        axes.bounds = Rect::new(left, low, right, high).inflate(0.0, (high - low) * 0.08);
        axes
    }

    fn lifted(&self, y: f64) -> f64 {
        if self.plot.scale == Scale::Log { y.max(0.0).log10() } else { y }
    }

    fn at(&self, x: f64, y: f64) -> Point {
        let (bounds, area) = (self.bounds, self.area);
        let y = if self.plot.scale == Scale::Percent { y.clamp(0.0, 1.0) } else { self.lifted(y) };
        let up = ((y - bounds.y0) / bounds.height()).clamp(0.0, 1.0);
        Point::new(area.x0 + (x - bounds.x0) / bounds.width() * area.width(), area.y1 - up * area.height())
    }

    fn y_label(&self, y: f64) -> String {
        if self.plot.scale == Scale::Percent {
            format!("{}%", words::short_number((y * 1e3).round() / 10.0))
        } else {
            compact(y)
        }
    }

    fn y_ticks(&self) -> Vec<f64> {
        let (bounds, count) = (self.bounds, (self.area.height() / 30.0).max(3.5));
        if self.plot.scale != Scale::Log {
            let is_possible = |y: &f64| self.plot.scale != Scale::Percent || (-1e-9..=1.0 + 1e-9).contains(y);
            return ticks(bounds.y0..=bounds.y1, count, false).1.into_iter().filter(is_possible).collect();
        }
        let range = 10f64.powf(bounds.y0)..=10f64.powf(bounds.y1);
        let marks = |factors: &[f64]| {
            let powers = bounds.y0.floor() as i32..=bounds.y1.ceil() as i32;
            powers
                .flat_map(|power| factors.iter().map(move |factor| factor * 10f64.powi(power)))
                .filter(|y| range.contains(y))
                .collect::<Vec<_>>()
        };
        match [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]].map(marks).into_iter().find(|marks| marks.len() as f64 <= count + 1.0)
        {
            Some(marks) if marks.len() < 2 => ticks(range.clone(), count, false).1,
            Some(marks) => marks,
            None => marks(&[1.0]).into_iter().step_by((bounds.height() / count).ceil().max(1.0) as usize).collect(),
        }
    }

    fn frame(&self, rect: Rect, drawing: &mut Drawing, palette: &Palette) {
        let (area, plot) = (self.area, self.plot);
        drawing.rect(area, 3.0, palette.canvas, Pen::new(1.0, palette.rule));
        for y in self.y_ticks() {
            let level = self.at(0.0, y).y;
            drawing.line([Point::new(area.x0, level), Point::new(area.x1, level)], Pen::new(1.0, palette.rule));
            drawing.text(self.y_label(y), Point::new(area.x0 - 4.0, level), Anchor::Right, TEXT - 1.0, palette.muted);
        }
        let labels: Vec<_> = if plot.categories.is_empty() {
            ticks(0.0..=self.bounds.x1, area.width() / 52.0, false).1.into_iter().map(|x| (x, compact(x))).collect()
        } else {
            let room = area.width() / plot.categories.len() as f64;
            let every = (30.0 / room).ceil().max(1.0);
            let label =
                |(x, name): (usize, &String)| (x as f64, font::fitted(name, TEXT - 1.0, false, room * every - 2.0));
            plot.categories.iter().enumerate().step_by(every as usize).map(label).collect()
        };
        for (x, label) in labels {
            drawing.text(
                label,
                Point::new(self.at(x, 0.0).x, area.y1 + 9.0),
                Anchor::Middle,
                TEXT - 1.0,
                palette.muted,
            );
        }
        if rect.y1 - area.y1 > 20.0 {
            drawing.text(
                font::fitted(&plot.x, TEXT, false, area.width()),
                Point::new(area.center().x, rect.y1 - 7.0),
                Anchor::Middle,
                TEXT,
                palette.muted,
            );
        }
    }

    fn band(&self, curve: &Curve, drawing: &mut Drawing, palette: &Palette) {
        let ends = |(x, measure): &(f64, Measure)| Some(measure.interval?.map(|y| self.at(*x, y)));
        for pair in curve.points.windows(2) {
            if let (Some([a, b]), Some([d, c])) = (ends(&pair[0]), ends(&pair[1])) {
                // Whole points keep a seam from showing between two pieces.
                drawing.polygon(
                    [a, b, c, d].map(|at| Point::new(at.x.round(), at.y)),
                    curve.colour.faded(if palette.is_dark { 0.08 } else { 0.2 }),
                    Pen::NONE,
                );
            }
        }
    }

    /// `shift` keeps the whiskers of several curves apart.
    fn line(&self, index: usize, curve: &Curve, shift: f64, drawing: &mut Drawing) {
        let at = |x: f64, y: f64| self.at(x, y) + Vec2::new(shift, 0.0);
        if let Some(level) = curve.baseline {
            drawing.dashes([self.bounds.x0, self.bounds.x1].map(|x| self.at(x, level)), Pen::new(1.2, curve.colour));
        }
        let points: Vec<_> = curve.points.iter().map(|(x, measure)| at(*x, measure.value)).collect();
        let dotted = if points.len() <= MOST_DOTS || !self.plot.is_ordered { 0 } else { points.len() - 1 };
        points[dotted..].iter().for_each(|&point| mark(index, point, 2.8, curve.colour, drawing));
        if self.plot.is_ordered && points.len() > 1 {
            drawing.line(points, Pen::new(1.6, curve.colour));
        }
        for (x, measure) in curve.points.iter().filter(|_| !self.plot.categories.is_empty()) {
            let Some(ends) = measure.interval.map(|ends| ends.map(|y| at(*x, y))) else { continue };
            let (pen, cap) = (Pen::new(1.1, curve.colour), Vec2::new(2.5, 0.0));
            [ends, [ends[0] - cap, ends[0] + cap], [ends[1] - cap, ends[1] + cap]]
                .into_iter()
                .for_each(|line| drawing.line(line, pen));
        }
    }
}

impl Curves {
    /// Draws it within `rect`, with its title and axes but no key.
    pub fn draw(&self, rect: Rect, palette: &Palette) -> Drawing {
        let (mut drawing, axes) = (Drawing::default(), Axes::new(self, rect));
        drawing.heading(
            font::fitted(&self.title, TEXT, true, rect.width()),
            Point::new(rect.x0, rect.y0 + 7.0),
            TEXT,
            palette.ink,
        );
        if rect.width() < 70.0 || rect.height() < 45.0 {
            return drawing;
        }
        if self.curves.iter().all(|curve| curve.points.is_empty()) {
            drawing.rect(axes.area, 3.0, palette.canvas, Pen::new(1.0, palette.rule));
            drawing.text("nothing yet", axes.area.center(), Anchor::Middle, TEXT, palette.muted);
            return drawing;
        }
        axes.frame(rect, &mut drawing, palette);
        self.curves
            .iter()
            .filter(|_| self.categories.is_empty())
            .for_each(|curve| axes.band(curve, &mut drawing, palette));
        for (index, curve) in self.curves.iter().enumerate() {
            let shift = if self.categories.is_empty() {
                0.0
            } else {
                (index as f64 - (self.curves.len() - 1) as f64 / 2.0) * (20.0 / self.curves.len() as f64).min(6.0)
            };
            axes.line(index, curve, shift, &mut drawing);
        }
        drawing
    }

    /// The point nearest to `pointer` in a plot drawn in `rect`, and what it says.
    pub fn nearest(&self, rect: Rect, pointer: Point) -> Option<(Point, String)> {
        let axes = Some(Axes::new(self, rect)).filter(|axes| axes.area.contains(pointer))?;
        let points =
            self.curves.iter().flat_map(|curve| curve.points.iter().map(move |(x, measure)| (curve, *x, measure)));
        let gap = |(_, x, measure): &(_, f64, &Measure)| axes.at(*x, measure.value).distance(pointer);
        let (curve, x, measure) = points.min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        let interval = measure.interval.map_or(String::new(), |[low, high]| {
            format!(", 95% interval {} to {}", axes.y_label(low), axes.y_label(high))
        });
        let text = format!(
            "{}\n{}: {}\n{}: {}{interval}",
            curve.name,
            self.x,
            compact(x),
            self.title,
            axes.y_label(measure.value)
        );
        Some((axes.at(x, measure.value), text))
    }
}
