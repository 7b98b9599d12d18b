//! All of training that needs no libtorch: its configuration, starting the trainer, and watching its runs.

mod config;
mod trainer;
mod watch;

pub use config::{Score, TrainingConfig};
pub use trainer::{Hardware, Trainer, claim_run};
pub use watch::{RunState, Watcher, runs_at};
