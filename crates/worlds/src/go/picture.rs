//! The Go board, with what the search thinks of each point.

use std::{collections::BTreeMap, f64::consts::TAU};

use kurbo::{Point, Rect, Vec2};
use plyscope_core::{Action, Environment, Tree, Turn, decode_state, format};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen, ValueScale, font,
    worlds::{Drawn, Place, Shown, Trail, WorldView, crowd_radii},
};

use crate::go::{self, Board, Go, GoWorld, PASS, SIDE, points_of};

const WOOD: Colour = Colour([0xdc, 0xb2, 0x6c, 255]);
const LINES: Colour = Colour([0x5a, 0x42, 0x1e, 255]);
const STONES: [Colour; 2] = [Colour([0x1b, 0x1d, 0x23, 255]), Colour([0xf6, 0xf5, 0xf0, 255])];
const COLOURS: [&str; 2] = ["Black", "White"];
/// The moves of a line that get a number on the board.
const MOVES_SHOWN: usize = 5;
/// A move with less than one in so many of the visits is drawn small.
const SELDOM: u64 = 40;
/// From this many points between lines, a move shows its value as a number too, and then its prior.
const ROOM_FOR: [f64; 2] = [34.0, 58.0];

/// It serves Go against a fixed policy too, whose states start with a board.
struct GoView(Go);

struct BoardLayout {
    board: Rect,
    /// Between two lines.
    pitch: f64,
    /// The height of each of the two rows below the board: the pass with the state of play, and the key.
    row: f64,
}

impl BoardLayout {
    fn new(rect: Rect) -> Self {
        let row = if rect.size().min_side() < 150.0 { 0.0 } else { (rect.height() * 0.07).clamp(16.0, 24.0) };
        let side = rect.width().min(rect.height() - 2.0 * row - 2.0).clamp(1.0, 620.0);
        let board = Rect::from_center_size(rect.center() - Vec2::new(0.0, row + 1.0), (side, side));
        Self { board, pitch: side / (SIDE as f64 + 0.44), row }
    }

    fn at(&self, point: Action) -> Point {
        let [column, row] = [point as usize % SIDE, point as usize / SIDE].map(|line| line as f64 - (SIDE / 2) as f64);
        self.board.center() + Vec2::new(column + 0.1, -row - 0.1) * self.pitch
    }

    fn pass_button(&self) -> Rect {
        let width = (self.board.width() * 0.42).min(150.0);
        Rect::from_origin_size((self.board.x0, self.board.y1 + 3.0), (width, self.row - 1.0))
    }

    fn text(&self) -> f64 {
        (self.row * 0.62).clamp(10.0, 13.0)
    }

    fn grid(&self, drawing: &mut Drawing) {
        drawing.rect(self.board, self.pitch * 0.12, WOOD, Pen::NONE);
        let last = SIDE as Action - 1;
        for line in 0..=last {
            let column = line;
            let row = line * SIDE as Action;
            let pen = Pen::new((self.pitch * 0.022).max(1.0), LINES);
            drawing.line([self.at(column), self.at(column + last * SIDE as Action)], pen);
            drawing.line([self.at(row), self.at(row + last)], pen);
            if self.pitch >= 26.0 {
                let name = go::action_name(row + column);
                let size = (self.pitch * 0.2).clamp(9.0, 14.0);
                let off = self.pitch * 0.66;
                drawing.text(&name[..1], self.at(column) + Vec2::new(0.0, off), Anchor::Middle, size, LINES);
                drawing.text(&name[1..], self.at(row) - Vec2::new(off, 0.0), Anchor::Middle, size, LINES);
            }
        }
    }

    fn stone(&self, point: Action, colour: usize, opacity: f64, drawing: &mut Drawing) {
        let at = self.at(point);
        let radius = self.pitch * 0.46;
        drawing.circle(at + Vec2::new(0.03, 0.05) * self.pitch, radius, LINES.faded(0.45 * opacity), Pen::NONE);
        drawing.circle(at, radius, STONES[colour].shaded(-0.1).faded(opacity), Pen::NONE);
        let fill = STONES[colour].shaded(0.04).faded(opacity);
        drawing.circle(at - Vec2::new(0.08, 0.1) * radius, radius * 0.82, fill, Pen::NONE);
    }

    /// A small stone with a number, this many lines' widths from a point.
    fn tag(&self, point: Action, offset: Vec2, (number, colour): (usize, usize), rim: Colour, drawing: &mut Drawing) {
        let radius = (self.pitch * 0.14).clamp(5.5, 11.0);
        let at = self.at(point) + offset * self.pitch;
        drawing.circle(at, radius, STONES[colour], Pen::new(1.5, rim));
        drawing.text(number.to_string(), at, Anchor::Middle, (radius * 1.45).round(), STONES[1 - colour]);
    }

    /// The visits, prior and value of each move of the node in `slot`.
    fn move_statistics(
        &self,
        tree: &Tree,
        slot: usize,
        drawing: &mut Drawing,
        palette: &Palette,
    ) -> Option<ValueScale> {
        let value = |child: usize| tree.q(child).map(|q| q * tree.sign(slot));
        let has_priors = has_priors(tree, slot);
        let scale = ValueScale::spanning(tree.children(slot).filter_map(value));
        for child in tree.children(slot) {
            let node = tree.nodes()[child];
            let visits = tree.stat(child).visits;
            let at = self.at(node.action);
            let radius = self.pitch * 0.4;
            let fill = value(child).map(|value| scale.colour(value, palette));
            let mut lines = vec![brief(visits)];
            if let Some(value) = value(child).filter(|_| self.pitch >= ROOM_FOR[0]) {
                lines.push(format!("{value:+.1}").replace('-', "−"));
            }
            if node.action == PASS {
                if let Some(fill) = fill.filter(|_| self.row > 0.0) {
                    drawing.rect(self.pass_button(), 4.0, fill, Pen::NONE);
                    let label = format!("pass  {}", lines.join("  "));
                    let text = font::fitted(&label, self.text(), false, self.pass_button().width());
                    drawing.text(text, self.pass_button().center(), Anchor::Middle, self.text(), fill.contrast());
                }
                continue;
            }
            let arc = (0..=24).map(|step| {
                at + Vec2::from_angle(TAU * (f64::from(node.prior) * f64::from(step) / 24.0 - 0.25)) * self.pitch * 0.44
            });
            if has_priors && node.prior >= 0.02 {
                drawing
                    .line(arc.collect::<Vec<_>>(), Pen::new((self.pitch * 0.07).max(2.0), Palette::LIGHT.actions[3]));
            }
            let Some(fill) = fill else { continue };
            let is_best = tree.best_child(slot) == Some(child);
            if !is_best && visits * SELDOM < tree.stat(slot).visits {
                drawing.circle(at, radius * 0.55, fill, Pen::NONE);
                drawing.text(&lines[0], at, Anchor::Middle, (self.pitch * 0.22).clamp(8.5, 14.0), fill.contrast());
                continue;
            }
            drawing.circle(at, radius, fill, if is_best { Pen::new(self.pitch * 0.04, STONES[0]) } else { Pen::NONE });
            lines.extend((has_priors && self.pitch >= ROOM_FOR[1]).then(|| format!("{:.0}%", node.prior * 100.0)));
            let size = (self.pitch * [0.36, 0.27, 0.19][lines.len() - 1]).clamp(8.5, 18.0);
            for (index, line) in lines.iter().enumerate() {
                let down = (index as f64 - (lines.len() - 1) as f64 / 2.0) * size * 1.08;
                drawing.text(line, at + Vec2::new(0.0, down), Anchor::Middle, size, fill.contrast());
            }
        }
        tree.children(slot).next().map(|_| scale)
    }

    fn key(&self, scale: ValueScale, has_priors: bool, drawing: &mut Drawing, palette: &Palette) {
        let (size, [low, high]) = (10.0, scale.ends());
        let mut pen = Point::new(self.board.x0, self.board.y1 + self.row * 1.5 + 3.0);
        let write = |text: &str, colour: Colour, pen: &mut Point, drawing: &mut Drawing| {
            drawing.text(text, *pen, Anchor::Left, size, colour);
            pen.x += font::width(text, size, false) + 3.0;
        };
        let shown = ["visits", "visits, value", "visits, value, prior"]
            [ROOM_FOR.iter().filter(|&&room| self.pitch >= room).count().min(1 + usize::from(has_priors))];
        write(&low, palette.muted, &mut pen, drawing);
        drawing.ramp(Rect::new(pen.x, pen.y - 3.0, pen.x + self.pitch * 0.8, pen.y + 3.0), palette);
        pen.x += self.pitch * 0.8 + 3.0;
        write(&high, palette.muted, &mut pen, drawing);
        pen.x += 3.0;
        write(if has_priors { "arc: prior" } else { "even priors" }, palette.actions[3], &mut pen, drawing);
        if pen.x + font::width(shown, size, false) <= self.board.x1 {
            drawing.text(shown, Point::new(self.board.x1, pen.y), Anchor::Right, size, palette.muted);
        }
    }
}

/// Whether the moves of a node differ in their priors. Even ones would only clutter the board.
fn has_priors(tree: &Tree, slot: usize) -> bool {
    let mut priors = tree.children(slot).map(|child| tree.nodes()[child].prior);
    priors.next().is_some_and(|first| priors.any(|prior| prior != first))
}

fn board(state: &[u8]) -> Option<Board> {
    decode_state(state).filter(Board::is_sound)
}

/// The stones that `after` has and `before` lacks, each with its colour, the mover's first.
fn new_stones(before: &Board, after: &Board) -> impl Iterator<Item = (Action, usize)> + use<> {
    let mover = usize::from(before.mover());
    let sets = [0, 1].map(|colour| after.stones[colour] & !before.stones[colour]);
    [mover, 1 - mover].into_iter().flat_map(move |colour| points_of(sets[colour]).map(move |point| (point, colour)))
}

impl GoView {
    /// A line's first moves as rings, or `is_numbered` as small stones that keep clear of the points that are `taken`.
    fn line(&self, layout: &BoardLayout, trail: &Trail<'_>, is_numbered: bool, mut taken: u32, drawing: &mut Drawing) {
        let boards: Vec<_> = trail.states.iter().filter_map(|state| board(state)).collect();
        let Some(first) = boards.first().filter(|_| layout.pitch >= 26.0) else { return };
        for pair in boards.windows(2) {
            for (point, colour) in new_stones(&pair[0], &pair[1]) {
                let number = pair[0].moves.saturating_sub(first.moves) as usize
                    + 1
                    + usize::from(colour != usize::from(pair[0].mover()));
                if number <= MOVES_SHOWN && is_numbered {
                    let aside = if taken >> point & 1 == 1 { 0.34 } else { 0.0 };
                    layout.tag(point, Vec2::new(aside, -aside), (number, colour), trail.colour, drawing);
                    taken |= 1 << point;
                } else if number <= MOVES_SHOWN {
                    let pen = Pen::new(2.0, Palette::LIGHT.pass);
                    drawing.circle(layout.at(point), layout.pitch * 0.49, Colour::NONE, pen);
                }
            }
        }
    }

    fn state_of_play(&self, board: &Board) -> String {
        let margin = self.0.margin(board);
        let mover = usize::from(board.mover());
        match self.0.turn(board) {
            Turn::Over if margin == 0.0 => "A tie".into(),
            Turn::Over => format!("{} by {}", COLOURS[usize::from(margin < 0.0)], margin.abs()),
            _ if board.passes > 0 => format!("{} passed", COLOURS[1 - mover]),
            _ => format!("{} to play", COLOURS[mover]),
        }
    }
}

impl Drawn for GoWorld {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(GoView(env))
    }
}

impl WorldView for GoView {
    fn aspect(&self) -> f64 {
        0.87
    }

    fn needs_room(&self) -> bool {
        true
    }

    fn has_crowds(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let layout = BoardLayout::new(rect);
        let mut drawing = Drawing::default();
        layout.grid(&mut drawing);
        let Some(now) = board(shown.state) else { return drawing };
        for (place, radius) in crowd_radii(shown).filter(|&(place, _)| place < PASS) {
            let reach = layout.pitch * (0.4 + 0.2 * radius);
            drawing.circle(layout.at(place), reach, WOOD.mixed(palette.muted, 0.8), Pen::NONE);
        }
        let before = shown.coming_from.and_then(|(state, share)| Some((board(state)?, share)));
        for (colour, fill) in STONES.into_iter().enumerate() {
            let (was, share) =
                before.map_or((now.stones[colour], 1.0), |(before, share)| (before.stones[colour], share));
            let is = now.stones[colour];
            for (set, opacity) in [(is & was, 1.0), (is & !was, share), (was & !is, 1.0 - share)] {
                points_of(set).for_each(|point| layout.stone(point, colour, opacity, &mut drawing));
            }
            for point in points_of(now.areas()[colour] & now.empty()).filter(|_| self.0.turn(&now) == Turn::Over) {
                let area = Rect::from_center_size(layout.at(point), (layout.pitch * 0.3, layout.pitch * 0.3));
                drawing.rect(area, 1.0, fill, Pen::NONE);
            }
        }
        if let Some((point, colour)) = shown.history.last().and_then(|last| new_stones(&board(last)?, &now).last()) {
            let pen = Pen::new(layout.pitch * 0.05, STONES[1 - colour]);
            drawing.circle(layout.at(point), layout.pitch * 0.17, Colour::NONE, pen);
        }
        for point in points_of(now.ko) {
            drawing.cross(layout.at(point), layout.pitch * 0.15, Pen::new(2.0, Palette::LIGHT.danger));
        }
        let scale = shown.search.and_then(|(tree, slot)| layout.move_statistics(tree, slot, &mut drawing, palette));
        if layout.row > 0.0 {
            let button = layout.pass_button();
            let is_pass_valued = |(tree, slot): (&Tree, usize)| {
                tree.children(slot).any(|child| tree.nodes()[child].action == PASS && tree.q(child).is_some())
            };
            if !shown.search.is_some_and(is_pass_valued) && self.0.turn(&now) != Turn::Over {
                drawing.rect(button, 4.0, palette.rule, Pen::NONE);
                drawing.text("pass", button.center(), Anchor::Middle, layout.text(), palette.ink);
            }
            let at = Point::new(layout.board.x1, button.center().y);
            drawing.text(self.state_of_play(&now), at, Anchor::Right, layout.text(), palette.ink);
            if let Some(scale) = scale {
                let shows_priors = shown.search.is_some_and(|(tree, slot)| has_priors(tree, slot));
                layout.key(scale, shows_priors, &mut drawing, palette);
            }
        }
        let tried = shown.search.into_iter().flat_map(|(tree, slot)| {
            tree.children(slot).filter(|&child| tree.q(child).is_some()).map(|child| tree.nodes()[child].action)
        });
        let taken = tried.fold(!now.empty(), |taken, point| taken | 1 << point.min(PASS));
        // The pass comes first, if it is shown. Of the other lines only one is, since two sets of numbers cannot be read.
        let mut lines = shown.trails.iter().filter(|trail| !trail.is_rollout);
        if let Some(pass) = shown.ghost.and_then(|_| lines.next()) {
            self.line(&layout, pass, false, taken, &mut drawing);
        }
        if let Some(line) = lines.next_back() {
            self.line(&layout, line, true, taken, &mut drawing);
        }
        match shown.pointed {
            Some(PASS) if self.0.turn(&now) == Turn::Over => {}
            Some(PASS) => drawing.rect(layout.pass_button(), 4.0, Colour::NONE, Pen::new(2.0, palette.pointed)),
            Some(point) => {
                let pen = Pen::new(2.0, Palette::LIGHT.pointed);
                drawing.circle(layout.at(point), layout.pitch * 0.5, Colour::NONE, pen);
            }
            None => {}
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let layout = BoardLayout::new(rect);
        (0..PASS)
            .find(|&place| layout.at(place).distance(point) <= layout.pitch * 0.5)
            .or(layout.pass_button().contains(point).then_some(PASS))
    }

    /// A position has no single place. Its node is shown where its move was played.
    fn place_of(&self, _state: &[u8]) -> Option<Place> {
        None
    }

    fn nodes_at(&self, tree: &Tree, place: Place) -> Vec<usize> {
        let is_played_there = |&slot: &usize| tree.nodes()[slot].action == place && tree.nodes()[slot].traffic > 0;
        (1..tree.nodes().len()).filter(is_played_there).filter(|&slot| !tree.is_outcome(slot)).collect()
    }

    fn crowds(&self, tree: &Tree) -> BTreeMap<Place, u32> {
        (0..PASS).map(|place| (place, self.nodes_at(tree, place).len() as u32)).filter(|crowd| crowd.1 > 0).collect()
    }

    fn describe(&self, place: Place) -> String {
        match place {
            PASS => "Pass. Two passes in a row end the game".into(),
            _ => format!(
                "{}\nSmall numbered stones are the best line, and pink rings the latest pass",
                go::action_name(place)
            ),
        }
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        let board = board(state).filter(|board| self.0.turn(board) != Turn::Over)?;
        (place == PASS || board.playable() >> place & 1 == 1).then_some(place)
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        if action == PASS { "–".into() } else { go::action_name(action) }
    }

    fn brief(&self, before: &[u8], state: &[u8]) -> String {
        let Some((before, after)) =
            board(before).zip(board(state)).filter(|(before, after)| after.moves > before.moves + 1)
        else {
            return "the end".into();
        };
        let answer = new_stones(&before, &after).find(|&(_, colour)| colour == 0);
        format!("Black {}", go::action_name(answer.map_or(PASS, |(point, _)| point)))
    }
}

/// A count that fits on a disc.
fn brief(visits: u64) -> String {
    match visits {
        0..10_000 => format::count(visits),
        10_000..999_500 => format!("{:.0}k", visits as f64 / 1e3),
        _ => format!("{:.1}M", visits as f64 / 1e6),
    }
}
