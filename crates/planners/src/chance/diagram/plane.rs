//! The plane on which points of many dimensions are drawn.

use kurbo::Point;

use crate::chance::{ChanceRule, Metric};

/// The principal components are fitted to about this many numbers, so that a frame's work is bounded.
const MAX_NUMBERS: usize = 120_000;
const ROUNDS: u8 = 24;

/// How points of more than two dimensions are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Axes {
    /// Along their first two principal components.
    #[default]
    Principal,
    /// By these two coordinates.
    Pair([usize; 2]),
}

/// What coordinate number `axis` is called.
pub fn axis_name(rule: &ChanceRule, axis: usize) -> String {
    rule.axes.get(axis).cloned().unwrap_or_else(|| format!("unit {axis}"))
}

pub(crate) struct Plane {
    /// Of the whole space.
    pub(crate) dimensions: usize,
    /// Whether only one coordinate varies, which is then the first axis.
    pub(crate) is_line: bool,
    pub(crate) is_principal: bool,
    pub(crate) names: [String; 2],
    /// The distance in the plane, and what a radius of the whole space comes to there.
    pub(crate) metric: Metric,
    pub(crate) radius_factor: f64,
    origin: Vec<f64>,
    directions: [Vec<f64>; 2],
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn offsets(point: &[f32], origin: &[f64]) -> Vec<f64> {
    origin.iter().enumerate().map(|(axis, origin)| point.get(axis).copied().map_or(0.0, f64::from) - origin).collect()
}

impl Plane {
    pub(crate) fn new(points: &[&[f32]], rule: &ChanceRule, axes: Axes) -> Self {
        let dimensions = points.iter().map(|point| point.len()).max().unwrap_or(0);
        let varies =
            |&axis: &usize| dimensions == 1 || points.iter().any(|point| point.get(axis) != points[0].get(axis));
        let varying: Vec<_> = (0..dimensions).filter(varies).take(2).collect();
        let pair = match axes {
            // The second axis is then none of the coordinates.
            _ if varying.len() == 1 => [varying[0], dimensions],
            Axes::Pair(pair) if dimensions > 2 && pair.iter().all(|&axis| axis < dimensions) => pair,
            _ if dimensions > 2 => return Self::principal(points, dimensions, rule.metric),
            _ => [0, 1],
        };
        Self {
            dimensions,
            is_line: varying.len() == 1,
            is_principal: false,
            names: pair.map(|axis| axis_name(rule, axis)),
            metric: rule.metric,
            radius_factor: 1.0,
            origin: vec![0.0; dimensions],
            directions: pair.map(|axis| (0..dimensions).map(|other| f64::from(other == axis)).collect()),
        }
    }

    /// By power iteration from a fixed start, so that the picture turns little as points are added.
    fn principal(points: &[&[f32]], dimensions: usize, metric: Metric) -> Self {
        let fitted = &points[..points.len().min((MAX_NUMBERS / dimensions).max(3))];
        let mean = |axis: usize| {
            fitted.iter().filter_map(|point| point.get(axis)).map(|&x| f64::from(x)).sum::<f64>() / fitted.len() as f64
        };
        let origin: Vec<_> = (0..dimensions).map(mean).collect();
        let rows: Vec<_> = fitted.iter().map(|point| offsets(point, &origin)).collect();
        let component = |before: &[f64], phase: f64| {
            let unit = |mut vector: Vec<f64>| {
                let size = dot(&vector, &vector).sqrt();
                let along = dot(&vector, before);
                vector.iter_mut().zip(before).for_each(|(entry, before)| *entry -= along * before);
                let length = dot(&vector, &vector).sqrt();
                (length > size * 1e-7).then(|| vector.into_iter().map(|number| number / length).collect::<Vec<_>>())
            };
            let mut direction =
                unit((0..dimensions).map(|axis| (axis as f64 * phase + 1.0).sin()).collect()).unwrap_or_default();
            for _ in 0..ROUNDS {
                let mut next = vec![0.0; dimensions];
                for row in &rows {
                    let weight = dot(row, &direction);
                    next.iter_mut().zip(row).for_each(|(sum, number)| *sum += weight * number);
                }
                // Where the points have no spread left, any direction will do.
                let Some(next) = unit(next) else { break };
                direction = next;
            }
            direction
        };
        let first = component(&[], 2.4);
        let directions = [first.clone(), component(&first, 1.3)];
        // A slanting cut through a Manhattan ball of many dimensions is nearly a circle, and far smaller than the ball.
        let slant = directions.iter().flatten().map(|number| number.abs()).sum::<f64>() / 2.0;
        Self {
            dimensions,
            is_line: false,
            is_principal: true,
            names: ["first component".into(), "second component".into()],
            metric: Metric::Euclidean,
            radius_factor: if metric == Metric::Manhattan { 1.0 / slant } else { 1.0 },
            origin,
            directions,
        }
    }

    pub(crate) fn project(&self, point: &[f32]) -> Point {
        let offsets = offsets(point, &self.origin);
        Point::new(dot(&offsets, &self.directions[0]), dot(&offsets, &self.directions[1]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_that_lie_in_a_plane_keep_their_distances_and_equal_points_stay_finite() {
        let lifted = |(a, b): (f32, f32)| [a + b, 7.0, a - b, 2.0 * a, -b];
        for flat in [
            &[(0.0, 0.0), (3.0, 1.0), (-4.0, 0.5), (1.0, -1.0)][..],
            &[(0.0, 0.0), (1.0, 1.0), (3.0, 3.0)],
            &[(2.0, 2.0); 3],
        ] {
            let points: Vec<_> = flat.iter().copied().map(lifted).collect();
            let points: Vec<_> = points.iter().map(|point| &point[..]).collect();
            let plane = Plane::new(&points, &ChanceRule::default(), Axes::Principal);
            for (a, b) in points.iter().flat_map(|a| points.iter().map(move |b| (a, b))) {
                assert!((plane.project(a).distance(plane.project(b)) - Metric::Euclidean.between(a, b)).abs() < 1e-5);
            }
        }
    }
}
