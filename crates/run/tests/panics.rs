//! A world that panics under a search.
#![cfg(test)]

use std::sync::Arc;

use plyscope_bridge::{Bridge, Depicted, Outside, Picture, guarded::Guarded};
use plyscope_core::{Action, Environment, Game, Player, Rng, Step, Traits, Turn, World, params::Spec};
use plyscope_run::{Scene, Session, Waker, WorldFactory};
use plyscope_store::Status;

struct Mine;

impl Environment for Mine {
    type State = u8;

    fn traits(&self) -> Traits {
        Traits::solitaire(0.0..=1.0, 0.0..=1.0, 20)
    }

    fn start(&self) -> u8 {
        0
    }

    fn turn(&self, _: &u8) -> Turn {
        Turn::Player(0)
    }

    fn actions(&self, _: &u8, _: Player, actions: &mut Vec<Action>) {
        actions.push(0);
    }

    fn action_name(&self, _: &u8, _: Action) -> String {
        "on".into()
    }

    fn step(&self, steps: &u8, _: &[Action], _: &mut Rng) -> Step<u8> {
        assert!(*steps < 3, "the search has stepped on it");
        Step::solo(steps + 1, 0.0)
    }
}

impl Depicted for Mine {
    fn picture(&self, _: &u8) -> Picture {
        Picture::Blank
    }
}

#[test]
fn a_search_that_panics_fails_its_own_side_and_keeps_its_events() {
    let scene = Scene::new(Spec::new("graph"), vec![Spec::new("mcts")]);
    let waker: Waker = Arc::new(|| {});
    let mut session = Session::start(&scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
    let run = Scene::new(Spec::new(Bridge::NAME), vec!["mcts:value=zero".parse().unwrap()]).planner_setup(0).unwrap();
    session.play(&Game::new::<Outside<Mine>>(Guarded::new(Mine).unwrap(), String::new(), 0, 0), run).unwrap();
    session.wait_for(u32::MAX);
    let [sound, crashed] = &session.sides[..] else { panic!() };
    assert!(matches!(sound.status, Status::Finished(_)) && crashed.trace.end() > 5);
    assert!(matches!(&crashed.status, Status::Failed(cause) if cause.to_string().contains("crashed")));
}
