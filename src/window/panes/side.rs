//! One planner's pane: its world, its root's actions, what just happened, and its tree.

use egui::{Align, Label, Layout, Rect, RichText, Sense, Ui, vec2};
use plyscope_figure::{
    Palette,
    tree::Spot,
    words::{self, Tone},
};
use plyscope_lab::{Error, Status};
use plyscope_search::{Action, SearchError};

use super::{
    division::{divide, divide_for_world},
    tree,
    world::{self, Wish},
};
use crate::window::{
    bench::Live,
    paint::colour,
    shell::Desk,
    theme,
    widgets::{self, faint},
};

const ROW_HEIGHT: f32 = 19.0;
/// Another program's root may have thousands of moves, so only the most visited set the width of the names.
const NAMES_MEASURED: usize = 64;
const READOUT_HELP: &str = "ρ: the probability that the root's vector gives this move. The likeliest is played.";

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>, side: usize) {
    let (palette, overlays, tints) = (desk.palette, desk.settings.overlays, desk.bench.debugger.tints);
    let Some(live) = &mut desk.bench.live else { return };
    let pointed = live.pointed_in(side);
    live.sides[side].prepare(overlays.crowds, pointed);
    // Numbers on a world need larger squares.
    let extra =
        if live.sides[side].heatmap().is_some() || live.sides[side].scenery.world.needs_room() { 0.2 } else { 0.0 };
    let (aspect, fills_pane) =
        (live.sides[side].scenery.world.aspect() as f32, live.sides[side].scenery.world.fills_pane());
    let share = &mut desk.settings.world_share;
    let parts = if fills_pane { divide_for_world(ui, share, aspect) } else { divide(ui, share, extra, aspect) };

    let top_down = Layout::top_down(Align::Min);
    let on_world = world::show(&mut widgets::within(ui, parts.world, "world", top_down), live, side, overlays, palette);
    let in_summary = match fills_pane {
        true => {
            standing(
                &mut widgets::within(ui, parts.summary, "summary", Layout::left_to_right(Align::Center)),
                live,
                side,
            );
            None
        }
        false => summary(&mut widgets::within(ui, parts.summary, "summary", top_down), live, side, palette),
    };
    if let Status::Failed(Error::Search(SearchError::Unfit(cause))) = &live.session.sides[side].status {
        if offer_heuristic(&mut widgets::within(ui, parts.caption.union(parts.tree), "unfit", top_down), cause) {
            desk.bench.edit(|scene| scene.use_value(side, "heuristic"));
            ui.ctx().request_repaint();
        }
        return;
    }
    let (words, buttons) = parts.caption.split_left_right_at_x(parts.caption.right() - 90.0);
    caption(&mut widgets::within(ui, words, "caption", Layout::left_to_right(Align::Center)), live, side, palette);
    let buttons = &mut widgets::within(ui, buttons, "framing", Layout::right_to_left(Align::Center));
    tree::framing_buttons(buttons, &mut live.sides[side]);
    tree::show(&mut widgets::within(ui, parts.tree, "tree", top_down), live, side, tints, palette);
    let Some(wish) = on_world.or(in_summary.map(Wish::Play)) else { return };
    live.active = side;
    match wish {
        Wish::Play(action) => desk.bench.play_by_hand(side, action),
        Wish::Start(settings) => desk.bench.start_from(settings),
    }
    ui.ctx().request_repaint();
}

/// Says why the network cannot be used, and whether the heuristic is wanted in its place.
fn offer_heuristic(ui: &mut Ui, cause: &str) -> bool {
    let area = ui.max_rect().shrink2(vec2(24.0, 0.0));
    let ui = &mut widgets::within(
        ui,
        area.with_min_y(area.top() + area.height() * 0.2),
        "offer",
        Layout::top_down(Align::Center),
    );
    ui.label(widgets::bold(ui, "This network cannot be used here"));
    ui.label(RichText::new(cause).weak());
    ui.add(egui::Button::new("Use the heuristic").selected(true)).clicked()
}

/// Where the search stands.
fn standing(ui: &mut Ui, live: &Live, side: usize) {
    let [place, work] = words::standing(&live.session.sides[side], &live.sides[side].scenery.replay);
    let place = Label::new(widgets::bold(ui, place));
    ui.add(if ui.layout().is_horizontal() { place.truncate() } else { place.wrap() });
    let needed = if ui.layout().is_horizontal() { 5.6 * work.len() as f32 } else { 0.0 };
    if ui.available_width() >= needed {
        ui.add(Label::new(faint(work)).truncate()).on_hover_text(
            "The work of this search so far, in which the two sides are kept level, \
             and the size of its tree with leaves and with the nodes kept from earlier moves.",
        );
    }
}

/// That, and the root's actions. Gives the action that was clicked, to be played by hand.
fn summary(ui: &mut Ui, live: &mut Live, side: usize, palette: &Palette) -> Option<Action> {
    ui.spacing_mut().item_spacing.y = 1.0;
    standing(ui, live, side);
    let tree = live.sides[side].tree();
    let mut children: Vec<_> = tree.children(0).collect();
    if children.len() > super::inspector::FEW_MOVES {
        children.sort_by_key(|&child| std::cmp::Reverse(tree.stat(child).visits));
    }
    if children.is_empty() {
        return None;
    }
    let most = children.iter().map(|&child| tree.stat(child).visits).max().unwrap_or(0).max(1);
    let widths = [(7.6 * words::count(most).len() as f32 + 6.0).max(34.0), 52.0];
    ui.add_space(3.0);
    let (name, [visits, value]) =
        widgets::columns(ui.allocate_space(vec2(ui.available_width(), 16.0)).1.shrink2(vec2(4.0, 0.0)), widths);
    widgets::cell(ui, name, faint("root move"), Align::Min, "Click a move to play it by hand.");
    widgets::cell(ui, visits, faint("visits"), Align::Max, super::inspector::VISITS_HELP);
    let (heading, help) =
        if tree.is_learned() { ("readout", READOUT_HELP) } else { ("value", super::inspector::VALUE_HELP) };
    widgets::cell(ui, value, faint(heading), Align::Max, help);

    let (mut clicked, mut hovered) = (None, None);
    let best = tree.best_child(0);
    // The bars start in one line, after the longest name.
    let width_of = |&child: &usize| {
        widgets::text_width(ui, live.narrator(side).action_to(child), theme::bold(ui.ctx(), theme::BODY))
    };
    let widest_name = children.iter().take(NAMES_MEASURED).map(width_of).fold(0.0, f32::max) + 6.0;
    egui::ScrollArea::vertical().min_scrolled_height(0.0).show_rows(ui, ROW_HEIGHT, children.len(), |ui, rows| {
        for &child in &children[rows] {
            let (row, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
            if response.contains_pointer() || Some(child) == best {
                ui.painter().rect_filled(
                    row,
                    4.0,
                    colour(palette.panel.mixed(palette.ink, if response.contains_pointer() { 0.15 } else { 0.08 })),
                );
            }
            let (name, [visits, value]) = widgets::columns(row.shrink2(vec2(4.0, 0.0)), widths);
            let (label, is_avoided) = (live.narrator(side).action_to(child), tree.is_avoided(child));
            let style = |text: String| {
                if Some(child) == best {
                    widgets::bold(ui, text)
                } else if is_avoided {
                    RichText::new(text).weak()
                } else {
                    RichText::new(text)
                }
            };
            let count = tree.stat(child).visits;
            let texts = if is_avoided {
                [label, String::new(), live.narrator(side).ban(child).into()]
            } else if tree.is_learned() {
                [
                    label,
                    words::count(count),
                    tree.readout(child).map_or("–".into(), |share| words::percent(share.into())),
                ]
            } else {
                [label, words::count(count), words::number(tree.q(child).unwrap_or(f64::NAN))]
            };
            let [label, count_text, value_text] = texts.map(style);
            let (name, bar) = name.split_left_right_at_x(name.left() + widest_name.min(name.width()));
            if !is_avoided && bar.width() > 8.0 {
                let share = tree.readout(child).unwrap_or(count as f32 / most as f32);
                let length = ((bar.width() - 2.0) * share).max(2.0);
                let bar = Rect::from_min_size(bar.left_center() - vec2(0.0, 3.5), vec2(length, 7.0));
                ui.painter().rect_filled(bar, 2.0, colour(palette.sides[side]));
            }
            for (rect, text, align) in
                [(name, label, Align::Min), (visits, count_text, Align::Max), (value, value_text, Align::Max)]
            {
                widgets::cell(ui, rect, text, align, "");
            }
            hovered = hovered.or(response.contains_pointer().then_some(child));
            if tree.played.is_none()
                && live.turn_to_play(side).is_some()
                && response.on_hover_text("Click to play this move by hand").clicked()
            {
                clicked = Some(tree.nodes()[child].action);
            }
        }
    });
    if let Some(child) = hovered {
        live.point_at(side, Spot::Node(child));
    }
    clicked
}

fn caption(ui: &mut Ui, live: &Live, side: usize, palette: &Palette) {
    let text = match words::caption(&live.session.sides[side], &live.sides[side].scenery.replay) {
        (text, Tone::Plain) => RichText::new(text),
        (text, Tone::Final) => widgets::bold(ui, text),
        (text, Tone::Solved) => widgets::bold(ui, text).color(colour(palette.success)),
        (text, Tone::Trouble) => RichText::new(text).color(colour(palette.danger)),
    };
    let mut job = egui::text::LayoutJob::default();
    text.append_to(&mut job, ui.style(), egui::FontSelection::Default, Align::Center);
    job.wrap.max_rows = (ui.max_rect().height() / 17.0).max(2.0) as usize;
    ui.add(Label::new(job).wrap());
}
