//! Faults in the input file. A search that could be read only in part must not pass the checks.

use plyscope_store::{Place, RecordingReader, Remark, RemarkKind, Side, Status};

use super::Rule;

/// Something in a file that keeps its search from being checked. It is always a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputFault {
    /// The rule that it breaks.
    pub rule: Rule,
    /// The last pass before it.
    pub place: Place,
    /// What was seen, with its file and place.
    pub message: String,
    /// What probably lies behind it.
    pub cause: &'static str,
}

const DROPPED: &str = "The line is not as the format asks, so it was left out, and nothing in it has been checked.";
const COUNT_FELL: &str = "A count is overwritten where it should be raised, or is reset while the search goes on.";
const NO_PASS: &str = "The planner stopped before its first pass, or its passes are not logged.";
const DAMAGED: &str = "Its writer was stopped, or the file has been damaged since.";

impl InputFault {
    /// Those of a whole file, as far as it has been read.
    pub fn of_file(remarks: Vec<Remark>, recording: &RecordingReader) -> Vec<Self> {
        let remarks = remarks.into_iter().filter_map(|remark| {
            let (rule, cause) = match remark.kind {
                RemarkKind::Ignored => return None,
                RemarkKind::Dropped => (Rule::Input, DROPPED),
                RemarkKind::CountFell => (Rule::Visits, COUNT_FELL),
                RemarkKind::NoPass => (Rule::Input, NO_PASS),
            };
            Some(Self { rule, place: remark.place, message: remark.text, cause })
        });
        let damage = recording.warning().filter(|_| recording.has_unreadable_bytes());
        let place = Place { episode: recording.episodes().last().copied().unwrap_or(0), ..Place::default() };
        remarks.chain(damage.map(|message| Self { rule: Rule::Input, place, message, cause: DAMAGED })).collect()
    }

    /// That of the episode of side number `index`, if it has one.
    pub fn of_side((index, side): (usize, &Side)) -> Option<Self> {
        let Status::Damaged(message) = &side.status else { return None };
        let ply = side.trace.ply_at(side.trace.end());
        let pass = side.trace.passes(side.trace.span(ply)).len() as u32;
        let place = Place { side: index, episode: side.game.index, ply, agent: side.game.seat(), pass };
        Some(Self { rule: Rule::Input, place, message: message.clone(), cause: DAMAGED })
    }

    /// Merges the two lists. Where a side and its file report the same damage, only the report of the side is kept.
    pub fn merged(of_files: Vec<Self>, of_sides: Vec<Self>) -> Vec<Self> {
        let is_repeated = |fault: &Self| of_sides.iter().any(|other| other.message.starts_with(&fault.message));
        of_files.into_iter().filter(|fault| !is_repeated(fault)).chain(of_sides.clone()).collect()
    }
}
