//! A question about a whole side, which is answered on a thread.

use std::sync::Arc;

use plyscope_lab::{Clerk, Side, Waker};

/// What is asked, with the side as it was then.
#[derive(Clone)]
struct Asked<K>(K, Arc<Side>);

impl<K: PartialEq> PartialEq for Asked<K> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

pub struct Inquiry<K, A> {
    clerk: Clerk<Asked<K>, A>,
    is_busy: bool,
    latest: Option<(K, A)>,
}

impl<K: Clone + PartialEq + Send + 'static, A: Send + 'static> Inquiry<K, A> {
    pub fn new(waker: &Waker, mut answer: impl FnMut(&K, &Side) -> A + Send + 'static) -> Self {
        Self {
            clerk: Clerk::new(waker, move |Asked(key, side): &Asked<K>| answer(key, side)),
            is_busy: false,
            latest: None,
        }
    }

    /// Has `key` answered next, and says whether the latest answer is to it. Copying a side takes a while, so that is
    /// done only when the thread is free.
    pub fn ask(&mut self, key: K, side: &Side) -> bool {
        if let Some((Asked(key, _), answer)) = self.clerk.answers().last() {
            (self.latest, self.is_busy) = (Some((key, answer)), false);
        }
        let is_answered = self.latest.as_ref().is_some_and(|(own, _)| *own == key);
        if !is_answered && !std::mem::replace(&mut self.is_busy, true) {
            self.clerk.ask(Asked(key, Arc::new(side.clone())));
        }
        is_answered
    }

    /// The latest answer, which may be to an earlier question.
    pub fn answer(&self) -> Option<&A> {
        self.latest.as_ref().map(|(_, answer)| answer)
    }
}
