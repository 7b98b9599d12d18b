//! The window: a Bevy app made of small plugins.
//!
//! [`bench::Bench`] holds the scene and the cursor. Each frame turns keys into commands, runs them, moves the cursor
//! and draws. Panels keep no copy of the search: they ask the bench.

mod agent_bar;
mod bench;
mod commands;
mod dialogs;
mod dock;
mod heat_bar;
mod keyboard;
mod keys;
mod menu;
mod notice;
mod paint;
mod panes;
mod screen_text;
mod settings;
mod shell;
mod theme;
mod timeline;
mod transport;
mod wake;
mod widgets;

use std::path::PathBuf;

use bevy::{
    core_pipeline::tonemapping::Tonemapping,
    log::{Level, LogPlugin},
    prelude::*,
    window::{Monitor, WindowResizeConstraints},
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
    if cfg!(target_os = "linux") && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty()) {
        let cause = "there is no display to open the window on: DISPLAY is not set. \
                     `plyscope --help` lists the commands that need none";
        return Err(Failure::Failed(cause.into()));
    }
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
            .set(WindowPlugin { primary_window: Some(window), ..default() })
            .set(LogPlugin { level: Level::ERROR, ..default() }),
    )
    .add_plugins(EguiPlugin { bindless_mode_array_size: None })
    .configure_sets(EguiPrimaryContextPass, frame)
    .add_systems(Startup, |mut commands: Commands| {
        // Shapes come with their edges smoothed, and their colours must reach the screen as they are.
        commands.spawn((Camera2d, Msaa::Off, Tonemapping::None));
    });
    app.add_systems(Update, fit_monitor.run_if(run_once));
    let bench = bench::Bench::new(document, wake::waker(app.world()));
    app.insert_non_send(bench).add_plugins((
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

/// On a large monitor the window starts large, since two trees need the room.
fn fit_monitor(mut window: Single<&mut Window>, monitors: Query<&Monitor>) {
    let sizes = monitors.iter().map(|monitor| monitor.physical_size().as_vec2() / monitor.scale_factor as f32);
    let size = (sizes.reduce(Vec2::min).unwrap_or_default() * 0.9).min(Vec2::new(2200.0, 1280.0));
    if size.cmpgt(window.size()).all() {
        window.resolution.set(size.x.round(), size.y.round());
        window.position = WindowPosition::Centered(MonitorSelection::Current);
    }
}
