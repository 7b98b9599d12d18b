//! Warnings and notes from deep inside a job, on their way to the terminal or the window.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, MutexGuard},
};

use plyscope_core::lock;

/// How much a notice matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Something was done that the user may not expect.
    Note,
    /// A result may not be what the user takes it for.
    Warning,
}

impl Level {
    /// The word that goes before the text on a terminal.
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
        }
    }
}

type Listener = Arc<dyn Fn(Level, &str) + Send + Sync>;

struct Notices {
    listener: Option<Listener>,
    /// Those that came before there was a listener.
    waiting: Vec<(Level, String)>,
    reported: BTreeSet<String>,
}

fn notices() -> MutexGuard<'static, Notices> {
    static NOTICES: Mutex<Notices> =
        Mutex::new(Notices { listener: None, waiting: Vec::new(), reported: BTreeSet::new() });
    lock(&NOTICES)
}

/// Sends every notice to `listener`, beginning with those that nobody has had yet.
pub fn listen(listener: impl Fn(Level, &str) + Send + Sync + 'static) {
    let listener: Listener = Arc::new(listener);
    let waiting = {
        let mut notices = notices();
        notices.listener = Some(Arc::clone(&listener));
        std::mem::take(&mut notices.waiting)
    };
    waiting.iter().for_each(|(level, text)| listener(*level, text));
}

/// Gives a warning. The same text is given only once, however many episodes meet its cause.
pub fn warn(text: String) {
    report(Level::Warning, text);
}

/// Gives a note, once.
pub fn note(text: String) {
    report(Level::Note, text);
}

fn report(level: Level, text: String) {
    let mut notices = notices();
    if !notices.reported.insert(text.clone()) {
        return;
    }
    match notices.listener.clone() {
        Some(listener) => {
            drop(notices);
            listener(level, &text);
        }
        None => notices.waiting.push((level, text)),
    }
}
