//! The heatmap's layers and its legend, in a row above the trees' legend.

use egui::{Button, Label, RichText, Ui, vec2};
use plyscope_draw::heat::{self, HeatLayer};
use plyscope_store::SIDE_NAMES;

use crate::{
    Command, Overlay, Request, UiContext,
    paint::colour,
    widgets::{self, faint},
};

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let layer = cx.view.heatmap;
    let palette = cx.palette;
    if layer == HeatLayer::None || cx.subjects.is_empty() {
        return;
    }
    ui.horizontal(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.y) = (3.0, 1.0);
        let help = "Each place has its number for the state on show, with the player moved there. \
                    Point at a node or select one to see its state. W hides this, and Shift+W goes to the next layer.";
        ui.label(faint("heatmap  ")).on_hover_text(help);
        for (choice, name, help) in HeatLayer::choices(cx.subjects.len()) {
            let button = ui.add(Button::new(RichText::new(name).small()).selected(choice == layer));
            if button.on_hover_text(help).clicked() {
                cx.send(Request::SetHeatmap(choice));
            }
        }
        ui.spacing_mut().item_spacing.x = 5.0;
        let gaps: Vec<_> = cx
            .subjects
            .iter()
            .filter_map(|subject| Some((subject.index, subject.model.heatmap()?.gap.as_ref()?)))
            .collect();
        if gaps.len() < cx.source.sides.len() {
            let [low, high] = cx.viewer.heat_scale.ends().map(|end| Label::new(RichText::new(end).small()));
            ui.add_sized(vec2(44.0, 16.0), low);
            widgets::swatch(ui, vec2(84.0, 9.0), |rect| cx.viewer.heat_scale.bar(rect, palette));
            ui.add_sized(vec2(36.0, 16.0), high);
        }
        let game = &cx.source.sides[0].game;
        heat::legend(&game.traits()).iter().for_each(|entry| widgets::legend_entry(ui, entry, palette));
        if cx.viewer.draws(Overlay::PlacesSecond) {
            ui.label(faint("move the"));
            for (is_second, name) in [false, true].into_iter().zip(game.players()) {
                let is_shown = cx.view.overlays.places_second == is_second;
                let command = Command::Overlay(Overlay::PlacesSecond);
                if cx.with_hint(ui.selectable_label(is_shown, RichText::new(*name).small()), &command).clicked()
                    && !is_shown
                {
                    cx.send(command);
                }
            }
        }
        if let Some((side, gap)) = gaps.first() {
            let whose =
                if gaps.len() < cx.source.sides.len() { format!("{}: ", SIDE_NAMES[*side]) } else { String::new() };
            ui.add_space(8.0);
            ui.add(
                Label::new(RichText::new(format!("{whose}{gap}")).small().color(colour(palette.sides[1]))).truncate(),
            );
        }
    });
}
