//! States as text and as grids. What has changed since the state before is marked.

use kurbo::{Point, Rect};
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen, font};

use super::fitted;
use crate::Picture;

/// A letter's cell, as multiples of its size.
const CELL: (f64, f64) = (0.72, 1.25);
const LARGEST_TEXT: f64 = 20.0;
const MAX_COLUMNS: usize = 120;
const MAX_ROWS: usize = 80;
/// One long line is wrapped after this many letters.
const WRAPPED: usize = 24;
const KEY_HEIGHT: f64 = 14.0;
/// A grid with more kinds of number than this is coloured by their size.
const MAX_KINDS: usize = 6;

/// Without colour codes, which are all that a terminal's escapes are used for here.
fn letters(text: &str) -> Vec<Vec<char>> {
    let plain = |(index, part): (usize, &str)| match index {
        0 => part.to_owned(),
        _ => part.split_once(char::is_alphabetic).map_or("", |(_, rest)| rest).to_owned(),
    };
    let text: String = text.split('\u{1b}').enumerate().map(plain).collect();
    let mut rows: Vec<Vec<_>> =
        text.trim_end().replace('\t', "  ").lines().map(|line| line.trim_end().chars().collect()).collect();
    if let [only] = &rows[..] {
        rows = only.chunks(WRAPPED).map(Vec::from).collect();
    }
    rows.truncate(MAX_ROWS);
    rows.iter_mut().filter(|row| row.len() > MAX_COLUMNS).for_each(|row| _ = row.splice(MAX_COLUMNS - 1.., ['…']));
    rows
}

fn extent<T>(rows: &[Vec<T>]) -> (f64, f64) {
    (rows.iter().map(Vec::len).max().unwrap_or(0).max(1) as f64, rows.len().max(1) as f64)
}

pub(crate) fn text_aspect(text: &str) -> f64 {
    let (columns, rows) = extent(&letters(text));
    columns * CELL.0 / (rows * CELL.1)
}

/// The cells that differ, if the two are alike enough for that to show a move.
fn changes<T: PartialEq>(rows: &[Vec<T>], before: &[Vec<T>]) -> Vec<(usize, usize)> {
    let cells = rows.iter().enumerate().flat_map(|(row, cells)| (0..cells.len()).map(move |column| (row, column)));
    let differs = |&(row, column): &(usize, usize)| before[row].get(column) != Some(&rows[row][column]);
    let changed: Vec<_> = cells.clone().filter(|_| rows.len() == before.len()).filter(differs).collect();
    if 4 * changed.len() <= cells.count() { changed } else { Vec::new() }
}

/// The room for the picture, with a line below it that says what the marks are.
fn keyed(rect: Rect, has_changes: bool, drawing: &mut Drawing, palette: &Palette) -> Rect {
    if rect.height() < 100.0 {
        return rect;
    }
    if has_changes {
        let at = Point::new(rect.center().x - 22.0, rect.y1 - KEY_HEIGHT / 2.0);
        drawing.rect(Rect::from_center_size(at, (8.0, 8.0)), 2.0, Colour::NONE, Pen::new(1.5, palette.pointed));
        drawing.text("changed", at + (8.0, 0.0), Anchor::Left, 10.0, palette.muted);
    }
    Rect { y1: rect.y1 - KEY_HEIGHT, ..rect }
}

/// Each letter stands in a cell of its own, so that a board that is typed lines up. A line like `key: value` is set as text.
pub(crate) fn text(text: &str, before: Option<&Picture>, rect: Rect, drawing: &mut Drawing, palette: &Palette) {
    let rows = letters(text);
    let is_prose = |row: &[char]| row.windows(2).any(|pair| pair == [':', ' ']) || row.contains(&'=');
    let mut changed =
        if let Some(Picture::Text(before)) = before { changes(&rows, &letters(before)) } else { Vec::new() };
    changed.retain(|&(row, _)| !is_prose(&rows[row]));
    let (room, (columns, lines)) = (keyed(rect, !changed.is_empty(), drawing, palette), extent(&rows));
    let inner = room.inset(-6.0);
    let size = (inner.width() / (columns * CELL.0)).min(inner.height() / (lines * CELL.1)).clamp(0.1, LARGEST_TEXT);
    let block = Rect::from_center_size(room.center(), (columns * CELL.0 * size, lines * CELL.1 * size));
    drawing.rect(block.inflate(6.0, 6.0), 4.0, palette.floor, Pen::NONE);
    let cell = |(row, column): (usize, usize)| {
        let origin = block.origin() + (column as f64 * CELL.0 * size, row as f64 * CELL.1 * size);
        Rect::from_origin_size(origin, (CELL.0 * size, CELL.1 * size))
    };
    changed.into_iter().for_each(|at| drawing.rect(cell(at), 2.0, Colour::NONE, Pen::new(1.0, palette.pointed)));
    for (row, letters) in rows.iter().enumerate() {
        if is_prose(letters) {
            let line = font::fitted(&letters.iter().collect::<String>(), size, false, block.width());
            drawing.text(line, Point::new(block.x0, cell((row, 0)).center().y), Anchor::Left, size, palette.ink);
            continue;
        }
        for (column, &letter) in letters.iter().enumerate().filter(|(_, letter)| !letter.is_whitespace()) {
            drawing.text(letter, cell((row, column)).center(), Anchor::Middle, size, palette.ink);
        }
    }
}

fn is_empty(cell: &str) -> bool {
    ["", ".", "0", "0.0", "-", "_", "false"].contains(&cell.trim())
}

/// A kind of cell has the same colour in every state. Its text is on it, so the colour needs no legend.
fn kind_colour(cell: &str, palette: &Palette) -> Colour {
    let code = cell.to_lowercase().bytes().map(usize::from).sum::<usize>();
    match cell {
        _ if is_empty(cell) => palette.floor,
        "#" => palette.wall,
        _ => palette.floor.mixed(palette.actions[code % palette.actions.len()], 0.55),
    }
}

pub(crate) fn grid(
    rows: &[Vec<String>],
    before: Option<&Picture>,
    rect: Rect,
    drawing: &mut Drawing,
    palette: &Palette,
) {
    let changed = if let Some(Picture::Grid(before)) = before { changes(rows, before) } else { Vec::new() };
    let (columns, lines) = extent(rows);
    let board = fitted(keyed(rect, !changed.is_empty(), drawing, palette), columns, lines);
    let side = board.width() / columns;
    let square = |(row, column): (usize, usize)| {
        Rect::from_origin_size(board.origin() + (column as f64 * side, row as f64 * side), (side, side))
            .inset(-side * 0.03)
    };
    let number = |cell: &String| cell.parse::<f64>().ok().filter(|number| number.is_finite());
    let mut numbers: Vec<_> = rows.iter().flatten().filter_map(number).collect();
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    let share = |value: f64| (value - numbers[0]) / (numbers[numbers.len() - 1] - numbers[0]);
    for (row, cells) in rows.iter().enumerate() {
        for (column, cell) in cells.iter().enumerate() {
            let sized = number(cell).filter(|_| numbers.len() > MAX_KINDS);
            let at = square((row, column));
            let fill = sized.map_or_else(|| kind_colour(cell, palette), |value| palette.ramp(share(value)));
            drawing.rect(at, side * 0.08, fill, Pen::NONE);
            if side >= 9.0 && (sized.is_some() || !is_empty(cell)) {
                let shown = number(cell)
                    .filter(|value| value.fract() != 0.0)
                    .map_or_else(|| cell.chars().take(8).collect(), |value| format!("{value:.2}"));
                let size = (side * 0.55).min(side * 0.82 / font::width(&shown, 1.0, false).max(0.1));
                drawing.text(shown, at.center(), Anchor::Middle, size, fill.contrast());
            }
        }
    }
    for at in changed {
        drawing.rect(square(at), side * 0.08, Colour::NONE, Pen::new(1.5, palette.pointed));
    }
}

/// A sentence in place of a picture.
pub(crate) fn note(sentence: &str, rect: Rect, drawing: &mut Drawing, palette: &Palette) {
    const SIZE: f64 = 11.0;
    let mut lines: Vec<String> = Vec::new();
    for word in sentence.split(' ') {
        match lines.last_mut().filter(|line| font::width(&format!("{line} {word}"), SIZE, false) <= rect.width() - 12.0)
        {
            Some(line) => *line = format!("{line} {word}"),
            None => lines.push(word.into()),
        }
    }
    drawing.rect(rect, 4.0, Colour::NONE, Pen::new(1.0, palette.rule));
    let top = rect.center().y - (lines.len() - 1) as f64 * 7.0;
    for (line, index) in lines.into_iter().zip(0..) {
        let at = Point::new(rect.center().x, top + f64::from(index) * 14.0);
        drawing.text(line, at, Anchor::Middle, SIZE, palette.muted);
    }
}
