//! The one way in which leaves are valued.

use crate::{Action, Environment, Rng, SearchError, Turn};

crate::choices! {
    /// Where the value of a state comes from.
    pub enum Estimate {
        /// The environment's own estimate.
        Heuristic = "heuristic",
        /// Every state is worth 0.
        Zero = "zero",
        /// The true value, where the world is small enough.
        Exact = "exact",
    }
}

/// What an estimator thinks of one action.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ActionEstimate {
    /// The expected discounted return of playing it.
    pub value: f64,
    /// The logarithm of its prior, up to a constant.
    pub logit: f64,
}

/// Values states, a batch at a time. A call may block, and its answers must not depend on the batch.
pub trait Estimator<E: Environment>: Send {
    /// Appends the expected discounted return of each state. None of them is terminal.
    fn values(&mut self, env: &E, states: &[E::State], values: &mut Vec<f64>) -> Result<(), SearchError>;

    /// Estimates each action of `state`. By default it looks one move ahead, and prefers the higher values.
    fn action_values(
        &mut self,
        env: &E,
        state: &E::State,
        actions: &[Action],
        discount: f64,
        rng: &mut Rng,
    ) -> Result<Vec<ActionEstimate>, SearchError> {
        let steps: Vec<_> = actions.iter().map(|&action| env.step(state, &[action], rng)).collect();
        let goes_on = |state: &E::State| env.turn(state) != Turn::Over;
        let open: Vec<_> = steps.iter().map(|step| &step.state).filter(|state| goes_on(state)).cloned().collect();
        let mut values = Vec::with_capacity(open.len());
        self.values(env, &open, &mut values)?;
        let mut values = values.into_iter();
        let estimates = steps.iter().map(|step| {
            let later = if goes_on(&step.state) { values.next().unwrap_or(0.0) } else { 0.0 };
            let value = step.rewards[0] + discount * later;
            ActionEstimate { value, logit: value }
        });
        Ok(estimates.collect())
    }
}

/// The estimator that knows nothing.
#[derive(Clone, Copy, Debug)]
pub struct Zero;

impl<E: Environment> Estimator<E> for Zero {
    fn values(&mut self, _env: &E, states: &[E::State], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().map(|_| 0.0));
        Ok(())
    }
}
