//! Colours with one meaning each, in a dark and a light palette.

use plyscope_core::format::short_number;

/// An sRGB colour with straight alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 4]);

const fn rgb(hex: u32) -> Colour {
    let [_, red, green, blue] = hex.to_be_bytes();
    Colour([red, green, blue, 255])
}

impl Colour {
    /// No colour at all.
    pub const NONE: Self = Self([0; 4]);

    /// This colour with its opacity multiplied by `share`.
    pub fn faded(self, share: f64) -> Self {
        let [red, green, blue, alpha] = self.0;
        Self([red, green, blue, (f64::from(alpha) * share).round() as u8])
    }

    /// The colour `share` of the way to `other`.
    pub fn mixed(self, other: Self, share: f64) -> Self {
        let channel = |index: usize| f64::from(self.0[index]) * (1.0 - share) + f64::from(other.0[index]) * share;
        Self([0, 1, 2, 3].map(|index| channel(index).round() as u8))
    }

    /// This colour nearer to white if `amount` is positive, and nearer to black if it is negative.
    pub fn shaded(self, amount: f64) -> Self {
        let level = if amount > 0.0 { 255 } else { 0 };
        self.mixed(Self([level, level, level, self.0[3]]), amount.abs())
    }

    /// As `#rrggbb`, without its alpha.
    pub fn hex(self) -> String {
        format!("#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }

    /// Black or white, whichever can be read on this colour.
    pub fn contrast(self) -> Self {
        let [red, green, blue, _] = self.0.map(f64::from);
        if 0.3 * red + 0.59 * green + 0.11 * blue > 115.0 { rgb(0x10_14_1c) } else { rgb(0xff_ff_ff) }
    }
}

/// The colours of a theme. Those that tell things apart follow the set of Okabe and Ito, made for colour-blind readers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Palette {
    /// Whether this is the dark one.
    pub is_dark: bool,
    /// Behind pictures.
    pub canvas: Colour,
    /// Behind controls.
    pub panel: Colour,
    /// Rules and grid lines.
    pub rule: Colour,
    /// Text, and the best line.
    pub ink: Colour,
    /// Text that matters less.
    pub muted: Colour,
    /// Edges of trees and graphs.
    pub edge: Colour,
    /// The current pass.
    pub pass: Colour,
    /// What the user has pointed at or selected.
    pub pointed: Colour,
    /// Solutions and placed boxes.
    pub success: Colour,
    /// Errors, and moves that are ruled out.
    pub danger: Colour,
    /// Sides A and B.
    pub sides: [Colour; 2],
    /// The actions of a node, in order.
    pub actions: [Colour; 6],
    /// The ground of a board.
    pub floor: Colour,
    /// Walls.
    pub wall: Colour,
    /// Boxes and other things of wood.
    pub wood: Colour,
    /// The piece that the planner moves.
    pub player: Colour,
}

impl Palette {
    /// For screens.
    pub const DARK: Self = Self {
        is_dark: true,
        canvas: rgb(0x10_13_1a),
        panel: rgb(0x19_1d_26),
        rule: rgb(0x2a_30_3d),
        ink: rgb(0xe8_eb_f2),
        muted: rgb(0x98_a2_b6),
        edge: rgb(0x59_64_7a),
        pass: rgb(0xff_6b_b3),
        pointed: rgb(0x8f_d8_ff),
        success: rgb(0x3c_d0_9a),
        danger: rgb(0xf2_7a_5e),
        sides: [rgb(0x56_b4_e9), rgb(0xf0_a9_2a)],
        actions: [rgb(0x2f_c4_96), rgb(0xdb_8f_c0), rgb(0xf0_e4_42), rgb(0x8a_9d_ff), rgb(0xf0_78_3c), rgb(0xb8_c0_cc)],
        floor: rgb(0x0e_11_18),
        wall: rgb(0x46_51_69),
        wood: rgb(0xd0_97_52),
        player: rgb(0xee_f2_fa),
    };

    /// For paper and projectors.
    pub const LIGHT: Self = Self {
        is_dark: false,
        canvas: rgb(0xff_ff_ff),
        panel: rgb(0xf2_f4_f8),
        rule: rgb(0xda_df_e8),
        ink: rgb(0x1a_20_2e),
        muted: rgb(0x5c_66_7a),
        edge: rgb(0xa3_ad_bf),
        pass: rgb(0xdb_27_88),
        pointed: rgb(0x00_7c_d6),
        success: rgb(0x00_8f_68),
        danger: rgb(0xc8_48_12),
        sides: [rgb(0x00_72_b2), rgb(0xc4_74_00)],
        actions: [rgb(0x00_9e_73), rgb(0xc0_5f_9a), rgb(0xa3_94_00), rgb(0x4a_5c_d8), rgb(0xd5_5e_00), rgb(0x5c_66_7a)],
        floor: rgb(0xfd_fb_f5),
        wall: rgb(0x8d_98_ae),
        wood: rgb(0xdb_a2_5c),
        player: rgb(0x33_41_63),
    };

    /// The colour of a node's action number `index`.
    pub fn action(&self, index: usize) -> Colour {
        self.actions[index % self.actions.len()]
    }

    /// The colours that pictures are made of, with the blends at their edges, the most needed first.
    pub fn blends(&self) -> Vec<Colour> {
        let steps = |from: Colour, to: Colour, count: u8| {
            (1..=count).map(move |step| from.mixed(to, f64::from(step) / f64::from(count)))
        };
        let ramp = |count: u8| (0..count).map(move |step| self.ramp(f64::from(step) / f64::from(count - 1)));
        let mut colours =
            vec![self.canvas, self.panel, self.rule, self.floor, self.floor.mixed(self.ink, 0.03), self.player];
        colours.extend([self.rule, self.wall].map(|colour| colour.mixed(self.canvas, 0.55)));
        colours.extend([rgb(0xff_ff_ff), rgb(0x10_14_1c)]);
        colours.extend([0.03, -0.04, -0.02].map(|shade| self.wall.shaded(shade)));
        for colour in [self.wood, self.success] {
            colours.extend([0.0, -0.14, -0.28, -0.5].map(|shade| colour.shaded(shade)));
        }
        colours.extend(ramp(36));
        colours.extend(steps(self.panel, self.ink, 14));
        colours.extend(steps(self.panel, self.muted, 6));
        colours.extend(steps(self.canvas, self.edge, 6));
        colours.extend(steps(self.canvas, self.pass, 7));
        colours.extend(steps(self.pass, self.ink, 3));
        colours.extend(steps(self.edge, self.pass, 3));
        colours.extend(self.sides.into_iter().flat_map(|side| steps(self.canvas, side, 8)));
        colours.push(self.canvas.mixed(self.sides[0], 0.25).mixed(self.sides[1], 0.25));
        for colour in [self.success, self.danger, self.pointed].into_iter().chain(self.actions) {
            colours.extend(steps(self.canvas, colour, 4));
        }
        colours.extend((0..4).flat_map(|agent| steps(self.floor, self.agent(agent), 2)));
        colours.extend(Self::FIRE.into_iter().flat_map(|fire| steps(self.floor, fire, 3)));
        colours.push(self.wood.mixed(self.floor, 0.35));
        colours.extend(ramp(14).flat_map(|colour| [0.25, 0.5, 0.75].map(|share| self.canvas.mixed(colour, share))));
        colours.extend(ramp(10).flat_map(|colour| [self.edge, self.ink].map(|other| other.mixed(colour, 0.5))));
        colours
    }

    /// From blue for too little, at 0, to red for too much.
    pub fn diverging(&self, share: f64) -> Colour {
        let colour = colorous::RED_BLUE.eval_continuous(0.92 - 0.84 * share.clamp(0.0, 1.0));
        // Its middle is white, like the dark theme's player.
        Colour([colour.r, colour.g, colour.b, 255]).shaded(if self.is_dark { -0.22 } else { 0.0 })
    }

    /// Viridis at `share` of its length, without the end that would vanish into the canvas.
    pub fn ramp(&self, share: f64) -> Colour {
        let (low, high) = if self.is_dark { (0.12, 1.0) } else { (0.0, 0.95) };
        let colour = colorous::VIRIDIS.eval_continuous(low + (high - low) * share.clamp(0.0, 1.0));
        Colour([colour.r, colour.g, colour.b, 255])
    }

    /// The outer and the inner colour of fire.
    pub const FIRE: [Colour; 2] = [rgb(0xf2_6b_21), rgb(0xff_d8_5c)];

    /// The colour of one of four agents. One team is warm and the other cool.
    pub fn agent(&self, agent: usize) -> Colour {
        let [red, gold, teal] =
            if self.is_dark { [0xf0_5a_5a, 0xf0_cf_42, 0x2f_d0_c0] } else { [0xd0_30_3a, 0xb8_8c_00, 0x00_96_8a] };
        [rgb(red), self.actions[3], rgb(gold), rgb(teal)][agent % 4]
    }

    /// The colour of a chart's line number `index`.
    pub fn line(&self, index: usize) -> Colour {
        let [green, pink, yellow, indigo, orange, grey] = self.actions;
        [self.sides[0], self.sides[1], green, pink, indigo, orange, yellow, grey][index % 8]
    }
}

/// Maps values to colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ValueScale {
    /// The value at the dark end. Lower ones get its colour.
    pub low: f64,
    /// The value at the bright end.
    pub high: f64,
    /// Whether some values lie below `low`.
    pub(crate) clips: bool,
}

impl Default for ValueScale {
    fn default() -> Self {
        Self { low: 0.0, high: 1.0, clips: false }
    }
}

impl ValueScale {
    /// A scale with round ends that covers `values`, but for the lowest few. Lost positions lie so far below the rest
    /// that they would leave all the others one colour.
    pub(crate) fn covering(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
        values.sort_unstable_by(f64::total_cmp);
        let (Some(&least), Some(&high)) = (values.first(), values.last()) else { return Self::default() };
        let quartile = values[values.len() / 4];
        let fence = quartile - 2.0 * (high - quartile);
        let inliers = &values[values.partition_point(|&value| value < fence)..];
        let low = Some(inliers[inliers.len() / 8]).filter(|&low| low < high).unwrap_or(least);
        let scale = Self::spanning([low, high].into_iter());
        Self { clips: least < scale.low - 1e-9, ..scale }
    }

    /// A scale with round ends that covers all of `values`.
    pub fn spanning(values: impl Iterator<Item = f64>) -> Self {
        let ends = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let Some((low, high)) = ends else { return Self::default() };
        let step = round_step(if high - low > 1e-9 { ((high - low) / 10.0).max(1e-3) } else { 1.0 });
        let low = (low / step + 1e-6).floor() * step;
        Self { low, high: ((high / step - 1e-6).ceil() * step).max(low + step), clips: false }
    }

    /// As [`ValueScale::colour`], for a scale whose middle is 0.
    pub fn signed_colour(&self, value: f64, palette: &Palette) -> Colour {
        if value.is_nan() { palette.edge } else { palette.diverging((value - self.low) / (self.high - self.low)) }
    }

    /// The colour of `value`. NaN, which stands for no value, is the colour of edges.
    pub fn colour(&self, value: f64, palette: &Palette) -> Colour {
        if value.is_nan() { palette.edge } else { palette.ramp((value - self.low) / (self.high - self.low)) }
    }

    /// The labels of its two ends.
    pub fn ends(self) -> [String; 2] {
        [format!("{}{}", if self.clips { "≤" } else { "" }, short_number(self.low)), short_number(self.high)]
    }
}

/// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scale_has_round_ends_and_leaves_out_far_outliers() {
        let scale = ValueScale::covering([-2.0, 8.1, 8.4, 9.0, 9.3, 9.9, f64::NAN].into_iter());
        assert_eq!(scale, ValueScale { low: 8.0, high: 10.0, clips: true });
        let flat = ValueScale::covering([3.0; 4].into_iter());
        assert!(flat.low <= 3.0 && flat.high > flat.low && !flat.clips);
    }
}
