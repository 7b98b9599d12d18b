use plyscope_analysis::{Breakpoint, Checker, Encoded, Report, Severity, Why};
use plyscope_core::Tree;
use plyscope_import::open_scene;
use plyscope_run::{Change, Scene, WorldFactory};
use plyscope_store::{Side, Status};

use crate::{events, graph, played, played_to, scene, state, tree_at};

const SEARCHES: [(&str, &str); 7] = [
    ("sokoban:size=7,boxes=3,max_moves=5", "sts:passes=20,horizon=3"),
    ("sokoban:size=7,boxes=3,max_moves=5", "mctsnet:passes=8"),
    ("trap", "mcts:passes=60,chance=refining"),
    ("go:max_moves=5", "mcts:passes=40"),
    ("pods", "blo:passes=30"),
    ("pommerman", "dypm"),
    ("pommerman", "mcts:passes=10"),
];

fn chosen_tree(side: &Side, ply: u32) -> Tree {
    tree_at(side, Why::of(side, ply, None).unwrap().position)
}

fn played_name(side: &Side, ply: u32) -> String {
    let (tree, actions) = (chosen_tree(side, ply), &side.trace.plays()[ply as usize].actions);
    side.game.action_name(tree.state(0).unwrap(), actions[if actions.len() > 1 { tree.agent.into() } else { 0 }])
}

/// The original and its branch, once that is seen to be sound and to have left the original and the earlier moves alone.
fn branched(scene: &Scene, number: u32, change: Change) -> [Side; 2] {
    let mut both = scene.clone();
    both.branch(0, number, change.clone());
    let (sides, alone) = (played_to(&both, 3), events(&played_to(scene, 3)[0]));
    let [original, branch] = [0, 1].map(|side| events(&sides[side]));
    let (shared, before) = (original.len().min(alone.len()), sides[0].trace.span(number - 1).start.saturating_sub(1));
    assert!(original[..shared] == alone[..shared] && original[..before] == branch[..before], "{change:?}");
    assert!(!matches!(sides[1].status, Status::Failed(_)), "{change:?}: {:?}", sides[1].status);
    let report = Report::of(Checker::new(&sides[1]), &sides[1].trace).unwrap();
    assert!(report.findings().iter().all(|found| found.severity != Severity::Fault), "{change:?}: {report:?}");
    [sides[0].clone(), sides[1].clone()]
}

#[test]
fn a_what_if_that_changes_nothing_reproduces_the_original_exactly() {
    for (world, planner) in SEARCHES {
        let scene = scene(world, &[planner]);
        let original = played_to(&scene, 3).remove(0);
        let (tree, spec) = (chosen_tree(&original, 1), scene.planner_form(0).unwrap().spec);
        let mut changes = vec![
            Change::Force(played_name(&original, 1)),
            Change::State(Encoded(original.trace.state_before(1).unwrap().into())),
            Change::Passes(0),
            Change::SearchOn { node: tree.nodes()[0].id.0, after: 1, passes: 0 },
        ];
        changes.extend(spec.values().map(|(key, value)| Change::Set(key.into(), value.to_string())).take(2));
        let leaf = (0..tree.nodes().len()).rfind(|&slot| tree.stat(slot).visits == 1 && world.starts_with("sokoban"));
        changes.extend(leaf.map(|leaf| Change::Value {
            state: Encoded(tree.state(leaf).unwrap().into()),
            action: None,
            value: tree.stat(leaf).first,
        }));
        for change in changes.into_iter().filter(|change| change.obstacle(&spec).is_none()) {
            let [original, branch] =
                branched(&scene, 2, change.clone()).map(|side| events(&side)[..side.trace.span(3).end].to_vec());
            assert!(original.len() > 20 && original == branch, "{planner} in {world}: {change:?}");
        }
    }
}

#[test]
fn moves_are_forced_and_forbidden_and_passes_added_in_every_kind_of_search() {
    for (world, planner) in SEARCHES {
        let scene = scene(world, &[planner]);
        let own = played_name(&played_to(&scene, 1)[0], 1);
        let other = played_name(&branched(&scene, 2, Change::Forbid(own.clone()))[1], 1);
        assert_ne!(other, own, "{planner}");
        assert_eq!(played_name(&branched(&scene, 2, Change::Force(other.clone()))[1], 1), other);
        if planner != "dypm" {
            let [original, branch] = branched(&scene, 2, Change::Passes(7)).map(|side| chosen_tree(&side, 1).passes);
            assert_eq!(branch, original + 7, "{planner}");
        }
    }
}

#[test]
fn passes_are_sent_through_a_node_or_kept_from_it() {
    for (world, planner) in [SEARCHES[0], SEARCHES[2], SEARCHES[3]] {
        let scene = scene(world, &[planner]);
        let original = played_to(&scene, 1).remove(0);
        let (whole, early) =
            (chosen_tree(&original, 1), tree_at(&original, original.trace.passes(original.trace.span(1))[9].end));
        let node = early.nodes()[(0..early.nodes().len()).rfind(|&slot| !early.is_avoided(slot)).unwrap()].id;
        let traffic = |tree: &Tree, node| tree.nodes()[tree.slot(node).unwrap()].traffic;
        let tree = chosen_tree(&branched(&scene, 2, Change::SearchOn { node: node.0, after: 10, passes: 25 })[1], 1);
        assert!(tree.passes == whole.passes + 25 && traffic(&tree, node) >= traffic(&early, node) + 25, "{planner}");

        let best = whole.nodes()[whole.best_child(0).unwrap()].id;
        let tree = chosen_tree(&branched(&scene, 2, Change::Prune { node: best.0, after: 10 })[1], 1);
        assert!(traffic(&tree, best) == traffic(&early, best) && tree.chosen != whole.chosen, "{planner}");
    }
}

#[test]
fn a_value_a_parameter_or_a_state_changes_the_move_from_its_point_on() {
    // `far` is worth 10, and its estimate of 0 hides that.
    let states = [
        state(0.0, &[("in", 1, 0.0)]),
        state(0.0, &[("near", 3, 1.0), ("far", 2, 0.0)]),
        state(0.0, &[("on", 3, 10.0)]),
        state(0.0, &[]),
    ];
    let (_file, env) = graph(&states);
    let scene = scene(&env, &["mcts"]);
    let (factory, game) = (WorldFactory::open(&scene.env).unwrap(), played(&scene).remove(0).game);
    let far = Encoded(factory.read_state_of(&game, &2.into()).unwrap());
    let total = |side: &Side| side.trace.plays().iter().map(|play| play.rewards[0]).sum::<f64>();
    for (number, change) in [
        (2, Change::Value { state: far.clone(), action: None, value: 5.0 }),
        (1, Change::Value { state: far.clone(), action: None, value: 5.0 }),
        (2, Change::Set("value".into(), "exact".into())),
        (2, Change::State(far.clone())),
        (1, Change::State(far.clone())),
    ] {
        assert_eq!(branched(&scene, number, change.clone()).each_ref().map(total), [1.0, 10.0], "{change:?}");
        let mut both = scene.clone();
        both.branch(0, number, change);
        assert_eq!(both.planner_setup(1).unwrap().play(&game).unwrap().total_reward, 10.0);
    }
    assert!(factory.read_state_of(&game, &9.into()).is_err());
}

#[test]
fn a_what_if_with_no_meaning_says_so() {
    for (planner, change, cause) in [
        ("blo", Change::Prune { node: 1, after: 1 }, "cannot be steered"),
        ("mcts", Change::Prune { node: 9_999, after: 1 }, "node 9999, which is not in the tree"),
        ("mcts", Change::SearchOn { node: 0, after: 9_999, passes: 1 }, "follows pass 9999"),
        ("mcts", Change::Force("sideways".into()), "not among the legal actions"),
        ("mcts", Change::State("ffff".parse().unwrap()), "does not belong"),
    ] {
        let mut scene = scene("sokoban:size=6,boxes=2", &[planner]);
        scene.branch(0, 2, change);
        let game = WorldFactory::open(&scene.env).unwrap().game(0, 0).unwrap();
        assert!(scene.planner_setup(1).unwrap().play(&game).unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert!(
        scene("sokoban", &["mcts:time_ms=5"])
            .planner_setup(0)
            .unwrap()
            .why_unrepeatable()
            .unwrap()
            .contains("time limit")
    );
}

#[test]
fn a_scene_keeps_its_what_ifs_and_breakpoints() {
    let (folder, mut scene) = (tempfile::tempdir().unwrap(), scene("sokoban", &["sts", "mcts"]));
    let (path, weights) =
        (folder.path().join("branch.ron"), folder.path().join("mine.safetensors").display().to_string());
    for change in [
        Change::Force("up".into()),
        Change::Prune { node: 4, after: 2 },
        Change::SearchOn { node: 4, after: 2, passes: 9 },
        Change::Value { state: "01ab".parse().unwrap(), action: Some(2), value: -0.1 },
        Change::Set("value".into(), weights.clone()),
        Change::State("00".parse().unwrap()),
    ] {
        scene.branch(1, 3, change);
    }
    scene.breakpoints = vec![Breakpoint { when: "best and depth <= 1".parse().unwrap(), off: true }];
    scene.save(&path).unwrap();
    let opened = open_scene(&path).unwrap();
    assert_eq!((&opened.what_if, &opened.breakpoints, opened.what_if.len()), (&scene.what_if, &scene.breakpoints, 6));
    assert!(
        opened.is_branch(1)
            && opened.planners[0].name == "mcts"
            && !std::fs::read_to_string(&path).unwrap().contains(&weights)
    );
}
