//! A chance node's diagram as shapes.

use kurbo::{Insets, Point, Rect, Vec2};
use plyscope_core::format;
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen, Shape, chart::ticks, font, tree::LegendEntry};

use super::{
    Diagram, Latest, Site,
    cells::{Cell, Viewport, length, mosaic},
};
use crate::chance::{ChanceRule, Method, Test, Verdict};

const TEXT: f64 = 10.0;
const GAUGE_HEIGHT: f64 = 34.0;
/// One axis may be stretched only when equal scales would leave all but this share of the other empty.
const LEAST_FILL: f64 = 0.12;
/// More cells than this are drawn as a mosaic, and their children as specks.
const MAX_TRACED: usize = 600;
/// Children get their numbers up to this many.
const MAX_NUMBERED: usize = 24;
// Cells are pale in both themes, so that their overlap with a ball is darker in both.
const INK: Colour = Colour([0x10, 0x14, 0x1c, 255]);
const PAPER: Colour = Colour([255; 4]);
const MARKS: Palette = Palette::LIGHT;

fn tints(colour: Colour, palette: &Palette) -> [Colour; 2] {
    let dimming = if palette.is_dark { -0.16 } else { 0.0 };
    [colour.mixed(PAPER, 0.76).shaded(dimming), colour.mixed(PAPER, 0.24).shaded(dimming - 0.08)]
}

fn swatch(drawing: &mut Drawing, rect: Rect, tint: usize, palette: &Palette) {
    let area = Rect::from_center_size(rect.center(), (13.0, 13.0));
    drawing.rect(area, 2.0, tints(palette.ramp(0.55), palette)[tint], Pen::NONE);
}

/// Ticks are at least a thousandth apart, however large they are.
fn tick(at: f64) -> String {
    ((at * 1e3).round() / 1e3 + 0.0).to_string().replace('-', "−")
}

fn sample_mark(drawing: &mut Drawing, at: Point) {
    drawing.cross(at, 4.4, Pen::new(4.2, PAPER));
    drawing.cross(at, 3.8, Pen::new(2.2, MARKS.pass));
}

/// What the marks mean that a diagram can have under `rule`.
pub fn legend(rule: &ChanceRule) -> impl Iterator<Item = &'static LegendEntry> + use<> {
    let refines = matches!(rule.method, Method::Refining(_));
    LEGEND.iter().filter(move |entry| refines || !["within ε", "absorbed"].contains(&entry.name))
}

pub(crate) const LEGEND: &[LegendEntry] = &[
    LegendEntry {
        name: "child",
        help: "An outcome in the tree. It is larger the more visits it has, and its cell has the hue of its node.",
        draw: |drawing, rect, _| drawing.circle(rect.center(), 3.5, INK, Pen::new(1.2, PAPER)),
    },
    LegendEntry {
        name: "its cell",
        help: "The points that are nearer to this child than to any other. A sample in the pale part becomes a new child.",
        draw: |drawing, rect, palette| swatch(drawing, rect, 0, palette),
    },
    LegendEntry {
        name: "within ε",
        help: "Under refining, the part of a cell within its child's ε. A sample there is absorbed, and ε shrinks.",
        draw: |drawing, rect, palette| swatch(drawing, rect, 1, palette),
    },
    LegendEntry {
        name: "absorbed",
        help: "Samples that a child stood in for. Select a child to see its own.",
        draw: |drawing, rect, palette| {
            swatch(drawing, rect, 1, palette);
            for at in [(-2.5, 2.0), (2.5, 1.0), (0.0, -3.0)] {
                drawing.circle(rect.center() + Vec2::from(at), 1.3, PAPER, Pen::NONE);
            }
        },
    },
    LegendEntry {
        name: "latest sample",
        help: "The latest outcome drawn here, with a line to its nearest child. Dashes show that child's ball before it shrank.",
        draw: |drawing, rect, _| sample_mark(drawing, rect.center()),
    },
];

/// How a diagram is drawn.
#[derive(Clone, Copy)]
pub struct Look<'a> {
    /// Where.
    pub rect: Rect,
    /// The colour of the node in a slot.
    pub colour: &'a dyn Fn(usize) -> Colour,
    /// The slot of the child whose samples stand out.
    pub picked: Option<usize>,
    /// All other colours.
    pub palette: &'a Palette,
}

impl Diagram {
    /// The view, and whether its axes have one scale. It holds each ball at its largest, so that balls are seen to shrink.
    fn view(&self, rect: Rect) -> (Viewport, bool) {
        let area = rect - Insets::new(if self.plane.is_line { 1.0 } else { 38.0 }, 16.0, 1.0, 28.0 + GAUGE_HEIGHT);
        let ball = |site: &Site| self.radius(site, 1).unwrap_or(0.0);
        let others =
            self.samples.iter().map(|sample| sample.0).chain(self.latest.as_ref().and_then(|latest| latest.at));
        let spots = self.sites.iter().map(|site| (site.at, ball(site))).chain(others.map(|at| (at, 0.0)));
        let held = spots
            .map(|(at, radius)| Rect::from_center_size(at, (2.0 * radius, 2.0 * radius)))
            .reduce(|a, b| a.union(b));
        let around = |site: &Site| Rect::from_center_size(site.at, (2.4 * ball(site), 2.4 * ball(site)));
        let held = self.close_up.map(|site| around(&self.sites[site])).or(held).unwrap_or_default();
        let needs = Vec2::new(held.width() / area.width(), held.height() / area.height()) * 1.14;
        let most = Some(needs.x.max(needs.y)).filter(|&most| most > 0.0).unwrap_or(2.0 / area.width());
        let axis_scale = |need: f64| {
            if need > 0.0 && need < most * LEAST_FILL && !self.plane.is_principal { need * 1.5 } else { most }
        };
        let units = if self.plane.is_line {
            Vec2::new(if needs.x > 0.0 { needs.x } else { most }, 1.0)
        } else {
            Vec2::new(axis_scale(needs.x), axis_scale(needs.y))
        };
        let bounds = Rect::from_center_size(held.center(), (units.x * area.width(), units.y * area.height()));
        (Viewport { bounds, area }, self.plane.is_line || units.x == units.y)
    }

    /// The slot of the child whose mark or cell is at `point` of a picture drawn in `rect`.
    pub fn child_at(&self, rect: Rect, point: Point) -> Option<usize> {
        let view = Some(self.view(rect).0).filter(|view| view.area.contains(point))?;
        let nearest = |has_cell: bool, gap: &dyn Fn(&Site) -> f64| {
            self.sites
                .iter()
                .filter(|site| site.has_cell == has_cell)
                .map(|site| (site.slot, gap(site)))
                .min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let end = nearest(false, &|site| view.to_screen(site.at).distance(point)).filter(|nearest| nearest.1 < 7.0);
        let in_plane =
            Point::new(view.to_plane(point).x, if self.plane.is_line { 0.0 } else { view.to_plane(point).y });
        end.or_else(|| nearest(true, &|site| length(self.plane.metric, site.at - in_plane))).map(|(slot, _)| slot)
    }

    /// Draws it, with its axes and the latest test below.
    pub fn draw(&self, look: Look<'_>) -> Drawing {
        let (mut drawing, (view, is_even), palette) = (Drawing::default(), self.view(look.rect), look.palette);
        if view.area.width() < 30.0 || view.area.height() < 20.0 {
            return drawing;
        }
        if self.plane.dimensions == 0 {
            let text = if self.unplaced == 0 { "no outcome yet" } else { "this world gives its states no coordinates" };
            drawing.text(text, view.area.center(), Anchor::Middle, 12.0, palette.muted);
        } else {
            drawing.rect(view.area, 0.0, tints(palette.edge, palette)[0].shaded(0.3), Pen::NONE);
            self.cells(view, look, &mut drawing);
            self.marks(view, look, &mut drawing);
            self.axes(view, is_even, look, &mut drawing);
        }
        if let Some(Latest { test: Some(test), nearest, .. }) = self.latest {
            let nearest = nearest.filter(|_| self.sites.len() <= MAX_NUMBERED && self.unplaced == 0);
            gauge(test, nearest, Rect { y0: look.rect.y1 - GAUGE_HEIGHT + 4.0, ..look.rect }, &mut drawing, palette);
        }
        drawing
    }

    /// The outline of a site's cell within `radius`, or with `alone` that of its whole ball.
    fn region(&self, cell: &Cell, view: Viewport, site: &Site, radius: f64, alone: bool) -> Vec<Point> {
        if !self.plane.is_line {
            return if alone { cell.alone().outline(radius) } else { cell.outline(radius) };
        }
        let mut low = site.at.x - radius;
        let mut high = site.at.x + radius;
        for other in self.sites.iter().filter(|other| other.has_cell && !alone) {
            let between = (site.at.x + other.at.x) / 2.0;
            if between < site.at.x {
                low = low.max(between);
            } else if between > site.at.x {
                high = high.min(between);
            }
        }
        let [left, right] =
            [low, high].map(|x| view.to_screen(Point::new(x.clamp(view.bounds.x0, view.bounds.x1), 0.0)).x);
        [(left, view.area.y0), (right, view.area.y0), (right, view.area.y1), (left, view.area.y1)]
            .map(Point::from)
            .into()
    }

    fn cells(&self, view: Viewport, look: Look<'_>, drawing: &mut Drawing) {
        let owners: Vec<_> = self.sites.iter().enumerate().filter(|(_, site)| site.has_cell).collect();
        let points: Vec<_> = owners.iter().map(|(_, site)| site.at).collect();
        let mut lines = Drawing::default();
        let border = Pen::new(if points.len() > 150 { 0.5 } else { 1.0 }, INK.mixed(PAPER, 0.4));
        // A cell can be traced only from a site that is in view.
        let is_traced = points.len() <= MAX_TRACED && self.close_up.is_none();
        if !is_traced {
            let radii: Vec<_> = owners.iter().map(|(_, site)| self.radius(site, site.visits).unwrap_or(-1.0)).collect();
            let fills: Vec<_> = owners.iter().map(|(_, site)| tints((look.colour)(site.slot), look.palette)).collect();
            for (strip, rank, is_within) in
                mosaic(&points, |rank| radii[rank], self.plane.metric, view, self.plane.is_line)
            {
                drawing.rect(strip.inflate(0.3, 0.3), 0.0, fills[rank][usize::from(is_within)], Pen::NONE);
            }
        }
        let nearest = self.latest.as_ref().and_then(|latest| latest.nearest);
        let is_drawn = |(_, (index, site)): &(usize, &(usize, &Site))| match self.close_up {
            Some(close) => close == *index,
            None => is_traced || look.picked == Some(site.slot) || nearest == Some(*index),
        };
        for (rank, &(index, site)) in owners.iter().enumerate().filter(is_drawn) {
            let Some(cell) = Cell::new(&points, rank, self.plane.metric, view) else { continue };
            let (centre, [pale, dark]) = (view.to_screen(site.at), tints((look.colour)(site.slot), look.palette));
            let closed = |mut corners: Vec<Point>| {
                corners.extend(corners.first().copied());
                corners
            };
            let whole = self.region(&cell, view, site, f64::INFINITY, false);
            drawing.shapes.push(Shape::Fan(centre, whole.clone(), pale, Pen::NONE));
            if let Some(radius) = self.radius(site, site.visits) {
                let ball = self.region(&cell, view, site, radius, false);
                drawing.shapes.push(Shape::Fan(centre, ball, dark, Pen::new(0.6, dark)));
            }
            drawing.line(closed(whole.clone()), border);
            if look.picked == Some(site.slot) {
                lines.line(closed(whole), Pen::new(2.5, MARKS.pointed));
            }
            if let Some(Latest { settled, .. }) = self.latest.as_ref().filter(|latest| latest.nearest == Some(index))
                && let Some(radius) =
                    self.radius(site, site.visits - u32::from(matches!(settled, Some((Verdict::Absorbed, _)))))
            {
                lines.dashes(closed(self.region(&cell, view, site, radius, true)), Pen::new(1.3, MARKS.pass));
            }
        }
        drawing.add(lines);
    }

    fn marks(&self, view: Viewport, look: Look<'_>, drawing: &mut Drawing) {
        // On a line, samples are spread downwards in the order in which they came.
        let placed = |at: Point, order: f64| match self.plane.is_line {
            true => Point::new(
                view.to_screen(at).x,
                view.area.center().y + 10.0 + order * (view.area.height() / 2.0 - 16.0),
            ),
            false => view.to_screen(at),
        };
        let picked = self.sites.iter().position(|site| Some(site.slot) == look.picked);
        for (order, &(at, site)) in
            self.samples.iter().enumerate().filter(|(_, sample)| picked.is_none_or(|picked| picked == sample.1))
        {
            let at = placed(at, order as f64 / self.samples.len() as f64);
            if !view.area.contains(at) {
                continue;
            }
            if picked.is_some() {
                drawing.line([view.to_screen(self.sites[site].at), at], Pen::new(0.5, INK.mixed(PAPER, 0.3)));
                drawing.circle(at, 2.4, MARKS.pointed, Pen::new(0.9, PAPER));
            } else {
                drawing.circle(at, 1.3, PAPER, Pen::NONE);
            }
        }
        let most = self.sites.iter().map(|site| site.visits).max().unwrap_or(1).max(8);
        let crowding = if self.sites.len() > 150 { 0.6 } else { 1.0 };
        let mut numbered: Vec<Point> = Vec::new();
        let is_in_view = |at: Point| view.area.contains(view.to_screen(at));
        for (index, site) in self.sites.iter().enumerate().filter(|(_, site)| is_in_view(site.at)) {
            let at = view.to_screen(site.at);
            let radius = crowding * (2.2 + 3.0 * (f64::from(site.visits) / f64::from(most)).sqrt());
            let fill = if picked == Some(index) { MARKS.pointed } else { INK };
            let rim = Pen::new(crowding, PAPER);
            if self.sites.len() > MAX_TRACED && picked != Some(index) {
                drawing.rect(Rect::from_center_size(at, (1.2, 1.2)), 0.0, INK, Pen::NONE);
            } else if site.is_end {
                drawing.rect(Rect::from_center_size(at, (radius * 1.8, radius * 1.8)), 0.5, fill, rim);
            } else {
                drawing.circle(at, radius, fill, rim);
            }
            if self.sites.len() <= MAX_NUMBERED
                && self.unplaced == 0
                && numbered.iter().all(|other| other.distance(at) > 15.0)
            {
                // A number goes beside its child where it could be taken for that of one above or below.
                let is_in_line = |other: &Site| {
                    other.slot != site.slot && {
                        let gap = view.to_screen(other.at) - at;
                        gap.x.abs() < 6.0 && gap.y.abs() < 30.0
                    }
                };
                let offset = if self.sites.iter().any(is_in_line) {
                    Vec2::new(radius + 9.0, 0.0)
                } else {
                    Vec2::new(0.0, -radius - 7.0)
                };
                let number = (index + 1).to_string();
                let tag = at + offset;
                let under = tints((look.colour)(site.slot), look.palette)[0];
                let area = Rect::from_center_size(tag, (font::width(&number, TEXT, false) + 4.0, TEXT + 1.0));
                drawing.rect(area, 3.0, under, Pen::NONE);
                drawing.text(number, tag, Anchor::Middle, TEXT, INK);
                numbered.push(at);
            }
        }
        let Some(latest) = &self.latest else { return };
        if let Some((Verdict::Added | Verdict::Reused | Verdict::Equal, Some(site))) = latest.settled
            && is_in_view(self.sites[site].at)
        {
            drawing.circle(view.to_screen(self.sites[site].at), 8.5, Colour::NONE, Pen::new(2.0, MARKS.pass));
        }
        if let Some(at) = latest.at.filter(|&at| is_in_view(at)).map(|at| view.to_screen(at)) {
            if let Some(nearest) = latest.nearest.filter(|&nearest| is_in_view(self.sites[nearest].at)) {
                drawing.line([view.to_screen(self.sites[nearest].at), at], Pen::new(1.8, MARKS.pass));
            }
            sample_mark(drawing, at);
        }
    }

    fn axes(&self, view: Viewport, is_even: bool, look: Look<'_>, drawing: &mut Drawing) {
        let (Viewport { bounds, area }, muted) = (view, look.palette.muted);
        for x in ticks(bounds.x0 + bounds.width() * 0.03..=bounds.x1, area.width() / 55.0, false) {
            let at = Point::new(view.to_screen(Point::new(x, 0.0)).x, area.y1 + 8.0);
            drawing.text(tick(x), at, Anchor::Middle, TEXT, muted);
        }
        let label = font::fitted(&self.plane.names[0], TEXT, false, area.width());
        drawing.text(label, Point::new(area.center().x, area.y1 + 21.0), Anchor::Middle, TEXT, muted);
        if self.plane.is_line {
            let note = "one coordinate varies, so cells are intervals";
            return drawing.text(note, Point::new(area.x0, area.y0 - 8.0), Anchor::Left, TEXT, muted);
        }
        for y in ticks(bounds.y0 + bounds.height() * 0.03..=bounds.y1, area.height() / 40.0, false) {
            let at = Point::new(area.x0 - 3.0, view.to_screen(Point::new(0.0, y)).y);
            drawing.text(tick(y), at, Anchor::Right, TEXT, muted);
        }
        drawing.text(&self.plane.names[1], Point::new(look.rect.x0, area.y0 - 8.0), Anchor::Left, TEXT, muted);
        let notes = [(self.projected_dimensions().is_some(), "a projection"), (!is_even, "the scales differ")];
        let notes: Vec<_> = notes.into_iter().filter(|note| note.0).map(|note| note.1).collect();
        drawing.text(notes.join(", "), Point::new(area.x1, area.y0 - 8.0), Anchor::Right, TEXT, look.palette.sides[1]);
    }
}

/// A test's two numbers as bars on one scale.
fn gauge(test: Test, nearest: Option<usize>, rect: Rect, drawing: &mut Drawing, palette: &Palette) {
    let epsilon = nearest.map_or("ε".into(), |site| format!("ε of {}", site + 1));
    let rows = match test {
        Test::Distance { distance, radius, .. } => [("distance", distance), (&*epsilon, radius)],
        Test::Width { children, allowance } => [("children", children.into()), ("k·N^α", allowance)],
    };
    let longest = rows[0].1.max(rows[1].1).max(f64::MIN_POSITIVE);
    let left = rect.x0 + 52.0;
    for ((name, number), (row, colour)) in rows.into_iter().zip([(0.25, palette.pass), (0.75, palette.muted)]) {
        let y = rect.y0 + rect.height() * row;
        let right = left + ((rect.x1 - left - 54.0) * number / longest).max(1.5);
        drawing.text(name, Point::new(left - 5.0, y), Anchor::Right, TEXT + 1.0, palette.muted);
        drawing.rect(Rect::new(left, y - 4.0, right, y + 4.0), 1.5, colour, Pen::NONE);
        drawing.text(format::precise(number), Point::new(right + 5.0, y), Anchor::Left, TEXT + 1.0, palette.ink);
    }
}
