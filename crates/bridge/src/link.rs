//! The bridge's protocol, from the side that asks. Each episode has a program to itself, and passes it on when it ends.

use std::{
    collections::BTreeMap,
    process::Command,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::Duration,
};

use plyscope_core::{Action, Player, Step, Turn, lock};
use plyscope_system::notices;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::{
    About, Picture, Position,
    position::{Facts, key_of},
    program::{OUT_OF_ORDER, Program},
};

const PROTOCOL: u64 = 1;

/// The program's name for one of its states. Dropping it queues the state for release.
#[derive(Debug)]
pub(super) struct Handle {
    name: Json,
    released: Arc<Mutex<Vec<Json>>>,
}

impl Drop for Handle {
    fn drop(&mut self) {
        lock(&self.released).push(self.name.take());
    }
}

/// Starts programs of one kind, and keeps those that have nothing to do.
pub(super) struct Pool {
    name: String,
    command: Box<dyn Fn() -> Command + Send + Sync>,
    timeout: Duration,
    idle: Mutex<Vec<Program>>,
    pub about: About,
}

impl Pool {
    pub(super) fn open(
        name: String,
        command: impl Fn() -> Command + Send + Sync + 'static,
        timeout: Duration,
    ) -> Result<Self, String> {
        let command = Box::new(command);
        let idle = Mutex::default();
        let mut pool = Self { name, command, timeout, idle, about: About::default() };
        let (program, about) = pool.start()?;
        (pool.idle, pool.about) = (Mutex::new(vec![program]), about);
        Ok(pool)
    }

    fn start(&self) -> Result<(Program, About), String> {
        let mut program = Program::start(&self.name, &mut (self.command)(), self.timeout)?;
        let answer: Json = program.call(json!({ "call": "hello", "protocol": PROTOCOL }))?;
        let about = About::deserialize(&answer).map_err(|error| error.to_string()).and_then(|about| {
            match (answer["protocol"].as_u64(), about.actions) {
                (Some(PROTOCOL), 1..) => about.check().map(|()| about),
                (Some(PROTOCOL), 0) => Err("`actions` must say how many there are".into()),
                _ => Err(format!("`protocol` must be {PROTOCOL}")),
            }
        });
        match about {
            Ok(about) => Ok((program, about)),
            Err(cause) => Err(program.give_up(&format!("gave a wrong answer to `hello`: {cause}"))),
        }
    }
}

#[derive(Deserialize)]
struct Answer {
    states: Vec<Told>,
}

/// A state as the program reports it.
#[derive(Deserialize)]
struct Told {
    state: Json,
    #[serde(default)]
    reward: f64,
    #[serde(default)]
    done: bool,
    #[serde(default)]
    solved: bool,
    #[serde(default)]
    player: Player,
    actions: Option<Vec<Action>>,
    #[serde(default)]
    names: Vec<String>,
    key: Option<Json>,
    /// Tells apart results of one move that look alike.
    outcome: Option<Json>,
    /// Whether chance has shown itself in this step.
    #[serde(default)]
    chance: bool,
    #[serde(default)]
    value: f64,
    #[serde(default)]
    picture: Json,
    image: Option<Json>,
    observation: Option<Observation>,
}

impl Told {
    /// Everything that distinguishes it from other outcomes of the same move.
    fn fingerprint(&self, has_chance: bool, seed: u32) -> String {
        let Self { reward, done, solved, player, actions, names, value, picture, outcome, .. } = self;
        // A number or a word may be a mere handle, which is new in each step.
        let state = Some(&self.state).filter(|state| has_chance && (state.is_array() || state.is_object()));
        // With nothing to tell results apart, each draw is one of its own.
        let draw = Some(seed).filter(|_| has_chance && picture.is_null() && outcome.is_none() && state.is_none());
        let [state, outcome] = [state, outcome.as_ref()].map(|json| json.unwrap_or(&Json::Null));
        format!("{draw:?} {reward} {done} {solved} {player} {actions:?} {names:?} {value} {picture} {state} {outcome}")
    }
}

#[derive(Deserialize)]
struct Observed {
    observation: Observation,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`observation` must be a flat list of finite numbers, or an object of them by index")]
enum Observation {
    Dense(Vec<f32>),
    Sparse(BTreeMap<String, f32>),
}

/// One step that is asked for.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub from: &'a Position,
    pub actions: &'a [Action],
    pub seed: u32,
    pub is_real: bool,
}

/// One episode's connection to its program.
pub(super) struct Link {
    pool: Arc<Pool>,
    program: Mutex<Option<Program>>,
    released: Arc<Mutex<Vec<Json>>>,
    pub fault: OnceLock<String>,
    /// Whether the states of searches need their observations, and their images.
    pub observes: AtomicBool,
    draws_all: bool,
    has_chance: AtomicBool,
    /// How many steps the last call asked for.
    last_count: AtomicUsize,
}

impl Link {
    /// Starts an episode, and gives its first state.
    pub(super) fn reset(pool: &Arc<Pool>, seed: u32, draws_all: bool) -> Result<(Self, Position), String> {
        let idle = lock(&pool.idle).pop();
        let program = idle.map_or_else(|| pool.start().map(|started| started.0), Ok)?;
        let link = Self {
            pool: Arc::clone(pool),
            program: Mutex::new(Some(program)),
            released: Arc::default(),
            fault: OnceLock::new(),
            observes: pool.about.traits().distance.into(),
            draws_all,
            last_count: 0.into(),
            has_chance: pool.about.chance.into(),
        };
        let mut call = json!({ "call": "reset", "seed": seed });
        let is_observed = link.wants_observation(true);
        if !is_observed {
            call["observe"] = false.into();
        }
        let start = link.call(call, |reply| link.position(reply, None, key_of(&[&seed.to_le_bytes()]), is_observed))?;
        Ok((link, start))
    }

    pub(super) fn has_chance(&self) -> bool {
        self.has_chance.load(Ordering::Relaxed)
    }

    /// A program that cannot be asked later gives the observation of every real state, in case a network wants it.
    fn wants_observation(&self, is_real: bool) -> bool {
        self.observes.load(Ordering::Relaxed) || is_real && !self.pool.about.lazy_observations
    }

    /// Asks for the observation of a state that came without one, if the program can give it.
    pub(super) fn observe(&self, state: &Position) -> Result<(), String> {
        let about = &self.pool.about;
        let facts = &state.0;
        let is_wanted = about.lazy_observations && facts.observation.get().is_none();
        let Some(handle) = facts.handle.as_ref().filter(|_| is_wanted) else { return Ok(()) };
        let call = json!({ "call": "observe", "state": handle.name });
        _ = facts.observation.set(self.call(call, |Observed { observation }| observation.numbers(about.inputs()))?);
        Ok(())
    }

    /// Without ids, a line too many shifts every later answer. That shows when two calls in a row ask for different
    /// numbers of steps, so a real move is asked for twice if the call before it had one step too.
    pub(super) fn step(&self, requests: &[Request<'_>]) -> Result<Vec<Step<Position>>, String> {
        let has_ids = || lock(&self.program).as_ref().is_none_or(Program::echoes_ids);
        match *requests {
            [real] if real.is_real && self.last_count.load(Ordering::Relaxed) == 1 && !has_ids() => {
                Ok(self.ask(&[Request { is_real: false, ..real }, real])?.split_off(1))
            }
            _ => self.ask(requests),
        }
    }

    fn ask(&self, requests: &[Request<'_>]) -> Result<Vec<Step<Position>>, String> {
        let about = &self.pool.about;
        let had_chance = self.has_chance();
        let observes = [false, true].map(|is_real| self.wants_observation(is_real));
        self.last_count.store(requests.len(), Ordering::Relaxed);
        let to_json = |request: &Request<'_>| {
            let handle = request.from.0.handle.as_ref().ok_or("the program no longer has this state")?;
            let action = if let [action] = request.actions { json!(action) } else { json!(request.actions) };
            let mut step = json!({ "state": handle.name, "action": action, "seed": request.seed });
            let flags = [
                ("real", request.is_real),
                ("draw", request.is_real || self.draws_all),
                ("observe", observes[usize::from(request.is_real)]),
            ];
            flags.into_iter().filter(|(_, is_set)| *is_set).for_each(|(flag, _)| step[flag] = true.into());
            Ok::<_, String>(step)
        };
        let steps = requests.iter().map(to_json).collect::<Result<Vec<_>, _>>()?;
        let release = std::mem::take(&mut *lock(&self.released));
        self.call(json!({ "call": "step", "steps": steps, "release": release }), |Answer { states }| {
            if states.len() != requests.len() {
                let asked = requests.len();
                let given = states.len();
                return Err(format!("{asked} steps were asked for, and `states` has {given}. {OUT_OF_ORDER}"));
            }
            let step = |(reply, request): (Told, &Request<'_>)| {
                let reward = reply.reward;
                let from = request.from;
                if reply.chance && !self.has_chance.swap(true, Ordering::Relaxed) {
                    notices::warn(format!(
                        "{} has met chance that it did not declare. From that move of an episode on, the search takes \
                         chance into account",
                        self.pool.name
                    ));
                }
                let path_key =
                    format!("{} {:?} {}", from.0.key, request.actions, reply.fingerprint(had_chance, request.seed));
                let via = request.actions.first().and_then(|&action| from.name_of(action));
                let state =
                    self.position(reply, via, key_of(&[path_key.as_bytes()]), observes[usize::from(request.is_real)])?;
                Ok(Step { state, rewards: [reward, -reward][..about.players.into()].into() })
            };
            states.into_iter().zip(requests).map(step).collect()
        })
    }

    fn call<A: serde::de::DeserializeOwned, T>(
        &self,
        call: Json,
        read: impl FnOnce(A) -> Result<T, String>,
    ) -> Result<T, String> {
        let mut held = lock(&self.program);
        let program = held.as_mut().ok_or_else(|| self.fault.get().cloned().unwrap_or_default())?;
        let what = call["call"].as_str().unwrap_or_default().to_owned();
        let answer = program.call(call).and_then(|answer| {
            read(answer).map_err(|cause| program.give_up(&format!("gave a wrong answer to `{what}`: {cause}")))
        });
        answer.inspect_err(|cause| {
            _ = self.fault.set(cause.clone());
            *held = None;
        })
    }

    /// Checks a reported state. `path_key` becomes its key unless the program gives one.
    fn position(
        &self,
        reply: Told,
        via: Option<&String>,
        path_key: u64,
        is_observed: bool,
    ) -> Result<Position, String> {
        let about = &self.pool.about;
        let turn = match reply.player {
            _ if reply.done => Turn::Over,
            _ if about.simultaneous => Turn::Everyone,
            player if player < about.players => Turn::Player(player),
            player => return Err(format!("`player` is {player}, and they count from 0 to {}", about.players - 1)),
        };
        let legal = reply.actions.filter(|_| !reply.done);
        if let Some(legal) = &legal {
            let seats = if about.simultaneous { 2 } else { 1 };
            let has_any = |seat| legal.iter().any(|action| action / about.actions == seat);
            if !legal.is_sorted_by(|a, b| a < b) || legal.last() >= Some(&(seats * about.actions)) {
                return Err(format!("`actions` must rise, and stay below {}", seats * about.actions));
            } else if !(0..seats).all(has_any) {
                return Err("a state with no `actions` must be `done`".into());
            } else if !reply.names.is_empty() && reply.names.len() != legal.len() {
                return Err("`names` must have one for each of `actions`".into());
            }
        }
        let observation = match reply.observation {
            Some(observation) => observation.numbers(about.inputs())?.into(),
            None if is_observed && about.inputs() > 0 => return Err("a state lacks its `observation`".into()),
            None => OnceLock::new(),
        };
        let picture = Picture::read(&reply.image.map_or(reply.picture, |image| json!({ "png": image })))?;
        let key = reply.key.map_or(path_key, |key| key_of(&[key.to_string().as_bytes()]));
        Ok(Position(Arc::new(Facts {
            solved: reply.solved && reply.done,
            legal,
            names: reply.names,
            via: via.cloned().unwrap_or_default(),
            value: reply.value,
            observation,
            handle: Some(Handle { name: reply.state, released: Arc::clone(&self.released) }),
            ..Facts::new(key, turn, picture)
        })))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        lock(&self.pool.idle).extend(lock(&self.program).take());
    }
}

impl Observation {
    fn numbers(self, inputs: usize) -> Result<Vec<(u32, f32)>, String> {
        let numbers: Option<Vec<(u32, f32)>> = match self {
            Self::Dense(all) => (all.len() == inputs).then(|| (0..).zip(all).filter(|(_, x)| *x != 0.0).collect()),
            Self::Sparse(some) => {
                let place = |index: &str| index.parse().ok().filter(|&index| (index as usize) < inputs);
                some.into_iter().map(|(index, number)| Some((place(&index)?, number))).collect()
            }
        };
        let numbers = numbers.filter(|numbers| numbers.iter().all(|(_, number)| number.is_finite()));
        numbers.ok_or_else(|| format!("an `observation` must be {inputs} finite numbers, as `hello` said"))
    }
}
