//! The legend of the trees.

use egui::{Ui, vec2};
use plyscope_analysis::Errors;
use plyscope_draw::{Drawing, tree, view::ColourBy, worlds};

use crate::{
    Overlay, UiContext,
    paint::colour,
    widgets::{self, faint},
};

const VALUE_HELP: &str = "A node's colour is the discounted return that the search expects from the root by way of \
    that node: the rewards on the way, plus the node's own value. Sides share a scale where they can. \
    Values far below the rest, such as those of lost positions, all get the darkest colour. Grey has no value yet. \
    In a search with pessimistic scenarios, a leaf has the value of its scenario.";

const ERROR_HELP: &str = "A node's colour is its mean less its true value: red where the search is too hopeful, and blue \
    where it is too gloomy. The largest twentieth of the errors get the colours at the ends. Grey has no value yet.  (Shift+D)";

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let palette = cx.palette;
    let scales = &cx.viewer.scales;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        let end = |ui: &mut Ui, text: String| {
            ui.add_sized(vec2(44.0, 16.0), egui::Label::new(egui::RichText::new(text).small()))
        };
        let sides = cx.source.sides.iter();
        let errors = if cx.view.colour_by == ColourBy::Error { &cx.viewer.probes.errors[..] } else { &[] };
        let tinted = errors.iter().filter(|errors| errors.failure().is_none()).count();
        if let Some(cause) = errors.iter().find_map(Errors::failure) {
            ui.label(faint(format!("No errors: {cause}.")).color(colour(palette.danger)));
        }
        let scale = cx.viewer.probes.error_scale();
        let is_pending = errors.iter().any(Errors::is_pending);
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
            let [low, high] = scale.ends();
            let low = end(ui, low);
            let ramp = widgets::swatch(ui, vec2(84.0, 9.0), |rect| {
                let mut bar = Drawing::default();
                bar.gradient(rect, |share| if is_error { palette.diverging(share) } else { palette.ramp(share) });
                bar
            });
            (title | low | ramp | end(ui, high)).on_hover_text(if is_error { ERROR_HELP } else { VALUE_HELP });
        }
        let overlays = [
            (cx.view.overlays.crowds && cx.viewer.draws(Overlay::Crowds), &worlds::CROWDS_LEGEND),
            (cx.view.overlays.hazards && cx.viewer.draws(Overlay::Hazards), &worlds::HAZARDS_LEGEND),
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
