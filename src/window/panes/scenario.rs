//! One leaf's pessimistic scenario as a film, under what the search made of each move.

use egui::{Align, Button, CursorIcon, Label, Layout, Rect, RichText, Sense, Slider, Ui, vec2};
use plyscope_figure::{
    Palette,
    scenarios::{self, Film, Table},
    tree::Spot,
    words,
};
use plyscope_lab::{Side, tuning};
use plyscope_search::{ScenarioRule, params::Value};

use super::inspector;
use crate::window::{
    bench::Live,
    commands::{Command, Reel},
    dialogs::Dialog,
    keys, paint,
    shell::Desk,
    theme::PADDING,
    widgets::{self, faint},
};

const SLIDERS_HEIGHT: f32 = 72.0;
const LEAST_FILM: f32 = 250.0;

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>, pane_height: f32) {
    let (palette, top) = (desk.palette, ui.cursor().top());
    let Some(live) = desk.bench.live.as_mut().filter(|live| !live.sides[live.active].tree().nodes().is_empty()) else {
        ui.label(faint("There is no tree yet."));
        return;
    };
    let (side, hovered) = (live.active, live.hovered_in(live.active));
    let pointed =
        hovered.and_then(|spot| if let Spot::Node(slot) | Spot::Tail(slot, _) = spot { Some(slot) } else { None });
    let tree = live.sides[side].tree();
    let (leaf, rule) = (scenarios::focus(tree, pointed.or(live.selected_in(side)).unwrap_or(0)), tree.scenarios);
    ui.spacing_mut().item_spacing.y = 3.0;
    inspector::header(ui, live, leaf.unwrap_or(0), palette);
    if live.active != side {
        return ui.ctx().request_repaint();
    }
    let Some(rule) = rule else {
        let seated = words::seated(&live.session.sides[side], live.sides[side].tree().agent);
        let cure = if live.has_many_agents() { " A watches another agent." } else { "" };
        ui.label(faint(format!("{seated} has no scenarios.{cure}")));
        return;
    };
    moves(ui, live, leaf, palette);
    let Some(reel) = leaf.and_then(|leaf| scenarios::reel(&live.sides[side].scenery, leaf, live.film.pessimism)) else {
        let is_summary = live.sides[side].tree().is_summary;
        ui.label(faint(if is_summary { "The leaves were not recorded." } else { "No leaf here has been valued yet." }));
        return;
    };
    if let Some(Spot::Tail(_, board)) = hovered {
        live.film.board = board;
    }
    live.film.board = live.film.board.min(reel.boards() - 1);
    ui.add(Label::new(widgets::bold(ui, reel.summary())).truncate());
    let height = pane_height - (ui.cursor().top() - top) - SLIDERS_HEIGHT - 2.0 * f32::from(PADDING);
    let film = Film::new(
        &*reel,
        paint::rect(Rect::from_min_size(ui.cursor().min, vec2(ui.available_width(), height.max(LEAST_FILM)))),
    );
    let response = ui.allocate_rect(paint::rect_to_screen(film.bounds()), Sense::click_and_drag());
    if let Some(board) = response.interact_pointer_pos().and_then(|at| film.board_at(paint::point(at))) {
        live.film.board = board;
    }
    paint::drawing(ui.painter(), &film.draw(live.film.board, palette));
    let pointer = response.hover_pos().map(paint::point);
    if pointer.and_then(|at| film.board_at(at)).is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    } else if let Some(text) = pointer.and_then(|at| film.describe(live.film.board, at)) {
        response.on_hover_text_at_pointer(text);
    }
    sliders(ui, live, rule);
    let Side { game, run, .. } = &live.session.sides[side];
    let planner = run.as_ref().ok().map(|run| &run.of_player(game, live.sides[side].tree().agent).planner);
    let Some(&Value::Int(level)) = planner.and_then(|planner| planner.get(tuning::KEY)) else { return };
    ui.horizontal(|ui| {
        desk.wire(ui.button("Tune the level…"), Command::Show(Dialog::Tuning));
        if level > rule.pessimism.into() {
            ui.add(Label::new(faint(format!("Not {level} here: no enemy is known, or no move was safe"))).wrap());
        }
    });
}

/// The table of the root's moves. Pointing at a row shows that move's scenario.
fn moves(ui: &mut Ui, live: &mut Live, leaf: Option<usize>, palette: &Palette) {
    let (side, tree) = (live.active, live.sides[live.active].tree());
    let table = Table::new(
        live.narrator(side),
        paint::rect(Rect::from_min_size(ui.cursor().min, vec2(ui.available_width(), 0.0))),
    );
    let response = ui.allocate_rect(paint::rect_to_screen(table.bounds()), Sense::click());
    let first = leaf.and_then(|leaf| tree.path_to(leaf).get(1).map(|&slot| tree.nodes()[slot].action));
    paint::drawing(ui.painter(), &table.draw(first, palette));
    let told = tree.chosen.and_then(|(action, by)| Some(live.narrator(side).choice(action?, by))).unwrap_or_default();
    ui.add(Label::new(RichText::new(told).size(12.0)).truncate());
    let Some(pointer) = response.hover_pos().map(paint::point) else { return };
    let child = tree.children(0).find(|&child| Some(tree.nodes()[child].action) == table.action_at(pointer));
    let is_clicked = response.clicked();
    table.describe(pointer).map(|help| response.on_hover_text(help));
    if let Some(child) = child {
        live.point_at(side, Spot::Node(child));
        if is_clicked {
            live.select(side, Some(child));
        }
    }
}

fn sliders(ui: &mut Ui, live: &mut Live, rule: ScenarioRule) {
    let slider = |ui: &mut Ui, name: &str, value: &mut u32, range, command| {
        ui.allocate_ui_with_layout(vec2(60.0, 18.0), Layout::left_to_right(Align::Center), |ui| {
            ui.set_width(60.0);
            ui.label(faint(name))
        });
        ui.spacing_mut().slider_width = (ui.available_width() - 130.0).max(60.0);
        let response =
            ui.add(Slider::new(value, range).show_value(false)).on_hover_text(keys::hint(Command::Reel(command)));
        response.surrender_focus();
        ui.label(value.to_string());
        response.changed()
    };
    let (mut board, mut level) = (live.film.board as u32 + 1, live.film.pessimism.unwrap_or(rule.pessimism));
    ui.spacing_mut().interact_size.y = 18.0;
    ui.horizontal(|ui| slider(ui, "board", &mut board, 1..=rule.length, Reel::Board(1)));
    live.film.board = board as usize - 1;
    ui.horizontal(|ui| {
        if slider(ui, "pessimism", &mut level, 0..=rule.length.max(rule.pessimism), Reel::Level(1)) {
            live.film.pessimism = Some(level);
        }
        let reset = Button::new(RichText::new(format!("search's: {}", rule.pessimism)).small());
        let help = "Only the film has this level. Go back to the one that the search used.";
        if live.film.pessimism.is_some() && ui.add(reset).on_hover_text(help).clicked() {
            live.film.pessimism = None;
        }
    });
}
