//! Random and bandit shooting: the tree search with a tree one move deep, and a rollout below each leaf.

use plyscope_core::{
    Capabilities, Environment, Estimate, Estimators, Formula, Observer, Pace, Planner, Recipe, SearchError,
};

use crate::mcts::search::{
    Budget, Chance, Children, ChooseBy, Noise, Prior, RolloutPolicy, Rollouts, Rules, Settings, TreeSearch, Update,
};

/// Declares a shooting planner: the parameters that both have, with its own after the first few.
macro_rules! shooting {
    ($(#[$meta:meta])* $name:ident, by_visits: $by_visits:literal, |$this:ident| $formula:expr, { $($extra:tt)* }) => {
        plyscope_core::params! {
            $(#[$meta])*
            pub struct $name {
                /// Rollouts for each move (C).
                passes: u32 = 48, in 1..=100_000_000, if |p| p.time_ms == 0;
                /// Moves in a rollout after its first (H).
                horizon: u32 = 5, in 0..=100_000;
                /// How the state at the end of a rollout is valued. A path names a network's weights, or a run's folder.
                value: Estimate = Estimate::Heuristic;
                $($extra)*
                /// Whether a rollout keeps away from the states that it has been in.
                avoid_loops: bool = true;
                /// The discount (γ).
                gamma: f64 = 0.99, in 0.0..=1.0;
                /// Milliseconds for each move, in place of `passes`, or 0. Runs with a time limit do not repeat.
                time_ms: u32 = 0, in 0..=86_400_000;
                /// The policy that moves are drawn from (π).
                prior: Prior = Prior::Uniform;
                /// The softmax temperature of the estimator's prior.
                prior_temperature: f64 = 2.0, in 1e-3..=1e3, if |p| p.prior == Prior::Estimator;
                /// The share of Dirichlet noise in the prior of the first move.
                noise: f64 = 0.0, in 0.0..=1.0;
                /// The concentration of that noise (α).
                noise_alpha: f64 = 0.03, in 1e-3..=1e3, if |p| p.noise > 0.0;
            }
        }

        impl Recipe for $name {
    const CAPABILITIES: Capabilities = Capabilities { defaults_group: super::SHOOTING, chooses_by_visits: $by_visits, ..super::CAPABILITIES };

            fn budget(&self) -> String {
                Budget::new(self.passes, self.time_ms).label(self.horizon)
            }

            fn estimate(&self) -> Option<(Estimate, f64)> {
                Some((self.value.clone(), self.gamma))
            }

            fn build<E: Environment, O: Observer>(
                &self,
                env: &E,
                estimators: Estimators<'_, E>,
            ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
                let $this = self;
                let formula = $formula;
                let choose = if $by_visits { ChooseBy::Visits } else { ChooseBy::Value };
                let settings = Settings {
                    budget: Budget::new(self.passes, self.time_ms),
                    horizon: 1,
                    discount: self.gamma,
                    rules: Rules::Paper,
                    formula,
                    random_ties: false,
                    avoid_loops: self.avoid_loops,
                    children: Children::Unvalued,
                    transpositions: false,
                    depth_limit: Some(1),
                    prior_temperature: self.prior.temperature(self.prior_temperature),
                    noise: Noise::new(self.noise, self.noise_alpha),
                    rollouts: Some(Rollouts { policy: RolloutPolicy::Random, moves: self.horizon }),
                    dead_end: 0.0,
                    update: Update::Aggregate,
                    choose,
                    temperature: self.temperature,
                    warm_moves: u32::MAX,
                    reuse: false,
                    chance: Chance::SAMPLING,
                    pace: Pace::RolloutMoves,
                };
                Ok(Box::new(TreeSearch::new(env, settings, estimators(&self.value, self.gamma)?)?))
            }
        }
    };
}

shooting! {
    /// The parameters of random shooting, which draws the first move too and plays the best mean return.
    RandomShootingParams, by_visits: false, |_this| Formula::Prior, {
        /// Above 0 (τ), the move is drawn in proportion to exp(Q/τ).
        temperature: f64 = 0.0, in 0.0..=1e3;
    }
}

shooting! {
    /// The parameters of bandit shooting, which picks the first move by PUCT and plays the most visited.
    BanditShootingParams, by_visits: true, |this| Formula::Puct { c: this.c }, {
        /// The weight of exploration.
        c: f64 = 1.0, in 0.0..=1e6;
        /// Above 0 (τ), the move is drawn in proportion to N^(1/τ).
        temperature: f64 = 0.0, in 0.0..=1e3;
    }
}
