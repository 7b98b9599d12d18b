//! A message that floats over the panes, so that nothing moves under the pointer when it comes or goes.

use std::time::Duration;

use egui::{Align2, Area, Context, Label, Order, Stroke};
use plyscope_core::format;
use plyscope_viewer::paint::colour;

use super::{app_state::NoticeKind, commands::Command, shell::AppContext};

/// Errors and warnings stay until they are dismissed, and other notices for this long.
const SHOWN_FOR: Duration = Duration::from_secs(6);

pub fn show(ctx: &Context, cx: &AppContext<'_>) {
    let AppContext { app, palette, .. } = cx;
    if let Some(notice) = app.notice.as_ref().filter(|notice| notice.kind == NoticeKind::Info) {
        match SHOWN_FOR.checked_sub(notice.since.elapsed()) {
            Some(left) => ctx.request_repaint_after(left),
            None => cx.send(Command::CloseNotice),
        }
    }
    let (text, tint, button) = match (&app.notice, app.out_of_memory()) {
        (Some(notice), _) => match notice.kind {
            NoticeKind::Info => (notice.text.clone(), palette.pointed, "Dismiss"),
            NoticeKind::Warning => (format!("Warning: {}", notice.text), palette.sides[1], "Dismiss"),
            NoticeKind::Error => (format!("Error: {}", notice.text), palette.danger, "Dismiss"),
        },
        (None, Some(bytes)) => {
            let size = format::count(bytes >> 20);
            (format!("A search has paused, because it takes about {size} MB of memory."), palette.danger, "Allow more")
        }
        (None, None) => return,
    };
    let frame = egui::Frame::popup(&ctx.global_style())
        .fill(colour(palette.panel.mixed(tint, 0.2)))
        .stroke(Stroke::new(1.0, colour(tint)));
    // Each text gets an area of its own, since an area keeps its size.
    let area = Area::new(egui::Id::new(("notice", &text)))
        .order(Order::Foreground)
        .anchor(Align2::CENTER_BOTTOM, [0.0, -90.0]);
    area.show(ctx, |ui| {
        frame.show(ui, |ui| {
            ui.set_max_width(680.0);
            ui.add(Label::new(&text).wrap().selectable(true));
            if ui.button(button).clicked() {
                cx.send(if app.notice.is_some() { Command::CloseNotice } else { Command::AllowMoreMemory });
            }
        });
    });
}
