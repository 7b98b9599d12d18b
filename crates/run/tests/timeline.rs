//! Sessions, replay and lockstep.
#![cfg(test)]

use std::sync::Arc;

use plyscope_core::{Event, Tree};
use plyscope_run::{HandMove, Scene, Session, Waker, WorldFactory};
use plyscope_store::{Cursor, Replay, Status, Unit};
use proptest::prelude::*;

const UNITS: [Unit; 3] = [Unit::Event, Unit::Pass, Unit::Move];

fn scene(planners: &[&str], seed: u64) -> Scene {
    let env = "sokoban:size=8,boxes=3,max_moves=4".parse().unwrap();
    let mut scene = Scene::new(env, planners.iter().map(|planner| planner.parse().unwrap()).collect());
    scene.seed = seed;
    scene
}

fn played(scene: &Scene) -> Session {
    let waker: Waker = Arc::new(|| {});
    let mut session = Session::start(scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
    session.wait_for(u32::MAX);
    session
}

fn trees(session: &Session, replays: &mut [Replay], cursor: Cursor) -> Vec<Tree> {
    let seek = |(replay, side): (&mut Replay, &plyscope_store::Side)| {
        replay.seek(&side.trace, cursor.position(&side.trace)).unwrap();
        replay.tree().clone()
    };
    replays.iter_mut().zip(&session.sides).map(seek).collect()
}

fn planners() -> impl Strategy<Value = &'static str> {
    prop::sample::select(
        &[
            "mcts:passes=120",
            "sts:passes=30,horizon=4",
            "sts:passes=12,rules=authors",
            "sts:children=action-values,select=puct,noise=0.2,avoid_loops=false",
            "mcts:passes=20,value=rollout,children=unvalued,select=uct,reuse=false",
            "bandit-shooting:passes=60",
            "random",
        ][..],
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 60, failure_persistence: None, ..Default::default() })]

    #[test]
    fn stepping_back_and_then_forwards_gives_the_same_trees(
        (a, b) in (planners(), planners()), seed: u64, unit in 0..3usize, place in 0.0..4.0, steps in 1..40usize,
    ) {
        let (session, unit) = (played(&scene(&[a, b], seed)), UNITS[unit]);
        let (lockstep, replays) = (session.lockstep(), &mut [Replay::default(), Replay::default()]);
        let start = lockstep.next(lockstep.at_progress(place), unit).unwrap_or(lockstep.end());
        let before = trees(&session, replays, start);
        let back: Vec<_> = std::iter::successors(Some(start), |&at| lockstep.previous(at, unit)).take(steps + 1).collect();
        back.iter().for_each(|&at| _ = trees(&session, replays, at));
        for pair in back.windows(2).rev() {
            prop_assert_eq!(lockstep.next(pair[1], unit), Some(pair[0]));
            trees(&session, replays, pair[0]);
        }
        prop_assert!(trees(&session, replays, start) == before);
    }

    #[test]
    fn a_jump_gives_the_tree_that_every_event_in_turn_would(planner in planners(), seed: u64, jumps in prop::collection::vec(0.0..=1.0, 6)) {
        let session = played(&scene(&[planner], seed));
        let (trace, mut jumper) = (&session.sides[0].trace, Replay::default());
        let (mut walker, mut events) = (Replay::default(), Vec::new());
        for position in 1..=trace.end() {
            walker.seek(trace, position).unwrap();
            events.push(walker.event().unwrap().clone());
        }
        for share in jumps {
            let (position, mut tree) = ((share * trace.end() as f64) as usize, Tree::default());
            events[..position].iter().for_each(|event| tree.apply(event).unwrap());
            jumper.seek(trace, position).unwrap();
            prop_assert!(*jumper.tree() == tree);
            prop_assert_eq!(jumper.event(), events[..position].last());
        }
    }

    #[test]
    fn a_watched_episode_is_the_one_that_eval_plays(planner in planners(), seed: u64) {
        let scene = scene(&[planner], seed);
        let session = played(&scene);
        let Status::Finished(watched) = &session.sides[0].status else { panic!("{:?}", session.sides[0].status) };
        let unwatched = scene.planner_setup(0).unwrap().play(&session.sides[0].game).unwrap();
        let (trace, mut replay) = (&session.sides[0].trace, Replay::default());
        replay.seek(trace, trace.end()).unwrap();
        let (tree, decision) = (replay.tree(), &unwatched.last_decision);
        prop_assert_eq!((watched.total_reward, tree.nodes().len()), (unwatched.total_reward, decision.nodes));
        prop_assert_eq!((tree.chosen.unwrap().0, tree.stat(0).mean().unwrap_or(0.0)), (decision.action, decision.value));
    }
}

#[test]
fn the_sides_stay_at_equal_expansions_and_no_event_is_skipped() {
    let session = played(&scene(&["mcts:passes=40,avoid_loops=false", "sts:passes=10,horizon=4,avoid_loops=false"], 3));
    let (lockstep, mut replays) = (session.lockstep(), [Replay::default(), Replay::default()]);
    let mut level_points = 0;
    for cursor in std::iter::successors(Some(Cursor::START), |&at| lockstep.next(at, Unit::Event)) {
        let before = replays.each_ref().map(Replay::position);
        let [a, b] = &trees(&session, &mut replays, cursor)[..] else { unreachable!() };
        assert!(replays.iter().zip(before).all(|(replay, before)| replay.position() - before <= 1));
        let has_budget = |tree: &Tree, passes| tree.passes < passes;
        if has_budget(a, 40) && has_budget(b, 10) {
            assert_eq!(a.work, b.work);
            level_points += 1;
        }
    }
    assert!(level_points > 500);
    assert!(replays.iter().zip(&session.sides).all(|(replay, side)| replay.position() == side.trace.end()));
}

#[test]
fn a_move_by_hand_is_where_equal_planners_part_and_the_planner_goes_on() {
    let mut scene = scene(&["sts", "sts"], 5);
    let alike = played(&scene);
    assert_eq!(alike.lockstep().parting(), None);
    let other = ["up", "down"][usize::from(alike.sides[1].trace.plays()[1].actions[0] == 0)];
    scene.by_hand.push(HandMove { side: 1, number: 2, action: other.into() });

    let session = played(&scene);
    let (trace, mut replay) = (&session.sides[1].trace, Replay::default());
    assert_eq!(session.lockstep().parting(), Some(1));
    assert_eq!(trace.plays().iter().map(|play| play.by_hand).collect::<Vec<_>>(), [false, true, false, false]);
    replay.seek(trace, Cursor::start_of(2).position(trace)).unwrap();
    assert!(matches!(replay.event(), Some(Event::Begin(_))));
    assert_eq!(replay.tree().state(0), Some(&trace.plays()[1].state[..]));
}

#[test]
fn a_side_that_fails_leaves_the_other_running() {
    let session = played(&scene(&["sts:rules=authors,children=unvalued", "sts"], 0));
    assert!(matches!(&session.sides[0].status, Status::Failed(cause) if cause.to_string().contains("state-values")));
    assert_eq!(session.lockstep().end().ply(), 3);
}
