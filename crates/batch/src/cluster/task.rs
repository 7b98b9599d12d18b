//! What goes to a worker, and what comes back. Both ends are the same release, so none of this is a stored format.

use std::{
    collections::BTreeMap,
    io::{Read, Write},
    path::{self, Path, PathBuf},
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use plyscope_bridge::consent;
use plyscope_core::{Effort, Error};
use plyscope_nets::Weights;
use plyscope_run::{Episode, Scene, samples::Trajectory};
use plyscope_system::{cleanup::Scratch, files, run_folder::RunFolder};
use serde::{Deserialize, Serialize};

use crate::eval::Played;

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A scene that another machine can open. Its files go by their hashes, and the driver takes them there.
pub struct JobBundle {
    scene: String,
    /// Each file's local path, by its name on the worker.
    files: BTreeMap<String, PathBuf>,
    /// Weights held in a temporary file, with their name on the worker.
    weights: Option<(String, Scratch)>,
}

impl JobBundle {
    /// Packs `scene`, without its moves by hand and its what-ifs.
    pub fn of(scene: &Scene) -> Result<Self, Error> {
        let mut scene = scene.clone();
        let mut files = BTreeMap::new();
        let mut failure = None;
        scene.clear_moves();
        scene.rewrite_paths(|path| {
            let run = RunFolder::at(path);
            let file = if run.exists() { run.best() } else { path.to_owned() };
            let file = path::absolute(&file).unwrap_or(file);
            // Any other folder is a bridge's, and must be on the workers too.
            if file.is_dir() {
                return file;
            }
            let hash = files::hash_file(&file).map_err(|cause| failure = Some(cause));
            let name =
                format!("{}/{}", hash.unwrap_or_default(), file.file_name().unwrap_or_default().to_string_lossy());
            files.insert(name.clone(), file);
            name.into()
        })?;
        failure.map_or(Ok(()), Err)?;
        Ok(Self { scene: scene.text()?, files, weights: None })
    }

    /// The same scene, in which the first planner has `weights` as its network.
    pub(crate) fn with(&self, weights: &Weights) -> Result<Self, Error> {
        let bytes = weights.to_bytes().map_err(|cause| Error::Input(cause.to_string()))?;
        let failure = |error| files::failure(&std::env::temp_dir(), "write in", &error);
        let scratch = Scratch::folder_in(&std::env::temp_dir()).map_err(failure)?;
        let file = scratch.path().join("weights.safetensors");
        std::fs::write(&file, &bytes).map_err(failure)?;
        let name = format!("{}/weights.safetensors", files::hash(&bytes));
        let mut files = self.files.clone();
        files.insert(name.clone(), file);
        Ok(Self { scene: self.scene.clone(), files, weights: Some((name, scratch)) })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Job {
    Play { index: u32, stops_at_prediction: bool },
    Collect { number: u64 },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Task {
    pub version: String,
    pub job: Job,
    pub scene: String,
    pub weights: Option<PathBuf>,
    /// These two are for the driver.
    #[serde(skip_deserializing)]
    files: BTreeMap<String, String>,
    #[serde(skip_deserializing)]
    allow: String,
}

impl Task {
    pub(super) fn new(bundle: &JobBundle, job: Job) -> Self {
        let file = |(name, path): (&String, &PathBuf)| (name.clone(), path.to_string_lossy().into_owned());
        Self {
            version: VERSION.into(),
            job,
            scene: bundle.scene.clone(),
            weights: bundle.weights.as_ref().map(|(name, _)| Path::new(name).into()),
            files: bundle.files.iter().map(file).collect(),
            allow: consent::listed(),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Answer {
    Played(Report),
    Skipped(String),
    #[serde(rename = "lessons")]
    Trajectories(String),
    Unsuited(String),
    Error(String),
}

/// As much of an episode as tables need.
#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    title: String,
    is_puzzle: bool,
    is_match: bool,
    moves: u32,
    total_reward: f64,
    lead: f64,
    solved: bool,
    effort: Option<[u64; 3]>,
    error: Option<f64>,
    outcomes_by_depth: Vec<u32>,
    timeouts: u32,
    first_timeout: Option<String>,
    searches: u32,
    time: Duration,
    slowest_move: Duration,
}

impl From<Played> for Report {
    fn from(Played { title, is_puzzle, is_match, episode }: Played) -> Self {
        Self {
            title,
            is_puzzle,
            is_match,
            moves: episode.moves,
            total_reward: episode.total_reward,
            lead: episode.lead,
            solved: episode.solved,
            effort: episode.effort_to_solve.map(|effort| [effort.passes, effort.expansions, effort.states]),
            error: episode.error,
            outcomes_by_depth: episode.last_decision.outcomes_by_depth,
            timeouts: episode.timeouts,
            first_timeout: episode.first_timeout,
            searches: episode.searches,
            time: episode.time,
            slowest_move: episode.slowest_move,
        }
    }
}

impl From<Report> for Played {
    fn from(report: Report) -> Self {
        let mut episode = Episode {
            moves: report.moves,
            total_reward: report.total_reward,
            lead: report.lead,
            solved: report.solved,
            effort_to_solve: report.effort.map(|[passes, expansions, states]| Effort { passes, expansions, states }),
            error: report.error,
            timeouts: report.timeouts,
            first_timeout: report.first_timeout,
            searches: report.searches,
            time: report.time,
            slowest_move: report.slowest_move,
            ..Episode::default()
        };
        episode.last_decision.outcomes_by_depth = report.outcomes_by_depth;
        Self { title: report.title, is_puzzle: report.is_puzzle, is_match: report.is_match, episode }
    }
}

/// Inputs are mostly zeros, so they pack well.
pub(super) fn pack(trajectories: &[Trajectory]) -> Option<String> {
    let mut packer = DeflateEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(&postcard::to_allocvec(trajectories).ok()?).ok()?;
    Some(BASE64_STANDARD.encode(packer.finish().ok()?))
}

pub(super) fn unpack(packed: &str) -> Option<Vec<Trajectory>> {
    let mut bytes = Vec::new();
    DeflateDecoder::new(&BASE64_STANDARD.decode(packed).ok()?[..]).read_to_end(&mut bytes).ok()?;
    postcard::from_bytes(&bytes).ok()
}
