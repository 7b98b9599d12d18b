//! The panes that dock.

mod debug;
mod division;
mod inspector;
mod outline;
mod panel;
mod plots;
mod side;
mod tree;
mod tree_bar;
mod world;

use egui::{Align, Button, Label, Layout, Margin, ScrollArea, Ui};
use plyscope_draw::view::Pane;

use crate::{TreeCommand, UiContext, state::family_panels, theme::PADDING, widgets};

/// Fills `ui` with one pane.
pub fn show_pane(ui: &mut Ui, cx: &UiContext<'_>, pane: &Pane) {
    ui.shrink_clip_rect(ui.max_rect());
    let height = ui.available_height();
    match pane {
        Pane::Setup | Pane::Train | Pane::Curves => cx.host.pane(ui, cx, pane),
        &Pane::Side(side) if side < cx.subjects.len() => side::show(ui, cx, cx.subjects[side]),
        Pane::Debug if !cx.subjects.is_empty() => debug::show(ui, cx),
        Pane::Plots if !cx.subjects.is_empty() => plots::show(ui, cx),
        Pane::Inspector if !cx.subjects.is_empty() => with_notes(ui, cx, |ui| inspector::show(ui, cx)),
        Pane::Panel(name) if let Some(panel) = family_panels(cx.source).find(|panel| panel.name() == name) => {
            with_notes(ui, cx, |ui| panel::show(ui, cx, panel, height));
        }
        _ => widgets::placeholder(
            ui,
            ui.max_rect(),
            if cx.source.is_loading { "Loading…" } else { "Nothing is running" },
        ),
    }
}

/// Gives `contents` a margin, and a scroll bar if they need one.
pub fn scrolled(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let frame = egui::Frame::new().inner_margin(Margin::same(PADDING));
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| frame.show(ui, contents));
}

/// Shows `contents` if the active side has a tree, and the scene's notes below.
fn with_notes(ui: &mut Ui, cx: &UiContext<'_>, contents: impl FnOnce(&mut Ui)) {
    scrolled(ui, |ui| {
        if cx.active().tree().nodes().is_empty() {
            ui.label(widgets::faint("There is no tree yet."));
        } else {
            ui.scope(contents);
        }
        if !cx.source.about.is_empty() {
            ui.separator();
            ui.label(widgets::faint(cx.source.about));
        }
    });
}

/// The buttons that pick the active side, if there are two.
fn side_buttons(ui: &mut Ui, cx: &UiContext<'_>) {
    ui.spacing_mut().item_spacing.x = 3.0;
    for side in (0..cx.subjects.len()).filter(|_| cx.subjects.len() > 1) {
        let button = Button::new(widgets::side_letter(ui, side, cx.palette)).selected(side == cx.view.active);
        if ui.add(button).on_hover_text(cx.with_keys("Inspect this side", TreeCommand::OtherSide)).clicked() {
            cx.select(side, None);
        }
    }
    ui.add_space(4.0);
}

/// A page's title, after the buttons that pick the side it is about.
pub fn page_header(ui: &mut Ui, cx: &UiContext<'_>, title: &str) {
    ui.horizontal(|ui| {
        side_buttons(ui, cx);
        ui.add(Label::new(widgets::bold(ui, title)).truncate());
    });
}

/// The same for the active side's node in `slot`, with buttons that go to its parent and that deselect.
fn node_header(ui: &mut Ui, cx: &UiContext<'_>, slot: usize) {
    let active = cx.active();
    let parent = active.tree().nodes()[slot].parent();
    ui.horizontal(|ui| {
        side_buttons(ui, cx);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if cx.view.selected.is_some()
                && ui.small_button("Deselect").on_hover_text("Go back to following the search  (Esc)").clicked()
            {
                cx.select(active.index, None);
            }
            if parent.is_some() && cx.with_hint(ui.small_button("↑"), &TreeCommand::Parent.into()).clicked() {
                cx.select(active.index, parent);
            }
            let name = Label::new(widgets::bold(ui, active.narrator().name(slot))).truncate();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(name));
        });
    });
}
