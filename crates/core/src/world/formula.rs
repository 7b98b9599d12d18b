//! Estimators and encoders that are no more than a function of the state.

use crate::{Encoder, Environment, Estimator, Layout, ObservationKind, SearchError, WorldError};

struct FnEstimator<F>(F);

impl<E: Environment, F: Fn(&E, &E::State) -> f64 + Send + 'static> Estimator<E> for FnEstimator<F> {
    fn values(&mut self, env: &E, states: &[E::State], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().map(|state| self.0(env, state)));
        Ok(())
    }
}

/// The estimator that gives each state what `value` does.
pub fn estimator<E: Environment>(value: impl Fn(&E, &E::State) -> f64 + Send + 'static) -> Box<dyn Estimator<E>> {
    Box::new(FnEstimator(value))
}

/// A network's input as a short list of numbers.
pub struct Features<E: Environment> {
    /// How many there are.
    pub count: usize,
    /// Writes those of a state.
    pub fill: fn(&E, &E::State, &mut [f32]),
}

impl<E: Environment> Features<E> {
    /// The shape of a network over these features.
    pub fn layout(&self, kind: ObservationKind, actions: usize) -> Result<Layout, WorldError> {
        no_macros(kind).map(|()| Layout::new([self.count, 1, 1], actions))
    }

    /// What writes them as the input of such a network.
    pub fn encoder(self, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<E>>, WorldError> {
        fits(kind, input, [self.count, 1, 1])?;
        Ok(Box::new(self))
    }
}

impl<E: Environment> Encoder<E> for Features<E> {
    fn encode(&mut self, env: &E, state: &E::State, input: &mut [f32]) {
        (self.fill)(env, state, input);
    }
}

/// Refuses a network for macro moves.
pub fn no_macros(kind: ObservationKind) -> Result<(), WorldError> {
    if kind == ObservationKind::Macros { Err(WorldError("this world has no macro moves".into())) } else { Ok(()) }
}

/// Checks that a network takes the input that a world gives.
pub fn fits(kind: ObservationKind, taken: [usize; 3], given: [usize; 3]) -> Result<(), WorldError> {
    no_macros(kind)?;
    if taken == given { Ok(()) } else { Err(WorldError(format!("it takes {taken:?}, and this world gives {given:?}"))) }
}
