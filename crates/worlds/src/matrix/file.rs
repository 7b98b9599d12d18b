//! A matrix game as JSON, as a table, in Gambit's `.nfg`, or as typed on one line.

use plyscope_core::{matrix::Payoffs, text::with_lower_keys};

use super::{nfg, table};

const LARGEST_TEXT: usize = 4 << 20;

/// Reads a file's text, which is JSON, Gambit's `.nfg` or a table. Of a constant-sum game it keeps the row
/// player's payoffs.
pub fn read_payoffs(text: &str) -> Result<Payoffs, String> {
    if text.len() > LARGEST_TEXT {
        return Err(format!("a matrix takes at most {} MB", LARGEST_TEXT >> 20));
    }
    if text.trim_start().starts_with('{') {
        return serde_json::from_str::<Payoffs>(&with_lower_keys(text)).map_err(|error| error.to_string())?.checked();
    }
    if nfg::is_nfg(text) { nfg::read(text) } else { table::read(text) }?.checked()
}

/// Reads one line, with `;` between its rows.
pub(crate) fn typed_payoffs(text: &str) -> Result<Payoffs, String> {
    read_payoffs(&text.replace(';', "\n")).map_err(|cause| cause.replace("line ", "row "))
}

/// Reads one payoff: a decimal with a point or a comma, a percentage or a fraction.
pub fn read_payoff(text: &str) -> Option<f64> {
    let plain = |text: &str| {
        text.trim().replace(',', ".").replace('−', "-").parse::<f64>().ok().filter(|number| number.is_finite())
    };
    match (text.split_once('/'), text.trim().strip_suffix('%')) {
        (Some((above, below)), _) => Some(plain(above)? / plain(below)?),
        (_, Some(percent)) => Some(plain(percent)? / 100.0),
        _ => plain(text),
    }
}

/// The game as it can be typed on one line, with `;` between its rows.
pub fn payoffs_line(game: &Payoffs) -> String {
    let quoted = |name: &String| format!("\"{}\"", name.replace('"', "'").replace([';', '\n'], " "));
    let row = |(name, payoffs): (&String, &Vec<f64>)| {
        [quoted(name)].into_iter().chain(payoffs.iter().map(f64::to_string)).collect::<Vec<_>>()
    };
    let lines =
        [game.columns.iter().map(quoted).collect()].into_iter().chain(game.rows.iter().zip(&game.payoff).map(row));
    lines.map(|cells: Vec<_>| cells.join(" ")).collect::<Vec<_>>().join("; ")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_table_is_read_as_people_write_it() {
        for text in [
            "0.5 -1\n2  0.25\n",
            "0.5,-1\n\n2, 0.25",
            "```\n0,500;-1\n---;---\n2,000;0,25\n```",
            "sep=;\n0,5;-1;\n2;0,25;\n;;\n",
            "\"0,5\",\"-1\"\n\"2\",\"0,25\"",
            "[[0.5, -1], [2, 0.25]]",
            "array([[ 0.5, -1. ],\n [ 2. , 0.25]])",
            "[0.5 -1; 2 0.25]",
            "0.5 -1; 2 0.25\n",
            ",0,1\n0,0.5,-1\n1,2,0.25",
            "| | a | b |\n|---|:-:|---|\n| x | 0.5 | -1 |\n| y | 2 | 0.25 |",
            "My game\nleft right\n0.5 -1\n2 0.25",
            "[[ 0.5  -1. ]\n [ 2.    0.25]]",
            "# a comment\n1/2\t−1\n2\t25%",
            "My game\n,1,2\nup,0.5,-1\ndown,2,0.25",
            "left right\nup 0.5 -1\ndown 2 0.25",
            r#"{"name": "a", "payoff": [[0.5, -1], [2, 0.25]], "value": 0.25}"#,
        ] {
            assert_eq!(
                read_payoffs(text).map(|game| game.payoff),
                Ok(vec![vec![0.5, -1.0], vec![2.0, 0.25]]),
                "{text}"
            );
        }
        let game = read_payoffs("My game,,\n,go left,2\nup,0.5,-1\ndown,2,0.25").unwrap();
        assert_eq!(
            (game.name.as_deref(), game.columns.join("|"), game.rows.join("|")),
            (Some("My game"), "go left|2".into(), "up|down".into())
        );
        assert_eq!(typed_payoffs(&payoffs_line(&game)), Ok(Payoffs { name: None, ..game }));
    }

    #[test]
    fn mistakes_name_their_place() {
        for (text, cause) in [
            ("1 2\n3 x", "line 2: `x` is no number"),
            ("1 2\n3", "row 2 has 1 payoffs"),
            ("1,,2\n3,4,5", "line 1: `` is no number"),
            (",a,b\nx,$1,$2\ny,0,3", "line 2: `$1` is no number"),
            (",a,b\nx,N/A,N/A\ny,0,3", "line 2: `N/A` is no number"),
            ("1 1/0", "row 1, column 2: the payoff inf is not within"),
            (" \n", "no payoff"),
            ("hello", "line 1: `hello` holds no payoff"),
            ("1;2\n1,500;3", "line 2: `1,500` may have a mark for thousands"),
            ("0,5;2\n1.500;3", "line 2: `1.500` may have a mark for thousands"),
            ("#DIV/0!,1\n2,3", "line 1: `#DIV/0!` is no number"),
            ("\"two\nlines\",1,2\nb,3,4", "line 1: a quote is not closed"),
            ("a,1,2\nTotal,1,2", "line 2: `Total` looks like a sum"),
            ("a a\n1 2", "two columns are called `a`"),
            (r#"{"payoff": [[1]], "rows": ["a", "b"]}"#, "2 names"),
        ] {
            let error = read_payoffs(text).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }

    proptest! {
        #[test]
        fn any_text_gives_a_sound_game_or_an_error(text in "[012aé ,;\t\n\"/()\\\\\\[\\]#.-]{0,24}") {
            if let Ok(game) = read_payoffs(&text) {
                prop_assert!(game.equilibrium().value.is_finite() && game.rows.len() == game.payoff.len());
            }
        }
    }
}
