//! The plots of a tuning.

use plyscope_core::format;
use plyscope_draw::{
    Palette,
    chart::{Figure, YAxis},
};

use super::{chart, series};
use crate::tuning::{Trial, Tuned};

/// Wins, losses and ties by level against each baseline, as in Figure 3 of the paper on pessimistic scenarios.
pub fn tuning_figure(planner: &str, tuned: &Tuned, palette: &Palette) -> Figure {
    let plot = |(baseline, trials): &(String, Vec<Trial>)| {
        let outcomes = [("wins", palette.sides[0]), ("losses", palette.sides[1]), ("ties", palette.muted)];
        let curve = |(outcome, (name, colour)): (usize, (&str, _))| {
            let points = trials.iter().filter_map(|trial| Some((trial.level.into(), trial.rates()[outcome]?)));
            series(name.into(), colour, points.collect(), None)
        };
        let series = outcomes.into_iter().enumerate().map(curve).collect();
        chart(format!("Against {baseline}"), "level of pessimism".into(), YAxis::Percent, series)
    };
    let games: usize = tuned.0.iter().flat_map(|(_, trials)| trials).take(1).flat_map(|trial| trial.tally).sum();
    Figure {
        title: format!("{planner} by its level of pessimism"),
        note: format!(
            "{} for each point, with the seats swapped. Bands are 95% intervals.",
            format::counted(games, "game")
        ),
        plots: tuned.0.iter().map(plot).collect(),
    }
}

/// The result of a tuning.
pub fn best_level(tuned: &Tuned) -> String {
    let sentence = |(level, (baseline, _)): (u32, &(String, _))| format!("Level {level} did best against {baseline}.");
    tuned.best().zip(tuned.0.first()).map(sentence).unwrap_or_default()
}
