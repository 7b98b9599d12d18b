//! The inspector's table for a chance node.

use egui::{Align, RichText, Sense, Ui, vec2};
use plyscope_figure::{Palette, words};

use crate::window::{
    bench::Live,
    paint::colour,
    widgets::{self, faint},
};

const COLUMNS: [(&str, f32, &str); 3] = [
    ("visits", 40.0, "The returns that have been backed up through this outcome."),
    ("reward", 50.0, "What the move paid in this outcome. Samples that it absorbs get the same."),
    ("value", 52.0, "The reward plus the discounted mean return from there."),
];
const ROW_HEIGHT: f32 = 20.0;
const MOST_ROWS: usize = 40;

/// Gives the child under the pointer, and whether it was clicked.
pub fn show(ui: &mut Ui, live: &Live, slot: usize, palette: &Palette) -> (Option<usize>, bool) {
    let scenery = &live.sides[live.active].scenery;
    let tree = scenery.tree();
    let mut children: Vec<_> = (1..).zip(tree.children(slot)).collect();
    children.sort_by_key(|&(_, child)| std::cmp::Reverse(tree.stat(child).visits));
    ui.label(widgets::bold(ui, "Its outcomes, most visited first"));
    tree.chance.as_ref().inspect(|rule| _ = ui.label(faint(words::chance_rule(rule))));
    ui.spacing_mut().item_spacing.y = 0.0;
    let cells = |row: egui::Rect| widgets::columns(row.shrink2(vec2(3.0, 0.0)), COLUMNS.map(|column| column.1));
    let (_, row) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
    cells(row)
        .1
        .into_iter()
        .zip(COLUMNS)
        .for_each(|(rect, (name, _, help))| widgets::cell(ui, rect, faint(name), Align::Max, help));
    let mut pointed = (None, false);
    for &(number, child) in children.iter().take(MOST_ROWS) {
        let (row, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
        if response.contains_pointer() {
            pointed = (Some(child), response.clicked());
            ui.painter().rect_filled(row, 4.0, colour(palette.panel.mixed(palette.ink, 0.1)));
        }
        let ((name, rects), style) = (cells(row), |text: String| RichText::new(text).size(12.0));
        widgets::cell(ui, name, style(format!("{number}: {}", scenery.brief(child))), Align::Min, "");
        let [reward, value] = [tree.nodes()[child].reward, tree.q(child).unwrap_or(f64::NAN)].map(words::number);
        for (rect, text) in rects.into_iter().zip([words::count(tree.stat(child).visits), reward, value]) {
            widgets::cell(ui, rect, style(text), Align::Max, "");
        }
    }
    ui.add_space(8.0);
    if children.len() > MOST_ROWS {
        ui.label(faint(format!("and {} more", words::count(children.len() - MOST_ROWS))));
    }
    pointed
}
