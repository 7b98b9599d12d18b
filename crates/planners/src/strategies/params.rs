//! The planners for moves made at once: decoupled UCT and PUCT, and bandit linear optimization.

use plyscope_core::{Capabilities, Environment, Estimate, Estimators, Observer, Planner, Recipe, SearchError};

use crate::{
    mcts::{
        LeafValue,
        search::{Budget, Noise},
    },
    strategies::{
        Bandit, MixRule, Tsallis,
        search::{Leaves, MatrixSearch, Playout, Settings},
    },
};

plyscope_core::choices! {
    /// The selection formula of each player.
    pub(crate) enum Decoupled {
        /// The highest Q + c·√(ln ΣN / N).
        Uct = "uct",
        /// The highest Q + c·P·√ΣN / (1 + N).
        Puct = "puct",
    }
}

plyscope_core::choices! {
    /// The value of one player's action.
    pub(crate) enum ActionValue {
        /// Its row of the matrix, weighted by the other player's strategy so far.
        Matrix = "matrix",
        /// The mean of the returns that followed it, whatever the other player did.
        Own = "own",
    }
}

plyscope_core::choices! {
    /// Which of equal scores wins.
    pub(crate) enum Ties {
        /// One is drawn.
        Random = "random",
        /// The first.
        First = "first",
    }
}

/// Declares the parameters of one of the two, with those that they share around its own.
macro_rules! matrix_params {
    ($(#[$meta:meta])* $name:ident { $($extra:tt)* }) => {
        plyscope_core::params! {
            $(#[$meta])*
            pub struct $name {
                /// Passes for each move.
                passes: u32 = 200, in 1..=100_000_000, if |p| p.time_ms == 0;
                $($extra)*
                /// How a leaf is valued. A path names a network's weights, or a training run's folder.
                value: LeafValue = LeafValue::Heuristic;
                /// The weight of exploration, with the range of one move's reward taken as 1.
                c: f64 = 1.0, in 1e-6..=1e6;
                /// The value of one player's action.
                q: ActionValue = ActionValue::Matrix;
                /// Whether a network's policy head gives the prior. Otherwise all actions are alike.
                policy: bool = true;
                /// The share of Dirichlet noise in the root's priors.
                noise: f64 = 0.0, in 0.0..=1.0;
                /// The concentration of that noise (α).
                noise_alpha: f64 = 1.0, in 1e-3..=1e3, if |p| p.noise > 0.0;
                /// The discount (γ).
                gamma: f64 = 0.99, in 0.0..=1.0;
                /// The move is drawn from the strategy to the power 1/τ. With 0 the likeliest is played.
                temperature: f64 = 0.0, in 0.0..=1e3;
                /// Milliseconds for each move, in place of `passes`, or 0. Runs with a time limit do not repeat.
                time_ms: u32 = 0, in 0..=86_400_000;
                /// How a rollout picks its moves.
                rollout: Playout = Playout::Random, if |p| p.value == LeafValue::Rollout;
                /// The most moves in a rollout.
                rollout_moves: u32 = 100, in 1..=100_000, if |p| p.value == LeafValue::Rollout;
                /// With rollouts, the estimate that ends one that is cut off.
                rollout_value: Estimate = Estimate::Zero, if |p| p.value == LeafValue::Rollout;
            }
        }

        impl Recipe for $name {
    const CAPABILITIES: Capabilities = super::CAPABILITIES;

            fn budget(&self) -> String {
                Budget::new(self.passes, self.time_ms).label(1) + self.variant()
            }

            fn estimate(&self) -> Option<(Estimate, f64)> {
                Some((self.value.estimate(&self.rollout_value), self.gamma))
            }

            fn build<E: Environment, O: Observer>(
                &self,
                env: &E,
                estimators: Estimators<'_, E>,
            ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
                let (bandit, ties) = self.bandit(self.c * span(env));
                let settings = Settings {
                    budget: Budget::new(self.passes, self.time_ms),
                    rule: MixRule { bandit, own_means: self.q == ActionValue::Own },
                    random_ties: ties == Ties::Random,
                    uses_policy: self.policy,
                    noise: Noise::new(self.noise, self.noise_alpha),
                    discount: self.gamma,
                    temperature: self.temperature,
                    leaves: match self.value {
                        LeafValue::Rollout => Leaves::RolledOut(self.rollout, self.rollout_moves),
                        _ => Leaves::Estimated,
                    },
                };
                let estimator = || estimators(&self.value.estimate(&self.rollout_value), self.gamma);
                Ok(Box::new(MatrixSearch::new(env, settings, estimator)?))
            }
        }
    };
}

/// The width of the world's reward range. It scales `c`, because the paper assumes rewards from 0 to 1.
fn span<E: Environment>(env: &E) -> f64 {
    let rewards = env.traits().rewards;
    Some(rewards.end() - rewards.start()).filter(|&span| span > 0.0 && span.is_finite()).unwrap_or(1.0)
}

matrix_params! {
    /// The parameters of decoupled UCT and PUCT.
    DecoupledParams {
        /// How each player picks among its actions.
        select: Decoupled = Decoupled::Puct;
        /// Which of equal scores wins.
        ties: Ties = Ties::Random;
    }
}

impl DecoupledParams {
    fn bandit(&self, c: f64) -> (Bandit, Ties) {
        (if self.select == Decoupled::Uct { Bandit::Uct { c } } else { Bandit::Puct { c } }, self.ties)
    }

    fn variant(&self) -> &'static str {
        if self.select == Decoupled::Uct { ", by UCT" } else { "" }
    }
}

matrix_params! {
    /// The parameters of bandit linear optimization.
    BloParams {
        /// The entropy that keeps a policy near its prior (α).
        tsallis: Tsallis = Tsallis::Half;
    }
}

impl BloParams {
    fn bandit(&self, c: f64) -> (Bandit, Ties) {
        (Bandit::Regularised { c, tsallis: self.tsallis }, Ties::Random)
    }

    fn variant(&self) -> &'static str {
        if self.tsallis == Tsallis::Half { ", α=0.5" } else { ", α=0" }
    }
}
