//! A race as a network sees it. Each pod sees places and velocities in its own frame, which stands for its heading.

use plyscope_core::{Layout, Symmetry, world::formula::Features};

use super::{Control, Pods, Race, SHIELD_TURNS, Vector};

/// The other pod, the next two checkpoints and the velocity, and then the shield's timer, one-hot.
const VECTORS: usize = 4;
const PER_POD: usize = 2 * VECTORS + SHIELD_TURNS as usize;
/// A place at this distance has length 1, and none has more than 2, so that near things are told apart best.
const MIDDLE_DISTANCE: f64 = 2500.0;
const USUAL_SPEED: f64 = 500.0;

/// Both pods, then the clock and the checkpoints left.
pub(crate) const FEATURES: Features<Pods> = Features { count: 2 * PER_POD + 2, fill };

fn fill(pods: &Pods, race: &Race, input: &mut [f32]) {
    let [next, after] = [0, 1].map(|later| pods.checkpoint(usize::from(race.passed) + later));
    for (player, input) in input.chunks_exact_mut(PER_POD).enumerate() {
        let pod = &race.pods[player];
        let squashed =
            |place: Vector| (place - pod.place()) * (2.0 / ((place - pod.place()).hypot2().sqrt() + MIDDLE_DISTANCE));
        let vectors: [_; VECTORS] =
            [squashed(race.pods[1 - player].place()), squashed(next), squashed(after), pod.velocity() / USUAL_SPEED];
        for (pair, vector) in input.chunks_exact_mut(2).zip(vectors) {
            let seen = pod.in_own_frame(vector);
            pair.copy_from_slice(&[seen.x as f32, seen.y as f32]);
        }
        input[2 * VECTORS + usize::from(pod.shield.min(SHIELD_TURNS - 1))] = 1.0;
    }
    input[2 * PER_POD] = f32::from(race.timeout.min(100)) / 50.0 - 1.0;
    input[2 * PER_POD + 1] = pods.left(race).min(3) as f32 - 1.0;
}

/// Adds to `plain` the mirror, which swaps left and right.
pub(crate) fn layout(plain: Layout) -> Layout {
    let mirrored = |action: u32| {
        let control = super::control(action);
        let other =
            if control == Control::SHIELD { control } else { Control::steer(-control.turn(), control.thrusts()) };
        (action - control.0 + other.0) as usize
    };
    let mirror = Symmetry {
        inputs: (0..FEATURES.count).collect(),
        negated: (0..2 * PER_POD).filter(|index| index % PER_POD < 2 * VECTORS && index % 2 == 1).collect(),
        actions: (0..2 * Control::COUNT).map(mirrored).collect(),
        macros: Vec::new(),
    };
    Layout { symmetries: vec![mirror], second_player: Some(Control::COUNT as usize), ..plain }
}
