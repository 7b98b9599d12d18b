//! The bar at the bottom: the legend of the trees, the play controls and the timeline.

use egui::{Button, Slider, Ui, vec2};
use plyscope_debug::Errors;
use plyscope_figure::{Drawing, tree, words, worlds};
use plyscope_lab::Unit;

use super::{
    agent_bar,
    bench::Playback,
    commands::{Command, Overlay, Time},
    heat_bar,
    shell::Desk,
    timeline,
    widgets::{self, Icon, faint},
};

const VALUE_HELP: &str = "A node's colour is the discounted return that the search expects from the root by way of \
    that node: the rewards on the way, plus the node's own value. Sides share a scale where they can. \
    Values far below the rest, such as those of lost positions, all get the darkest colour. Grey has no value yet. \
    In a search with pessimistic scenarios, a leaf has the value of its scenario.";

const ERROR_HELP: &str = "A node's colour is its mean less its true value: red where the search is too hopeful, and blue \
    where it is too gloomy. The largest twentieth of the errors get the colours at the ends. Grey has no value yet.  (Shift+D)";

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 16.0;
        agent_bar::show(ui, desk);
        heat_bar::show(ui, desk);
        legend(ui, desk);
    });
    ui.horizontal(|ui| {
        ui.set_height(40.0);
        ui.spacing_mut().item_spacing.x = 3.0;
        let play = if desk.bench.playback.is_playing { Icon::Pause } else { Icon::Play };
        let buttons = [
            (Icon::Start, Time::Start),
            (Icon::Back, Time::Back),
            (play, Time::Play),
            (Icon::Forward, Time::Forward),
            (Icon::End, Time::End),
        ];
        for (icon, command) in buttons {
            desk.wire(widgets::icon_button(ui, icon), Command::Time(command));
        }
        ui.add_space(12.0);
        ui.label(faint("step by "));
        for (unit, name) in [(Unit::Event, "event"), (Unit::Pass, "pass"), (Unit::Move, "move")] {
            desk.wire(
                ui.add(Button::new(name).selected(desk.bench.playback.unit == unit)),
                Command::Time(Time::By(unit)),
            );
        }
        ui.add_space(12.0);
        ui.label(faint("speed "));
        ui.spacing_mut().slider_width = 70.0;
        let speed = desk.bench.playback.speed();
        ui.add(Slider::new(speed, Playback::SPEEDS).logarithmic(true).show_value(false))
            .on_hover_text("Steps a second  (, and .)");
        let text = if *speed < 9.95 {
            words::short_number((*speed * 10.0).round() / 10.0)
        } else {
            words::count(speed.round() as u64)
        };
        ui.add_sized(vec2(46.0, 20.0), egui::Label::new(faint(format!("{text}/s"))));
        timeline::show(ui, desk);
    });
}

fn legend(ui: &mut Ui, desk: &Desk<'_>) {
    let (palette, scales) =
        (desk.palette, desk.bench.live.as_ref().map(|live| live.scales.clone()).unwrap_or_default());
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        let end = |ui: &mut Ui, text: String| {
            ui.add_sized(vec2(44.0, 16.0), egui::Label::new(egui::RichText::new(text).small()))
        };
        let sides = desk.bench.live.iter().flat_map(|live| &live.session.sides);
        let errors =
            desk.bench.live.as_ref().filter(|_| desk.bench.debugger.tints).map_or(&[][..], |live| &live.probes.errors);
        let tinted = errors.iter().filter(|errors| errors.failure().is_none()).count();
        if let Some(cause) = errors.iter().find_map(Errors::failure) {
            ui.label(faint(format!("No errors: {cause}.")).color(super::paint::colour(palette.danger)));
        }
        let (scale, is_pending) = (Errors::scale(errors.iter()), errors.iter().any(Errors::is_pending));
        let error = (tinted > 0).then_some((
            if is_pending { "working out errors…" } else { "value less true value" },
            scale,
            true,
        ));
        let values = scales
            .titled()
            .iter()
            .filter(|_| tinted == 0 || tinted < errors.len())
            .map(|(title, scale)| (&title[..], *scale, false));
        for (title, scale, is_error) in error.into_iter().chain(values) {
            let title = ui.label(faint(title));
            let [low, high] = words::scale_ends(scale);
            let low = end(ui, low);
            let ramp = widgets::swatch(ui, vec2(84.0, 9.0), |rect| {
                let mut bar = Drawing::default();
                bar.gradient(rect, |share| if is_error { palette.diverging(share) } else { palette.ramp(share) });
                bar
            });
            (title | low | ramp | end(ui, high)).on_hover_text(if is_error { ERROR_HELP } else { VALUE_HELP });
        }
        let overlays = [
            (desk.settings.overlays.crowds && desk.bench.draws(Overlay::Crowds), &worlds::CROWDS_LEGEND),
            (desk.settings.overlays.hazards && desk.bench.draws(Overlay::Hazards), &worlds::HAZARDS_LEGEND),
        ];
        for entry in tree::legend(sides)
            .into_iter()
            .filter(|entry| tinted == 0 || !entry.name.starts_with("fill"))
            .chain(overlays.into_iter().filter(|overlay| overlay.0).map(|overlay| overlay.1))
        {
            widgets::legend_entry(ui, entry, palette);
        }
    });
}
