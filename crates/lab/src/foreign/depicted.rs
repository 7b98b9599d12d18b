//! A world that another Rust program implements. Its recordings are those of a bridge, so any plyscope opens them.

use std::{marker::PhantomData, path::Path};

use plyscope_envs::{Encoder, Files, Layout, Sight, World, WorldError, formula};
use plyscope_search::{Environment, Estimator, Rng, SearchError, Traits, params::Spec};
use serde_json::{Value as Json, json};

use super::{
    About, Bridge, Picture,
    bridge::BridgeParams,
    guarded::{Guarded, Seen},
};
use crate::{
    Episode, Error, Game, Run, Scene,
    recording::{Detail, Writer},
};

/// An environment that can show its states.
pub trait Depicted: Environment {
    /// How `state` is shown.
    fn picture(&self, state: &Self::State) -> Picture;

    /// The value of `state` to the player who moves there, which planners get with `value=heuristic`.
    fn estimate(&self, _state: &Self::State) -> f64 {
        0.0
    }
}

/// A scene of `planner` alone, with the game of `env` that it is to play.
fn staged<E: Depicted>(env: E, planner: &str, seed: u64) -> Result<(Scene, Game), Error> {
    let env = Guarded::new(env).map_err(SearchError::Unsuited)?;
    let scene = Scene { seed, ..Scene::new(Spec::new(Bridge::NAME), vec![planner.parse()?]) };
    Ok((scene, Game::new::<Outside<E>>(env, "Episode 0".into(), seed, 0)))
}

/// Has `planner` play at most so many `moves` of `env`, with nobody watching.
pub fn play<E: Depicted>(env: E, planner: &str, seed: u64, moves: u32) -> Result<Episode, Error> {
    let (scene, game) = staged(env, planner, seed)?;
    let run = Run { most_moves: moves, ..scene.run(0)? };
    run.needs_nobody()?;
    game.play(&run)
}

/// Has `planner` play one episode of `env` into a recording at `path`.
pub fn record<E: Depicted>(env: E, planner: &str, seed: u64, title: &str, path: &Path) -> Result<Episode, Error> {
    let (scene, game) = staged(env, planner, seed)?;
    let (run, scene) = (scene.run(0)?, Scene { title: title.into(), ..scene });
    run.needs_nobody()?;
    let writer = Writer::create(path, &scene, std::slice::from_ref(&run), Detail::Searches, &[])?;
    match writer.play(&game, &run, 0, &|| false) {
        Err(cause) if writer.is_empty() => {
            writer.discard();
            Err(cause)
        }
        played => writer.finish().and(played),
    }
}

/// As much of a world as playing one episode needs.
struct Outside<E>(PhantomData<E>);

fn lacks<T>(what: &str) -> Result<T, WorldError> {
    Err(WorldError(format!("a world from outside plyscope has no {what}")))
}

impl<E: Depicted> World for Outside<E> {
    type Env = Guarded<E>;
    type Params = BridgeParams;

    const NAME: &str = Bridge::NAME;
    const ABOUT: &str = Bridge::ABOUT;
    const PLAYERS: &[&str] = Bridge::PLAYERS;

    fn setup(env: &Guarded<E>) -> Json {
        let Traits { players, chance, puzzle, max_moves, rewards, returns, .. } = env.traits();
        let [rewards, returns] = [rewards, returns]
            .map(|own| Some([*own.start(), *own.end()]).filter(|own| own.iter().all(|x| x.is_finite())));
        let about = About {
            players,
            chance,
            puzzle,
            max_moves,
            rewards,
            returns,
            actions: About::MOST_ACTIONS,
            ..About::default()
        };
        // The first state's names label the tree's nodes.
        let (start, mut legal) = (env.start(), Vec::new());
        env.turn(&start).movers(1).for_each(|player| env.actions(&start, player, &mut legal));
        legal.into_iter().for_each(|action| about.names.add(action, &env.action_name(&start, action)));
        json!(about)
    }

    fn heuristic(_: &Guarded<E>, _: f64) -> Box<dyn Estimator<Guarded<E>>> {
        formula::estimator(|_: &Guarded<E>, seen: &Seen<E>| seen.env.estimate(&seen.state))
    }

    fn exact(_: &Guarded<E>, _: f64) -> Result<Box<dyn Estimator<Guarded<E>>>, SearchError> {
        lacks("true values").map_err(|cause| SearchError::Estimator(cause.0))
    }

    fn open(_: BridgeParams, _: Files<'_>) -> Result<Self, WorldError> {
        lacks("parameters")
    }

    fn episode(&self, _: u32, _: &mut Rng) -> Result<Guarded<E>, WorldError> {
        lacks("other episodes")
    }

    fn from_setup(_: &Json) -> Result<Guarded<E>, WorldError> {
        lacks("setup")
    }

    fn layout(&self, _: Sight) -> Result<Layout, WorldError> {
        lacks("network")
    }

    fn encoder(_: &Guarded<E>, _: Sight, _: [usize; 3]) -> Result<Box<dyn Encoder<Guarded<E>>>, WorldError> {
        lacks("network")
    }

    fn holds(_: &Guarded<E>, _: &Seen<E>) -> bool {
        true
    }

    fn read_state(&self, _: &Json) -> Result<(Guarded<E>, Seen<E>), WorldError> {
        lacks("spelling")
    }

    fn write_state(_: &Guarded<E>, seen: &Seen<E>) -> Json {
        json!({ "picture": seen.env.picture(&seen.state).spell() })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use plyscope_search::{Action, Player, Step, Turn};

    use super::*;
    use crate::{Session, Status, Venue, Waker};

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
        let mut session = Session::start(&scene, &Venue::open(&scene.env).unwrap(), &waker).unwrap();
        let run = Scene::new(Spec::new(Bridge::NAME), vec!["mcts:value=zero".parse().unwrap()]).run(0).unwrap();
        session.play(&Game::new::<Outside<Mine>>(Guarded::new(Mine).unwrap(), String::new(), 0, 0), run).unwrap();
        session.wait_for(u32::MAX);
        let [sound, crashed] = &session.sides[..] else { panic!() };
        assert!(matches!(sound.status, Status::Finished(_)) && crashed.trace.end() > 5);
        assert!(matches!(&crashed.status, Status::Failed(cause) if cause.to_string().contains("crashed")));
    }
}
