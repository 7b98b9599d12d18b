use plyscope_analysis::Why;

use crate::{on_graph, played_to, scene, state, tree_at};

#[test]
fn the_reasons_for_a_move_are_those_of_the_graph() {
    // `a` looks better until its second state is valued, and `b` then leads to a state that is worth 6.
    let states = [
        state(0.0, &[("a", 1, 0.0), ("b", 3, 0.0)]),
        state(5.0, &[("down", 2, 0.0)]),
        state(-4.0, &[("end", 5, 0.0)]),
        state(3.0, &[("up", 4, 0.0)]),
        state(6.0, &[("end", 5, 6.0)]),
        state(0.0, &[]),
    ];
    let side = on_graph(&states, "mcts:passes=5,gamma=1");
    let why = Why::of(&side, 0, None).unwrap();
    let candidates: Vec<_> = why.candidates.iter().map(|own| (&*own.name, own.visits, own.value)).collect();
    assert_eq!(candidates, [("b", 3, Some(4.0)), ("a", 3, Some(2.0))]);
    assert_eq!(why.line.iter().map(|(_, name)| &name[..]).collect::<Vec<_>>(), ["b", "up", "end"]);
    let lead_change = why.lead_change.clone().unwrap();
    assert_eq!(
        (lead_change.pass, tree_at(&side, lead_change.position).passes, lead_change.names),
        (3, 3, ["a", "b"].map(String::from))
    );
    // Against the middle, 3, the first pulls `a` down by 7/3 and the second lifts `b` by 3/3.
    let leaves: Vec<_> =
        why.leaves.iter().map(|leaf| (&*leaf.way, leaf.value, leaf.pass, (leaf.share * 100.0).round())).collect();
    assert_eq!(leaves, [("a, down", -4.0, 3, 70.0), ("b, up", 6.0, 5, 30.0)]);
}

#[test]
fn every_kind_of_search_has_reasons_or_says_why_not() {
    let cases = [
        ("sokoban:size=7,boxes=3", "sts:passes=30,horizon=4", "value"),
        ("sokoban:size=7,boxes=3", "bandit-shooting", "visits"),
        ("sokoban:size=7,boxes=3", "mctsnet", "readout"),
        ("trap", "mcts:chance=refining", "value"),
        ("go", "mcts:passes=200,choose=visits", "visits"),
        ("pods", "blo:passes=80", "strategy"),
        ("pommerman", "dypm", "value"),
    ];
    for (world, planner, measure) in cases {
        let why = Why::of(&played_to(&scene(world, &[planner]), 1)[0], 1, None).unwrap();
        assert_eq!((why.measure, why.candidates.len()), (measure, 2), "{planner}");
        let shares: Vec<_> = why.leaves.iter().map(|leaf| leaf.share).collect();
        assert!(
            !shares.is_empty() && shares.is_sorted_by(|a, b| a >= b) && shares.iter().sum::<f64>() < 1.001,
            "{planner}: {why:?}"
        );
    }
    let why = Why::of(&played_to(&scene("sokoban", &["random"]), 0)[0], 0, None).unwrap();
    assert_eq!((why.remark, why.leaves.len()), ("This player makes no search.", 0));
}
