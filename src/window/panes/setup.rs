//! The scene as forms: its world, its planners, and what is drawn on the world.

use egui::{DragValue, RichText, Ui};
use plyscope_core::{
    Game,
    params::{Field, Spec},
};
use plyscope_draw::{
    heat::HeatLayer,
    worlds::{CROWDS_LEGEND, HAZARDS_LEGEND},
};
use plyscope_run::{
    Scene,
    registry::{PLANNERS, WORLDS},
};
use plyscope_store::{MAX_SIDES, SIDE_NAMES};
use plyscope_viewer::{
    Command as ViewerCommand, Overlay,
    paint::colour,
    widgets::{self, faint},
};

use super::form::{self, Change};
use crate::window::{
    commands::Command,
    dialogs::{Dialog, Owner},
    keys::Binding,
    shell::AppContext,
};

pub fn show(ui: &mut Ui, cx: &AppContext<'_>) {
    if cx.app.is_recorded() {
        super::recorded::show(ui, cx);
        ui.separator();
        return overlays(ui, cx);
    }
    let scene = cx.app.scene();
    ui.push_id("world", |ui| world(ui, cx, scene));
    for side in 0..scene.planners.len() {
        ui.separator();
        ui.push_id(side, |ui| planner(ui, cx, scene, side));
    }
    if scene.planners.len() < MAX_SIDES && ui.button("Compare with a second planner").clicked() {
        cx.edit(|scene| scene.planners.push(scene.planners[0].clone()));
    }
    if let Some(game) = cx.app.game().filter(|game| !game.players().is_empty() && game.replayed_by().is_none()) {
        ui.separator();
        ui.push_id("opponent", |ui| opponent(ui, cx, scene, game));
    }
    if !scene.by_hand.is_empty() {
        ui.separator();
        by_hand(ui, cx, scene);
    }
    ui.separator();
    overlays(ui, cx);
    ui.separator();
    egui::CollapsingHeader::new(widgets::bold(ui, "Title and notes")).show_unindented(ui, |ui| {
        if let Some(title) = form::text_box(ui, &scene.title, false) {
            cx.edit(|scene| scene.title = title);
        }
        if let Some(about) = form::text_box(ui, &scene.about, true) {
            cx.edit(|scene| scene.about = about);
        }
    });
}

fn world(ui: &mut Ui, cx: &AppContext<'_>, scene: &Scene) {
    let Ok(form) = scene.env_form() else { return };
    let worlds = WORLDS.iter().map(|world| (world.name, world.about));
    if let Some(name) = form::row(ui, widgets::bold(ui, "World"), "", |ui| form::choice(ui, &form.spec.name, worlds)) {
        cx.edit(|scene| *scene = scene.moved_to(name));
    }
    let mut episode = scene.episode;
    let mut seed = scene.seed;
    let last = cx.app.live.as_ref().and_then(|live| live.factory.levels()).map_or(u32::MAX, |levels| levels - 1);
    let help = "Which episode of `plyscope eval` this is. In a collection it is the level's number, from 0.";
    let new_episode = form::row(ui, RichText::new("episode"), help, |ui| {
        cx.wire(ui.button("Browse"), Command::Show(Dialog::Levels));
        form::number_box(ui, DragValue::new(&mut episode).range(0..=last).speed(0.1))
    });
    let help = "The seed of generated levels and of the planners' draws.";
    if form::number_row(ui, "seed", help, DragValue::new(&mut seed).speed(0.1)) || new_episode {
        cx.edit(|scene| (scene.episode, scene.seed) = (episode, seed));
    }
    match form::show(ui, &form) {
        Some(Change::Set(key, value)) => cx.edit(|scene| scene.env.set(key, value)),
        Some(Change::PickFile(key)) => cx.send(Command::Show(Dialog::FileFor(Owner::World, key))),
        None => {}
    }
}

fn planner(ui: &mut Ui, cx: &AppContext<'_>, scene: &Scene, side: usize) {
    let Ok(form) = scene.planner_form(side) else { return };
    let title = widgets::bold(ui, format!("Planner {}", SIDE_NAMES[side])).color(colour(cx.palette.sides[side]));
    let (is_removed, picked) = form::row(ui, title, "", |ui| {
        let is_removed = scene.planners.len() > 1 && ui.button("×").on_hover_text("Remove this planner").clicked();
        ui.spacing_mut().combo_width = ui.available_width();
        (is_removed, form::choice(ui, &form.spec.name, PLANNERS.iter().map(|planner| (planner.name, planner.about))))
    });
    let change = form::show(ui, &form);
    if let Some(Change::Set(key, value)) = change {
        cx.edit(|scene| scene.planners[side].set(key, value));
    } else if let Some(Change::PickFile(key)) = change {
        cx.send(Command::Show(Dialog::FileFor(Owner::Planner(side), key)));
    } else if let Some(name) = picked {
        cx.edit(|scene| {
            scene.planners[side] = Spec::new(name);
            scene.what_if.retain(|edit| edit.side != side);
        });
    } else if is_removed {
        cx.send(Command::RemoveSide(side));
    }
}

fn opponent(ui: &mut Ui, cx: &AppContext<'_>, scene: &Scene, game: &Game) {
    const ITSELF: (&str, &str) = ("itself", "The planner plays both seats.");
    let form = scene.opponent.as_ref().and_then(|opponent| scene.form_of(opponent).ok());
    let choices = [ITSELF].into_iter().chain(PLANNERS.iter().map(|planner| (planner.name, planner.about)));
    let chosen = form.as_ref().map_or(ITSELF.0, |form| &form.spec.name);
    if let Some(name) =
        form::row(ui, widgets::bold(ui, "Opponent"), "Who has the other seat.", |ui| form::choice(ui, chosen, choices))
    {
        cx.edit(|scene| {
            scene.opponent = (name != ITSELF.0).then(|| Spec::new(name));
            scene.clear_moves();
        });
    }
    let Some(form) = form else { return };
    let others = (0..).zip(game.players()).filter(|(player, _)| game.seat_of(*player) != game.seat());
    let others: Vec<_> = others.map(|(_, name)| *name).collect();
    let seat = format!("plays {}", if others.len() > 2 { "the rest".into() } else { others.join(", ") });
    let help = "The seats change from each episode to the next.";
    if form::row(ui, seat.into(), help, |ui| ui.button("Swap seats").clicked()) {
        cx.edit(|scene| (scene.episode, scene.agent) = (scene.episode ^ 1, None));
    }
    match form::show(ui, &form) {
        Some(Change::Set(key, value)) => cx.edit(|scene| scene.opponent.get_or_insert_default().set(key, value)),
        Some(Change::PickFile(key)) => cx.send(Command::Show(Dialog::FileFor(Owner::Opponent, key))),
        None => {}
    }
}

fn by_hand(ui: &mut Ui, cx: &AppContext<'_>, scene: &Scene) {
    if form::row(ui, widgets::bold(ui, "Played by hand"), "", |ui| ui.button("Clear").clicked()) {
        cx.edit(|scene| scene.by_hand.clear());
    }
    for (side, name) in SIDE_NAMES.iter().enumerate() {
        let moves = scene.by_hand.iter().filter(|hand| hand.side == side);
        let moves: Vec<_> = moves.map(|hand| format!("{} at move {}", hand.action, hand.number)).collect();
        if !moves.is_empty() {
            ui.label(faint(format!("{name}: {}", moves.join(", "))));
        }
    }
}

fn overlays(ui: &mut Ui, cx: &AppContext<'_>) {
    ui.label(widgets::bold(ui, "On the world"));
    let shown = cx.app.scene().heatmap.to_value().to_string();
    let help = "A value with the player in each place.  (W)";
    let layers = HeatLayer::choices(MAX_SIDES).map(|(_, name, help)| (name, help));
    let has_heat = !cx.app.source().has_many_agents();
    let picked =
        has_heat.then(|| form::row(ui, "heatmap".into(), help, |ui| form::choice(ui, &shown, layers))).flatten();
    if let Some(layer) = picked.and_then(|name| HeatLayer::from_value(&name.into())) {
        cx.edit(|scene| scene.heatmap = layer);
    }
    for (overlay, help) in [
        (Overlay::BestLine, "The next twelve moves of highest value as a thin line, and in Pod Pursuit the fans."),
        (Overlay::Pass, "The path of the latest pass in pink, with an outline where it has pushed a box."),
        (Overlay::Crowds, CROWDS_LEGEND.help),
        (Overlay::Hazards, HAZARDS_LEGEND.help),
    ] {
        let command = Command::Viewer(ViewerCommand::Overlay(overlay));
        let Some(binding) = Binding::of(&command).filter(|_| cx.app.viewer.draws(overlay)) else {
            continue;
        };
        let checkbox = ui.checkbox(&mut overlay.is_on(cx.app.viewer.view.overlays), binding.3);
        if checkbox.on_hover_text(format!("{help}  ({})", binding.keys())).clicked() {
            cx.send(command);
        }
    }
}
