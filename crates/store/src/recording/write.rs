//! Writes a recording as it goes, so that a crash loses a fraction of a second.

use std::{
    io::{self, Write},
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use plyscope_core::{Error, Event, Families, Game, lock};
use serde::{Deserialize, Serialize};

use super::{
    About, Detail, Place,
    frame::{self, Owner, kind},
    summary::Summariser,
};
use crate::{Bookmark, Ending, Recorder, Status, Trace, trace::Stored};

/// The longest that events wait in memory.
const FLUSH: Duration = Duration::from_millis(250);

/// The most events that wait in memory. This bounds how many a damaged byte can destroy.
const FLUSH_EVENTS: usize = 1 << 14;

/// How a side's episode ended, as it is stored.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Outcome {
    Finished(Ending),
    Failed { error: String },
}

impl Outcome {
    pub(crate) fn status(self) -> Status {
        match self {
            Self::Finished(ending) => Status::Finished(ending),
            Self::Failed { error } => Status::Failed(Error::Input(error)),
        }
    }
}

/// Appends frames to a recording. Many threads may write episodes to it at once.
pub struct RecordingWriter {
    name: String,
    /// After a failed write, nothing more may follow the torn frame.
    file: Mutex<Result<Box<dyn Write + Send>, Error>>,
    detail: Detail,
    families: Families,
    has_events: AtomicBool,
}

impl RecordingWriter {
    /// Starts a recording in `out`, which messages call `name`.
    pub fn start(name: String, out: Box<dyn Write + Send>, about: &About, families: Families) -> Result<Self, Error> {
        let writer = Self::resume(name, out, about.detail, families);
        writer.append(&frame::preamble())?;
        writer.append_json(kind::ABOUT, Owner::default(), about)?;
        Ok(writer)
    }

    /// Adds to a recording that `out` stands at the end of.
    pub fn resume(name: String, out: Box<dyn Write + Send>, detail: Detail, families: Families) -> Self {
        Self { name, file: Mutex::new(Ok(out)), detail, families, has_events: AtomicBool::new(false) }
    }

    /// Marks the recording as complete, and lets go of its output.
    pub fn close(&self) -> Result<(), Error> {
        self.append(&self.encode(kind::CLOSE, Owner::default(), 0, &[])?)?;
        *lock(&self.file) = Err(Error::Input("the recording is closed".into()));
        Ok(())
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::io(&self.name, "write", error)
    }

    /// Whether no event has been written.
    pub fn is_empty(&self) -> bool {
        !self.has_events.load(Ordering::Relaxed)
    }

    /// Begins one side's episode.
    pub fn begin_episode(&self, game: &Game, side: usize) -> Result<EpisodeWriter<'_>, Error> {
        let owner = Owner { episode: game.index, side: side as u8 };
        self.append_json(kind::EPISODE_INFO, owner, &game.info())?;
        let summariser = (self.detail == Detail::Trajectory).then(Summariser::default);
        let recorder = Recorder::new(self.families);
        Ok(EpisodeWriter { writer: self, owner, summariser, recorder, flushed: (Instant::now(), 0) })
    }

    /// Writes a side's bookmarks, which take the place of its earlier ones.
    pub fn mark(&self, episode: u32, side: usize, bookmarks: &[Bookmark]) -> Result<(), Error> {
        self.append_json(kind::BOOKMARKS, Owner { episode, side: side as u8 }, &bookmarks)
    }

    fn encode(&self, kind: u8, owner: Owner, position: usize, payload: &[u8]) -> Result<Vec<u8>, Error> {
        frame::encode(kind, owner, position as u64, payload).map_err(|error| self.failure(&error))
    }

    fn append_json(&self, kind: u8, owner: Owner, value: &impl Serialize) -> Result<(), Error> {
        let payload = serde_json::to_vec(value).map_err(|error| self.failure(&error.into()))?;
        self.append(&self.encode(kind, owner, 0, &payload)?)
    }

    fn append(&self, frames: &[u8]) -> Result<(), Error> {
        let mut file = lock(&self.file);
        let written = file.as_mut().map_err(|error| error.clone())?.write_all(frames);
        written.map_err(|error| self.failure(&error)).inspect_err(|error| *file = Err(error.clone()))
    }
}

/// Writes one side's episode to a recording.
pub struct EpisodeWriter<'a> {
    writer: &'a RecordingWriter,
    owner: Owner,
    summariser: Option<Summariser>,
    recorder: Recorder,
    /// When the last stretch was written, and the position that it ended at.
    flushed: (Instant, usize),
}

impl EpisodeWriter<'_> {
    /// Adds an event.
    pub fn record(&mut self, event: &Event) -> Result<(), Error> {
        match &mut self.summariser {
            Some(summariser) => summariser.digest(event)?.iter().try_for_each(|event| self.recorder.record(event))?,
            None => self.recorder.record(event)?,
        }
        let is_full = self.recorder.position() - self.flushed.1 >= FLUSH_EVENTS;
        if is_full || matches!(event, Event::PassEnd | Event::Play(_)) { self.flush(is_full) } else { Ok(()) }
    }

    /// Where it has come to.
    pub fn place(&self) -> Place {
        let (ply, tree) = self.recorder.latest();
        Place { side: self.owner.side.into(), episode: self.owner.episode, ply, agent: tree.agent, pass: tree.passes }
    }

    /// Writes the events that have waited long enough.
    pub fn flush_if_due(&mut self) -> Result<(), Error> {
        self.flush(false)
    }

    /// Writes all so far, as a point that the cursor can stand at.
    pub fn show_all(&mut self) -> Result<(), Error> {
        if self.recorder.close() { self.write_pending() } else { self.flush(true) }
    }

    fn flush(&mut self, at_once: bool) -> Result<(), Error> {
        let is_due = at_once || self.flushed.0.elapsed() >= FLUSH;
        if is_due && self.recorder.position() > self.flushed.1 { self.write_pending() } else { Ok(()) }
    }

    fn write_pending(&mut self) -> Result<(), Error> {
        self.flushed = (Instant::now(), self.recorder.position());
        let stretch = self.recorder.take();
        self.write(&stretch)
    }

    /// Writes the rest, and how the episode ended if it has.
    pub fn finish(mut self, status: &Status) -> Result<(), Error> {
        let stretch = self.recorder.finish();
        self.write(&stretch)?;
        let outcome = match status {
            Status::Finished(ending) => Outcome::Finished(*ending),
            Status::Failed(cause) => Outcome::Failed { error: cause.to_string() },
            _ => return Ok(()),
        };
        self.writer.append_json(kind::ENDING, self.owner, &outcome)
    }

    fn write(&self, stretch: &Trace) -> Result<(), Error> {
        let writer = self.writer;
        let mut frames = Vec::new();
        for (start, chunk) in &stretch.chunks {
            if let Stored::InMemory(bytes) = chunk {
                frames.extend(writer.encode(kind::EVENTS, self.owner, *start, bytes)?);
            }
        }
        for (position, snapshot) in &stretch.snapshots {
            if let Stored::InMemory(tree) = snapshot {
                frames.extend(writer.encode(kind::SNAPSHOT, self.owner, *position, &tree.snapshot())?);
            }
        }
        let index = stretch.write_index();
        frames.extend(writer.encode(kind::INDEX, self.owner, self.recorder.position(), &index)?);
        writer.has_events.fetch_or(!stretch.chunks.is_empty(), Ordering::Relaxed);
        writer.append(&frames)
    }
}
