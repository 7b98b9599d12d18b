//! Heatmaps: a number with the player in each place, as in Figures 5 and 6 of the Shoot Tree Search paper.

mod heatmap_builder;
mod layer;

pub(crate) use heatmap_builder::{HeatQuery, HeatmapBuilder};
use kurbo::{Point, Rect, Vec2};
pub use layer::HeatLayer;
use plyscope_core::{Player, Traits, format};

use crate::{Anchor, Colour, Drawing, Palette, Pen, ValueScale, font, tree::LegendEntry, worlds::Place};

/// The marks that a heatmap can have in such a world.
pub fn legend(traits: &Traits) -> &'static [LegendEntry] {
    if traits.simultaneous { &[] } else { LEGEND }
}

const LEGEND: &[LegendEntry] = &[
    LegendEntry {
        name: "false peak",
        help: "By the estimate, every move from here is worse than standing still. True values have no such place \
               while there is something to gain, so a shallow search gets stuck at it.",
        draw: |drawing, rect, palette| peak(drawing, rect.center(), 6.0, palette),
    },
    LegendEntry {
        name: "dead state",
        help: "With the player here, the exact solver proves that there is no solution.",
        draw: |drawing, rect, _| dead(drawing, rect.center(), 6.0),
    },
];

const MARK_INK: Colour = Colour([0x10, 0x14, 0x1c, 255]);
const MARK_PAPER: Colour = Colour([255; 4]);

fn peak(drawing: &mut Drawing, at: Point, size: f64, palette: &Palette) {
    let corners = [(0.0, -0.9), (1.0, 0.8), (-1.0, 0.8)].map(|(x, y)| at + Vec2::new(x, y) * size);
    drawing.polygon(corners, palette.danger, Pen::new(1.0, MARK_PAPER));
}

fn dead(drawing: &mut Drawing, at: Point, size: f64) {
    drawing.circle(at, size, MARK_INK, Pen::new(0.8, MARK_PAPER));
    drawing.cross(at, size * 0.45, Pen::new((size * 0.25).max(1.0), MARK_PAPER));
}

/// What is known with the player in one place. A number that is not known is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeatCell {
    /// The place.
    pub place: Place,
    /// The planner's estimate.
    pub(crate) estimate: f64,
    /// The mean return in the tree.
    pub(crate) searched: f64,
    /// The count behind that mean.
    pub(crate) visits: u64,
    /// The true value.
    pub(crate) exact: f64,
    /// The other side's estimate.
    pub(crate) other: f64,
    /// Whether there is no solution.
    pub(crate) is_dead: bool,
    /// Whether the estimate has a false peak here.
    pub(crate) is_false_peak: bool,
}

impl HeatCell {
    /// Its number in `layer`.
    pub(crate) fn value(&self, layer: HeatLayer) -> f64 {
        match layer {
            HeatLayer::None => f64::NAN,
            HeatLayer::Estimate => self.estimate,
            HeatLayer::Searched => self.searched,
            HeatLayer::Visits if self.visits == 0 => f64::NAN,
            HeatLayer::Visits => self.visits as f64,
            HeatLayer::Exact => self.exact,
            HeatLayer::Error => self.estimate - self.exact,
            HeatLayer::Difference => self.estimate - self.other,
        }
    }

    /// All that is known, a line each.
    pub fn describe(&self) -> String {
        let number = |what: &str, value: f64| (!value.is_nan()).then(|| format!("{what} {}", format::number(value)));
        let lines = [
            number("Estimate", self.estimate),
            number("The other side's", self.other),
            number("After search", self.searched)
                .map(|text| format!("{text}, from {}", format::counted(self.visits, "visit"))),
            number("Exact value", self.exact),
            self.is_false_peak.then(|| "A false peak: every move away looks worse".into()),
            self.is_dead.then(|| "Dead: there is no solution from here".into()),
        ];
        lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
    }
}

/// One layer for one state.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Heatmap {
    /// The layer.
    pub layer: HeatLayer,
    /// The player who is moved about.
    pub player: Player,
    /// The places.
    pub cells: Vec<HeatCell>,
    /// Why the layer has no numbers, if it has none.
    pub gap: Option<String>,
    /// Whether a worker has more to add.
    pub is_pending: bool,
}

/// Maps a layer's numbers to colours. Sides share one, so that a colour means the same in both.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HeatScale {
    layer: HeatLayer,
    range: ValueScale,
}

impl HeatScale {
    /// The scale that covers all of `maps`.
    pub fn covering<'a>(layer: HeatLayer, maps: impl Iterator<Item = &'a Heatmap>) -> Self {
        let values = maps.flat_map(|map| &map.cells).map(|cell| cell.value(layer)).filter(|value| value.is_finite());
        let range = match layer {
            HeatLayer::Error | HeatLayer::Difference => {
                ValueScale::spanning(values.chain([0.01]).flat_map(|value| [-value, value]))
            }
            HeatLayer::Visits => ValueScale { low: 1.0, high: values.fold(2.0, f64::max), clips: false },
            _ => ValueScale::covering(values),
        };
        Self { layer, range }
    }

    fn at_share(&self, share: f64, palette: &Palette) -> Colour {
        let is_signed = matches!(self.layer, HeatLayer::Error | HeatLayer::Difference);
        if is_signed { palette.diverging(share) } else { palette.ramp(share) }
    }

    fn colour(&self, value: f64, palette: &Palette) -> Colour {
        let ValueScale { low, high, .. } = self.range;
        let share = if self.layer == HeatLayer::Visits { value.ln() / high.ln() } else { (value - low) / (high - low) };
        self.at_share(share, palette)
    }

    /// The labels of its two ends.
    pub fn ends(&self) -> [String; 2] {
        self.range.ends()
    }

    /// Its colours as a bar.
    pub fn bar(&self, rect: Rect, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        drawing.gradient(rect, |share| self.at_share(share, palette));
        drawing
    }

    /// The fill of a place, unless it has no number.
    pub fn fill(&self, cell: &HeatCell, palette: &Palette) -> Option<Colour> {
        Some(cell.value(self.layer)).filter(|value| value.is_finite()).map(|value| self.colour(value, palette))
    }

    /// A place's number at `at`, if it fits in a square of `side`.
    pub fn label(&self, cell: &HeatCell, at: Point, side: f64, drawing: &mut Drawing, palette: &Palette) {
        let (value, Some(fill)) = (cell.value(self.layer), self.fill(cell, palette)) else { return };
        let size = (side * 0.3).clamp(9.0, 15.0);
        let most_digits = match self.layer {
            HeatLayer::Visits => 0,
            _ if side >= 38.0 => 2,
            _ => 1,
        };
        let mut texts = (0..=most_digits).rev().map(|digits| format!("{value:.digits$}")).map(|text| {
            if text.trim_matches(['-', '0', '.']).is_empty() { "0".into() } else { text.replace('-', "−") }
        });
        if let Some(text) = texts.find(|text: &String| side >= 16.0 && font::width(text, size, false) <= side) {
            // A background keeps the number readable over trails.
            let background = Rect::from_center_size(at, (font::width(&text, size, false) + 2.0, size + 1.0));
            drawing.rect(background, 2.0, fill, Pen::NONE);
            drawing.text(text, at, Anchor::Middle, size, fill.contrast());
        }
    }
}

/// The marks of a place, at the top corners of its square.
pub fn marks(cell: &HeatCell, square: Rect, drawing: &mut Drawing, palette: &Palette) {
    let size = (square.width() * 0.15).clamp(3.0, 8.0);
    if cell.is_false_peak {
        peak(drawing, Point::new(square.x1 - size - 1.0, square.y0 + size + 0.5), size * 1.15, palette);
    }
    if cell.is_dead {
        dead(drawing, Point::new(square.x0 + size + 1.5, square.y0 + size + 1.5), size);
    }
}
