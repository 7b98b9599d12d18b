//! The trap, seen from the side.

use kurbo::{Insets, ParamCurve, Point, QuadBez, Rect, Vec2};
use plyscope_core::{Action, World, decode_state, format};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen,
    worlds::{Drawn, Place, Shown, WorldView},
};

use crate::trap::{GAP, HEIGHTS, Jumper, LEAPS, Trap, height};

/// The stretch of ground that is drawn.
const GROUND: [f64; 2] = [-0.2, 2.2];
/// Places are this far apart, as the leaps are.
const STRIDE: f64 = 0.25;

struct TrapView(Trap);

struct TrapLayout(Rect);

impl TrapLayout {
    fn new(rect: Rect) -> Self {
        let height = rect.height().min(rect.width() * 0.62);
        Self(Rect::from_center_size(rect.center(), (rect.width(), height)) - Insets::new(0.0, 0.0, 0.0, 14.0))
    }

    fn at(&self, x: f64, y: f64) -> Point {
        let across = (x.clamp(GROUND[0], GROUND[1]) - GROUND[0]) / (GROUND[1] - GROUND[0]);
        Point::new(self.0.x0 + across * self.0.width(), self.0.y1 - (y + 16.0) / 190.0 * self.0.height())
    }

    fn stand(&self, x: f64) -> Point {
        self.at(x, height(x))
    }

    fn flight(&self, from: f64, to: f64) -> QuadBez {
        let top = height(from).max(height(to)) + 25.0 + 55.0 * (to - from).abs().min(1.0);
        QuadBez::new(self.stand(from), self.at((from + to) / 2.0, top), self.stand(to))
    }

    fn size(&self) -> f64 {
        self.0.height() * 0.17
    }

    fn ground(&self, drawing: &mut Drawing, palette: &Palette) {
        let edges = [GROUND[0], GAP[0], GAP[1], GROUND[1]];
        for (ends, level) in edges.windows(2).zip(HEIGHTS) {
            let block = Rect::from_points(self.at(ends[0], level), self.at(ends[1], -16.0));
            let top = if level == 0.0 { palette.danger } else { palette.success };
            drawing.rect(block, 0.0, palette.wall, Pen::NONE);
            drawing.rect(Rect { y1: block.y0 + 3.0, ..block }, 0.0, top, Pen::NONE);
            let (at, ink) = if level == 0.0 {
                (self.at(1.35, 42.0), palette.muted)
            } else {
                (self.at((ends[0] + ends[1]) / 2.0, 6.0), palette.wall.contrast())
            };
            drawing.text(format!("pays {level}"), at, Anchor::Middle, (self.size() * 0.5).clamp(10.0, 14.0), ink);
        }
        for x in [0.0, 0.5, 1.0, 1.7, 2.0] {
            let at = self.at(x, -16.0) + Vec2::new(0.0, 8.0);
            drawing.text(format::short_number(x), at, Anchor::Middle, 10.0, palette.muted);
        }
    }

    fn jumper(&self, feet: Point, fill: Colour, pen: Pen, drawing: &mut Drawing, palette: &Palette) {
        let size = self.size();
        let at = |x: f64, y: f64| feet + Vec2::new(x, -y) * size;
        for side in [-0.13, 0.13] {
            let stroke = Pen::new(size * 0.1, if fill == Colour::NONE { pen.colour } else { fill });
            drawing.line([at(side, 0.0), at(side, 0.25)], stroke);
        }
        drawing.rect(Rect::from_points(at(-0.3, 0.2), at(0.3, 0.95)), size * 0.27, fill, pen);
        for eye in [0.02, 0.18].into_iter().filter(|_| fill != Colour::NONE) {
            drawing.circle(at(eye, 0.68), size * 0.055, palette.canvas, Pen::NONE);
        }
    }
}

impl TrapView {
    fn x(&self, state: &[u8]) -> Option<f64> {
        decode_state::<Jumper>(state).filter(|jumper| Trap::holds(&self.0, jumper)).map(|jumper| jumper.x.0)
    }
}

impl Drawn for Trap {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(TrapView(env))
    }
}

impl WorldView for TrapView {
    fn aspect(&self) -> f64 {
        1.9
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let layout = TrapLayout::new(rect);
        let mut drawing = Drawing::default();
        layout.ground(&mut drawing, palette);
        for (depth, x) in shown.nodes().filter_map(|(node, state)| Some((node.depth, self.x(state)?))) {
            let below = layout.stand(x)
                + Vec2::new(0.0, 1.0 + 5.0 * f64::from(depth) * if height(x) == 0.0 { -1.0 } else { 1.0 });
            drawing.circle(below, 1.6, palette.ink, Pen::NONE);
        }
        if let Some(place) = shown.pointed {
            let x = f64::from(place) * STRIDE;
            let area = Rect::from_points(layout.at(x - STRIDE / 2.0, 170.0), layout.at(x + STRIDE / 2.0, -16.0));
            drawing.rect(area, 2.0, Colour::NONE, Pen::new(1.5, palette.pointed));
        }
        let played = shown.played_trail(palette);
        for trail in [&played].into_iter().chain(&shown.trails) {
            let xs: Vec<_> = trail.states.iter().filter_map(|state| self.x(state)).collect();
            for flight in xs.windows(2).map(|pair| layout.flight(pair[0], pair[1])) {
                trail.draw((0..=20).map(|step| flight.eval(f64::from(step) / 20.0)).collect(), &mut drawing);
            }
        }
        if let Some(x) = shown.ghost.and_then(|ghost| self.x(ghost)) {
            layout.jumper(layout.stand(x), Colour::NONE, Pen::new(1.5, palette.pass), &mut drawing, palette);
        }
        if let Some(x) = self.x(shown.state) {
            let in_flight =
                shown.coming_from.and_then(|(before, share)| Some(layout.flight(self.x(before)?, x).eval(share)));
            layout.jumper(in_flight.unwrap_or(layout.stand(x)), palette.player, Pen::NONE, &mut drawing, palette);
        }
        shown.note_dots(Point::new(layout.0.x0, layout.0.y0 + 6.0), &mut drawing, palette);
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let area = Some(TrapLayout::new(rect).0).filter(|area| area.contains(point))?;
        let x = GROUND[0] + (point.x - area.x0) / area.width() * (GROUND[1] - GROUND[0]);
        Some(((x / STRIDE).round() as Place).min(8))
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        self.x(state).map(|x| (x / STRIDE).round() as Place)
    }

    fn describe(&self, place: Place) -> String {
        let x = f64::from(place) * STRIDE;
        if x == GAP[0] {
            format!("About x = {x}: the edge")
        } else {
            format!("About x = {x}: landing pays {}", height(x))
        }
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        place.checked_sub(self.place_of(state)?).filter(|&leap| (leap as usize) < LEAPS.len())
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        (*["0", "¼", "½", "¾", "1"].get(action as usize).unwrap_or(&"?")).into()
    }

    fn brief(&self, _before: &[u8], state: &[u8]) -> String {
        self.x(state).map_or(String::new(), |x| format!("x {}, y {}", format::number(x), height(x)))
    }
}
