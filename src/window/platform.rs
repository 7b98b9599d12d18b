//! What the window needs of the system, and what it says when that is missing.

use bevy::{
    ecs::system::NonSendMarker,
    prelude::*,
    window::{Monitor, WindowCreated},
    winit::WINIT_WINDOWS,
};

use crate::cli::Failure;

const HEADLESS_HINT: &str =
    "`plyscope --help` lists the commands that need no window, and `render` makes pictures without one";

/// Bevy and winit panic when something is missing. Each entry has a part of the panic's message, and our advice.
const KNOWN_PANICS: [(&str, &str); 4] = [
    (
        "Unable to find a GPU",
        "there is no graphics driver to draw with. On Linux, install Vulkan's loader and a driver: libvulkan1 and \
         mesa-vulkan-drivers also draw without a GPU",
    ),
    ("LibraryOpenError", "a library of X11 is missing. Install libx11-6, libx11-xcb1, libxcursor1 and libxi6"),
    (
        "Failed to build event loop",
        "the display cannot be opened. See that DISPLAY or WAYLAND_DISPLAY names one that is running, and for Wayland \
         that libwayland-client0 is installed",
    ),
    ("libxkbcommon", "the keyboard's library is missing. Install libxkbcommon-x11-0"),
];

/// Call this before the app is built.
pub fn prepare() -> Result<(), Failure> {
    let is_unset = |name: &&str| std::env::var_os(name).is_none_or(|display| display.is_empty());
    if cfg!(all(unix, not(target_os = "macos")))
        && ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].iter().all(is_unset)
    {
        let cause = "there is no display to open the window on: DISPLAY is not set, nor is WAYLAND_DISPLAY";
        return Err(Failure::Failed(format!("{cause}. {HEADLESS_HINT}")));
    }
    let default_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        match KNOWN_PANICS.iter().find(|(words, _)| message.contains(words)) {
            Some((_, advice)) => {
                eprintln!("error: {advice}. {HEADLESS_HINT}");
                plyscope_system::cleanup::before_exit();
                std::process::exit(1)
            }
            None => default_hook(panic),
        }
    }));
    Ok(())
}

pub fn plugin(app: &mut App) {
    app.add_systems(Update, (fit_monitor.run_if(run_once), set_icon.run_if(on_message::<WindowCreated>)));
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

/// Wayland takes the icon from the desktop entry instead.
fn set_icon(_on_the_main_thread: NonSendMarker) {
    let icon = winit::window::Icon::from_rgba(crate::icon::pixels(), 64, 64).ok();
    WINIT_WINDOWS.with_borrow(|all| all.windows.values().for_each(|window| window.set_window_icon(icon.clone())));
}
