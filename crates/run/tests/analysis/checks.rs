use std::collections::BTreeMap;

use plyscope_analysis::{Checker, Finding, Report, Rule, Severity};
use plyscope_core::{Event, World};
use plyscope_planners::strategies::MixEvent;
use plyscope_run::{BUNDLED_SCENES, Scene, registry::PLANNERS};
use plyscope_store::{Side, Status, Trace};
use plyscope_worlds::{go::GoWorld, graph::GraphWorld};
use serde_json::Value as Json;

use crate::{
    events, graph, on_graph, played, played_to, scene, state,
    textbook::{Fault, Textbook},
};

fn findings(side: &Side) -> Vec<Finding> {
    Report::of(Checker::new(side), &side.trace).unwrap().findings().to_vec()
}

fn faults(side: &Side) -> Vec<Finding> {
    findings(side).into_iter().filter(|finding| finding.severity == Severity::Fault).collect()
}

/// Five levels of two moves, each with a reward of its own.
fn binary_tree(scale: f64) -> Vec<Json> {
    let reward = |to: usize| scale * (0.5 + 0.3 * (to as f64).cos());
    let inner = |own: usize| [("left", 2 * own + 1), ("right", 2 * own + 2)].map(|(name, to)| (name, to, reward(to)));
    (0..63).map(|own| if own < 31 { state(0.0, &inner(own)) } else { state(0.0, &[]) }).collect()
}

/// The first fault that is found in a textbook search of `env`, and the pass in which `fault` first struck.
fn plant<W: World>(env: &str, fault: Fault, from_pass: u32) -> (Option<Finding>, Option<u32>) {
    let mut side = played_to(&scene(env, &["random"]), 0).remove(0);
    let env = W::from_setup(&side.game.info().setup).unwrap();
    let search = Textbook::search(&env, 120, fault, from_pass);
    side.trace = Trace::of(plyscope_run::registry::FAMILIES, &search.events).unwrap();
    (faults(&side).into_iter().next(), search.struck)
}

#[test]
fn each_planted_fault_is_found_at_the_pass_where_it_first_strikes() {
    let (_file, tree) = graph(&binary_tree(1.0));
    let cases = [
        (Fault::VirtualLoss, Rule::Visits, "virtual loss"),
        (Fault::RootLeftOut, Rule::Visits, "leaves out the root"),
        (Fault::LeafTwice, Rule::Visits, "twice"),
        (Fault::MeanOverwritten, Rule::Mean, "running mean"),
        (Fault::ParentsValue, Rule::Mean, "not the leaf's value"),
        (Fault::NoReward, Rule::Reward, "without the rewards"),
        (Fault::NoRewardInQ, Rule::Reward, "without the rewards"),
        (Fault::RewardTwice, Rule::Reward, "and again"),
        (Fault::NoDiscount, Rule::Discount, "not multiplied"),
        (Fault::DiscountTwice, Rule::Discount, "and again"),
        (Fault::EndExpanded, Rule::Terminal, "after the expansion"),
        (Fault::EndEstimated, Rule::Terminal, "estimator"),
        (Fault::PriorsUnnormalised, Rule::Priors, "without dividing"),
        (Fault::IllegalMove, Rule::Priors, "not masked"),
        (Fault::Nan, Rule::Finite, "division by zero"),
        (Fault::ChildsCount, Rule::Selection, "child's own count"),
        (Fault::LowestScore, Rule::Selection, "lowest score"),
        (Fault::LeastVisitedPlayed, Rule::Selection, "another measure"),
        (Fault::SignFlipped, Rule::Side, "sign is flipped"),
        (Fault::OpponentHelps, Rule::Side, "its opponent's"),
    ];
    for ((fault, rule, cause), from_pass) in cases.into_iter().flat_map(|case| [(case, 6), (case, 17)]) {
        let (found, struck) = if rule == Rule::Side {
            plant::<GoWorld>("go", fault, from_pass)
        } else {
            plant::<GraphWorld>(&tree, fault, from_pass)
        };
        let found = found.unwrap_or_else(|| panic!("{fault:?} was not found"));
        assert_eq!((found.rule, Some(found.pass)), (rule, struck), "{fault:?}: {found:?}");
        assert!(found.cause.contains(cause), "{fault:?}: {found:?}");
    }
    assert_eq!(
        [plant::<GraphWorld>(&tree, Fault::None, 0), plant::<GoWorld>("go", Fault::None, 0)],
        [(None, None), (None, None)]
    );
}

#[test]
fn faults_are_found_in_the_picks_of_a_matrix_search() {
    type Tampering = fn(&mut plyscope_planners::strategies::Pick);
    let cases: [(&str, Tampering, Rule); 4] = [
        ("blo", |pick| pick.values.iter_mut().for_each(|value| *value = -*value), Rule::Side),
        ("blo", |pick| pick.scores.reverse(), Rule::Selection),
        ("dpuct", |pick| pick.values[0] += 0.5, Rule::Mean),
        ("dpuct", |pick| pick.scores[0] += 0.5, Rule::Selection),
    ];
    for (planner, tamper, rule) in cases {
        let mut side = played(&scene("matrix", &[&format!("{planner}:passes=60")])).remove(0);
        let mut all = events(&side);
        let mut picks = all.iter_mut().filter(|event| matches!(event.as_payload(), Some(MixEvent::Pick { .. })));
        let event = picks.nth(39).unwrap();
        let mut changed: MixEvent = event.as_payload().cloned().unwrap();
        let MixEvent::Pick { picks, .. } = &mut changed else { panic!() };
        tamper(&mut picks[1]);
        *event = Event::payload(changed);
        side.trace = Trace::of(plyscope_run::registry::FAMILIES, &all).unwrap();
        assert_eq!(faults(&side).first().map(|found| (found.rule, found.pass)), Some((rule, 40)), "{planner}");
    }
}

#[test]
fn warnings_come_with_their_causes_and_not_without() {
    let rules = |side: Side| findings(&side).into_iter().map(|found| (found.rule, found.severity)).collect::<Vec<_>>();
    let uct = |c: f64| format!("mcts:passes=200,select=uct,children=unvalued,value=rollout,c={c}");
    let causes = |scale: f64| {
        findings(&on_graph(&binary_tree(scale), &uct(1.0)))
            .into_iter()
            .filter(|found| found.rule == Rule::Scale)
            .map(|found| found.cause)
            .collect::<Vec<_>>()
    };
    assert_eq!(rules(on_graph(&binary_tree(1.0), &uct(1.0))), []);
    assert!(causes(1e4)[0].contains("c is too small") && causes(1e-3)[0].contains("c is too large"));

    // Both moves lead to the same gamble, so one that is dropped after a loss was only unlucky.
    let gamble = [("win", 2, 1.0), ("lose", 2, 0.0)];
    let transpositions = [state(0.0, &[("a", 1, 0.0), ("b", 1, 0.0)]), state(0.0, &gamble), state(0.0, &[])];
    let (_file, env) = graph(&transpositions);
    let starves = |seed: u64, c: f64| {
        let mut scene = scene(&env, &[&format!("{},transpositions=false,depth_limit=1", uct(c))]);
        scene.seed = seed;
        rules(played(&scene).remove(0)).contains(&(Rule::Starved, Severity::Warning))
    };
    assert!((0..12).any(|seed| starves(seed, 0.1)) && !(0..12).any(|seed| starves(seed, 1.0)));

    let ring = [state(1.0, &[("on", 1, 0.0)]), state(1.0, &[("back", 0, 0.0), ("out", 2, 0.0)]), state(0.0, &[])];
    let first = &findings(&on_graph(&ring, "mcts:avoid_loops=false"))[0];
    assert_eq!((first.rule, first.severity, first.pass), (Rule::Cycle, Severity::Warning, 3));
    assert_eq!(rules(on_graph(&ring, "mcts")), []);
}

#[test]
fn the_authors_oddities_are_quirks_only_where_they_are_declared() {
    let mut side = on_graph(&binary_tree(1.0), "sts:rules=authors,horizon=3,passes=30");
    let kinds = |side: &Side| findings(side).into_iter().map(|found| (found.rule, found.severity)).collect::<Vec<_>>();
    assert_eq!(kinds(&side), [(Rule::Reward, Severity::Quirk), (Rule::Visits, Severity::Quirk)]);
    side.planner = Some("sts".parse().unwrap());
    assert_eq!(kinds(&side), [(Rule::Reward, Severity::Fault), (Rule::Visits, Severity::Fault)]);
}

fn assert_bundled_scenes_are_sound(ply: u32) {
    for (name, _) in BUNDLED_SCENES.iter().filter(|(name, _)| !name.starts_with("football")) {
        for side in played_to(&Scene::bundled(name).unwrap(), ply) {
            assert!(side.trace.end() > 0 && faults(&side).is_empty(), "{name}: {:?}", faults(&side));
        }
    }
}

#[test]
fn no_bundled_scene_has_a_fault_in_its_first_moves() {
    assert_bundled_scenes_are_sound(1);
}

#[test]
#[ignore = "slow"]
fn no_bundled_scene_has_a_fault() {
    assert_bundled_scenes_are_sound(u32::MAX);
}

#[test]
fn no_planner_has_a_fault_in_any_world_that_it_can_search() {
    let worlds = [
        "sokoban:size=6,boxes=2,max_moves=8",
        "graph",
        "trap",
        "blackjack",
        "mrp",
        "pendulum",
        "go",
        "matrix:noisy=true",
        "pods",
        "pommerman",
        "mouse",
        "tiles",
    ];
    let variants = [
        "sts:passes=20,horizon=3,backup=last,select=puct,prior=estimator,noise=0.2,children=action-values",
        "sts:passes=20,rules=authors,backup=last,avoid_loops=false",
        "sts:passes=20,horizon=2,value=rollout,rollout_moves=5,children=unvalued,select=uct,choose=visits,chance=widening",
        "blo:passes=40,tsallis=0,value=rollout,rollout_moves=5",
        "dpuct:passes=40,select=uct",
    ];
    let plain = PLANNERS.iter().map(|kind| kind.name).filter(|name| !["person", "remote"].contains(name));
    let (planners, mut searched): (Vec<_>, _) = (plain.chain(variants).collect(), BTreeMap::<_, Vec<_>>::new());
    for (world, planner) in worlds.into_iter().flat_map(|world| planners.iter().map(move |planner| (world, planner))) {
        let mut scene = scene(world, &[planner]);
        if scene.planner_form(0).unwrap().spec.get("passes").is_some() && !planner.contains(':') {
            scene.planners[0].set("passes", "30".into());
        }
        let side = played_to(&scene, 2).remove(0);
        if side.trace.end() > 0 && !matches!(side.status, Status::Failed(_)) {
            searched.entry(planner).or_default().push(world.split(':').next().unwrap());
        }
        assert_eq!(faults(&side), [], "{planner} in {world}");
    }
    let pairings: String =
        searched.iter().map(|(planner, worlds)| format!("{planner}: {}\n", worlds.join(" "))).collect();
    assert_eq!(pairings, include_str!("pairings.txt"), "the planners that search each world have changed:\n{pairings}");
}
