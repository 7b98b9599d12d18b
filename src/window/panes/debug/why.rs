//! Why the move on show was chosen.

use egui::{Button, RichText, Ui};
use plyscope_debug::Why;
use plyscope_figure::words;

use super::{header, heading, leaves, row, section};
use crate::window::{bench::Pointer, shell::Desk, widgets::faint};

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    let Some(live) = &mut desk.bench.live else { return };
    header(ui, live, |live| format!("Why move {}?", live.ply(live.active) + 1), desk.palette);
    match live.why(&desk.bench.waker).cloned() {
        Some(Ok(why)) => explain(ui, desk, &why),
        Some(Err(cause)) => _ = ui.label(faint(format!("There is no answer: {cause}."))),
        None => _ = ui.label(faint("Waiting for the end of this search…")),
    }
}

fn explain(ui: &mut Ui, desk: &mut Desk<'_>, why: &Why) {
    let Some(live) = &mut desk.bench.live else { return };
    let (side, mut goal) = (live.active, None);
    ui.label(&why.verdict);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let extra = Some(why.measure).filter(|measure| !["value", "visits"].contains(measure));
        let widths = [44.0, 50.0, if extra.is_some() { 54.0 } else { 0.0 }];
        if !why.candidates.is_empty() {
            let extra = (extra.unwrap_or_default(), widths[2], "What the planner ranks its moves by.");
            heading(
                ui,
                "",
                [
                    ("visits", widths[0], ""),
                    ("value", widths[1], "To the player who searches, at the search's end."),
                    extra,
                ],
            );
        }
        for (own, role) in why.candidates.iter().zip(["chosen", "runner-up"]) {
            let merit = extra.map_or(String::new(), |measure| {
                if measure == "score" { words::number(own.merit) } else { words::percent(own.merit) }
            });
            let cells = [
                (words::count(own.visits), widths[0]),
                (words::number(own.value.unwrap_or(f64::NAN)), widths[1]),
                (merit, widths[2]),
            ];
            if row(ui, live, own.node, (&format!("{role}: {}", own.name), 0.0), cells, desk.palette).clicked() {
                goal = Some((why.position, own.node));
            }
        }
    });
    match &why.turnover {
        Some(turnover) => {
            goal = goal.or(ui
                .link(why.lead())
                .on_hover_text("Go to that pass")
                .clicked()
                .then_some((turnover.position, None)));
        }
        None if why.candidates.len() > 1 => _ = ui.label(why.lead()),
        None => {}
    }
    if !why.line.is_empty() {
        section(ui, "The line it expects");
        ui.horizontal_wrapped(|ui| {
            (ui.spacing_mut().item_spacing, ui.spacing_mut().button_padding) =
                (egui::vec2(2.0, 2.0), egui::vec2(4.0, 0.0));
            ui.spacing_mut().interact_size.y = 17.0;
            for (node, name) in &why.line {
                let step = ui.add(Button::new(RichText::new(name).small()).selected(live.selected == Some(*node)));
                if step.hovered() {
                    live.next_pointer = Pointer::Node(side, *node);
                }
                goal = goal.or(step.clicked().then_some((why.position, Some(*node))));
            }
        });
    }
    section(ui, "The leaves that made the difference");
    leaves(ui, desk, &why.leaves, why.ply);
    ui.label(faint(why.remark));
    if let Some((position, node)) = goal {
        desk.bench.go_to(side, position, node);
        ui.ctx().request_repaint();
    }
}
