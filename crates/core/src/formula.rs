//! Selection formulas. Planners and readers share them, so the numbers shown are the numbers used.

use serde::{Deserialize, Serialize};

/// How a node picks among its actions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Formula {
    /// The highest value, with untried actions first.
    #[default]
    Greedy,
    /// The highest `Q + c·√(ln ΣN / N)`, with untried actions first.
    Uct {
        /// The weight of exploration.
        c: f64,
    },
    /// The highest `Q + c·P·√ΣN / (1 + N)`. An untried action has `Q = 0`.
    Puct {
        /// The weight of exploration.
        c: f64,
    },
    /// A draw from the prior.
    Prior,
    /// The same as [`Formula::Puct`], but an untried action has the mean `Q` of its siblings' visits.
    PuctFromMean {
        /// The weight of exploration.
        c: f64,
    },
    /// Each player picks independently. The planner family's events have the details.
    Table,
    /// Each child in turn.
    Each,
    /// A draw from the simulation policy of a learned search. A term's value is its probability.
    Learned,
    /// A what-if sent the pass there. The terms are those of the search's own formula.
    Ordered,
    /// Another program's planner has not said.
    Undeclared,
}

impl Formula {
    /// The `Q` of an action with no visits, given the visits and the `Q` of each allowed action that has some.
    #[inline]
    pub fn untried_value(self, tried: impl Iterator<Item = (u64, f64)>) -> f64 {
        if !matches!(self, Self::PuctFromMean { .. }) {
            return 0.0;
        }
        let (count, sum) =
            tried.fold((0.0, 0.0), |(count, sum), (visits, q)| (count + visits as f64, sum + visits as f64 * q));
        sum / f64::max(count, 1.0)
    }

    /// What is added to the value of an action with `visits` of its node's `total_visits`.
    #[inline]
    pub fn bonus(self, visits: u64, total_visits: u64, prior: f64) -> f64 {
        self.bonus_at(self.exploration_term(total_visits), visits, prior)
    }

    /// The part of the bonus that all of a node's actions share.
    #[inline]
    pub fn exploration_term(self, total_visits: u64) -> f64 {
        match self {
            Self::Uct { .. } => (total_visits.max(1) as f64).ln(),
            Self::Puct { .. } | Self::PuctFromMean { .. } => (total_visits as f64).sqrt(),
            _ => 0.0,
        }
    }

    /// [`Formula::bonus`], given the part that all actions share.
    #[inline]
    pub fn bonus_at(self, exploration_term: f64, visits: u64, prior: f64) -> f64 {
        match self {
            Self::Greedy | Self::Uct { .. } if visits == 0 => f64::INFINITY,
            Self::Uct { c } => c * (exploration_term / visits as f64).sqrt(),
            Self::Puct { c } | Self::PuctFromMean { c } => c * prior * exploration_term / (1 + visits) as f64,
            _ => 0.0,
        }
    }
}

/// One action's part in a selection. Single precision halves the size of the commonest event.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Term {
    /// `N`, the count of its statistics.
    pub visits: u64,
    /// `Q` for the player who selects, or what the formula takes for it if it has no visits.
    pub value: f32,
    /// The exploration bonus.
    pub bonus: f32,
    /// False if loop avoidance or a what-if ruled it out.
    pub allowed: bool,
}

impl Term {
    /// The score that the selection compares.
    pub fn total(&self) -> f32 {
        self.value + self.bonus
    }
}
