//! Elo ratings by maximum likelihood, in the model of Bradley and Terry.

use crate::eval::{Measure, Z};

/// Elo points for each unit of log-odds.
const POINTS: f64 = 400.0 / std::f64::consts::LN_10;
/// Everyone is given so many drawn games, spread over its opponents. They keep a perfect score's rating finite.
const DRAWN_GAMES: f64 = 1.0;

/// The ratings, with a mean of 0. `points[a][b]` is what `a` scored against `b`, a tie being a half for each. The
/// intervals come from the curvature of the likelihood. There must be two players or more.
pub(super) fn ratings(points: &[Vec<f64>]) -> Vec<Measure> {
    let count = points.len();
    let scored = |a: usize, b: usize| points[a][b] + DRAWN_GAMES / 2.0 / (count - 1) as f64;
    let (mut strengths, mut covariance) = (vec![0.0_f64; count], Vec::new());
    for _ in 0..200 {
        // A constant in every entry pins the mean, which the likelihood leaves free.
        let (mut slope, mut curvature) = (vec![0.0; count], vec![vec![1.0 / count as f64; count]; count]);
        for (a, b) in (0..count).flat_map(|a| (0..count).filter(move |&b| b != a).map(move |b| (a, b))) {
            let games = scored(a, b) + scored(b, a);
            let chance = 1.0 / (1.0 + (strengths[b] - strengths[a]).exp());
            slope[a] += scored(a, b) - games * chance;
            curvature[a][a] += games * chance * (1.0 - chance);
            curvature[a][b] -= games * chance * (1.0 - chance);
        }
        covariance = inverse(curvature);
        let steps: Vec<f64> =
            covariance.iter().map(|row| row.iter().zip(&slope).map(|(entry, slope)| entry * slope).sum()).collect();
        // Newton's steps are kept short, since a long one can overshoot.
        let longest = steps.iter().fold(0.0, |longest, step| step.abs().max(longest));
        strengths.iter_mut().zip(steps).for_each(|(strength, step)| *strength += step / longest.max(1.0));
        if longest < 1e-9 {
            break;
        }
    }
    let rating = |(player, strength): (usize, &f64)| {
        let half = Z * (covariance[player][player] - 1.0 / count as f64).max(0.0).sqrt();
        Measure { value: strength * POINTS, interval: Some([strength - half, strength + half].map(|end| end * POINTS)) }
    };
    strengths.iter().enumerate().map(rating).collect()
}

/// The inverse of a positive definite matrix, by Gauss and Jordan's elimination in place.
fn inverse(mut matrix: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for index in 0..matrix.len() {
        let pivot = std::mem::replace(&mut matrix[index][index], 1.0);
        let pivot_row: Vec<_> = matrix[index].iter().map(|entry| entry / pivot).collect();
        for row in &mut matrix {
            let factor = std::mem::take(&mut row[index]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, pivot_row)| *entry -= factor * pivot_row);
        }
        matrix[index] = pivot_row;
    }
    matrix
}

#[cfg(test)]
mod tests {
    use plyscope_core::{Stream, seeded};
    use rand::RngExt;

    use super::*;

    #[test]
    fn three_wins_in_four_are_191_points_and_a_perfect_score_is_finite() {
        let rated = ratings(&[vec![0.0, 7500.0], vec![2500.0, 0.0]]);
        assert!((rated[0].value - 95.4).abs() < 0.1 && (rated[0].value + rated[1].value).abs() < 1e-9, "{rated:?}");
        let perfect = ratings(&[vec![0.0, 500.0, 500.0], vec![0.0, 0.0, 500.0], vec![0.0; 3]]);
        assert!(perfect.is_sorted_by(|a, b| a.value > b.value) && perfect[0].value < 2000.0, "{perfect:?}");
    }

    #[test]
    fn about_95_intervals_in_100_hold_the_true_rating() {
        let truth = [-250.0, -60.0, 0.0, 110.0, 200.0_f64];
        let rng = &mut seeded(1, 0, Stream::Play);
        let mut held = 0;
        for _ in 0..400 {
            let mut points = vec![vec![0.0; 5]; 5];
            for (a, b) in (0..5 * 5 * 10).map(|game| (game % 5, game / 5 % 5)).filter(|(a, b)| a != b) {
                let wins = rng.random_bool(1.0 / (1.0 + 10f64.powf((truth[b] - truth[a]) / 400.0)));
                *if wins { &mut points[a][b] } else { &mut points[b][a] } += 1.0;
            }
            let holds = |(rating, truth): &(Measure, f64)| {
                rating.interval.is_some_and(|[low, high]| (low..high).contains(truth))
            };
            held += ratings(&points).into_iter().zip(truth).filter(holds).count();
        }
        assert!((1860..1950).contains(&held), "{held} of 2,000");
    }
}
