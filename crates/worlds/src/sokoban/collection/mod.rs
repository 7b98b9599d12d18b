//! Level collections: XSB, SOK and Boxoban text, and SLC XML. The format is recognised by content.

mod letters;
mod slc;
#[cfg(test)]
mod tests;
mod titles;
mod xsb;

use std::{cell::Cell, sync::Arc};

use plyscope_core::{WorldError, text};

use super::{Level, MAX_SIDE};

/// Boxoban's files have 12,000 lines and 100,000 squares each.
const MAX_LINES: usize = 1_000_000;
const MAX_SQUARES: usize = 10_000_000;

/// One board of a collection, sound or not.
#[derive(Clone, Debug)]
pub struct Board {
    /// Its title, or its number if it has none.
    pub title: String,
    /// Its rows in XSB letters, with spaces for floor and none at the end.
    pub rows: Vec<String>,
    /// The level, or the line where the board starts and what is wrong with it.
    pub level: Result<Arc<Level>, WorldError>,
}

impl Board {
    /// The board written in `lines`, the first of which is line `first_line` of its file. It adds its own to
    /// `squares`, and is not read once those are too many.
    fn from_lines(lines: &[&str], first_line: usize, squares: &Cell<usize>) -> Self {
        let rows = if squares.get() > MAX_SQUARES { Ok(Vec::new()) } else { letters::rows(lines) };
        let area = |rows: &Vec<String>| rows.len() * rows.iter().map(String::len).max().unwrap_or(0);
        squares.update(|before| before + rows.as_ref().map_or(MAX_SIDE * MAX_SIDE / 16, area));
        let level = rows.clone().and_then(|rows| Level::from_rows(&rows));
        Self {
            title: String::new(),
            rows: rows.unwrap_or_default(),
            level: level.map(Arc::new).map_err(|cause| WorldError(format!("line {first_line}: {cause}"))),
        }
    }
}

/// Reads every board of a collection. A broken board keeps its place in the list.
pub fn read_collection(bytes: &[u8]) -> Result<Vec<Board>, WorldError> {
    let text = text::decode_declared(bytes, slc::declared_encoding(bytes));
    if text.bytes().filter(|byte| matches!(byte, b'\n' | b'<')).nth(MAX_LINES).is_some() {
        return Err(WorldError(format!("the file is over the limit of {MAX_LINES} lines and tags")));
    }
    let squares = &Cell::new(0);
    let mut boards = if slc::is_xml(&text) { slc::boards(&text, squares)? } else { xsb::boards(&text, squares) };
    if squares.get() > MAX_SQUARES {
        return Err(WorldError(format!("its boards are over the limit of {MAX_SQUARES} squares in all")));
    }
    if boards.is_empty() {
        let cause = match text.trim() {
            "" => "the file is empty",
            text if text.contains('\0') => "the file is not text, so it is no Sokoban collection",
            _ => "no Sokoban board found: a board is rows of the letters `#@+$*.` and spaces",
        };
        return Err(WorldError(cause.into()));
    }
    for (index, board) in boards.iter_mut().enumerate().filter(|(_, board)| board.title.is_empty()) {
        board.title = index.to_string();
    }
    Ok(boards)
}

/// Reads one board whose rows are parted by `|` or by line ends.
pub(super) fn read_board(text: &str) -> Result<Level, WorldError> {
    let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    Level::from_rows(&letters::rows(&lines)?)
}
