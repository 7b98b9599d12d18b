//! The command line, run as a user would.
#![cfg(test)]

#[cfg(unix)]
mod bridge;
mod chance;
mod debugger;
mod exports;
mod foreign;
mod formats;
mod input;
mod layers;
mod learned;
mod manual;
#[cfg(unix)]
mod outputs;
mod pommerman;
mod recording;
mod remote;
mod setup;
mod simultaneous;
mod snapshots;
mod support;
mod sweeps;
mod training;
mod verdicts;

use std::fs;

use serde_json::{Value as Json, json};
use support::{LEVELS, column, folder, json, lines, run, text};

#[test]
fn the_authors_rules_give_the_authors_results() {
    let folder = folder();
    for case in lines(include_str!("../fixtures/searches.jsonl")) {
        fs::write(folder.path().join("mdp.json"), case["mdp"].to_string()).unwrap();
        let keys = ["passes", "horizon", "gamma", "avoid_loops"].map(|key| format!("{key}={}", case[key])).join(",");
        let (got, want) = (
            json(&folder, &format!("search --env graph:file=mdp.json --planner sts:rules=authors,{keys}")),
            &case["expect"],
        );
        assert_eq!(
            (&got["action"], column(&got["root"], "visits")),
            (&want["action"], column(&want["root"], "visits"))
        );
        for (got, want) in got["root"].as_array().unwrap().iter().zip(want["root"].as_array().unwrap()) {
            assert!((got["q"].as_f64().unwrap() - want["q"].as_f64().unwrap()).abs() < 1e-9);
        }
    }
}

#[test]
fn steps_are_those_of_gym_sokoban() {
    let cases = include_str!("../fixtures/sokoban-steps.jsonl");
    let answers = lines(&text(&folder(), "step --env sokoban:step_cost=0.1", cases));
    assert_eq!(answers.len(), 100);
    for (got, want) in answers.iter().zip(lines(cases)) {
        assert_eq!((&got["next"], &got["done"]), (&want["next"], &want["done"]));
        assert!((got["reward"].as_f64().unwrap() - want["reward"].as_f64().unwrap()).abs() < 1e-6);
    }
}

#[test]
fn levels_lists_a_broken_board_with_the_rest() {
    let levels = json(&folder(), "levels levels.xsb --solve");
    assert_eq!(column(&levels, "title"), json!(["=easy", "open", "lost", "done"]));
    assert_eq!(column(&levels, "optimal_moves"), json!([2, null, null, 0]));
    assert_eq!(column(&levels, "verdict"), json!(["solved", "broken", "unsolvable", "solved"]));
    assert_eq!(levels[1]["error"], "line 7: the board is open at row 2, column 4");
}

#[test]
fn eval_plays_each_level_skips_the_broken_one_and_writes_rows() {
    let folder = folder();
    let result = json(&folder, "eval --env sokoban:levels=levels.xsb,max_moves=9 --planner mcts --csv rows.csv");
    assert_eq!((&result["episodes"], &result["skipped"], &result["mean_nodes"]), (&json!(3), &json!(1), &json!(1.0)));
    assert_eq!(result["solved_rate"], 2.0 / 3.0);
    let mut reader = csv::Reader::from_path(folder.path().join("rows.csv")).unwrap();
    let rows: Vec<_> = reader.records().map(|row| row.unwrap().iter().take(5).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows, ["0 '=easy 11.0 2 true", "2 lost 0.0 9 false", "3 done 0.0 0 true"]);
}

#[test]
fn a_seed_gives_one_result_whatever_the_threads() {
    let folder = folder();
    let result = |options: &str| {
        let mut result =
            json(&folder, &format!("eval --env sokoban:size=8,boxes=3 --planner sts --episodes 30 {options}"));
        (result["seconds"], result["slowest_move_ms"]) = (Json::Null, Json::Null);
        result
    };
    assert_eq!(result("--seed 4 --threads 1"), result("--seed 4 --threads 3"));
    assert_ne!(result("--seed 4"), result("--seed 5"));
}

#[test]
fn exact_values_solve_every_small_level() {
    let result = json(&folder(), "eval --env sokoban:size=7,boxes=2 --planner mcts:passes=1,value=exact --episodes 30");
    assert_eq!(result["solved_rate"], 1.0);
}

#[test]
fn failures_have_their_status_and_name_their_cause() {
    let folder = folder();
    fs::write(folder.path().join("notes.txt"), "hello").unwrap();
    for (arguments, input, status, cause) in [
        ("search --env sokoban --planner stss", "", 2, "Did you mean `sts`?"),
        ("search --env sokoban --planner sts:passes=0", "", 2, "`passes` must be"),
        ("search --env sokoban", "", 2, "--planner"),
        ("search --env sokoban:levels=levels.xsb --planner sts --episode 4", "", 2, "no level 4"),
        ("eval decoys --opponent random", "", 2, "one player"),
        ("serach", "", 2, "Did you mean `search`?"),
        ("search --env sokoban:size=5,boxes=9 --planner sts", "", 2, "room for 3 boxes"),
        ("search --env sokoban:levels=none.xsb --planner sts", "", 1, "none.xsb: cannot read it"),
        ("levels notes.txt", "", 1, "notes.txt: no Sokoban board"),
        ("eval levels.xsb --csv levels.xsb", "", 1, "is an input"),
        ("step --env sokoban", "\n{\"state\": [\"#\"], \"action\": \"up\"}", 1, "line 2: the board has no boxes"),
        ("step --env graph", "{\"state\": 0, \"action\": 7}", 1, "not among the legal actions"),
    ] {
        let output = run(&folder, arguments, input);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && message.contains(cause), "{arguments}: {output:?}");
        assert!(output.stdout.is_empty());
    }
    assert_eq!(fs::read_to_string(folder.path().join("levels.xsb")).unwrap(), LEVELS);
}

#[test]
fn every_command_has_examples_and_they_run() {
    let folder = folder();
    fs::write(folder.path().join("microban.xsb"), LEVELS).unwrap();
    for command in ["list", "search", "eval", "step", "levels", "record", "render", "export", "deaths"] {
        let help = text(&folder, &format!("{command} --help"), "");
        let examples: Vec<_> =
            help.lines().filter_map(|line| line.strip_prefix("  ")?.split_once("plyscope ")).collect();
        assert!(examples.len() >= 2, "{help}");
        for (before, arguments) in examples {
            let printed = text(&folder, arguments, before.split('\'').nth(1).unwrap_or(""));
            let made =
                arguments.split(' ').skip_while(|word| *word != "-o").nth(1).map(|file| folder.path().join(file));
            assert!(made.map_or(!printed.is_empty(), |file| file.metadata().unwrap().len() > 0), "{arguments}");
        }
    }
}

#[test]
fn the_reference_page_is_up_to_date() {
    let made = text(&folder(), "list --markdown", "");
    assert!(made == include_str!("../../docs/parameters.md"), "run `./run list --markdown > docs/parameters.md`");
    assert_eq!(
        column(&json(&folder(), "list")["envs"], "name"),
        json!([
            "sokoban",
            "graph",
            "mrp",
            "blackjack",
            "trap",
            "pendulum",
            "go",
            "go-exploit",
            "pods",
            "matrix",
            "pommerman",
            "mouse",
            "tiles",
            "bridge",
            "football"
        ])
    );
}

#[test]
#[ignore = "long: plays 4,000 episodes"]
fn sts_solves_most_generated_levels_under_either_rules() {
    for rules in ["paper", "authors"] {
        let result = json(
            &folder(),
            &format!("eval --env sokoban --planner sts:passes=64,horizon=4,rules={rules} --episodes 2000"),
        );
        assert!(result["solved_rate_ci"][0].as_f64().unwrap() > 0.85, "{result}");
    }
}
