//! The scripted pods, and the estimate that needs no network.

use plyscope_core::{Action, Player, Rng, Script};

use super::{CHECKPOINT_RADIUS, Control, GLIDE, Motion, POD_RADIUS, Pod, Pods, Race, TURN, Vector, action};

/// A pod aims as if it had already drifted for so many turns.
const DRIFT_TURNS: f64 = 3.5;
/// It thrusts while it faces its aim within so many degrees.
const THRUST_CONE: f64 = 55.0;
/// What a pod covers in a turn, on a usual leg.
pub(super) const PACE: f64 = 600.0;
/// The blocker waits this far in front of a checkpoint.
const GUARD_DISTANCE: f64 = 900.0;
/// A pod shields against a collision with more than this impulse.
const HARD_HIT: [f64; 2] = [450.0, 250.0];

/// A runner that steers against its drift, and a blocker that intercepts it. Both shield against hard hits.
pub(crate) struct Pilot;

/// The same runner, with a blocker that only coasts.
pub(super) struct Idle;

impl Script<Pods> for Pilot {
    fn act(&mut self, pods: &Pods, race: &Race, player: Player, _rng: &mut Rng) -> Action {
        let controls = [run(pods, race), block(pods, race)];
        let index = usize::from(player);
        let next = pods.checkpoint(race.passed.into());
        // The runner welcomes a push towards its checkpoint, so neither pod shields against one.
        let shields = Motion::new(race.pods, controls).contact.is_some_and(|contact| {
            contact.impulse.hypot() > HARD_HIT[index] && contact.impulse.dot(next - race.pods[0].place()) > 0.0
        });
        action(player, if shields { Control::SHIELD } else { controls[index] })
    }
}

impl Script<Pods> for Idle {
    fn act(&mut self, pods: &Pods, race: &Race, player: Player, rng: &mut Rng) -> Action {
        if player == 0 { Pilot.act(pods, race, player, rng) } else { action(player, Control::COAST) }
    }
}

/// The degrees by which `pod` would have to turn right to face along `direction`.
fn bearing(pod: &Pod, direction: Vector) -> f64 {
    let seen = pod.in_own_frame(direction);
    libm::atan2(seen.y, seen.x).to_degrees()
}

/// Turns towards `direction`, and with `thrusts` does so once it nearly faces it.
fn face(pod: &Pod, direction: Vector, thrusts: bool) -> Control {
    let bearing = bearing(pod, direction);
    let step = f64::from(TURN);
    let turn = (bearing / step).round().clamp(-1.0, 1.0);
    Control::steer(turn as i32, thrusts && (bearing - turn * step).abs() < THRUST_CONE)
}

fn fly_to(pod: &Pod, aim: Vector, drift_turns: f64) -> Control {
    face(pod, aim - pod.place() - pod.velocity() * drift_turns, true)
}

/// Where `pod` would come to rest.
fn resting_place(pod: &Pod) -> Vector {
    pod.place() + pod.velocity() / (1.0 - GLIDE)
}

pub(super) fn run(pods: &Pods, race: &Race) -> Control {
    let runner = &race.pods[0];
    let next = pods.checkpoint(race.passed.into());
    let way = next - runner.place();
    let speed = runner.velocity().hypot();
    let along = way.dot(runner.velocity()) / speed.max(1.0);
    let is_on_course = along > 0.0 && way.hypot2() - along * along < (0.7 * CHECKPOINT_RADIUS).powi(2);
    match (is_on_course && along < DRIFT_TURNS * speed, pods.left(race) > 1) {
        // It will drift through, so it can turn to the checkpoint after.
        (true, true) => face(runner, pods.checkpoint(usize::from(race.passed) + 1) - next, false),
        (true, false) => face(runner, way, true),
        (false, _) => fly_to(runner, next, DRIFT_TURNS.min(way.hypot() / speed.max(1.0))),
    }
}

/// Takes up a post before the first checkpoint that it can reach in time, and rams the runner from there.
pub(super) fn block(pods: &Pods, race: &Race) -> Control {
    let [runner, blocker] = &race.pods;
    let mut from = runner.place();
    let mut runner_way = 0.0;
    let mut index = usize::from(race.passed);
    loop {
        let checkpoint = pods.checkpoint(index);
        runner_way += (checkpoint - from).hypot();
        if (checkpoint - blocker.place()).hypot() + 1.5 * POD_RADIUS < runner_way || index + 1 >= pods.checkpoints.len()
        {
            break;
        }
        (from, index) = (checkpoint, index + 1);
    }
    let checkpoint = pods.checkpoint(index);
    let gap = runner.place() - blocker.place();
    let closing = (blocker.velocity() - runner.velocity()).dot(gap) / gap.hypot().max(1.0);
    let meeting_turns = ((gap.hypot() - 2.0 * POD_RADIUS) / closing.max(PACE / 2.0)).clamp(0.0, 6.0);
    let coming = runner.place() + runner.velocity() * meeting_turns;
    let towards = |place: Vector, length: f64| {
        place + (checkpoint - place) * (length / (checkpoint - place).hypot().max(1.0)).min(1.0)
    };
    if index == usize::from(race.passed) && meeting_turns < 5.0 {
        return fly_to(blocker, towards(coming, 1.2 * POD_RADIUS), meeting_turns);
    }
    let approach = if index == usize::from(race.passed) { coming } else { from };
    let post = towards(approach, ((checkpoint - approach).hypot() - GUARD_DISTANCE).max(0.0));
    if (resting_place(blocker) - post).hypot() < CHECKPOINT_RADIUS {
        face(blocker, approach - resting_place(blocker), false)
    } else {
        fly_to(blocker, post, 1.0 / (1.0 - GLIDE))
    }
}

/// The runner's value, from the turns that it still needs and from how much the blocker stands in its way.
pub(super) fn estimate(pods: &Pods, race: &Race) -> f64 {
    let next = pods.checkpoint(race.passed.into());
    let turns_to = |pod: &Pod, aim: Vector| {
        let way = aim - pod.place();
        let drift_turns = DRIFT_TURNS.min(way.hypot() / pod.velocity().hypot().max(1.0));
        let rest = way - pod.velocity() * drift_turns;
        let turning = bearing(pod, rest).abs() / f64::from(TURN) * (rest.hypot() / CHECKPOINT_RADIUS).min(1.0);
        rest.hypot() / PACE + drift_turns + turning / 2.0 + f64::from(pod.shield) / 2.0
    };
    let legs =
        (usize::from(race.passed) + 1..pods.checkpoints.len()).map(|to| pods.checkpoint(to) - pods.checkpoint(to - 1));
    let first = turns_to(&race.pods[0], next);
    let later = legs.map(|leg| leg.hypot() / PACE + 10.0).sum::<f64>();
    let post = next + (race.pods[0].place() - next) * 0.5;
    let in_the_way = 1.0 / (1.0 + turns_to(&race.pods[1], post) / 10.0);
    let lateness = (2.0 * first / f64::from(race.timeout.max(1))).min(3.0);
    libm::tanh(1.2 - (first + later) / 50.0 - 0.5 * in_the_way - 0.5 * lateness)
}
