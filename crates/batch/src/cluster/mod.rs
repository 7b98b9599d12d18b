//! Episodes that other machines play.
//!
//! A driver, such as the Python package's for Ray, starts plyscope with the path of a socket. Each thread then sends its
//! episodes there and waits, so journals, resuming and the order of results are those of one machine.

mod task;
mod worker;

use std::{
    env,
    io::{BufRead, BufReader, Read, Write},
    path::Path,
    sync::{Mutex, OnceLock},
};

use plyscope_core::{Error, lock};
use plyscope_run::samples::Trajectory;
use task::{Answer, Job, Task};

use crate::eval::Played;

pub use task::JobBundle;
pub use worker::Worker;

const SOCKET: &str = "PLYSCOPE_CREW";
const SLOTS: &str = "PLYSCOPE_CREW_SLOTS";
const MAX_SLOTS: usize = 4096;

trait Connection: Read + Write + Send {}

impl<T: Read + Write + Send> Connection for T {}

/// Sends episodes to a cluster's driver, over a pool of connections.
pub struct ClusterClient {
    socket: Box<Path>,
    slots: usize,
    idle: Mutex<Vec<BufReader<Box<dyn Connection>>>>,
}

impl ClusterClient {
    /// The client for the driver that started this program, if one did.
    pub fn from_env() -> Option<&'static Self> {
        static CLUSTER: OnceLock<Option<ClusterClient>> = OnceLock::new();
        let from_env = || {
            let slots = env::var(SLOTS).ok().and_then(|slots| slots.parse().ok()).unwrap_or(1usize);
            let socket = Path::new(&env::var_os(SOCKET)?).into();
            Some(Self { socket, slots: slots.clamp(1, MAX_SLOTS), idle: Mutex::default() })
        };
        CLUSTER.get_or_init(from_env).as_ref()
    }

    /// How many episodes it plays at once.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// Plays episode `index` with the first planner of the bundle's scene. The inner error means a broken level.
    /// With `stops_at_prediction`, a world in which a search only predicts gets one move.
    pub fn play(
        &self,
        bundle: &JobBundle,
        index: u32,
        stops_at_prediction: bool,
    ) -> Result<Result<Played, Error>, Error> {
        match self.ask(bundle, Job::Play { index, stops_at_prediction })? {
            Answer::Played(played) => Ok(Ok(played.into())),
            Answer::Skipped(cause) => Ok(Err(Error::Input(cause))),
            _ => Err(self.failure("it gave no episode")),
        }
    }

    /// Plays or labels episode `number` of a training run, with the bundle's weights.
    pub fn collect(&self, bundle: &JobBundle, number: u64) -> Result<Vec<Trajectory>, Error> {
        match self.ask(bundle, Job::Collect { number })? {
            Answer::Trajectories(packed) => {
                task::unpack(&packed).ok_or_else(|| self.failure("its samples cannot be read"))
            }
            _ => Err(self.failure("it gave no samples")),
        }
    }

    fn ask(&self, bundle: &JobBundle, job: Job) -> Result<Answer, Error> {
        let idle = lock(&self.idle).pop();
        let mut connection = idle.map_or_else(|| self.connect().map(BufReader::new), Ok)?;
        let task = serde_json::json!(Task::new(bundle, job));
        let mut answer = String::new();
        let asked = connection
            .get_mut()
            .write_all(format!("{task}\n").as_bytes())
            .and_then(|()| connection.read_line(&mut answer));
        asked.map_err(|error| self.failure(&error.to_string()))?;
        let answer = serde_json::from_str(&answer).map_err(|_| self.failure("it has gone"))?;
        lock(&self.idle).push(connection);
        match answer {
            Answer::Error(cause) => Err(Error::Input(cause)),
            Answer::Unsuited(cause) => Err(plyscope_core::SearchError::Unsuited(cause).into()),
            answer => Ok(answer),
        }
    }

    #[cfg(unix)]
    fn connect(&self) -> Result<Box<dyn Connection>, Error> {
        let stream = std::os::unix::net::UnixStream::connect(&self.socket);
        Ok(Box::new(stream.map_err(|error| self.failure(&error.to_string()))?))
    }

    #[cfg(not(unix))]
    fn connect(&self) -> Result<Box<dyn Connection>, Error> {
        Err(self.failure("that needs a system with Unix sockets"))
    }

    fn failure(&self, cause: &str) -> Error {
        tracing::info!(socket = %self.socket.display(), cause, "the cluster failed a task");
        Error::Input(format!("the cluster's driver at {} failed: {cause}", self.socket.display()))
    }
}
