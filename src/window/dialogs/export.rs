//! Movies, pictures and tables of the run on show. They are made on a thread, while the window goes on.

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU32, Ordering},
        mpsc::{Receiver, TryRecvError, channel},
    },
    thread::JoinHandle,
};

use egui::{Align, Align2, Area, Button, Context, Key, Layout, Order, ProgressBar, RichText, Ui};
use egui_file_dialog::FileDialog;
use plyscope_core::{
    Error, SearchError,
    params::{Params, Spec, Value},
};
use plyscope_export::{Format, FrozenEpisode, Job, Options};
use plyscope_run::registry::Form;
use plyscope_viewer::widgets::{self, faint};

use super::files;
use crate::window::{
    app_state::AppState,
    panes::form::{self, Change},
    settings::Settings,
};

pub struct Export {
    format: Format,
    /// The options that the user has set.
    options: Spec,
    picker: Option<Box<FileDialog>>,
    work: Option<Work>,
}

impl Default for Export {
    fn default() -> Self {
        Self { format: Format::Png, options: Spec::new("options"), picker: None, work: None }
    }
}

#[derive(Default)]
struct Control {
    percent: AtomicU32,
    is_cancelled: AtomicBool,
}

struct Work {
    file: PathBuf,
    control: Arc<Control>,
    outcome: Receiver<Result<Vec<String>, Error>>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Work {
    /// Closing the window leaves no half-made file behind.
    fn drop(&mut self) {
        self.control.is_cancelled.store(true, Ordering::Relaxed);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Export {
    /// The options as they will be used. The theme is the window's until the user picks one.
    fn spec(&self, app: &AppState, settings: &Settings) -> Spec {
        let mut spec = self.options.clone();
        if spec.get("theme").is_none() {
            spec.set("theme", if settings.dark { "dark" } else { "light" }.into());
        }
        spec.set("place_second", Value::Bool(app.viewer.view.overlays.places_second));
        // The point is the cursor. Any value here keeps a table of nodes to that point.
        spec.set("at", "1".into());
        spec
    }

    fn job(&self, app: &AppState, settings: &Settings) -> Result<Job, Error> {
        let mut job = Job::new(self.format, Options::from_spec(&self.spec(app, settings))?);
        job.view = Some(app.viewer.view.clone());
        job.check().map(|()| job)
    }

    /// Always returns false, since the dialog closes only once a file has been picked.
    pub fn show(&mut self, ui: &mut Ui, app: &AppState, settings: &Settings) -> bool {
        // Asked before the fields, since Enter in one of them takes its focus away.
        let has_enter =
            ui.memory(|memory| memory.focused().is_none()) && ui.input(|input| input.key_pressed(Key::Enter));
        let area = ui.available_rect_before_wrap();
        let (left, right) = area.split_left_right_at_x(area.left() + 290.0);
        let kinds = &mut widgets::within(ui, left, "kinds", Layout::top_down_justified(Align::Min));
        for format in Format::RENDERED.into_iter().chain(Format::EXPORTED) {
            let (ending, about) = format.describe();
            let button = Button::new(about).shortcut_text(ending.to_uppercase()).selected(self.format == format);
            if kinds.add(button).clicked() {
                self.format = format;
            }
        }
        let right = right.with_min_x(right.left() + 24.0);
        self.fields(&mut widgets::within(ui, right, "fields", Layout::top_down(Align::Min)), app, settings);

        let foot = &mut widgets::within(ui, left, "foot", Layout::bottom_up(Align::Min));
        let problem = self.job(app, settings).err().map(|cause| cause.to_string());
        let problem = problem.or(self.work.as_ref().map(|_| "Another export is under way.".into()));
        let button = Button::new("Choose the file…")
            .shortcut_text("Enter")
            .selected(problem.is_none())
            .min_size([left.width(), 28.0].into());
        if foot.add_enabled(problem.is_none(), button).clicked() || problem.is_none() && has_enter {
            let name = format!("search.{}", self.format.describe().0);
            self.picker.insert(Box::new(files::dialog("Export to", app).default_file_name(&name))).save_file();
        }
        if let Some(problem) = problem {
            foot.label(RichText::new(problem).color(foot.visuals().error_fg_color));
        }
        false
    }

    fn fields(&mut self, ui: &mut Ui, app: &AppState, settings: &Settings) {
        let spec = self.spec(app, settings);
        let (Ok(form), Ok(options)) = (Form::of::<Options>(&spec), Options::from_spec(&spec)) else { return };
        let job = Job::new(self.format, options);
        let sides = app.live.as_ref().map_or(1, |live| live.session.sides.len());
        for (param, (key, value)) in form.params.iter().zip(form.spec.values()) {
            match key {
                _ if !job.uses(key)
                    || form.idle.contains(&key)
                    || key == "place_second"
                    || key == "side" && sides < 2 => {}
                "at" => {
                    _ = form::row(ui, RichText::new(key), "", |ui| ui.label(RichText::new("the point on show").weak()))
                }
                "panels" => self.panels(ui, &job),
                _ => {
                    if let Some(Change::Set(key, value)) = form::field(ui, param, value, false) {
                        self.options.set(key, value);
                    }
                }
            }
        }
        ui.add_space(6.0);
        if job.uses("from") {
            ui.label(faint("A point is a move (7), a pass of it (7:30), a bookmark (@1), or end."));
        }
        if !app.live.as_ref().is_none_or(|live| live.session.lockstep().is_complete()) {
            ui.label(faint("The episode is not all searched yet. The file will hold what there is so far."));
        }
    }

    fn panels(&mut self, ui: &mut Ui, job: &Job) {
        let Ok(chosen) = job.options.panel_names(self.format) else { return };
        let mut boxes: Vec<_> =
            Options::known_panels().into_iter().map(|name| (name, chosen.contains(&name))).collect();
        let tick = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 10.0;
            let ticks = |ui: &mut Ui| {
                boxes.iter_mut().filter_map(|(name, is_on)| ui.checkbox(is_on, *name).changed().then_some(())).count()
            };
            ui.vertical(|ui| ui.horizontal_wrapped(ticks).inner).inner
        };
        let changes = form::row(ui, RichText::new("panels"), "Which pictures it holds.", tick);
        let names: Vec<_> = boxes.iter().filter(|(_, is_on)| *is_on).map(|(name, _)| *name).collect();
        if changes > 0 && !names.is_empty() {
            self.options.set("panels", names.join(",").as_str().into());
        }
    }

    pub fn is_running(&self) -> bool {
        self.work.is_some()
    }

    pub fn is_picking(&self) -> bool {
        self.picker.is_some()
    }

    /// Shows the file dialog in the form's place. Returns whether a file was picked.
    pub fn pick(&mut self, ctx: &Context, app: &mut AppState, settings: &Settings) -> bool {
        let Some(picked) = self.picker.as_mut().and_then(|picker| files::outcome(picker, ctx)) else { return false };
        self.picker = None;
        let Some(file) = picked.map(|file| files::with_ending(file, self.format.describe().0)) else { return false };
        // An ending that the user typed says what kind of file is meant.
        self.format = Format::of(&file).unwrap_or(self.format);
        if let Err(cause) = self.start(&file, app, settings) {
            app.fail(cause);
        }
        true
    }

    fn start(&mut self, file: &Path, app: &AppState, settings: &Settings) -> Result<(), Error> {
        let Some(live) = &app.live else { return Ok(()) };
        let job = self.job(app, settings)?;
        let episode = FrozenEpisode::of(&app.scene().title, app.scene().heatmap, &live.session);
        let inputs = app.inputs();

        let (control, (report, outcome)) = (Arc::new(Control::default()), channel());
        let shared = Arc::clone(&control);
        let waker = Arc::clone(&app.waker);
        let path = file.to_owned();
        let thread = std::thread::spawn(move || {
            let progress = &mut |done: u64, total: u64| {
                // Each wake costs a frame, so only a step that can be seen is worth one.
                let share = (done * 100 / total.max(1)) as u32;
                if shared.percent.swap(share, Ordering::Relaxed) != share {
                    waker();
                }
                !shared.is_cancelled.load(Ordering::Relaxed)
            };
            let made = job
                .prepare(&path, &inputs)
                .and_then(|output| job.run(&mut std::iter::once(Ok(episode)), output, progress));
            _ = report.send(made);
            waker();
        });
        self.work = Some(Work { file: file.to_owned(), control, outcome, thread: Some(thread) });
        Ok(())
    }

    /// Shows how far the work has got, and reports its end.
    pub fn show_progress(&mut self, ctx: &Context, app: &mut AppState) {
        let Some(work) = &self.work else { return };
        let file = work.file.display();
        match work.outcome.try_recv() {
            Ok(Ok(warnings)) => app.notify([vec![format!("Exported {file}")], warnings].concat().join("; ")),
            Ok(Err(Error::Search(SearchError::Cancelled))) => {
                app.notify("The export was cancelled, and nothing was written.")
            }
            Ok(Err(cause)) => app.fail(cause),
            Err(TryRecvError::Disconnected) => app.fail("the export crashed, which is a bug in plyscope"),
            Err(TryRecvError::Empty) => return work.show(ctx),
        }
        self.work = None;
        ctx.request_repaint();
    }
}

impl Work {
    fn show(&self, ctx: &Context) {
        let contents = |ui: &mut Ui| {
            ui.label(format!("Making {}", self.file.file_name().unwrap_or_default().to_string_lossy()));
            let share = self.control.percent.load(Ordering::Relaxed) as f32 / 100.0;
            ui.add(ProgressBar::new(share).desired_width(200.0).show_percentage());
            if ui.button("Cancel").clicked() {
                self.control.is_cancelled.store(true, Ordering::Relaxed);
            }
        };
        let area = Area::new("export".into()).order(Order::Foreground).anchor(Align2::RIGHT_BOTTOM, [-14.0, -90.0]);
        area.show(ctx, |ui| egui::Frame::popup(ui.style()).show(ui, contents));
    }
}
