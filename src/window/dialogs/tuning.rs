//! The panel that tunes a planner's level of pessimism by self-play.

use egui::{DragValue, Ui, vec2};
use plyscope_batch::{
    charts::{self, tuning_figure},
    tuning::{KEY, Tuned, Tuning},
};
use plyscope_core::{format, params::Value};
use plyscope_draw::Palette;
use plyscope_run::Scene;
use plyscope_store::SIDE_NAMES;
use plyscope_viewer::widgets::{self, faint};

use super::games::{self, Games};
use crate::window::{app_state::AppState, panes::form};

pub struct Panel {
    highest: u32,
    count: u32,
    /// With the name of the planner.
    pub games: Games<(String, Tuned)>,
}

impl Default for Panel {
    fn default() -> Self {
        Self { highest: 6, count: 60, games: Games::default() }
    }
}

/// The sides whose planners have a level.
fn tunable(scene: &Scene) -> impl Iterator<Item = usize> {
    (0..scene.planners.len()).filter(|&side| scene.planner_form(side).is_ok_and(|form| form.spec.get(KEY).is_some()))
}

impl Panel {
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        let scene = app.scene().clone();
        let Some(planner) = tunable(&scene).next().map(|side| &scene.planners[side]) else {
            ui.label("No planner of this scene has a level of pessimism. `dypm` and `pessimistic` have one.");
            return false;
        };
        ui.label(faint(format!(
            "Each level of {} plays the same games against level 0, and against the scripted player.",
            planner.name
        )));
        ui.horizontal(|ui| {
            ui.label("levels 0 to");
            let highest = DragValue::new(&mut self.highest).range(1..=10).speed(0.05);
            ui.allocate_ui(vec2(50.0, 20.0), |ui| form::number_box(ui, highest));
            ui.label("  games for each");
            let count = DragValue::new(&mut self.count).range(2..=100_000).speed(0.5);
            ui.allocate_ui(vec2(70.0, 20.0), |ui| form::number_box(ui, count));
        });
        if self.games.controls(ui, true, &format::counted(2 * (self.highest + 1) * self.count, "game"), palette) {
            let mut tuning = Tuning::new(scene.env.clone(), planner.clone(), self.count, scene.seed);
            tuning.levels = (0..=self.highest).collect();
            self.games.start(&app.waker, move |progress| Ok((tuning.planner.name.clone(), tuning.play(progress)?)));
        }
        let Some((name, tuned)) = &self.games.results else {
            let hint = "Press Play, to plot wins, losses and ties by level";
            widgets::placeholder(ui, ui.available_rect_before_wrap(), hint);
            return false;
        };
        games::figure(ui, &tuning_figure(name, tuned, palette), ui.available_size() - vec2(0.0, 34.0), palette);
        let row = ui.horizontal(|ui| {
            ui.label(charts::best_level(tuned));
            let mut sides = tunable(&scene).filter(|&side| scene.planners[side].name == *name).collect::<Vec<_>>();
            sides.retain(|&side| ui.button(format!("Give it to {}", SIDE_NAMES[side])).clicked());
            games::copy_button(ui, || tuned.csv());
            sides.first().copied().zip(tuned.best())
        });
        let Some((side, level)) = row.inner else { return false };
        app.edit(|scene| scene.planners[side].set(KEY, Value::Int(level.into())));
        true
    }
}
