//! The strategies at one node: as a pane with its matrix, and as tables for the inspector.

use egui::{Align, CursorIcon, Label, Rect, RichText, Sense, Ui, vec2};
use plyscope_figure::{
    Palette,
    strategies::{self, Arm, Board, player_colour},
    tree::Spot,
    words,
};

use plyscope_search::Formula;

use super::inspector;
use crate::window::{
    bench::Live,
    paint::{self, colour},
    theme::PADDING,
    widgets::{self, faint},
};

const SENTENCE_HEIGHT: f32 = 32.0;
const LEAST_PICTURE: f32 = 330.0;
const ROW_HEIGHT: f32 = 18.0;
const MOST_ROWS: usize = 64;

pub fn show(ui: &mut Ui, live: &mut Live, follows: bool, pane_height: f32, palette: &Palette) {
    let (side, top) = (live.active, ui.cursor().top());
    let (tree, picked) = (live.sides[side].tree(), live.selected_in(side));
    let wanted = if follows { live.inspected() } else { picked }.unwrap_or(0);
    if tree.nodes().is_empty() {
        ui.label(faint("There is no tree yet."));
        return;
    }
    let (slot, rule, will_keep) = (strategies::focus(tree, wanted), tree.mixing, tree.formula == Formula::Table);
    ui.spacing_mut().item_spacing.y = 3.0;
    inspector::header(ui, live, slot.unwrap_or(0), palette);
    if live.active != side {
        return ui.ctx().request_repaint();
    }
    let Some((slot, rule)) = slot.zip(rule) else {
        ui.label(faint(if will_keep {
            "The search has only just begun."
        } else {
            "The player on show keeps no strategies."
        }));
        return;
    };
    ui.add(Label::new(faint(words::mix_rule(rule))).truncate());
    let height = pane_height - (ui.cursor().top() - top) - SENTENCE_HEIGHT - 2.0 * f32::from(PADDING) - 6.0;
    let area = Rect::from_min_size(ui.cursor().min, vec2(ui.available_width(), height.max(LEAST_PICTURE)));
    let hovered = if let Some(Spot::Node(slot)) = live.hovered_in(side) { Some(slot) } else { None };
    let Some(board) = Board::new(live.narrator(side), &*live.sides[side].scenery.world, slot, paint::rect(area)) else {
        return;
    };
    let response = ui.allocate_rect(paint::rect_to_screen(board.bounds()), Sense::click());
    paint::drawing(ui.painter(), &board.draw(hovered.or(picked), palette));
    let spot = response.hover_pos().and_then(|at| board.spot_at(paint::point(at)));
    let told = live
        .narrator(side)
        .latest_picks(slot)
        .map_or("No pass has gone on from here yet.".into(), |picks| format!("Last time, {picks}"));
    ui.add(Label::new(RichText::new(told).size(12.0)).wrap());
    let Some(spot) = spot else { return };
    if let Some(child) = spot.child {
        live.point_at(side, Spot::Node(child));
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
        if response.clicked() {
            live.select(side, Some(child));
        }
    }
    response.on_hover_text_at_pointer(spot.text);
}

/// A table of each mover's actions. Gives the child under the pointer, and whether it was clicked.
pub fn tables(ui: &mut Ui, live: &Live, slot: usize, palette: &Palette) -> (Option<usize>, bool) {
    let (tree, narrator) = (live.sides[live.active].tree(), live.narrator(live.active));
    let (Some(table), Some(rule)) = (tree.table(slot), tree.mixing) else { return (None, false) };
    let columns = [
        ("visits", "How often it took this action here."),
        ("value", "Its value to this player, as the latest visit worked it out."),
        if rule.bandit.draws() {
            ("policy", "The chance that the latest visit gave it.")
        } else {
            ("score", "That value with its bonus. The highest is taken.")
        },
        ("strategy", "Its share of what the search would play."),
    ];
    let (widths, mut pointed) =
        ([42.0, 52.0, 48.0, 54.0].map(|width| width * (ui.available_width() / 280.0).min(1.0)), (None, false));
    ui.spacing_mut().item_spacing.y = 0.0;
    for (mover, player) in table.movers.iter().map(|mover| mover.options.player).enumerate() {
        let (name, cells) = widgets::columns(
            ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT)).1.shrink2(vec2(3.0, 0.0)),
            widths,
        );
        let title = widgets::bold(ui, narrator.player_name(player).unwrap_or("Its moves"))
            .color(colour(player_colour(player, palette)));
        widgets::cell(ui, name, title, Align::Min, "");
        cells
            .into_iter()
            .zip(columns)
            .for_each(|(rect, (name, help))| widgets::cell(ui, rect, faint(name), Align::Max, help));
        let mut arms: Vec<_> = strategies::arms(tree, slot, mover).into_iter().enumerate().collect();
        if arms.len() > 7 {
            arms.sort_by(|a, b| b.1.strategy.total_cmp(&a.1.strategy));
        }
        for (index, Arm { action, visits, value, score, policy, strategy, .. }) in arms.into_iter().take(MOST_ROWS) {
            let (row, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
            if response.contains_pointer() {
                ui.painter().rect_filled(row, 4.0, colour(palette.panel.mixed(palette.ink, 0.1)));
                let own =
                    tree.children(slot).filter(|&child| tree.cell(child).is_some_and(|cell| cell[mover] == index));
                pointed = (own.max_by_key(|&child| tree.stat(child).visits), response.clicked());
            }
            let (name, cells) = widgets::columns(row.shrink2(vec2(3.0, 0.0)), widths);
            let style = |text: String| RichText::new(text).size(12.0);
            widgets::cell(
                ui,
                name,
                style(narrator.game.action_name(tree.state(slot).unwrap_or_default(), action)),
                Align::Min,
                "",
            );
            let latest = if rule.bandit.draws() { words::percent(policy) } else { words::number(score) };
            let texts = [words::count(visits), words::number(value), latest, words::percent(strategy)];
            cells.into_iter().zip(texts).for_each(|(rect, text)| widgets::cell(ui, rect, style(text), Align::Max, ""));
        }
        ui.add_space(6.0);
    }
    (pointed.0, pointed.1 && pointed.0.is_some())
}
