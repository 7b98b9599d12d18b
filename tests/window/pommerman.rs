//! Pommerman's board, its scenarios and its saved games.

use crate::{assert_nothing_is_cut, driver::Window};

#[test]
#[ignore = "long: starts the window"]
fn a_saved_game_is_asked_about_at_the_last_chance_of_a_death() {
    let folder = tempfile::tempdir().unwrap();
    let saved = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/pommerman/game_state.json.gz");
    let mut window = Window::open(folder.path(), &[saved]);
    window.see("187 moves");
    window.see("last chance");
    window.press("Home alt+y");
    window.see("would still have saved it");
    window.see("In the saved game it played");
    window.see("reachable but doomed");
    window.press("Escape u");
    window.see("sees it");
    window.press("u Prior");
    window.see("believes it");
    window.see("search's:");
    window.settle();
    assert_nothing_is_cut(&window);
    window.quit();
}

#[test]
#[ignore = "long: starts the window"]
fn a_person_lays_a_bomb_and_dies_by_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["pommerman-play"]);
    window.see("It is your move as Red");
    window.press("shift+b");
    window.see("Move 2 by Red");
    window.press(&["shift+Return"; 9].join(" "));
    window.see("Red at 10");
    window.see("last chance 9");
    window.quit();
}
