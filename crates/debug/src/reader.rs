//! Going through a side's events beside the tree that they build, at once or on a thread as they come.

use std::{ops::Range, sync::Arc};

use plyscope_lab::{Clerk, Error, Trace, Waker};
use plyscope_search::{Event, Tree};

/// A follower reports after at most so many events, which is also how soon it stops when dropped.
const STRIDE: usize = 400_000;

/// An event in its place.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Moment<'a> {
    /// The tree.
    pub(crate) tree: &'a Tree,
    /// The event.
    pub(crate) event: &'a Event,
    /// The position after it.
    pub(crate) position: usize,
    /// Its move, counted from 0.
    pub(crate) ply: u32,
}

/// Takes notes on events.
pub trait Reader {
    /// What it finds.
    type Note;

    /// Sees an event with the tree as it was before.
    fn before(&mut self, _at: Moment<'_>, _notes: &mut Vec<Self::Note>) {}

    /// Sees it with the tree that it has made.
    fn after(&mut self, at: Moment<'_>, notes: &mut Vec<Self::Note>);
}

/// How far a reader has come.
#[derive(Default)]
pub(crate) struct Place {
    pub(crate) tree: Tree,
    pub(crate) ply: u32,
}

impl Place {
    /// Shows `reader` the events of `span`, which starts here.
    pub(crate) fn read<R: Reader>(
        &mut self,
        reader: &mut R,
        trace: &Trace,
        span: Range<usize>,
    ) -> Result<Vec<R::Note>, Error> {
        let mut notes = Vec::new();
        trace.for_each_in(span, |position, event| {
            reader.before(Moment { tree: &self.tree, event, position, ply: self.ply }, &mut notes);
            self.tree.apply(event).map_err(|cause| Error::Input(format!("event {}: {cause}", position - 1)))?;
            if !self.tree.nodes().is_empty() {
                reader.after(Moment { tree: &self.tree, event, position, ply: self.ply }, &mut notes);
            }
            self.ply += u32::from(matches!(event, Event::Play(_)));
            Ok(())
        })?;
        Ok(notes)
    }
}

/// Some events of a trace.
#[derive(Clone)]
struct Stretch(Arc<Trace>, Range<usize>);

impl PartialEq for Stretch {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1
    }
}

/// A reader on a thread of its own, which keeps up with one trace.
pub struct Follower<Note> {
    clerk: Clerk<Stretch, Result<Vec<Note>, Error>>,
    position: usize,
    is_busy: bool,
    fault: Option<Error>,
}

impl<Note: Send + 'static> Follower<Note> {
    /// Its thread ends when it is dropped.
    pub fn new(mut reader: impl Reader<Note = Note> + Send + 'static, waker: &Waker) -> Self {
        let mut place = Place::default();
        let clerk =
            Clerk::new(waker, move |Stretch(trace, span): &Stretch| place.read(&mut reader, trace, span.clone()));
        Self { clerk, position: 0, is_busy: false, fault: None }
    }

    /// Gives the notes that have come since the last call, and sets the reader on what it has not seen of `trace`.
    pub fn follow(&mut self, trace: &Trace) -> Vec<Note> {
        let mut notes = Vec::new();
        if let Some((Stretch(_, span), answer)) = self.clerk.answers().next() {
            (self.position, self.is_busy) = (span.end, false);
            notes = answer.map_err(|cause| self.fault = Some(cause)).unwrap_or_default();
        }
        if !self.is_busy && !self.has_read(trace) {
            let span = self.position..trace.end().min(self.position + STRIDE);
            self.clerk.ask(Stretch(Arc::new(trace.excerpt(span.clone())), span));
            self.is_busy = true;
        }
        notes
    }

    /// How many events it has read.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Whether it has read all of `trace` that it can.
    pub fn has_read(&self, trace: &Trace) -> bool {
        self.position >= trace.end() || self.fault.is_some()
    }

    /// Why it could read no further, if it could not.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }
}
