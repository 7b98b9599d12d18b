//! Tests a side's events against what must hold in any search.

mod backups;
mod input;
mod nodes;
pub mod rules;
mod selections;
mod tallies;
mod warnings;

pub use input::InputFault;
pub use nodes::{distribution, expanded_end, finite, priors};
use plyscope_core::{Error, Event, Game, NodeId, Player};
use plyscope_store::{Side, Trace};
use rules::Mistake;
pub use selections::{PRECISION, ScoredAction, check_scores};

use crate::{Moment, Reader, explain::explainers, narration::Narrator, reader::ReadState};

pub use rules::{Rule, Severity};

/// The first time that a mistake shows in an episode.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// The rule that it breaks.
    pub rule: Rule,
    /// How bad it is.
    pub severity: Severity,
    /// The position after the event that shows it.
    pub position: usize,
    /// The move, counted from 0.
    pub ply: u32,
    /// Who searches.
    pub agent: Player,
    /// The pass, from 1, or 0 before the first.
    pub pass: u32,
    /// The node.
    pub node: NodeId,
    /// What was seen.
    pub message: String,
    /// What probably lies behind it.
    pub cause: &'static str,
    /// In how many passes it shows.
    pub count: u64,
}

/// One pass in which a mistake shows.
#[derive(Clone, Debug)]
pub struct Occurrence {
    /// The mistake's place among those seen.
    index: usize,
    pub(crate) node: NodeId,
    position: usize,
    first: Option<Box<Finding>>,
}

/// All that a checker has found.
#[derive(Clone, Debug, Default)]
pub struct Report {
    findings: Vec<Finding>,
    occurrences: Vec<(usize, NodeId)>,
}

impl Report {
    /// Checks all of `trace`.
    pub fn of(mut checker: Checker, trace: &Trace) -> Result<Self, Error> {
        let mut report = Self::default();
        report.add(ReadState::default().read(&mut checker, trace, 0..trace.end())?);
        Ok(report)
    }

    /// Adds the checker's next occurrences.
    pub fn add(&mut self, occurrences: Vec<Occurrence>) {
        for Occurrence { index, node, position, first } in occurrences {
            self.findings.extend(first.map(|first| *first));
            self.findings[index].count += 1;
            self.occurrences.push((position, node));
        }
    }

    /// The findings, in the order in which they came.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The nodes at which anything was found by `position`.
    pub(crate) fn nodes(&self, position: usize) -> impl Iterator<Item = NodeId> {
        self.occurrences.iter().take_while(move |(at, _)| *at <= position).map(|(_, node)| *node)
    }
}

/// What is known of the planner under test.
struct Subject {
    game: Game,
    /// Whether it reproduces the quirks of the paper's code on purpose.
    copies_authors: bool,
    /// Whether it is another program's.
    is_external: bool,
}

/// Reads events for mistakes.
pub struct Checker {
    subject: Subject,
    /// Each mistake seen, with the number of the latest pass in which it was.
    seen: Vec<(Mistake, u64)>,
    passes: u64,
    backups: backups::BackupChecker,
    estimates: tallies::Estimates,
    warnings: warnings::Warnings,
}

impl Checker {
    /// A checker for the events of `side`.
    pub fn new(side: &Side) -> Self {
        let rules = side.planner.as_ref().and_then(|planner| planner.get("rules"));
        let (backups, estimates, warnings) = Default::default();
        let copies_authors = rules == Some(&"authors".into());
        let subject = Subject { game: side.game.clone(), copies_authors, is_external: side.planner.is_none() };
        Self { subject, seen: Vec::new(), passes: 0, backups, estimates, warnings }
    }
}

/// One event under test, and the place to report its mistakes.
pub struct CheckContext<'a> {
    /// The event, with its tree.
    pub at: Moment<'a>,
    subject: &'a Subject,
    pass: u64,
    seen: &'a mut Vec<(Mistake, u64)>,
    notes: &'a mut Vec<Occurrence>,
}

impl CheckContext<'_> {
    fn narrator(&self) -> Narrator<'_> {
        Narrator { tree: self.at.tree, game: &self.subject.game }
    }

    /// Notes `mistake` at the node in `slot`. Only its first time needs the `message`.
    pub fn flag(&mut self, mistake: Mistake, slot: usize, message: impl FnOnce(Narrator<'_>) -> String) {
        let (Moment { tree, position, ply, .. }, Mistake(rule, cause)) = (self.at, mistake);
        let node = tree.nodes()[slot].id;
        let known = self.seen.iter().position(|(seen, _)| *seen == mistake);
        let first = known.is_none().then(|| {
            let severity = match rule {
                Rule::Scale | Rule::Starved | Rule::Cycle => Severity::Warning,
                _ if self.subject.copies_authors && [rules::EXTRA_EDGE, rules::TERMINAL_TWICE].contains(&mistake) => {
                    Severity::Quirk
                }
                _ => Severity::Fault,
            };
            let agent = tree.agent;
            let pass = tree.passes;
            let message = message(self.narrator());
            Box::new(Finding { rule, severity, position, ply, agent, pass, node, message, cause, count: 0 })
        });
        let index = known.unwrap_or(self.seen.len());
        self.seen.extend(known.is_none().then_some((mistake, 0)));
        if std::mem::replace(&mut self.seen[index].1, self.pass) != self.pass || first.is_some() {
            self.notes.push(Occurrence { index, node, position, first });
        }
    }
}

impl Reader for Checker {
    type Note = Occurrence;

    fn before(&mut self, at: Moment<'_>, notes: &mut Vec<Occurrence>) {
        let context = &mut CheckContext { at, subject: &self.subject, pass: self.passes, seen: &mut self.seen, notes };
        self.backups.before(context);
        for family in explainers(at.tree) {
            family.check_before(context);
        }
    }

    fn after(&mut self, at: Moment<'_>, notes: &mut Vec<Occurrence>) {
        self.passes += u64::from(matches!(at.event, Event::Begin(_) | Event::PassBegin));
        let context = &mut CheckContext { at, subject: &self.subject, pass: self.passes, seen: &mut self.seen, notes };
        nodes::check(context);
        for family in explainers(at.tree) {
            family.check_after(context);
        }
        self.backups.after(context);
        self.estimates.check(context);
        match at.event {
            Event::Select(selection) => selections::selection(context, selection),
            &Event::Choose { action: Some(action), by } | &Event::Commit { action: Some(action), by } => {
                selections::choice(context, action, by);
            }
            _ => {}
        }
        self.warnings.check(context);
    }
}
