//! The window: a Bevy app made of small plugins.
//!
//! It hosts the panes of `plyscope_viewer`, and adds what needs files, threads or the registry: scenes, forms, dialogs
//! and training. Each frame turns keys into commands, runs those and the panes' commands, moves the cursor, and draws.

mod app_state;
mod commands;
mod dialogs;
mod keyboard;
mod keys;
mod menu;
mod notice;
mod panes;
mod platform;
mod rescue;
mod screen_text;
mod settings;
mod shell;
mod tour;
mod wake;

use std::path::PathBuf;

use bevy::{core_pipeline::tonemapping::Tonemapping, log::LogPlugin, prelude::*, window::WindowResizeConstraints};
use bevy_egui::{EguiPlugin, EguiPrimaryContextPass};

use crate::cli::Failure;

/// The order of a frame.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
enum Frame {
    Prepare,
    Input,
    Commands,
    Advance,
    Panels,
    Dialogs,
    Finish,
}

/// Opens the window on `files`, and returns when it is closed.
pub fn run(files: &[PathBuf]) -> Result<(), Failure> {
    let document = app_state::Document::open(files)?;
    platform::prepare()?;
    let window = Window {
        title: "plyscope".into(),
        name: Some("plyscope".into()),
        resize_constraints: WindowResizeConstraints { min_width: 900.0, min_height: 560.0, ..default() },
        ..default()
    };
    let frame = {
        use Frame::*;
        (Prepare, Input, Commands, Advance, Panels, Dialogs, Finish).chain()
    };
    let mut app = App::new();
    app.add_plugins(
        DefaultPlugins
            .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
            // `main` has set up logging.
            .disable::<LogPlugin>()
            // Signals are handled in `interrupt`, which also ends child processes.
            .disable::<bevy::app::TerminalCtrlCHandlerPlugin>(),
    )
    .add_plugins(EguiPlugin { bindless_mode_array_size: None })
    .configure_sets(EguiPrimaryContextPass, frame)
    .add_systems(Startup, |mut commands: Commands| {
        // Shapes come with their edges smoothed, and their colours must reach the screen as they are.
        commands.spawn((Camera2d, Msaa::Off, Tonemapping::None));
    });

    let state = app_state::AppState::new(document, wake::waker(app.world()));
    app.insert_non_send(state).add_plugins((
        platform::plugin,
        wake::plugin,
        settings::plugin,
        keyboard::plugin,
        keys::plugin,
        commands::plugin,
        app_state::plugin,
        shell::plugin,
        dialogs::plugin,
        screen_text::plugin,
    ));
    if let Some(run) = files.first().filter(|file| plyscope_system::run_folder::RunFolder::at(file).exists()) {
        app.world_mut().resource_mut::<settings::Settings>().add_runs(run);
        app.world_mut().non_send_mut::<app_state::AppState>().training.choices.pick(run);
    }
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(_) => Err(Failure::Failed("the window closed because of the error above".into())),
    }
}
