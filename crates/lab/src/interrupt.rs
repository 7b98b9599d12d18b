//! Ctrl+C, for commands that have something to put in order before they end.

use std::sync::atomic::{AtomicBool, Ordering};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on the first Ctrl+C is only noted, and the function given says so. A second ends the program at once.
pub fn watch() -> impl Fn() -> bool + Sync + Copy {
    // Without a handler the first one ends the program, which is still safe.
    _ = ctrlc::set_handler(|| {
        if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    });
    has_come
}

/// Whether Ctrl+C has been pressed since [`watch`].
pub fn has_come() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}
