//! What a run keeps. `resume.safetensors` is replaced first and whole, and all else can be made again from it.

use std::path::Path;

use plyscope_lab::{
    Error,
    files::Output,
    network::read_weights,
    training::{Course, Metrics, RunFolder, Score},
};
use plyscope_nets::{NetError, OPTIMISER_PREFIX, Weights};
use plyscope_search::{Stream, seeded};
use serde_json::json;

use crate::learner::random_weights;

/// How far a run has come.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub latest: Metrics,
    /// The updates and the score of the best checkpoint.
    pub best: Option<(u64, Option<Score>)>,
}

pub fn in_file(path: &Path) -> impl Fn(NetError) -> Error {
    move |cause| Error::Input(format!("{}: {cause}", path.display()))
}

/// The weights that a new run starts from. A run that is resumed needs none, and its file for them may be gone.
pub fn starting_weights(course: &Course, folder: &RunFolder) -> Result<Option<Weights>, Error> {
    let (settings, path) = (&course.settings, Path::new(&course.settings.start_from.0));
    if folder.resume_path().exists() {
        return Ok(None);
    }
    if settings.start_from.0.is_empty() {
        // A residual block starts as the identity, which lets deep networks train without normalisation.
        let is_zero = |name: &str| {
            name.contains(".second.") || name.contains(".pool.") || settings.zero_init && name.starts_with("heads.")
        };
        return Ok(Some(
            random_weights(&course.design, is_zero, &mut seeded(course.seed, 0, Stream::Planner))
                .map_err(in_file(folder.path()))?,
        ));
    }
    let path = &if path.is_dir() { RunFolder::at(path).best() } else { path.to_owned() };
    let (mut weights, _) = read_weights(path)?;
    course.design.plan().and_then(|plan| weights.check(&plan)).map_err(in_file(path))?;
    weights.tensors.retain(|name, _| !name.starts_with(OPTIMISER_PREFIX));
    Ok(Some(weights))
}

pub fn load(folder: &RunFolder) -> Result<(Weights, Progress), Error> {
    let path = folder.resume_path();
    let (weights, _) = read_weights(&path)?;
    let saved = weights.notes.get("progress").cloned().unwrap_or_default();
    let progress = serde_json::from_value(saved["latest"].clone())
        .and_then(|latest| Ok(Progress { latest, best: serde_json::from_value(saved["best"].clone())? }));
    Ok((weights, progress.map_err(|error| in_file(&path)(NetError(format!("`progress` of its metadata: {error}"))))?))
}

/// `weights` hold the optimiser's tensors too.
pub fn save(folder: &RunFolder, mut weights: Weights, progress: &Progress) -> Result<(), Error> {
    let write =
        |path: &Path, weights: &Weights| Output::create(path, &[])?.finish(&weights.to_bytes().map_err(in_file(path))?);
    let updates = progress.latest.updates;
    weights.notes.insert("updates".into(), updates.into());
    weights.notes.insert("progress".into(), json!({ "latest": progress.latest, "best": progress.best }));
    write(&folder.resume_path(), &weights)?;

    weights.notes.remove("progress");
    weights.tensors.retain(|name, _| !name.starts_with(OPTIMISER_PREFIX));
    write(&folder.checkpoint(updates), &weights)?;
    if progress.best.is_some_and(|(best, _)| best == updates) {
        write(&folder.best(), &weights)?;
    }
    folder.rewind_metrics(&progress.latest)
}
