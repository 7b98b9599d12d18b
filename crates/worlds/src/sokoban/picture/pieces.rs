//! Walls, floor, crates and the player.

use kurbo::{Point, Rect, Vec2};
use plyscope_draw::{Colour, Drawing, Palette, Pen};

use super::BoardFrame;

/// Squares smaller than this are drawn without detail.
const DETAIL_FROM: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ground {
    Outside,
    Wall,
    Floor,
    Goal,
}

pub(crate) struct Pieces<'a> {
    pub(crate) drawing: &'a mut Drawing,
    pub(crate) frame: BoardFrame,
    pub(crate) palette: &'a Palette,
}

impl Pieces<'_> {
    pub(crate) fn ground(&mut self, ground: impl Fn(usize) -> Ground) {
        let Self { frame, palette, .. } = *self;
        let cells = 0..frame.columns * frame.rows;
        let plain: Vec<_> =
            cells.clone().map(|cell| if ground(cell) == Ground::Goal { Ground::Floor } else { ground(cell) }).collect();
        let is_detailed = frame.side >= DETAIL_FROM;
        let mortar = if is_detailed { palette.wall.mixed(palette.canvas, 0.55) } else { palette.wall };
        // Runs of equal squares are one shape, which keeps the largest boards cheap.
        let mut start = 0;
        for run in plain.chunks(frame.columns).flat_map(|row| row.chunk_by(|a, b| a == b)) {
            let rect = frame.square(start).union(frame.square(start + run.len() - 1)).inflate(0.25, 0.25);
            match run[0] {
                Ground::Outside => {}
                Ground::Wall => self.drawing.rect(rect, 0.0, mortar, Pen::NONE),
                _ => self.drawing.rect(rect, 0.0, palette.floor, Pen::NONE),
            }
            start += run.len();
        }
        for cell in cells {
            let is_odd = (cell / frame.columns + cell % frame.columns) % 2 == 1;
            match ground(cell) {
                Ground::Wall if is_detailed => self.bricks(cell),
                Ground::Floor | Ground::Goal if is_detailed && is_odd => {
                    self.drawing.rect(frame.square(cell), 0.0, palette.floor.mixed(palette.ink, 0.03), Pen::NONE);
                }
                _ => {}
            }
            if ground(cell) == Ground::Goal {
                let centre = frame.square(cell).center();
                let pen = Pen::new((frame.side * 0.07).max(1.0), palette.success);
                self.drawing.circle(centre, frame.side * 0.26, palette.floor.mixed(palette.success, 0.15), pen);
                self.drawing.circle(centre, frame.side * 0.08, palette.success, Pen::NONE);
            }
        }
    }

    /// Two courses of bricks.
    fn bricks(&mut self, cell: usize) {
        let square = self.frame.square(cell);
        let side = self.frame.side;
        let colour = self.palette.wall;
        let gap = (side * 0.025).max(0.5);
        for (left, top, right, shade) in [(0.0, 0.0, 1.0, 0.03), (0.0, 0.5, 0.5, -0.04), (0.5, 0.5, 1.0, -0.02)] {
            let brick = Rect::new(left, top, right, top + 0.5).scale_from_origin(side) + square.origin().to_vec2();
            // The lower course runs on into the next square, which staggers the joints.
            let (left_gap, right_gap) = if top == 0.0 {
                (gap, gap)
            } else if left == 0.0 {
                (0.0, gap)
            } else {
                (gap, 0.0)
            };
            let brick = Rect::new(brick.x0 + left_gap, brick.y0 + gap, brick.x1 - right_gap, brick.y1 - gap);
            self.drawing.rect(brick, if top == 0.0 { side * 0.05 } else { 0.0 }, colour.shaded(shade), Pen::NONE);
        }
    }

    pub(crate) fn crate_at(&mut self, centre: Point, is_placed: bool) {
        let side = self.frame.side;
        let colour = if is_placed { self.palette.success } else { self.palette.wood };
        let square = |share: f64| Rect::from_center_size(centre, (side * share, side * share));
        if side < DETAIL_FROM {
            return self.drawing.rect(square(0.86), side * 0.1, colour, Pen::NONE);
        }
        self.drawing.rect(square(0.82) + Vec2::new(0.0, side * 0.05), side * 0.12, colour.shaded(-0.5), Pen::NONE);
        self.drawing.rect(square(0.82), side * 0.12, colour, Pen::NONE);
        self.drawing.rect(square(0.56), side * 0.04, colour.shaded(-0.28), Pen::NONE);
        if is_placed {
            let tick = [(-0.17, 0.0), (-0.05, 0.13), (0.18, -0.13)].map(|point| centre + Vec2::from(point) * side);
            self.drawing.line(tick, Pen::new(side * 0.1, Colour([255; 4])));
        } else {
            self.drawing.cross(centre, side * 0.28, Pen::new(side * 0.11, colour));
        }
    }

    /// A small robot, whose eyes look the way that it last went.
    pub(crate) fn player(&mut self, centre: Point, heading: Vec2) {
        let side = self.frame.side;
        let body = self.palette.player;
        if side < DETAIL_FROM {
            return self.drawing.circle(centre, (side * 0.45).max(2.0), body, Pen::NONE);
        }
        let at = |x: f64, y: f64| centre + Vec2::new(x, y) * side;
        let part =
            |centre: Point, width: f64, height: f64| Rect::from_center_size(centre, (width * side, height * side));
        self.drawing.line([at(0.0, -0.2), at(0.0, -0.38)], Pen::new(side * 0.06, body));
        self.drawing.circle(at(0.0, -0.39), side * 0.075, self.palette.danger, Pen::NONE);
        self.drawing.rect(part(at(0.0, 0.08), 0.9, 0.24), side * 0.08, body.mixed(self.palette.floor, 0.35), Pen::NONE);
        self.drawing.rect(part(at(0.0, 0.07), 0.74, 0.64), side * 0.22, body, Pen::NONE);
        self.drawing.rect(part(at(0.0, 0.05), 0.56, 0.34), side * 0.15, body.contrast(), Pen::NONE);
        let eyes = if self.palette.is_dark { self.palette.pointed } else { body };
        for x in [-0.13, 0.13] {
            self.drawing.circle(at(x, 0.05) + heading * side * 0.04, side * 0.072, eyes, Pen::NONE);
        }
    }
}
