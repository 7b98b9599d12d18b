//! Payoffs as a table of text, the way people and spreadsheets write one.

use super::Payoffs;

/// A cell's text, and whether it stood in quotes.
type Cell = (String, bool);

/// Splits at `separator` outside quotes. Without one it splits at runs of spaces.
fn cells(line: &str, separator: Option<char>) -> Vec<Cell> {
    let (mut cells, mut in_quotes) = (vec![Cell::default()], false);
    for letter in line.chars() {
        let last = cells.len() - 1;
        match letter {
            '"' => (in_quotes, cells[last].1) = (!in_quotes, true),
            _ if !in_quotes && separator.map_or(letter.is_whitespace(), |separator| letter == separator) => {
                cells.push(Cell::default())
            }
            _ => cells[last].0.push(letter),
        }
    }
    cells.iter_mut().for_each(|cell| cell.0 = cell.0.trim().to_owned());
    cells.retain(|cell| separator.is_some() || !cell.0.is_empty());
    cells.truncate(cells.iter().rposition(|cell| !cell.0.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// Whether a line is blank, a rule, a comment, or a spreadsheet's note of its separator.
fn is_decoration(line: &str) -> bool {
    let is_comment = line
        .trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !rest.starts_with(|letter: char| letter.is_ascii_uppercase()));
    is_comment
        || line.starts_with("sep=")
        || line.chars().all(|letter| letter.is_whitespace() || "-=`,;:".contains(letter))
}

/// The first of `numbers`, each with its line, that might be a thousand times what it would be read as.
fn ambiguous<'a>(mut numbers: impl Iterator<Item = (u32, &'a str)> + Clone) -> Option<(u32, &'a str)> {
    let could_group = |text: &str, mark: char| {
        text.trim_start_matches(['-', '−', '+'])
            .split_once(mark)
            .is_some_and(|(whole, rest)| (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3)
    };
    let has_decimal_commas = numbers.clone().any(|(_, text)| text.contains(',') && !could_group(text, ','));
    numbers.find(|(_, text)| could_group(text, if has_decimal_commas { '.' } else { ',' }))
}

/// The text with a line for each row, and without what Python, MATLAB or Markdown put around them.
fn in_lines(text: &str) -> String {
    let bare = ["np.array(", "array("]
        .iter()
        .find_map(|call| text.trim().strip_prefix(call)?.strip_suffix(')'))
        .unwrap_or(text.trim());
    let is_typed = !bare.contains('\n') && bare.split_once(';').is_some_and(|(first, _)| first.trim().contains(' '));
    if bare.starts_with('[') || is_typed {
        return bare.replace('[', " ").replace("],", "\n").replace([']', ';'], "\n");
    }
    let unfenced = |line: &str| line.trim().strip_prefix('|').map_or(line.to_owned(), |cells| cells.replace('|', "\t"));
    text.lines().map(unfenced).collect::<Vec<_>>().join("\n")
}

/// Rows of numbers, perhaps in brackets, perhaps under a title and a row of names, and perhaps each after its name.
pub(super) fn read(text: &str) -> Result<Payoffs, String> {
    let text = in_lines(text);
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !is_decoration(line));
    if let Some((place, _)) = lines.clone().find(|(_, line)| line.matches('"').count() % 2 == 1) {
        return Err(format!("line {place}: a quote is not closed"));
    }
    // The last line is sure to hold payoffs, so it shows how they are parted, unless it holds only one.
    let mark_in = |line: &str| ['\t', ';', ','].into_iter().find(|&mark| cells(line.trim(), Some(mark)).len() > 1);
    let mut numeric = lines.clone().filter(|(_, line)| !line.contains(char::is_alphabetic));
    let sample = lines.clone().last().map_or("", |(_, line)| line);
    let is_lone = cells(sample, None).len() == 1;
    let separator = mark_in(sample).or_else(|| numeric.find_map(|(_, line)| mark_in(line)).filter(|_| is_lone));
    let mut lines: Vec<_> = lines
        .map(|(place, line)| (place, line, cells(line, separator)))
        .filter(|(.., cells)| !cells.is_empty())
        .collect();
    // With spaces between them, quotes mark names. In a spreadsheet's file they may stand around anything.
    let value = |(text, is_quoted): &Cell| Payoffs::number(text).filter(|_| !is_quoted || separator.is_some());
    let start = |cell: &Cell| cell.0.chars().take(40).collect::<String>();
    let has_corner = lines.iter().any(|(.., cells)| cells[0].0.is_empty());
    let has_names = has_corner || lines.last().is_some_and(|(.., cells)| value(&cells[0]).is_none());
    let width = lines.last().map_or(0, |(.., cells)| cells.len() - usize::from(has_names));
    let is_word = |cell: &Cell| value(&(cell.0.trim_matches(['$', '€', '£']).to_owned(), cell.1)).is_none();
    let is_heading = |cells: &[Cell]| cells[0].0.is_empty() || cells.iter().all(is_word);
    let headings = lines.iter().take_while(|(.., cells)| is_heading(cells)).count().min(lines.len().saturating_sub(1));
    // What follows the first line that could name the columns is a row, however it looks. With spaces, a title may
    // happen to have as many words.
    let names_columns = |cells: &[Cell]| cells.len() == width || has_names && cells.len() == width + 1;
    let is_title = |index: usize| {
        let [own, next] = [index, index + 1].map(|index| lines[index].2.len());
        index + 1 < headings && (own == 1 || separator.is_none() && own >= next)
    };
    let names = (0..headings).find(|&index| names_columns(&lines[index].2) && !is_title(index));
    let (mut game, mut above) =
        (Payoffs::default(), lines.drain(..names.map_or(headings, |names| names + 1)).collect::<Vec<_>>());
    if let Some((.., names)) = above.pop_if(|_| names.is_some()) {
        game.columns = names[names.len() - width..].iter().map(|cell| cell.0.clone()).collect();
    }
    game.name = above.first().map(|(_, line, _)| line.trim_matches([' ', '\t', ',', ';', '"']).to_owned());
    let numbers =
        lines.iter().flat_map(|(place, _, cells)| cells[has_names.into()..].iter().map(|cell| (*place, &*cell.0)));
    if let Some((place, text)) = ambiguous(numbers) {
        return Err(format!(
            "line {place}: `{text}` may have a mark for thousands or a decimal one. Write it without, or with a fourth decimal"
        ));
    }
    for (place, _, cells) in &lines {
        if ["total", "sum"].iter().any(|word| cells[0].0.eq_ignore_ascii_case(word)) {
            return Err(format!(
                "line {place}: `{}` looks like a sum and not a move. Delete that row, or rename it",
                cells[0].0
            ));
        }
        let (name, payoffs) = cells.split_at(usize::from(has_names));
        let payoff = |cell: &Cell| value(cell).ok_or_else(|| format!("line {place}: `{}` is no number", start(cell)));
        game.rows.extend(name.iter().map(|cell| cell.0.clone()));
        game.payoff.push(payoffs.iter().map(payoff).collect::<Result<_, _>>()?);
    }
    match lines.first() {
        None => Err("there is no payoff".into()),
        Some((place, _, cells)) if width == 0 => Err(format!("line {place}: `{}` holds no payoff", start(&cells[0]))),
        Some(_) => Ok(game),
    }
}
