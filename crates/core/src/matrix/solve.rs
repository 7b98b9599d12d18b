//! The exact equilibrium of a matrix game, by the simplex method.

/// Smaller numbers are rounding.
const TINY: f64 = 1e-11;

/// A pair of strategies that neither player gains by leaving.
#[derive(Clone, Debug, PartialEq)]
pub struct Equilibrium {
    /// The row player's, and the column player's.
    pub strategies: [Vec<f64>; 2],
    /// The row player's mean payoff.
    pub value: f64,
}

/// With the payoffs moved into 1 to 2, the column player maximises Σy subject to A·y ≤ 1, and the row player's strategy
/// is the dual. The origin is feasible and the optimum bounded, so one phase does, and Bland's rule keeps it from cycling.
pub(super) fn solve(payoff: &[Vec<f64>], [low, high]: [f64; 2]) -> Equilibrium {
    let rows = payoff.len();
    let columns = payoff[0].len();
    let span = if high > low { high - low } else { 1.0 };
    let constraint = |(row, payoffs): (usize, &Vec<f64>)| {
        let slacks = (0..rows).map(|slack| f64::from(slack == row));
        payoffs.iter().map(|payoff| 1.0 + (payoff - low) / span).chain(slacks).chain([1.0]).collect()
    };
    let mut tableau: Vec<Vec<f64>> = payoff.iter().enumerate().map(constraint).collect();
    tableau.push([vec![-1.0; columns], vec![0.0; rows + 1]].concat());
    let (mut basis, last): (Vec<_>, _) = ((columns..columns + rows).collect(), columns + rows);
    while let Some(entering) = (0..last).find(|&column| tableau[rows][column] < -TINY) {
        let ratio = |row: usize| tableau[row][last] / tableau[row][entering];
        let bounding = (0..rows).filter(|&row| tableau[row][entering] > 1e-9);
        let least = bounding.clone().map(ratio).fold(f64::INFINITY, f64::min);
        let Some(leaving) = bounding.filter(|&row| ratio(row) <= least + TINY).min_by_key(|&row| basis[row]) else {
            break;
        };
        let pivot: Vec<_> = tableau[leaving].iter().map(|entry| entry / tableau[leaving][entering]).collect();
        for row in &mut tableau {
            let factor = row[entering];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        (tableau[leaving], basis[leaving]) = (pivot, entering);
    }
    let basic = |column| basis.iter().position(|&basic| basic == column).map_or(0.0, |row| tableau[row][last]);
    let strategies =
        [tableau[rows][columns..last].to_vec(), (0..columns).map(basic).collect()].map(|weights: Vec<f64>| {
            let total: f64 = weights.iter().filter(|&&weight| weight > TINY).sum();
            weights.iter().map(|&weight| if weight > TINY { weight / total } else { 0.0 }).collect::<Vec<_>>()
        });
    let against =
        |payoffs: &Vec<f64>| payoffs.iter().zip(&strategies[1]).map(|(payoff, share)| payoff * share).sum::<f64>();
    let value = payoff.iter().zip(&strategies[0]).map(|(payoffs, share)| against(payoffs) * share).sum();
    Equilibrium { strategies, value }
}

#[cfg(test)]
mod tests {
    use crate::matrix::exploitability;
    use proptest::prelude::*;

    use crate::matrix::Payoffs;

    proptest! {
        /// Few different payoffs make the ties that trouble the simplex method.
        #[test]
        fn no_reply_gains_on_the_equilibrium(
            entries in prop::collection::vec(-1000..1000, 144),
            (rows, columns) in (1..=12_usize, 1..=12_usize),
            levels in prop::sample::select(vec![1, 2, 3, 1000]),
        ) {
            let row = |entries: &[i32]| entries.iter().map(|entry| f64::from(entry % levels)).collect();
            let payoff: Vec<Vec<f64>> = entries.chunks(columns).take(rows).map(row).collect();
            let [x, y] = Payoffs::unnamed(payoff.clone()).equilibrium().strategies;
            prop_assert!([&x, &y].iter().all(|shares| (shares.iter().sum::<f64>() - 1.0).abs() < 1e-9));
            prop_assert!(exploitability(|row, column| payoff[row][column], &x, &y) < 1e-7);
        }
    }
}
