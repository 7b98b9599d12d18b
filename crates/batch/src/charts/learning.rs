//! Learning curves, as in Figures 2 and 4 of the Shoot Tree Search paper.

use plyscope_draw::{
    Colour,
    chart::{Chart, YAxis},
};
use plyscope_system::run_folder::Metrics;

use super::chart;
use crate::eval::Measure;

/// Rounds are noisy, so a curve has at most this many points, each the mean of its stretch.
const STRETCHES: usize = 60;

/// Runs that differ only in their seeds.
#[derive(Clone, Debug)]
pub struct Family<'a> {
    /// Its name in the key.
    pub name: String,
    /// Its colour.
    pub colour: Colour,
    /// Each seed's rounds.
    pub runs: Vec<&'a [Metrics]>,
}

/// What runs along the x axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Along {
    /// Samples collected, as in the paper.
    #[default]
    Samples,
    /// Updates made.
    Updates,
    /// Time spent.
    Minutes,
}

impl Along {
    /// Its name.
    pub fn name(self) -> &'static str {
        ["samples", "updates", "minutes"][self as usize]
    }

    fn of(self, row: &Metrics) -> f64 {
        [row.samples as f64, row.updates as f64, row.seconds / 60.0][self as usize]
    }
}

/// What a learning curve shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// The loss.
    Loss,
    /// The share of self-play episodes solved, or of validation episodes where there is no self-play.
    Solved,
    /// The mean return, from the same episodes.
    Return,
    /// Expansions until a solution is found, in validation.
    Nodes,
    /// Samples collected a second.
    Speed,
}

impl Quantity {
    /// Its title, and what it is in full.
    pub fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Loss => ("Loss", "The mean loss of each round's updates, on a logarithmic scale."),
            Self::Solved => (
                "Solved",
                "The share of self-play episodes solved, or of validation episodes where there is no self-play. Dashes show the untrained network.",
            ),
            Self::Return => (
                "Return",
                "The mean return of self-play episodes, or of validation episodes where there is no self-play. Dashes show the untrained network.",
            ),
            Self::Nodes => (
                "Nodes to a solution",
                "The mean expansions until a solution is found, in each checkpoint's validation episodes.",
            ),
            Self::Speed => (
                "Samples a second",
                "The samples collected in each round, over the time of its episodes and its updates.",
            ),
        }
    }

    /// Its values in the rounds that have one.
    fn series(self, rounds: &[Metrics], along: Along) -> Vec<(f64, f64)> {
        let has_self_play = rounds.iter().any(|row| row.mean_return.is_some());
        let value = |row: &Metrics| match (self, has_self_play) {
            (Self::Loss, _) => row.loss,
            (Self::Solved, true) => row.solved_rate,
            (Self::Solved, false) => row.valid_solved_rate,
            (Self::Return, true) => row.mean_return,
            (Self::Return, false) => row.valid_return,
            (Self::Nodes, _) => row.valid_nodes,
            (Self::Speed, _) => row.samples_per_second,
        };
        rounds
            .iter()
            .filter_map(|row| Some((along.of(row), f64::from(value(row).filter(|value| value.is_finite())?))))
            .collect()
    }

    fn untrained(self, rounds: &[Metrics]) -> Option<f64> {
        let first = rounds.first().filter(|row| row.updates == 0)?;
        match self {
            Self::Solved => first.valid_solved_rate.map(f64::from),
            Self::Return => first.valid_return.map(f64::from),
            _ => None,
        }
    }
}

/// One curve for each family: the mean over its seeds, with Student's interval.
pub fn learning_curves(families: &[Family<'_>], quantity: Quantity, along: Along) -> Chart {
    let curve = |family: &Family<'_>| {
        let untrained: Vec<_> = family.runs.iter().filter_map(|rounds| quantity.untrained(rounds)).collect();
        let series: Vec<_> = family.runs.iter().map(|rounds| quantity.series(rounds, along)).collect();
        let mut points = across_seeds(&series);
        for (_, measure) in points.iter_mut().filter(|_| quantity == Quantity::Solved) {
            *measure = measure.within(0.0, 1.0);
        }
        super::series(family.name.clone(), family.colour, points, Measure::mean(&untrained).map(|mean| mean.value))
    };
    let scale = match quantity {
        Quantity::Loss | Quantity::Nodes => YAxis::Log,
        Quantity::Solved => YAxis::Percent,
        _ => YAxis::Linear,
    };
    let title = quantity.describe().0.into();
    let x = along.name().into();
    let runs = families.iter().flat_map(|family| &family.runs);
    let reach = runs.filter_map(|rounds| Some(along.of(rounds.last()?))).fold(0.0, f64::max);
    Chart { reach, help: quantity.describe().1, ..chart(title, x, scale, families.iter().map(curve).collect()) }
}

/// The longest series sets the points. Each seed gives its mean around one, or else its line between two of its own.
fn across_seeds(seeds: &[Vec<(f64, f64)>]) -> Vec<(f64, Measure)> {
    let reach = |series: &&Vec<(f64, f64)>| series.last().map_or(f64::MIN, |last| last.0);
    let Some(longest) = seeds.iter().max_by(|a, b| reach(a).total_cmp(&reach(b))) else { return Vec::new() };
    let begun = seeds.iter().filter(|series| !series.is_empty()).count();
    let point = |stretch: &[(f64, f64)]| {
        let first = stretch[0].0;
        let last = stretch[stretch.len() - 1].0;
        let x = stretch.iter().map(|point| point.0).sum::<f64>() / stretch.len() as f64;
        let value = |series: &Vec<(f64, f64)>| {
            let start = series.partition_point(|point| point.0 < first);
            let end = series.partition_point(|point| point.0 <= last);
            if start < end {
                return Some(series[start..end].iter().map(|point| point.1).sum::<f64>() / (end - start) as f64);
            }
            let before = series.get(start.checked_sub(1)?)?;
            let after = series.get(start)?;
            Some(before.1 + (after.1 - before.1) * (x - before.0) / (after.0 - before.0))
        };
        // Where only a few seeds have got to, their mean would look like a turn of the curve.
        let values =
            Some(seeds.iter().filter_map(value).collect::<Vec<_>>()).filter(|values| values.len() * 2 > begun)?;
        Some((x, Measure::mean(&values)?))
    };
    longest.chunks(longest.len().div_ceil(STRETCHES).max(1)).filter_map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_meet_at_the_points_that_most_of_them_reach() {
        let points = across_seeds(&[vec![(0.0, 1.0), (2.0, 3.0), (4.0, 5.0)], vec![(1.0, 0.0), (3.0, 2.0)]]);
        let summary: Vec<_> = points.iter().map(|(x, mean)| (*x, mean.value, mean.interval.is_some())).collect();
        assert_eq!(summary, [(2.0, 2.0, true)]);
        assert!((points[0].1.interval.unwrap()[1] - 14.706).abs() < 1e-9);
    }

    #[test]
    fn a_long_run_is_averaged_in_stretches() {
        let points = across_seeds(&[(0..600).map(|round| (f64::from(round), f64::from(round % 2))).collect()]);
        assert_eq!(points.len(), STRETCHES);
        assert!(points.iter().all(|(_, mean)| mean.value == 0.5));
    }
}
