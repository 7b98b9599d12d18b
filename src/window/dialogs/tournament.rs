//! The tournament panel. Its games are played on threads of their own, and go on when it is closed.

use std::{
    collections::HashMap,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering},
        mpsc::{Receiver, TryRecvError, channel},
    },
};

use egui::{Align, Button, DragValue, Label, Layout, ProgressBar, RichText, ScrollArea, Sense, TextEdit, Ui, vec2};
use plyscope_figure::{Palette, curves::rating_figure, words};
use plyscope_lab::{
    Error, Scene,
    catalog::WorldKind,
    tournament::{Entrant, Standings, Tournament},
    training::RunState,
};
use plyscope_search::{SearchError, params::Spec};

use crate::window::{
    bench::Bench,
    paint::{self, colour},
    panes::form,
    widgets::{self, SIDE_NAMES, faint},
};

const LIST_WIDTH: f32 = 320.0;
const ROW_HEIGHT: f32 = 19.0;

pub struct Panel {
    /// The planners that the user has typed, and what is being typed.
    typed: Vec<Entrant>,
    draft: String,
    /// Whether a planner or a run takes part, where the user has said.
    ticks: HashMap<Tick, bool>,
    games: u32,
    checkpoints: usize,
    work: Option<Work>,
    /// The world and the results of the last tournament.
    results: Option<(&'static WorldKind, Standings)>,
    problem: Option<String>,
}

impl Default for Panel {
    fn default() -> Self {
        let (typed, draft, ticks) = Default::default();
        Self { typed, draft, ticks, games: 20, checkpoints: 5, work: None, results: None, problem: None }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Tick {
    Planner(String),
    Run(PathBuf),
}

#[derive(Default)]
struct Control {
    done: AtomicUsize,
    all: AtomicUsize,
    is_cancelled: AtomicBool,
}

struct Work {
    world: &'static WorldKind,
    control: Arc<Control>,
    outcome: Receiver<Result<Standings, Error>>,
}

/// The scene's planners and its opponent, but for a person.
fn planners_of(scene: &Scene) -> Vec<Entrant> {
    let label = |planner: &Spec| {
        Some(Scene::new(scene.env.clone(), vec![planner.clone()]).run(0).ok().filter(|run| !run.is_person())?.label)
    };
    let planners = scene.planners.iter().zip(SIDE_NAMES).chain(scene.opponent.iter().zip(["Opponent"]));
    planners
        .filter_map(|(planner, role)| Some(Entrant::of(&format!("{role}: {}", label(planner)?), planner.clone())))
        .collect()
}

impl Panel {
    /// Takes in the results, if they have come.
    pub fn poll(&mut self, is_open: bool, bench: &mut Bench) {
        let Some(work) = &self.work else { return };
        match work.outcome.try_recv() {
            Err(TryRecvError::Empty) => return,
            Ok(Ok(standings)) => self.results = Some((work.world, standings)),
            Ok(Err(Error::Search(SearchError::Cancelled))) => {}
            Ok(Err(cause)) => self.problem = Some(cause.to_string()),
            Err(TryRecvError::Disconnected) => {
                self.problem = Some("the tournament crashed, which is a bug in plyscope".into())
            }
        }
        self.work = None;
        if !is_open {
            bench.tell("The tournament is over. Its panel has the results.");
        }
    }

    pub fn show(&mut self, ui: &mut Ui, bench: &Bench, palette: &Palette) -> bool {
        let area = ui.available_rect_before_wrap();
        let (left, right) = area.split_left_right_at_x(area.left() + LIST_WIDTH);
        let list = &mut widgets::within(ui, left, "entrants", Layout::top_down(Align::Min));
        match WorldKind::named(&bench.scene().env.name).ok().filter(|world| world.players.len() == 2) {
            Some(world) => self.setup(list, bench, world, palette),
            None => {
                _ = list
                    .label("A tournament needs a game for two. Open a scene of Go, Pod Pursuit or a matrix game first.")
            }
        }
        self.results(
            &mut widgets::within(ui, right.with_min_x(right.left() + 20.0), "results", Layout::top_down(Align::Min)),
            palette,
        );
        false
    }

    fn tick(&mut self, ui: &mut Ui, tick: Tick, name: &str) -> bool {
        let is_in = self.ticks.entry(tick).or_insert(true);
        ui.horizontal(|ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            ui.checkbox(is_in, name);
        });
        *is_in
    }

    fn setup(&mut self, ui: &mut Ui, bench: &Bench, world: &'static WorldKind, palette: &Palette) {
        let (scene, mut planners, mut runs) = (bench.scene(), Vec::new(), Vec::<RunState>::new());
        ScrollArea::vertical().auto_shrink(false).max_height(ui.available_height() - 170.0).show(ui, |ui| {
            ui.label(widgets::bold(ui, format!("Planners, in {}", world.name)));
            planners = [planners_of(scene), self.typed.clone()].concat();
            planners.retain(|entrant| self.tick(ui, Tick::Planner(entrant.name.clone()), &entrant.name));
            ui.horizontal(|ui| self.add_typed(ui, scene));
            ui.add_space(6.0);
            ui.label(widgets::bold(ui, "Training runs"));
            let fits = |run: &&RunState| {
                !run.checkpoints.is_empty() && run.scene.as_ref().is_ok_and(|own| own.env.name == world.name)
            };
            runs = bench.training.families().into_iter().flatten().filter(fits).cloned().collect();
            if runs.is_empty() {
                ui.label(faint("None in this world. The Train panel starts one, or adds a folder of them."));
            }
            runs.retain(|run| self.tick(ui, Tick::Run(run.folder.path().to_owned()), &run.name()));
        });
        ui.separator();
        let help = "How many checkpoints of each run take part, evenly spread up to its newest.";
        form::row(ui, "checkpoints a run".into(), help, |ui| {
            form::number_box(ui, DragValue::new(&mut self.checkpoints).range(1..=50).speed(0.05))
        });
        let help = "Each start is played twice, with the seats swapped.";
        form::row(ui, "games a pair".into(), help, |ui| {
            form::number_box(ui, DragValue::new(&mut self.games).range(2..=100_000).speed(0.3))
        });
        if let Some(Work { control, .. }) = &self.work {
            let [done, all] = [&control.done, &control.all].map(|count| count.load(Ordering::Relaxed));
            ui.horizontal(|ui| {
                control.is_cancelled.fetch_or(ui.button("Cancel").clicked(), Ordering::Relaxed);
                ui.add(ProgressBar::new(done as f32 / all.max(1) as f32).text(format!(
                    "{} of {}",
                    words::count(done),
                    words::counted(all, "game")
                )));
            });
        } else {
            let count =
                planners.len() + runs.iter().map(|run| run.checkpoints.len().min(self.checkpoints)).sum::<usize>();
            let games = count * count.saturating_sub(1) / 2 * self.games.next_multiple_of(2) as usize;
            let play = ui.horizontal(|ui| {
                let play = ui.add_enabled(
                    count > 1,
                    Button::new(widgets::bold(ui, "Play")).selected(count > 1).min_size(vec2(70.0, 0.0)),
                );
                ui.label(faint(format!("{}, {}", words::counted(count, "entrant"), words::counted(games, "game"))));
                play
            });
            if play.inner.clicked() {
                self.start(bench, world, planners, runs);
            }
        }
        self.problem.iter().for_each(|problem| {
            _ = ui.add(Label::new(RichText::new(problem).small().color(colour(palette.danger))).selectable(true))
        });
    }

    fn add_typed(&mut self, ui: &mut Ui, scene: &Scene) {
        let edit = ui.add(
            TextEdit::singleline(&mut self.draft)
                .hint_text("Another, as in blo:tsallis=0")
                .desired_width(LIST_WIDTH - 76.0),
        );
        let is_asked =
            ui.button("Add").clicked() || edit.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        let name = self.draft.trim();
        if is_asked && !name.is_empty() {
            match name.parse::<Spec>().map_err(Error::from).and_then(|spec| scene.form_of(&spec).map(|_| spec)) {
                Ok(spec) => {
                    self.typed.retain(|entrant| entrant.name != name);
                    self.typed.push(Entrant::of(name, spec));
                    (self.draft, self.problem) = (String::new(), None);
                }
                Err(cause) => self.problem = Some(cause.to_string()),
            }
        }
    }

    fn start(&mut self, bench: &Bench, world: &'static WorldKind, planners: Vec<Entrant>, runs: Vec<RunState>) {
        let (control, (report, outcome)) = (Arc::new(Control::default()), channel());
        let (shared, waker, Scene { env, seed, .. }) =
            (Arc::clone(&control), Arc::clone(&bench.waker), bench.scene().clone());
        let (games, checkpoints) = (self.games, self.checkpoints);
        std::thread::spawn(move || {
            let progress = |done: usize, all: usize| {
                shared.all.store(all, Ordering::Relaxed);
                // Each wake costs a frame, so only a step that can be seen is worth one.
                if shared.done.fetch_max(done, Ordering::Relaxed) * 100 / all != done * 100 / all {
                    waker();
                }
                !shared.is_cancelled.load(Ordering::Relaxed)
            };
            let entrants =
                Entrant::of_runs(&runs, checkpoints, &Spec::default()).map(|trained| [trained, planners].concat());
            _ = report
                .send(entrants.and_then(|entrants| Tournament { env, entrants, games, seed }.play(None, &progress)));
            waker();
        });
        (self.work, self.problem) = (Some(Work { world, control, outcome }), None);
    }

    fn results(&self, ui: &mut Ui, palette: &Palette) {
        let Some((world, standings)) = &self.results else {
            return widgets::placeholder(ui, ui.max_rect(), "Tick the entrants and press Play, to rate them by Elo");
        };
        let table_height = (ROW_HEIGHT * (standings.rows.len() + 1) as f32 + 36.0).min(ui.available_height() * 0.42);
        let (area, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), ui.available_height() - table_height), Sense::hover());
        let figure = rating_figure(world.name, standings, palette);
        paint::drawing(ui.painter(), &figure.draw_in(paint::rect(area), palette));
        if let Some(text) =
            response.hover_pos().and_then(|at| figure.describe(paint::rect(area), paint::point(at), palette))
        {
            response.on_hover_text_at_pointer(text);
        }
        ui.horizontal(|ui| {
            if ui.small_button("Copy as CSV").clicked() {
                standings
                    .csv()
                    .into_iter()
                    .for_each(|csv| ui.ctx().copy_text(String::from_utf8_lossy(&csv).into_owned()));
            }
            ui.add(Label::new(faint(words::seats(standings, world.players))).truncate());
        });
        ui.spacing_mut().item_spacing.y = 0.0;
        let row = |ui: &mut Ui, name: RichText, texts: [RichText; 5]| {
            let rect = ui.allocate_space(vec2(ui.available_width() - 14.0, ROW_HEIGHT)).1;
            let (first, cells) = widgets::columns(rect, [56.0, 120.0, 60.0, 60.0, 50.0]);
            widgets::cell(ui, first, name, Align::Min, "");
            cells.into_iter().zip(texts).for_each(|(rect, text)| widgets::cell(ui, rect, text, Align::Max, ""));
        };
        row(ui, faint("entrant"), ["Elo", "95% interval", "won", "lost", "tied"].map(faint));
        let ranked = standings.ranked();
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, ranked.len(), |ui, rows| {
            for own in &ranked[rows] {
                let ([elo, interval], [won, lost, tied]) = (words::rating(own.elo), own.tally.map(words::count));
                row(ui, own.entrant.name.as_str().into(), [elo, interval, won, lost, tied].map(RichText::new));
            }
        });
    }
}
