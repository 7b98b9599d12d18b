//! Training, heatmaps and networks in the window.

use std::fs;

use plyscope_system::run_folder::{Order, RunFolder};

use crate::{assert_nothing_is_cut, driver::Window};

const SCENE: &str = r#"(env: sokoban(size: 5, boxes: 1, max_moves: 20), planners: [sts(value: "zero")], training: (
    network: "dense 32", optimiser: "adam", learning_rate: 0.01, zero_init: true, parallel: 4, episodes: 8, updates: 20,
    validation: 4, checkpoint_seconds: 2, max_updates: 200000))"#;

/// The trainer outlives the window, and must not outlive a test that fails.
struct Stopper(RunFolder);

impl Drop for Stopper {
    fn drop(&mut self) {
        _ = self.0.give(Order::Stop);
        (0..200)
            .take_while(|_| self.0.is_claimed())
            .for_each(|_| std::thread::sleep(std::time::Duration::from_millis(50)));
    }
}

#[test]
fn a_run_is_started_followed_found_again_and_steered() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("tiny.ron"), SCENE).unwrap();
    let run = Stopper(RunFolder::at(&folder.path().join("plyscope/runs/sokoban-sts-1")));
    let mut window = Window::open(folder.path(), &["tiny.ron"]);
    window.click("Train");
    window.see("auto: ");
    window.click("Start training");
    window.see("running");
    window.see("Best, update");
    window.see("Samples a second");
    window.press("ctrl+4");
    let first = window.see("value=sokoban-sts-1@").text;
    window.wait_until("a newer checkpoint", |window| {
        window.texts().into_iter().find(|text| text.text.contains('@') && text.text != first)
    });
    window.click("Pause");
    window.see("paused");
    assert_nothing_is_cut(&window);
    window.quit();

    let mut window = Window::open(folder.path(), &["tiny.ron"]);
    window.click("● Training");
    window.click("Resume");
    window.see("running");
    window.click("Stop");
    window.see("stopped");
    let stopped_at = run.0.checkpoints().len();
    window.click("Resume");
    window.wait_until("the run go on", |_| (run.0.checkpoints().len() > stopped_at).then_some(()));
    window.press("ctrl+shift+t");
    window.see("stopped");
}

#[test]
#[ignore = "long: starts the window"]
fn a_heatmap_shows_each_layer_and_a_network_that_does_not_fit_offers_the_heuristic() {
    let folder = tempfile::tempdir().unwrap();
    let scene = r#"(env: sokoban(board: "@@"), heatmap: "exact", planners: [sts(value: "net", gamma: 0.5), mcts(value: "zero", gamma: 0.5)])"#;
    fs::write(folder.path().join("long.ron"), scene.replace("@@", "############|#@ $ .     #|############")).unwrap();
    let mut window = Window::open(folder.path(), &["long.ron"]);
    window.see("This network cannot be used here");
    window.click("Use the heuristic");
    window.see_no("cannot be used");
    window.press("Home Down");
    window.see("5.5");
    window.see("dead state");
    window.click("error");
    window.see("−5.5");
    window.press("w");
    window.see_no("false peak");
}
