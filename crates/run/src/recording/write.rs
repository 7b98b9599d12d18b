//! Writes a recording to a file, which replaces an older one only when it is complete.

use std::{
    fs::{self, File, OpenOptions},
    io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use plyscope_core::{Error, Event, Game, SearchError, lock};
use plyscope_store::{About, Bookmark, Detail, EpisodeWriter, RecordingWriter, Status};
use plyscope_system::files::{self, Output};

use super::{EpisodeRef, Recording};
use crate::{Episode, PlannerSetup, Scene, episode::Sink, registry::FAMILIES};

/// A recording that is being written to a file. Many threads may play episodes into it at once.
pub struct Writer {
    frames: RecordingWriter,
    /// Where it is being written: beside `target` if there is an older file of that name.
    path: PathBuf,
    target: PathBuf,
    /// The open file and the guard that keeps other writers away from `target`, until it is complete.
    open: Mutex<Option<(Arc<File>, Output)>>,
    is_direct: bool,
}

impl std::ops::Deref for Writer {
    type Target = RecordingWriter;

    fn deref(&self) -> &RecordingWriter {
        &self.frames
    }
}

impl Writer {
    /// Starts a recording of `scene` played by `setups`. Fails if `path` is one of the scene's files or of `inputs`.
    pub fn create(
        path: &Path,
        scene: &Scene,
        setups: &[PlannerSetup],
        detail: Detail,
        inputs: &[PathBuf],
    ) -> Result<Self, Error> {
        let about = About {
            writer: format!("plyscope {}", env!("CARGO_PKG_VERSION")),
            title: scene.title.clone(),
            seed: scene.seed,
            detail,
            sides: setups.iter().map(|setup| setup.label.clone()).collect(),
            weights: setups.iter().map(|setup| Some(setup.model().ok()??.hash.clone())).collect(),
            scene: scene.text_at(path)?,
        };
        let guard = Output::create(path, &[inputs, &scene.inputs()].concat())?;
        let target = guard.path().to_owned();
        let is_direct = guard.is_direct();
        let (path, file) = if is_direct {
            (target.clone(), guard.open()?)
        } else {
            open_beside(&target).map_err(|error| guard.failure(&error))?
        };
        if cfg!(unix) && !is_direct {
            // Readers take the lock to mean that more is coming. Where there are no locks they do without.
            _ = file.lock();
        }
        let file = Arc::new(file);
        let frames = RecordingWriter::start(path.display().to_string(), Box::new(Arc::clone(&file)), &about, FAMILIES)?;
        Ok(Self { frames, path, target, open: Mutex::new(Some((file, guard))), is_direct })
    }

    /// The file as it is being written. It is not the one asked for while an older one of that name is kept whole.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it will take the place of an older file.
    pub fn is_replacing(&self) -> bool {
        self.path != self.target
    }

    /// Plays one side's episode into the recording. `cancelled` is asked between passes.
    pub fn play(
        &self,
        game: &Game,
        setup: &PlannerSetup,
        side: usize,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Episode, Error> {
        let _turn = setup.take_turn();
        self.record(&setup.game_for(game)?, side, cancelled, |sink| setup.play_watched(game, sink))
    }

    /// Records the events that `play` sends to its sink as one side's episode of `game`.
    pub(crate) fn record(
        &self,
        game: &Game,
        side: usize,
        cancelled: &dyn Fn() -> bool,
        play: impl FnOnce(&mut dyn Sink) -> Result<Episode, Error>,
    ) -> Result<Episode, Error> {
        // Episodes that have not begun leave no trace.
        if cancelled() {
            return Err(SearchError::Cancelled.into());
        }

        let mut sink = RecordingSink { episode_writer: self.begin_episode(game, side)?, fault: None, cancelled };
        let played = play(&mut sink);
        sink.fault.map_or(Ok(()), Err)?;
        sink.episode_writer.finish(&match &played {
            Ok(episode) => Status::Finished(episode.ending()),
            Err(Error::Search(SearchError::Cancelled)) => Status::Running,
            Err(cause) => Status::Failed(cause.clone()),
        })?;
        played
    }

    /// Marks the recording as complete, and gives it its name.
    pub fn finish(&self) -> Result<(), Error> {
        self.frames.close()?;
        let failure = |error| files::failure(&self.path, "write", &error);
        let Some((file, _guard)) = lock(&self.open).take() else { return Ok(()) };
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

struct RecordingSink<'a> {
    episode_writer: EpisodeWriter<'a>,
    fault: Option<Error>,
    cancelled: &'a dyn Fn() -> bool,
}

impl Sink for RecordingSink<'_> {
    fn take(&mut self, event: &Event) {
        if self.fault.is_none() {
            self.fault = self.episode_writer.record(event).err();
        }
    }

    fn cancelled(&mut self) -> bool {
        self.fault.is_some() || (self.cancelled)()
    }
}

impl EpisodeRef {
    /// Appends the side's bookmarks to its file, where they take the place of its earlier ones.
    pub(crate) fn store_bookmarks(&self, bookmarks: &[Bookmark]) -> Result<(), Error> {
        let path = self.recording.path();
        let episode = self.episode;
        let side = self.side;
        if self.recording.is_imported() {
            return Err(self.recording.fault("this is another program's file, so bookmarks cannot be added to it"));
        }
        let recording = Recording::open_file(path)?;
        if recording.about != self.recording.about || !recording.episodes().contains(&episode) {
            return Err(recording.fault("it is another recording by now, so these bookmarks cannot be added to it"));
        }
        let end = recording.end_for_appending();
        let end = end.map_err(|cause| recording.fault(&format!("{cause}, so bookmarks cannot be added to it")))?;
        let _guard = match Output::internal(path) {
            Err(cause) if files::is_being_replaced(path) => return Err(cause),
            // The guard needs a folder that can be written, and adding to the file does not.
            guard => guard.ok(),
        };
        let failure = |error| files::failure(path, "write", &error);
        let file = OpenOptions::new().append(true).open(path).map_err(failure)?;
        // Half a frame at the end can be read by nobody, and would hide what follows it.
        file.set_len(end).map_err(failure)?;
        let writer =
            RecordingWriter::resume(path.display().to_string(), Box::new(file), recording.about.detail, FAMILIES);
        writer.mark(episode, side, bookmarks)
    }
}
