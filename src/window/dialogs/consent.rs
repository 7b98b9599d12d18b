//! Shows the command that a scene would run, before anything runs. For a bridge that has none yet, it asks for one.

use egui::{Label, RichText, ScrollArea, TextEdit, Ui};
use plyscope_figure::Palette;
use plyscope_lab::foreign::consent::{self, Launch};

use crate::window::{
    bench::{Bench, Document},
    paint::colour,
    widgets::faint,
};

pub struct Consent {
    document: Document,
    typed: String,
}

impl Consent {
    pub fn new(document: Document) -> Self {
        Self { document, typed: String::new() }
    }

    /// Says whether it is done. No key agrees, so that one pressed by chance starts nothing.
    pub fn show(&mut self, ui: &mut Ui, bench: &mut Bench, palette: &Palette) -> bool {
        let launch = Launch::pending(&self.document.scene.env);
        match &launch {
            Some(launch) => {
                ui.label("This scene gets its world from a program:");
                egui::Frame::new().fill(colour(palette.canvas)).inner_margin(8).corner_radius(4).show(ui, |ui| {
                    ScrollArea::vertical().max_height(110.0).auto_shrink([false, true]).show(ui, |ui| {
                        ui.add(Label::new(RichText::new(launch.command()).monospace()).wrap().selectable(true));
                    });
                });
                ui.label(format!("It runs in {}.", launch.folder().unwrap_or("the current folder".into())));
                ui.label(faint("It can do all that you can do. Start it only if you trust it."));
            }
            None => {
                ui.label("The command of the program that serves the world:");
                let hint = "python -m plyscope gymnasium CartPole-v1";
                ui.add(TextEdit::singleline(&mut self.typed).hint_text(hint).desired_width(f32::INFINITY))
                    .request_focus();
                ui.label(faint("The Python package plyscope serves Gymnasium environments and OpenSpiel games."));
            }
        }
        ui.add_space(6.0);
        let can_start = launch.is_some() || !self.typed.trim().is_empty();
        let buttons = |ui: &mut Ui| {
            (ui.add_enabled(can_start, egui::Button::new("Start it")).clicked(), ui.button("Cancel").clicked())
        };
        let (mut starts, cancels) = ui.horizontal(buttons).inner;
        starts |= launch.is_none() && can_start && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if starts {
            if launch.is_none() {
                self.document.scene.env.set("command", self.typed.trim().into());
            }
            consent::agree_to(&self.document.scene.env);
            bench.reopen(self.document.clone());
        }
        starts || cancels
    }
}
