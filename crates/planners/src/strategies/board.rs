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
struct PlayerArms {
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
    movers: Vec<PlayerArms>,
    matrix: Vec<Vec<Entry>>,
    simplex: Option<Simplex>,
    rect: Rect,
    /// The heights of a row of the matrix and of a distribution.
    heights: [f64; 2],
}

impl<'a> Board<'a> {
    /// Lays out the node in `slot` within `rect`, if it has a table.
    pub fn new(narrator: Narrator<'a>, view: &'a dyn WorldView, slot: usize, rect: Rect) -> Option<Self> {
        let tree = narrator.tree;
        let room = ((rect.width() - LABELS) / NARROWEST).max(2.0) as usize;
        let mover = |(index, player)| {
            let arms = arms(tree, slot, index);
            let mut shown: Vec<_> = (0..arms.len()).collect();
            shown.sort_by(|&a, &b| {
                arms[b].visits.cmp(&arms[a].visits).then(arms[b].strategy.total_cmp(&arms[a].strategy))
            });
            shown.truncate(room.max(7));
            shown.sort_unstable();
            PlayerArms { player, arms, shown }
        };
        let movers: Vec<_> =
            tree.table(slot)?.movers.iter().map(|mover| mover.options.player).enumerate().map(mover).collect();
        // A pair's value is the searching player's, as in the tree. One who moves alone has its own.
        let mut matrix = tree.matrix(slot);
        let sign = if movers.len() > 1 { tree.sign(slot) } else { 1.0 };
        matrix.iter_mut().flatten().for_each(|entry| entry.value = entry.value.map(|value| sign * value));
        let simplex = (slot == 0).then(|| Simplex::of(narrator)).flatten();
        let mut board = Self { narrator, view, slot, movers, matrix, simplex, rect, heights: [CELL[0], STRIP[0]] };
        let least = board.strip(board.movers.len()).y0;
        board.simplex.take_if(|_| rect.y1 - least < 190.0);
        let spare = rect.y1 - least - if board.simplex.is_some() { 170.0 } else { 0.0 };
        board.heights = [CELL[1], STRIP[1]];
        let share = (spare / (board.strip(board.movers.len()).y0 - least)).clamp(0.0, 1.0);
        board.heights = [CELL, STRIP].map(|[least, most]| (least + (most - least) * share).floor());
        Some(board)
    }

    /// The part of its rectangle that it fills.
    pub fn bounds(&self) -> Rect {
        let top = self.strip(self.movers.len()).y0;
        Rect { y1: if self.simplex.is_some() { self.rect.y1.min(top + LARGEST_SIMPLEX) } else { top }, ..self.rect }
    }

    /// The player whose actions are the columns. A player who moves alone gets a single row.
    fn columns(&self) -> &PlayerArms {
        &self.movers[self.movers.len() - 1]
    }

    fn rows(&self) -> &[usize] {
        if self.movers.len() > 1 { &self.movers[0].shown } else { &[0] }
    }

    fn entry(&self, row: usize, column: usize) -> Entry {
        if self.movers.len() > 1 { self.matrix[row][column] } else { self.matrix[column][0] }
    }

    fn cell(&self, mover: &PlayerArms, place: usize, top: f64, height: f64) -> Rect {
        let width = ((self.rect.width() - LABELS) / mover.shown.len() as f64).clamp(1.0, WIDEST);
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

    /// The area of a player's distributions, with their heading.
    fn strip(&self, mover: usize) -> Rect {
        let height = HEADER + 4.0 * self.heights[1] + 4.0;
        let top = self.rect.y0 + HEADER + self.heights[0] * self.rows().len() as f64 + 34.0 + height * mover as f64;
        Rect::new(self.rect.x0, top, self.rect.x1, top + height)
    }

    /// Each visible share, with its player, action, distribution and rectangle.
    fn shares(&self) -> impl Iterator<Item = (usize, usize, &'static Distribution, Rect)> {
        self.movers.iter().enumerate().flat_map(move |(index, mover)| {
            DISTRIBUTIONS.iter().enumerate().flat_map(move |(down, distribution)| {
                let top = self.strip(index).y0 + HEADER + self.heights[1] * down as f64;
                let arms = mover.shown.iter().enumerate();
                arms.map(move |(across, &arm)| {
                    (index, arm, distribution, self.cell(mover, across, top, self.heights[1]))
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

    fn player(&self, mover: &PlayerArms) -> &'static str {
        self.narrator.game.players().get(usize::from(mover.player)).copied().unwrap_or("Moves")
    }

    /// Writes a player's action names over its columns, or short labels if a name is too long.
    fn headings(&self, mover: &PlayerArms, top: f64, drawing: &mut Drawing, palette: &Palette) {
        let room = self.cell(mover, 0, top, HEADER).width() - 2.0;
        let do_names_fit =
            mover.shown.iter().all(|&arm| font::width(&self.name(mover.arms[arm].action), TEXT, false) <= room);
        for (across, action) in mover.shown.iter().map(|&arm| mover.arms[arm].action).enumerate() {
            let (text, size) =
                if do_names_fit { (self.name(action), TEXT) } else { (self.view.label(action, None), TEXT + 2.0) };
            let at = self.cell(mover, across, top, HEADER).center();
            let label = font::fitted(&text, size, false, room);
            drawing.text(label, at, Anchor::Middle, size, player_colour(mover.player, palette));
        }
    }

    /// Draws it. The entry that leads to the slot `picked` is outlined.
    pub fn draw(&self, picked: Option<usize>, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        self.draw_matrix(picked, &mut drawing, palette);
        for (index, mover) in self.movers.iter().enumerate() {
            let strip = self.strip(index);
            let colour = player_colour(mover.player, palette);
            drawing.heading(self.player(mover), strip.origin() + Vec2::new(0.0, HEADER / 2.0), TEXT, colour);
            self.headings(mover, strip.y0, &mut drawing, palette);
            for (down, (name, ..)) in DISTRIBUTIONS.iter().enumerate() {
                let at = Point::new(strip.x0, strip.y0 + HEADER + self.heights[1] * (down as f64 + 0.5));
                let ink = if *name == "average" { palette.ink } else { palette.muted };
                drawing.text(*name, at, Anchor::Left, TEXT, ink);
            }
        }
        for (mover, arm, (_, share, _), cell) in self.shares() {
            let mover = &self.movers[mover];
            let cell = cell.inflate(-1.0, -1.0);
            let share = share(&mover.arms[arm]);
            let fill = palette.canvas.mixed(player_colour(mover.player, palette), 0.55);
            drawing.rect(cell, 2.0, palette.canvas, Pen::NONE);
            if share > 0.005 {
                drawing.rect(Rect { x1: cell.x0 + cell.width() * share.min(1.0), ..cell }, 2.0, fill, Pen::NONE);
            }
            let ink = if share >= 0.005 { palette.ink } else { palette.muted };
            drawing.text(format::percent(share), cell.center(), Anchor::Middle, SMALL, ink);
        }
        let below = Rect { y0: self.strip(self.movers.len()).y0, ..self.bounds() };
        if let Some(simplex) = &self.simplex {
            drawing.add(simplex.draw(below, palette));
        }
        drawing
    }

    fn draw_matrix(&self, picked: Option<usize>, drawing: &mut Drawing, palette: &Palette) {
        let tree = self.narrator.tree;
        let first = &self.movers[0];
        let scale = ValueScale::spanning(self.matrix.iter().flatten().filter_map(|entry| entry.value));
        let write =
            font::number_within([scale.low, scale.high], SMALL, self.cell(self.columns(), 0, 0.0, 0.0).width() - 3.0);
        self.headings(self.columns(), self.rect.y0, drawing, palette);
        for (row, column, cell) in self.entries() {
            let entry = self.entry(row, column);
            let inner = cell.inflate(-1.0, -1.0);
            if column == self.columns().shown[0] {
                let name = if self.movers.len() > 1 { self.row_name(first.arms[row].action) } else { "value".into() };
                let at = Point::new(self.rect.x0, cell.center().y);
                let label = font::fitted(&name, TEXT, false, LABELS - 2.0);
                drawing.text(label, at, Anchor::Left, TEXT, player_colour(first.player, palette));
            }
            let value = entry.value.unwrap_or(f64::NAN);
            let fill = scale.colour(value, palette);
            let text = write(value);
            if entry.visits == 0 {
                imputed(inner, drawing, palette);
                drawing.text(text, inner.center(), Anchor::Middle, SMALL, palette.muted);
            } else if inner.height() >= 21.0 {
                drawing.rect(inner, 2.0, fill, Pen::NONE);
                drawing.text(text, inner.center() - Vec2::new(0.0, 5.0), Anchor::Middle, SMALL, fill.contrast());
                let at = inner.center() + Vec2::new(0.0, 5.5);
                drawing.text(format::count(entry.visits), at, Anchor::Middle, SMALL - 1.0, fill.contrast());
            } else {
                drawing.rect(inner, 2.0, fill, Pen::NONE);
                drawing.text(text, inner.center(), Anchor::Middle, SMALL, fill.contrast());
            }
            let is_passed = tree.chosen.is_none() && entry.child.is_some_and(|child| tree.pass.path.contains(&child));
            if is_passed {
                drawing.rect(inner, 2.0, Colour::NONE, Pen::new(2.0, palette.pass));
            }
            if picked.is_some() && entry.child == picked {
                drawing.rect(inner, 2.0, Colour::NONE, Pen::new(2.0, palette.pointed));
            }
        }
        self.key(scale, drawing, palette);
    }

    fn key(&self, scale: ValueScale, drawing: &mut Drawing, palette: &Palette) {
        let ([low, high], mut pen) = (scale.ends(), Point::new(self.rect.x0, self.strip(0).y0 - 24.0));
        let write = |text: &str, pen: &mut Point, drawing: &mut Drawing| {
            let label = font::fitted(text, SMALL, false, self.rect.x1 - pen.x);
            drawing.text(label, *pen, Anchor::Left, SMALL, palette.muted);
            pen.x += font::width(text, SMALL, false) + 4.0;
        };
        write(&low, &mut pen, drawing);
        drawing.ramp(Rect::new(pen.x, pen.y - 3.5, pen.x + 56.0, pen.y + 3.5), palette);
        pen.x += 60.0;
        write(&high, &mut pen, drawing);
        imputed(Rect::new(pen.x + 6.0, pen.y - 5.0, pen.x + 22.0, pen.y + 5.0), drawing, palette);
        pen.x += 26.0;
        write("imputed: untried", &mut pen, drawing);
        let owner = if self.movers.len() > 1 { self.narrator.tree.agent } else { self.movers[0].player };
        let whose = self.narrator.player_name(owner).map_or("The".into(), |name| format!("{name}'s"));
        let rest = match self.movers.iter().find(|mover| mover.shown.len() < mover.arms.len()) {
            Some(mover) => format!(" The {} most visited of {}.", mover.shown.len(), mover.arms.len()),
            None if self.movers.len() > 1 && self.narrator.game.payoffs().is_none() => {
                format!(" {} has the rows.", self.player(&self.movers[0]))
            }
            None => String::new(),
        };
        pen = Point::new(self.rect.x0, pen.y + 14.0);
        let visits = if self.heights[0] >= 23.0 { ", with the visits below" } else { "" };
        write(&format!("{whose} value{visits}.{rest}"), &mut pen, drawing);
    }

    /// What is at `point`.
    pub fn spot_at(&self, point: Point) -> Option<Spot> {
        if let Some((row, column, _)) = self.entries().find(|(.., cell)| cell.contains(point)) {
            let entry = self.entry(row, column);
            let taken = if self.movers.len() > 1 { [row, column] } else { [column; 2] };
            let names = self
                .movers
                .iter()
                .zip(taken)
                .map(|(mover, arm)| format!("{}: {}", self.player(mover), self.name(mover.arms[arm].action)));
            let value = format::number(entry.value.unwrap_or(f64::NAN));
            let facts = match entry.visits {
                0 => format!("Untried, so it counts as the mean of the tried entries, {value}"),
                visits => format!("Worth {value}, from {}\nClick to select its node", format::counted(visits, "visit")),
            };
            return Some(Spot { child: entry.child, text: names.chain([facts]).collect::<Vec<_>>().join("\n") });
        }
        let (side, index, (_, share, help), _) = self.shares().find(|(.., cell)| cell.contains(point))?;
        let mover = &self.movers[side];
        let arm = &self.movers[side].arms[index];
        let score = Some(arm.score)
            .filter(|score| !score.is_nan())
            .map(|score| format!(", {} with its bonus", format::number(score)));
        let text = format!(
            "{}, {}: {}\n{help}\nWorth {} to this player{}, and taken {}",
            self.player(mover),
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
