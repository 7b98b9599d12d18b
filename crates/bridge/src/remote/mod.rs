//! Somebody else's agent as a planner.

mod address;
#[cfg_attr(not(feature = "http-client"), path = "no_client.rs")]
mod client;

use std::{
    any::Any,
    collections::BTreeMap,
    sync::{Mutex, MutexGuard},
    time::Duration,
};

use client::Client;
use plyscope_core::{
    Action, Capabilities, Environment, Error, Estimate, Estimators, Observer, Planner, Player, Recipe, Rng, Script,
    SearchError, lock, params::ParamError,
};
use plyscope_planners::unsearched::remote_player;
use plyscope_system::notices;
use plyscope_worlds::pommerman::{Move, Pommerman, Rules, State, Tile, action, game_type, write_observation};
use serde_json::{Value as Json, json};

use crate::consent::Request;

pub use address::Address;

/// What the official environment allows for all but an action.
const NOTIFY_TIMEOUT: Duration = Duration::from_millis(500);
const AGENTS: Player = 4;

plyscope_core::params! {
    /// The parameters of an agent that is reached over HTTP.
    pub struct RemoteParams {
        /// Its address. With several, parted by `;`, each agent that it plays has its own.
        address: String = "http://127.0.0.1:10080".into();
        /// The milliseconds to wait for an action, before it counts as stop.
        wait_ms: u32 = 150, in 1..=600_000;
    }
}

/// What has been sent to an agent. It gets its id only once, as in the official environment.
#[derive(Default)]
struct Greeting {
    id: Option<Player>,
    /// What is added to every player's number in the current game, so that the agent's is its id.
    shift: Option<Player>,
}

fn greetings() -> MutexGuard<'static, BTreeMap<Address, Greeting>> {
    static GREETINGS: Mutex<BTreeMap<Address, Greeting>> = Mutex::new(BTreeMap::new());
    lock(&GREETINGS)
}

/// An agent remembers its game, so a batch holds this lock to play one game with it at a time.
pub fn take_turns() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    lock(&TURN)
}

impl RemoteParams {
    /// The name of the planner.
    pub const NAME: &str = "remote";

    pub(super) fn addresses(&self) -> Result<Vec<Address>, ParamError> {
        let wrong = |text| ParamError(format!("`{text}` is no address like http://127.0.0.1:10080"));
        self.address.split(';').map(|text| Address::parse(text).ok_or_else(|| wrong(text))).collect()
    }

    /// The planner of the agent number `rank` of those that it plays.
    pub fn player<E: Environment, O: Observer>(&self, env: &E, rank: usize) -> Result<Box<dyn Planner<E, O>>, Error> {
        let only_there = || SearchError::Unsuited("only `pommerman` has a protocol for other programs' agents".into());
        let rules = (env as &dyn Any).downcast_ref::<Pommerman>().ok_or_else(only_there)?.rules;
        let mut addresses = self.addresses()?;
        let address = addresses.swap_remove(rank % addresses.len());
        Request::Call(address.clone()).require_consent().map_err(Error::Input)?;
        greetings().entry(address.clone()).or_default().shift = None;
        let client = Client::new();
        let wait = Duration::from_millis(self.wait_ms.into());
        Ok(remote_player(Box::new(Remote { client, address, rules, wait, shift: None, timeout: None })))
    }
}

impl Recipe for RemoteParams {
    const CAPABILITIES: Capabilities =
        Capabilities { is_remote: true, needs_world_support: true, ..Capabilities::NONE };

    fn budget(&self) -> String {
        self.address.replace("http://", "")
    }

    fn estimate(&self) -> Option<(Estimate, f64)> {
        None
    }

    fn build<E: Environment, O: Observer>(
        &self,
        env: &E,
        _estimators: Estimators<'_, E>,
    ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
        self.player(env, 0).map_err(|cause| SearchError::Unsuited(cause.to_string()))
    }
}

struct Remote {
    client: Client,
    address: Address,
    rules: Rules,
    wait: Duration,
    /// As in [`Greeting`], from its first move on.
    shift: Option<Player>,
    timeout: Option<String>,
}

impl Remote {
    /// Posts a message that needs no answer. If that fails, the user is warned and the game goes on.
    fn notify(&self, route: &str, body: &Json, wait: Duration) {
        if let Err(cause) = self.client.post(&self.address, route, body, wait) {
            notices::warn(format!("/{route} failed: {} {cause}", self.address));
        }
    }

    /// Tells the agent its id unless it knows it, and gives this game's shift.
    fn greet(&self, player: Player) -> Player {
        let mut greetings = greetings();
        let greeting = greetings.entry(self.address.clone()).or_default();
        let is_new = greeting.id.is_none();
        let id = *greeting.id.get_or_insert(player);
        let shift = *greeting.shift.get_or_insert((id + AGENTS - player) % AGENTS);
        drop(greetings);
        if is_new {
            let body = json!({ "id": player.to_string(), "game_type": game_type(self.rules).to_string() });
            self.notify("init_agent", &body, NOTIFY_TIMEOUT.max(self.wait));
        } else if (player + shift) % AGENTS != id {
            notices::note(format!(
                "{} plays more than one agent, and /init_agent tells it one id. If it relies on that, give each agent \
                 an address of its own",
                self.address
            ));
        }
        shift
    }

    fn ask(&mut self, seen: &State, player: Player) -> Result<Move, String> {
        let shift = self.shift.unwrap_or_else(|| self.greet(player));
        self.shift = Some(shift);
        let observation = renumbered(write_observation(self.rules, seen), shift);
        let request = json!({ "obs": observation.to_string(), "action_space": "6" });
        let reply: Json = serde_json::from_slice(&self.client.post(&self.address, "action", &request, self.wait)?)
            .unwrap_or_default();
        let number = reply["action"].get(0).unwrap_or(&reply["action"]).as_u64();
        let chosen = number.and_then(|number| Move::ALL.get(usize::try_from(number).ok()?));
        chosen.copied().ok_or_else(|| "answered with no `action` from 0 to 5".into())
    }
}

/// The observation with `shift` added to each agent's number. Teammates stay teammates.
fn renumbered(mut observation: Json, shift: Player) -> Json {
    fn renumber(codes: &mut Json, shift: Player) {
        if let Json::Array(all) = codes {
            all.iter_mut().for_each(|code| renumber(code, shift));
        } else if let Some(agent) = Tile::AGENTS.iter().position(|&tile| *codes == tile as u8) {
            *codes = (Tile::AGENTS[(agent + usize::from(shift)) % Tile::AGENTS.len()] as u8).into();
        }
    }
    for key in ["board", "teammate", "alive", "enemies"] {
        renumber(&mut observation[key], shift);
    }
    for key in ["alive", "enemies"] {
        // They are listed in order, with the code for nobody last.
        let order = |code: &Json| (*code == Tile::Nobody as u8, code.as_u64());
        if let Some(codes) = observation[key].as_array_mut() {
            codes.sort_by_key(order);
        }
    }
    observation
}

impl<E: Environment> Script<E> for Remote {
    fn act(&mut self, _env: &E, seen: &E::State, player: Player, _rng: &mut Rng) -> Action {
        let answer = (seen as &dyn Any).downcast_ref().map_or(Ok(Move::Stop), |seen| self.ask(seen, player));
        self.timeout = answer.as_ref().err().map(|cause| format!("{} {cause}", self.address));
        action(player.into(), answer.unwrap_or_default())
    }

    fn lapse(&mut self) -> Option<String> {
        self.timeout.take()
    }

    fn finish(&mut self, reward: f64) {
        self.notify("episode_end", &json!({ "reward": reward.to_string() }), NOTIFY_TIMEOUT);
    }
}
