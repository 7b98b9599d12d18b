//! Why the move on show was chosen.

use egui::{Button, RichText, Ui};
use plyscope_analysis::{Candidate, Why};
use plyscope_core::format;
use plyscope_draw::table::{Column, Row, Table};

use super::leaves;
use crate::{
    Command, Pointer, UiContext, page_header,
    widgets::{self, faint, section},
};

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    page_header(ui, cx, &format!("Why move {}?", cx.active().ply() + 1));
    match cx.viewer.why(cx.active()).as_deref() {
        Some(Ok(why)) => explain(ui, cx, why),
        Some(Err(cause)) => _ = ui.label(faint(format!("There is no answer: {cause}."))),
        None => _ = ui.label(faint("Waiting for the end of this search…")),
    }
}

fn candidates(why: &Why) -> Table {
    let is_shown = [true, true, !["value", "visits"].contains(&why.measure)];
    let columns = [
        Column::new("visits", 44.0, ""),
        Column::new("value", 50.0, "To the player who searches, at the search's end."),
        Column::new(why.measure, 54.0, "What the planner ranks its moves by."),
    ];
    let row = |(candidate, role): (&Candidate, &str)| {
        let merit =
            if why.measure == "score" { format::number(candidate.merit) } else { format::percent(candidate.merit) };
        let cells = [format::count(candidate.visits), format::number(candidate.value.unwrap_or(f64::NAN)), merit];
        Row::new(candidate.node, format!("{role}: {}", candidate.name), super::keep(cells, is_shown))
    };
    let rows = why.candidates.iter().zip(["chosen", "runner-up"]).map(row).collect();
    Table { columns: super::keep(columns, is_shown), rows, ..Table::default() }
}

fn explain(ui: &mut Ui, cx: &UiContext<'_>, why: &Why) {
    let side = cx.view.active;
    ui.label(&why.verdict);
    if let Some(index) = widgets::table(ui, cx, &candidates(why), false) {
        cx.send(Command::GoTo(side, why.position, why.candidates[index].node));
    }
    match &why.lead_change {
        Some(lead_change) => {
            let link = ui.link(why.lead()).on_hover_text("Go to that pass");
            if link.clicked() {
                cx.send(Command::GoTo(side, lead_change.position, None));
            }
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
                let step = ui.add(Button::new(RichText::new(name).small()).selected(cx.view.selected == Some(*node)));
                if step.hovered() {
                    cx.point(Pointer::Node(side, *node));
                }
                if step.clicked() {
                    cx.send(Command::GoTo(side, why.position, Some(*node)));
                }
            }
        });
    }
    section(ui, "The leaves that made the difference");
    leaves(ui, cx, &why.leaves, why.ply);
    ui.label(faint(why.remark));
}
