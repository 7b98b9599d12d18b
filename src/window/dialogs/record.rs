//! Asks how much a recording should keep.

use egui::{Button, Key, Ui, vec2};
use plyscope_store::Detail;
use plyscope_viewer::widgets::faint;

pub fn show(ui: &mut Ui) -> Option<Detail> {
    ui.label(
        "The recording has this episode from its start, for every side, up to its end or to a move that is yours.",
    );
    let choices = [
        (Detail::Searches, Key::Num1, "Whole searches", "Every event, so that it can be stepped as it can now."),
        (
            Detail::Trajectory,
            Key::Num2,
            "The trajectory alone",
            "States, actions, rewards and the root's statistics. The file is tiny.",
        ),
    ];
    let offer = |&(_, key, name, help): &(Detail, Key, &str, &str)| {
        ui.add_space(6.0);
        let button = ui.add(Button::new(name).shortcut_text(key.name()).min_size(vec2(ui.available_width(), 28.0)));
        ui.label(faint(help));
        button.clicked() || ui.input(|input| input.key_pressed(key))
    };
    choices.into_iter().filter(offer).last().map(|choice| choice.0)
}
