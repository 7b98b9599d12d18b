//! A board of squares, and a way across it.

use kurbo::{Point, Rect, Vec2};

use super::Trail;
use crate::{Drawing, Pen};

/// Where the squares of a board lie when it is centred in a rectangle.
#[derive(Clone, Copy, Debug)]
pub struct BoardFrame {
    origin: Point,
    /// The width of a square.
    pub side: f64,
    /// Squares across.
    pub columns: usize,
    /// Squares down.
    pub rows: usize,
}

impl BoardFrame {
    /// The frame of a board with so many columns and rows.
    pub fn new(rect: Rect, columns: usize, rows: usize) -> Self {
        Self::showing(rect, columns, rows, Rect::new(0.0, 0.0, columns as f64, rows as f64))
    }

    /// As [`BoardFrame::new`], with only `part` of the board, in squares, made to fit.
    pub fn showing(rect: Rect, columns: usize, rows: usize, part: Rect) -> Self {
        let side = (rect.width() / part.width().max(1.0)).min(rect.height() / part.height().max(1.0)).clamp(0.01, 96.0);
        // Whole points keep the edges of squares sharp.
        let side = if side >= 8.0 { side.floor() } else { side };
        Self { origin: (rect.center() - part.center().to_vec2() * side).round(), side, columns, rows }
    }

    /// The square with this number, counted row by row.
    pub fn square(&self, cell: usize) -> Rect {
        let offset = Vec2::new((cell % self.columns) as f64, (cell / self.columns) as f64) * self.side;
        Rect::from_origin_size(self.origin + offset, (self.side, self.side))
    }

    /// The number of the square at `point`.
    pub fn cell_at(&self, point: Point) -> Option<usize> {
        let Vec2 { x, y } = (point - self.origin) / self.side;
        let inside = (0.0..self.columns as f64).contains(&x) && (0.0..self.rows as f64).contains(&y);
        inside.then(|| y as usize * self.columns + x as usize)
    }

    /// The middle of a square, counted row by row.
    pub fn centre(&self, cell: impl Into<usize>) -> Point {
        self.square(cell.into()).center()
    }

    /// Draws `trail`, which goes through `cells`.
    pub fn trail(&self, mut cells: Vec<usize>, trail: &Trail<'_>, drawing: &mut Drawing) {
        cells.dedup();
        let width = (self.side * 0.17 * trail.weight).max(1.2);
        let pen = Pen::new(width, trail.colour);
        // Each move keeps to its right, so that a way there and a way back both show.
        let lane = |pair: &[usize]| (self.centre(pair[1]) - self.centre(pair[0])).turn_90() * 0.13;
        let mut points = Vec::new();
        for (index, &cell) in cells.iter().enumerate() {
            let lanes = [index.checked_sub(1), Some(index)].map(|start| cells.get(start?..start? + 2).map(lane));
            let offsets = match lanes {
                [Some(from), Some(to)] if from == -to => vec![from, to],
                [Some(from), Some(to)] if from != to => vec![from + to],
                [Some(only), _] | [_, Some(only)] => vec![only],
                [None, None] => vec![],
            };
            points.extend(offsets.into_iter().map(|offset| self.centre(cell) + offset));
        }
        if let [.., before, last] = points[..] {
            let length = (width * 2.2).max(self.side * 0.3);
            drawing.arrowhead(before, last + (last - before).normalize() * length * 0.7, length, trail.colour);
            if trail.is_rollout { drawing.dashes(points, pen) } else { drawing.line(points, pen) }
        }
    }
}
