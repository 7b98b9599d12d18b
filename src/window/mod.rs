//! The window: a Bevy app made of small plugins.
//!
//! [`bench::Bench`] holds the scene and the cursor. Each frame turns keys into commands, runs them, moves the cursor
//! and draws. Panels keep no copy of the search: they ask the bench.

mod agent_bar;
mod bench;
mod commands;
mod dialogs;
mod dock;
mod focus;
mod heat_bar;
mod keyboard;
mod keys;
mod menu;
mod notice;
mod paint;
mod panes;
mod platform;
mod rescue;
mod screen_text;
mod settings;
mod shell;
mod theme;
mod timeline;
mod tour;
mod transport;
mod wake;
mod widgets;

use std::path::PathBuf;

use bevy::{
    core_pipeline::tonemapping::Tonemapping,
    log::{Level, LogPlugin},
    prelude::*,
    window::WindowResizeConstraints,
};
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
    let document = bench::Document::open(files)?;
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
            .set(LogPlugin { level: Level::ERROR, ..default() })
            // Signals are handled in `interrupt`, which also ends child processes.
            .disable::<bevy::app::TerminalCtrlCHandlerPlugin>(),
    )
    .add_plugins(EguiPlugin { bindless_mode_array_size: None })
    .configure_sets(EguiPrimaryContextPass, frame)
    .add_systems(Startup, |mut commands: Commands| {
        // Shapes come with their edges smoothed, and their colours must reach the screen as they are.
        commands.spawn((Camera2d, Msaa::Off, Tonemapping::None));
    });

    let bench = bench::Bench::new(document, wake::waker(app.world()));
    app.insert_non_send(bench).add_plugins((
        platform::plugin,
        wake::plugin,
        settings::plugin,
        theme::plugin,
        keyboard::plugin,
        keys::plugin,
        commands::plugin,
        bench::plugin,
        shell::plugin,
        dialogs::plugin,
        screen_text::plugin,
    ));
    if let Some(run) = files.first().filter(|file| plyscope_lab::training::RunFolder::at(file).exists()) {
        app.world_mut().resource_mut::<settings::Settings>().add_runs(run);
        app.world_mut().non_send_mut::<bench::Bench>().training.pick(run);
    }
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(_) => Err(Failure::Failed("the window closed because of the error above".into())),
    }
}
