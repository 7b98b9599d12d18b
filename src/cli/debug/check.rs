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
            output::note(
                "warning",
                "the recording has the trajectory alone, so only its roots and choices are checked",
            );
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
        let (events, mut findings) = (events.into_iter().sum::<usize>(), findings.concat());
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
            output::print_json(&json!({ "findings": findings, "episodes": episodes.places.len(), "events": events }))
        } else {
            let [faults, warnings, quirks] = [Severity::Fault, Severity::Warning, Severity::Quirk]
                .map(|severity| counted(count(severity), severity.name()));
            let extent = format!("{} of {}", counted(events, "event"), counted(episodes.places.len(), "episode"));
            let told = input_as_text(&unread) + &as_text(&findings);
            output::print(&format!("{told}{faults}, {warnings} and {quirks} in {extent}."))
        };
        episodes.recording.premises().inspect(|premises| output::note("note", premises));
        // The verdict stands even if nobody has read it.
        match count(Severity::Fault) {
            0 => Ok(printed?),
            faults => Err(Failure::Failed(format!(
                "{}: the search has {}",
                self.source.file.display(),
                counted(faults, "fault")
            ))),
        }
    }
}

/// It has the keys of any finding, with the root for its node.
fn input_as_json(InputFault { rule, place, message, cause, .. }: &InputFault) -> serde_json::Value {
    json!({
        "rule": rule.name(), "severity": Severity::Fault.name(), "side": SIDE_NAMES.get(place.side),
        "episode": place.episode, "move": place.ply + 1, "agent": place.agent, "pass": place.pass, "node": 0,
        "message": message, "cause": cause, "count": 1,
    })
}

/// Those with one cause stand together.
fn input_as_text(faults: &[InputFault]) -> String {
    let tell = |group: &[InputFault]| {
        let messages: String = group.iter().map(|fault| format!("  {}\n", fault.message)).collect();
        format!("fault `{}` in the file\n{messages}  Likely cause: {}\n\n", group[0].rule.name(), group[0].cause)
    };
    output::printable(&faults.chunk_by(|a, b| a.cause == b.cause).map(tell).collect::<String>())
}

fn as_json((side, episode, finding): &Placed) -> serde_json::Value {
    let Finding { rule, severity, ply, agent, pass, node, message, cause, count, .. } = finding;
    json!({
        "rule": rule.name(), "severity": severity.name(), "side": SIDE_NAMES[*side], "episode": episode, "move": ply + 1,
        "agent": agent, "pass": pass, "node": node.0, "message": message, "cause": cause, "count": count,
    })
}

/// A mistake that many episodes have is told once.
fn as_text(findings: &[Placed]) -> String {
    let mut groups: Vec<(&Placed, usize, u64)> = Vec::new();
    for placed @ (side, _, finding) in findings {
        match groups.iter_mut().find(|((own, _, first), ..)| own == side && first.cause == finding.cause) {
            Some((_, episodes, passes)) => (*episodes, *passes) = (*episodes + 1, *passes + finding.count),
            None => groups.push((placed, 1, finding.count)),
        }
    }
    let tell = |((side, episode, finding), episodes, passes): (&Placed, usize, u64)| {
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
    output::printable(&groups.into_iter().map(tell).collect::<String>())
}
