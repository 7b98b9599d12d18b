//! MCTSnet's memory, and MouseGame.

use crate::{assert_nothing_is_cut, driver::Window};

#[test]
fn a_learned_search_shows_its_vectors_beside_the_oracles_move_and_the_mouse_is_played_by_hand() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["mctsnet-mouse"]);
    window.see("All vectors");
    window.press("Home 1 Right");
    window.see("as it was embedded");
    window.see("the oracle's move");
    window.press("3 Right");
    window.see("and its latest backup");
    window.see("the readout gives it");
    window.settle();
    assert_nothing_is_cut(&window);
    window.press("shift+Up");
    window.see("Move 2");
    window.press("x");
    window.see("keeps means, and no vectors");
    window.quit();
}
