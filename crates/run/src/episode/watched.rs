//! The one observer that planners are compiled for, besides the one that hears nothing.

use plyscope_core::{Event, Interventions, Observer};

use crate::{Episode, episode::Audience};

/// Takes the events of an episode. It spares the planners one more instantiation for each kind of observer.
pub(crate) trait Sink {
    fn take(&mut self, event: &Event);
    fn cancelled(&mut self) -> bool;
    /// As [`Audience::await_move`].
    fn await_move(&mut self, _so_far: &Episode) -> Option<String> {
        None
    }
}

/// Takes the events of a search that has to be watched, because it has orders.
pub(super) struct Unheard;

impl Sink for Unheard {
    fn take(&mut self, _event: &Event) {}

    fn cancelled(&mut self) -> bool {
        false
    }
}

pub(super) struct Watched<'a> {
    sink: &'a mut dyn Sink,
    is_last_search: bool,
    interventions: Option<Interventions>,
    /// Whether the world has failed, in a world that can. What is searched from then on is not kept.
    has_failed: Option<&'a dyn Fn() -> bool>,
}

impl<'a> Watched<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, has_failed: Option<&'a dyn Fn() -> bool>) -> Self {
        Self { sink, is_last_search: true, interventions: None, has_failed }
    }

    fn has_failed(&self) -> bool {
        self.has_failed.is_some_and(|has_failed| has_failed())
    }
}

impl Observer for Watched<'_> {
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

impl Audience for Watched<'_> {
    fn expect(&mut self, is_last: bool, interventions: Option<Interventions>) {
        (self.is_last_search, self.interventions) = (is_last, interventions);
    }

    fn await_move(&mut self, so_far: &Episode) -> Option<String> {
        self.sink.await_move(so_far)
    }
}
