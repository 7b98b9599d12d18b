//! MCTS and Shoot Tree Search, which differ only in their horizon.

pub(crate) mod search;
mod shooting;

use plyscope_core::{
    Capabilities, Environment, Estimate, Estimators, Formula, Observer, Pace, Planner, Recipe, SearchError,
};
pub use shooting::{BanditShootingParams, RandomShootingParams};

use crate::{
    chance::{Method, Metric, Schedule},
    mcts::search::{
        Budget, Chance, Children, ChooseBy, Noise, Pick, Prior, RolloutPolicy, Rollouts, Rules, Settings, Space,
        TreeSearch, Update,
    },
};

/// The group of MCTS and STS, for a world's defaults.
pub const TREE_SEARCHES: &str = "tree searches";
/// The group of the two shooting planners.
pub const SHOOTING: &str = "shooting";

const CAPABILITIES: Capabilities = Capabilities {
    searches: true,
    family: Some(&crate::chance::FAMILY),
    defaults_group: TREE_SEARCHES,
    can_be_steered: true,
    chooses_by_leaf_values: true,
    ..Capabilities::NONE
};

plyscope_core::choices! {
    /// How a leaf is valued.
    pub(crate) enum LeafValue or file {
        /// The environment's own estimate.
        Heuristic = "heuristic",
        /// The return of a rollout that stays outside the tree.
        Rollout = "rollout",
        /// Every state is worth 0.
        Zero = "zero",
        /// The true value, where the world is small enough.
        Exact = "exact",
        /// The network that comes with the environment.
        Net = "net",
    }
}

impl LeafValue {
    /// The estimator that it asks. For rollouts that is `with_rollouts`.
    pub(crate) fn estimate(&self, with_rollouts: &Estimate) -> Estimate {
        match self {
            Self::Heuristic => Estimate::Heuristic,
            Self::Zero => Estimate::Zero,
            Self::Exact => Estimate::Exact,
            Self::Net => Estimate::Net,
            Self::File(path) => Estimate::File(path.clone()),
            Self::Rollout => with_rollouts.clone(),
        }
    }
}

plyscope_core::choices! {
    /// The selection formula.
    pub(crate) enum Select {
        /// The highest value Q.
        Greedy = "greedy",
        /// The highest Q + c·√(ln ΣN / N).
        Uct = "uct",
        /// The highest Q + c·P·√ΣN / (1 + N).
        Puct = "puct",
    }
}

plyscope_core::choices! {
    /// How a chance node picks an outcome.
    pub(crate) enum Outcomes {
        /// Every sample becomes a child, unless it equals one.
        Sample = "sample",
        /// Progressive widening: it samples while it has at most k·N^alpha children, and otherwise picks one of them.
        Widening = "widening",
        /// Abstraction refining: the nearest child absorbs a sample within ε = k·n^−alpha, n being that child's visits.
        Refining = "refining",
    }
}

plyscope_core::choices! {
    /// How far apart two outcomes are.
    pub(crate) enum Distance {
        /// The root of the summed squares of the differences.
        Euclidean = "euclidean",
        /// The sum of the differences.
        Manhattan = "manhattan",
    }
}

plyscope_core::choices! {
    /// The value that PUCT gives an action with no visits.
    pub(crate) enum Untried {
        /// 0, as in AlphaZero. A side that is ahead then hardly explores, and one that is behind tries everything.
        Zero = "zero",
        /// The mean over the visits of its siblings.
        Siblings = "siblings",
    }
}

plyscope_core::params! {
    /// The parameters of MCTS and Shoot Tree Search.
    pub struct TreeParams {
        /// Passes for each move (C).
        passes: u32 = 10, in 1..=100_000_000, if |p| p.time_ms == 0;
        /// Nodes expanded in a row by each pass (H). MCTS is horizon 1.
        horizon: u32 = 5, in 1..=100_000;
        /// How a leaf is valued. A path names a network's weights, or a training run's folder.
        value: LeafValue = LeafValue::Heuristic;
        /// How a node picks among its actions.
        select: Select = Select::Greedy;
        /// The weight of exploration.
        c: f64 = 1.0, in 0.0..=1e6, if |p| p.select != Select::Greedy;
        /// How a chance node picks an outcome.
        chance: Outcomes = Outcomes::Sample;
        /// The factor of widening's limit, or of refining's ε.
        k: f64 = 1.0, in 0.0..=1e9, if |p| p.chance != Outcomes::Sample;
        /// The exponent of widening's limit, or of refining's ε.
        alpha: f64 = 0.5, in 0.0..=10.0, if |p| p.chance != Outcomes::Sample;
        /// The child that widening goes to when it may add none.
        pick: Pick = Pick::Uniform, if |p| p.chance == Outcomes::Widening;
        /// How far apart two outcomes are.
        distance: Distance = Distance::Euclidean, if Self::refines;
        /// What that distance is measured on.
        space: Space = Space::State, if Self::refines;
        /// The only coordinates that count, by name or by number from 0, as in `x` or `0,2`. Empty means all.
        coordinates: String = String::new(), if Self::refines;
        /// Whether refining also merges outcomes in which the game ends.
        merge_ends: bool = false, if Self::refines;
        /// Whose algorithm this is.
        rules: Rules = Rules::Paper;
        /// Whether to rule out actions that return to a state of the path.
        avoid_loops: bool = true;
        /// Whether nodes that hold the same state share their statistics.
        transpositions: bool = true;
        /// Whether the subtree of the move played is kept for the next search.
        reuse: bool = true;
        /// The discount (γ).
        gamma: f64 = 0.99, in 0.0..=1.0;
        /// Which values of a multi-step expansion are backed up.
        backup: Update = Update::Aggregate, if |p| p.horizon > 1;
        /// What an expansion learns about the new children.
        children: Children = Children::StateValues;
        /// The depth at which nodes are valued but not expanded, or 0 for no limit.
        depth_limit: u32 = 0, in 0..=1_000_000;
        /// The value of a node with no allowed action.
        dead_end: f64 = -2.0, in -1e6..=1e6;
        /// Milliseconds for each move, in place of `passes`, or 0. Runs with a time limit do not repeat.
        time_ms: u32 = 0, in 0..=86_400_000;
        /// What decides the move to play.
        choose: ChooseBy = ChooseBy::Value;
        /// Above 0 (τ), the move is drawn in proportion to N^(1/τ), or to exp(Q/τ) when value decides.
        temperature: f64 = 0.0, in 0.0..=1e3;
        /// The moves of an episode after which that temperature is 0, or 0 to keep it.
        warm_moves: u32 = 0, in 0..=1_000_000, if |p| p.temperature > 0.0;
        /// The prior over actions (P), for PUCT and for random rollouts.
        prior: Prior = Prior::Uniform, if |p| p.select == Select::Puct || p.rolls_out(RolloutPolicy::Random);
        /// The softmax temperature of the estimator's prior.
        prior_temperature: f64 = 1.0, in 1e-3..=1e3, if |p| p.prior == Prior::Estimator;
        /// The value that PUCT gives an action with no visits.
        untried: Untried = Untried::Zero, if |p| p.select == Select::Puct;
        /// The share of Dirichlet noise in the root's prior.
        noise: f64 = 0.0, in 0.0..=1.0, if |p| p.select == Select::Puct;
        /// The concentration of that noise (α).
        noise_alpha: f64 = 0.3, in 1e-3..=1e3, if |p| p.select == Select::Puct && p.noise > 0.0;
        /// How a rollout picks its moves.
        rollout: RolloutPolicy = RolloutPolicy::Random, if |p| p.value == LeafValue::Rollout;
        /// The most moves in a rollout.
        rollout_moves: u32 = 100, in 1..=100_000, if |p| p.value == LeafValue::Rollout;
        /// With rollouts, the estimate that values new children, steers greedy moves and ends a cut-off rollout.
        rollout_value: Estimate = Estimate::Zero, if |p| p.value == LeafValue::Rollout;
    }
}

impl TreeParams {
    fn rolls_out(&self, policy: RolloutPolicy) -> bool {
        self.value == LeafValue::Rollout && self.rollout == policy
    }

    fn refines(&self) -> bool {
        self.chance == Outcomes::Refining
    }

    fn chance(&self) -> Chance {
        let schedule = Schedule { k: self.k, alpha: self.alpha };
        Chance {
            method: match self.chance {
                Outcomes::Sample => Method::Sample,
                Outcomes::Widening => Method::Widening(schedule),
                Outcomes::Refining => Method::Refining(schedule),
            },
            pick: self.pick,
            metric: if self.distance == Distance::Manhattan { Metric::Manhattan } else { Metric::Euclidean },
            // Without refining, points are only for a viewer, and no setting that has no effect may refuse a search.
            space: if self.refines() { self.space } else { Space::State },
            coordinates: if self.refines() { self.coordinates.clone() } else { String::new() },
            merges_ends: self.merge_ends,
        }
    }

    fn source(&self) -> Estimate {
        self.value.estimate(&self.rollout_value)
    }

    pub(super) fn settings(&self) -> Settings {
        Settings {
            budget: Budget::new(self.passes, self.time_ms),
            horizon: self.horizon,
            discount: self.gamma,
            rules: self.rules,
            formula: match self.select {
                Select::Greedy => Formula::Greedy,
                Select::Uct => Formula::Uct { c: self.c },
                Select::Puct if self.untried == Untried::Siblings => Formula::PuctFromMean { c: self.c },
                Select::Puct => Formula::Puct { c: self.c },
            },
            random_ties: true,
            avoid_loops: self.avoid_loops,
            children: self.children,
            transpositions: self.transpositions,
            depth_limit: (self.depth_limit > 0).then_some(self.depth_limit as usize),
            prior_temperature: self.prior.temperature(self.prior_temperature),
            noise: Noise::new(self.noise, self.noise_alpha).filter(|_| self.select == Select::Puct),
            rollouts: (self.value == LeafValue::Rollout)
                .then_some(Rollouts { policy: self.rollout, moves: self.rollout_moves }),
            dead_end: self.dead_end,
            update: self.backup,
            choose: self.choose,
            temperature: self.temperature,
            warm_moves: if self.warm_moves == 0 { u32::MAX } else { self.warm_moves },
            reuse: self.reuse,
            chance: self.chance(),
            pace: Pace::Expansions,
        }
    }
}

impl Recipe for TreeParams {
    const CAPABILITIES: Capabilities = CAPABILITIES;

    fn budget(&self) -> String {
        Budget::new(self.passes, self.time_ms).label(self.horizon)
    }

    fn estimate(&self) -> Option<(Estimate, f64)> {
        Some((self.source(), self.gamma))
    }

    fn build<E: Environment, O: Observer>(
        &self,
        env: &E,
        estimators: Estimators<'_, E>,
    ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
        Ok(Box::new(TreeSearch::new(env, self.settings(), estimators(&self.source(), self.gamma)?)?))
    }
}
