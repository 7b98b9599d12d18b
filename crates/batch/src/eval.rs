//! Many episodes on all cores, and their statistics.

use std::{cmp::Ordering, ops::Range};

use plyscope_core::{Effort, Error, Game, SearchError};
use plyscope_run::{Episode, PlannerSetup, WorldFactory};
use plyscope_system::{files::spreadsheet_text, table};
use rayon::prelude::*;

/// The normal quantile of a two-sided 95% interval.
pub(crate) const Z: f64 = 1.959_964;

/// One episode of an evaluation.
#[derive(Clone, Debug)]
pub struct Row {
    /// The episode's number.
    pub(crate) index: u32,
    /// What its level is called.
    pub(crate) title: String,
    /// How it went.
    pub episode: Episode,
}

/// An episode, with what a table needs to know of its game.
#[derive(Clone, Debug)]
pub struct Played {
    pub(crate) title: String,
    pub(crate) is_puzzle: bool,
    pub(crate) is_match: bool,
    pub(crate) episode: Episode,
}

impl Played {
    fn new(game: &Game, episode: Episode) -> Self {
        let traits = game.traits();
        Self { title: game.title.clone(), is_puzzle: traits.puzzle, is_match: traits.players > 1, episode }
    }

    /// Plays `game`. With `stops_at_prediction`, a world in which a search only predicts gets one move.
    pub(crate) fn of(game: &Game, setup: &PlannerSetup, stops_at_prediction: bool) -> Result<Self, Error> {
        let predicts = stops_at_prediction && game.traits().prediction && setup.estimate.is_some();
        let episode =
            if predicts { PlannerSetup { most_moves: 1, ..setup.clone() }.play(game) } else { setup.play(game) };
        Ok(Self::new(game, episode?))
    }
}

/// A mean or a rate with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measure {
    /// The mean or rate.
    pub value: f64,
    /// Absent for the mean of a single sample.
    pub interval: Option<[f64; 2]>,
}

impl Measure {
    /// The mean with Student's t interval.
    pub fn mean(samples: &[f64]) -> Option<Self> {
        let count = samples.len() as f64;
        let value = samples.iter().sum::<f64>() / count;
        let interval = (samples.len() > 1).then(|| {
            let variance = samples.iter().map(|sample| (sample - value).powi(2)).sum::<f64>() / (count - 1.0);
            let half = t_quantile(samples.len() - 1) * (variance / count).sqrt();
            [value - half, value + half]
        });
        (!samples.is_empty()).then_some(Self { value, interval })
    }

    /// The same, with its interval cut to what is possible.
    pub fn within(self, low: f64, high: f64) -> Self {
        Self { interval: self.interval.map(|ends| ends.map(|end| end.clamp(low, high))), ..self }
    }

    /// The rate with Wilson's interval, which holds near 0 and 1.
    pub(crate) fn rate(hits: usize, count: usize) -> Option<Self> {
        if count == 0 {
            return None;
        }
        let value = hits as f64 / count as f64;
        let spread = Z * Z / count as f64;
        let centre = (value + spread / 2.0) / (1.0 + spread);
        let half = (spread * value * (1.0 - value) + spread * spread / 4.0).sqrt() / (1.0 + spread);
        let interval = [(centre - half).clamp(0.0, value), (centre + half).clamp(value, 1.0)];
        Some(Self { value, interval: Some(interval) })
    }
}

/// From a table where the Cornish-Fisher series is poor, and within 0.1% by that series above.
fn t_quantile(freedom: usize) -> f64 {
    let n = freedom as f64;
    let series = Z + 2.372_272 / n + 2.822_502 / n.powi(2) + 2.555_85 / n.powi(3);
    [12.706, 4.303, 3.182, 2.776, 2.571].get(freedom - 1).copied().unwrap_or(series)
}

/// The results of many episodes.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The episodes played, in order. There is at least one.
    pub rows: Vec<Row>,
    /// The episodes whose level is broken, with the cause.
    pub skipped: Vec<(u32, Error)>,
    /// Whether the world has solved states.
    pub puzzle: bool,
    /// Whether it is a game for two.
    pub is_match: bool,
}

impl Evaluation {
    /// Has `play` play each of `episodes`, on the current thread pool, and calls `progress` after each.
    pub fn run(
        factory: &WorldFactory,
        seed: u64,
        episodes: Range<u32>,
        play: &(dyn Fn(&Game) -> Result<Episode, Error> + Sync),
        progress: &(dyn Fn() + Sync),
    ) -> Result<Self, Error> {
        let play = |index| match factory.game(seed, index) {
            Ok(game) => play(&game).map(|episode| Ok(Played::new(&game, episode))),
            Err(cause) => Ok(Err(cause)),
        };
        Self::gather(episodes, &play, progress)
    }

    /// Like [`Self::run`], but `play` takes an episode's number. Its inner error means a broken level, which is skipped.
    pub fn gather(
        episodes: Range<u32>,
        play: &(dyn Fn(u32) -> Result<Result<Played, Error>, Error> + Sync),
        progress: &(dyn Fn() + Sync),
    ) -> Result<Self, Error> {
        let play = |index| {
            let outcome = play(index).map_err(|cause| match cause {
                Error::Search(SearchError::Unsuited(_) | SearchError::Cancelled) | Error::Param(_) => cause,
                _ => Error::Input(format!("episode {index}: {cause}")),
            })?;
            progress();
            Ok((index, outcome))
        };
        // Episodes differ in length a hundredfold, so they are handed out one at a time.
        let outcomes = episodes.into_par_iter().with_max_len(1).map(play).collect::<Result<Vec<_>, Error>>()?;
        let mut evaluation = Self { rows: Vec::new(), skipped: Vec::new(), puzzle: false, is_match: false };
        for (index, outcome) in outcomes {
            match outcome {
                Ok(Played { title, is_puzzle, is_match, episode }) => {
                    evaluation.puzzle |= is_puzzle;
                    evaluation.is_match |= is_match;
                    evaluation.rows.push(Row { index, title, episode });
                }
                Err(cause) => evaluation.skipped.push((index, cause)),
            }
        }
        if evaluation.rows.is_empty() {
            let none = Error::Input("there is no episode to play".into());
            return Err(evaluation.skipped.into_iter().next().map_or(none, |(_, cause)| cause));
        }
        Ok(evaluation)
    }

    /// The mean of a number, over the episodes that have one.
    pub fn mean(&self, of: impl Fn(&Episode) -> Option<f64>) -> Option<Measure> {
        Measure::mean(&self.rows.iter().filter_map(|row| of(&row.episode)).collect::<Vec<_>>())
    }

    /// The mean of one kind of work until the solution was found, over the solved episodes.
    pub fn mean_effort(&self, of: impl Fn(Effort) -> u64) -> Option<Measure> {
        self.mean(|episode| episode.effort_to_solve.map(|effort| of(effort) as f64))
            .map(|mean| mean.within(0.0, f64::INFINITY))
    }

    /// The share of episodes solved.
    pub fn solved_rate(&self) -> Option<Measure> {
        Measure::rate(self.rows.iter().filter(|row| row.episode.solved).count(), self.rows.len())
    }

    /// The finished games that the planner won, lost and tied.
    pub fn tally(&self) -> [usize; 3] {
        let count = |order| {
            let finished = self.rows.iter().filter(|row| !row.episode.waits);
            finished.filter(|row| row.episode.lead.partial_cmp(&0.0) == Some(order)).count()
        };
        [Ordering::Greater, Ordering::Less, Ordering::Equal].map(count)
    }

    /// One row for each episode, with a header.
    pub fn csv(&self) -> Result<Vec<u8>, Error> {
        let header = "episode,title,return,moves,solved,passes,nodes,states,seconds,slowest_move_ms,error\n";
        let record = |Row { index, title, episode }: &Row| {
            let effort = |of: fn(Effort) -> u64| episode.effort_to_solve.map(of);
            (
                (*index, spreadsheet_text(title), episode.total_reward, episode.moves, episode.solved),
                (effort(|work| work.passes), effort(|work| work.expansions), effort(|work| work.states)),
                (episode.time.as_secs_f64(), episode.slowest_move.as_secs_f64() * 1e3, episode.error),
            )
        };
        Ok([header.into(), table::encode(&self.rows.iter().map(record).collect::<Vec<_>>(), false)?].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_the_textbook() {
        let close = |measure: Option<Measure>, [low, high]: [f64; 2]| {
            let interval = measure.unwrap().interval.unwrap();
            assert!((interval[0] - low).abs() < 1e-3 && (interval[1] - high).abs() < 1e-3, "{interval:?}");
        };
        close(Measure::rate(81, 263), [0.2553, 0.3662]);
        close(Measure::rate(10, 10), [0.7225, 1.0]);
        close(Measure::mean(&[1.0, 2.0, 3.0]), [-0.484, 4.484]);
        assert!((t_quantile(6) - 2.447).abs() < 3e-3 && (t_quantile(30) - 2.042).abs() < 1e-3);
        assert_eq!(Measure::rate(0, 0), None);
        assert_eq!((Measure::mean(&[]), Measure::mean(&[1.0]).unwrap().interval), (None, None));
    }
}
