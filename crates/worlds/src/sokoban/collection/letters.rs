//! From the lines of a board to plain XSB rows: run lengths, other letters, tabs and indentation.

use plyscope_core::WorldError;

use crate::sokoban::MAX_SIDE;

/// No line of a board within the size limit decodes to more than this.
const MAX_LETTERS: usize = (MAX_SIDE + 1) * MAX_SIDE;
const DEEPEST_BRACKETS: usize = 16;

/// The XSB letter that `letter` stands for.
pub(crate) fn plain(letter: char) -> Option<char> {
    Some(match letter {
        '#' | '@' | '+' | '$' | '*' | '.' => letter,
        ' ' | '-' | '_' | '\u{a0}' => ' ',
        'p' => '@',
        'P' => '+',
        'b' => '$',
        'B' => '*',
        _ => return None,
    })
}

/// The rows that `lines` stand for. Letters that mean nothing are kept, for the level to complain about.
pub(crate) fn rows(lines: &[&str]) -> Result<Vec<String>, WorldError> {
    let mut rows = Vec::new();
    for line in lines {
        let line = expand(line.trim_end())?;
        rows.extend(line.strip_suffix('|').unwrap_or(&line).split('|').map(|row| row.trim_end().to_owned()));
        if rows.len() > MAX_SIDE {
            return Err(too_large());
        }
    }
    let indents = rows.iter().filter(|row| !row.is_empty()).map(|row| row.len() - row.trim_start_matches(' ').len());
    let indent = indents.min().unwrap_or(0);
    rows.iter_mut().for_each(|row| drop(row.drain(..indent.min(row.len()))));
    Ok(rows)
}

fn too_large() -> WorldError {
    WorldError(format!("the board is larger than the limit of {MAX_SIDE}×{MAX_SIDE}"))
}

fn expand(line: &str) -> Result<String, WorldError> {
    let mut out = String::new();
    // For each open bracket, where its text starts and how often it repeats.
    let mut brackets: Vec<(usize, usize)> = Vec::new();
    let mut count: Option<usize> = None;
    for letter in line.chars() {
        if let Some(digit) = letter.to_digit(10) {
            count = Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit as usize));
            continue;
        }
        let mut start = out.len();
        let mut times = count.take().unwrap_or(1);
        match letter {
            '(' if brackets.len() < DEEPEST_BRACKETS => {
                brackets.push((start, times));
                continue;
            }
            '(' => return Err(WorldError(format!("brackets are nested more than {DEEPEST_BRACKETS} deep"))),
            ')' => (start, times) = brackets.pop().ok_or_else(|| WorldError("a `)` has no `(`".into()))?,
            '\t' => out.push_str(&" ".repeat(8 - out.len() % 8)),
            _ => out.push(plain(letter).unwrap_or(letter)),
        }
        if start.saturating_add((out.len() - start).saturating_mul(times)) > MAX_LETTERS {
            return Err(too_large());
        }
        if times != 1 && start < out.len() {
            let repeated = out.split_off(start).repeat(times);
            out.push_str(&repeated);
        }
    }
    match (count, brackets.is_empty()) {
        (Some(count), _) => Err(WorldError(format!("the count {count} has no letter after it"))),
        (_, false) => Err(WorldError("a `(` is never closed".into())),
        _ => Ok(out),
    }
}
