//! A tree as a table whose rows expand. Only open rows are listed and only visible ones drawn, so its size does not matter.

use egui::{Align, Align2, EventFilter, FontId, Key, Rect, RichText, ScrollArea, Sense, Ui, vec2};
use plyscope_core::{Scope, Term, format};
use plyscope_draw::{Subject, font, tree::Spot, view::SortBy};

use super::inspector::{VALUE_HELP, VISITS_HELP};
use crate::{
    Command, UiContext,
    paint::colour,
    widgets::{self, faint},
};

const ROW_HEIGHT: f32 = 19.0;
const INDENT: f32 = 11.0;
const TEXT: f32 = 12.0;
const WIDTHS: [f32; 5] = [64.0, 56.0, 40.0, 52.0, 56.0];
const HEADINGS: [(&str, Option<SortBy>, &str); 5] = [
    ("visits", Some(SortBy::Visits), VISITS_HELP),
    ("value", Some(SortBy::Value), VALUE_HELP),
    ("prior", Some(SortBy::Prior), "P: the move's prior probability, with any noise."),
    ("bonus", Some(SortBy::Bonus), "What the formula would add for exploration now."),
    (
        "true",
        None,
        "The move's value under the best play, by the exact solver. It is worked out while the search is paused.",
    ),
];

/// A node, or a note on the moves of the node in `slot` that the filters hide.
struct Row {
    slot: usize,
    level: usize,
    term: Option<Term>,
    is_open: bool,
    hidden: usize,
}

fn rows(cx: &UiContext<'_>, subject: Subject<'_>) -> Vec<Row> {
    let tree = subject.tree();
    let shown = &cx.view.sides[subject.index];
    let top = shown.pruning.top(tree);
    let mut to_selected = cx.selected_in(subject.index).map(|slot| tree.path_to(slot)).unwrap_or_default();
    to_selected.pop();
    let mut rows = Vec::new();
    let mut stack = vec![Row { slot: top, level: 0, term: None, is_open: false, hidden: 0 }];
    while let Some(mut row) = stack.pop() {
        let slot = row.slot;
        let is_wanted =
            slot == top || shown.expanded.contains(&tree.nodes()[slot].id) || to_selected.binary_search(&slot).is_ok();
        row.is_open = row.hidden == 0 && is_wanted;
        if row.is_open {
            let all: Vec<_> = tree.children(slot).collect();
            let terms = tree.terms(slot);
            let term = |child: usize| terms[all.partition_point(|&sibling| sibling < child)];
            let key = |child: usize| match shown.sort_by {
                SortBy::Move => -(child as f64),
                _ if tree.is_avoided(child) => f64::MIN,
                SortBy::Visits => term(child).visits as f64,
                SortBy::Value => tree.q(child).map_or(f64::MIN, |value| tree.sign(slot) * value),
                SortBy::Prior => tree.nodes()[child].prior.into(),
                SortBy::Bonus => term(child).bonus.into(),
            };
            let mut children = shown.pruning.children(tree, slot, top);
            children.sort_by(|&a, &b| key(b).total_cmp(&key(a)));
            let below = |slot, term, hidden| Row { slot, level: row.level + 1, term, is_open: false, hidden };
            stack.extend((children.len() < all.len()).then(|| below(slot, None, all.len() - children.len())));
            stack.extend(children.into_iter().rev().map(|child| below(child, Some(term(child)), 0)));
        }
        rows.push(row);
    }
    rows
}

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    if subject.tree().nodes().is_empty() {
        return;
    }
    let rows = rows(cx, subject);
    let selected = cx.selected_in(subject.index).and_then(|slot| rows.iter().position(|row| row.slot == slot));
    let list = ui.interact(ui.max_rect(), ui.id().with("list"), Sense::click());
    if list.has_focus() {
        let filter = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(list.id, filter));
        walk(ui, cx, subject, &rows, selected);
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    // A narrow pane has room for the first columns alone.
    let widths = &WIDTHS[..if ui.available_width() < 400.0 { 2 } else { WIDTHS.len() }];
    headings(ui, cx, subject.index, widths);

    let mut scroll = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0);
    let (scrolled_to, offset) = ui.data(|data| data.get_temp(list.id)).unwrap_or((None, 0.0f32));
    if let Some(index) = selected.filter(|_| scrolled_to != cx.view.selected) {
        let y = index as f32 * ROW_HEIGHT;
        scroll = scroll.vertical_scroll_offset(offset.max(y + ROW_HEIGHT - ui.available_height()).min(y));
    }
    let output = scroll.show_rows(ui, ROW_HEIGHT, rows.len(), |ui, visible| {
        // Deep rows would be indented out of sight, so indents count from the shallowest one on screen.
        let least_level = rows[visible.clone()].iter().map(|row| row.level).min().unwrap_or(0);
        for row in &rows[visible] {
            if show_row(ui, cx, subject, row, row.level - least_level, widths) {
                list.request_focus();
            }
        }
    });
    ui.data_mut(|data| data.insert_temp(list.id, (cx.view.selected, output.state.offset.y)));
}

fn walk(ui: &Ui, cx: &UiContext<'_>, subject: Subject<'_>, rows: &[Row], selected: Option<usize>) {
    let side = subject.index;
    let index = selected.unwrap_or(0);
    let row = &rows[index];
    let node = &subject.tree().nodes()[row.slot];
    let is_pressed = |key| ui.input(|input| input.key_pressed(key));
    let is_node = |row: &&Row| row.hidden == 0;
    let goal = if is_pressed(Key::ArrowDown) {
        rows[index + 1..].iter().find(is_node).map(|row| row.slot)
    } else if is_pressed(Key::ArrowUp) {
        rows[..index].iter().rfind(is_node).map(|row| row.slot)
    } else if is_pressed(Key::ArrowLeft) && !row.is_open {
        node.parent()
    } else {
        None
    };
    if let Some(slot) = goal {
        select(cx, subject, slot, rows);
    } else if is_pressed(Key::ArrowRight) || is_pressed(Key::ArrowLeft) {
        cx.send(Command::Expand(side, node.id, is_pressed(Key::ArrowRight)));
    } else if is_pressed(Key::Enter) {
        super::tree_bar::focus(cx, subject, row.slot);
    }
}

/// Selects the node in `slot`. Rows that were open only for the last selection stay open.
fn select(cx: &UiContext<'_>, subject: Subject<'_>, slot: usize, rows: &[Row]) {
    for row in rows.iter().filter(|row| row.is_open) {
        cx.send(Command::Expand(subject.index, subject.tree().nodes()[row.slot].id, true));
    }
    cx.select(subject.index, Some(slot));
}

fn split(row: Rect, widths: &[f32]) -> (Rect, Vec<Rect>) {
    widgets::split_row(row.shrink2(vec2(8.0, 0.0)), widths)
}

fn headings(ui: &mut Ui, cx: &UiContext<'_>, side: usize, widths: &[f32]) {
    let (first, rects) = split(ui.allocate_space(vec2(ui.available_width(), 17.0)).1, widths);
    let name = (first, ("move", Some(SortBy::Move), "The move that leads to the node."));
    for (rect, (name, sort_by, help)) in [name].into_iter().chain(rects.into_iter().zip(HEADINGS)) {
        let is_sorted = sort_by == Some(cx.view.sides[side].sort_by);
        let text = if is_sorted { RichText::new(format!("{name} ↓")).small() } else { faint(name) };
        widgets::cell(ui, rect, text, if rect == first { Align::Min } else { Align::Max }, "");
        let heading = ui.interact(rect, ui.id().with(name), Sense::CLICK);
        let help = format!("{help}{}", if sort_by.is_some() { " Click to sort by it." } else { "" });
        if let Some(column) = sort_by.filter(|_| heading.clicked()) {
            cx.send(Command::SortBy(side, column));
        }
        heading.on_hover_text(help);
    }
}

/// Says whether it was clicked.
fn show_row(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>, row: &Row, indent: usize, widths: &[f32]) -> bool {
    let tree = subject.tree();
    let palette = cx.palette;
    let node = &tree.nodes()[row.slot];
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::CLICK);
    let (first, cells) = split(rect, widths);
    let first = first.with_min_x(first.left() + (indent as f32 * INDENT).min(first.width() * 0.5));
    let painter = ui.painter();
    let write = |at, align, text: &str, ink| _ = painter.text(at, align, text, FontId::proportional(TEXT), colour(ink));
    if row.hidden > 0 {
        write(
            first.left_center() + vec2(14.0, 0.0),
            Align2::LEFT_CENTER,
            &format!("{} filtered out", format::counted(row.hidden, "move")),
            palette.muted,
        );
        return false;
    }
    let is_on_pass = tree.chosen.is_none() && tree.pass.path.binary_search(&row.slot).is_ok();
    let shade = match () {
        () if cx.selected_in(subject.index) == Some(row.slot) => Some(palette.pointed),
        () if response.hovered() => Some(palette.muted),
        () => is_on_pass.then_some(palette.pass),
    };
    if let Some(shade) = shade {
        painter.rect_filled(rect, 3.0, colour(palette.canvas.mixed(shade, 0.22)));
    }
    let ink = if tree.is_avoided(row.slot) { palette.muted } else { palette.ink };
    let has_children = tree.children(row.slot).next().is_some();
    if has_children {
        let corners =
            if row.is_open { [(-4.0, -2.5), (4.0, -2.5), (0.0, 3.5)] } else { [(-2.5, -4.0), (3.5, 0.0), (-2.5, 4.0)] };
        let corners = corners.map(|(x, y)| first.left_center() + vec2(5.0 + x, y));
        painter.add(egui::Shape::convex_polygon(corners.into(), colour(palette.muted), egui::Stroke::NONE));
    }
    let tag = match () {
        () if tree.is_avoided(row.slot) => subject.narrator().ban(row.slot),
        () if node.parent().is_some_and(|parent| tree.best_child(parent) == Some(row.slot)) => "best",
        () if row.slot > 0 && row.slot < tree.inherited => "kept",
        () => "",
    };
    let name =
        font::fitted(&subject.short_name(row.slot), TEXT.into(), false, f64::from(first.width() - 56.0).max(20.0));
    write(first.left_center() + vec2(14.0, 0.0), Align2::LEFT_CENTER, &name, ink);
    write(first.right_center(), Align2::RIGHT_CENTER, tag, palette.muted);
    if !tree.is_avoided(row.slot) {
        for (cell, text) in cells.iter().zip(numbers(cx, subject, row, widths.len() == WIDTHS.len())) {
            write(cell.right_center(), Align2::RIGHT_CENTER, &text, ink);
        }
    }

    if response.hovered() {
        cx.point_at(subject.index, Spot::Node(row.slot));
    }
    if response.double_clicked() {
        super::tree_bar::focus(cx, subject, row.slot);
    } else if response.clicked() {
        cx.select(subject.index, Some(row.slot));
        for above in tree.path_to(row.slot) {
            cx.send(Command::Expand(subject.index, tree.nodes()[above].id, above != row.slot || !row.is_open));
        }
    }
    response.clicked()
}

fn numbers(cx: &UiContext<'_>, subject: Subject<'_>, row: &Row, wants_truth: bool) -> [String; 5] {
    let tree = subject.tree();
    let node = &tree.nodes()[row.slot];
    let number = |value: Option<f64>| format::number(value.unwrap_or(f64::NAN));
    let asks = wants_truth && !cx.viewer.playback.is_playing;
    let exact = (!tree.is_afterstate(row.slot)).then(|| subject.model.exact(row.slot, asks)).flatten();
    let later = exact.and_then(|truth| truth.value.ok()).map(|value| tree.sign(row.slot) * value);
    let truth = later
        .map(|later| if row.slot == 0 { later } else { Scope::State.action_value(later, node.reward, tree.discount) });
    let prior = row.term.map_or(String::new(), |_| format!("{:.2}", node.prior));
    let bonus = row.term.map_or(String::new(), |term| format::number(term.bonus.into()));
    [subject.visits(row.slot), number(subject.value(row.slot)), prior, bonus, number(truth)]
}
