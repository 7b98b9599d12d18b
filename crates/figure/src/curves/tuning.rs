//! The plots of a tuning.

use plyscope_lab::tuning::{Trial, Tuned};

use super::{Curve, Curves, Figure, Scale};
use crate::Palette;

/// Wins, losses and ties by level against each baseline, as in Figure 3 of the paper on pessimistic scenarios.
pub fn tuning_figure(planner: &str, tuned: &Tuned, palette: &Palette) -> Figure {
    let plot = |(baseline, trials): &(String, Vec<Trial>)| {
        let outcomes = [("wins", palette.sides[0]), ("losses", palette.sides[1]), ("ties", palette.muted)];
        let curve = |(outcome, (name, colour)): (usize, (&str, _))| {
            let points = trials.iter().filter_map(|trial| Some((trial.level.into(), trial.rates()[outcome]?)));
            Curve { name: name.into(), colour, points: points.collect(), baseline: None }
        };
        Curves {
            title: format!("Against {baseline}"),
            x: "level of pessimism".into(),
            reach: 0.0,
            categories: Vec::new(),
            is_ordered: true,
            scale: Scale::Percent,
            curves: outcomes.into_iter().enumerate().map(curve).collect(),
        }
    };
    let games: usize = tuned.0.iter().flat_map(|own| &own.1).take(1).flat_map(|trial| trial.tally).sum();
    Figure {
        title: format!("{planner} by its level of pessimism"),
        note: format!(
            "{} for each point, with the seats swapped. Bands are 95% intervals.",
            crate::words::counted(games, "game")
        ),
        plots: tuned.0.iter().map(plot).collect(),
    }
}
