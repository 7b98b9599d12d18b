//! `check` never passes what it could not read.

use std::{fs, process::Stdio};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::support::{column, command, folder, read, run, text, write};

/// The exit status, and the rules that are broken.
fn verdict(folder: &TempDir, file: &str, input: &str) -> (i32, Json) {
    let output = run(folder, &format!("check {file} --json"), input);
    let report: Json = serde_json::from_slice(&output.stdout).unwrap();
    (output.status.code().unwrap(), column(&report["findings"], "rule"))
}

const TREE: &str = r#"{"id":0} {"id":1,"parent":0}"#;
const UCT: &str = r#"{"event":"header","formula":"uct","c":1}"#;
const PASS: &str = r#"{"event":"pass","path":[0,1],"value":1,"visits":[1,1],"totals":[1,1]}"#;

#[test]
fn a_dropped_line_a_count_that_falls_and_a_search_with_no_pass_are_faults() {
    let folder = folder();
    for (lines, rules) in [
        (TREE.to_owned(), &[][..]),
        (format!("{UCT} {TREE} {PASS}"), &[]),
        (format!(r#"{TREE} {{"id":2,"parent":0,"colour":"red"}}"#), &[]),
        (format!(r#"{TREE} {PASS} {{"event":"choose","id":1}} {{"id":5}}"#), &[]),
        (r#"{"id":0,"terminal":true}"#.to_owned(), &[]),
        (format!("{TREE} epoch"), &["input"]),
        (format!(r#"{TREE} {{"id":2,"parent":9}}"#), &["input"]),
        (format!(r#"{TREE} {PASS} {{"event":"pass","path":[0,1],"value":"high"}}"#), &["input"]),
        (format!(r#"{TREE} {PASS} {{"event":"pass","path":[0,1],"value":1,"visits":[2,0]}}"#), &["visits"]),
        (format!(r#"{TREE} {PASS} {{"id":1,"parent":0,"visits":0}}"#), &["visits"]),
        (r#"{"id":0}"#.to_owned(), &["input"]),
        (format!("{UCT} {TREE}"), &["input"]),
    ] {
        let status = i32::from(!rules.is_empty());
        assert_eq!(verdict(&folder, "-", &lines.replace(' ', "\n")), (status, json!(rules)), "{lines}");
    }
}

#[test]
fn the_status_survives_a_reader_that_has_gone() {
    let folder = folder();
    write(&folder, "search.jsonl", format!("{TREE} epoch").replace(' ', "\n"));
    for arguments in ["check search.jsonl", "check search.jsonl --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(command(&folder, arguments).stdout(writer).stderr(Stdio::null()).status().unwrap().code(), Some(1));
    }
}

#[test]
fn a_recording_and_its_exported_events_get_the_same_verdict_whole_or_damaged() {
    let folder = folder();
    let planners = "--planner sts:passes=20 --versus sts:passes=20,horizon=3,rules=authors";
    text(&folder, &format!("record --env sokoban:size=6,boxes=1,max_moves=6 {planners} -o whole.plyrec"), "");
    let bytes = fs::read(folder.path().join("whole.plyrec")).unwrap();
    write(&folder, "cut.plyrec", &bytes[..bytes.len() * 3 / 4]);
    for (recording, status) in [("whole.plyrec", 0), ("cut.plyrec", 1)] {
        text(&folder, &format!("export {recording} -o events.jsonl"), "");
        let expected = verdict(&folder, recording, "");
        assert!(expected.0 == status && expected.1 != json!([]), "{expected:?}");
        assert_eq!(verdict(&folder, "events.jsonl", ""), expected);
        // A pipe cannot be read twice to find the second side.
        let pipe = if cfg!(unix) { "/dev/fd/0" } else { "-" };
        assert_eq!(verdict(&folder, pipe, &read(&folder, "events.jsonl")), expected);
    }
}

#[test]
fn states_with_the_same_picture_stay_distinct_in_exported_events() {
    let folder = folder();
    write(&folder, "a.jsonl", "{\"id\":0}\n{\"id\":1,\"parent\":0}\n{\"event\":\"pass\",\"path\":[0,1],\"value\":1}\n");
    text(&folder, "export a.jsonl -o b.jsonl", "");
    assert!(text(&folder, "check b.jsonl", "").contains("0 faults, 0 warnings"));
}
