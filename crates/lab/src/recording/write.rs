//! Writes a recording as it goes, so that a crash loses a fraction of a second.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use plyscope_search::{Event, SearchError};
use serde::{Deserialize, Serialize};

use super::{
    About, Bookmark, Detail, Place, Recording, Take,
    frame::{self, Owner, kind},
    lock,
    summary::Summariser,
};
use crate::{
    Ending, Episode, Error, Game, Run, Scene, Status, Trace,
    files::{self, Output},
    game::Sink,
    trace::{Recorder, Stored},
};

/// The longest that events wait in memory.
const FLUSH: Duration = Duration::from_millis(250);
/// Or until there are this many, which bounds what a damaged byte takes with it.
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

/// A recording that is being written. Many threads may play episodes into it at once.
pub struct Writer {
    /// Where it is being written: beside `target` if there is an older file of that name.
    path: PathBuf,
    target: PathBuf,
    /// After a failed write, nothing more may follow the torn frame.
    file: Mutex<Result<File, Error>>,
    /// Keeps other writers away from `target` until it is complete.
    guard: Mutex<Option<Output>>,
    is_direct: bool,
    detail: Detail,
    has_events: AtomicBool,
}

impl Writer {
    /// Starts a recording of `scene` as `runs` play it, unless `path` is one of its files or of `inputs`.
    pub fn create(path: &Path, scene: &Scene, runs: &[Run], detail: Detail, inputs: &[PathBuf]) -> Result<Self, Error> {
        let sides = runs.iter().map(|run| run.label.clone()).collect();
        let weights = runs.iter().map(|run| Some(run.model().ok()??.hash.clone())).collect();
        let writer = format!("plyscope {}", env!("CARGO_PKG_VERSION"));
        let about = About {
            writer,
            title: scene.title.clone(),
            seed: scene.seed,
            detail,
            sides,
            scene: scene.text_at(path)?,
            weights,
        };
        let guard = Output::create(path, &[inputs, &scene.inputs()].concat())?;
        let (target, is_direct) = (guard.path().to_owned(), guard.is_direct());
        let (path, mut file) = if is_direct {
            (target.clone(), guard.open()?)
        } else {
            open_beside(&target).map_err(|error| guard.failure(&error))?
        };
        if cfg!(unix) && !is_direct {
            // Readers take the lock to mean that more is coming. Where there are no locks they do without.
            _ = file.lock();
        }
        file.write_all(&frame::preamble()).map_err(|error| files::failure(&path, "write", &error))?;
        let writer = Self { guard: Mutex::new(Some(guard)), is_direct, ..Self::on(file, path, target, detail) };
        writer.append_json(kind::ABOUT, Owner::default(), &about)?;
        Ok(writer)
    }

    /// Starts a recording with no name, which lasts as long as it or the file that comes with it is open.
    pub(crate) fn nameless(about: &About) -> Result<(Self, File), Error> {
        let folder = std::env::temp_dir();
        let scratch = tempfile::NamedTempFile::new().and_then(|scratch| Ok((scratch.reopen()?, scratch.into_file())));
        let (reader, mut file) = scratch.map_err(|error| files::failure(&folder, "write in", &error))?;
        if cfg!(unix) {
            _ = file.lock();
        }
        file.write_all(&frame::preamble()).map_err(|error| files::failure(&folder, "write in", &error))?;
        let writer = Self::on(file, folder.clone(), folder, about.detail);
        writer.append_json(kind::ABOUT, Owner::default(), about)?;
        Ok((writer, reader))
    }

    fn on(file: File, path: PathBuf, target: PathBuf, detail: Detail) -> Self {
        Self {
            path,
            target,
            file: Mutex::new(Ok(file)),
            guard: Mutex::default(),
            is_direct: false,
            detail,
            has_events: AtomicBool::new(false),
        }
    }

    /// The file as it is being written. It is not the one asked for while an older one of that name is kept whole.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it will take the place of an older file.
    pub fn is_replacing(&self) -> bool {
        self.path != self.target
    }

    /// Whether no event has been written.
    pub fn is_empty(&self) -> bool {
        !self.has_events.load(Ordering::Relaxed)
    }

    /// Plays one side's episode into the recording. `cancelled` is asked between passes.
    pub fn play(&self, game: &Game, run: &Run, side: usize, cancelled: &dyn Fn() -> bool) -> Result<Episode, Error> {
        // Episodes that have not begun leave no trace.
        if cancelled() {
            return Err(SearchError::Cancelled.into());
        }
        let _turn = crate::protocol::take_turns(run);
        let mut sink = TapeSink { tape: self.tape(&game.met_by(run)?, side)?, fault: None, cancelled };
        let played = game.play_watched(run, &mut sink);
        sink.fault.map_or(Ok(()), Err)?;
        sink.tape.finish(&match &played {
            Ok(episode) => Status::Finished(Ending::of(episode)),
            Err(Error::Search(SearchError::Cancelled)) => Status::Running,
            Err(cause) => Status::Failed(cause.clone()),
        })?;
        played
    }

    /// Marks the recording as complete, and gives it its name.
    pub fn finish(&self) -> Result<(), Error> {
        self.append(&self.encode(kind::CLOSE, Owner::default(), 0, &[])?)?;
        let failure = |error| files::failure(&self.path, "write", &error);
        let closed = Err(Error::Input("the recording is closed".into()));
        let file = std::mem::replace(&mut *lock(&self.file), closed)?;
        let _guard = lock(&self.guard).take();
        if !self.is_direct {
            file.sync_all().map_err(failure)?;
        }
        if self.is_replacing() { fs::rename(&self.path, &self.target).map_err(failure) } else { Ok(()) }
    }

    /// Deletes a recording that holds nothing worth keeping.
    pub fn discard(self) {
        if !self.is_direct {
            _ = fs::remove_file(&self.path);
        }
    }

    pub(crate) fn tape(&self, game: &Game, side: usize) -> Result<Tape<'_>, Error> {
        let owner = Owner { episode: game.index, side: side as u8 };
        self.append_json(kind::STAGE, owner, &game.stage())?;
        let summariser = (self.detail == Detail::Trajectory).then(Summariser::default);
        Ok(Tape { writer: self, owner, summariser, recorder: Recorder::default(), flushed: (Instant::now(), 0) })
    }

    pub(crate) fn mark(&self, episode: u32, side: usize, bookmarks: &[Bookmark]) -> Result<(), Error> {
        self.append_json(kind::BOOKMARKS, Owner { episode, side: side as u8 }, &bookmarks)
    }

    fn encode(&self, kind: u8, owner: Owner, position: usize, payload: &[u8]) -> Result<Vec<u8>, Error> {
        frame::encode(kind, owner, position as u64, payload)
            .map_err(|error| files::failure(&self.path, "write", &error))
    }

    fn append_json(&self, kind: u8, owner: Owner, value: &impl Serialize) -> Result<(), Error> {
        let payload = serde_json::to_vec(value).map_err(|error| files::failure(&self.path, "write", &error.into()))?;
        self.append(&self.encode(kind, owner, 0, &payload)?)
    }

    fn append(&self, frames: &[u8]) -> Result<(), Error> {
        let mut file = lock(&self.file);
        let written = file.as_mut().map_err(|error| error.clone())?.write_all(frames);
        written
            .map_err(|error| files::failure(&self.path, "write", &error))
            .inspect_err(|error| *file = Err(error.clone()))
    }
}

/// A new file at `target`, or if that is taken, at a free name beside it.
fn open_beside(target: &Path) -> io::Result<(PathBuf, File)> {
    let drafts =
        (1..1000).map(|n| target.with_added_extension(if n == 1 { "part".into() } else { format!("part{n}") }));
    for path in [target.to_owned()].into_iter().chain(drafts) {
        match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((path, created?)),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}

/// One side's episode on its way into a recording.
pub(crate) struct Tape<'a> {
    writer: &'a Writer,
    owner: Owner,
    summariser: Option<Summariser>,
    recorder: Recorder,
    /// When the last stretch was written, and the position that it ended at.
    flushed: (Instant, usize),
}

impl Tape<'_> {
    pub(crate) fn record(&mut self, event: &Event) -> Result<(), Error> {
        match &mut self.summariser {
            Some(summariser) => summariser.digest(event)?.iter().try_for_each(|event| self.recorder.record(event))?,
            None => self.recorder.record(event)?,
        }
        let is_full = self.recorder.position() - self.flushed.1 >= FLUSH_EVENTS;
        if is_full || matches!(event, Event::PassEnd | Event::Play(_)) { self.flush(is_full) } else { Ok(()) }
    }

    /// Where it has come to.
    pub(crate) fn place(&self) -> Place {
        let (ply, tree) = self.recorder.latest();
        Place { side: self.owner.side.into(), episode: self.owner.episode, ply, agent: tree.agent, pass: tree.passes }
    }

    pub(crate) fn flush_if_due(&mut self) -> Result<(), Error> {
        self.flush(false)
    }

    /// Writes all so far, as a point that the cursor can stand at.
    pub(crate) fn show_all(&mut self) -> Result<(), Error> {
        if self.recorder.close() {
            self.flushed = (Instant::now(), self.recorder.position());
            let stretch = self.recorder.take();
            return self.write(&stretch);
        }
        self.flush(true)
    }

    fn flush(&mut self, at_once: bool) -> Result<(), Error> {
        if self.recorder.position() > self.flushed.1 && (at_once || self.flushed.0.elapsed() >= FLUSH) {
            self.flushed = (Instant::now(), self.recorder.position());
            let stretch = self.recorder.take();
            self.write(&stretch)?;
        }
        Ok(())
    }

    /// Writes the rest, and how the episode ended if it has.
    pub(crate) fn finish(mut self, status: &Status) -> Result<(), Error> {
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
        let (writer, mut frames) = (self.writer, Vec::new());
        for (start, chunk) in &stretch.chunks {
            if let Stored::Held(bytes) = chunk {
                frames.extend(writer.encode(kind::EVENTS, self.owner, *start, bytes)?);
            }
        }
        for (position, snapshot) in &stretch.snapshots {
            if let Stored::Held(tree) = snapshot {
                frames.extend(writer.encode(kind::SNAPSHOT, self.owner, *position, &tree.snapshot())?);
            }
        }
        let index =
            postcard::to_allocvec(stretch).map_err(|error| Error::Input(format!("cannot encode an index: {error}")))?;
        frames.extend(writer.encode(kind::INDEX, self.owner, self.recorder.position(), &index)?);
        writer.has_events.fetch_or(!stretch.chunks.is_empty(), Ordering::Relaxed);
        writer.append(&frames)
    }
}

struct TapeSink<'a> {
    tape: Tape<'a>,
    fault: Option<Error>,
    cancelled: &'a dyn Fn() -> bool,
}

impl Sink for TapeSink<'_> {
    fn take(&mut self, event: &Event) {
        if self.fault.is_none() {
            self.fault = self.tape.record(event).err();
        }
    }

    fn cancelled(&mut self) -> bool {
        self.fault.is_some() || (self.cancelled)()
    }
}

impl Take {
    /// Appends the side's bookmarks to its file, where they take the place of its earlier ones.
    pub(crate) fn store_bookmarks(&self, bookmarks: &[Bookmark]) -> Result<(), Error> {
        let (path, episode, side) = (self.recording.path(), self.episode, self.side);
        if self.recording.is_imported() {
            return Err(self
                .recording
                .reader
                .fault("this is another program's file, so bookmarks cannot be added to it"));
        }
        let recording = Recording::open(path)?;
        if recording.about != self.recording.about || !recording.episodes().contains(&episode) {
            return Err(recording
                .reader
                .fault("it is another recording by now, so these bookmarks cannot be added to it"));
        }
        let contents = lock(&recording.contents);
        if contents.is_being_written || contents.is_damaged {
            let cause = contents.shortfall().unwrap_or_default();
            return Err(recording.reader.fault(&format!("{cause}, so bookmarks cannot be added to it")));
        }
        let _guard = match Output::internal(path) {
            Err(cause) if files::is_being_replaced(path) => return Err(cause),
            // The guard needs a folder that can be written, and adding to the file does not.
            guard => guard.ok(),
        };
        let failure = |error| files::failure(path, "write", &error);
        let file = OpenOptions::new().append(true).open(path).map_err(failure)?;
        // Half a frame at the end can be read by nobody, and would hide what follows it.
        if contents.has_tail {
            file.set_len(contents.end).map_err(failure)?;
        }
        let writer = Writer::on(file, path.to_owned(), path.to_owned(), recording.about.detail);
        writer.mark(episode, side, bookmarks)
    }
}
