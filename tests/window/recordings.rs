//! Recording, replaying and exporting in the window.

use std::{fs, path::Path, process::Command};

use crate::{assert_nothing_is_cut, driver::Window};

fn plyscope(folder: &Path, arguments: &str) -> Command {
    let mut program = Command::new(env!("CARGO_BIN_EXE_plyscope"));
    program.args(arguments.split(' ')).current_dir(folder);
    program
}

#[test]
fn a_run_is_recorded_bookmarked_opened_again_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["mcts-vs-sts"]);
    window.see("solved in 33");
    window.click("Record");
    window.click("Whole searches");
    window.see("Record to");
    window.press("Return");
    window.see("Recorded ");
    window.press("Home Down Down Left Left m");
    window.see("no bookmarks yet");
    window.type_text("why left?");
    window.press("Return");
    window.see_no("no bookmarks yet");
    let place = window.see("Move 2, pass").text;
    window.quit();

    let mut window = Window::open(folder.path(), &["search.plyrec"]);
    window.see("a recording");
    window.see("solved in 31");
    window.press("Home j");
    window.see(&place);
    window.see("Its moves as pass");
    window.press("shift+Up");
    window.see("A recording cannot be changed");
    window.press("m");
    window.see("why left?");
    window.click("Close");

    window.click("Export");
    window.click("The trees, for Graphviz");
    window.settle();
    assert_nothing_is_cut(&window);
    window.click("Choose the file…");
    window.see("Export to");
    window.press("Return");
    window.see("Exported ");
    assert!(fs::read_to_string(folder.path().join("search.dot")).unwrap().contains(&place));

    window.click("Export");
    window.click("A movie that plays anywhere");
    window.click("Choose the file…");
    window.see("Export to");
    window.press("Return");
    window.see("Making search.gif");
    window.click("Cancel");
    window.see("cancelled");
    assert!(!folder.path().join("search.gif").exists());
}

#[test]
#[ignore = "long: starts the window"]
fn two_recordings_open_side_by_side_and_a_cut_one_warns() {
    let folder = tempfile::tempdir().unwrap();
    for arguments in ["record one-pass -o a", "record decoys --side b --trajectory -o b"] {
        assert!(plyscope(folder.path(), arguments).output().unwrap().status.success());
    }
    let bytes = fs::read(folder.path().join("b")).unwrap();
    fs::write(folder.path().join("b"), &bytes[..bytes.len() - 40]).unwrap();
    let mut window = Window::open(folder.path(), &["a", "b"]);
    window.see("A   STS 6×3");
    window.see("B   STS 1×16");
    window.see("Warning: b: the recording is cut off");
    window.press("Escape Home Down");
    window.see("Chose tail");
    window.point_at((90, 140));
    window.see("Lit in the tree");
}

#[test]
#[ignore = "long: starts the window"]
fn a_recording_is_followed_while_another_program_writes_it() {
    let folder = tempfile::tempdir().unwrap();
    // With a time limit it plays two moves a second for some minutes, however fast the machine is.
    let record =
        "record --env sokoban:size=30,boxes=30,max_moves=600 --planner mcts:time_ms=500 --trajectory -o growing";
    let mut window = Window::open_after(folder.path(), &["growing"], plyscope(folder.path(), record), "growing");
    window.see("still being written");
    window.press("End");
    let moves = |window: &Window| {
        let texts = window.texts();
        texts.iter().find_map(|text| text.text.strip_prefix("Move ")?.split(',').next()?.parse::<u32>().ok())
    };
    let first = window.wait_until("a move", moves);
    window.wait_until("three more moves", |window| moves(window).filter(|&now| now >= first + 3));
    window.kill_companion();
    window.see("Warning: growing: the recording is cut off");
}
