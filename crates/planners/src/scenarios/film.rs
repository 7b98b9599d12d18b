//! One board of a scenario in full, beside a strip of them all.

use kurbo::{Point, Rect, Size, Vec2};

use super::ScenarioBoards;
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen, font};

const GAP: f64 = 3.0;
const KEY_LINE: f64 = 15.0;
/// The share of the room that the strip takes, across or down.
const STRIP: f64 = 0.3;

/// A scenario laid out.
pub struct ScenarioStrip<'a> {
    boards: &'a dyn ScenarioBoards,
    /// The board in full.
    main_board: Rect,
    thumbnails: Vec<Rect>,
    /// The middle of each key's mark.
    keys: Vec<Point>,
    bounds: Rect,
}

/// The places of `count` pictures of one `aspect`, as large as they can be in `area`.
fn packed(area: Rect, count: usize, aspect: f64) -> Vec<Rect> {
    let width_in = |columns: usize| {
        let rows = count.div_ceil(columns) as f64;
        ((area.width() + GAP) / columns as f64 - GAP).min(((area.height() + GAP) / rows - GAP) * aspect).max(1.0)
    };
    let columns = (1..=count).max_by(|&a, &b| width_in(a).total_cmp(&width_in(b))).unwrap_or(1);
    let size = Size::new(width_in(columns), width_in(columns) / aspect);
    let corner = |index: usize| {
        Vec2::new((index % columns) as f64 * (size.width + GAP), (index / columns) as f64 * (size.height + GAP))
    };
    (0..count).map(|index| Rect::from_origin_size(area.origin() + corner(index), size)).collect()
}

impl<'a> ScenarioStrip<'a> {
    /// Lays `scenario_boards` out from the top left of `rect`.
    pub fn new(boards: &'a dyn ScenarioBoards, rect: Rect) -> Self {
        let mut pen = Vec2::ZERO;
        let mut keys = Vec::new();
        for key in boards.keys(&Palette::DARK) {
            let width = 16.0 + font::width(key.name, 11.0, false);
            pen = if pen.x + width > rect.width() { Vec2::new(0.0, pen.y + KEY_LINE) } else { pen };
            keys.push(pen + Vec2::new(7.0, 4.0 + KEY_LINE / 2.0));
            pen.x += width + 8.0;
        }
        let room = Size::new(rect.width(), (rect.height() - pen.y - KEY_LINE - 4.0).max(20.0));
        let aspect = boards.aspect();
        let beside = (room.width * (1.0 - STRIP)).min(room.height * aspect);
        let above = room.width.min(room.height * (1.0 - STRIP) * aspect);
        let main_board = Rect::from_origin_size(rect.origin(), (beside.max(above), beside.max(above) / aspect));
        let strip = match beside >= above {
            true => Rect { x0: main_board.x1 + 2.0 * GAP, x1: rect.x1, ..main_board },
            false => Rect { y0: main_board.y1 + 2.0 * GAP, y1: rect.y0 + room.height, ..rect },
        };
        let thumbnails = packed(strip, boards.boards(), aspect);
        let foot = Point::new(rect.x0, thumbnails.iter().map(|thumbnail| thumbnail.y1).fold(main_board.y1, f64::max));
        let bounds = Rect { y1: foot.y + pen.y + KEY_LINE + 4.0, ..rect };
        Self { boards, main_board, thumbnails, keys: keys.into_iter().map(|offset| foot + offset).collect(), bounds }
    }

    /// The room that it takes.
    pub fn bounds(&self) -> Rect {
        self.bounds
    }

    /// The board of the strip that is at `point`.
    pub fn board_at(&self, point: Point) -> Option<usize> {
        self.thumbnails.iter().position(|thumbnail| thumbnail.inflate(GAP / 2.0, GAP / 2.0).contains(point))
    }

    /// What there is to say about `point`, while `board` is shown in full.
    pub fn describe(&self, board: usize, point: Point) -> Option<String> {
        self.boards.describe(board, self.main_board, point)
    }

    /// Draws it, with `board` in full.
    pub fn draw(&self, board: usize, palette: &Palette) -> Drawing {
        let mut drawing = self.boards.draw(board, self.main_board, palette);
        for (index, &thumbnail) in self.thumbnails.iter().enumerate() {
            drawing.add(self.boards.draw(index, thumbnail, palette));
            let number = (index + 1).to_string();
            let is_shown = index == board;
            let plate = Rect::from_origin_size(thumbnail.origin(), (4.0 + font::width(&number, 9.0, false), 11.0));
            let fill = if is_shown { palette.pointed } else { palette.panel };
            drawing.rect(plate, 1.0, fill, Pen::NONE);
            drawing.text(number, plate.center(), Anchor::Middle, 9.0, fill.contrast());
            if is_shown {
                drawing.rect(thumbnail, 2.0, Colour::NONE, Pen::new(2.0, palette.pointed));
            }
        }
        for (key, &at) in self.boards.keys(palette).into_iter().zip(&self.keys) {
            drawing.add(key.sample.moved(at.to_vec2()));
            drawing.text(key.name, at + Vec2::new(9.0, 0.0), Anchor::Left, 11.0, palette.muted);
        }
        drawing
    }
}
