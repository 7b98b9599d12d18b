//! Exact answers about states, worked out on a worker thread and cached.

use std::{
    collections::HashMap,
    sync::{
        Arc,
        mpsc::{Receiver, Sender, channel},
    },
};

use crate::{Game, Truth, Waker};

/// An encoded state, and the bits of a discount.
type Question = (Vec<u8>, u64);

/// Answers questions about one game's states. Only the latest question is worked on.
pub struct Oracle {
    questions: Sender<Question>,
    news: Receiver<(Question, Truth)>,
    answers: HashMap<Question, Truth>,
    latest: Option<Question>,
}

impl Oracle {
    /// An oracle whose thread ends when it is dropped.
    pub fn new(game: Game, waker: &Waker) -> Self {
        let ((questions, asked), (answer, news)) = (channel::<Question>(), channel());
        let waker = Arc::clone(waker);
        std::thread::spawn(move || {
            let mut judges = HashMap::new();
            while let Ok(first) = asked.recv() {
                let question = asked.try_iter().last().unwrap_or(first);
                let judge = judges.entry(question.1).or_insert_with(|| game.judge(f64::from_bits(question.1)));
                let truth = judge(&question.0);
                if answer.send((question, truth)).is_ok() {
                    waker();
                }
            }
        });
        Self { questions, news, answers: HashMap::new(), latest: None }
    }

    /// What is known about `state` so far. With `ask`, the worker starts on it if nothing is.
    pub fn truth(&mut self, state: &[u8], discount: f64, ask: bool) -> Option<&Truth> {
        self.answers.extend(self.news.try_iter());
        let question = (state.to_vec(), discount.to_bits());
        if ask && !self.answers.contains_key(&question) && self.latest.as_ref() != Some(&question) {
            self.latest = self.questions.send(question.clone()).ok().map(|()| question.clone());
        }
        self.answers.get(&question)
    }
}
