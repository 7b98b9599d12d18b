use plyscope_core::{
    Environment, Stream, Turn,
    params::{Params, Spec},
    seeded,
};
use proptest::prelude::*;

use super::*;

fn episode(spec: &Spec, index: u32) -> Pods {
    let world = PodsWorld::new(PodsParams::from_spec(spec).unwrap()).unwrap();
    world.episode(index, &mut seeded(0, index, Stream::World)).unwrap()
}

/// The turns of a race between the scripted pods, and its last state.
fn scripted(spec: &str, index: u32) -> (Pods, Vec<Motion>, Race) {
    let pods = episode(&spec.parse().unwrap(), index);
    let rng = &mut seeded(0, 0, Stream::Play);
    let mut script = pods.script().unwrap();
    let mut race = pods.start();
    let mut turns = Vec::new();
    while pods.turn(&race) != Turn::Over {
        let actions = [0, 1].map(|player| script.act(&pods, &race, player, rng));
        turns.push(Motion::new(race.pods, actions.map(control)));
        race = pods.step(&race, &actions, rng).state;
    }
    (pods, turns, race)
}

#[test]
fn the_scripted_runner_finishes_past_an_idle_blocker() {
    for spec in ["pods:idle_blocker=true", "pods:idle_blocker=true,checkpoints=6"] {
        let finished = (0..500).map(|index| scripted(spec, index)).filter(|(pods, _, end)| pods.left(end) == 0).count();
        assert!(finished >= 495, "{spec}: {finished} of 500");
    }
}

#[test]
fn the_scripted_blocker_intercepts_shields_and_sometimes_wins() {
    let races: Vec<_> = (0..500).map(|index| scripted("pods", index)).collect();
    let shields = |turn: &Motion| turn.contact.is_some() && turn.pods[1].shield == SHIELD_TURNS;
    let rammed = races.iter().filter(|(_, turns, _)| turns.iter().any(shields)).count();
    let won = races.iter().filter(|(pods, _, end)| pods.winner(end) == Some(1)).count();
    assert!(rammed >= 350 && won >= 75, "it rams with its shield in {rammed} of 500, and wins {won}");
}

#[test]
fn a_generated_race_starts_level_on_a_track_with_room() {
    for pods in (0..200).map(|index| episode(&"pods:checkpoints=4".parse().unwrap(), index)) {
        let ([runner, blocker], first) = (pods.start().pods, pods.checkpoint(0));
        assert!(((runner.place() - blocker.place()).hypot() - 1000.0).abs() < 2.0);
        assert!(((runner.place() - first).hypot() - (blocker.place() - first).hypot()).abs() < 2.0);
        assert!([runner, blocker].iter().all(|pod| pod.in_own_frame(first - pod.place()).atan2().abs() < 0.01));
        assert!((0..4).all(|a| (0..a).all(|b| (pods.checkpoint(a) - pods.checkpoint(b)).hypot() >= 2200.0)));
    }
}

#[test]
fn a_typed_start_names_its_mistake() {
    for (spec, cause) in
        [("track=1 2 3", "pairs of numbers"), ("runner=1 x", "`x` is no number"), ("blocker=1 2 3 4 5 9", "timer")]
    {
        let error =
            PodsWorld::check(&PodsParams::from_spec(&format!("pods:{spec}").parse().unwrap()).unwrap()).unwrap_err();
        assert!(error.0.contains(cause), "{spec}: {error}");
    }
}

/// Pods near enough to collide often.
fn pod() -> impl Strategy<Value = Pod> {
    (-900..900, -900..900, -900..900, -900..900, 0..360_u16, 0..4_u8).prop_map(|(x, y, vx, vy, angle, shield)| Pod {
        x,
        y,
        vx,
        vy,
        angle,
        shield,
    })
}

fn controls() -> impl Strategy<Value = [Control; 2]> {
    prop::array::uniform2((0..Control::COUNT).prop_map(Control))
}

proptest! {
    #[test]
    fn a_collision_keeps_the_momentum_and_a_turn_is_found_from_its_ends(pods in prop::array::uniform2(pod()), controls in controls()) {
        let motion = Motion::new(pods, controls);
        let momentum = |velocities: [Vector; 2]| {
            (0..2).map(|pod| velocities[pod] * if controls[pod] == Control::SHIELD { 10.0 } else { 1.0 }).sum::<Vector>()
        };
        if let Some(contact) = motion.contact {
            prop_assert!((momentum(contact.velocities) - momentum(motion.velocities)).hypot() < 1e-6);
            prop_assert!((contact.places[0] - contact.places[1]).hypot() > 2.0 * POD_RADIUS - 1e-6);
        }
        prop_assert_eq!(Motion::between(pods, motion.end()).map(|found| found.end()), Some(motion.end()));
    }

    #[test]
    fn the_mirror_of_an_input_is_the_input_of_the_mirrored_race(pods in prop::array::uniform2(pod()), controls in controls()) {
        let flip = |pod: Pod| Pod { y: -pod.y, vy: -pod.vy, angle: (360 - pod.angle) % 360, ..pod };
        let encode = |pods: [Pod; 2], side: i32| {
            let (track, mut input) = (episode(&format!("pods:track=3000 {0}; -2000 {0}", side * 1500).parse().unwrap(), 0), vec![0.0; 26]);
            (encoding::FEATURES.fill)(&track, &Race { pods, passed: 0, timeout: 40 }, &mut input);
            input
        };
        let mirror = &encoding::layout(Layout::new([26, 1, 1], 14)).symmetries[0];
        let mut turned = encode(pods, 1);
        let mirrored = encode(pods.map(flip), -1);
        mirror.negated.iter().for_each(|&place| turned[place] = -turned[place]);
        prop_assert!(turned.iter().zip(mirrored).all(|(a, b)| (a - b).abs() < 1e-5));
        let swapped = [0, 1].map(|player| control(mirror.actions[action(player, controls[usize::from(player)]) as usize] as u32));
        prop_assert_eq!(Motion::new(pods.map(flip), swapped).pods, Motion::new(pods, controls).pods.map(flip));
    }

    #[test]
    fn a_race_can_be_started_from_any_state(pods in prop::array::uniform2(pod()), passed in 0..3_u8, timeout in 1..100_u16) {
        let mut spec = "pods:checkpoints=3".parse::<Spec>().unwrap();
        let race = Race { pods, passed, timeout };
        let before = episode(&spec, 0);
        before.starting_in(&race).iter().for_each(|(key, value)| spec.set(key, value.as_str().into()));
        let after = episode(&spec, 7);
        prop_assert_eq!((after.start(), &after.checkpoints[..]), (Race { passed: 0, ..race }, &before.checkpoints[passed.into()..]));
    }
}
