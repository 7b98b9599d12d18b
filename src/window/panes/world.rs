//! A side's world, linked to its tree.

use egui::{CursorIcon, Pos2, Rect, Response, Sense, Ui, Vec2};
use plyscope_figure::{
    Palette,
    tree::Spot,
    words,
    worlds::{Shown, Trail},
};
use plyscope_search::{Action, Rollout, Tree};

use crate::window::{
    bench::{Live, Pointer},
    paint,
    settings::Overlays,
    widgets,
};

/// A longer line crosses itself too often to be read.
const BEST_MOVES_SHOWN: usize = 12;

/// Draws the world, and gives the action that a click on it asks for.
pub fn show(ui: &mut Ui, live: &mut Live, side: usize, overlays: Overlays, palette: &Palette) -> Option<Action> {
    let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    let rect = paint::rect(zoomed(ui, &response, &mut live.sides[side].world_frame));
    let view = &live.sides[side];
    let mut shown = match live.hovered_in(side).and_then(|spot| of_spot(view.tree(), spot, palette)) {
        Some(shown) => shown,
        None => of_search(live, side, overlays, palette),
    };
    (shown.crowds, shown.hazards, shown.visible) = (view.crowds(), overlays.hazards, Some(paint::rect(area)));
    shown.pointed = if let Pointer::Place(place) = live.pointer { Some(place) } else { None };
    paint::drawing(ui.painter(), &live.world.draw(rect, &shown, palette));

    let place = live.world.place_at(rect, paint::point(response.hover_pos()?))?;
    let action = live.turn_to_play(side).and_then(|(_, state)| Some((live.world.action_towards(state, place)?, state)));
    let mut help =
        format!("{}\nLit in the tree: {}", live.world.describe(place), words::counted(view.lit().len(), "node"));
    if let Some((action, state)) = action {
        help += &format!("\nClick to play {} by hand", live.session.game.action_name(state, action));
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
    let action = action.map(|(action, _)| action);
    live.next_pointer = Pointer::Place(place);
    action.filter(|_| response.on_hover_text(help).clicked())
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

/// The state of a node or of a rollout's move, with the way to it.
pub fn of_spot<'a>(tree: &'a Tree, spot: Spot, palette: &Palette) -> Option<Shown<'a>> {
    let way_to = |slot| Trail::through(tree, &tree.path_to(slot), palette.pointed.faded(0.85), 0.5);
    let trails = match spot {
        Spot::Node(slot) => vec![way_to(slot)],
        Spot::Rollout(rollout, step) => {
            let rollout = tree.rollouts().nth(rollout)?;
            vec![way_to(tree.slot(rollout.node)?), rollout_trail(tree, rollout, step + 1, palette.pointed)]
        }
    };
    Some(Shown { state: trails.last()?.states.last()?, trails, ..Shown::default() })
}

/// The real state, with the search drawn on it.
fn of_search<'a>(live: &'a Live, side: usize, overlays: Overlays, palette: &Palette) -> Shown<'a> {
    let view = &live.sides[side];
    let (tree, (before, share)) = (view.tree(), &view.coming_from);
    let coming_from = (*share < 1.0).then(|| (&before[..], share * share * (3.0 - 2.0 * share)));
    let mut shown = Shown { state: &view.state, coming_from, ..Shown::default() };
    if overlays.pass && tree.chosen.is_none() {
        shown.trails.push(Trail::through(tree, &tree.pass.path, palette.pass.faded(0.85), 0.9));
        let rollout = tree.rollouts().next_back().filter(|_| tree.pass.rolled_out);
        shown.trails.extend(rollout.map(|rollout| rollout_trail(tree, rollout, usize::MAX, palette.pass)));
        shown.ghost = shown.trails.last().and_then(|trail| trail.states.last()).copied();
    }
    if overlays.best_line {
        let mut line = tree.best_line();
        line.truncate(BEST_MOVES_SHOWN + 1);
        // Once the move is played, the line holds only if it began with that move.
        let ahead = match &tree.played {
            Some(play) => {
                line.get(1..).filter(|rest| rest.first().and_then(|&slot| tree.state(slot)) == Some(&play.state))
            }
            None => Some(&line[..]),
        };
        shown.trails.extend(ahead.map(|line| Trail::through(tree, line, palette.ink.faded(0.9), 0.35)));
    }
    if let Some(slot) = live.selected_in(side) {
        shown.trails.push(Trail::through(tree, &tree.path_to(slot), palette.pointed, 0.45));
    }
    shown
}

fn rollout_trail<'a>(tree: &'a Tree, rollout: &'a Rollout, moves: usize, colour: plyscope_figure::Colour) -> Trail<'a> {
    let start = tree.slot(rollout.node).and_then(|slot| tree.state(slot));
    let states = start.into_iter().chain(rollout.steps.iter().take(moves).map(|step| &step.state[..])).collect();
    Trail { states, colour, weight: 0.4, is_rollout: true }
}
