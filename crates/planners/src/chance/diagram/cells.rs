//! Voronoi cells in the plane, for either distance.
//!
//! Under any norm, all of a cell can be seen from its site. So a cell is found by casting rays from there, which serves
//! for the bent borders of the Manhattan distance too, and needs no care for equal points or points in line.

use std::f64::consts::TAU;

use kurbo::{Line, ParamCurveNearest, Point, Rect, Vec2};

use crate::chance::{Metric, Neighbours};

/// The rays that an outline starts from. They include the axes, where a Manhattan ball has its corners.
const RAYS: u8 = 16;
/// An outline keeps within about this many points of the true one.
const TOLERANCE: f64 = 0.08;
const MAX_HALVINGS: u8 = 13;
/// How many of a site's nearest neighbours are sorted. The rest seldom border on its cell.
const SORTED_NEIGHBOURS: usize = 48;

/// A mosaic has about this many tiles, whatever its size.
const TILES: f64 = 13_000.0;

pub(crate) fn length(metric: Metric, vector: Vec2) -> f64 {
    match metric {
        Metric::Euclidean => vector.length(),
        Metric::Manhattan => vector.x.abs() + vector.y.abs(),
    }
}

/// Shows a part of the plane in a rectangle of the screen, with y upwards.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Viewport {
    pub(crate) bounds: Rect,
    pub(crate) area: Rect,
}

impl Viewport {
    /// Units of the plane for a point of the screen.
    fn units(&self) -> Vec2 {
        Vec2::new(self.bounds.width() / self.area.width(), -self.bounds.height() / self.area.height())
    }

    pub(crate) fn to_screen(self, point: Point) -> Point {
        let offset = point - self.bounds.center();
        let units = self.units();
        self.area.center() + Vec2::new(offset.x / units.x, offset.y / units.y)
    }

    pub(crate) fn to_plane(self, point: Point) -> Point {
        self.bounds.center() + self.stride(point - self.area.center())
    }

    fn stride(&self, on_screen: Vec2) -> Vec2 {
        Vec2::new(on_screen.x * self.units().x, on_screen.y * self.units().y)
    }
}

/// Rasterises the cells into horizontal strips, for when there are too many to trace. Each strip comes with its nearest
/// site and whether it lies within that site's `radius`. With `is_line` there is a single row.
pub(crate) fn mosaic(
    sites: &[Point],
    radius: impl Fn(usize) -> f64,
    metric: Metric,
    view: Viewport,
    is_line: bool,
) -> Vec<(Rect, usize, bool)> {
    let centred =
        |point: Point| [point.x - view.bounds.center().x, point.y - view.bounds.center().y].map(|offset| offset as f32);
    let mut neighbours = Neighbours::default();
    let area = view.area;
    let mut strips = Vec::<(Rect, usize, bool)>::new();
    (0..).zip(sites).for_each(|(name, &site)| neighbours.insert(name, centred(site).into()));
    let tile = if is_line { 1.0 } else { (area.area() / TILES).sqrt() };
    let [columns, rows] =
        [area.width(), if is_line { tile } else { area.height() }].map(|side| (side / tile).ceil() as u32);
    let size = Vec2::new(area.width() / f64::from(columns), area.height() / f64::from(rows));
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let corner = area.origin() + Vec2::new(f64::from(column) * size.x, f64::from(row) * size.y);
        let tile = Rect::from_origin_size(corner, size.to_size());
        let Some((site, distance)) = neighbours.nearest(metric, &centred(view.to_plane(tile.center())), f64::INFINITY)
        else {
            continue;
        };
        let (site, is_within) = (site as usize, distance <= radius(site as usize));
        match strips.last_mut() {
            Some((strip, owner, within)) if column > 0 && (*owner, *within) == (site, is_within) => strip.x1 = tile.x1,
            _ => strips.push((tile, site, is_within)),
        }
    }
    strips
}

/// Another site, relative to the one whose cell is being traced.
struct OtherSite {
    offset: Vec2,
    distance: f64,
    /// Whether it wins points that are equally near to both sites. As in the planner, the earlier child does.
    wins_ties: bool,
}

impl OtherSite {
    /// The distance to the border with this site, in multiples of `stride`.
    fn border(&self, metric: Metric, stride: Vec2) -> f64 {
        if metric == Metric::Euclidean {
            let approach = stride.dot(self.offset);
            return if approach > 0.0 { self.distance.powi(2) / (2.0 * approach) } else { f64::INFINITY };
        }
        // Moving along an axis brings the other site nearer until we are level with it. The border is where half of the
        // distance has been made up.
        let [(speed_x, room_x), (speed_y, room_y)] = [(stride.x, self.offset.x), (stride.y, self.offset.y)]
            .map(|(step, offset)| if step * offset > 0.0 { (step.abs(), offset.abs()) } else { (0.0, 0.0) });
        let half = self.distance / 2.0;
        if room_x + room_y < half || room_x + room_y == half && !self.wins_ties {
            return f64::INFINITY;
        }
        let after = |gained: f64, speed: f64| if gained < half { (half - gained) / speed } else { 0.0 };
        after(0.0, speed_x + speed_y).max(after(room_x, speed_y)).max(after(room_y, speed_x))
    }
}

/// The cell of one site.
pub(super) struct Cell {
    metric: Metric,
    view: Viewport,
    centre: Point,
    others: Vec<OtherSite>,
}

impl Cell {
    /// The cell of `sites[index]`, unless an earlier site lies on the same spot and takes all of it.
    pub(crate) fn new(sites: &[Point], index: usize, metric: Metric, view: Viewport) -> Option<Self> {
        let neighbour = |(other, &site): (usize, &Point)| {
            let offset = site - sites[index];
            OtherSite { offset, distance: length(metric, offset), wins_ties: other < index }
        };
        let mut others: Vec<_> = sites
            .iter()
            .enumerate()
            .map(neighbour)
            .filter(|neighbour| neighbour.distance > 0.0 || neighbour.wins_ties)
            .collect();
        let by_distance = |a: &OtherSite, b: &OtherSite| a.distance.total_cmp(&b.distance);
        let sorted = SORTED_NEIGHBOURS.min(others.len());
        if sorted < others.len() {
            others.select_nth_unstable_by(sorted, by_distance);
        }
        others[..sorted].sort_unstable_by(by_distance);
        let centre = view.to_screen(sites[index]);
        others.first().is_none_or(|nearest| nearest.distance > 0.0).then_some(Self { metric, view, centre, others })
    }

    /// The same site without neighbours, so that its outline is a whole ball.
    pub(crate) fn alone(&self) -> Self {
        Self { others: Vec::new(), ..*self }
    }

    /// The corners on the screen of the part that is in view and within `radius` of the site.
    pub(crate) fn outline(&self, radius: f64) -> Vec<Point> {
        let ray = |index: u8| {
            let angle = TAU * f64::from(index) / f64::from(RAYS);
            (angle, self.edge(angle, radius))
        };
        let rays: Vec<_> = (0..=RAYS).map(ray).collect();
        let mut corners = vec![rays[0].1];
        rays.windows(2).for_each(|pair| self.trace([pair[0], pair[1]], radius, MAX_HALVINGS, &mut corners));
        corners
    }

    fn trace(&self, [from, to]: [(f64, Point); 2], radius: f64, halvings: u8, corners: &mut Vec<Point>) {
        let angle = (from.0 + to.0) / 2.0;
        let between = (angle, self.edge(angle, radius));
        if halvings > 0 && Line::new(from.1, to.1).nearest(between.1, 1e-6).distance_sq > TOLERANCE.powi(2) {
            self.trace([from, between], radius, halvings - 1, corners);
            self.trace([between, to], radius, halvings - 1, corners);
        } else if corners.last().is_none_or(|last| last.distance(to.1) > TOLERANCE) {
            corners.push(to.1);
        }
    }

    /// Where a ray leaves the cell, the ball or the view.
    fn edge(&self, angle: f64, radius: f64) -> Point {
        let direction = Vec2::from_angle(angle);
        let area = self.view.area;
        let wall = |step: f64, at: f64, low: f64, high: f64| ((if step > 0.0 { high } else { low } - at) / step).abs();
        let stride = self.view.stride(direction);
        let pace = length(self.metric, stride);
        let mut reach = wall(direction.x, self.centre.x, area.x0, area.x1)
            .min(wall(direction.y, self.centre.y, area.y0, area.y1))
            .min(radius / pace);
        for (rank, neighbour) in self.others.iter().enumerate() {
            if neighbour.distance / 2.0 < reach * pace {
                reach = reach.min(neighbour.border(self.metric, stride));
            } else if rank < SORTED_NEIGHBOURS {
                break;
            }
        }
        self.centre + direction * reach
    }
}

#[cfg(test)]
mod tests {
    use kurbo::{BezPath, PathEl, Shape};
    use proptest::prelude::*;

    use super::*;

    const VIEW: Viewport =
        Viewport { bounds: Rect::new(-5.0, -5.0, 5.0, 5.0), area: Rect::new(10.0, 20.0, 410.0, 270.0) };

    /// On a coarse grid, sites are often equal, in line or on a diagonal.
    fn sites() -> impl Strategy<Value = Vec<Point>> {
        let coarse = (-3..4i8, -3..4i8).prop_map(|(x, y)| Point::new(x.into(), y.into()));
        let fine = (-4.5..4.5, -4.5..4.5).prop_map(Point::from);
        prop_oneof![prop::collection::vec(coarse, 1..9), prop::collection::vec(fine, 1..70)]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(3), cases: 150, ..Default::default() })]

        #[test]
        fn a_point_is_drawn_in_the_cell_and_the_ball_that_would_absorb_it(
            sites in sites(),
            probes in prop::collection::vec((-4.99..4.99, -4.99..4.99).prop_map(Point::from), 60),
            metric in prop::sample::select(&[Metric::Euclidean, Metric::Manhattan][..]),
            radius in prop::sample::select(&[0.7, 2.5, f64::INFINITY][..]),
        ) {
            let owner = |probe: Point| {
                let distances = sites.iter().map(|&site| (length(metric, site - probe) * 1e9).round() / 1e9).enumerate();
                distances.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|nearest| nearest.1 <= radius).map(|nearest| nearest.0)
            };
            for (strip, site, is_within) in mosaic(&sites, |_| radius, metric, VIEW, false).into_iter().step_by(37) {
                let first = VIEW.to_plane(strip.origin() + Vec2::new(strip.height(), strip.height()) / 2.0);
                let [distance, least] = [length(metric, sites[site] - first), sites.iter().map(|&other| length(metric, other - first)).fold(f64::MAX, f64::min)];
                prop_assert!(distance < least + 1e-3 && (is_within == (distance <= radius) || (distance - radius).abs() < 1e-3));
            }
            for index in 0..sites.len() {
                let corners = Cell::new(&sites, index, metric, VIEW).map(|cell| cell.outline(radius)).unwrap_or_default();
                let start = corners.last().copied().unwrap_or_default();
                let path: BezPath = [PathEl::MoveTo(start)].into_iter().chain(corners.into_iter().map(PathEl::LineTo)).collect();
                for &probe in &probes {
                    // Within half a point of a border, either answer will do.
                    let near = |step: u8| VIEW.to_plane(VIEW.to_screen(probe) + Vec2::from_angle(step.into()) * 0.5);
                    if (0..12).all(|step| owner(near(step)) == owner(probe)) {
                        prop_assert_eq!(path.contains(VIEW.to_screen(probe)), owner(probe) == Some(index), "{:?}", probe);
                    }
                }
            }
        }
    }
}
