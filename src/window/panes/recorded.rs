//! The Setup pane while recordings are on show: what they are of, and which part to see.

use egui::{Label, RichText, Ui};
use plyscope_figure::{SIDE_NAMES, words};
use plyscope_lab::recording::{Detail, Recording};

use super::form;
use crate::window::{
    commands::Command,
    dialogs::Dialog,
    paint::colour,
    shell::Desk,
    widgets::{self, faint},
};

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    let Some(live) = &desk.bench.live else { return };
    let (count, number) = (live.venue.levels().unwrap_or(1), live.session.sides[0].game.index);
    form::row(
        ui,
        widgets::bold(ui, format!("Episode {number}")),
        "N and Shift+N go from one episode to the next.",
        |ui| {
            desk.wire(ui.button("Browse"), Command::Show(Dialog::Levels));
            ui.label(faint(format!(" {} in all", words::count(count))));
        },
    );
    for (side, (recording, shown)) in desk.bench.recordings().to_vec().into_iter().enumerate() {
        ui.separator();
        let title = widgets::bold(ui, format!("Side {}", SIDE_NAMES[side])).color(colour(desk.palette.sides[side]));
        let (sides, mut picked) = (&recording.about.sides, shown);
        form::row(ui, title, "Which of the recording's planners this side shows.", |ui| {
            egui::ComboBox::from_id_salt(side)
                .truncate()
                .show_index(ui, &mut picked, sides.len(), |index| &sides[index])
        });
        if picked != shown {
            desk.bench.show_recorded_side(side, picked);
        }
        ui.push_id(side, |ui| facts(ui, &recording));
    }
    ui.separator();
    desk.wire(ui.button("Open another recording beside it…"), Command::Show(Dialog::OpenBeside));
    if desk.bench.recordings().first().is_some_and(|(recording, _)| recording.is_imported()) {
        return;
    }
    let help = "Runs the first recording's scene again, so that it can be changed. That needs the files that it names.";
    if ui.button("Run its scene live").on_hover_text(help).clicked() {
        match desk.bench.whole_scene() {
            Ok(scene) => desk.bench.show(scene),
            Err(cause) => desk.bench.fail(cause),
        }
    }
}

fn facts(ui: &mut Ui, recording: &Recording) {
    let (about, path) = (&recording.about, recording.path());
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
