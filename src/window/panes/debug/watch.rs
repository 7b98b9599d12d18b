//! The value and the visits of watched nodes over time.

use egui::{Align, Label, Layout, Ui, vec2};
use plyscope_debug::Reading;
use plyscope_figure::{Point, plots::Chart};

use super::{super::plots, side_letter};
use crate::window::{
    bench::Debug,
    commands::Command,
    shell::Desk,
    widgets::{self, faint},
};

/// A chart's title, its y axis, its help, and its number.
type Measure = (&'static str, &'static str, &'static str, fn(&Reading) -> f64);

const MEASURES: [Measure; 2] = [
    (
        "Value by pass",
        "value",
        "The mean of the node's statistics, from the pass that made it on, through all moves that keep it.",
        |own| own.value,
    ),
    ("Visits by pass", "visits", "The count of the node's statistics, from the pass that made it on.", |own| {
        own.visits as f64
    }),
];

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    desk.wire(ui.button("Watch the selected node"), Command::Debug(Debug::Watch));
    let (Some(live), palette) = (&mut desk.bench.live, desk.palette) else { return };
    if live.probes.watches.is_empty() {
        ui.label(faint("Click a node in a tree, and watch it to see its value and visits over time. With none selected it is the node in the inspector."));
    }
    let (mut dropped, mut goal) = (None, None);
    for (index, watch) in live.probes.watches.iter().enumerate() {
        ui.separator();
        ui.horizontal(|ui| {
            ui.label(side_letter(ui, watch.side, palette));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                dropped = dropped.or(ui.small_button("×").on_hover_text("Stop watching it").clicked().then_some(index));
                let name = Label::new(widgets::bold(ui, format!("Node {}: {}", watch.node.0, watch.name))).truncate();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(name));
            });
        });
        let Some(first) = watch.readings.first() else {
            ui.label(faint("It has no value so far."));
            continue;
        };
        let pass = |reading: &Reading| (reading.passes - first.passes + 1) as f64;
        for (title, y, help, number) in MEASURES {
            let points = watch.readings.iter().map(|reading| Point::new(pass(reading), number(reading))).collect();
            let chart = Chart::of_lines(title.into(), help, ["pass", y], [(watch.side, points)], palette);
            let rect = ui.allocate_space(vec2(ui.available_width(), (ui.clip_rect().height() * 0.3).max(90.0))).1;
            if let Some(x) =
                ui.push_id((watch.side, watch.node.0), |ui| plots::chart(ui, rect, &chart, true, palette)).inner
            {
                let nearest = watch.readings.iter().min_by(|a, b| (pass(a) - x).abs().total_cmp(&(pass(b) - x).abs()));
                goal = nearest.map(|reading| (watch.side, reading.position, watch.node));
            }
        }
    }
    dropped.into_iter().for_each(|index| _ = live.probes.watches.remove(index));
    if let Some((side, position, node)) = goal {
        desk.bench.go_to(side, position, Some(node));
        ui.ctx().request_repaint();
    }
}
