//! The reward process as its three levels, with the states in the tree spread along each.

use kurbo::{Insets, Point, Rect};
use plyscope_core::{Action, Environment, Stream, World, decode_state, format, seeded};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen,
    worlds::{Drawn, Place, Shown, WorldView},
};

use crate::mrp::{FIRST_SPREAD, Mrp, MrpWorld, Site};

const BINS: usize = 40;
const NAMES: [&str; 3] = ["root", "level one", "level two"];

struct MrpView {
    mrp: Mrp,
    truth: f64,
    /// How far rewards reach on either side of the true value.
    spread: f64,
    /// The share of rewards in each bin, as a share of the most in any.
    density: Vec<f64>,
}

fn inner(rect: Rect) -> Rect {
    Rect::from_center_size(rect.center(), (rect.width(), rect.height().min(rect.width() * 0.7)))
        - Insets::new(4.0, 8.0, 4.0, 26.0)
}

fn level_y(area: Rect, level: usize) -> f64 {
    area.y0 + area.height() * [0.0, 0.36, 1.0][level]
}

impl MrpView {
    fn new(mrp: Mrp) -> Self {
        let rng = &mut seeded(0, 0, Stream::Play);
        let truth = mrp.true_value();
        let first = mrp.step(&mrp.start(), &[0], rng).state;
        let offsets: Vec<_> = (0..3_000).map(|_| mrp.step(&first, &[0], rng).rewards[0] - truth).collect();
        let spread = offsets.iter().fold((mrp.guess() - truth).abs(), |most, offset| most.max(offset.abs()));
        let mut density = vec![0.0; BINS];
        for offset in &offsets {
            density[(((offset / spread + 1.0) / 2.0 * BINS as f64) as usize).min(BINS - 1)] += 1.0;
        }
        let most = density.iter().copied().fold(1.0, f64::max);
        Self { density: density.into_iter().map(|count| count / most).collect(), mrp, truth, spread }
    }

    fn site(&self, state: &[u8]) -> Option<Site> {
        decode_state(state).filter(|site| MrpWorld::holds(&self.mrp, site))
    }

    fn x(&self, area: Rect, reward: f64) -> f64 {
        area.center().x + ((reward - self.truth) / self.spread).clamp(-1.0, 1.0) * area.width() / 2.0
    }

    /// Level two is spread by its reward, and upwards by a coordinate, so that its dots do not hide each other.
    fn at(&self, area: Rect, site: &Site, reward: f64) -> Point {
        let first = site.0.first().map_or(0.0, |real| real.0);
        match site.level() {
            2 => {
                Point::new(self.x(area, reward), area.y1 - 3.0 - (first * 97.0).rem_euclid(1.0) * area.height() * 0.16)
            }
            level => Point::new(
                area.center().x + (first / FIRST_SPREAD).clamp(-4.0, 4.0) * area.width() * 0.03,
                level_y(area, level),
            ),
        }
    }

    fn place(&self, area: Rect, state: &[u8]) -> Option<Point> {
        self.site(state).map(|site| self.at(area, &site, self.mrp.reward(&site)))
    }
}

impl Drawn for MrpWorld {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(MrpView::new(env))
    }
}

impl WorldView for MrpView {
    fn aspect(&self) -> f64 {
        1.9
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let area = inner(rect);
        let mut drawing = Drawing::default();
        let middle = area.center().x;
        let first = level_y(area, 1);
        let faint = palette.panel.mixed(palette.muted, 0.13);
        let band = Rect::from_center_size((middle, first), (area.width() * 0.26, 11.0));
        drawing.polygon([(middle, area.y0), (band.x1, first), (band.x0, first)].map(Point::from), faint, Pen::NONE);
        let corners = [(band.x0, first), (band.x1, first), (area.x1, area.y1), (area.x0, area.y1)].map(Point::from);
        drawing.polygon(corners, faint, Pen::NONE);
        drawing.rect(band, 5.5, palette.wall, Pen::NONE);
        for (bin, share) in self.density.iter().enumerate() {
            let [left, right] = [bin, bin + 1].map(|edge| area.x0 + area.width() * edge as f64 / BINS as f64);
            let bounds = Rect::new(left, area.y1 - share * area.height() * 0.42, right - 0.6, area.y1);
            drawing.rect(bounds, 0.0, palette.wall, Pen::NONE);
        }
        for (level, name) in NAMES.into_iter().enumerate() {
            let ink = if shown.pointed == Some(level as Place) { palette.pointed } else { palette.muted };
            let y = if level == 2 { area.y0 + area.height() * 0.66 } else { level_y(area, level) };
            drawing.text(name, Point::new(area.x0, y), Anchor::Left, 10.0, ink);
        }
        for (node, state) in shown.nodes() {
            if let Some(site) = self.site(state) {
                drawing.circle(self.at(area, &site, node.reward), 1.3, palette.ink, Pen::NONE);
            }
        }
        let marks =
            [("true value", self.truth, palette.success), ("level one's guess", self.mrp.guess(), palette.sides[1])];
        for (row, (name, reward, colour)) in (0..).zip(marks) {
            let x = self.x(area, reward);
            let y = area.y1 + 8.0 + 12.0 * f64::from(row);
            let points = [Point::new(x, area.y1 - area.height() * 0.3), Point::new(x, area.y1 + 2.0)];
            drawing.line(points, Pen::new(1.5, colour));
            let text = format!("{name} {}", format::number(reward));
            let half = plyscope_draw::font::width(&text, 10.0, false).min(area.width()) / 2.0;
            drawing.text(text, Point::new(x.min(area.x1 - half).max(area.x0 + half), y), Anchor::Middle, 10.0, colour);
        }
        let played = shown.played_trail(palette);
        for trail in [&played].into_iter().chain(&shown.trails) {
            trail.draw(trail.states.iter().filter_map(|state| self.place(area, state)).collect(), &mut drawing);
        }
        if let Some(ghost) = shown.ghost.and_then(|ghost| self.place(area, ghost)) {
            drawing.circle(ghost, 4.5, Colour::NONE, Pen::new(1.5, palette.pass));
        }
        if let Some(here) = self.place(area, shown.state) {
            let gliding =
                shown.coming_from.and_then(|(before, share)| Some(self.place(area, before)?.lerp(here, share)));
            drawing.circle(gliding.unwrap_or(here), 5.0, palette.player, Pen::new(1.5, palette.canvas));
        }
        shown.note_dots(Point::new(area.x1 - 76.0, area.y0), &mut drawing, palette);
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let area = Some(inner(rect)).filter(|area| area.inflate(4.0, 8.0).contains(point))?;
        Some([0.18, 0.52].iter().filter(|&&share| point.y > area.y0 + share * area.height()).count() as Place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        self.site(state).map(|site| site.level() as Place)
    }

    fn describe(&self, place: Place) -> String {
        match place {
            0 => "The root",
            1 => "Level one: states that are all but equal, and are valued by a poor guess",
            _ => "Level two: states of 30 numbers, placed by their reward. The bars show how rewards are spread",
        }
        .into()
    }

    fn label(&self, _action: Action, _state: Option<&[u8]>) -> String {
        String::new()
    }

    fn brief(&self, _before: &[u8], state: &[u8]) -> String {
        match self.site(state) {
            Some(site) if site.level() == 1 => format!("x0 {}", format::precise(site.0[0].0)),
            Some(site) => format!("pays {}", format::number(self.mrp.reward(&site))),
            None => String::new(),
        }
    }
}
