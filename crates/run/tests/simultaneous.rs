//! The searches whose nodes are matrices, and episodes in which two move at once.
#![cfg(test)]

use std::sync::Arc;

use plyscope_core::{Event, Tree};
use plyscope_planners::strategies::{Bandit, MixEvent, Pick, StrategyTree};
use plyscope_run::{HandMove, Scene, Session, Waker, WorldFactory};
use plyscope_store::{Cursor, Replay, Status, Unit};
use proptest::prelude::*;

fn scene(env: &str, planner: &str, opponent: Option<&str>) -> Scene {
    let mut scene = Scene::new(env.parse().unwrap(), vec![planner.parse().unwrap()]);
    scene.opponent = opponent.map(|opponent| opponent.parse().unwrap());
    scene
}

fn played(scene: &Scene, ply: u32) -> Session {
    let waker: Waker = Arc::new(|| {});
    let mut session = Session::start(scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
    session.wait_for(ply);
    session
}

fn events(session: &Session) -> Vec<Event> {
    let mut events = Vec::new();
    let keep = |event: &Event| {
        events.push(event.clone());
        Ok::<_, plyscope_core::Error>(())
    };
    session.sides[0].trace.for_each_event(keep).unwrap();
    events
}

/// Each action's value to a mover by sections 4.1 and 4.4 of the paper, from the tree's own matrix.
fn values(tree: &Tree, slot: usize, mover: usize) -> Vec<f64> {
    let (matrix, table, rule) = (tree.matrix(slot), tree.table(slot).unwrap(), tree.mix_rule().unwrap());
    let entry = |own: usize, other: usize| if mover == 0 { matrix[own][other] } else { matrix[other][own] };
    let [own, others] = if mover == 0 { [matrix.len(), matrix[0].len()] } else { [matrix[0].len(), matrix.len()] };
    let visits = |other| (0..own).map(|own| entry(own, other).visits as f64).sum::<f64>();
    let expected: Vec<_> = match table.movers.get(1 - mover) {
        Some(other) if rule.bandit.draws() => other.strategy(),
        _ => (0..others).map(|other| (1.0 + visits(other)) / (others as f64 + table.visits as f64)).collect(),
    };
    let value = |own| {
        let tries: u64 = (0..others).map(|other| entry(own, other).visits).sum();
        let weight = |other| {
            if rule.own_means && tries > 0 { entry(own, other).visits as f64 / tries as f64 } else { expected[other] }
        };
        (0..others).map(|other| weight(other) * entry(own, other).value.unwrap_or(0.0)).sum::<f64>()
            * if mover == 0 { 1.0 } else { -1.0 }
    };
    (0..own).map(value).collect()
}

fn check_pick(tree: &Tree, slot: usize, mover: usize, pick: &Pick) {
    let (table, values) = (tree.table(slot).unwrap(), values(tree, slot, mover));
    let near =
        |a: f32, b: f64, scale: f64| assert!((f64::from(a) - b).abs() < 1e-4 * scale.max(b.abs()), "{a} and {b}");
    pick.values.iter().zip(&values).for_each(|(&told, &own)| near(told, own, 1.0));
    match tree.mix_rule().unwrap().bandit {
        bandit @ Bandit::Regularised { tsallis, .. } => {
            let priors: Vec<_> = table.movers[mover].options.priors.iter().map(|&prior| f64::from(prior)).collect();
            let mut policy = vec![0.0; priors.len()];
            tsallis.solve(&values, &priors, bandit.lambda(priors.len(), table.visits).unwrap(), &mut policy);
            pick.scores.iter().zip(policy).for_each(|(&told, own)| near(told, own, 10.0));
        }
        _ => assert!(pick.scores.iter().all(|&score| score <= pick.scores[pick.index as usize])),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 120, failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_pick_follows_from_the_tree_that_the_events_build_and_watching_changes_nothing(
        env in prop::sample::select(&["pods:scatter=1,turns=4", "matrix", "matrix:noisy=true", "go:max_moves=3", "trap", "graph:max_moves=3"][..]),
        planner in prop::sample::select(&["blo:tsallis=0", "blo:noise=0.3", "blo:q=own", "dpuct:c=1", "dpuct:select=uct,q=own", "blo:value=rollout"][..]),
        opponent in prop::sample::select(&[None, Some("random"), Some("dpuct:passes=5")][..]),
        seed in 0..1000_u64,
    ) {
        let mut scene = scene(env, &format!("{planner},passes=60"), opponent.filter(|_| !["trap", "graph"].contains(&&env[..5.min(env.len())])));
        (scene.seed, scene.episode) = (seed, seed as u32 % 2);
        let (session, mut tree) = (played(&scene, u32::MAX), Tree::default());
        for event in events(&session) {
            if let Some(MixEvent::Pick { node, picks, .. }) = event.as_payload() {
                picks.iter().enumerate().for_each(|(mover, pick)| check_pick(&tree, tree.slot(*node).unwrap(), mover, pick));
            }
            tree.apply(&event).unwrap();
            if event == Event::PassEnd {
                prop_assert_eq!(tree.matrix(0).iter().flatten().map(|entry| entry.visits).sum::<u64>(), u64::from(tree.passes));
                prop_assert_eq!(Tree::from_snapshot(&tree.snapshot(), plyscope_run::registry::FAMILIES).map(|copy| copy.snapshot()), Some(tree.snapshot()));
            }
        }
        let (side, run) = (&session.sides[0], scene.planner_setup(0).unwrap());
        let unwatched = run.play(&side.game).unwrap();
        prop_assert!(matches!(side.status, Status::Finished(ending) if (ending.moves, ending.total_reward) == (unwatched.moves, unwatched.total_reward)));
        if let Some(table) = tree.table(0).filter(|_| scene.opponent.is_none()) {
            let decision = &unwatched.last_decision;
            let roots = [&decision.root].into_iter().chain(decision.reply.as_ref().map(|reply| &reply.root));
            for (mover, root) in table.movers.iter().zip(roots) {
                prop_assert!(mover.strategy().iter().zip(root).all(|(share, root)| (share - root.share).abs() < 1e-5));
            }
            prop_assert_eq!(tree.nodes().len(), decision.nodes);
        }
    }
}

#[test]
fn a_move_has_a_search_by_each_player_and_one_stop() {
    let session = played(&scene("pods:turns=3", "blo:passes=7", Some("dpuct:passes=4")), u32::MAX);
    let (lockstep, trace, mut replay) = (session.lockstep(), &session.sides[0].trace, Replay::default());
    let mut stops = |unit| {
        let stops = std::iter::successors(lockstep.next(Cursor::START, unit), |&cursor| lockstep.next(cursor, unit));
        let stand = |cursor: Cursor| {
            replay.seek(trace, cursor.position(trace)).unwrap();
            (replay.tree().agent, replay.tree().passes, replay.tree().chosen.is_some(), cursor.is_after_search())
        };
        stops.take_while(|cursor| cursor.ply() == 0).map(stand).collect::<Vec<_>>()
    };
    assert_eq!(stops(Unit::Move), [(0, 7, true, true)]);
    let passes = |agent, last: u32| (0..=last).skip(agent as usize).map(move |pass| (agent, pass, false, false));
    let expected: Vec<_> =
        passes(1, 4).chain([(1, 4, true, false)]).chain(passes(0, 7)).chain([(0, 7, true, true); 2]).collect();
    assert_eq!(stops(Unit::Pass), expected);
    assert_eq!(trace.plays().iter().map(|play| play.actions.len()).collect::<Vec<_>>(), [2; 3]);
}

#[test]
fn a_game_that_goes_on_with_a_persons_moves_is_the_game_of_its_scene() {
    for (env, planner, moves) in
        [("pods", "blo:passes=9", [(1, "thrust"), (2, "shield")]), ("go", "mcts:passes=9", [(2, "pass"), (4, "pass")])]
    {
        let mut scene = scene(env, planner, Some("person"));
        let mut session = played(&scene, u32::MAX);
        for (number, action) in moves {
            let hand = HandMove { side: 0, number, action: action.into() };
            assert!(!session.go_on_with(&[HandMove { number: number + 1, ..hand.clone() }]));
            assert!(session.go_on_with(std::slice::from_ref(&hand)), "{env}: {:?}", session.sides[0].status);
            session.wait_for(u32::MAX);
            scene.by_hand.push(hand);
        }
        let again = played(&scene, u32::MAX);
        assert!(session.sides[0].trace.plays().len() >= 2);
        assert_eq!((events(&session), &session.sides[0].status), (events(&again), &again.sides[0].status));
    }
}
