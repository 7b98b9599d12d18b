//! A matrix game as JSON, as a table from a spreadsheet, or as typed on one line.

use plyscope_search::exploitability;
use serde::{Deserialize, Serialize};

use super::{Equilibrium, solve::solve};

/// The most actions of one player.
pub const MOST_ACTIONS: usize = 64;
const LARGEST: f64 = 1e12;
const LARGEST_TEXT: usize = 4 << 20;

/// A zero-sum game for two in normal form.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Payoffs {
    /// What it is called.
    #[serde(default)]
    pub name: Option<String>,
    /// What the column player pays the row player, row by row.
    pub payoff: Vec<Vec<f64>>,
    /// The names of the rows.
    #[serde(default)]
    pub rows: Vec<String>,
    /// The names of the columns.
    #[serde(default)]
    pub columns: Vec<String>,
}

impl Payoffs {
    /// A game without names.
    pub fn unnamed(payoff: Vec<Vec<f64>>) -> Self {
        Self { payoff, ..Self::default() }
    }

    /// Reads a file's text, which is JSON or a table.
    pub fn read(text: &str) -> Result<Self, String> {
        if text.len() > LARGEST_TEXT {
            return Err(format!("a matrix takes at most {} MB", LARGEST_TEXT >> 20));
        }
        if text.trim_start().starts_with('{') {
            return serde_json::from_str::<Self>(text).map_err(|error| error.to_string())?.checked();
        }
        table(text)?.checked()
    }

    /// Reads one line, with `;` between its rows.
    pub fn typed(text: &str) -> Result<Self, String> {
        Self::read(&text.replace(';', "\n")).map_err(|cause| cause.replace("line ", "row "))
    }

    /// Reads one payoff: a decimal with a point or a comma, a percentage or a fraction.
    pub fn number(text: &str) -> Option<f64> {
        let plain = |text: &str| {
            text.trim().replace(',', ".").replace('−', "-").parse::<f64>().ok().filter(|number| number.is_finite())
        };
        match (text.split_once('/'), text.trim().strip_suffix('%')) {
            (Some((above, below)), _) => Some(plain(above)? / plain(below)?),
            (_, Some(percent)) => Some(plain(percent)? / 100.0),
            _ => plain(text),
        }
    }

    /// The line that [`Payoffs::typed`] reads.
    pub fn line(&self) -> String {
        let quoted = |name: &String| format!("\"{}\"", name.replace('"', "'").replace([';', '\n'], " "));
        let row = |(name, payoffs): (&String, &Vec<f64>)| {
            [quoted(name)].into_iter().chain(payoffs.iter().map(f64::to_string)).collect::<Vec<_>>()
        };
        let lines =
            [self.columns.iter().map(quoted).collect()].into_iter().chain(self.rows.iter().zip(&self.payoff).map(row));
        lines.map(|cells: Vec<_>| cells.join(" ")).collect::<Vec<_>>().join("; ")
    }

    /// The same game with a name for every action, if it is sound.
    pub fn checked(mut self) -> Result<Self, String> {
        let (rows, columns) = (self.payoff.len(), self.payoff.first().map_or(0, Vec::len));
        if let Some(row) = self.payoff.iter().position(|row| row.len() != columns) {
            return Err(format!("row {} has {} payoffs, and the first has {columns}", row + 1, self.payoff[row].len()));
        }
        if ![rows, columns].iter().all(|side| (1..=MOST_ACTIONS).contains(side)) {
            return Err(format!("a matrix has 1 to {MOST_ACTIONS} rows and columns, and this is {rows}×{columns}"));
        }
        if let Some(payoff) = self.payoff.iter().flatten().find(|payoff| !(..=LARGEST).contains(&payoff.abs())) {
            return Err(format!("the payoff {payoff:e} is not within ±{LARGEST:e}"));
        }
        for (names, count, what) in [(&mut self.rows, rows, "row"), (&mut self.columns, columns, "column")] {
            if names.is_empty() {
                *names = (1..=count).map(|number| format!("{}{number}", &what[..1])).collect();
            } else if names.len() != count {
                return Err(format!("there are {count} {what}s, and {} names for them", names.len()));
            }
            names.iter_mut().for_each(|name| *name = name.trim().to_owned());
            if names.contains(&String::new()) {
                return Err(format!("a {what} has no name"));
            }
            if let Some(twice) =
                (1..count).find(|&later| names[..later].iter().any(|name| name.eq_ignore_ascii_case(&names[later])))
            {
                return Err(format!("two {what}s are called `{}`", names[twice]));
            }
        }
        Ok(self)
    }

    /// The lowest payoff and the highest.
    pub fn range(&self) -> [f64; 2] {
        self.payoff
            .iter()
            .flatten()
            .fold([f64::MAX, f64::MIN], |[low, high], &payoff| [low.min(payoff), high.max(payoff)])
    }

    /// What best replies would gain against the row player's strategy and the column player's, if these fit.
    pub fn exploitability(&self, strategies: &[Vec<f64>]) -> Option<f64> {
        let [rows, columns] = strategies else { return None };
        let fits = rows.len() == self.payoff.len() && self.payoff.iter().all(|row| row.len() == columns.len());
        fits.then(|| exploitability(|row, column| self.payoff[row][column], rows, columns))
    }

    /// An exact equilibrium. There may be others, with the same value.
    pub fn equilibrium(&self) -> Equilibrium {
        solve(&self.payoff, self.range())
    }
}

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

/// Rows of numbers, perhaps in brackets, perhaps under a title and a row of names, and perhaps each after its name.
fn table(text: &str) -> Result<Payoffs, String> {
    let text = if text.trim_start().starts_with('[') {
        text.replace(['[', ';'], " ").replace("],", "\n").replace(']', "\n")
    } else {
        text.to_owned()
    };
    let lines = (1..).zip(text.lines()).filter(|(_, line)| {
        !line.trim().is_empty() && !line.starts_with("sep=") && !line.trim_start().starts_with('#')
    });
    // The last line is sure to hold payoffs, so it shows how they are parted.
    let sample = lines.clone().last().map_or("", |(_, line)| line.trim());
    let separator = ['\t', ';', ','].into_iter().find(|&mark| cells(sample, Some(mark)).len() > 1);
    let mut lines: Vec<_> = lines
        .map(|(place, line)| (place, line, cells(line, separator)))
        .filter(|(.., cells)| !cells.is_empty())
        .collect();
    // With spaces between them, quotes mark names. In a spreadsheet's file they may stand around anything.
    let value = |(text, is_quoted): &Cell| Payoffs::number(text).filter(|_| !is_quoted || separator.is_some());
    let has_names = lines.last().is_some_and(|(.., cells)| value(&cells[0]).is_none());
    let width = lines.last().map_or(0, |(.., cells)| cells.len() - usize::from(has_names));
    let is_heading = |cells: &[Cell]| cells[0].0.is_empty() || cells.iter().all(|cell| value(cell).is_none());
    let headings = lines.iter().take_while(|(.., cells)| is_heading(cells)).count().min(lines.len().saturating_sub(1));
    let (mut game, mut above) = (Payoffs::default(), lines.drain(..headings).collect::<Vec<_>>());
    if let Some((.., names)) = above.pop_if(|(.., cells)| cells.len() == width || has_names && cells.len() == width + 1)
    {
        game.columns = names[names.len() - width..].iter().map(|cell| cell.0.clone()).collect();
    }
    game.name = above.first().map(|(_, line, _)| line.trim_matches([' ', '\t', ',', ';', '"']).to_owned());
    for (place, _, cells) in &lines {
        let (name, payoffs) = cells.split_at(usize::from(has_names));
        let payoff = |cell: &Cell| {
            value(cell)
                .ok_or_else(|| format!("line {place}: `{}` is no number", cell.0.chars().take(40).collect::<String>()))
        };
        game.rows.extend(name.iter().map(|cell| cell.0.clone()));
        game.payoff.push(payoffs.iter().map(payoff).collect::<Result<_, _>>()?);
    }
    match lines.first() {
        None => Err("there is no payoff".into()),
        Some((place, ..)) if width == 0 => Err(format!("line {place}: it has no number")),
        Some(_) => Ok(game),
    }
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
            "sep=;\n0,5;-1;\n2;0,25;\n;;\n",
            "\"0,5\",\"-1\"\n\"2\",\"0,25\"",
            "[[0.5, -1], [2, 0.25]]",
            "[[ 0.5  -1. ]\n [ 2.    0.25]]",
            "# a comment\n1/2\t−1\n2\t25%",
            "My game\n,1,2\nup,0.5,-1\ndown,2,0.25",
            "left right\nup 0.5 -1\ndown 2 0.25",
            r#"{"name": "a", "payoff": [[0.5, -1], [2, 0.25]], "value": 0.25}"#,
        ] {
            assert_eq!(
                Payoffs::read(text).map(|game| game.payoff),
                Ok(vec![vec![0.5, -1.0], vec![2.0, 0.25]]),
                "{text}"
            );
        }
        let game = Payoffs::read("My game,,\n,go left,2\nup,0.5,-1\ndown,2,0.25").unwrap();
        assert_eq!(
            (game.name.as_deref(), game.columns.join("|"), game.rows.join("|")),
            (Some("My game"), "go left|2".into(), "up|down".into())
        );
        assert_eq!(Payoffs::typed(&game.line()), Ok(Payoffs { name: None, ..game }));
    }

    #[test]
    fn mistakes_name_their_place() {
        for (text, cause) in [
            ("1 2\n3 x", "line 2: `x` is no number"),
            ("1 2\n3", "row 2 has 1 payoffs"),
            ("1,,2\n3,4,5", "line 1: `` is no number"),
            ("1 1/0", "not within"),
            (" \n", "no payoff"),
            ("hello", "no number"),
            ("a a\n1 2", "two columns are called `a`"),
            (r#"{"payoff": [[1]], "rows": ["a", "b"]}"#, "2 names"),
        ] {
            let error = Payoffs::read(text).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }

    proptest! {
        #[test]
        fn any_text_gives_a_sound_game_or_an_error(text in "[01a ,;\t\n\"/\\[\\]#.-]{0,24}") {
            if let Ok(game) = Payoffs::read(&text) {
                prop_assert!(game.equilibrium().value.is_finite() && game.rows.len() == game.payoff.len());
            }
        }
    }
}
