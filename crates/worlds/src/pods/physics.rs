//! How two pods move through one turn.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

/// The radius of a pod.
pub const POD_RADIUS: f64 = 400.0;
/// How near the runner's centre must come to a checkpoint's.
pub const CHECKPOINT_RADIUS: f64 = 600.0;
/// The share of its velocity that a pod keeps from turn to turn.
pub const GLIDE: f64 = 0.85;
/// What thrust adds to the velocity.
pub(crate) const THRUST: f64 = 200.0;
/// The degrees of a turn.
pub const TURN: i32 = 18;
/// The turns without thrust that a shield costs.
pub const SHIELD_TURNS: u8 = 4;
const SHIELDED_INVERSE_MASS: f64 = 0.1;
const LEAST_IMPULSE: f64 = 120.0;
/// Pods that overlap are moved so much further apart than touching.
const CLEARANCE: f64 = 0.000_01;

/// A place or a velocity, with y downwards.
pub type Vector = kurbo::Vec2;

static HEADINGS: LazyLock<[Vector; 360]> = LazyLock::new(|| {
    std::array::from_fn(|degrees| {
        let (sin, cos) = libm::sincos((degrees as f64).to_radians());
        Vector::new(cos, sin)
    })
});

/// One pod between two turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pod {
    /// Its place across.
    pub x: i32,
    /// Its place downwards.
    pub y: i32,
    /// Its velocity across.
    pub(crate) vx: i32,
    /// Its velocity downwards.
    pub(crate) vy: i32,
    /// Its heading in degrees, clockwise from the x axis.
    pub angle: u16,
    /// The turns for which it still has no thrust.
    pub shield: u8,
}

impl Pod {
    /// Where it is.
    pub fn place(&self) -> Vector {
        Vector::new(self.x.into(), self.y.into())
    }

    /// Its velocity.
    pub fn velocity(&self) -> Vector {
        Vector::new(self.vx.into(), self.vy.into())
    }

    /// The unit vector that it faces along.
    pub(crate) fn heading(&self) -> Vector {
        HEADINGS[usize::from(self.angle % 360)]
    }

    /// `vector` as the pod sees it: forwards, and to its right.
    pub(crate) fn in_own_frame(&self, vector: Vector) -> Vector {
        Vector::new(self.heading().dot(vector), self.heading().cross(vector))
    }
}

/// What a pod does in one turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Control(pub u32);

impl Control {
    /// How many there are.
    pub const COUNT: u32 = 7;
    /// No turn and no thrust.
    pub const COAST: Self = Self(1);
    /// Ten times the mass, for one turn.
    pub const SHIELD: Self = Self(6);

    /// A turn of -1, 0 or 1 steps to the right, with or without thrust.
    pub fn steer(turn: i32, thrusts: bool) -> Self {
        Self((turn.clamp(-1, 1) + 1) as u32 + 3 * u32::from(thrusts))
    }

    /// Its steps to the right.
    pub(crate) fn turn(self) -> i32 {
        if self == Self::SHIELD { 0 } else { (self.0 % 3) as i32 - 1 }
    }

    /// Whether it asks for thrust.
    pub(crate) fn thrusts(self) -> bool {
        self.0 / 3 == 1
    }

    /// What it is called.
    pub fn name(self) -> &'static str {
        ["left", "coast", "right", "thrust left", "thrust", "thrust right", "shield"]
            .get(self.0 as usize)
            .unwrap_or(&"?")
    }
}

/// A collision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    /// When, as a share of the turn.
    pub time: f64,
    /// The momentum that the blocker gains, and the runner loses.
    pub impulse: Vector,
    /// Where the pods go on from.
    pub places: [Vector; 2],
    /// Their velocities afterwards.
    pub(crate) velocities: [Vector; 2],
}

/// One turn of both pods, from the controls to the rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    /// The pods at its start, with their new headings and shields.
    pub pods: [Pod; 2],
    /// Whether each has thrust.
    pub thrusts: [bool; 2],
    /// Their velocities with that thrust.
    pub(crate) velocities: [Vector; 2],
    /// Their collision, if they have one.
    pub contact: Option<Contact>,
}

impl Motion {
    /// The turn that follows from these controls.
    #[inline]
    pub(crate) fn new(mut pods: [Pod; 2], controls: [Control; 2]) -> Self {
        for (pod, control) in pods.iter_mut().zip(controls) {
            pod.shield = if control == Control::SHIELD { SHIELD_TURNS } else { pod.shield };
            pod.angle = (i32::from(pod.angle) + TURN * control.turn()).rem_euclid(360) as u16;
        }
        let thrusts = [0, 1].map(|pod| controls[pod].thrusts() && pods[pod].shield == 0);
        let velocities =
            [0, 1].map(|pod| pods[pod].velocity() + pods[pod].heading() * if thrusts[pod] { THRUST } else { 0.0 });
        let contact = time_of_contact(pods[1].place() - pods[0].place(), velocities[1] - velocities[0]);
        Self { pods, thrusts, velocities, contact: contact.map(|time| collide(&pods, velocities, time)) }
    }

    /// The turn that takes the pods from `before` to `after`, if one does.
    pub fn between(before: [Pod; 2], after: [Pod; 2]) -> Option<Self> {
        let fitting = |pod: usize| {
            (0..Control::COUNT).map(Control).filter(move |&control| {
                let angle = (i32::from(before[pod].angle) + TURN * control.turn()).rem_euclid(360);
                angle == i32::from(after[pod].angle)
                    && (control == Control::SHIELD) == (after[pod].shield == SHIELD_TURNS - 1)
            })
        };
        let mut turns =
            fitting(0).flat_map(|runner| fitting(1).map(move |blocker| Self::new(before, [runner, blocker])));
        turns.find(|motion| motion.end() == after)
    }

    /// Where a pod is after a share of the turn.
    #[inline]
    pub fn place(&self, pod: usize, time: f64) -> Vector {
        match self.contact {
            Some(contact) if time >= contact.time => {
                contact.places[pod] + contact.velocities[pod] * (time - contact.time)
            }
            _ => self.pods[pod].place() + self.velocities[pod] * time,
        }
    }

    /// A pod's velocity after a share of the turn.
    #[inline]
    pub fn velocity(&self, pod: usize, time: f64) -> Vector {
        self.contact
            .filter(|contact| time >= contact.time)
            .map_or(self.velocities[pod], |contact| contact.velocities[pod])
    }

    /// The pods as the turn leaves them.
    #[inline]
    pub(crate) fn end(&self) -> [Pod; 2] {
        [0, 1].map(|pod| {
            let place = self.place(pod, 1.0);
            let velocity = self.velocity(pod, 1.0) * GLIDE;
            let [x, y] = [place.x, place.y].map(|at| (at + 0.5).floor() as i32);
            let Pod { angle, shield, .. } = self.pods[pod];
            Pod { x, y, vx: velocity.x as i32, vy: velocity.y as i32, angle, shield: shield.saturating_sub(1) }
        })
    }
}

/// `gap` and `closing` are the blocker's place and velocity less the runner's.
#[inline]
fn time_of_contact(gap: Vector, closing: Vector) -> Option<f64> {
    let clearance = gap.hypot2() - (2.0 * POD_RADIUS).powi(2);
    let approach = gap.dot(closing);
    if clearance <= 0.0 {
        return Some(0.0);
    }
    let discriminant = approach * approach - closing.hypot2() * clearance;
    (approach < 0.0 && discriminant >= 0.0)
        .then(|| (-approach - discriminant.sqrt()) / closing.hypot2())
        .filter(|&time| time <= 1.0)
}

fn collide(pods: &[Pod; 2], velocities: [Vector; 2], time: f64) -> Contact {
    let places = [0, 1].map(|pod| pods[pod].place() + velocities[pod] * time);
    let gap = places[1] - places[0];
    let lightness = pods.map(|pod| if pod.shield == SHIELD_TURNS { SHIELDED_INVERSE_MASS } else { 1.0 });
    let distance = gap.hypot2().sqrt();
    // Two pods on one spot have no line between them, so any will do.
    let normal = if distance > 0.0 { Vector::new(gap.x / distance, gap.y / distance) } else { Vector::new(1.0, 0.0) };
    let stopping = normal.dot(velocities[0] - velocities[1]) / (lightness[0] + lightness[1]);
    let impulse = normal * (stopping + stopping.max(LEAST_IMPULSE));
    let apart = normal * if distance <= 2.0 * POD_RADIUS { POD_RADIUS - distance / 2.0 + CLEARANCE } else { 0.0 };
    Contact {
        time,
        impulse,
        places: [places[0] - apart, places[1] + apart],
        velocities: [velocities[0] - impulse * lightness[0], velocities[1] + impulse * lightness[1]],
    }
}

/// Whether the way from `from` to `to` passes through the checkpoint at `centre`.
#[inline]
pub(super) fn crosses(from: Vector, to: Vector, centre: Vector) -> bool {
    let way = to - from;
    let along = if way.hypot2() > 0.0 { ((centre - from).dot(way) / way.hypot2()).clamp(0.0, 1.0) } else { 0.0 };
    (from + way * along - centre).hypot2() < CHECKPOINT_RADIUS.powi(2)
}
