//! MCTSnet's four networks, as its search calls them.

use std::any::Any;

use plyscope_core::{Action, Environment, Estimator, SearchError};

/// A node's memory vector, h.
#[derive(Clone, Debug, PartialEq)]
pub struct Memory {
    /// A name that the networks gave it, which stays through its backups.
    pub name: u32,
    /// Its entries, from −1 to 1.
    pub vector: Vec<f32>,
}

/// One step down a simulation, as the simulation policy sees it.
pub struct PolicyInput<'a> {
    /// The node's memory.
    pub own: &'a Memory,
    /// The legal actions, each with the memory that it leads to if there is one yet.
    pub children: &'a [(Action, Option<&'a Memory>)],
}

/// The four networks of MCTSnet.
pub trait SearchNet<E: Environment> {
    /// ε: the first memory of `state`.
    fn embed(&mut self, env: &E, state: &E::State) -> Result<Memory, SearchError>;

    /// β: folds `child` into `parent`, and gives the gate, each entry from 0 to 1.
    fn back_up(&mut self, parent: &mut Memory, child: &Memory, reward: f64, action: Action) -> Vec<f32>;

    /// ρ: a logit for each action's number.
    fn read_out(&mut self, memory: &Memory) -> Vec<f64>;

    /// π: a logit for each action's number.
    fn steer(&mut self, at: &PolicyInput<'_>) -> Vec<f64>;

    /// Reports which action was sampled from the latest logits of π, and which were allowed.
    fn drew(&mut self, _action: Action, _allowed: &[Action]) {}
}

/// Wraps the four networks as an [`Estimator`], because that is how a planner receives its weights.
pub struct Networks<E>(pub Box<dyn SearchNet<E> + Send>);

impl<E: Environment> Networks<E> {
    pub(super) fn of(estimator: &mut dyn Estimator<E>) -> Result<&mut dyn SearchNet<E>, SearchError> {
        match (estimator as &mut dyn Any).downcast_mut::<Self>() {
            Some(networks) => Ok(&mut *networks.0),
            None => {
                Err(SearchError::Estimator("`weights` estimate values, and `mctsnet` needs ones trained for it".into()))
            }
        }
    }
}

impl<E: Environment> Estimator<E> for Networks<E> {
    fn values(&mut self, _env: &E, _states: &[E::State], _values: &mut Vec<f64>) -> Result<(), SearchError> {
        Err(SearchError::Estimator("the networks of `mctsnet` estimate no values".into()))
    }
}
