//! The Debug pane, with a page for each question.

mod blame;
mod breaks;
mod checks;
mod watch;
mod what_if;
mod why;

use egui::{Align, Button, Label, RichText, Sense, Ui, vec2};
use plyscope_debug::Witness;
use plyscope_figure::{Palette, SIDE_NAMES, words};
use plyscope_search::NodeId;

use crate::window::{
    bench::{Debug, Live, Page, Pointer},
    commands::Command,
    paint::colour,
    shell::Desk,
    widgets::{self, faint},
};

const PAGES: [(Page, &str); 6] = [
    (Page::Why, "Why"),
    (Page::Blame, "Blame"),
    (Page::WhatIf, "What if"),
    (Page::Breaks, "Breaks"),
    (Page::Watch, "Watch"),
    (Page::Checks, "Checks"),
];
const ROW_HEIGHT: f32 = 19.0;

pub fn tabs(ui: &mut Ui, desk: &mut Desk<'_>) {
    ui.horizontal_wrapped(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 4.0);
        for (page, name) in PAGES {
            let tab = Button::new(RichText::new(name).size(12.0)).selected(desk.bench.debugger.page == page);
            desk.wire(ui.add(tab), Command::Debug(Debug::Show(page)));
        }
    });
}

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    match desk.bench.debugger.page {
        Page::Why => why::show(ui, desk),
        Page::Blame => blame::show(ui, desk),
        Page::WhatIf => what_if::show(ui, desk),
        Page::Breaks => breaks::show(ui, desk),
        Page::Watch => watch::show(ui, desk),
        Page::Checks => checks::show(ui, desk),
    }
}

/// A page's title, after the buttons that pick the side it is about.
fn header(ui: &mut Ui, live: &mut Live, title: impl FnOnce(&Live) -> String, palette: &Palette) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        super::inspector::side_buttons(ui, live, palette);
        ui.add(Label::new(widgets::bold(ui, title(live))).truncate());
    });
}

fn side_letter(ui: &Ui, side: usize, palette: &Palette) -> RichText {
    widgets::bold(ui, SIDE_NAMES[side]).color(colour(palette.sides[side]))
}

fn section(ui: &mut Ui, title: &str) {
    ui.separator();
    ui.label(widgets::bold(ui, title));
}

/// The heading of a table: a name, and columns of numbers with their widths and their help.
fn heading<const N: usize>(ui: &mut Ui, name: &str, columns: [(&str, f32, &str); N]) {
    let row = ui.allocate_space(vec2(ui.available_width(), 15.0)).1.shrink2(vec2(3.0, 0.0));
    let (first, cells) = widgets::columns(row, columns.map(|column| column.1));
    widgets::cell(ui, first, faint(name), Align::Min, "");
    cells
        .into_iter()
        .zip(columns)
        .for_each(|(rect, (name, _, help))| widgets::cell(ui, rect, faint(name), Align::Max, help));
}

/// A row of such a table, which stands for a node of the active side. `share` of it is shaded.
fn row<const N: usize>(
    ui: &mut Ui,
    live: &mut Live,
    node: Option<NodeId>,
    (name, share): (&str, f64),
    cells: [(String, f32); N],
    palette: &Palette,
) -> egui::Response {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
    let bar = rect.with_max_x(rect.left() + rect.width() * share as f32).shrink2(vec2(0.0, 1.0));
    if response.contains_pointer() || node.is_some() && node == live.selected {
        ui.painter().rect_filled(rect, 4.0, colour(palette.panel.mixed(palette.ink, 0.1)));
    }
    if share > 0.0 {
        ui.painter().rect_filled(bar, 3.0, colour(palette.panel.mixed(palette.sides[live.active], 0.3)));
    }
    if let Some(node) = node.filter(|_| response.contains_pointer()) {
        live.next_pointer = Pointer::Node(live.active, node);
    }
    let (first, rects) = widgets::columns(rect.shrink2(vec2(3.0, 0.0)), cells.each_ref().map(|cell| cell.1));
    widgets::cell(ui, first, RichText::new(name).size(12.0), Align::Min, "");
    rects
        .into_iter()
        .zip(cells)
        .for_each(|(rect, (text, _))| widgets::cell(ui, rect, RichText::new(text).size(12.0), Align::Max, ""));
    response
}

/// A table of leaves. A click selects one, and goes to the pass that valued it if that is in move `ply`, or if the leaf
/// has left the tree.
fn leaves(ui: &mut Ui, desk: &mut Desk<'_>, leaves: &[Witness], ply: u32) {
    let (Some(live), Some(first)) = (&mut desk.bench.live, leaves.first()) else { return };
    let (has_value, has_truth, mut clicked) = (first.value.is_finite(), first.truth.is_some(), None);
    let widths = [if has_value { 46.0 } else { 0.0 }, if has_truth { 46.0 } else { 0.0 }, 40.0];
    let shown = |is_shown: bool, text: &str| if is_shown { text.to_owned() } else { String::new() };
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let value = (&shown(has_value, "value")[..], widths[0], "The mean of the values that the leaf gave.");
        let truth = (&shown(has_truth, "true")[..], widths[1], "Its true value.");
        heading(ui, "leaf", [value, truth, ("share", widths[2], "Its part of all that told the same way.")]);
        for leaf in leaves {
            let [value, truth] = [leaf.value, leaf.truth.unwrap_or(f64::NAN)].map(words::number);
            let cells = [
                (shown(has_value, &value), widths[0]),
                (shown(has_truth, &truth), widths[1]),
                (words::percent(leaf.share), widths[2]),
            ];
            let help = format!(
                "Node {}, after {}\nValued in move {}, pass {}. Click to see it.",
                leaf.node.0,
                leaf.way,
                leaf.ply + 1,
                leaf.pass
            );

            clicked = clicked.or(row(ui, live, Some(leaf.node), (&leaf.way, leaf.share), cells, desk.palette)
                .on_hover_text(help)
                .clicked()
                .then_some(leaf));
        }
    });
    Witness::rest(leaves).into_iter().for_each(|rest| _ = ui.label(faint(rest)));
    let (side, Some(leaf)) = (live.active, clicked) else { return };
    if leaf.ply != ply && live.sides[side].tree().slot(leaf.node).is_some() {
        live.selected = Some(leaf.node);
    } else {
        desk.bench.go_to(side, leaf.position, Some(leaf.node));
    }
    ui.ctx().request_repaint();
}
