//! Numbers as text for people to read.

/// A value with as many digits as a reader can use.
pub fn number(value: f64) -> String {
    let text = match value.abs() {
        size if size.is_nan() => return "–".into(),
        size if size.is_infinite() => value.to_string().replace("inf", "∞"),
        size if size >= 1e6 => format!("{value:.2e}"),
        size if size >= 100.0 => format!("{value:.1}"),
        // Its sign takes the room of a digit.
        _ if value <= -10.0 => format!("{value:.2}"),
        size if size < 5e-4 => "0".into(),
        _ => format!("{value:.3}"),
    };
    text.replace('-', "−")
}

/// As [`number`], without zeros at the end.
pub fn short_number(value: f64) -> String {
    let text = number(value);
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

/// A value to four figures, however small it is.
pub fn precise(value: f64) -> String {
    let digits = if value == 0.0 { 0.0 } else { 3.0 - value.abs().log10().floor() };
    let text = if digits > 7.0 { format!("{value:.2e}") } else { format!("{value:.*}", digits.max(0.0) as usize) };
    let text = if digits > 0.0 && digits <= 7.0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    text.replace('-', "−")
}

/// A count with commas between its thousands.
pub fn count(count: impl TryInto<u64>) -> String {
    let mut text = count.try_into().unwrap_or(u64::MAX).to_string();
    for at in (1..text.len()).rev().skip(2).step_by(3).collect::<Vec<_>>() {
        text.insert(at, ',');
    }
    text
}

/// A count and what is counted, as in `1 node` and `2 passes`.
pub fn counted(how_many: impl TryInto<u64>, thing: &str) -> String {
    match count(how_many).as_str() {
        "1" => format!("1 {thing}"),
        many if thing == "leaf" => format!("{many} leaves"),
        many if thing == "child" => format!("{many} children"),
        many => format!("{many} {thing}{}", if thing.ends_with(['s', 'x']) { "es" } else { "s" }),
    }
}

/// A share as a whole percentage.
pub fn percent(share: f64) -> String {
    if share.is_nan() { "–".into() } else { format!("{:.0}%", share * 100.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([999u32, 1_000, 123_456, 1_234_567].map(count), ["999", "1,000", "123,456", "1,234,567"]);
        assert_eq!([-0.0001, -1.5, 250.0, f64::INFINITY].map(number), ["0", "−1.500", "250.0", "∞"]);
        assert_eq!(
            [0.0, 200.0, 0.087_051, -1.25e-7, 12_345.6].map(precise),
            ["0", "200", "0.08705", "−1.25e−7", "12346"]
        );
        assert_eq!([0.0, 10.0, 0.25, 1e7].map(short_number), ["0", "10", "0.25", "1.00e7"]);
        assert_eq!([counted(1, "pass"), counted(2, "pass"), counted(0, "node")], ["1 pass", "2 passes", "0 nodes"]);
    }
}
