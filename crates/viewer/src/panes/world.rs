//! A side's world, linked to its tree.

use egui::{CursorIcon, Pos2, Rect, Response, Sense, Ui, Vec2};
use plyscope_core::format;
use plyscope_draw::{
    Subject, ViewModel,
    tree::Spot,
    worlds::{Drag, Place, Shown, Trail},
};

use crate::{Command, Pointer, Request, UiContext, paint, widgets};

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    let Subject { index: side, model, .. } = subject;
    let pointed = cx
        .viewer
        .hovered_in(side)
        .and_then(Spot::slot)
        .or(cx.selected_in(side))
        .and_then(|slot| subject.tree().state(slot));
    if let Some(prose) = model.world.prose(pointed.unwrap_or(&model.state)) {
        let text = egui::Label::new(prose).wrap().selectable(true);
        egui::ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| ui.add(text));
        return;
    }
    let palette = cx.palette;
    let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    let mut drag = cx.viewer.motions[side].drag;
    let mut frame = cx.view.sides[side].world_frame;
    let rect = paint::rect(zoomed(ui, &response, drag.is_none(), &mut frame));
    if frame != cx.view.sides[side].world_frame {
        cx.send(Command::SetWorldFrame(side, frame));
    }
    if let Some(ended) = drag_piece(ui, &response, model, rect, &mut drag) {
        cx.send(Request::StartFrom(model.world.settings_after(rect, &model.state, ended)));
    }
    if drag != cx.viewer.motions[side].drag {
        cx.send(Command::Drag(side, drag));
    }

    let tree = subject.tree();
    let overlays = cx.view.overlays;
    let crowds = overlays.crowds.then(|| model.crowds());
    let mut shown = cx.viewer.spot_on_world(side).and_then(|spot| model.shown_at(spot, palette)).unwrap_or_else(|| {
        let mut shown = model.shown(overlays, palette);
        shown
            .trails
            .extend(cx.selected_in(side).map(|slot| Trail::through(tree, &tree.path_to(slot), palette.pointed, 0.45)));
        shown
    });
    shown.drag = drag;
    shown.heat = model.heatmap().map(|map| (map, cx.viewer.heat_scale));
    shown.crowds = crowds.as_deref();
    shown.hazards = overlays.hazards;
    shown.pointed = cx.pointed_place(side);
    shown.visible = Some(paint::rect(area));
    paint::drawing(ui.painter(), &model.world.draw(rect, &shown, palette));

    let Some(pointer) = response.hover_pos().filter(|_| drag.is_none()).map(paint::point) else { return };
    let Some(place) = model.world.place_at(rect, pointer) else { return };
    cx.point(Pointer::Place(side, place));
    let mut help = describe(subject, &shown, place);
    let game = &subject.side.game;
    let seat = subject.side.hand_player();
    if let Some((_, state)) = cx.viewer.turn_to_play(side, cx.source)
        && let Some(action) = model.world.action_of_player_towards(state, place, seat)
    {
        if game.actions(state, seat).contains(&action) {
            help += &format!("\nClick to play {} by hand", game.action_name(state, action));
            ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
            if response.clicked() {
                cx.send(Request::PlayByHand(side, action));
            }
        } else if let Some(player) = game.players().get(usize::from(seat)) {
            help += &format!("\nOnly {player}'s moves can be played by hand. N swaps the seats");
        }
    }
    if cx.source.can_play && model.world.can_drag(rect, &model.state, pointer) {
        help += "\nDrag it to start from there. With Shift, a drag turns it";
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }
    response.on_hover_text(help.trim_end());
}

fn describe(subject: Subject<'_>, shown: &Shown<'_>, place: Place) -> String {
    let model = subject.model;
    let tree = subject.tree();
    let mut text = format!(
        "{}\nLit in the tree: {}",
        model.world.describe(place),
        format::counted(model.nodes_at(place).len(), "node")
    );
    if let Some(cell) = model.heatmap().and_then(|map| map.cells.iter().find(|cell| cell.place == place)) {
        text += &format!("\n\nWith the player here:\n{}\n", cell.describe());
    }
    let leads_there =
        |&child: &usize| model.world.action_towards(shown.state, place) == Some(tree.nodes()[child].action);
    if let Some((_, slot)) = shown.search
        && let Some(child) = tree.children(slot).find(leads_there)
    {
        let visits = format::counted(tree.stat(child).visits, "visit");
        let value = format::number(tree.sign(slot) * tree.q(child).unwrap_or(f64::NAN));
        text += &format!("\nThe move there: {visits}, value {value}, prior {:.2}", tree.nodes()[child].prior);
    }
    text
}

/// Follows a drag that began on one of the world's pieces, and gives it when it ends.
fn drag_piece(
    ui: &Ui,
    response: &Response,
    model: &ViewModel,
    rect: plyscope_draw::Rect,
    drag: &mut Option<Drag>,
) -> Option<Drag> {
    let (origin, turns) = ui.input(|input| (input.pointer.press_origin().map(paint::point), input.modifiers.shift));
    if response.drag_started() {
        let from = origin.filter(|&from| model.world.can_drag(rect, &model.state, from));
        *drag = from.map(|from| Drag { from, to: from, turns });
    }
    if let Some((drag, to)) = drag.as_mut().zip(response.interact_pointer_pos()) {
        (drag.to, drag.turns) = (paint::point(to), drag.turns || turns);
        ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
    }
    drag.take_if(|_| !response.dragged())
}

/// Applies drags and zooms to `frame`, which is the whole picture in shares of its pane, and gives it in points.
fn zoomed(ui: &Ui, response: &Response, pans: bool, frame: &mut Option<[f32; 4]>) -> Rect {
    let area = response.rect;
    let whole = Rect::from_min_size(Pos2::ZERO, Vec2::splat(1.0));
    let mut picture = frame
        .map_or(whole, |[left, top, right, bottom]| Rect::from_x_y_ranges(left..=right, top..=bottom))
        .translate(if pans && !response.drag_started() { response.drag_delta() / area.size() } else { Vec2::ZERO });
    if let Some(pointer) = response.hover_pos() {
        let factor = (widgets::wheel_zoom(ui) * picture.width()).clamp(1.0, 40.0) / picture.width();
        let pivot = ((pointer - area.min) / area.size()).to_pos2();
        picture = Rect::from_min_size(pivot + (picture.min - pivot) * factor, picture.size() * factor);
    }
    let picture = Rect::from_min_size(picture.min.max(whole.max - picture.size()).min(Pos2::ZERO), picture.size());
    if response.dragged() || widgets::wheel_zoom(ui) != 1.0 {
        *frame = Some([picture.left(), picture.top(), picture.right(), picture.bottom()]);
    }
    Rect::from_min_size(area.min + picture.min.to_vec2() * area.size(), picture.size() * area.size())
}
