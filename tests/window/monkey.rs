//! Seeded random clicks, drags and keys, which must neither crash the window nor hang it.

use plyscope_core::{Rng, Stream, seeded};
use plyscope_run::BUNDLED_SCENES;
use rand::{RngExt, seq::IndexedRandom};

use crate::driver::Window;

const KEYS: &str = "space Left Right Right Right Up Down Down Down Home End Tab Return Escape Escape Escape Escape BackSpace plus \
    minus comma period bracketleft bracketright Prior Next F1 1 2 3 4 5 6 7 8 9 0 a b c d e f g h i j k l m n p q r s t u v w x y z";
const HELD: [&str; 10] = ["", "", "", "", "", "", "shift+", "shift+", "alt+", "ctrl+"];
const AT_A_TIME: usize = 5;

/// The words of one input for xdotool. Clicks favour the places that have text.
fn input(window: &Window, rng: &mut Rng) -> String {
    let mut anywhere = || (rng.random_range(0..1280), rng.random_range(0..720));
    let ((x, y), to) = (anywhere(), anywhere());
    let (on_x, on_y) = window.texts().choose(rng).map_or((x, y), |text| text.at);
    let key = format!("{}{}", HELD.choose(rng).unwrap(), KEYS.split(' ').collect::<Vec<_>>().choose(rng).unwrap());
    match rng.random_range(0..20) {
        0..5 => format!("mousemove {} {} click 1", on_x.max(0), on_y.max(0)),
        5..8 => format!("mousemove {x} {y} click {}", [1, 1, 1, 3, 4, 5].choose(rng).unwrap()),
        8 => format!("mousemove {x} {y} mousedown 1 sleep 0.1 mousemove {} {} sleep 0.1 mouseup 1", to.0, to.1),
        _ if key == "ctrl+q" => "key Escape".into(),
        _ => format!("key {key}"),
    }
}

fn pester(scene: &str, seed: u32, inputs: usize) {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut seeded(0, seed, Stream::Planner));
    let mut window = Window::open_confined(folder.path(), &[scene]);
    for _ in 0..inputs / AT_A_TIME {
        // A file dialog could lead out of the scratch folder.
        while window.texts().iter().any(|text| text.text.ends_with("Cancel")) {
            window.press("Escape");
            let cancel = window.texts().into_iter().find(|text| text.text.ends_with("Cancel"));
            cancel.into_iter().for_each(|cancel| window.click_at(cancel.at));
        }
        let words: Vec<_> = (0..AT_A_TIME).map(|_| input(&window, rng)).collect();
        println!("{scene}: {words:?}");
        window.send(&words.join(" sleep 0.04 "));
        window.assert_it_answers();
    }
    let told = std::fs::read_to_string(folder.path().join("stderr")).unwrap();
    assert!(!told.contains("panicked"), "{scene}: {told}");
}

#[test]
#[ignore = "long: starts the window"]
fn a_few_hundred_random_inputs_do_no_harm() {
    (0..).zip(["mcts-vs-sts", "voronoi", "pods", "pommerman"]).for_each(|(seed, scene)| pester(scene, seed, 60));
}

#[test]
#[ignore = "long: sends 4,500 inputs"]
fn random_inputs_do_no_harm_in_any_scene() {
    (100..).zip(BUNDLED_SCENES).for_each(|(seed, (scene, _))| pester(scene, seed, 100));
}
