//! Where the squares of the board lie in a picture.

use kurbo::{Point, Rect};
use plyscope_draw::{Drawing, Palette, Pen};

use crate::pommerman::{SIDE, Square};

#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(crate) board: Rect,
    pub(crate) side: f64,
}

impl Grid {
    /// The largest board in the middle of `rect`.
    pub(crate) fn new(rect: Rect) -> Self {
        let side = (rect.width().min(rect.height()) / f64::from(SIDE)).max(0.1);
        Self { board: Rect::from_center_size(rect.center(), (side * f64::from(SIDE), side * f64::from(SIDE))), side }
    }

    pub(crate) fn square(self, square: Square) -> Rect {
        let [row, column] = square.position().map(f64::from);
        let corner = (self.board.x0 + column * self.side, self.board.y0 + row * self.side);
        Rect::from_origin_size(corner, (self.side, self.side))
    }

    pub(crate) fn square_at(self, point: Point) -> Option<Square> {
        let along = (point - self.board.origin()) / self.side;
        Square::new(along.y as u8, along.x as u8).filter(|_| self.board.contains(point))
    }

    pub(crate) fn floor(self, drawing: &mut Drawing, palette: &Palette) {
        drawing.rect(self.board.inflate(1.0, 1.0), 2.0, palette.floor, Pen::new(1.0, palette.rule));
        if self.side >= super::pieces::DETAILED_FROM {
            let tint = palette.floor.mixed(palette.ink, 0.03);
            Square::all().step_by(2).for_each(|square| drawing.rect(self.square(square), 0.0, tint, Pen::NONE));
        }
    }
}
