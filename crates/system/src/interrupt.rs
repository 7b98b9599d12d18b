//! Ctrl+C, SIGTERM and SIGHUP. Each ends the program with no child process or scratch file left behind.

use std::sync::{
    Once,
    atomic::{AtomicBool, Ordering},
};

use crate::cleanup;

static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on a signal ends the program only after [`cleanup::before_exit`].
pub fn install() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(platform::install);
}

/// For work that must save before it exits. From now on the first signal only sets a flag, which the returned function
/// reads.
///
/// A second Ctrl+C ends the program at once. After SIGTERM or SIGHUP it has five seconds.
pub fn watch() -> impl Fn() -> bool + Sync + Copy {
    IS_WATCHED.store(true, Ordering::Relaxed);
    install();
    has_come
}

/// Whether a signal has come since [`watch`].
pub fn has_come() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

/// The last call of `main`. It cleans up, and passes on a SIGTERM or SIGHUP that was put off.
pub fn finish() {
    cleanup::before_exit();
    platform::raise_pending();
}

/// Notes a signal, and tells whether it is the first and somebody is watching for it.
fn is_first_and_watched() -> bool {
    IS_WATCHED.load(Ordering::Relaxed) && !IS_INTERRUPTED.swap(true, Ordering::Relaxed)
}

#[cfg(unix)]
mod platform {
    use std::{ffi::c_int, sync::OnceLock, thread, time::Duration};

    use signal_hook::{
        consts::{SIGHUP, SIGINT, SIGTERM},
        iterator::Signals,
        low_level::emulate_default_handler,
    };

    use super::{IS_WATCHED, Ordering, cleanup, is_first_and_watched};

    const DEADLINE: Duration = Duration::from_secs(5);

    static PENDING: OnceLock<c_int> = OnceLock::new();

    pub(super) fn install() {
        // `nohup` asks for SIGHUP to be ignored.
        let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| signal != SIGHUP || !is_ignored(signal));
        // Without a handler a signal still ends the program.
        let Ok(mut signals) = Signals::new(wanted) else { return };
        _ = thread::Builder::new().name("signals".into()).spawn(move || signals.forever().for_each(handle));
    }

    fn handle(signal: c_int) {
        let is_first = is_first_and_watched();
        if !IS_WATCHED.load(Ordering::Relaxed) {
            die_of(signal);
        } else if signal != SIGINT {
            if PENDING.set(signal).is_ok() {
                _ = thread::Builder::new().spawn(move || {
                    thread::sleep(DEADLINE);
                    die_of(signal);
                });
            }
        } else if !is_first {
            cleanup::before_exit();
            std::process::exit(1);
        }
    }

    /// The parent then sees which signal it was, so a shell's loop stops too.
    fn die_of(signal: c_int) {
        cleanup::before_exit();
        _ = emulate_default_handler(signal);
    }

    pub(super) fn raise_pending() {
        if let Some(&signal) = PENDING.get() {
            _ = emulate_default_handler(signal);
        }
    }

    #[expect(unsafe_code, reason = "no safe call reads how a signal is handled")]
    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills in the old one.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
        }
    }
}

#[cfg(not(unix))]
mod platform {
    pub(super) fn install() {
        // Without a handler Ctrl+C still ends the program.
        _ = ctrlc::set_handler(|| {
            if !super::is_first_and_watched() {
                super::cleanup::before_exit();
                std::process::exit(1);
            }
        });
    }

    pub(super) fn raise_pending() {}
}
