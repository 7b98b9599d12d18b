//! A scene being played on worker threads, one for each side. The caller never waits for them.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Condvar, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
        mpsc::{Receiver, Sender, channel},
    },
    time::{Duration, Instant},
};

use plyscope_search::{Event, Observer};

use crate::{Episode, Error, Game, Lockstep, Run, Scene, Trace, Venue, trace::Recorder};

/// How often a worker hands over what it has recorded.
const HANDOVER: Duration = Duration::from_millis(40);
/// A worker rests when it is this many events, and more than a move, ahead of the viewer.
const EVENTS_AHEAD: usize = 4_000_000;
/// The memory that one side's trace may take before its search pauses and asks.
const MEMORY_STEP: usize = 1 << 30;

/// Called from a worker thread when it has news.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// What a side's worker is doing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// Searching.
    Running,
    /// Far enough ahead of the viewer.
    Resting,
    /// Paused until [`Session::allow_more_memory`], with a trace of this many bytes.
    OutOfMemory(usize),
    /// The episode is over.
    Finished(Episode),
    /// It stopped, for this reason.
    Failed(Error),
}

/// One planner's part of a session.
pub struct Side {
    /// How it plays.
    pub run: Run,
    /// What it has done so far.
    pub trace: Trace,
    /// What it is doing.
    pub status: Status,
    news: Receiver<(Trace, Status)>,
}

/// What the viewer allows the workers to do.
struct Leash {
    cancelled: AtomicBool,
    limits: Mutex<Limits>,
    changed: Condvar,
}

struct Limits {
    viewed_ply: u32,
    memory: usize,
}

impl Leash {
    fn limits(&self) -> MutexGuard<'_, Limits> {
        self.limits.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Limits)) {
        change(&mut self.limits());
        self.changed.notify_all();
    }
}

/// The sides of one episode. Dropping it stops its workers.
pub struct Session {
    /// The world that they play in.
    pub game: Game,
    /// The sides, in the scene's order.
    pub sides: Vec<Side>,
    leash: Arc<Leash>,
}

impl Session {
    /// Starts the scene's episode. `venue` is its world, opened.
    pub fn start(scene: &Scene, venue: &Venue, waker: &Waker) -> Result<Self, Error> {
        let limits = Mutex::new(Limits { viewed_ply: 0, memory: MEMORY_STEP });
        let leash = Arc::new(Leash { cancelled: AtomicBool::new(false), limits, changed: Condvar::new() });
        let mut session = Self { game: venue.game(scene.seed, scene.episode)?, sides: Vec::new(), leash };
        for side in 0..scene.planners.len() {
            let (run, game, (sender, news)) = (scene.run(side)?, session.game.clone(), channel());
            session.sides.push(Side { run: run.clone(), trace: Trace::default(), status: Status::Running, news });
            let worker = Worker {
                recorder: Recorder::default(),
                fault: None,
                sender,
                waker: Arc::clone(waker),
                leash: Arc::clone(&session.leash),
                handed_over: Instant::now(),
                bytes: 0,
                move_starts: vec![0],
            };
            std::thread::Builder::new()
                .name(format!("planner {side}"))
                .spawn(move || worker.work(&game, &run))
                .map_err(|error| Error::Input(format!("cannot start the planner's thread: {error}")))?;
        }
        Ok(session)
    }

    /// Takes in the workers' news, and tells them which move is being looked at.
    pub fn poll(&mut self, viewed_ply: u32) {
        if self.leash.limits().viewed_ply != viewed_ply {
            self.leash.change(|limits| limits.viewed_ply = viewed_ply);
        }
        for side in &mut self.sides {
            for (stretch, status) in side.news.try_iter() {
                side.trace.append(stretch);
                side.status = status;
            }
        }
    }

    /// Blocks until move `ply` is known in full on every side, or the side can go no further.
    pub fn wait_for(&mut self, ply: u32) {
        self.poll(ply);
        for side in &mut self.sides {
            while side.trace.plays().len() <= ply as usize && matches!(side.status, Status::Running | Status::Resting) {
                let Ok((stretch, status)) = side.news.recv() else { break };
                side.trace.append(stretch);
                side.status = status;
            }
        }
    }

    /// Lets sides that are out of memory go on.
    pub fn allow_more_memory(&self) {
        self.leash.change(|limits| limits.memory += MEMORY_STEP);
    }

    /// The joint timeline, as far as it is known.
    pub fn lockstep(&self) -> Lockstep<'_> {
        let grows = |side: &Side| !matches!(side.status, Status::Finished(_) | Status::Failed(_));
        Lockstep::new(self.sides.iter().map(|side| (&side.trace, grows(side))))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.leash.change(|_| self.leash.cancelled.store(true, Ordering::Relaxed));
    }
}

/// The observer on a worker thread.
pub(crate) struct Worker {
    recorder: Recorder,
    fault: Option<Error>,
    sender: Sender<(Trace, Status)>,
    waker: Waker,
    leash: Arc<Leash>,
    handed_over: Instant,
    bytes: usize,
    move_starts: Vec<usize>,
}

impl Worker {
    fn work(mut self, game: &Game, run: &Run) {
        let played = catch_unwind(AssertUnwindSafe(|| game.play_watched(run, &mut self)));
        let status = match (self.fault.take(), played) {
            (Some(error), _) | (_, Ok(Err(error))) => Status::Failed(error),
            (_, Ok(Ok(episode))) => Status::Finished(episode),
            (_, Err(_)) => Status::Failed(Error::Input("the planner crashed, which is a bug in plyscope".into())),
        };
        let stretch = self.recorder.finish();
        self.send(stretch, status);
    }

    fn send(&mut self, stretch: Trace, status: Status) {
        self.bytes += stretch.size_in_bytes();
        self.handed_over = Instant::now();
        if self.sender.send((stretch, status)).is_ok() {
            (self.waker)();
        }
    }

    fn hand_over(&mut self, status: Status) {
        let stretch = self.recorder.take();
        self.send(stretch, status);
    }

    /// Waits while `must_wait` holds, having handed over all that there is.
    fn wait(&mut self, status: Status, must_wait: impl Fn(&Self, &Limits) -> bool) {
        let leash = Arc::clone(&self.leash);
        if must_wait(self, &leash.limits()) {
            self.hand_over(status);
            let waits = |limits: &mut Limits| must_wait(self, limits) && !leash.cancelled.load(Ordering::Relaxed);
            drop(leash.changed.wait_while(leash.limits(), waits));
            self.hand_over(Status::Running);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.fault.is_some() || self.leash.cancelled.load(Ordering::Relaxed)
    }

    fn hand_over_if_due(&mut self) {
        if self.handed_over.elapsed() >= HANDOVER {
            self.hand_over(Status::Running);
            self.wait(Status::OutOfMemory(self.bytes), |worker, limits| worker.bytes > limits.memory);
        }
    }

    fn record(&mut self, event: &Event) {
        if self.is_cancelled() {
            return;
        }
        self.fault = self.recorder.record(event).err();
        // A single pass can be long enough to fill the memory.
        if self.recorder.position().is_multiple_of(1 << 16) {
            self.hand_over_if_due();
        }
        // Resting between moves keeps it out of a search's time limit.
        if matches!(event, Event::Play(_)) {
            self.move_starts.push(self.recorder.position());
            self.wait(Status::Resting, |worker, limits| {
                let next_start = worker.move_starts.get(limits.viewed_ply as usize + 1);
                next_start.is_some_and(|start| worker.recorder.position() - start > EVENTS_AHEAD)
            });
        }
    }
}

impl Observer for Worker {
    fn emit(&mut self, event: impl FnOnce() -> Event) {
        self.record(&event());
    }

    fn cancelled(&mut self) -> bool {
        self.hand_over_if_due();
        self.is_cancelled()
    }
}
