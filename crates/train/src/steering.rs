//! What ends or pauses a run from outside: the time limit, Ctrl+C, and orders left in its folder.

use std::time::{Duration, Instant};

use plyscope_system::{
    interrupt,
    run_folder::{Order, RunFolder},
};

/// How often the folder is looked at.
pub const POLL: Duration = Duration::from_millis(100);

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
        _ = interrupt::watch();
        Self { started: Instant::now(), limit, looked: (Instant::now(), Order::Go), paused: Duration::ZERO }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed().saturating_sub(self.paused)
    }

    /// Whether the time limit has passed by a tenth, and by five seconds.
    pub fn is_overdue(&self) -> bool {
        self.limit.is_some_and(|limit| self.elapsed().saturating_sub(limit) > (limit / 10).max(Duration::from_secs(5)))
    }

    /// `reserve` is the time that stopping will take.
    pub fn order(&mut self, folder: &RunFolder, reserve: Duration) -> Order {
        if self.looked.0.elapsed() >= POLL {
            self.looked = (Instant::now(), folder.order());
        }
        let is_late = self.limit.is_some_and(|limit| self.elapsed() + reserve.min(limit / 10) >= limit);
        if is_late || interrupt::has_come() { Order::Stop } else { self.looked.1 }
    }
}

/// Whether somebody is waiting for the run to end.
pub fn is_told_to_stop(folder: &RunFolder) -> bool {
    interrupt::has_come() || folder.order() == Order::Stop
}
