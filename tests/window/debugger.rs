//! The Debug pane and the sweep panel.

use std::process::Command;

use crate::{assert_nothing_is_cut, driver::Window};

#[test]
fn a_failed_row_opens_at_its_losing_move_and_a_saved_what_if_cures_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["lost-box"]);
    window.press("space shift+v");
    window.click("Play");
    window.see("Play");
    window.click("4 only by B");
    window.click("Episode 10");
    window.see("Move 6: misjudged");
    window.see("Move 6, pass 10");
    window.press("shift+d");
    window.see("value less true value");
    window.settle();
    assert_nothing_is_cut(&window);
    window.press("4");
    window.see("runner-up: right");
    window.press("6");
    window.click("Force");
    window.see("Move 6: play up");
    window.see("they part at move 6");
    window.press("ctrl+s");
    window.see("Save the scene");
    window.press("Return");
    window.see("Saved");
    assert!(std::fs::read_to_string(folder.path().join("scene.ron")).unwrap().contains("force(\"up\")"));
    window.click("Drop the branch");
    window.see_no("what if");
    window.quit();
}

#[test]
#[ignore = "long: starts the window"]
fn a_recording_stops_at_breakpoints_is_checked_and_branches() {
    let folder = tempfile::tempdir().unwrap();
    let mut record = Command::new(env!("CARGO_BIN_EXE_plyscope"));
    assert!(
        record
            .args(["record", "authors-rules", "-o", "both.plyrec"])
            .current_dir(&folder)
            .output()
            .unwrap()
            .status
            .success()
    );
    let mut window = Window::open(folder.path(), &["both.plyrec"]);
    window.press("Home 7");
    window.click("the best root move changes");
    window.click("a check fails");
    window.click("Add");
    window.press("space");
    window.see("Stopped on side B: a check fails.");
    window.see("Move 1, pass 2");
    window.press("Escape End shift+q");
    window.see("Stopped on side B");
    window.press("Home shift+q");
    window.see("No breakpoint holds before this point.");
    window.press("q shift+x");
    window.see("Visits by pass");
    window.press("9");
    window.see("quirk: reward");
    window.see("No fault in");
    window.press("6");
    window.click("Give more");
    window.see("Move 1: 100 passes more");
    window.see("Move 1, pass 1");
    window.see(", what if");
    window.settle();
    assert_nothing_is_cut(&window);
    window.quit();
}
