//! One episode of another program's world, as planners and networks see it.

use std::sync::{Arc, OnceLock, atomic::Ordering};

use plyscope_core::{
    Action, Encoder, Environment, Layout, ObservationKind, Player, Rng, Step, Trainable, Traits, Turn, World,
    WorldError, world::formula,
};
use rand::RngExt;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::{
    About, Picture, Position,
    link::{Link, Pool, Request},
    position::Facts,
    program::quoted,
};

const NO_PROGRAM: &str = "a recording does not hold the program that had this world's rules, so it cannot be played on";

/// One episode of another program's world. One that comes from a recording has no program, and can only be shown.
pub struct Foreign {
    pub(crate) about: About,
    start: Position,
    link: Option<Link>,
    /// Why a step has failed, if the link does not know.
    fault: OnceLock<String>,
}

impl Foreign {
    pub(super) fn start_with(pool: &Arc<Pool>, rng: &mut Rng, draws_all: bool) -> Result<Self, WorldError> {
        let (link, start) = Link::reset(pool, seed(rng), draws_all).map_err(WorldError)?;
        Ok(Self { about: pool.about.clone(), start, link: Some(link), fault: OnceLock::new() })
    }

    /// An episode with no program.
    pub fn shown(about: About, start: Position) -> Self {
        Self { about, start, link: None, fault: OnceLock::new() }
    }

    pub(super) fn setup(&self) -> Json {
        let mut setup = json!(self.about);
        // Two sides show the same episode only if their setups are equal.
        setup["start"] = format!("{:016x}", self.start.0.key).into();
        setup
    }

    pub(super) fn from_setup(setup: &Json) -> Result<Self, WorldError> {
        let about = About::deserialize(setup).map_err(|error| error.to_string());
        let about = about.and_then(|about| about.check().map(|()| about));
        let key = setup["start"].as_str().and_then(|key| u64::from_str_radix(key, 16).ok()).unwrap_or(0);
        let about = about.map_err(|cause| WorldError(format!("the world's setup: {cause}")))?;
        Ok(Self::shown(about, Position::shown(key, Picture::Blank, "")))
    }

    /// The name of `action` in any state, if the world has given one.
    pub fn name_of(&self, action: Action) -> Option<String> {
        self.about.names.get(if self.about.simultaneous { action % self.about.actions.max(1) } else { action })
    }

    /// Decoding the first state loses the program's handle for it, so this substitutes the original.
    fn with_handle<'a>(&'a self, state: &'a Position) -> &'a Position {
        if state.0.handle.is_none() && *state == self.start { &self.start } else { state }
    }

    /// A program may meet chance that it did not know of at the start.
    fn has_chance(&self) -> bool {
        self.link.as_ref().map_or(self.about.chance, Link::has_chance)
    }

    fn steps(&self, state: &Position, moves: &[&[Action]], is_real: bool, rng: &mut Rng) -> Vec<Step<Position>> {
        let from = self.with_handle(state);
        let needs_seed = is_real || self.has_chance();
        let request = |&actions| Request { from, actions, seed: if needs_seed { seed(rng) } else { 0 }, is_real };
        let requests: Vec<_> = moves.iter().map(request).collect();
        let steps = self.link.as_ref().map_or(Err(NO_PROGRAM.into()), |link| link.step(&requests));
        steps.unwrap_or_else(|cause| {
            _ = self.fault.set(cause);
            let state = Position(Arc::new(Facts::new(0, Turn::Over, Picture::Blank)));
            vec![Step { state, rewards: [0.0; 2][..self.about.players.into()].into() }; moves.len()]
        })
    }

    pub(super) fn layout(about: &About, observation_kind: ObservationKind) -> Result<Layout, WorldError> {
        formula::no_macros(observation_kind)?;
        let none = || {
            let why = Some(quoted(about.why_no_observation.as_bytes())).filter(|why| !why.is_empty());
            let why = why.map(|why| format!(": {why}")).unwrap_or_default();
            WorldError(format!("the program gives no observations, so no network can see its world{why}"))
        };
        let actions = about.actions as usize;
        let mut layout = Layout::new(about.input().ok_or_else(none)?, actions << u8::from(about.simultaneous));
        layout.second_player = about.simultaneous.then_some(actions);
        Ok(layout)
    }

    pub(super) fn encoder(
        &self,
        observation_kind: ObservationKind,
        input: [usize; 3],
    ) -> Result<Box<dyn Encoder<Self>>, WorldError> {
        formula::fits(observation_kind, input, Self::layout(&self.about, observation_kind)?.input)?;
        self.link.as_ref().ok_or_else(|| WorldError(NO_PROGRAM.into()))?.observes.store(true, Ordering::Relaxed);
        Ok(Box::new(ObservationEncoder))
    }

    /// The program's own estimate, or 0.
    pub(super) fn estimate(&self, state: &Position) -> f64 {
        self.with_handle(state).0.value
    }

    fn observe_into(&self, state: &Position, input: &mut [f32]) {
        let state = self.with_handle(state);
        if let Some(Err(cause)) = self.link.as_ref().map(|link| link.observe(state)) {
            _ = self.fault.set(cause);
        }
        for &(index, number) in state.0.observation.get().into_iter().flatten() {
            input[index as usize] = number;
        }
    }
}

/// It fits a signed integer of 32 bits, which any language has.
fn seed(rng: &mut Rng) -> u32 {
    rng.random::<u32>() >> 1
}

struct ObservationEncoder;

impl Encoder<Foreign> for ObservationEncoder {
    fn encode(&mut self, env: &Foreign, state: &Position, input: &mut [f32]) {
        env.observe_into(state, input);
    }

    /// Returns a copy without the handle, so that caching it does not stop the program from freeing the state.
    fn representative(&mut self, _env: &Foreign, state: &Position) -> Position {
        Position(Arc::new(Facts::new(state.0.key, state.0.turn, Picture::Blank)))
    }
}

impl Environment for Foreign {
    type State = Position;

    const IS_REMOTE: bool = true;

    fn traits(&self) -> Traits {
        let mut traits = self.about.traits();
        traits.chance = self.has_chance();
        traits
    }

    fn start(&self) -> Position {
        self.start.clone()
    }

    fn turn(&self, state: &Position) -> Turn {
        state.0.turn
    }

    fn actions(&self, state: &Position, player: Player, actions: &mut Vec<Action>) {
        let count = self.about.actions;
        let first = if self.about.simultaneous { count * Action::from(player) } else { 0 };
        match &state.0.legal {
            _ if state.0.turn == Turn::Over => {}
            Some(legal) => actions.extend(legal.iter().filter(|action| (first..first + count).contains(action))),
            None => actions.extend(first..first + count),
        }
    }

    fn step(&self, state: &Position, actions: &[Action], rng: &mut Rng) -> Step<Position> {
        self.steps(state, &[actions], false, rng).swap_remove(0)
    }

    fn step_each(&self, state: &Position, actions: &[Action], rng: &mut Rng) -> Vec<Step<Position>> {
        self.steps(state, &actions.chunks(1).collect::<Vec<_>>(), false, rng)
    }

    fn play(&self, state: &Position, actions: &[Action], rng: &mut Rng) -> Step<Position> {
        self.steps(state, &[actions], true, rng).swap_remove(0)
    }

    fn fault(&self) -> Option<&str> {
        self.fault.get().map(String::as_str)
    }

    fn action_name(&self, state: &Position, action: Action) -> String {
        state.name_of(action).cloned().or_else(|| self.name_of(action)).unwrap_or_else(|| action.to_string())
    }

    fn is_solved(&self, state: &Position) -> bool {
        state.0.solved
    }

    fn coordinates(&self, state: &Position, point: &mut Vec<f32>) {
        if self.traits().distance {
            let start = point.len();
            point.resize(start + self.about.inputs(), 0.0);
            self.observe_into(state, &mut point[start..]);
        }
    }
}

/// The parts of [`World`](plyscope_core::World) that are the same whatever the program.
macro_rules! foreign_world {
    () => {
        type Env = Foreign;
        type Solver = plyscope_core::Unsupported;
        type Networks = $crate::environment::Observations;
        type SavedGames = plyscope_core::Unsupported;

        fn setup(env: &Foreign) -> serde_json::Value {
            env.setup()
        }

        fn from_setup(setup: &serde_json::Value) -> Result<Foreign, WorldError> {
            Foreign::from_setup(setup)
        }

        fn holds(_: &Foreign, _: &Position) -> bool {
            true
        }

        fn read_state(&self, _: &serde_json::Value) -> Result<(Foreign, Position), WorldError> {
            Err(WorldError("another program keeps this world's states, so none can be typed in".into()))
        }

        fn write_state(_: &Foreign, state: &Position) -> serde_json::Value {
            serde_json::json!({ "picture": state.picture().to_json(), "key": state.key() })
        }
    };
}
pub(super) use foreign_world;

/// The networks of another program's world, which see its observations.
pub struct Observations;

impl<W: World<Env = Foreign> + AsRef<Pool>> Trainable<W> for Observations {
    fn layout(world: &W, observation_kind: ObservationKind) -> Result<Layout, WorldError> {
        Foreign::layout(&world.as_ref().about, observation_kind)
    }

    fn encoder(
        env: &Foreign,
        observation_kind: ObservationKind,
        input: [usize; 3],
    ) -> Result<Box<dyn Encoder<Foreign>>, WorldError> {
        env.encoder(observation_kind, input)
    }
}
