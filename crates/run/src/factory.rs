//! Opened worlds with their types erased, so that callers need not know which world it is.

use std::{path::Path, sync::Arc};

use plyscope_core::{
    Error, Game, Layout, ObservationKind, Rng, StateBytes, Stream, Trainable, World, WorldError, encode_state,
    params::{Params, Spec},
    seeded,
};
use plyscope_system::files;
use serde_json::Value as Json;

use crate::{recording::Recording, registry::WorldKind};

/// An opened world: its files are read, and it can make episodes.
#[derive(Clone)]
pub struct WorldFactory(Arc<dyn AnyWorld>);

impl WorldFactory {
    /// Opens the world that `spec` describes.
    pub fn open(spec: &Spec) -> Result<Self, Error> {
        (WorldKind::named(&spec.name)?.open)(spec)
    }

    pub(crate) fn of<W: World>(spec: &Spec) -> Result<Self, Error> {
        Ok(Self(Arc::new(open::<W>(spec)?)))
    }

    /// The episodes of a recording, in order.
    pub fn recorded(recording: Arc<Recording>) -> Self {
        Self(recording)
    }

    /// How many different episodes there are, if they come from a list.
    pub fn levels(&self) -> Option<u32> {
        self.0.levels()
    }

    /// What episode `index` is called.
    pub fn title(&self, index: u32) -> String {
        self.0.title(index)
    }

    /// The game of episode `index`.
    pub fn game(&self, seed: u64, index: u32) -> Result<Game, Error> {
        self.0.game(seed, index)
    }

    /// The shape of a network for this world.
    pub fn layout(&self, observation_kind: ObservationKind) -> Result<Layout, Error> {
        Ok(self.0.layout(observation_kind)?)
    }

    /// Reads a state of `game` from the JSON that `plyscope step` prints. `self` may be any world of the same kind.
    pub fn read_state_of(&self, game: &Game, json: &Json) -> Result<StateBytes, Error> {
        let (state, canonical) = self.read_state(json)?;
        let misfit = || Error::Input("only what moves can be changed, and this is of another level".into());
        (game.to_json(&state) == canonical).then_some(state).ok_or_else(misfit)
    }

    /// Reads a state from JSON, and returns its encoding and its canonical JSON.
    pub(crate) fn read_state(&self, state: &Json) -> Result<(StateBytes, Json), Error> {
        Ok(self.0.read_state(state)?)
    }

    /// The game that starts in a state given as JSON.
    pub fn game_in(&self, state: &Json, title: String, index: u32) -> Result<Game, Error> {
        self.0.game_in(state, title, index)
    }

    /// Makes one step, and returns `{next, reward, done}` as JSON.
    pub fn step(&self, state: &Json, action: &Json, rng: &mut Rng) -> Result<Json, Error> {
        Ok(self.0.step(state, action, rng)?)
    }
}

pub(crate) fn open<W: World>(spec: &Spec) -> Result<W, Error> {
    let read = |path: &str| files::read(Path::new(path)).map_err(|error| WorldError(error.to_string()));
    let params = W::Params::from_spec(spec)?;
    W::check(&params)?;
    Ok(W::open(params, &read)?)
}

trait AnyWorld: Send + Sync {
    fn levels(&self) -> Option<u32>;
    fn title(&self, index: u32) -> String;
    fn layout(&self, observation_kind: ObservationKind) -> Result<Layout, WorldError>;
    fn game(&self, seed: u64, index: u32) -> Result<Game, Error>;
    fn game_in(&self, state: &Json, title: String, index: u32) -> Result<Game, Error>;
    fn step(&self, state: &Json, action: &Json, rng: &mut Rng) -> Result<Json, WorldError>;
    fn read_state(&self, state: &Json) -> Result<(StateBytes, Json), WorldError>;
}

impl<W: World> AnyWorld for W {
    fn levels(&self) -> Option<u32> {
        World::levels(self)
    }

    fn title(&self, index: u32) -> String {
        World::title(self, index)
    }

    fn layout(&self, observation_kind: ObservationKind) -> Result<Layout, WorldError> {
        W::Networks::layout(self, observation_kind)
    }

    fn game(&self, seed: u64, index: u32) -> Result<Game, Error> {
        let env = self.episode(index, &mut seeded(seed, index, Stream::World))?;
        Ok(Game::new::<W>(env, World::title(self, index), seed, index))
    }

    fn game_in(&self, state: &Json, title: String, index: u32) -> Result<Game, Error> {
        let (env, state) = World::read_state(self, state)?;
        Game::new::<W>(env, title, 0, index).starting_in(&encode_state(&state))
    }

    fn step(&self, state: &Json, action: &Json, rng: &mut Rng) -> Result<Json, WorldError> {
        let (env, state) = World::read_state(self, state)?;
        W::step_to_json(&env, &state, action, rng)
    }

    fn read_state(&self, state: &Json) -> Result<(StateBytes, Json), WorldError> {
        let (env, state) = World::read_state(self, state)?;
        Ok((encode_state(&state), W::write_state(&env, &state)))
    }
}

impl AnyWorld for Recording {
    fn levels(&self) -> Option<u32> {
        Some(self.count_episodes())
    }

    fn title(&self, index: u32) -> String {
        self.game(self.nth_episode(index), 0).map(|game| game.title).unwrap_or_default()
    }

    fn layout(&self, _sight: ObservationKind) -> Result<Layout, WorldError> {
        Err(WorldError("a recording trains no network".into()))
    }

    fn game(&self, _seed: u64, index: u32) -> Result<Game, Error> {
        self.game(self.nth_episode(index), 0)
    }

    fn game_in(&self, _state: &Json, _title: String, _index: u32) -> Result<Game, Error> {
        Err(Error::Input("a recording starts no game".into()))
    }

    fn step(&self, _state: &Json, _action: &Json, _rng: &mut Rng) -> Result<Json, WorldError> {
        Err(WorldError("a recording makes no steps".into()))
    }

    /// Its world's files may be gone, and few worlds need theirs for this.
    fn read_state(&self, state: &Json) -> Result<(StateBytes, Json), WorldError> {
        let open = |env: Spec| WorldFactory::open(&env).or_else(|_| WorldFactory::open(&Spec::new(&env.name)));
        self.scene().and_then(|scene| open(scene.env)?.read_state(state)).map_err(|cause| WorldError(cause.to_string()))
    }
}
