//! `plyscope sweep`

use std::fs;

use plyscope_batch::sweep::{BUNDLED_SWEEPS, Sweep};
use serde_json::json;

use crate::{
    support::{column, failure, folder, json, run, text},
    training::QUICK,
};

const GRID: &str =
    "sweep --env sokoban:size=7,boxes=2,max_moves=40 --planner sts:passes=3 --vary horizon=1,4 --vary env.boxes=1,2";

#[test]
fn each_cell_is_what_eval_gives_on_any_number_of_threads() {
    let folder = folder();
    let rows = json(&folder, &format!("{GRID} --episodes 12 --threads 1 -o one"))["rows"].clone();
    assert_eq!(
        column(&rows, "setting"),
        json!(["horizon=1, boxes=1", "horizon=4, boxes=1", "horizon=1, boxes=2", "horizon=4, boxes=2"])
    );
    let (again, alone) = (
        json(&folder, &format!("{GRID} --episodes 12 --threads 3 -o three")),
        json(&folder, "eval --env sokoban:size=7,boxes=2,max_moves=40 --planner sts:passes=3,horizon=1 --episodes 12"),
    );
    for key in ["solved_rate", "solved_rate_ci", "mean_return", "mean_nodes", "mean_nodes_ci"] {
        assert_eq!((column(&again["rows"], key), &rows[2][key]), (column(&rows, key), &alone[key]));
    }
    let read = |name: &str| fs::read_to_string(folder.path().join("one").join(name)).unwrap();
    assert!(read("table.csv").starts_with("grid,horizon,boxes,episodes,solved_rate,solved_rate_low,solved_rate_high,"));
    assert_eq!(read("table.md").lines().count(), 6);
    let plot = read("plot-1.svg");
    let texts: Vec<_> = roxmltree::Document::parse(&plot)
        .unwrap()
        .descendants()
        .filter_map(|node| Some(node.text()?.to_owned()))
        .collect();
    assert!(["Solved", "horizon", "boxes=2"].iter().all(|wanted| texts.contains(&wanted.to_string())), "{texts:?}");
}

#[test]
fn a_sweep_resumes_from_half_a_row_and_plays_again_only_what_has_changed() {
    let folder = folder();
    let (sweep, path) = (format!("{GRID} --episodes 5 --seeds 2 -o out"), folder.path().join("out/episodes.csv"));
    let whole = json(&folder, &sweep);
    let lines: Vec<_> = fs::read_to_string(&path).unwrap().lines().map(String::from).collect();
    fs::write(&path, format!("{}\n{}", lines[..14].join("\n"), &lines[14][..20])).unwrap();
    let notes = |arguments: &str| String::from_utf8(run(&folder, arguments, "").stderr).unwrap();
    assert!(notes(&sweep).contains("13 of 40 episodes are done already"));
    assert_eq!(column(&json(&folder, &sweep)["rows"], "mean_return_ci"), column(&whole["rows"], "mean_return_ci"));
    assert_eq!(fs::read_to_string(&path).unwrap().lines().count(), 41);
    assert!(notes(&sweep.replace("1,4", "1,2")).contains("20 of 40"));

    let levels = "sweep --env sokoban:levels=levels.xsb,max_moves=5 --episodes 3 -o out";
    assert!(notes(levels).contains("episode 1 is skipped"));
    assert!(notes(levels).contains("2 of 3"));
    fs::write(folder.path().join("levels.xsb"), "#####\n#@$.#\n#####\n").unwrap();
    assert!(
        notes(levels).starts_with("warning: there are 1 levels")
            && !notes(&levels.replace("--episodes 3", "")).contains("warning")
    );
    assert!(notes("sweep --env graph --vary c=1,2 --episodes 1 -o out").contains("`c` has no effect"));
}

#[test]
fn a_sweep_trains_each_seed_once_and_draws_the_curves() {
    let folder = folder();
    let sweep = format!(
        "sweep --env sokoban:size=5,boxes=1,max_moves=20 --train {QUICK},max_updates=300 --seeds 2 --episodes 4 -o out"
    );
    assert!(text(&folder, &sweep, "").contains("curves.png"));
    assert!(fs::read_to_string(folder.path().join("out/curves.svg")).unwrap().contains("<polygon"));
    let notes = String::from_utf8(run(&folder, &sweep, "").stderr).unwrap();
    assert!(notes.contains("8 of 8 episodes"), "{notes}");
    assert_eq!(fs::read_dir(folder.path().join("out/runs")).unwrap().count(), 2);
}

#[test]
fn bundled_sweeps_are_sound_and_mistakes_are_named() {
    for (name, _) in BUNDLED_SWEEPS {
        assert!(Sweep::bundled(name).unwrap().cells().unwrap().len() > 2);
    }
    let folder = folder();
    fs::write(folder.path().join("typo.ron"), "(\n grids: [(env: \"graph\",\n episode: 3)])").unwrap();
    fs::write(folder.path().join("new.ron"), "(version: 2, cubes: [])").unwrap();
    for (arguments, status, cause) in [
        ("--env graph --vary horizn=1,2", 2, "Did you mean `horizon`?"),
        ("--env graph --vary horizon=1,0", 2, "`horizon` must be"),
        ("--env graph --vary horizon", 2, "is no axis"),
        ("--env graph --train batch=4", 2, "must end"),
        ("--env sokoban --vary size=6,7", 2, "write `env.size`"),
        ("--env graph --vary c=1,2 --vary c=3", 2, "on two axes"),
        ("--env graph --vary value=zero,net", 1, "value=net: no network comes with"),
        ("table-4", 1, "--file hard=PATH"),
        ("table-4 --file tset=x", 2, "Did you mean `test`?"),
        ("typo.ron", 1, "typo.ron:3:"),
        ("new.ron", 1, "format 2"),
    ] {
        let error = failure(&folder, &format!("sweep {arguments} -o out"), status);
        assert!(error.contains(cause) && !folder.path().join("out").exists(), "{arguments}: {error}");
    }
}
