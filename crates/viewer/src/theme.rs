//! Fonts, the type scale, spacing and the colours of controls.

use std::sync::Arc;

use egui::{
    Color32, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, FontTweak, Margin, Shadow, Stroke, Style,
    TextStyle, Theme, epaint::text::VariationCoords, vec2,
};
use plyscope_draw::{Palette, font};

use crate::paint::colour;

/// The size of notes.
pub const SMALL: f32 = 11.0;
/// The size of most text.
pub const BODY: f32 = 12.5;
pub(crate) const HEADING: f32 = 16.0;
/// The space between the edge of a panel and what is in it.
pub const PADDING: i8 = 10;

/// The heavier weight. Text falls back to the regular one until the fonts are in, which takes a frame.
pub fn bold(ctx: &egui::Context, size: f32) -> FontId {
    let family = FontFamily::Name("bold".into());
    let is_known = ctx.fonts(|fonts| fonts.definitions().families.contains_key(&family));
    FontId::new(size, if is_known { family } else { FontFamily::Proportional })
}

/// Gives `ctx` the fonts, and a style for each of its two themes.
pub fn install(ctx: &egui::Context) {
    ctx.set_fonts(fonts());
    ctx.style_mut_of(Theme::Dark, |style| set_style(style, &Palette::DARK));
    ctx.style_mut_of(Theme::Light, |style| set_style(style, &Palette::LIGHT));
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (name, weight, family) in [
        ("inter", font::WEIGHTS[0], FontFamily::Proportional),
        ("inter bold", font::WEIGHTS[1], FontFamily::Name("bold".into())),
    ] {
        let tweak = FontTweak { coords: VariationCoords::new([(b"wght", weight)]), ..FontTweak::default() };
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(font::FILE).tweak(tweak)));
        fonts.families.insert(family, [vec![name.into()], fallbacks.clone()].concat());
    }
    fonts
}

fn set_style(style: &mut Style, palette: &Palette) {
    for (text, size) in
        [(TextStyle::Small, SMALL), (TextStyle::Body, BODY), (TextStyle::Button, BODY), (TextStyle::Heading, HEADING)]
    {
        style.text_styles.insert(text, FontId::proportional(size));
    }
    style.spacing.item_spacing = vec2(8.0, 5.0);
    style.spacing.button_padding = vec2(8.0, 3.0);
    style.spacing.interact_size.y = 21.0;
    style.spacing.tooltip_width = 340.0;
    style.spacing.menu_margin = Margin::same(8);
    style.spacing.window_margin = Margin::same(14);
    style.spacing.scroll = egui::style::ScrollStyle::thin();
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.35;

    let visuals = &mut style.visuals;
    let tint = |share| colour(palette.panel.mixed(palette.ink, share));
    let rule = Stroke::new(1.0, colour(palette.rule));
    (visuals.panel_fill, visuals.window_fill) = (colour(palette.panel), colour(palette.panel));
    (visuals.extreme_bg_color, visuals.faint_bg_color) = (colour(palette.canvas), tint(0.04));
    (visuals.weak_text_color, visuals.error_fg_color) = (Some(colour(palette.muted)), colour(palette.danger));
    visuals.window_stroke = Stroke::new(1.0, tint(0.18));
    (visuals.window_corner_radius, visuals.menu_corner_radius) = (CornerRadius::same(10), CornerRadius::same(7));
    let shadow = Shadow {
        offset: [0, 4],
        blur: 16,
        spread: 0,
        color: Color32::from_black_alpha(if palette.is_dark { 110 } else { 35 }),
    };
    (visuals.window_shadow, visuals.popup_shadow) = (shadow, shadow);
    visuals.selection.bg_fill = colour(palette.panel.mixed(palette.pointed, 0.28));
    visuals.selection.stroke = Stroke::new(1.0, colour(palette.ink));
    visuals.slider_trailing_fill = true;
    visuals.hyperlink_color = colour(palette.pointed);
    visuals.text_cursor.blink = false;
    // The host blends in linear light, where egui's choice for light themes leaves text too thin.
    visuals.text_options.color_transfer_function = egui::epaint::FontColorTransferFunction::DARK_MODE_DEFAULT;
    visuals.text_edit_bg_color = Some(tint(0.07));
    let widgets = &mut visuals.widgets;
    let states = [
        (&mut widgets.inactive, 0.09),
        (&mut widgets.hovered, 0.17),
        (&mut widgets.active, 0.24),
        (&mut widgets.open, 0.14),
    ];
    for (state, share) in states {
        (state.bg_fill, state.weak_bg_fill) = (tint(share + 0.04), tint(share));
        (state.fg_stroke.color, state.bg_stroke) = (colour(palette.ink), Stroke::NONE);
        (state.corner_radius, state.expansion) = (CornerRadius::same(5), 0.0);
    }
    widgets.active.bg_stroke = Stroke::new(1.0, colour(palette.pointed));
    (widgets.noninteractive.fg_stroke.color, widgets.noninteractive.bg_stroke) = (colour(palette.ink), rule);
}
