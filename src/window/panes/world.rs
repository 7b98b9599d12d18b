//! A side's world, linked to its tree.

use egui::{CursorIcon, Pos2, Rect, Response, Sense, Ui, Vec2};
use plyscope_figure::{Overlays, Palette, words, worlds::Trail};
use plyscope_search::Action;

use crate::window::{
    bench::{Live, Pointer},
    paint, widgets,
};

/// Draws the world, and gives the action that a click on it asks for.
pub fn show(ui: &mut Ui, live: &mut Live, side: usize, overlays: Overlays, palette: &Palette) -> Option<Action> {
    let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    let rect = paint::rect(zoomed(ui, &response, &mut live.sides[side].world_frame));
    let (view, game) = (&live.sides[side], &live.session.sides[side].game);
    let (world, tree) = (&view.scenery.world, view.tree());
    let layer = view.heatmap().map(|map| map.layer).unwrap_or_default();
    let mut shown =
        live.spot_on_world(side, layer).and_then(|spot| view.scenery.shown_at(spot, palette)).unwrap_or_else(|| {
            let mut shown = view.scenery.shown(overlays, palette);
            shown.trails.extend(
                live.selected_in(side).map(|slot| Trail::through(tree, &tree.path_to(slot), palette.pointed, 0.45)),
            );
            shown
        });
    shown.heat = view.heatmap().map(|map| (map, live.heat_scale));
    (shown.crowds, shown.hazards) = (view.crowds(), overlays.hazards);
    (shown.pointed, shown.visible) = (live.pointed_in(side), Some(paint::rect(area)));
    paint::drawing(ui.painter(), &world.draw(rect, &shown, palette));

    let place = world.place_at(rect, paint::point(response.hover_pos()?))?;
    let action = live.turn_to_play(side).and_then(|(_, state)| Some((world.action_towards(state, place)?, state)));
    let mut help = format!("{}\nLit in the tree: {}", world.describe(place), words::counted(view.lit().len(), "node"));
    if let Some(cell) = view.heatmap().and_then(|map| map.cells.iter().find(|cell| cell.place == place)) {
        help += &format!("\n\nWith the player here:\n{}\n", cell.describe());
    }
    let is_there = |&child: &usize| world.action_towards(shown.state, place) == Some(tree.nodes()[child].action);
    if let Some((slot, child)) = shown.search.and_then(|(_, slot)| Some((slot, tree.children(slot).find(is_there)?))) {
        let (visits, value) = (tree.stat(child).visits, tree.sign(slot) * tree.q(child).unwrap_or(f64::NAN));
        help += &format!(
            "\nThe move there: {}, value {}, prior {:.2}",
            words::counted(visits, "visit"),
            words::number(value),
            tree.nodes()[child].prior
        );
    }
    if let Some((action, state)) = action {
        help += &format!("\nClick to play {} by hand", game.action_name(state, action));
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
    let action = action.map(|(action, _)| action);
    live.next_pointer = Pointer::Place(side, place);
    let is_clicked = response.on_hover_text(help.trim_end()).clicked();
    action.filter(|_| is_clicked)
}

/// Applies drags and zooms to `frame`, which is the whole picture in shares of its pane, and gives it in points.
fn zoomed(ui: &Ui, response: &Response, frame: &mut Option<Rect>) -> Rect {
    let (area, whole) = (response.rect, Rect::from_min_size(Pos2::ZERO, Vec2::splat(1.0)));
    let mut picture = frame.unwrap_or(whole).translate(response.drag_delta() / area.size());
    if let Some(pointer) = response.hover_pos() {
        let factor = (widgets::wheel_zoom(ui) * picture.width()).clamp(1.0, 40.0) / picture.width();
        let pivot = ((pointer - area.min) / area.size()).to_pos2();
        picture = Rect::from_min_size(pivot + (picture.min - pivot) * factor, picture.size() * factor);
    }
    let picture = Rect::from_min_size(picture.min.max(whole.max - picture.size()).min(Pos2::ZERO), picture.size());
    *frame = Some(picture);
    Rect::from_min_size(area.min + picture.min.to_vec2() * area.size(), picture.size() * area.size())
}
