//! Episodes on many threads, with all their evaluations gathered into batches for the device, or else made by each
//! thread with a copy of the network.
//!
//! On a cluster, each thread waits for one remote worker.
//!
//! A player starts its next episode as soon as one ends, so batches stay full through the end of a round.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, PoisonError, RwLock,
        atomic::{AtomicU64, Ordering},
        mpsc::{Receiver, SyncSender, sync_channel},
    },
    time::Duration,
};

use plyscope_batch::{
    cluster::{ClusterClient, JobBundle},
    training::TrainingConfig,
};
use plyscope_core::{Error, SearchError};
use plyscope_nets::Network;
use plyscope_run::{
    network::Forward,
    samples::{Target, Trajectory},
};

use crate::learner::Learner;

/// How long a batch waits for players who are busy with something else.
const BATCH_WAIT: Duration = Duration::from_millis(2);
/// How long `serve` waits when idle, before the caller can check for a pause or a stop.
const IDLE: Duration = Duration::from_millis(50);

type Collected = Result<Vec<Trajectory>, Error>;

enum Message {
    Evaluate(Vec<f32>, SyncSender<Vec<f32>>),
    Done(Collected),
}

/// The network as it was after the latest round of updates.
type Latest = Arc<RwLock<Arc<Network>>>;

/// The cluster, if there is one, and the scene packed with the latest weights.
pub type ClusterJob = Option<(&'static ClusterClient, JobBundle)>;

struct Evaluator {
    latest: Latest,
    /// The way to the device, if states are to go there.
    queue: Option<SyncSender<Message>>,
}

impl Evaluator {
    fn copy(&self) -> Arc<Network> {
        Arc::clone(&self.latest.read().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Forward for Evaluator {
    fn run(&self, inputs: &[f32], outputs: &mut Vec<f32>) -> Result<(), SearchError> {
        let Some(queue) = &self.queue else { return Forward::run(&*self.copy(), inputs, outputs) };
        let (reply, answer) = sync_channel(1);
        queue.send(Message::Evaluate(inputs.to_vec(), reply)).map_err(|_| SearchError::Cancelled)?;
        outputs.extend(answer.recv().map_err(|_| SearchError::Cancelled)?);
        Ok(())
    }

    fn hidden(&self, input: &[f32], units: &mut Vec<f32>) {
        self.copy().hidden(input, units);
    }
}

/// Dropping it ends the threads at their next message.
pub struct Players {
    count: usize,
    latest: Latest,
    cluster_job: Arc<RwLock<Arc<ClusterJob>>>,
    messages: Receiver<Message>,
    inputs: Vec<f32>,
    /// Who waits, and for how many states.
    waiting: Vec<(SyncSender<Vec<f32>>, usize)>,
    /// The states evaluated and the batches that they came in, since the caller last took these.
    pub served: (usize, usize),
}

impl Players {
    pub fn start(
        config: &Arc<TrainingConfig>,
        network: Arc<Network>,
        cluster_job: ClusterJob,
        first_episode: u64,
        threads: usize,
    ) -> Result<Self, Error> {
        let is_batched = config.settings.target != Target::Exact && config.settings.parallel > 0;
        let here = if is_batched { config.settings.parallel as usize } else { threads };
        let count = cluster_job.as_ref().map_or(here, |(cluster, _)| cluster.slots());
        let cluster_job = Arc::new(RwLock::new(Arc::new(cluster_job)));
        let ((sender, messages), latest) = (sync_channel(count), Arc::new(RwLock::new(network)));
        let evaluator = Evaluator { latest: Arc::clone(&latest), queue: is_batched.then(|| sender.clone()) };
        let learner = config.learner(Box::new(evaluator));
        let next = Arc::new(AtomicU64::new(first_episode));
        for _ in 0..count {
            let config = Arc::clone(config);
            let learner = Arc::clone(&learner);
            let next = Arc::clone(&next);
            let sender = sender.clone();
            let cluster_job = Arc::clone(&cluster_job);
            let collect = move || {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let cluster_job = Arc::clone(&cluster_job.read().unwrap_or_else(PoisonError::into_inner));
                let collected = catch_unwind(AssertUnwindSafe(|| match &*cluster_job {
                    Some((cluster, bundle)) => cluster.collect(bundle, number),
                    None => config.collect(number, &learner),
                }));
                collected
                    .unwrap_or_else(|_| Err(Error::Input("the planner crashed, which is a bug in plyscope".into())))
            };
            let thread =
                std::thread::Builder::new().spawn(move || while sender.send(Message::Done(collect())).is_ok() {});
            thread.map_err(|error| Error::Input(format!("cannot start {count} threads: {error}")))?;
        }
        Ok(Self { count, latest, cluster_job, messages, inputs: Vec::new(), waiting: Vec::new(), served: (0, 0) })
    }

    /// Hands the players the network as it now is.
    pub fn renew(&self, network: Arc<Network>, cluster_job: ClusterJob) {
        *self.cluster_job.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(cluster_job);
        *self.latest.write().unwrap_or_else(PoisonError::into_inner) = network;
    }

    /// Waits for an episode to end, or for one batch and evaluates it.
    pub fn serve(&mut self, learner: &Learner) -> Option<Collected> {
        while self.waiting.len() < self.count {
            match self.messages.recv_timeout(if self.waiting.is_empty() { IDLE } else { BATCH_WAIT }) {
                Ok(Message::Done(collected)) => return Some(collected),
                Ok(Message::Evaluate(inputs, reply)) => {
                    self.waiting.push((reply, inputs.len() / learner.design.inputs()));
                    self.inputs.extend(inputs);
                }
                Err(_) => break,
            }
        }
        if !self.waiting.is_empty() {
            let inputs = learner.design.inputs();
            let states = self.inputs.len() / learner.design.inputs();
            // libtorch compiles a kernel for each size of batch that it meets, so sizes are rounded up.
            self.inputs.resize(states.next_multiple_of((states.next_power_of_two() / 16).max(4)) * inputs, 0.0);
            let mut outputs = learner.infer(&self.inputs).into_iter();
            for (reply, states) in self.waiting.drain(..) {
                _ = reply.send(outputs.by_ref().take(states * learner.design.outputs()).collect());
            }
            self.served = (self.served.0 + states, self.served.1 + 1);
            self.inputs.clear();
        }
        None
    }
}
