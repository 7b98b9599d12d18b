//! The panes that dock.

mod chance;
mod curves;
mod debug;
mod division;
pub mod form;
mod inspector;
mod memory;
mod outcomes;
mod plots;
mod recorded;
mod scenario;
mod setup;
mod side;
mod strategies;
mod train;
mod tree;
mod world;

use egui::{Margin, ScrollArea, Ui};

use super::{dock::Pane, shell::Desk, theme::PADDING, widgets};

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>, pane: Pane) {
    ui.shrink_clip_rect(ui.max_rect());
    let scrolled = |ui: &mut Ui, contents: &mut dyn FnMut(&mut Ui)| {
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| egui::Frame::new().inner_margin(Margin::same(PADDING)).show(ui, contents));
    };
    let (palette, is_playing, about) = (desk.palette, desk.bench.playback.is_playing, desk.bench.scene().about.clone());
    let (height, tell_about) = (ui.available_height(), |ui: &mut Ui| {
        if !about.is_empty() {
            ui.separator();
            ui.label(widgets::faint(&about));
        }
    });
    let (follows, waker) = (desk.bench.playback.shows_events(), desk.bench.waker.clone());
    match (pane, &mut desk.bench.live) {
        (Pane::Setup, _) => scrolled(ui, &mut |ui| setup::show(ui, desk)),
        (Pane::Train, _) => scrolled(ui, &mut |ui| train::show(ui, desk)),
        (Pane::Curves, _) => curves::show(ui, &mut desk.bench.training, palette),
        (Pane::Debug, Some(_)) => {
            let margin = Margin { bottom: 0, right: 0, ..Margin::same(PADDING) };
            egui::Frame::new().inner_margin(margin).show(ui, |ui| debug::tabs(ui, desk));
            ui.push_id(desk.bench.debugger.page as u8, |ui| scrolled(ui, &mut |ui| debug::show(ui, desk)));
        }
        (Pane::Inspector, Some(_)) => scrolled(ui, &mut |ui| {
            let asked = desk
                .bench
                .live
                .as_mut()
                .and_then(|live| ui.scope(|ui| inspector::show(ui, live, palette, is_playing)).inner);
            asked.into_iter().for_each(|command| desk.ask(command));
            tell_about(ui);
        }),
        (Pane::Chance, Some(_)) => scrolled(ui, &mut |ui| {
            ui.scope(|ui| chance::show(ui, desk, height));
            tell_about(ui);
        }),
        (Pane::Strategies, Some(live)) => scrolled(ui, &mut |ui| {
            ui.scope(|ui| strategies::show(ui, live, follows, height, palette));
            tell_about(ui);
        }),
        (Pane::Scenario, Some(_)) => scrolled(ui, &mut |ui| {
            ui.scope(|ui| scenario::show(ui, desk, height));
            tell_about(ui);
        }),
        (Pane::Memory, Some(live)) => scrolled(ui, &mut |ui| {
            live.sides[live.active].scenery.consult(&live.session.sides[live.active], Some(&waker));
            ui.scope(|ui| memory::show(ui, live, follows, height, palette));
            tell_about(ui);
        }),
        (Pane::Plots, Some(live)) => {
            plots::show(ui, live, palette).into_iter().for_each(|to| desk.bench.playback.jump(to))
        }
        (Pane::Side(index), Some(live)) if index < live.sides.len() => side::show(ui, desk, index),
        _ => widgets::placeholder(
            ui,
            ui.max_rect(),
            if desk.bench.is_loading() { "Loading…" } else { "Nothing is running" },
        ),
    }
}
