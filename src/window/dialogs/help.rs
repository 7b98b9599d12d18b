//! The list of keys.

use egui::{Grid, RichText, ScrollArea, Ui};
use plyscope_viewer::widgets;

use crate::window::keys::GROUPS;

const GROUPS_IN_COLUMNS: [usize; 4] = [2, 2, 3, 2];

const MOUSE: &[(&str, &str)] = &[
    ("Point at a node", "Its state and path"),
    ("Click it", "Inspect it"),
    ("Double-click it", "Fold or unfold it"),
    ("Drag, scroll", "Pan, zoom"),
    ("Point at a square", "Light its nodes"),
    ("Click by the player", "Play that move"),
    ("Drag a pod or a checkpoint", "Start from there"),
    ("Shift and drag a pod", "Turn it"),
    ("Drag a tab", "Dock it elsewhere"),
    ("Drop a file", "Open it"),
];

const CONTROLS: &[(&str, &str)] = &[
    ("Tab", "Move among them"),
    ("Enter", "Use one"),
    ("Esc", "Leave them"),
    ("Ctrl and + − 0", "Size of everything"),
];

pub fn show(ui: &mut Ui) -> bool {
    let keyed = |&(title, bindings): &(&'static str, &'static [crate::window::keys::Binding])| {
        (title, bindings.iter().map(|binding| (binding.keys(), binding.3)).collect::<Vec<_>>())
    };
    let plain = |title, rows: &[(&str, &'static str)]| {
        (title, rows.iter().map(|&(keys, what)| (keys.to_owned(), what)).collect())
    };
    let mut page = ui.data(|data| data.get_temp(ui.id())).unwrap_or(0);
    ui.horizontal(|ui| {
        for (index, name) in ["Keyboard", "Debugger", "Mouse and controls"].into_iter().enumerate() {
            ui.selectable_value(&mut page, index, name);
        }
    });
    ui.data_mut(|data| data.insert_temp(ui.id(), page));
    let groups: Vec<_> = match page {
        2 => vec![plain("Mouse", MOUSE), plain("Controls", CONTROLS)],
        _ => GROUPS.iter().filter(|group| (group.0 == "Debugger") == (page == 1)).map(keyed).collect(),
    };
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().interact_size.y = 16.0;
        ui.spacing_mut().item_spacing.x = 16.0;
        ui.horizontal_top(|ui| {
            let mut rest = &groups[..];
            let columns = GROUPS_IN_COLUMNS
                .into_iter()
                .map_while(|count| rest.split_off(..count.min(rest.len())).filter(|column| !column.is_empty()));
            for (index, column) in columns.enumerate() {
                if index > 0 {
                    ui.separator();
                }
                Grid::new(column[0].0).spacing([10.0, 3.0]).show(ui, |ui| {
                    for (title, rows) in column {
                        ui.label(widgets::bold(ui, *title));
                        ui.end_row();
                        for (keys, what) in rows {
                            ui.label(RichText::new(keys).color(ui.visuals().hyperlink_color));
                            ui.label(*what);
                            ui.end_row();
                        }
                        ui.end_row();
                    }
                });
            }
        });
    });
    false
}
