//! Shows the command that a scene would run, or an address that it would call, before it does. For a bridge that
//! has no command yet, it asks for one.

use egui::{Label, RichText, ScrollArea, TextEdit, Ui};
use plyscope_bridge::consent::{self, Request};
use plyscope_draw::Palette;
use plyscope_viewer::{paint::colour, widgets::faint};

use crate::window::app_state::{AppState, Document};

pub struct Consent {
    document: Document,
    /// The first that is pending. If there is none, a command is asked for.
    request: Option<Request>,
    typed: String,
}

impl Consent {
    pub fn new(document: Document) -> Self {
        Self { request: document.scene.pending_requests().into_iter().next(), document, typed: String::new() }
    }

    fn is_call(&self) -> bool {
        matches!(self.request, Some(Request::Call(_)))
    }

    pub fn title(&self) -> &'static str {
        if self.is_call() { "Call an address?" } else { "Start a program?" }
    }

    /// Returns whether it is done. No key accepts a scene's request, so a stray key press starts nothing.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState, palette: &Palette) -> bool {
        if let Some(request) = &self.request {
            let is_call = self.is_call();
            ui.label(if is_call {
                "This scene plays against an agent at:"
            } else {
                "This scene gets its world from a program:"
            });
            egui::Frame::new().fill(colour(palette.canvas)).inner_margin(8).corner_radius(4).show(ui, |ui| {
                let area = ScrollArea::vertical().id_salt(request.text()).max_height(110.0).auto_shrink([false, true]);
                area.show(ui, |ui| {
                    ui.add(Label::new(RichText::new(request.text()).monospace()).wrap().selectable(true))
                });
            });
            if is_call {
                ui.label(faint("It gets requests from this machine. Call it only if you trust it."));
            } else {
                ui.label(format!("It runs in {}.", request.folder().unwrap_or("the current folder".into())));
                ui.label(faint("It can do all that you can do. Start it only if you trust it."));
            }
        }
        let asks_command = self.request.is_none();
        if asks_command {
            ui.label("The command of the program that serves the world:");
            let hint = "python -m plyscope gymnasium CartPole-v1";
            ui.add(TextEdit::singleline(&mut self.typed).hint_text(hint).desired_width(f32::INFINITY)).request_focus();
            ui.label(faint("The Python package plyscope serves Gymnasium environments and OpenSpiel games."));
        }
        ui.add_space(6.0);
        let can_start = !asks_command || !self.typed.trim().is_empty();
        let verb = if self.is_call() { "Call it" } else { "Start it" };
        let buttons =
            |ui: &mut Ui| (ui.add_enabled(can_start, egui::Button::new(verb)).clicked(), ui.button("Cancel").clicked());
        let (mut starts, cancels) = ui.horizontal(buttons).inner;
        starts |= asks_command && can_start && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if starts {
            if asks_command {
                self.document.scene.env.set("command", self.typed.trim().into());
                consent::agree_to(&self.document.scene.env);
            }
            if let Some(request) = self.request.clone() {
                request.agree();
            }
            app.reopen(self.document.clone());
        }
        starts || cancels
    }
}
