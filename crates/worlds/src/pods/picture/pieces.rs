//! The pods, the checkpoints and the sparks of a collision.

use std::f64::consts::TAU;

use kurbo::{Point, Vec2};
use plyscope_core::format;
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen};
use plyscope_planners::strategies::player_colour;

use super::layout::ArenaLayout;
use crate::pods::{CHECKPOINT_RADIUS, Contact, Motion, POD_RADIUS, Pod, Pods, Race, SHIELD_TURNS, TURN, Vector};

/// A velocity's arrow shows the way of so many turns.
const ARROW_TURNS: f64 = 2.0;

/// A pod at one moment.
#[derive(Clone, Copy)]
pub(crate) struct Pose {
    pub(crate) place: Vector,
    velocity: Vector,
    /// In radians.
    pub(crate) heading: f64,
    thrusts: bool,
    /// Its shield's timer, which is at its top while the shield is up.
    shield: u8,
}

impl Pose {
    /// A pod between two turns, with what it did in the `last`.
    pub(crate) fn resting(race: &Race, pod: usize, last: Option<&Motion>) -> Self {
        let current: &Pod = &race.pods[pod];
        let shield = if current.shield == SHIELD_TURNS - 1 { SHIELD_TURNS } else { current.shield };
        let thrusts = last.is_some_and(|last| last.thrusts[pod]);
        let heading = f64::from(current.angle).to_radians();
        Self { place: current.place(), velocity: current.velocity(), heading, thrusts, shield }
    }

    /// A pod after a share of a turn that began in `before`.
    pub(crate) fn moving(before: &Race, motion: &Motion, pod: usize, time: f64) -> Self {
        let from = f64::from(before.pods[pod].angle);
        let current = &motion.pods[pod];
        let turned = ((f64::from(current.angle) - from + 540.0) % 360.0 - 180.0).clamp((-TURN).into(), TURN.into());
        let heading = (from + turned * (3.0 * time).min(1.0)).to_radians();
        let velocity = motion.velocity(pod, time);
        Self { place: motion.place(pod, time), velocity, heading, thrusts: motion.thrusts[pod], shield: current.shield }
    }
}

fn arc(centre: Point, radius: f64, from: f64, share: f64) -> Vec<Point> {
    (0..=32).map(|step| centre + Vec2::from_angle(TAU * (from + share * f64::from(step) / 32.0)) * radius).collect()
}

/// The runner is a dart and the blocker a ram, each within the disc that collides.
pub(crate) fn pod(layout: &ArenaLayout, player: usize, pose: Pose, drawing: &mut Drawing, palette: &Palette) {
    let colour = player_colour(player, palette);
    let radius = (POD_RADIUS * layout.scale).max(3.0);
    let true_centre = layout.at(pose.place);
    let inner = layout.arena.inflate(-radius, -radius).abs();
    let centre = Point::new(true_centre.x.clamp(inner.x0, inner.x1), true_centre.y.clamp(inner.y0, inner.y1));
    if centre != true_centre {
        return drawing.arrowhead(centre - (true_centre - centre), centre, radius.clamp(8.0, 14.0), colour);
    }
    let forward = Vec2::from_angle(pose.heading);
    let at = |(along, across): (f64, f64)| centre + (forward * along + forward.turn_90() * across) * radius;
    if pose.thrusts && layout.arena.contains(at((-2.0, 0.0))) {
        drawing.polygon([(-0.8, 0.5), (-2.0, 0.0), (-0.8, -0.5)].map(at), Colour([0xff, 0xb0, 0x2e, 255]), Pen::NONE);
        drawing.polygon([(-0.8, 0.27), (-1.5, 0.0), (-0.8, -0.27)].map(at), Colour([0xff, 0xf1, 0xb8, 255]), Pen::NONE);
    }
    let tip = pose.place + pose.velocity * ARROW_TURNS;
    if layout.at(tip).distance(centre) > radius + 4.0 {
        let points = [pose.place, tip - pose.velocity.normalize() * 4.0 / layout.scale];
        layout.line(points, Pen::new(1.2, palette.ink.faded(0.8)), drawing);
        if layout.arena.contains(layout.at(tip)) {
            drawing.arrowhead(centre, layout.at(tip), 6.0, palette.ink);
        }
    }
    let pen = Pen::new((radius * 0.1).clamp(1.0, 3.0), colour);
    drawing.circle(centre, radius, palette.canvas.mixed(colour, 0.25), pen);
    let hull: &[_] = match player {
        0 => &[(0.85, 0.0), (-0.55, 0.58), (-0.25, 0.0), (-0.55, -0.58)],
        _ => &[(0.8, 0.0), (0.5, 0.6), (0.15, 0.3), (-0.6, 0.42), (-0.6, -0.42), (0.15, -0.3), (0.5, -0.6)],
    };
    let corners = hull.iter().copied().map(at).collect();
    drawing.shapes.push(plyscope_draw::Shape::Fan(at((0.1, 0.0)), corners, colour, Pen::new(0.6, colour)));
    // A raised shield is a whole ring. It then loses a third for each turn of waiting for thrust.
    let ring = radius * 1.12 + 2.0;
    match pose.shield {
        0 => {}
        SHIELD_TURNS => drawing.circle(centre, ring, palette.pointed.faded(0.15), Pen::new(2.5, palette.pointed)),
        left => (0..left).for_each(|third| {
            drawing.line(arc(centre, ring, f64::from(third) / 3.0 - 0.23, 0.29), Pen::new(1.2, palette.pointed))
        }),
    }
}

/// The checkpoints with the way between them. The next has the clock around it.
pub(crate) fn checkpoints(layout: &ArenaLayout, pods: &Pods, race: &Race, drawing: &mut Drawing, palette: &Palette) {
    let radius = CHECKPOINT_RADIUS * layout.scale;
    let passed = usize::from(race.passed);
    for piece in layout.pieces((passed..pods.checkpoints.len()).map(|index| pods.checkpoint(index))) {
        drawing.dashes(piece, Pen::new(1.0, palette.edge));
    }
    for index in (0..pods.checkpoints.len()).rev() {
        let centre = layout.at(pods.checkpoint(index));
        let ink = if index == passed {
            palette.ink
        } else if index > passed {
            palette.muted
        } else {
            palette.edge
        };
        let pen = Pen::new(if index == passed { 1.8 } else { 1.0 }, ink);
        drawing.circle(centre, radius, palette.panel.faded(0.8), pen);
        if radius >= 6.0 {
            let label = if index < passed { "✓".into() } else { (index + 1).to_string() };
            drawing.text(label, centre, Anchor::Middle, (radius * 0.8).clamp(9.0, 20.0).round(), ink);
        }
        let share = (f64::from(race.timeout) / f64::from(pods.turns)).min(1.0);
        if index == passed && share > 0.0 {
            let colour = if share <= 0.2 { palette.danger } else { palette.actions[2] };
            drawing
                .line(arc(centre, radius * 1.1 + 2.5, -0.25, share), Pen::new((radius * 0.12).clamp(1.5, 4.0), colour));
        }
    }
}

/// A burst where the pods touch, as large as the impulse. The latest has its number, and the way of the two pushes.
pub(crate) fn collision(
    layout: &ArenaLayout,
    contact: &Contact,
    is_latest: bool,
    drawing: &mut Drawing,
    palette: &Palette,
) {
    let centre = layout.at(contact.places[0].lerp(contact.places[1], 0.5));
    let strength = contact.impulse.hypot();
    let radius = (strength.sqrt() * 7.0 * layout.scale).clamp(3.0, 22.0) * if is_latest { 1.3 } else { 0.7 };
    if !layout.arena.inflate(-radius - 4.0, -radius - 4.0).contains(centre) {
        return;
    }
    let spike = |index: u8| {
        centre
            + Vec2::from_angle(TAU * f64::from(index) / 16.0)
                * radius
                * if index.is_multiple_of(2) { 1.0 } else { 0.45 }
    };
    let fill = palette.actions[2].faded(if is_latest { 1.0 } else { 0.5 });
    drawing.polygon((0..16).map(spike).collect::<Vec<_>>(), fill, Pen::NONE);
    if is_latest && layout.controls.height() > 0.0 {
        let aside = contact.impulse.normalize().turn_90();
        let at = centre + aside * (2.0 * POD_RADIUS * layout.scale + 8.0) * if aside.y > 0.0 { -1.0 } else { 1.0 };
        let inner = layout.arena.inflate(-42.0, -10.0);
        let at = Point::new(at.x.clamp(inner.x0, inner.x1), at.y.clamp(inner.y0, inner.y1));
        let label = format!("impulse {}", format::count(strength.round() as u64));
        drawing.tag(&label, at, Anchor::Middle, palette.actions[2], palette);
    }
}
