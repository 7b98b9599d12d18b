//! The value and the visits of watched nodes over time.

use egui::{Align, Label, Layout, Ui, vec2};
use plyscope_analysis::Reading;
use plyscope_draw::{
    Point,
    chart::{Chart, Series, YAxis},
};

use crate::{
    Command, DebugCommand, UiContext,
    widgets::{self, faint, side_letter},
};

/// A chart's title, its y axis, its help, and its number.
type Measure = (&'static str, &'static str, &'static str, fn(&Reading) -> f64);

const MEASURES: [Measure; 2] = [
    (
        "Value by pass",
        "value",
        "The mean of the node's statistics, from the pass that made it on, through all moves that keep it.",
        |item| item.value,
    ),
    ("Visits by pass", "visits", "The count of the node's statistics, from the pass that made it on.", |reading| {
        reading.visits as f64
    }),
];

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    cx.wire(ui.button("Watch the selected node"), DebugCommand::Watch);
    let palette = cx.palette;
    if cx.viewer.probes.watches.is_empty() {
        ui.label(faint("Click a node in a tree, and watch it to see its value and visits over time. With none selected it is the node in the inspector."));
    }

    for (index, watch) in cx.viewer.probes.watches.iter().enumerate() {
        ui.separator();
        ui.horizontal(|ui| {
            ui.label(side_letter(ui, watch.side, palette));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                cx.wire(ui.small_button("×").on_hover_text("Stop watching it"), DebugCommand::Unwatch(index));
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
            let y_axis = if y == "visits" { YAxis::Counts } else { YAxis::Linear };
            let chart = Chart {
                y_axis,
                ..Chart::new(title, help, ["pass", y], vec![Series::of_side(watch.side, points, palette)])
            };
            let rect = ui.allocate_space(vec2(ui.available_width(), (ui.clip_rect().height() * 0.3).max(90.0))).1;
            if let Some(x) = widgets::chart(ui, rect, &chart, true, palette) {
                let nearest = watch.readings.iter().min_by(|a, b| (pass(a) - x).abs().total_cmp(&(pass(b) - x).abs()));
                cx.send(Command::GoTo(watch.side, nearest.unwrap_or(first).position, Some(watch.node)));
            }
        }
    }
}
