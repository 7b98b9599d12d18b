//! The points of a session at which its breakpoints hold.

mod breakpoint;
mod conditions;
mod encoded;
mod scanner;

use std::collections::VecDeque;

use plyscope_core::{Jobs, NodeId};
use plyscope_store::{Cursor, Lockstep, Side};
use scanner::{Note, Preference, Scanner};

use crate::Follower;

pub use breakpoint::{Bound, Breakpoint, Condition, Conditions, Quantity};
pub use conditions::{describe, matching, obstacle};
pub use encoded::Encoded;

/// A point at which a breakpoint holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    /// The point.
    pub at: Cursor,
    /// The breakpoint's place in the list.
    pub breakpoint: usize,
    /// The side.
    pub side: usize,
    /// The position there.
    pub position: usize,
    /// The node.
    pub node: NodeId,
}

/// What has been read of one side.
struct Scan {
    follower: Follower<Note>,
    /// Hits that wait until the other side has been read as far: their breakpoints, positions and nodes.
    pending: VecDeque<(usize, usize, NodeId)>,
    preferences: Vec<Preference>,
}

impl Scan {
    fn preference(&self, position: usize) -> Option<&Preference> {
        self.preferences[..self.preferences.partition_point(|preference| preference.position <= position)].last()
    }
}

/// Finds the hits of some breakpoints in the background, as the sides grow.
pub struct BreakpointHits {
    breakpoints: Vec<Breakpoint>,
    scans: Vec<Scan>,
    hits: Vec<Hit>,
    counts: Vec<usize>,
    /// The last point up to which all hits are known.
    frontier: Option<Cursor>,
    trouble: Option<String>,
}

impl BreakpointHits {
    /// Starts on those of `breakpoints` that are on.
    pub fn new(breakpoints: &[Breakpoint], sides: &[Side], jobs: &Jobs) -> Self {
        let armed = breakpoints.iter().enumerate().filter(|(_, breakpoint)| !breakpoint.off);
        let armed: Vec<_> = armed.map(|(index, breakpoint)| (index, breakpoint.when.clone())).collect();
        let scan = |(index, side)| Scan {
            follower: Follower::new(Scanner::new(&armed, index, side), jobs),
            pending: VecDeque::new(),
            preferences: Vec::new(),
        };
        Self {
            breakpoints: breakpoints.to_vec(),
            scans: sides.iter().enumerate().filter(|_| !armed.is_empty()).map(scan).collect(),
            hits: Vec::new(),
            counts: vec![0; breakpoints.len()],
            frontier: None,
            trouble: None,
        }
    }

    /// What it looks for.
    pub fn breakpoints(&self) -> &[Breakpoint] {
        &self.breakpoints
    }

    /// Whether any of those is on.
    pub fn is_armed(&self) -> bool {
        !self.scans.is_empty()
    }

    /// Takes in what has been found, and goes on with what is new in `sides`. Says whether all so far has been read.
    pub fn follow(&mut self, sides: &[Side]) -> bool {
        let lockstep = Lockstep::new(sides);
        let mut is_done = true;
        let mut frontier = Some(lockstep.end());
        for (scan, Side { trace, .. }) in self.scans.iter_mut().zip(sides) {
            for note in scan.follower.follow(trace) {
                match note {
                    Note::Hit { breakpoint, position, node } => scan.pending.push_back((breakpoint, position, node)),
                    Note::Preference(preference) => scan.preferences.push(preference),
                    Note::Trouble(cause) => self.trouble = Some(cause),
                }
            }
            self.trouble = self.trouble.take().or(scan.follower.fault().map(ToString::to_string));
            if !scan.follower.has_read(trace) {
                let read = Some(scan.follower.position()).filter(|&position| position > 0);
                (frontier, is_done) = (frontier.min(read.map(|position| lockstep.at_position(trace, position))), false);
            }
        }
        self.frontier = frontier;
        if let Some(frontier) = frontier {
            self.settle(sides, &lockstep, frontier);
        }
        is_done
    }

    fn settle(&mut self, sides: &[Side], lockstep: &Lockstep<'_>, frontier: Cursor) {
        let mut hits = Vec::new();
        for (side, Side { trace, .. }) in sides.iter().enumerate().take(self.scans.len()) {
            let reach = frontier.position(trace);
            while let Some((breakpoint, position, node)) = self.scans[side].pending.pop_front_if(|hit| hit.1 <= reach) {
                let hit = Hit { at: lockstep.at_position(trace, position), breakpoint, side, position, node };
                hits.extend(Some(hit).filter(|hit| self.is_confirmed(hit, sides)));
            }
        }
        hits.sort_by_key(|hit| (hit.at, hit.breakpoint));
        hits.dedup_by_key(|hit| (hit.at, hit.breakpoint));
        hits.iter().for_each(|hit| self.counts[hit.breakpoint] += 1);
        self.hits.append(&mut hits);
    }

    /// Whether the sides disagree at `hit`, if its breakpoint asks for that.
    fn is_confirmed(&self, hit: &Hit, sides: &[Side]) -> bool {
        let conditions = &self.breakpoints[hit.breakpoint].when.0;
        let disagrees = || {
            let other = sides.get(hit.side ^ 1).filter(|other| other.shares_world_with(&sides[hit.side]))?;
            let position = hit.at.position(&other.trace);
            let theirs = self.scans[hit.side ^ 1].preference(position)?;
            let ours = self.scans[hit.side].preference(hit.position).filter(|ours| ours.search == theirs.search)?;
            let agreed = ours.before.is_none() || ours.before == theirs.action || theirs.position == position;
            Some(ours.action? != theirs.action? && (agreed || conditions[0] != Condition::Disagree))
        };
        !conditions.contains(&Condition::Disagree) || disagrees() == Some(true)
    }

    /// The hits so far, in order.
    pub fn hits(&self) -> &[Hit] {
        &self.hits
    }

    /// How many of them are of one breakpoint.
    pub fn count(&self, breakpoint: usize) -> usize {
        self.counts.get(breakpoint).copied().unwrap_or(0)
    }

    /// The first hit after `cursor`, or with `backwards` the last before it.
    pub fn beyond(&self, cursor: Cursor, backwards: bool) -> Option<Hit> {
        let before = self.hits.partition_point(|hit| if backwards { hit.at < cursor } else { hit.at <= cursor });
        self.hits.get(if backwards { before.checked_sub(1)? } else { before }).copied()
    }

    /// The last point up to which all hits are known, once there is one.
    pub fn frontier(&self) -> Option<Cursor> {
        self.frontier
    }

    /// Why some hits cannot be found, if some cannot.
    pub fn trouble(&self) -> Option<&str> {
        self.trouble.as_deref()
    }
}
