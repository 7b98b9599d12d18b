//! How a side's pane is shared by its world, its summary, its caption and its tree.

use egui::{CursorIcon, Rect, Sense, Ui, vec2};

use crate::theme::PADDING;

const CAPTION_HEIGHT: f32 = 36.0;
/// Enough for its heading and four moves.
const SUMMARY_HEIGHT: f32 = 138.0;
const NARROWEST_SUMMARY: f32 = 204.0;

pub(super) struct Parts {
    pub world: Rect,
    pub summary: Rect,
    pub caption: Rect,
    pub tree: Rect,
}

/// Puts the world above the tree, or beside it in a wide pane. The border between them can be dragged.
pub(super) fn divide(ui: &Ui, share: &mut f32, extra: f32, aspect: f32) -> Parts {
    let pane = ui.max_rect();
    let padding = f32::from(PADDING);
    let is_beside = pane.aspect_ratio() > 1.5 && aspect < 2.0;
    let is_low = pane.height() < 330.0 && pane.width() > 700.0;
    let filled = ((pane.width() - NARROWEST_SUMMARY - 2.0 * padding) / aspect + padding) / pane.height();
    let extra = if is_beside || is_low { extra } else { extra.min(filled - *share).max(0.0) };
    let part = (*share + extra).clamp(0.15, 0.7);
    let (parts, border) = if is_low {
        let (left, right) =
            pane.split_left_right_at_x(pane.left() + (pane.width() * part).max(NARROWEST_SUMMARY + 120.0));
        let (world, summary) = left.shrink(padding).split_left_right_at_x(left.right() - padding - NARROWEST_SUMMARY);
        let (caption, tree) = right.split_top_bottom_at_y(right.top() + CAPTION_HEIGHT);
        let world = world.with_max_x(world.right() - padding);
        let caption = caption.shrink2(vec2(padding, 0.0));
        (Parts { world, summary, caption, tree }, right.with_max_x(right.left()))
    } else if is_beside {
        let (left, right) = pane.split_left_right_at_x(pane.left() + pane.width() * part * 0.8);
        let left = left.shrink(padding);
        let (world, summary) = left.split_top_bottom_at_y(
            left.top() + (left.width() / aspect).min(left.height() - SUMMARY_HEIGHT - padding).max(40.0),
        );
        let (caption, tree) = right.split_top_bottom_at_y(right.top() + CAPTION_HEIGHT);
        let summary = summary.with_min_y(summary.top() + padding);
        (Parts { world, summary, caption: caption.shrink2(vec2(padding, 0.0)), tree }, right.with_max_x(right.left()))
    } else {
        let (top, below) = pane.split_top_bottom_at_y(
            pane.top() + (pane.height() * part).max(SUMMARY_HEIGHT + padding).min(pane.height() * 0.7),
        );
        let (top, (caption, tree)) =
            (top.shrink(padding).with_max_y(top.bottom()), below.split_top_bottom_at_y(below.top() + CAPTION_HEIGHT));
        let width = (top.height() * aspect).min(top.width() - NARROWEST_SUMMARY).max(top.width() * 0.2);
        let (world, summary) = top.split_left_right_at_x(top.left() + width);
        let summary = summary.with_min_x(summary.left() + padding + 2.0);
        (
            Parts { world, summary, caption: caption.shrink2(vec2(padding, 0.0)), tree },
            tree.with_max_y(tree.top() - 3.0).with_min_y(tree.top() - 3.0),
        )
    };
    drag_border(ui, border, is_beside || is_low, part).inspect(|part| *share = part - extra);
    parts
}

/// The same for a world that shows the root's moves itself. Its summary is one line above it.
pub(super) fn divide_for_world(ui: &Ui, share: &mut f32, aspect: f32) -> Parts {
    const EXTRA: f32 = 0.26;
    const LINE: f32 = 24.0;
    let pane = ui.max_rect();
    let padding = f32::from(PADDING);
    let part = (*share + EXTRA).clamp(0.15, 0.85);
    let is_beside = pane.aspect_ratio() > aspect * 1.05;
    let (first, second) = match is_beside {
        true => pane.split_left_right_at_fraction(part),
        false => pane.split_top_bottom_at_y(
            pane.top() + (pane.height() * part).min(pane.width() / aspect * (part + 0.45) + LINE),
        ),
    };
    let (summary, world) = first.shrink2(vec2(padding, 2.0)).split_top_bottom_at_y(first.top() + LINE + 2.0);
    let (caption, tree) =
        second.split_top_bottom_at_y(second.top() + if is_beside { 1.5 } else { 1.0 } * CAPTION_HEIGHT);
    let border = if is_beside {
        second.with_max_x(second.left())
    } else {
        tree.with_max_y(tree.top()).translate(vec2(0.0, -3.0))
    };
    drag_border(ui, border, is_beside, part).inspect(|part| *share = part - EXTRA);
    let world = world.with_max_y(world.bottom() - if is_beside { 4.0 } else { 0.0 });
    Parts { world, summary, caption: caption.shrink2(vec2(padding, 0.0)), tree }
}

/// The world's new part of the pane, if the border is being dragged.
fn drag_border(ui: &Ui, border: Rect, is_upright: bool, part: f32) -> Option<f32> {
    let handle = ui.interact(border.expand(3.0), ui.id().with("border"), Sense::drag());
    let handle =
        handle.on_hover_cursor(if is_upright { CursorIcon::ResizeHorizontal } else { CursorIcon::ResizeVertical });
    let moved = handle.drag_delta() / ui.max_rect().size();
    handle.dragged().then(|| (part + if is_upright { moved.x } else { moved.y }).clamp(0.15, 0.85))
}
