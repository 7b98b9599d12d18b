//! Picking a file to open or to save.

use std::path::{Path, PathBuf};

use egui::{Align2, Context, Key};
use egui_file_dialog::{DialogState, FileDialog};
use plyscope_batch::training::runs_at;
use plyscope_run::Change;

use super::{Dialog, Owner};
use crate::window::{app_state::AppState, settings::Settings};

pub struct Picker {
    purpose: Dialog,
    dialog: FileDialog,
}

/// A file dialog that starts beside the files in use.
pub fn dialog(title: &str, app: &AppState) -> FileDialog {
    // Weights lie deep in a run's folder, which is a poor place to start.
    let is_weights = |file: &Path| file.extension().is_some_and(|ending| ending == "safetensors");
    let near = app.inputs().into_iter().find(|file| !is_weights(file));
    let folder = near.and_then(|file| std::path::absolute(file).ok()?.parent().map(Path::to_owned));
    let folder = folder.or(std::env::current_dir().ok()).unwrap_or_default();
    FileDialog::new()
        .title(title)
        .initial_directory(folder)
        .anchor(Align2::CENTER_CENTER, [0.0, 0.0])
        .default_size([760.0, 440.0])
}

/// Shows `dialog`. When it is done, gives the file picked, if one was.
pub fn outcome(dialog: &mut FileDialog, ctx: &Context) -> Option<Option<PathBuf>> {
    // The dialog itself would take the first Escape for leaving its box of text.
    if ctx.input(|input| input.key_pressed(Key::Escape)) {
        return Some(None);
    }
    let is_open = *dialog.update(ctx).state() == DialogState::Open;
    (!is_open).then(|| dialog.take_picked())
}

/// Adds `ending` to a name that has none, unless that would overwrite a file without asking.
pub fn with_ending(file: PathBuf, ending: &str) -> PathBuf {
    Some(file.with_extension(ending)).filter(|named| file.extension().is_none() && !named.exists()).unwrap_or(file)
}

impl Picker {
    pub fn new(purpose: Dialog, app: &AppState) -> Self {
        let mut dialog = match purpose {
            Dialog::SaveAs => {
                let name =
                    app.file().and_then(Path::file_name).map_or("scene.ron".into(), |name| name.to_string_lossy());
                dialog("Save the scene", app).default_file_name(&name)
            }
            Dialog::AddRuns => dialog("Choose a training run, a folder of runs, or a sweep", app),
            Dialog::FileFor(_, key) => dialog(&format!("Choose the file for `{key}`"), app),
            Dialog::RecordTo(_) => dialog("Record to", app).default_file_name("search.plyrec"),
            Dialog::OpenBeside => dialog("Open a recording beside this one", app),
            _ => dialog("Open a scene, a recording, a level collection, a graph or a matrix", app),
        };
        if matches!(purpose, Dialog::SaveAs | Dialog::RecordTo(_)) {
            dialog.save_file()
        } else if purpose == Dialog::AddRuns {
            dialog.pick_directory()
        } else {
            dialog.pick_file()
        }
        Self { purpose, dialog }
    }

    /// Returns whether it is done.
    pub fn show(&mut self, ctx: &Context, app: &mut AppState, settings: &mut Settings) -> bool {
        let Some(picked) = outcome(&mut self.dialog, ctx) else { return false };
        match (self.purpose, picked) {
            (Dialog::SaveAs, Some(file)) => app.save(&with_ending(file, "ron")),
            (Dialog::RecordTo(detail), Some(file)) => app.record(&with_ending(file, "plyrec"), detail),
            (Dialog::OpenBeside, Some(file)) => app.open_beside(file),
            (Dialog::AddRuns, Some(folder)) => match runs_at(&folder).first() {
                Some(run) => {
                    settings.add_runs(&folder);
                    app.training.choices.pick(run.path());
                }
                None => app.fail(format!("{}: there is no training run in this folder", folder.display())),
            },
            (Dialog::FileFor(Owner::Branch, key), Some(file)) => {
                app.branch(Change::Set(key.into(), file.to_string_lossy().into()))
            }
            (Dialog::FileFor(owner, key), Some(file)) => app.edit(|scene| {
                let spec = match owner {
                    Owner::World => {
                        scene.episode = 0;
                        Some(&mut scene.env)
                    }
                    Owner::Planner(side) => scene.planners.get_mut(side),
                    Owner::Opponent => scene.opponent.as_mut(),
                    Owner::Branch => None,
                    Owner::Training => Some(scene.training.get_or_insert_default()),
                };
                if let Some(spec) = spec {
                    spec.set(key, file.to_string_lossy().as_ref().into());
                }
            }),
            (_, Some(file)) => app.open(vec![file]),
            (_, None) => {}
        }
        true
    }
}
