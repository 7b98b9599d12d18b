//! Which nodes of a picture get labels.

use std::cmp::Reverse;

use kurbo::{Point, Rect};

use super::{
    Rendered,
    labels::{FreeRoom, Placed, RowNode, spread, text_bounds},
    layout::{Role, by_visits},
    picture::{LABELLED_RADIUS, Painter},
};

/// No row is wide enough for more.
const MAX_IN_ROW: usize = 24;
/// The least height between two labelled nodes of a path.
const PATH_SPACING: f64 = 20.0;
/// So many nodes of a path, and so many others, are tried for a label.
const MAX_TRIED: usize = 150;

impl Painter<'_> {
    /// Labels the children of the node in focus, and those of its best child or of the one that is selected.
    pub(super) fn spread_rows(&mut self) -> Vec<Placed> {
        let (tree, layout) = (self.tree, self.layout);
        let is_shown =
            |slot: usize| layout.node(slot).is_some_and(|item| !matches!(item.role, Role::Hidden | Role::GridLeaf));
        let to_selected = self.selected.map(|slot| tree.path_to(slot)).unwrap_or_default();
        let selected_child = to_selected.iter().copied().skip_while(|&slot| slot != self.top).nth(1);
        let second = selected_child.filter(|&child| tree.nodes()[child].expanded).or(self.best_line.get(1).copied());
        let mut labels = Vec::new();
        for (row, parent) in [Some(self.top), second].into_iter().enumerate() {
            let y = self.project(Point::new(0.0, self.rows.y(row))).y;
            let is_open = |&slot: &usize| layout.node(slot).is_some_and(|item| item.role == Role::Branch);
            let Some(parent) =
                parent.filter(is_open).filter(|_| (self.viewport.y0 + 14.0..self.viewport.y1 - 14.0).contains(&y))
            else {
                continue;
            };
            let mut children = by_visits(tree, parent);
            // Outcomes in a grid are counted there.
            children.retain(|&child| {
                !tree.is_avoided(child) && layout.node(child).is_some_and(|item| item.role != Role::GridLeaf)
            });
            let count = children.len();
            children.sort_by_key(|&child| Some(child) != second && self.best_line.get(row + 1) != Some(&child));
            let describe = |slot: usize| {
                let item = &layout.items[slot];
                let radius = (self.radius_of(item).max(LABELLED_RADIUS) * 1.3).max(6.0);
                RowNode { slot, x: self.at(item).x, radius, label: (self.caption)(slot) }
            };
            let nodes = children.into_iter().filter(|&child| is_shown(child)).take(MAX_IN_ROW).map(describe).collect();
            let (places, in_row) = spread(nodes, count, y, self.viewport);
            // Each move of a minimax tree heads a column of boards, so none is put aside for another's label.
            if tree.is_minimax() && places.len() < count {
                break;
            }
            self.covered.extend(in_row.iter().enumerate().map(|(index, label)| {
                let left = places.get(index).map_or(label.rect.x0, |(_, at)| 2.0 * at.x - label.rect.x0);
                Rect { x0: left, ..label.rect }
            }));
            self.moved.extend(places.into_iter().map(|(slot, at)| (layout.items[slot].key, at)));
            labels.extend(in_row);
        }
        labels
    }

    /// Draws the labels of the rows, and adds others where `out` has room.
    pub(super) fn draw_labels(&self, mut labels: Vec<Placed>, out: &mut Rendered) {
        let mut room = FreeRoom::new(self.viewport);
        let mut texts: Vec<_> = labels.iter().map(|label| label.rect).collect();
        out.drawing.shapes.retain(|shape| {
            let Some(bounds) = text_bounds(shape) else { return true };
            let fits = self.viewport.contains_rect(bounds) && !texts.iter().any(|text| text.overlaps(bounds));
            texts.extend(fits.then_some(bounds));
            fits
        });
        for text in texts {
            room.take(text);
        }
        for &(_, at, radius) in &out.spots {
            room.take(Rect::from_center_size(at, (2.0 * radius, 2.0 * radius)));
        }

        let mut drawn: Vec<_> =
            out.spots.iter().filter_map(|&(spot, at, radius)| Some((spot.node()?, at, radius))).collect();
        drawn.retain(|&(slot, ..)| !self.tree.is_avoided(slot) && self.layout.items[slot].role != Role::GridLeaf);
        drawn.sort_unstable_by_key(|&(slot, ..)| slot);
        let find = |slot: &usize| drawn.binary_search_by_key(slot, |&(slot, ..)| slot).ok().map(|index| drawn[index]);
        let pass = if self.tree.chosen.is_none() { &self.tree.pass.path[..] } else { &[] };
        let picked = [self.top].into_iter().chain(self.selected).filter_map(|slot| find(&slot));
        let on_paths = [pass, &self.best_line].into_iter().flat_map(|path| {
            let mut nodes: Vec<_> = path.iter().filter_map(find).collect();
            // Where levels are closer than lines of text, only some get labels, in one column.
            nodes.dedup_by(|(_, below, _), (_, above, _)| below.y - above.y < PATH_SPACING);
            nodes.into_iter().take(MAX_TRIED)
        });
        let important: Vec<_> = picked.chain(on_paths).collect();
        let mut others = drawn.clone();
        others.retain(|&(slot, _, radius)| radius >= 3.0 && self.tree.stat(slot).visits > 0);
        others.sort_by_key(|&(slot, ..)| Reverse(self.tree.nodes()[slot].traffic));
        others.truncate(MAX_TRIED);
        for (nodes, is_important) in [(important, true), (others, false)] {
            for (slot, at, radius) in nodes {
                let is_labelled = labels.iter().any(|label| label.slot == Some(slot));
                if !is_labelled && (is_important || room.has_room_beside(at, radius)) {
                    let gaps: &[f64] = if is_important { &[3.0, 14.0, 34.0, 70.0] } else { &[3.0] };
                    let placed = room.place(slot, at, radius, (self.caption)(slot), gaps, &labels);
                    labels.extend(placed);
                }
            }
        }
        for label in labels {
            label.draw(&mut out.drawing, self.palette);
            out.areas.extend(label.slot.map(|slot| (slot, label.rect)));
        }
    }
}
