//! The debugger's questions, about a recording or a scene.

mod blame;
mod check;
mod find;
mod why;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use plyscope_analysis::LeafContribution;
use plyscope_core::{Error, SearchError, format};
use plyscope_export::FrozenEpisode;
use plyscope_import::{is_recording, open_recording, open_scene};
use plyscope_run::recording::{EpisodeRef, Recording};
use plyscope_store::{Side, Status};
use plyscope_system::cleanup::Scratch;
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use super::{Common, Failure, interrupt, output, scratch};

pub use blame::Blame;
pub use check::Check;
pub use find::Find;
pub use why::Why;

#[derive(clap::Args)]
struct Source {
    /// A recording, your planner's events (`-` for standard input), a scene file or a bundled scene's name
    file: PathBuf,
    /// The episode [default: a scene's own, or all of a recording's]
    #[arg(long, value_name = "N")]
    episode: Option<u32>,
    /// Play a scene for only so many moves
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    moves: Option<u32>,
    #[command(flatten)]
    common: Common,
}

/// The episodes that are asked about.
struct Episodes {
    recording: Arc<Recording>,
    indices: std::ops::Range<usize>,
    _scratch: Option<Scratch>,
}

impl Source {
    /// A scene is played for at most `moves`, unless the user says otherwise.
    fn open(&self, moves: u32) -> Result<Episodes, Failure> {
        if is_recording(&self.file) {
            if self.common.seed.is_some() || self.moves.is_some() {
                output::warn("--seed and --moves have no effect on a recording");
            }
            let recording = Arc::new(open_recording(&self.file)?);
            let index = self.episode.map(|number| scratch::episode_index(&recording, number)).transpose()?;
            let indices = index.map_or(0..recording.episodes().len(), |index| index..index + 1);
            scratch::warnings(&recording).for_each(|warning| output::warn(&warning));
            return Ok(Episodes { recording, indices, _scratch: None });
        }
        let mut scene = open_scene(&self.file)?;
        let is_interrupted = interrupt::watch();
        scratch::move_to(&mut scene, self.common.seed, self.episode);
        let moves = self.moves.unwrap_or(moves);
        match self.common.in_pool(|| scratch::record(&scene, moves, Path::new("."), &is_interrupted))? {
            Ok((scratch, recording)) => Ok(Episodes { recording, indices: 0..1, _scratch: Some(scratch) }),
            Err(Error::Search(SearchError::Cancelled)) => Err(Failure::Failed("interrupted".into())),
            Err(cause) => Err(cause.into()),
        }
    }

    /// Prints a report for each side of each episode, as JSON or as text.
    fn print_sides(&self, reports: Vec<Vec<(Json, String)>>) -> Result<(), Failure> {
        let (sides, texts): (Vec<_>, Vec<_>) = reports.into_iter().flatten().unzip();
        if self.common.json {
            return output::print_json(&json!({ "sides": sides }));
        }
        output::print(&output::printable(&texts.join("\n")))
    }

    /// Calls `ask` on each episode's sides in parallel, and returns the results in order.
    fn each<T: Send>(
        &self,
        episodes: &Episodes,
        ask: impl Fn(&[Side]) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Failure> {
        let recording = &episodes.recording;
        let bar = output::progress_bar(episodes.indices.len() as u64, "episodes");
        let sides = EpisodeRef::sides_of(std::slice::from_ref(recording));
        let answer = |index: usize| {
            let episode = FrozenEpisode::read(&EpisodeRef::nth(&sides, index as u32))?;
            for Side { status, label, .. } in episode.sides() {
                match status {
                    Status::Cut(cause) if recording.warning().is_none() => bar.suspend(|| output::warn(cause)),
                    Status::Damaged(cause) => bar.suspend(|| output::warn(cause)),
                    Status::Failed(cause) => bar.suspend(|| output::warn(&format!("{label} stopped: {cause}"))),
                    _ => {}
                }
            }
            ask(episode.sides()).inspect(|_| bar.inc(1))
        };
        Ok(self.common.in_pool(|| episodes.indices.clone().into_par_iter().map(answer).collect::<Result<_, _>>())??)
    }
}

fn leaves_json(leaves: &[LeafContribution]) -> Json {
    let leaf = |leaf: &LeafContribution| {
        let LeafContribution { node, ply, pass, way, value, truth, share, .. } = leaf;
        json!({ "node": node.0, "move": ply + 1, "pass": pass, "way": way, "value": value, "true_value": truth, "share": share })
    };
    leaves.iter().map(leaf).collect()
}

fn leaves_table(leaves: &[LeafContribution]) -> String {
    let has_truth = leaves.iter().any(|leaf| leaf.truth.is_some());
    let header = ["leaf", "share", "value", "true value", "move", "pass", "reached by"].map(String::from);
    let row = |leaf: &LeafContribution| {
        let [value, truth] = [leaf.value, leaf.truth.unwrap_or(f64::NAN)].map(format::number);
        [
            leaf.node.0.to_string(),
            format::percent(leaf.share),
            value,
            truth,
            (leaf.ply + 1).to_string(),
            leaf.pass.to_string(),
            leaf.way.clone(),
        ]
    };
    let cells = |row: [String; 7]| {
        row.into_iter().enumerate().filter(|(column, _)| has_truth || *column != 3).map(|cell| cell.1).collect()
    };
    let rows: Vec<_> = std::iter::once(header).chain(leaves.iter().map(row)).map(cells).collect();
    let table = if leaves.is_empty() { String::new() } else { output::table(&rows) };
    table + &LeafContribution::rest(leaves).map_or(String::new(), |rest| rest + "\n")
}
