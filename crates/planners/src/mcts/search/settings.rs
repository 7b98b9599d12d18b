//! The settings that make one planner or another out of the shared parts.

use std::time::{Duration, Instant};

use plyscope_core::{Formula, Pace};

use crate::chance::{Method, Metric};

plyscope_core::choices! {
    /// Whose algorithm a pass follows.
    pub(crate) enum Rules {
        /// The consistent form of the paper's Algorithms 5 and 6.
        Paper = "paper",
        /// The authors' Sokoban planner, with its oddities.
        Authors = "authors",
    }
}

plyscope_core::choices! {
    /// What an expansion learns about the new children.
    pub(crate) enum Children {
        /// Every action is played, and the estimator values the states reached.
        StateValues = "state-values",
        /// One call of the estimator values all the actions. A move is played when it is first selected.
        ActionValues = "action-values",
        /// Nothing: children start with no visits, as in classic UCT.
        Unvalued = "unvalued",
    }
}

plyscope_core::choices! {
    /// Which values of a multi-step expansion are backed up.
    pub(crate) enum Update {
        /// The value of every node expanded, each with weight 1.
        Aggregate = "aggregate",
        /// The last value alone.
        Last = "last",
    }
}

plyscope_core::choices! {
    /// What decides the move to play.
    pub(crate) enum ChooseBy {
        /// The highest value.
        Value = "value",
        /// The most visits.
        Visits = "visits",
    }
}

plyscope_core::choices! {
    /// The prior over actions.
    pub(crate) enum Prior {
        /// All actions alike.
        Uniform = "uniform",
        /// A softmax of the network's policy head, or else of the estimator's action values.
        Estimator = "estimator",
    }
}

impl Prior {
    pub(crate) fn temperature(self, temperature: f64) -> Option<f64> {
        (self == Self::Estimator).then_some(temperature)
    }
}

plyscope_core::choices! {
    /// How a rollout picks its moves.
    pub(crate) enum RolloutPolicy {
        /// Draws them from the prior.
        Random = "random",
        /// Takes the highest action value.
        Greedy = "greedy",
    }
}

plyscope_core::choices! {
    /// The child that widening goes to when it may add none.
    pub(crate) enum Pick {
        /// All alike.
        Uniform = "uniform",
        /// In proportion to how often the model drew it.
        Draws = "draws",
        /// In proportion to its visits.
        Visits = "visits",
    }
}

plyscope_core::choices! {
    /// What the distance between two outcomes is measured on.
    pub(crate) enum Space {
        /// The world's own coordinates.
        State = "state",
        /// The last hidden layer of the network.
        Hidden = "hidden",
        /// The estimator's value of each action.
        ActionValues = "action-values",
    }
}

/// How chance nodes work.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Chance {
    pub(crate) method: Method,
    pub(crate) pick: Pick,
    pub(crate) metric: Metric,
    pub(crate) space: Space,
    pub(crate) coordinates: String,
    pub(crate) merges_ends: bool,
}

impl Chance {
    pub(crate) const SAMPLING: Self = Self {
        method: Method::Sample,
        pick: Pick::Uniform,
        metric: Metric::Euclidean,
        space: Space::State,
        coordinates: String::new(),
        merges_ends: false,
    };
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Budget {
    Passes(u32),
    Time(Duration),
}

impl Budget {
    pub(crate) fn new(passes: u32, time_ms: u32) -> Self {
        if time_ms == 0 { Self::Passes(passes) } else { Self::Time(Duration::from_millis(time_ms.into())) }
    }

    pub(crate) fn label(self, horizon: u32) -> String {
        match self {
            Self::Passes(passes) => format!("{passes}×{horizon}"),
            Self::Time(time) => format!("{} ms×{horizon}", time.as_millis()),
        }
    }

    pub(crate) fn extended(self, extra: u32) -> Self {
        if let Self::Passes(passes) = self { Self::Passes(passes.saturating_add(extra)) } else { self }
    }

    /// Whether another pass may begin. There is always a first.
    pub(crate) fn allows(self, passes: u64, started: Instant) -> bool {
        match self {
            Self::Passes(limit) => passes < limit.into(),
            Self::Time(limit) => passes == 0 || started.elapsed() < limit,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    pub(crate) share: f64,
    pub(crate) alpha: f64,
}

impl Noise {
    pub(crate) fn new(share: f64, alpha: f64) -> Option<Self> {
        (share > 0.0).then_some(Self { share, alpha })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rollouts {
    pub(crate) policy: RolloutPolicy,
    pub(crate) moves: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) budget: Budget,
    pub(crate) horizon: u32,
    pub(crate) discount: f64,
    pub(crate) rules: Rules,
    pub(crate) pace: Pace,

    pub(crate) formula: Formula,
    /// Otherwise ties go to the lowest action.
    pub(crate) random_ties: bool,
    pub(crate) avoid_loops: bool,

    pub(crate) children: Children,
    pub(crate) transpositions: bool,
    pub(crate) depth_limit: Option<usize>,
    /// Without one the prior is uniform.
    pub(crate) prior_temperature: Option<f64>,
    pub(crate) noise: Option<Noise>,
    pub(crate) rollouts: Option<Rollouts>,
    pub(crate) dead_end: f64,

    pub(crate) update: Update,

    pub(crate) choose: ChooseBy,
    pub(crate) temperature: f64,
    /// The moves of an episode after which the temperature is 0.
    pub(crate) warm_moves: u32,
    pub(crate) reuse: bool,
    pub(crate) chance: Chance,
}

impl Settings {
    /// Whether a tree built with `other` can be reused under these settings.
    pub(crate) fn builds_same_tree(&self, other: &Self) -> bool {
        let shape = |settings: &Self| {
            (
                settings.children,
                settings.transpositions,
                settings.avoid_loops,
                settings.depth_limit,
                settings.prior_temperature,
                settings.rollouts,
            )
        };
        shape(self) == shape(other) && self.chance == other.chance
    }

    /// Whether a new child always starts with statistics of its own, and no visits.
    pub(crate) fn are_children_bare(&self) -> bool {
        self.children == Children::Unvalued && !self.transpositions
    }

    /// Whether making a node's children takes nothing but its legal actions.
    pub(crate) fn can_defer_children(&self) -> bool {
        self.are_children_bare() && self.prior_temperature.is_none() && !self.avoid_loops && self.noise.is_none()
    }

    /// Turns off the features that assume deterministic actions.
    pub(crate) fn adapt_to_chance(&mut self) {
        (self.avoid_loops, self.transpositions) = (false, false);
        if self.children == Children::StateValues {
            self.children = Children::ActionValues;
        }
        if self.pace == Pace::Expansions {
            self.pace = Pace::Leaves;
        }
    }
}
