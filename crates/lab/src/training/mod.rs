//! All of training that needs no libtorch: its settings, the samples, the run's folder, and starting the trainer.

mod course;
mod folder;
pub(crate) mod imitation;
mod lessons;
mod metrics;
mod q_learning;
mod settings;
mod trainer;
mod watch;

pub use course::{Course, Score};
pub use folder::{Activity, Checkpoint, Order, Report, RunFolder};
pub use imitation::{Exercise, Fork, GATE_SHIFT, Join, Tape};
pub(crate) use lessons::collect;
pub use lessons::{Lesson, Sample};
pub use metrics::Metrics;
pub use q_learning::Sequel;
pub use settings::{Head, Optimiser, Settings, Start, Target};
pub use trainer::{Hardware, Trainer};
pub use watch::{RunState, Watcher, runs_at};
