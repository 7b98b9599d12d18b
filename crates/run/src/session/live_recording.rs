//! Records a session on a thread of its own, so that neither the viewer nor the planners wait for the disk.

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU32, Ordering},
        mpsc::{Receiver, RecvTimeoutError, Sender, channel},
    },
    thread::JoinHandle,
    time::{Duration, Instant},
};

use plyscope_core::{Error, Event, Game, SearchError};
use plyscope_store::{Bookmark, Detail, Status, Trace};

use super::{Session, Waker};
use crate::{Scene, recording::Writer};

enum Command {
    Add(usize, Trace, Status),
    Mark(usize, Vec<Bookmark>),
}

/// How long a stopped recording goes on with moves that nobody has looked at.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Progress {
    /// The most moves written of any side.
    written: AtomicU32,
    /// When it was stopped, and the move that was being looked at.
    stopped: OnceLock<(Instant, u32)>,
}

pub(crate) struct LiveRecording {
    progress: Arc<Progress>,
    viewed_ply: u32,
    pub(crate) path: PathBuf,
    /// Dropping it ends the recording.
    commands: Option<Sender<Command>>,
    outcome: Receiver<Result<(), Error>>,
    thread: Option<JoinHandle<()>>,
}

impl LiveRecording {
    pub(crate) fn start(
        path: &Path,
        scene: &Scene,
        detail: Detail,
        inputs: &[PathBuf],
        session: &Session,
    ) -> Result<Self, Error> {
        let Session { sides, waker, .. } = session;
        let setups: Vec<_> = session.setups.iter().cloned().collect::<Result<_, _>>()?;
        let writer = Writer::create(path, scene, &setups, detail, inputs)?;
        let ((commands, received), (report, outcome), waker) = (channel(), channel(), Arc::clone(waker));
        let games: Vec<_> = sides.iter().map(|side| side.game.clone()).collect();
        let progress = Arc::new(Progress::default());
        let shared = Arc::clone(&progress);
        let thread = std::thread::spawn(move || {
            _ = report.send(write(&writer, &games, &received, &shared, &waker).and_then(|()| writer.finish()));
            waker();
        });
        let live_recording = Self {
            progress,
            viewed_ply: 0,
            path: path.to_owned(),
            commands: Some(commands),
            outcome,
            thread: Some(thread),
        };
        for (index, side) in sides.iter().enumerate() {
            live_recording.mark(index, &side.bookmarks);
            live_recording.add(index, &side.trace, &side.status);
        }
        Ok(live_recording)
    }

    fn send_command(&self, command: Command) {
        // If the thread has ended, its outcome says why.
        if let Some(commands) = &self.commands {
            _ = commands.send(command);
        }
    }

    pub(crate) fn add(&self, side: usize, chunk: &Trace, status: &Status) {
        self.send_command(Command::Add(side, chunk.clone(), status.clone()));
    }

    pub(crate) fn mark(&self, side: usize, bookmarks: &[Bookmark]) {
        self.send_command(Command::Mark(side, bookmarks.to_vec()));
    }

    /// Stores the move being viewed, and returns the move that the planners should stay ahead of.
    pub(crate) fn pace(&mut self, viewed_ply: u32) -> u32 {
        self.viewed_ply = viewed_ply;
        viewed_ply.max(self.progress.written.load(Ordering::Relaxed))
    }

    pub(crate) fn stop(&mut self) {
        self.progress.stopped.get_or_init(|| (Instant::now(), self.viewed_ply));
        self.commands = None;
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.commands.is_none()
    }

    pub(crate) fn outcome(&mut self) -> Option<Result<(), Error>> {
        self.outcome.try_recv().ok()
    }
}

impl Drop for LiveRecording {
    fn drop(&mut self) {
        self.stop();
        _ = self.thread.take().map(JoinHandle::join);
    }
}

fn write(
    writer: &Writer,
    games: &[Game],
    commands: &Receiver<Command>,
    progress: &Progress,
    waker: &Waker,
) -> Result<(), Error> {
    let mut moves = vec![0; games.len()];
    let episode_writers = games.iter().enumerate().map(|(side, game)| writer.begin_episode(game, side).map(Some));
    let mut episode_writers = episode_writers.collect::<Result<Vec<_>, _>>()?;
    while episode_writers.iter().any(Option::is_some) {
        match commands.recv_timeout(Duration::from_millis(250)) {
            Ok(Command::Mark(side, bookmarks)) => writer.mark(games[side].index, side, &bookmarks)?,
            Ok(Command::Add(side, chunk, status)) => {
                let Some(episode_writer) = &mut episode_writers[side] else { continue };
                let write_event = |event: &Event| {
                    episode_writer.record(event)?;
                    if !matches!(event, Event::Play(_)) {
                        return Ok(());
                    }
                    moves[side] += 1;
                    if progress.written.fetch_max(moves[side], Ordering::Relaxed) < moves[side] {
                        waker();
                    }
                    let stopped = progress.stopped.get();
                    let is_enough = stopped.is_some_and(|&(at, viewed)| moves[side] > viewed && at.elapsed() > GRACE);
                    if is_enough { Err(Error::Search(SearchError::Cancelled)) } else { Ok(()) }
                };
                let last_status = match chunk.for_each_event(write_event) {
                    Err(Error::Search(SearchError::Cancelled)) => Some(Status::Running),
                    written => written.map(|()| Some(status).filter(|status| !status.may_grow()))?,
                };
                if let Some((status, episode_writer)) =
                    last_status.and_then(|status| Some((status, episode_writers[side].take()?)))
                {
                    episode_writer.finish(&status)?;
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        episode_writers.iter_mut().flatten().try_for_each(|episode_writer| episode_writer.flush_if_due())?;
    }
    episode_writers.into_iter().flatten().try_for_each(|episode_writer| episode_writer.finish(&Status::Running))
}
