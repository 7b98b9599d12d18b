//! The settings that make one planner or another out of the shared parts.

use std::time::{Duration, Instant};

use crate::{Formula, Method, Metric, Pace};

crate::choices! {
    /// Whose algorithm a pass follows.
    pub enum Rules {
        /// The consistent form of the paper's Algorithms 5 and 6.
        Paper = "paper",
        /// The authors' Sokoban planner, with its oddities.
        Authors = "authors",
    }
}

crate::choices! {
    /// What an expansion learns about the new children.
    pub enum Children {
        /// Every action is played, and the estimator values the states reached.
        StateValues = "state-values",
        /// One call of the estimator values all the actions. A move is played when it is first selected.
        ActionValues = "action-values",
        /// Nothing: children start with no visits, as in classic UCT.
        Unvalued = "unvalued",
    }
}

crate::choices! {
    /// Which values of a multi-step expansion are backed up.
    pub enum Update {
        /// The value of every node expanded, each with weight 1.
        Aggregate = "aggregate",
        /// The last value alone.
        Last = "last",
    }
}

crate::choices! {
    /// What decides the move to play.
    pub enum ChooseBy {
        /// The highest value.
        Value = "value",
        /// The most visits.
        Visits = "visits",
    }
}

crate::choices! {
    /// The prior over actions.
    pub enum Prior {
        /// All actions alike.
        Uniform = "uniform",
        /// A softmax of the network's policy head, or else of the estimator's action values.
        Estimator = "estimator",
    }
}

impl Prior {
    pub fn temperature(self, temperature: f64) -> Option<f64> {
        (self == Self::Estimator).then_some(temperature)
    }
}

crate::choices! {
    /// How a rollout picks its moves.
    pub enum RolloutPolicy {
        /// Draws them from the prior.
        Random = "random",
        /// Takes the highest action value.
        Greedy = "greedy",
    }
}

crate::choices! {
    /// The child that widening goes to when it may add none.
    pub enum Pick {
        /// All alike.
        Uniform = "uniform",
        /// In proportion to how often the model drew it.
        Draws = "draws",
        /// In proportion to its visits.
        Visits = "visits",
    }
}

crate::choices! {
    /// What the distance between two outcomes is measured on.
    pub enum Space {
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
pub struct Chance {
    pub method: Method,
    pub pick: Pick,
    pub metric: Metric,
    pub space: Space,
    pub coordinates: String,
    pub merges_ends: bool,
}

impl Chance {
    pub const SAMPLING: Self = Self {
        method: Method::Sample,
        pick: Pick::Uniform,
        metric: Metric::Euclidean,
        space: Space::State,
        coordinates: String::new(),
        merges_ends: false,
    };
}

#[derive(Clone, Copy, Debug)]
pub enum Budget {
    Passes(u32),
    Time(Duration),
}

impl Budget {
    pub fn new(passes: u32, time_ms: u32) -> Self {
        if time_ms == 0 { Self::Passes(passes) } else { Self::Time(Duration::from_millis(time_ms.into())) }
    }

    pub fn label(self, horizon: u32) -> String {
        match self {
            Self::Passes(passes) => format!("{passes}×{horizon}"),
            Self::Time(time) => format!("{} ms×{horizon}", time.as_millis()),
        }
    }

    pub fn extended(self, extra: u32) -> Self {
        if let Self::Passes(passes) = self { Self::Passes(passes.saturating_add(extra)) } else { self }
    }

    /// Whether another pass may begin. There is always a first.
    pub fn allows(self, passes: u64, started: Instant) -> bool {
        match self {
            Self::Passes(limit) => passes < limit.into(),
            Self::Time(limit) => passes == 0 || started.elapsed() < limit,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Noise {
    pub share: f64,
    pub alpha: f64,
}

impl Noise {
    pub fn new(share: f64, alpha: f64) -> Option<Self> {
        (share > 0.0).then_some(Self { share, alpha })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rollouts {
    pub policy: RolloutPolicy,
    pub moves: u32,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub budget: Budget,
    pub horizon: u32,
    pub discount: f64,
    pub rules: Rules,
    pub pace: Pace,

    pub formula: Formula,
    /// Otherwise ties go to the lowest action.
    pub random_ties: bool,
    pub avoid_loops: bool,

    pub children: Children,
    pub transpositions: bool,
    pub depth_limit: Option<usize>,
    /// Without one the prior is uniform.
    pub prior_temperature: Option<f64>,
    pub noise: Option<Noise>,
    pub rollouts: Option<Rollouts>,
    pub dead_end: f64,

    pub update: Update,

    pub choose: ChooseBy,
    pub temperature: f64,
    /// The moves of an episode after which the temperature is 0.
    pub warm_moves: u32,
    pub reuse: bool,
    pub chance: Chance,
}

impl Settings {
    /// Whether a tree that `other` has grown holds what these settings would have put in it.
    pub fn grows_like(&self, other: &Self) -> bool {
        let shape = |own: &Self| {
            (own.children, own.transpositions, own.avoid_loops, own.depth_limit, own.prior_temperature, own.rollouts)
        };
        shape(self) == shape(other) && self.chance == other.chance
    }

    /// Whether a new child always starts with statistics of its own, and no visits.
    pub fn are_children_bare(&self) -> bool {
        self.children == Children::Unvalued && !self.transpositions
    }

    /// Whether making a node's children takes nothing but its legal actions.
    pub fn can_put_children_off(&self) -> bool {
        self.are_children_bare() && self.prior_temperature.is_none() && !self.avoid_loops && self.noise.is_none()
    }

    /// Turns off what needs each action to lead to one state.
    pub fn fit_chance(&mut self) {
        (self.avoid_loops, self.transpositions) = (false, false);
        if self.children == Children::StateValues {
            self.children = Children::ActionValues;
        }
        if self.pace == Pace::Expansions {
            self.pace = Pace::Leaves;
        }
    }
}
