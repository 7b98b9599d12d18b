//! Movies, pictures and tables from searches. It works from traces alone, so it serves every world and planner, live
//! or recorded, and needs no display.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod dot;
mod episode;
mod events;
mod ffmpeg;
mod gif;
mod movie;
mod options;
mod point;
mod raster;
mod saved_game;
mod still;
mod svg;
mod tables;

use std::path::{Path, PathBuf};

use plyscope_core::{Error, SearchError};
use plyscope_draw::View;
use plyscope_system::files::Output;

pub use episode::FrozenEpisode;
pub use options::{Format, Options};
pub use point::Point;
pub use still::figure_files;

/// Called with the work done and the total. Returns false to cancel.
pub type Progress<'a> = &'a mut dyn FnMut(u64, u64) -> bool;

/// Gives the episodes to export, one at a time, so that only one is in memory.
pub type Episodes<'a> = &'a mut dyn ExactSizeIterator<Item = Result<FrozenEpisode, Error>>;

/// One file to make.
#[derive(Clone, Debug)]
pub struct Job {
    /// What kind of file.
    pub(crate) format: Format,
    /// What it holds, and how that looks.
    pub options: Options,
    /// What the window shows, if the job comes from there. Its cursor takes the place of the option `at`.
    pub view: Option<View>,
}

impl Job {
    /// A job that goes by its options alone.
    pub fn new(format: Format, options: Options) -> Self {
        Self { format, options, view: None }
    }

    /// Whether the file can hold many episodes. Other jobs use only the first that they are given.
    pub fn spans_episodes(&self) -> bool {
        self.format == Format::Events || self.format == Format::Table && self.options.is_table_of_all()
    }

    /// Whether the option called `key` has a bearing on this job.
    pub fn uses(&self, key: &str) -> bool {
        let is_table = self.format == Format::Table;
        let is_limit = matches!(key, "max_depth" | "min_visits");
        let of_moves = is_table && self.options.is_table_of_moves();
        self.format.options().contains(&key)
            && !(of_moves && key == "at" || is_limit && (of_moves || self.options.is_plot()))
    }

    /// How many moves of an episode the job needs, if it does not need them all.
    pub fn moves_needed(&self) -> Option<u32> {
        let point = match self.format {
            Format::Gif | Format::Mp4 | Format::WebM => self.options.to(),
            _ if self.spans_episodes() || matches!(self.format, Format::Solution | Format::SavedGame) => return None,
            _ => self.options.at(),
        };
        point.ok()?.move_number()
    }

    /// Checks the options.
    pub fn check(&self) -> Result<(), Error> {
        self.options.check(self.format)
    }

    /// Checks the options, and that `path` can be written and is none of `inputs`, before any long work.
    pub fn prepare(&self, path: &Path, inputs: &[PathBuf]) -> Result<Output, Error> {
        self.check()?;
        if matches!(self.format, Format::Mp4 | Format::WebM) {
            ffmpeg::codec(self.format)?;
        }
        Output::create(path, inputs)
    }

    /// Makes the file, and gives what the user should be warned of. If it fails or is cancelled, nothing is written.
    pub fn run(&self, episodes: Episodes<'_>, output: Output, progress: Progress<'_>) -> Result<Vec<String>, Error> {
        tracing::info!(format = ?self.format, path = %output.path().display(), "writing an export");
        if self.spans_episodes() {
            let write = if self.format == Format::Events { events::write } else { tables::write_all };
            return output.write(|out| write(self, episodes, out, progress)).map(|()| Vec::new());
        }
        let episode = episodes.next().unwrap_or_else(|| Err(Error::Input("there is no episode to export".into())))?;
        let warnings = match self.format {
            Format::Gif | Format::Mp4 | Format::WebM => movie::make(self, &episode, output, progress)?,
            Format::Solution => return tables::solution(self, &episode, output),
            Format::SavedGame => return saved_game::write(self, &episode, output),
            _ => still::make(self, &episode, output)?,
        };
        Ok(warnings.into_iter().collect())
    }
}

/// Reports progress, and fails if the answer is to stop.
fn go_on(progress: Progress<'_>, done: u64, total: u64) -> Result<(), Error> {
    if progress(done, total) { Ok(()) } else { Err(SearchError::Cancelled.into()) }
}
