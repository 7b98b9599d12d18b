//! `plyscope record` when things go wrong.
#![cfg(unix)]

use std::{
    fs,
    process::{Command, Output, Stdio},
    time::Duration,
};

use tempfile::TempDir;

use crate::support::{LEVELS, folder, json, run, text};

/// It plays for hours.
const ENDLESS: &str = "record --env sokoban --planner mcts:passes=2000 --episodes 1000000 --threads 1";

/// Runs plyscope from a shell, after `prelude`.
fn limited(folder: &TempDir, prelude: &str, arguments: &str) -> Output {
    let script = format!("{prelude}; exec \"$0\" {arguments}");
    Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_plyscope")]).current_dir(folder).output().unwrap()
}

/// Sends `signal` to an endless recording once `watched` has grown.
fn interrupt(folder: &TempDir, output: &str, watched: &str, signal: &str) -> Output {
    let mut program = Command::new(env!("CARGO_BIN_EXE_plyscope"));
    let child = program
        .args(ENDLESS.split(' '))
        .args(["-o", output])
        .current_dir(folder)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    for _ in 0..6_000 {
        if fs::metadata(folder.path().join(watched)).is_ok_and(|file| file.len() > 1_500_000) {
            break;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(limited(folder, &format!("kill -s {signal} {}", child.id()), "--version").status.success());
    child.wait_with_output().unwrap()
}

fn assert_opens_with_a_warning(folder: &TempDir, file: &str) {
    let warnings = json(folder, &format!("export {file} -o moves.csv"))["warnings"].to_string();
    assert!(warnings.contains(&format!("{file}: the recording is cut off")), "{warnings}");
    assert!(fs::read_to_string(folder.path().join("moves.csv")).unwrap().lines().count() > 1);
}

#[test]
fn what_was_written_opens_after_a_kill() {
    let folder = folder();
    interrupt(&folder, "killed", "killed", "KILL");
    assert_opens_with_a_warning(&folder, "killed");
}

#[test]
fn an_interrupted_or_failed_write_leaves_the_older_file_whole() {
    let folder = folder();
    text(&folder, "record decoys -o old", "");
    let older = fs::read(folder.path().join("old")).unwrap();
    let interrupted = interrupt(&folder, "old", "old.part", "INT");
    // A limit on the size of files makes a write fail as a full disk does.
    let full = limited(&folder, "trap '' XFSZ; ulimit -f 3000", &format!("{ENDLESS} -o old"));
    for (failed, part) in [(interrupted, "old.part"), (full, "old.part2")] {
        assert!(
            failed.status.code() == Some(1) && String::from_utf8_lossy(&failed.stderr).ends_with(&format!("{part}\n")),
            "{failed:?}"
        );
        assert_opens_with_a_warning(&folder, part);
    }
    assert_eq!(fs::read(folder.path().join("old")).unwrap(), older);

    for name in ["old.jsonl", "old.gif", "old.mp4"] {
        fs::write(folder.path().join(name), "older").unwrap();
        let command = if name == "old.jsonl" { "export" } else { "render" };
        let full = limited(
            &folder,
            "trap '' XFSZ; ulimit -f 8",
            &format!("{command} old -o {name} --to 1").replace("jsonl --to 1", "jsonl"),
        );
        assert!(
            full.status.code() == Some(1) && String::from_utf8_lossy(&full.stderr).contains("cannot write it"),
            "{full:?}"
        );
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), b"older");
    }
    assert!(
        fs::read_dir(folder.path()).unwrap().all(|file| !file.unwrap().file_name().to_string_lossy().starts_with('.'))
    );
}

#[test]
fn a_recording_needs_no_other_file_and_no_command_overwrites_its_input() {
    let folder = folder();
    text(&folder, "record --env sokoban:levels=levels.xsb,max_moves=5 --planner sts --episodes 4 -o kept.csv", "");
    let kept = fs::read(folder.path().join("kept.csv")).unwrap();
    std::os::unix::fs::symlink("kept.csv", folder.path().join("link.png")).unwrap();
    for arguments in ["record levels.xsb -o ./levels.xsb", "export kept.csv -o kept.csv", "render kept.csv -o link.png"]
    {
        assert!(String::from_utf8_lossy(&run(&folder, arguments, "").stderr).contains("is an input"), "{arguments}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("levels.xsb")).unwrap(), LEVELS);
    assert_eq!(fs::read(folder.path().join("kept.csv")).unwrap(), kept);

    fs::remove_file(folder.path().join("levels.xsb")).unwrap();
    text(&folder, "export kept.csv -o solution.lurd", "");
    assert_eq!(fs::read_to_string(folder.path().join("solution.lurd")).unwrap(), "rR\n");
    text(&folder, "render kept.csv -o solved-from-the-start.png --episode 3", "");
}

#[test]
#[ignore = "long: writes a recording of several hundred megabytes"]
fn a_recording_larger_than_memory_is_written_opened_and_scrubbed() {
    const MEMORY_KB: u64 = 120_000;
    let folder = folder();
    // The level is lost, so the episode runs to its limit, and small, so the planner's own table stays small.
    let level = "########|#$    .#|#  $ . #|#@     #|########";
    let planner = "sts:passes=1000,horizon=8,select=uct,reuse=false,avoid_loops=false,depth_limit=30";
    let record = format!("record --env 'sokoban:board={level},max_moves=480' --planner {planner}");
    for arguments in [
        &format!("{record} -o large"),
        "render large -o a.png --at 290:700",
        "render large -o b.gif --from 150 --to 150 --fps 2",
    ] {
        let done = limited(&folder, &format!("ulimit -d {MEMORY_KB}"), &format!("{arguments} --threads 1"));
        assert!(done.status.success(), "{done:?}");
    }
    assert!(fs::metadata(folder.path().join("large")).unwrap().len() > MEMORY_KB * 1024 * 3 / 2);
}
