//! Where Tab takes the keyboard's focus, and the ring that shows it.

use egui::{Color32, Context, Id, Key, LayerId, Order, Rect, Sense, Stroke, StrokeKind, Ui, Vec2};

fn holder() -> Id {
    Id::new("holds the focus")
}

/// Whether Tab has been pressed with no control in focus and no dialog open.
pub(crate) fn is_sought(ctx: &Context) -> bool {
    ctx.input(|input| input.key_pressed(Key::Tab) && input.modifiers.is_none())
        && ctx.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none())
}

/// Keeps that Tab from the window's first control, until [`hand_on`].
pub(crate) fn hold(ctx: &Context) {
    ctx.memory_mut(|memory| memory.request_focus(holder()));
}

/// Gives the focus to the control that comes next.
pub(crate) fn hand_on(ui: &mut Ui) {
    ui.interact(Rect::from_min_size(ui.cursor().min, Vec2::ZERO), holder(), Sense::focusable_noninteractive());
}

/// Pictures, tabs and plots take the focus too, and would not show it.
pub fn outline(ctx: &Context, colour: Color32) {
    if let Some(focused) = ctx.memory(|memory| memory.focused()).and_then(|id| ctx.read_response(id)) {
        let painter = ctx.layer_painter(LayerId::new(Order::Tooltip, holder()));
        painter.rect_stroke(focused.interact_rect, 4.0, Stroke::new(1.5, colour), StrokeKind::Middle);
    }
}
