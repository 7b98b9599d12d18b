//! The far end: it plays one task after another, in a folder that holds their files.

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
type Origin = (String, Option<PathBuf>);

/// It keeps what the last task has opened, since the next is mostly of the same scene.
#[derive(Default)]
pub struct Worker {
    factory: Option<(Spec, WorldFactory)>,
    run: Option<(Origin, (Scene, PlannerSetup))>,
    config: Option<(String, TrainingConfig)>,
    learner: Option<(Origin, Arc<Model>)>,
}

/// What `slot` holds for `key`, which `make` gives unless it is there.
fn kept<K: PartialEq, V>(
    slot: &mut Option<(K, V)>,
    key: K,
    make: impl FnOnce() -> Result<V, Error>,
) -> Result<&V, Error> {
    let held = slot.take().filter(|(own, _)| *own == key).map_or_else(|| make().map(|value| (key, value)), Ok)?;
    Ok(&slot.insert(held).1)
}

impl Worker {
    /// The line that answers the line of a task.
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
        let (open, key) = (|| Scene::from_file(&text, Path::new("task.ron")), (text.clone(), weights.clone()));
        match job {
            Job::Play { index, stops_at_prediction } => {
                let (scene, run) = kept(&mut self.run, key, || {
                    let mut scene = open()?;
                    weights.iter().for_each(|file| scene.use_value(0, &file.to_string_lossy()));
                    scene.planner_setup(0).map(|run| (scene, run))
                })?;
                let factory = kept(&mut self.factory, scene.env.clone(), || WorldFactory::open(&scene.env))?;
                Ok(match factory.game(scene.seed, index) {
                    Ok(game) => Answer::Played(Played::of(&game, run, stops_at_prediction)?.into()),
                    Err(cause) => Answer::Skipped(cause.to_string()),
                })
            }
            Job::Collect { number } => {
                let config = kept(&mut self.config, text.clone(), || TrainingConfig::new(&open()?))?;
                let learner = kept(&mut self.learner, key, || {
                    let (weights, _) = read_weights(&weights.unwrap_or_default())?;
                    let network = Network::new(&weights).map_err(|cause| Error::Input(cause.to_string()))?;
                    Ok(config.learner(Box::new(network)))
                })?;
                let packed = task::pack(&config.collect(number, learner)?);
                packed.map(Answer::Lessons).ok_or_else(|| Error::Input("the samples cannot be packed".into()))
            }
        }
    }
}
