//! What a heatmap needs beyond the tree: values with the player in each place.

use plyscope_envs::{StateOf, World};
use plyscope_search::{Environment, Estimator, SearchError, StateBytes, Stream, Turn, encode_state, seeded, value_of};

use crate::{Error, Run, episode};

/// Each place costs an estimate, and in a large room each estimate is dear.
const MOST_PLACES: usize = 2_500;
/// A smaller step down is rounding.
const MARGIN: f64 = 1e-9;

plyscope_search::choices! {
    /// What a heatmap shows with the player in each place.
    pub enum HeatLayer {
        /// No heatmap.
        None = "none",
        /// The value that the planner's estimator gives, before any search.
        Estimate = "estimate",
        /// The mean return in the tree, where the search has been.
        Searched = "searched",
        /// The visits in the tree, on a logarithmic scale.
        Visits = "visits",
        /// The true value.
        Exact = "exact",
        /// The estimate less the true value. Red is too high.
        Error = "error",
        /// This side's estimate less the other side's. Red is higher here.
        Difference = "difference",
    }
}

#[expect(clippy::derivable_impls, reason = "the macro takes no attribute on a variant")]
impl Default for HeatLayer {
    fn default() -> Self {
        Self::None
    }
}

/// A state with the player moved to one place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// The place's number in its world.
    pub place: u32,
    /// The state.
    pub state: StateBytes,
    /// Its value.
    pub value: f64,
    /// Whether it is known to have no solution. Only exact surveys say.
    pub is_dead: bool,
    /// Whether every move away looks worse than a move that goes nowhere would. With true values no move does, as
    /// long as something is to be gained, so a planner that trusts the estimate gets stuck here.
    pub is_false_peak: bool,
}

/// The placements of one state, or why they have no values.
pub type Survey = Result<Vec<Placement>, Error>;

/// Whose values a survey takes.
#[derive(Clone, Debug)]
pub enum Surveyor {
    /// A planner's estimator.
    Estimate(Box<Run>),
    /// The exact values with this discount. Where they cannot be had they are NaN, and dead states are still marked.
    Exact(f64),
}

pub(crate) type Surveying = Box<dyn FnMut(&[u8]) -> Survey + Send>;

pub(crate) struct Instruments<W: World> {
    estimator: Box<dyn Estimator<W::Env>>,
    discount: f64,
    is_exact: bool,
}

impl<W: World> Instruments<W> {
    pub(crate) fn new(env: &W::Env, surveyor: &Surveyor) -> Result<Self, Error> {
        let (estimator, discount) = match surveyor {
            Surveyor::Exact(discount) => (W::exact(env, *discount)?, *discount),
            Surveyor::Estimate(run) => {
                let none = || SearchError::Estimator("this planner makes no estimates".into());
                let (estimate, discount) = run.estimate.as_ref().ok_or_else(none)?;
                (episode::estimator::<W>(env, estimate, *discount, run.model()?.as_ref())?, *discount)
            }
        };
        Ok(Self { estimator, discount, is_exact: matches!(surveyor, Surveyor::Exact(_)) })
    }

    pub(crate) fn survey(&mut self, env: &W::Env, state: &StateOf<W>) -> Survey {
        let (places, states): (Vec<_>, Vec<_>) = W::placements(env, state).into_iter().unzip();
        if places.is_empty() {
            return Err(Error::Input("this world has no heatmap".into()));
        } else if places.len() > MOST_PLACES {
            return Err(Error::Input(format!(
                "a heatmap has up to {MOST_PLACES} places, and this world has {}",
                places.len()
            )));
        }
        let dead = if self.is_exact { W::are_dead(env, &states) } else { vec![false; states.len()] };
        let (mut placements, mut is_too_large) = (Vec::new(), false);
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
        let (mut actions, rng) = (Vec::new(), &mut seeded(0, 0, Stream::Planner));
        env.actions(state, player, &mut actions);
        actions.retain(|&action| env.step(state, &[action], rng).state != *state);
        let onward = plyscope_search::look_ahead(&mut *self.estimator, env, state, &actions, self.discount, rng)?;
        let staying = self.discount * value;
        Ok(value > 0.0 && !onward.is_empty() && onward.iter().all(|&onward| onward < staying - MARGIN))
    }
}
