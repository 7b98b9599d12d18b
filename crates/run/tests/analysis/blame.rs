use plyscope_analysis::{Blame, Blamer, Cause, Verdict};
use plyscope_run::HandMove;
use plyscope_store::Side;
use serde_json::Value as Json;

use crate::{graph, on_graph, played, scene, state};

fn judged(side: &Side) -> (Blame, Verdict) {
    let mut blamer = Blamer::default();
    let blame = blamer.blame(side).unwrap();
    let verdict = blamer.verdict(side, blame.losing.unwrap()).unwrap();
    (blame, verdict)
}

/// After one forced move, `short` leads to `prize` in two more, and `long` to 10 in four. `short` and `long` are the
/// estimates along the two ways.
fn fork(short: [f64; 2], prize: f64, long: [f64; 4]) -> Vec<Json> {
    let mut states = vec![state(0.0, &[("in", 1, 0.0)]), state(0.0, &[("short", 2, 0.0), ("long", 4, 0.0)])];
    states.extend([state(short[0], &[("on", 3, 0.0)]), state(short[1], &[("on", 8, prize)])]);
    states.extend((0..4).map(|step| state(long[step], &[("on", 5 + step, if step == 3 { 10.0 } else { 0.0 })])));
    states.push(state(0.0, &[]));
    states
}

#[test]
fn a_move_that_no_pass_enters_was_never_tried() {
    let (blame, verdict) = judged(&on_graph(&fork([1.0; 2], 1.0, [0.0; 4]), "mcts:passes=20,gamma=1"));
    assert_eq!(blame.regrets.iter().map(|regret| regret.amount).collect::<Vec<_>>(), [0.0, 9.0, 0.0, 0.0]);
    assert_eq!((verdict.ply, verdict.cause, verdict.truths), (1, Cause::NeverTried, [1.0, 10.0]));
    assert_eq!(verdict.names, ["short", "long"]);
}

#[test]
fn a_move_that_is_dropped_early_was_tried_too_little_and_more_exploration_mends_it() {
    let (states, planner) =
        (fork([1.0; 2], 1.0, [0.0; 4]), "mcts:passes=40,gamma=1,select=uct,children=unvalued,reuse=false");
    let (_, verdict) = judged(&on_graph(&states, &format!("{planner},c=0.7")));
    assert_eq!((verdict.ply, verdict.cause, &*verdict.names[1]), (1, Cause::TriedTooLittle, "long"));
    assert_eq!(Blamer::default().blame(&on_graph(&states, &format!("{planner},c=5"))).unwrap().losing, None);
}

#[test]
fn an_overrated_leaf_is_named_when_it_misjudges_a_move() {
    // The right move is tried and has its true value. The limit keeps the search from seeing through the second leaf.
    let side = on_graph(
        &fork([1.0, 50.0], 1.0, [10.0; 4]),
        "mcts:passes=30,gamma=1,select=uct,c=40,depth_limit=2,reuse=false,transpositions=false",
    );
    let (_, verdict) = judged(&side);
    assert_eq!((verdict.ply, verdict.cause, &*verdict.names[1]), (1, Cause::Misjudged, "long"));
    let [leaf] = &verdict.leaves[..] else { panic!("{:?}", verdict.leaves) };
    assert_eq!((&*leaf.way, leaf.value, leaf.truth, leaf.share), ("short, on", 50.0, Some(1.0), 1.0));
}

#[test]
fn underrated_leaves_misjudge_a_move_that_has_its_share_of_the_visits() {
    let side = on_graph(
        &fork([1.0; 2], 1.0, [0.0; 4]),
        "mcts:passes=30,gamma=1,select=uct,c=40,depth_limit=2,reuse=false,transpositions=false",
    );
    let (_, verdict) = judged(&side);
    assert_eq!(
        (verdict.cause, &*verdict.leaves[0].way, verdict.leaves[0].truth),
        (Cause::Misjudged, "long, on", Some(10.0))
    );
}

#[test]
fn in_a_puzzle_the_losing_move_is_not_the_first_that_costs_something() {
    let mut states = vec![
        state(0.0, &[("direct", 2, 0.0), ("detour", 1, 0.0)]),
        state(0.0, &[("on", 2, 0.0)]),
        state(0.0, &[("goal", 4, 1.0), ("pit", 3, 0.0)]),
        state(0.0, &[("stay", 3, 0.0)]),
        state(0.0, &[]),
    ];
    states[4]["goal"] = true.into();
    let (_file, env) = graph(&states);
    let mut scene = scene(&env, &["mcts"]);
    scene.by_hand =
        [(1, "detour"), (3, "pit")].map(|(number, action)| HandMove { side: 0, number, action: action.into() }).into();
    let (blame, verdict) = judged(&played(&scene)[0]);
    assert!(blame.regrets[0].amount > 0.0);
    assert_eq!((blame.losing, verdict.cause), (Some(2), Cause::NotSearched));
    scene.by_hand.pop();
    assert!(Blamer::default().blame(&played(&scene)[0]).unwrap().summary.contains("was solved"));
}

#[test]
fn strategies_are_judged_in_a_matrix_game_and_moves_under_chance() {
    let rps = played(&plyscope_run::Scene::bundled("biased-rps").unwrap());
    let regrets: Vec<_> = rps.iter().map(|side| Blamer::default().blame(side).unwrap().regrets[0].amount).collect();
    assert!(regrets[0] > regrets[1], "{regrets:?}");
    assert!(judged(&rps[0]).1.explanation.contains("the equilibrium gives"));

    let lost = |planner| Blamer::default().blame(&played(&scene("trap", &[planner]))[0]).unwrap().losing;
    assert_eq!(
        (lost("mcts:passes=2000,value=exact").is_some(), lost("mcts:passes=200,chance=sample").is_some()),
        (false, true)
    );
    let unknown = Blamer::default().blame(&played(&scene("go:max_moves=2", &["random"]))[0]).unwrap_err();
    assert!(unknown.to_string().contains("no exact solver"));
}
