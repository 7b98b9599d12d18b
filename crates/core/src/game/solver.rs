//! True values of encoded states and of their moves, where a world is small enough to have them.

use std::sync::Arc;

use super::Rules;
use crate::{
    Action, Environment, Estimator, Pair, Prospect, SearchError, Solvable, StateOf, Stream, Turn, World, seeded,
    value_of,
};

/// What is known exactly about a state.
#[derive(Clone, Debug, PartialEq)]
pub struct Truth {
    /// Its true value, or why that is not known.
    pub value: Result<f64, SearchError>,
    /// How far it is from a solution.
    pub prospect: Prospect,
}

/// The true value of a move, which under chance is a mean over samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ActionTruth {
    /// The value.
    pub value: f64,
    /// Its standard error, which is 0 without chance.
    pub standard_error: f64,
}

/// Works out the truth about one game at one discount, and keeps what makes later answers quick. Values are those of
/// the player to move, or where all move at once of the first.
pub trait Solver: Send {
    /// The best discounted return from a state. In a puzzle too large for that, it is the best over solutions.
    fn value(&mut self, state: &[u8]) -> Result<f64, SearchError>;

    /// The true value of an action or [`Pair`], including its reward. Under chance it is a mean of `samples` draws.
    fn worth(&mut self, state: &[u8], action: Action, samples: u32) -> Result<ActionTruth, SearchError>;

    /// How far a puzzle's state is from a solution.
    fn prospect(&self, state: &[u8]) -> Prospect;

    /// What the oracle that networks learn from says about a state.
    fn advice(&mut self, state: &[u8]) -> Result<Advice, SearchError>;
}

type Values<W> = Result<Box<dyn Estimator<<W as World>::Env>>, SearchError>;

pub(crate) struct WorldSolver<W: World> {
    rules: Arc<Rules<W>>,
    discount: f64,
    values: Values<W>,
    /// The oracle that networks learn from, once it has been asked.
    labels: Option<Values<W>>,
    may_fall_back: bool,
}

impl<W: World> WorldSolver<W> {
    pub(crate) fn new(rules: Arc<Rules<W>>, discount: f64) -> Self {
        Self {
            values: W::Solver::exact(&rules.0, discount),
            labels: None,
            may_fall_back: rules.0.traits().puzzle,
            rules,
            discount,
        }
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
        self.values = W::Solver::labels(&self.rules.0, self.discount);
        self.value_of(state)
    }
}

impl<W: World> Solver for WorldSolver<W> {
    fn value(&mut self, state: &[u8]) -> Result<f64, SearchError> {
        self.value_of(&self.decode(state)?)
    }

    fn worth(&mut self, state: &[u8], action: Action, samples: u32) -> Result<ActionTruth, SearchError> {
        let state = self.decode(state)?;
        let rules = Arc::clone(&self.rules);
        let env = &rules.0;
        let mut legal = Vec::new();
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
        let count = if env.traits().chance { samples.max(2) } else { 1 };
        let rng = &mut seeded(0, 0, Stream::Play);
        let mut mean = 0.0;
        let mut squares = 0.0;
        for drawn in 1..=count {
            let step = env.step(&state, &actions, rng);
            let later = env.turn(&step.state).sign_for(movers.start) * self.value_of(&step.state)?;
            let excess = step.rewards[usize::from(movers.start)] + self.discount * later - mean;
            mean += excess / f64::from(drawn);
            squares += excess * excess * f64::from(drawn - 1) / f64::from(drawn);
        }
        Ok(ActionTruth { value: mean, standard_error: squares.sqrt() / f64::from(count) })
    }

    fn prospect(&self, state: &[u8]) -> Prospect {
        let state = self.rules.decode(state).filter(|_| self.rules.0.traits().puzzle);
        state.map_or(Prospect::Unknown, |state| W::Solver::prospect(&self.rules.0, &state))
    }

    fn advice(&mut self, state: &[u8]) -> Result<Advice, SearchError> {
        let state = self.decode(state)?;
        let env = &self.rules.0;
        let oracle = self.labels.get_or_insert_with(|| W::Solver::labels(env, self.discount));
        let oracle = &mut **oracle.as_mut().map_err(|cause| cause.clone())?;
        let best = best_actions(oracle, env, &state, self.discount)?;
        Ok(Advice { value: value_of(oracle, env, &state)?, best })
    }
}

/// What the oracle that a learned search is trained on says about a state.
#[derive(Clone, Debug, PartialEq)]
pub struct Advice {
    /// The state's value.
    pub value: f64,
    /// The moves that it would make. There are none where nothing is to be gained.
    pub best: Vec<Action>,
}

/// The actions that the oracle would play in `state`. There are none if it finds them all alike, as in a lost game.
pub fn best_actions<E: Environment>(
    oracle: &mut dyn Estimator<E>,
    env: &E,
    state: &E::State,
    discount: f64,
) -> Result<Vec<Action>, SearchError> {
    const TIE: f64 = 1e-9;
    let mut actions = Vec::new();
    let rng = &mut seeded(0, 0, Stream::Planner);
    if let Turn::Player(player) = env.turn(state) {
        env.actions(state, player, &mut actions);
    }
    let values = oracle.action_values(env, state, &actions, discount, rng)?;
    let top = values.iter().copied().fold(f64::MIN, f64::max);
    let best: Vec<_> =
        actions.iter().zip(values).filter(|(_, value)| *value >= top - TIE).map(|best| *best.0).collect();
    let only_waits = best.iter().any(|&action| env.step(state, &[action], rng).state == *state);
    Ok(if only_waits { Vec::new() } else { best })
}
