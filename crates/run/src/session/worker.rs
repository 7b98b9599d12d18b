//! The thread on which one side's planner runs.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Condvar, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use plyscope_core::{Error, Event, lock};
use plyscope_store::{MAX_SIDES, Receiver, Recorder, Status};

use super::SideSender;
use crate::{Episode, episode::Sink, registry::FAMILIES};

/// How often a worker sends its recorded events to the session.
const FLUSH_INTERVAL: Duration = Duration::from_millis(40);
/// A worker rests when it is this many events, and more than a move, ahead of the viewer.
const EVENTS_AHEAD: usize = 4_000_000;
/// The planner, the recorder, the view and its drafter each have a tree, and layouts take about two more.
const COPIES: usize = 6;
/// The memory that one side's trace and trees may take before its search pauses and asks.
pub(crate) fn memory_step() -> usize {
    let megabytes = std::env::var("PLYSCOPE_MEMORY_MB").ok().and_then(|megabytes| megabytes.parse::<usize>().ok());
    megabytes.unwrap_or(2048).clamp(1, 1 << 24).saturating_mul(1 << 20)
}

/// What the viewer allows the threads of a session to do.
#[derive(Default)]
pub(crate) struct Throttle {
    cancelled: AtomicBool,
    limits: Mutex<Limits>,
    changed: Condvar,
}

#[derive(Default)]
pub(crate) struct Limits {
    pub(crate) viewed_ply: u32,
    pub(crate) extra_memory: usize,
    /// The move that a person has made on each side, until its worker takes it.
    pub(crate) moves: [Option<String>; MAX_SIDES],
}

impl Throttle {
    pub(crate) fn limits(&self) -> MutexGuard<'_, Limits> {
        lock(&self.limits)
    }

    pub(crate) fn change(&self, change: impl FnOnce(&mut Limits)) {
        change(&mut self.limits());
        self.changed.notify_all();
    }

    pub(crate) fn cancel(&self) {
        self.change(|_| self.cancelled.store(true, Ordering::Relaxed));
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

pub(super) struct Worker {
    side: usize,
    recorder: Recorder,
    fault: Option<Error>,
    side_sender: SideSender,
    last_flush: Instant,
    bytes: usize,
    budget: usize,
    move_starts: Vec<usize>,
}

impl Worker {
    pub(crate) fn work(
        side: usize,
        side_sender: SideSender,
        play: impl FnOnce(&mut dyn Sink) -> Result<Episode, Error>,
    ) {
        let mut worker = Self {
            side,
            recorder: Recorder::new(FAMILIES),
            fault: None,
            side_sender,
            last_flush: Instant::now(),
            bytes: 0,
            budget: memory_step(),
            move_starts: vec![0],
        };
        let played = catch_unwind(AssertUnwindSafe(|| play(&mut worker)));
        let status = match (worker.fault.take(), played) {
            (Some(error), _) | (_, Ok(Err(error))) => Status::Failed(error),
            (_, Ok(Ok(episode))) => Status::Finished(episode.ending()),
            (_, Err(_)) => Status::Failed(Error::Input("the planner crashed, which is a bug in plyscope".into())),
        };
        worker.side_sender.send(worker.recorder.finish(), status);
    }

    fn flush(&mut self, status: Status) {
        let chunk = self.recorder.take();
        self.bytes += chunk.size_in_bytes();
        self.last_flush = Instant::now();
        self.side_sender.send(chunk, status);
    }

    /// Flushes the recorded events, and blocks while `must_wait` holds.
    fn wait(&mut self, status: Status, must_wait: impl Fn(&Self, &Limits) -> bool) {
        let throttle = Arc::clone(&self.side_sender.throttle);
        if must_wait(self, &throttle.limits()) {
            self.flush(status);
            let is_blocked = |limits: &mut Limits| must_wait(self, limits) && !throttle.is_cancelled();
            drop(throttle.changed.wait_while(throttle.limits(), is_blocked));
            self.flush(Status::Running);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.fault.is_some() || self.side_sender.throttle.is_cancelled()
    }

    fn flush_if_due(&mut self) {
        if self.last_flush.elapsed() >= FLUSH_INTERVAL {
            self.flush(Status::Running);
            let bytes = self.bytes + COPIES * self.recorder.tree_bytes();
            self.wait(Status::OutOfMemory(bytes), |worker, limits| {
                bytes > worker.budget.saturating_add(limits.extra_memory)
            });
        }
    }
}

impl Sink for Worker {
    fn take(&mut self, event: &Event) {
        if self.is_cancelled() {
            return;
        }
        self.fault = self.recorder.record(event).err();
        // A single pass can be long enough to fill the memory.
        if self.recorder.position().is_multiple_of(1 << 16) {
            self.flush_if_due();
        }
        // Resting between moves keeps it out of a search's time limit.
        if matches!(event, Event::Play(_)) {
            self.move_starts.push(self.recorder.position());
            self.wait(Status::Resting, |worker, limits| {
                let next_start = worker.move_starts.get((limits.viewed_ply as usize).saturating_add(1));
                next_start.is_some_and(|start| worker.recorder.position() - start > EVENTS_AHEAD)
            });
        }
    }

    fn await_move(&mut self, so_far: &Episode) -> Option<String> {
        self.wait(Status::Finished(so_far.ending()), |worker, limits| limits.moves[worker.side].is_none());
        self.side_sender.throttle.limits().moves[self.side].take()
    }

    fn cancelled(&mut self) -> bool {
        self.flush_if_due();
        self.is_cancelled()
    }
}
