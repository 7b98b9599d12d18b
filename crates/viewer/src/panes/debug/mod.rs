//! The Debug pane, with a page for each question.

mod blame;
mod breaks;
mod checks;
mod watch;

mod why;

use egui::{Button, Margin, RichText, Ui};
use plyscope_analysis::LeafContribution;
use plyscope_core::format;
use plyscope_draw::{
    table::{Column, Row, Table},
    view::Page,
};

use crate::{
    Command, DebugCommand, UiContext,
    theme::PADDING,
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

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let margin = Margin { bottom: 0, right: 0, ..Margin::same(PADDING) };
    egui::Frame::new().inner_margin(margin).show(ui, |ui| tabs(ui, cx));
    ui.push_id(cx.view.page, |ui| {
        super::scrolled(ui, |ui| match cx.view.page {
            Page::Why => why::show(ui, cx),
            Page::Blame => blame::show(ui, cx),
            Page::WhatIf => cx.host.what_if(ui, cx),
            Page::Breaks => breaks::show(ui, cx),
            Page::Watch => watch::show(ui, cx),
            Page::Checks => checks::show(ui, cx),
        });
    });
}

fn tabs(ui: &mut Ui, cx: &UiContext<'_>) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 4.0;
        for (page, name) in PAGES {
            let tab = Button::new(RichText::new(name).size(12.0)).selected(cx.view.page == page);
            cx.wire(ui.add(tab), DebugCommand::Show(page));
        }
    });
}

/// A table of leaves. A click selects one, and goes to the pass that valued it if that is in move `ply`, or if the leaf
/// has left the tree.
fn leaves(ui: &mut Ui, cx: &UiContext<'_>, leaves: &[LeafContribution], ply: u32) {
    let Some(first) = leaves.first() else { return };
    let is_shown = [first.value.is_finite(), first.truth.is_some(), true];
    let columns = [
        Column::new("value", 46.0, "The mean of the values that the leaf gave."),
        Column::new("true", 46.0, "Its true value."),
        Column::new("share", 40.0, "Its part of all that told the same way."),
    ];
    let row = |leaf: &LeafContribution| {
        let cells =
            [format::number(leaf.value), format::number(leaf.truth.unwrap_or(f64::NAN)), format::percent(leaf.share)];
        let help = format!(
            "Node {}, after {}\nValued in move {}, pass {}. Click to see it.",
            leaf.node.0,
            leaf.way,
            leaf.ply + 1,
            leaf.pass
        );
        Row { share: leaf.share, help, ..Row::new(Some(leaf.node), leaf.way.clone(), keep(cells, is_shown)) }
    };
    let table = Table {
        heading: "leaf",
        columns: keep(columns, is_shown),
        rows: leaves.iter().map(row).collect(),
        ..Table::default()
    };
    let active = cx.active();
    match widgets::table(ui, cx, &table, false).map(|index| &leaves[index]) {
        Some(leaf) if leaf.ply != ply && active.tree().slot(leaf.node).is_some() => {
            cx.send(Command::Select(active.index, Some(leaf.node)))
        }
        Some(leaf) => cx.send(Command::GoTo(active.index, leaf.position, Some(leaf.node))),
        None => {}
    }
    if let Some(rest) = LeafContribution::rest(leaves) {
        ui.label(faint(rest));
    }
}

/// The `items` whose flags are set.
fn keep<T>(items: [T; 3], flags: [bool; 3]) -> Vec<T> {
    items.into_iter().zip(flags).filter_map(|(item, is_kept)| is_kept.then_some(item)).collect()
}
