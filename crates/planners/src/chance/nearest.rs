//! Finds the nearest of a growing set of points: a k-d tree that splits its buckets as they fill.
//!
//! Existing k-d tree crates fix the dimension at compile time, or cannot limit a search to a radius.

use crate::chance::{Metric, Point};

const BUCKET: usize = 16;

#[derive(Debug)]
enum Cell {
    /// Points with their names.
    Bucket(Vec<(u32, Point)>),
    /// The cells with a coordinate below `at`, and with the others.
    Split { axis: usize, at: f32, halves: Box<[Cell; 2]> },
}

/// Named points, among which the nearest to any other is quickly found.
#[derive(Debug)]
pub struct Neighbours(Cell);

impl Default for Neighbours {
    fn default() -> Self {
        Self(Cell::Bucket(Vec::new()))
    }
}

fn along(point: &[f32], axis: usize) -> f32 {
    point.get(axis).copied().unwrap_or(0.0)
}

impl Neighbours {
    /// Adds a point.
    pub fn insert(&mut self, name: u32, point: Point) {
        let mut cell = &mut self.0;
        loop {
            match cell {
                Cell::Split { axis, at, halves } => cell = &mut halves[usize::from(along(&point, *axis) >= *at)],
                Cell::Bucket(points) => {
                    points.push((name, point));
                    // A bucket of equal points cannot be split, so only retry each time its size doubles.
                    if points.len() >= BUCKET
                        && points.len().is_power_of_two()
                        && let Some(split) = split(points)
                    {
                        *cell = split;
                    }
                    return;
                }
            }
        }
    }

    /// The name of the point nearest to `query`, and its distance, if that is at most `reach`. Of equally near points
    /// the lowest name wins. A short reach is what keeps this quick in many dimensions.
    pub fn nearest(&self, metric: Metric, query: &[f32], reach: f64) -> Option<(u32, f64)> {
        let mut search =
            NearestSearch { metric, query, name: u32::MAX, cost: metric.cost(reach) * SLACK, gaps: Vec::new() };
        search.search(&self.0, 0.0);
        Some((search.name, metric.length(search.cost)))
            .filter(|&(name, distance)| name != u32::MAX && distance <= reach)
    }
}

/// Splits the points at the median of their widest axis.
fn split(points: &mut Vec<(u32, Point)>) -> Option<Cell> {
    let width = |axis: usize| {
        let coordinates = points.iter().map(|(_, point)| along(point, axis));
        coordinates.clone().fold(f32::MIN, f32::max) - coordinates.fold(f32::MAX, f32::min)
    };
    let axes = 0..points.iter().map(|(_, point)| point.len()).max()?;
    let (axis, _) = axes.map(|axis| (axis, width(axis))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let mut sorted: Vec<_> = points.iter().map(|(_, point)| along(point, axis)).collect();
    sorted.sort_by(f32::total_cmp);
    let at = sorted[sorted.len() / 2..].iter().copied().find(|&at| at > sorted[0])?;
    let (below, above) = points.drain(..).partition(|(_, point)| along(point, axis) < at);
    Some(Cell::Split { axis, at, halves: Box::new([Cell::Bucket(below), Cell::Bucket(above)]) })
}

/// Keeps rounding from ruling out a point that is exactly as near as a limit.
const SLACK: f64 = 1.0 + 1e-9;

struct NearestSearch<'a> {
    metric: Metric,
    query: &'a [f32],
    /// The best point so far, and its cost.
    name: u32,
    cost: f64,
    /// The cost of reaching the current cell along each axis on which the query lies outside it, the latest last.
    gaps: Vec<(usize, f64)>,
}

impl NearestSearch<'_> {
    /// No point of `cell` costs less than `least`.
    fn search(&mut self, cell: &Cell, least: f64) {
        match cell {
            Cell::Bucket(points) => {
                for (name, point) in points {
                    let cost = self.metric.cost_below(self.query, point, self.cost);
                    if (cost, *name) < (self.cost, self.name) {
                        (self.cost, self.name) = (cost, *name);
                    }
                }
            }
            &Cell::Split { axis, at, ref halves } => {
                let coordinate = along(self.query, axis);
                self.search(&halves[usize::from(coordinate >= at)], least);
                let gap = self.metric.cost(f64::from(coordinate) - f64::from(at));
                let earlier = self.gaps.iter().rfind(|gap| gap.0 == axis).map_or(0.0, |gap| gap.1);
                if least - earlier + gap <= self.cost * SLACK {
                    self.gaps.push((axis, gap));
                    self.search(&halves[usize::from(coordinate < at)], least - earlier + gap);
                    self.gaps.pop();
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Few distinct coordinates, so that points are often equal, in line, or equally near.
    fn point() -> impl Strategy<Value = Vec<f32>> {
        prop::collection::vec((-4..4i8).prop_map(|step| f32::from(step) * 0.3), 0..7)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn it_finds_what_a_look_at_every_point_finds(
            points in prop::collection::vec(point(), 0..200),
            query in point(),
            reach in prop::sample::select(&[0.0, 0.5, 1.0, f64::INFINITY][..]),
            metric in prop::sample::select(&[Metric::Euclidean, Metric::Manhattan][..]),
        ) {
            let mut neighbours = Neighbours::default();
            (0..).zip(&points).for_each(|(name, point)| neighbours.insert(name, point[..].into()));
            let costs = (0..).zip(&points).map(|(name, point)| (name, metric.cost_below(&query, point, f64::INFINITY)));
            let nearest = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(name, cost)| (name, metric.length(cost)));
            prop_assert_eq!(neighbours.nearest(metric, &query, reach), nearest.filter(|nearest| nearest.1 <= reach));
        }
    }

    #[test]
    fn distances_are_those_of_the_textbook_and_missing_coordinates_are_zero() {
        let a = [1.0, 2.0, 0.0, 0.0, 0.0, 12.0];
        let b = [4.0, 6.0, 0.0, 0.0, 0.0];
        assert_eq!([Metric::Euclidean, Metric::Manhattan].map(|metric| metric.between(&a, &b)), [13.0, 19.0]);
    }
}
