//! The tournament panel.

use std::{collections::HashMap, path::PathBuf};

use egui::{Align, DragValue, Label, Layout, RichText, ScrollArea, TextEdit, Ui, vec2};
use plyscope_batch::{
    charts::{self, rating_figure},
    tournament::{Entrant, Standings, Tournament},
    training::RunState,
};
use plyscope_core::{Error, World, format, params::Spec};
use plyscope_draw::Palette;
use plyscope_run::{Scene, registry::WorldKind};
use plyscope_store::SIDE_NAMES;
use plyscope_viewer::widgets::{self, faint};
use plyscope_worlds::pommerman::PommermanWorld;

use super::games::{self, Games};
use crate::window::{app_state::AppState, panes::form};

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
    /// The results come with their world.
    pub played: Games<(&'static WorldKind, Standings)>,
}

impl Default for Panel {
    fn default() -> Self {
        let (typed, draft, ticks) = Default::default();
        Self { typed, draft, ticks, games: 20, checkpoints: 5, played: Games::default() }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Tick {
    Planner(String),
    Run(PathBuf),
}

/// The scene's planners and its opponent, except for human players.
fn planners_of(scene: &Scene) -> Vec<Entrant> {
    let label = |planner: &Spec| {
        let setup = Scene::new(scene.env.clone(), vec![planner.clone()]).planner_setup(0).ok()?;
        (!setup.is_person()).then_some(setup.label)
    };
    let planners = scene.planners.iter().zip(SIDE_NAMES).chain(scene.opponent.iter().zip(["Opponent"]));
    planners
        .filter_map(|(planner, role)| Some(Entrant::of(&format!("{role}: {}", label(planner)?), planner.clone())))
        .collect()
}

impl Panel {
    pub fn show(&mut self, ui: &mut Ui, app: &AppState, palette: &Palette) -> bool {
        let area = ui.available_rect_before_wrap();
        let (left, right) = area.split_left_right_at_x(area.left() + LIST_WIDTH);
        let list = &mut widgets::within(ui, left, "entrants", Layout::top_down(Align::Min));
        match WorldKind::named(&app.scene().env.name).ok().filter(|world| world.players.len() >= 2) {
            Some(world) => self.setup(list, app, world, palette),
            None => _ = list.label(
                "A tournament needs a game for two. Open a scene of Go, Pod Pursuit, Pommerman or a matrix game first.",
            ),
        }
        let right = right.with_min_x(right.left() + 20.0);
        self.results(&mut widgets::within(ui, right, "results", Layout::top_down(Align::Min)), palette);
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

    fn setup(&mut self, ui: &mut Ui, app: &AppState, world: &'static WorldKind, palette: &Palette) {
        let scene = app.scene();
        let mut planners = Vec::new();
        let mut runs = Vec::<RunState>::new();
        ScrollArea::vertical().auto_shrink(false).max_height(ui.available_height() - 170.0).show(ui, |ui| {
            ui.label(widgets::bold(ui, format!("Planners, in {}", world.name)));
            planners = [planners_of(scene), self.typed.clone()].concat();
            planners.retain(|entrant| self.tick(ui, Tick::Planner(entrant.name.clone()), &entrant.name));
            ui.horizontal(|ui| self.add_typed(ui, scene));
            ui.add_space(6.0);
            ui.label(widgets::bold(ui, "Training runs"));
            let fits = |run: &&RunState| {
                !run.checkpoints.is_empty() && run.scene.as_ref().is_ok_and(|scene| scene.env.name == world.name)
            };
            runs = app.training.families().into_iter().flatten().filter(fits).cloned().collect();
            if runs.is_empty() {
                ui.label(faint("None in this world. The Train panel starts one, or adds a folder of them."));
            }
            runs.retain(|run| self.tick(ui, Tick::Run(run.folder.path().to_owned()), &run.name()));
        });
        ui.separator();
        let help = "How many checkpoints of each run take part, evenly spread up to its newest.";
        let checkpoints = DragValue::new(&mut self.checkpoints).range(1..=50).speed(0.05);
        form::number_row(ui, "checkpoints a run", help, checkpoints);
        let help = "Each start is played twice, with the seats swapped.";
        form::number_row(ui, "games a pair", help, DragValue::new(&mut self.games).range(2..=100_000).speed(0.3));
        let count = planners.len() + runs.iter().map(|run| run.checkpoints.len().min(self.checkpoints)).sum::<usize>();
        let all = count * count.saturating_sub(1) / 2 * self.games.next_multiple_of(2) as usize;
        let note = format!("{}, {}", format::counted(count, "entrant"), format::counted(all, "game"));
        if self.played.controls(ui, count > 1, &note, palette) {
            let (Scene { env, seed, .. }, games, checkpoints) = (scene.clone(), self.games, self.checkpoints);
            self.played.start(&app.waker, move |progress| {
                let entrants = [Entrant::of_runs(&runs, checkpoints, &Spec::default())?, planners].concat();
                Ok((world, Tournament { env, entrants, games, seed }.play(None, progress)?))
            });
        }
    }

    fn add_typed(&mut self, ui: &mut Ui, scene: &Scene) {
        let example = if scene.env.name == PommermanWorld::NAME { "dypm:pessimism=1" } else { "blo:tsallis=0" };
        let edit = TextEdit::singleline(&mut self.draft).hint_text(format!("Another, as in {example}"));
        let edit = ui.add(edit.desired_width(LIST_WIDTH - 76.0));
        let is_asked =
            ui.button("Add").clicked() || edit.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        let name = self.draft.trim();
        if is_asked && !name.is_empty() {
            match name.parse::<Spec>().map_err(Error::from).and_then(|spec| scene.form_of(&spec).map(|_| spec)) {
                Ok(spec) => {
                    self.typed.retain(|entrant| entrant.name != name);
                    self.typed.push(Entrant::of(name, spec));
                    (self.draft, self.played.problem) = (String::new(), None);
                }
                Err(cause) => self.played.problem = Some(cause.to_string()),
            }
        }
    }

    fn results(&self, ui: &mut Ui, palette: &Palette) {
        let Some((world, standings)) = &self.played.results else {
            return widgets::placeholder(ui, ui.max_rect(), "Tick the entrants and press Play, to rate them by Elo");
        };
        let table_height = (ROW_HEIGHT * (standings.rows.len() + 1) as f32 + 36.0).min(ui.available_height() * 0.42);
        let size = ui.available_size() - vec2(0.0, table_height);
        games::figure(ui, &rating_figure(world.name, standings, palette), size, palette);
        ui.horizontal(|ui| {
            games::copy_button(ui, || standings.csv());
            ui.add(Label::new(faint(charts::seats(standings, world.players))).truncate());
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
            for standing in &ranked[rows] {
                let ([elo, interval], [won, lost, tied]) =
                    (charts::rating(standing.elo), standing.tally.map(format::count));
                row(ui, standing.entrant.name.as_str().into(), [elo, interval, won, lost, tied].map(RichText::new));
            }
        });
    }
}
