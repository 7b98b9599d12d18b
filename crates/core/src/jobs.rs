//! Long work that must not hold up a frame. The host decides where it runs, so this needs no thread of its own.

use std::{
    cell::RefCell,
    hash::Hash,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use indexmap::IndexMap;

/// Locks `mutex`, even if a thread has panicked while holding it.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A piece of work.
pub type Job = Box<dyn FnOnce() + Send>;

/// Runs jobs for the layers that have no threads. The default runs each at once, which suits exports and tests.
#[derive(Clone, Default)]
pub struct Jobs(Option<Arc<dyn Fn(Job) + Send + Sync>>);

impl Jobs {
    /// Hands each job to `spawn`, which should run it in the background and then ask for a new frame.
    pub fn background(spawn: impl Fn(Job) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(spawn)))
    }

    /// Whether results come later, and not at once.
    pub fn is_background(&self) -> bool {
        self.0.is_some()
    }
}

type Answerer<Q, A> = Mutex<dyn FnMut(&Q) -> A + Send>;

/// Answers one question at a time with a function that may keep state.
pub struct Worker<Q, A> {
    jobs: Jobs,
    answer: Arc<Answerer<Q, A>>,
    finished: Arc<Mutex<Option<(Q, A)>>>,
    is_busy: bool,
    next: Option<Q>,
}

impl<Q: Send + 'static, A: Send + 'static> Worker<Q, A> {
    /// A worker that gives each question to `answer`.
    pub fn new(jobs: &Jobs, answer: impl FnMut(&Q) -> A + Send + 'static) -> Self {
        let answer = Arc::new(Mutex::new(answer));
        Self { jobs: jobs.clone(), answer, finished: Arc::default(), is_busy: false, next: None }
    }

    /// Whether it has a question whose answer has not been collected.
    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// Starts on `question`. If the worker is busy, the question waits, in place of any other that was waiting.
    pub fn ask(&mut self, question: Q) {
        if std::mem::replace(&mut self.is_busy, true) {
            self.next = Some(question);
            return;
        }
        let answer = Arc::clone(&self.answer);
        let finished = Arc::clone(&self.finished);
        let job = move || {
            let answer = lock(&answer)(&question);
            *lock(&finished) = Some((question, answer));
        };
        match &self.jobs.0 {
            Some(spawn) => spawn(Box::new(job)),
            None => job(),
        }
    }

    /// Collects a finished question with its answer, and starts on the one that was waiting.
    pub fn poll(&mut self) -> Option<(Q, A)> {
        let finished = lock(&self.finished).take()?;
        self.is_busy = false;
        if let Some(next) = self.next.take() {
            self.ask(next);
        }
        Some(finished)
    }
}

/// Values that a [`Worker`] computes on demand. Asking needs no `&mut`, so code that only draws can ask.
pub struct Cache<K, V> {
    worker: RefCell<Worker<Vec<K>, Vec<V>>>,
    values: RefCell<IndexMap<K, V>>,
    capacity: usize,
}

impl<K: Eq + Hash + Send + 'static, V: Clone + Send + 'static> Cache<K, V> {
    /// A cache of what `compute` gives.
    pub fn new(jobs: &Jobs, mut compute: impl FnMut(&K) -> V + Send + 'static) -> Self {
        let worker = Worker::new(jobs, move |keys: &Vec<K>| keys.iter().map(&mut compute).collect());
        Self { worker: RefCell::new(worker), values: RefCell::default(), capacity: usize::MAX }
    }

    /// The same, keeping only the latest `capacity` values.
    pub fn with_capacity(self, capacity: usize) -> Self {
        Self { capacity, ..self }
    }

    /// Takes in the values that have been computed, and says whether there were any.
    pub fn poll(&self) -> bool {
        let Some((keys, computed)) = self.worker.borrow_mut().poll() else { return false };
        let mut values = self.values.borrow_mut();
        values.extend(keys.into_iter().zip(computed));
        let excess = values.len().saturating_sub(self.capacity);
        values.drain(..excess);
        true
    }

    /// Whether values are being computed.
    pub fn is_busy(&self) -> bool {
        self.worker.borrow().is_busy()
    }

    /// Starts on those of `keys` that have no value. While it is busy this does nothing, so ask again in each frame.
    pub fn request(&self, keys: impl IntoIterator<Item = K>) {
        self.poll();
        if self.is_busy() {
            return;
        }
        let missing: Vec<_> = keys.into_iter().filter(|key| !self.values.borrow().contains_key(key)).collect();
        if !missing.is_empty() {
            self.worker.borrow_mut().ask(missing);
            self.poll();
        }
    }

    /// The value of `key`, if it has been computed.
    pub fn get(&self, key: &K) -> Option<V> {
        self.values.borrow().get(key).cloned()
    }

    /// The latest value that `is_wanted`.
    pub fn find(&self, is_wanted: impl Fn(&K, &V) -> bool) -> Option<V> {
        self.values.borrow().iter().rfind(|(key, value)| is_wanted(key, value)).map(|(_, value)| value.clone())
    }
}

/// Makes `compute` repeat its first error. A solver takes seconds to give up on a large world, and would do so for
/// every state.
pub fn until_first_error<K, V, E: Clone>(
    mut compute: impl FnMut(&K) -> Result<V, E>,
) -> impl FnMut(&K) -> Result<V, E> {
    let mut failure = None;
    move |key| match failure.clone() {
        Some(error) => Err(error),
        None => compute(key).inspect_err(|error| failure = Some(error.clone())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_question_waits_behind_a_running_one() {
        let queue = Arc::new(Mutex::new(Vec::new()));
        let shared = Arc::clone(&queue);
        let mut worker = Worker::new(&Jobs::background(move |job| lock(&shared).push(job)), |n: &u32| n * n);
        let mut answers = Vec::new();
        for question in 1..=3 {
            worker.ask(question);
        }
        assert_eq!(worker.poll(), None);
        while let Some(job) = { lock(&queue).pop() } {
            job();
            answers.extend(worker.poll());
        }
        assert_eq!(answers, [(1, 1), (3, 9)]);
        assert!(!worker.is_busy());
    }

    #[test]
    fn a_cache_computes_each_value_once_and_drops_the_oldest() {
        let mut calls = 0;
        let count_calls = move |_: &char| {
            calls += 1;
            calls
        };
        let cache = Cache::new(&Jobs::default(), count_calls).with_capacity(2);
        cache.request(['a', 'b']);
        cache.request(['b', 'c']);
        assert_eq!(['a', 'b', 'c'].map(|key| cache.get(&key)), [None, Some(2), Some(3)]);
    }
}
