//! Regret by move, the move that lost, and why it was played.

use egui::{Button, Ui, vec2};
use plyscope_debug::{Blame, Cause, Verdict};
use plyscope_figure::{Point, plots::Chart, words};
use plyscope_lab::Cursor;

use super::{super::plots, header, heading, leaves, row};
use crate::window::{
    bench::Debug,
    commands::Command,
    keys,
    paint::colour,
    shell::Desk,
    widgets::{self, faint},
};

const REGRET_HELP: &str =
    "How much less each move played is truly worth than the best move there, in discounted return.";

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    let Some(live) = &mut desk.bench.live else { return };
    header(ui, live, |_| "Where did it go wrong?".into(), desk.palette);
    let (side, is_growing) = (live.active, live.is_growing(live.active));
    let judgement = live.blame(side, &desk.bench.waker).map(|(judgement, is_current)| (judgement.clone(), is_current));
    let ((blame, verdict), is_current) = match judgement {
        Some((Ok(judgement), is_current)) => (judgement, is_current),
        Some((Err(cause), _)) => {
            ui.label(format!("The truth is not known here: {cause}."));
            ui.label(faint("Blame works in Sokoban, graphs, matrix games, the trap and blackjack."));
            return;
        }
        None => {
            ui.label(faint("Working out the true values…"));
            return;
        }
    };
    if is_growing && blame.losing.is_none() {
        desk.bench.debugger.wants_all = true;
        ui.ctx().request_repaint_after(std::time::Duration::from_millis(200));
    }
    ui.label(&blame.summary);
    if is_growing || !is_current {
        ui.label(faint(if is_growing { "The episode is still being searched." } else { "Working…" }));
    }
    ui.horizontal_wrapped(|ui| {
        if blame.losing.is_some() {
            desk.wire(ui.add(Button::new("Go to that move").selected(true)), Command::Debug(Debug::GoToBlame));
        }
        ui.checkbox(&mut desk.bench.debugger.tints, "Colour by error")
            .on_hover_text(keys::hint(Command::Debug(Debug::TintErrors)));
    });
    regrets(ui, desk, side, &blame);
    match verdict {
        Some(verdict) => judge(ui, desk, side, &verdict),
        None => _ = ui.label(faint("Click a bar to have that move judged.")),
    }
}

fn regrets(ui: &mut Ui, desk: &mut Desk<'_>, side: usize, blame: &Blame) {
    let amounts = [0.0].into_iter().chain(blame.regrets.iter().map(|regret| regret.amount));
    let points = (0..).zip(amounts).map(|(number, amount)| Point::new(number.into(), amount)).collect();
    let mut chart =
        Chart::of_lines("Regret by move".into(), REGRET_HELP, ["move", "regret"], [(side, points)], desk.palette);
    chart.is_histogram = true;
    let rect = ui.allocate_space(vec2(ui.available_width(), (ui.clip_rect().height() * 0.18).max(84.0))).1;
    let clicked = plots::chart(ui, rect, &chart, true, desk.palette).filter(|_| !blame.regrets.is_empty());
    let (Some(x), Some(live)) = (clicked, &mut desk.bench.live) else { return };
    // Bars may be narrower than the pointer can aim, so the highest of those near it is meant.
    let reach = (blame.regrets.len() as f64 / 60.0).max(0.5);
    let near = (0..blame.regrets.len()).filter(|&ply| ((ply + 1) as f64 - x).abs() <= reach);
    if let Some(ply) = near.max_by(|&a, &b| blame.regrets[a].amount.total_cmp(&blame.regrets[b].amount)) {
        (live.probes.judged, live.selected) = (Some((side, ply as u32)), None);
        desk.bench.playback.jump(Cursor::choice_of(ply as u32));
        ui.ctx().request_repaint();
    }
}

fn judge(ui: &mut Ui, desk: &mut Desk<'_>, side: usize, verdict: &Verdict) {
    let Some(live) = &mut desk.bench.live else { return };
    let is_blameless = verdict.cause == Cause::Blameless;
    let title = widgets::bold(ui, format!("Move {}: {}", verdict.ply + 1, verdict.cause.name()));
    ui.label(title.color(colour(if is_blameless { desk.palette.success } else { desk.palette.danger })));
    ui.label(&verdict.explanation);
    let mut clicked = None;
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        heading(
            ui,
            "",
            [
                ("searched", 58.0, "The move's value when the search chose."),
                ("true", 50.0, "Its value under the best play."),
            ],
        );
        for (own, role) in ["played", "best"].into_iter().enumerate().take(if is_blameless { 1 } else { 2 }) {
            let cells = [
                (words::number(verdict.searched[own].unwrap_or(f64::NAN)), 58.0),
                (words::number(verdict.truths[own]), 50.0),
            ];
            if row(ui, live, verdict.nodes[own], (&format!("{role}: {}", verdict.names[own]), 0.0), cells, desk.palette)
                .clicked()
            {
                clicked = Some(verdict.nodes[own]);
            }
        }
    });
    leaves(ui, desk, &verdict.leaves, verdict.ply);
    if let Some(node) = clicked {
        desk.bench.go_to(side, verdict.position, node);
        ui.ctx().request_repaint();
    }
}
