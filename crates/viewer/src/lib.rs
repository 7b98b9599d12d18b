//! The panes that show a search, in plain egui.
//!
//! A host owns a [`Viewer`] and the sides that it shows. In each frame it applies the last frame's [`Command`]s, calls
//! [`Viewer::update`], and draws with a [`UiContext`]. Panes only read, and say what should change as commands. What the
//! viewer cannot do itself, such as playing a move, comes back to the host as a [`Request`].
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod bars;
mod command;
mod context;
mod dock;
pub mod focus;
pub mod paint;
mod panes;
mod state;
pub mod theme;
pub mod widgets;

pub use bars::transport;
pub use command::{Command, DeathCommand, DebugCommand, Overlay, Request, Time, TreeCommand};
pub use context::{Host, Source, UiContext};
pub use dock::Dock;
pub use panes::{page_header, scrolled, show_pane};
pub use state::{Playback, Pointer, Viewer};
