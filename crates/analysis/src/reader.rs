//! Going through a side's events beside the tree that they build, at once or in the background as they come.

use std::ops::Range;

use plyscope_core::{Error, Event, Jobs, Tree, Worker};
use plyscope_store::Trace;

/// A follower reports after at most so many events, which is also how soon it stops when dropped.
const STRIDE: usize = 400_000;

/// An event with its tree and its position.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    /// The tree.
    pub tree: &'a Tree,
    /// The event.
    pub event: &'a Event,
    /// The position after it.
    pub position: usize,
    /// Its move, counted from 0.
    pub ply: u32,
}

/// Visits events in order and collects notes about them.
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
pub(crate) struct ReadState {
    pub(crate) tree: Tree,
    pub(crate) ply: u32,
}

impl ReadState {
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

/// A trace, and the positions to read in it.
type Stretch = (Trace, Range<usize>);

/// A reader in the background, which keeps up with one trace.
pub struct Follower<Note> {
    worker: Worker<Stretch, Result<Vec<Note>, Error>>,
    position: usize,

    fault: Option<Error>,
}

impl<Note: Send + 'static> Follower<Note> {
    /// Starts `reader` at the first event.
    pub fn new(mut reader: impl Reader<Note = Note> + Send + 'static, jobs: &Jobs) -> Self {
        let mut state = ReadState::default();
        let worker = Worker::new(jobs, move |(trace, span): &Stretch| state.read(&mut reader, trace, span.clone()));
        Self { worker, position: 0, fault: None }
    }

    /// Gives the notes that have come since the last call, and sets the reader on what it has not seen of `trace`.
    pub fn follow(&mut self, trace: &Trace) -> Vec<Note> {
        let mut notes = Vec::new();
        if let Some(((_, span), answer)) = self.worker.poll() {
            self.position = span.end;
            notes = answer.map_err(|cause| self.fault = Some(cause)).unwrap_or_default();
        }
        if !self.worker.is_busy() && !self.has_read(trace) {
            let span = self.position..trace.end().min(self.position + STRIDE);
            self.worker.ask((trace.excerpt(span.clone()), span));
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
