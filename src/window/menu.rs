//! The bar at the top.

use egui::{Align, Button, Label, Layout, RichText, Ui};
use plyscope_analysis::narration;
use plyscope_viewer::{Command as ViewerCommand, Overlay, paint::colour, widgets};

use super::{
    commands::Command,
    dialogs::Dialog,
    keys::{Binding, GROUPS},
    shell::AppContext,
};

pub fn show(ui: &mut Ui, cx: &AppContext<'_>) {
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 7.0;
        ui.spacing_mut().item_spacing.x = 2.0;
        for (title, groups) in
            [("Scene", &["Scene", "Keeping"][..]), ("View", &["On the world", "Window"]), ("Debugger", &["Debugger"])]
        {
            ui.menu_button(title, |ui| {
                for (index, (_, bindings)) in GROUPS.iter().filter(|group| groups.contains(&group.0)).enumerate() {
                    if index > 0 {
                        ui.separator();
                    }
                    bindings.iter().for_each(|binding| item(ui, cx, binding));
                }
            });
        }
        let game = cx.app.game().map(|game| (game.players().len(), game.payoffs().is_some()));
        let edit = if game.is_some_and(|(_, is_matrix)| is_matrix) { "Edit matrix" } else { "Edit level" };
        for (title, dialog) in [("Gallery", Dialog::Gallery), ("Levels", Dialog::Levels), (edit, Dialog::Editor)] {
            cx.wire(ui.button(title), Command::Show(dialog));
        }
        let record = match cx.app.recording_to() {
            Some(_) if cx.app.live.as_ref().is_some_and(|live| live.session.is_stopping_recording()) => {
                RichText::new("Finishing…").weak()
            }
            Some(_) => RichText::new("● Stop recording").color(colour(cx.palette.danger)),
            None => RichText::new("Record"),
        };
        cx.wire(ui.button(record), Command::Record);
        cx.wire(ui.button("Export"), Command::Show(Dialog::Export));
        let is_training = cx.app.training.runs.iter().any(|run| run.report.activity.is_live());
        let training = RichText::new("● Training").color(colour(cx.palette.success));
        let train = if is_training { training } else { "Train".into() };
        cx.wire(ui.button(train), Command::ShowTraining);
        cx.wire(ui.button("Sweep"), Command::Show(Dialog::Sweep));
        if game.is_some_and(|(players, _)| players >= 2) {
            cx.wire(ui.button("Tournament"), Command::Show(Dialog::Tournament));
        }
        ui.separator();
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            cx.wire(ui.button("?  Keys"), Command::Show(Dialog::Help));
            cx.wire(ui.button(if cx.settings.dark { "Light" } else { "Dark" }), Command::SwitchTheme);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| title(ui, cx));
        });
    });
}

fn item(ui: &mut Ui, cx: &AppContext<'_>, binding: &Binding) {
    let text = match binding.0 {
        Command::Viewer(ViewerCommand::Overlay(overlay)) if overlay != Overlay::PlacesSecond => {
            let verb = if overlay.is_on(cx.app.viewer.view.overlays) { "Hide" } else { "Show" };
            format!("{verb} {}", binding.3.to_lowercase())
        }
        _ => binding.3.to_owned(),
    };
    if ui.add(Button::new(text).shortcut_text(binding.keys())).clicked() {
        cx.send(binding.0.clone());
    }
}

fn title(ui: &mut Ui, cx: &AppContext<'_>) {
    let app = cx.app;
    let scene = cx.app.scene();
    ui.spacing_mut().item_spacing.x = 10.0;
    ui.add_space(8.0);
    let title = if scene.title.is_empty() { "Untitled scene" } else { &scene.title };
    let title = ui.add(Label::new(widgets::bold(ui, title)).truncate());
    if !scene.about.is_empty() {
        title.on_hover_text(&scene.about);
    }
    let level = app.live.as_ref().map(|live| match live.factory.levels() {
        _ if live.session.sides.windows(2).any(|pair| !pair[0].shares_world_with(&pair[1])) => {
            live.session.sides.iter().map(|side| narration::level(&side.game)).collect::<Vec<_>>().join(" and ")
        }
        Some(levels) if levels > 1 => {
            let game = &live.session.sides[0].game;
            let number = game.index % if app.is_recorded() { u32::MAX } else { levels };
            let title = &game.title;
            let is_numbered = title.rsplit(' ').next() == Some(&number.to_string());
            if is_numbered { format!("Level {number}") } else { format!("Level {number}: {title}") }
        }
        _ => narration::level(&live.session.sides[0].game),
    });
    let is_growing = app.recordings().iter().any(|(recording, _)| recording.is_being_written());
    let source =
        app.is_recorded().then(|| if is_growing { "a recording, still being written" } else { "a recording" }.into());
    let notes = [level, source, app.is_edited().then(|| "edited".into()), app.is_loading().then(|| "loading…".into())];
    ui.add(Label::new(RichText::new(notes.into_iter().flatten().collect::<Vec<_>>().join("  ·  ")).weak()).truncate());
}
