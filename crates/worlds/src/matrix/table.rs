//! Payoffs as a table of text, the way people, spreadsheets, R and pandas write one.

use super::{
    Payoffs,
    cells::{self, Cell},
    layout, pairs,
};

/// A row's line in the file, and the cells of its payoffs.
pub(super) type Row<'a> = (usize, &'a [Cell]);

/// Rows of payoffs, perhaps in brackets, perhaps under a title and a row of names, and perhaps each after its name.
pub(super) fn read(text: &str) -> Result<Payoffs, String> {
    let (lines, separator) = cells::split_table(text)?;
    let last = lines.last().ok_or("there is no payoff")?;
    let layout = layout::find(&lines, last, separator)?;
    let (mut titles, body) = lines.split_at(layout.first_row);
    let first_payoff = usize::from(layout.has_row_names);
    let width = last.cells.len() - first_payoff;
    let mut game = Payoffs::default();
    if layout.has_header
        && let Some(header) = titles.split_off_last()
    {
        game.columns = header.cells[header.cells.len() - width..].iter().map(|cell| cell.text.clone()).collect();
        if game.columns.iter().any(|name| name == "Unnamed: 0") {
            return Err(format!(
                "line {}: `Unnamed: 0` looks like an index of pandas and not a move. Delete that column, or rename it",
                header.number
            ));
        }
    }
    game.name = titles.first().map(|title| title.text.trim_matches([' ', '\t', ',', ';', '"']).to_owned());
    for line in body {
        let first = &line.cells[0].text;
        if ["total", "sum"].iter().any(|word| first.eq_ignore_ascii_case(word)) {
            return Err(format!(
                "line {}: `{first}` looks like a sum and not a move. Delete that row, or rename it",
                line.number
            ));
        }
        game.rows.extend(layout.has_row_names.then(|| first.clone()));
    }
    let rows: Vec<Row<'_>> = body.iter().map(|line| (line.number, &line.cells[first_payoff..])).collect();
    game.payoff = match pairs::read(&rows, separator)? {
        Some(payoffs) => payoffs,
        None => numbers(&rows)?,
    };
    if width == 0 {
        return Err(format!("line {}: `{}` holds no payoff", body[0].number, body[0].cells[0].excerpt()));
    }
    Ok(game)
}

/// The payoffs of rows in which each cell is one number.
fn numbers(rows: &[Row<'_>]) -> Result<Vec<Vec<f64>>, String> {
    let texts = rows.iter().flat_map(|&(line, cells)| cells.iter().map(move |cell| (line, &*cell.text)));
    if let Some((line, text)) = ambiguous(texts) {
        return Err(format!(
            "line {line}: `{text}` may have a mark for thousands or a decimal one. Write it without, or with a fourth decimal"
        ));
    }
    let number = |line: usize, cell: &Cell| {
        cell.number().ok_or_else(|| {
            let is_pair = pairs::Pair::read(&cell.text).is_some();
            let hint = if is_pair { ". If it is a pair of payoffs, every cell must be one" } else { "" };
            format!("line {line}: `{}` is no number{hint}", cell.excerpt())
        })
    };
    rows.iter().map(|&(line, cells)| cells.iter().map(|cell| number(line, cell)).collect()).collect()
}

/// The first of `numbers`, each with its line, that might be a thousand times what it would be read as.
fn ambiguous<'a>(mut numbers: impl Iterator<Item = (usize, &'a str)> + Clone) -> Option<(usize, &'a str)> {
    let could_group = |text: &str, mark: char| {
        text.trim_start_matches(['-', '−', '+'])
            .split_once(mark)
            .is_some_and(|(whole, rest)| (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3)
    };
    let has_decimal_commas = numbers.clone().any(|(_, text)| text.contains(',') && !could_group(text, ','));
    numbers.find(|(_, text)| could_group(text, if has_decimal_commas { '.' } else { ',' }))
}
