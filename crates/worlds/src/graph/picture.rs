//! An explicit MDP, drawn as a graph from left to right.

use kurbo::{CubicBez, Insets, ParamCurve, Point, Rect, Vec2};
use plyscope_core::{Action, decode_state, format};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen, ValueScale, heat,
    worlds::{Drawn, Place, Shown, WorldView, crowd_radii},
};

use crate::graph::{Graph, GraphWorld, Mdp, Vertex};

/// Beyond this many edges a graph is a blur, and only its vertices and trails are drawn.
const MAX_EDGES: usize = 3_000;
const MAX_VERTICES: usize = 5_000;
const LEGEND_HEIGHT: f64 = 18.0;

struct GraphView {
    graph: Graph,
    /// Each vertex within the unit square.
    points: Vec<Point>,
    /// The least distance between two columns, and between two vertices of one column, in the same units.
    spacing: Vec2,
    scale: ValueScale,
    /// Whether some edge goes back or sideways, and so bends outside the vertices.
    has_bends: bool,
}

/// A view's geometry within one rectangle.
struct GraphLayout<'a> {
    view: &'a GraphView,
    inner: Rect,
    radius: f64,
}

impl GraphView {
    fn new(graph: Graph) -> Self {
        let states = &graph.mdp().states;
        let given: Option<Vec<_>> = states.iter().map(|vertex| vertex.at.map(|[x, y]| Point::new(x, y))).collect();
        let points = given.unwrap_or_else(|| in_layers(graph.mdp()));
        let bounds =
            points.iter().fold(Rect::from_points(points[0], points[0]), |bounds, &point| bounds.union_pt(point));
        let share = |at: f64, low: f64, span: f64| if span > 0.0 { (at - low) / span } else { 0.5 };
        let unit = |point: &Point| {
            Point::new(share(point.x, bounds.x0, bounds.width()), share(point.y, bounds.y0, bounds.height()))
        };
        let points: Vec<_> = points.iter().map(unit).collect();
        let scale = ValueScale::spanning(states.iter().filter(|vertex| !vertex.terminal).map(|vertex| vertex.value));
        let goes_back = |(from, vertex): (usize, &Vertex)| {
            vertex.edges.iter().any(|edge| points[edge.to as usize].x <= points[from].x)
        };
        let has_bends = states.iter().enumerate().any(goes_back);
        Self { spacing: spacing(&points), has_bends, points, scale, graph }
    }

    fn vertex(&self, state: &[u8]) -> Option<usize> {
        decode_state::<u32>(state).map(|index| index as usize).filter(|&index| index < self.points.len())
    }

    fn states(&self) -> &[Vertex] {
        &self.graph.mdp().states
    }

    fn layout(&self, rect: Rect) -> GraphLayout<'_> {
        let rect = rect - Insets::new(0.0, 0.0, 0.0, if rect.height() >= 100.0 { LEGEND_HEIGHT } else { 0.0 });
        let radius = (rect.width() * self.spacing.x * 0.28).min(rect.height() * self.spacing.y * 0.36).clamp(2.0, 14.0);
        let margin = radius * if self.has_bends { 3.2 } else { 1.0 };
        GraphLayout { view: self, inner: rect.inflate(-margin.max(radius + 14.0), -margin - 6.0), radius }
    }

    fn legend(&self, rect: Rect, drawing: &mut Drawing, palette: &Palette) {
        let y = rect.y1 - LEGEND_HEIGHT / 2.0;
        let left = rect.x0 + 80.0;
        let low = format!("estimate  {}", format::short_number(self.scale.low));
        drawing.text(low, Point::new(left - 4.0, y), Anchor::Right, 10.0, palette.muted);
        drawing.ramp(Rect::new(left, y - 3.0, left + 56.0, y + 3.0), palette);
        let label = format::short_number(self.scale.high);
        drawing.text(label, Point::new(left + 60.0, y), Anchor::Left, 10.0, palette.muted);
    }
}

/// Columns by distance from the start. Breadth-first order keeps a vertex near those that lead to it.
fn in_layers(mdp: &Mdp) -> Vec<Point> {
    let mut is_placed = vec![false; mdp.states.len()];
    let mut layers = vec![vec![mdp.start as usize]];
    is_placed[mdp.start as usize] = true;
    while let Some(layer) = layers.last().filter(|layer| !layer.is_empty()) {
        let targets = layer.iter().flat_map(|&vertex| &mdp.states[vertex].edges).map(|edge| edge.to as usize);
        layers.push(targets.filter(|&to| !std::mem::replace(&mut is_placed[to], true)).collect());
    }
    layers.pop();
    layers.push((0..is_placed.len()).filter(|&vertex| !is_placed[vertex]).collect());
    let mut points = vec![Point::ZERO; mdp.states.len()];
    for (column, layer) in layers.iter().enumerate() {
        for (row, &vertex) in layer.iter().enumerate() {
            points[vertex] = Point::new(column as f64, (row as f64 + 0.5) / layer.len() as f64);
        }
    }
    points
}

fn spacing(points: &[Point]) -> Vec2 {
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut least = Vec2::new(1.0, 1.0);
    for gap in sorted.windows(2).map(|pair| pair[1] - pair[0]) {
        if gap.x > 1e-9 && gap.y.abs() < 0.2 {
            least.x = least.x.min(gap.x);
        } else if gap.x <= 1e-9 && gap.y > 1e-9 {
            least.y = least.y.min(gap.y);
        }
    }
    let columns = 1 + sorted.windows(2).filter(|pair| pair[1].x - pair[0].x > 1e-9).count();
    Vec2::new(least.x.min(1.6 / columns as f64), least.y)
}

impl GraphLayout<'_> {
    fn at(&self, vertex: usize) -> Point {
        let point = self.view.points[vertex];
        self.inner.origin() + Vec2::new(point.x * self.inner.width(), point.y * self.inner.height())
    }

    /// The points of the edge from rim to rim. Edges that go back or sideways are bent, and so are the `nth` parallel
    /// ones, so that none hides another.
    fn edge(&self, from: usize, to: usize, nth: usize) -> Vec<Point> {
        let start = self.at(from);
        let end = self.at(to);
        let radius = self.radius;
        let curve = if start.distance(end) < 1e-6 {
            let reach = radius * (3.0 + nth as f64);
            CubicBez::new(start, start + Vec2::new(-reach * 0.7, -reach), end + Vec2::new(reach * 0.7, -reach), end)
        } else {
            let bends = nth + usize::from(end.x <= start.x);
            let bend =
                (end - start).normalize().turn_90() * -(bends as f64) * (start.distance(end) * 0.18).min(radius * 3.0);
            CubicBez::new(start, start.lerp(end, 0.3) + bend, start.lerp(end, 0.7) + bend, end)
        };
        let points = (0..=32).map(|step| curve.eval(f64::from(step) / 32.0));
        points.filter(|point| point.distance(start) >= radius && point.distance(end) >= radius + 1.0).collect()
    }

    fn edges(&self, drawing: &mut Drawing, labels: &mut Drawing, palette: &Palette) {
        let states = self.view.states();
        let rewarded = states.iter().flat_map(|vertex| &vertex.edges).filter(|edge| edge.reward != 0.0).count();
        for (from, vertex) in states.iter().enumerate() {
            for (index, edge) in vertex.edges.iter().enumerate() {
                let nth = vertex.edges[..index].iter().filter(|earlier| earlier.to == edge.to).count();
                let points = self.edge(from, edge.to as usize, nth);
                let [.., before, tip] = points[..] else { continue };
                drawing.arrowhead(before, tip, (self.radius * 0.8).clamp(3.0, 7.0), palette.edge);
                if edge.reward != 0.0 && rewarded as f64 * 5_000.0 <= self.inner.area() {
                    let at = points[points.len() / 2] + Vec2::new(-4.0, if tip.y > before.y { 7.0 } else { -7.0 });
                    labels.text(format::short_number(edge.reward), at, Anchor::Right, 10.0, palette.ink);
                }
                drawing.line(points, Pen::new(1.0, palette.edge));
            }
        }
    }

    fn vertex(&self, index: usize, shown: &Shown<'_>, drawing: &mut Drawing, palette: &Palette) {
        let vertex = &self.view.states()[index];
        let at = self.at(index);
        let radius = self.radius;
        let heat = shown.heat.and_then(|(map, scale)| Some((map.cells.get(index)?, scale)));
        let fill = match heat {
            _ if vertex.terminal => palette.edge,
            Some((cell, scale)) => scale.fill(cell, palette).unwrap_or(palette.edge),
            None => self.view.scale.colour(vertex.value, palette),
        };
        if vertex.goal {
            return drawing.star(at, (radius * 1.4).max(6.0), palette.success, Pen::new(1.0, palette.ink));
        } else if vertex.terminal {
            drawing.rect(Rect::from_center_size(at, (radius * 1.7, radius * 1.7)), 1.5, fill, Pen::NONE);
        } else {
            drawing.circle(at, radius, fill, Pen::NONE);
        }
        if let Some((cell, scale)) = heat {
            scale.label(cell, at, (radius * 2.0).max(if radius >= 7.0 { 20.0 } else { 0.0 }), drawing, palette);
            heat::marks(cell, Rect::from_center_size(at, (radius * 2.0 + 14.0, radius * 2.0 + 14.0)), drawing, palette);
        } else if radius >= 7.0 && index < 100 {
            drawing.text(index.to_string(), at, Anchor::Middle, (radius * 1.05).round(), fill.contrast());
        }
    }
}

impl Drawn for GraphWorld {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(GraphView::new(env))
    }
}

impl WorldView for GraphView {
    fn aspect(&self) -> f64 {
        3.0
    }

    fn has_crowds(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let layout = self.layout(rect);
        let mut drawing = Drawing::default();
        let mut labels = Drawing::default();
        for (place, radius) in crowd_radii(shown) {
            let fill = palette.panel.mixed(palette.muted, 0.35);
            drawing.circle(layout.at(place as usize), layout.radius * (1.0 + radius), fill, Pen::NONE);
        }
        if self.states().iter().map(|vertex| vertex.edges.len()).sum::<usize>() <= MAX_EDGES {
            layout.edges(&mut drawing, &mut labels, palette);
        }
        for trail in &shown.trails {
            let vertices: Vec<_> = trail.states.iter().filter_map(|state| self.vertex(state)).collect();
            let pen = Pen::new(1.0 + 4.0 * trail.weight, trail.colour);
            for points in vertices.windows(2).map(|pair| layout.edge(pair[0], pair[1], 0)) {
                if trail.is_rollout { drawing.dashes(points, pen) } else { drawing.line(points, pen) }
            }
        }
        let count = self.points.len();
        for index in (0..count).step_by(count.div_ceil(MAX_VERTICES)) {
            layout.vertex(index, shown, &mut drawing, palette);
        }
        let rings = [
            (shown.ghost.and_then(|ghost| self.vertex(ghost)), palette.pass),
            (shown.pointed.map(|place| place as usize), palette.pointed),
        ];
        for (vertex, colour) in rings.into_iter().filter_map(|(vertex, colour)| Some((vertex?, colour))) {
            drawing.circle(layout.at(vertex), layout.radius + 2.5, Colour::NONE, Pen::new(2.0, colour));
        }
        if let Some(here) = self.vertex(shown.state).map(|vertex| layout.at(vertex)) {
            let glide = |(before, share)| Some(layout.at(self.vertex(before)?).lerp(here, share));
            let here = shown.coming_from.and_then(glide).unwrap_or(here);
            drawing.circle(here, layout.radius + 3.0, Colour::NONE, Pen::new(2.5, palette.player));
        }
        drawing.shapes.append(&mut labels.shapes);
        if shown.heat.is_none() && rect.height() >= 100.0 && rect.width() >= 180.0 {
            self.legend(rect, &mut drawing, palette);
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let layout = self.layout(rect);
        let gaps = (0..self.points.len()).map(|vertex| (vertex as Place, layout.at(vertex).distance(point)));
        gaps.filter(|&(_, gap)| gap <= layout.radius + 4.0).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        self.vertex(state).map(|vertex| vertex as Place)
    }

    fn describe(&self, place: Place) -> String {
        let Some(vertex) = self.states().get(place as usize) else { return String::new() };
        let name = vertex.name.as_ref().map_or(String::new(), |name| format!(" ({name})"));
        let what =
            if vertex.terminal { "the game ends".into() } else { format!("estimate {}", format::number(vertex.value)) };
        let edges = vertex
            .edges
            .iter()
            .take(8)
            .map(|edge| format!("\nto {}, reward {}", edge.to, format::short_number(edge.reward)));
        format!("State {place}{name}: {what}{}", edges.collect::<String>())
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        self.states()[self.vertex(state)?].edges.iter().position(|edge| edge.to == place).map(|index| index as Action)
    }

    fn label(&self, _action: Action, state: Option<&[u8]>) -> String {
        state
            .and_then(|state| self.vertex(state))
            .filter(|&vertex| vertex < 100)
            .map_or(String::new(), |vertex| vertex.to_string())
    }
}
