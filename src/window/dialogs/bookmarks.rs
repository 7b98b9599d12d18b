//! Makes a bookmark at the cursor, and lists those that there are.

use egui::{Align, Key, Layout, ScrollArea, TextEdit, Ui};
use plyscope_store::Bookmark;
use plyscope_viewer::widgets::faint;

use crate::window::{app_state::AppState, panes::form};

#[derive(Default)]
pub struct Bookmarks {
    note: String,
    has_had_focus: bool,
}

impl Bookmarks {
    /// Returns whether the user added a bookmark or jumped to one.
    pub fn show(&mut self, ui: &mut Ui, app: &mut AppState) -> bool {
        let mut is_done = ui.horizontal(|ui| self.add(ui, app)).inner;
        ui.separator();
        let marks: Vec<_> =
            app.source().bookmarks().into_iter().map(|(side, index, mark)| (side, index, mark.clone())).collect();
        if marks.is_empty() {
            ui.label(faint(
                "This episode has no bookmarks yet. They show on the timeline, and J goes from one to the next.",
            ));
        }
        ScrollArea::vertical().show(ui, |ui| {
            for (number, (side, index, mark)) in (1..).zip(marks) {
                let row = |ui: &mut Ui| {
                    if ui.button(format!("{number} · Move {}", mark.at.ply() + 1)).on_hover_text("Go there").clicked()
                    {
                        app.viewer.playback.jump(mark.at);
                        is_done = true;
                    }
                    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                        let is_deleted = ui.button("Delete").clicked();
                        match form::text_box(ui, &mark.note, false) {
                            _ if is_deleted => app.edit_bookmarks(side, |marks, _| drop(marks.remove(index))),
                            Some(note) => app.edit_bookmarks(side, |marks, _| {
                                marks.iter_mut().skip(index).take(1).for_each(|mark| mark.note.clone_from(&note))
                            }),
                            None => {}
                        }
                    });
                };
                ui.push_id(number, |ui| ui.horizontal(row));
            }
        });
        is_done
    }

    fn add(&mut self, ui: &mut Ui, app: &mut AppState) -> bool {
        let note = TextEdit::singleline(&mut self.note).hint_text("A note on the point on show");
        let note = ui.add(note.desired_width(ui.available_width() - 120.0));
        if !std::mem::replace(&mut self.has_had_focus, true) {
            note.request_focus();
        }
        let is_added =
            ui.button("Add bookmark").clicked() || note.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if is_added {
            let side = app.viewer.view.active;
            app.edit_bookmarks(side, |marks, at| marks.push(Bookmark { at, note: self.note.trim().to_owned() }));
        }
        is_added
    }
}
