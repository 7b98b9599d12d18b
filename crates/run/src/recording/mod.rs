//! Recordings as files, with the scenes and the worlds that they name.

mod episode_ref;
mod file;
mod imported;
mod write;

pub use episode_ref::EpisodeRef;
use std::{
    fs::File,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use file::FileSource;
use plyscope_core::{Error, Game, params::Spec};
use plyscope_store::{RecordingReader, Remark};
use plyscope_system::files;

use crate::{
    PlannerSetup, Scene,
    registry::{self, FAMILIES},
};
pub use imported::Import;
pub use write::Writer;

/// An open recording.
#[derive(Debug)]
pub struct Recording {
    reader: RecordingReader,
    path: PathBuf,
    /// What it is made from, if another program's planner wrote that.
    import: Option<Arc<Import>>,
}

impl std::ops::Deref for Recording {
    type Target = RecordingReader;

    fn deref(&self) -> &RecordingReader {
        &self.reader
    }
}

impl Recording {
    /// Opens a file in plyscope's own format, as far as it is whole.
    pub fn open_file(path: &Path) -> Result<Self, Error> {
        Self::read(path, File::open(path).map_err(|error| files::failure(path, "read", &error))?, None)
    }

    /// Reads the recording in `file`, which messages call `path`.
    pub fn read(path: &Path, file: File, import: Option<Arc<Import>>) -> Result<Self, Error> {
        tracing::debug!(path = %path.display(), imported = import.is_some(), "opening a recording");
        let source = FileSource { path: path.to_owned(), file: Mutex::new(file) };
        Ok(Self { reader: RecordingReader::open(Arc::new(source), FAMILIES)?, path: path.to_owned(), import })
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The scene that it was made from. The files that this names may be gone.
    pub fn scene(&self) -> Result<Scene, Error> {
        if self.is_imported() {
            return Err(self.fault("another program made this search, so it cannot be run here"));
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

    /// The assumptions and limits of the checks on imported events, in a few sentences.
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
    pub(crate) fn planner_setup(&self, episode: u32, side: usize) -> Result<PlannerSetup, Error> {
        Ok(PlannerSetup {
            recorded_hash: self.about.weights.get(side).cloned().flatten(),
            ..self.scene_of(episode)?.planner_setup(side)?
        })
    }

    /// The world of one episode. A side that has not begun it yet gets the other's.
    pub(crate) fn game(&self, episode: u32, side: usize) -> Result<Game, Error> {
        if let Some(game) = self.import.as_ref().and_then(|import| import.game(episode, side)) {
            return Ok(game);
        }
        registry::restore(&self.info(episode, side)?, self.about.seed, episode)
            .map_err(|cause| self.fault(&cause.to_string()))
    }
}
