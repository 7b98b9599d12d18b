//! Turns episodes into training samples. This is here, and not with the rest of training, because it plays every
//! world with every planner, and those are compiled once, in this crate.

pub(crate) mod imitation;
mod q_learning;
mod settings;
mod trajectories;

pub use imitation::{Backup, GATE_SHIFT, LabelledState, PolicyDraw, SearchTrace};
use std::sync::Arc;
pub(crate) use trajectories::collect;
pub use trajectories::{Sample, Trajectory};

use plyscope_core::{Error, Game, Rng, Symmetry};
use plyscope_nets::{Design, Network};

use crate::{PlannerSetup, network::Model, registry::WorldKind};
pub use q_learning::NextState;
pub use settings::{Head, Optimiser, Settings, Start, Target};

/// Makes the samples for one network.
pub struct Sampler {
    /// How the network is trained.
    pub settings: Settings,
    /// Its layers and heads.
    pub design: Design,
    /// The symmetries that samples may be turned by. There are none unless the settings ask for them.
    pub symmetries: Vec<Symmetry>,
    /// The discount of its values.
    pub discount: f64,
    /// How self-play is played.
    pub setup: PlannerSetup,
}

impl Sampler {
    /// What the network's outputs are multiplied by to give values.
    pub fn value_scale(&self) -> f64 {
        if matches!(self.settings.head, Head::Macros | Head::Search) { 1.0 } else { self.settings.value_scale }
    }

    /// Plays or labels one episode, with `learner` as the planner's network.
    pub fn collect(&self, game: &Game, learner: &Arc<Model>) -> Result<Vec<Trajectory>, Error> {
        (WorldKind::of_game(game)?.collect)(game, self, learner)
    }

    /// Searches a labelled state as the planner would with `network`, and records the search.
    pub fn trace_search(
        &self,
        labelled_state: &LabelledState,
        network: &Arc<Network>,
        rng: &mut Rng,
    ) -> Result<SearchTrace, Error> {
        (WorldKind::of_game(&labelled_state.game)?.trace_search)(labelled_state, self, network, rng)
    }
}
