//! Questions about a search: is it sound, when did something happen, why this move, and where did it go wrong?
//!
//! Every answer is read from a side's events, so live searches and recordings are alike here.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod blame;
pub mod checks;
mod evidence;
mod explain;
mod lead;
pub mod narration;
mod reader;
mod returns;
mod stops;
mod truths;
mod watch;
mod why;

pub use blame::{Blame, Blamer, Cause, Regret, Verdict};
pub use checks::{Checker, Finding, InputFault, Occurrence, Report, Rule, Severity};
pub use evidence::{Contribution, LeafContribution};
pub use explain::{Evidence, Explain, PassEnd};
pub use lead::RankedMove;
pub use narration::Narrator;
pub use reader::{Follower, Moment, Reader};
pub use stops::{
    Bound, Breakpoint, BreakpointHits, Condition, Conditions, Encoded, Hit, Quantity, describe, matching, obstacle,
};
pub use truths::Errors;
pub use watch::{Reading, Watcher};
pub use why::{Candidate, LeadChange, Why};
