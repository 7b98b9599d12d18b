//! A side's world, linked to its tree.

use egui::{CursorIcon, Pos2, Rect, Response, Sense, Ui, Vec2};
use plyscope_figure::{
    Overlays, Palette, words,
    worlds::{Drag, Trail},
};
use plyscope_search::Action;

use crate::window::{
    bench::{Live, Pointer, SideView},
    paint, widgets,
};

/// What a click or a drag on a world asks for.
pub enum Wish {
    Play(Action),
    /// A new episode, with these values of the world's parameters.
    Start(Vec<(&'static str, String)>),
}

/// Draws the world.
pub fn show(ui: &mut Ui, live: &mut Live, side: usize, overlays: Overlays, palette: &Palette) -> Option<Wish> {
    let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    let view = &mut live.sides[side];
    let pans = view.drag.is_none();
    let rect = paint::rect(zoomed(ui, &response, pans, &mut view.world_frame));
    if let Some(drag) = drag_piece(ui, &response, view, rect) {
        return Some(Wish::Start(view.scenery.world.settings_after(rect, &view.scenery.state, drag)));
    }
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
    shown.drag = view.drag;
    shown.heat = view.heatmap().map(|map| (map, live.heat_scale));
    (shown.crowds, shown.hazards) = (view.crowds(), overlays.hazards);
    (shown.pointed, shown.visible) = (live.pointed_in(side), Some(paint::rect(area)));
    paint::drawing(ui.painter(), &world.draw(rect, &shown, palette));

    let pointer = paint::point(response.hover_pos().filter(|_| view.drag.is_none())?);
    let can_drag = live.document.recordings.is_empty() && world.can_drag(rect, &view.scenery.state, pointer);
    let place = world.place_at(rect, pointer)?;
    let action = live
        .turn_to_play(side)
        .and_then(|(_, state)| Some((world.action_of_player_towards(state, place, live.hand_seat(side))?, state)));
    let (seat, is_move) = (live.hand_seat(side), action.is_some());
    let action = action.filter(|(action, state)| game.actions(state, seat).contains(action));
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
    if let Some(player) = game.players().get(usize::from(seat)).filter(|_| is_move && action.is_none()) {
        help += &format!("\nOnly {player}'s moves can be played by hand. N swaps the seats");
    }
    if can_drag {
        help += "\nDrag it to start from there. With Shift, a drag turns a pod";
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }
    let action = action.map(|(action, _)| action);
    live.next_pointer = Pointer::Place(side, place);
    let is_clicked = response.on_hover_text(help.trim_end()).clicked();
    action.filter(|_| is_clicked).map(Wish::Play)
}

/// Follows a drag that began on one of the world's pieces, and gives it when it ends.
fn drag_piece(ui: &Ui, response: &Response, view: &mut SideView, rect: plyscope_figure::Rect) -> Option<Drag> {
    let (origin, turns) = ui.input(|input| (input.pointer.press_origin().map(paint::point), input.modifiers.shift));
    if response.drag_started() {
        let from = origin.filter(|&from| view.scenery.world.can_drag(rect, &view.scenery.state, from));
        view.drag = from.map(|from| Drag { from, to: from, turns });
    }
    if let Some((drag, to)) = view.drag.as_mut().zip(response.interact_pointer_pos()) {
        (drag.to, drag.turns) = (paint::point(to), drag.turns || turns);
        ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
    }
    view.drag.take_if(|_| !response.dragged())
}

/// Applies drags and zooms to `frame`, which is the whole picture in shares of its pane, and gives it in points.
fn zoomed(ui: &Ui, response: &Response, pans: bool, frame: &mut Option<Rect>) -> Rect {
    let (area, whole) = (response.rect, Rect::from_min_size(Pos2::ZERO, Vec2::splat(1.0)));
    let mut picture = frame.unwrap_or(whole).translate(if pans && !response.drag_started() {
        response.drag_delta() / area.size()
    } else {
        Vec2::ZERO
    });
    if let Some(pointer) = response.hover_pos() {
        let factor = (widgets::wheel_zoom(ui) * picture.width()).clamp(1.0, 40.0) / picture.width();
        let pivot = ((pointer - area.min) / area.size()).to_pos2();
        picture = Rect::from_min_size(pivot + (picture.min - pivot) * factor, picture.size() * factor);
    }
    let picture = Rect::from_min_size(picture.min.max(whole.max - picture.size()).min(Pos2::ZERO), picture.size());
    *frame = Some(picture);
    Rect::from_min_size(area.min + picture.min.to_vec2() * area.size(), picture.size() * area.size())
}
