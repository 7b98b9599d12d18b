use plyscope_analysis::{Breakpoint, BreakpointHits, Follower, Hit, Watcher, matching};
use plyscope_core::{Event, Jobs, NodeId, Tree};
use plyscope_run::Scene;
use plyscope_store::{Lockstep, Side};

use crate::{events, on_graph, played, played_to, scene, state, tree_at};

/// Calls `step` on what `make` gives, until it says that it is done.
fn until<T>(make: impl FnOnce(&Jobs) -> T, mut step: impl FnMut(&mut T) -> bool) -> T {
    let mut made = make(&Jobs::default());
    assert!((0..10_000).any(|_| step(&mut made)));
    made
}

fn stops(when: &str, sides: &[Side]) -> BreakpointHits {
    until(
        |jobs| BreakpointHits::new(&[Breakpoint { when: when.parse().unwrap(), off: false }], sides, jobs),
        |stops| stops.follow(sides),
    )
}

/// The move and the pass of each hit, from 1.
fn passes(when: &str, sides: &[Side]) -> Vec<(u32, u32)> {
    let place =
        |hit: &Hit| (sides[hit.side].trace.ply_at(hit.position) + 1, tree_at(&sides[hit.side], hit.position).passes);
    stops(when, sides).hits().iter().map(place).collect()
}

/// Greedy passes go down `a` to a dead end, and then down `b` to the goal.
fn two_ways(planner: &str) -> Side {
    let mut states = [
        state(0.0, &[("a", 1, 0.0), ("b", 3, 0.0)]),
        state(5.0, &[("down", 2, 0.0)]),
        state(-4.0, &[("back", 1, 0.0)]),
        state(3.0, &[("up", 4, 0.0)]),
        state(6.0, &[("end", 5, 6.0)]),
        state(0.0, &[]),
    ];
    states[5]["goal"] = true.into();
    on_graph(&states, planner)
}

#[test]
fn each_condition_stops_at_the_pass_where_it_happens() {
    let sides = [two_ways("mcts:passes=6,gamma=1")];
    let cases: [(&str, &[(u32, u32)]); 11] = [
        ("best", &[(1, 3)]),
        ("best and visits >= 5", &[]),
        ("node 1", &[(1, 2), (1, 3)]),
        ("state 02", &[(1, 3)]),
        ("dead-end", &[(1, 3)]),
        ("solution", &[(1, 5)]),
        ("depth >= 3", &[(1, 3)]),
        ("visits >= 3 and node 2", &[(1, 5)]),
        ("value <= -3", &[(1, 2)]),
        ("error >= 4.5 and depth <= 1 and depth >= 1", &[(1, 1)]),
        ("check", &[]),
    ];
    for (when, due) in cases {
        assert_eq!(passes(when, &sides), due, "{when}");
    }
    assert_eq!(passes("check", &[two_ways("mcts:passes=6,gamma=1,rules=authors")])[0], (1, 5));
}

#[test]
fn the_sides_disagree_when_their_best_moves_first_differ() {
    let (short, long) = (two_ways("mcts:passes=2,gamma=1"), two_ways("mcts:passes=6,gamma=1"));
    assert_eq!(passes("disagree", &[long.clone(), long.clone()]), []);
    let sides = [short, long];
    assert_eq!(passes("disagree", &sides), [(1, 3)]);
    assert_eq!(passes("solution and disagree", &sides), [(1, 5)]);
    assert_eq!(passes("solution and side a", &sides), []);
}

#[test]
fn chance_nodes_and_deaths_are_found_in_their_worlds() {
    let sides = played_to(&scene("trap", &["mcts:passes=50,chance=widening"]), u32::MAX);
    let is_added = |event: &&Event| {
        matches!(event.as_payload(), Some(plyscope_planners::chance::ChanceEvent::Settle { new: Some(_), .. }))
    };
    assert_eq!(stops("outcome", &sides).hits().len(), events(&sides[0]).iter().filter(is_added).count());

    let sides = played(&scene("pommerman", &["random"]));
    let mut deaths: Vec<_> = sides[0].deaths().iter().map(|death| death.ply + 1).collect();
    deaths.dedup();
    assert!(!deaths.is_empty());
    assert_eq!(passes("death", &sides).iter().map(|place| place.0).collect::<Vec<_>>(), deaths);
}

#[test]
fn hits_are_in_order_both_ways_and_their_nodes_are_found() {
    let sides = played(&Scene::bundled("mcts-vs-sts").unwrap());
    let (all, lockstep) = (stops("depth >= 12 and value >= 1", &sides), Lockstep::new(&sides));
    assert!(all.hits().len() > 1 && all.frontier() == Some(lockstep.end()));
    for pair in all.hits().windows(2) {
        assert_eq!([all.beyond(pair[0].at, false), all.beyond(pair[1].at, true)], [Some(pair[1]), Some(pair[0])]);
    }
    let hit = all.hits()[0];
    let trees: Vec<Tree> = sides.iter().map(|side| tree_at(side, hit.at.position(&side.trace))).collect();
    let shown: Vec<_> = sides.iter().zip(&trees).map(|(side, tree)| (side, tree, 0)).collect();
    let found = matching(&all.breakpoints()[0].when, &shown, hit.side, None, None);
    assert!(
        found.contains(&trees[hit.side].slot(hit.node).unwrap())
            && found.iter().all(|&slot| trees[hit.side].nodes()[slot].depth >= 12)
    );
}

#[test]
fn a_watched_node_has_a_reading_for_each_pass_that_changed_it() {
    let (side, mut readings) = (two_ways("mcts:passes=6,gamma=1"), Vec::new());
    until(
        |jobs| Follower::new(Watcher::new(NodeId(1)), jobs),
        |follower| {
            readings.extend(follower.follow(&side.trace));
            follower.has_read(&side.trace)
        },
    );
    let told: Vec<_> =
        readings.iter().map(|own| (tree_at(&side, own.position).passes, own.visits, own.value)).collect();
    assert_eq!(told, [(1, 1, 5.0), (2, 2, 5.0), (3, 3, 2.0)]);
}
