//! What ends or pauses a run from outside: the time limit, Ctrl+C, and orders left in its folder.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use plyscope_lab::training::{Order, RunFolder};

/// How often the folder is looked at.
pub const POLL: Duration = Duration::from_millis(100);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub struct Steering {
    started: Instant,
    limit: Option<Duration>,
    looked: (Instant, Order),
    /// The time spent in pauses, which does not count.
    pub paused: Duration,
}

impl Steering {
    /// From now on the first Ctrl+C is an order to stop. A second ends the program at once.
    pub fn new(limit: Option<Duration>) -> Self {
        // Without a handler the first one ends the program, which is still safe.
        _ = ctrlc::set_handler(|| {
            if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        });
        Self { started: Instant::now(), limit, looked: (Instant::now(), Order::Go), paused: Duration::ZERO }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed().saturating_sub(self.paused)
    }

    /// `reserve` is the time that stopping will take.
    pub fn order(&mut self, folder: &RunFolder, reserve: Duration) -> Order {
        if self.looked.0.elapsed() >= POLL {
            self.looked = (Instant::now(), folder.order());
        }
        let is_late = self.limit.is_some_and(|limit| self.elapsed() + reserve.min(limit / 10) >= limit);
        if is_late || IS_INTERRUPTED.load(Ordering::Relaxed) { Order::Stop } else { self.looked.1 }
    }
}

/// Whether somebody is waiting for the run to end.
pub fn is_told_to_stop(folder: &RunFolder) -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed) || folder.order() == Order::Stop
}
