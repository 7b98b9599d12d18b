//! One side's episode as encoded events, with the indexes that make any point of it cheap to reach.
//!
//! A *position* in a trace is a count of events applied.

mod recorder;
mod replay;

use std::ops::Range;

use plyscope_search::{Play, Tree};
pub(crate) use recorder::Recorder;
pub use replay::Replay;
use smallvec::SmallVec;

/// Events that are decoded together.
#[derive(Debug)]
struct Chunk {
    /// The position before its first event.
    start: usize,
    bytes: Vec<u8>,
}

/// Orders the beats of all sides, so that equal keys have done equal work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    /// The move, from 0.
    pub ply: u32,
    /// The work done in this move, or `Key::DONE` after the search.
    pub work: u32,
    /// The beats before this one with the same move and work.
    pub phase: u32,
}

impl Key {
    pub const DONE: u32 = u32::MAX;
}

/// What a beat ends with, from the least to the most notable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mark {
    /// Nothing: more work follows within the pass.
    Event,
    /// The end of a pass, the start of a search, or a move played.
    Pass,
    /// The choice of a move.
    Move,
}

/// A run of events during which the work done does not change and no pass ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Beat {
    pub key: Key,
    pub mark: Mark,
    /// The position after its last event. It starts where the beat before ends.
    pub end: usize,
}

/// What the plots need of a finished pass.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PassSummary {
    /// The position after its last event.
    pub end: usize,
    /// The work done in its search so far.
    pub work: u32,
    /// The moves from the root to its last state, a rollout's included.
    pub depth: u32,
    /// The value of each action of the root, or NaN for one with no visits.
    pub root_values: SmallVec<[f32; 4]>,
}

/// The events of one side's episode, or of a stretch of it.
#[derive(Debug, Default)]
pub struct Trace {
    chunks: Vec<Chunk>,
    /// Copies of the tree, each with its position.
    snapshots: Vec<(usize, Tree)>,
    pub(crate) beats: Vec<Beat>,
    passes: Vec<PassSummary>,
    /// The position at which each move starts.
    move_starts: Vec<usize>,
    plays: Vec<Play>,
}

impl Trace {
    /// The last position that can be shown.
    pub fn end(&self) -> usize {
        self.beats.last().map_or(0, |beat| beat.end)
    }

    /// The moves played so far.
    pub fn plays(&self) -> &[Play] {
        &self.plays
    }

    /// The positions of move `ply`, counted from 0. It is empty if that move has not begun.
    pub fn span(&self, ply: u32) -> Range<usize> {
        let start = |ply: usize| self.move_starts.get(ply).map_or(self.end(), |&start| start.min(self.end()));
        start(ply as usize)..start(ply as usize + 1)
    }

    /// The move, counted from 0, that the last event before `position` belongs to.
    pub fn ply_at(&self, position: usize) -> u32 {
        self.move_starts.partition_point(|&start| start < position).saturating_sub(1) as u32
    }

    /// The passes that end within `span`.
    pub fn passes(&self, span: Range<usize>) -> &[PassSummary] {
        let after = |position| self.passes.partition_point(|pass| pass.end <= position);
        &self.passes[after(span.start)..after(span.end.max(span.start))]
    }

    /// Adds the stretch that follows this one.
    pub(crate) fn append(&mut self, mut next: Self) {
        self.chunks.append(&mut next.chunks);
        self.snapshots.append(&mut next.snapshots);
        self.beats.append(&mut next.beats);
        self.passes.append(&mut next.passes);
        self.move_starts.append(&mut next.move_starts);
        self.plays.append(&mut next.plays);
    }

    /// Roughly the memory that it takes.
    pub(crate) fn size_in_bytes(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.bytes.len()).sum::<usize>()
            + self.snapshots.iter().map(|(_, tree)| tree.size_in_bytes()).sum::<usize>()
            + size_of_val(&*self.beats)
            + size_of_val(&*self.passes)
    }
}
