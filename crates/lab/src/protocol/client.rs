//! Somebody else's agent as a planner.

use std::{
    any::Any,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use plyscope_envs::pommerman::{Move, Pommerman, Rules, State, action, game_type, write_observation};
use plyscope_search::{
    Action, Environment, Estimate, Estimators, Observer, Planner, Player, Recipe, Rng, Script, SearchError,
    params::{ParamError, Spec},
    remote_player,
};
use serde_json::{Value as Json, json};
use ureq::http::Uri;

use crate::{
    Error, Run,
    catalog::{PlannerKind, REMOTE},
};

/// What the official environment allows for all but an action.
const OTHER_POSTS: Duration = Duration::from_millis(500);
const LARGEST_REPLY: u64 = 64 << 10;

plyscope_search::params! {
    /// The parameters of an agent that is reached over HTTP.
    pub struct RemoteParams {
        /// Its address. With several, parted by `;`, each agent that it plays has its own.
        address: String = "http://127.0.0.1:10080".into();
        /// The milliseconds to wait for an action, before it counts as stop.
        wait_ms: u32 = 150, in 1..=600_000;
    }
}

/// An address with its scheme and no slash at its end. Without a scheme it needs a port, so that a slip of the hand is
/// not taken for a host.
fn address(text: &str) -> Option<String> {
    let (text, has_scheme) = (text.trim().trim_end_matches('/'), text.contains("://"));
    let whole = if has_scheme { text.to_owned() } else { format!("http://{text}") };
    let uri = whole.parse::<Uri>().ok().filter(|uri| uri.scheme_str() == Some("http"))?;
    let is_plain =
        uri.authority()?.as_str().chars().all(|letter| letter.is_ascii_alphanumeric() || ".-_:[]".contains(letter));
    (is_plain && !uri.host()?.is_empty() && (has_scheme || uri.port().is_some())).then_some(whole)
}

/// The planner that `text` names. It may be one or several addresses, with commas, and then the keys of `remote`.
pub fn planner_at(text: &str) -> Result<Spec, ParamError> {
    let (keys, addresses): (Vec<_>, Vec<_>) = text.split(',').partition(|part| part.contains('='));
    let is_address = |first: &&str| {
        first.contains("://")
            || address(first).is_some() && PlannerKind::named(first.split(':').next().unwrap_or_default()).is_err()
    };
    if !addresses.first().filter(|first| text.starts_with(**first)).is_some_and(is_address) {
        return text.parse();
    }
    let mut spec: Spec = format!("{REMOTE}:{}", keys.join(",")).parse()?;
    spec.set("address", addresses.join(";").as_str().into());
    Ok(spec)
}

/// An agent remembers its game, so a batch plays one game with it at a time.
pub(crate) fn take_turns(run: &Run) -> Option<MutexGuard<'static, ()>> {
    static TURN: Mutex<()> = Mutex::new(());
    run.has_remote().then(|| TURN.lock().unwrap_or_else(PoisonError::into_inner))
}

impl RemoteParams {
    /// The planner of the agent number `rank` of those that it plays.
    pub(crate) fn player<E: Environment, O: Observer>(
        &self,
        env: &E,
        rank: usize,
    ) -> Result<Box<dyn Planner<E, O>>, Error> {
        let only_there = || SearchError::Unsuited("only `pommerman` has a protocol for other programs' agents".into());
        let rules = (env as &dyn Any).downcast_ref::<Pommerman>().ok_or_else(only_there)?.rules;
        let read = |text| {
            address(text).ok_or_else(|| ParamError(format!("`{text}` is no address like http://127.0.0.1:10080")))
        };
        let mut addresses = self.address.split(';').map(read).collect::<Result<Vec<_>, _>>()?;
        let address = addresses.swap_remove(rank % addresses.len());
        // The game goes to the address given and nowhere else.
        let http = ureq::Agent::config_builder().proxy(None).max_redirects(0).max_idle_connections(0).build().into();
        let wait = Duration::from_millis(self.wait_ms.into());
        Ok(remote_player(Box::new(Remote { http, address, rules, wait, is_greeted: false, lapse: None })))
    }
}

impl Recipe for RemoteParams {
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
    http: ureq::Agent,
    address: String,
    rules: Rules,
    wait: Duration,
    is_greeted: bool,
    lapse: Option<String>,
}

impl Remote {
    fn post(&self, route: &str, body: &Json, wait: Duration) -> Result<Vec<u8>, String> {
        let request = self.http.post(format!("{}/{route}", self.address)).content_type("application/json");
        let reply = request.config().timeout_global(Some(wait)).build().send(body.to_string());
        reply.and_then(|reply| reply.into_body().into_with_config().limit(LARGEST_REPLY).read_to_vec()).map_err(
            |error| match error {
                ureq::Error::Timeout(_) => format!("gave no answer in {} ms", wait.as_millis()),
                ureq::Error::StatusCode(status) => format!("answered /{route} with status {status}"),
                ureq::Error::Io(error) => format!("cannot be reached: {}", error.kind()),
                error => format!("cannot be used: {error}"),
            },
        )
    }

    fn ask(&mut self, seen: &State, player: Player) -> Result<Move, String> {
        if !std::mem::replace(&mut self.is_greeted, true) {
            // Some agents have no such route, and one that is gone will fail the action too.
            let greeting = json!({ "id": player.to_string(), "game_type": game_type(self.rules).to_string() });
            _ = self.post("init_agent", &greeting, OTHER_POSTS.max(self.wait));
        }
        let request = json!({ "obs": write_observation(self.rules, seen).to_string(), "action_space": "6" });
        let reply: Json = serde_json::from_slice(&self.post("action", &request, self.wait)?).unwrap_or_default();
        let number = reply["action"].get(0).unwrap_or(&reply["action"]).as_u64();
        let own = number.and_then(|number| Move::ALL.get(usize::try_from(number).ok()?));
        own.copied().ok_or_else(|| "answered with no `action` from 0 to 5".into())
    }
}

impl<E: Environment> Script<E> for Remote {
    fn act(&mut self, _env: &E, seen: &E::State, player: Player, _rng: &mut Rng) -> Action {
        let answer = (seen as &dyn Any).downcast_ref().map_or(Ok(Move::Stop), |seen| self.ask(seen, player));
        self.lapse = answer.as_ref().err().map(|cause| format!("{} {cause}", self.address));
        action(player.into(), answer.unwrap_or_default())
    }

    fn lapse(&mut self) -> Option<String> {
        self.lapse.take()
    }

    fn finish(&mut self, reward: f64) {
        _ = self.post("episode_end", &json!({ "reward": reward.to_string() }), OTHER_POSTS);
    }
}
