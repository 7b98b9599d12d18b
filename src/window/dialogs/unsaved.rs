//! The two questions about unsaved work: before the window closes, and after it has crashed.

use egui::{Button, Key, Label, ScrollArea, Ui};
use plyscope_viewer::widgets::faint;

use crate::window::rescue::{Backup, Unsaved};

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    /// Save the scene, or take back what was left behind.
    Keep,
    Discard,
    Later,
}

/// What an earlier window has left behind.
pub struct Offer {
    pub backup: Backup,
    pub unsaved: Unsaved,
}

pub fn offer(ui: &mut Ui, unsaved: &Unsaved) -> Option<Answer> {
    let answers =
        [(Answer::Keep, "Restore", Key::R), (Answer::Discard, "Discard", Key::D), (Answer::Later, "Later", Key::L)];
    let note = "Discard leaves a recording's file alone.";
    ask(ui, "plyscope ended without warning, and has kept:", &unsaved.list(), note, &answers)
}

pub fn before_closing(ui: &mut Ui, losses: &[String], can_save: bool) -> Option<Answer> {
    let answers = [
        (Answer::Keep, "Save the scene", Key::S),
        (Answer::Discard, "Discard and quit", Key::D),
        (Answer::Later, "Go back", Key::B),
    ];
    let note = "A recording keeps what it has so far. Undo and redo lead to the other scenes.";
    ask(ui, "Quitting would lose or cut short:", losses, note, &answers[usize::from(!can_save)..])
}

fn ask(ui: &mut Ui, opening: &str, things: &[String], note: &str, answers: &[(Answer, &str, Key)]) -> Option<Answer> {
    ui.label(opening);
    ScrollArea::vertical().max_height(84.0).auto_shrink(false).show(ui, |ui| {
        things.iter().for_each(|thing| _ = ui.add(Label::new(format!("•  {thing}")).wrap()));
    });
    ui.label(faint(note));
    ui.add_space(4.0);
    let buttons = |ui: &mut Ui| {
        let is_given = |(_, name, key): &&(Answer, &str, Key)| {
            ui.add(Button::new(*name).shortcut_text(key.name())).clicked()
                || ui.input(|input| input.key_pressed(*key) && input.modifiers.is_none())
        };
        answers.iter().filter(is_given).last().map(|(answer, ..)| *answer)
    };
    ui.horizontal(buttons).inner
}
