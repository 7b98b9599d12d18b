//! Splits the text of a table into lines of cells.

use super::pairs::Pair;
use crate::matrix::read_payoff;

/// The most bytes between the parentheses of a pair. It bounds the search for the closing one.
const LONGEST_PAIR: usize = 120;

#[derive(Clone, Debug, Default)]
pub(super) struct Cell {
    pub(super) text: String,
    is_quoted: bool,
    /// Whether its quotes make it a name, even if it holds a number.
    pub(super) is_name: bool,
}

impl Cell {
    /// Its number, unless it is a name.
    pub(super) fn number(&self) -> Option<f64> {
        read_payoff(&self.text).filter(|_| !self.is_name)
    }

    /// Its text, cut short for a message.
    pub(super) fn excerpt(&self) -> String {
        self.text.chars().take(40).collect()
    }
}

/// A line that has at least one cell.
pub(super) struct Line {
    /// Its place in the file, from 1.
    pub(super) number: usize,
    pub(super) text: String,
    pub(super) cells: Vec<Cell>,
}

/// The lines of a table, and the mark between their cells, which is `None` for spaces.
pub(super) fn split_table(text: &str) -> Result<(Vec<Line>, Option<char>), String> {
    let text = in_lines(&with_quoted_r_labels(text))?;
    let lines: Vec<_> = (1..).zip(text.lines()).filter(|(_, line)| !is_decoration(line)).collect();
    if let Some((number, _)) = lines.iter().find(|(_, line)| line.matches('"').count() % 2 == 1) {
        return Err(format!("line {number}: a quote is not closed"));
    }
    let separator = separator(&lines.iter().map(|&(_, line)| line).collect::<Vec<_>>());
    let has_split_pairs = separator.is_none() && lines.last().is_some_and(|(_, line)| line.contains(", "));
    let line = |(number, text): (usize, &str)| {
        let cells = split_line(text, separator);
        Line { number, text: text.into(), cells: if has_split_pairs { with_joined_pairs(cells) } else { cells } }
    };
    let mut lines: Vec<_> = lines.into_iter().map(line).filter(|line| !line.cells.is_empty()).collect();
    mark_names(&mut lines, separator);
    Ok((lines, separator))
}

/// R prints `[2,]` and `[,2]` for rows and columns that have no names. They become `"2"`.
fn with_quoted_r_labels(text: &str) -> String {
    let has_labels =
        text.lines().any(|line| ["[,1]", "[1,] "].iter().any(|label| line.trim_start().starts_with(label)));
    if !has_labels {
        return text.into();
    }
    text.replace("[,", "\"").replace(",]", "\"").replace(['[', ']'], "\"")
}

/// The text with a line for each row, and without what Python, MATLAB or Markdown put around them.
fn in_lines(text: &str) -> Result<String, String> {
    let bare = ["np.array(", "array("]
        .iter()
        .find_map(|call| text.trim().strip_prefix(call)?.strip_suffix(')'))
        .unwrap_or(text.trim());
    if bare.chars().filter(|letter| !letter.is_whitespace()).take_while(|&letter| letter == '[').count() > 2 {
        return Err("the brackets are three deep, which may mean pairs or a matrix for each player. \
            Write pairs as `(3, 1)`, or give only the row player's payoffs"
            .into());
    }
    let is_typed = !bare.contains('\n') && bare.split_once(';').is_some_and(|(first, _)| first.trim().contains(' '));
    if bare.starts_with('[') || is_typed {
        return Ok(bare.replace('[', " ").replace("],", "\n").replace([']', ';'], "\n"));
    }
    let unfenced = |line: &str| line.trim().strip_prefix('|').map_or(line.to_owned(), |cells| cells.replace('|', "\t"));
    Ok(text.lines().map(unfenced).collect::<Vec<_>>().join("\n"))
}

/// Whether a line is blank, a rule, a comment, or a spreadsheet's note of its separator.
fn is_decoration(line: &str) -> bool {
    let is_comment = line.trim_start().strip_prefix('#').is_some_and(|rest| {
        // A lone `#` is also a common label over the rows' numbers.
        let is_corner = rest.starts_with([',', ';', '\t'])
            && rest.split([',', ';', '\t']).filter(|cell| !cell.trim().is_empty()).count() > 1;
        !is_corner && !rest.starts_with(|letter: char| letter.is_ascii_uppercase())
    });
    is_comment
        || line.starts_with("sep=")
        || line.chars().all(|letter| letter.is_whitespace() || "-=`,;:".contains(letter))
}

/// The last line is sure to hold payoffs, so it shows how they are parted, unless it holds only one.
fn separator(lines: &[&str]) -> Option<char> {
    let mark_in = |line: &str| ['\t', ';', ','].into_iter().find(|&mark| split_line(line.trim(), Some(mark)).len() > 1);
    let last = *lines.last()?;
    match mark_in(last) {
        Some(',') if has_commas_within_cells(last) && !lines.iter().any(|line| has_run_of_commas(line)) => None,
        None if split_line(last, None).len() == 1 => {
            lines.iter().filter(|line| !line.contains(char::is_alphabetic)).find_map(|line| mark_in(line))
        }
        mark => mark,
    }
}

/// Whether spaces part the cells although there are commas, as in `1,3 2,2` or `"up" 1 0,5`.
fn has_commas_within_cells(line: &str) -> bool {
    let holds_several_numbers = |cell: &Cell| {
        let words: Vec<_> = cell.text.split_whitespace().collect();
        // `1 000` is one number.
        let is_group = |word: &&str| word.len() == 3 && word.bytes().all(|byte| byte.is_ascii_digit());
        words.iter().all(|word| read_payoff(word).is_some()) && !words.iter().skip(1).all(is_group)
    };
    let after_name = line.trim_start().strip_prefix('"').and_then(|rest| rest.split_once('"'));
    after_name.is_some_and(|(_, rest)| rest.starts_with(' ') && !rest.trim_start().starts_with(','))
        || split_line(line, Some(',')).iter().skip(1).any(holds_several_numbers)
}

/// Whether a word such as `1,2,3` shows that commas part the cells.
fn has_run_of_commas(line: &str) -> bool {
    split_line(line, None).iter().any(|cell| !cell.is_quoted && cell.text.matches(',').count() > 1)
}

/// Splits at `separator` outside quotes and pairs in parentheses. Without one it splits at runs of spaces.
fn split_line(line: &str, separator: Option<char>) -> Vec<Cell> {
    let is_separator = |letter: char| separator.map_or(letter.is_whitespace(), |separator| letter == separator);
    let mut cells = Vec::new();
    let mut cell = Cell::default();
    let mut in_quotes = false;
    let mut rest = line;
    while let Some(letter) = rest.chars().next() {
        let mut length = letter.len_utf8();
        // Spreadsheets double a quote within a name, and R puts a backslash before it.
        let is_inner_quote = in_quotes
            && (rest.starts_with("\"\"")
                || rest
                    .strip_prefix("\\\"")
                    .is_some_and(|after| after.contains('"') && !after.starts_with(is_separator)));
        if is_inner_quote {
            cell.text.push('"');
            length = 2;
        } else if letter == '"' {
            in_quotes = !in_quotes;
            cell.is_quoted = true;
        } else if !in_quotes && is_separator(letter) {
            cells.push(std::mem::take(&mut cell));
        } else {
            length = leading_pair(rest).filter(|_| !in_quotes).map_or(length, str::len);
            cell.text.push_str(&rest[..length]);
        }
        rest = &rest[length..];
    }
    cells.push(cell);
    for cell in &mut cells {
        cell.text = cell.text.trim().to_owned();
    }
    cells.retain(|cell| separator.is_some() || !cell.text.is_empty());
    cells.truncate(cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// The pair in parentheses that `text` begins with.
fn leading_pair(text: &str) -> Option<&str> {
    let length = text.strip_prefix('(')?.bytes().take(LONGEST_PAIR).position(|byte| byte == b')')?;
    Some(&text[..length + 2]).filter(|pair| Pair::read(pair).is_some())
}

/// Makes one cell of `3,` and `1`.
fn with_joined_pairs(cells: Vec<Cell>) -> Vec<Cell> {
    let mut joined: Vec<Cell> = Vec::new();
    for cell in cells {
        match joined.last_mut().filter(|first| first.text.ends_with(',') && first.number().is_some()) {
            Some(first) => first.text = format!("{} {}", first.text, cell.text),
            None => joined.push(cell),
        }
    }
    joined
}

/// Marks the cells whose quotes make them names.
fn mark_names(lines: &mut [Line], separator: Option<char>) {
    let Some(last) = lines.last() else { return };
    let Some(separator) = separator else {
        // With spaces between the cells, only names and pairs are quoted.
        let is_pair = |cell: &Cell| cell.is_quoted && Pair::read(&cell.text).is_some();
        let has_quoted_pairs = last.cells[1..].last().is_some_and(is_pair);
        for cell in lines.iter_mut().flat_map(|line| &mut line.cells) {
            cell.is_name = cell.is_quoted && !(has_quoted_pairs && is_pair(cell));
        }
        return;
    };
    // R quotes all names and no numbers. A spreadsheet quotes everything, or only what holds the separator.
    if last.cells.iter().all(|cell| cell.is_quoted) {
        return;
    }
    let is_marked = |cell: &Cell| cell.is_quoted && !cell.text.contains(separator);
    let is_heading = |line: &Line| line.cells.iter().all(|cell| is_marked(cell) || cell.number().is_none());
    let headings = lines.iter().take_while(|line| is_heading(line)).count().min(lines.len() - 1);
    let (headings, rows) = lines.split_at_mut(headings);
    for cell in headings.iter_mut().flat_map(|line| &mut line.cells) {
        cell.is_name = is_marked(cell);
    }
    if rows.iter().all(|row| is_marked(&row.cells[0])) {
        for row in rows {
            row.cells[0].is_name = true;
        }
    }
}
