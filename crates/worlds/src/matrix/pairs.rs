//! Cells that hold both players' payoffs, and how to tell them from decimal commas and fractions.

use super::{cells::Cell, table::Row};
use crate::matrix::read_payoff;

/// How far two sums may differ by rounding, relative to the payoffs in them.
const TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    /// `(3, 1)`
    Parentheses,
    /// `3,1`, which is also a number with a decimal comma.
    Comma,
    /// `3/1`, which is also a fraction.
    Slash,
}

/// The row player's payoff and the column player's.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub(super) notation: Notation,
    texts: [&'a str; 2],
    payoffs: [f64; 2],
}

impl<'a> Pair<'a> {
    pub(super) fn read(text: &'a str) -> Option<Self> {
        let within = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let bare = within.unwrap_or(text);
        let mark = [';', ',', '/'].into_iter().find(|&mark| bare.contains(mark))?;
        let (first, second) = bare.split_once(mark)?;
        if second.contains(mark) || first.contains('%') != second.contains('%') {
            return None;
        }
        let notation = match mark {
            _ if within.is_some() => Notation::Parentheses,
            '/' => Notation::Slash,
            _ => Notation::Comma,
        };
        let payoff = |text| read_payoff(text).filter(|payoff| payoff.is_finite());
        Some(Self { notation, texts: [first, second], payoffs: [payoff(first)?, payoff(second)?] })
    }

    /// Whether the text makes no sense as a single number.
    fn cannot_be_number(&self, text: &str) -> bool {
        match self.notation {
            Notation::Parentheses => true,
            Notation::Comma => text.contains('/') || read_payoff(text).is_none(),
            Notation::Slash => self.payoffs[1] <= 0.0,
        }
    }

    /// Whether the text only makes sense as a decimal, as `-0,5` and `1,05` do.
    fn must_be_decimal(&self) -> bool {
        let [whole, decimals] = self.texts;
        self.notation == Notation::Comma
            && (["-0", "−0"].contains(&whole) || decimals.len() > 1 && decimals.starts_with('0'))
    }
}

/// The index of the first pair whose sum is not that of the first pair.
pub(super) fn first_other_sum(pairs: &[[f64; 2]]) -> Option<usize> {
    let &[first_row, first_column] = pairs.first()?;
    pairs.iter().position(|&[row, column]| {
        let size = [row, column, first_row, first_column].into_iter().map(f64::abs).fold(0.0, f64::max);
        ((row + column) - (first_row + first_column)).abs() > TOLERANCE * size
    })
}

/// The row player's payoffs if the cells are pairs, or `None` if they are meant as single numbers.
pub(super) fn read(rows: &[Row<'_>], separator: Option<char>) -> Result<Option<Vec<Vec<f64>>>, String> {
    let cells: Vec<(usize, &Cell)> =
        rows.iter().flat_map(|&(line, cells)| cells.iter().map(move |cell| (line, cell))).collect();
    let pairs = cells.iter().map(|(_, cell)| Pair::read(&cell.text)).collect::<Option<Vec<_>>>();
    let Some(pairs) = pairs.filter(|pairs| !pairs.is_empty()) else { return Ok(None) };
    let payoffs: Vec<_> = pairs.iter().map(|pair| pair.payoffs).collect();
    let other_sum = first_other_sum(&payoffs);
    let (first_line, first) = cells[0];

    let is_certain = pairs.iter().zip(&cells).any(|(pair, (_, cell))| pair.cannot_be_number(&cell.text));
    let meaning = if is_certain { Meaning::Pairs } else { guess(&pairs, other_sum.is_none(), rows.len(), separator) };
    match (meaning, other_sum) {
        (Meaning::Numbers, _) => Ok(None),
        (Meaning::Doubtful, _) => {
            let [row, column] = pairs[0].texts;
            let (number, fix) = match pairs[0].notation {
                Notation::Slash => ("a fraction", "one of the fractions as a decimal"),
                _ => ("a number with a decimal comma", "numbers with a decimal point"),
            };
            let unequal = if other_sum.is_some() { ". As pairs, the cells are no constant-sum game" } else { "" };
            Err(format!(
                "line {first_line}: `{}` may be {number} or a pair of payoffs. \
                Write {fix}, or pairs as `({row:.20}, {column:.20})`{unequal}",
                first.excerpt()
            ))
        }
        (Meaning::Pairs, Some(index)) => {
            let (line, cell) = cells[index];
            let column = cells[..=index].iter().filter(|(other, _)| *other == line).count();
            Err(format!(
                "line {line}, payoff {column}: the pair `{}` has another sum than the first, `{}`. \
                Only constant-sum games can be played",
                cell.excerpt(),
                first.excerpt()
            ))
        }
        (Meaning::Pairs, None) => {
            let mut row_payoffs = payoffs.iter().map(|&[row, _]| row);
            Ok(Some(rows.iter().map(|(_, cells)| row_payoffs.by_ref().take(cells.len()).collect()).collect()))
        }
    }
}

enum Meaning {
    Numbers,
    Pairs,
    Doubtful,
}

/// Guesses whether cells that parse both ways are numbers or pairs.
fn guess(pairs: &[Pair<'_>], is_constant_sum: bool, rows: usize, separator: Option<char>) -> Meaning {
    let first = pairs[0];
    let Some(second) = pairs.iter().find(|pair| pair.payoffs != first.payoffs) else { return Meaning::Numbers };
    let is_one_line = rows == 1 || rows == pairs.len();
    if is_one_line || pairs.iter().any(|pair| pair.must_be_decimal() || pair.notation != first.notation) {
        return Meaning::Numbers;
    }
    // Semicolons part the cells where the comma is the decimal mark.
    let are_numbers_usual = first.notation == Notation::Slash || separator == Some(';');
    if is_constant_sum {
        // Two different numbers often have the same sum by chance, and three seldom do.
        let has_third = pairs.iter().any(|pair| ![first.payoffs, second.payoffs].contains(&pair.payoffs));
        return if has_third && !are_numbers_usual { Meaning::Pairs } else { Meaning::Doubtful };
    }
    if !is_symmetric(pairs, rows) && (are_numbers_usual || look_like_decimals(pairs)) {
        Meaning::Numbers
    } else {
        Meaning::Doubtful
    }
}

/// Whether the pairs make a game that is the same for both players, as the prisoner's dilemma is.
fn is_symmetric(pairs: &[Pair<'_>], rows: usize) -> bool {
    let is_mirrored =
        |(index, pair): (usize, &Pair<'_>)| pair.payoffs[0] == pairs[index % rows * rows + index / rows].payoffs[1];
    rows.checked_mul(rows) == Some(pairs.len()) && pairs.iter().enumerate().all(is_mirrored)
}

/// Whether the two sides of the commas are too unlike to be two players' payoffs: only one has signs, or one is
/// far larger.
fn look_like_decimals(pairs: &[Pair<'_>]) -> bool {
    let largest = |side: usize| pairs.iter().map(|pair| pair.payoffs[side]).fold(0.0, f64::max);
    let wholes = largest(0);
    let decimals = largest(1);
    pairs.iter().any(|pair| pair.payoffs[0] < 0.0) || wholes.max(decimals) > 3.0 * wholes.min(decimals)
}
