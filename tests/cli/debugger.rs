//! `check`, `why`, `blame` and `find`, and the manual's walk through a failure.

use std::sync::Arc;

use plyscope_core::Event;
use plyscope_run::{Scene, Session, Waker, WorldFactory};
use plyscope_store::{Detail, Trace};
use serde_json::{Value as Json, json};

use crate::support::{column, failure, folder, json, run, text};

#[test]
fn check_fails_on_a_recording_with_a_fault_and_names_its_place() {
    let (folder, scene, waker): (_, _, Waker) = (folder(), Scene::bundled("one-pass").unwrap(), Arc::new(|| {}));
    let mut session = Session::start(&scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
    session.wait_for(u32::MAX);
    let mut events = Vec::new();
    let keep = |event: &Event| {
        events.push(event.clone());
        Ok::<_, plyscope_core::Error>(())
    };
    session.sides[0].trace.for_each_event(keep).unwrap();
    let second_move = session.sides[0].trace.span(1).start;
    let backup = events[second_move..]
        .iter_mut()
        .find_map(|event| if let Event::Backup(own) = event { Some(own) } else { None })
        .unwrap();
    backup.total = f64::NAN;
    let node = backup.node.0;
    session.sides[0].trace = Trace::of(plyscope_run::registry::FAMILIES, &events).unwrap();
    session.record(&folder.path().join("bad.plyrec"), &scene, Detail::Searches, &[]).unwrap();
    drop(session);

    let output = run(&folder, "check bad.plyrec --json", "");
    let first = &serde_json::from_slice::<Json>(&output.stdout).unwrap()["findings"][0];
    assert_eq!(output.status.code(), Some(1));
    let place = ["rule", "severity", "side", "episode", "move", "agent", "pass", "node"].map(|key| first[key].clone());
    assert_eq!(json!(place), json!(["finite", "fault", "A", scene.episode, 2, 0, 1, node]));
    assert!(first["message"].as_str().unwrap().contains("NaN"));
    assert!(
        String::from_utf8(run(&folder, "check bad.plyrec", "").stdout).unwrap().contains("Likely cause: A division")
    );
}

#[test]
fn quirks_and_warnings_do_not_fail_a_check() {
    let folder = folder();
    assert_eq!(column(&json(&folder, "check authors-rules")["findings"], "severity"), json!(["quirk", "quirk"]));
    assert_eq!(column(&json(&folder, "check well --moves 2")["findings"], "rule"), json!(["cycle", "cycle"]));
    text(&folder, "record decoys --episodes 3 -o many.plyrec", "");
    let all = json(&folder, "check many.plyrec");
    assert_eq!((&all["findings"], &all["episodes"]), (&json!([]), &json!(3)));
    assert!(failure(&folder, "check many.plyrec --episode 99", 2).contains("no episode 99"));
}

#[test]
fn questions_without_an_answer_say_why() {
    let folder = folder();
    assert!(failure(&folder, "blame go --moves 1", 1).contains("`go` has no exact solver"));
    assert!(failure(&folder, "why decoys --move 99", 2).contains("over after"));
    assert!(failure(&folder, "find decoys", 2).contains("--when"));
    assert!(failure(&folder, "find decoys --when depth>3", 2).contains("`depth >= 10`"));
    assert!(
        String::from_utf8(run(&folder, "find decoys --when outcome", "").stderr).unwrap().contains("no chance nodes")
    );
    text(&folder, "record decoys --trajectory -o moves.plyrec", "");
    assert!(text(&folder, "why moves.plyrec", "").contains("Only the root's statistics were recorded"));
}

#[test]
fn the_manuals_walk_from_a_failed_row_to_its_cure_is_true() {
    let (folder, manual) = (folder(), include_str!("../../docs/debugger.md"));
    let quoted = |fact: String| assert!(manual.contains(&fact), "the manual does not say: {fact}");
    text(&folder, "eval lost-box --episodes 50 --csv rows.csv", "");
    let rows = std::fs::read_to_string(folder.path().join("rows.csv")).unwrap();
    let failed: Vec<_> =
        rows.lines().filter(|row| row.contains(",false,")).filter_map(|row| row.split(',').next()).collect();
    quoted(format!("fails {} of 50 levels: {}", failed.len(), failed.join(", ")));

    let blamed = &json(&folder, "blame lost-box --episode 10")["sides"];
    let verdict = &blamed[0]["verdict"];
    assert_eq!((&verdict["cause"], &blamed[1]["losing_move"]), (&json!("misjudged"), &Json::Null));
    quoted(blamed[0]["summary"].as_str().unwrap().into());
    for own in ["played", "right"].map(|role| &verdict[role]) {
        let [value, truth] = ["value", "true_value"].map(|key| own[key].as_f64().unwrap());
        quoted(format!("| {} | {value:.2} | {truth:.2} |", own["action"].as_str().unwrap()));
    }
    let leaves = verdict["leaves"].as_array().unwrap();
    assert!(
        leaves.len() == 8
            && leaves.iter().all(|leaf| leaf["value"].as_f64() > Some(7.0) && leaf["true_value"].as_f64() < Some(2.0))
    );
    assert_eq!(json(&folder, "check lost-box")["findings"], json!([]));

    let cured = json(&folder, "record what-if -o cured.plyrec");
    assert_eq!(column(&cured["sides"], "solved_rate"), json!([0.0, 1.0]));
    assert_eq!(json(&folder, "find cured.plyrec")["hits"][0]["move"], verdict["move"]);
    assert_eq!(json(&folder, "why cured.plyrec --move 6")["sides"][1]["chosen"]["action"], verdict["right"]["action"]);
}
