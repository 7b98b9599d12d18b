//! One side's episode as encoded events, with the indexes that make any point of it cheap to reach.
//!
//! A *position* in a trace is a count of events applied.

mod recorder;
mod replay;

use std::{ops::Range, sync::Arc};

use plyscope_core::{
    Error, Event, Families, Play, Tree,
    wire::{Wire, read_event},
    wire_enum, wire_struct,
};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::recording::FrameRef;

pub use recorder::Recorder;
pub use replay::Replay;

/// Something in memory, or left in a recording until it is needed.
#[derive(Debug)]
pub(crate) enum Stored<T: ?Sized> {
    InMemory(Arc<T>),
    InFile(FrameRef),
}

impl<T: ?Sized> Clone for Stored<T> {
    fn clone(&self) -> Self {
        match self {
            Self::InMemory(data) => Self::InMemory(Arc::clone(data)),
            Self::InFile(frame_ref) => Self::InFile(frame_ref.clone()),
        }
    }
}

impl Stored<[u8]> {
    /// Appends the events of a chunk.
    pub(crate) fn decode(&self, families: Families, events: &mut Vec<Event>) -> Result<(), Error> {
        let read;
        let mut bytes = match self {
            Self::InMemory(bytes) => &bytes[..],
            Self::InFile(frame_ref) => {
                read = frame_ref.read()?;
                &read[..]
            }
        };
        while !bytes.is_empty() {
            let unreadable = |error| Error::Input(format!("an event cannot be read: {error}"));
            events.push(read_event(&mut bytes, families).map_err(unreadable)?);
        }
        Ok(())
    }
}

/// Orders the segments of all sides, so that equal keys have done equal work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Key {
    /// The move, from 0.
    #[serde(rename = "move")]
    pub ply: u32,
    /// The work done in this move, or `Key::DONE` after the search.
    pub work: u32,
    /// The segments before this one with the same move and work.
    pub phase: u32,
}

impl Key {
    pub(crate) const DONE: u32 = u32::MAX;
}

/// What a segment ends with, from the least to the most notable.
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
pub(crate) struct Segment {
    pub key: Key,
    pub mark: Mark,
    /// The position after its last event. It starts where the segment before ends.
    pub end: usize,
}

/// What the plots need of a finished pass.
#[derive(Clone, Debug, PartialEq)]
pub struct PassSummary {
    /// The position after its last event.
    pub end: usize,
    /// The work done in its search so far.
    pub work: u32,
    /// The moves from the root to its last state, a rollout's included.
    pub depth: u32,
    /// The value of each action of the root, or NaN for one with no visits. Where two move at once, these are the
    /// searching player's actions, as that pass valued them.
    pub root_values: SmallVec<[f32; 4]>,
}

wire_struct! { Segment { key: Key, mark: Mark, end: usize } }
wire_struct! { Key { ply: u32, work: u32, phase: u32 } }
wire_enum! { Mark { 0 => Event, 1 => Pass, 2 => Move } }
wire_struct! { PassSummary { end: usize, work: u32, depth: u32, root_values: SmallVec<[f32; 4]> } }

/// The events of one side's episode, or of a stretch of it.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The planner families whose events it can decode.
    pub families: Families,
    /// Events that are decoded together, with the position before the first of them.
    pub(crate) chunks: Vec<(usize, Stored<[u8]>)>,
    /// Copies of the tree, each with its position.
    pub(crate) snapshots: Vec<(usize, Stored<Tree>)>,
    pub(crate) segments: Vec<Segment>,
    passes: Vec<PassSummary>,
    /// The position at which each move starts.
    move_starts: Vec<usize>,
    plays: Vec<Play>,
}

/// How much of a trace has been read so far.
#[derive(Default)]
pub(crate) struct Extent {
    last_segment: Option<Segment>,
    moves: usize,
    plays: usize,
}

impl Extent {
    pub(crate) fn end(&self) -> usize {
        self.last_segment.map_or(0, |segment| segment.end)
    }

    pub(crate) fn add(&mut self, stretch: &Trace) {
        self.last_segment = stretch.segments.last().copied().or(self.last_segment);
        self.moves += stretch.move_starts.len();
        self.plays += stretch.plays.len();
    }
}

impl Trace {
    /// A trace with no events.
    pub fn new(families: Families) -> Self {
        Self { families, ..Self::default() }
    }

    /// The trace of a whole stream of events.
    pub fn of<'a>(families: Families, events: impl IntoIterator<Item = &'a Event>) -> Result<Self, Error> {
        let mut recorder = Recorder::new(families);
        events.into_iter().try_for_each(|event| recorder.record(event))?;
        Ok(recorder.finish())
    }

    /// The last position that can be shown.
    pub fn end(&self) -> usize {
        self.segments.last().map_or(0, |segment| segment.end)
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
    pub fn append(&mut self, mut next: Self) {
        self.chunks.append(&mut next.chunks);
        self.snapshots.append(&mut next.snapshots);
        self.segments.append(&mut next.segments);
        self.passes.append(&mut next.passes);
        self.move_starts.append(&mut next.move_starts);
        self.plays.append(&mut next.plays);
    }

    /// How many moves have begun.
    pub fn moves(&self) -> u32 {
        self.move_starts.partition_point(|&start| start < self.end()) as u32
    }

    /// The real state in which move `ply` is played, unless that is the first or has not come.
    pub fn state_before(&self, ply: u32) -> Option<&[u8]> {
        Some(&self.plays.get((ply as usize).checked_sub(1)?)?.state)
    }

    /// Calls `visit` with each event in turn.
    pub fn for_each_event<E: From<Error>>(&self, mut visit: impl FnMut(&Event) -> Result<(), E>) -> Result<(), E> {
        let mut events = Vec::new();
        for (_, chunk) in &self.chunks {
            chunk.decode(self.families, &mut events)?;
            events.drain(..).try_for_each(|event| visit(&event))?;
        }
        Ok(())
    }

    /// Calls `visit` with each event within `span` and the position after it.
    pub fn for_each_in(
        &self,
        span: Range<usize>,
        mut visit: impl FnMut(usize, &Event) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut events = Vec::new();
        for (start, chunk) in self.chunks_of(&span) {
            chunk.decode(self.families, &mut events)?;
            for (at, event) in (*start..).zip(events.drain(..)).filter(|(at, _)| span.contains(at)) {
                visit(at + 1, &event)?;
            }
        }
        Ok(())
    }

    fn chunks_of(&self, span: &Range<usize>) -> &[(usize, Stored<[u8]>)] {
        let from = |position| self.chunks.partition_point(|(start, _)| *start <= position);
        self.chunks.get(from(span.start).saturating_sub(1)..from(span.end)).unwrap_or_default()
    }

    /// A light copy that serves [`Trace::for_each_in`] within `span`, and nothing else.
    pub fn excerpt(&self, span: Range<usize>) -> Self {
        Self { chunks: self.chunks_of(&span).to_vec(), ..Self::new(self.families) }
    }

    /// A light copy that serves a [`Replay`], and nothing else.
    pub fn without_indexes(&self) -> Self {
        let segments = self.segments.last().copied().into_iter().collect();
        Self { chunks: self.chunks.clone(), snapshots: self.snapshots.clone(), segments, ..Self::new(self.families) }
    }

    /// The position after the first event within `span` that `is_wanted`, or with `backwards` after the last.
    pub fn find(&self, span: Range<usize>, backwards: bool, is_wanted: impl Fn(&Event) -> bool) -> Option<usize> {
        let mut chunks = self.chunks_of(&span).iter();
        let search = |(start, chunk): &(usize, Stored<[u8]>)| {
            let mut events = Vec::new();
            chunk.decode(self.families, &mut events).ok()?;
            let mut found = (*start..).zip(&events).filter(|(at, event)| span.contains(at) && is_wanted(event));
            (if backwards { found.last() } else { found.next() }).map(|(at, _)| at + 1)
        };
        if backwards { chunks.rev().find_map(search) } else { chunks.find_map(search) }
    }

    /// Its index as a recording holds it.
    pub(crate) fn write_index(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.segments.write(&mut bytes);
        self.passes.write(&mut bytes);
        self.move_starts.write(&mut bytes);
        self.plays.write(&mut bytes);
        bytes
    }

    /// The index that [`Trace::write_index`] gave these bytes for.
    pub(crate) fn read_index(mut bytes: &[u8]) -> Option<Self> {
        let input = &mut bytes;
        Some(Self {
            segments: Wire::read(input).ok()?,
            passes: Wire::read(input).ok()?,
            move_starts: Wire::read(input).ok()?,
            plays: Wire::read(input).ok()?,
            ..Self::default()
        })
    }

    /// Its index, without its events.
    pub(crate) fn into_index(self) -> Self {
        Self { chunks: Vec::new(), snapshots: Vec::new(), ..self }
    }

    /// The part of this index that lies beyond `extent`.
    pub(crate) fn after(mut self, extent: &Extent) -> Self {
        self.segments.retain(|segment| segment.end > extent.end());
        self.passes.retain(|pass| pass.end > extent.end());
        self.move_starts.drain(..extent.moves.min(self.move_starts.len()));
        self.plays.drain(..extent.plays.min(self.plays.len()));
        self
    }

    /// Whether this stretch, which comes from a file, is in order and can follow `extent`.
    pub(crate) fn follows(&self, extent: &Extent) -> bool {
        let last = extent.last_segment;
        let after = last.map_or(0, |segment| segment.end);
        let segments = last.iter().chain(&self.segments);
        segments.is_sorted_by(|a, b| a.key < b.key && a.end < b.end && b.key.ply - a.key.ply <= 1)
            && (last.is_some() || self.segments.first().is_none_or(|first| first.key.ply == 0))
            && [after].into_iter().chain(self.passes.iter().map(|pass| pass.end)).is_sorted()
            && [after].into_iter().chain(self.move_starts.iter().copied()).is_sorted()
    }

    /// Roughly the memory that it takes.
    pub fn size_in_bytes(&self) -> usize {
        let chunk = |(_, chunk): &(_, Stored<[u8]>)| if let Stored::InMemory(bytes) = chunk { bytes.len() } else { 0 };
        let snapshot =
            |(_, tree): &(_, Stored<Tree>)| if let Stored::InMemory(tree) = tree { tree.size_in_bytes() } else { 0 };
        self.chunks.iter().map(chunk).chain(self.snapshots.iter().map(snapshot)).sum::<usize>()
            + size_of_val(&*self.segments)
            + size_of_val(&*self.passes)
    }

    /// The planner families whose events it can hold.
    pub fn families(&self) -> Families {
        self.families
    }
}
