//! Where a chart's numbers lie within a rectangle, and its grid and labels.

use std::ops::RangeInclusive;

use kurbo::{Point, Rect};
use plyscope_core::format;

use super::{Chart, ChartKind, Series, YAxis};
use crate::{Anchor, Drawing, Palette, Pen, colour::round_step, font};

const LABEL: f64 = 10.0;

pub(super) struct Axes<'a> {
    chart: &'a Chart,
    pub area: Rect,
    /// The ranges of the axes. On a logarithmic axis they are logarithms.
    pub bounds: Rect,
}

impl<'a> Axes<'a> {
    pub(super) fn new(chart: &'a Chart, series: &[Series], area: Rect) -> Self {
        let mut axes = Self { chart, area, bounds: Rect::ZERO };
        let (left, right) = axes.x_range(series);
        let (low, high) = axes.y_range(series);
        axes.bounds = Rect::new(left, low, right, high).inflate(0.0, (high - low) * 0.08);
        axes
    }

    fn x_range(&self, series: &[Series]) -> (f64, f64) {
        let right =
            series.iter().flat_map(|series| &series.points).map(|point| point.x).fold(self.chart.reach, f64::max);
        match &self.chart.kind {
            ChartKind::Estimates { categories, .. } if !categories.is_empty() => (-0.5, categories.len() as f64 - 0.5),
            ChartKind::Estimates { .. } => (0.0, if right > 0.0 { right * 1.02 } else { 1.0 }),
            kind => {
                let right = right.max(1.0);
                let margin = (right * 0.04).max(if *kind == ChartKind::Histogram { 0.7 } else { 0.0 });
                (-margin, right + margin)
            }
        }
    }

    fn y_range(&self, series: &[Series]) -> (f64, f64) {
        let points = series.iter().flat_map(|series| &series.points).map(|point| point.y);
        // A band of two or three seeds can be far wider than the lines, so only whiskers count.
        let whiskers =
            series.iter().filter(|_| !self.chart.categories().is_empty()).flat_map(|series| &series.intervals);
        let ys = points
            .chain(whiskers.flatten().flatten().copied())
            .chain(series.iter().filter_map(|series| series.baseline));
        let ys = ys.map(|y| self.scaled(y)).filter(|y| y.is_finite());
        let (low, high) = ys.fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
        let is_flat = high - low < if self.chart.has_estimates() { 1e-3 } else { 0.01 };
        match self.chart.y_axis {
            YAxis::Counts => (0.0, high.max(4.0)),
            YAxis::FromZero => (0.0, high.max(0.01)),
            YAxis::Probability => (0.0, 1.0),
            _ if high < low => (0.0, 1.0),
            YAxis::Percent if is_flat => ((low - 0.1).max(0.0), (high + 0.1).min(1.0)),
            _ if is_flat => (low - 0.5, high + 0.5),
            _ => (low, high),
        }
    }

    fn scaled(&self, y: f64) -> f64 {
        match self.chart.y_axis {
            YAxis::Log => y.max(0.0).log10(),
            YAxis::Percent => y.clamp(0.0, 1.0),
            _ => y,
        }
    }

    /// Where a point of the data is drawn.
    pub(super) fn at(&self, x: f64, y: f64) -> Point {
        let Self { bounds, area, .. } = self;
        let up = ((self.scaled(y) - bounds.y0) / bounds.height()).clamp(0.0, 1.0);
        Point::new(area.x0 + (x - bounds.x0) / bounds.width() * area.width(), area.y1 - up * area.height())
    }

    pub(super) fn x_label(&self, x: f64) -> String {
        if self.chart.has_estimates() { compact(x) } else { format::short_number(x) }
    }

    pub(super) fn y_label(&self, y: f64) -> String {
        if self.chart.y_axis == YAxis::Percent {
            format!("{}%", format::short_number((y * 1e3).round() / 10.0))
        } else {
            self.x_label(y)
        }
    }

    fn y_ticks(&self) -> Vec<f64> {
        let Self { bounds, chart, .. } = self;
        let count = (self.area.height() / 34.0).max(3.5);
        if chart.y_axis != YAxis::Log {
            let mut ticks = ticks(bounds.y0..=bounds.y1, count, chart.y_axis == YAxis::Counts);
            ticks.retain(|y| chart.y_axis != YAxis::Percent || (-1e-9..=1.0 + 1e-9).contains(y));
            return ticks;
        }
        let range = 10f64.powf(bounds.y0)..=10f64.powf(bounds.y1);
        let marks = |factors: &[f64]| {
            let powers = bounds.y0.floor() as i32..=bounds.y1.ceil() as i32;
            let marks = powers.flat_map(|power| factors.iter().map(move |factor| factor * 10f64.powi(power)));
            marks.filter(|y| range.contains(y)).collect::<Vec<_>>()
        };
        match [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]].map(marks).into_iter().find(|marks| marks.len() as f64 <= count + 1.0)
        {
            Some(marks) if marks.len() < 2 => ticks(range.clone(), count, false),
            Some(marks) => marks,
            None => marks(&[1.0]).into_iter().step_by((bounds.height() / count).ceil().max(1.0) as usize).collect(),
        }
    }

    fn x_ticks(&self) -> Vec<(f64, String)> {
        let categories = self.chart.categories();
        if categories.is_empty() {
            let ticks = ticks(self.bounds.x0..=self.bounds.x1, self.area.width() / 50.0, !self.chart.has_estimates());
            return ticks.into_iter().map(|x| (x, self.x_label(x))).collect();
        }
        let room = self.area.width() / categories.len() as f64;
        let every = (30.0 / room).ceil().max(1.0);
        let label = |(x, name): (usize, &String)| (x as f64, font::fitted(name, LABEL, false, room * every - 2.0));
        categories.iter().enumerate().step_by(every as usize).map(label).collect()
    }

    pub(super) fn draw_grid(&self, drawing: &mut Drawing, palette: &Palette) {
        let area = self.area;
        for y in self.y_ticks() {
            let level = self.at(0.0, y).y;
            drawing.line([Point::new(area.x0, level), Point::new(area.x1, level)], Pen::new(1.0, palette.rule));
            drawing.text(self.y_label(y), Point::new(area.x0 - 4.0, level), Anchor::Right, LABEL, palette.muted);
        }
        for (x, label) in self.x_ticks() {
            drawing.text(label, Point::new(self.at(x, 0.0).x, area.y1 + 9.0), Anchor::Middle, LABEL, palette.muted);
        }
    }
}

/// A number in a few characters, as in `25k`.
fn compact(number: f64) -> String {
    match number.abs() {
        size if size >= 1e6 => format!("{}M", format::short_number(number / 1e6)),
        size if size >= 1e3 => format!("{}k", format::short_number(number / 1e3)),
        _ => format::short_number(number),
    }
}

/// At most about `count` round values within `range`. None is at the very end, where its
/// label would be cut off.
pub fn ticks(range: RangeInclusive<f64>, count: f64, is_whole: bool) -> Vec<f64> {
    let least = if is_whole { 1.0 } else { 1e-3 };
    let span = range.end() - range.start();
    let step = round_step((span / count.max(1.0)).max(least));
    let first = (range.start() / step).ceil();
    let last = range.end() - span * 0.035;
    (0..100).map(|index| (first + f64::from(index)) * step).take_while(|&tick| tick <= last).collect()
}
