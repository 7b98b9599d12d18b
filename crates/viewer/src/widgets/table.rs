//! The one table, whose rows stand for nodes of the active side.

use egui::{Align, FontId, Rect, RichText, Sense, Ui, vec2};
use plyscope_core::format;
use plyscope_draw::table::{Emphasis, Row, Table};

use super::{bold, cell, faint, split_row, text_width};
use crate::{Pointer, UiContext, paint::colour};

const ROW_HEIGHT: f32 = 19.0;
const TEXT: f32 = 12.0;
/// Columns have their full widths in a pane this wide.
const FULL_WIDTH: f32 = 280.0;

/// Draws `table`, and gives the index of the row that was clicked. With `stacks_names`, names that do not fit beside the
/// numbers get a line above them.
pub(crate) fn table(ui: &mut Ui, cx: &UiContext<'_>, table: &Table, stacks_names: bool) -> Option<usize> {
    if !table.title.is_empty() {
        ui.label(bold(ui, &table.title));
    }
    if !table.note.is_empty() {
        ui.label(faint(&table.note));
    }
    let shrinking = (ui.available_width() / FULL_WIDTH).min(1.0);
    let widths: Vec<_> = table.columns.iter().map(|column| column.width * shrinking).collect();
    let room = ui.available_width() - widths.iter().sum::<f32>() - 6.0;
    let is_long = |row: &Row| text_width(ui, row.name.clone(), FontId::proportional(TEXT)) > room;
    let name_line = if stacks_names && table.rows.iter().any(is_long) { 14.0 } else { 0.0 };
    let mut clicked = None;
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        if !table.rows.is_empty() && table.columns.iter().any(|column| !column.name.is_empty()) {
            headings(ui, table, &widths);
        }
        for (index, contents) in table.rows.iter().enumerate() {
            if row(ui, cx, contents, &widths, name_line) {
                clicked = Some(index);
            }
        }
    });
    if table.omitted > 0 {
        ui.label(faint(format!("and {} more", format::count(table.omitted))));
    }
    clicked
}

fn headings(ui: &mut Ui, table: &Table, widths: &[f32]) {
    let (first, rects) =
        split_row(ui.allocate_space(vec2(ui.available_width(), 17.0)).1.shrink2(vec2(3.0, 0.0)), widths);
    let heading = table.heading_colour.map_or(faint(table.heading), |tint| bold(ui, table.heading).color(colour(tint)));
    cell(ui, first, heading, Align::Min, "");
    for (rect, column) in rects.into_iter().zip(&table.columns) {
        cell(ui, rect, faint(column.name), Align::Max, column.help);
    }
}

/// Says whether it was clicked.
fn row(ui: &mut Ui, cx: &UiContext<'_>, row: &Row, widths: &[f32], name_line: f32) -> bool {
    let palette = cx.palette;
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT + name_line), Sense::click());
    let shade = |rect: Rect, tint, share| ui.painter().rect_filled(rect, 4.0, colour(palette.panel.mixed(tint, share)));
    let is_selected = row.node.is_some() && row.node == cx.view.selected;
    if row.emphasis == Emphasis::Taken {
        shade(rect, palette.pass, 0.25);
    } else if row.emphasis == Emphasis::Best || is_selected || response.contains_pointer() {
        shade(rect, palette.ink, 0.1);
    }
    if row.share > 0.0 {
        let bar = rect.with_max_x(rect.left() + rect.width() * row.share as f32).shrink2(vec2(0.0, 1.0));
        shade(bar, palette.sides[cx.view.active], 0.3);
    }
    if let Some(node) = row.node.filter(|_| response.contains_pointer()) {
        cx.point(Pointer::Node(cx.view.active, node));
    }
    let style = |text: &str| {
        let text = RichText::new(text).size(TEXT);
        if row.emphasis == Emphasis::RuledOut { text.weak() } else { text }
    };
    let inner = rect.shrink2(vec2(3.0, 0.0));
    let (beside, rects) = split_row(inner.with_min_y(inner.top() + name_line), widths);
    let name = if name_line > 0.0 { inner.with_max_y(inner.top() + ROW_HEIGHT) } else { beside };
    cell(ui, name, style(&row.name), Align::Min, "");
    for (rect, text) in rects.into_iter().zip(&row.cells) {
        cell(ui, rect, style(text), Align::Max, "");
    }
    if row.help.is_empty() { response.clicked() } else { response.on_hover_text(&row.help).clicked() }
}
