//! Files as people save them, and files made to exhaust a reader.

use std::fs;

use crate::support::{LEVELS, column, command, failure, folder, json, run};

#[test]
fn files_give_the_same_result_however_they_are_saved() {
    let folder = folder();
    let scene = "(\n title: \"Café\",\n env: sokoban(size: 6, boxes: 1),\n planners: [sts(passes: 3)],\n)\n";
    let graph =
        "{\"name\": \"Café\",\n\"states\": [\n{\"edges\": [{\"to\": 1, \"reward\": 2}]},\n{\"terminal\": true}]}\n";
    let matrix = ",café,tea\nup,1,0\ndown,0.2,0.4\n";
    for (ending, text) in [("xsb", LEVELS), ("ron", scene), ("json", graph), ("csv", matrix)] {
        let result = |name: &str, bytes: Vec<u8>| {
            fs::write(folder.path().join(name), bytes).unwrap();
            let output = command(&folder, "search --json").arg(name).output().unwrap();
            assert!(output.status.success(), "{name}: {output:?}");
            serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["root"].clone()
        };
        let plain = result(&format!("plain.{ending}"), text.into());
        let wide = |unit: fn(u16) -> [u8; 2]| [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(unit).collect();
        let mut saved = vec![
            format!("\u{feff}{text}").into(),
            wide(u16::to_le_bytes),
            wide(u16::to_be_bytes),
            text.chars().map(|letter| letter as u8).collect(),
            format!("\r\n\r\n{}\r\n", text.replace('\n', "  \r\n")).into(),
        ];
        saved.extend((ending == "ron").then(|| text.replace("sts(passes", "STS(Passes").into()));
        saved.extend(["xsb", "csv"].contains(&ending).then(|| format!("My collection\n\n{text}").into()));
        for bytes in saved {
            assert_eq!(result(&format!("Mon fichier é.{}", ending.to_uppercase()), bytes), plain, "{ending}");
        }
    }
    fs::write(folder.path().join("titles.xsb"), "; 倉庫番 Сокобан\n#####\n#@$.#\n#####\n").unwrap();
    assert_eq!(column(&json(&folder, "levels titles.xsb"), "title")[0], "倉庫番 Сокобан");
}

#[test]
#[cfg(target_os = "linux")]
fn readers_refuse_what_is_past_their_limits_within_a_gigabyte() {
    let folder = folder();
    let many =
        |start: &str, item: &str, count: usize, end: &str| [start, &item.repeat(count), end].concat().into_bytes();
    let tensor = br#"{"a":{"dtype":"F32","shape":[65536,65536],"data_offsets":[0,17179869184]}}"#;
    let zeros =
        std::process::Command::new("sh").args(["-c", "head -c 2000000 /dev/zero | gzip"]).output().unwrap().stdout;
    for (name, bytes, cause) in [
        ("run.xsb", many("1000000000#\n#@$.#\n#####", "", 0, ""), "250×250"),
        ("runs.xsb", many("", "250#|#@$.245-#|247(#248-#|)250#\n\n", 100_000, ""), "squares in all"),
        ("lines.xsb", many("", "\n", 20_000_000, "#"), "lines and tags"),
        ("laughs.slc", many("<?xml version='1.0'?><!DOCTYPE a [<!ENTITY b 'c'>]><a>", "&b;", 9, "</a>"), "entities"),
        ("wide.json", many("{\"states\":[", "{},", 10_000_000, "{}]}"), "million values"),
        ("saved.json", many("{\"finished_at\":0,\"state\":[", "0,", 10_000_000, "0]}"), "million values"),
        ("bomb.json.gz", zeros.repeat(1000), "at most 32 MB"),
        ("wide.jsonl", many("{\"id\":0,\"state\":[", "0,", 10_000_000, "0]}"), "million values"),
        ("deep.jsonl", many("{\"id\":0,\"state\":", "[", 100_000, ""), "recursion limit"),
        ("deep.yaml", many("events:\n- ", "[", 100_000, ""), "recursion limit"),
        ("wide.csv", many("", "1,", 100_000, "1"), "1 to 64"),
        ("lie.safetensors", [&(tensor.len() as u64).to_le_bytes()[..], tensor].concat(), "not whole"),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
        let check = if name.starts_with("lie") { "search --env sokoban --planner sts:value=" } else { "check " };
        let mut capped = std::process::Command::new("sh");
        capped.args([
            "-c",
            &format!("ulimit -d 1000000; exec \"$0\" {check}{name} --threads 1"),
            env!("CARGO_BIN_EXE_plyscope"),
        ]);
        let output = capped.current_dir(&folder).output().unwrap();
        let told = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && told.contains(name) && told.contains(cause), "{name}: {told}");
    }
}

#[test]
fn edge_cases_end_sensibly() {
    let folder = folder();
    for spec in ["sts:passes=0", "sts:gamma=NaN", "sts:c=inf", "blo:passes=-1"] {
        assert!(failure(&folder, &format!("search --env sokoban --planner {spec}"), 2).contains("must be"), "{spec}");
    }
    fs::write(folder.path().join("stuck.json"), r#"{"states": [{}]}"#).unwrap();
    for env in ["graph:file=stuck.json", "sokoban:board=####|#@*#|####"] {
        let output = run(&folder, &format!("search --env {env} --planner sts --json"), "");
        assert!(output.status.success() && output.stderr.starts_with(b"warning"), "{output:?}");
        assert_eq!(json(&folder, &format!("eval --env {env} --planner mcts --episodes 2"))["mean_moves"], 0.0);
    }
    for arguments in ["list", "completions bash", "eval decoys --episodes 1", "levels levels.xsb"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert!(command(&folder, arguments).stdout(writer).output().unwrap().status.success(), "{arguments}");
    }
}
