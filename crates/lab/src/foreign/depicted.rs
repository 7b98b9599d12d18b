//! A world that another Rust program implements. Its recordings are those of a bridge, so any plyscope opens them.

use std::{
    fmt,
    hash::{Hash, Hasher},
    marker::PhantomData,
    path::Path,
    sync::Arc,
};

use plyscope_envs::{Encoder, Files, Layout, Sight, World, WorldError, formula};
use plyscope_search::{
    Action, Environment, Estimator, Player, Rng, SearchError, Step, Traits, Turn, encode_state, params::Spec,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::{About, Bridge, Picture, bridge::BridgeParams, key_of, position::Facts};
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
    let traits = env.traits();
    if traits.players > 2 || traits.simultaneous {
        return Err(
            SearchError::Unsuited("a world from outside must have one player, or two who take turns".into()).into()
        );
    }
    let scene = Scene { seed, ..Scene::new(Spec::new(Bridge::NAME), vec![planner.parse()?]) };
    Ok((scene, Game::new::<Outside<E>>(Shown(Arc::new(env)), "Episode 0".into(), seed, 0)))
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

struct Shown<E>(Arc<E>);

/// A state that is encoded as a bridge's would be. It cannot be decoded.
struct Seen<E: Depicted>(E::State, Arc<E>);

impl<E: Depicted> Serialize for Seen<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self(state, env), mut legal) = (self, Vec::new());
        let turn = env.turn(state);
        turn.movers(1).for_each(|player| env.actions(state, player, &mut legal));
        let names = legal.iter().map(|&action| env.action_name(state, action)).collect();
        let facts = Facts::new(key_of(&[&encode_state(state)]), turn, env.picture(state));
        Facts { solved: env.is_solved(state), legal: Some(legal), names, ..facts }.serialize(serializer)
    }
}

impl<'de, E: Depicted> Deserialize<'de> for Seen<E> {
    fn deserialize<D: Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(serde::de::Error::custom("a picture does not hold its state"))
    }
}

impl<E: Depicted> Clone for Seen<E> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), Arc::clone(&self.1))
    }
}

impl<E: Depicted> fmt::Debug for Seen<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<E: Depicted> PartialEq for Seen<E> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<E: Depicted> Eq for Seen<E> {}

impl<E: Depicted> Hash for Seen<E> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl<E: Depicted> Environment for Shown<E> {
    type State = Seen<E>;

    fn traits(&self) -> Traits {
        self.0.traits()
    }

    fn start(&self) -> Seen<E> {
        Seen(self.0.start(), Arc::clone(&self.0))
    }

    fn turn(&self, state: &Seen<E>) -> Turn {
        self.0.turn(&state.0)
    }

    fn actions(&self, state: &Seen<E>, player: Player, actions: &mut Vec<Action>) {
        self.0.actions(&state.0, player, actions);
    }

    fn step(&self, state: &Seen<E>, actions: &[Action], rng: &mut Rng) -> Step<Seen<E>> {
        let Step { state, rewards } = self.0.step(&state.0, actions, rng);
        Step { state: Seen(state, Arc::clone(&self.0)), rewards }
    }

    fn fault(&self) -> Option<&str> {
        self.0.fault()
    }

    fn action_name(&self, state: &Seen<E>, action: Action) -> String {
        self.0.action_name(&state.0, action)
    }

    fn is_solved(&self, state: &Seen<E>) -> bool {
        self.0.is_solved(&state.0)
    }

    fn coordinates(&self, state: &Seen<E>, point: &mut Vec<f32>) {
        self.0.coordinates(&state.0, point);
    }

    fn coordinate_names(&self) -> Vec<String> {
        self.0.coordinate_names()
    }
}

/// As much of a world as playing one episode needs.
struct Outside<E>(PhantomData<E>);

fn lacks<T>(what: &str) -> Result<T, WorldError> {
    Err(WorldError(format!("a world from outside plyscope has no {what}")))
}

impl<E: Depicted> World for Outside<E> {
    type Env = Shown<E>;
    type Params = BridgeParams;

    const NAME: &str = Bridge::NAME;
    const ABOUT: &str = Bridge::ABOUT;
    const PLAYERS: &[&str] = Bridge::PLAYERS;

    fn setup(env: &Shown<E>) -> Json {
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

    fn heuristic(_: &Shown<E>, _: f64) -> Box<dyn Estimator<Shown<E>>> {
        formula::estimator(|env: &Shown<E>, state: &Seen<E>| env.0.estimate(&state.0))
    }

    fn exact(_: &Shown<E>, _: f64) -> Result<Box<dyn Estimator<Shown<E>>>, SearchError> {
        lacks("true values").map_err(|cause| SearchError::Estimator(cause.0))
    }

    fn open(_: BridgeParams, _: Files<'_>) -> Result<Self, WorldError> {
        lacks("parameters")
    }

    fn episode(&self, _: u32, _: &mut Rng) -> Result<Shown<E>, WorldError> {
        lacks("other episodes")
    }

    fn from_setup(_: &Json) -> Result<Shown<E>, WorldError> {
        lacks("setup")
    }

    fn layout(&self, _: Sight) -> Result<Layout, WorldError> {
        lacks("network")
    }

    fn encoder(_: &Shown<E>, _: Sight, _: [usize; 3]) -> Result<Box<dyn Encoder<Shown<E>>>, WorldError> {
        lacks("network")
    }

    fn holds(_: &Shown<E>, _: &Seen<E>) -> bool {
        true
    }

    fn read_state(&self, _: &Json) -> Result<(Shown<E>, Seen<E>), WorldError> {
        lacks("spelling")
    }

    fn write_state(env: &Shown<E>, state: &Seen<E>) -> Json {
        json!({ "picture": env.0.picture(&state.0).spell() })
    }
}

#[cfg(test)]
mod tests {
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
        session.play(&Game::new::<Outside<Mine>>(Shown(Arc::new(Mine)), String::new(), 0, 0), run).unwrap();
        session.wait_for(u32::MAX);
        let [sound, crashed] = &session.sides[..] else { panic!() };
        assert!(matches!(sound.status, Status::Finished(_)) && crashed.trace.end() > 5);
        assert!(matches!(&crashed.status, Status::Failed(cause) if cause.to_string().contains("crashed")));
    }
}
