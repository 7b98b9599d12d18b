//! The library as a program outside sees it. What these calls use must stay, so only add to them.
#![cfg(test)]

#[expect(dead_code, reason = "the example's `main` reads the command line")]
#[path = "../../../examples/outside/src/main.rs"]
mod example;

use std::sync::Arc;

use example::{Jugs, PLANNER};
use plyscope_engine::{
    Action, Depicted, Environment, Picture, Player, Rng, RngExt, Script, Step, Traits, Turn, play, record, search,
};
use plyscope_import::open_recording;
use plyscope_run::{Session, Waker};
use plyscope_store::Status;

/// Two players take one or two of so many sticks in turn, and whoever takes the last wins.
struct Nim(u8);

impl Environment for Nim {
    type State = (u8, Player);

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(-1.0..=1.0, -1.0..=1.0, 20);
        traits.players = 2;
        traits
    }

    fn start(&self) -> (u8, Player) {
        (self.0, 0)
    }

    fn turn(&self, &(sticks, mover): &(u8, Player)) -> Turn {
        if sticks == 0 { Turn::Over } else { Turn::Player(mover) }
    }

    fn actions(&self, &(sticks, _): &(u8, Player), _: Player, actions: &mut Vec<Action>) {
        actions.extend(1..=Action::from(sticks.min(2)));
    }

    fn action_name(&self, _: &(u8, Player), action: Action) -> String {
        format!("take {action}")
    }

    fn step(&self, &(sticks, mover): &(u8, Player), actions: &[Action], _: &mut Rng) -> Step<(u8, Player)> {
        let left = sticks - actions[0] as u8;
        Step::zero_sum((left, 1 - mover), f64::from(left == 0) * Turn::Player(mover).sign_for(0))
    }
}

impl Depicted for Nim {
    fn picture(&self, &(sticks, _): &(u8, Player)) -> Picture {
        Picture::Text("|".repeat(sticks.into()))
    }
}

#[test]
fn a_search_finds_the_winning_move_of_a_game_for_two() {
    let planner = "mcts:passes=2000,value=rollout";
    for (sticks, winning) in [(4, 1), (5, 2), (7, 1)] {
        let decision = search(Nim(sticks), planner, 0).unwrap();
        assert!(decision.action == Some(winning) && decision.value > 0.0, "{decision:?}");
        assert_eq!(decision.root.iter().max_by_key(|own| own.visits).unwrap().action, winning);
    }
    assert_eq!([6, 7].map(|sticks| play(Nim(sticks), planner, 0).unwrap().total_reward), [-1.0, 1.0]);
    assert_eq!(search(Nim(0), planner, 0).unwrap().action, None);
}

#[test]
fn the_seed_decides_a_search() {
    let [first, again, other] = [1, 1, 2].map(|seed| search(Nim(15), "mcts:passes=50,value=rollout", seed).unwrap());
    assert!(first == again && first != other);
}

#[test]
fn a_planner_that_cannot_play_is_refused_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("jugs.plyrec");
    for (planner, cause) in [("sts:pases=1", "passes"), ("person", "window"), ("mcts:value=exact", "true values")] {
        for error in [play(Jugs, planner, 0).unwrap_err(), record(Jugs, planner, 0, "", &path).unwrap_err()] {
            assert!(error.to_string().contains(cause) && !path.exists(), "{error}");
        }
    }
}

#[test]
fn the_example_world_is_solved_and_its_recording_needs_nothing_of_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("jugs.plyrec");
    let episode = record(Jugs, PLANNER, 0, "Jugs", &path).unwrap();
    assert!(episode.solved && episode == play(Jugs, PLANNER, 0).unwrap());

    let (recording, waker): (_, Waker) = (Arc::new(open_recording(&path).unwrap()), Arc::new(|| {}));
    let mut session =
        Session::replay(&[plyscope_run::recording::EpisodeRef { recording, episode: 0, side: 0 }], false, &waker)
            .unwrap();
    session.wait_for(u32::MAX);
    let side = &session.sides[0];
    assert!(matches!(side.status, Status::Finished(ending) if ending.moves == episode.moves));
    assert_eq!(side.game.action_name(&side.game.start, 5), "pour 5");
    assert_eq!(side.game.to_json(&side.trace.plays().last().unwrap().state)["picture"][1][2], "~");
}

/// Nim with the mistake of this name, which is first made in the middle of the game.
struct Flawed(&'static str);

impl Environment for Flawed {
    type State = (u8, Player);

    fn traits(&self) -> Traits {
        let mut traits = Nim(0).traits();
        match self.0 {
            "no players" => traits.players = 0,
            "fog" => traits.fog = true,
            "no moves" => traits.max_moves = 0,
            "no points" => traits = traits.with_chance(),
            _ => {}
        }
        traits
    }

    fn start(&self) -> (u8, Player) {
        (7, 0)
    }

    fn turn(&self, state: &(u8, Player)) -> Turn {
        match (self.0, state.0) {
            ("third player", 3 | 4) => Turn::Player(2),
            ("chance's turn", 3 | 4) => Turn::Chance,
            _ => Nim(0).turn(state),
        }
    }

    fn actions(&self, state: &(u8, Player), player: Player, actions: &mut Vec<Action>) {
        match (self.0, state.0) {
            ("stuck", 3 | 4) => {}
            ("unsorted", 3 | 4) => actions.extend([2, 1]),
            ("twice", 3 | 4) => actions.extend([1, 1]),
            _ => Nim(0).actions(state, player, actions),
        }
    }

    fn action_name(&self, _: &(u8, Player), action: Action) -> String {
        action.to_string()
    }

    fn step(&self, state: &(u8, Player), actions: &[Action], rng: &mut Rng) -> Step<(u8, Player)> {
        let mut step = Nim(0).step(state, actions, rng);
        match (self.0, state.0) {
            ("one reward", 3 | 4) => step = Step::solo(step.state, 0.0),
            ("NaN", 3 | 4) => step = Step::zero_sum(step.state, f64::NAN),
            ("too much", 3 | 4) => step = Step::zero_sum(step.state, 2.0),
            ("both win", 3 | 4) => step.rewards.fill(1.0),
            ("luck", 3 | 4) => step.state.1 = rng.random_range(0..2),
            _ => {}
        }
        step
    }

    fn script(&self) -> Option<Box<dyn Script<Self>>> {
        Some(Box::new(Modest))
    }
}

impl Depicted for Flawed {
    fn picture(&self, _: &(u8, Player)) -> Picture {
        Picture::Blank
    }
}

struct Modest;

impl Script<Flawed> for Modest {
    fn act(&mut self, _: &Flawed, _: &(u8, Player), _: Player, _: &mut Rng) -> Action {
        1
    }
}

#[test]
fn a_world_that_breaks_its_own_declaration_is_told_how() {
    let folder = tempfile::tempdir().unwrap();
    for (mistake, cause) in [
        ("no players", "one player or two"),
        ("fog", "hide nothing"),
        ("no moves", "`max_moves`"),
        ("third player", "gives Player(2)"),
        ("chance's turn", "gives Chance"),
        ("stuck", "gives none"),
        ("unsorted", "must ascend"),
        ("twice", "each once"),
        ("one reward", "one for each"),
        ("NaN", "the reward NaN"),
        ("too much", "declares -1.0..=1.0"),
        ("both win", "sum to 0"),
        ("luck", "no `chance`"),
    ] {
        for planner in ["mcts", "sts:value=zero", "random", "simple"] {
            let recorded = record(Flawed(mistake), planner, 0, "", &folder.path().join("flawed.plyrec"));
            for error in [play(Flawed(mistake), planner, 0).unwrap_err(), recorded.unwrap_err()] {
                assert!(format!("{error:?}").contains(cause), "{mistake}, {planner}: {error}");
            }
        }
    }
    assert!(search(Flawed("no points"), "mcts:chance=refining", 0).unwrap_err().to_string().contains("no coordinates"));
    assert_eq!(play(Flawed("none"), "simple", 0).unwrap().moves, 7);
}
