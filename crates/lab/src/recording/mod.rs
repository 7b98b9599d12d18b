//! Recordings: one file that holds a scene's episodes, written as they are played.
//!
//! Events and snapshots stay in the file until they are needed, so a recording may be larger than memory.

mod assembly;
mod feed;
mod frame;
mod summary;
mod write;

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

pub use feed::Take;
use frame::{Frame, HEADER, Owner, PREAMBLE, kind};
use plyscope_search::{Player, params::Spec};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
pub(crate) use write::Tape;
pub use write::Writer;

pub use crate::import::{Remark, RemarkKind};
use crate::{
    Cursor, Error, Game, Run, Scene, Stage, files, formats,
    import::{self, Import},
};

/// How often a file that is being written is looked at.
const POLL: Duration = Duration::from_millis(150);

/// How much of each search a recording keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Detail {
    /// Every event.
    Searches,
    /// States, actions, rewards, and the root's statistics.
    Trajectory,
}

/// A point with a note.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bookmark {
    /// The point.
    pub at: Cursor,
    /// What to see there.
    pub note: String,
}

/// A pass of a recording.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The side, from 0.
    pub side: usize,
    /// The episode's number.
    pub episode: u32,
    /// The move, from 0.
    pub ply: u32,
    /// Who searches.
    pub agent: Player,
    /// The pass, from 1, or 0 before the first.
    pub pass: u32,
}

/// What a recording is of.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct About {
    /// The program that wrote it.
    pub writer: String,
    /// The scene's heading.
    pub title: String,
    /// The seed of all randomness.
    pub seed: u64,
    /// How much it keeps.
    pub detail: Detail,
    /// A heading for each side.
    pub sides: Vec<String>,
    /// The scene as RON, with every default written out.
    pub scene: String,
    /// For each side, the SHA-256 of its network's file, if it has one.
    #[serde(default)]
    pub(crate) weights: Vec<Option<String>>,
}

/// The frames found so far.
#[derive(Debug, Default)]
struct Contents {
    frames: BTreeMap<Owner, Vec<Frame>>,
    /// The episodes that have a stage.
    episodes: Vec<u32>,
    /// The offset after the last sound frame.
    end: u64,
    is_closed: bool,
    /// Whether the header at `end` is damaged.
    is_damaged: bool,
    /// The offset of the first stage that is damaged. Unless another side has one too, its episode is lost.
    damaged_stage: Option<u64>,
    is_being_written: bool,
    /// Whether bytes follow `end`.
    has_tail: bool,
}

#[derive(Debug)]
struct Reader {
    path: PathBuf,
    file: Mutex<File>,
}

/// A frame that is read when it is needed.
#[derive(Clone, Debug)]
pub(crate) struct Filed(Arc<Reader>, Frame);

/// An open recording.
#[derive(Debug)]
pub struct Recording {
    /// What it is of.
    pub about: About,
    reader: Arc<Reader>,
    contents: Mutex<Contents>,
    /// What it is made from, if another program's planner wrote that.
    import: Option<Arc<Import>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Reader {
    fn read_at(&self, offset: u64, length: usize) -> Result<Vec<u8>, Error> {
        let (mut file, mut bytes) = (lock(&self.file), Vec::with_capacity(length));
        let read =
            file.seek(SeekFrom::Start(offset)).and_then(|_| (&mut *file).take(length as u64).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|error| self.failure(&error))
    }

    fn failure(&self, error: &io::Error) -> Error {
        files::failure(&self.path, "read", error)
    }

    fn fault(&self, cause: &str) -> Error {
        Error::Input(format!("{}: {cause}", self.path.display()))
    }

    /// The frame at `offset`, or `None` if its header is damaged or not all there.
    fn frame_at(&self, offset: u64) -> Result<Option<Frame>, Error> {
        Ok(self.read_at(offset, HEADER)?.first_chunk().and_then(|header| Frame::parse(header, offset)))
    }
}

/// A writer holds a lock where locks are advisory. Elsewhere, a fresh change stands for one.
fn has_writer(file: &File) -> bool {
    if cfg!(unix) {
        return matches!(file.try_lock_shared().map(|()| file.unlock()), Err(std::fs::TryLockError::WouldBlock));
    }
    let age = file.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
    age.is_some_and(|age| age < Duration::from_secs(2))
}

impl Filed {
    fn damage(&self, cause: &str) -> Error {
        self.0.fault(&format!("the recording is damaged at byte {}: {cause}", self.1.offset))
    }

    /// The payload as it is stored, checked against its checksum.
    fn packed(&self) -> Result<Vec<u8>, Error> {
        let packed = self.0.read_at(self.1.offset + HEADER as u64, self.1.length as usize)?;
        if self.1.matches(&packed) { Ok(packed) } else { Err(self.damage("a checksum does not match")) }
    }

    pub(crate) fn read(&self) -> Result<Vec<u8>, Error> {
        frame::unpack(&self.packed()?).map_err(|cause| self.damage(&cause))
    }

    fn json<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_slice(&self.read()?).map_err(|error| self.damage(&error.to_string()))
    }
}

impl Recording {
    /// Whether the file is a recording, or another program's events. Its name counts so that a broken one gets the
    /// right message.
    pub fn is_one(path: &Path) -> bool {
        Self::is_native(path) || formats::search_in(path).is_some()
    }

    fn is_native(path: &Path) -> bool {
        let mut start = Vec::new();
        let read = path.is_file().then(|| File::open(path).and_then(|file| file.take(8).read_to_end(&mut start)));
        let is_named = path.extension().is_some_and(|ending| ending == "plyrec");
        read.is_some() && (frame::resembles(&start) || is_named && (start.is_empty() || !start.is_ascii()))
    }

    /// Opens a recording as far as it is whole, or reads another program's events to their end. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_or_follow(path, false)
    }

    /// The same, but events that are still being written go on coming in.
    pub fn follow(path: &Path) -> Result<Self, Error> {
        Self::open_or_follow(path, true)
    }

    fn open_or_follow(path: &Path, follows: bool) -> Result<Self, Error> {
        match (!Self::is_native(path)).then(|| formats::search_in(path)).flatten() {
            Some(format) => {
                let (file, import) = import::start(path, format, follows)?;
                Ok(Self { import: Some(import), ..Self::read(import::shown_name(path), file)? })
            }
            None => Self::read(path, File::open(path).map_err(|error| files::failure(path, "read", &error))?),
        }
    }

    fn read(path: &Path, file: File) -> Result<Self, Error> {
        let reader = Arc::new(Reader { path: path.to_owned(), file: Mutex::new(file) });
        frame::check_preamble(&reader.read_at(0, PREAMBLE)?).map_err(|cause| reader.fault(&cause))?;
        let mut contents = Contents { end: PREAMBLE as u64, ..Contents::default() };
        contents.scan(&reader)?;
        // A writer that has only just begun is about to say what its first episode is.
        for _ in 0..100 {
            if contents.episodes.is_empty() && contents.is_being_written {
                std::thread::sleep(POLL);
                contents.scan(&reader)?;
            }
        }
        let first = reader
            .frame_at(PREAMBLE as u64)?
            .filter(|frame| frame.kind == kind::ABOUT && !contents.episodes.is_empty());
        let Some(first) = first else {
            let cause = contents.shortfall().map_or(String::new(), |cause| format!("{cause}, so "));
            return Err(reader.fault(&format!("{cause}it holds no episode")));
        };
        let about: About = Filed(Arc::clone(&reader), first).json()?;
        if about.sides.is_empty() {
            return Err(reader.fault("the recording names no side"));
        }
        Ok(Self { about, reader, contents: Mutex::new(contents), import: None })
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.reader.path
    }

    /// The scene that it was made from. The files that this names may be gone.
    pub fn scene(&self) -> Result<Scene, Error> {
        if self.is_imported() {
            return Err(self.reader.fault("another program made this search, so it cannot be run here"));
        }
        Scene::from_file(&self.about.scene, self.path())
    }

    /// The file, and those that its scene depends on.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let named = match &self.import {
            Some(import) => import.world.get().map(|world| Scene::new(world.clone(), Vec::new())),
            None => self.scene().ok(),
        };
        [self.path().to_owned()].into_iter().chain(named.iter().flat_map(Scene::inputs)).collect()
    }

    pub(crate) fn imported_planner(&self, episode: u32, side: usize) -> Option<Spec> {
        self.import.as_ref()?.planner(episode, side)
    }

    /// Whether it is made from another program's events.
    pub fn is_imported(&self) -> bool {
        self.import.is_some()
    }

    /// What checks of those take for granted, and what they cannot test, in a few sentences.
    pub fn premises(&self) -> Option<&str> {
        self.import.as_ref()?.premises.get()?.as_deref()
    }

    /// What is wrong with its lines so far, each with its file and line. The rest has been read.
    pub fn remarks(&self) -> Vec<Remark> {
        self.import.as_ref().map(|import| import.remarks()).unwrap_or_default()
    }

    /// That scene as it plays one of the episodes.
    pub fn scene_of(&self, episode: u32) -> Result<Scene, Error> {
        let mut scene = self.scene()?;
        if std::mem::replace(&mut scene.episode, episode) != episode {
            scene.clear_moves();
        }
        Ok(scene)
    }

    /// How `side` was played. If its weights are gone or have changed, asking for its network says so.
    pub(crate) fn run(&self, episode: u32, side: usize) -> Result<Run, Error> {
        Ok(Run { recorded_hash: self.about.weights.get(side).cloned().flatten(), ..self.scene_of(episode)?.run(side)? })
    }

    /// The numbers of its episodes so far, in order.
    pub fn episodes(&self) -> Vec<u32> {
        lock(&self.contents).episodes.clone()
    }

    /// How many episodes it has by now.
    pub(crate) fn count_episodes(&self) -> u32 {
        let mut contents = lock(&self.contents);
        if contents.is_being_written {
            // If the file cannot be read, the count stays as it was, and whoever reads its events is told why.
            _ = contents.scan(&self.reader);
        }
        contents.episodes.len() as u32
    }

    /// Whether a program is still writing it, as far as is known.
    pub fn is_being_written(&self) -> bool {
        lock(&self.contents).is_being_written
    }

    /// The number of its `index`th episode, counting round if there are fewer.
    pub fn nth_episode(&self, index: u32) -> u32 {
        let contents = lock(&self.contents);
        contents.episodes[index as usize % contents.episodes.len()]
    }

    /// Why the file is not whole, with its name, if it is not.
    pub fn warning(&self) -> Option<String> {
        lock(&self.contents).shortfall().map(|cause| self.reader.fault(&cause).to_string())
    }

    /// Whether some of its bytes cannot be read. A writer that was stopped between two frames has left none.
    pub fn has_unreadable_bytes(&self) -> bool {
        let contents = lock(&self.contents);
        contents.is_damaged || contents.damaged_stage.is_some() || contents.has_tail && !contents.is_being_written
    }

    pub(crate) fn label(&self, side: usize) -> Result<String, Error> {
        self.about.sides.get(side).cloned().ok_or_else(|| self.reader.fault("the recording has one side"))
    }

    /// The world of one episode. A side that has not begun it yet gets the other's.
    pub(crate) fn game(&self, episode: u32, side: usize) -> Result<Game, Error> {
        if let Some(game) = self.import.as_ref().and_then(|import| import.game(episode, side)) {
            return Ok(game);
        }
        let mut sides = [side].into_iter().chain(0..self.about.sides.len());
        let stage = sides.find_map(|side| self.last_frame(episode, side, kind::STAGE));
        let stage: Stage =
            stage.ok_or_else(|| self.reader.fault(&format!("the recording has no episode {episode}")))?.json()?;
        Game::from_stage(&stage, self.about.seed, episode).map_err(|cause| self.reader.fault(&cause.to_string()))
    }

    /// The side's bookmarks. Damaged ones are reported with the rest of its frames.
    pub(crate) fn bookmarks(&self, episode: u32, side: usize) -> Vec<Bookmark> {
        self.last_frame(episode, side, kind::BOOKMARKS).and_then(|frame| frame.json().ok()).unwrap_or_default()
    }

    fn last_frame(&self, episode: u32, side: usize, kind: u8) -> Option<Filed> {
        let contents = lock(&self.contents);
        let frames = contents.frames.get(&Owner { episode, side: side as u8 })?;
        frames.iter().rfind(|frame| frame.kind == kind).map(|&frame| Filed(Arc::clone(&self.reader), frame))
    }
}

impl Contents {
    /// Reads the headers that have been added since the last scan.
    fn scan(&mut self, reader: &Reader) -> Result<(), Error> {
        // Asked first: if the writer has gone by now, all that it wrote is there to be read.
        let has_writer = has_writer(&lock(&reader.file));
        let length = lock(&reader.file).metadata().map_err(|error| reader.failure(&error))?.len();
        while !self.is_damaged && self.end + HEADER as u64 <= length {
            let frame = reader.frame_at(self.end)?;
            self.is_damaged = frame.is_none();
            let Some(frame) = frame.filter(|frame| frame.end() <= length) else { break };
            let is_sound = ![kind::CLOSE, kind::STAGE].contains(&frame.kind)
                || frame.matches(&reader.read_at(self.end + HEADER as u64, frame.length as usize)?);
            match frame.kind {
                kind::ABOUT => {}
                kind::CLOSE => (self.is_closed, self.is_damaged) = (is_sound, !is_sound),
                kind::STAGE if !is_sound => _ = self.damaged_stage.get_or_insert(self.end),
                _ => self.frames.entry(frame.owner).or_default().push(frame),
            }
            if let (kind::STAGE, true, Err(place)) =
                (frame.kind, is_sound, self.episodes.binary_search(&frame.owner.episode))
            {
                self.episodes.insert(place, frame.owner.episode);
            }
            self.end = frame.end();
        }
        (self.is_being_written, self.has_tail) = (has_writer && !self.is_closed && !self.is_damaged, self.end < length);
        Ok(())
    }

    fn shortfall(&self) -> Option<String> {
        match self {
            Self { is_damaged: true, end, .. } => Some(format!("the recording is damaged at byte {end}")),
            Self { damaged_stage: Some(offset), .. } => {
                Some(format!("the recording is damaged at byte {offset}, where an episode begins"))
            }
            Self { is_being_written: true, .. } => Some("the recording is still being written".into()),
            Self { is_closed: true, has_tail: false, .. } => None,
            Self { end, .. } => Some(format!("the recording is cut off at byte {end}")),
        }
    }
}
