//! Writes moves, visits and values on a tree, so that no two labels overlap.
//!
//! The two rows under the node in focus are kept tall enough for labels, and the most visited nodes there are moved
//! apart until theirs fit. Any other node gets a label where the picture has room for one.

use kurbo::{Point, Rect, Size, Vec2};
use plyscope_core::Tree;

use crate::{Anchor, Drawing, Palette, Pen, Shape, font};

const SIZE: f64 = 11.0;
const LINE: f64 = 13.0;
/// No move's name is wider than this, unless its row has room to spare.
const NAME_WIDTH: f64 = 90.0;
/// The room at the left for the depth axis.
pub(super) const AXIS_WIDTH: f64 = 40.0;
const GAP: f64 = 8.0;
/// The side of a square of the map of what is taken.
const CELL: f64 = 2.0;

/// What is written at a node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeLabel {
    /// The move that leads to it.
    pub name: String,
    /// Its visits and value.
    pub numbers: String,
}

/// The first two rows of nodes under the one in focus.
#[derive(Clone, Copy)]
pub(super) struct LabelledRows {
    /// From one row to the next, in the layout's units, and the least that this takes on screen.
    step: f64,
    least: f64,
}

impl LabelledRows {
    pub(super) fn new(tree: &Tree, viewport: Rect) -> Self {
        let has_half_levels = tree.children(0).next().is_some_and(|child| tree.is_afterstate(child));
        Self { step: if has_half_levels { 0.5 } else { 1.0 }, least: (viewport.height() * 0.17).clamp(30.0, 52.0) }
    }

    /// The layout's y of the first or the second.
    pub(super) fn y(self, row: usize) -> f64 {
        self.step * (row + 1) as f64
    }

    pub(super) fn depth(self) -> f64 {
        self.y(1)
    }

    pub(super) fn height(self) -> f64 {
        2.0 * self.least
    }

    /// The points that each row needs beyond what `scale` gives it.
    pub(super) fn extra(self, scale: f64) -> f64 {
        (self.least - self.step * scale).max(0.0)
    }

    /// How far down that moves a point at the layout's `y`.
    pub(super) fn shift(self, y: f64, scale: f64) -> f64 {
        self.extra(scale) * (y / self.step).clamp(0.0, 2.0)
    }
}

/// A label with its place.
pub(super) struct Placed {
    /// The node that it is of. A note has none.
    pub slot: Option<usize>,
    pub rect: Rect,
    label: NodeLabel,
    /// Where a line leads from it to its node.
    leader: Option<Point>,
}

impl NodeLabel {
    fn fitted(self, room: f64) -> Self {
        Self { name: font::fitted(&self.name, SIZE, true, room), ..self }
    }

    fn widths(&self) -> [f64; 2] {
        [font::width(&self.name, SIZE, true), font::width(&self.numbers, SIZE, false)]
    }

    fn stacked(&self) -> Size {
        let [name, numbers] = self.widths();
        Size::new(name.max(numbers) + 4.0, 2.0 * LINE)
    }

    fn in_line(&self) -> Size {
        Size::new(self.widths().iter().sum::<f64>() + 9.0, LINE)
    }
}

fn leader_end(node: Point, label: Rect) -> Point {
    Point::new(node.x.clamp(label.x0, label.x1), label.center().y)
}

impl Placed {
    pub(super) fn draw(&self, drawing: &mut Drawing, palette: &Palette) {
        let Self { rect, label, .. } = self;
        if let Some(node) = self.leader {
            drawing.line([node, leader_end(node, *rect)], Pen::new(0.8, palette.muted));
        }
        drawing.rect(*rect, 3.0, palette.canvas, Pen::NONE);
        let first = Point::new(rect.x0 + 2.0, rect.y0 + LINE / 2.0);
        if !label.name.is_empty() {
            drawing.heading(&label.name, first, SIZE, palette.ink);
        }
        let (at, anchor) = if rect.height() > 1.5 * LINE {
            (first + Vec2::new(0.0, LINE), Anchor::Left)
        } else {
            (Point::new(rect.x1 - 2.0, first.y), Anchor::Right)
        };
        drawing.text(&label.numbers, at, anchor, SIZE, palette.muted.mixed(palette.ink, 0.45));
    }
}

/// A node that is to have a label in one of the labelled rows.
pub(super) struct RowNode {
    pub slot: usize,
    pub x: f64,
    pub radius: f64,
    pub label: NodeLabel,
}

/// Spreads as many of `nodes` as fit along the row at `y`, the first ones first, each with its label at its right. Gives
/// where those nodes then stand, and their labels in the same order. The row has `count` moves in all, and a note at its end counts the others.
pub(super) fn spread(nodes: Vec<RowNode>, count: usize, y: f64, viewport: Rect) -> (Vec<(usize, Point)>, Vec<Placed>) {
    let note = |rest: usize| NodeLabel { name: String::new(), numbers: format!("+{rest} more") };
    let left = viewport.x0 + AXIS_WIDTH;
    let width = |node: &RowNode| 2.0 * node.radius + 3.0 + node.label.stacked().width + GAP;
    let name_room = ((viewport.x1 - left) / nodes.len().min(3) as f64 - 50.0).max(64.0);
    let mut kept: Vec<RowNode> = Vec::new();
    let mut room = viewport.x1 - left;
    for node in nodes {
        let node = RowNode { label: node.label.fitted(name_room), ..node };
        let for_note = if kept.len() + 1 < count { note(count).in_line().width + 2.0 } else { 0.0 };
        if width(&node) + for_note > room {
            break;
        }
        room -= width(&node);
        kept.push(node);
    }
    let mut right = viewport.x1;
    let more = (kept.len() < count).then(|| {
        let label = note(count - kept.len());
        right -= label.in_line().width + 2.0;
        Placed {
            slot: None,
            rect: Rect::from_origin_size((right, y - LINE / 2.0), label.in_line()),
            label,
            leader: None,
        }
    });
    kept.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut edge = left;
    for node in &mut kept {
        node.x = node.x.max(edge + node.radius);
        edge = node.x - node.radius + width(node);
    }
    for node in kept.iter_mut().rev() {
        node.x = node.x.min(right - width(node) + node.radius);
        right = node.x - node.radius;
    }
    let place = |RowNode { slot, x, radius, label }| {
        let rect = Rect::from_origin_size((x + radius + 3.0, y - LINE), label.stacked());
        ((slot, Point::new(x, y)), Placed { slot: Some(slot), rect, label, leader: None })
    };
    let (places, mut labels): (Vec<_>, Vec<_>) = kept.into_iter().map(place).unzip();
    labels.extend(more);
    (places, labels)
}

/// The rectangle of a shape that is text.
pub fn text_bounds(shape: &Shape) -> Option<Rect> {
    let (Shape::Text(text, at, anchor, size, _) | Shape::Heading(text, at, anchor, size, _)) = shape else {
        return None;
    };
    let width = font::width(text, *size, matches!(shape, Shape::Heading(..)));
    let left = match anchor {
        Anchor::Left => at.x,
        Anchor::Middle => at.x - width / 2.0,
        Anchor::Right => at.x - width,
    };
    Some(Rect::new(left, at.y - size / 2.0, left + width, at.y + size / 2.0))
}

/// Which parts of a viewport are taken by nodes and labels.
pub(super) struct FreeRoom {
    area: Rect,
    columns: usize,
    is_taken: Vec<bool>,
}

impl FreeRoom {
    pub(super) fn new(viewport: Rect) -> Self {
        let area = Rect { x0: viewport.x0 + AXIS_WIDTH, ..viewport };
        let [columns, rows] = [area.width(), area.height()].map(|side| (side / CELL) as usize + 1);
        Self { area, columns, is_taken: vec![false; columns * rows] }
    }

    /// For each row of cells that `rect` touches, the range of those.
    fn cells(&self, rect: Rect) -> impl Iterator<Item = std::ops::RangeInclusive<usize>> + use<> {
        let part = rect.intersect(self.area) - self.area.origin().to_vec2();
        let [left, top, right, bottom] = [part.x0, part.y0, part.x1, part.y1].map(|edge| (edge / CELL) as usize);
        let columns = self.columns;
        (top..=bottom)
            .filter(move |_| !part.is_zero_area())
            .map(move |row| row * columns + left..=row * columns + right)
    }

    pub(super) fn take(&mut self, rect: Rect) {
        for cells in self.cells(rect) {
            self.is_taken[cells].fill(true);
        }
    }

    fn is_free(&self, rect: Rect) -> bool {
        self.area.contains_rect(rect) && self.cells(rect).all(|cells| !self.is_taken[cells].contains(&true))
    }

    /// Whether even the smallest label could stand beside the node at `at`.
    pub(super) fn has_room_beside(&self, at: Point, radius: f64) -> bool {
        [radius + 3.0, -radius - 43.0]
            .into_iter()
            .any(|across| self.is_free(Rect::from_origin_size(at + Vec2::new(across, -LINE / 2.0), (40.0, LINE))))
    }

    /// Finds a place for the label of the node at `at`. It is the first of `gaps` away that it can be. From any
    /// but the first, a line leads to the node, and that may cross none of `others`.
    pub(super) fn place(
        &mut self,
        slot: usize,
        at: Point,
        radius: f64,
        label: NodeLabel,
        gaps: &[f64],
        others: &[Placed],
    ) -> Option<Placed> {
        let label = label.fitted(NAME_WIDTH);

        let sizes = [label.in_line(), label.stacked()];
        let mut places = gaps.iter().flat_map(|&gap| {
            sizes.into_iter().flat_map(move |size| {
                let at_corner = move |across, down| (gap, Rect::from_origin_size(at + Vec2::new(across, down), size));
                let [right, left] = [radius + gap, -radius - gap - size.width];
                let [beside, above] = [-size.height / 2.0, -size.height - radius - 2.0];
                let corners = [(right, beside), (left, beside), (right - radius, above), (left + radius, above)];
                // A label above a row of nodes would be taken for any of them, unless a line shows whose it is.
                corners
                    .into_iter()
                    .take(if gap > gaps[0] { 4 } else { 2 })
                    .map(move |(across, down)| at_corner(across, down))
            })
        });
        let is_crossed =
            |rect: Rect| others.iter().any(|other| other.rect.overlaps(Rect::from_points(at, leader_end(at, rect))));
        let (gap, rect) = places.find(|&(_, rect)| self.is_free(rect) && !is_crossed(rect))?;
        self.take(rect);
        Some(Placed { slot: Some(slot), rect, label, leader: (gap > gaps[0]).then_some(at) })
    }
}
