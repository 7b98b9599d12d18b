//! All the tree's vectors along their first two principal components, coloured by the oracle's values.

use kurbo::{Point, Rect, Vec2};
use plyscope_analysis::narration::Narrator;
use plyscope_core::{StatId, Turn, format};
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen, ValueScale, ViewModel};

use super::{HEADING, SMALL, embedded, heading};
use crate::{
    chance::{
        ChanceRule,
        diagram::{Axes, Plane},
    },
    learned::MemoryTree,
};

const FOOT: f64 = 18.0;
const RADIUS: f64 = 4.5;

struct Dot {
    slot: usize,
    at: Point,
    /// NaN while it is not known.
    value: f64,
    kind: Kind,
}

/// An ended game is worth 0 even if it was won, and a lost one lies far below the rest, so neither is on the scale.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Open,
    Lost,
    Ended,
}

pub(crate) struct Scatter<'a> {
    model: &'a ViewModel,
    focus: usize,
    dots: Vec<Dot>,
    rect: Rect,
}

impl<'a> Scatter<'a> {
    pub(crate) fn new(model: &'a ViewModel, focus: usize, rect: Rect) -> Self {
        let tree = model.tree();
        let slots = embedded(model.tree());
        let vector = |&slot: &usize| tree.memory(slot).map_or(Vec::new(), |memory| memory.vector.numbers().collect());
        let vectors: Vec<Vec<f32>> = slots.iter().map(vector).collect();
        let vectors: Vec<_> = vectors.iter().map(Vec::as_slice).collect();
        let plane = Plane::new(&vectors, &ChanceRule::default(), Axes::Principal);
        let points: Vec<_> = vectors.iter().map(|vector| plane.project(vector)).collect();

        let bounds = points.iter().map(|&point| Rect::from_points(point, point)).reduce(|all, one| all.union(one));
        let bounds = bounds.unwrap_or_default();
        let room = field(rect).inflate(-14.0, -12.0);
        // One scale for both axes keeps the distances true.
        let scale = (room.width() / bounds.width().max(1e-3)).min(room.height() / bounds.height().max(1e-3));
        let dot = |(slot, point): (usize, Point)| {
            let advice = model.advice(slot).and_then(Result::ok);
            let kind = match &advice {
                _ if tree.nodes()[slot].turn == Some(Turn::Over) => Kind::Ended,
                Some(advice) if advice.best.is_empty() => Kind::Lost,
                _ => Kind::Open,
            };
            let at = room.center() + (point - bounds.center()) * scale;
            Dot { slot, at, value: advice.map_or(f64::NAN, |advice| advice.value), kind }
        };
        Self { model, focus, dots: slots.into_iter().zip(points).map(dot).collect(), rect }
    }

    fn place(&self, stat: StatId) -> Option<Point> {
        self.dots.iter().find(|dot| self.model.tree().nodes()[dot.slot].stat == stat).map(|dot| dot.at)
    }

    pub(crate) fn draw(&self, pointed: Option<usize>, drawing: &mut Drawing, palette: &Palette) {
        let tree = self.model.tree();
        let field = field(self.rect);
        if field.height() < 40.0 || self.dots.is_empty() {
            return;
        }
        heading("All vectors, by two principal components", self.rect, drawing, palette);
        drawing.rect(field, 4.0, palette.canvas, Pen::NONE);
        let place = |slot: usize| self.place(tree.nodes().get(slot)?.stat);
        let path: Vec<_> =
            tree.pass.path.iter().filter(|_| tree.chosen.is_none()).filter_map(|&slot| place(slot)).collect();
        if path.len() > 1 {
            drawing.line(path, Pen::new(1.2, palette.pass));
        }
        let values = self.dots.iter().filter(|dot| dot.kind == Kind::Open && dot.value.is_finite());
        let scale = ValueScale::spanning(values.map(|dot| dot.value));
        let mark = |kind, at, fill, drawing: &mut Drawing| match kind {
            Kind::Open => drawing.circle(at, RADIUS, fill, Pen::new(0.8, palette.canvas)),
            Kind::Lost => drawing.cross(at, RADIUS - 1.0, Pen::new(1.8, palette.danger)),
            Kind::Ended => drawing.star(at, RADIUS + 1.5, palette.success, Pen::NONE),
        };
        self.dots.iter().for_each(|dot| mark(dot.kind, dot.at, scale.colour(dot.value, palette), drawing));
        for (slot, colour) in [(Some(self.focus), palette.ink), (pointed, palette.pointed)] {
            if let Some(at) = slot.and_then(place) {
                drawing.circle(at, RADIUS + 3.0, Colour::NONE, Pen::new(1.5, colour));
            }
        }
        if let Some(root) = place(0) {
            let (offset, anchor) =
                if root.x > field.center().x { (-18.0, Anchor::Right) } else { (18.0, Anchor::Left) };
            drawing
                .line([root + Vec2::new(offset * 0.3, 0.0), root + Vec2::new(offset, 0.0)], Pen::new(1.0, palette.ink));
            drawing.tag("root", root + Vec2::new(offset, 0.0), anchor, palette.ink, palette);
        }

        let (at, [low, high]) = (|x: f64| Point::new(field.x0 + x, field.y1 + 11.0), scale.ends());
        drawing.text("oracle's value", at(0.0), Anchor::Left, SMALL, palette.muted);
        drawing.text(low, at(108.0), Anchor::Right, SMALL, palette.ink);
        drawing.ramp(Rect::from_center_size(at(138.0), (52.0, 8.0)), palette);
        drawing.text(high, at(168.0), Anchor::Left, SMALL, palette.ink);
        let keys = [(Kind::Lost, "lost"), (Kind::Ended, "end")].into_iter();
        let keys = keys.filter(|(kind, _)| self.dots.iter().any(|dot| dot.kind == *kind));
        for ((kind, name), right) in keys.zip([field.width(), field.width() - 40.0]) {
            mark(kind, at(right - 27.0), Colour::NONE, drawing);
            drawing.text(name, at(right), Anchor::Right, SMALL, palette.muted);
        }
    }

    fn dot_at(&self, point: Point) -> Option<&Dot> {
        let near = self.dots.iter().filter(|dot| dot.at.distance(point) < RADIUS + 4.0);
        near.min_by(|a, b| a.at.distance(point).total_cmp(&b.at.distance(point)))
    }

    pub(crate) fn node_at(&self, point: Point) -> Option<usize> {
        self.dot_at(point).map(|dot| dot.slot)
    }

    pub(crate) fn describe(&self, narrator: Narrator<'_>, point: Point) -> Option<String> {
        let dot = self.dot_at(point)?;
        Some(format!("{}\nThe oracle values it at {}", narrator.name(dot.slot), format::number(dot.value)))
    }
}

fn field(rect: Rect) -> Rect {
    Rect { y0: rect.y0 + HEADING, y1: rect.y1 - FOOT, ..rect }
}
