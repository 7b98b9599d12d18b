//! `plyscope work`, which a cluster's driver runs on each worker.

use std::io::{self, BufRead};

use plyscope_batch::cluster::Worker;

use super::{Failure, output};

/// Play the episodes that a cluster's driver sends on standard input
#[derive(clap::Args)]
pub struct Work;

impl Work {
    pub fn run(self) -> Result<(), Failure> {
        let mut worker = Worker::default();
        io::stdin().lock().lines().try_for_each(|task| output::print(&worker.answer(&task?)))
    }
}
