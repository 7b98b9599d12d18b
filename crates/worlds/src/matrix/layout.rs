//! Finds a table's title, the names of its columns, and whether each row begins with a name.

use super::{
    cells::{Cell, Line},
    pairs::Pair,
};
use crate::matrix::read_payoff;

/// What people and programs write over the names of the rows, in lower case.
const CORNER_LABELS: [&str; 15] = [
    "#",
    "action",
    "id",
    "index",
    "move",
    "name",
    "payoff",
    "payoffs",
    "player",
    "row",
    "row.names",
    "rowname",
    "rownames",
    "strategy",
    "unnamed: 0",
];
/// What stands for a missing number, in lower case.
const MISSING: [&str; 6] = ["inf", "n/a", "na", "nan", "none", "null"];

pub(super) struct Layout {
    /// The index of the first line of payoffs. The lines before it are titles, apart from the header.
    pub(super) first_row: usize,
    /// Whether the line before that one names the columns.
    pub(super) has_header: bool,
    /// Whether each row begins with its name.
    pub(super) has_row_names: bool,
}

/// The layout of `lines`, of which `last` is the last.
pub(super) fn find(lines: &[Line], last: &Line, separator: Option<char>) -> Result<Layout, String> {
    let last_pair = last.cells.last().and_then(|cell| Pair::read(&cell.text));
    // A pair in a different notation from the payoffs is a name, as `(2,1)` is in Colonel Blotto.
    let is_like_last = |pair: Pair| last_pair.is_some_and(|last| last.notation == pair.notation);
    let is_payoff =
        |cell: &Cell| cell.number().is_some() || !cell.is_name && Pair::read(&cell.text).is_some_and(is_like_last);
    let is_money = |cell: &Cell| !cell.is_name && read_payoff(cell.text.trim_matches(['$', '€', '£'])).is_some();
    let is_heading =
        |line: &Line| line.cells[0].text.is_empty() || !line.cells.iter().any(|cell| is_payoff(cell) || is_money(cell));
    let headings = lines.iter().take_while(|line| is_heading(line)).count().min(lines.len() - 1);
    let has_empty_corner = lines.iter().any(|line| line.cells[0].text.is_empty());
    let has_row_names = has_empty_corner || !is_payoff(&last.cells[0]);

    if !has_empty_corner {
        let under = |header: usize| Layout { first_row: header + 1, has_header: true, has_row_names: true };
        let words = lines[..headings].iter().rposition(|line| line.cells.len() > 1).or(headings.checked_sub(1));
        let could_be_header = |line: &Line| line.cells.len() > 1 && line.cells.len() + 1 >= last.cells.len();
        let is_taken = words.is_some_and(|words| could_be_header(&lines[words])) && !names_both_sides(&lines[headings]);
        if !is_taken && is_header_of_numbers(&lines[headings], &lines[headings + 1..]) {
            return Ok(under(headings));
        }
        if let Some(words) = words
            && !has_row_names
            && is_header_over_numbered_rows(&lines[words], &lines[headings..], separator)?
        {
            return Ok(under(words));
        }
    }

    // What follows the first line that could name the columns is a row, however it looks. With spaces, a title may
    // happen to have as many words.
    let width = last.cells.len() - usize::from(has_row_names);
    let count = |index: usize| lines[index].cells.len();
    let names_columns = |index| count(index) == width || has_row_names && count(index) == width + 1;
    let is_title =
        |index| index + 1 < headings && (count(index) == 1 || separator.is_none() && count(index) >= count(index + 1));
    let header = (0..headings).find(|&index| names_columns(index) && !is_title(index));
    Ok(Layout { first_row: header.map_or(headings, |header| header + 1), has_header: header.is_some(), has_row_names })
}

/// Whether `line` names the columns by numbers, as `A\B,1,2` does, and each of `rows` begins with a name.
fn is_header_of_numbers(line: &Line, rows: &[Line]) -> bool {
    let Some(width) = common_width(rows) else { return false };
    let row_numbers = numbers(rows.iter().map(|row| &row.cells[0]));
    if line.cells.len() + 1 == width {
        let rows_are_named = rows.iter().all(|row| row.cells[0].number().is_none());
        return numbers(&line.cells).is_some_and(|columns| is_count(&columns))
            && (rows_are_named || row_numbers.is_some_and(|rows| is_count(&rows)));
    }
    let corner = &line.cells[0];
    if line.cells.len() != width {
        return false;
    }
    let Some(columns) = numbers(&line.cells[1..]) else { return names_both_sides(line) };
    match row_numbers {
        _ if names_both_sides(line) => true,
        _ if is_corner_label(corner) => is_rising(&columns),
        // Any other word there could be a mistyped payoff, so both sides must look like names.
        Some(rows) => could_be_label(corner) && is_rising(&columns) && is_rising(&rows),
        None => false,
    }
}

/// Whether `line`, which holds only words, names the columns, and the numbers that begin `rows` are their names.
fn is_header_over_numbered_rows(line: &Line, rows: &[Line], separator: Option<char>) -> Result<bool, String> {
    let Some(width) = common_width(rows) else { return Ok(false) };
    let is_counted = numbers(rows.iter().map(|row| &row.cells[0])).is_some_and(|rows| is_count(&rows));
    if line.cells.len() == width {
        let corner = &line.cells[0];
        let columns = &line.cells[1..];
        let stands_out = columns.len() > 1 && columns.iter().all(is_code) && !is_code(corner) && corner.text.len() > 3
            || corner.text == "X" && columns[0].text == "V1";
        // With spaces, the line may also be a title that begins with such a word.
        let is_label = is_corner_label(corner) && (separator.is_some() || is_counted);
        return Ok(names_both_sides(line) || is_label || is_counted && stands_out);
    }
    if line.cells.len() + 1 != width || line.cells.len() < 2 {
        return Ok(false);
    }
    // R leaves the corner out, so its header is one cell short. A title may be as long by chance.
    let are_codes = line.cells.iter().all(is_code);
    match separator {
        Some(',') => Ok(are_codes || !line.text.contains(", ") || rows[0].text.contains(", ")),
        Some(_) => Ok(true),
        None if line.cells.iter().all(|cell| cell.is_name) || are_codes => Ok(true),
        None if is_counted && line.text.starts_with(' ') => Ok(true),
        None if is_counted => Err(format!(
            "line {}: this may be a title, or the names of the columns over numbered rows. \
            Begin a title with `# `, or put each name in quotes",
            line.number
        )),
        None => Ok(false),
    }
}

/// The number of cells in every row, if that leaves room for a name and a payoff.
fn common_width(rows: &[Line]) -> Option<usize> {
    let width = rows.first()?.cells.len();
    (width > 1 && rows.iter().all(|row| row.cells.len() == width)).then_some(width)
}

fn numbers<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Option<Vec<f64>> {
    cells.into_iter().map(Cell::number).collect()
}

/// Whether there are several numbers, and they count up from 0 or from 1.
fn is_count(numbers: &[f64]) -> bool {
    matches!(numbers, [0.0 | 1.0, _, ..]) && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

fn is_rising(numbers: &[f64]) -> bool {
    numbers.len() > 1 && numbers.is_sorted_by(|earlier, later| earlier < later)
}

/// Whether a line begins with a label such as `Row\Column`.
fn names_both_sides(line: &Line) -> bool {
    line.cells[0].text.contains('\\')
}

/// Whether a cell is a usual label for the corner, or is like `Row/Column` or `us vs them`.
fn is_corner_label(cell: &Cell) -> bool {
    let text = cell.text.to_lowercase();
    let is_two_sided = text.contains(" vs") || text.contains('/') && (text.contains("row") || text.contains("player"));
    CORNER_LABELS.contains(&&*text) || is_two_sided || text == "a/b"
}

fn could_be_label(cell: &Cell) -> bool {
    cell.text.starts_with(char::is_alphabetic) && !MISSING.contains(&&*cell.text.to_lowercase())
}

/// Whether a cell is like `L` or `V1`, which is rare in a title.
fn is_code(cell: &Cell) -> bool {
    cell.text.chars().count() == 1 || cell.text.ends_with(|letter: char| letter.is_ascii_digit())
}
