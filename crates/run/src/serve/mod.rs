//! A planner as an agent that the official environment can call.

mod http;

use std::{
    net::{SocketAddr, TcpListener},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Mutex, MutexGuard},
    time::Duration,
};

use self::http::{Refusal, Request};
use plyscope_core::{
    Error, Planner, Rng, Stream, Unobserved, World, lock,
    params::{ParamError, Spec},
    seeded,
};
use plyscope_worlds::pommerman::{Pommerman, PommermanWorld, Rules, read_observation};
use serde_json::{Value as Json, json};

use crate::{PlannerSetup, Scene, WorldFactory, episode};

/// The requests that are read at once. Further ones wait their turn.
const LISTENERS: usize = 16;
const POSTS: [&str; 4] = ["/action", "/init_agent", "/episode_end", "/shutdown"];

type Agent = Option<(Box<dyn Planner<Pommerman, Unobserved>>, Rng)>;

/// An HTTP server with a separate planner for each of the four agents, so it can play a whole team.
pub struct Server {
    listener: TcpListener,
    setup: PlannerSetup,
    seed: u64,
    agents: [Mutex<Agent>; 4],
}

impl Server {
    /// Checks that `planner` can play, and takes the address. Port 0 stands for any that is free.
    pub fn bind(planner: Spec, seed: u64, host: &str, port: u16) -> Result<Self, Error> {
        let scene = Scene::new(Spec::new(PommermanWorld::NAME), vec![planner]);
        let setup = scene.planner_setup(0)?;
        setup.require_no_person()?;
        if setup.has_remote() {
            return Err(ParamError("`remote` is served by another program already".into()).into());
        }
        PlannerSetup { most_moves: 1, ..setup.clone() }.play(&WorldFactory::open(&scene.env)?.game(seed, 0)?)?;
        let listener = TcpListener::bind((host, port));
        let listener =
            listener.map_err(|error| Error::Input(format!("cannot listen on {host}, port {port}: {error}")))?;
        Ok(Self { listener, setup, seed, agents: Default::default() })
    }

    /// Where it listens.
    pub fn address(&self) -> Option<SocketAddr> {
        self.listener.local_addr().ok()
    }

    /// A heading for its planner.
    pub fn label(&self) -> &str {
        &self.setup.label
    }

    /// Answers requests for ever, and tells `warn` of each that it refuses.
    pub fn serve(&self, warn: &(dyn Fn(&str) + Sync)) {
        let listen = || {
            for stream in self.listener.incoming() {
                let Ok(mut stream) = stream else {
                    std::thread::sleep(Duration::from_millis(10));
                    continue;
                };
                let answer = |request| catch_unwind(AssertUnwindSafe(|| self.answer(&request)));
                let crashed = |_| Err((500, "the planner crashed, which is a bug in plyscope".into()));
                match http::read(&mut stream).and_then(|request| answer(request).unwrap_or_else(crashed)) {
                    Ok(body) => http::answer(stream, 200, &body),
                    Err((status, cause)) => {
                        warn(&format!("a request got status {status}: {cause}"));
                        http::answer(stream, status, &json!({ "success": false, "error": cause }));
                    }
                }
            }
        };
        std::thread::scope(|scope| (0..LISTENERS).for_each(|_| _ = scope.spawn(listen)));
    }

    fn agent_slot(&self, agent: usize) -> MutexGuard<'_, Agent> {
        lock(&self.agents[agent])
    }

    fn answer(&self, request: &Request) -> Result<Json, Refusal> {
        let path = request.path.split('?').next().unwrap_or_default();
        let field = |key: &str| {
            let body: Json = serde_json::from_slice(&request.body).map_err(|error| format!("the body: {error}"))?;
            match body.get(key).ok_or_else(|| format!("`{key}` is missing"))? {
                Json::String(text) => serde_json::from_str(text).map_err(|error| format!("`{key}`: {error}")),
                value => Ok(value.clone()),
            }
        };
        match (request.method.as_str(), path) {
            ("GET", "/ping") | ("POST", "/shutdown") => {}
            ("POST", "/action") => return self.act(&field("obs").map_err(|cause| (400, cause))?),
            ("POST", "/init_agent") => {
                let id = field("id").map_err(|cause| (400, cause))?.as_u64().filter(|&id| id < 4);
                *self.agent_slot(id.ok_or((400, "`id` must be from 0 to 3".to_owned()))? as usize) = None;
            }
            ("POST", "/episode_end") => {
                field("reward").map_err(|cause| (400, cause))?;
                (0..4).for_each(|agent| *self.agent_slot(agent) = None);
            }
            (_, "/ping") => return Err((405, "/ping takes GET".into())),
            _ if POSTS.contains(&path) => return Err((405, format!("{path} takes POST"))),
            _ => return Err((404, format!("the routes are /ping, {}", POSTS.join(", ")))),
        }
        Ok(json!({ "success": true }))
    }

    fn act(&self, observation: &Json) -> Result<Json, Refusal> {
        let (rules, seen): (Rules, _) =
            read_observation(observation).map_err(|cause| (400, format!("`obs`: {cause}")))?;
        let env = Pommerman::observed(rules);
        let agent = seen.eye.map_or(0, |eye| eye.agent);
        if !seen.agents[usize::from(agent)].is_alive {
            return Ok(json!({ "action": 0 }));
        }
        let mut agent_slot = self.agent_slot(agent.into());
        let (mut planner, mut rng) = match agent_slot.take() {
            Some(running) => running,
            None => {
                let planner = episode::planner::<PommermanWorld, _>(&env, &self.setup, 0);
                (planner.map_err(|cause| (500, cause.to_string()))?, seeded(self.seed, agent.into(), Stream::Planner))
            }
        };
        let decision =
            planner.plan(&env, &seen, agent, &mut rng, &mut Unobserved).map_err(|cause| (500, cause.to_string()))?;
        *agent_slot = Some((planner, rng));
        Ok(json!({ "action": decision.action.unwrap_or(0) % 6 }))
    }
}
