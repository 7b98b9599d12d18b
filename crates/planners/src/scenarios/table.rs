//! For each action of the root: the survivabilities, and the score that follows.

use kurbo::{Point, Rect};
use plyscope_analysis::narration;
use plyscope_core::Action;
use plyscope_draw::{Anchor, Drawing, Palette, Pen, font};

use crate::scenarios::{Judgement, MoveEvaluation, ScenarioTree};

const ROW: f64 = 16.0;
const SIZE: f64 = 11.5;
const HEADINGS: [&str; 4] = ["own", "mate", "enemies", "score"];

/// A judgement laid out.
pub(super) struct Table<'a> {
    narrator: narration::Narrator<'a>,
    /// Absent while the search is under way.
    judgement: Option<&'a Judgement>,
    rect: Rect,
    /// The right end of each column of numbers that it has.
    columns: Vec<(usize, f64)>,
}

fn numbers(evaluation: &MoveEvaluation) -> [Option<f32>; 4] {
    [Some(evaluation.own), evaluation.teammate, evaluation.enemies, evaluation.score]
}

/// Survivabilities span twelve powers of ten.
fn brief(number: f32) -> String {
    let text = match number.abs() {
        0.0 => "0".into(),
        ..0.005 => format!("{number:.0e}"),
        ..10.0 => format!("{number:.2}"),
        _ => format!("{number:.0}"),
    };
    text.replace('-', "−")
}

impl<'a> Table<'a> {
    /// Lays the table of the narrator's tree out from the top of `rect`.
    pub(super) fn new(narrator: narration::Narrator<'a>, rect: Rect) -> Self {
        let judgement = narrator.tree.judgement();
        let tree = narrator.tree;
        let count = tree.state(0).map_or(0, |root| narrator.game.actions(root, tree.agent).len());
        let used: Vec<_> = (0..4)
            .filter(|&column| judgement.is_some_and(|judgement| !judgement.meanings[column].is_empty()))
            .collect();
        let (first, step) = if used.len() > 1 { (70.0, (rect.width() * 0.13).clamp(40.0, 60.0)) } else { (130.0, 0.0) };
        let columns = used.into_iter().enumerate().map(|(order, column)| {
            (column, rect.x0 + first + step * order as f64 + if column > 1 { 11.0 } else { 0.0 })
        });
        let columns = columns.collect();
        let rect = Rect { y1: rect.y0 + ROW * (count.max(6) + 1) as f64, ..rect };
        Self { narrator, judgement, columns, rect }
    }

    /// The room that it takes.
    pub(super) fn bounds(&self) -> Rect {
        self.rect
    }

    fn row(&self, index: usize) -> Rect {
        Rect::from_origin_size((self.rect.x0, self.rect.y0 + ROW * index as f64), (self.rect.width(), ROW))
    }

    /// The action whose row is at `point`.
    pub(super) fn action_at(&self, point: Point) -> Option<Action> {
        let mut rows = (1..).zip(&self.judgement?.appraisals);
        rows.find(|(index, _)| self.row(*index).contains(point)).map(|(_, evaluation)| evaluation.action)
    }

    /// What the column at `point` means, or past them the remark of its row.
    pub(super) fn describe(&self, point: Point) -> Option<&'a str> {
        let judgement = self.judgement?;
        match self.columns.iter().find(|(_, right)| point.x <= *right + 4.0) {
            Some(&(column, right)) => Some(&*judgement.meanings[column]).filter(|_| point.x > right - 40.0),
            None => judgement
                .appraisals
                .iter()
                .find(|row| Some(row.action) == self.action_at(point))
                .map(|row| &*row.remark),
        }
        .filter(|text| !text.is_empty())
    }

    /// Draws it, with the row of `shown` outlined.
    pub(super) fn draw(&self, shown: Option<Action>, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        let tree = self.narrator.tree;
        let Some(judgement) = self.judgement else {
            let label = "The moves are weighed once every leaf is valued";
            drawing.text(label, self.rect.center(), Anchor::Middle, 11.0, palette.muted);
            return drawing;
        };
        let at = |x: f64, row: usize| Point::new(x, self.row(row).center().y);
        drawing.text("move", at(self.rect.x0 + 3.0, 0), Anchor::Left, 11.0, palette.muted);
        for &(column, x) in &self.columns {
            let label = if self.columns.len() > 1 { HEADINGS[column] } else { "value" };
            drawing.text(label, at(x, 0), Anchor::Right, 11.0, palette.muted);
        }
        for (row, evaluation) in
            (1..).zip(&judgement.appraisals).take_while(|(row, _)| self.row(*row).y1 <= self.rect.y1 + 0.5)
        {
            let is_chosen = tree.chosen.is_some_and(|(chosen, _)| chosen == Some(evaluation.action));
            let fill = if is_chosen { palette.panel.mixed(palette.ink, 0.14) } else { plyscope_draw::Colour::NONE };
            let pen = if shown == Some(evaluation.action) { Pen::new(1.0, palette.pointed) } else { Pen::NONE };
            drawing.rect(self.row(row), 3.0, fill, pen);
            let name = self.narrator.game.action_name(tree.state(0).unwrap_or_default(), evaluation.action);
            match is_chosen {
                true => drawing.heading(name, at(self.rect.x0 + 3.0, row), SIZE, palette.ink),
                false => drawing.text(name, at(self.rect.x0 + 3.0, row), Anchor::Left, SIZE, palette.ink),
            }
            for &(column, x) in &self.columns {
                let (text, ink) = numbers(evaluation)[column]
                    .map_or(("–".into(), palette.edge), |number| (brief(number), palette.ink));
                drawing.text(text, at(x, row), Anchor::Right, SIZE, ink);
            }
            let left = self.columns.last().map_or(self.rect.x0, |column| column.1) + 8.0;
            let label = font::fitted(&evaluation.remark, 10.5, false, self.rect.x1 - left - 2.0);
            drawing.text(label, at(left, row), Anchor::Left, 10.5, palette.muted);
        }
        drawing
    }
}
