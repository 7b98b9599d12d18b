//! The typeface: how wide text is, and its outlines.

use std::sync::LazyLock;

pub use skrifa::outline::OutlinePen;
use skrifa::{
    FontRef, GlyphId, MetadataProvider,
    instance::{Location, Size},
    outline::DrawSettings,
};

/// The font file, which is Inter with variable weight.
pub const FILE: &[u8] = damascene_fonts_inter::INTER_VARIABLE;
/// The regular weight and the heavier one.
pub const WEIGHTS: [f32; 2] = [420.0, 640.0];
/// The share of its size that a line's middle lies above its baseline.
pub const MIDDLE: f64 = 0.36;

static FONT: LazyLock<Option<(FontRef<'static>, [Location; 2])>> = LazyLock::new(|| {
    let font = FontRef::new(FILE).ok()?;
    let weights = WEIGHTS.map(|weight| font.axes().location([("wght", weight)]));
    Some((font, weights))
});

/// The glyph of each letter, with its advance at size 1. A letter that the font lacks gets its empty box.
fn glyphs(text: &str, is_bold: bool) -> Vec<(GlyphId, f64)> {
    let Some((font, weights)) = &*FONT else { return Vec::new() };
    let map = font.charmap();
    let metrics = font.glyph_metrics(Size::new(1000.0), &weights[usize::from(is_bold)]);
    let glyphs = text.chars().map(|letter| map.map(if letter.is_control() { ' ' } else { letter }).unwrap_or_default());
    glyphs.map(|glyph| (glyph, f64::from(metrics.advance_width(glyph).unwrap_or(0.0)) / 1000.0)).collect()
}

/// The width of one line of text.
pub fn width(text: &str, size: f64, is_bold: bool) -> f64 {
    glyphs(text, is_bold).iter().map(|(_, advance)| advance * size).sum()
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub fn fitted(text: &str, size: f64, is_bold: bool, room: f64) -> String {
    if width(text, size, is_bold) <= room {
        return text.to_owned();
    }
    let mut left = room - width("…", size, is_bold);
    let fits = |(_, (_, advance)): &(char, (GlyphId, f64))| {
        left -= advance * size;
        left >= 0.0
    };
    text.chars().zip(glyphs(text, is_bold)).take_while(fits).map(|(letter, _)| letter).chain(['…']).collect()
}

/// Draws one letter at size 1,000 with y upwards, and returns its advance in the same units.
pub fn outline(letter: char, is_bold: bool, pen: &mut impl OutlinePen) -> f64 {
    let (Some((font, weights)), [(glyph, advance)]) = (&*FONT, &glyphs(&letter.to_string(), is_bold)[..]) else {
        return 0.0;
    };
    let settings = DrawSettings::unhinted(Size::new(1000.0), &weights[usize::from(is_bold)]);
    // A glyph that cannot be drawn is left blank.
    _ = font.outline_glyphs().get(*glyph).map(|outline| outline.draw(settings, pen));
    advance * 1000.0
}

/// Writes the values of a `range` alike: with as many decimals, up to three, as fit in `room` at this `size`, or else
/// in thousands or more.
pub fn number_within(range: [f64; 2], size: f64, room: f64) -> impl Fn(f64) -> String {
    let write = |value: f64, (power, digits): (usize, usize)| match value.is_nan() {
        true => "–".into(),
        false => format!("{:.digits$}{}", value / 1e3_f64.powi(power as i32) + 0.0, ["", "k", "M", "G", "T"][power])
            .replace('-', "−"),
    };
    let largest = range[0].abs().max(range[1].abs());
    let styles = (0..5)
        .filter(|&power| power == 0 || largest >= 1e3_f64.powi(power as i32))
        .flat_map(|power| (0..=3).rev().map(move |digits| (power, digits)));
    let fits = |&style: &(usize, usize)| range.iter().all(|&end| width(&write(end, style), size, false) <= room);
    let style = styles.clone().find(fits).or(styles.last()).unwrap_or_default();
    move |value| write(value, style)
}
