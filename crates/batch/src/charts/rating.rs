//! The plots of a tournament.

use plyscope_core::format::{count, counted};
use plyscope_draw::{
    Palette,
    chart::{Chart, ChartKind, Figure, YAxis},
};

use super::{chart, series};
use crate::{eval::Measure, tournament::Standings};

/// Rating against training, as in Figure 2 of the paper on bandit linear optimization. Without runs it is the ratings
/// alone, the best first.
pub fn rating_figure(world: &str, standings: &Standings, palette: &Palette) -> Figure {
    let trained = standings.families().into_iter().map(|family| {
        (family.name, family.points.iter().map(|&(episodes, elo, _)| (episodes as f64, elo)).collect(), None)
    });
    let mut lines: Vec<_> = trained.collect();
    let has_runs = standings.rows.iter().any(|row| row.entrant.trained.is_some());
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
    let curve = |(index, (name, points, baseline))| series(name, palette.line(index), points, baseline);
    let (x, note) = match has_runs {
        true => (
            "games of self-play",
            "Means over the seeds, with 95% bands. Dashes show the entrants that were not trained.",
        ),
        false => ("rank", "Whiskers are 95% intervals."),
    };
    let curves = lines.into_iter().enumerate().map(curve).collect();
    let plot = Chart {
        kind: ChartKind::Estimates { categories, is_ordered: has_runs },
        ..chart("Elo".into(), x.into(), YAxis::Linear, curves)
    };
    Figure { title: format!("A tournament in {world}"), note: note.into(), plots: vec![plot] }
}

/// A rating, and its interval.
pub fn rating(elo: Measure) -> [String; 2] {
    let whole = |points: f64| format!("{:.0}", points.round() + 0.0).replace('-', "−");
    [whole(elo.value), elo.interval.map_or(String::new(), |[low, high]| format!("{} to {}", whole(low), whole(high)))]
}

/// How the games of a tournament went, by seat.
pub fn seats(standings: &Standings, players: &[&str]) -> String {
    let [first, second, tied] = standings.by_seat;
    let name = |seat: usize| players.iter().skip(seat).step_by(2).copied().collect::<Vec<_>>().join(" and ");
    let games = counted(first + second + tied, "game");
    format!(
        "{games}: {} won {}, {} {}, and {} tied. The mean rating is 0.",
        name(0),
        count(first),
        name(1),
        count(second),
        count(tied)
    )
}
