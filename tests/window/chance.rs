//! The chance pane, and playing Go.

use crate::{assert_nothing_is_cut, driver::Window};

#[test]
fn a_chance_node_is_stepped_through_and_its_cells_can_be_clicked() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path(), &["voronoi"]);
    window.see("Refining: ε = 1.2·n^−0.2, by Euclidean distance");
    window.press("Home Down");
    window.see("Chance after step, depth 2");
    window.press("shift+k shift+k");
    window.see("The nearest is child");
    window.press("shift+k");
    window.see("Sampled an outcome of step.");
    window.press("k k Down");
    window.see("Chose step");
    let axis = window.see("x0").at;
    window.click_at((axis.0, axis.1 - 110));
    window.see("It has absorbed");
    window.press("i");
    window.see("Outcome");
    window.press("Escape x c");
    window.see("by Manhattan distance");
    window.settle();
    assert_nothing_is_cut(&window);
    window.quit();
}

#[test]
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
