//! Best-first search with a closed list: A*, weighted A* and greedy search.
//!
//! Worlds pay rewards, and these searches minimise a cost, so a node's two terms are defined by its returns:
//!
//! - `h` is how far the node falls short of the highest return that the world allows, counting its estimated value and
//!   the net reward on the way to it, if that is positive.
//! - `g` is what the way to it has cost: its net reward if that is negative, and what discounting has taken.
//!
//! So `g + h` is lowest where the estimated discounted return from the root is highest. In a world of costs with no
//! discount they are the textbook's cost so far and cost to go.

mod data;
mod explain;
mod picture;
mod search;
#[cfg(test)]
mod tests;

pub use data::{BestFirstData, BestFirstEvent, Cost};
use plyscope_analysis::Explain;
use plyscope_core::{Capabilities, Environment, Estimate, Estimators, Family, Observer, Planner, Recipe, SearchError};
use plyscope_draw::Depict;

/// Searches with an open list.
pub static FAMILY: Family = Family::new::<BestFirstEvent>(
    "best-first",
    "BestFirst",
    &[&(&BestFirst as &dyn Explain), &(&BestFirst as &dyn Depict)],
);

/// Explains and draws the family's searches.
struct BestFirst;

plyscope_core::choices! {
    /// What the open list is sorted by.
    pub enum Order {
        /// f = g + h. With an estimate that is consistent and never too low, its path is a best one.
        AStar = "a-star",
        /// f = g + weight·h.
        Weighted = "weighted",
        /// f = h.
        Greedy = "greedy",
    }
}

plyscope_core::params! {
    /// The parameters of best-first search.
    pub struct BestFirstParams {
        /// The most expansions for each move. Once it has found a path to the end, it follows that with no more.
        passes: u32 = 1_000, in 1..=10_000_000;
        /// Where the value of a state comes from.
        value: Estimate = Estimate::Heuristic;
        /// What the open list is sorted by.
        order: Order = Order::Weighted;
        /// The weight of h. A higher one tends to find a longer path sooner.
        weight: f64 = 2.0, in 0.0..=1e6, if |p| p.order == Order::Weighted;
        /// The discount of each move.
        gamma: f64 = 0.99, in 0.0..=1.0;
    }
}

impl BestFirstParams {
    /// The weights of g and of h in f.
    fn weights(&self) -> [f64; 2] {
        match self.order {
            Order::AStar => [1.0, 1.0],
            Order::Weighted => [1.0, self.weight],
            Order::Greedy => [0.0, 1.0],
        }
    }
}

impl Recipe for BestFirstParams {
    const CAPABILITIES: Capabilities = Capabilities { searches: true, family: Some(&FAMILY), ..Capabilities::NONE };

    fn budget(&self) -> String {
        match self.order {
            Order::AStar => format!("{}, A*", self.passes),
            Order::Weighted => format!("{}, w={}", self.passes, self.weight),
            Order::Greedy => format!("{}, greedy", self.passes),
        }
    }

    fn estimate(&self) -> Option<(Estimate, f64)> {
        Some((self.value.clone(), self.gamma))
    }

    fn build<E: Environment, O: Observer>(
        &self,
        env: &E,
        estimators: Estimators<'_, E>,
    ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
        let traits = env.traits();
        if traits.players > 1 || traits.chance {
            let has = if traits.chance { "chance" } else { "several players" };
            return Err(SearchError::Unsuited(format!(
                "`best-first` needs one player and no chance, and this world has {has}"
            )));
        }
        Ok(Box::new(search::Search::new(self.clone(), &traits, estimators(&self.value, self.gamma)?)))
    }
}
