//! What `render` and `export` make, read back by other programs.

use std::{fs, process::Command};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::support::{folder, json, lines, run, text};

/// It would be a formula in a spreadsheet, markup in XML, and an end of string or an escape in DOT.
const NASTY: &str = r#"=1+1 <b>&amp;"x\N" ü\"#;

fn tool(folder: &TempDir, command: &str) -> Vec<u8> {
    let mut words = command.split(' ');
    let program = words.next().unwrap();
    let output = Command::new(program).args(words).current_dir(folder).output().expect("`./run test` installs it");
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{command}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

fn read(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

fn table(folder: &TempDir, name: &str) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_path(folder.path().join(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

fn svg_texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse_with_options(
        svg,
        roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
    )
    .unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .map(String::from)
        .collect()
}

/// A folder with the recording `nasty`, whose scene, actions and level have awkward names.
fn nasty() -> TempDir {
    let folder = folder();
    let graph = serde_json::json!({"states": [{"edges": [{"to": 1, "name": NASTY, "reward": 1}, {"to": 1, "reward": -1}]}, {"goal": true}]});
    fs::write(folder.path().join("graph.json"), graph.to_string()).unwrap();
    fs::write(
        folder.path().join("scene"),
        format!(r#"(title: {NASTY:?}, env: graph(file: "graph.json"), planners: [mcts(), sts()])"#),
    )
    .unwrap();
    fs::write(folder.path().join("level"), format!("; {NASTY}\n######\n#@ $.#\n######\n")).unwrap();
    text(&folder, "record scene -o nasty", "");
    folder
}

#[test]
fn movies_and_pictures_are_what_ffprobe_expects_and_show_the_same_frames() {
    let folder = folder();
    text(&folder, "record one-pass -o search", "");
    let options = "--size 481x270 --panels world,tree --to 1 --speed 4 --fps 10";
    let mut first_frames = Vec::new();
    for (file, expected) in
        [("a.gif", "gif,481,270,bgra"), ("a.mp4", "h264,482,270,yuv420p"), ("a.webm", "vp9,482,270,yuv420p")]
    {
        text(&folder, &format!("render search -o {file} {options}"), "");
        let probe = format!(
            "ffprobe -v error -show_entries stream=codec_name,width,height,pix_fmt:format=duration -of csv=p=0 {file}"
        );
        let probed = String::from_utf8(tool(&folder, &probe)).unwrap();
        let (stream, seconds) = probed.trim().split_once('\n').unwrap();
        // Seven steps and a short one at four a second, two rests, the opening and the closing.
        assert!(stream == expected && (seconds.parse::<f64>().unwrap() - 4.3).abs() < 0.11, "{probed}");
        let frames =
            tool(&folder, &format!("ffmpeg -v error -i {file} -vf format=rgb24,crop=480:270:0:0 -f rawvideo -"));
        let frames: Vec<_> = frames.chunks(480 * 270 * 3).collect();
        assert!(frames[0].iter().filter(|&&level| level > 150).count() > 1_000, "the first frame of {file} is blank");
        assert!(frames.chunk_by(|a, b| a == b).count() > 16, "nothing glides in {file}");
        first_frames.push(frames[0].to_vec());
    }
    let difference: u64 = first_frames[0].iter().zip(&first_frames[1]).map(|(a, b)| u64::from(a.abs_diff(*b))).sum();
    assert!(difference < 6 * first_frames[0].len() as u64, "the GIF and the MP4 differ by {difference}");

    text(&folder, &format!("render search -o b.gif {options} --threads 1"), "");
    assert!(fs::read(folder.path().join("a.gif")).unwrap() == fs::read(folder.path().join("b.gif")).unwrap());
    for (source, file) in [("search", "a.png"), ("one-pass", "b.png")] {
        text(&folder, &format!("render {source} -o {file} --at 2:3:4 --size 800x600"), "");
    }
    assert!(fs::read(folder.path().join("a.png")).unwrap() == fs::read(folder.path().join("b.png")).unwrap());
    assert_eq!(
        tool(&folder, "ffprobe -v error -show_entries stream=codec_name,width,height -of csv=p=0 a.png"),
        b"png,800,600\n"
    );
}

#[test]
fn without_ffmpeg_a_gif_is_made_and_an_mp4_says_what_is_missing() {
    let folder = folder();
    let render = |file| {
        let mut program = Command::new(env!("CARGO_BIN_EXE_plyscope"));
        program
            .args(["render", "decoys", "--to", "1", "--size", "320x200", "-o", file])
            .env("PATH", "")
            .current_dir(&folder)
            .output()
            .unwrap()
    };
    assert!(render("a.gif").status.success());
    let failed = render("a.mp4");
    assert!(
        failed.status.code() == Some(1) && String::from_utf8_lossy(&failed.stderr).contains("need the program ffmpeg")
    );
    assert!(!folder.path().join("a.mp4").exists());
}

#[test]
fn tables_agree_with_the_search_and_with_each_other() {
    let folder = folder();
    let experiment = "--env sokoban:size=7,boxes=2 --planner sts:passes=8";
    let (result, search) = (
        json(&folder, &format!("record {experiment} --episodes 3 -o r")),
        json(&folder, &format!("search {experiment}")),
    );
    for arguments in
        ["-o moves.csv", "-o nodes.csv --table nodes --at 1", "-o depths.csv --plot depths", "-o events.jsonl"]
    {
        text(&folder, &format!("export r {arguments}"), "");
    }
    let (moves, nodes, events) =
        (table(&folder, "moves.csv"), table(&folder, "nodes.csv"), lines(&read(&folder, "events.jsonl")));
    let count = |kind: &str| events.iter().filter(|event| event["event"] == kind).count();
    assert_eq!(
        (moves.len() as f64, count("play"), count("ending")),
        ((result["mean_moves"].as_f64().unwrap() * 3.0).round(), moves.len(), 3)
    );
    assert_eq!(count("pass_end"), moves.len() * 8);
    assert_eq!(
        events.iter().find(|event| event["event"] == "play").unwrap()["state"],
        serde_json::from_str::<Json>(&moves[1]["state"]).unwrap()
    );

    assert_eq!(nodes.len(), search["nodes"]);
    for (row, action) in nodes.iter().filter(|row| row["depth"] == "1").zip(search["root"].as_array().unwrap()) {
        assert!(
            row["action"] == action["name"]
                && row["visits"].parse::<u64>().unwrap() == action["visits"]
                && row["q"].parse::<f64>().unwrap() == action["q"]
        );
    }
    assert_eq!(
        table(&folder, "depths.csv").iter().map(|row| row["nodes"].parse::<u64>().unwrap()).sum::<u64>(),
        search["expansions"]
    );
}

#[test]
fn graphviz_draws_the_nodes_that_the_limits_keep() {
    let folder = folder();
    let sizes = ["", "--max-depth 2", "--min-visits 5"].map(|limits| {
        text(&folder, &format!("export one-pass -o tree.dot --at 1:5 {limits}"), "");
        text(&folder, &format!("export one-pass -o tree.csv --at 1:5 --table nodes {limits}"), "");
        text(&folder, &format!("export one-pass -o tree.svg --at 1:5 {limits}"), "");
        let (plain, rows) =
            (String::from_utf8(tool(&folder, "dot -Tplain tree.dot")).unwrap(), table(&folder, "tree.csv"));
        let count = |kind| plain.lines().filter(|line| line.starts_with(kind)).count();
        assert_eq!((count("node "), count("edge ") + 1), (rows.len(), rows.len()));
        let most = |column: &str| rows.iter().map(|row| row[column].parse::<u32>().unwrap()).collect::<Vec<_>>();
        assert!(!limits.contains("depth") || most("depth").iter().max() == Some(&2));
        assert!(!limits.contains("visits") || most("visits").iter().all(|&visits| visits >= 5));
        roxmltree::Document::parse(&read(&folder, "tree.svg")).unwrap().descendants().count()
    });
    assert!(sizes[0] > sizes[1] && sizes[0] > sizes[2], "{sizes:?}");
}

#[test]
fn users_text_stays_text() {
    let folder = nasty();
    for arguments in [
        "nasty -o a.dot",
        "nasty -o a.svg --plot values",
        "level -o b.svg",
        "nasty -o a.csv",
        "level -o b.csv",
        "nasty -o c.csv --plot values",
        "nasty -o d.csv --table nodes",
    ] {
        text(&folder, &format!("export {arguments}"), "");
    }
    let times = |svg: &str| svg_texts(svg).iter().filter(|text| text.trim().starts_with(NASTY)).count();
    let drawn = String::from_utf8(tool(&folder, "dot -Tsvg a.dot")).unwrap();
    // The title and an action on each side, or the level's name.
    assert_eq!([times(&drawn), times(&read(&folder, "a.svg")), times(&read(&folder, "b.svg"))], [3, 3, 1]);
    for (file, row, column) in
        [("a.csv", 0, "action"), ("b.csv", 0, "title"), ("c.csv", 0, "series"), ("d.csv", 1, "action")]
    {
        assert_eq!(table(&folder, file)[row][column], format!("'{NASTY}"));
    }
}

#[test]
fn two_recordings_are_set_side_by_side() {
    let folder = folder();
    text(&folder, "record --env sokoban --planner mcts -o a", "");
    text(&folder, "record --env graph --planner random-shooting --trajectory -o b", "");
    text(&folder, "export a b -o both.svg --panels world,tree,plots", "");
    let texts = svg_texts(&read(&folder, "both.svg"));
    assert!(texts.contains(&"A  MCTS 50×1".into()) && texts.contains(&"B  Random shooting 48×5".into()), "{texts:?}");
}

#[test]
fn mistakes_name_their_cause_and_write_nothing() {
    let folder = nasty();
    fs::write(folder.path().join("empty.plyrec"), "").unwrap();
    fs::write(folder.path().join("foreign"), b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").unwrap();
    for (arguments, status, cause) in [
        ("render nasty -o out.avi", 2, ".png, .gif, .mp4, .webm"),
        ("render nasty -o out.svg", 2, "`plyscope export` makes that kind"),
        ("render nasty -o out.png --at 2", 2, "there is no move 2"),
        ("render nasty -o out.png --at 1:51", 2, "move 1 has 50 passes"),
        ("render nasty -o out.png --at 1:1:99", 2, "there is no event 99"),
        ("render nasty -o out.png --at @1", 2, "no bookmark 1"),
        ("render nasty -o out.png --size 9", 2, "like 1280x720"),
        ("render nasty -o out.png --panels wrold", 2, "Did you mean `world`?"),
        ("render nasty -o out.png --episode 4", 2, "only episode 0"),
        ("render nasty -o out.gif --from 1:9 --to 1:2", 2, "comes before"),
        ("export nasty -o out.lurd", 2, "no notation"),
        ("export empty.plyrec -o out.csv", 1, "empty.plyrec: the file is empty"),
        ("export foreign -o out.csv", 1, "foreign: the file is no recording"),
        ("record --env graph --planner sts:rules=authors,children=unvalued -o out.plyrec", 2, "state-values"),
    ] {
        let output = run(&folder, arguments, "");
        assert!(
            output.status.code() == Some(status) && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{arguments}: {output:?}"
        );
    }
    assert!(
        fs::read_dir(folder.path()).unwrap().all(|file| !file.unwrap().file_name().to_string_lossy().contains("out"))
    );
}

#[test]
fn a_tree_100_000_levels_deep_is_searched_kept_and_drawn() {
    const DEPTH: usize = 100_000;
    let folder = folder();
    let states = (1..=DEPTH).map(|next| json!({ "edges": [{ "to": next }] })).chain([json!({ "terminal": true })]);
    fs::write(folder.path().join("chain.json"), json!({ "states": states.collect::<Json>() }).to_string()).unwrap();
    let search = format!("--env graph:file=chain.json,max_moves=1 --planner sts:passes=2,horizon={DEPTH}");
    assert_eq!(json(&folder, &format!("search {search}"))["nodes"], DEPTH + 1);
    text(&folder, &format!("record {search} -o deep.plyrec"), "");
    for command in ["render deep.plyrec -o deep.png", "why deep.plyrec", "export deep.plyrec --table nodes -o deep.csv"]
    {
        text(&folder, command, "");
    }
    assert_eq!(fs::read_to_string(folder.path().join("deep.csv")).unwrap().lines().count(), DEPTH + 2);
}
