//! Polls folders of training runs on a background thread.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{Receiver, RecvTimeoutError, Sender, channel},
    },
    time::{Duration, SystemTime},
};

use plyscope_core::Error;
use plyscope_import::open_scene;
use plyscope_run::{Scene, Waker};
use plyscope_system::run_folder::{Checkpoint, Metrics, Order, Report, RunFolder};

/// How often it looks while a trainer is at work, and while none is.
const POLLS: [Duration; 2] = [Duration::from_millis(400), Duration::from_millis(1500)];

/// A run as it was when last looked at.
#[derive(Clone, Debug, PartialEq)]
pub struct RunState {
    /// Its folder.
    pub folder: RunFolder,
    /// Its scene.
    pub scene: Result<Scene, Error>,
    /// What its trainer says.
    pub report: Report,
    /// What its trainer has been asked to do.
    pub order: Order,
    /// Its rounds.
    pub metrics: Result<Arc<[Metrics]>, Error>,
    /// Its checkpoints, oldest first.
    pub checkpoints: Vec<Checkpoint>,
    /// When its scene and its metrics last changed, and their sizes.
    stamps: [Option<(SystemTime, u64)>; 2],
}

impl RunState {
    /// Reads it.
    pub fn read(folder: &RunFolder) -> Self {
        Self::refreshed(folder, None)
    }

    fn refreshed(folder: &RunFolder, before: Option<&Self>) -> Self {
        let stamp = |path: PathBuf| fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len()))).ok();
        let stamps = [folder.scene_path(), folder.metrics_path()].map(stamp);
        let unchanged = |file: usize| before.filter(|before| before.stamps[file] == stamps[file]);
        Self {
            folder: folder.clone(),
            scene: unchanged(0).map_or_else(|| open_scene(&folder.scene_path()), |before| before.scene.clone()),
            report: folder.report(),
            order: folder.order(),
            metrics: unchanged(1).map_or_else(|| folder.metrics().map(Arc::from), |before| before.metrics.clone()),
            checkpoints: folder.checkpoints(),
            stamps,
        }
    }

    /// Its folder's name.
    pub fn name(&self) -> String {
        self.folder.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Its rounds, or none if they cannot be read.
    pub fn rounds(&self) -> &[Metrics] {
        self.metrics.as_deref().unwrap_or_default()
    }

    /// Whether the two are one experiment with different seeds.
    pub fn differs_only_in_seed(&self, other: &Self) -> bool {
        let (Ok(ours), Ok(other)) = (&self.scene, &other.scene) else { return false };
        ours.seed != other.seed
            && (&ours.env, &ours.planners, &ours.training) == (&other.env, &other.planners, &other.training)
    }

    fn is_like(&self, other: &Self) -> bool {
        (&self.folder, &self.report, self.order, &self.checkpoints, self.stamps)
            == (&other.folder, &other.report, other.order, &other.checkpoints, other.stamps)
    }
}

/// The runs that a folder stands for: itself, or those in it, or those of the sweep in it.
pub fn runs_at(place: &Path) -> Vec<RunFolder> {
    let listings = [place.to_owned(), place.join("runs")].into_iter().flat_map(fs::read_dir);
    let inside = listings.flatten().flatten().map(|entry| entry.path());
    let runs = [place.to_owned()].into_iter().chain(inside).filter(|path| RunFolder::at(path).exists());
    runs.filter_map(|path| Some(RunFolder::at(&path.canonicalize().ok()?))).collect()
}

/// Its thread ends when it is dropped.
pub struct Watcher {
    places: Sender<Vec<PathBuf>>,
    updates: Receiver<Vec<RunState>>,
}

impl Watcher {
    /// A watcher with nowhere to look yet. It calls `waker` when a run has changed.
    pub fn new(waker: Waker) -> Self {
        let ((places, asked), (sender, updates)) = (channel::<Vec<PathBuf>>(), channel());
        std::thread::spawn(move || {
            let mut places = Vec::new();
            let mut known = Vec::<RunState>::new();
            loop {
                match asked.recv_timeout(POLLS[usize::from(!known.iter().any(|run| run.report.activity.is_live()))]) {
                    Ok(new) => places = new,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
                let mut folders: Vec<_> = places.iter().flat_map(|place| runs_at(place)).collect();
                folders.sort_by(|a, b| a.path().cmp(b.path()));
                folders.dedup();
                let refreshed =
                    |folder: &RunFolder| RunState::refreshed(folder, known.iter().find(|run| run.folder == *folder));
                let mut runs: Vec<_> = folders.iter().map(refreshed).collect();
                runs.sort_by_key(|run| std::cmp::Reverse(run.stamps[0]));
                if runs.len() != known.len() || runs.iter().zip(&known).any(|(new, old)| !new.is_like(old)) {
                    known.clone_from(&runs);
                    _ = sender.send(runs);
                    waker();
                }
            }
        });
        Self { places, updates }
    }

    /// Looks at once, and from now on, in these runs and folders of runs.
    pub fn look_in(&self, places: Vec<PathBuf>) {
        _ = self.places.send(places);
    }

    /// All the runs, newest first, if any has changed since the last call.
    pub fn news(&self) -> Option<Vec<RunState>> {
        self.updates.try_iter().last()
    }
}
