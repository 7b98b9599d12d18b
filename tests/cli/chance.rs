//! The worlds with chance, and Go.

use std::fs;

use serde_json::{Value as Json, json};

use crate::support::{column, failure, folder, json, lines, run, text};

fn measure(arguments: &str, key: &str) -> f64 {
    json(&folder(), &format!("eval {arguments}"))[key].as_f64().unwrap()
}

#[test]
fn steps_are_those_of_gymnasiums_pendulum() {
    let cases = include_str!("../fixtures/pendulum-steps.jsonl");
    let answers = lines(&text(&folder(), "step --env pendulum:noise=false", cases));
    assert_eq!(answers.len(), 50);
    for (got, want) in answers.iter().zip(lines(cases)) {
        for path in ["/next/theta", "/next/theta_dot", "/reward"] {
            let [got, want] = [got, &want].map(|step| step.pointer(path).unwrap().as_f64().unwrap());
            assert!((got - want).abs() < 1e-9, "{path}: {got}, and not {want}");
        }
    }
}

#[test]
fn steps_are_those_of_openspiels_go() {
    let cases = include_str!("../fixtures/go-steps.jsonl");
    let answers = lines(&text(&folder(), "step --env go:max_moves=1000", cases));
    assert_eq!(answers.len(), 80);
    let facts = |step: &Json| {
        let mut forbidden: Vec<_> = step["forbidden"].as_array().unwrap().iter().map(Json::to_string).collect();
        forbidden.sort();
        (step["next"]["board"].clone(), step["next"]["margin"].as_f64(), step["done"].clone(), forbidden)
    };
    answers.iter().zip(lines(cases)).for_each(|(got, want)| assert_eq!(facts(got), facts(&want)));
}

#[test]
fn a_bad_state_or_move_is_named() {
    for (env, state, action, cause) in [
        ("go", json!({ "moves": ["B c3", "B c2"] }), json!("a1"), "move 2, \"B c2\": it is White's turn"),
        ("go", json!({ "moves": ["B c3", "W c3"] }), json!("a1"), "the point is taken"),
        ("go", json!({ "moves": ["B pass", "W pass"] }), json!("a1"), "the game is over"),
        ("go", json!({ "board": ["XO...", "O....", ".....", ".....", "....."] }), json!("c3"), "no liberty"),
        ("go-exploit", json!({ "moves": [] }), json!("c3"), "White's turn"),
        ("pendulum", json!({ "theta": 0 }), json!(1), "`theta_dot`"),
        ("pendulum", json!({ "theta": 0, "theta_dot": 0 }), json!("hard"), "no number"),
        ("blackjack", json!({ "player": 5, "dealer": 5 }), json!("stand"), "[hit]"),
        ("mrp", json!({ "point": [1, 2] }), json!(0), "0, 1 or 30 numbers"),
    ] {
        let output =
            run(&folder(), &format!("step --env {env}"), &json!({ "state": state, "action": action }).to_string());
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && said.contains("line 1") && said.contains(cause), "{said}");
    }
}

#[test]
fn only_refining_with_a_good_distance_clears_the_trap() {
    let mean = |settings: &str| {
        measure(&format!("--env trap --planner mcts:passes=200,{settings} --episodes 500"), "mean_return")
    };
    assert!(mean("chance=refining,k=0.1,alpha=0.1") >= 169.0);
    assert!(mean("chance=widening,k=1,alpha=0.3") <= 150.0);
    assert!((mean("chance=sample") - 140.0).abs() <= 1.0);
    assert!(mean("chance=refining,coordinates=x") <= 158.0);
}

#[test]
fn refining_predicts_blackjack_and_the_reward_process() {
    assert!(measure("--env blackjack --planner mcts:passes=1000,chance=refining,k=2,alpha=0.1", "mean_error") <= 0.026);
    assert!(measure("--env mrp --planner mcts:passes=500,chance=refining,k=1 --episodes 200", "mean_error") <= 0.095);
    let search = |arguments: &str| json(&folder(), &format!("search --planner mcts {arguments}"));
    assert_eq!(search("--env mrp")["outcomes_by_depth"], json!([1, 499]));
    assert_ne!(search("--env mrp")["true_value"], search("--env mrp --seed 1")["true_value"]);
    assert!((search("--env blackjack")["true_value"].as_f64().unwrap() + 0.086_591).abs() < 2e-6);
    assert!((search("--env trap")["true_value"].as_f64().unwrap() - 170.0).abs() < 1e-9);
}

#[test]
fn every_planner_plays_every_world_alike_on_any_number_of_threads() {
    let folder = folder();
    for env in [
        "trap",
        "blackjack:policy=free",
        "mrp",
        "pendulum",
        "pendulum:noise=false",
        "go:max_moves=6",
        "go-exploit:max_moves=6",
    ] {
        for planner in
            ["mcts:passes=9", "sts:passes=4", "random-shooting:passes=9", "bandit-shooting:passes=9", "random"]
        {
            let mean = |threads: u8| {
                json(&folder, &format!("eval --env {env} --planner {planner} --episodes 4 --threads {threads}"))["mean_return"].as_f64()
            };
            assert!(mean(1).is_some() && mean(1) == mean(2), "{planner} in {env}");
        }
    }
}

#[test]
fn seats_swap_and_results_are_the_planners() {
    let folder = folder();
    let result =
        json(&folder, "record --env go --planner mcts:passes=30 --opponent random --episodes 4 -o match.plyrec");
    assert_eq!([&result["wins"], &result["losses"], &result["ties"]], [4, 0, 0]);
    text(&folder, "export match.plyrec -o events.jsonl", "");
    let events = lines(&fs::read_to_string(folder.path().join("events.jsonl")).unwrap());
    for episode in 0..4 {
        let mut passes =
            events.iter().filter(|event| event["event"] == "pass_begin" && event["episode"] == episode).peekable();
        assert!(passes.peek().is_some() && passes.all(|event| event["agent"] == episode % 2));
    }
    let reversed = json(&folder, "eval --env go --planner random --opponent mcts:passes=30 --episodes 4");
    assert!(reversed["mean_return"].as_f64().unwrap() < -15.0 && reversed["losses"] == 4);
    assert!(failure(&folder, "eval --env trap --planner mcts --opponent random", 2).contains("one player"));
    assert!(failure(&folder, "eval go-play", 2).contains("only in the window"));
}

#[test]
fn the_bundled_pendulum_networks_beat_chance_with_search_and_without() {
    let mean = |planner: &str| measure(&format!("--env pendulum --planner {planner} --episodes 100"), "mean_return");
    let by_chance = mean("random");
    for planner in
        ["mcts:passes=1", "mcts:passes=20", "mcts:passes=20,value=bundled:pendulum-alphazero.safetensors,space=hidden"]
    {
        assert!(mean(planner) > by_chance + 8.0, "{planner}");
    }
    assert!(measure("pendulum-endless --episodes 10", "mean_return") > -300.0);
}

#[test]
fn a_search_under_chance_is_recorded_drawn_and_tabled() {
    let folder = folder();
    text(&folder, "record trap -o trap.plyrec", "");
    text(&folder, "record trap --trajectory -o brief.plyrec", "");
    for job in [
        "export trap.plyrec -o events.jsonl",
        "export trap.plyrec -o cells.svg --panels chance",
        "export trap.plyrec -o error.csv --plot error",
        "export brief.plyrec -o moves.csv",
        "render brief.plyrec -o brief.png",
    ] {
        text(&folder, job, "");
    }
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    let settled: Json = lines(&read("events.jsonl")).into_iter().filter(|event| event["event"] == "settle").collect();
    let verdicts = column(&settled, "verdict");
    assert!(
        ["Added", "Absorbed", "Reused"].iter().all(|verdict| verdicts.as_array().unwrap().contains(&json!(verdict)))
    );
    assert!(read("cells.svg").contains("Chance after leap 0.75") && read("cells.svg").contains("within ε"));
    assert_eq!((read("error.csv").lines().count(), read("moves.csv").lines().count()), (401, 5));
}

#[test]
fn a_sweep_sets_returns_against_its_baseline_episode_by_episode() {
    let folder = folder();
    let grid =
        |name: &str, planner: &str| format!(r#"(name: "{name}", env: "pendulum", planner: "{planner}", episodes: 40)"#);
    let grids = [grid("same", "mcts:passes=1"), grid("worse", "random"), grid("base", "mcts:passes=1")].join(",");
    fs::write(folder.path().join("sweep.ron"), format!(r#"(baseline: "base", grids: [{grids}])"#)).unwrap();
    let rows = json(&folder, "sweep sweep.ron -o out")["rows"].clone();
    assert_eq!((&rows[0]["mean_gain_ci"], &rows[2]["mean_gain"]), (&json!([0.0, 0.0]), &Json::Null));
    assert!(rows[1]["mean_gain_ci"][1].as_f64().unwrap() < 0.0);
    fs::write(folder.path().join("sweep.ron"), format!(r#"(baseline: "bass", grids: [{grids}])"#)).unwrap();
    assert!(failure(&folder, "sweep sweep.ron -o out", 1).contains("`bass` does not"));
    let predicted =
        json(&folder, "sweep --env mrp --planner mcts --vary passes=50 --episodes 5 -o mrp")["rows"][0].clone();
    assert_eq!(
        [&predicted["mean_level_one"], &predicted["mean_level_two"], &predicted["mean_return"]],
        [&json!(1.0), &json!(49.0), &Json::Null]
    );
}
