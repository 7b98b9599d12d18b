//! The panes, worked by clicks and commands with no window.
#![cfg(test)]

mod host;

use host::Screen;
use plyscope_draw::{
    View,
    view::{Framing, Page, Pane},
};
use plyscope_planners::{chance, scenarios};
use plyscope_store::{Cursor, Unit};
use plyscope_viewer::{Command, DebugCommand, Request, Time, TreeCommand};

#[test]
fn the_buttons_step_both_sides_forwards_and_back() {
    let mut screen = Screen::open("mcts-vs-sts", 0);
    screen.see("STS 64×4");
    screen.click("move");
    screen.send(Time::Forward);
    screen.see("Move 1, pass 256");
    screen.see("Move 1, pass 64");
    screen.see("Nodes by depth");
    screen.assert_nothing_is_cut();
    screen.send(Time::Back);
    assert_eq!(screen.view().cursor, Cursor::START);
}

#[test]
fn a_click_on_a_root_move_asks_the_host_to_play_it() {
    let mut screen = Screen::open("mcts-vs-sts", 0);
    screen.send(Time::NextMove);
    screen.click("left");
    assert!(matches!(screen.requests()[..], [Request::PlayByHand(_, 2)]), "{:?}", screen.requests());
}

#[test]
fn a_stored_view_brings_the_same_picture_back() {
    let mut screen = Screen::open("mcts-vs-sts", u32::MAX);
    screen.send(Time::Jump(Cursor::choice_of(1)));
    screen.send(TreeCommand::OtherSide);
    screen.send(TreeCommand::BestChild);
    screen.send(TreeCommand::BestChild);
    screen.send(TreeCommand::Fold);
    screen.send(TreeCommand::Frame(Framing::Follow));
    screen.send(TreeCommand::Zoom(1.5));
    let view: View = serde_json::from_str(&serde_json::to_string(screen.view()).unwrap()).unwrap();
    assert_eq!(&view, screen.view());
    assert_eq!(view.sides[1].pruning.folded.len(), 1);

    let mut other = Screen::open("mcts-vs-sts", u32::MAX);
    assert_ne!(other.texts(), screen.texts());
    other.send(Command::SetView(Box::new(view)));
    assert_eq!(other.texts(), screen.texts());
}

#[test]
fn a_chance_node_is_stepped_through_and_its_cells_can_be_clicked() {
    let mut screen = Screen::open("voronoi", 0);
    screen.send(Time::NextMove);
    screen.see("Refining: ε = 1.2·n^−0.2, by Euclidean distance");
    screen.see("Chance after step, depth 2");
    screen.click("←");
    screen.click("←");
    screen.see("The nearest is child");
    screen.send(Command::Panel("chance", chance::PREVIOUS_STEP));
    screen.see("Sampled an outcome of step.");
    screen.send(Time::NextMove);
    screen.click_at(screen.see("x0") - egui::vec2(0.0, 110.0));
    screen.see("It has absorbed");
    screen.send(Request::Raise(Pane::Inspector));
    screen.see("Outcome");
    screen.send(TreeCommand::OtherSide);
    screen.send(Request::Raise(Pane::Panel("chance".into())));
    screen.see("by Manhattan distance");
    screen.assert_nothing_is_cut();
}

#[test]
fn a_learned_search_shows_its_vectors_beside_the_oracles_move() {
    let mut screen = Screen::open("mctsnet-mouse", 0);
    screen.send(Time::By(Unit::Event));
    screen.send(Time::Forward);
    screen.see("as it was embedded");
    screen.see("the oracle's move");
    screen.send(Time::NextMove);
    screen.see("and its latest backup");
    screen.see("the readout gives it");
    screen.assert_nothing_is_cut();
    screen.send(TreeCommand::OtherSide);
    screen.see("keeps means, and no vectors");
}

#[test]
fn strategies_are_shown_with_their_exploitability() {
    let mut screen = Screen::open("biased-rps", 0);
    screen.send(Time::NextMove);
    screen.see("which has 33% of Row's strategy");
    screen.see("Exploitability by pass");
    screen.see("Last time,");
    screen.send(Request::Raise(Pane::Inspector));
    screen.see("strategy");
    screen.assert_nothing_is_cut();
}

#[test]
fn a_scenario_is_played_out_at_another_level_and_back() {
    let mut screen = Screen::open("pommerman", 0);
    screen.send(Time::NextMove);
    screen.see("reachable but doomed");
    screen.send(Command::Panel("scenario", scenarios::MORE_PESSIMISM));
    screen.click("search's:");
    assert!(screen.view().options.is_empty());
    screen.click("believed");
    screen.see("believes it");
    screen.click("Tune the level…");
    assert_eq!(screen.requests(), [Request::Named(scenarios::TUNE)]);
    screen.assert_nothing_is_cut();
}

#[test]
fn blame_goes_to_the_move_that_lost_and_why_explains_it() {
    let mut screen = Screen::open("lost-box", u32::MAX);
    screen.send(DebugCommand::GoToBlame);
    screen.see(": misjudged");
    screen.click("Colour by error");
    screen.see("value less true value");
    screen.click("Why");
    screen.see("runner-up: ");
    screen.assert_nothing_is_cut();
}

#[test]
fn a_breakpoint_from_the_form_stops_a_run_and_its_node_can_be_watched() {
    let mut screen = Screen::open("authors-rules", 1);
    screen.send(DebugCommand::Show(Page::Breaks));
    screen.click("the best root move changes");
    screen.click("a check fails");
    screen.click("Add");
    screen.click("Run →");
    assert_eq!(screen.requests(), [Request::Notify("Stopped on side B: a check fails.".into())]);
    screen.send(DebugCommand::Watch);
    screen.see("Visits by pass");
    screen.click("Checks");
    screen.see("quirk: reward");
    screen.see("No fault in");
}

#[test]
fn focus_and_selection_are_shared_by_the_tree_the_outline_and_the_icicle() {
    let mut screen = Screen::open("sokoban-net", 0);
    screen.send(Time::NextMove);
    screen.send(TreeCommand::BestChild);
    let node = screen.view().selected;
    screen.click("Focus");
    assert_eq!(screen.view().sides[0].pruning.focus, node);
    for form in ["Outline", "Icicle", "Tree"] {
        screen.click(form);
        screen.see("›");
        screen.assert_nothing_is_cut();
    }
    screen.click("root");
    assert_eq!((screen.view().sides[0].pruning.focus, screen.view().selected), (None, node));
}

#[test]
fn the_outline_is_walked_by_keys_and_says_what_a_filter_hides() {
    let mut screen = Screen::open("sokoban-net", 0);
    screen.send(Time::NextMove);
    screen.click("Outline");
    screen.click("best");
    let clicked = screen.view().selected.unwrap();
    assert!(screen.view().sides[0].expanded.contains(&clicked));
    screen.press(egui::Key::ArrowDown);
    assert!(screen.view().selected > Some(clicked));
    screen.press(egui::Key::ArrowLeft);
    assert_eq!(screen.view().selected, Some(clicked));
    screen.press(egui::Key::ArrowLeft);
    assert!(!screen.view().sides[0].expanded.contains(&clicked));
    screen.click("Filter");
    screen.click("Top 3");
    screen.see("1 move filtered out");
}

#[test]
fn a_pane_fills_the_window_and_gives_it_back() {
    let mut screen = Screen::open("mcts-vs-sts", 0);
    let texts = screen.texts();
    screen.click("Fill");
    assert!(screen.texts().len() < texts.len());
    screen.click("Show all panes");
    assert_eq!(screen.texts().len(), texts.len());
}
