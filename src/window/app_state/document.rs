//! What the window has open: a scene to run, or recordings to replay.

use std::{path::PathBuf, sync::Arc};

use plyscope_core::{Error, params::Spec};
use plyscope_import::{follow_recording, is_recording, open_scene};
use plyscope_run::{
    BUNDLED_SCENES, Scene,
    recording::{EpisodeRef, Recording},
};

/// A recording, and one of its sides.
pub type Recorded = (Arc<Recording>, usize);

#[derive(Clone)]
pub struct Document {
    /// For recordings, only the title, breakpoints, what-ifs and episode are used. The episode is then an index.
    pub scene: Scene,
    /// What each side shows. It is empty for a scene that runs live.
    pub recordings: Vec<Recorded>,
    /// The file that the scene is saved to. A scene made from a level collection has none.
    pub(super) file: Option<PathBuf>,
    /// The scene as it was opened or last saved.
    pub(super) saved: Scene,
    /// Shared by all versions of one document, from when it was opened.
    pub(super) lineage: Arc<()>,
}

impl Document {
    pub fn of(scene: Scene) -> Self {
        Self { file: None, recordings: Vec::new(), saved: scene.clone(), scene, lineage: Arc::default() }
    }

    /// The first bundled scene, a file of any kind, or recordings side by side.
    pub fn open(files: &[PathBuf]) -> Result<Self, Error> {
        match files {
            [] => Scene::bundled(BUNDLED_SCENES[0].0).map(Self::of),
            [file] if !is_recording(file) => {
                let scene = open_scene(file)?;
                let file = Some(file.clone()).filter(|file| file.is_file() && !scene.named_files().contains(file));
                Ok(Self { file, ..Self::of(scene) })
            }
            _ => {
                let recordings = files.iter().map(|file| follow_recording(file).map(Arc::new));
                Ok(Self::recorded(EpisodeRef::sides_of(&recordings.collect::<Result<Vec<_>, _>>()?)))
            }
        }
    }

    pub fn recorded(recordings: Vec<Recorded>) -> Self {
        // A recording opens even if this program cannot run its scene.
        let scene =
            |(recording, _): &Recorded| recording.scene().unwrap_or_else(|_| Scene::new(Spec::default(), Vec::new()));
        let mut shown = recordings.first().map_or_else(|| Scene::new(Spec::default(), Vec::new()), scene);
        shown.planners = recordings
            .iter()
            .map(|recorded| scene(recorded).planners.get(recorded.1).cloned().unwrap_or_default())
            .collect();
        let name =
            |(recording, _): &Recorded| recording.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut names: Vec<_> = recordings.iter().map(name).collect();
        names.dedup();
        if names.len() > 1 || shown.title.is_empty() {
            (shown.title, shown.about) = (names.join(" beside "), String::new());
        }
        shown.episode = 0;
        shown.clear_moves();
        Self { recordings, ..Self::of(shown) }
    }

    /// The scene that reproduces this document. For recordings, that is the first one's scene plus any what-ifs.
    pub fn whole_scene(&self) -> Result<Scene, Error> {
        let Some((recording, side)) = self.recordings.first() else { return Ok(self.scene.clone()) };
        let mut whole = recording.scene_of(recording.nth_episode(self.scene.episode))?;
        whole.breakpoints.clone_from(&self.scene.breakpoints);
        if let Some((first, rest)) = self.scene.what_if.split_first() {
            whole.remove_side(side ^ 1);
            whole.branch(0, first.number, first.change.clone());
            whole.what_if.extend_from_slice(rest);
        }
        Ok(whole)
    }

    pub fn is_edited(&self) -> bool {
        self.recordings.is_empty() && self.scene != self.saved
    }

    /// Whether its sides are those of `recordings`.
    pub fn shows(&self, recordings: &[Recorded]) -> bool {
        let is_same = |(a, b): (&Recorded, &Recorded)| Arc::ptr_eq(&a.0, &b.0) && a.1 == b.1;
        self.recordings.len() == recordings.len() && self.recordings.iter().zip(recordings).all(is_same)
    }
}
