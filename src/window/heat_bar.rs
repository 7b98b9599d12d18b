//! The heatmap's layers and its legend, in a row above the trees' legend.

use egui::{Button, Label, RichText, Ui, vec2};
use plyscope_figure::heat;
use plyscope_lab::HeatLayer;
use plyscope_search::params::Field;

use super::{
    commands::{Command, Overlay},
    keys,
    paint::colour,
    shell::Desk,
    widgets::{self, SIDE_NAMES, faint},
};

/// The layers, each with its name and help.
pub fn layers() -> impl Iterator<Item = (HeatLayer, &'static str, &'static str)> {
    let choices = HeatLayer::kind(None).choices().to_vec();
    choices.into_iter().filter_map(|(name, help)| Some((HeatLayer::from_value(&name.into())?, name, help)))
}

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    let (layer, palette) = (desk.bench.scene().heatmap, desk.palette);
    let Some(live) = desk.bench.live.as_ref().filter(|_| layer != HeatLayer::None) else { return };
    let mut picked = None;
    ui.horizontal(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.y) = (3.0, 1.0);
        let help = "Each place has its number for the state on show, with the player moved there. \
                    Point at a node or select one to see its state. W hides this, and Shift+W goes to the next layer.";
        ui.label(faint("heatmap  ")).on_hover_text(help);
        for (choice, name, help) in layers().filter(|layer| layer.0 != HeatLayer::Difference || live.sides.len() > 1) {
            let button = ui.add(Button::new(RichText::new(name).small()).selected(choice == layer));
            picked = picked.or(button.on_hover_text(help).clicked().then_some(choice));
        }
        ui.spacing_mut().item_spacing.x = 5.0;
        let gaps: Vec<_> = live
            .sides
            .iter()
            .enumerate()
            .filter_map(|(side, view)| Some((side, view.heatmap()?.gap.as_ref()?)))
            .collect();
        if gaps.len() < live.sides.len() {
            let [low, high] = live.heat_scale.ends().map(|end| Label::new(RichText::new(end).small()));
            ui.add_sized(vec2(44.0, 16.0), low);
            widgets::swatch(ui, vec2(84.0, 9.0), |rect| live.heat_scale.bar(rect, palette));
            ui.add_sized(vec2(36.0, 16.0), high);
        }
        let game = &live.session.sides[0].game;
        heat::legend(&game.traits()).iter().for_each(|entry| widgets::legend_entry(ui, entry, palette));
        if desk.bench.draws(Overlay::PlacesSecond) {
            ui.label(faint("move the"));
            for (is_second, name) in [false, true].into_iter().zip(game.players()) {
                let places_second = &mut desk.settings.overlays.places_second;
                ui.selectable_value(places_second, is_second, RichText::new(*name).small())
                    .on_hover_text(keys::hint(Command::Overlay(Overlay::PlacesSecond)));
            }
        }
        if let Some((side, gap)) = gaps.first() {
            let whose = if gaps.len() < live.sides.len() { format!("{}: ", SIDE_NAMES[*side]) } else { String::new() };
            ui.add_space(8.0);
            ui.add(
                Label::new(RichText::new(format!("{whose}{gap}")).small().color(colour(palette.sides[1]))).truncate(),
            );
        }
    });
    if let Some(layer) = picked {
        desk.bench.edit(|scene| scene.heatmap = layer);
    }
}
