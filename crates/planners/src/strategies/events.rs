//! Searches in which each player keeps a strategy at every node, and what they say about that. A node where one player
//! moves alone is a matrix of one column.

use plyscope_core::{Action, NodeId, Player, wire_enum, wire_struct};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

plyscope_core::choices! {
    /// The entropy that keeps a policy near its prior.
    #[derive(Serialize, Deserialize)]
    pub enum Tsallis {
        /// The logarithmic barrier, which PUCT approximates.
        Zero = "0",
        /// The squared Hellinger distance, which has the best bound on regret.
        Half = "0.5",
    }
}

impl Tsallis {
    /// Fills in the `policy` that maximises `q·y + λ Σ p ln y`, or at 0.5 `q·y + 2λ Σ √(p·y)`.
    ///
    /// That is `y = p·(λ / (m − q))^k`, with k 1 or 2 and the m that makes it sum to 1. The sum to the power −1/k is
    /// concave in m and nearly straight, so Newton's steps from below get there in a few and never overshoot.
    #[inline]
    pub fn solve(self, values: &[f64], priors: &[f64], lambda: f64, policy: &mut [f64]) {
        const TINY_PRIOR: f64 = 1e-30;
        if lambda <= 0.0 {
            return policy.copy_from_slice(priors);
        }
        let is_half = self == Self::Half;
        let top = values.iter().copied().fold(f64::MIN, f64::max);
        let terms = values.iter().zip(priors).map(|(value, prior)| ((top - value) / lambda, prior.max(TINY_PRIOR)));
        // In units of λ, and from the top value. No action may get more than 1, and by Jensen's inequality the sum is
        // at least what the mean gap would give.
        let alone = terms.clone().map(|(gap, prior)| if is_half { prior.sqrt() } else { prior } - gap);
        let mut level = alone.fold(1.0 - terms.clone().map(|(gap, prior)| gap * prior).sum::<f64>(), f64::max);
        let mut sum = 1.0;
        for _ in 0..200 {
            let mut slope = 0.0;
            sum = 0.0;
            for (share, (gap, prior)) in policy.iter_mut().zip(terms.clone()) {
                let inverse = 1.0 / (level + gap);
                *share = prior * if is_half { inverse * inverse } else { inverse };
                sum += *share;
                slope += *share * inverse;
            }
            if sum < 1.0 + 1e-8 {
                break;
            }
            level += (if is_half { sum.sqrt() } else { sum } - 1.0) * sum / slope;
        }
        let scale = 1.0 / sum;
        policy.iter_mut().for_each(|share| *share *= scale);
    }
}

/// How one player picks an action at a node. Each `c` is in the unit of the values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Bandit {
    /// The highest `Q + c·√(ln ΣN / N)`, with untried actions first. Its strategy is its shares of the visits.
    Uct {
        /// The weight of exploration.
        c: f64,
    },
    /// The highest `Q + c·P·√ΣN / (1 + N)`. Its strategy is its shares of the visits.
    Puct {
        /// The weight of exploration.
        c: f64,
    },
    /// A draw from the regularised policy, with `λ = c·√ΣN / (|A| + ΣN)`. Its strategy is the mean of those policies,
    /// the i-th weighted by `ln i`.
    Regularised {
        /// The weight of the regulariser.
        c: f64,
        /// The regulariser.
        tsallis: Tsallis,
    },
}

impl Bandit {
    /// Whether it draws its action from a policy, and does not take the highest score.
    pub fn draws(self) -> bool {
        matches!(self, Self::Regularised { .. })
    }

    /// The weight of the regulariser among so many `actions` after so many `visits`, if it has one.
    #[inline]
    pub fn lambda(self, actions: usize, visits: u64) -> Option<f64> {
        let Self::Regularised { c, .. } = self else { return None };
        Some(c * (visits as f64).sqrt() / (actions as f64 + visits as f64))
    }
}

/// How all the nodes of a search pick their actions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MixRule {
    /// Each player's rule.
    pub bandit: Bandit,
    /// Whether an action's value is the mean of its own returns. Otherwise it is its row of the matrix, weighted by
    /// the other player's strategy.
    pub own_means: bool,
}

/// What one player can do at a node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Options {
    /// The player.
    pub player: Player,
    /// Its legal actions.
    pub actions: Vec<Action>,
    /// Their priors, with any noise.
    pub priors: Vec<f32>,
}

/// One player's part in one visit of a node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pick {
    /// Each action's value to that player.
    pub values: SmallVec<[f32; 8]>,
    /// The policy that it drew from, or else each value with its bonus.
    pub scores: SmallVec<[f32; 8]>,
    /// The index of the action taken.
    pub index: u32,
}

/// A step of the work at a node where the players keep strategies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum MixEvent {
    /// How the search that has just begun works.
    Rule(MixRule),
    /// A node gets its table, before its first visit.
    Open {
        /// The node.
        node: NodeId,
        /// The options of each player who moves there: one or two.
        movers: Vec<Options>,
    },
    /// Each of them picks an action. The selection of the child follows.
    Pick {
        /// The node.
        node: NodeId,
        /// What this visit counts for in their strategies.
        weight: f32,
        /// Their picks, in order.
        picks: SmallVec<[Pick; 2]>,
    },
    /// Stands for all the picks at a node, where only the trajectory is kept.
    Strategies {
        /// The node.
        node: NodeId,
        /// Each mover's strategy.
        strategies: Vec<Vec<f32>>,
    },
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use plyscope_core::Pair;

    use super::*;

    proptest! {
        /// At the optimum, a little more of any action gains the same.
        #[test]
        fn a_regularised_policy_leaves_no_action_better_at_the_margin(
            arms in prop::collection::vec((-50.0..50.0, -20.0..0.0_f64), 1..30),
            log_lambda in -9.0..5.0_f64,
            is_half: bool,
        ) {
            let total: f64 = arms.iter().map(|arm| arm.1.exp()).sum();
            let (values, priors): (Vec<f64>, Vec<_>) = arms.iter().map(|arm| (arm.0, arm.1.exp() / total)).unzip();
            let (mut policy, lambda) = (vec![0.0; arms.len()], log_lambda.exp());
            if is_half { Tsallis::Half } else { Tsallis::Zero }.solve(&values, &priors, lambda, &mut policy);
            prop_assert!((policy.iter().sum::<f64>() - 1.0).abs() < 1e-9);
            let margin = |arm: usize| values[arm] + lambda * (priors[arm] / policy[arm]).powf(if is_half { 0.5 } else { 1.0 });
            for arm in 0..arms.len() {
                prop_assert!((margin(arm) - margin(0)).abs() < 1e-5, "{} and {}", margin(arm), margin(0));
            }
        }

        #[test]
        fn a_pair_is_told_from_a_single_action(first in 0..Pair::LIMIT, second in 0..Pair::LIMIT) {
            prop_assert_eq!(Pair::join(&[first, second]).and_then(Pair::of), Some(Pair([first, second])));
            prop_assert_eq!(Pair::join(&[first]).and_then(Pair::of), None);
        }
    }
}

// The layout of these events in format 1 of recordings. It must not change.
wire_enum! {
    MixEvent {
        0 => Rule(rule: MixRule),
        1 => Open { node: NodeId, movers: Vec<Options> },
        2 => Pick { node: NodeId, weight: f32, picks: SmallVec<[Pick; 2]> },
        3 => Strategies { node: NodeId, strategies: Vec<Vec<f32>> },
    }
}
wire_struct! { MixRule { bandit: Bandit, own_means: bool } }
wire_enum! { Bandit { 0 => Uct { c: f64 }, 1 => Puct { c: f64 }, 2 => Regularised { c: f64, tsallis: Tsallis } } }
wire_enum! { Tsallis { 0 => Zero, 1 => Half } }
wire_struct! { Options { player: u8, actions: Vec<u32>, priors: Vec<f32> } }
wire_struct! { Pick { values: SmallVec<[f32; 8]>, scores: SmallVec<[f32; 8]>, index: u32 } }
