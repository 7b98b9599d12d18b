//! A state as scenes write it: its encoding, in hexadecimal.

use std::{fmt, str::FromStr};

use plyscope_core::StateBytes;
use serde::{Deserialize, Serialize};

/// An encoded state that can be written as text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Encoded(pub StateBytes);

impl FromStr for Encoded {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digit = |letter: &u8| char::from(*letter).to_digit(16);
        let byte = |pair: &[u8]| Some((digit(&pair[0])? * 16 + digit(pair.get(1)?)?) as u8);
        let bytes = text.trim().as_bytes().chunks(2).map(byte).collect::<Option<_>>();
        bytes.map(Self).ok_or_else(|| format!("a state is written as pairs of hexadecimal digits, not as `{text}`"))
    }
}

impl fmt::Display for Encoded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl TryFrom<String> for Encoded {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Encoded> for String {
    fn from(state: Encoded) -> Self {
        state.to_string()
    }
}
