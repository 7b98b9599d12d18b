//! The panel that evaluates the scene's planners, over a grid of settings if one is given.

mod episodes;

use std::sync::Arc;

use egui::{Align, Button, DragValue, Label, Layout, RichText, ScrollArea, TextEdit, Ui, vec2};
use plyscope_batch::{
    charts::sweep_plots,
    eval::Measure,
    sweep::{self, Board, Entries, Outcome},
};
use plyscope_core::format;
use plyscope_draw::Palette;
use plyscope_run::Scene;
use plyscope_store::SIDE_NAMES;
use plyscope_viewer::{
    paint::colour,
    widgets::{self, faint},
};

use super::games::{self, Games};
use crate::window::app_state::AppState;

const ROW_HEIGHT: f32 = 21.0;
const AXIS_HELP: &str = "A key with its values, as in horizon=1,2,4, or lists of settings with ; between them. \
    A key is the planner's, or env.KEY. Plots run along the first. Without any, the scene's planners are evaluated.";

pub struct Panel {
    axes: [String; 2],
    episodes: u32,
    seeds: u32,
    /// Its results are the warnings.
    pub played: Games<Vec<String>>,
    results: Option<Results>,
}

/// A sweep as far as it has been played.
struct Results {
    board: Arc<Board>,
    /// How many episodes had finished when `outcomes` and `entries` were last read.
    played: Option<usize>,
    outcomes: Vec<Outcome>,
    entries: Vec<Entries>,
    /// The rows that are compared.
    picked: [usize; 2],
    filter: episodes::Filter,
}

/// A scene to open, and the side whose losing move is wanted.
type Opening = (Scene, Option<usize>);

impl Default for Panel {
    fn default() -> Self {
        Self { axes: Default::default(), episodes: 50, seeds: 1, played: Games::default(), results: None }
    }
}

/// A mean with its interval.
fn measured(measure: Option<Measure>, show: impl Fn(f64) -> String) -> String {
    let Some(Measure { value, interval, .. }) = measure else { return "–".into() };
    let Some([low, high]) = interval else { return show(value) };
    format!("{} ({} to {})", show(value), show(low), show(high))
}

impl Panel {
    /// Returns whether an episode was opened.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        self.setup(ui, app, palette);
        ui.separator();
        let area = ui.available_rect_before_wrap();
        let Some(results) = &mut self.results else {
            let hint = "Press Play, to evaluate the scene's planners. Fill in an axis to sweep it.";
            widgets::placeholder(ui, area, hint);
            return false;
        };
        if results.played.replace(results.board.played()) != results.played {
            (results.outcomes, results.entries) = results.board.standing();
        }
        let (left, right) = area.split_left_right_at_fraction(0.6);
        let opened =
            results.settings(&mut widgets::within(ui, left, "settings", Layout::top_down(Align::Min)), palette);
        let list =
            &mut widgets::within(ui, right.with_min_x(right.left() + 20.0), "episodes", Layout::top_down(Align::Min));
        let Some((scene, blamed)) = episodes::show(list, results, palette).or(opened) else { return false };
        app.show(scene);
        if let Some(side) = blamed {
            app.viewer.go_to_blame(side);
        }
        true
    }

    fn setup(&mut self, ui: &mut Ui, app: &AppState, palette: &Palette) {
        ui.horizontal(|ui| {
            for (axis, (name, hint)) in
                self.axes.iter_mut().zip([("vary", "as in horizon=1,2,4"), ("and", "as in value=heuristic,net")])
            {
                ui.label(name).on_hover_text(AXIS_HELP);
                ui.add(TextEdit::singleline(axis).hint_text(hint).desired_width(250.0));
            }
            ui.label("  episodes");
            ui.add(DragValue::new(&mut self.episodes).range(1..=100_000).speed(0.5));
            ui.label("  seeds");
            ui.add(DragValue::new(&mut self.seeds).range(1..=100).speed(0.05));
        });
        let scene = app.whole_scene();
        let note = scene.as_ref().map_or_else(ToString::to_string, |scene| {
            let planners: Vec<_> = scene.runs().unwrap_or_default().into_iter().map(|run| run.label).collect();
            let count = planners.len() - usize::from(scene.is_branch(1) && planners.len() > 1);
            format!("{} in {}, from seed {}", planners[..count].join(" and "), scene.env.name, scene.seed)
        });
        if self.played.controls(ui, scene.is_ok(), &note, palette) {
            let axes: Vec<_> =
                self.axes.iter().map(|axis| axis.trim().to_owned()).filter(|axis| !axis.is_empty()).collect();
            match scene.and_then(|scene| Board::of(&scene, &axes, self.episodes, self.seeds)).map(Arc::new) {
                Ok(board) => {
                    let shared = Arc::clone(&board);
                    let picked = [0, 1.min(board.cells().len() - 1)];
                    self.played.results = None;
                    self.played.start(&app.waker, move |progress| shared.play(progress));
                    self.results = Some(Results {
                        board,
                        played: None,
                        outcomes: Vec::new(),
                        entries: Vec::new(),
                        picked,
                        filter: None,
                    });
                }
                Err(cause) => self.played.problem = Some(cause.to_string()),
            }
        }
        if let Some(warnings) = self.played.results.as_ref().filter(|warnings| !warnings.is_empty()) {
            let text = RichText::new(format!("Warning: {}.", warnings.join("; ")));
            ui.add(Label::new(text.small().color(colour(palette.sides[1]))).truncate());
        }
    }
}

impl Results {
    /// The table of settings, and the plots below it.
    fn settings(&mut self, ui: &mut Ui, palette: &Palette) -> Option<Opening> {
        let is_puzzle = self.outcomes.iter().any(|outcome| outcome.solved_rate.is_some());
        let predicts = self.outcomes.iter().any(|outcome| outcome.mean_error.is_some());
        let widths = [60.0, 190.0, 56.0];
        let mut opened = None;
        let row = |ui: &mut Ui| ui.allocate_space(vec2(ui.available_width() - 14.0, ROW_HEIGHT)).1;
        ui.spacing_mut().item_spacing.y = 0.0;
        let (first, [count, result, _]) = widgets::columns(row(ui), widths);
        let heading = if is_puzzle {
            "solved"
        } else if predicts {
            "error"
        } else {
            "mean return"
        };
        let title = if self.outcomes.len() > 1 { "compare    setting" } else { "setting" };
        widgets::cell(ui, first, faint(title), Align::Min, "");
        widgets::cell(ui, count, faint("episodes"), Align::Max, "");
        widgets::cell(ui, result, faint(format!("{heading} (95% interval)")), Align::Max, "");
        let table = ScrollArea::vertical()
            .auto_shrink([false, true])
            .min_scrolled_height(0.0)
            .max_height(ui.available_height() * 0.4);
        table.show_rows(ui, ROW_HEIGHT, self.outcomes.len(), |ui, rows| {
            for (index, outcome) in self.outcomes.iter().enumerate().take(rows.end).skip(rows.start) {
                let (first, [count, result, open]) = widgets::columns(row(ui), widths);
                let name =
                    &mut widgets::within(ui, first, &format!("name {index}"), Layout::left_to_right(Align::Center));
                name.spacing_mut().item_spacing.x = 3.0;
                for (side, picked) in self.picked.iter_mut().enumerate().filter(|_| self.outcomes.len() > 1) {
                    let letter = Button::new(widgets::bold(name, SIDE_NAMES[side]).color(colour(palette.sides[side])));
                    let letter = if *picked == index {
                        letter.selected(true)
                    } else {
                        Button::new(RichText::new(SIDE_NAMES[side]).weak())
                    };
                    let help = format!("Compare this setting as {}", SIDE_NAMES[side]);
                    if name.add(letter.small()).on_hover_text(help).clicked() {
                        *picked = index;
                    }
                }
                name.add_space(4.0);
                name.add(Label::new(outcome.cell.label()).truncate());
                let shown = match is_puzzle {
                    true => measured(outcome.solved_rate, format::percent),
                    false => measured(outcome.mean_error.or(outcome.mean_return), format::precise),
                };
                widgets::cell(ui, count, format::count(outcome.episodes).into(), Align::Max, "");
                widgets::cell(ui, result, shown.into(), Align::Max, "");
                let button =
                    &mut widgets::within(ui, open, &format!("open {index}"), Layout::right_to_left(Align::Center));
                if button.small_button("Open").on_hover_text("Step through its first episode").clicked() {
                    opened = Some((self.board.scene(index, None, (outcome.cell.scene.seed, 0)), None));
                }
            }
        });
        ui.add_space(4.0);
        games::copy_button(ui, || sweep::csv(&self.outcomes));
        ui.add_space(6.0);
        let title =
            self.outcomes.first().map(|outcome| format!("In {}", outcome.cell.scene.env.name)).unwrap_or_default();
        if let Some(figure) = sweep_plots(&title, &self.outcomes, palette).first().filter(|_| self.played > Some(0)) {
            games::figure(ui, figure, ui.available_size(), palette);
        }
        opened
    }
}
