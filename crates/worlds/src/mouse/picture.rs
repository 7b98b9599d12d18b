//! The board of MouseGame.

use kurbo::{Point, Rect, Vec2};
use plyscope_core::{Action, Player, World, decode_state};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen, font, heat,
    worlds::{BoardFrame, Drawn, Place, Shown, WorldView, crowd_radii},
};

use crate::mouse::{Board, Mouse, MouseWorld, SIDE};

const CHEESE: Colour = Colour([0xf2, 0xc1, 0x3d, 255]);
/// The line below the board, which says what the pieces are. A small picture has none.
const KEY_HEIGHT: f64 = 15.0;
const LEAST_WIDTH_FOR_KEY: f64 = 130.0;

struct MouseView(Mouse);

fn has_key(rect: Rect) -> bool {
    rect.width().min(rect.height()) >= LEAST_WIDTH_FOR_KEY
}

fn frame(rect: Rect) -> BoardFrame {
    BoardFrame::new(Rect { y1: rect.y1 - if has_key(rect) { KEY_HEIGHT } else { 0.0 }, ..rect }, SIDE, SIDE)
}

fn cheese(at: Point, side: f64, drawing: &mut Drawing) {
    let point = |(x, y): (f64, f64)| at + Vec2::new(x, y) * side;
    let corners = [(-0.33, 0.24), (-0.33, -0.02), (0.2, -0.27), (0.33, -0.02), (0.33, 0.24)].map(point);
    drawing.polygon(corners, CHEESE, Pen::NONE);
    drawing.polygon([(-0.33, -0.02), (0.2, -0.27), (0.33, -0.02)].map(point), CHEESE.shaded(0.4), Pen::NONE);
    for (place, radius) in [((-0.14, 0.11), 0.06), ((0.15, 0.1), 0.075)] {
        drawing.circle(point(place), radius * side, CHEESE.shaded(-0.3), Pen::NONE);
    }
}

fn poison(at: Point, side: f64, drawing: &mut Drawing, palette: &Palette) {
    drawing.circle(at, side * 0.28, palette.floor.mixed(palette.danger, 0.28), Pen::NONE);
    drawing.cross(at, side * 0.13, Pen::new((side * 0.08).max(1.2), palette.danger));
}

fn mouse(at: Point, side: f64, drawing: &mut Drawing, palette: &Palette) {
    let point = |x: f64, y: f64| at + Vec2::new(x, y) * side;
    // A rim shows it on any colour of a heatmap.
    let rim = Pen::new(1.0, palette.floor);
    for x in [-0.24, 0.24] {
        drawing.circle(point(x, -0.22), side * 0.18, palette.player, rim);
        drawing.circle(point(x, -0.22), side * 0.1, palette.player.mixed(palette.pass, 0.55), Pen::NONE);
    }
    drawing.circle(point(0.0, 0.08), side * 0.29, palette.player, rim);
    for x in [-0.11, 0.11] {
        drawing.circle(point(x, 0.03), side * 0.042, palette.floor, Pen::NONE);
    }
    drawing.circle(point(0.0, 0.2), side * 0.055, palette.pass, Pen::NONE);
}

impl MouseView {
    fn board(&self, state: &[u8]) -> Option<Board> {
        decode_state(state).filter(|board| MouseWorld::holds(&self.0, board))
    }

    fn key(area: Rect, board: &Board, drawing: &mut Drawing, palette: &Palette) {
        let at = |x: f64| Point::new(x, area.y1 + KEY_HEIGHT * 0.6);
        let size = 10.0;
        let eaten = format!("+10, {} left", board.cheeses());
        let avoided = "−20";
        cheese(at(area.x0 + 6.0), 15.0, drawing);
        drawing.text(eaten, at(area.x0 + 14.0), Anchor::Left, size, palette.muted);
        poison(at(area.x1 - font::width(avoided, size, false) - 8.0), 16.0, drawing, palette);
        drawing.text(avoided, at(area.x1), Anchor::Right, size, palette.muted);
    }
}

impl Drawn for MouseWorld {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(MouseView(env))
    }
}

impl WorldView for MouseView {
    fn aspect(&self) -> f64 {
        0.93
    }

    fn has_crowds(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let frame = frame(rect);
        let mut drawing = Drawing::default();
        let Some(board) = self.board(shown.state) else { return drawing };
        let side = frame.side;
        let centre = |cell: usize| frame.square(cell).center();
        let area = frame.square(0).union(frame.square(SIDE * SIDE - 1));
        drawing.rect(area, 3.0, palette.floor, Pen::new(1.5, palette.wall));
        for cell in (0..SIDE * SIDE).filter(|cell| (cell / SIDE + cell % SIDE) % 2 == 1) {
            drawing.rect(frame.square(cell), 0.0, palette.floor.mixed(palette.ink, 0.03), Pen::NONE);
        }
        let heated = || shown.heat.iter().flat_map(|(map, scale)| map.cells.iter().map(move |cell| (cell, scale)));
        for (cell, scale) in heated() {
            let square = frame.square(cell.place as usize).inflate(-0.5, -0.5);
            if let Some(fill) = scale.fill(cell, palette) {
                drawing.rect(square, 1.5, fill, Pen::NONE);
            }
        }
        for (place, radius) in crowd_radii(shown) {
            let fill = palette.floor.mixed(palette.muted, 0.4);
            drawing.circle(centre(place as usize), radius * side * 0.48, fill, Pen::NONE);
        }
        for cell in 0..SIDE * SIDE {
            if board.has_cheese(cell) {
                cheese(centre(cell), side, &mut drawing);
            } else if board.has_poison(cell) {
                poison(centre(cell), side, &mut drawing, palette);
            }
        }
        for trail in &shown.trails {
            let cells = trail.states.iter().filter_map(|state| self.board(state)).map(|at| at.mouse());
            frame.trail(cells.collect(), trail, &mut drawing);
        }
        let here = centre(board.mouse());
        let before = shown.coming_from;
        let before = before.and_then(|(state, share)| Some((centre(self.board(state)?.mouse()), share)));
        let gliding = before.filter(|(from, _)| from.distance(here) < side * 1.1);
        mouse(gliding.map_or(here, |(from, share)| from.lerp(here, share)), side, &mut drawing, palette);
        for (cell, scale) in heated().filter(|(cell, _)| cell.place as usize != board.mouse()) {
            scale.label(cell, centre(cell.place as usize), side, &mut drawing, palette);
            heat::marks(cell, frame.square(cell.place as usize), &mut drawing, palette);
        }
        if let Some(ghost) = shown.ghost.and_then(|ghost| self.board(ghost)).filter(|at| at.mouse() != board.mouse()) {
            drawing.circle(centre(ghost.mouse()), side * 0.42, Colour::NONE, Pen::new(1.5, palette.pass));
        }
        if let Some(place) = shown.pointed {
            drawing.rect(frame.square(place as usize), 2.0, Colour::NONE, Pen::new(2.0, palette.pointed));
        }
        if has_key(rect) {
            Self::key(area, &board, &mut drawing, palette);
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        frame(rect).cell_at(point).map(|cell| cell as Place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        self.board(state).map(|board| board.mouse() as Place)
    }

    fn arrow_action(&self, arrow: u32, _player: Player) -> Option<Action> {
        Some(if arrow < 4 { arrow ^ 1 } else { arrow })
    }

    fn describe(&self, place: Place) -> String {
        format!("Row {}, column {}", place as usize / SIDE + 1, place as usize % SIDE + 1)
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        let from = self.board(state)?.mouse();
        let to = place as usize;
        let step = [to / SIDE, to % SIDE, from / SIDE, from % SIDE].map(|index| index as isize);
        let step = (step[0] - step[2], step[1] - step[3]);
        (0..).zip([(1, 0), (-1, 0), (0, 1), (0, -1)]).find(|(_, way)| *way == step).map(|(action, _)| action)
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        ["↓", "↑", "→", "←"].get(action as usize).copied().unwrap_or("?").into()
    }
}
