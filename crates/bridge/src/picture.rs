//! How another program shows a state.

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

const PNG: &[u8] = b"\x89PNG\r\n\x1a\n";
const MAX_CELLS: usize = 1 << 16;
const MAX_FOOTBALLERS: usize = 11;

/// A state as its program shows it. Recordings hold these, so new variants go last and old ones never change.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Picture {
    /// It does not.
    #[default]
    Blank,
    /// Lines of text.
    Text(String),
    /// Rows of cells.
    Grid(Vec<Vec<String>>),
    /// A PNG file.
    Image(Vec<u8>),
    /// A moment of football.
    Pitch(Box<Pitch>),
}

/// A place on the pitch and the way that it moves in a step, as `[x, y, dx, dy]`.
pub type Footballer = [f32; 4];

/// A moment of football. The goals are at x = ±1, and the touchlines at y = ±0.42.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pitch {
    /// The planner's team, which attacks to the right.
    pub left: Vec<Footballer>,
    /// The other team.
    pub right: Vec<Footballer>,
    /// The ball, with its height in metres.
    pub ball: [f32; 3],
    /// The one of `left` that the planner steers.
    pub active: Option<u8>,
    /// The goals of the two teams.
    pub score: [u8; 2],
}

impl Picture {
    /// Reads a string as text, a list of rows as a grid, and `{"png": …}` or `{"pitch": …}` as those. Anything else is
    /// shown as the JSON that it is.
    pub fn read(json: &Json) -> Result<Self, String> {
        let is_row = |row: &Json| row.is_array() || row.is_string();
        Ok(match json {
            Json::Null => Self::Blank,
            Json::String(text) => Self::Text(text.clone()),
            Json::Array(rows) if !rows.is_empty() && rows.iter().all(is_row) => {
                let rows: Vec<_> = rows.iter().map(cells).collect();
                if rows.len() * rows.iter().map(Vec::len).max().unwrap_or(0) > MAX_CELLS {
                    return Err(format!("a grid has at most {MAX_CELLS} cells"));
                }
                Self::Grid(rows)
            }
            Json::Object(fields) if fields.len() == 1 && fields.contains_key("png") => {
                let bytes = fields["png"].as_str().and_then(|text| BASE64_STANDARD.decode(text).ok());
                Self::Image(bytes.filter(|bytes| bytes.starts_with(PNG)).ok_or("`png` must be a PNG file in base64")?)
            }
            Json::Object(fields) if fields.len() == 1 && fields.contains_key("pitch") => {
                let pitch = Pitch::deserialize(&fields["pitch"]).map_err(|error| format!("`pitch`: {error}"))?;
                if pitch.left.len().max(pitch.right.len()) > MAX_FOOTBALLERS {
                    return Err(format!("a team has at most {MAX_FOOTBALLERS} players"));
                }
                Self::Pitch(Box::new(pitch))
            }
            Json::Object(fields) => {
                let line = |(key, value): (&String, &Json)| format!("{key}: {}", plain(value));
                Self::Text(fields.iter().map(line).collect::<Vec<_>>().join("\n"))
            }
            other => Self::Text(other.to_string()),
        })
    }

    /// What [`Picture::read`] makes this from.
    pub(crate) fn to_json(&self) -> Json {
        match self {
            Self::Blank => Json::Null,
            Self::Text(text) => json!(text),
            Self::Grid(rows) => json!(rows),
            Self::Image(bytes) => json!({ "png": BASE64_STANDARD.encode(bytes) }),
            Self::Pitch(pitch) => json!({ "pitch": pitch }),
        }
    }
}

/// A value as text, with no quotes around a string.
pub fn plain(value: &Json) -> String {
    match value {
        Json::String(text) => text.clone(),
        Json::Null => String::new(),
        other => other.to_string(),
    }
}

fn cells(row: &Json) -> Vec<String> {
    match row {
        Json::Array(cells) => cells.iter().map(plain).collect(),
        letters => plain(letters).chars().map(String::from).collect(),
    }
}
