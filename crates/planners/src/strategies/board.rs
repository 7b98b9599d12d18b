//! The picture of one node: its matrix, and below that each player's distributions.

use kurbo::{Point, Rect, Vec2};
use plyscope_analysis::narration::Narrator;
use plyscope_core::{Action, format};
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen, ValueScale, font, worlds::WorldView};

use super::{Arm, Simplex, arms, player_colour};
use crate::strategies::{Entry, StrategyTree};

const TEXT: f64 = 11.0;
const SMALL: f64 = 10.0;
const LABELS: f64 = 66.0;
const NARROWEST: f64 = 30.0;
const WIDEST: f64 = 90.0;
const HEADER: f64 = 19.0;
const LARGEST_SIMPLEX: f64 = 330.0;
/// The least and the most height of a row of the matrix, and of a distribution.
const CELL: [f64; 2] = [15.0, 40.0];
const STRIP: [f64; 2] = [12.0, 22.0];

type Distribution = (&'static str, fn(&Arm) -> f64, &'static str);

const DISTRIBUTIONS: [Distribution; 4] = [
    ("prior", |arm| arm.prior, "The prior: the network's policy with any noise, or else even."),
    ("policy now", |arm| arm.policy, "The policy of the latest visit. BLO draws from it, and PUCT takes one action."),
    (
        "average",
        |arm| arm.strategy,
        "The strategy: BLO's weighted mean of its policies, or PUCT's shares of the visits.",
    ),
    ("visits", |arm| arm.visit_share, "The share of the visits in which it took this action."),
];

/// What the pointer is on.
#[derive(Clone, Debug, PartialEq)]
pub struct Spot {
    /// The slot of the child that it stands for, if that is in the tree.
    pub child: Option<usize>,
    /// What there is to say about it.
    pub text: String,
}

/// One player's part of the picture.
struct Hand {
    player: u8,
    arms: Vec<Arm>,
    /// The indexes of those that there is room for, which are the most played.
    shown: Vec<usize>,
}

/// One node, laid out.
pub struct Board<'a> {
    narrator: Narrator<'a>,
    view: &'a dyn WorldView,
    slot: usize,
    hands: Vec<Hand>,
    matrix: Vec<Vec<Entry>>,
    simplex: Option<Simplex>,
    rect: Rect,
    /// The heights of a row of the matrix and of a distribution.
    heights: [f64; 2],
}

impl<'a> Board<'a> {
    /// Lays out the node in `slot` within `rect`, if it has a table.
    pub fn new(narrator: Narrator<'a>, view: &'a dyn WorldView, slot: usize, rect: Rect) -> Option<Self> {
        let (tree, room) = (narrator.tree, ((rect.width() - LABELS) / NARROWEST).max(2.0) as usize);
        let hand = |(mover, player)| {
            let arms = arms(tree, slot, mover);
            let mut shown: Vec<_> = (0..arms.len()).collect();
            shown.sort_by(|&a, &b| {
                arms[b].visits.cmp(&arms[a].visits).then(arms[b].strategy.total_cmp(&arms[a].strategy))
            });
            shown.truncate(room.max(7));
            shown.sort_unstable();
            Hand { player, arms, shown }
        };
        let hands: Vec<_> =
            tree.table(slot)?.movers.iter().map(|mover| mover.options.player).enumerate().map(hand).collect();
        // A pair's value is the searching player's, as in the tree. One who moves alone has its own.
        let (mut matrix, sign) = (tree.matrix(slot), if hands.len() > 1 { tree.sign(slot) } else { 1.0 });
        matrix.iter_mut().flatten().for_each(|entry| entry.value = entry.value.map(|value| sign * value));
        let simplex = (slot == 0).then(|| Simplex::of(narrator)).flatten();
        let mut board = Self { narrator, view, slot, hands, matrix, simplex, rect, heights: [CELL[0], STRIP[0]] };
        let least = board.strip(board.hands.len()).y0;
        board.simplex.take_if(|_| rect.y1 - least < 190.0);
        let spare = rect.y1 - least - if board.simplex.is_some() { 170.0 } else { 0.0 };
        board.heights = [CELL[1], STRIP[1]];
        let share = (spare / (board.strip(board.hands.len()).y0 - least)).clamp(0.0, 1.0);
        board.heights = [CELL, STRIP].map(|[least, most]| (least + (most - least) * share).floor());
        Some(board)
    }

    /// The part of its rectangle that it fills.
    pub fn bounds(&self) -> Rect {
        let top = self.strip(self.hands.len()).y0;
        Rect { y1: if self.simplex.is_some() { self.rect.y1.min(top + LARGEST_SIMPLEX) } else { top }, ..self.rect }
    }

    /// The hand whose actions are the columns. One who moves alone has them, in a single row.
    fn columns(&self) -> &Hand {
        &self.hands[self.hands.len() - 1]
    }

    fn rows(&self) -> &[usize] {
        if self.hands.len() > 1 { &self.hands[0].shown } else { &[0] }
    }

    fn entry(&self, row: usize, column: usize) -> Entry {
        if self.hands.len() > 1 { self.matrix[row][column] } else { self.matrix[column][0] }
    }

    fn cell(&self, hand: &Hand, place: usize, top: f64, height: f64) -> Rect {
        let width = ((self.rect.width() - LABELS) / hand.shown.len() as f64).clamp(1.0, WIDEST);
        Rect::from_origin_size((self.rect.x0 + LABELS + width * place as f64, top), (width, height))
    }

    /// Each entry on show, with its row, its column and its place.
    fn entries(&self) -> impl Iterator<Item = (usize, usize, Rect)> {
        self.rows().iter().enumerate().flat_map(move |(down, &row)| {
            let top = self.rect.y0 + HEADER + self.heights[0] * down as f64;
            let columns = self.columns().shown.iter().enumerate();
            columns.map(move |(across, &column)| (row, column, self.cell(self.columns(), across, top, self.heights[0])))
        })
    }

    /// The room of a hand's distributions, with their heading.
    fn strip(&self, hand: usize) -> Rect {
        let height = HEADER + 4.0 * self.heights[1] + 4.0;
        let top = self.rect.y0 + HEADER + self.heights[0] * self.rows().len() as f64 + 34.0 + height * hand as f64;
        Rect::new(self.rect.x0, top, self.rect.x1, top + height)
    }

    /// Each share on show, with its hand, its action, its distribution and its place.
    fn shares(&self) -> impl Iterator<Item = (usize, usize, &'static Distribution, Rect)> {
        self.hands.iter().enumerate().flat_map(move |(index, hand)| {
            DISTRIBUTIONS.iter().enumerate().flat_map(move |(down, distribution)| {
                let top = self.strip(index).y0 + HEADER + self.heights[1] * down as f64;
                let arms = hand.shown.iter().enumerate();
                arms.map(move |(across, &arm)| {
                    (index, arm, distribution, self.cell(hand, across, top, self.heights[1]))
                })
            })
        })
    }

    fn name(&self, action: Action) -> String {
        self.narrator.game.action_name(self.narrator.tree.state(self.slot).unwrap_or_default(), action)
    }

    /// A name that will be cut short gets its label in front, to tell it from the others.
    fn row_name(&self, action: Action) -> String {
        let name = self.name(action);
        if font::width(&name, TEXT, false) <= LABELS - 2.0 {
            name
        } else {
            format!("{} {name}", self.view.label(action, None))
        }
    }

    fn player(&self, hand: &Hand) -> &'static str {
        self.narrator.game.players().get(usize::from(hand.player)).copied().unwrap_or("Moves")
    }

    /// The names of a hand's actions over its columns, or their short labels if a name is too long.
    fn headings(&self, hand: &Hand, top: f64, drawing: &mut Drawing, palette: &Palette) {
        let room = self.cell(hand, 0, top, HEADER).width() - 2.0;
        let do_names_fit =
            hand.shown.iter().all(|&arm| font::width(&self.name(hand.arms[arm].action), TEXT, false) <= room);
        for (across, action) in hand.shown.iter().map(|&arm| hand.arms[arm].action).enumerate() {
            let (text, size) =
                if do_names_fit { (self.name(action), TEXT) } else { (self.view.label(action, None), TEXT + 2.0) };
            let at = self.cell(hand, across, top, HEADER).center();
            drawing.text(
                font::fitted(&text, size, false, room),
                at,
                Anchor::Middle,
                size,
                player_colour(hand.player, palette),
            );
        }
    }

    /// Draws it. The entry that leads to the slot `picked` is outlined.
    pub fn draw(&self, picked: Option<usize>, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        self.draw_matrix(picked, &mut drawing, palette);
        for (index, hand) in self.hands.iter().enumerate() {
            let (strip, colour) = (self.strip(index), player_colour(hand.player, palette));
            drawing.heading(self.player(hand), strip.origin() + Vec2::new(0.0, HEADER / 2.0), TEXT, colour);
            self.headings(hand, strip.y0, &mut drawing, palette);
            for (down, (name, ..)) in DISTRIBUTIONS.iter().enumerate() {
                let at = Point::new(strip.x0, strip.y0 + HEADER + self.heights[1] * (down as f64 + 0.5));
                drawing.text(
                    *name,
                    at,
                    Anchor::Left,
                    TEXT,
                    if *name == "average" { palette.ink } else { palette.muted },
                );
            }
        }
        for (hand, arm, (_, share, _), cell) in self.shares() {
            let (hand, cell) = (&self.hands[hand], cell.inflate(-1.0, -1.0));
            let (share, fill) =
                (share(&hand.arms[arm]), palette.canvas.mixed(player_colour(hand.player, palette), 0.55));
            drawing.rect(cell, 2.0, palette.canvas, Pen::NONE);
            if share > 0.005 {
                drawing.rect(Rect { x1: cell.x0 + cell.width() * share.min(1.0), ..cell }, 2.0, fill, Pen::NONE);
            }
            let ink = if share >= 0.005 { palette.ink } else { palette.muted };
            drawing.text(format::percent(share), cell.center(), Anchor::Middle, SMALL, ink);
        }
        let below = Rect { y0: self.strip(self.hands.len()).y0, ..self.bounds() };
        self.simplex.iter().for_each(|simplex| drawing.add(simplex.draw(below, palette)));
        drawing
    }

    fn draw_matrix(&self, picked: Option<usize>, drawing: &mut Drawing, palette: &Palette) {
        let (tree, first) = (self.narrator.tree, &self.hands[0]);
        let scale = ValueScale::spanning(self.matrix.iter().flatten().filter_map(|entry| entry.value));
        let write =
            font::number_within([scale.low, scale.high], SMALL, self.cell(self.columns(), 0, 0.0, 0.0).width() - 3.0);
        self.headings(self.columns(), self.rect.y0, drawing, palette);
        for (row, column, cell) in self.entries() {
            let (entry, inner) = (self.entry(row, column), cell.inflate(-1.0, -1.0));
            if column == self.columns().shown[0] {
                let name = if self.hands.len() > 1 { self.row_name(first.arms[row].action) } else { "value".into() };
                let at = Point::new(self.rect.x0, cell.center().y);
                drawing.text(
                    font::fitted(&name, TEXT, false, LABELS - 2.0),
                    at,
                    Anchor::Left,
                    TEXT,
                    player_colour(first.player, palette),
                );
            }
            let value = entry.value.unwrap_or(f64::NAN);
            let (fill, text) = (scale.colour(value, palette), write(value));
            if entry.visits == 0 {
                imputed(inner, drawing, palette);
                drawing.text(text, inner.center(), Anchor::Middle, SMALL, palette.muted);
            } else if inner.height() >= 21.0 {
                drawing.rect(inner, 2.0, fill, Pen::NONE);
                drawing.text(text, inner.center() - Vec2::new(0.0, 5.0), Anchor::Middle, SMALL, fill.contrast());
                drawing.text(
                    format::count(entry.visits),
                    inner.center() + Vec2::new(0.0, 5.5),
                    Anchor::Middle,
                    SMALL - 1.0,
                    fill.contrast(),
                );
            } else {
                drawing.rect(inner, 2.0, fill, Pen::NONE);
                drawing.text(text, inner.center(), Anchor::Middle, SMALL, fill.contrast());
            }
            let is_passed = tree.chosen.is_none() && entry.child.is_some_and(|child| tree.pass.path.contains(&child));
            for (_, colour) in [(is_passed, palette.pass), (picked.is_some() && entry.child == picked, palette.pointed)]
                .into_iter()
                .filter(|mark| mark.0)
            {
                drawing.rect(inner, 2.0, Colour::NONE, Pen::new(2.0, colour));
            }
        }
        self.key(scale, drawing, palette);
    }

    fn key(&self, scale: ValueScale, drawing: &mut Drawing, palette: &Palette) {
        let ([low, high], mut pen) = (scale.ends(), Point::new(self.rect.x0, self.strip(0).y0 - 24.0));
        let write = |text: &str, pen: &mut Point, drawing: &mut Drawing| {
            drawing.text(
                font::fitted(text, SMALL, false, self.rect.x1 - pen.x),
                *pen,
                Anchor::Left,
                SMALL,
                palette.muted,
            );
            pen.x += font::width(text, SMALL, false) + 4.0;
        };
        write(&low, &mut pen, drawing);
        drawing.ramp(Rect::new(pen.x, pen.y - 3.5, pen.x + 56.0, pen.y + 3.5), palette);
        pen.x += 60.0;
        write(&high, &mut pen, drawing);
        imputed(Rect::new(pen.x + 6.0, pen.y - 5.0, pen.x + 22.0, pen.y + 5.0), drawing, palette);
        pen.x += 26.0;
        write("imputed: untried", &mut pen, drawing);
        let owner = if self.hands.len() > 1 { self.narrator.tree.agent } else { self.hands[0].player };
        let whose = self.narrator.player_name(owner).map_or("The".into(), |name| format!("{name}'s"));
        let rest = match self.hands.iter().find(|hand| hand.shown.len() < hand.arms.len()) {
            Some(hand) => format!(" The {} most visited of {}.", hand.shown.len(), hand.arms.len()),
            None if self.hands.len() > 1 && self.narrator.game.payoffs().is_none() => {
                format!(" {} has the rows.", self.player(&self.hands[0]))
            }
            None => String::new(),
        };
        pen = Point::new(self.rect.x0, pen.y + 14.0);
        write(
            &format!("{whose} value{}.{rest}", if self.heights[0] >= 23.0 { ", with the visits below" } else { "" }),
            &mut pen,
            drawing,
        );
    }

    /// What is at `point`.
    pub fn spot_at(&self, point: Point) -> Option<Spot> {
        if let Some((row, column, _)) = self.entries().find(|(.., cell)| cell.contains(point)) {
            let (entry, taken) =
                (self.entry(row, column), if self.hands.len() > 1 { [row, column] } else { [column; 2] });
            let names = self
                .hands
                .iter()
                .zip(taken)
                .map(|(hand, arm)| format!("{}: {}", self.player(hand), self.name(hand.arms[arm].action)));
            let value = format::number(entry.value.unwrap_or(f64::NAN));
            let facts = match entry.visits {
                0 => format!("Untried, so it counts as the mean of the tried entries, {value}"),
                visits => format!("Worth {value}, from {}\nClick to select its node", format::counted(visits, "visit")),
            };
            return Some(Spot { child: entry.child, text: names.chain([facts]).collect::<Vec<_>>().join("\n") });
        }
        let (mover, index, (_, share, help), _) = self.shares().find(|(.., cell)| cell.contains(point))?;
        let (hand, arm) = (&self.hands[mover], &self.hands[mover].arms[index]);
        let score = Some(arm.score)
            .filter(|score| !score.is_nan())
            .map(|score| format!(", {} with its bonus", format::number(score)));
        let text = format!(
            "{}, {}: {}\n{help}\nWorth {} to this player{}, and taken {}",
            self.player(hand),
            self.name(arm.action),
            format::number(share(arm)),
            format::number(arm.value),
            score.unwrap_or_default(),
            format::counted(arm.visits, "time"),
        );
        Some(Spot { child: None, text })
    }
}

/// The mark of an entry that has not been tried.
fn imputed(cell: Rect, drawing: &mut Drawing, palette: &Palette) {
    let corners = [(cell.x0, cell.y0), (cell.x1, cell.y0), (cell.x1, cell.y1), (cell.x0, cell.y1), (cell.x0, cell.y0)];
    drawing.dashes(corners.map(Point::from), Pen::new(0.8, palette.edge));
}
