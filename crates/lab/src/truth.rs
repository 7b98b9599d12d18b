//! True values of encoded states and of their moves, where a world is small enough to have them.

use std::sync::Arc;

use plyscope_envs::{Prospect, StateOf, World};
use plyscope_search::{Action, Environment, Estimator, Pair, SearchError, Stream, Turn, seeded, value_of};

use crate::game::Rules;

/// What is known exactly about a state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Truth {
    /// Its true value, or why that is not known.
    pub value: Result<f64, SearchError>,
    /// How far it is from a solution.
    pub prospect: Prospect,
}

/// The true value of a move, which under chance is a mean over samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Worth {
    /// The value.
    pub value: f64,
    /// Its standard error, which is 0 without chance.
    pub doubt: f64,
}

/// Works out the truth about one game at one discount, and keeps what makes later answers quick. Values are those of
/// the player to move, or where all move at once of the first.
pub trait Solver: Send {
    /// The best discounted return from a state. In a puzzle too large for that, it is the best over solutions.
    fn value(&mut self, state: &[u8]) -> Result<f64, SearchError>;

    /// The same after one action or [`Pair`], with its reward. Chance is drawn `samples` times.
    fn worth(&mut self, state: &[u8], action: Action, samples: u32) -> Result<Worth, SearchError>;

    /// How far a puzzle's state is from a solution.
    fn prospect(&self, state: &[u8]) -> Prospect;
}

pub(crate) struct Solving<W: World> {
    rules: Arc<Rules<W>>,
    discount: f64,
    values: Result<Box<dyn Estimator<W::Env>>, SearchError>,
    may_fall_back: bool,
}

impl<W: World> Solving<W> {
    pub(crate) fn new(rules: Arc<Rules<W>>, discount: f64) -> Self {
        Self { values: W::exact(&rules.0, discount), may_fall_back: rules.0.traits().puzzle, rules, discount }
    }

    fn decode(&self, state: &[u8]) -> Result<StateOf<W>, SearchError> {
        self.rules.decode(state).ok_or_else(|| SearchError::Estimator("the state cannot be read".into()))
    }

    fn value_of(&mut self, state: &StateOf<W>) -> Result<f64, SearchError> {
        let value = match &mut self.values {
            _ if self.rules.0.turn(state) == Turn::Over => Ok(0.0),
            Ok(values) => value_of(&mut **values, &self.rules.0, state),
            Err(cause) => Err(cause.clone()),
        };
        if value.is_ok() || !std::mem::take(&mut self.may_fall_back) {
            return value;
        }
        self.values = W::labels(&self.rules.0, self.discount);
        self.value_of(state)
    }
}

impl<W: World> Solver for Solving<W> {
    fn value(&mut self, state: &[u8]) -> Result<f64, SearchError> {
        self.value_of(&self.decode(state)?)
    }

    fn worth(&mut self, state: &[u8], action: Action, samples: u32) -> Result<Worth, SearchError> {
        let (state, rules) = (self.decode(state)?, Arc::clone(&self.rules));
        let (env, mut legal) = (&rules.0, Vec::new());
        let actions = Pair::of(action).filter(|_| W::SIMULTANEOUS).map_or(vec![action], |pair| pair.0.into());
        let movers = env.turn(&state).movers(env.traits().players);
        // The action may come from a damaged file.
        let is_legal = movers.len() == actions.len()
            && movers.clone().zip(&actions).all(|(player, action)| {
                legal.clear();
                env.actions(&state, player, &mut legal);
                legal.contains(action)
            });
        if !is_legal {
            // A world with no solver says so first.
            self.value_of(&state)?;
            return Err(SearchError::Estimator(format!("action {action} is not legal in that state")));
        }
        let (count, rng) = (if env.traits().chance { samples.max(2) } else { 1 }, &mut seeded(0, 0, Stream::Play));
        let (mut mean, mut squares) = (0.0, 0.0);
        for drawn in 1..=count {
            let step = env.step(&state, &actions, rng);
            let later = env.turn(&step.state).sign_for(movers.start) * self.value_of(&step.state)?;
            let excess = step.rewards[usize::from(movers.start)] + self.discount * later - mean;
            mean += excess / f64::from(drawn);
            squares += excess * excess * f64::from(drawn - 1) / f64::from(drawn);
        }
        Ok(Worth { value: mean, doubt: squares.sqrt() / f64::from(count) })
    }

    fn prospect(&self, state: &[u8]) -> Prospect {
        let state = self.rules.decode(state).filter(|_| self.rules.0.traits().puzzle);
        state.map_or(Prospect::Unknown, |state| W::prospect(&self.rules.0, &state))
    }
}
