//! Nothing that a command reads, and nothing that a user or another command has written, is lost.

use std::{
    fs::{self, File},
    os::unix::fs::{FileTypeExt, symlink},
    path::Path,
    process::{Command, Stdio},
};

use crate::support::{command, failure, folder, json, listing, read, remarks, text, wait_until, write};

const SWEEP: &str = "sweep --env go:max_moves=4 --planner mcts --vary passes=2,3 -o results";

fn copy_fixture(name: &str, to: &Path) {
    let from = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
    assert!(Command::new("cp").arg("-R").args([&from, to]).status().unwrap().success());
}

#[test]
fn no_input_is_overwritten_however_it_is_reached() {
    let folder = folder();
    write(&folder, "game.csv", "1,0\n0,2\n");
    text(&folder, "record game.csv -o game.plyrec", "");
    symlink("game.csv", folder.path().join("link.csv")).unwrap();
    fs::hard_link(folder.path().join("game.csv"), folder.path().join("twin.csv")).unwrap();
    copy_fixture("run-1", &folder.path().join("run"));
    let metrics = read(&folder, "run/metrics.csv");
    for arguments in [
        "export game.plyrec -o game.csv",
        "export game.plyrec -o link.csv",
        "export game.plyrec -o twin.csv",
        "eval game.plyrec --csv game.csv",
        "record run -o run/scene.ron",
        "eval run --csv run/metrics.csv",
    ] {
        assert!(failure(&folder, arguments, 1).contains("this is an input"), "{arguments}");
    }
    assert!(failure(&folder, "export game.plyrec -o run/metrics.csv", 1).contains("belongs to the run"));
    assert_eq!((read(&folder, "game.csv"), read(&folder, "run/metrics.csv")), ("1,0\n0,2\n".into(), metrics));
    text(&folder, "export game.plyrec -o run/moves.csv", "");
}

#[test]
fn a_second_writer_is_refused_whatever_its_command_and_a_killed_one_holds_nothing() {
    let folder = folder();
    write(&folder, "out.csv", "older");
    let before = listing(folder.path());
    let endless = "--env sokoban --planner sts --episodes 1000000 --threads 1";
    for first in [format!("eval {endless} --csv out.csv"), format!("record {endless} --trajectory -o out.csv")] {
        let mut writer = command(&folder, &first).stderr(Stdio::null()).spawn().unwrap();
        wait_until("a draft", || listing(folder.path()).len() > before.len());
        for second in ["record decoys -o out.csv", "export decoys -o out.csv", "eval decoys --csv out.csv"] {
            assert!(failure(&folder, second, 1).contains("still writing it"), "{second} during {first}");
        }
        writer.kill().unwrap();
        writer.wait().unwrap();
        text(&folder, "export decoys -o out.csv", "");
        assert!(listing(folder.path()).iter().all(|name| !name.starts_with('.')));
    }
}

#[test]
fn a_pipe_or_the_programs_own_output_is_written_to_and_never_replaced() {
    let folder = folder();
    let pipe = folder.path().join("pipe.csv");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let reader = std::thread::spawn({
        let pipe = pipe.clone();
        || fs::read_to_string(pipe).unwrap()
    });
    text(&folder, "export decoys -o pipe.csv", "");
    assert!(reader.join().unwrap().starts_with("side,") && fs::metadata(pipe).unwrap().file_type().is_fifo());

    write(&folder, "log", "earlier\n");
    let log = File::options().append(true).open(folder.path().join("log")).unwrap();
    assert!(
        command(&folder, "eval decoys --episodes 1 --csv /dev/stdout").stdout(log).output().unwrap().status.success()
    );
    let log = read(&folder, "log");
    assert!(log.starts_with("earlier\n") && log.contains("episode,title") && log.contains("mean moves"), "{log}");
}

#[test]
fn a_result_folder_refuses_other_commands_and_keeps_what_the_user_added() {
    let folder = folder();
    text(&folder, &format!("{SWEEP} --episodes 2"), "");
    let noted = |(index, row): (usize, &str)| format!("{},{row}\n", if index == 0 { "note" } else { "\"a, b\"" });
    let episodes: String = read(&folder, "results/episodes.csv").lines().enumerate().map(noted).collect();
    write(&folder, "results/episodes.csv", episodes.trim_end());
    write(&folder, "results/table.md", "my words");
    write(&folder, "results/plot-9.svg", "my plot");
    for other in [
        "tournament --env go:max_moves=4 random mcts:passes=2 --games 2 -o results",
        "tune --env pods --planner pessimistic --levels 0 --games 1 -o results",
        "train sokoban-small --out results",
    ] {
        assert!(failure(&folder, other, 1).contains("holds a sweep"), "{other}");
    }
    assert!(failure(&folder, "eval decoys --csv results/episodes.csv", 1).contains("belongs to the sweep"));

    let told = remarks(&folder, &format!("{SWEEP} --episodes 3"));
    assert!(told.contains("4 of 6 episodes") && told.contains("table.kept-1.md"), "{told}");
    let now = read(&folder, "results/episodes.csv");
    assert!(now.starts_with(&episodes) && now.lines().skip(5).filter(|row| row.starts_with(',')).count() == 2, "{now}");
    assert_eq!(
        [read(&folder, "results/table.kept-1.md"), read(&folder, "results/plot-9.svg")],
        ["my words", "my plot"]
    );
    assert!(!remarks(&folder, &format!("{SWEEP} --episodes 4")).contains("kept"));
}

#[test]
fn a_folder_is_known_by_its_manifest_of_format_1_or_else_by_its_files() {
    let folder = folder();
    let tournament = "tournament --env go:max_moves=4 random mcts:passes=2 --games 2 -o results";
    text(&folder, &format!("{SWEEP} --episodes 1"), "");
    fs::remove_file(folder.path().join("results/.results.json")).unwrap();
    assert!(failure(&folder, tournament, 1).contains("holds a sweep"));
    copy_fixture("results-1.json", &folder.path().join("results/.results.json"));
    assert!(failure(&folder, tournament, 1).contains("holds a sweep"));
    assert!(remarks(&folder, &format!("{SWEEP} --episodes 1")).contains("2 of 2 episodes"));
    write(&folder, "results/.results.json", r#"{"version": 2}"#);
    assert!(failure(&folder, &format!("{SWEEP} --episodes 1"), 1).contains("a newer plyscope"));
}

#[test]
#[ignore = "long: writes and resumes files of over 256 MB"]
fn a_journal_or_a_checkpoint_over_the_limit_for_inputs_is_resumed() {
    let folder = folder();
    text(&folder, &format!("{SWEEP} --episodes 1"), "");
    let episodes = read(&folder, "results/episodes.csv");
    let rows = episodes.split_once('\n').unwrap().1;
    write(&folder, "results/episodes.csv", episodes.clone() + &rows.repeat((257 << 20) / rows.len()));
    assert!(remarks(&folder, &format!("{SWEEP} --episodes 1")).contains("2 of 2 episodes"));

    let settings = "optimiser=adam,validation=0,parallel=0,episodes=1,updates=1,batch=2,max_updates=1";
    let mut train =
        command(&folder, &format!("train sokoban-small --out run --planner mcts:passes=1 --set {settings}"));
    assert!(train.args(["--set", "network=2 x dense 4800"]).output().unwrap().status.success());
    assert!(fs::metadata(folder.path().join("run/resume.safetensors")).unwrap().len() > 256 << 20);
    write(&folder, "run/scene.ron", read(&folder, "run/scene.ron").replace("max_updates: 1,", "max_updates: 2,"));
    assert_eq!(json(&folder, "train run")["updates"], 2);
}

#[test]
fn episodes_without_a_partner_are_not_left_out_in_silence() {
    let folder = folder();
    text(&folder, "record decoys --side a --episodes 3 -o a.plyrec", "");
    text(&folder, "record decoys --side b --episodes 1 -o b.plyrec", "");
    assert!(remarks(&folder, "export a.plyrec b.plyrec -o both.csv").contains("the last 2 are left out"));
    assert!(remarks(&folder, "export a.plyrec b.plyrec --episode 2 -o both.csv").contains("too few episodes"));
}

#[test]
fn an_ffmpeg_without_libx264_uses_the_next_encoder_that_works() {
    let folder = folder();
    let ffmpeg = r#"case "$*" in
        *-encoders*) echo " V..... libopenh264 OpenH264"; echo " V..... h264_nvenc NVIDIA" ;;
        *libopenh264*) exit 1 ;;
        *pipe:0*) cat >/dev/null; echo "$*" >arguments ;;
    esac"#;
    let path = crate::support::stand_in(&folder, "ffmpeg", ffmpeg);
    let mut render = command(&folder, "render decoys -o movie.mp4 --unit move --to 1 --size 320x180");
    assert!(render.env("PATH", path).output().unwrap().status.success());
    let arguments = read(&folder, "arguments");
    assert!(arguments.contains("-c:v h264_nvenc") && !arguments.contains("-crf"), "{arguments}");
}

#[test]
fn standard_input_and_files_that_a_flag_has_replaced_are_inputs_too() {
    let folder = folder();
    write(&folder, "search.jsonl", "{\"id\":0}\n{\"id\":1,\"parent\":0}\n");
    let search = File::open(folder.path().join("search.jsonl")).unwrap();
    let output = command(&folder, "export - -o search.jsonl").stdin(search).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("this is an input"));

    write(&folder, "level.txt", "#####\n#@$.#\n#####\n");
    write(&folder, "scene.ron", "(env: sokoban(levels: \"level.txt\"), planners: [mcts()])");
    assert!(failure(&folder, "eval scene.ron --env trap --csv level.txt", 1).contains("this is an input"));
}

#[test]
fn a_quote_that_is_not_closed_in_a_journal_is_reported_and_nothing_is_played_again() {
    let folder = folder();
    text(&folder, &format!("{SWEEP} --episodes 2"), "");
    let mut lines: Vec<_> = read(&folder, "results/episodes.csv").lines().map(String::from).collect();
    lines[0] += ",note";
    lines[1] += ",\"odd";
    let journal = lines.join("\n") + "\n";
    write(&folder, "results/episodes.csv", &journal);
    assert!(failure(&folder, &format!("{SWEEP} --episodes 2"), 1).contains("episodes.csv:2: a quote is not closed"));
    assert_eq!(read(&folder, "results/episodes.csv"), journal);
}
