//! The level browser.

use std::sync::Arc;

use egui::{Align, ScrollArea, TextEdit, Ui, Vec2, vec2};
use plyscope_core::format;
use plyscope_draw::Palette;
use plyscope_run::WorldFactory;
use plyscope_viewer::widgets::{self, faint};

use super::thumbnails::{self, Thumbnails};
use crate::window::app_state::AppState;

/// How many episodes are offered when a world makes them without end.
const GENERATED: u32 = 1_000;
const CARD: Vec2 = vec2(136.0, 156.0);
const GAP: f32 = 8.0;

pub struct Browser {
    factory: WorldFactory,
    thumbnails: Thumbnails,
    count: u32,
    current: u32,
    filter: String,
    matches: Vec<u32>,
    is_new: bool,
}

impl Browser {
    pub fn new(app: &AppState) -> Option<Self> {
        let live = app.live.as_ref()?;
        let factory = live.factory.clone();
        let seed = live.document.scene.seed;
        let episode = app.scene().episode;
        let count = factory.levels().unwrap_or(GENERATED);
        Some(Self {
            current: factory.levels().map_or(episode, |levels| episode % levels),
            factory: factory.clone(),
            thumbnails: Thumbnails::new(Arc::clone(&app.waker), move |index| factory.game(seed, index)),
            count,
            filter: String::new(),
            matches: (0..count).collect(),
            is_new: true,
        })
    }

    fn label(&self, index: u32) -> String {
        let number = index.to_string();
        let title = self.factory.title(index);
        if title == number || self.factory.levels().is_none() { number } else { format!("{number} · {title}") }
    }

    /// Returns whether a level was picked.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        let is_new = std::mem::take(&mut self.is_new);
        let mut picked = ui.horizontal(|ui| self.search(ui, is_new)).inner;
        ui.add_space(4.0);
        ui.spacing_mut().item_spacing = Vec2::splat(GAP);
        let across = ((ui.available_width() - 12.0 + GAP) / (CARD.x + GAP)).max(1.0) as usize;
        let size = vec2((ui.available_width() - 12.0 + GAP) / across as f32 - GAP, CARD.y);
        let mut scroll = ScrollArea::vertical().auto_shrink(false);
        if is_new {
            scroll = scroll
                .vertical_scroll_offset((self.current as usize / across).saturating_sub(1) as f32 * (CARD.y + GAP));
        }
        scroll.show_rows(ui, CARD.y, self.matches.len().div_ceil(across), |ui, rows| {
            for row in rows {
                ui.horizontal(|ui| {
                    for &index in self.matches.iter().skip(row * across).take(across) {
                        let card = thumbnails::card(ui, size, index == self.current, palette);
                        let (picture, text) = card.rect.shrink(7.0).split_top_bottom_at_y(card.rect.bottom() - 24.0);
                        self.thumbnails.show(ui, picture, index, palette);
                        widgets::cell(ui, text, egui::RichText::new(self.label(index)).small(), Align::Min, "");
                        picked = picked.or(card.clicked().then_some(index));
                    }
                });
            }
        });
        picked.map(|index| app.edit(|scene| scene.episode = index)).is_some()
    }

    /// The search box. Enter picks the first match.
    fn search(&mut self, ui: &mut Ui, is_new: bool) -> Option<u32> {
        let search = ui.add(TextEdit::singleline(&mut self.filter).hint_text("Number or title").desired_width(220.0));
        if is_new {
            search.request_focus();
        }
        if search.changed() {
            let wanted = self.filter.trim().to_lowercase();
            self.matches =
                (0..self.count).filter(|&index| self.label(index).to_lowercase().contains(&wanted)).collect();
            self.matches.sort_by_key(|&index| wanted.parse() != Ok(index));
        }
        let source = if self.factory.levels().is_some() { "in the collection" } else { "from this seed" };
        ui.label(faint(format!("{} of {} {source}", format::count(self.matches.len()), format::count(self.count))));
        let is_entered = search.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        self.matches.first().copied().filter(|_| is_entered)
    }
}
