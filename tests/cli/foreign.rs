//! Other programs' events and worlds. The Python package's own tests use the real libraries.

use std::fs;

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::support::{column, command, failure, folder, json, lines, run, text, write};

fn exported(folder: &TempDir, file: &str) -> Vec<Json> {
    text(folder, &format!("export {file} -o exported.jsonl"), "");
    lines(&fs::read_to_string(folder.path().join("exported.jsonl")).unwrap())
}

/// Each expansion's parent and children, by our ids.
fn shape(folder: &TempDir, file: &str) -> Json {
    let expansions = exported(folder, file).into_iter().filter(|event| event["event"] == "expand");
    expansions.map(|event| json!([event["node"], column(&event["children"], "id")])).collect()
}

fn faults(folder: &TempDir, events: &str) -> Vec<(String, u64)> {
    let report: Json = serde_json::from_slice(&run(folder, "check - --json", events).stdout).unwrap();
    let faults = report["findings"].as_array().unwrap().iter().filter(|own| own["severity"] == "fault");
    faults.map(|own| (own["rule"].as_str().unwrap().into(), own["pass"].as_u64().unwrap())).collect()
}

#[test]
fn ids_and_parents_make_a_tree_however_the_file_is_saved_and_bad_lines_are_named() {
    let (folder, tree) = (folder(), json!([[0, [1, 2]], [1, [3]]]));
    let plain = "{\"id\":\"é\"}\n{\"id\":1,\"parent\":\"é\"}\n{\"id\":2,\"parent\":\"é\"}\n{\"id\":3,\"parent\":1}";
    let wide: Vec<u8> = [0xfeff].into_iter().chain(plain.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = plain.chars().map(|letter| letter as u8).collect();
    let windows = format!("\u{feff}{}\r\n\r\n", plain.replace('\n', "  \r\n\r\n"));
    let backwards = plain.lines().rev().collect::<Vec<_>>().join("\n").replace("\"parent\":1", "\"parent\":2");
    let old_mac = format!("{{\"event\":\" Header \",\"version\":1.0}}\r{}\r", plain.replace('\n', "\r"));
    for bytes in [plain.into(), wide, latin, windows.into(), old_mac.into(), backwards.into_bytes()] {
        write(&folder, "tree.txt", bytes);
        assert_eq!(shape(&folder, "tree.txt"), tree);
    }

    let bad =
        ["epoch 1", r#"{"id":7,"parent":9}"#, r#"{"id":8,"parent":1,"visits":-1}"#, r#"{"event":"pass","leaf":5}"#];
    write(&folder, "bad.jsonl", plain.replacen('\n', &format!("\n{}\n", bad.join("\n")), 1));
    let told = String::from_utf8(run(&folder, "check bad.jsonl", "").stderr).unwrap();
    for cause in [":2: this is no JSON", ":3: the parent `9`", ":4: `visits` must be", ":5: node `5` is not in"] {
        assert!(told.contains(&format!("bad.jsonl{cause}")), "{told}");
    }
    assert_eq!(shape(&folder, "bad.jsonl"), tree);

    for (events, cause) in [
        ("", "it holds no node"),
        ("{\"event\":\"header\",\"version\":2}\n{\"id\":0}", ":1: this is version 2"),
        ("{\"event\":\"header\",\"world\":\"bridge:command=touch ran\"}\n{\"id\":0}", "is not a world of plyscope's"),
    ] {
        write(&folder, "none.jsonl", events);
        assert!(failure(&folder, "check none.jsonl", 1).contains(cause), "{events}");
    }
}

#[test]
fn a_file_of_format_1_opens_whole() {
    let folder = folder();
    write(&folder, "events-1.jsonl", include_str!("../fixtures/events-1.jsonl"));
    let output = run(&folder, "check events-1.jsonl --json", "");
    let told = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.success() && !told.contains("warning") && told.contains("keeps the mover's values"),
        "{told}"
    );
    assert!(text(&folder, "why events-1.jsonl --move 2", "").contains("It has chosen no move, and 1 leads by visits"));
    let events = exported(&folder, "events-1.jsonl");
    let count = |kind: &str| events.iter().filter(|event| event["event"] == kind).count();
    assert_eq!(["episode", "begin", "pass_end", "play"].map(count), [2, 3, 4, 1]);
    for ending in ["png", "svg", "dot", "csv"] {
        text(
            &folder,
            &format!("{} events-1.jsonl -o out.{ending}", if ending == "png" { "render" } else { "export" }),
            "",
        );
    }
}

#[test]
fn passes_are_checked_by_what_the_planners_own_statistics_gain() {
    let folder = folder();
    let search = |header: &str, passes: &[&str]| {
        let nodes = r#"{"id":0} {"id":1,"parent":0,"reward":1} {"id":2,"parent":0}"#.replace(' ', "\n");
        let passes: String = passes.iter().map(|pass| format!("{{\"event\":\"pass\",{pass}}}\n")).collect();
        faults(&folder, &format!("{{\"event\":\"header\",{header}}}\n{nodes}\n{passes}"))
    };
    let (halved, first) =
        (r#""discount":0.5,"formula":"greedy""#, r#""path":[0,1],"value":4,"visits":[1,1],"totals":[3,4]"#);
    let found = |rule: &str, pass| vec![(rule.to_owned(), pass)];
    assert_eq!(search(halved, &[first, r#""path":[0,2],"value":2,"visits":[2,1],"values":[2,2]"#]), []);
    assert_eq!(
        search(halved, &[first, r#""path":[0,2],"value":2,"visits":[2,1],"totals":[5,2]"#]),
        found("discount", 2)
    );
    assert_eq!(search(halved, &[r#""path":[0,1],"value":4,"visits":[1,1],"totals":[2,4]"#]), found("reward", 1));
    assert_eq!(search(halved, &[first, r#""path":[0,2],"value":0,"visits":[1,1]"#]), found("visits", 2));
    assert_eq!(search(halved, &[first, r#""leaf":1,"value":4"#]), found("selection", 2));
    assert_eq!(search(halved, &[r#""leaf":1,"value":NaN"#]), found("finite", 1));
    let twice = r#"{"id":0} {"id":1,"parent":0,"action":"a"} {"id":2,"parent":0,"action":"a"}"#;
    assert_eq!(faults(&folder, &twice.replace(' ', "\n")), found("priors", 1));
    let wins = r#""players":2,"side":"parent","returns":[0,1]"#;
    assert_eq!(search(wins, &[r#""path":[0,2],"value":1,"player":0,"visits":[1,1],"totals":[0,1]"#]), []);
    assert_eq!(search(wins, &[r#""path":[0,2],"value":1,"player":0,"visits":[1,1],"totals":[1,0]"#]), found("side", 1));
}

#[test]
fn states_of_our_own_world_bring_its_true_values() {
    let folder = folder();
    let board = |row: &str| json!(["######", row, "######"]);
    let events = [
        json!({ "event": "header", "world": "sokoban" }),
        json!({ "id": 0, "state": board("#.$@ #") }),
        json!({ "id": 1, "parent": 0, "action": "right", "state": board("#.$ @#"), "visits": 1, "value": 9 }),
        json!({ "id": 2, "parent": 0, "action": "left", "state": board("#*@  #"), "visits": 1, "value": 0 }),
        json!({ "id": 3, "parent": 0, "action": "sideways" }),
        json!({ "event": "choose", "action": "right" }),
    ];
    write(&folder, "own.jsonl", events.map(|event| format!("{event}\n")).concat());
    let output = run(&folder, "blame own.jsonl", "");
    let [said, warned] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(said.contains("It can still be solved after 1 move"), "{said}{warned}");
    assert!(warned.contains("own.jsonl:5: `sideways` is not among the legal actions"), "{warned}");
    assert_eq!(column(&json(&folder, "find own.jsonl --when solution")["hits"], "node"), json!([2]));
}

#[test]
fn posthoc_traces_are_read_without_their_views() {
    let folder = folder();
    let yaml = "version: 1.4.0\nviews:\n  main:\n    - $: rect\n      x: ${{ require('fs').writeFileSync('ran', '') }}\nevents:\n\
                - {type: source, id: 10, x: 1, y: 2, f: 4}\n- {type: expand, id: 10}\n- {type: generate, id: 11, pId: 10, f: 5}\n\
                - {type: generate, id: 12, pId: 10, f: .inf}\n- {type: close, id: 11, pId: 10}\n- {type: generate, id: 12, pId: 11}\n";
    write(&folder, "a.trace.yaml", yaml);
    let events = [json!({ "id": "a" }), json!({ "id": "b", "pId": "a" }), json!({ "id": "c", "pId": null })];
    write(&folder, "b.json", serde_json::to_string_pretty(&json!({ "version": "1.4.0", "events": events })).unwrap());
    assert_eq!(shape(&folder, "a.trace.yaml"), json!([[0, [1, 2]], [1, [3]]]));
    assert_eq!(exported(&folder, "a.trace.yaml")[0]["state"]["picture"], "id: 10\ntype: source\nx: 1\ny: 2\nf: 4");
    assert_eq!(shape(&folder, "b.json"), json!([[0, [1]], [1, [2]], [0, [3]]]));
    assert!(!folder.path().join("ran").exists());

    let laughs: String = (1..10).map(|n| format!("- &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9))).collect();
    write(&folder, "bomb.yaml", format!("events:\n- &a0 [1]\n{laughs}"));
    write(&folder, "torn.yaml", "events:\n- {id: 1\n- id: [");
    for file in ["bomb.yaml", "torn.yaml"] {
        let cause = failure(&folder, &format!("check {file}"), 1);
        assert!(cause.contains(file) && cause.contains("line"), "{cause}");
    }
}

#[test]
fn exported_events_open_again() {
    let folder = folder();
    text(&folder, "record --env go --planner mcts:passes=8 -o go.plyrec", "");
    for name in ["one-pass", "decoys", "trap", "go.plyrec", "biased-rps", "pommerman", "mctsnet"] {
        text(&folder, &format!("export {name} -o first.jsonl"), "");
        let output = run(&folder, "export first.jsonl -o second.jsonl", "");
        assert_eq!(
            String::from_utf8_lossy(&output.stderr).lines().find(|line| line.contains("jsonl:")),
            None,
            "{name}"
        );
        let [first, second] = ["first", "second"].map(|file| {
            let events = lines(&fs::read_to_string(folder.path().join(format!("{file}.jsonl"))).unwrap());
            let kept = ["event", "side", "move", "pass", "node", "total", "terms"];
            events.iter().map(|event| kept.map(|key| event[key].clone())).collect::<Vec<_>>()
        });
        assert!(first.len() > 20 && first == second, "{name}");
    }
}

/// A world of two actions in shell, which does `then` in place of its 30th step.
#[cfg(unix)]
fn serve(folder: &TempDir, then: &str) {
    let script = format!(
        r#"touch ran; n=0
        while read -r call; do case $call in
            *hello*) echo '{{"protocol":1,"actions":2,"max_moves":20}}' ;;
            *reset*) echo '{{"state":0}}' ;;
            *) n=$((n + 1)); echo "$call" >>calls; [ $n = 30 ] && {{ echo last words >&2; {then}; }}
               one="{{\"state\":$n,\"reward\":1}}"
               case $call in *'}},{{'*) one="$one,$one" ;; esac
               echo "{{\"states\":[$one]}}" ;;
        esac; done"#
    );
    write(folder, "world.sh", script);
}

#[cfg(unix)]
const SCENE: &str = r#"(env: bridge(command: "sh world.sh", timeout: 2), planners: [mcts(passes: 4, value: "zero", children: "state-values", reuse: false)])"#;

#[test]
#[cfg(unix)]
fn a_program_that_crashes_hangs_or_prints_rubbish_is_quoted_and_the_recording_so_far_is_kept() {
    for (then, cause) in [
        ("exit 3", "ended during `step` (exit status: 3)"),
        ("exec sleep 60", "did not answer `step` within 2 s"),
        ("echo epoch 7", "no JSON object: epoch 7"),
        (r#"echo '{"states":[]}'"#, "steps were asked for"),
        (r#"echo '{"error":"out of cheese"}'"#, "failed in `step`: out of cheese"),
    ] {
        let folder = folder();
        serve(&folder, then);
        write(&folder, "scene.ron", SCENE);
        let output =
            command(&folder, "record scene.ron -o kept.plyrec").env("PLYSCOPE_ALLOW", "sh world.sh").output().unwrap();
        let told = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && told.contains(cause) && told.contains("last words"), "{told}");
        let events = exported(&folder, "kept.plyrec");
        assert!(events.iter().filter(|event| event["event"] == "play").count() >= 4);
        assert!(events.last().unwrap()["error"].as_str().unwrap().contains(cause));
        assert_eq!(json(&folder, "check kept.plyrec")["findings"], json!([]));
    }
}

#[test]
#[cfg(unix)]
fn steps_come_in_batches_and_states_are_released() {
    let folder = folder();
    serve(&folder, ":");
    write(&folder, "scene.ron", SCENE);
    assert!(
        command(&folder, "eval scene.ron --episodes 1")
            .env("PLYSCOPE_ALLOW", "sh world.sh")
            .output()
            .unwrap()
            .status
            .success()
    );
    let calls = lines(&fs::read_to_string(folder.path().join("calls")).unwrap());
    let count = |key: &str| calls.iter().map(|call| call[key].as_array().unwrap().len()).sum::<usize>();
    assert_eq!((calls.len(), count("steps")), (20 * (4 + 1), 20 * (2 * 4 + 1)));
    assert!(count("release") > count("steps") * 3 / 4, "{}", count("release"));
}

#[test]
#[cfg(unix)]
fn no_file_starts_a_program_that_the_user_has_not_agreed_to() {
    let folder = folder();
    serve(&folder, ":");
    write(&folder, "scene.ron", SCENE);
    write(&folder, "sweep.ron", r#"(grids: [(scene: "scene.ron", episodes: 1)])"#);
    let typed = ["record", "--env", "bridge:command=sh world.sh", "--planner", "random", "-o", "game.plyrec"];
    assert!(command(&folder, "").args(typed).output().unwrap().status.success());
    fs::remove_file(folder.path().join("ran")).unwrap();

    for arguments in [
        "eval scene.ron",
        "check scene.ron",
        "render scene.ron -o out.png",
        "search game.plyrec",
        "sweep sweep.ron -o grid",
        "train scene.ron --out run",
    ] {
        let output = command(&folder, arguments).env("PLYSCOPE_ALLOW", "sh other.sh").output().unwrap();
        let told = String::from_utf8(output.stderr).unwrap();
        assert!(told.contains("would start `sh world.sh`") && !output.status.success(), "{arguments}: {told}");
    }
    text(&folder, "render game.plyrec -o out.png", "");
    assert!(!folder.path().join("ran").exists());
}

#[test]
#[ignore = "long: builds the engine once more, for a crate outside the workspace"]
fn a_crate_outside_the_workspace_records_its_own_world() {
    let (folder, root) = (folder(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")));
    let manifest = fs::read_to_string(root.join("examples/outside/Cargo.toml")).unwrap();
    write(&folder, "Cargo.toml", manifest.replace("../..", &root.to_string_lossy()));
    fs::create_dir(folder.path().join("src")).unwrap();
    for (from, to) in [("examples/outside/src/main.rs", "src/main.rs"), ("Cargo.lock", "Cargo.lock")] {
        fs::copy(root.join(from), folder.path().join(to)).unwrap();
    }
    let mut cargo = std::process::Command::new(env!("CARGO"));
    let target = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("outside");
    assert!(
        cargo.args(["run", "--quiet"]).env("CARGO_TARGET_DIR", target).current_dir(&folder).status().unwrap().success()
    );
    assert_eq!(exported(&folder, "jugs.plyrec").last().unwrap()["solved"], true);
    assert_eq!(json(&folder, "check jugs.plyrec")["findings"], json!([]));
}
