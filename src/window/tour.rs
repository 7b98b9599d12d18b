//! A few cards for a first visit. Each outlines a part of the window, which goes on working beneath it.

use egui::{Align, Area, Button, Context, Id, Label, LayerId, Layout, Rect, Stroke, StrokeKind, Ui, vec2};
use plyscope_viewer::{
    paint::colour,
    widgets::{self, faint},
};

use super::{commands::Command, shell::AppContext};

/// The parts of the window that it visits.
pub struct Regions {
    pub planner: Rect,
    pub transport: Rect,
    pub inspector: Rect,
    pub menu: Rect,
}

/// A title, a text, and the part that they are about.
type Stop = (&'static str, &'static str, fn(&Regions) -> Rect);

const STOPS: [Stop; 4] = [
    (
        "A world, and the search about it",
        "Each dot is a future that the planner has thought of. Its fill is its value, a thick edge is a well-trodden one, \
         and pink is the latest pass. Point at a dot to see its state on the world.",
        |regions| regions.planner,
    ),
    (
        "Time goes both ways",
        "Space pauses. ← and → step by event, pass or move, and ↑ and ↓ go from move to move. Drag on the timeline to jump.",
        |regions| regions.transport,
    ),
    (
        "Ask it why",
        "Click a node, and the Inspector has its numbers. 4 explains the move that was chosen, 5 finds the one that lost, and 6 tries \
         another. S changes the planners.",
        |regions| regions.inspector,
    ),
    (
        "There is more to see",
        "The Gallery has a scene for each question. Drop your own levels, recording or search on the window. ? lists every key.",
        |regions| regions.menu,
    ),
];

/// The stop after `stop`, if there is one.
pub fn next(stop: Option<usize>) -> Option<usize> {
    Some(stop.map_or(0, |stop| stop + 1)).filter(|&next| next < STOPS.len())
}

pub fn show(ctx: &Context, cx: &AppContext<'_>, regions: &Regions) {
    let Some((stop, (title, text, region))) = cx.settings.tour.and_then(|stop| Some((stop, STOPS.get(stop)?))) else {
        return;
    };
    let region = region(regions);
    let screen = ctx.content_rect();
    let outline = Stroke::new(2.0, colour(cx.palette.pointed));
    ctx.layer_painter(LayerId::background()).rect_stroke(region, 4.0, outline, StrokeKind::Inside);
    let (pivot, at) = if region.width() < screen.width() / 2.0 && region.center().x > screen.center().x {
        (egui::Align2::RIGHT_CENTER, region.left_center() - vec2(12.0, 0.0))
    } else if region.width() < screen.width() * 0.9 {
        (egui::Align2::LEFT_CENTER, region.right_center() + vec2(12.0, 0.0))
    } else if region.center().y > screen.center().y {
        (egui::Align2::CENTER_BOTTOM, region.center_top() - vec2(0.0, 12.0))
    } else {
        (egui::Align2::CENTER_TOP, region.center_bottom() + vec2(0.0, 12.0))
    };
    let card = |ui: &mut Ui| {
        ui.set_width(300.0);
        widgets::heading(ui, title);
        ui.add(Label::new(*text).wrap());
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            ui.label(faint(format!("{} of {}", stop + 1, STOPS.len())));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let has_next = next(Some(stop)).is_some();
                cx.wire(ui.add(Button::new(if has_next { "Next" } else { "Done" }).shortcut_text("F1")), Command::Tour);
                if has_next && ui.add(Button::new("Skip the tour").shortcut_text("Esc")).clicked() {
                    cx.send(Command::Dismiss);
                }
            });
        });
    };
    let frame = egui::Frame::window(&ctx.global_style()).stroke(outline);
    Area::new(Id::new(("tour", stop))).pivot(pivot).fixed_pos(at).show(ctx, |ui| frame.show(ui, card));
}
