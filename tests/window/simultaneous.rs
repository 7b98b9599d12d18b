//! The arena, the strategies, matrix games and the tournament panel.

use crate::{assert_nothing_is_cut, driver::Window};

#[test]
fn a_person_steers_a_pod_and_drags_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["pods-play"]);
    window.see("It is your move as Runner");
    window.press("shift+Up shift+Up");
    window.see("98 turns left for checkpoint 1");
    window.see("imputed: untried");
    window.press("ctrl+z End");
    window.see("99 turns left for checkpoint 1");
    window.press("s w");
    window.see("Heat: Runner's value, with Runner there");
    window.press("alt+w");
    window.see("Heat: Runner's value, with Blocker there");
    window.press("w");
    window.settle();
    let arena = window.see("99 turns left").at;
    let is_checkpoint = |text: &&crate::driver::Text| {
        text.text == "1" && text.at.1 > arena.1 && (60..500).contains(&text.at.0) && text.at.1 < 450
    };
    let from = window.texts().iter().find(is_checkpoint).unwrap().at;
    window.drag(from, (from.0 + 60, from.1 + 90));
    window.see("Move 1 by Blocker");
    window.see("99 turns left for checkpoint 1");
    window.quit();
}

#[test]
#[ignore = "long: starts the window"]
fn a_typed_matrix_is_searched_and_its_planners_are_rated() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["biased-rps"]);
    window.press("Down");
    window.see("which has 33% of Row's strategy");
    window.see("Exploitability by pass");
    window.settle();
    assert_nothing_is_cut(&window);
    window.press("e");
    window.see("It is worth 0.5 to Row.");
    window.click("Remove the last row");
    window.see("It is worth 0.4844 to Row.");
    window.click("Search this game");
    window.see("The game is worth 0.484");
    window.press("shift+e");
    window.see("2 entrants, 20 games");
    window.click("Play");
    window.see("20 games: Row won");
    window.press("Escape");
    window.settle();
    window.quit();
}
