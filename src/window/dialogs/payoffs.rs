//! The payoffs of a matrix game, for typing.

use egui::{
    Align, Button, Grid, RichText, ScrollArea, TextEdit, Ui,
    text::{CCursor, CCursorRange},
};
use plyscope_core::{
    World, format,
    matrix::{MAX_ACTIONS, Payoffs},
    params::Spec,
};
use plyscope_draw::Palette;
use plyscope_planners::strategies::player_colour;
use plyscope_run::Scene;
use plyscope_viewer::{
    paint::colour,
    widgets::{self, faint},
};
use plyscope_worlds::matrix::{Matrix, payoffs_line, read_payoff, read_payoffs};

use crate::window::app_state::AppState;

const CELL_WIDTH: f32 = 76.0;

/// The text of every box. It outlives its dialog, so that closing that loses no work.
#[derive(Default)]
pub struct PayoffEditor {
    /// The game that it was filled from.
    source: Option<Payoffs>,
    /// The columns' names after an empty corner, and then each row's name and payoffs.
    cells: Vec<Vec<String>>,
    /// The equilibrium of what is typed, or what is wrong with that.
    verdict: Option<Result<Solved, String>>,
    is_draft: bool,
}

struct Solved {
    game: Payoffs,
    shares: [Vec<f64>; 2],
    value: f64,
}

impl PayoffEditor {
    pub fn open(&mut self, game: &Payoffs) {
        if self.source.replace(game.clone()).as_ref() != Some(game) && !self.is_draft {
            self.fill(game);
        }
    }

    /// Its boxes, if they hold work that has not been used yet.
    pub fn draft(&self) -> Option<Vec<Vec<String>>> {
        self.is_draft.then(|| self.cells.clone())
    }

    pub fn restore(&mut self, cells: Vec<Vec<String>>) {
        let width = cells.first().map_or(0, Vec::len);
        if cells.len() > 1 && width > 1 && cells.iter().all(|row| row.len() == width) {
            *self = Self { cells, is_draft: true, ..Self::default() };
        }
    }

    fn fill(&mut self, game: &Payoffs) {
        let row = |(name, payoffs): (&String, &Vec<f64>)| {
            [name.clone()].into_iter().chain(payoffs.iter().map(f64::to_string)).collect()
        };
        let names = [String::new()].into_iter().chain(game.columns.iter().cloned()).collect();
        self.cells = [names].into_iter().chain(game.rows.iter().zip(&game.payoff).map(row)).collect();
        self.verdict = None;
    }

    fn solve(&self) -> Result<Solved, String> {
        let names = &self.cells[0][1..];
        let rows = &self.cells[1..];
        let payoff = |row: &String, (text, column): (&String, &String)| {
            read_payoff(text).ok_or_else(|| format!("{row} against {column}: `{text}` is no number"))
        };
        let payoffs = rows.iter().map(|row| row[1..].iter().zip(names).map(|cell| payoff(&row[0], cell)).collect());
        let mut game = Payoffs::unnamed(payoffs.collect::<Result<_, _>>()?);
        (game.rows, game.columns) = (rows.iter().map(|row| row[0].clone()).collect(), names.to_vec());
        let game = game.checked()?;
        let exact = game.equilibrium();
        Ok(Solved { game, shares: exact.strategies, value: exact.value })
    }

    /// Returns whether the game was taken into the scene.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        ui.label(faint(
            "What Column pays Row. Fractions such as 1/3 will do, and a table from a spreadsheet can be pasted in.",
        ));
        let pasted_game =
            |event: &egui::Event| if let egui::Event::Paste(text) = event { read_payoffs(text).ok() } else { None };
        let pasted = ui.input(|input| input.events.iter().find_map(pasted_game));
        if let Some(game) = pasted.filter(|game| game.rows.len() > 1) {
            self.fill(&game);
            ui.input_mut(|input| input.events.retain(|event| !matches!(event, egui::Event::Paste(_))));
        }
        let has_changed = ui.horizontal(|ui| self.sizes(ui)).inner;
        let verdict = self.verdict.take().filter(|_| !has_changed).unwrap_or_else(|| self.solve());
        let area = ScrollArea::both().auto_shrink(false).max_height(ui.available_height() - 36.0);
        let grid = Grid::new("payoffs").spacing([4.0, 4.0]);
        let cells = |ui: &mut Ui| self.grid(ui, verdict.as_ref().ok(), palette);
        let is_edited = area.show(ui, |ui| grid.show(ui, cells).inner).inner;
        let is_used = ui.horizontal(|ui| {
            let is_used =
                ui.add_enabled(verdict.is_ok(), Button::new("Search this game").selected(verdict.is_ok())).clicked();
            match &verdict {
                Ok(solved) => ui.label(format!("It is worth {} to Row.", format::precise(solved.value))),
                Err(cause) => ui.label(RichText::new(cause).color(colour(palette.danger))),
            };
            is_used
        });
        if let (true, Ok(solved)) = (is_used.inner, &verdict) {
            let set = |scene: &mut Scene| scene.env.set("payoff", payoffs_line(&solved.game).as_str().into());
            if app.scene().env.name == Matrix::NAME {
                app.edit(set);
            } else {
                let mut scene = Scene::comparing(Spec::new(Matrix::NAME));
                set(&mut scene);
                app.show(scene);
            }
        }
        self.is_draft = (self.is_draft || is_edited) && !is_used.inner;
        self.verdict = Some(verdict).filter(|_| !is_edited);
        if is_edited {
            ui.ctx().request_repaint();
        }
        is_used.inner
    }

    /// The buttons that add and take away the last row and column. Returns whether one was used.
    fn sizes(&mut self, ui: &mut Ui) -> bool {
        let before = [self.cells.len() - 1, self.cells[0].len() - 1];
        let mut sides = before;
        for (side, name) in sides.iter_mut().zip(["row", "column"]) {
            *side += usize::from(ui.add_enabled(*side < MAX_ACTIONS, Button::new(format!("Add a {name}"))).clicked());
            *side -= usize::from(ui.add_enabled(*side > 1, Button::new(format!("Remove the last {name}"))).clicked());
        }
        self.cells.resize(sides[0] + 1, vec![format!("r{}", sides[0])]);
        for (index, row) in self.cells.iter_mut().enumerate() {
            row.resize(sides[1] + 1, if index == 0 { format!("c{}", sides[1]) } else { "0".into() });
        }
        sides != before
    }

    /// Returns whether a box was changed.
    fn grid(&mut self, ui: &mut Ui, solved: Option<&Solved>, palette: &Palette) -> bool {
        let share = |player: usize, index: usize| {
            solved
                .and_then(|solved| solved.shares[player].get(index))
                .map_or("–".into(), |&share| format::precise(share))
        };
        let mut is_edited = false;
        for (down, row) in self.cells.iter_mut().enumerate() {
            for (across, text) in row.iter_mut().enumerate() {
                if (down, across) == (0, 0) {
                    ui.label("");
                    continue;
                }
                let ink = match (down, across) {
                    (0, _) | (_, 0) => player_colour(down == 0, palette),
                    _ if read_payoff(text).is_none() => palette.danger,
                    _ => palette.ink,
                };
                let whole = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
                let edit = ui.add_sized(
                    [CELL_WIDTH, 22.0],
                    TextEdit::singleline(text).text_color(colour(ink)).horizontal_align(Align::Center),
                );
                // As in a spreadsheet, typing replaces what a box holds.
                if let Some(mut state) =
                    TextEdit::load_state(ui.ctx(), edit.id).filter(|_| edit.gained_focus() || edit.clicked())
                {
                    state.cursor.set_char_range(Some(whole));
                    state.store(ui.ctx(), edit.id);
                }
                is_edited |= edit.changed();
            }
            ui.label(if down == 0 { widgets::bold(ui, "equilibrium") } else { share(0, down - 1).into() });
            ui.end_row();
        }
        ui.label(widgets::bold(ui, "equilibrium"));
        (1..self.cells[0].len())
            .for_each(|column| _ = ui.add_sized([CELL_WIDTH, 22.0], egui::Label::new(share(1, column - 1))));
        is_edited
    }
}
