//! What the checks on the search itself have found.

use egui::{Align, RichText, Ui, vec2};
use plyscope_debug::{Finding, InputFault, Rule, Severity};
use plyscope_figure::{Colour, Palette, words};

use super::{section, side_letter};
use crate::window::{
    paint::colour,
    shell::Desk,
    widgets::{self, faint},
};

fn tint(severity: Severity, palette: &Palette) -> Colour {
    match severity {
        Severity::Fault => palette.danger,
        Severity::Warning => palette.sides[1],
        Severity::Quirk => palette.muted,
    }
}

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    let (Some(live), palette) = (&mut desk.bench.live, desk.palette) else { return };
    live.check(&desk.bench.waker);
    let checks = &live.probes.checks;
    let mut findings: Vec<(usize, &Finding)> = checks
        .iter()
        .enumerate()
        .flat_map(|(side, own)| own.report.findings().iter().map(move |finding| (side, finding)))
        .collect();
    findings.sort_by_key(|(_, finding)| finding.severity);
    let mut files: Vec<_> = live.document.recordings.iter().map(|(recording, _)| recording).collect();
    files.dedup_by_key(|recording| recording.path().to_owned());
    let of_files = files.into_iter().flat_map(|recording| InputFault::of_file(recording)).collect();
    let unread =
        InputFault::merged(of_files, live.session.sides.iter().enumerate().filter_map(InputFault::of_side).collect());
    let faults = unread.len() + findings.iter().filter(|(_, finding)| finding.severity == Severity::Fault).count();
    let events = words::counted(checks.iter().map(|own| own.follower.position()).sum::<usize>(), "event");
    let is_whole = (0..checks.len())
        .all(|side| !live.is_growing(side) && checks[side].follower.has_read(&live.session.sides[side].trace));
    let verdict = format!(
        "{} in {events}{}",
        if faults == 0 { "No fault".into() } else { words::counted(faults, "fault") },
        if is_whole { "" } else { " so far" }
    );
    ui.label(widgets::bold(ui, verdict).color(colour(if faults == 0 { palette.success } else { palette.danger })));
    for cause in checks.iter().filter_map(|own| own.follower.fault()) {
        ui.label(RichText::new(format!("The rest cannot be read: {cause}.")).color(colour(palette.danger)));
    }
    if live.sides.iter().any(|side| side.tree().is_summary) {
        ui.label(faint("The recording has the trajectory alone, so only its roots and choices are checked."));
    }
    if let Some(premises) = live.document.recordings.get(live.active).and_then(|(recording, _)| recording.premises()) {
        ui.label(faint(premises.replace('`', "")));
    }
    for fault in &unread {
        ui.separator();
        ui.label(widgets::bold(ui, format!("fault: {}", fault.rule.name())).color(colour(palette.danger)));
        ui.label(format!("{}.", fault.message));
        ui.label(faint(format!("Likely cause: {}", fault.cause)));
    }
    let mut goal = None;
    for &(side, finding) in &findings {
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            ui.label(side_letter(ui, side, palette));
            let title = format!("{}: {}", finding.severity.name(), finding.rule.name());
            ui.label(widgets::bold(ui, title).color(colour(tint(finding.severity, palette))));
            let place = format!("move {}, pass {}", finding.ply + 1, words::count(finding.pass));
            if ui.link(place).on_hover_text(format!("Go to the first time, at node {}", finding.node.0)).clicked() {
                goal = Some((side, finding.position, finding.node));
            }
        });
        ui.label(&finding.message);
        ui.label(faint(format!("Likely cause: {} Seen {}.", finding.cause, words::counted(finding.count, "time"))));
    }
    section(ui, "What is checked");
    ui.spacing_mut().item_spacing.y = 0.0;
    for (rule, name, about) in Rule::ALL {
        let worst = findings.iter().find(|(_, finding)| finding.rule == rule).map(|(_, finding)| finding.severity);
        let worst = unread.iter().any(|fault| fault.rule == rule).then_some(Severity::Fault).or(worst);
        let (text, [mark]) = widgets::columns(
            ui.allocate_space(vec2(ui.available_width(), 16.0)).1,
            [if worst.is_some() { 44.0 } else { 30.0 }],
        );
        widgets::cell(ui, text, RichText::new(about).small(), Align::Min, &format!("The rule `{name}`"));
        let (word, ink) =
            worst.map_or(("holds", palette.success), |severity| (severity.name(), tint(severity, palette)));
        widgets::cell(ui, mark, RichText::new(word).small().color(colour(ink)), Align::Max, "");
    }
    if let Some((side, position, node)) = goal {
        desk.bench.go_to(side, position, Some(node));
        ui.ctx().request_repaint();
    }
}
