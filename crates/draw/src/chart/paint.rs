//! A chart as shapes.

use kurbo::{Insets, Point, Rect, Vec2};

use super::{Chart, ChartKind, Series, axes::Axes};
use crate::{Anchor, Colour, Drawing, Palette, Pen, font};

pub(super) const TEXT: f64 = 11.0;
const LINE: f64 = 15.0;
/// A line of estimates with no more points than this has a mark at each.
const MAX_MARKS: usize = 16;
/// From this height, the axes have names.
const NAMED_FROM: f64 = 200.0;

impl Chart {
    /// Draws it within `rect`, with its title and axes.
    pub fn draw(&self, rect: Rect, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        let series = self.drawn();
        let axes = self.lay_out(&series, rect, &mut drawing, palette);
        let area = axes.area;
        if area.width() < 20.0 || area.height() < 12.0 {
            return drawing;
        }
        drawing.rect(area, 3.0, palette.canvas, Pen::new(1.0, palette.rule));
        if self.has_estimates() && series.iter().all(|series| series.points.is_empty()) {
            drawing.text("nothing yet", area.center(), Anchor::Middle, TEXT, palette.muted);
            return drawing;
        }
        axes.draw_grid(&mut drawing, palette);
        if rect.height() >= NAMED_FROM {
            let x = font::fitted(&self.x, TEXT, false, area.width());
            drawing.text(x, Point::new(area.center().x, rect.y1 - 7.0), Anchor::Middle, TEXT, palette.muted);
            if !self.y.is_empty() {
                drawing.text(self.y, Point::new(rect.x0, area.y0 + 6.0), Anchor::Left, TEXT, palette.muted);
            }
        }
        for series in series.iter().filter(|_| self.categories().is_empty()) {
            draw_band(series, &axes, &mut drawing, palette);
        }
        for (index, series) in series.iter().enumerate() {
            match self.kind {
                ChartKind::Lines => draw_line(series, &axes, &mut drawing),
                ChartKind::Histogram => draw_bars(series, &axes, &mut drawing, palette),
                ChartKind::Estimates { is_ordered, .. } => self.draw_estimates(index, is_ordered, &axes, &mut drawing),
            }
        }
        drawing
    }

    /// The x under `pointer` in a chart drawn in `rect`, if that is over its data.
    pub fn x_at(&self, rect: Rect, pointer: Point) -> Option<f64> {
        let Axes { area, bounds, .. } = self.lay_out(&self.drawn(), rect, &mut Drawing::default(), &Palette::DARK);
        area.contains(pointer).then(|| bounds.x0 + (pointer.x - area.x0) / area.width() * bounds.width())
    }

    /// The point nearest to `pointer` in a chart drawn in `rect`, and what it says.
    pub fn nearest(&self, rect: Rect, pointer: Point) -> Option<(Point, String)> {
        let series = self.drawn();
        let axes = self.lay_out(&series, rect, &mut Drawing::default(), &Palette::DARK);
        let points = series
            .iter()
            .flat_map(|series| series.points.iter().enumerate().map(move |(index, at)| (series, index, *at)));
        let gap = |point: Point| axes.at(point.x, point.y).distance(pointer);
        let (series, index, Point { x, y }) =
            points.filter(|_| axes.area.contains(pointer)).min_by(|a, b| gap(a.2).total_cmp(&gap(b.2)))?;
        let measure = if self.y.is_empty() { &self.title } else { self.y };
        let mut text = format!("{}\n{}: {}\n{measure}: {}", series.name, self.x, axes.x_label(x), axes.y_label(y));
        if let Some(&Some([low, high])) = series.intervals.get(index) {
            text += &format!(", 95% interval {} to {}", axes.y_label(low), axes.y_label(high));
        }
        Some((axes.at(x, y), text))
    }

    /// Draws the title and the key, and places the axes below them.
    fn lay_out(&self, series: &[Series], rect: Rect, drawing: &mut Drawing, palette: &Palette) -> Axes<'_> {
        let top = self.title_and_key(if self.has_estimates() { &[] } else { series }, rect, drawing, palette);
        let is_named = rect.height() >= NAMED_FROM;
        let left = if is_named && !self.y.is_empty() { 54.0 } else { 36.0 };
        Axes::new(
            self,
            series,
            Rect { y0: top, ..rect } - Insets::new(left, 0.0, 0.0, if is_named { 34.0 } else { 16.0 }),
        )
    }

    /// Gives the y below them.
    fn title_and_key(&self, series: &[Series], rect: Rect, drawing: &mut Drawing, palette: &Palette) -> f64 {
        let title = font::fitted(&self.title, TEXT, true, rect.width());
        let mut pen = Point::new(rect.x0 + font::width(&title, TEXT, true) + 8.0, rect.y0 + LINE / 2.0);
        drawing.heading(title, Point::new(rect.x0, pen.y), TEXT, palette.ink);
        for series in series {
            let name = font::fitted(&series.name, TEXT, false, rect.width() - 14.0);
            let width = 12.0 + font::width(&name, TEXT, false);
            if pen.x + width > rect.x1 {
                pen = Point::new(rect.x0, pen.y + LINE);
            }
            drawing.line([pen, pen + Vec2::new(9.0, 0.0)], Pen::new(3.0, series.colour));
            drawing.text(name, pen + Vec2::new(12.0, 0.0), Anchor::Left, TEXT, palette.muted);
            pen.x += width + 6.0;
        }
        pen.y + LINE / 2.0 + 3.0
    }

    fn draw_estimates(&self, index: usize, is_ordered: bool, axes: &Axes<'_>, drawing: &mut Drawing) {
        let series = &self.series[index];
        let has_whiskers = !self.categories().is_empty();
        // The whiskers of several series stand a little apart.
        let count = self.series.len() as f64;
        let shift = if has_whiskers { (index as f64 - (count - 1.0) / 2.0) * (20.0 / count).min(6.0) } else { 0.0 };
        let at = |x: f64, y: f64| axes.at(x, y) + Vec2::new(shift, 0.0);
        if let Some(level) = series.baseline {
            drawing.dashes([axes.bounds.x0, axes.bounds.x1].map(|x| axes.at(x, level)), Pen::new(1.2, series.colour));
        }
        let points: Vec<_> = series.points.iter().map(|point| at(point.x, point.y)).collect();
        let first_marked = if points.len() <= MAX_MARKS || !is_ordered { 0 } else { points.len() - 1 };
        for &point in &points[first_marked..] {
            mark(index, point, 2.8, series.colour, drawing);
        }
        if is_ordered && points.len() > 1 {
            drawing.line(points, Pen::new(1.6, series.colour));
        }
        for (point, interval) in series.points.iter().zip(&series.intervals).filter(|_| has_whiskers) {
            let Some([low, high]) = interval.map(|ends| ends.map(|y| at(point.x, y))) else { continue };
            let cap = Vec2::new(2.5, 0.0);
            for line in [[low, high], [low - cap, low + cap], [high - cap, high + cap]] {
                drawing.line(line, Pen::new(1.1, series.colour));
            }
        }
    }
}

/// A line with a dot at its latest point, which may be its only one.
fn draw_line(series: &Series, axes: &Axes<'_>, drawing: &mut Drawing) {
    let points: Vec<_> = series.points.iter().map(|point| axes.at(point.x, point.y)).collect();
    if let Some(&last) = points.last() {
        drawing.line(points, Pen::new(1.4, series.colour));
        drawing.circle(last, 2.2, series.colour, Pen::NONE);
    }
}

fn draw_bars(series: &Series, axes: &Axes<'_>, drawing: &mut Drawing, palette: &Palette) {
    let outline: Vec<_> = series.outline().into_iter().map(|point| axes.at(point.x, point.y)).collect();
    // The window cannot fill the outline, which is not convex. Whole points keep seams from showing between the bars.
    for top in &series.points {
        let [left, right] = [-0.5, 0.5].map(|edge| axes.at(top.x + edge, top.y));
        let bar = Rect::new(left.x.round(), left.y, right.x.round(), axes.at(0.0, 0.0).y);
        drawing.rect(bar, 0.0, series.colour.faded(if palette.is_dark { 0.12 } else { 0.25 }), Pen::NONE);
    }
    drawing.line(outline, Pen::new(1.5, series.colour));
}

fn draw_band(series: &Series, axes: &Axes<'_>, drawing: &mut Drawing, palette: &Palette) {
    let ends = |index: usize| Some(series.intervals[index]?.map(|y| axes.at(series.points[index].x, y)));
    let fill = series.colour.faded(if palette.is_dark { 0.08 } else { 0.2 });
    for index in 1..series.intervals.len() {
        if let (Some([a, b]), Some([d, c])) = (ends(index - 1), ends(index)) {
            // Whole points keep a seam from showing between two pieces.
            drawing.polygon([a, b, c, d].map(|at| Point::new(at.x.round(), at.y)), fill, Pen::NONE);
        }
    }
}

/// The mark of series number `index`. Series of like colour get different shapes.
pub(super) fn mark(index: usize, at: Point, radius: f64, colour: Colour, drawing: &mut Drawing) {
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
