//! Key presses with the modifiers that were held at that very moment.
//!
//! bevy_egui gives every press of a frame the modifiers of the frame's end. On a slow frame, Ctrl is up again by then.

use bevy::{
    input::keyboard::{Key, KeyboardFocusLost, KeyboardInput},
    prelude::*,
};
use bevy_egui::{
    EguiGlobalSettings, EguiInputSet,
    helpers::{bevy_to_egui_key, bevy_to_egui_physical_key},
    input::ModifierKeysState,
};

/// The presses of this frame, in order.
#[derive(Resource, Default)]
pub struct Presses(pub Vec<(egui::Key, egui::Modifiers)>);

pub fn plugin(app: &mut App) {
    app.world_mut().resource_mut::<EguiGlobalSettings>().input_system_settings.run_write_modifiers_keys_state_system =
        false;
    app.init_resource::<Presses>().add_systems(PreUpdate, track.in_set(EguiInputSet::InitReading));
}

fn track(
    mut inputs: MessageReader<KeyboardInput>,
    mut focus_lost: MessageReader<KeyboardFocusLost>,
    mut held: Local<ModifierKeysState>,
    mut for_egui: ResMut<ModifierKeysState>,
    mut presses: ResMut<Presses>,
) {
    presses.0.clear();
    let mut at_last_press = None;
    for input in inputs.read() {
        let is_down = input.state.is_pressed();
        match (&input.logical_key, input.key_code) {
            (Key::Shift, _) => held.shift = is_down,
            (Key::Control, _) => held.ctrl = is_down,
            // With Shift held, X11 calls the Alt key Meta.
            (Key::Alt, _) | (Key::Meta, KeyCode::AltLeft | KeyCode::AltRight) => held.alt = is_down,
            (Key::Super | Key::Meta, _) => held.win = is_down,
            (logical, physical) if is_down => {
                let key = bevy_to_egui_key(logical).or(bevy_to_egui_physical_key(&physical));
                presses.0.extend(key.map(|key| (key, held.to_egui_modifiers())));
                at_last_press = Some(*held);
            }
            _ => {}
        }
    }
    if focus_lost.read().count() > 0 {
        *held = ModifierKeysState::default();
    }
    *for_egui = at_last_press.unwrap_or(*held);
}
