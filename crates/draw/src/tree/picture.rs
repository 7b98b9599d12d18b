//! Draws a layout. What is off the screen is skipped and what is too small to see is merged, so the cost follows
//! the screen and not the tree.

use kurbo::{CubicBez, ParamCurve, Point, Rect, Vec2};
use plyscope_core::{Tree, format};

use super::{
    Camera, Layout, Spot,
    labels::{AXIS_WIDTH, LabelledRows, NodeLabel},
    layout::{Item, MAX_STUBS, Role, STUB_DROP, STUB_SPACING, node_width},
    leaf_grid::LeafGrid,
    marks::{Mark, draw_kept_sign, pass_pen},
};
use crate::{Anchor, Colour, Drawing, Palette, Pen, ValueScale, colour::round_step, depicters_of};

/// Below this many points for a node, subtrees narrower than `MERGED_WIDTH` become one shape.
const MERGE_BELOW: f64 = 2.5;
const MERGED_WIDTH: f64 = 7.0;
/// Stubs are drawn when they are at least this many points apart.
const STUBS_FROM: f64 = 3.3;
/// A node is labelled from this radius.
const LABELS_FROM: f64 = 7.0;
/// A node of the labelled rows is at least this large.
pub(super) const LABELLED_RADIUS: f64 = 4.5;
/// How far above its row a node stands when a label has its place, and how large it is there.
const RAISE: f64 = 16.0;
const RAISED_RADIUS: f64 = 2.5;
const MAX_HALOS: usize = 600;
const MAX_TRANSPOSITIONS: usize = 24;

/// All that the picture of a tree depends on.
pub struct Picture<'a> {
    /// The tree.
    pub tree: &'a Tree,
    /// Its layout.
    pub layout: &'a Layout,
    /// The view.
    pub camera: Camera,
    /// Where it is drawn.
    pub viewport: Rect,
    /// The colours of values.
    pub scale: ValueScale,
    /// If it is given, the colour of the node in a slot, in place of that of its value.
    pub tint: Option<&'a dyn Fn(usize) -> Colour>,
    /// All other colours.
    pub palette: &'a Palette,
    /// The slot of the selected node.
    pub selected: Option<usize>,
    /// The slot of the node under the pointer.
    pub hovered: Option<usize>,
    /// The slots of nodes to light up.
    pub lit: &'a [usize],
    /// One or two letters for the node in a slot.
    pub label: &'a dyn Fn(usize) -> String,
    /// What is written beside it, where there is room.
    pub caption: &'a dyn Fn(usize) -> NodeLabel,
}

/// A drawn tree.
#[derive(Default)]
pub struct Rendered {
    /// Its shapes.
    pub drawing: Drawing,
    /// What can be pointed at, with its centre and radius.
    pub(super) spots: Vec<(Spot, Point, f64)>,
    /// The labels or cells that stand for nodes, with their slots.
    pub(super) areas: Vec<(usize, Rect)>,
}

impl Rendered {
    /// What is at `point`, or within a few points of it.
    pub fn spot_at(&self, point: Point) -> Option<Spot> {
        if let Some(&(slot, _)) = self.areas.iter().find(|(_, area)| area.contains(point)) {
            return Some(Spot::Node(slot));
        }
        let gaps = self.spots.iter().map(|&(spot, centre, radius)| (spot, centre.distance(point) - radius));
        gaps.filter(|&(_, gap)| gap < 6.0).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(spot, _)| spot)
    }
}

impl Picture<'_> {
    /// Draws it.
    pub fn render(&self) -> Rendered {
        if self.layout.items.is_empty() || self.layout.top >= self.tree.nodes().len() {
            return Rendered::default();
        }
        let top = self.layout.top;
        let best_line: Vec<_> = std::iter::successors(Some(top), |&slot| self.tree.best_child(slot)).collect();
        let mut painter = Painter {
            picture: self,
            top,
            best_line,
            rows: LabelledRows::new(self.tree, self.viewport),
            moved: Vec::new(),
            covered: Vec::new(),
        };
        let labels = painter.spread_rows();
        let mut out = painter.draw();
        painter.draw_labels(labels, &mut out);
        out
    }
}

/// A picture, with the places of the nodes in its labelled rows.
pub(super) struct Painter<'a> {
    picture: &'a Picture<'a>,
    pub top: usize,
    pub best_line: Vec<usize>,
    pub rows: LabelledRows,
    /// The keys of the items that stand apart for their labels, with their places.
    pub moved: Vec<(u64, Point)>,
    /// What those items and their labels take of the rows.
    pub covered: Vec<Rect>,
}

impl<'a> std::ops::Deref for Painter<'a> {
    type Target = Picture<'a>;

    fn deref(&self) -> &Picture<'a> {
        self.picture
    }
}

impl Painter<'_> {
    fn draw(&self) -> Rendered {
        let mut out = Rendered::default();
        self.draw_depth_axis(&mut out.drawing);
        let path = &self.tree.pass.path;
        let is_searching = self.tree.chosen.is_none();
        if is_searching {
            self.draw_path(path, &mut out.drawing, |child| {
                pass_pen(self.edge_width(child) + self.radius().clamp(2.5, 5.0), self.palette)
            });
        }
        let mut nodes = Drawing::default();
        self.draw_items(&mut out, &mut nodes);
        self.draw_path(&self.best_line, &mut out.drawing, |child| {
            Pen::new((self.edge_width(child) * 0.55).max(1.4), self.palette.ink)
        });
        if let Some(node) = self.hovered.or(self.selected) {
            self.draw_path(&self.tree.path_to(node), &mut out.drawing, |_| Pen::new(2.0, self.palette.pointed));
            self.transpositions(node, &mut out.drawing);
        }
        self.draw_halos(&mut out.drawing);
        out.drawing.shapes.append(&mut nodes.shapes);
        self.draw_family_rings(&mut out.drawing);

        let focus = (is_searching && !path.is_empty() && !self.tree.pass.is_over).then_some(self.tree.pass.focus);
        let pointed = self.palette.pointed;
        for (node, colour) in [(focus, self.palette.pass), (self.selected, pointed), (self.hovered, pointed)] {
            if let Some(item) = node.and_then(|node| self.layout.node(node)) {
                out.drawing.circle(self.at(item), self.radius_of(item) + 3.5, Colour::NONE, Pen::new(2.0, colour));
            }
        }
        out
    }

    /// Whether the cursor has moved back past this spot's node since the layout was made.
    fn is_undone(&self, spot: Spot) -> bool {
        matches!(spot, Spot::Node(slot) | Spot::Tail(slot, _) if slot >= self.tree.nodes().len())
    }

    pub(super) fn project(&self, point: Point) -> Point {
        self.camera.project(point, self.viewport) + Vec2::new(0.0, self.rows.shift(point.y, self.camera.scale().y))
    }

    pub(super) fn at(&self, item: &Item) -> Point {
        let raise = |raised: bool| self.project(item.point()) - Vec2::new(0.0, if raised { RAISE } else { 0.0 });
        self.moved_to(item).unwrap_or_else(|| raise(self.is_covered(item)))
    }

    fn moved_to(&self, item: &Item) -> Option<Point> {
        self.moved.iter().take_while(|_| item.y <= 2.0).find(|(key, _)| *key == item.key).map(|&(_, at)| at)
    }

    /// Whether a labelled node of its row has taken its place. It is then drawn small, just above the row.
    fn is_covered(&self, item: &Item) -> bool {
        item.y <= 2.0 && item.role != Role::GridLeaf && {
            let at = self.project(item.point());
            let mut in_row = self.covered.iter().filter(|rect| (rect.center().y - at.y).abs() < 2.0);
            in_row.any(|rect| rect.inflate(self.plain_radius(item), 0.0).contains(at))
        }
    }

    fn radius(&self) -> f64 {
        // Under chance, each level has two rows of nodes.
        let mut scale = self.camera.scale();
        scale.y *= if self.tree.has_chance_nodes() { 0.62 } else { 1.0 };
        (scale.x * 0.34).min(scale.y * 0.21).clamp(1.2, 15.0).max((scale.x * 0.4).min(scale.y * 0.32).min(4.0))
    }

    pub(super) fn radius_of(&self, item: &Item) -> f64 {
        let radius = self.plain_radius(item);
        if item.key == self.layout.items[self.top].key || self.moved_to(item).is_some() {
            radius.max(LABELLED_RADIUS)
        } else if self.is_covered(item) {
            radius.min(RAISED_RADIUS)
        } else {
            radius
        }
    }

    fn plain_radius(&self, item: &Item) -> f64 {
        let scale = self.camera.scale();
        match item.role {
            _ if item.mark == Mark::Board => {
                ((scale.x * 0.3).min(scale.y * 0.12).min(9.0) * f64::from(item.room).sqrt()).max(0.6)
            }
            _ if item.mark == Mark::Doomed => (scale.x * 0.4).clamp(1.5, 7.0),
            Role::Stub => (self.stub_gap(item.parent as usize) * 0.42).min(scale.y * 0.09).clamp(1.0, 6.0),
            Role::GridLeaf => (scale.x * 0.12).min(scale.y * 0.035),
            _ if node_width(self.tree) > 1.0 && !item.mark.is_rollout() => {
                (scale.x * 0.34 * f64::from(node_width(self.tree))).min(scale.y * 0.3).min(15.0).max(self.radius())
            }

            // Chance trees are so wide that even their top nodes would otherwise be specks.
            _ if item.mark == Mark::Chance && self.tree.is_minimax() => self.radius().max((scale.y * 0.13).min(6.0)),
            _ if self.tree.has_chance_nodes() => {
                self.radius().max((self.span(item) * 0.2).min(scale.y * 0.13).min(5.0))
            }
            _ => self.radius(),
        }
    }

    /// The points that an item's subtree takes across.
    fn span(&self, item: &Item) -> f64 {
        f64::from(item.right - item.left + 1.0) * self.camera.scale().x
    }

    /// The points between the stubs of the node in `slot`.
    fn stub_gap(&self, slot: usize) -> f64 {
        self.camera.scale().x * f64::from(STUB_SPACING * (MAX_STUBS / self.tree.children(slot).count() as f32).min(1.0))
    }

    fn edge_width(&self, child: usize) -> f64 {
        let node_traffic = |slot: usize| self.tree.nodes().get(slot).map_or(0.0, |node| node.traffic as f64);
        if self.tree.is_minimax() {
            return 1.2;
        }
        let traffic = |index: usize| {
            let Some(grid) = self.layout.grid(index) else { return node_traffic(index) };
            grid.leaves.iter().map(|&leaf| node_traffic(leaf)).sum::<f64>()
        };
        0.8 + (self.radius() * 0.9).clamp(3.0, 8.0) * (traffic(child) / traffic(self.top).max(8.0)).sqrt().min(1.0)
    }

    /// The points of the edge that leads to `child`. It leaves the parent where a stub for that action would hang.
    fn edge(&self, child: &Item) -> Vec<Point> {
        let from = self.at(&self.layout.items[child.parent as usize]);
        let to = self.at(child);
        let length = from.distance(to);
        let drop = to.y - from.y;
        if child.role == Role::Stub || child.mark.is_tail() || length < 8.0 {
            return vec![from, to];
        }
        // Where stubs are too small to show, the bend would only be noise.
        let bend = ((self.camera.scale().y - 16.0) / 24.0).clamp(0.0, 1.0);
        let port = Vec2::new(f64::from(child.port) * self.camera.scale().x * bend, f64::from(STUB_DROP) * drop);
        let curve = CubicBez::new(from, from + port * 1.5, to - Vec2::new(0.0, drop * 0.5), to);
        let pieces = (length.sqrt() * 1.3).clamp(3.0, 24.0) as u8;
        (0..=pieces).map(|piece| curve.eval(f64::from(piece) / f64::from(pieces))).collect()
    }

    fn is_on_screen(&self, a: Point, b: Point) -> bool {
        Rect::from_points(a, b).overlaps(self.viewport.inflate(30.0, 30.0))
    }

    /// Draws over the edges of a path from the root.
    fn draw_path(&self, path: &[usize], drawing: &mut Drawing, pen: impl Fn(usize) -> Pen) {
        let items = &self.layout.items;
        let mut drawn_to = self.at(&items[self.top]);
        let is_shown = |slot: usize| self.layout.node(slot).is_some_and(|item| item.role != Role::Hidden);
        for &child in path.iter().skip_while(|&&slot| slot != self.top).skip(1).take_while(|&&child| is_shown(child)) {
            let item = &items[child];
            let to = self.at(&items[child]);
            if drawn_to.distance(to) < 2.0 {
                continue;
            }
            if self.is_on_screen(drawn_to, to) {
                let mut points = self.edge(item);
                points[0] = drawn_to;
                drawing.line(points, pen(child));
            }
            drawn_to = to;
        }
    }

    /// Puts edges and merged subtrees in `out`, and nodes in `nodes`, which goes on top.
    fn draw_items(&self, out: &mut Rendered, nodes: &mut Drawing) {
        let items = &self.layout.items;
        let scale = self.camera.scale();
        let may_show_stubs = scale.x * f64::from(STUB_SPACING) >= STUBS_FROM && scale.y >= 12.0;
        // Each item comes with the last point drawn above it. Levels less than a point apart are drawn as one.
        let mut open = vec![(self.top, self.at(&items[self.top]))];
        while let Some((index, above)) = open.pop() {
            let item = &items[index];
            let at = self.at(&items[index]);
            let is_moved = self.moved_to(item).is_some();
            let shows_stubs = || may_show_stubs && self.stub_gap(item.parent as usize) >= STUBS_FROM;
            if self.is_undone(self.layout.spot(index))
                || matches!(item.role, Role::Hidden | Role::GridLeaf)
                || item.role == Role::Stub && !is_moved && !shows_stubs()
            {
                continue;
            }
            let is_distinct = index == self.top || above.distance(at) >= 1.5;
            if index != self.top && is_distinct && self.is_on_screen(above, at) {
                self.draw_edge(index, above, &mut out.drawing);
            }
            let corner = |x: f32, y: f32| self.project(Point::new(x.into(), y.into()));
            let reach = Rect::from_points(corner(item.left, item.y), corner(item.right, item.bottom));
            if !is_moved && !self.is_on_screen(reach.origin(), Point::new(reach.x1, reach.y1)) {
                continue;
            }
            if let Some(grid) = self.layout.grid(index) {
                self.draw_grid(grid, index, out, nodes);
                continue;
            }
            let is_merged = scale.x < MERGE_BELOW
                && reach.width() < MERGED_WIDTH
                && index != self.top
                && !is_moved
                && !item.mark.is_rollout();
            if item.role == Role::Folded {
                self.draw_folded(index, &mut out.drawing);
            } else if is_merged {
                self.draw_merged(index, reach, &mut out.drawing);
            } else {
                let children = self.layout.children(index);
                open.extend(children.map(|child| (child, if is_distinct { at } else { above })));
            }
            if is_distinct && self.is_on_screen(at, at) {
                if !is_merged || item.mark == Mark::Solved {
                    self.draw_node(index, nodes);
                }
                out.spots.push((self.layout.spot(index), at, self.radius_of(item)));
            }
        }
    }

    fn draw_edge(&self, index: usize, above: Point, drawing: &mut Drawing) {
        let item = &self.layout.items[index];
        let palette = self.palette;
        let mut points = self.edge(item);
        points[0] = above;
        match self.layout.spot(index) {
            Spot::Rollout(rollout, _) => {
                let is_current = rollout + 1 == self.tree.rollouts().len()
                    && self.tree.pass.rolled_out
                    && self.tree.chosen.is_none();
                drawing.dashes(points, if is_current { pass_pen(2.0, palette) } else { Pen::new(1.0, palette.edge) });
            }
            _ if item.role == Role::Stub || item.mark == Mark::Avoided || item.mark.is_tail() => {
                drawing.line(points, Pen::new(0.8, palette.edge.mixed(palette.canvas, 0.35)))
            }
            _ => drawing.line(points, Pen::new(self.edge_width(index), palette.edge)),
        }
    }

    fn fill(&self, index: usize) -> Colour {
        match self.tint {
            Some(tint) if index < self.tree.nodes().len() => tint(index),
            Some(_) => self.palette.edge,
            None => self.scale.colour(self.layout.items[index].value.into(), self.palette),
        }
    }

    fn draw_family_rings(&self, drawing: &mut Drawing) {
        let visible = depicters_of(self.tree).flat_map(|family| family.rings(self.tree, self.palette)).filter_map(
            |(slot, colour)| {
                let item = self.layout.node(slot).filter(|item| item.role != Role::Hidden)?;
                self.viewport.contains(self.at(item)).then_some((item, colour))
            },
        );
        for (item, colour) in visible.take(MAX_HALOS) {
            drawing.circle(self.at(item), self.radius_of(item) + 1.5, Colour::NONE, Pen::new(1.2, colour));
        }
    }

    fn draw_node(&self, index: usize, drawing: &mut Drawing) {
        let item = &self.layout.items[index];
        let at = self.at(item);
        let radius = self.radius_of(item);
        let fill = self.fill(index);
        let ring = self.tint.map_or_else(|| self.scale.colour(item.first.into(), self.palette), |_| fill);
        if index < self.tree.inherited && index != self.top && item.mark != Mark::Avoided {
            draw_kept_sign(drawing, at, radius, self.palette);
        }
        item.mark.draw(drawing, at, radius, [fill, ring], self.palette);
        if radius < LABELS_FROM
            || index == 0
            || item.mark == Mark::Chance
            || item.mark.is_rollout()
            || item.mark.is_tail()
        {
            return;
        }
        let label = (self.label)(index);
        let size = (radius * if label.chars().count() > 1 { 0.95 } else { 1.25 }).round();
        match item.mark {
            Mark::Solved | Mark::Avoided => {}
            _ => drawing.text(label, at, Anchor::Middle, size, fill.contrast()),
        }
    }

    /// If its leaves are too small to see, the grid is filled with their mean colour.
    fn draw_grid(&self, grid: &LeafGrid, index: usize, out: &mut Rendered, drawing: &mut Drawing) {
        let item = &self.layout.items[index];
        let bounds = grid.rect(item.point());
        let [near, far] = [bounds.origin(), Point::new(bounds.x1, bounds.y1)].map(|corner| self.project(corner));
        let (rect, [columns, rows]) = (Rect::from_points(near, far), grid.shape());
        let pitch = Vec2::new(rect.width() / columns as f64, rect.height() / rows as f64);
        let shows_leaves = pitch.x.min(pitch.y) >= 1.2 && pitch.x * pitch.y >= 2.5;
        let fill = if shows_leaves { self.palette.panel } else { self.fill(index) };
        let outline = Pen::new(if rect.width() > 5.0 { 1.0 } else { 0.0 }, self.palette.edge);
        drawing.rect(rect.inflate(1.0, 1.0), 2.0, fill, outline);
        for (&slot, leaf) in grid.leaves.iter().map(|slot| (slot, &self.layout.items[*slot])).filter(|_| shows_leaves) {
            let at = self.at(leaf);
            let radius = pitch.x.min(pitch.y) * 0.43;
            if !self.is_on_screen(at, at) || self.is_undone(Spot::Node(slot)) {
                continue;
            } else if radius >= 2.0 {
                leaf.mark.draw(drawing, at, radius, [self.fill(slot); 2], self.palette);
            } else {
                drawing.rect(Rect::from_center_size(at, (pitch * 0.9).to_size()), 0.0, self.fill(slot), Pen::NONE);
            }
            out.spots.push((Spot::Node(slot), at, radius));
        }
        let count = format::count(grid.leaves.len());
        if rect.width() >= 7.0 * count.len() as f64 {
            drawing.text(count, Point::new(rect.center().x, rect.y1 + 8.0), Anchor::Middle, 10.0, self.palette.muted);
        }
    }

    fn draw_merged(&self, index: usize, reach: Rect, drawing: &mut Drawing) {
        let item = &self.layout.items[index];
        if reach.height() >= 1.0 {
            let base = reach.inflate(((1.6 - reach.width()) / 2.0).max(0.0), 0.0);
            let waist = base.y0 + base.height() * 0.6;
            let corners =
                [self.at(item), (base.x1, waist).into(), (base.center().x, base.y1).into(), (base.x0, waist).into()];
            drawing.polygon(corners, self.fill(index).faded(0.75), Pen::NONE);
        }
    }

    fn draw_folded(&self, index: usize, drawing: &mut Drawing) {
        let item = &self.layout.items[index];
        let at = self.at(item);
        let scale = self.camera.scale();
        let half = (scale.x * 0.45).clamp(5.0, 26.0);
        let drop = (scale.y * 0.8).max(12.0);
        let corners = [at, at + Vec2::new(half, drop), at + Vec2::new(-half, drop)];
        drawing.polygon(corners, self.fill(index).faded(0.6), Pen::NONE);
        if half >= 14.0 && drop >= 28.0 {
            let text = format!("+{}", format::count(item.size - 1));
            drawing.text(text, at + Vec2::new(0.0, drop - 7.0), Anchor::Middle, 10.0, self.palette.ink);
        }
    }

    /// Dashed links from `node` to those that share its statistics, or to the ancestor that it repeats.
    fn transpositions(&self, node: usize, drawing: &mut Drawing) {
        let (tree, Some(item)) = (self.tree, self.layout.node(node)) else { return };
        let transpositions: Vec<_> = match tree.repeated(node) {
            Some(ancestor) => tree.slot(ancestor).into_iter().collect(),
            None => tree.transpositions(node).take(MAX_TRANSPOSITIONS).collect(),
        };
        let from = self.at(item);
        let pen = Pen::new(1.2, self.palette.pointed.faded(0.8));
        for other in transpositions.into_iter().filter_map(|other| self.layout.node(other)) {
            let towards = self.at(other) - from;
            // Long dashed lines are slow to draw, so a link to a distant node is cut off outside the viewport.
            let length = self.viewport.size().to_vec2().length();
            if self.is_on_screen(from, from) {
                drawing.dashes([from, from + towards * (length / towards.length()).min(1.0)], pen);
            }
            drawing.circle(self.at(other), self.radius_of(other) + 2.5, Colour::NONE, pen);
        }
    }

    fn draw_halos(&self, drawing: &mut Drawing) {
        let items = self.lit.iter().filter_map(|&slot| self.layout.node(slot)).filter(|item| item.role != Role::Hidden);
        let seen: Vec<_> = items.filter(|item| self.viewport.contains(self.at(item))).collect();
        let colour = self.palette.pointed;
        for item in seen.iter().step_by(1 + seen.len() / MAX_HALOS) {
            drawing.circle(self.at(item), self.radius_of(item) + 3.0, colour.faded(0.3), Pen::new(1.5, colour));
        }
    }

    fn draw_depth_axis(&self, drawing: &mut Drawing) {
        let view = self.viewport;
        let scale = self.camera.scale().y;
        let top_depth = f64::from(self.tree.nodes()[self.top].depth);
        let y_of = |level: f64| self.project(Point::new(0.0, level)).y;
        let step = round_step((34.0 / scale).max(1.0));
        let first = ((view.y0 - y_of(0.0) - self.rows.height()) / scale / step).floor().max(0.0) as u64;
        // Scenario boards hang below the last level, and get no ticks.
        let deepest = self.tree.nodes().last().filter(|_| self.tree.is_minimax());
        let last = deepest.map_or(f64::INFINITY, |node| f64::from(node.depth.max(1)) - top_depth);
        let pen = Pen::new(1.0, self.palette.rule.mixed(self.palette.canvas, 0.55));
        let levels = (first..).map(|tick| tick as f64 * step).skip_while(|&level| y_of(level) < view.y0 + 8.0);
        for level in levels.take_while(|&level| level <= last && y_of(level) < view.y1 - 6.0) {
            let y = y_of(level);
            let label =
                if level + top_depth == 0.0 { "depth".into() } else { format::count((level + top_depth) as u64) };
            drawing.line([Point::new(view.x0 + AXIS_WIDTH, y), Point::new(view.x1, y)], pen);
            drawing.text(label, Point::new(view.x0 + 6.0, y), Anchor::Left, 10.0, self.palette.muted);
        }
    }
}
