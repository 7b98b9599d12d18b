//! The one way in which leaves are valued.

use crate::{Action, Environment, Rng, SearchError, Turn};

crate::choices! {
    /// Where the value of a state comes from.
    pub enum Estimate or file {
        /// The environment's own estimate.
        Heuristic = "heuristic",
        /// Every state is worth 0.
        Zero = "zero",
        /// The true value, where the world is small enough.
        Exact = "exact",
        /// The network that comes with the environment.
        Net = "net",
    }
}

/// Values states, a batch at a time. A call may block, and its answers must not depend on the batch.
pub trait Estimator<E: Environment>: std::any::Any + Send {
    /// Appends the expected discounted return of each state, for the player to move there, or where all move at
    /// once for the first. None of them is terminal.
    fn values(&mut self, env: &E, states: &[E::State], values: &mut Vec<f64>) -> Result<(), SearchError>;

    /// The expected discounted return of each action of `state`. By default it looks one move ahead.
    fn action_values(
        &mut self,
        env: &E,
        state: &E::State,
        actions: &[Action],
        discount: f64,
        rng: &mut Rng,
    ) -> Result<Vec<f64>, SearchError> {
        look_ahead(self, env, state, actions, discount, rng)
    }

    /// The logarithm of each action's prior, up to a constant, if it has a policy. Otherwise the values stand for that.
    fn logits(&mut self, _env: &E, _state: &E::State, _actions: &[Action]) -> Result<Option<Vec<f64>>, SearchError> {
        Ok(None)
    }

    /// Appends what the last hidden layer of its network holds for `state`.
    fn hidden(&mut self, _env: &E, _state: &E::State, _units: &mut Vec<f32>) -> Result<(), SearchError> {
        Err(SearchError::Unsuited("`space=hidden` needs a network, as with `value=net`".into()))
    }
}

/// The value of one state, which is 0 if the game is over.
pub fn value_of<E: Environment>(
    estimator: &mut dyn Estimator<E>,
    env: &E,
    state: &E::State,
) -> Result<f64, SearchError> {
    let mut values = Vec::new();
    if env.turn(state) != Turn::Over {
        estimator.values(env, std::slice::from_ref(state), &mut values)?;
    }
    Ok(values.pop().unwrap_or(0.0))
}

/// The value of each action of `state`, from its reward and the estimate of the state that it leads to.
pub fn look_ahead<E: Environment>(
    estimator: &mut (impl Estimator<E> + ?Sized),
    env: &E,
    state: &E::State,
    actions: &[Action],
    discount: f64,
    rng: &mut Rng,
) -> Result<Vec<f64>, SearchError> {
    let steps = env.step_each(state, actions, rng);
    let goes_on = |state: &E::State| env.turn(state) != Turn::Over;
    let open: Vec<_> = steps.iter().map(|step| &step.state).filter(|state| goes_on(state)).cloned().collect();
    let mut values = Vec::with_capacity(open.len());
    estimator.values(env, &open, &mut values)?;
    let mut values = values.into_iter();
    let player = if let Turn::Player(player) = env.turn(state) { player } else { 0 };
    let mut later =
        |state| if goes_on(state) { env.turn(state).sign_for(player) * values.next().unwrap_or(0.0) } else { 0.0 };
    Ok(steps.iter().map(|step| step.rewards[usize::from(player)] + discount * later(&step.state)).collect())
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
