//! The bars below the panes: the legends, the play controls and the timeline.

mod agents;
mod controls;
mod heat;
mod legend;
mod timeline;

use egui::Ui;

use crate::UiContext;

/// Draws them all.
pub fn transport(ui: &mut Ui, cx: &UiContext<'_>) {
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 16.0;
        agents::show(ui, cx);
        heat::show(ui, cx);
        legend::show(ui, cx);
    });
    ui.horizontal(|ui| {
        controls::show(ui, cx);
        timeline::show(ui, cx);
    });
}
