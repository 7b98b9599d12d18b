//! The plots of a tournament.

use plyscope_lab::tournament::Standings;

use super::{Curve, Curves, Figure, Scale, colour};
use crate::Palette;

/// Rating against training, as in Figure 2 of the paper on bandit linear optimization. Without runs it is the ratings
/// alone, the best first.
pub fn rating_figure(world: &str, standings: &Standings, palette: &Palette) -> Figure {
    let trained = standings.families().into_iter().map(|family| {
        (family.name, family.points.iter().map(|&(episodes, elo, _)| (episodes as f64, elo)).collect(), None)
    });
    let (mut lines, has_runs): (Vec<_>, _) =
        (trained.collect(), standings.rows.iter().any(|row| row.entrant.trained.is_some()));
    let others = standings.ranked().into_iter().filter(|row| row.entrant.trained.is_none());
    let mut categories = Vec::new();
    for row in others {
        if has_runs {
            lines.push((row.entrant.name.clone(), Vec::new(), Some(row.elo.value)));
        } else {
            lines.push((row.entrant.name.clone(), vec![(categories.len() as f64, row.elo)], None));
            categories.push((categories.len() + 1).to_string());
        }
    }
    let curve = |(index, (name, points, baseline))| Curve { name, colour: colour(index, palette), points, baseline };
    let (x, note) = match has_runs {
        true => (
            "games of self-play",
            "Means over the seeds, with 95% bands. Dashes show the entrants that were not trained.",
        ),
        false => ("rank", "Whiskers are 95% intervals."),
    };
    let curves = lines.into_iter().enumerate().map(curve).collect();
    let plot = Curves {
        title: "Elo".into(),
        x: x.into(),
        reach: 0.0,
        categories,
        is_ordered: has_runs,
        scale: Scale::Linear,
        curves,
    };
    Figure { title: format!("A tournament in {world}"), note: note.into(), plots: vec![plot] }
}
