//! A first visit, unsaved work, and systems that cannot show a window.

use std::{fs, process::Command};

use plyscope_import::open_scene;
use plyscope_run::{BUNDLED_SCENES, Scene};

use crate::{assert_nothing_is_cut, driver::Window};

#[test]
#[ignore = "long: starts the window"]
fn the_tour_comes_once_and_can_be_called_back() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("plyscope")).unwrap();
    let mut window = Window::open(folder.path(), &["one-pass"]);
    window.see("1 of 4");
    window.click("Next");
    window.see("Time goes both ways");
    assert_nothing_is_cut(&window);
    window.click("Skip the tour");
    window.see_no("2 of 4");
    window.quit();

    let mut window = Window::open(folder.path(), &["one-pass"]);
    window.see_no("1 of 4");
    window.press("F1 F1 F1");
    window.see("3 of 4");
    window.press("Escape");
    window.see_no("3 of 4");
}

#[test]
fn closing_asks_first_and_a_crash_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["one-pass"]);
    window.press("space r");
    window.see("edited");
    window.press("ctrl+q");
    window.see("Changes to the scene");
    window.press("Escape e");
    window.see("Level editor");
    window.press("1");
    window.click_at((760, 360));
    window.settle();
    let draft = window.pixels();
    drop(window);

    let mut window = Window::open(folder.path(), &["decoys"]);
    window.see("A draft in the level editor");
    window.press("r");
    window.see("This is the draft that you left here.");
    window.see("edited");
    window.point_at((760, 360));
    window.settle();
    let board = |pixels: Vec<[u8; 3]>| -> Vec<_> {
        pixels.chunks(1280).take(640).skip(110).flat_map(|row| row[400..1100].to_vec()).collect()
    };
    assert!(board(window.pixels()) == board(draft));
    window.press("Escape ctrl+z");
    window.see_no("edited");
    window.press("ctrl+q");
    window.see("Changes to the scene");
    window.press("b ctrl+shift+z");
    window.see("edited");
    window.quit();
    assert_eq!(fs::read_dir(folder.path().join("plyscope/unsaved")).unwrap().count(), 0);
}

#[test]
#[ignore = "long: starts the window"]
fn a_recording_under_way_is_offered_after_a_crash() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("long.ron"), r#"(env: go(), planners: [mcts(passes: 100000, value: "net")])"#)
        .unwrap();
    let mut window = Window::open(folder.path(), &["long.ron"]);
    window.press("space ctrl+r 1");
    window.see("Cancel");
    window.press("Return");
    window.see("Stop recording");
    let has_events = |file: &fs::Metadata| file.len() > 10_000;
    window.wait_until("events in the file", |_| {
        fs::metadata(folder.path().join("search.plyrec")).ok().filter(has_events)
    });
    drop(window);

    let mut window = Window::open(folder.path(), &["decoys"]);
    window.see("The unfinished recording");
    window.click("Restore");
    window.see("a recording");
    window.quit();
}

#[test]
fn a_missing_display_or_driver_gives_its_cure() {
    let mut closed = Command::new(env!("CARGO_BIN_EXE_plyscope"));
    let output = closed.env("WAYLAND_DISPLAY", "/nonexistent").env_remove("DISPLAY").output().unwrap();
    assert!(
        output.status.code() == Some(1) && output.stderr.starts_with(b"error: the display cannot be opened"),
        "{output:?}"
    );

    let folder = tempfile::tempdir().unwrap();
    let window = Window::open(folder.path(), &["decoys"]);
    let mut blind = Command::new(env!("CARGO_BIN_EXE_plyscope"));
    blind.env("DISPLAY", &window.display).env_remove("WAYLAND_DISPLAY").env("VK_ICD_FILENAMES", "/nonexistent");
    let output = blind.env("VK_DRIVER_FILES", "/nonexistent").output().unwrap();
    let told = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && told.contains("mesa-vulkan-drivers") && !told.contains("panic"),
        "{told}"
    );
}

#[test]
fn panes_and_dialogs_are_worked_by_keys_alone() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["one-pass"]);
    window.press("space s Tab Return");
    window.see("pendulum");
    window.press("Escape Escape ctrl+e");
    window.see("memory");
    assert_nothing_is_cut(&window);

    window.press("Escape ctrl+shift+s");
    window.see("Save the scene");
    window.press("Escape");
    window.see_no("Save the scene");
    window.press("o Right Right Right Return");
    window.see_no("How deep to look?");
    window.see(&Scene::bundled(BUNDLED_SCENES[2].0).unwrap().title);

    window.press("space r ctrl+q s");
    window.see("Cancel");
    window.send("key Return");
    window.see_it_close();
    assert!(open_scene(&folder.path().join("scene.ron")).is_ok());
}
