//! What a learned search keeps: a node's vector, the readout by simulation, and all the vectors on a plane.

use egui::{CursorIcon, Rect, Sense, Ui, vec2};
use plyscope_figure::{Palette, memory::Memories, tree::Spot};

use super::inspector;
use crate::window::{bench::Live, paint, theme::PADDING, widgets::faint};

/// With `follows`, the vector shown is that of the node at work, and otherwise the root's.
pub fn show(ui: &mut Ui, live: &mut Live, follows: bool, pane_height: f32, palette: &Palette) {
    let (side, top) = (live.active, ui.cursor().top());
    let tree = live.sides[side].tree();
    if tree.nodes().is_empty() {
        ui.label(faint("There is no tree yet."));
        return;
    }
    let hovered = live.hovered_in(side).and_then(|spot| if let Spot::Node(slot) = spot { Some(slot) } else { None });
    let at_work = (follows && tree.chosen.is_none()).then_some(tree.pass.focus);
    let slot = live.selected_in(side).or(hovered).or(at_work).unwrap_or(0);
    inspector::header(ui, live, slot, palette);
    if live.active != side {
        return ui.ctx().request_repaint();
    }
    let width = ui.available_width();
    let height = (pane_height - (ui.cursor().top() - top) - 2.0 * f32::from(PADDING)).min(width + 280.0);
    let rect = Rect::from_min_size(ui.cursor().min, vec2(width, height.max(Memories::LEAST_HEIGHT as f32)));
    let Some(memories) = Memories::new(live.narrator(side), &live.sides[side].scenery, slot, paint::rect(rect)) else {
        ui.label(faint(format!("{} keeps means, and no vectors.", live.session.sides[side].label)));
        return;
    };
    let response = ui.allocate_rect(rect, Sense::click());
    paint::drawing(ui.painter(), &memories.draw(hovered, palette));
    let Some(pointer) = response.hover_pos().map(paint::point) else { return };
    let (node, is_clicked) = (memories.node_at(pointer), response.clicked());
    memories.describe(pointer).map(|text| response.on_hover_text_at_pointer(text));
    if let Some(node) = node {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
        live.point_at(side, Spot::Node(node));
        if is_clicked {
            live.select(side, Some(node));
        }
    }
}
