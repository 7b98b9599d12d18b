//! The charts of learning curves, sweeps, tournaments and tunings, and their results in words.

mod learning;
mod rating;
mod sweep;
mod tuning;

pub use learning::{Along, Family, Quantity, learning_curves};
use plyscope_draw::{
    Colour, Point,
    chart::{Chart, ChartKind, Series, YAxis},
};
pub use rating::{rating, rating_figure, seats};
pub use sweep::{sweep_curves, sweep_plots};
pub use tuning::{best_level, tuning_figure};

use crate::eval::Measure;

fn series(name: String, colour: Colour, points: Vec<(f64, Measure)>, baseline: Option<f64>) -> Series {
    let (points, intervals) =
        points.into_iter().map(|(x, measure)| (Point::new(x, measure.value), measure.interval)).unzip();
    Series { intervals, baseline, ..Series::new(name, colour, points) }
}

/// A chart of estimates along an axis of numbers.
fn chart(title: String, x: String, y_axis: YAxis, series: Vec<Series>) -> Chart {
    let kind = ChartKind::Estimates { categories: Vec::new(), is_ordered: true };
    Chart { title, x, kind, y_axis, series, ..Chart::default() }
}
