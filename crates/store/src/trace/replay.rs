//! The tree at any position of a trace.

use plyscope_core::{Error, Event, Tree};

use super::{Stored, Trace};

/// A tree that can be moved to any position of one trace, forwards or back.
#[derive(Debug, Default)]
pub struct Replay {
    tree: Tree,
    position: usize,
    /// The events of one chunk, and the position before the first of them.
    decoded: Vec<Event>,
    decoded_start: usize,
    /// A copy of the tree from just before the target of the last long seek back, since more steps back often follow.
    checkpoint: Option<(usize, Tree)>,
}

/// How many events before its target a long seek back saves a checkpoint.
const LOOKBACK: usize = 50_000;

impl Replay {
    /// The tree after the events so far.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// How many events that is.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The last of them.
    pub fn event(&self) -> Option<&Event> {
        self.decoded.get(self.position.checked_sub(self.decoded_start + 1)?)
    }

    /// Moves to `position`, or to the trace's end if that comes first. Only a trace in a file can fail, and the
    /// replay then stands at the last event that could be read.
    pub fn seek(&mut self, trace: &Trace, position: usize) -> Result<(), Error> {
        let position = position.min(trace.end());
        // Strictly before, so that the last event is always decoded on the way.
        let snapshots = &trace.snapshots[..trace.snapshots.partition_point(|(at, _)| *at < position)];
        let goes_back = position < self.position;
        if let Some((at, tree)) = self.checkpoint.as_ref().filter(|(at, _)| goes_back && *at < position) {
            (self.position, self.tree) = (*at, tree.clone());
        }
        let from = if position < self.position { 0 } else { self.position };
        // For a short seek forwards, replaying the events is faster than loading a snapshot.
        let worthwhile = snapshots.iter().rev().take_while(|(at, _)| *at > from && (from == 0 || *at - from > 4096));
        let mut restored = worthwhile.filter_map(|(at, snapshot)| match snapshot {
            Stored::InMemory(tree) => Some((*at, Tree::clone(tree))),
            Stored::InFile(frame_ref) => Some((*at, Tree::from_snapshot(&frame_ref.read().ok()?, trace.families)?)),
        });
        if let Some(start) = restored.next().or((position < self.position).then(Default::default)) {
            (self.position, self.tree) = start;
        }
        let checkpoint = position.checked_sub(LOOKBACK).filter(|&at| goes_back && at > self.position + 4 * LOOKBACK);
        while self.position < position {
            if Some(self.position) == checkpoint {
                self.checkpoint = Some((self.position, self.tree.clone()));
            }
            if !(self.decoded_start..self.decoded_start + self.decoded.len()).contains(&self.position) {
                self.decode(trace)?;
            }
            let faulty = |cause: &dyn std::fmt::Display| Error::Input(format!("event {}: {cause}", self.position));
            let event = self.decoded.get(self.position - self.decoded_start).ok_or_else(|| faulty(&"it is missing"))?;
            self.tree.apply(event).map_err(|cause| faulty(&cause))?;
            self.position += 1;
        }
        Ok(())
    }

    fn decode(&mut self, trace: &Trace) -> Result<(), Error> {
        self.decoded.clear();
        self.decoded_start = 0;
        let chunk = trace.chunks[..trace.chunks.partition_point(|(start, _)| *start <= self.position)].last();
        let Some((start, chunk)) = chunk else { return Ok(()) };
        self.decoded_start = *start;
        chunk.decode(trace.families, &mut self.decoded)
    }
}
