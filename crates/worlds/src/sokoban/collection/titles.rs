//! Which line of a text collection is each board's title.
//!
//! A title may stand before its board or after it, and a line between two boards does not say which. So each style
//! is tried on the whole file, and the one that names more boards wins.

use std::ops::Range;

/// The title of each board, given the lines that the boards take up.
pub(crate) fn find<'a>(lines: &[&'a str], boards: &[Range<usize>]) -> Vec<Option<&'a str>> {
    let starts = std::iter::once(0).chain(boards.iter().map(|board| board.end));
    let ends = boards.iter().map(|board| board.start).chain([lines.len()]);
    let gaps: Vec<&[&str]> = starts.zip(ends).map(|(start, end)| &lines[start..end]).collect();
    let before = &gaps[..boards.len()];
    let after = &gaps[1..];

    let stated_in = |gaps: &[&[&'a str]]| gaps.iter().map(|gap| gap.iter().find_map(|line| stated(line))).collect();
    let mut stated: Vec<_> = stated_in(after);
    // A `Title:` before the first board is the collection's, unless every board has one before it and the last
    // has none after it.
    let stated_before: Vec<_> = stated_in(before);
    if boards.len() > 1 && stated.last() == Some(&None) && stated_before.iter().all(Option::is_some) {
        stated = before.iter().map(|gap| gap.iter().rev().find_map(|line| self::stated(line))).collect();
    }

    let headings: Vec<_> = before.iter().enumerate().map(|(index, gap)| heading(gap, index == 0)).collect();
    let captions: Vec<_> = after.iter().map(|gap| comment(gap.first()?)).collect();
    let count = |titles: &[Option<&str>]| titles.iter().flatten().count();
    let labels = if count(&captions) > count(&headings) { captions } else { headings };
    stated.into_iter().zip(labels).map(|(stated, label)| stated.or(label)).collect()
}

/// The value of a `Title:` line.
fn stated(line: &str) -> Option<&str> {
    let (key, value) = line.split_once(':')?;
    let is_title = key.trim_start_matches(';').trim().eq_ignore_ascii_case("title");
    Some(value.trim()).filter(|value| is_title && !value.is_empty())
}

/// The text of a `;` line.
fn comment(line: &str) -> Option<&str> {
    Some(line.trim().strip_prefix(';')?.trim_start_matches(';').trim()).filter(|text| !text.is_empty())
}

/// The last paragraph before a board, if it reads as a title.
fn heading<'a>(gap: &[&'a str], starts_file: bool) -> Option<&'a str> {
    let is_blank = |line: &&str| line.trim().is_empty();
    let end = gap.iter().rposition(|line| !is_blank(line))? + 1;
    let start = gap[..end].iter().rposition(is_blank).map_or(0, |blank| blank + 1);
    let touches_board_above = start == 0 && !starts_file;
    let touches_board_below = end == gap.len();
    if touches_board_above && !touches_board_below {
        return None;
    }
    let line = match gap[start..end] {
        [line] => line.trim(),
        [.., last] if touches_board_below && comment(last).is_some() => last.trim(),
        [first, _] if comment(first).is_some() => first.trim(),
        _ => return None,
    };
    let is_note = line.starts_with("::")
        || line.split_once(':').is_some_and(|(key, _)| key.chars().all(|c| c.is_alphabetic() || c == '-'));
    let is_moves = line.len() > 8 && line.chars().all(|letter| "lurdLURD".contains(letter));
    if line.starts_with(';') { comment(line) } else { Some(line).filter(|_| !is_note && !is_moves) }
}
