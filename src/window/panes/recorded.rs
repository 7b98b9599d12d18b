//! The Setup pane while recordings are on show: what they are of, and which part to see.

use egui::{Label, RichText, Ui};
use plyscope_core::format;
use plyscope_run::recording::Recording;
use plyscope_store::{Detail, SIDE_NAMES};
use plyscope_viewer::{
    paint::colour,
    widgets::{self, faint},
};

use super::form;
use crate::window::{commands::Command, dialogs::Dialog, shell::AppContext};

pub fn show(ui: &mut Ui, cx: &AppContext<'_>) {
    let Some(live) = &cx.app.live else { return };
    let count = live.factory.levels().unwrap_or(1);
    let number = live.session.sides[0].game.index;
    let help = "N and Shift+N go from one episode to the next.";
    form::row(ui, widgets::bold(ui, format!("Episode {number}")), help, |ui| {
        cx.wire(ui.button("Browse"), Command::Show(Dialog::Levels));
        ui.label(faint(format!(" {} in all", format::count(count))));
    });
    for (side, (recording, shown)) in cx.app.recordings().to_vec().into_iter().enumerate() {
        ui.separator();
        let title = widgets::bold(ui, format!("Side {}", SIDE_NAMES[side])).color(colour(cx.palette.sides[side]));
        let sides = &recording.about.sides;
        let mut picked = shown;
        form::row(ui, title, "Which of the recording's planners this side shows.", |ui| {
            egui::ComboBox::from_id_salt(side)
                .truncate()
                .show_index(ui, &mut picked, sides.len(), |index| &sides[index])
        });
        if picked != shown {
            cx.send(Command::ShowRecordedSide(side, picked));
        }
        ui.push_id(side, |ui| facts(ui, &recording));
    }
    ui.separator();
    cx.wire(ui.button("Open another recording beside it…"), Command::Show(Dialog::OpenBeside));
    if cx.app.recordings().first().is_some_and(|(recording, _)| recording.is_imported()) {
        return;
    }
    let help = "Runs the first recording's scene again, so that it can be changed. That needs the files that it names.";
    if ui.button("Run its scene live").on_hover_text(help).clicked() {
        match cx.app.whole_scene() {
            Ok(scene) => cx.send(Command::OpenScene(Box::new(scene))),
            Err(cause) => cx.send(Command::Fail(cause.to_string())),
        }
    }
}

fn facts(ui: &mut Ui, recording: &Recording) {
    let about = &recording.about;
    let path = recording.path();
    ui.add(Label::new(path.file_name().unwrap_or_default().to_string_lossy()).truncate())
        .on_hover_text(path.to_string_lossy());
    if recording.is_imported() {
        let doing = if recording.is_being_written() { ", followed as they are written" } else { "" };
        ui.label(faint(format!("Another program's events{doing}.")));
        return recording.remarks().into_iter().for_each(|remark| _ = ui.add(Label::new(faint(remark.text)).wrap()));
    }
    let detail = if about.detail == Detail::Searches { "Whole searches" } else { "The trajectory alone" };
    ui.label(faint(format!("{detail}, from seed {}, by {}.", about.seed, about.writer)));
    egui::CollapsingHeader::new(RichText::new("Its scene").weak()).show_unindented(ui, |ui| {
        ui.add(Label::new(RichText::new(about.scene.replace("    ", " ")).small()).wrap().selectable(true));
    });
}
