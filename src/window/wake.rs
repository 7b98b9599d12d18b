//! The window sleeps until there is input, a worker has a result, or egui wants another frame.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{Receiver, RecvTimeoutError, channel},
    },
    time::{Duration, Instant},
};

use bevy::{
    prelude::*,
    winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent},
};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use egui::{Event, Modifiers, RawInput};
use plyscope_run::Waker;

use super::Frame;

/// The renderer compiles its shaders during the first frames, and shows nothing until it has.
const WARM_UP_FRAMES: u32 = 20;

static WAS_WOKEN: AtomicBool = AtomicBool::new(false);

pub fn plugin(app: &mut App) {
    // Device events would wake it whenever the mouse moves in any other window.
    let mode = UpdateMode::reactive_low_power(Duration::from_secs(60));
    app.insert_resource(WinitSettings { focused_mode: mode, unfocused_mode: mode }).add_systems(
        EguiPrimaryContextPass,
        ((honour_delays, filter_input).run_if(run_once), warm_up, redraw_after_wake).in_set(Frame::Prepare),
    );
}

pub fn waker(world: &World) -> Waker {
    let proxy = world.get_resource::<EventLoopProxyWrapper>().map(|proxy| (**proxy).clone());
    Arc::new(move || {
        WAS_WOKEN.store(true, Ordering::Relaxed);
        _ = proxy.as_ref().map(|proxy| proxy.send_event(WinitUserEvent::WakeUp));
    })
}

/// Runs `work` on a new thread, and wakes the window with its result. A panic disconnects the receiver.
pub fn spawn<T: Send + 'static>(waker: &Waker, work: impl FnOnce() -> T + Send + 'static) -> Receiver<T> {
    let (sender, receiver) = channel();
    let waker = Arc::clone(waker);
    std::thread::spawn(move || {
        _ = sender.send(work());
        waker();
    });
    receiver
}

/// bevy_egui ignores requests for a frame after a delay, which tooltips need.
fn honour_delays(mut contexts: EguiContexts, proxy: Res<EventLoopProxyWrapper>) -> Result {
    let (proxy, (deadlines, asked)) = ((**proxy).clone(), channel::<Instant>());
    std::thread::spawn(move || {
        let mut soonest: Option<Instant> = None;
        loop {
            match asked.recv_timeout(soonest.map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()))) {
                Ok(at) => soonest = Some(soonest.map_or(at, |soonest| soonest.min(at))),
                Err(RecvTimeoutError::Timeout) if proxy.send_event(WinitUserEvent::WakeUp).is_ok() => soonest = None,
                Err(_) => return,
            }
        }
    });
    contexts.ctx_mut()?.set_request_repaint_callback(move |request| {
        _ = Instant::now().checked_add(request.delay).map(|at| deadlines.send(at));
    });
    Ok(())
}

fn filter_input(mut contexts: EguiContexts) -> Result {
    contexts.ctx_mut()?.add_plugin(QuietInput(Modifiers::NONE));
    Ok(())
}

/// bevy_egui reports the modifier keys in every frame, and any event makes egui ask for another frame. This drops the
/// reports that say nothing new.
struct QuietInput(Modifiers);

impl egui::Plugin for QuietInput {
    fn debug_name(&self) -> &'static str {
        "quiet input"
    }

    fn input_hook(&mut self, _: &egui::Context, input: &mut RawInput) {
        input.events.retain(|event| match *event {
            Event::ModifiersChanged(held) => std::mem::replace(&mut self.0, held) != held,
            _ => true,
        });
    }
}

/// A letter that is new to the font's texture shows only from the second frame on.
fn redraw_after_wake(mut contexts: EguiContexts) -> Result {
    if WAS_WOKEN.swap(false, Ordering::Relaxed) {
        contexts.ctx_mut()?.request_repaint();
    }
    Ok(())
}

fn warm_up(mut contexts: EguiContexts, mut frames: Local<u32>) -> Result {
    if *frames < WARM_UP_FRAMES {
        *frames += 1;
        contexts.ctx_mut()?.request_repaint();
    }
    Ok(())
}
