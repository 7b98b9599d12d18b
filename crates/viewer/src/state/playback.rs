//! The cursor, and how it moves by itself.

use std::ops::RangeInclusive;

use plyscope_analysis::{BreakpointHits, Hit};
use plyscope_store::{Cursor, Lockstep, Unit};

/// The seconds that play rests on a move chosen and on a move played, so that each can be seen.
const REST: f64 = 0.45;
/// The seconds that one search takes to play at first.
const SECONDS_A_SEARCH: f64 = 5.0;

/// Where the cursor is going, and how fast.
pub struct Playback {
    /// It may lie beyond what the planners have done so far. The view then follows them until they get there.
    wanted: Cursor,
    /// Whether it moves by itself.
    pub is_playing: bool,
    is_backwards: bool,
    pub(crate) unit: Unit,
    /// Steps a second, by event, pass and move.
    speeds: [f64; 3],
    /// Steps that are due but not made yet. It is negative during a rest.
    due: f64,
    /// The breakpoint that has just stopped it.
    pub(crate) hit: Option<Hit>,
}

impl Default for Playback {
    fn default() -> Self {
        let speeds = [6.0, 30.0, 2.0];
        Self {
            wanted: Cursor::START,
            is_playing: true,
            is_backwards: false,
            unit: Unit::Pass,
            speeds,
            due: 0.0,
            hit: None,
        }
    }
}

impl Playback {
    pub(crate) const SPEEDS: RangeInclusive<f64> = 0.5..=5_000.0;

    /// The point that it is going to, which may not be known yet.
    pub fn wanted(&self) -> Cursor {
        self.wanted
    }

    /// The point on show.
    pub(crate) fn cursor(&self, lockstep: &Lockstep<'_>) -> Cursor {
        lockstep.settle(self.wanted)
    }

    /// Whether it goes slowly enough for a panel to follow the node at work.
    pub(crate) fn shows_events(&self) -> bool {
        self.unit == Unit::Event || !self.is_playing
    }

    /// The seconds between two moves, while it plays move by move.
    pub(crate) fn seconds_a_move(&self) -> Option<f64> {
        (self.is_playing && self.unit == Unit::Move).then(|| 1.0 / self.speeds[Unit::Move as usize])
    }

    pub(crate) fn speed(&self) -> f64 {
        self.speeds[self.unit as usize]
    }

    pub(crate) fn set_speed(&mut self, speed: f64) {
        self.speeds[self.unit as usize] = speed.clamp(*Self::SPEEDS.start(), *Self::SPEEDS.end());
    }

    /// Plays from the beginning. A new scene gives its passes for each move, which set the speed.
    pub fn restart(&mut self, passes_a_move: Option<f64>) {
        if let Some(passes) = passes_a_move {
            self.unit = Unit::Pass;
            self.set_speed((passes / SECONDS_A_SEARCH).round().max(2.0));
        }
        (self.wanted, self.is_playing, self.is_backwards, self.due) = (Cursor::START, true, false, 0.0);
    }

    /// Goes from one choice to the next, as quickly as a game can be followed.
    pub fn play_by_moves(&mut self) {
        (self.unit, self.wanted) = (Unit::Move, Cursor::choice_of(0));
        self.set_speed(5.0);
    }

    /// Plays in one direction, or pauses if it is doing so already.
    pub(crate) fn toggle(&mut self, lockstep: &Lockstep<'_>, backwards: bool) {
        self.is_playing = !self.is_playing || backwards && !self.is_backwards;
        (self.wanted, self.is_backwards, self.due) = (self.cursor(lockstep), backwards, 0.9);
        if self.is_playing && !backwards && lockstep.is_complete() && self.wanted == lockstep.end() {
            self.wanted = Cursor::START;
        }
    }

    /// Goes to a point, and pauses.
    pub fn jump(&mut self, to: Cursor) {
        (self.wanted, self.is_playing) = (to, false);
    }

    pub(crate) fn step(&mut self, lockstep: &Lockstep<'_>, unit: Unit, backwards: bool) {
        let from = self.cursor(lockstep);
        let awaited = (unit == Unit::Move && !backwards && !lockstep.is_complete())
            .then(|| Cursor::choice_of(from.ply() + u32::from(from >= Cursor::choice_of(from.ply()))));
        self.jump(neighbour(lockstep, from, unit, backwards).or(awaited).unwrap_or(from));
    }

    /// Makes the steps that are due, and says whether it needs more frames.
    pub(crate) fn advance(&mut self, lockstep: &Lockstep<'_>, elapsed: f64, stops: Option<&BreakpointHits>) -> bool {
        if !self.is_playing {
            return false;
        }
        let speed = self.speed();
        self.due += speed * elapsed;
        if self.wanted > lockstep.end() && !lockstep.is_complete() {
            self.due = 0.0;
            return false;
        }
        while self.due >= 1.0 {
            let from = self.cursor(lockstep);
            let Some(next) = neighbour(lockstep, from, self.unit, self.is_backwards) else {
                // At the edge of what is known, a worker's news will wake the window.
                (self.is_playing, self.due) = (!self.is_backwards && !lockstep.is_complete(), 0.0);
                return !self.is_playing;
            };
            if let Some(stops) = stops.filter(|stops| stops.is_armed()) {
                self.hit = stops
                    .beyond(from, self.is_backwards)
                    .filter(|hit| (from.min(next)..=from.max(next)).contains(&hit.at));
                if self.hit.is_some() || stops.frontier() < Some(next) {
                    self.due = 0.0;
                    return self.hit.is_some();
                }
            }
            (self.wanted, self.due) = (next, self.due - from.length_of_step(next, self.unit));
            if self.unit != Unit::Move && next.is_after_search() {
                self.due = self.due.min(0.0).min(1.0 - REST * speed);
            }
        }
        true
    }
}

fn neighbour(lockstep: &Lockstep<'_>, from: Cursor, unit: Unit, backwards: bool) -> Option<Cursor> {
    if backwards { lockstep.previous(from, unit) } else { lockstep.next(from, unit) }
}
