//! Where the track, its squares and the controls lie in a picture.

use kurbo::{Point, Rect, Vec2};
use plyscope_draw::{Drawing, Pen, worlds::Place};

use crate::pods::{Control, HEAT_GRID, Pods, Vector};

pub(crate) const SQUARES: Place = HEAT_GRID[0] * HEAT_GRID[1];

pub(super) struct ArenaLayout {
    /// The track.
    pub(crate) arena: Rect,
    /// The row of controls below it. It has no height in a small picture.
    pub(crate) controls: Rect,
    /// Points for each unit of the world.
    pub(crate) scale: f64,
    /// The corner of the heatmap's grid, in the world and in the picture, and the side of its squares.
    corner: (Vector, Point),
    side: f64,
}

impl ArenaLayout {
    pub(crate) fn new(pods: &Pods, rect: Rect) -> Self {
        let row =
            if rect.height() < 170.0 || rect.width() < 280.0 { 0.0 } else { (rect.height() * 0.09).clamp(24.0, 34.0) };
        Self::with_controls(pods, rect, row)
    }

    /// The same with a `row` of this height for the controls.
    pub(crate) fn with_controls(pods: &Pods, rect: Rect, row: f64) -> Self {
        let (arena, (corner, side)) = (Rect { y1: rect.y1 - row, ..rect }, pods.heat_frame());
        let grid = Vec2::new(HEAT_GRID[0].into(), HEAT_GRID[1].into()) * side;
        let scale = (arena.width() / grid.x).min(arena.height() / grid.y).max(1e-9);
        let controls = Rect { y0: (arena.y1 + 4.0).min(rect.y1), ..rect };
        Self { arena, controls, scale, corner: (corner, arena.center() - grid * scale / 2.0), side }
    }

    pub(crate) fn at(&self, place: Vector) -> Point {
        self.corner.1 + (place - self.corner.0) * self.scale
    }

    pub(crate) fn place(&self, point: Point) -> Vector {
        self.corner.0 + (point - self.corner.1) / self.scale
    }

    pub(crate) fn square(&self, place: Place) -> Rect {
        let corner =
            self.corner.0 + Vec2::new((place % HEAT_GRID[0]).into(), (place / HEAT_GRID[0]).into()) * self.side;
        Rect::from_points(self.at(corner), self.at(corner + Vec2::splat(self.side)))
    }

    /// The room of a player's name and controls.
    pub(crate) fn half(&self, player: u32) -> Rect {
        let width = (self.controls.width() / 2.0 - 4.0).min(330.0);
        let left = if player == 0 { self.controls.x0 } else { self.controls.x1 - width };
        Rect { x0: left, x1: left + width, ..self.controls }
    }

    /// The button of an action.
    pub(crate) fn button(&self, action: u32) -> Rect {
        let half = self.half(action / Control::COUNT);
        let order = action % Control::COUNT;
        let left = half.x0 + if half.width() >= 200.0 { 50.0 } else { 0.0 };
        let width = (half.x1 - left) / f64::from(Control::COUNT);
        Rect { x0: left + width * f64::from(order), x1: left + width * f64::from(order + 1), ..half }.inflate(-1.0, 0.0)
    }

    /// The pieces of a line through places of the world that lie on the track.
    pub(crate) fn pieces(&self, places: impl IntoIterator<Item = Vector>) -> Vec<Vec<Point>> {
        let (points, mut pieces): (Vec<_>, Vec<Vec<Point>>) =
            (places.into_iter().map(|place| self.at(place)).collect(), Vec::new());
        for [from, to] in points.windows(2).filter_map(|ends| self.clipped(ends[0], ends[1])) {
            match pieces.last_mut().filter(|piece| piece.last() == Some(&from)) {
                Some(piece) => piece.push(to),
                None => pieces.push(vec![from, to]),
            }
        }
        pieces
    }

    pub(crate) fn line(&self, places: impl IntoIterator<Item = Vector>, pen: Pen, drawing: &mut Drawing) {
        self.pieces(places).into_iter().for_each(|piece| drawing.line(piece, pen));
    }

    fn clipped(&self, from: Point, to: Point) -> Option<[Point; 2]> {
        let arena = self.arena;
        let way = to - from;
        let mut shares = [0.0, 1.0_f64];
        for (start, step, low, high) in [(from.x, way.x, arena.x0, arena.x1), (from.y, way.y, arena.y0, arena.y1)] {
            let near = (low - start) / step;
            let far = (high - start) / step;
            shares = [near.min(far).max(shares[0]), near.max(far).min(shares[1])];
        }
        let point = |share: f64| if share == 1.0 { to } else { from + way * share };
        (way.hypot2() > 0.01 && shares[0] < shares[1]).then(|| shares.map(point))
    }
}

/// The square of the heatmap's grid that holds a place of the world.
pub(crate) fn square_of(pods: &Pods, place: Vector) -> Option<Place> {
    let (corner, side) = pods.heat_frame();
    let index =
        |offset: f64, count: u32| (0.0..count.into()).contains(&(offset / side)).then_some((offset / side) as u32);
    Some(index(place.y - corner.y, HEAT_GRID[1])? * HEAT_GRID[0] + index(place.x - corner.x, HEAT_GRID[0])?)
}
