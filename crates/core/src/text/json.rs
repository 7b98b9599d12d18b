//! Looks at JSON before it is parsed, and accepts what people and other programs write beyond the standard.

use std::ops::Range;

/// Cuts `json` into strings, with their quotes, and what lies between them. Each part says whether it is a string.
/// A line break ends a string, so that one stray quote does not hide the rest of a file.
fn parts(json: &[u8]) -> impl Iterator<Item = (Range<usize>, bool)> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let is_string = *json.get(start)? == b'"';
        let mut end = start + 1;
        while let Some(&byte) = json.get(end) {
            if byte == b'"' || is_string && byte == b'\n' {
                end += usize::from(is_string && byte == b'"');
                break;
            }
            let is_escape = is_string && byte == b'\\' && matches!(json.get(end + 1), Some(b'"' | b'\\'));
            end += 1 + usize::from(is_escape);
        }
        Some((std::mem::replace(&mut start, end)..end, is_string))
    })
}

/// Refuses JSON or YAML of more than `millions` of values before it is parsed, since each then takes about 100 bytes.
pub fn check_values(bytes: &[u8], millions: usize) -> Result<(), String> {
    let limit = millions * 1_000_000;
    let outside_strings = parts(bytes).filter(|(_, is_string)| !is_string).flat_map(|(range, _)| &bytes[range]);
    let mut separators = outside_strings.filter(|byte| matches!(byte, b',' | b'[' | b'{' | b'\n'));
    if bytes.len() > limit && separators.nth(limit).is_some() {
        return Err(format!("it is over the limit of {millions} million values and lines"));
    }
    Ok(())
}

/// JSON with its keys in lower case. Nothing moves, so a parser's lines and columns hold for the original.
pub fn with_lower_keys(json: &str) -> String {
    let mut lowered = json.to_owned();
    for (range, is_string) in parts(json.as_bytes()) {
        if is_string && json[range.end..].trim_start().starts_with(':') {
            lowered[range].make_ascii_lowercase();
        }
    }
    lowered
}

/// Puts quotes around a bare `NaN` or `Infinity`. JSON has neither, but Python and `printf` write them.
pub fn with_quoted_infinities(json: &str) -> String {
    let is_in_word = |letter: char| letter.is_ascii_alphabetic() || letter == '-';
    let mut quoted = String::new();
    for (range, is_string) in parts(json.as_bytes()) {
        for piece in json[range].split_inclusive(|letter| !is_string && !is_in_word(letter)) {
            let word = piece.trim_end_matches(|letter| !is_in_word(letter));
            let quote = if !is_string && word.parse::<f64>().is_ok() { "\"" } else { "" };
            quoted.extend([quote, word, quote, &piece[word.len()..]]);
        }
    }
    quoted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_keys_lose_their_capitals() {
        assert_eq!(
            with_lower_keys(r#"{"Name" : "É \"A\": \\", "ROWS": ["Up", {"To":1}], "Cut"#),
            r#"{"name" : "É \"A\": \\", "rows": ["Up", {"to":1}], "Cut"#
        );
    }

    #[test]
    fn only_bare_infinities_gain_quotes() {
        assert_eq!(
            with_quoted_infinities(r#"{"a \" NaN": NaN, "b": [-Infinity, -1e-5, true, inf]}"#),
            r#"{"a \" NaN": "NaN", "b": ["-Infinity", -1e-5, true, "inf"]}"#
        );
    }
}
