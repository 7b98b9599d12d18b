//! Who takes part: planners, and the checkpoints of training runs.

use plyscope_core::{Error, params::Spec};
use plyscope_run::Scene;

use crate::training::RunState;

/// One player of a tournament.
#[derive(Clone, Debug, PartialEq)]
pub struct Entrant {
    /// What it is called.
    pub name: String,
    /// How it plays.
    pub(crate) planner: Spec,
    /// Where it stands in training, if it is a checkpoint.
    pub trained: Option<Trained>,
}

/// A checkpoint's place in training.
#[derive(Clone, Debug, PartialEq)]
pub struct Trained {
    /// The name of its run and of those that differ from that only in their seeds.
    pub family: String,
    /// The episodes that it has learnt from.
    pub episodes: u64,
}

impl Entrant {
    /// A planner, which goes by its spec.
    pub fn of(name: &str, planner: Spec) -> Self {
        Self { name: name.to_owned(), planner, trained: None }
    }

    /// Up to `most` checkpoints of each run, evenly spread up to its newest. Each plays with its run's planner, but for
    /// the settings in `changes`.
    pub fn of_runs(runs: &[RunState], most: usize, changes: &Spec) -> Result<Vec<Self>, Error> {
        let label = |run: &RunState| Some(run.scene.as_ref().ok()?.planner_setup(0).ok()?.label);
        let mut entrants = Vec::new();
        for run in runs {
            let mut scene: Scene = run.scene.clone()?;
            let params = scene.planner_form(0)?.params;
            let mut changes = changes.clone();
            changes.name.clone_from(&scene.planners[0].name);
            let changes = changes.checked(&params)?;
            changes.values().for_each(|(key, value)| scene.planners[0].set(key, value.clone()));
            let is_same_family = |other: &&RunState| other.folder == run.folder || other.differs_only_in_seed(run);
            // The planner names a family, unless another family has it too.
            let is_taken = runs.iter().any(|other| !is_same_family(&other) && label(other) == label(run));
            let first_name = runs.iter().find(is_same_family).unwrap_or(run).name();
            let family = label(run)
                .filter(|_| !is_taken)
                .unwrap_or_else(|| first_name.rsplit_once("-seed").map_or(&*first_name, |(stem, _)| stem).into());
            let count = run.checkpoints.len();
            let rounds = run.metrics.clone()?;
            if count == 0 {
                return Err(Error::Input(format!("{}: this run has no checkpoint yet", run.folder.path().display())));
            }
            for part in 1..=most.min(count) {
                let checkpoint = &run.checkpoints[(count * part).div_ceil(most.min(count)) - 1];
                let episodes =
                    rounds.iter().rfind(|row| row.updates <= checkpoint.updates).map_or(0, |row| row.episodes);
                scene.use_value(0, &checkpoint.path.to_string_lossy());
                entrants.push(Self {
                    name: format!("{}@{}", run.name(), checkpoint.updates),
                    planner: scene.planners[0].clone(),
                    trained: Some(Trained { family: family.clone(), episodes }),
                });
            }
        }
        Ok(entrants)
    }
}
