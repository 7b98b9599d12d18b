//! The real window, stepped with keys and clicks.
#![cfg(test)]
#![cfg(all(feature = "window", target_os = "linux"))]

mod debugger;
mod driver;
mod foreign;

mod monkey;
mod pommerman;
mod recordings;
mod safety;
mod simultaneous;
mod training;

use std::fs;

use driver::Window;
use plyscope_import::open_scene;
use plyscope_run::{BUNDLED_SCENES, SCENE_GROUPS, Scene};

/// The pixels of the two trees at 1280×720.
fn trees(window: &Window) -> Vec<[u8; 3]> {
    window.pixels().chunks(1280).take(490).skip(265).flat_map(|row| row[..975].to_vec()).collect()
}

fn assert_nothing_is_cut(window: &Window) {
    let cut: Vec<_> = window.texts().into_iter().filter(|text| text.is_cut).collect();
    assert_eq!(cut, []);
}

#[test]
fn the_first_start_plays_and_can_be_stepped_both_ways() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &[]);
    window.see("MCTS 256×1");
    window.see("STS 64×4");
    window.see("Move 2, pass");

    window.press("Home");
    window.see("A new search begins from a bare root.");
    window.click("event");
    window.press("Right Right");
    window.see("Expanded the root: 4 moves");
    window.press("Left");
    window.see("Pass 1 starts at the root.");

    window.press("2 Right Right Right Right");
    window.see("Move 1, pass 4");
    window.see("and expanded 4 nodes.");
    assert_eq!(window.texts().iter().filter(|text| text.text == "4 expansions · 17 nodes").count(), 2);

    window.click("they part at move 1");
    window.see("Chose right: it has the highest value");
    window.see("Chose left: it has the highest value");
    window.see("solved in 27 moves at best");
    window.settle();
    assert_nothing_is_cut(&window);
    let full = trees(&window);
    let greens = full.iter().filter(|[red, green, blue]| *green > 150 && green > red && green > blue).count();
    assert!(greens > 300, "only {greens} pixels of nodes");
    window.press("Up");
    window.settle();
    assert!(trees(&window) != full);
    window.press("Down");
    window.settle();
    let changed = trees(&window).iter().zip(&full).filter(|(now, before)| now != before).count();
    assert_eq!(changed, 0, "the same cursor must give the same picture");

    window.press("End");
    window.see("Solved in 33 moves");
    window.see("Solved in 31 moves");
    window.quit();
}

#[test]
#[ignore = "long: starts the window"]
fn a_node_can_be_inspected_folded_and_found_from_the_world() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["one-pass"]);
    window.see("solved in");
    window.press("Home Down Left");
    window.see("Its moves as pass 6 saw them");
    window.settle();
    let arrows = |window: &Window| {
        window.texts().into_iter().filter(|text| "↑↓←→".contains(&text.text) && text.at.0 < 975).collect::<Vec<_>>()
    };
    let before = arrows(&window);
    let node = before.iter().filter(|text| text.text == "→").min_by_key(|text| text.at.1).unwrap().at;
    window.point_at(node);
    window.see("Return from root");
    window.click_at(node);
    window.point_at((800, 15));
    window.see("Deselect");
    window.see("Depth 1, after right");
    window.press("z");
    window.wait_until("the subtree fold", |window| (arrows(window).len() < before.len()).then_some(()));
    window.press("shift+z alt+Up");
    window.see("The root");
    window.wait_until("the subtree unfold", |window| (arrows(window).len() == before.len()).then_some(()));
    window.point_at((150, 200));
    window.see("Lit in the tree");
}

#[test]
fn a_level_is_picked_played_by_hand_retuned_and_saved() {
    let folder = tempfile::tempdir().unwrap();
    let levels = "; first\n######\n#@ $.#\n######\n\n; open\n###\n#@$.\n###\n\n; third\n#######\n# @ $.#\n#######\n";
    fs::write(folder.path().join("levels.xsb"), levels).unwrap();
    let mut window = Window::open(folder.path(), &["levels.xsb"]);
    window.see("Level 0: first");
    window.press("l");
    window.see("Broken: line 7");
    window.click("2 · third");
    window.see("Level 2: third");
    window.see("solved in 2");

    window.press("Home shift+Left");
    window.see("solved in 4");
    window.press("Home Down Right");
    window.see("You played left");

    window.click("Setup");
    let (x, y) = window.see("passes").at;
    window.click_at((x + 170, y));
    window.type_text("12");
    window.press("Return");
    window.see("MCTS 12×1");
    window.press("ctrl+s");
    window.see("Save the scene");
    window.press("Return");
    window.see("Saved ");
    let saved = open_scene(&folder.path().join("scene.ron")).unwrap();
    assert_eq!(
        (saved.episode, saved.by_hand.len(), saved.planner_setup(0).unwrap().label.as_str()),
        (2, 2, "MCTS 12×1")
    );

    window.press("ctrl+z");
    window.see("MCTS 256×1");
}

#[test]
#[ignore = "long: starts the window"]
fn an_edited_level_is_checked_and_then_searched() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["decoys"]);
    window.see("STS 1×16");
    window.press("e");
    window.see("has no player");
    // The empty room is 8×8, with squares of about 74 pixels around (747, 376).
    for (tool, x) in [("5", 636), ("4", 710), ("3", 858)] {
        window.press(tool);
        window.click_at((x, 340));
    }
    window.see("It can be solved in 2 moves.");
    window.click("Plan on this level");
    window.see("Own level");
    window.see("solved in 2");
}

#[test]
#[ignore = "long: starts the window"]
fn a_bad_file_gives_its_cause_and_the_work_stays_open() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bad.ron"), "(\n  env: sokoban(),\n  planners: [sts(pases: 3)],\n)").unwrap();
    let mut window = Window::open(folder.path(), &["plateau"]);
    window.see("STS 4×8");
    window.press("ctrl+o");
    window.click("bad.ron");
    window.press("Return");
    let error = window.see("Error: ").text;
    assert!(error.contains("bad.ron:3:") && error.contains("Did you mean `passes`?"), "{error}");
    window.see("STS 4×8");
    window.press("Escape");
    window.see_no("Error: ");
}

#[test]
fn settings_of_format_1_are_read_and_changes_are_remembered() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("plyscope")).unwrap();
    fs::write(folder.path().join("plyscope/settings.ron"), include_str!("../fixtures/settings-1.ron")).unwrap();
    let mut window = Window::open(folder.path(), &["decoys"]);
    assert!(window.see("Inspector").at.0 < 300, "the stored layout has the inspector on the left");
    window.click("Dark");
    window.see("Light");
    window.quit();
    let mut window = Window::open(folder.path(), &["decoys"]);
    window.see("Light");
    assert!(window.see("Inspector").at.0 < 300);
}

#[test]
#[ignore = "long: starts the window"]
fn keys_are_answered_while_a_search_grows_past_100_000_nodes() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["large-tree"]);
    window.see("Move 1, pass");
    window.press("question");
    window.see("Play backwards");
    window.press("Escape Home Down");
    window.see("105,745 nodes");
    window.press("Left Left");
    window.see("Move 1, pass 3,399");
}

#[test]
#[ignore = "long: opens every scene from the gallery, in both themes"]
fn every_scene_opens_from_the_gallery_with_no_text_cut() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["decoys"]);
    for (name, _) in BUNDLED_SCENES.iter().filter(|(name, _)| !name.starts_with("football")) {
        let scene = Scene::bundled(name).unwrap();
        window.click("Gallery");
        SCENE_GROUPS.iter().filter(|(_, first)| first == name).for_each(|(shelf, _)| window.click(shelf));
        window.click(&scene.title);
        window.see(&scene.planner_setup(0).unwrap().label);
        window.point_at((800, 15));
        window.press("Home Down t");
        let is_decided =
            |caption: &str| ["Chose ", "Drew ", "It is your move"].iter().any(|own| caption.starts_with(own));
        window.wait_until("a move", |window| window.texts().into_iter().find(|text| is_decided(&text.text)));
        window.settle();
        assert_nothing_is_cut(&window);
    }
}

#[test]
#[ignore = "long: starts the window"]
fn a_search_pauses_at_its_memory_budget_and_goes_on_when_allowed() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open_with(folder.path(), &["large-tree"], &[("PLYSCOPE_MEMORY_MB", "40")]);
    let first = window.see("A search has paused").text;
    window.click("Allow more");
    window.see_no(&first);
    window.see("A search has paused");
    window.quit();
}

#[test]
#[ignore = "long: starts the window"]
fn a_person_plays_go_and_the_planner_answers() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["go-play"]);
    window.see("It is your move");
    let (column, row) = (window.see("c").at, window.see("3").at);
    window.click_at((column.0, row.1));
    window.see("White played");
    window.see("Move 2 by White (MCTS 200×1), pass 200");
    let pass = (window.see("a").at.0, window.see("Black to play").at.1);
    window.click_at(pass);
    window.see("Move 4 by White");
    window.press("Up Up");
    window.see("Move 3 by Black (You)");
    window.quit();
}
