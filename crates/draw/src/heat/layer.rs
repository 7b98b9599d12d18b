//! The layers that a heatmap can show.

use plyscope_core::params::Field;

plyscope_core::choices! {
    /// What a heatmap shows with the player in each place.
    #[derive(serde::Serialize, serde::Deserialize)]
    pub enum HeatLayer {
        /// No heatmap.
        None = "none",
        /// The value that the planner's estimator gives, before any search.
        Estimate = "estimate",
        /// The mean return in the tree, where the search has been.
        Searched = "searched",
        /// The visits in the tree, on a logarithmic scale.
        Visits = "visits",
        /// The true value.
        Exact = "exact",
        /// The estimate less the true value. Red is too high.
        Error = "error",
        /// This side's estimate less the other side's. Red is higher here.
        Difference = "difference",
    }
}

#[expect(clippy::derivable_impls, reason = "the macro takes no attribute on a variant")]
impl Default for HeatLayer {
    fn default() -> Self {
        Self::None
    }
}

impl HeatLayer {
    /// The layers that so many sides can show, each with its name and help.
    pub fn choices(sides: usize) -> impl Iterator<Item = (Self, &'static str, &'static str)> {
        let names = Self::kind(None).choices().to_vec();
        let layers = names.into_iter().filter_map(|(name, help)| Some((Self::from_value(&name.into())?, name, help)));
        layers.filter(move |&(layer, ..)| layer != Self::Difference || sides > 1)
    }
}
