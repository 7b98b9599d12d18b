//! Pictures of episodes. Their levels are made on a thread, the latest request first.

use std::{
    collections::HashMap,
    sync::mpsc::{Receiver, Sender, channel},
};

use egui::{Label, Rect, Response, RichText, Sense, Stroke, StrokeKind, Ui, Vec2};
use plyscope_core::{Error, Game, StateBytes};
use plyscope_draw::{
    Palette,
    worlds::{Shown, WorldView},
};
use plyscope_run::Waker;
use plyscope_viewer::{
    paint::{self, colour},
    widgets,
};

/// The cache is emptied when it holds this many.
const MAX_KEPT: usize = 2_000;

type Thumbnail = Result<(std::sync::Arc<dyn WorldView>, StateBytes), Error>;

pub struct Thumbnails {
    requests: Sender<u32>,
    results: Receiver<(u32, Thumbnail)>,
    /// `None` while it is being made.
    cache: HashMap<u32, Option<Thumbnail>>,
}

impl Thumbnails {
    pub fn new(waker: Waker, game: impl Fn(u32) -> Result<Game, Error> + Send + 'static) -> Self {
        let ((requests, asked), (answer, results)) = (channel(), channel());
        std::thread::spawn(move || {
            let mut waiting = Vec::new();
            loop {
                waiting.extend(asked.try_iter());
                let Some(index) = waiting.pop().or_else(|| asked.recv().ok()) else { return };
                let thumbnail =
                    game(index).and_then(|game| Ok((plyscope_run::registry::world_view(&game)?, game.start)));
                if answer.send((index, thumbnail)).is_err() {
                    return;
                }
                waker();
            }
        });
        Self { requests, results, cache: HashMap::new() }
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, index: u32, palette: &Palette) {
        if self.cache.len() > MAX_KEPT {
            self.cache.clear();
        }
        self.cache.extend(self.results.try_iter().map(|(index, thumbnail)| (index, Some(thumbnail))));
        let request = || self.requests.send(index).ok().and(None);
        match self.cache.entry(index).or_insert_with(request) {
            Some(Ok((view, state))) => {
                let drawing = view.draw(paint::rect(rect), &Shown { state, ..Shown::default() }, palette);
                paint::drawing(&ui.painter_at(rect), &drawing);
            }
            Some(Err(cause)) => {
                let cause = cause.to_string();
                let place = cause.rfind("line ").unwrap_or(0);
                let text = RichText::new(format!("Broken: {}", &cause[place..])).small().color(colour(palette.danger));
                widgets::within(ui, rect, "broken", egui::Layout::top_down(egui::Align::Min))
                    .add(Label::new(text).wrap());
            }
            None => widgets::placeholder(ui, rect, "…"),
        }
    }
}

/// A tile that can be clicked.
pub fn card(ui: &mut Ui, size: Vec2, is_current: bool, palette: &Palette) -> Response {
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    let is_lit = is_current || response.contains_pointer() || response.has_focus();
    let outline =
        Stroke::new(if is_current { 2.0 } else { 1.0 }, colour(if is_lit { palette.pointed } else { palette.rule }));
    ui.painter().rect(rect, 7.0, colour(palette.canvas), outline, StrokeKind::Inside);
    response.on_hover_cursor(egui::CursorIcon::PointingHand)
}
