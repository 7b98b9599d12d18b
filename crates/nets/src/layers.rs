//! The list of a network's layers, and the text that it is written as.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::NetError;

const MAX_LAYERS: usize = 256;
const MAX_WIDTH: usize = 8192;
const LARGEST_KERNEL: usize = 15;

/// The networks of the Shoot Tree Search paper (A.3).
const PRESETS: &[(&str, &str)] = &[
    ("paper", "5 x conv 64, dense 128"),
    ("football-mlp", "2 x dense 64"),
    ("football-conv", "4 x conv 16 stride 2, dense 64"),
];

/// One layer. Each ends in a ReLU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub(crate) enum Layer {
    /// Connects everything to this many units.
    Dense(usize),
    /// A convolution, padded with `kernel / 2` zeros.
    Conv {
        /// The channels that it makes.
        channels: usize,
        /// The side of its window, which is odd.
        kernel: usize,
        /// How far the window moves.
        stride: usize,
    },
    /// Two 3×3 convolutions with a skip around them, or two dense layers where there is no grid.
    Residual {
        /// Whether each channel's mean and maximum over the grid feed the first of them.
        pooled: bool,
    },
}

/// Layers in order, written as in `conv 32, 4 x residual, dense 64`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Layers(Vec<Layer>);

impl Layers {
    pub(crate) fn dense(units: usize) -> Self {
        Self(vec![Layer::Dense(units)])
    }

    /// The layers, from the input on.
    pub(crate) fn list(&self) -> &[Layer] {
        &self.0
    }
}

impl FromStr for Layers {
    type Err = NetError;

    fn from_str(text: &str) -> Result<Self, NetError> {
        let text = text.trim().to_lowercase();
        let text = PRESETS.iter().find(|(name, _)| *name == text.replace('_', "-")).map_or(&*text, |preset| preset.1);
        let mut layers = Vec::new();
        for part in text.split(',').map(str::trim).filter(|part| !part.is_empty()) {
            let (count, layer) = repeated(part).map_err(|cause| NetError(format!("the layer `{part}`: {cause}")))?;
            layers.extend(std::iter::repeat_n(layer, count));
            if layers.len() > MAX_LAYERS {
                return Err(NetError(format!("a network has {MAX_LAYERS} layers at most")));
            }
        }
        Ok(Self(layers))
    }
}

fn number(word: Option<&str>, what: &str, most: usize) -> Result<usize, String> {
    let number = word.and_then(|word| word.trim().parse().ok()).filter(|number| (1..=most).contains(number));
    number.ok_or_else(|| format!("{what} must be a whole number from 1 to {most}"))
}

fn repeated(part: &str) -> Result<(usize, Layer), String> {
    match part.split_once(['x', '×', '*']).filter(|_| part.starts_with(|letter: char| letter.is_ascii_digit())) {
        Some((count, rest)) => Ok((number(Some(count), "the count", MAX_LAYERS)?, layer(rest)?)),
        None => Ok((1, layer(part)?)),
    }
}

fn layer(text: &str) -> Result<Layer, String> {
    let mut words = text.split_whitespace().peekable();
    let layer = match words.next() {
        Some("dense") => Layer::Dense(number(words.next(), "its units", MAX_WIDTH)?),
        Some("residual") => Layer::Residual { pooled: words.next_if_eq(&"pooled").is_some() },
        Some("conv") => {
            let channels = number(words.next(), "its channels", MAX_WIDTH)?;
            let mut kernel = 3;
            let mut stride = 1;
            while let Some(key) = words.next_if(|&word| word == "kernel" || word == "stride") {
                *if key == "kernel" { &mut kernel } else { &mut stride } = number(words.next(), key, LARGEST_KERNEL)?;
            }
            if kernel.is_multiple_of(2) {
                return Err("kernel must be odd".into());
            }
            Layer::Conv { channels, kernel, stride }
        }
        _ => {
            let presets: Vec<_> = PRESETS.iter().map(|preset| preset.0).collect();
            return Err(format!(
                "expected `dense UNITS`, `conv CHANNELS [kernel K] [stride S]` or `residual [pooled]`, each perhaps \
                 after `N x`. The presets are {}",
                presets.join(", ")
            ));
        }
    };
    words.next().map_or(Ok(layer), |word| Err(format!("`{word}` has no meaning there. Commas go between layers")))
}

impl fmt::Display for Layers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = |run: &[Layer]| {
            let unless = |usual, key: &str, value| if value == usual { String::new() } else { format!("{key}{value}") };
            let layer = match run[0] {
                Layer::Dense(units) => format!("dense {units}"),
                Layer::Conv { channels, kernel, stride } => {
                    format!("conv {channels}{}{}", unless(3, " kernel ", kernel), unless(1, " stride ", stride))
                }
                Layer::Residual { pooled } => format!("residual{}", if pooled { " pooled" } else { "" }),
            };
            if run.len() > 1 { format!("{} x {layer}", run.len()) } else { layer }
        };
        f.write_str(&self.0.chunk_by(PartialEq::eq).map(run).collect::<Vec<_>>().join(", "))
    }
}

impl TryFrom<String> for Layers {
    type Error = NetError;

    fn try_from(text: String) -> Result<Self, NetError> {
        text.parse()
    }
}

impl From<Layers> for String {
    fn from(layers: Layers) -> Self {
        layers.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_spellings_give_the_same_layers() {
        for (typed, meant) in [
            (" Paper ", "5 x conv 64, dense 128"),
            ("2×CONV 8 stride 2 kernel 5,residual pooled,", "2 x conv 8 kernel 5 stride 2, residual pooled"),
            ("dense 4, 2*dense 4, 1x residual", "3 x dense 4, residual"),
        ] {
            assert_eq!(typed.parse::<Layers>().unwrap().to_string(), meant);
            assert_eq!(meant.parse::<Layers>(), typed.parse());
        }
    }

    #[test]
    fn mistakes_name_the_layer_and_the_cause() {
        for (typed, cause) in [
            ("conv 8, dence 4", "`dence 4`: expected"),
            ("conv", "its channels must be"),
            ("conv 8 kernel 4", "odd"),
            ("conv 8 dense 4", "Commas go between"),
            ("0 x residual", "the count"),
            ("200 x residual, 200 x residual", "256 layers at most"),
        ] {
            let error = typed.parse::<Layers>().unwrap_err().0;
            assert!(error.contains(cause), "{typed}: {error}");
        }
    }
}
