//! The settings that planners take in a world, where a user leaves them out.

/// Settings of the world's paper, for some planners.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Defaults {
    /// The planners' names.
    pub planners: &'static [&'static str],
    /// The settings, as in `select=uct,c=100`.
    pub settings: &'static str,
    /// They apply only if this key has this value. `net` stands for any network.
    pub condition: Option<(&'static str, &'static str)>,
}

impl Defaults {
    /// Settings for the planners named.
    pub const fn of(planners: &'static [&'static str], settings: &'static str) -> Self {
        Self { planners, settings, condition: None }
    }

    /// Settings for MCTS and STS.
    pub const fn trees(settings: &'static str) -> Self {
        Self::of(&["mcts", "sts"], settings)
    }

    /// Settings for the two shooting planners.
    pub const fn shooting(settings: &'static str) -> Self {
        Self::of(&["random-shooting", "bandit-shooting"], settings)
    }

    /// Settings for the planners whose nodes are matrices.
    pub const fn matrices(settings: &'static str) -> Self {
        Self::of(&["dpuct", "blo"], settings)
    }

    /// The same, only for planners in which `key` has `value`.
    pub const fn when(self, key: &'static str, value: &'static str) -> Self {
        Self { condition: Some((key, value)), ..self }
    }
}
