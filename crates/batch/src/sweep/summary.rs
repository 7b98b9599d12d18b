//! A cell's episodes as means with intervals.

use std::collections::HashMap;

use plyscope_core::Error;
use plyscope_system::{files::spreadsheet_text, run_folder::RunFolder, table};

use super::{Cell, run::Row};
use crate::eval::Measure;

/// The results of one cell. The three kinds of work are counted until a solution is found, over the solved episodes.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The cell.
    pub cell: Cell,
    /// The episodes played, of all seeds.
    pub episodes: usize,
    /// The share solved, in a puzzle.
    pub solved_rate: Option<Measure>,
    /// The sum of the rewards.
    pub mean_return: Option<Measure>,
    /// The return less the baseline's in the same episode, if the sweep has one.
    pub mean_gain: Option<Measure>,
    /// Where a search only predicts, its distance from the true value.
    pub mean_error: Option<Measure>,
    /// Its outcomes at depth 1.
    pub mean_level_one: Option<Measure>,
    /// Its outcomes at depth 2.
    pub mean_level_two: Option<Measure>,
    /// Passes.
    pub mean_passes: Option<Measure>,
    /// Expansions.
    pub mean_nodes: Option<Measure>,
    /// Distinct states.
    pub mean_states: Option<Measure>,
    /// The time of all its searches.
    pub seconds: f64,
    /// Each seed's training run, if it trains.
    pub runs: Vec<RunFolder>,
}

impl Outcome {
    pub(super) fn new(
        cell: Cell,
        seeds: &[Vec<&Row>],
        baseline: &HashMap<(u64, u32), f64>,
        runs: Vec<RunFolder>,
    ) -> Self {
        let measure = |of: &dyn Fn(&Row) -> Option<f64>, over: fn(&[f64]) -> Option<Measure>| {
            let samples: Vec<Vec<f64>> =
                seeds.iter().map(|rows| rows.iter().filter_map(|row| of(row)).collect()).collect();
            let means: Vec<_> = samples.iter().filter_map(|samples| Some(over(samples)?.value)).collect();
            // Episodes of one seed share a network, so the spread between seeds can be the larger one.
            let pooled = over(&samples.concat())?;
            let between = Measure::mean(&means).and_then(|mean| mean.interval);
            let interval = pooled.interval.into_iter().chain(between).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            Some(Measure { interval, ..pooled })
        };
        let rate = |hits: &[f64]| Measure::rate(hits.iter().sum::<f64>() as usize, hits.len());
        let work = |of| measure(of, Measure::mean).map(|mean| mean.within(0.0, f64::INFINITY));
        Self {
            episodes: seeds.iter().map(Vec::len).sum(),
            solved_rate: measure(&|row| row.solved.map(f64::from), rate).map(|rate| rate.within(0.0, 1.0)),
            mean_return: measure(&|row| row.error.is_none().then_some(row.total_reward), Measure::mean),
            mean_gain: measure(&|row| Some(row.total_reward - baseline.get(&(row.seed, row.episode))?), Measure::mean)
                .filter(|_| !cell.is_baseline),
            mean_error: work(&|row| row.error),
            mean_level_one: work(&|row| row.level_one.map(f64::from)),
            mean_level_two: work(&|row| row.level_two.map(f64::from)),
            mean_passes: work(&|row| Some(row.passes? as f64)),
            mean_nodes: work(&|row| Some(row.nodes? as f64)),
            mean_states: work(&|row| Some(row.states? as f64)),
            seconds: seeds.iter().flatten().map(|row| row.seconds).sum(),
            cell,
            runs,
        }
    }

    /// Each measure with the name that it has in JSON and CSV.
    pub fn measures(&self) -> [(&'static str, Option<Measure>); 9] {
        [
            ("solved_rate", self.solved_rate),
            ("mean_return", self.mean_return),
            ("mean_passes", self.mean_passes),
            ("mean_nodes", self.mean_nodes),
            ("mean_states", self.mean_states),
            ("mean_gain", self.mean_gain),
            ("mean_error", self.mean_error),
            ("mean_level_one", self.mean_level_one),
            ("mean_level_two", self.mean_level_two),
        ]
    }
}

/// A row for each cell, with a column for each key that varies.
pub fn csv(outcomes: &[Outcome]) -> Result<Vec<u8>, Error> {
    let settings = |outcome: &Outcome| -> Vec<(String, String)> {
        let values = outcome.cell.settings.iter().flat_map(|spec| spec.values());
        values.map(|(key, value)| (key.to_owned(), value.to_string())).collect()
    };
    let mut keys = Vec::new();
    for (key, _) in outcomes.iter().flat_map(settings) {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    let mut header = vec!["grid".to_owned()];
    header.extend(keys.clone());
    header.push("episodes".into());
    for (name, _) in outcomes.iter().take(1).flat_map(Outcome::measures) {
        header.extend(["", "_low", "_high"].map(|end| format!("{name}{end}")));
    }
    header.extend(["seconds", "published"].map(String::from));
    let safe = |text: &str| if text.parse::<f64>().is_ok() { text.to_owned() } else { spreadsheet_text(text) };
    let mut rows = vec![header];
    for outcome in outcomes {
        let settings = settings(outcome);
        let mut row = vec![safe(&outcome.cell.grid)];
        for key in &keys {
            row.push(settings.iter().find(|(name, _)| name == key).map_or(String::new(), |(_, value)| safe(value)));
        }
        row.push(outcome.episodes.to_string());
        for (_, measure) in outcome.measures() {
            let ends = measure.and_then(|measure| measure.interval);
            let numbers = [measure.map(|measure| measure.value), ends.map(|ends| ends[0]), ends.map(|ends| ends[1])];
            row.extend(numbers.map(|number| number.map_or(String::new(), |number| number.to_string())));
        }
        row.extend([outcome.seconds.to_string(), safe(&outcome.cell.published)]);
        rows.push(row);
    }
    table::encode(&rows, false)
}
