//! Recordings: one file that holds a scene's episodes, written as they are played.
//!
//! Events and snapshots stay in the file until they are needed, so a recording may be larger than memory.

mod assembler;
mod contents;
mod feed;
mod frame;
mod source;
mod summary;
mod write;

use std::sync::{Arc, Mutex};

use contents::Contents;
use frame::{Owner, PREAMBLE, kind};
use plyscope_core::{EpisodeInfo, Error, Families, Player, lock};
use serde::{Deserialize, Serialize};

use crate::Bookmark;
pub use feed::Receiver;
pub use frame::resembles;
pub use source::ByteSource;
pub(crate) use source::FrameRef;
pub use write::{EpisodeWriter, RecordingWriter};

/// How much of each search a recording keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Detail {
    /// Every event.
    Searches,
    /// States, actions, rewards, and the root's statistics.
    Trajectory,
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
    pub weights: Vec<Option<String>>,
}

/// An open recording.
#[derive(Debug)]
pub struct RecordingReader {
    /// What it is of.
    pub about: About,
    reader: Arc<dyn ByteSource>,
    contents: Mutex<Contents>,
    families: Families,
}

impl RecordingReader {
    /// Opens a recording as far as it is whole. `families` are the planner families whose events can be read.
    pub fn open(reader: Arc<dyn ByteSource>, families: Families) -> Result<Self, Error> {
        frame::check_preamble(&reader.read_at(0, PREAMBLE)?).map_err(|cause| reader.fault(&cause))?;
        let mut contents = Contents { end: PREAMBLE as u64, ..Contents::default() };
        contents.scan(&*reader)?;
        // A writer that has only just begun is about to say what its first episode is.
        for _ in 0..100 {
            if contents.episodes.is_empty() && contents.is_being_written {
                reader.wait();
                contents.scan(&*reader)?;
            }
        }
        let first = reader.frame_at(PREAMBLE as u64)?;
        let first = first.filter(|frame| frame.kind == kind::ABOUT && !contents.episodes.is_empty());
        let Some(first) = first else {
            let cause = contents.why_incomplete().map_or(String::new(), |cause| format!("{cause}, so "));
            return Err(reader.fault(&format!("{cause}it holds no episode")));
        };
        let about: About = FrameRef(Arc::clone(&reader), first).json()?;
        if about.sides.is_empty() {
            return Err(reader.fault("the recording names no side"));
        }
        Ok(Self { about, reader, contents: Mutex::new(contents), families })
    }

    /// An error that names the recording.
    pub fn fault(&self, cause: &str) -> Error {
        self.reader.fault(cause)
    }

    /// The world of one episode. A side that has not begun it yet gets the other's.
    pub fn info(&self, episode: u32, side: usize) -> Result<EpisodeInfo, Error> {
        let mut sides = [side].into_iter().chain(0..self.about.sides.len());
        let frame = sides.find_map(|side| self.last_frame(episode, side, kind::EPISODE_INFO));
        frame.ok_or_else(|| self.fault(&format!("the recording has no episode {episode}")))?.json()
    }

    /// The offset after its last whole frame, where more can be appended. Otherwise, why nothing can be.
    pub fn end_for_appending(&self) -> Result<u64, String> {
        let contents = lock(&self.contents);
        if contents.is_being_written || contents.is_damaged {
            return Err(contents.why_incomplete().unwrap_or_default());
        }
        Ok(contents.end)
    }

    /// The numbers of its episodes so far, in order.
    pub fn episodes(&self) -> Vec<u32> {
        lock(&self.contents).episodes.clone()
    }

    /// How many episodes it has by now.
    pub fn count_episodes(&self) -> u32 {
        let mut contents = lock(&self.contents);
        if contents.is_being_written {
            // If the file cannot be read, the count stays as it was, and whoever reads its events is told why.
            _ = contents.scan(&*self.reader);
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
        lock(&self.contents).why_incomplete().map(|cause| self.reader.fault(&cause).to_string())
    }

    /// Whether some of its bytes cannot be read. A writer that was stopped between two frames has left none.
    pub fn has_unreadable_bytes(&self) -> bool {
        let contents = lock(&self.contents);
        contents.is_damaged || contents.damaged_info.is_some() || contents.has_tail && !contents.is_being_written
    }

    /// The heading of a side.
    pub fn label(&self, side: usize) -> Result<String, Error> {
        self.about.sides.get(side).cloned().ok_or_else(|| self.reader.fault("the recording has one side"))
    }

    /// The side's bookmarks. Damaged ones are reported with the rest of its frames.
    pub fn bookmarks(&self, episode: u32, side: usize) -> Vec<Bookmark> {
        self.last_frame(episode, side, kind::BOOKMARKS).and_then(|frame| frame.json().ok()).unwrap_or_default()
    }

    fn last_frame(&self, episode: u32, side: usize, kind: u8) -> Option<FrameRef> {
        let contents = lock(&self.contents);
        let frames = contents.frames.get(&Owner { episode, side: side as u8 })?;
        frames.iter().rfind(|frame| frame.kind == kind).map(|&frame| FrameRef(Arc::clone(&self.reader), frame))
    }
}
