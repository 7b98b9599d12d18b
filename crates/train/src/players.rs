//! Episodes on many threads, with all their evaluations gathered into batches for the device.
//!
//! A player starts its next episode as soon as one ends, so batches stay full through the end of a round.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
        mpsc::{Receiver, SyncSender, sync_channel},
    },
    time::Duration,
};

use plyscope_lab::{
    Error,
    network::Forward,
    training::{Course, Lesson, Target},
};
use plyscope_search::SearchError;

use crate::learner::Learner;

/// How long a batch waits for players who are busy with something else.
const PATIENCE: Duration = Duration::from_millis(2);
/// How long the caller is kept from its orders when nothing comes.
const IDLE: Duration = Duration::from_millis(50);

type Collected = Result<Vec<Lesson>, Error>;

enum Message {
    Question(Vec<f32>, SyncSender<Vec<f32>>),
    Done(Collected),
}

struct Queue(SyncSender<Message>);

impl Forward for Queue {
    fn run(&self, inputs: &[f32], outputs: &mut Vec<f32>) -> Result<(), SearchError> {
        let (reply, answer) = sync_channel(1);
        self.0.send(Message::Question(inputs.to_vec(), reply)).map_err(|_| SearchError::Cancelled)?;
        outputs.extend(answer.recv().map_err(|_| SearchError::Cancelled)?);
        Ok(())
    }
}

/// Dropping it ends the threads at their next message.
pub struct Players {
    count: usize,
    messages: Receiver<Message>,
    inputs: Vec<f32>,
    /// Who waits, and for how many states.
    waiting: Vec<(SyncSender<Vec<f32>>, usize)>,
    /// The states evaluated and the batches that they came in, since the caller last took these.
    pub served: (usize, usize),
}

impl Players {
    pub fn start(course: &Arc<Course>, first_episode: u64, threads: usize) -> Result<Self, Error> {
        let count = if course.settings.target == Target::Exact { threads } else { course.settings.parallel as usize };
        let (sender, messages) = sync_channel(count);
        let (learner, next) =
            (course.learner(Box::new(Queue(sender.clone()))), Arc::new(AtomicU64::new(first_episode)));
        for _ in 0..count {
            let (course, learner, next, sender) =
                (Arc::clone(course), Arc::clone(&learner), Arc::clone(&next), sender.clone());
            let collect = move || {
                let collected =
                    catch_unwind(AssertUnwindSafe(|| course.collect(next.fetch_add(1, Ordering::Relaxed), &learner)));
                collected
                    .unwrap_or_else(|_| Err(Error::Input("the planner crashed, which is a bug in plyscope".into())))
            };
            let thread =
                std::thread::Builder::new().spawn(move || while sender.send(Message::Done(collect())).is_ok() {});
            thread.map_err(|error| Error::Input(format!("cannot start {count} threads: {error}")))?;
        }
        Ok(Self { count, messages, inputs: Vec::new(), waiting: Vec::new(), served: (0, 0) })
    }

    /// Waits for an episode to end, or for one batch and evaluates it.
    pub fn serve(&mut self, learner: &Learner) -> Option<Collected> {
        while self.waiting.len() < self.count {
            match self.messages.recv_timeout(if self.waiting.is_empty() { IDLE } else { PATIENCE }) {
                Ok(Message::Done(collected)) => return Some(collected),
                Ok(Message::Question(inputs, reply)) => {
                    self.waiting.push((reply, inputs.len() / learner.design.inputs()));
                    self.inputs.extend(inputs);
                }
                Err(_) => break,
            }
        }
        if !self.waiting.is_empty() {
            let (inputs, states) = (learner.design.inputs(), self.inputs.len() / learner.design.inputs());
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
