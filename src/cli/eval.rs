//! `plyscope eval`

use std::{path::PathBuf, time::Instant};

use plyscope_lab::{
    Venue,
    eval::{Evaluation, Measure},
    files::Output,
};
use serde_json::json;

use super::{Common, Failure, experiment::Experiment, output};

/// Play whole episodes on all cores, and report means with 95% confidence intervals
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope eval --env sokoban:levels=microban.xsb --planner sts:passes=64,horizon=4
  plyscope eval --env sokoban:size=7,boxes=2 --planner bandit-shooting --episodes 200 --csv rows.csv
  plyscope eval decoys --side b --episodes 1000 --json

Passes, nodes (expansions) and states are counted until a solved state first enters the tree, and averaged over the
solved episodes.")]
pub struct Eval {
    #[command(flatten)]
    experiment: Experiment,
    /// The other player, in a game for two
    #[arg(long, value_name = "SPEC")]
    opponent: Option<String>,
    /// How many episodes to play [default: every level of a collection, or 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000_000))]
    episodes: Option<u32>,
    /// The number of the first episode
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=1_000_000_000))]
    first: u32,
    /// Also write a row for each episode to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Eval {
    pub fn run(self) -> Result<(), Failure> {
        let (scene, side) = self.experiment.scene(&self.common)?;
        if self.opponent.is_some() {
            return Err(Failure::Usage(format!("`{}` has one player, so it takes no --opponent", scene.env.name)));
        }
        let venue = Venue::open(&scene.env)?;
        let mut run = scene.run(side)?;
        if !std::mem::take(&mut run.by_hand).is_empty() {
            output::note("note", "the scene's moves by hand are left out");
        }
        let count =
            self.episodes.or(venue.levels().map(|levels| levels.saturating_sub(self.first).max(1))).unwrap_or(100);
        let episodes = self.first..self.first + count;
        if let Some(levels) = venue.levels().filter(|&levels| episodes.end > levels) {
            output::note("warning", &format!("there are {levels} levels, so later episodes play them again"));
        }
        let inputs = [scene.inputs(), self.experiment.scene.iter().cloned().collect()].concat();
        let csv = self.csv.as_deref().map(|path| Output::create(path, &inputs)).transpose()?;

        let (started, bar) = (Instant::now(), output::progress_bar(count.into(), "episodes"));
        let evaluation =
            self.common.in_pool(|| Evaluation::run(&venue, &run, scene.seed, episodes, &|| bar.inc(1)))??;
        let seconds = started.elapsed().as_secs_f64();
        drop(bar);
        for (index, cause) in &evaluation.skipped {
            output::note("warning", &format!("episode {index} is skipped: {cause}"));
        }
        // Each is tried whether or not the other fails, so that a long run is not lost.
        let written = csv.map(|csv| csv.finish(&evaluation.csv()?)).transpose();
        let printed = self.print(&evaluation, &run.label, seconds);
        written?;
        printed
    }

    fn print(&self, evaluation: &Evaluation, label: &str, seconds: f64) -> Result<(), Failure> {
        let mut measures = vec![
            ("mean_return", evaluation.mean(|episode| Some(episode.total_reward))),
            ("mean_moves", evaluation.mean(|episode| Some(episode.moves.into()))),
        ];
        if evaluation.puzzle {
            measures.insert(0, ("solved_rate", evaluation.solved_rate()));
            measures.extend([
                ("mean_passes", evaluation.mean_effort(|effort| effort.passes)),
                ("mean_nodes", evaluation.mean_effort(|effort| effort.expansions)),
                ("mean_states", evaluation.mean_effort(|effort| effort.states)),
            ]);
        }
        let episodes = evaluation.rows.len();
        let slowest = evaluation.rows.iter().map(|row| row.episode.slowest_move).max().unwrap_or_default();
        let slowest_move_ms = slowest.as_secs_f64() * 1e3;

        if self.common.json {
            let mut result = json!({ "episodes": episodes, "skipped": evaluation.skipped.len() });
            for (name, measure) in measures {
                result[name] = json!(measure.map(|measure| measure.value));
                result[format!("{name}_ci")] = json!(measure.and_then(|measure| measure.interval));
            }
            (result["seconds"], result["slowest_move_ms"]) = (json!(seconds), json!(slowest_move_ms));
            return Ok(output::print_json(&result)?);
        }
        let row = |(name, measure): (&str, Option<Measure>)| {
            let show = |x: f64| if name == "solved_rate" { format!("{:.1}%", x * 100.0) } else { format!("{x:.2}") };
            let interval = measure.and_then(|measure| measure.interval);
            vec![
                name.replace('_', " "),
                measure.map_or("none solved".into(), |measure| show(measure.value)),
                interval.map_or(String::new(), |[low, high]| format!("{} to {}", show(low), show(high))),
            ]
        };
        let header = [label, "value", "95% interval"].map(String::from).to_vec();
        let table = output::table(&[header].into_iter().chain(measures.into_iter().map(row)).collect::<Vec<_>>());
        let episodes = plyscope_figure::words::counted(episodes, "episode");
        let footer = format!("{episodes} in {seconds:.1} s. The slowest move took {slowest_move_ms:.1} ms.");
        Ok(output::print(&format!("{table}\n{footer}"))?)
    }
}
