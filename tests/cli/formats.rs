//! A file is known by what it holds, and read as its owner means it.

use serde_json::json;
use tempfile::TempDir;

use crate::support::{LEVELS, column, failure, folder, json, read, text, write};

const SCENE: &str = "(env: go(), planners: [mcts(passes: 7)])";
const GRAPH: &str = r#"{"states": [{"name": "events", "edges": [{"to": 1, "name": "payoff"}]}, {"terminal": true}]}"#;

/// Some columns of the table of nodes, as one string for each node.
fn nodes(folder: &TempDir, file: &str, columns: &[&str]) -> Vec<String> {
    text(folder, &format!("export {file} --table nodes -o nodes.csv"), "");
    let table = read(folder, "nodes.csv");
    let mut table = csv::Reader::from_reader(table.as_bytes());
    let header = table.headers().unwrap().clone();
    let cell =
        |row: &csv::StringRecord, name: &&str| row[header.iter().position(|own| own == *name).unwrap()].to_owned();
    table
        .records()
        .flatten()
        .map(|row| columns.iter().map(|name| cell(&row, name)).collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn a_word_or_a_board_inside_a_file_does_not_decide_its_format_and_nor_does_its_ending() {
    let folder = folder();
    for (name, content, first_move) in [
        ("board.ron", format!("/*\n#####\n#@$.#\n#####\n*/\n{SCENE}"), "a1"),
        ("line.txt", format!("/*\n{{\"id\": 1}}\nevents:\n*/\n{SCENE}"), "a1"),
        ("scene.csv", SCENE.into(), "a1"),
        ("words.json", r#"{"payoff": [[1, 0], [0, 1]], "rows": ["events", "step_count"]}"#.into(), "events"),
        ("graph.yaml", GRAPH.into(), "payoff"),
        ("answer.md", format!("Here it is:\n```json\n{GRAPH}\n```\n"), "payoff"),
        ("levels.ron", LEVELS.into(), "up"),
        ("titled.txt", format!("{{Easy}}\nevents:\n{LEVELS}"), "up"),
        (
            "game.txt",
            "NFG 1 R \"\" { \"a\" \"b\" } { { \"top\" \"low\" } { \"l\" \"r\" } }\n1 -1 0 0 0 0 1 -1".into(),
            "top",
        ),
    ] {
        write(&folder, name, content);
        assert_eq!(column(&json(&folder, &format!("search {name}"))["root"], "name")[0], first_move, "{name}");
    }
}

#[test]
fn where_nothing_fits_the_error_is_that_of_the_likeliest_format() {
    let folder = folder();
    for (name, content, cause) in [
        ("scene.txt", "/*\n#####\n#@$.#\n#####\n*/\n(env: go(), planners: [mcts(passes 7)])", "scene.txt:6:"),
        ("game.txt", "1 2 3\n4 5\n6 7 8\n", "row 2"),
        ("game.json", "{\"payoff\": [[1, 2],\n[3, 4]", "line 2"),
        ("graph.md", "```\n{\"states\": [\n{\"edgs\": []}]}\n```", "line 3"),
        ("trace.yaml", "version: 1\nevent: []", "no search trace of Posthoc's"),
        ("list.json", "[{\"a\": null}]", "is no recording, scene"),
    ] {
        write(&folder, name, content);
        let told = failure(&folder, &format!("check {name}"), 1);
        assert!(told.contains(cause), "{name}: {told}");
    }
}

#[test]
fn posthocs_tree_has_one_root_and_children_hang_under_a_nodes_last_parent() {
    let folder = folder();
    for (events, tree) in [
        ("{type: source, id: s} {type: destination, id: t} {id: a, pId: s} {id: t, pId: a}", "0 |1 a|2 t"),
        ("{type: source, id: s} {type: destination, id: t} {id: a, pId: s}", "0 |1 a"),
        ("{id: s} {id: a, pId: s} {id: s, pId: a} {id: b, pId: s}", "0 |1 a|1 b"),
        ("{id: s} {id: a, pId: s} {id: b, pId: s} {id: t, pId: b} {id: b, pId: a}", "0 |1 a|1 b|2 b|3 t"),
        ("{id: s} {id: b, pId: a} {id: a, pId: s}", "0 |1 a|2 b"),
        ("{id: 1, pId: 18446744073709552000} {id: 2, pId: 1}", "0 |1 2"),
    ] {
        write(&folder, "trace.yaml", format!("events:\n- {}\n", events.replace("} {", "}\n- {")));
        assert_eq!(nodes(&folder, "trace.yaml", &["depth", "action"]).join("|"), tree, "{events}");
    }
}

#[test]
fn yaml_may_be_nested_as_deep_as_the_manual_says() {
    let folder = folder();
    // The trace, its events and the event are three levels.
    let trace =
        |levels: usize| format!("events:\n- id: 0\n  x: {}{}\n", "[".repeat(levels - 3), "]".repeat(levels - 3));
    write(&folder, "trace.yaml", trace(256));
    assert_eq!(json(&folder, "check trace.yaml")["findings"], json!([]));
    for levels in [257, 5000] {
        write(&folder, "trace.yaml", trace(levels));
        let told = failure(&folder, "check trace.yaml", 1);
        assert!(told.contains("line 3: it is nested deeper than the recursion limit of 256 levels"), "{told}");
    }
}

#[test]
fn every_move_keeps_its_own_name() {
    let folder = folder();
    // So many names have some hashes in common.
    let names: Vec<_> = (0..60_000).map(|number| format!("m{number}")).collect();
    let line = |(index, name): (usize, &String)| {
        format!("{}\n", json!({ "id": index + 1, "parent": index / 8, "action": name }))
    };
    write(&folder, "search.jsonl", "{\"id\":0}\n".to_owned() + &names.iter().enumerate().map(line).collect::<String>());
    text(&folder, "export search.jsonl -o events.jsonl", "");
    let opening: serde_json::Value =
        serde_json::from_str(read(&folder, "events.jsonl").lines().next().unwrap()).unwrap();
    assert_eq!(opening["setup"]["names"].as_object().unwrap().len(), names.len());
}

#[test]
fn priors_that_are_left_out_are_equal() {
    let folder = folder();
    for width in [4, 80] {
        let child = |id| format!("{{\"id\":{id},\"parent\":0}}\n{{\"event\":\"pass\",\"leaf\":{id},\"value\":0}}\n");
        write(&folder, "search.jsonl", "{\"id\":0}\n".to_owned() + &(1..=width).map(child).collect::<String>());
        assert_eq!(nodes(&folder, "search.jsonl", &["prior"])[1..], vec![(1.0 / width as f32).to_string(); width]);
    }
}
