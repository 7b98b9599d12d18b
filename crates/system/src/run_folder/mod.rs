//! A run's folder. It is all that the trainer and the window share, so either can end without the other.

mod metrics;

use std::{
    cmp::Ordering,
    fs,
    path::{Path, PathBuf},
};

use plyscope_core::Error;
use serde::{Deserialize, Serialize};

use crate::{
    files::{self, Output},
    results::{LOCK, LOG},
    table::{self, Edit},
};

pub use metrics::Metrics;

const SCENE: &str = "scene.ron";
const CHECKPOINTS: &str = "checkpoints";
const STATUS: &str = "status.json";

/// What a run is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Activity {
    /// Training.
    Running,
    /// Waiting to be told to go on.
    Paused,
    /// Ended by an order or a time limit. It can be resumed.
    Stopped,
    /// Ended without updating its status, as after a crash. It can be resumed from its last checkpoint.
    #[default]
    Interrupted,
    /// It has done all that its settings ask.
    Finished,
    /// Ended by an error.
    Failed,
}

impl Activity {
    /// Whether a trainer is at work.
    pub fn is_live(self) -> bool {
        matches!(self, Self::Running | Self::Paused)
    }
}

/// A run's `status.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    /// What it is doing.
    pub activity: Activity,
    /// What it runs on.
    pub device: String,
    /// Why it failed, if it did.
    pub error: Option<String>,
    /// The updates of the best checkpoint.
    pub best: Option<u64>,
}

/// What a trainer is asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Train.
    Go,
    /// Wait.
    Pause,
    /// Write a checkpoint and end.
    Stop,
}

/// Weights kept along the way.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Checkpoint {
    /// The updates made by then.
    pub updates: u64,
    /// The file.
    pub path: PathBuf,
}

/// The folder of one training run, which need not exist yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunFolder(PathBuf);

impl RunFolder {
    /// The run at `path`.
    pub fn at(path: &Path) -> Self {
        Self(path.to_owned())
    }

    /// The run that `path` is, or whose weights or scene it is.
    pub fn holding(path: &Path) -> Option<Self> {
        let mut folders =
            [path, files::folder_of(path), files::folder_of(files::folder_of(path))].into_iter().map(Self::at);
        let has_file = |run: &Self| run.files().iter().any(|file| file.file_name() == path.file_name());
        folders.find(|run| run.exists() && (run.0 == path || has_file(run)))
    }

    /// The files that it keeps.
    pub fn files(&self) -> Vec<PathBuf> {
        let fixed = [
            self.scene_path(),
            self.best(),
            self.resume_path(),
            self.metrics_path(),
            self.log_path(),
            self.0.join(STATUS),
        ];
        fixed.into_iter().chain(self.checkpoints().into_iter().map(|checkpoint| checkpoint.path)).collect()
    }

    /// Whether `file` is one that only a trainer may write. A run's scene may be edited while no trainer has it.
    pub(crate) fn depends_on(file: &Path) -> bool {
        let is_inside = |run: &Self| files::folder_of(file) == run.0 || files::folder_of(file).ends_with(CHECKPOINTS);
        Self::holding(file).is_some_and(|run| is_inside(&run) && (!file.ends_with(SCENE) || run.is_claimed()))
    }

    /// The folder.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Whether a run has been begun there.
    pub fn exists(&self) -> bool {
        // A scene of that name alone may be the user's own.
        self.scene_path().is_file() && [LOCK, CHECKPOINTS].iter().any(|name| self.0.join(name).exists())
    }

    /// Whether it has any weights.
    pub fn has_begun(&self) -> bool {
        self.resume_path().exists() || !self.checkpoints().is_empty()
    }

    /// The file of its scene.
    pub fn scene_path(&self) -> PathBuf {
        self.0.join(SCENE)
    }

    /// The weights that did best in validation.
    pub fn best(&self) -> PathBuf {
        self.0.join("best.safetensors")
    }

    /// The latest weights, with all else that resuming needs.
    pub fn resume_path(&self) -> PathBuf {
        self.0.join("resume.safetensors")
    }

    /// Where a trainer in the background writes what it would print.
    pub fn log_path(&self) -> PathBuf {
        self.0.join(LOG)
    }

    /// The file of the checkpoint after so many updates.
    pub fn checkpoint(&self, updates: u64) -> PathBuf {
        self.0.join(CHECKPOINTS).join(format!("{updates:09}.safetensors"))
    }

    /// Its checkpoints, oldest first.
    pub fn checkpoints(&self) -> Vec<Checkpoint> {
        let paths = fs::read_dir(self.0.join(CHECKPOINTS)).into_iter().flatten().flatten().map(|entry| entry.path());
        let checkpoint = |path: PathBuf| {
            let updates = path.file_name()?.to_str()?.strip_suffix(".safetensors")?.parse().ok()?;
            Some(Checkpoint { updates, path })
        };
        let mut checkpoints: Vec<_> = paths.filter_map(checkpoint).collect();
        checkpoints.sort();
        checkpoints
    }

    /// Whether a trainer has it now.
    pub fn is_claimed(&self) -> bool {
        files::is_locked(&self.0.join(LOCK))
    }

    /// What the trainer last said, corrected by whether it is still there.
    pub fn report(&self) -> Report {
        // Check the lock first: if the trainer has exited by now, the status read below is its final one.
        let is_claimed = self.is_claimed();
        let bytes = fs::read(self.0.join(STATUS)).unwrap_or_default();
        let report: Report = serde_json::from_slice(&bytes).unwrap_or_default();
        match (is_claimed, report.activity.is_live()) {
            (true, false) => Report { activity: Activity::Running, error: None, ..report },
            (false, true) => Report { activity: Activity::Interrupted, ..report },
            _ => report,
        }
    }

    /// Replaces the report.
    pub fn publish(&self, report: &Report) -> Result<(), Error> {
        Output::internal(&self.0.join(STATUS))?.write(|out| Ok(serde_json::to_writer_pretty(out, report)?))
    }

    /// What the trainer is currently asked to do.
    pub fn order(&self) -> Order {
        match fs::read_to_string(self.0.join("order")).unwrap_or_default().trim() {
            "pause" => Order::Pause,
            "stop" => Order::Stop,
            _ => Order::Go,
        }
    }

    /// Leaves an order for the trainer.
    pub fn give(&self, order: Order) -> Result<(), Error> {
        let path = self.0.join("order");
        let given = match order {
            Order::Go if !path.exists() => Ok(()),
            Order::Go => fs::remove_file(&path),
            Order::Pause => fs::write(&path, "pause\n"),
            Order::Stop => fs::write(&path, "stop\n"),
        };
        given.map_err(|error| files::failure(&path, "write", &error))
    }

    /// The file of its metrics.
    pub fn metrics_path(&self) -> PathBuf {
        self.0.join("metrics.csv")
    }

    /// The rounds so far.
    pub fn metrics(&self) -> Result<Vec<Metrics>, Error> {
        table::read(&self.metrics_path())
    }

    /// Makes `latest` the last row, in place of the rounds that were lost after it.
    pub fn rewind_metrics(&self, latest: &Metrics) -> Result<(), Error> {
        let mut is_there = false;
        table::rewrite(&self.metrics_path(), |row: Metrics| match row.round.cmp(&latest.round) {
            Ordering::Less => Edit::Keep,
            Ordering::Equal if !std::mem::replace(&mut is_there, true) => Edit::Replace(latest.clone()),
            _ => Edit::Delete,
        })?;
        if is_there { Ok(()) } else { self.append_metrics(latest) }
    }

    /// Adds a row.
    pub fn append_metrics(&self, row: &Metrics) -> Result<(), Error> {
        table::append(&self.metrics_path(), row)
    }

    /// Makes the folder of checkpoints, and clears what an earlier trainer has left half-done.
    pub fn prepare(&self) -> Result<(), Error> {
        let checkpoints = self.0.join(CHECKPOINTS);
        fs::create_dir_all(&checkpoints).map_err(|error| files::failure(&checkpoints, "make", &error))?;
        files::remove_drafts(&checkpoints);
        self.give(Order::Go)
    }
}
