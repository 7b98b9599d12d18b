//! The Train panel: starts a run of the open scene, and lists the existing runs.

use egui::{Align, Button, ComboBox, DragValue, Label, Layout, RichText, Ui};
use plyscope_batch::training::RunState;
use plyscope_core::format;
use plyscope_run::{BUNDLED_SCENES, Scene};
use plyscope_store::SIDE_NAMES;
use plyscope_system::run_folder::{Activity, Order};
use plyscope_viewer::{
    paint::colour,
    widgets::{self, faint},
};

use super::form::{self, Change};
use crate::window::{
    app_state::{Train, TrainingChoices},
    commands::Command,
    dialogs::{Dialog, Owner},
    shell::AppContext,
};

pub fn show(ui: &mut Ui, cx: &AppContext<'_>) {
    let mut choices = cx.app.training.choices.clone();
    if cx.app.source().has_many_agents() {
        ui.label(faint("Pommerman has no networks to train."));
    } else {
        ui.push_id("new run", |ui| new_run(ui, cx, &mut choices));
    }
    ui.separator();
    form::row(ui, widgets::bold(ui, "Runs"), "", |ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            cx.wire(ui.button("Add a folder…"), Command::Show(Dialog::AddRuns))
        })
    });
    let training = &cx.app.training;
    if training.runs.is_empty() {
        ui.label(faint("None yet. A run goes on when the window is closed, and is listed here when it opens again."));
    }
    let families = training.families().into_iter().enumerate().rev();
    for (family, run) in families.flat_map(|(index, runs)| runs.into_iter().map(move |run| (index, run))) {
        ui.push_id(run.folder.path(), |ui| {
            if heading(ui, cx, &mut choices, run, family) {
                ui.indent("run", |ui| controls(ui, cx, &mut choices, run));
            }
        });
    }
    if choices != training.choices {
        cx.send(Command::SetTrainingChoices(Box::new(choices)));
    }
}

fn new_run(ui: &mut Ui, cx: &AppContext<'_>, choices: &mut TrainingChoices) {
    let scene = cx.app.scene().clone();
    let palette = cx.palette;
    let devices = match &cx.app.training.hardware {
        None => {
            if !cx.app.training.has_asked {
                cx.send(Command::Train(Train::FindHardware));
            }
            Vec::new()
        }
        Some(Ok(hardware)) => {
            if let Some(advice) = &hardware.advice {
                ui.label(RichText::new(advice).color(colour(palette.sides[1])));
            }
            hardware.devices.clone()
        }
        Some(Err(cause)) => {
            ui.add(Label::new(RichText::new(format!("Error: {cause}")).color(colour(palette.danger))).selectable(true));
            if ui.button("Look again").clicked() {
                cx.send(Command::Train(Train::FindHardware));
            }
            return;
        }
    };
    let (Ok(form), Ok(run), false) = (scene.training_form(), scene.planner_setup(0), cx.app.is_recorded()) else {
        ui.label(faint("A recording cannot be trained. Setup can run its scene live."));
        return;
    };
    ui.horizontal(|ui| {
        cx.wire(ui.add(Button::new(widgets::bold(ui, "Start training")).selected(true)), Command::Train(Train::Start));
        let planner = run.label.split(',').next().unwrap_or_default();
        ui.add(Label::new(faint(format!("{planner} on {}", scene.env.name))).truncate()).on_hover_text(format!(
            "Planner A plays, with the network as its value. The run goes in {}.",
            cx.app.training.home.display()
        ));
    });
    if scene.training.is_none() {
        ui.label(faint("This scene has the paper's settings, which take days. These are tuned for a small machine:"));
        let recipes = BUNDLED_SCENES.iter().filter(|(_, text)| text.contains("training: ("));
        ui.horizontal_wrapped(|ui| {
            for (name, _) in recipes {
                if ui.link(*name).on_hover_text("Open this scene").clicked()
                    && let Ok(scene) = Scene::bundled(name)
                {
                    cx.send(Command::OpenScene(Box::new(scene)));
                }
            }
        });
    }

    form::row(ui, "device".into(), "Where the network is trained. A GPU is taken when there is one.", |ui| {
        let auto = devices.first().map_or("looking…".into(), |best| format!("auto: {best}"));
        let shown = if choices.device == "auto" { &auto } else { &choices.device };
        ComboBox::from_id_salt("device").selected_text(shown).show_ui(ui, |ui| {
            ui.selectable_value(&mut choices.device, "auto".into(), &auto);
            devices.iter().for_each(|name| _ = ui.selectable_value(&mut choices.device, name.clone(), name));
        });
    });
    let help = "So many runs start at once, with the scene's seed and those after it. Their curves get a 95% band.";
    form::number_row(ui, "seeds", help, DragValue::new(&mut choices.seeds).range(1..=16).speed(0.05));
    let settings = egui::CollapsingHeader::new("Network and settings").show_unindented(ui, |ui| form::show(ui, &form));
    match settings.body_returned.flatten() {
        Some(Change::Set(key, value)) => {
            let mut changed = scene;
            match changed.set_training(&format!("{key}={value}")) {
                Ok(()) => cx.edit(|scene| *scene = changed),
                Err(cause) => cx.send(Command::Fail(format!("{cause}. The change was not made."))),
            }
        }
        Some(Change::PickFile(key)) => cx.send(Command::Show(Dialog::FileFor(Owner::Training, key))),
        None => {}
    }
}

/// A run's line in the list. Returns whether it is the picked one.
fn heading(ui: &mut Ui, cx: &AppContext<'_>, choices: &mut TrainingChoices, run: &RunState, family: usize) -> bool {
    let training = &cx.app.training;
    let palette = cx.palette;
    let is_picked = training.picked().is_some_and(|picked| picked.folder == run.folder);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let mut is_plotted = training.is_plotted(run);
        if ui.checkbox(&mut is_plotted, "").on_hover_text("Show its curves").changed() {
            choices.plotted.insert(run.folder.path().to_owned(), is_plotted);
        }
        widgets::key(ui, palette.line(family), "");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let (word, tint) = match run.report.activity {
                activity if activity.is_live() && run.order == Order::Stop => ("stopping…", palette.sides[1]),
                Activity::Running => ("running", palette.success),
                Activity::Paused => ("paused", palette.sides[1]),
                Activity::Finished => ("finished", palette.muted),
                Activity::Failed => ("failed", palette.danger),
                Activity::Interrupted if run.checkpoints.is_empty() => ("not begun", palette.muted),
                Activity::Interrupted => ("interrupted", palette.danger),
                _ => ("stopped", palette.muted),
            };
            ui.label(RichText::new(word).small().color(colour(tint)));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                let name = ui.add(Button::selectable(is_picked, run.name()).truncate());
                if name.on_hover_text(run.folder.path().to_string_lossy()).clicked() {
                    choices.pick(run.folder.path());
                }
            });
        });
    });
    is_picked
}

fn controls(ui: &mut Ui, cx: &AppContext<'_>, choices: &mut TrainingChoices, run: &RunState) {
    if let Some(latest) = run.rounds().last() {
        let minutes = format::short_number((latest.seconds / 6.0).round() / 10.0);
        let counts = [(latest.updates, "update"), (latest.episodes, "episode")]
            .map(|(count, thing)| format::counted(count, thing));
        ui.label(faint(format!("{}, {}, {minutes} min\non {}", counts[0], counts[1], run.report.device)));
    }
    let unreadable =
        [run.scene.as_ref().err(), run.metrics.as_ref().err()].into_iter().flatten().map(ToString::to_string);
    for cause in run.report.error.iter().cloned().chain(unreadable) {
        ui.add(Label::new(RichText::new(cause).small().color(colour(cx.palette.danger))).selectable(true));
    }
    ui.horizontal_wrapped(|ui| {
        let activity = run.report.activity;
        if activity != Activity::Finished {
            let verb = if activity == Activity::Running { "Pause" } else { "Resume" };
            cx.wire(ui.button(verb), Command::Train(Train::PauseOrResume));
        }
        if activity.is_live() {
            cx.wire(ui.button("Stop"), Command::Train(Train::Stop));
        }
        if ui.button("Open its scene").on_hover_text("Its world and planner, with its best weights").clicked() {
            cx.send(Command::OpenFile(run.folder.path().to_owned()));
        }
    });
    if run.checkpoints.is_empty() {
        return;
    }
    let name = |updates: u64| {
        let row = run.rounds().iter().rfind(|row| row.updates == updates && row.valid_return.is_some());
        let solved = row.and_then(|row| row.valid_solved_rate).map(|rate| format!(": {:.1}% solved", rate * 100.0));
        let score = solved.or(row.and_then(|row| row.valid_return).map(|mean| format!(": return {mean:.2}")));
        format!("update {}{}", format::count(updates), score.unwrap_or_default())
    };
    let best = format!("Best, {}", run.report.best.map_or("so far".into(), name));
    let picked = &mut choices.checkpoint;
    let list = ComboBox::from_id_salt("checkpoint").width(ui.available_width()).truncate();
    list.selected_text(picked.map_or(best.clone(), name)).show_ui(ui, |ui| {
        ui.selectable_value(picked, None, best);
        for checkpoint in run.checkpoints.iter().rev() {
            ui.selectable_value(picked, Some(checkpoint.updates), name(checkpoint.updates));
        }
    });
    for (label, help, follows) in [
        ("Load it into", "That checkpoint becomes the side's value.", false),
        ("Follow the newest", "The side searches again with each new checkpoint.", true),
    ] {
        form::row(ui, label.into(), help, |ui| {
            for (side, name) in SIDE_NAMES.iter().enumerate() {
                let button = Button::new(widgets::bold(ui, *name).color(colour(cx.palette.sides[side])))
                    .min_size([34.0, 0.0].into());
                let button = ui.add(button.selected(follows && cx.app.training.is_followed(run, side)));
                cx.wire(button, Command::Train(if follows { Train::Follow(side) } else { Train::Load(side) }));
            }
        });
    }
}
