//! A run's `metrics.csv`.

use std::fmt;

use serde::{Deserialize, Serialize};

/// One round of training. Counts run from the start of the run, and all else is of this round.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Metrics {
    /// Rounds done.
    pub round: u64,
    /// Updates done.
    pub updates: u64,
    /// Episodes played or labelled.
    pub episodes: u64,
    /// Samples collected.
    pub samples: u64,
    /// Seconds spent, without pauses.
    pub seconds: f64,
    /// The mean of the value loss and the weighted policy loss together.
    pub loss: Option<f32>,
    /// The mean squared error of the values.
    pub value_loss: Option<f32>,
    /// The policy's cross-entropy.
    pub policy_loss: Option<f32>,
    /// The share of self-play episodes solved.
    pub solved_rate: Option<f32>,
    /// Their mean sum of rewards.
    pub mean_return: Option<f32>,
    /// Samples collected a second.
    pub samples_per_second: Option<f32>,
    /// Updates a second.
    pub updates_per_second: Option<f32>,
    /// The mean number of states that self-play gave the device at once.
    pub mean_batch: Option<f32>,
    /// At a checkpoint, the share of validation episodes solved.
    pub valid_solved_rate: Option<f32>,
    /// Their mean sum of rewards.
    pub valid_return: Option<f32>,
    /// Their mean expansions until a solution was found.
    pub valid_nodes: Option<f32>,
}

impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.0} s, update {}, {} samples", self.seconds, self.updates, self.samples)?;
        let percent = |rate: f32| format!("{:.1}%", rate * 100.0);
        let parts = [
            self.loss.map(|loss| format!(", loss {loss:.4}")),
            self.solved_rate.map(|rate| format!(", self-play solves {}", percent(rate))),
            self.valid_return.map(|mean| format!("; validation returns {mean:.2}")),
            self.valid_solved_rate.map(|rate| format!(" and solves {}", percent(rate))),
            self.valid_nodes.map(|nodes| format!(" with {nodes:.1} nodes")),
        ];
        parts.iter().flatten().try_for_each(|part| f.write_str(part))
    }
}
