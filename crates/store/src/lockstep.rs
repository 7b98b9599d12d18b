//! One cursor for several traces, which keeps them at the same move and the same amount of work.
//!
//! Each trace is cut into segments, and segments with the same key play at the same time. A side that has no segment
//! for a key waits. So MCTS goes back to the root after each expansion while STS waits in the middle of its pass, and
//! both make their next expansion together.

use serde::{Deserialize, Serialize};

use crate::{
    Side,
    trace::{Key, Mark, Segment, Trace},
};

/// A point in the joint timeline of a session's sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Cursor {
    #[serde(flatten)]
    key: Key,
    /// The events played of the segments with that key, from 1.
    tick: usize,
}

impl Cursor {
    /// The start of the first search.
    pub const START: Self = Self::start_of(0);

    /// The start of the search for move `ply`, counted from 0.
    pub const fn start_of(ply: u32) -> Self {
        Self { key: Key { ply, work: 0, phase: 0 }, tick: 1 }
    }

    /// The moment when move `ply` has been chosen.
    pub const fn choice_of(ply: u32) -> Self {
        Self { key: Key { ply, work: Key::DONE, phase: 0 }, tick: 1 }
    }

    /// The move that it is in, counted from 0.
    pub fn ply(self) -> u32 {
        self.key.ply
    }

    /// The last point of move `ply`, when it has been played.
    pub const fn end_of(ply: u32) -> Self {
        Self { key: Key { ply, work: Key::DONE, phase: u32::MAX }, tick: 1 }
    }

    /// Whether its move has been chosen.
    pub fn is_after_search(self) -> bool {
        self.key.work == Key::DONE
    }

    /// How long playback should take from here to `other`, as a share of a step. A pass that expands nothing is shown
    /// briefly, since most passes are like that once the tree holds a solution.
    pub fn length_of_step(self, other: Self, unit: Unit) -> f64 {
        if unit == Unit::Pass && (self.key.ply, self.key.work) == (other.key.ply, other.key.work) { 0.1 } else { 1.0 }
    }

    /// How many of the trace's events have happened at this point.
    pub fn position(self, trace: &Trace) -> usize {
        let before = trace.segments.partition_point(|segment| segment.key < self.key);
        let start = before.checked_sub(1).map_or(0, |segment| trace.segments[segment].end);
        let current = trace.segments.get(before).filter(|segment| segment.key == self.key);
        current.map_or(start, |segment| segment.end.min(start.saturating_add(self.tick)))
    }
}

/// How far one step goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// One event of each side that is not waiting.
    Event,
    /// To where a side ends a pass, begins a search, chooses a move or plays it.
    Pass,
    /// To where the next move is chosen.
    Move,
}

/// The joint timeline of some traces, as far as all of them are known.
pub struct Lockstep<'a> {
    traces: Vec<&'a Trace>,
    /// The last key that is final: no side can still add a segment before it.
    last: Option<Key>,
    is_complete: bool,
    is_one_world: bool,
}

impl<'a> Lockstep<'a> {
    /// The joint timeline of `sides`.
    pub fn new(sides: &'a [Side]) -> Self {
        let is_one_world = sides.windows(2).all(|pair| pair[0].shares_world_with(&pair[1]));
        let sides = sides.iter().map(|side| (&side.trace, side.status.may_grow()));
        let last_key = |(trace, _): (&Trace, bool)| trace.segments.last().map(|segment| segment.key);
        let slowest_growing = sides.clone().filter(|(_, growing)| *growing).map(last_key).min();
        let last = slowest_growing.unwrap_or_else(|| sides.clone().filter_map(last_key).max());
        let traces = sides.map(|(trace, _)| trace).collect();
        Self { traces, last, is_complete: slowest_growing.is_none(), is_one_world }
    }

    /// Whether every side has finished.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The last point that is known.
    pub fn end(&self) -> Cursor {
        self.last.map_or(Cursor::START, |key| self.end_of(key))
    }

    /// The nearest valid cursor at or before `cursor`.
    pub fn settle(&self, cursor: Cursor) -> Cursor {
        let cursor = cursor.min(self.end());
        let at_or_before = |trace: &&Trace| {
            trace.segments[..trace.segments.partition_point(|segment| segment.key <= cursor.key)]
                .last()
                .map(|segment| segment.key)
        };
        self.traces.iter().filter_map(at_or_before).max().map_or(Cursor::START, |key| self.end_of(key).min(cursor))
    }

    /// One step forwards, if that much is known. The last step goes to the end, whatever its size.
    pub fn next(&self, cursor: Cursor, unit: Unit) -> Option<Cursor> {
        let segment_end = self.end_of(cursor.key);
        let within = cursor < segment_end;
        if unit == Unit::Event && within {
            return Some(Cursor { tick: cursor.tick + 1, ..cursor });
        }
        let first_stop = |trace: &&Trace| {
            let from = trace
                .segments
                .partition_point(|segment| segment.key < cursor.key || segment.key == cursor.key && !within);
            trace.segments[from..].iter().find(|segment| stops(segment, unit)).map(|segment| segment.key)
        };
        match self.traces.iter().filter_map(first_stop).min().filter(|&key| Some(key) <= self.last) {
            Some(key) if unit == Unit::Event => Some(Cursor { key, tick: 1 }),
            Some(key) => Some(self.end_of(key)),
            None => Some(self.end()).filter(|&end| self.is_complete && end > cursor),
        }
    }

    /// One step back, unless this is the start.
    pub fn previous(&self, cursor: Cursor, unit: Unit) -> Option<Cursor> {
        if unit == Unit::Event && cursor.tick > 1 {
            return Some(Cursor { tick: cursor.tick - 1, ..cursor });
        }
        let last_stop = |trace: &&Trace| {
            let before = &trace.segments[..trace.segments.partition_point(|segment| segment.key < cursor.key)];
            before.iter().rfind(|segment| stops(segment, unit)).map(|segment| segment.key)
        };
        let stop = self.traces.iter().filter_map(last_stop).max().map(|key| self.end_of(key));
        stop.or((cursor > Cursor::START).then_some(Cursor::START))
    }

    /// The moves before `cursor`, plus the share of this move's events that have happened.
    pub fn progress(&self, cursor: Cursor) -> f64 {
        let mut done = 0;
        let mut all = 0;
        for trace in &self.traces {
            let span = trace.span(cursor.ply());
            done += cursor.position(trace).saturating_sub(span.start);
            all += span.len();
        }
        f64::from(cursor.ply()) + done as f64 / all.max(1) as f64
    }

    /// The last end of a segment whose [`progress`](Self::progress) is at most `progress`.
    pub fn at_progress(&self, progress: f64) -> Cursor {
        let last_within = |trace: &&Trace| {
            let within = trace.segments.partition_point(|segment| self.progress(self.end_of(segment.key)) <= progress);
            trace.segments[..within].last().map(|segment| self.end_of(segment.key))
        };
        self.traces.iter().filter_map(last_within).max().unwrap_or(Cursor::START).min(self.end())
    }

    /// The point at which `trace` has got to `position`.
    pub fn at_position(&self, trace: &Trace, position: usize) -> Cursor {
        let segment = trace.segments.get(trace.segments.partition_point(|segment| segment.end < position));
        let point = |segment: &Segment| match position.checked_sub(Cursor { key: segment.key, tick: 0 }.position(trace))
        {
            Some(tick) if position < segment.end => Cursor { key: segment.key, tick: tick.max(1) },
            _ => self.end_of(segment.key),
        };
        segment.map_or(self.end(), point).min(self.end())
    }

    /// The first move, counted from 0, in which two sides play one level differently.
    pub fn parting(&self) -> Option<u32> {
        let (&[a, b], true) = (&self.traces[..], self.is_one_world) else { return None };
        a.plays().iter().zip(b.plays()).position(|(a, b)| a.actions != b.actions).map(|ply| ply as u32)
    }

    fn end_of(&self, key: Key) -> Cursor {
        let length =
            |trace: &&Trace| Cursor { key, tick: usize::MAX }.position(trace) - Cursor { key, tick: 0 }.position(trace);
        Cursor { key, tick: self.traces.iter().map(length).max().unwrap_or(0).max(1) }
    }
}

fn stops(segment: &Segment, unit: Unit) -> bool {
    match unit {
        Unit::Event => true,
        Unit::Pass => segment.mark >= Mark::Pass,
        Unit::Move => segment.mark >= Mark::Move,
    }
}
