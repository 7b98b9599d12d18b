//! Answers about states that take a while, worked out on a worker thread and cached.

use std::{
    collections::{HashMap, VecDeque},
    sync::{
        Arc,
        mpsc::{Receiver, Sender, channel},
    },
};

use plyscope_search::{Action, SearchError, StateBytes};

use crate::{Game, Survey, Surveyor, Truth, Waker};

/// The surveys that are kept. One serves every state of a walk, so few are needed.
const MOST_SURVEYS: usize = 64;

/// A thread that works only on the latest question, and ends when this is dropped.
pub struct Clerk<Q, A> {
    questions: Sender<Q>,
    news: Receiver<(Q, A)>,
    latest: Option<Q>,
}

impl<Q: Clone + PartialEq + Send + 'static, A: Send + 'static> Clerk<Q, A> {
    /// A clerk who gives each question to `answer`.
    pub fn new(waker: &Waker, mut answer: impl FnMut(&Q) -> A + Send + 'static) -> Self {
        let ((questions, asked), (tell, news), waker) = (channel::<Q>(), channel(), Arc::clone(waker));
        std::thread::spawn(move || {
            while let Ok(first) = asked.recv() {
                let question = asked.try_iter().last().unwrap_or(first);
                let answer = answer(&question);
                if tell.send((question, answer)).is_ok() {
                    waker();
                }
            }
        });
        Self { questions, news, latest: None }
    }

    /// The questions that have been answered since the last call, with their answers.
    pub fn answers(&self) -> impl Iterator<Item = (Q, A)> {
        self.news.try_iter()
    }

    /// Asks `question`, unless it was the latest.
    pub fn ask(&mut self, question: Q) {
        if self.latest.as_ref() != Some(&question) {
            self.latest = self.questions.send(question.clone()).ok().map(|()| question);
        }
    }
}

/// An encoded state, and the bits of a discount.
type Question = (Vec<u8>, u64);

/// Knows the truth about one game's states.
pub struct Oracle {
    clerk: Clerk<Question, Truth>,
    answers: HashMap<Question, Truth>,
}

impl Oracle {
    /// An oracle whose thread ends when it is dropped.
    pub fn new(game: Game, waker: &Waker) -> Self {
        let mut solvers = HashMap::new();
        let judge = move |(state, discount): &Question| {
            let solver = solvers.entry(*discount).or_insert_with(|| game.solver(f64::from_bits(*discount)));
            Truth { value: solver.value(state), prospect: solver.prospect(state) }
        };
        Self { clerk: Clerk::new(waker, judge), answers: HashMap::new() }
    }

    /// What is known about `state` so far. With `ask`, the worker starts on it if nothing is.
    pub fn truth(&mut self, state: &[u8], discount: f64, ask: bool) -> Option<&Truth> {
        self.answers.extend(self.clerk.answers());
        let question = (state.to_vec(), discount.to_bits());
        if ask && !self.answers.contains_key(&question) {
            self.clerk.ask(question.clone());
        }
        self.answers.get(&question)
    }
}

/// One surveyor's surveys of one game.
pub struct Surveys {
    clerk: Clerk<Vec<u8>, Arc<Survey>>,
    /// The newest first.
    answers: VecDeque<(Vec<u8>, Arc<Survey>)>,
}

impl Surveys {
    /// Its thread ends when it is dropped.
    pub fn new(game: &Game, surveyor: Surveyor, waker: &Waker) -> Self {
        let mut survey = game.surveying(surveyor);
        Self { clerk: Clerk::new(waker, move |state: &Vec<u8>| Arc::new(survey(state))), answers: VecDeque::new() }
    }

    /// The survey that holds `state`. If there is none yet the worker starts on it, and with `wait` this waits for it.
    pub fn of(&mut self, state: &[u8], wait: bool) -> Option<Arc<Survey>> {
        let holds = |(asked, survey): &&(Vec<u8>, Arc<Survey>)| {
            asked == state || survey.iter().flatten().any(|placement| *placement.state == *state)
        };
        loop {
            self.clerk.answers().for_each(|answer| self.answers.push_front(answer));
            self.answers.truncate(MOST_SURVEYS);
            if let Some((_, survey)) = self.answers.iter().find(holds) {
                return Some(Arc::clone(survey));
            }
            self.clerk.ask(state.to_vec());
            self.answers.push_front(wait.then(|| self.clerk.news.recv().ok())??);
        }
    }
}

/// What the oracle that a learned search is trained on says about a state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// The state's value.
    pub value: f64,
    /// The moves that it would make. There are none where nothing is to be gained.
    pub best: Vec<Action>,
}

pub(crate) type Adviser = Box<dyn FnMut(&[u8]) -> Result<Advice, SearchError> + Send>;

/// Asks that oracle about many states of one game.
pub struct Counsel {
    clerk: Clerk<Vec<StateBytes>, Vec<Result<Advice, SearchError>>>,
    answers: HashMap<StateBytes, Result<Advice, SearchError>>,
}

impl Counsel {
    /// Its thread ends when it is dropped.
    pub fn new(game: &Game, discount: f64, waker: &Waker) -> Self {
        let (mut adviser, mut failure) = (game.adviser(discount), None);
        // A level that is too large takes seconds to say so, and would for every state.
        let mut advise = move |state: &StateBytes| {
            failure.clone().map_or_else(|| adviser(state).inspect_err(|cause| failure = Some(cause.clone())), Err)
        };
        let clerk = Clerk::new(waker, move |states: &Vec<_>| states.iter().map(&mut advise).collect());
        Self { clerk, answers: HashMap::new() }
    }

    /// Sets the worker on those of `states` that have no answer yet, and with `wait` waits for it.
    pub fn ask<'a>(&mut self, states: impl Iterator<Item = &'a [u8]> + Clone, wait: bool) {
        let mut news: Vec<_> = self.clerk.answers().collect();
        loop {
            self.answers.extend(news.drain(..).flat_map(|(states, answers)| states.into_iter().zip(answers)));
            let open: Vec<_> = states.clone().filter(|state| self.advice(state).is_none()).map(Into::into).collect();
            if open.is_empty() {
                return;
            }
            self.clerk.ask(open);
            let Some(answer) = wait.then(|| self.clerk.news.recv().ok()).flatten() else { return };
            news.push(answer);
        }
    }

    /// The answer about `state`, if it had come by the latest [`Counsel::ask`].
    pub fn advice(&self, state: &[u8]) -> Option<&Result<Advice, SearchError>> {
        self.answers.get(state)
    }
}
