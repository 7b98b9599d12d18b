//! What the checks on the search itself have found.

use egui::{Align, RichText, Ui, vec2};
use plyscope_analysis::{Finding, InputFault, Rule, Severity};
use plyscope_core::format;
use plyscope_draw::{Colour, Palette};

use crate::{
    Command, UiContext,
    paint::colour,
    widgets::{self, faint, section, side_letter},
};

fn tint(severity: Severity, palette: &Palette) -> Colour {
    match severity {
        Severity::Fault => palette.danger,
        Severity::Warning => palette.sides[1],
        Severity::Quirk => palette.muted,
    }
}

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let palette = cx.palette;
    if !cx.viewer.probes.wants_checks.replace(true) {
        return ui.ctx().request_repaint();
    }
    let checks = &cx.viewer.probes.checks;
    let mut findings: Vec<(usize, &Finding)> = checks
        .iter()
        .enumerate()
        .flat_map(|(side, checks)| checks.report.findings().iter().map(move |finding| (side, finding)))
        .collect();
    findings.sort_by_key(|(_, finding)| finding.severity);
    let of_sides = cx.source.sides.iter().enumerate().filter_map(InputFault::of_side).collect();
    let unread = InputFault::merged(cx.source.file_faults.to_vec(), of_sides);
    let faults = unread.len() + findings.iter().filter(|(_, finding)| finding.severity == Severity::Fault).count();
    let events = format::counted(checks.iter().map(|item| item.follower.position()).sum::<usize>(), "event");
    let is_whole = checks
        .iter()
        .zip(cx.source.sides)
        .all(|(checks, side)| !side.is_growing() && checks.follower.has_read(&side.trace));
    let verdict = format!(
        "{} in {events}{}",
        if faults == 0 { "No fault".into() } else { format::counted(faults, "fault") },
        if is_whole { "" } else { " so far" }
    );
    ui.label(widgets::bold(ui, verdict).color(colour(if faults == 0 { palette.success } else { palette.danger })));
    for cause in checks.iter().filter_map(|item| item.follower.fault()) {
        ui.label(RichText::new(format!("The rest cannot be read: {cause}.")).color(colour(palette.danger)));
    }
    if cx.subjects.iter().any(|side| side.tree().is_summary) {
        ui.label(faint("The recording has the trajectory alone, so only its roots and choices are checked."));
    }
    if let Some(Some(premises)) = cx.source.premises.get(cx.view.active) {
        ui.label(faint(premises.replace('`', "")));
    }
    for fault in &unread {
        ui.separator();
        ui.label(widgets::bold(ui, format!("fault: {}", fault.rule.name())).color(colour(palette.danger)));
        ui.label(format!("{}.", fault.message));
        ui.label(faint(format!("Likely cause: {}", fault.cause)));
    }

    for &(side, finding) in &findings {
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            ui.label(side_letter(ui, side, palette));
            let title = format!("{}: {}", finding.severity.name(), finding.rule.name());
            ui.label(widgets::bold(ui, title).color(colour(tint(finding.severity, palette))));
            let place = format!("move {}, pass {}", finding.ply + 1, format::count(finding.pass));
            if ui.link(place).on_hover_text(format!("Go to the first time, at node {}", finding.node.0)).clicked() {
                cx.send(Command::GoTo(side, finding.position, Some(finding.node)));
            }
        });
        ui.label(&finding.message);
        ui.label(faint(format!("Likely cause: {} Seen {}.", finding.cause, format::counted(finding.count, "time"))));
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
}
