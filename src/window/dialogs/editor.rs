//! The Sokoban level editor.

use std::sync::mpsc::Receiver;

use egui::{
    Align, Button, DragValue, Event, Key, Layout, Modifiers, PointerButton, RichText, Sense, Stroke, StrokeKind, Ui,
    vec2,
};
use egui_file_dialog::FileDialog;
use plyscope_core::{World, decode_state, format, params::Spec};
use plyscope_draw::{Palette, worlds::BoardFrame};
use plyscope_run::{Change, Scene};
use plyscope_system::files::Output;
use plyscope_viewer::{
    paint::{self, colour},
    widgets::{self, faint},
};
use plyscope_worlds::sokoban::{
    DEFAULT_STATE_LIMIT, Level, SokobanWorld, Solution, picture::draw_rows, read_collection, solve,
};

use super::{
    board::{Board, Tool},
    files,
};
use crate::window::{app_state::AppState, wake};

const TOOLS: [(Tool, &str, char, Key); 5] = [
    (Tool::Wall, "Wall", '#', Key::Num1),
    (Tool::Floor, "Floor", ' ', Key::Num2),
    (Tool::Goal, "Goal", '.', Key::Num3),
    (Tool::Box, "Box", '$', Key::Num4),
    (Tool::Player, "Player", '@', Key::Num5),
];

#[derive(Default)]
pub struct Editor {
    board: Board,
    /// Earlier boards. While there are any, the board is work that has not been used yet.
    undo: Vec<Board>,
    tool: Tool,
    /// During a stroke: its tool, whether it adds, and the square that it was last on.
    stroke: Option<(Tool, bool, usize)>,
    solving: Option<(Board, Receiver<Solution>)>,
    solved: Option<(Board, Solution)>,
    saving: Option<Box<FileDialog>>,
    message: String,
}

impl Editor {
    pub fn open(&mut self, app: &AppState) {
        self.message.clear();
        if self.undo.is_empty() {
            self.board = board_on_show(app).unwrap_or_default();
        } else {
            self.message = "This is the draft that you left here.".into();
        }
    }

    /// Its rows, if they are work that has not been used yet.
    pub fn draft(&self) -> Option<Vec<String>> {
        (!self.undo.is_empty()).then(|| self.board.0.iter().map(String::from_iter).collect())
    }

    pub fn restore(&mut self, rows: &[String], app: &AppState) {
        self.change(|board| *board = Board::from_rows(rows));
        self.open(app);
    }

    fn change(&mut self, change: impl FnOnce(&mut Board)) {
        self.undo.push(self.board.clone());
        self.message.clear();
        change(&mut self.board);
    }

    /// Returns whether the level was sent to the planners.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        let area = ui.available_rect_before_wrap();
        let (controls, canvas) = area.split_left_right_at_x(area.left() + 200.0);
        let canvas = canvas.with_min_x(canvas.left() + 14.0);
        self.canvas(&mut widgets::within(ui, canvas, "canvas", Layout::default()), palette);
        let ui = &mut widgets::within(ui, controls, "controls", Layout::top_down_justified(Align::Min));
        let has_keys = !ui.ctx().egui_wants_keyboard_input();
        let contents = |ui: &mut Ui| {
            self.tools(ui, palette, has_keys);
            ui.separator();
            self.actions(ui, app, has_keys);
            ui.separator();
            self.verdict(ui, app, palette, has_keys)
        };
        egui::ScrollArea::vertical().show(ui, contents).inner
    }

    fn canvas(&mut self, ui: &mut Ui, palette: &Palette) {
        let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
        let (width, height) = self.board.size();
        let frame = BoardFrame::new(paint::rect(area), width, height);
        let cell =
            response.interact_pointer_pos().or(response.hover_pos()).and_then(|at| frame.cell_at(paint::point(at)));
        let erases =
            response.secondary_clicked() || ui.input(|input| input.pointer.button_down(PointerButton::Secondary));
        match (cell.filter(|_| response.interact_pointer_pos().is_some()), self.stroke) {
            (Some(cell), None) => {
                // A stroke that starts on a square which already has the tool's piece erases it.
                let tool = if erases { Tool::Floor } else { self.tool };
                let adds = matches!(tool, Tool::Floor | Tool::Player) || !self.board.has(cell, tool);
                self.change(|board| board.paint(cell, tool, adds));
                self.stroke = Some((tool, adds, cell));
            }
            (Some(cell), Some((tool, adds, last))) => {
                // A fast pointer skips squares, so the stroke is joined up.
                let from = frame.square(last).center();
                let to = frame.square(cell).center();
                let steps = (last % width).abs_diff(cell % width).max((last / width).abs_diff(cell / width));
                let between = (1..=steps).filter_map(|step| frame.cell_at(from.lerp(to, step as f64 / steps as f64)));
                between.for_each(|cell| self.board.paint(cell, tool, adds));
                self.stroke = Some((tool, adds, cell));
            }
            (None, _) => {}
        }
        self.stroke = self.stroke.filter(|_| response.is_pointer_button_down_on());
        paint::drawing(ui.painter(), &draw_rows(&self.board.0, frame, palette));
        if let Some(cell) = cell {
            let outline = Stroke::new(2.0, colour(palette.pointed));
            ui.painter().rect_stroke(paint::rect_to_screen(frame.square(cell)), 2.0, outline, StrokeKind::Inside);
        }
    }

    fn tools(&mut self, ui: &mut Ui, palette: &Palette, has_keys: bool) {
        for (tool, name, letter, key) in TOOLS {
            let button = Button::new(format!("         {name}")).shortcut_text(key.name()).selected(self.tool == tool);
            let button = ui.add(button.min_size(vec2(0.0, 30.0)));
            let centre = button.rect.left_center() + vec2(18.0, 0.0);
            let icon = paint::rect(egui::Rect::from_center_size(centre, vec2(24.0, 24.0)));
            paint::drawing(ui.painter(), &draw_rows(&[vec![letter]], BoardFrame::new(icon, 1, 1), palette));
            if button.clicked() || has_keys && ui.input(|input| input.key_pressed(key)) {
                self.tool = tool;
            }
        }
        let help = "Click or drag to paint, and again to take off. The right button clears. Ctrl+V pastes XSB.";
        ui.vertical(|ui| ui.label(faint(help)));
        ui.horizontal(|ui| {
            let (mut width, mut height) = self.board.size();
            let side = |value| {
                let drag = DragValue::new(value).range(Board::SIDES).speed(0.1);
                drag.update_while_editing(false).clamp_existing_to_range(false)
            };
            ui.label("Size");
            let wider = ui.add(side(&mut width)).on_hover_text("Columns");
            ui.label("×");
            if (wider | ui.add(side(&mut height)).on_hover_text("Rows")).changed() {
                self.change(|board| board.resize(width, height));
            }
        });
    }

    fn actions(&mut self, ui: &mut Ui, app: &AppState, has_keys: bool) {
        let events = if has_keys { ui.input(|input| input.events.clone()) } else { Vec::new() };
        let undo_key = has_keys && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::Z));
        if (ui.add_enabled(!self.undo.is_empty(), Button::new("Undo").shortcut_text("Ctrl+Z")).clicked() || undo_key)
            && let Some(board) = self.undo.pop()
        {
            self.board = board;
        }
        if ui.button("Empty the room").clicked() {
            self.change(|board| *board = Board::room(board.size().0, board.size().1));
        }
        if ui.button("Take the board on show").clicked() {
            match board_on_show(app) {
                Some(shown) => self.change(|board| *board = shown),
                None => self.message = "The world on show is not Sokoban.".into(),
            }
        }
        let copy = ui.add(Button::new("Copy as XSB").shortcut_text("Ctrl+C"));
        if copy.clicked() || events.contains(&Event::Copy) {
            ui.ctx().copy_text(self.board.text("\n") + "\n");
            self.message = "Copied.".into();
        }
        for event in events {
            // bevy_egui hands a paste over as plain text.
            if let Event::Text(text) = event
                && text.len() > 4
            {
                match read_collection(text.as_bytes()) {
                    Ok(boards) => self.change(|board| *board = Board::from_rows(&boards[0].rows)),
                    Err(cause) => self.message = format!("Not pasted: {cause}."),
                }
            }
        }
        if ui.button("Save as XSB…").clicked() {
            self.saving
                .insert(Box::new(files::dialog("Save the level", app).default_file_name("level.xsb")))
                .save_file();
        }
    }

    pub fn is_saving(&self) -> bool {
        self.saving.is_some()
    }

    /// Shows the file dialog, which takes the editor's place while it is open.
    pub fn save(&mut self, ctx: &egui::Context, app: &AppState) {
        let Some(picked) = self.saving.as_mut().and_then(|dialog| files::outcome(dialog, ctx)) else { return };
        self.saving = None;
        if let Some(file) = picked {
            let text = self.board.text("\n") + "\n";
            let saved = Output::create(&file, &app.inputs()).and_then(|output| output.finish(text.as_bytes()));
            self.message = saved.map_or_else(|cause| cause.to_string(), |()| format!("Saved {}", file.display()));
        }
    }

    /// Whether the board is sound and can be solved, and the button that uses it.
    fn verdict(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette, has_keys: bool) -> bool {
        let level = Level::from_rows(&self.board.rows());
        let button = Button::new("Plan on this level").shortcut_text("Enter").selected(level.is_ok());
        let button = ui.add_enabled(level.is_ok(), button);
        let is_used =
            level.is_ok() && (button.clicked() || has_keys && ui.input(|input| input.key_pressed(Key::Enter)));
        let position =
            app.active().filter(|active| level.is_ok() && active.side.game.world_name() == SokobanWorld::NAME);
        let position = position.and_then(|_| app.read_state(&self.board.rows().into()).ok());
        let branch = ui.add_enabled(position.is_some(), Button::new("Branch from this position"));
        let branch =
            branch.on_hover_text("A what-if: at the move on show, the game goes on from here, beside the original");
        let branch = branch.on_disabled_hover_text(
            "A what-if can move the player and the boxes of the level on show, and nothing else",
        );
        if let Some(position) = position.filter(|_| branch.clicked()) {
            self.undo.clear();
            app.branch(Change::State(position));
            return true;
        }
        let (text, tint) = match level.map(|level| self.solution(level, app)) {
            Err(cause) => (format!("Not playable yet: {cause}."), palette.danger),
            Ok(None) => ("Solving…".into(), palette.muted),
            Ok(Some(Solution::Moves(moves))) => {
                (format!("It can be solved in {}.", format::counted(moves.len(), "move")), palette.success)
            }
            Ok(Some(Solution::Unsolvable)) => ("It cannot be solved.".into(), palette.danger),
            Ok(Some(Solution::TooLarge)) => ("It is too large for the exact solver.".into(), palette.muted),
        };
        ui.vertical(|ui| {
            ui.label(RichText::new(text).color(colour(tint)));
            ui.label(faint(&self.message));
        });
        if is_used {
            self.undo.clear();
            let mut scene = app.scene().clone();
            if scene.env.name != SokobanWorld::NAME || app.is_recorded() {
                // Planners that were tuned for another world would mislead here.
                scene = Scene::comparing(Spec::new(SokobanWorld::NAME));
            }
            scene.env.set("board", self.board.text("|").as_str().into());
            scene.env.set("levels", "".into());
            if app.is_recorded() { app.show(scene) } else { app.edit(|edited| *edited = scene) }
        }
        is_used
    }

    /// The solver's answer for the board as it is. One solver runs at a time.
    fn solution(&mut self, level: Level, app: &AppState) -> Option<Solution> {
        if let Some(solution) = self.solving.as_ref().and_then(|(_, answer)| answer.try_recv().ok()) {
            self.solved = self.solving.take().map(|(board, _)| (board, solution));
        }
        let known =
            self.solved.as_ref().filter(|(board, _)| *board == self.board).map(|(_, solution)| solution.clone());
        if known.is_none() && self.solving.is_none() {
            let answer = wake::spawn(&app.waker, move || solve(&level, level.start(), DEFAULT_STATE_LIMIT));
            self.solving = Some((self.board.clone(), answer));
        }
        known
    }
}

/// The selected node's position, or else the real one.
fn board_on_show(app: &AppState) -> Option<Board> {
    let active = app.active()?;
    let game = active.side.game.env::<SokobanWorld>().ok()?;
    let state =
        app.viewer.selected_in(active.index).and_then(|slot| active.tree().state(slot)).unwrap_or(&active.model.state);
    Some(Board::from_rows(&game.level().rows(&decode_state(state)?)))
}
