//! How far each node's value is from the truth.

use plyscope_core::{Action, Cache, Game, Jobs, Scope, SearchError, Solver, StateBytes, Tree, until_first_error};
use rustc_hash::{FxHashMap, FxHashSet};

/// The samples for the true value of a chance node.
const SAMPLES: u32 = 2_000;
/// The solver reports after so many answers.
const BATCH: usize = 4_000;

/// Why a learned search has no errors.
pub(crate) const NO_VALUES: &str = "a learned search keeps no values";

/// What the solver is asked about a node: its state's value, or that of a move in a state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Question(pub StateBytes, pub Option<Action>);

/// A question, and the linear map from its answer to the searching player's value.
pub(crate) struct Query {
    pub(crate) question: Question,
    offset: f64,
    factor: f64,
}

impl Query {
    /// For the value of the state in `slot`.
    pub(crate) fn of_state(tree: &Tree, slot: usize) -> Option<Self> {
        Some(Self { question: Question(tree.state(slot)?.into(), None), offset: 0.0, factor: tree.sign(slot) })
    }

    /// For what the statistics of the node in `slot` are the mean of.
    pub(crate) fn of_mean(tree: &Tree, slot: usize) -> Option<Self> {
        let node = &tree.nodes()[slot];
        match (Self::of_state(tree, slot).filter(|_| !tree.is_afterstate(slot)), tree.stat(slot).scope) {
            (Some(query), Scope::State) => Some(query),
            (Some(query), Scope::Action) => {
                Some(Self { offset: node.reward, factor: query.factor * tree.discount, ..query })
            }
            (None, _) => {
                let before = Self::of_state(tree, node.parent()?)?;
                Some(Self { question: Question(before.question.0, Some(node.action)), ..before })
            }
        }
    }

    fn convert(&self, answer: f64) -> f64 {
        self.offset + self.factor * answer
    }
}

/// A solver that answers each question once.
pub(crate) struct Truths {
    pub(crate) solver: Box<dyn Solver>,
    known: FxHashMap<Question, f64>,
}

impl Truths {
    pub(crate) fn new(game: &Game, discount: f64) -> Self {
        Self { solver: game.solver(discount), known: FxHashMap::default() }
    }

    pub(crate) fn of(&mut self, query: &Query) -> Result<f64, SearchError> {
        if !self.known.contains_key(&query.question) {
            self.known.insert(query.question.clone(), answer(&mut *self.solver, &query.question)?);
        }
        Ok(query.convert(self.known[&query.question]))
    }
}

fn answer(solver: &mut dyn Solver, Question(state, action): &Question) -> Result<f64, SearchError> {
    match *action {
        Some(action) => Ok(solver.worth(state, action, SAMPLES)?.value),
        None => solver.value(state),
    }
}

/// Each node's mean less its true value, worked out in the background.
pub struct Errors {
    answers: Cache<Question, Result<f64, SearchError>>,
    discount: f64,

    failure: Option<String>,
    /// The position of the tree that `by_slot` is of.
    position: Option<usize>,
    by_slot: Vec<f64>,
    reach: f64,
}

impl Errors {
    /// For the trees of one game with this discount.
    pub fn new(game: &Game, discount: f64, jobs: &Jobs) -> Self {
        let game = game.clone();
        let mut solver = None;
        let solve =
            move |question: &Question| answer(&mut **solver.get_or_insert_with(|| game.solver(discount)), question);
        let answers = Cache::new(jobs, until_first_error(solve));
        Self { answers, discount, failure: None, position: None, by_slot: Vec::new(), reach: 0.0 }
    }

    /// Whether it serves `tree`.
    pub fn suits(&self, tree: &Tree) -> bool {
        self.discount == tree.discount
    }

    /// Brings the errors to `tree`, which is that of `position`, as far as they are known. Says whether they changed.
    pub fn update(&mut self, tree: &Tree, position: usize) -> bool {
        if self.answers.poll() {
            self.position = None;
        }
        self.failure = self.failure.take().or((!tree.has_values()).then(|| NO_VALUES.into()));
        if self.position.replace(position) == Some(position) {
            return false;
        }
        // The root comes first, and tells the solver how large the world is.
        let mut open = Vec::new();
        let mut asked = FxHashSet::default();
        let mut error = |slot| {
            let query = Query::of_mean(tree, slot)?;
            let mean = tree.stat(slot).mean()?;
            let answer = self.answers.get(&query.question);
            if answer.is_none() && open.len() < BATCH && asked.insert(query.question.clone()) {
                open.push(query.question.clone());
            }
            let answer = answer?.inspect_err(|cause| self.failure = Some(cause.to_string()));
            Some(mean - query.convert(answer.ok()?))
        };
        self.by_slot = (0..tree.nodes().len()).map(|slot| error(slot).unwrap_or(f64::NAN)).collect();
        let mut sizes: Vec<_> =
            self.by_slot.iter().filter(|error| error.is_finite()).map(|error| error.abs()).collect();
        let most = sizes.len() * 19 / 20;
        self.reach = if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(most, f64::total_cmp).1 };
        if !open.is_empty() && self.failure.is_none() {
            self.answers.request(open);
            // Jobs that run at once have their answers already.
            self.position.take_if(|_| !self.answers.is_busy());
        }
        true
    }

    /// The error of the node in `slot`, or NaN if it is not known.
    pub fn of(&self, slot: usize) -> f64 {
        self.by_slot.get(slot).copied().unwrap_or(f64::NAN)
    }

    /// Whether more are being worked out.
    pub fn is_pending(&self) -> bool {
        self.answers.is_busy()
    }

    /// Why there are none, if there are none.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// The 95th percentile of the absolute errors.
    pub fn reach(&self) -> f64 {
        self.reach
    }
}
