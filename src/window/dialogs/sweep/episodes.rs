//! A sweep's episodes, for one setting or paired for two.

use egui::{Align, Button, RichText, ScrollArea, Sense, Ui, vec2};
use plyscope_batch::sweep::{Entry, Pairing};
use plyscope_core::format;
use plyscope_draw::Palette;
use plyscope_store::SIDE_NAMES;
use plyscope_viewer::{
    paint::colour,
    widgets::{self, faint},
};

use super::{Opening, ROW_HEIGHT, Results, measured};

/// If set, only episodes of this kind are listed.
pub type Filter = Option<Pairing>;

pub(super) fn show(ui: &mut Ui, results: &mut Results, palette: &Palette) -> Option<Opening> {
    let [first, second] = results.picked.map(|cell| &results.entries[cell]);
    let is_pair = results.picked[0] != results.picked[1];
    let pairs: Vec<_> = first.iter().filter_map(|(key, entry)| Some((*key, [entry, second.get(key)?]))).collect();
    let is_puzzle = results.outcomes[results.picked[0]].solved_rate.is_some();
    let has_success = pairs.iter().any(|(_, [entry, _])| entry.success.is_some());
    let (good, bad) = if is_puzzle { ("solved", "failed") } else { ("won", "not won") };
    let names = match (is_pair, has_success) {
        (true, true) => [&format!("{good} by both"), "only by A", "only by B", "by neither"],
        (true, false) => ["equal", "A higher", "B higher", ""],
        (false, true) => [good, "", "", bad],
        (false, false) => [""; 4],
    };
    ui.label(widgets::bold(ui, if is_pair { "A beside B, episode by episode" } else { "Episodes" }));
    ui.horizontal_wrapped(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (3.0, 5.0);
        let kinds = [Pairing::Both, Pairing::First, Pairing::Second, Pairing::Neither].into_iter().zip(names);
        results.filter.take_if(|filter| kinds.clone().any(|(kind, name)| kind == *filter && name.is_empty()));
        for (kind, name) in kinds.filter(|(_, name)| !name.is_empty()) {
            let count = pairs.iter().filter(|(_, [entry, other])| Pairing::of(entry, other) == kind).count();
            let button = Button::new(format!("{} {name}", format::count(count))).selected(results.filter == Some(kind));
            if ui.add(button).on_hover_text("List only these, or all again").clicked() {
                results.filter = Some(kind).filter(|_| results.filter != Some(kind));
            }
        }
    });
    if is_pair {
        let show = |gap: f64| {
            if has_success { format!("{:.1}%", gap * 100.0).replace('-', "−") } else { format::precise(gap) }
        };
        ui.label(format!("A less B: {}", measured(Pairing::difference(first, second), show)))
            .on_hover_text("The mean difference in the same episodes, with its 95% interval");
    }
    ui.label(faint(if has_success {
        "Click a row to open it. One that failed opens at the move that lost it."
    } else {
        "Click a row to open it."
    }));

    ui.spacing_mut().item_spacing.y = 0.0;
    let widths = [110.0, if is_pair { 110.0 } else { 0.0 }];
    let header = ui.allocate_space(vec2(ui.available_width() - 14.0, ROW_HEIGHT)).1;
    let (name, cells) = widgets::columns(header.shrink2(vec2(3.0, 0.0)), widths);
    widgets::cell(ui, name, faint("episode"), Align::Min, "");
    for (side, rect) in cells.into_iter().enumerate().filter(|_| is_pair) {
        widgets::cell(ui, rect, widgets::bold(ui, SIDE_NAMES[side]).color(colour(palette.sides[side])), Align::Max, "");
    }
    let result = |entry: &Entry| match entry.success {
        Some(true) => RichText::new(format!("{good} in {}", entry.moves)),
        Some(false) => RichText::new(bad).color(colour(palette.danger)),
        None => RichText::new(format::number(entry.total_reward)),
    };
    let listed: Vec<_> = pairs
        .iter()
        .filter(|(_, [entry, other])| results.filter.is_none_or(|kind| Pairing::of(entry, other) == kind))
        .collect();
    let has_seeds = results.outcomes[0].cell.seeds > 1;
    let mut clicked = None;
    ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, listed.len(), |ui, rows| {
        for &pair @ ((seed, episode), entries) in &listed[rows] {
            let (row, response) = ui.allocate_exact_size(vec2(ui.available_width() - 14.0, ROW_HEIGHT), Sense::click());
            if response.contains_pointer() {
                ui.painter().rect_filled(row, 4.0, colour(palette.panel.mixed(palette.ink, 0.12)));
            }
            let (name, cells) = widgets::columns(row.shrink2(vec2(3.0, 0.0)), widths);
            let title = Some(&entries[0].title).filter(|title| title.rsplit(' ').next() != Some(&episode.to_string()));
            let seed = if has_seeds { format!(", seed {seed}") } else { String::new() };
            let text = format!("Episode {episode}{seed}{}", title.map_or(String::new(), |title| format!(": {title}")));
            widgets::cell(ui, name, text.into(), Align::Min, "");
            for (rect, entry) in cells.into_iter().zip(entries).take(1 + usize::from(is_pair)) {
                widgets::cell(ui, rect, result(entry), Align::Max, "");
            }
            clicked = clicked.or(response.clicked().then_some(pair));
        }
    });
    let (key, [entry, other]) = *clicked?;
    let worse = match Pairing::of(entry, other) {
        Pairing::Both => None,
        kind => Some(usize::from(kind == Pairing::First)),
    };
    let scene = results.board.scene(results.picked[0], is_pair.then_some(results.picked[1]), key);
    // Two settings of the world cannot share a scene, so open the worse one alone.
    Some(if worse == Some(1) && scene.planners.len() == 1 {
        (results.board.scene(results.picked[1], None, key), Some(0))
    } else {
        (scene, worse)
    })
}
