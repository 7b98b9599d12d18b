//! What a scene has to do with networks.

use std::path::Path;

use plyscope_core::{
    Error,
    params::{Params, Spec},
};

use super::Scene;
use crate::{
    network::read_weights,
    registry::{Form, PlannerKind, WorldKind},
    samples::Settings,
};

/// The name of the spec that holds the settings for training.
pub(super) const TRAINING: &str = "training";

/// The planner that the weights of a learned search are for, and the scene that trains them.
const LEARNED: &str = "mctsnet";

fn is_learned(planner: &Spec) -> bool {
    PlannerKind::capabilities_of(planner).is_learned
}

impl Scene {
    /// The settings for training with their values, or if the scene has none, those of the bundled scene that is named
    /// after its network, or else the defaults.
    pub fn training_form(&self) -> Result<Form, Error> {
        let usual = || {
            let world = WorldKind::named(&self.env.name).ok()?;
            let name = if is_learned(self.planners.first()?) {
                (world.bundled_search)(&self.env).unwrap_or(LEARNED)
            } else {
                world.network
            };
            Self::bundled(name).ok()?.training
        };
        let mut spec = self.training.clone().or_else(usual).unwrap_or_default();
        TRAINING.clone_into(&mut spec.name);
        Ok(Form::of::<Settings>(&spec)?)
    }

    /// Changes settings for training, which are written `key=value,key=value`. On an error none is changed.
    pub fn set_training(&mut self, changes: &str) -> Result<(), Error> {
        let Form { mut spec, params, .. } = self.training_form()?;
        let changes = format!("{TRAINING}:{changes}").parse::<Spec>()?.checked(&params)?;
        changes.values().for_each(|(key, value)| spec.set(key, value.clone()));
        Settings::from_spec(&spec)?.layers()?;
        self.training = Some(spec);
        Ok(())
    }

    /// Makes planner `side` take its estimates from `value`, which is a name or a path. Rollouts stay rollouts.
    pub fn use_value(&mut self, side: usize, value: &str) {
        let Ok(Form { spec, params, .. }) = self.planner_form(side) else { return };
        if let (Some(key), Ok(mut typed)) = (value_key(&spec), self.planners[side].checked(&params)) {
            typed.set(key, value.into());
            self.planners[side] = typed;
        }
    }

    /// The same for a file of weights. If only another kind of planner can use them, that takes the side.
    pub fn use_weights(&mut self, side: usize, path: &Path) {
        if let (Ok((weights, _)), Ok(form)) = (read_weights(path), self.planner_form(side))
            && weights.design.search.is_some() != is_learned(&form.spec)
        {
            self.planners[side] = Spec::new(if is_learned(&form.spec) { "mcts" } else { LEARNED });
        }
        self.use_value(side, &path.to_string_lossy());
    }

    /// Where planner `side` takes its estimates from, as [`Scene::use_value`] takes it.
    pub fn value_of(&self, side: usize) -> Option<String> {
        let spec = self.planner_form(side).ok()?.spec;
        Some(spec.get(value_key(&spec)?)?.to_string())
    }

    /// The scene as a run keeps it: with the planner that trains, and with its settings for training.
    pub fn for_training(&self) -> Self {
        let mut scene = Self { training: self.training_form().ok().map(|form| form.spec), ..self.clone() };
        scene.clear_moves();
        scene.breakpoints.clear();
        scene.remove_side(1);
        scene
    }

    /// The first thing that makes `other` train differently, as in ``"`batch` 32, not 64"``.
    pub fn training_difference(&self, other: &Self) -> Result<Option<String>, Error> {
        let forms = |scene: &Self| {
            let mut scene = scene.clone();
            scene.use_value(0, "net");
            scene.rewrite_paths(|file: &Path| file.canonicalize().unwrap_or_else(|_| file.to_owned()))?;
            Ok::<_, Error>([scene.env_form()?.spec, scene.planner_form(0)?.spec, scene.training_form()?.spec])
        };
        let difference = |(ours, other): (&Spec, &Spec)| {
            if ours.name != other.name {
                return Some(format!("`{}`, not `{}`", ours.name, other.name));
            }
            let (key, value) = ours.values().find(|(key, value)| other.get(key) != Some(value))?;
            Some(format!("`{key}={value}`, not `{}`", other.get(key)?))
        };
        let seeds = (self.seed != other.seed).then(|| format!("the seed {}, not {}", self.seed, other.seed));
        Ok(forms(self)?.iter().zip(&forms(other)?).find_map(difference).or(seeds))
    }
}

fn value_key(planner: &Spec) -> Option<&'static str> {
    if is_learned(planner) {
        return Some("weights");
    }
    Some(if *planner.get("value")? == "rollout".into() { "rollout_value" } else { "value" })
}
