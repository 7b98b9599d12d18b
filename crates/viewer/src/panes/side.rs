//! One planner's pane: its world, its root's actions, what just happened, and its tree.

use egui::{Align, Label, Layout, Rect, RichText, Sense, Ui, vec2};
use plyscope_analysis::narration::{self, Tone};
use plyscope_core::{Error, SearchError, format};
use plyscope_draw::{Palette, Subject, tree::Spot, view::TreeForm};
use plyscope_store::Status;

use super::{
    division::{divide, divide_for_world},
    tree, world,
};
use crate::{
    Command, Request, UiContext,
    paint::colour,
    theme,
    widgets::{self, faint},
};

const BAR_HEIGHT: f32 = 22.0;
const ROW_HEIGHT: f32 = 19.0;
/// Another program's root may have thousands of moves, so only the most visited set the width of the names.
const NAMES_MEASURED: usize = 64;
const READOUT_HELP: &str = "ρ: the probability that the root's vector gives this move. The likeliest is played.";

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    let world = &subject.model.world;
    // Numbers on a world need larger squares.
    let extra = if subject.model.heatmap().is_some() || world.needs_room() { 0.2 } else { 0.0 };
    let aspect = world.aspect() as f32;
    let mut share = cx.view.world_share;
    let parts = if world.fills_pane() {
        divide_for_world(ui, &mut share, aspect)
    } else {
        divide(ui, &mut share, extra, aspect)
    };
    if share != cx.view.world_share {
        cx.send(Command::SetWorldShare(share));
    }
    let top_down = Layout::top_down(Align::Min);
    let across = Layout::left_to_right(Align::Center);
    world::show(&mut widgets::within(ui, parts.world, "world", top_down), cx, subject);
    if world.fills_pane() {
        standing(&mut widgets::within(ui, parts.summary, "summary", across), subject);
    } else {
        summary(&mut widgets::within(ui, parts.summary, "summary", top_down), cx, subject);
    }
    if let Status::Failed(Error::Search(SearchError::Unfit(cause))) = &subject.side.status {
        if offer_heuristic(&mut widgets::within(ui, parts.caption.union(parts.tree), "unfit", top_down), cause) {
            cx.send(Request::UseHeuristic(subject.index));
        }
        return;
    }
    caption(&mut widgets::within(ui, parts.caption, "caption", across), subject, cx.palette);
    let (bar, body) = parts.tree.split_top_bottom_at_y(parts.tree.top() + BAR_HEIGHT);
    ui.painter().rect_filled(parts.tree, 0.0, colour(cx.palette.canvas));
    let body = &mut widgets::within(ui, body, "tree", top_down);
    match cx.view.sides[subject.index].form {
        TreeForm::Outline => super::outline::show(body, cx, subject),
        TreeForm::Tree | TreeForm::Icicle => tree::show(body, cx, subject),
    }
    // The bar comes last, so that a click there overrides the camera's own motion.
    super::tree_bar::show(
        &mut widgets::within(ui, bar.shrink2(vec2(6.0, 0.0)), "bar", Layout::right_to_left(Align::Center)),
        cx,
        subject,
    );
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
fn standing(ui: &mut Ui, subject: Subject<'_>) {
    let [place, work] = narration::standing(subject.side, &subject.model.replay);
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

/// That, and the root's actions. A click plays one by hand.
fn summary(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    let side = subject.index;
    let palette = cx.palette;
    ui.spacing_mut().item_spacing.y = 1.0;
    standing(ui, subject);
    let tree = subject.tree();
    let mut children: Vec<_> = tree.children(0).collect();
    if children.len() > super::inspector::FEW_MOVES {
        children.sort_by_key(|&child| std::cmp::Reverse(tree.stat(child).visits));
    }
    if children.is_empty() {
        return;
    }
    let most = children.iter().map(|&child| tree.stat(child).visits).max().unwrap_or(0).max(1);
    let widths = [(7.6 * format::count(most).len() as f32 + 18.0).max(34.0), 52.0];
    ui.add_space(3.0);
    let (name, [visits, value]) =
        widgets::columns(ui.allocate_space(vec2(ui.available_width(), 16.0)).1.shrink2(vec2(4.0, 0.0)), widths);
    widgets::cell(ui, name, faint("root move"), Align::Min, "Click a move to play it by hand.");
    widgets::cell(ui, visits, faint("visits"), Align::Max, super::inspector::VISITS_HELP);
    let (heading, help) =
        if !tree.has_values() { ("readout", READOUT_HELP) } else { ("value", super::inspector::VALUE_HELP) };
    widgets::cell(ui, value, faint(heading), Align::Max, help);

    let best = tree.best_child(0);
    // The bars start in one line, after the longest name.
    let width_of =
        |&child: &usize| widgets::text_width(ui, subject.short_name(child), theme::bold(ui.ctx(), theme::BODY));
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
            let label = subject.short_name(child);
            let is_avoided = tree.is_avoided(child);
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
                [label, String::new(), subject.narrator().ban(child).into()]
            } else if !tree.has_values() {
                [
                    label,
                    format::count(count),
                    tree.root_share(child).map_or("–".into(), |share| format::percent(share.into())),
                ]
            } else {
                [label, subject.visits(child), format::number(tree.q(child).unwrap_or(f64::NAN))]
            };
            let [label, count_text, value_text] = texts.map(style);
            let (name, bar) = name.split_left_right_at_x(name.left() + widest_name.min(name.width()));
            if !is_avoided && bar.width() > 8.0 {
                let share = tree.root_share(child).unwrap_or(count as f32 / most as f32);
                let length = ((bar.width() - 2.0) * share).max(2.0);
                let bar = Rect::from_min_size(bar.left_center() - vec2(0.0, 3.5), vec2(length, 7.0));
                ui.painter().rect_filled(bar, 2.0, colour(palette.sides[side]));
            }
            for (rect, text, align) in
                [(name, label, Align::Min), (visits, count_text, Align::Max), (value, value_text, Align::Max)]
            {
                widgets::cell(ui, rect, text, align, "");
            }
            if response.contains_pointer() {
                cx.point_at(side, Spot::Node(child));
            }
            if tree.played.is_none()
                && cx.viewer.turn_to_play(side, cx.source).is_some()
                && response.on_hover_text("Click to play this move by hand").clicked()
            {
                cx.send(Request::PlayByHand(side, tree.nodes()[child].action));
            }
        }
    });
}

fn caption(ui: &mut Ui, subject: Subject<'_>, palette: &Palette) {
    let text = match narration::caption(subject.side, &subject.model.replay) {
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
