//! A cluster worker. It runs one task after another, in a folder that holds their files.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use plyscope_core::{Error, SearchError, params::Spec};
use plyscope_nets::Network;
use plyscope_run::{
    PlannerSetup, Scene, WorldFactory,
    network::{Model, read_weights},
};

use super::task::{self, Answer, Job, Task, VERSION};
use crate::{eval::Played, training::TrainingConfig};

/// A scene's text, and the weights that go with it.
type CacheKey = (String, Option<PathBuf>);

/// It keeps what the last task has opened, since the next is mostly of the same scene.
#[derive(Default)]
pub struct Worker {
    factory: Option<(Spec, WorldFactory)>,
    setup: Option<(CacheKey, (Scene, PlannerSetup))>,
    config: Option<(String, TrainingConfig)>,
    learner: Option<(CacheKey, Arc<Model>)>,
}

/// The value that `slot` holds for `key`. If it holds another key's, `make` replaces it.
fn cached<K: PartialEq, V>(
    slot: &mut Option<(K, V)>,
    key: K,
    make: impl FnOnce() -> Result<V, Error>,
) -> Result<&V, Error> {
    let held = slot
        .take()
        .filter(|(cached_key, _)| *cached_key == key)
        .map_or_else(|| make().map(|value| (key, value)), Ok)?;
    Ok(&slot.insert(held).1)
}

impl Worker {
    /// Runs a task given as a line of JSON, and returns the answer as one.
    pub fn answer(&mut self, task: &str) -> String {
        let task = serde_json::from_str(task).map_err(|error| Error::Input(format!("this is no task: {error}")));
        let answer = task.and_then(|task| self.work(task)).unwrap_or_else(|cause| match cause {
            Error::Search(SearchError::Unsuited(cause)) => Answer::Unsuited(cause),
            cause => Answer::Error(cause.to_string()),
        });
        serde_json::json!(answer).to_string()
    }

    fn work(&mut self, Task { version, job, scene: text, weights, .. }: Task) -> Result<Answer, Error> {
        if version != VERSION {
            return Err(Error::Input(format!("a worker has plyscope {VERSION}, and this is {version}")));
        }
        let open = || Scene::from_file(&text, Path::new("task.ron"));
        let key = (text.clone(), weights.clone());
        match job {
            Job::Play { index, stops_at_prediction } => {
                let (scene, setup) = cached(&mut self.setup, key, || {
                    let mut scene = open()?;
                    if let Some(file) = &weights {
                        scene.use_value(0, &file.to_string_lossy());
                    }
                    scene.planner_setup(0).map(|setup| (scene, setup))
                })?;
                let factory = cached(&mut self.factory, scene.env.clone(), || WorldFactory::open(&scene.env))?;
                Ok(match factory.game(scene.seed, index) {
                    Ok(game) => Answer::Played(Played::of(&game, setup, stops_at_prediction)?.into()),
                    Err(cause) => Answer::Skipped(cause.to_string()),
                })
            }
            Job::Collect { number } => {
                let config = cached(&mut self.config, text.clone(), || TrainingConfig::new(&open()?))?;
                let learner = cached(&mut self.learner, key, || {
                    let (weights, _) = read_weights(&weights.unwrap_or_default())?;
                    let network = Network::new(&weights).map_err(|cause| Error::Input(cause.to_string()))?;
                    Ok(config.learner(Box::new(network)))
                })?;
                let packed = task::pack(&config.collect(number, learner)?);
                packed.map(Answer::Trajectories).ok_or_else(|| Error::Input("the samples cannot be packed".into()))
            }
        }
    }
}
