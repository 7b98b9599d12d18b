//! A world that another Rust program implements. Its recordings are those of a bridge, so any plyscope opens them.

use std::marker::PhantomData;

use plyscope_core::{
    Environment, Error, Estimator, Files, Game, Rng, SearchError, Traits, Unsupported, World, WorldError,
    world::formula,
};
use serde_json::{Value as Json, json};

use crate::{
    About, Bridge, Picture,
    bridge::BridgeParams,
    guarded::{Guarded, Seen},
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

/// The game of `env`, which is checked against its own declaration as it is played.
pub fn game_of<E: Depicted>(env: E, seed: u64) -> Result<Game, Error> {
    let env = Guarded::new(env).map_err(SearchError::Unsuited)?;
    Ok(Game::new::<Outside<E>>(env, "Episode 0".into(), seed, 0))
}

/// As much of a world as playing one episode needs.
pub struct Outside<E>(PhantomData<E>);

fn lacks<T>(what: &str) -> Result<T, WorldError> {
    Err(WorldError(format!("a world from outside plyscope has no {what}")))
}

impl<E: Depicted> World for Outside<E> {
    type Env = Guarded<E>;
    type Params = BridgeParams;
    type Solver = Unsupported;
    type Networks = Unsupported;
    type SavedGames = Unsupported;

    const NAME: &str = Bridge::NAME;
    const ABOUT: &str = Bridge::ABOUT;
    const PLAYERS: &[&str] = Bridge::PLAYERS;

    fn setup(env: &Guarded<E>) -> Json {
        let Traits { players, chance, puzzle, max_moves, rewards, returns, .. } = env.traits();
        let [rewards, returns] = [rewards, returns]
            .map(|bounds| Some([*bounds.start(), *bounds.end()]).filter(|bounds| bounds.iter().all(|x| x.is_finite())));
        let about = About {
            players,
            chance,
            puzzle,
            max_moves,
            rewards,
            returns,
            actions: About::MAX_ACTIONS,
            ..About::default()
        };
        // The first state's names label the tree's nodes.
        let start = env.start();
        let mut legal = Vec::new();
        env.turn(&start).movers(1).for_each(|player| env.actions(&start, player, &mut legal));
        legal.into_iter().for_each(|action| about.names.add(action, &env.action_name(&start, action)));
        json!(about)
    }

    fn heuristic(_: &Guarded<E>, _: f64) -> Box<dyn Estimator<Guarded<E>>> {
        formula::estimator(|_: &Guarded<E>, seen: &Seen<E>| seen.env.estimate(&seen.state))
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

    fn holds(_: &Guarded<E>, _: &Seen<E>) -> bool {
        true
    }

    fn read_state(&self, _: &Json) -> Result<(Guarded<E>, Seen<E>), WorldError> {
        lacks("spelling")
    }

    fn write_state(_: &Guarded<E>, seen: &Seen<E>) -> Json {
        json!({ "picture": seen.env.picture(&seen.state).to_json() })
    }
}
