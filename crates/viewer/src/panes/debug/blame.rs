//! Regret by move, the move that lost, and why it was played.

use std::time::Duration;

use egui::{Button, Ui, vec2};
use plyscope_analysis::{Blame, Cause, Verdict};
use plyscope_core::format;
use plyscope_draw::{
    Point,
    chart::{Chart, ChartKind, Series},
    table::{Column, Row, Table},
    view::ColourBy,
};

use super::leaves;
use crate::{
    Command, DebugCommand, UiContext, page_header,
    paint::colour,
    widgets::{self, faint},
};

const REGRET_HELP: &str =
    "How much less each move played is truly worth than the best move there, in discounted return.";

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    page_header(ui, cx, "Where did it go wrong?");
    let Some((judgement, is_current)) = cx.viewer.blame(cx.view.active, cx.source) else {
        ui.label(faint("Working out the true values…"));
        return;
    };
    let (blame, verdict) = match &*judgement {
        Ok(judgement) => judgement,
        Err(cause) => {
            ui.label(format!("The truth is not known here: {cause}."));
            ui.label(faint("Blame needs a world that has an exact solver, and is small enough for it."));
            return;
        }
    };
    let is_growing = cx.active().side.is_growing();
    if is_growing && blame.losing.is_none() {
        cx.viewer.wants_whole_episode.set(true);
        ui.ctx().request_repaint_after(Duration::from_millis(200));
    }
    ui.label(&blame.summary);
    if is_growing || !is_current {
        ui.label(faint(if is_growing { "The episode is still being searched." } else { "Working…" }));
    }
    ui.horizontal_wrapped(|ui| {
        if blame.losing.is_some() {
            cx.wire(ui.add(Button::new("Go to that move").selected(true)), DebugCommand::GoToBlame);
        }
        cx.wire(
            ui.checkbox(&mut (cx.view.colour_by == ColourBy::Error), "Colour by error"),
            DebugCommand::ColourByError,
        );
    });
    regrets(ui, cx, blame);
    match verdict {
        Some(verdict) => judge(ui, cx, verdict),
        None => _ = ui.label(faint("Click a bar to have that move judged.")),
    }
}

fn regrets(ui: &mut Ui, cx: &UiContext<'_>, blame: &Blame) {
    let amounts = [0.0].into_iter().chain(blame.regrets.iter().map(|regret| regret.amount));
    let points = (0..).zip(amounts).map(|(number, amount)| Point::new(number.into(), amount)).collect();
    let series = vec![Series::of_side(cx.view.active, points, cx.palette)];
    let chart =
        Chart { kind: ChartKind::Histogram, ..Chart::new("Regret by move", REGRET_HELP, ["move", "regret"], series) };
    let rect = ui.allocate_space(vec2(ui.available_width(), (ui.clip_rect().height() * 0.18).max(84.0))).1;
    let Some(x) = widgets::chart(ui, rect, &chart, true, cx.palette) else { return };
    // Bars may be narrower than the pointer can aim, so the highest of those near it is meant.
    let reach = (blame.regrets.len() as f64 / 60.0).max(0.5);
    let near = (0..blame.regrets.len()).filter(|&ply| ((ply + 1) as f64 - x).abs() <= reach);
    if let Some(ply) = near.max_by(|&a, &b| blame.regrets[a].amount.total_cmp(&blame.regrets[b].amount)) {
        cx.send(DebugCommand::Judge(ply as u32));
    }
}

fn judge(ui: &mut Ui, cx: &UiContext<'_>, verdict: &Verdict) {
    let is_blameless = verdict.cause == Cause::Blameless;
    let title = widgets::bold(ui, format!("Move {}: {}", verdict.ply + 1, verdict.cause.name()));
    ui.label(title.color(colour(if is_blameless { cx.palette.success } else { cx.palette.danger })));
    ui.label(&verdict.explanation);
    let columns = vec![
        Column::new("searched", 58.0, "The move's value when the search chose."),
        Column::new("true", 50.0, "Its value under the best play."),
    ];
    let row = |(index, role): (usize, &str)| {
        let cells = [verdict.searched[index].unwrap_or(f64::NAN), verdict.truths[index]].map(format::number);
        Row::new(verdict.nodes[index], format!("{role}: {}", verdict.names[index]), cells)
    };
    let rows = ["played", "best"].into_iter().enumerate().take(if is_blameless { 1 } else { 2 }).map(row).collect();
    if let Some(index) = widgets::table(ui, cx, &Table { columns, rows, ..Table::default() }, false) {
        cx.send(Command::GoTo(cx.view.active, verdict.position, verdict.nodes[index]));
    }
    leaves(ui, cx, &verdict.leaves, verdict.ply);
}
