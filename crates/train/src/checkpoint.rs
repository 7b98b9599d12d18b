//! What a run keeps. `resume.safetensors` is replaced first and whole, and all else can be made again from it.

use std::{fs::File, io, path::Path};

use plyscope_batch::training::{Score, TrainingConfig};
use plyscope_core::{Error, Stream, seeded};
use plyscope_nets::{NetError, OPTIMISER_PREFIX, Weights};
use plyscope_run::network::read_weights;
use plyscope_system::{
    files::{self, Output},
    run_folder::{Metrics, RunFolder},
};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{learner::random_weights, note};

/// How far a run has come.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Progress {
    pub latest: Metrics,
    /// The updates and the score of the best checkpoint.
    pub best: Option<(u64, Option<Score>)>,
    /// What that score was measured by.
    #[serde(default)]
    pub yardstick: String,
}

pub fn in_file(path: &Path) -> impl Fn(NetError) -> Error {
    move |cause| Error::Input(format!("{}: {cause}", path.display()))
}

/// The weights that a new run starts from. A run that is resumed needs none, and its file for them may be gone.
pub fn starting_weights(config: &TrainingConfig, folder: &RunFolder) -> Result<Option<Weights>, Error> {
    if folder.has_begun() {
        return Ok(None);
    }
    let Some(path) = &config.start_from() else {
        // A residual block starts as the identity, which lets deep networks train without normalisation.
        let is_zero = |name: &str| {
            name.contains(".second.")
                || name.contains(".pool.")
                || name.starts_with("policy.heads.")
                || config.settings.zero_init
                    && name.starts_with(if config.design.search.is_some() { "readout.heads." } else { "heads." })
        };
        let weights = random_weights(&config.design, is_zero, &mut seeded(config.seed, 0, Stream::Planner));
        return weights.map(Some).map_err(in_file(folder.path()));
    };
    let (mut weights, _) = read_weights(path)?;
    config.design.plan().and_then(|plan| weights.check(&plan)).map_err(in_file(path))?;
    weights.tensors.retain(|name, _| !name.starts_with(OPTIMISER_PREFIX));
    Ok(Some(weights))
}

/// The run as it was saved. Without its file for resuming, it goes on from the newest checkpoint with a new optimiser.
pub fn load(folder: &RunFolder) -> Result<(Weights, Progress), Error> {
    let path = folder.resume_path();
    if let Some(newest) = folder.checkpoints().pop().filter(|_| !path.exists()) {
        note(&format!("warning: {} is gone, so the run goes on from {}", path.display(), newest.path.display()));
        let mut latest = folder.metrics()?.into_iter().rfind(|row| row.updates <= newest.updates).unwrap_or_default();
        latest.updates = newest.updates;
        let best = folder.report().best.map(|updates| (updates, None));
        return Ok((read_weights(&newest.path)?.0, Progress { latest, best, yardstick: String::new() }));
    }
    let with_hint = |cause| Error::Input(format!("{cause}. Delete it to go on from the newest checkpoint"));
    let (weights, _) = read_weights(&path).map_err(with_hint)?;
    let progress = weights.notes.get("progress").and_then(|saved| Progress::deserialize(saved).ok());
    let cause = "it holds weights alone, from which `start_from` can start a new run";
    Ok((weights, progress.ok_or_else(|| with_hint(in_file(&path)(NetError(cause.into()))))?))
}

/// Makes `best.safetensors` a copy of the checkpoint after `updates`, unless it is one or that is gone.
pub fn restore_best(folder: &RunFolder, updates: u64) -> Result<(), Error> {
    let checkpoint = folder.checkpoint(updates);
    if !checkpoint.is_file() || files::hash_file(&folder.best()) == files::hash_file(&checkpoint) {
        return Ok(());
    }
    Output::internal(&folder.best())?.write(|out| io::copy(&mut File::open(&checkpoint)?, out).map(drop))
}

/// `weights` hold the optimiser's tensors too.
pub fn save(folder: &RunFolder, mut weights: Weights, progress: &Progress) -> Result<(), Error> {
    let write =
        |path: &Path, weights: &Weights| Output::internal(path)?.finish(&weights.to_bytes().map_err(in_file(path))?);
    let updates = progress.latest.updates;
    weights.notes.insert("updates".into(), updates.into());
    weights.notes.insert("progress".into(), json!(progress));
    write(&folder.resume_path(), &weights)?;

    weights.notes.remove("progress");
    weights.tensors.retain(|name, _| !name.starts_with(OPTIMISER_PREFIX));
    write(&folder.checkpoint(updates), &weights)?;
    if progress.best.is_some_and(|(best, _)| best == updates) {
        write(&folder.best(), &weights)?;
    }
    folder.rewind_metrics(&progress.latest)
}
