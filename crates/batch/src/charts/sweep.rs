//! The figures of a sweep.

use plyscope_draw::{
    Palette,
    chart::{Chart, ChartKind, Figure, YAxis},
};
use plyscope_run::network;

use super::{Along, Family, Quantity, chart, learning_curves, series};
use crate::{
    eval::Measure,
    sweep::{Cell, Outcome},
    training::RunState,
};

/// The keys and the values that a cell takes on its first axis.
fn place(cell: &Cell) -> (String, String) {
    let settings = cell.settings.iter().take(1).flat_map(|spec| spec.values());
    let (keys, values): (Vec<_>, Vec<_>) =
        settings.map(|(key, value)| (key, network::short_name(&value.to_string()))).unzip();
    (keys.join(", "), values.join(", "))
}

/// A figure for each set of lines that run along the same settings. A line is a grid with its other axes held still.
pub fn sweep_plots(title: &str, outcomes: &[Outcome], palette: &Palette) -> Vec<Figure> {
    let name = |cell: &Cell| {
        [cell.grid.clone(), cell.describe(1)].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")
    };
    let places = |line: &[Outcome]| line.iter().map(|outcome| place(&outcome.cell)).collect::<Vec<_>>();
    let mut groups: Vec<Vec<&[Outcome]>> = Vec::new();
    let baseline = outcomes.iter().find(|outcome| outcome.cell.is_baseline).map_or("", |outcome| &outcome.cell.grid);
    for line in outcomes.chunk_by(|a, b| name(&a.cell) == name(&b.cell)).filter(|line| !line[0].cell.is_baseline) {
        match groups.iter_mut().find(|group| places(group[0]) == places(line)) {
            Some(group) => group.push(line),
            None => groups.push(vec![line]),
        }
    }
    let figure = |lines: &Vec<&[Outcome]>| {
        let (keys, categories): (Vec<_>, Vec<_>) = places(lines[0]).into_iter().unzip();
        let is_ordered = categories.iter().all(|values| values.split(", ").all(|value| value.parse::<f64>().is_ok()));
        let plot = |title: &str, scale, of: fn(&Outcome) -> Option<Measure>| {
            let curve = |(index, line): (usize, &&[Outcome])| {
                let points =
                    line.iter().enumerate().filter_map(|(x, outcome)| Some((x as f64, of(outcome)?))).collect();
                series(name(&line[0].cell), palette.line(index), points, None)
            };
            let kind = ChartKind::Estimates { categories: categories.clone(), is_ordered };
            Chart { kind, ..chart(title.into(), keys[0].clone(), scale, lines.iter().enumerate().map(curve).collect()) }
        };
        let plots = if lines[0][0].solved_rate.is_some() {
            vec![
                plot("Solved", YAxis::Percent, |outcome| outcome.solved_rate),
                plot("Nodes to a solution", YAxis::Linear, |outcome| outcome.mean_nodes),
            ]
        } else if lines[0][0].mean_error.is_some() {
            vec![
                plot("Error of the value", YAxis::Log, |outcome| outcome.mean_error),
                plot("Nodes on level one", YAxis::Log, |outcome| outcome.mean_level_one),
                plot("Nodes on level two", YAxis::Linear, |outcome| outcome.mean_level_two),
            ]
        } else if lines[0][0].mean_gain.is_some() {
            vec![
                plot("Mean return", YAxis::Linear, |outcome| outcome.mean_return),
                plot(&format!("Over the baseline in the same episode: {baseline}"), YAxis::Linear, |outcome| {
                    outcome.mean_gain
                }),
            ]
        } else {
            vec![plot("Mean return", YAxis::Linear, |outcome| outcome.mean_return)]
        };
        Figure { title: title.into(), note: "Whiskers are 95% intervals.".into(), plots }
    };
    groups.iter().map(figure).collect()
}

/// The learning curves of the cells that train, if any does.
pub fn sweep_curves(title: &str, outcomes: &[Outcome], palette: &Palette) -> Option<Figure> {
    let trained: Vec<_> = outcomes.iter().filter(|outcome| !outcome.runs.is_empty()).collect();
    let runs: Vec<Vec<_>> = trained.iter().map(|outcome| outcome.runs.iter().map(RunState::read).collect()).collect();
    let families = trained.iter().zip(&runs).enumerate().map(|(index, (outcome, runs))| Family {
        name: outcome.cell.label(),
        colour: palette.line(index),
        runs: runs.iter().map(RunState::rounds).collect(),
    });
    let families: Vec<_> = families.collect();
    let score = if trained.first()?.solved_rate.is_some() { Quantity::Solved } else { Quantity::Return };
    let plots = [score, Quantity::Loss].map(|quantity| learning_curves(&families, quantity, Along::Samples)).into();
    Some(Figure {
        title: title.into(),
        note: "Means over the seeds, with 95% bands. Dashes show the untrained network.".into(),
        plots,
    })
}
