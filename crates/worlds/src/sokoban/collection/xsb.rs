//! Finds the boards among the other lines of an XSB, SOK or Boxoban file.

use std::{cell::Cell, ops::Range};

use super::{Board, letters::plain, titles};

#[derive(Clone, Copy, PartialEq)]
enum Line {
    /// Board letters with a wall among them.
    Board,
    /// A row of a board if it has board lines on both sides: it has no wall, or it has a wrong letter.
    Doubtful,
    Text,
}

fn classify(line: &str) -> Line {
    let line = line.trim();
    let is_code = |letter: char| plain(letter).is_some() || letter.is_ascii_digit() || "|()\t".contains(letter);
    if line.is_empty() || line.starts_with('|') {
        Line::Text
    } else if line.chars().all(is_code) && !line.ends_with(|letter: char| letter.is_ascii_digit()) {
        if line.contains('#') { Line::Board } else { Line::Doubtful }
    } else if line.trim_start_matches(['-', '_']).starts_with('#') && line.trim_end_matches(['-', '_']).ends_with('#') {
        Line::Doubtful
    } else {
        Line::Text
    }
}

/// The longest runs within `range` that start and end with a board line, and hold no line that `parts` them.
fn runs(kinds: &[Line], range: Range<usize>, parts: impl Fn(Line) -> bool) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut run: Option<Range<usize>> = None;
    for index in range {
        if kinds[index] == Line::Board {
            run.get_or_insert(index..index).end = index + 1;
        } else if parts(kinds[index]) {
            runs.extend(run.take());
        }
    }
    runs.extend(run);
    runs
}

pub(crate) fn boards(text: &str, squares: &Cell<usize>) -> Vec<Board> {
    let lines: Vec<_> = text.lines().collect();
    let kinds: Vec<_> = lines.iter().map(|line| classify(line)).collect();
    let read = |run: Range<usize>| {
        let board = Board::from_lines(&lines[run.clone()], run.start + 1, squares);
        // A line or two of `#` is a rule or a heading.
        let is_ornament = matches!(board.rows.len(), 1 | 2) && !board.rows.concat().contains(['@', '+', '$', '*']);
        (!is_ornament).then_some((run, board))
    };
    let mut found = Vec::new();
    for (run, board) in runs(&kinds, 0..lines.len(), |line| line == Line::Text).into_iter().filter_map(read) {
        // The doubtful lines of a broken board may be what parts sound ones, as `-----` does.
        let pieces = if board.level.is_err() { runs(&kinds, run.clone(), |_| true) } else { Vec::new() };
        let pieces: Vec<_> = pieces.into_iter().filter_map(read).collect();
        if pieces.iter().any(|(_, piece)| piece.level.is_ok()) {
            found.extend(pieces);
        } else {
            found.push((run, board));
        }
    }
    let (places, boards): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let titled = |(board, title): (Board, Option<&str>)| Board { title: title.unwrap_or_default().to_owned(), ..board };
    boards.into_iter().zip(titles::find(&lines, &places)).map(titled).collect()
}
