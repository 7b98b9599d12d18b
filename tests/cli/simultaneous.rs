//! Pod Pursuit, matrix games, their planners, and tournaments.

use std::fs;

use plyscope_planners::strategies::Tsallis;
use serde_json::{Value as Json, json};

use crate::support::{column, failure, folder, json, lines, run, text};

fn numbers(list: &Json) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn assert_near(got: &[f64], want: &[f64], tolerance: f64) {
    assert!(
        got.len() == want.len() && got.iter().zip(want).all(|(a, b)| (a - b).abs() <= tolerance),
        "{got:?}, and not {want:?}"
    );
}

#[test]
fn regularised_policies_are_those_of_a_conic_solver() {
    let cases = lines(include_str!("../fixtures/policies.jsonl"));
    assert_eq!(cases.len(), 104);
    for case in cases {
        let (values, tsallis) =
            (numbers(&case["q"]), if case["tsallis"] == 0.5 { Tsallis::Half } else { Tsallis::Zero });
        let mut policy = vec![0.0; values.len()];
        tsallis.solve(&values, &numbers(&case["prior"]), case["lambda"].as_f64().unwrap(), &mut policy);
        assert_near(&policy, &numbers(&case["expect"]), 1e-6);
    }
}

#[test]
fn steps_are_those_of_the_referee() {
    let cases = include_str!("../fixtures/pods-steps.jsonl");
    let answers = lines(&text(&folder(), "step --env pods", cases));
    assert_eq!(answers.len(), 150);
    answers
        .iter()
        .zip(lines(cases))
        .for_each(|(got, want)| assert_eq!([&got["next"], &got["done"]], [&want["next"], &want["done"]]));
}

#[test]
fn the_exact_equilibria_are_those_of_linear_programming_and_blo_comes_near_them() {
    let folder = folder();
    for game in lines(include_str!("../fixtures/games.jsonl")) {
        let exact = plyscope_worlds::matrix::read_payoffs(&game.to_string()).unwrap().equilibrium();
        assert_near(&exact.strategies.concat(), &[numbers(&game["row"]), numbers(&game["col"])].concat(), 1e-9);
        fs::write(folder.path().join("game.json"), game.to_string()).unwrap();
        for (tsallis, limit) in [("0", 0.03), (".5", 0.06)] {
            let result = json(&folder, &format!("search game.json --planner blo:tsallis={tsallis},passes=10000"));
            assert!(result["exploitability"].as_f64().unwrap() < limit, "{result}");
            assert_near(
                &numbers(&json!([result["true_value"], result["value"]])),
                &[game["value"].as_f64().unwrap(); 2],
                0.04,
            );
        }
    }
}

#[test]
fn decoupled_search_is_stuck_on_biased_rock_paper_scissors() {
    for settings in ["select=puct", "select=puct,q=own", "select=uct,q=own"] {
        let result =
            json(&folder(), &format!("search --env matrix --planner dpuct:ties=first,passes=30000,{settings}"));
        assert!(result["exploitability"].as_f64().unwrap() > 0.15, "{settings}: {result}");
    }
}

#[test]
fn the_new_planners_play_worlds_with_one_mover_too() {
    let folder = folder();
    for planner in ["blo:tsallis=0", "blo:tsallis=0.5", "dpuct:select=puct", "dpuct:select=uct"] {
        let solved = json(&folder, &format!("eval --env sokoban:size=6,boxes=1 --planner {planner} --episodes 20"));
        // Random play solves a third. UCT that values one child a pass solves three quarters, in `mcts` too.
        let least = if planner.ends_with("=uct") { 0.6 } else { 0.9 };
        assert!(solved["solved_rate"].as_f64().unwrap() >= least, "{planner}: {solved}");
        let go = json(&folder, &format!("eval --env go --planner {planner},passes=30 --opponent random --episodes 6"));
        assert_eq!(go["wins"], 6, "{planner}");
        let trap = json(&folder, &format!("eval --env trap --planner {planner} --episodes 20"));
        assert!(trap["mean_return"].as_f64().unwrap() >= 135.0, "{planner}: {trap}");
    }
}

#[test]
fn the_bundled_network_beats_the_scripted_pods() {
    let result = json(&folder(), "eval --env pods --planner blo --opponent simple --episodes 60");
    assert!(result["wins"].as_u64().unwrap() >= 42, "{result}");
}

#[test]
fn what_cannot_be_played_says_why() {
    let folder = folder();
    fs::write(folder.path().join("bad.csv"), "1,2\n3,x\n").unwrap();
    for (arguments, status, cause) in [
        ("search --env pods --planner mcts", 2, "`blo` and `dpuct` can"),
        ("search --env trap --planner simple", 2, "no scripted player"),
        ("search --env matrix --planner blo:tsallis=0.3", 2, "0, 0.5"),
        ("search --env matrix --planner blo:value=rollout,rollout=scripted", 2, "no scripted player"),
        ("search bad.csv", 1, "bad.csv: line 2: `x` is no number"),
        ("search --env matrix:payoff=1,2;3 --planner blo", 2, "row 2 has 1"),
        ("tournament --env trap mcts random", 2, "a game for two"),
        ("tournament --env pods blo", 2, "2 to 200 entrants"),
        ("tournament --env pods blo sts", 2, "sts: this planner cannot"),
        ("tournament --env pods blo person", 2, "only in the window"),
        ("tournament --env pods blo ./nowhere", 1, "no training run"),
        ("train pods --set target=exact -o run", 2, "moves made at once need"),
    ] {
        let said = failure(&folder, arguments, status);
        assert!(said.contains(cause), "{arguments}: {said}");
    }
    let mut case = lines(include_str!("../fixtures/pods-steps.jsonl")).remove(0);
    case["action"] = json!([0, 7]);
    assert!(
        String::from_utf8(run(&folder, "step --env pods", &case.to_string()).stderr)
            .unwrap()
            .contains("7 is not among")
    );
}

#[test]
fn a_tournament_ranks_by_strength_and_plays_only_the_games_that_it_lacks() {
    let folder = folder();
    let games = || fs::read_to_string(folder.path().join("out/games.csv")).unwrap();
    let arguments = "tournament --env pods random simple blo:passes=30,temperature=0 --games 11 -o out";
    let first = json(&folder, arguments);
    assert_eq!(column(&first["ratings"], "name"), json!(["blo:passes=30,temperature=0", "simple", "random"]));
    assert_eq!((first["games"].as_u64(), games().lines().count()), (Some(36), 37));
    assert!(numbers(&column(&first["ratings"], "elo")).iter().sum::<f64>().abs() < 1e-6);
    assert_eq!(json(&folder, &format!("{arguments}2 --threads 1"))["ratings"], first["ratings"]);

    let before = games();
    assert_eq!(json(&folder, &format!("{arguments} simple"))["games"], 72);
    assert!(games().starts_with(&before) && games().lines().count() == 73);
    assert!(fs::read_to_string(folder.path().join("out/ratings.svg")).unwrap().contains("A tournament in pods"));
}

#[test]
fn self_play_of_each_method_trains_and_its_checkpoints_are_rated() {
    let folder = folder();
    let settings = "network=dense\u{a0}16,episodes=4,updates=3,batch=32,max_updates=12,checkpoint_rounds=2";
    for (run, planner, seed) in [("a", "dpuct", 0), ("b", "blo:tsallis=0", 0), ("c", "blo:tsallis=0", 1)] {
        let planner = if planner.contains(':') { format!("{planner},passes=4") } else { format!("{planner}:passes=4") };
        let result = json(
            &folder,
            &format!("train pods --env pods:turns=9 --planner {planner} --seed {seed} --set {settings} -o runs/{run}"),
        );
        assert_eq!((&result["episodes"], &result["status"]), (&json!(16), &json!("finished")));
        // Two softmaxes of seven, and not one of fourteen.
        assert!((result["policy_loss"].as_f64().unwrap() - 7f64.ln()).abs() < 0.2, "{result}");
    }
    let rated = json(&folder, "tournament runs simple --games 2 --checkpoints 2");
    assert_eq!(rated["ratings"].as_array().unwrap().len(), 7);
    assert_eq!(
        (column(&rated["curves"], "episodes"), column(&rated["curves"], "seeds")),
        (json!([8, 16, 8, 16]), json!([1, 1, 2, 2]))
    );
}

#[test]
fn a_recording_keeps_both_players_strategies_whatever_its_detail() {
    let folder = folder();
    for detail in ["", "--trajectory"] {
        text(
            &folder,
            &format!("record --env pods:turns=3 --planner blo:passes=9 --opponent dpuct:passes=9 {detail} -o r.plyrec"),
            "",
        );
        text(&folder, "export r.plyrec -o r.jsonl", "");
        let events = lines(&fs::read_to_string(folder.path().join("r.jsonl")).unwrap());
        let count = |kind: &str| events.iter().filter(|event| event["event"] == kind).count();
        assert_eq!(["mix_rule", "commit", "choose", "play"].map(count), [6, 3, 3, 3], "{detail}");
        text(&folder, "export r.plyrec -o r.svg --panels world,strategies --at 2", "");
        assert!(fs::read_to_string(folder.path().join("r.svg")).unwrap().contains("imputed"));
        text(&folder, "export r.plyrec -o r.csv", "");
        assert_eq!(fs::read_to_string(folder.path().join("r.csv")).unwrap().matches(" · ").count(), 3);
    }
}
