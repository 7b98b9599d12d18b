//! Records a session on a thread of its own, so that neither the viewer nor the planners wait for the disk.

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{Receiver, RecvTimeoutError, Sender, channel},
    },
    thread::JoinHandle,
    time::Duration,
};

use super::{Side, Status, Waker};
use crate::{
    Error, Game, Scene, Trace,
    recording::{Bookmark, Detail, Writer},
};

enum Order {
    Add(usize, Trace, Status),
    Mark(usize, Vec<Bookmark>),
}

pub struct Taping {
    pub path: PathBuf,
    /// Dropping it ends the recording.
    orders: Option<Sender<Order>>,
    outcome: Receiver<Result<(), Error>>,
    thread: Option<JoinHandle<()>>,
}

impl Taping {
    pub fn start(
        path: &Path,
        scene: &Scene,
        detail: Detail,
        inputs: &[PathBuf],
        sides: &[Side],
        waker: &Waker,
    ) -> Result<Self, Error> {
        let writer = Writer::create(path, scene, detail, inputs)?;
        let ((orders, received), (report, outcome), waker) = (channel(), channel(), Arc::clone(waker));
        let games: Vec<_> = sides.iter().map(|side| side.game.clone()).collect();
        let thread = std::thread::spawn(move || {
            _ = report.send(write(&writer, &games, &received).and_then(|()| writer.finish()));
            waker();
        });
        let taping = Self { path: path.to_owned(), orders: Some(orders), outcome, thread: Some(thread) };
        for (index, side) in sides.iter().enumerate() {
            taping.mark(index, &side.bookmarks);
            taping.add(index, &side.trace, &side.status);
        }
        Ok(taping)
    }

    fn order(&self, order: Order) {
        // If the thread has ended, its outcome says why.
        _ = self.orders.as_ref().map(|orders| orders.send(order));
    }

    pub fn add(&self, side: usize, stretch: &Trace, status: &Status) {
        self.order(Order::Add(side, stretch.clone(), status.clone()));
    }

    pub fn mark(&self, side: usize, bookmarks: &[Bookmark]) {
        self.order(Order::Mark(side, bookmarks.to_vec()));
    }

    pub fn stop(&mut self) {
        self.orders = None;
    }

    pub fn outcome(&mut self) -> Option<Result<(), Error>> {
        self.outcome.try_recv().ok()
    }
}

impl Drop for Taping {
    fn drop(&mut self) {
        self.stop();
        _ = self.thread.take().map(JoinHandle::join);
    }
}

fn write(writer: &Writer, games: &[Game], orders: &Receiver<Order>) -> Result<(), Error> {
    let tapes = games.iter().enumerate().map(|(side, game)| writer.tape(game, side).map(Some));
    let mut tapes = tapes.collect::<Result<Vec<_>, _>>()?;
    while tapes.iter().any(Option::is_some) {
        match orders.recv_timeout(Duration::from_millis(250)) {
            Ok(Order::Mark(side, bookmarks)) => writer.mark(games[side].index, side, &bookmarks)?,
            Ok(Order::Add(side, stretch, status)) => {
                let Some(tape) = &mut tapes[side] else { continue };
                stretch.for_each_event(|event| tape.record(event))?;
                tapes[side].take_if(|_| !status.may_grow()).map(|tape| tape.finish(&status)).transpose()?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        tapes.iter_mut().flatten().try_for_each(|tape| tape.flush_if_due())?;
    }
    tapes.into_iter().flatten().try_for_each(|tape| tape.finish(&Status::Running))
}
