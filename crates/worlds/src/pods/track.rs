//! Tracks and starts, generated or typed.

use std::ops::RangeInclusive;

use plyscope_core::{Rng, params::ParamError};
use rand::RngExt;

use super::{MAX_CHECKPOINTS, Pod, Pods, Race, SHIELD_TURNS, Vector};

/// Where generated checkpoints lie: across, and downwards.
const FIELD: [RangeInclusive<i32>; 2] = [2670..=14_660, 860..=7900];
/// The least distance between a generated track's points.
const SPACING: f64 = 2200.0;
/// A point keeps that distance from so many before it. The field has no room for many more.
const SPACED: usize = 6;
const START_GAP: f64 = 1000.0;
/// The limit of a typed number.
const LARGEST: f64 = 1e6;

fn vector([x, y]: [i32; 2]) -> Vector {
    Vector::new(x.into(), y.into())
}

fn anywhere(rng: &mut Rng) -> [i32; 2] {
    FIELD.map(|range| rng.random_range(range))
}

/// So many points of the field, well apart.
pub(super) fn points(count: usize, rng: &mut Rng) -> Vec<[i32; 2]> {
    let mut points = Vec::<[i32; 2]>::new();
    while points.len() < count {
        let new = anywhere(rng);
        if points.iter().rev().take(SPACED).all(|&old| (vector(old) - vector(new)).hypot() >= SPACING) {
            points.push(new);
        } else if points.len() <= SPACED {
            // Drawing all again keeps them uniform among the tracks that are allowed.
            points.clear();
        }
    }
    points
}

fn at_rest(place: Vector, facing: Vector) -> Pod {
    let way = facing - place;
    let angle = libm::atan2(way.y, way.x).to_degrees().round().rem_euclid(360.0) as u16;
    Pod { x: place.x.round() as i32, y: place.y.round() as i32, angle, ..Pod::default() }
}

/// The pods side by side at `origin`, facing the `first` checkpoint.
pub(super) fn grid(origin: [i32; 2], first: [i32; 2], rng: &mut Rng) -> [Pod; 2] {
    let origin = vector(origin);
    let first = vector(first);
    let across = if origin == first { Vector::new(0.0, 1.0) } else { (first - origin).normalize().turn_90() };
    let side = if rng.random() { START_GAP } else { -START_GAP } / 2.0;
    [side, -side].map(|side| at_rest(origin + across * side, first))
}

/// A moment in the middle of a race. The runner is often near its checkpoint, and the blocker near its way.
pub(super) fn scattered(pods: &Pods, rng: &mut Rng) -> Race {
    let passed = rng.random_range(0..pods.checkpoints.len());
    let guarded = rng.random_range(passed..pods.checkpoints.len());
    let nearness = rng.random::<f64>().powi(2);
    let timeout = rng.random_range(pods.turns.div_ceil(10)..=pods.turns);
    let mut around = |centre: Vector, reach: RangeInclusive<f64>| {
        let (sin, cos) = libm::sincos(rng.random_range(0.0..std::f64::consts::TAU));
        centre + Vector::new(cos, sin) * (reach.start() + (reach.end() - reach.start()) * rng.random::<f64>().powi(2))
    };
    let runner = around(pods.checkpoint(passed), 1000.0..=8000.0);
    let from = if guarded == passed { runner } else { pods.checkpoint(guarded - 1) };
    let blocker = around(pods.checkpoint(guarded).lerp(from, nearness), 0.0..=3000.0);
    let mut moving = |place: Vector, aim: Vector| {
        let velocity = around(Vector::ZERO, 0.0..=600.0);
        Pod { vx: velocity.x as i32, vy: velocity.y as i32, ..at_rest(place, around(aim, 0.0..=8000.0)) }
    };
    Race { pods: [moving(runner, pods.checkpoint(passed)), moving(blocker, runner)], passed: passed as u8, timeout }
}

fn numbers(key: &str, text: &str) -> Result<Vec<i32>, ParamError> {
    let words =
        text.split(|letter: char| letter.is_whitespace() || ",;()[]".contains(letter)).filter(|word| !word.is_empty());
    let number = |word: &str| {
        let number = word.replace('−', "-").parse::<f64>().ok().filter(|number| number.abs() <= LARGEST);
        number
            .map(|number| number.round() as i32)
            .ok_or_else(|| ParamError(format!("`{key}`: `{word}` is no number within ±{LARGEST}")))
    };
    words.map(number).collect()
}

/// The checkpoints of the parameter `track`, which may be none.
pub(super) fn read_track(text: &str) -> Result<Vec<[i32; 2]>, ParamError> {
    match numbers("track", text)?.as_chunks() {
        (points, []) if points.len() <= MAX_CHECKPOINTS => Ok(points.to_vec()),
        _ => Err(ParamError(format!(
            "`track` takes up to {MAX_CHECKPOINTS} pairs of numbers, as in `9000 2000; 4000 6000`"
        ))),
    }
}

/// The pod of the parameter `key`, unless that is empty.
pub(super) fn read_pod(key: &str, text: &str) -> Result<Option<Pod>, ParamError> {
    let mut numbers = numbers(key, text)?;
    let count = numbers.len();
    numbers.resize(6, 0);
    match numbers[..] {
        _ if count == 0 => Ok(None),
        [x, y, angle, vx, vy, shield]
            if matches!(count, 2 | 3 | 5 | 6) && (0..SHIELD_TURNS.into()).contains(&shield) =>
        {
            Ok(Some(Pod { x, y, vx, vy, angle: angle.rem_euclid(360) as u16, shield: shield as u8 }))
        }
        _ => Err(ParamError(format!(
            "`{key}` takes `x y`, then perhaps `angle`, `vx vy` and a shield's timer from 0 to 3"
        ))),
    }
}

impl Pods {
    /// The values of the world's parameters with which an episode starts in `race`.
    pub fn starting_in(&self, race: &Race) -> [(&'static str, String); 4] {
        let limited = |number: i32| number.clamp(-LARGEST as i32, LARGEST as i32);
        let ahead = &self.checkpoints[usize::from(race.passed).min(self.checkpoints.len() - 1)..];
        let track: Vec<_> = ahead.iter().map(|&[x, y]| format!("{} {}", limited(x), limited(y))).collect();
        let [runner, blocker] = race.pods.map(|pod| {
            [pod.x, pod.y, pod.angle.into(), pod.vx, pod.vy, pod.shield.into()]
                .map(|number| limited(number).to_string())
                .join(" ")
        });
        [("track", track.join("; ")), ("runner", runner), ("blocker", blocker), ("clock", race.timeout.to_string())]
    }
}
