//! The buttons that play and step, and the speed.

use egui::{Button, Label, Rect, Response, Shape, Slider, Stroke, Ui, pos2, vec2};
use plyscope_core::format;
use plyscope_store::Unit;

use crate::{Playback, Time, UiContext, widgets::faint};

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let playback = &cx.viewer.playback;
    ui.set_height(40.0);
    ui.spacing_mut().item_spacing.x = 3.0;
    let play = if playback.is_playing { Icon::Pause } else { Icon::Play };
    let buttons = [
        (Icon::Start, Time::Start),
        (Icon::Back, Time::Back),
        (play, Time::Play),
        (Icon::Forward, Time::Forward),
        (Icon::End, Time::End),
    ];
    for (icon, command) in buttons {
        cx.wire(icon_button(ui, icon), command);
    }
    ui.add_space(12.0);
    ui.label(faint("step by "));
    for (unit, name) in [(Unit::Event, "event"), (Unit::Pass, "pass"), (Unit::Move, "move")] {
        cx.wire(ui.add(Button::new(name).selected(playback.unit == unit)), Time::By(unit));
    }
    ui.add_space(12.0);
    ui.label(faint("speed "));
    ui.spacing_mut().slider_width = 70.0;
    let mut speed = playback.speed();
    let slider = ui.add(Slider::new(&mut speed, Playback::SPEEDS).logarithmic(true).show_value(false));
    if slider.on_hover_text("Steps a second  (, and .)").changed() {
        cx.send(Time::ScaleSpeed(speed / playback.speed()));
    }
    let text = if speed < 9.95 {
        format::short_number((speed * 10.0).round() / 10.0)
    } else {
        format::count(speed.round() as u64)
    };
    ui.add_sized(vec2(46.0, 20.0), Label::new(faint(format!("{text}/s"))));
}

#[derive(Clone, Copy, PartialEq)]
enum Icon {
    Play,
    Pause,
    Forward,
    Back,
    End,
    Start,
}

/// A transport button. Its icon is drawn, so that it does not depend on a font.
fn icon_button(ui: &mut Ui, icon: Icon) -> Response {
    let is_main = matches!(icon, Icon::Play | Icon::Pause);
    let response =
        ui.add(egui::Button::new("").min_size(vec2(if is_main { 40.0 } else { 28.0 }, 28.0)).selected(is_main));
    let ink = ui.visuals().text_color();
    let centre = response.rect.center();
    let way = if matches!(icon, Icon::Back | Icon::Start) { -1.0 } else { 1.0 };
    let at = |x: f32, y: f32| pos2(centre.x + x * way, centre.y + y);
    let triangle = |x: f32, size: f32| {
        Shape::convex_polygon(vec![at(x, -size), at(x + size * 1.6, 0.0), at(x, size)], ink, Stroke::NONE)
    };
    let bar = |x: f32, width: f32, size: f32| {
        Shape::rect_filled(Rect::from_two_pos(at(x, -size), at(x + width, size)), 0.5, ink)
    };
    ui.painter().extend(match icon {
        Icon::Play => vec![triangle(-4.0, 6.5)],
        Icon::Pause => vec![bar(-5.0, 3.5, 6.0), bar(1.5, 3.5, 6.0)],
        Icon::Forward | Icon::Back => {
            vec![Shape::line(vec![at(-2.5, -5.0), at(2.5, 0.0), at(-2.5, 5.0)], Stroke::new(2.0, ink))]
        }
        Icon::End | Icon::Start => vec![triangle(-5.0, 5.0), bar(3.0, 2.0, 5.0)],
    });
    response
}
