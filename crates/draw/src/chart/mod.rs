//! The one chart type. The window, pictures and CSV tables all draw from a [`Chart`].

mod axes;
mod figure;
mod paint;

pub use axes::ticks;
pub use figure::Figure;
use kurbo::Point;
use plyscope_store::SIDE_NAMES;

use crate::{Colour, Palette, Subject};

/// A line that is drawn has at most about this many points.
pub(crate) const MAX_POINTS: usize = 400;
/// Up to seven lines are all drawn, and of more only this many.
pub(crate) const MAX_ACTIONS: usize = 6;

/// One line or histogram.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// The side that it is of.
    pub side: usize,
    /// Its name in the key.
    pub name: String,
    /// Its colour.
    pub colour: Colour,
    /// Every point, from left to right.
    pub points: Vec<Point>,
    /// The 95% interval of each point, in a chart of estimates.
    pub intervals: Vec<Option<[f64; 2]>>,
    /// A level to compare it with, drawn in dashes.
    pub baseline: Option<f64>,
    /// Of more series than can be told apart, those of most weight are drawn.
    pub weight: u64,
}

impl Series {
    /// A plain line.
    pub fn new(name: impl Into<String>, colour: Colour, points: Vec<Point>) -> Self {
        Self { side: 0, name: name.into(), colour, points, intervals: Vec::new(), baseline: None, weight: 0 }
    }

    /// A line with the name and the colour of a side.
    pub fn of_side(side: usize, points: Vec<Point>, palette: &Palette) -> Self {
        Self { side, ..Self::new(SIDE_NAMES[side], palette.sides[side], points) }
    }

    /// One such line for each side.
    pub fn by_side(
        subjects: &[Subject<'_>],
        palette: &Palette,
        points: impl Fn(&Subject<'_>) -> Vec<Point>,
    ) -> Vec<Self> {
        subjects.iter().map(|subject| Self::of_side(subject.index, points(subject), palette)).collect()
    }

    /// The outline of a histogram's bars.
    fn outline(&self) -> Vec<Point> {
        let tops = self.points.iter().flat_map(|top| [-0.5, 0.5].map(|edge| Point::new(top.x + edge, top.y)));
        [Point::new(-0.5, 0.0)]
            .into_iter()
            .chain(tops)
            .chain([Point::new(self.points.len() as f64 - 0.5, 0.0)])
            .collect()
    }
}

/// How the points of a chart are drawn.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum ChartKind {
    /// As lines.
    #[default]
    Lines,
    /// As the tops of bars.
    Histogram,
    /// As means over episodes, with marks and intervals. The key is left to the [`Figure`] or pane around the chart.
    Estimates {
        /// The names of x = 0, 1, 2 and so on, if the axis is a list of settings and not of numbers.
        categories: Vec<String>,
        /// Whether lines between points have a meaning.
        is_ordered: bool,
    },
}

/// How the y axis is scaled and labelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum YAxis {
    /// It fits the points.
    #[default]
    Linear,
    /// It starts at 0.
    FromZero,
    /// It starts at 0, and has whole numbers.
    Counts,
    /// It goes from 0 to 1.
    Probability,
    /// Shares from 0 to 1, as percentages.
    Percent,
    /// Numbers above 0, by their logarithm.
    Log,
}

/// Series on one pair of axes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chart {
    /// Its heading.
    pub title: String,
    /// What it shows, in full.
    pub help: &'static str,
    /// What is counted along its x axis.
    pub x: String,
    /// What is measured along its y axis, unless the title says that.
    pub y: &'static str,
    /// How its points are drawn.
    pub kind: ChartKind,
    /// Its y axis.
    pub y_axis: YAxis,
    /// Its data.
    pub series: Vec<Series>,
    /// The x axis reaches at least this far, so that it holds still while the data grows.
    pub reach: f64,
}

impl Chart {
    /// A chart of lines, with the names of its axes.
    pub fn new(title: impl Into<String>, help: &'static str, [x, y]: [&'static str; 2], series: Vec<Series>) -> Self {
        Self { title: title.into(), help, x: x.into(), y, series, ..Self::default() }
    }

    fn has_estimates(&self) -> bool {
        matches!(self.kind, ChartKind::Estimates { .. })
    }

    fn categories(&self) -> &[String] {
        if let ChartKind::Estimates { categories, .. } = &self.kind { categories } else { &[] }
    }

    /// The series as they are drawn. Of many, the most visited are kept, each in a colour of its own. Of many points,
    /// each few become their mean.
    fn drawn(&self) -> Vec<Series> {
        if self.has_estimates() {
            return self.series.clone();
        }
        let mut kept: Vec<_> = self.series.iter().enumerate().collect();
        if kept.len() > MAX_ACTIONS + 1 {
            kept.retain(|(_, series)| !series.points.is_empty());
            kept.sort_by_key(|(_, series)| std::cmp::Reverse(series.weight));
            kept.truncate(MAX_ACTIONS);
            kept.sort_by_key(|(index, _)| *index);
        }
        let mut spare = self
            .series
            .iter()
            .map(|series| series.colour)
            .filter(|colour| kept.iter().all(|(_, series)| series.colour != *colour));
        let thinned = |series: &Series| {
            let mean = |points: &[Point]| {
                (points.iter().map(|point| point.to_vec2()).sum::<kurbo::Vec2>() / points.len() as f64).to_point()
            };
            let size =
                if self.kind == ChartKind::Histogram { 1 } else { series.points.len().div_ceil(MAX_POINTS).max(1) };
            Series {
                points: series.points.chunks(size).map(mean).collect(),
                name: series.name.clone(),
                intervals: Vec::new(),
                ..*series
            }
        };
        let mut drawn: Vec<Series> = Vec::new();
        for mut series in kept.iter().map(|(_, series)| thinned(series)) {
            let is_free = |colour: &Colour| drawn.iter().all(|earlier| earlier.colour != *colour);
            if !is_free(&series.colour) {
                series.colour = spare.find(is_free).unwrap_or(series.colour);
            }
            drawn.push(series);
        }
        drawn
    }
}
