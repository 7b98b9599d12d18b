//! The tiles, and the lines that the gap takes.

use plyscope_core::{Action, decode_state};
use plyscope_draw::{
    Anchor, Drawing, Palette, Pen, Point, Rect,
    worlds::{BoardFrame, Drawn, Place, Shown, WorldView},
};

use super::{Board, Tiles, TilesWorld, gap};

struct TilesView(Tiles);

impl Drawn for TilesWorld {
    fn view(env: Tiles, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(TilesView(env))
    }
}

impl TilesView {
    fn frame(&self, rect: Rect) -> BoardFrame {
        BoardFrame::new(rect, self.0.size, self.0.size)
    }

    fn board(&self, state: &[u8]) -> Option<Board> {
        decode_state(state).filter(|board| self.0.holds(board))
    }
}

impl WorldView for TilesView {
    fn aspect(&self) -> f64 {
        1.0
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        let frame = self.frame(rect);
        let board = self.board(shown.state).unwrap_or_default();
        for (square, &tile) in board.iter().enumerate() {
            let fill = if tile == 0 { palette.floor } else { palette.wall };
            drawing.rect(frame.square(square).inset(-1.5), 4.0, fill, Pen::NONE);
        }
        for trail in &shown.trails {
            let gaps = trail.states.iter().filter_map(|state| self.board(state)).map(|board| gap(&board));
            frame.trail(gaps.collect(), trail, &mut drawing);
        }
        // The numbers stand in the corners, clear of the lines.
        for (square, tile) in board.iter().enumerate().filter(|&(_, &tile)| tile > 0) {
            let at = frame.square(square).origin().lerp(frame.centre(square), 0.48);
            drawing.text(tile.to_string(), at, Anchor::Middle, frame.side * 0.28, palette.wall.contrast());
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        self.frame(rect).cell_at(point).map(|square| square as Place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        Some(gap(&self.board(state)?) as Place)
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        let board = self.board(state)?;
        (0..4).find(|&action| self.0.target(&board, action) == Some(place as usize))
    }

    fn describe(&self, place: Place) -> String {
        if place == 0 { "The gap belongs here".into() } else { format!("Tile {place} belongs here") }
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        ["↑", "↓", "←", "→"][action as usize % 4].into()
    }
}
