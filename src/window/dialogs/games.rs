//! Many games that are played on threads of their own, and go on when their panel is closed.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering},
    mpsc::{Receiver, TryRecvError},
};

use egui::{Button, Label, ProgressBar, RichText, Sense, Ui, Vec2, vec2};
use plyscope_core::{Error, SearchError, format};
use plyscope_draw::{Palette, chart::Figure};
use plyscope_run::Waker;
use plyscope_viewer::{
    paint::{self, colour},
    widgets::{self, faint},
};

use crate::window::wake;

#[derive(Default)]
struct Control {
    done: AtomicUsize,
    all: AtomicUsize,
    is_cancelled: AtomicBool,
}

type Progress<'a> = &'a (dyn Fn(usize, usize) -> bool + Sync);

type Outcome<T> = Receiver<Result<T, Error>>;

pub struct Games<T> {
    work: Option<(Arc<Control>, Outcome<T>)>,
    /// Those of the last games that were played to the end.
    pub results: Option<T>,
    pub problem: Option<String>,
}

impl<T> Default for Games<T> {
    fn default() -> Self {
        Self { work: None, results: None, problem: None }
    }
}

impl<T: Send + 'static> Games<T> {
    pub fn start(&mut self, waker: &Waker, play: impl FnOnce(Progress<'_>) -> Result<T, Error> + Send + 'static) {
        let control = Arc::new(Control::default());
        let shared = Arc::clone(&control);
        let wake_window = Arc::clone(waker);
        let outcome = wake::spawn(waker, move || {
            let progress = |done: usize, all: usize| {
                shared.all.store(all, Ordering::Relaxed);
                // Each wake costs a frame, so only a step that can be seen is worth one.
                if shared.done.fetch_max(done, Ordering::Relaxed) * 100 / all != done * 100 / all {
                    wake_window();
                }
                !shared.is_cancelled.load(Ordering::Relaxed)
            };
            play(&progress)
        });
        (self.work, self.problem) = (Some((control, outcome)), None);
    }

    pub fn is_running(&self) -> bool {
        self.work.is_some()
    }

    /// Collects the results. Returns whether the games have just ended.
    pub fn poll(&mut self) -> bool {
        let Some((control, outcome)) = &self.work else { return false };
        match outcome.try_recv() {
            Err(TryRecvError::Empty) => return false,
            Ok(Ok(results)) => self.results = Some(results),
            Ok(Err(Error::Search(SearchError::Cancelled))) if control.is_cancelled.load(Ordering::Relaxed) => {}
            Ok(Err(cause)) => self.problem = Some(cause.to_string()),
            Err(TryRecvError::Disconnected) => {
                self.problem = Some("the games crashed, which is a bug in plyscope".into())
            }
        }
        self.work.take().is_some()
    }

    /// The button that starts them beside `note`, or how far they have come. Returns whether it was clicked.
    pub fn controls(&self, ui: &mut Ui, can_start: bool, note: &str, palette: &Palette) -> bool {
        let row = ui.horizontal(|ui| {
            let Some((control, _)) = &self.work else {
                let play = Button::new(widgets::bold(ui, "Play")).selected(can_start).min_size(vec2(70.0, 0.0));
                let is_clicked = ui.add_enabled(can_start, play).clicked();
                ui.label(faint(note));
                return is_clicked;
            };
            let [done, all] = [&control.done, &control.all].map(|count| count.load(Ordering::Relaxed));
            control.is_cancelled.fetch_or(ui.button("Cancel").clicked(), Ordering::Relaxed);
            let text = format!("{} of {}", format::count(done), format::count(all));
            ui.add(ProgressBar::new(done as f32 / all.max(1) as f32).text(text));
            false
        });
        if let Some(problem) = &self.problem {
            ui.add(Label::new(RichText::new(problem).small().color(colour(palette.danger))).selectable(true));
        }
        row.inner
    }
}

/// Draws a figure, with a tooltip for each point.
pub fn figure(ui: &mut Ui, figure: &Figure, size: Vec2, palette: &Palette) {
    let (area, response) = ui.allocate_exact_size(size, Sense::hover());
    paint::drawing(ui.painter(), &figure.draw_in(paint::rect(area), palette));
    if let Some(text) =
        response.hover_pos().and_then(|at| figure.describe(paint::rect(area), paint::point(at), palette))
    {
        response.on_hover_text_at_pointer(text);
    }
}

pub fn copy_button(ui: &mut Ui, csv: impl FnOnce() -> Result<Vec<u8>, Error>) {
    if ui.small_button("Copy as CSV").clicked()
        && let Ok(csv) = csv()
    {
        ui.ctx().copy_text(String::from_utf8_lossy(&csv).into_owned());
    }
}
