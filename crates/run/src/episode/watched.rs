//! The observer that forwards events to a sink. Planners are compiled only for this one and for `Unobserved`.

use plyscope_core::{Event, Interventions, Observer};

use crate::{Episode, episode::EpisodeObserver};

/// Receives an episode's events. It is used as a trait object, so planners are not compiled again for each receiver.
pub(crate) trait Sink {
    fn take(&mut self, event: &Event);
    fn cancelled(&mut self) -> bool;
    /// See [`EpisodeObserver::await_move`].
    fn await_move(&mut self, _so_far: &Episode) -> Option<String> {
        None
    }
}

/// Discards events. Interventions reach a planner through its observer, so what-ifs need one even in a batch.
pub(super) struct NullSink;

impl Sink for NullSink {
    fn take(&mut self, _event: &Event) {}

    fn cancelled(&mut self) -> bool {
        false
    }
}

pub(super) struct SinkObserver<'a> {
    sink: &'a mut dyn Sink,
    is_last_search: bool,
    interventions: Option<Interventions>,
    /// Whether the world has failed, in a world that can. What is searched from then on is not kept.
    has_failed: Option<&'a dyn Fn() -> bool>,
}

impl<'a> SinkObserver<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, has_failed: Option<&'a dyn Fn() -> bool>) -> Self {
        Self { sink, is_last_search: true, interventions: None, has_failed }
    }

    fn has_failed(&self) -> bool {
        self.has_failed.is_some_and(|has_failed| has_failed())
    }
}

impl Observer for SinkObserver<'_> {
    fn emit(&mut self, event: impl FnOnce() -> Event) {
        if self.has_failed() {
            return;
        }
        match &event() {
            &Event::Choose { action, by } if !self.is_last_search => self.sink.take(&Event::Commit { action, by }),
            event => self.sink.take(event),
        }
    }

    fn cancelled(&mut self) -> bool {
        self.has_failed() || self.sink.cancelled()
    }

    fn interventions(&self) -> Option<&Interventions> {
        self.interventions.as_ref()
    }
}

impl EpisodeObserver for SinkObserver<'_> {
    fn before_search(&mut self, is_last: bool, interventions: Option<Interventions>) {
        (self.is_last_search, self.interventions) = (is_last, interventions);
    }

    fn await_move(&mut self, so_far: &Episode) -> Option<String> {
        self.sink.await_move(so_far)
    }
}
