//! Networks as estimators: where their weights come from, and what their outputs mean.

mod estimator;
mod search;

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use plyscope_core::{Error, Estimate, ObservationKind, SearchError};
use plyscope_nets::{Design, Network, Weights};
use plyscope_system::{
    files::{self, BUNDLED},
    run_folder::RunFolder,
};

pub(crate) use estimator::estimator;
pub(crate) use search::Nets;

/// Ends the message about a planner's network that does not fit.
pub(crate) const FALLBACK_HINT: &str = ". `value=heuristic` works on every level";

/// The names of the heads in a file of weights.
pub mod heads {
    /// The state's value.
    pub const VALUE: &str = "value";
    /// Each action's value.
    pub const ACTIONS: &str = "actions";
    /// The log-odds that the game can be won after each macro move.
    pub const ODDS: &str = "odds";
    /// How long that takes, if it can.
    pub const DELAYS: &str = "delays";
    /// Each action's logit.
    pub const POLICY: &str = "policy";
    /// The first memory vector of a learned search.
    pub const MEMORY: &str = "memory";
}

/// Runs a network on a batch, here or on some device. It may block.
pub trait Forward: Send + Sync {
    /// Appends the outputs for each state in `inputs`.
    fn run(&self, inputs: &[f32], outputs: &mut Vec<f32>) -> Result<(), SearchError>;

    /// Appends what the last hidden layer holds for one state.
    fn hidden(&self, input: &[f32], units: &mut Vec<f32>);
}

impl Forward for Network {
    fn run(&self, inputs: &[f32], outputs: &mut Vec<f32>) -> Result<(), SearchError> {
        Network::run(self, inputs, outputs);
        Ok(())
    }

    fn hidden(&self, input: &[f32], units: &mut Vec<f32>) {
        Network::hidden(self, input, units);
    }
}

/// A network that planners can use.
pub struct Model {
    /// What to call it in messages.
    pub name: String,
    /// The SHA-256 of its file, in hexadecimal. It is empty if there is no file.
    pub hash: String,
    /// The discount that it was trained with.
    pub discount: Option<f64>,
    /// What the delays of macro moves are multiplied by.
    pub caution: f64,
    /// What its values are multiplied by.
    pub value_scale: f64,
    /// The world that it is made for.
    pub world: String,
    /// Its layers and heads.
    pub design: Design,
    /// What runs it.
    pub forward: Arc<dyn Forward>,
    /// The same network, if it is a learned search.
    pub search: Option<Arc<Network>>,
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// The file behind an estimate for `world`, if it is a network. A run's folder stands for its best weights.
pub fn weights_path(estimate: &Estimate, world: &str) -> Option<PathBuf> {
    match estimate {
        Estimate::Net => Some(format!("{BUNDLED}{world}.safetensors").into()),
        Estimate::File(path) if Path::new(path).is_dir() => Some(RunFolder::at(Path::new(path)).best()),
        Estimate::File(path) => Some(path.into()),
        _ => None,
    }
}

/// A value's name in a few characters. A run's checkpoint is `RUN@UPDATES`, and its best weights are `RUN`.
pub fn short_name(value: &str) -> String {
    let parts: Vec<_> =
        value.trim_end_matches(".safetensors").rsplit(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    match parts[..] {
        [updates, "checkpoints", run, ..] => {
            format!("{run}@{}", updates.parse().map_or(updates.to_owned(), |updates: u64| updates.to_string()))
        }
        ["best", run, ..] => run.to_owned(),
        [name, ..] => name.to_owned(),
        [] => value.to_owned(),
    }
}

/// Reads a file of weights, and gives its hash too.
pub fn read_weights(path: &Path) -> Result<(Weights, String), Error> {
    // The largest network, with its optimiser's state, takes 600 MB.
    const LARGEST_MB: u64 = 1024;
    let bytes = files::read_up_to(path, LARGEST_MB)?;
    let weights = Weights::read(&bytes).map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))?;
    Ok((weights, files::hash(&bytes)))
}

impl Model {
    /// The network that `estimate` names in `world`, if it names one.
    pub(crate) fn open(estimate: &Estimate, world: &str) -> Result<Option<Arc<Self>>, Error> {
        let Some(path) = weights_path(estimate, world) else { return Ok(None) };
        let is_shipped = *estimate == Estimate::Net;
        if is_shipped && files::bundled(&path).is_none_or(|bytes| bytes.is_err()) {
            let cause =
                format!("no network comes with `{world}`: train one and name its file, or use `value=heuristic`");
            return Err(SearchError::Unfit(cause).into());
        }
        let (weights, hash) = read_weights(&path)?;
        let name = if is_shipped { "the bundled network".into() } else { path.display().to_string() };
        Ok(Some(Arc::new(Self { hash, ..Self::new(&name, &weights)? })))
    }

    /// The network with these weights. Messages call it `name`.
    pub fn new(name: &str, weights: &Weights) -> Result<Self, Error> {
        let network = Arc::new(Network::new(weights).map_err(|cause| Error::Input(format!("{name}: {cause}")))?);
        let world = weights.notes.get("world").and_then(|world| world.as_str());
        Ok(Self {
            name: name.to_owned(),
            hash: String::new(),
            discount: weights.notes.get("gamma").and_then(|gamma| gamma.as_f64()),
            caution: weights.notes.get("caution").and_then(|caution| caution.as_f64()).unwrap_or(1.0),
            value_scale: weights.notes.get("value_scale").and_then(|scale| scale.as_f64()).unwrap_or(1.0),
            world: world.ok_or_else(|| Error::Input(format!("{name}: its metadata names no `world`")))?.to_owned(),
            design: weights.design.clone(),
            search: weights.design.search.map(|_| Arc::clone(&network)),
            forward: network,
        })
    }
}

pub(crate) fn observation_kind(design: &Design) -> ObservationKind {
    if design.search.is_some() {
        ObservationKind::Centred
    } else if design.head(heads::ODDS).is_some() {
        ObservationKind::Macros
    } else {
        ObservationKind::State
    }
}
