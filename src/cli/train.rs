//! `plyscope train`, which hands its arguments to `plyscope-train`.

use std::{ffi::OsString, process::Command};

use plyscope_batch::training::Trainer;

use super::Failure;

/// Train a network for a scene's first planner, or resume a run
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Train {
    /// `plyscope train --help` lists them
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Train {
    pub fn run(self) -> Result<(), Failure> {
        let trainer = Trainer::find()?;
        Err(trainer.failure(&exec_trainer(trainer.command().args(self.arguments))).into())
    }
}

/// Returns only if the command cannot start. Signals then reach the trainer itself, so none leaves it running.
#[cfg(unix)]
fn exec_trainer(command: &mut Command) -> std::io::Error {
    std::os::unix::process::CommandExt::exec(command)
}

#[cfg(not(unix))]
fn exec_trainer(command: &mut Command) -> std::io::Error {
    _ = super::interrupt::watch();
    match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}
