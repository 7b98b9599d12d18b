//! The bundled scenes, each with a picture.

use std::sync::Arc;

use egui::{Align, FocusDirection, Key, Label, Layout, ScrollArea, Ui, vec2};
use plyscope_bridge::Football;
use plyscope_core::World;
use plyscope_draw::Palette;
use plyscope_run::{BUNDLED_SCENES, SCENE_GROUPS, Scene, WorldFactory};
use plyscope_viewer::widgets::{self, faint};

use super::thumbnails::{self, Thumbnails};
use crate::window::app_state::AppState;

const CARD_HEIGHT: f32 = 196.0;

pub struct Gallery {
    /// Each with the number of its shelf.
    scenes: Vec<(usize, Scene)>,
    shelf: usize,
    /// The scene whose card had the focus in the last frame.
    focused: Option<usize>,
    thumbnails: Thumbnails,
}

impl Gallery {
    pub fn new(app: &AppState) -> Self {
        let mut shelf = 0;
        let shelved = |(name, _): &(&str, &str)| {
            shelf = SCENE_GROUPS.iter().position(|(_, first)| first == name).unwrap_or(shelf);
            Some((shelf, Scene::bundled(name).ok()?))
        };
        let scenes: Vec<_> = BUNDLED_SCENES.iter().filter_map(shelved).collect();
        let shelf = (scenes.iter().find(|(_, scene)| scene.title == app.scene().title))
            .or_else(|| scenes.iter().find(|(_, scene)| scene.env.name == app.scene().env.name))
            .map_or(0, |(shelf, _)| *shelf);
        let pictured = scenes.clone();
        let game = move |index: u32| {
            let (_, scene) = &pictured[index as usize];
            if scene.env.name == Football::NAME {
                return Ok(Football::empty_pitch());
            }
            WorldFactory::open(&scene.env)?.game(scene.seed, scene.episode)
        };
        Self { thumbnails: Thumbnails::new(Arc::clone(&app.waker), game), scenes, shelf, focused: None }
    }

    /// Returns the scene that an arrow key moves to, and opens its shelf. egui's focus keys would leave the dialog.
    fn follow_arrows(&mut self, ui: &Ui, across: usize) -> Option<usize> {
        let from = self.focused.take();
        let row = across as isize;
        let steps = [(Key::ArrowLeft, -1), (Key::ArrowRight, 1), (Key::ArrowUp, -row), (Key::ArrowDown, row)];
        let (_, step) = steps.into_iter().find(|(key, _)| ui.input(|input| input.key_pressed(*key)))?;
        ui.memory_mut(|memory| memory.move_focus(FocusDirection::None));
        let first = self.scenes.iter().position(|(shelf, _)| *shelf == self.shelf)?;
        let to = from.map_or(first, |from| from.saturating_add_signed(step).min(self.scenes.len() - 1));
        self.shelf = self.scenes[to].0;
        ui.ctx().request_repaint();
        Some(to)
    }

    /// Returns whether a scene was picked.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        let mut picked = None;
        ui.horizontal(|ui| {
            for (shelf, (name, _)) in SCENE_GROUPS.iter().enumerate() {
                ui.selectable_value(&mut self.shelf, shelf, *name);
            }
        });
        ui.spacing_mut().item_spacing = vec2(10.0, 10.0);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let across = (ui.available_width() / 250.0).max(1.0) as usize;
            let size = vec2((ui.available_width() + 10.0) / across as f32 - 10.5, CARD_HEIGHT);
            let sought = self.follow_arrows(ui, across);
            ui.horizontal_wrapped(|ui| {
                for (index, (_, scene)) in self.scenes.iter().enumerate().filter(|(_, (shelf, _))| *shelf == self.shelf)
                {
                    let card = thumbnails::card(ui, size, scene == app.scene(), palette);
                    if sought == Some(index) {
                        card.request_focus();
                        card.scroll_to_me(None);
                    }
                    self.focused = self.focused.or(card.has_focus().then_some(index));
                    let (picture, text) = card.rect.shrink(10.0).split_top_bottom_at_y(card.rect.top() + 94.0);
                    self.thumbnails.show(ui, picture, index as u32, palette);
                    let text = text.with_min_y(text.top() + 8.0);
                    let ui = &mut widgets::within(ui, text, &scene.title, Layout::top_down(Align::Min));
                    ui.spacing_mut().item_spacing.y = 3.0;
                    ui.add(Label::new(widgets::bold(ui, &scene.title)).wrap());
                    ui.add(Label::new(faint(&scene.about)).wrap());
                    picked = picked.take().or(card.clicked().then(|| scene.clone()));
                }
            });
        });
        picked.map(|scene| app.show(scene)).is_some()
    }
}
