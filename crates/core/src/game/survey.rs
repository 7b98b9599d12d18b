//! What a heatmap needs beyond the tree: values with the player in each place.

use std::{cell::LazyCell, sync::Arc};

use super::Rules;
use crate::{
    Environment, Error, Estimator, SearchError, Solvable, StateBytes, StateOf, Stream, Turn, World, encode_state,
    look_ahead, seeded, value_of,
};

/// Each place costs an estimate, and estimates are slow in a large room.
const MAX_PLACES: usize = 2_500;
/// A smaller step down is rounding.
const MARGIN: f64 = 1e-9;

/// A state with the player moved to one place.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    /// The place's number in its world.
    pub place: u32,
    /// The state.
    pub state: StateBytes,
    /// Its value.
    pub value: f64,
    /// Whether it is known to have no solution. Only exact surveys say.
    pub is_dead: bool,
    /// Whether this is a local maximum of the estimate: every move looks worse than standing still. True values have
    /// none while something is left to gain, and a planner that trusts the estimate gets stuck here.
    pub is_false_peak: bool,
}

/// The placements of one state, or why they have no values.
pub type Survey = Result<Vec<Placement>, Error>;

/// Surveys encoded states. It keeps what it works out, so later calls are quicker.
pub type Surveyor = Box<dyn FnMut(&[u8]) -> Survey + Send>;

pub(super) fn surveyor<W: World>(
    rules: Arc<Rules<W>>,
    discount: f64,
    is_exact: bool,
    make: impl FnOnce(&W::Env) -> Result<Box<dyn Estimator<W::Env>>, Error> + Send + 'static,
) -> Surveyor {
    let for_estimator = Arc::clone(&rules);
    let mut evaluator =
        LazyCell::new(move || make(&for_estimator.0).map(|estimator| Evaluator::<W> { estimator, discount, is_exact }));
    Box::new(move |bytes| {
        let state = rules.decode(bytes).ok_or_else(|| Error::Input("the state cannot be read".into()))?;
        evaluator.as_mut().map_err(|cause| cause.clone())?.survey(&rules.0, &state)
    })
}

struct Evaluator<W: World> {
    estimator: Box<dyn Estimator<W::Env>>,
    discount: f64,
    is_exact: bool,
}

impl<W: World> Evaluator<W> {
    fn survey(&mut self, env: &W::Env, state: &StateOf<W>) -> Survey {
        let (places, states): (Vec<_>, Vec<_>) = W::Solver::placements(env, state).into_iter().unzip();
        if places.is_empty() {
            return Err(Error::Input("this world has no heatmap".into()));
        } else if places.len() > MAX_PLACES {
            let count = places.len();
            return Err(Error::Input(format!("a heatmap has up to {MAX_PLACES} places, and this world has {count}")));
        }
        let dead = if self.is_exact { W::Solver::are_dead(env, &states) } else { vec![false; states.len()] };
        let mut placements = Vec::new();
        let mut is_too_large = false;
        for ((place, state), is_dead) in places.into_iter().zip(&states).zip(dead) {
            let value = if is_too_large && env.turn(state) != Turn::Over {
                f64::NAN
            } else {
                match value_of(&mut *self.estimator, env, state) {
                    Err(_) if self.is_exact => {
                        is_too_large = true;
                        f64::NAN
                    }
                    value => value?,
                }
            };
            let is_false_peak = !self.is_exact && self.is_false_peak(env, state, value)?;
            placements.push(Placement { place, state: encode_state(state), value, is_dead, is_false_peak });
        }
        Ok(placements)
    }

    fn is_false_peak(&mut self, env: &W::Env, state: &StateOf<W>, value: f64) -> Result<bool, SearchError> {
        let Turn::Player(player) = env.turn(state) else { return Ok(false) };
        let mut actions = Vec::new();
        let rng = &mut seeded(0, 0, Stream::Planner);
        env.actions(state, player, &mut actions);
        actions.retain(|&action| env.step(state, &[action], rng).state != *state);
        let onward = look_ahead(&mut *self.estimator, env, state, &actions, self.discount, rng)?;
        let staying = self.discount * value;
        Ok(value > 0.0 && !onward.is_empty() && onward.iter().all(|&onward| onward < staying - MARGIN))
    }
}
