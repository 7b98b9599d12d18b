//! From a layout's units to the screen's points.

use kurbo::{Insets, Point, Rect, Vec2};
use plyscope_core::Tree;
use serde::{Deserialize, Serialize};

use super::labels::LabelledRows;

/// The most points that a fitted tree gives one node across, and one level down.
const ROOMIEST_FIT: Vec2 = Vec2::new(64.0, 72.0);
const MAX_STRETCH: f64 = 2.6;
const CLOSEST: f64 = 130.0;
/// Room for the depth axis, the root and the lowest nodes.
const MARGINS: Insets = Insets { x0: -40.0, y0: -22.0, x1: -16.0, y1: -18.0 };

/// A view of a layout. Its axes have different scales, since a tree may be far wider than it is deep.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 4]", into = "[f64; 4]")]
pub struct Camera {
    /// The layout's point in the middle of the viewport.
    centre: Point,
    /// Points for a unit of the layout, before the limit of `CLOSEST`.
    zoom: Vec2,
}

impl From<[f64; 4]> for Camera {
    fn from([x, y, across, down]: [f64; 4]) -> Self {
        Self { centre: Point::new(x, y), zoom: Vec2::new(across, down) }
    }
}

impl From<Camera> for [f64; 4] {
    fn from(Camera { centre, zoom }: Camera) -> Self {
        [centre.x, centre.y, zoom.x, zoom.y]
    }
}

impl Camera {
    /// Shows all of `bounds`, with the root at the top.
    pub fn fitting(bounds: Rect, viewport: Rect) -> Self {
        Self::fitting_within(bounds, viewport, ROOMIEST_FIT)
    }

    /// The same for `tree`. Under chance each level has two rows of nodes, and may take more room.
    pub fn fitting_tree(tree: &Tree, bounds: Rect, viewport: Rect) -> Self {
        let level = if tree.has_chance_nodes() || tree.is_minimax() { CLOSEST } else { ROOMIEST_FIT.y };
        let mut camera = Self::fitting_within(bounds, viewport, Vec2::new(ROOMIEST_FIT.x, level));
        // The labelled rows take their room first.
        let rows = LabelledRows::new(tree, viewport);
        if rows.extra(camera.zoom.y) > 0.0 && bounds.height() > rows.depth() {
            let rest = ((viewport + MARGINS).height() - rows.height()).max(1.0) / (bounds.height() - rows.depth());
            camera = Self::with_top(bounds, viewport, Vec2::new(camera.zoom.x, rest));
        }
        camera
    }

    fn fitting_within(bounds: Rect, viewport: Rect, roomiest: Vec2) -> Self {
        let inner = viewport + MARGINS;
        let zoom = Vec2::new(
            (inner.width().max(1.0) / (bounds.width() + 0.6)).min(roomiest.x),
            (inner.height().max(1.0) / bounds.height().max(1.0)).min(roomiest.y),
        );
        // A thin, deep tree stretched across the pane would be all zigzag.
        let zoom = Vec2::new(zoom.x.min((zoom.y * MAX_STRETCH).max(12.0)), zoom.y);
        Self::with_top(bounds, viewport, zoom)
    }

    fn with_top(bounds: Rect, viewport: Rect, zoom: Vec2) -> Self {
        let inner = viewport + MARGINS;
        let top = Point::new(bounds.center().x, bounds.y0);
        Self { centre: top, zoom }.panned(Point::new(inner.center().x, inner.y0) - viewport.center())
    }

    /// Shows `point` close enough to read the nodes around it.
    pub fn reading(point: Point, viewport: Rect) -> Self {
        let camera = Self { centre: point, zoom: Vec2::new(52.0, 54.0) };
        // Nothing lies above the root, so it goes no lower than in a fit.
        let spare = camera.project(Point::ZERO, viewport).y - (viewport + MARGINS).y0;
        camera.panned(Vec2::new(0.0, -spare.max(0.0)))
    }

    /// This view moved just far enough to have `point` well inside it.
    pub fn keeping_in_view(self, point: Point, viewport: Rect) -> Self {
        let at = self.project(point, viewport);
        let inset = viewport.size().to_vec2() * 0.3;
        let top = viewport.y0 + (-MARGINS.y0 + point.y * self.scale().y).min(inset.y);
        let inside = Point::new(
            at.x.max(viewport.x0 + inset.x).min(viewport.x1 - inset.x),
            at.y.max(top).min(viewport.y1 - inset.y),
        );
        self.panned(inside - at)
    }

    /// Points for a unit of the layout, across and down.
    pub(crate) fn scale(&self) -> Vec2 {
        Vec2::new(self.zoom.x.min(CLOSEST), self.zoom.y.min(CLOSEST))
    }

    /// The picture moved by `points`.
    pub fn panned(self, points: Vec2) -> Self {
        let scale = self.scale();
        Self { centre: self.centre - Vec2::new(points.x / scale.x, points.y / scale.y), ..self }
    }

    /// The picture `factor` times as large, with the point at `pivot` left where it is. It gets no smaller than
    /// half of `fit`.
    pub fn zoomed(self, factor: f64, pivot: Point, viewport: Rect, fit: &Self) -> Self {
        let most = (CLOSEST / self.zoom.x.min(self.zoom.y)).max(1.0);
        let least = (0.5 * (fit.zoom.x / self.zoom.x).min(fit.zoom.y / self.zoom.y)).min(1.0);
        let offset = pivot - viewport.center();
        Self { zoom: self.zoom * factor.clamp(least, most), ..self.panned(-offset) }.panned(offset)
    }

    /// The view `share` of the way to `target`.
    pub fn towards(self, target: Self, share: f64) -> Self {
        // The reciprocal of the scale moves evenly, so that the edges of the view do too.
        let between = |from: f64, to: f64| 1.0 / ((1.0 - share) / from + share / to);
        let zoom = Vec2::new(between(self.zoom.x, target.zoom.x), between(self.zoom.y, target.zoom.y));
        Self { centre: self.centre.lerp(target.centre, share), zoom }
    }

    /// Whether the two views differ by less than can be seen.
    pub fn is_near(&self, other: &Self, viewport: Rect) -> bool {
        let corner = self.centre + Vec2::new(viewport.width() / self.scale().x, viewport.height() / self.scale().y);
        [self.centre, corner]
            .into_iter()
            .all(|at| self.project(at, viewport).distance(other.project(at, viewport)) < 0.5)
    }

    /// Where a point of the layout appears.
    #[inline]
    pub fn project(&self, point: Point, viewport: Rect) -> Point {
        let offset = point - self.centre;
        let scale = self.scale();
        viewport.center() + Vec2::new(offset.x * scale.x, offset.y * scale.y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_shows_everything_and_a_zoom_keeps_its_pivot() {
        let bounds = Rect::new(-300.0, 0.0, 500.0, 40.0);
        let viewport = Rect::new(10.0, 20.0, 510.0, 320.0);
        let fit = Camera::fitting(bounds, viewport);
        let corner = Point::new(bounds.x1, bounds.y1);
        assert!(
            viewport.contains(fit.project(bounds.origin(), viewport))
                && viewport.contains(fit.project(corner, viewport))
        );
        let pivot = fit.project(corner, viewport);
        for factor in [0.01, 3.0, 1e6] {
            assert!(fit.zoomed(factor, pivot, viewport, &fit).project(corner, viewport).distance(pivot) < 1e-6);
        }
    }
}
