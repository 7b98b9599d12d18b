//! Editing the state of any world as text, for a what-if.

use egui::{Align, Button, Label, Layout, RichText, ScrollArea, TextEdit, Ui};
use plyscope_analysis::Encoded;
use plyscope_draw::{Palette, Subject, worlds::Shown};
use plyscope_run::Change;
use plyscope_viewer::{
    paint::{self, colour},
    widgets::{self, faint},
};
use serde_json::Value as Json;

use crate::window::app_state::AppState;

pub struct StateEditor {
    text: String,
    /// Whether the text is a valid state.
    read: Result<(), String>,
    /// The last valid state.
    state: Encoded,
}

/// JSON with a line for each field, and for each row of a table.
fn pretty_json(value: &Json, indent: &str) -> String {
    let inner = format!("{indent}  ");
    match value {
        Json::Object(fields) if indent.is_empty() => {
            let line = |(key, field): (&String, &Json)| {
                format!("{inner}{}: {}", Json::from(&key[..]), pretty_json(field, &inner))
            };
            let lines: Vec<_> = fields.iter().map(line).collect();
            format!("{{\n{}\n}}", lines.join(",\n"))
        }
        Json::Array(rows) if rows.len() > 1 && value.to_string().len() > 30 && !rows[0].is_number() => {
            let lines: Vec<_> = rows.iter().map(|row| format!("{inner}{}", spaced(row))).collect();
            format!("[\n{}\n{indent}]", lines.join(",\n"))
        }
        _ => spaced(value),
    }
}

/// JSON on one line, which can be broken between its fields.
fn spaced(value: &Json) -> String {
    if value.is_object() { value.to_string().replace(",\"", ", \"") } else { value.to_string() }
}

impl StateEditor {
    pub fn new(active: Subject<'_>) -> Self {
        let state = Encoded(active.model.state.clone());
        Self { text: pretty_json(&active.side.game.to_json(&state.0), ""), read: Ok(()), state }
    }

    /// Returns whether a branch was made.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        let Some(active) = app.active() else { return true };
        let (area, footer) = ui.available_rect_before_wrap().split_top_bottom_at_y(ui.max_rect().bottom() - 46.0);
        let (left, right) = area.split_left_right_at_fraction(0.55);
        let text = &mut widgets::within(ui, left, "text", Layout::top_down(Align::Min));
        text.label(faint("The state on show, as `plyscope step` writes it."));
        let edit = TextEdit::multiline(&mut self.text)
            .code_editor()
            .lock_focus(false)
            .desired_rows(12)
            .desired_width(f32::INFINITY);
        if ScrollArea::vertical().show(text, |ui| ui.add(edit)).inner.changed() {
            let json = serde_json::from_str(&self.text).map_err(|cause| cause.to_string());
            let state = json.and_then(|json| app.read_state(&json).map_err(|cause| cause.to_string()));
            self.read = state.map(|state| self.state = state);
        }
        let right = right.shrink(12.0);
        let shown = Shown { state: &self.state.0, ..Shown::default() };
        paint::drawing(&ui.painter_at(right), &active.model.world.draw(paint::rect(right), &shown, palette));

        let ui = &mut widgets::within(ui, footer, "footer", Layout::left_to_right(Align::Center));
        let is_used = ui
            .add_enabled(self.read.is_ok(), Button::new("Branch from this state").selected(self.read.is_ok()))
            .clicked();
        if let Err(cause) = &self.read {
            ui.add(Label::new(RichText::new(cause).color(colour(palette.danger))).wrap());
        }
        if is_used {
            app.branch(Change::State(self.state.clone()));
        }
        is_used
    }
}
