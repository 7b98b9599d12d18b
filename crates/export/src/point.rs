//! Points of an episode as people write them.

use std::str::FromStr;

use plyscope_core::{Error, format::counted, params::ParamError};
use plyscope_store::{Cursor, Lockstep, Side};

use crate::options::wrong;

/// A point of an episode. Moves, passes, events and bookmarks all count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    /// `7`: a move.
    Move(u32),
    /// `7:30`: the end of one of its passes. `7:30:4`: an event of that pass.
    Pass(u32, u32, Option<u32>),
    /// `@2`: a bookmark.
    Bookmark(u32),
    /// `end`.
    End,
}

impl FromStr for Point {
    type Err = ParamError;

    fn from_str(text: &str) -> Result<Self, ParamError> {
        let number = |text: &str| text.trim().parse::<u32>().ok().filter(|&number| number > 0);
        let point = match text.trim().strip_prefix('@') {
            Some(bookmark) => number(bookmark).map(Self::Bookmark),
            None if text.trim().eq_ignore_ascii_case("end") => Some(Self::End),
            None => match text.split(':').map(number).collect::<Option<Vec<_>>>().as_deref() {
                Some(&[number]) => Some(Self::Move(number)),
                Some(&[number, pass]) => Some(Self::Pass(number, pass, None)),
                Some(&[number, pass, event]) => Some(Self::Pass(number, pass, Some(event))),
                _ => None,
            },
        };
        let forms = "MOVE, MOVE:PASS, MOVE:PASS:EVENT, @BOOKMARK or end, with numbers from 1";
        point.ok_or_else(|| ParamError(format!("`{text}` is no point of an episode. Write {forms}")))
    }
}

impl Point {
    pub(crate) fn move_number(self) -> Option<u32> {
        match self {
            Self::Move(number) | Self::Pass(number, ..) => Some(number),
            Self::Bookmark(_) | Self::End => None,
        }
    }

    /// The cursor of this point. `within` says where in a move, counted from 0, a bare move's number points to.
    /// Passes are those of the first side.
    pub(crate) fn cursor(self, sides: &[Side], within: fn(u32) -> Cursor) -> Result<Cursor, Error> {
        let lockstep = Lockstep::new(sides);
        let moves = sides.iter().map(|side| side.trace.moves()).max().unwrap_or(0);
        if let Some(number) = self.move_number().filter(|&number| number > moves.max(1)) {
            return Err(wrong(&format!("there is no move {number}: the episode has {}", counted(moves, "move"))));
        }
        let cursor = match self {
            Self::Move(number) => within(number - 1),
            Self::Pass(number, pass, event) => {
                let trace = &sides[0].trace;
                let span = sides[0].trace.span(number - 1);
                let passes = trace.passes(span.clone());
                let missing = || {
                    wrong(&format!(
                        "there is no pass {pass}: move {number} has {} on record",
                        counted(passes.len(), "pass")
                    ))
                };
                let end = passes.get(pass as usize - 1).ok_or_else(missing)?.end;
                let start = (pass as usize).checked_sub(2).map_or(span.start + 1, |before| passes[before].end);
                let position = event.map_or(end, |event| start + event as usize);
                if position > end {
                    return Err(wrong(&format!(
                        "there is no event {}: pass {pass} has {}",
                        position - start,
                        end - start
                    )));
                }
                lockstep.at_position(trace, position)
            }
            Self::Bookmark(number) => {
                let mut marks: Vec<_> = sides.iter().flat_map(|side| &side.bookmarks).map(|mark| mark.at).collect();
                marks.sort();
                let missing = || wrong(&format!("there is no bookmark {number}: the episode has {}", marks.len()));
                *marks.get(number as usize - 1).ok_or_else(missing)?
            }
            Self::End => lockstep.end(),
        };
        Ok(lockstep.settle(cursor))
    }
}
