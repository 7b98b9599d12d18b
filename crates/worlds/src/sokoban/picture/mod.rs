//! The Sokoban board.

mod pieces;

use kurbo::{Point, Rect, Vec2};
use plyscope_core::{Action, World, decode_state};
use plyscope_draw::{
    Colour, Drawing, Palette, Pen, heat,
    worlds::{BoardFrame, Drawn, Place, Shown, Trail, WorldView, crowd_radii, hatch},
};

use self::pieces::{Ground, Pieces};
use crate::sokoban::{Cell, Position, Sokoban, SokobanWorld, Tile, dead_squares};

/// Draws rows of XSB letters of equal length, sound or not, as an editor needs.
pub fn draw_rows(rows: &[Vec<char>], frame: BoardFrame, palette: &Palette) -> Drawing {
    let letters = rows.concat();
    let mut drawing = Drawing::default();
    let mut pieces = Pieces { drawing: &mut drawing, frame, palette };
    pieces.ground(|cell| match letters[cell] {
        '#' => Ground::Wall,
        '.' | '*' | '+' => Ground::Goal,
        _ => Ground::Floor,
    });
    for (cell, letter) in letters.iter().enumerate() {
        match letter {
            '$' | '*' => pieces.crate_at(frame.square(cell).center(), *letter == '*'),
            '@' | '+' => pieces.player(frame.square(cell).center(), Vec2::ZERO),
            _ => {}
        }
    }
    drawing
}

struct SokobanView {
    game: Sokoban,
    dead: Vec<Cell>,
    /// The squares of boxes outside the room.
    stranded: Vec<Cell>,
    /// What each square is drawn as. Solid rock far from any floor is left out, so that the room is drawn larger.
    ground: Vec<Ground>,
    /// The squares that are drawn.
    part: Rect,
}

impl SokobanView {
    fn new(game: Sokoban) -> Self {
        let level = game.level();
        let letters = level.start_rows().concat().into_bytes();
        let width = level.width();
        let height = level.height();
        let borders_floor = |cell: usize| {
            let around = |at: usize, count: usize| at.saturating_sub(1)..(at + 2).min(count);
            around(cell / width, height)
                .any(|row| around(cell % width, width).any(|column| letters[row * width + column] != b'#'))
        };
        let ground_at = |cell: Cell| match level.tile(cell) {
            Tile::Wall if borders_floor(cell.into()) => Ground::Wall,
            Tile::Goal => Ground::Goal,
            Tile::Floor if level.in_room(cell) => Ground::Floor,
            _ => Ground::Outside,
        };
        let ground: Vec<_> = level.cells().map(ground_at).collect();
        let square = |cell: usize| Rect::from_origin_size(((cell % width) as f64, (cell / width) as f64), (1.0, 1.0));
        let drawn = (0..ground.len()).filter(|&cell| ground[cell] != Ground::Outside).map(square);
        let part = drawn.reduce(|part, square| part.union(square)).unwrap_or_default();
        let stranded =
            level.cells().filter(|&cell| !level.in_room(cell) && b"$*".contains(&letters[usize::from(cell)]));
        Self { dead: dead_squares(level), stranded: stranded.collect(), ground, part, game }
    }

    fn frame(&self, rect: Rect) -> BoardFrame {
        BoardFrame::showing(rect, self.game.level().width(), self.game.level().height(), self.part)
    }

    fn position(&self, state: &[u8]) -> Option<Position> {
        decode_state(state).filter(|position| SokobanWorld::holds(&self.game, position))
    }

    fn trail(&self, trail: &Trail<'_>, frame: BoardFrame, drawing: &mut Drawing) {
        let positions = trail.states.iter().filter_map(|state| self.position(state));
        frame.trail(positions.map(|at| at.player().into()).collect(), trail, drawing);
    }

    fn movers(&self, position: &Position, shown: &Shown<'_>, pieces: &mut Pieces<'_>) {
        let level = self.game.level();
        let frame = pieces.frame;
        let is_one_step =
            |before: &Position| (0..4).any(|way| level.next_to(before.player(), way) == position.player());
        let before =
            shown.coming_from.and_then(|(state, share)| Some((self.position(state).filter(is_one_step)?, share)));
        let step = before
            .as_ref()
            .map_or(Vec2::ZERO, |(before, _)| frame.centre(position.player()) - frame.centre(before.player()));
        let lag = step * before.as_ref().map_or(0.0, |(_, share)| 1.0 - share);
        let is_visible =
            |&&cell: &&Cell| shown.visible.is_none_or(|visible| visible.overlaps(frame.square(cell.into())));
        for &cell in position.boxes().iter().chain(&self.stranded).filter(is_visible) {
            let has_moved = level.in_room(cell) && before.as_ref().is_some_and(|(before, _)| !before.has_box(cell));
            let centre = frame.centre(cell) - if has_moved { lag } else { Vec2::ZERO };
            pieces.crate_at(centre, level.tile(cell) == Tile::Goal);
        }
        pieces.player(frame.centre(position.player()) - lag, step / frame.side);
    }
}

impl Drawn for SokobanWorld {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(SokobanView::new(env))
    }
}

impl WorldView for SokobanView {
    fn aspect(&self) -> f64 {
        self.part.width() / self.part.height()
    }

    fn has_crowds(&self) -> bool {
        true
    }

    fn has_hazards(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let frame = self.frame(rect);
        let mut drawing = Drawing::default();
        let Some(position) = self.position(shown.state) else { return drawing };
        let is_visible = |cell| shown.visible.is_none_or(|visible| visible.overlaps(frame.square(cell)));
        Pieces { drawing: &mut drawing, frame, palette }
            .ground(|cell| if is_visible(cell) { self.ground[cell] } else { Ground::Outside });
        let heated = || {
            shown.heat.iter().flat_map(|(map, scale)| {
                map.cells.iter().map(move |cell| (cell, scale, frame.square(cell.place as usize)))
            })
        };
        for (cell, scale, square) in heated() {
            let Some(fill) = scale.fill(cell, palette) else { continue };
            drawing.rect(square.inflate(-0.5, -0.5), 1.5, fill, Pen::NONE);
            if self.game.level().tile(cell.place as Cell) == Tile::Goal {
                let pen = Pen::new(1.2, fill.contrast().faded(0.6));
                drawing.circle(square.center(), frame.side * 0.43, Colour::NONE, pen);
            }
        }
        for &cell in self.dead.iter().filter(|&&cell| shown.hazards && is_visible(cell.into())) {
            hatch(&mut drawing, frame.square(cell.into()), palette);
        }
        for (place, radius) in crowd_radii(shown) {
            let fill = palette.floor.mixed(palette.muted, 0.4);
            drawing.circle(frame.centre(place as Cell), radius * frame.side * 0.48, fill, Pen::NONE);
        }
        for trail in &shown.trails {
            if shown.heat.is_some() && !trail.is_rollout {
                // A rim shows the line on any colour.
                let weight = trail.weight + 0.35;
                let rim = Trail { states: trail.states.clone(), colour: palette.canvas, weight, is_rollout: false };
                self.trail(&rim, frame, &mut drawing);
            }
            self.trail(trail, frame, &mut drawing);
        }
        self.movers(&position, shown, &mut Pieces { drawing: &mut drawing, frame, palette });
        for (cell, scale, square) in heated() {
            let lower = if cell.place == Place::from(position.player()) { 0.36 } else { 0.08 };
            scale.label(cell, square.center() + Vec2::new(0.0, frame.side * lower), frame.side, &mut drawing, palette);
            heat::marks(cell, square, &mut drawing, palette);
        }
        if let Some(ghost) = shown.ghost.and_then(|ghost| self.position(ghost)) {
            if ghost.player() != position.player() {
                let centre = frame.centre(ghost.player());
                drawing.circle(centre, frame.side * 0.32, Colour::NONE, Pen::new(1.5, palette.pass));
            }
            for &cell in ghost.boxes().iter().filter(|&&cell| !position.has_box(cell)) {
                let outline = frame.square(cell.into()).inflate(-frame.side * 0.14, -frame.side * 0.14);
                drawing.rect(outline, frame.side * 0.12, palette.pass.faded(0.1), Pen::new(1.5, palette.pass));
            }
        }

        if let Some(place) = shown.pointed {
            drawing.rect(frame.square(place as usize), 2.0, Colour::NONE, Pen::new(2.0, palette.pointed));
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let cell = self.frame(rect).cell_at(point)?;
        self.game.level().in_room(cell as Cell).then_some(cell as Place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        // The player comes first in a position, so the boxes need not be decoded.
        decode_state::<Cell>(state).map(Place::from)
    }

    fn describe(&self, place: Place) -> String {
        let level = self.game.level();
        let cell = place as Cell;
        let kind = match level.tile(cell) {
            Tile::Goal => ": a goal",
            _ if self.dead.contains(&cell) => ": a dead square, from which a box reaches no goal",
            _ => "",
        };
        format!("Row {}, column {}{kind}", place as usize / level.width() + 1, place as usize % level.width() + 1)
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        let player = self.position(state)?.player();
        (0..4).find(|&action| Place::from(self.game.level().next_to(player, action as usize)) == place)
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        ["↑", "↓", "←", "→"].get(action as usize).copied().unwrap_or("?").into()
    }
}
