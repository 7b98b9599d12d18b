//! `plyscope check`

use plyscope_analysis::{Checker, Finding, InputFault, Report, Severity};
use plyscope_core::{Error, format::counted};
use plyscope_store::{Detail, SIDE_NAMES, Side};
use serde_json::json;

use super::{Failure, Source, output};

/// Test a recording or a scene against what must hold in any search. A fault gives exit status 1
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope check search.plyrec
  plyscope check authors-rules --json

Each mistake is reported once for each side and episode, at the first pass that shows it.")]
pub struct Check {
    #[command(flatten)]
    source: Source,
}

/// A finding with its side and its episode.
type Placed = (usize, u32, Finding);

impl Check {
    pub fn run(self) -> Result<(), Failure> {
        let episodes = self.source.open(u32::MAX)?;
        if episodes.recording.about.detail == Detail::Trajectory {
            output::warn("the recording has the trajectory alone, so only its roots and choices are checked");
        }
        let check = |(index, side): (usize, &Side)| {
            let report = Report::of(Checker::new(side), &side.trace)?;
            let placed = report.findings().iter().map(|finding| (index, side.game.index, finding.clone()));
            Ok((side.trace.end(), placed.collect::<Vec<_>>(), InputFault::of_side((index, side))))
        };
        let checked = self
            .source
            .each(&episodes, |sides| sides.iter().enumerate().map(check).collect::<Result<Vec<_>, Error>>())?;
        let (events, findings, unread): (Vec<_>, Vec<_>, Vec<_>) = checked.into_iter().flatten().collect();
        let events = events.into_iter().sum::<usize>();
        let mut findings = findings.concat();
        findings.sort_by_key(|(.., finding)| finding.severity);
        let unread = InputFault::merged(
            InputFault::of_file(episodes.recording.remarks(), &episodes.recording),
            unread.into_iter().flatten().collect(),
        );
        let count = |severity| {
            let of_input = if severity == Severity::Fault { unread.len() } else { 0 };
            of_input + findings.iter().filter(|(.., finding)| finding.severity == severity).count()
        };
        let printed = if self.source.common.json {
            let findings: Vec<_> = unread.iter().map(input_as_json).chain(findings.iter().map(as_json)).collect();
            output::print_json(&json!({ "findings": findings, "episodes": episodes.indices.len(), "events": events }))
        } else {
            let [faults, warnings, quirks] = [Severity::Fault, Severity::Warning, Severity::Quirk]
                .map(|severity| counted(count(severity), severity.name()));
            let extent = format!("{} of {}", counted(events, "event"), counted(episodes.indices.len(), "episode"));
            let details = input_as_text(&unread) + &as_text(&findings);
            output::print(&format!("{details}{faults}, {warnings} and {quirks} in {extent}."))
        };
        episodes.recording.premises().inspect(|premises| output::note("note", premises));
        // Faults set the exit status even if the output pipe was closed.
        match count(Severity::Fault) {
            0 => printed,
            faults => {
                let file = self.source.file.display();
                Err(Failure::Failed(format!("{file}: the search has {}", counted(faults, "fault"))))
            }
        }
    }
}

/// Uses the same keys as a finding, with the root as the node.
fn input_as_json(InputFault { rule, place, message, cause, .. }: &InputFault) -> serde_json::Value {
    json!({
        "rule": rule.name(), "severity": Severity::Fault.name(), "side": SIDE_NAMES.get(place.side),
        "episode": place.episode, "move": place.ply + 1, "agent": place.agent, "pass": place.pass, "node": 0,
        "message": message, "cause": cause, "count": 1,
    })
}

/// Groups the faults by cause.
fn input_as_text(faults: &[InputFault]) -> String {
    let describe = |group: &[InputFault]| {
        let messages: String = group.iter().map(|fault| format!("  {}\n", fault.message)).collect();
        format!("fault `{}` in the file\n{messages}  Likely cause: {}\n\n", group[0].rule.name(), group[0].cause)
    };
    output::printable(&faults.chunk_by(|a, b| a.cause == b.cause).map(describe).collect::<String>())
}

fn as_json((side, episode, finding): &Placed) -> serde_json::Value {
    let Finding { rule, severity, ply, agent, pass, node, message, cause, count, .. } = finding;
    json!({
        "rule": rule.name(), "severity": severity.name(), "side": SIDE_NAMES[*side], "episode": episode, "move": ply + 1,
        "agent": agent, "pass": pass, "node": node.0, "message": message, "cause": cause, "count": count,
    })
}

/// A mistake that occurs in many episodes is reported once.
fn as_text(findings: &[Placed]) -> String {
    let mut groups: Vec<(&Placed, usize, u64)> = Vec::new();
    for placed @ (side, _, finding) in findings {
        match groups.iter_mut().find(|((first_side, _, first), ..)| first_side == side && first.cause == finding.cause)
        {
            Some((_, episodes, passes)) => (*episodes, *passes) = (*episodes + 1, *passes + finding.count),
            None => groups.push((placed, 1, finding.count)),
        }
    }
    let describe = |((side, episode, finding), episodes, passes): (&Placed, usize, u64)| {
        let Finding { rule, severity, ply, pass, node, message, cause, .. } = finding;
        let place =
            format!("side {}, episode {episode}, move {}, pass {pass}, node {}", SIDE_NAMES[*side], ply + 1, node.0);
        let extent = format!("{} in {}", counted(passes, "time"), counted(episodes, "episode"));
        format!(
            "{} `{}` at {place}\n  {message}\n  Likely cause: {cause}\n  Seen {extent}.\n\n",
            severity.name(),
            rule.name()
        )
    };
    output::printable(&groups.into_iter().map(describe).collect::<String>())
}
