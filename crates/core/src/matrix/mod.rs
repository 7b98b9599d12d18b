//! Zero-sum games for two players in normal form, and their equilibria.

mod solve;

use serde::{Deserialize, Serialize};
pub use solve::Equilibrium;
use solve::solve;

/// The most actions of one player.
pub const MAX_ACTIONS: usize = 64;

const LARGEST: f64 = 1e12;

/// A zero-sum game for two in normal form.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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

    /// The same game with a name for every action, if it is sound.
    pub fn checked(mut self) -> Result<Self, String> {
        let rows = self.payoff.len();
        let columns = self.payoff.first().map_or(0, Vec::len);
        if let Some(row) = self.payoff.iter().position(|row| row.len() != columns) {
            return Err(format!("row {} has {} payoffs, and the first has {columns}", row + 1, self.payoff[row].len()));
        }
        if ![rows, columns].iter().all(|side| (1..=MAX_ACTIONS).contains(side)) {
            return Err(format!("a matrix has 1 to {MAX_ACTIONS} rows and columns, and this is {rows}×{columns}"));
        }
        let mut payoffs = self.payoff.iter().flatten().enumerate();
        if let Some((index, payoff)) = payoffs.find(|(_, payoff)| !(..=LARGEST).contains(&payoff.abs())) {
            let row = index / columns + 1;
            let column = index % columns + 1;
            return Err(format!("row {row}, column {column}: the payoff {payoff:e} is not within ±{LARGEST:e}"));
        }
        for (names, count, what) in [(&mut self.rows, rows, "row"), (&mut self.columns, columns, "column")] {
            if names.is_empty() {
                *names = (1..=count).map(|number| format!("{}{number}", &what[..1])).collect();
            } else if names.len() != count {
                return Err(format!("there are {count} {what}s, and {} names for them", names.len()));
            }
            names.iter_mut().for_each(|name| *name = name.trim().to_owned());
            if let Some(index) = names.iter().position(String::is_empty) {
                return Err(format!("{what} {} begins with an empty cell, for its name or a payoff", index + 1));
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
        let payoffs = self.payoff.iter().flatten();
        payoffs.fold([f64::MAX, f64::MIN], |[low, high], &payoff| [low.min(payoff), high.max(payoff)])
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

/// What the two players together would gain if each gave its best reply to the other's strategy. It is 0 at an
/// equilibrium. `payoff` is the row player's, for a row and a column.
pub fn exploitability(payoff: impl Fn(usize, usize) -> f64, rows: &[f64], columns: &[f64]) -> f64 {
    let mean = |shares: &[f64], of: &dyn Fn(usize) -> f64| -> f64 {
        shares.iter().enumerate().map(|(index, share)| share * of(index)).sum()
    };
    let best_row = (0..rows.len()).map(|row| mean(columns, &|column| payoff(row, column))).fold(f64::MIN, f64::max);
    let best_column = (0..columns.len()).map(|column| mean(rows, &|row| payoff(row, column))).fold(f64::MAX, f64::min);
    (best_row - best_column).max(0.0)
}
