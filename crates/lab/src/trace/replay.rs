//! The tree at any position of a trace.

use plyscope_search::{Event, Tree};

use super::Trace;

/// A tree that can be moved to any position of one trace, forwards or back.
#[derive(Debug, Default)]
pub struct Replay {
    tree: Tree,
    position: usize,
    /// The events of one chunk, and the position before the first of them.
    decoded: Vec<Event>,
    decoded_start: usize,
}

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

    /// Moves to `position`, or to the trace's end if that comes first.
    pub fn seek(&mut self, trace: &Trace, position: usize) {
        let position = position.min(trace.end());
        if position == self.position {
            return;
        }
        // Strictly before, so that the last event is always decoded on the way.
        let snapshot = trace.snapshots[..trace.snapshots.partition_point(|(at, _)| *at < position)].last();
        match snapshot {
            Some((at, tree)) if position < self.position || *at > self.position => {
                (self.position, self.tree) = (*at, tree.clone());
            }
            None if position < self.position => (self.position, self.tree) = (0, Tree::default()),
            _ => {}
        }
        while self.position < position {
            if !(self.decoded_start..self.decoded_start + self.decoded.len()).contains(&self.position) {
                self.decode(trace);
            }
            // The recorder applied these very events, so neither can fail.
            let Some(event) = self.decoded.get(self.position - self.decoded_start) else { return };
            let Ok(()) = self.tree.apply(event) else { return };
            self.position += 1;
        }
    }

    fn decode(&mut self, trace: &Trace) {
        let chunk = &trace.chunks[trace.chunks.partition_point(|chunk| chunk.start <= self.position) - 1];
        self.decoded.clear();
        self.decoded_start = chunk.start;
        let mut bytes = &chunk.bytes[..];
        while let Ok((event, rest)) = postcard::take_from_bytes(bytes) {
            self.decoded.push(event);
            bytes = rest;
        }
    }
}
