//! The pendulum, beside the plane of its angle and speed.

use std::f64::consts::PI;

use kurbo::{Insets, Point, Rect, Vec2};
use plyscope_core::{Action, Environment, Solvable, World, decode_state, format};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen,
    worlds::{Drawn, Place, Shown, Trail, WorldView},
};

use crate::pendulum::{HEAT_GRID, Pendulum, Swing, TOP_SPEED};

struct PendulumView(Pendulum);

struct PendulumLayout {
    pivot: Point,
    rod: f64,
    /// The plane of angle across and speed upwards.
    phase: Rect,
}

impl PendulumLayout {
    fn new(rect: Rect) -> Self {
        let height = rect.height().min(rect.width() * 0.6);
        let rect = Rect::from_center_size(rect.center(), (rect.width().min(height * 2.4), height));
        let dial = Rect { x1: rect.x0 + rect.width() * 0.42, y1: rect.y1 - 13.0, ..rect };
        Self {
            pivot: dial.center(),
            rod: dial.size().min_side() * 0.4,
            phase: Rect { x0: dial.x1, ..rect } - Insets::new(19.0, 13.0, 1.0, 13.0),
        }
    }

    /// Angles grow anticlockwise from upright, as in Gymnasium.
    fn round(&self, theta: f64, share: f64) -> Point {
        self.pivot - Vec2::new(theta.sin(), theta.cos()) * self.rod * share
    }

    fn in_phase(&self, swing: &Swing) -> Point {
        let half = self.phase.size().to_vec2() / 2.0;
        self.phase.center() + Vec2::new(swing.angle() / PI * half.x, -swing.theta_dot.0 / TOP_SPEED * half.y)
    }

    fn square(&self, place: Place) -> Rect {
        let size =
            Vec2::new(self.phase.width() / f64::from(HEAT_GRID[0]), self.phase.height() / f64::from(HEAT_GRID[1]));
        let column = f64::from(place % HEAT_GRID[0]);
        let row = f64::from(place / HEAT_GRID[0] + 1);
        Rect::from_origin_size((self.phase.x0 + column * size.x, self.phase.y1 - row * size.y), size.to_size())
    }

    fn plane(&self, shown: &Shown<'_>, drawing: &mut Drawing, palette: &Palette) {
        let area = self.phase;
        let centre = self.phase.center();
        drawing.rect(area, 0.0, palette.canvas, Pen::new(1.0, palette.rule));
        for (cell, scale) in shown.heat.iter().flat_map(|(map, scale)| map.cells.iter().map(move |cell| (cell, scale)))
        {
            if let Some(fill) = scale.fill(cell, palette) {
                drawing.rect(self.square(cell.place).inflate(0.4, 0.4), 0.0, fill, Pen::NONE);
            }
        }
        for ends in [[(area.x0, centre.y), (area.x1, centre.y)], [(centre.x, area.y0), (centre.x, area.y1)]] {
            drawing.line(ends.map(Point::from), Pen::new(1.0, palette.rule));
        }
        let labels = [
            ("−π", area.x0, area.y1 + 7.0, Anchor::Left),
            ("angle", centre.x, area.y1 + 7.0, Anchor::Middle),
            ("π", area.x1, area.y1 + 7.0, Anchor::Right),
            ("speed", area.x0 - 17.0, area.y0 - 7.0, Anchor::Left),
            ("8", area.x0 - 3.0, area.y0 + 5.0, Anchor::Right),
            ("0", area.x0 - 3.0, centre.y, Anchor::Right),
            ("−8", area.x0 - 3.0, area.y1 - 5.0, Anchor::Right),
        ];
        for (text, x, y, anchor) in labels {
            drawing.text(text, Point::new(x, y), anchor, 10.0, palette.muted);
        }
    }

    fn trail(&self, trail: &Trail<'_>, swings: &[Swing], drawing: &mut Drawing) {
        let points: Vec<_> = swings.iter().map(|swing| self.in_phase(swing)).collect();
        for stretch in points.chunk_by(|a, b| (a.x - b.x).abs() < self.phase.width() / 2.0) {
            trail.draw(stretch.to_vec(), drawing);
        }
    }

    fn torque(&self, torque: f64, drawing: &mut Drawing, palette: &Palette) {
        let arc: Vec<_> =
            (0..=16).map(|step| self.round(torque * (f64::from(step) / 16.0 - 0.5) * 2.0, 0.36)).collect();
        if torque.abs() > 0.1 {
            let tip = arc[16] + (arc[16] - arc[15]).normalize() * self.rod * 0.14;
            drawing.arrowhead(arc[15], tip, self.rod * 0.2, palette.sides[1]);
            drawing.line(arc, Pen::new((self.rod * 0.05).max(1.5), palette.sides[1]));
        }
    }
}

impl PendulumView {
    fn swing(&self, state: &[u8]) -> Option<Swing> {
        decode_state(state).filter(|swing| Pendulum::holds(&self.0, swing))
    }
}

impl Drawn for Pendulum {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(PendulumView(env))
    }
}

impl WorldView for PendulumView {
    fn aspect(&self) -> f64 {
        1.9
    }

    fn needs_room(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let layout = PendulumLayout::new(rect);
        let mut drawing = Drawing::default();
        let Some(swing) = self.swing(shown.state) else { return drawing };
        let bob = layout.rod * 0.17;
        layout.plane(shown, &mut drawing, palette);
        drawing.circle(layout.pivot, layout.rod, Colour::NONE, Pen::new(1.0, palette.rule));
        drawing.circle(layout.round(0.0, 1.0), bob * 1.25, Colour::NONE, Pen::new(1.5, palette.success));
        for seen in shown.nodes().filter_map(|(_, state)| self.swing(state)) {
            let fill = if shown.heat.is_some() { palette.canvas } else { palette.muted };
            drawing.circle(layout.in_phase(&seen), 1.0, fill, Pen::NONE);
        }
        let played = shown.played_trail(palette);
        for trail in [&played].into_iter().chain(&shown.trails) {
            let swings: Vec<_> = trail.states.iter().filter_map(|state| self.swing(state)).collect();
            layout.trail(trail, &swings, &mut drawing);
            for passed in swings.iter().rev().take(12) {
                drawing.circle(layout.round(passed.theta.0, 1.0), 1.2 + 1.5 * trail.weight, trail.colour, Pen::NONE);
            }
        }
        if let Some(ghost) = shown.ghost.and_then(|ghost| self.swing(ghost)) {
            drawing.line([layout.pivot, layout.round(ghost.theta.0, 0.83)], Pen::new(1.2, palette.pass));
            drawing.circle(layout.round(ghost.theta.0, 1.0), bob, Colour::NONE, Pen::new(1.5, palette.pass));
        }
        let lag = shown
            .coming_from
            .and_then(|(before, share)| Some((swing.theta.0 - self.swing(before)?.theta.0) * (1.0 - share)));
        let tip = layout.round(swing.theta.0 - lag.unwrap_or(0.0), 1.0);
        let torque = shown.history.last().and_then(|before| swing.torque_since(&self.swing(before)?));
        drawing.line([layout.pivot, tip], Pen::new(layout.rod * 0.08, palette.wood));
        if let Some(torque) = torque {
            layout.torque(torque, &mut drawing, palette);
        }
        drawing.circle(layout.pivot, layout.rod * 0.09, palette.wall, Pen::new(1.0, palette.canvas));
        drawing.circle(tip, bob, palette.player, Pen::NONE);
        drawing.circle(layout.in_phase(&swing), 3.5, palette.player, Pen::new(1.2, palette.canvas));
        let applied = torque.map_or(String::new(), |torque| {
            format!("torque was {}", format::short_number((torque * 100.0).round() / 100.0))
        });
        let at = Point::new(layout.pivot.x, layout.phase.y1 + 7.0);
        drawing.text(applied, at, Anchor::Middle, 10.0, palette.sides[1]);
        if let Some(place) = shown.pointed {
            drawing.rect(layout.square(place), 0.0, Colour::NONE, Pen::new(1.5, palette.pointed));
        }
        shown.note_dots(Point::new(layout.phase.x1 - 74.0, layout.phase.y0 - 7.0), &mut drawing, palette);
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let layout = PendulumLayout::new(rect);
        (0..HEAT_GRID[0] * HEAT_GRID[1]).find(|&place| layout.square(place).contains(point))
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        let swing = self.swing(state)?;
        let bin = |share: f64, count: u32| (((share + 1.0) / 2.0 * f64::from(count)) as u32).min(count - 1);
        Some(bin(swing.theta_dot.0 / TOP_SPEED, HEAT_GRID[1]) * HEAT_GRID[0] + bin(swing.angle() / PI, HEAT_GRID[0]))
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn describe(&self, place: Place) -> String {
        let placements = Pendulum::placements(&self.0, &Swing::default());
        placements.get(place as usize).map_or(String::new(), |(_, swing)| {
            format!("About angle {:.2} and speed {:.1}", swing.angle(), swing.theta_dot.0)
        })
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        self.0.action_name(&Swing::default(), action)
    }

    fn brief(&self, before: &[u8], state: &[u8]) -> String {
        let torque = self.swing(state).zip(self.swing(before)).and_then(|(swing, before)| swing.torque_since(&before));
        torque.map_or("at top speed".into(), |torque| format!("torque {}", format::number(torque)))
    }
}
