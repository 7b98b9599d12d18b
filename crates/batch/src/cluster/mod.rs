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
    sync::{Mutex, OnceLock, PoisonError},
};

use plyscope_core::Error;
use plyscope_run::samples::Trajectory;
use task::{Answer, Job, Task};

use crate::eval::Played;

pub use task::JobBundle;
pub use worker::Worker;

const SOCKET: &str = "PLYSCOPE_CREW";
const SLOTS: &str = "PLYSCOPE_CREW_SLOTS";
const MOST_SLOTS: usize = 4096;

trait Line: Read + Write + Send {}

impl<T: Read + Write + Send> Line for T {}

/// The way to a driver.
pub struct ClusterClient {
    socket: Box<Path>,
    slots: usize,
    idle: Mutex<Vec<BufReader<Box<dyn Line>>>>,
}

impl ClusterClient {
    /// The crew of the driver that has started this program, if one has.
    pub fn hired() -> Option<&'static Self> {
        static CLUSTER: OnceLock<Option<ClusterClient>> = OnceLock::new();
        let hire = || {
            let slots = env::var(SLOTS).ok().and_then(|slots| slots.parse().ok()).unwrap_or(1usize);
            let socket = Path::new(&env::var_os(SOCKET)?).into();
            Some(Self { socket, slots: slots.clamp(1, MOST_SLOTS), idle: Mutex::default() })
        };
        CLUSTER.get_or_init(hire).as_ref()
    }

    /// How many episodes it plays at once.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// Has the first planner of a parcel's scene play episode `index`. Within the result is why its level is broken.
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

    /// Has episode `number` of a training run played or labelled, with the parcel's weights.
    pub fn collect(&self, bundle: &JobBundle, number: u64) -> Result<Vec<Trajectory>, Error> {
        match self.ask(bundle, Job::Collect { number })? {
            Answer::Lessons(packed) => task::unpack(&packed).ok_or_else(|| self.failure("its samples cannot be read")),
            _ => Err(self.failure("it gave no samples")),
        }
    }

    fn ask(&self, bundle: &JobBundle, job: Job) -> Result<Answer, Error> {
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut line = idle.map_or_else(|| self.connect().map(BufReader::new), Ok)?;
        let (task, mut answer) = (serde_json::json!(Task::new(bundle, job)), String::new());
        let asked = line.get_mut().write_all(format!("{task}\n").as_bytes()).and_then(|()| line.read_line(&mut answer));
        asked.map_err(|error| self.failure(&error.to_string()))?;
        let answer = serde_json::from_str(&answer).map_err(|_| self.failure("it has gone"))?;
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(line);
        match answer {
            Answer::Error(cause) => Err(Error::Input(cause)),
            Answer::Unsuited(cause) => Err(plyscope_core::SearchError::Unsuited(cause).into()),
            answer => Ok(answer),
        }
    }

    #[cfg(unix)]
    fn connect(&self) -> Result<Box<dyn Line>, Error> {
        let stream = std::os::unix::net::UnixStream::connect(&self.socket);
        Ok(Box::new(stream.map_err(|error| self.failure(&error.to_string()))?))
    }

    #[cfg(not(unix))]
    fn connect(&self) -> Result<Box<dyn Line>, Error> {
        Err(self.failure("that needs a system with Unix sockets"))
    }

    fn failure(&self, cause: &str) -> Error {
        Error::Input(format!("the cluster's driver at {} failed: {cause}", self.socket.display()))
    }
}
