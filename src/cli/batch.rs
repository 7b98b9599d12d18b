//! Many episodes of a scene: what `eval` and `record` share.

use std::{ops::Range, path::PathBuf, time::Instant};

use plyscope_batch::{
    cluster::{ClusterClient, JobBundle},
    eval::{Evaluation, Measure},
};
use plyscope_core::{Error, Game, format};
use plyscope_run::{Episode, PlannerSetup, Scene, WorldFactory};
use plyscope_system::files::Output;
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use super::{
    Common, Failure,
    experiment::{self, Experiment},
    output,
};

#[derive(clap::Args)]
pub struct Batch {
    #[command(flatten)]
    pub experiment: Experiment,
    /// The other side of a game, or the address of a Pommerman agent. They swap seats each episode [default: the scene's, or the planner]
    #[arg(long, value_name = "SPEC")]
    opponent: Option<String>,
    /// How many episodes to play
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000_000))]
    episodes: Option<u32>,
    /// The number of the first episode
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1_000_000_000))]
    first: Option<u32>,
    /// Also write a row for each episode to this file
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

/// A batch that has been checked, and whose files can be written.
pub struct Plan {
    pub scene: Scene,
    pub inputs: Vec<PathBuf>,
    factory: WorldFactory,
    pub setups: Vec<PlannerSetup>,
    episodes: Range<u32>,
    csv: Option<Output>,
    pool: rayon::ThreadPool,
    json: bool,
}

/// Each side's results, and the seconds that they took together.
pub type Results = (Vec<Evaluation>, f64);

/// Plays a game as one side.
type Player<'a> = &'a (dyn Fn(&Game, &PlannerSetup, usize) -> Result<Episode, Error> + Sync);

impl Batch {
    /// `first` and `count` are the defaults for `--first` and `--episodes`. `count` gets the level count and `first`.
    pub fn plan(&self, mut scene: Scene, first: u32, count: fn(Option<u32>, u32) -> u32) -> Result<Plan, Failure> {
        if let Some(opponent) = &self.opponent {
            scene.opponent = Some(experiment::typed_planner(opponent)?);
        }
        if self.csv.is_some() && scene.planners.len() > 1 {
            return Err(Failure::Usage("--csv is for one planner. `plyscope export` makes a table of both".into()));
        }
        let factory = WorldFactory::open(&scene.env)?;
        let first = self.first.unwrap_or(first);
        let episodes = first..first.saturating_add(self.episodes.unwrap_or(count(factory.levels(), first)).max(1));
        if let Some(levels) = factory.levels().filter(|&levels| episodes.end > levels && episodes.len() > 1) {
            output::warn(&format!("there are {levels} levels, so later episodes play them again"));
        }
        let inputs = [scene.inputs(), self.experiment.inputs()].concat();
        let csv = self.csv.as_deref().map(|path| Output::create(path, &inputs)).transpose()?;
        let setups = experiment::planner_setups(&scene)?;
        if scene.by_hand.is_empty() || episodes.len() > 1 {
            setups.iter().try_for_each(PlannerSetup::require_no_person)?;
        }
        Ok(Plan { scene, inputs, factory, setups, episodes, csv, pool: self.common.pool()?, json: self.common.json })
    }
}

impl Plan {
    pub fn play(&self, player: Player<'_>) -> Result<Results, Error> {
        let started = Instant::now();
        let bar = output::progress_bar((self.episodes.len() * self.setups.len()) as u64, "episodes");
        let evaluate = |(side, setup): (usize, &PlannerSetup)| {
            let without_interventions = setup.without_interventions();
            let play = |game: &Game| {
                player(game, if game.index == self.scene.episode { setup } else { &without_interventions }, side)
            };
            Evaluation::run(&self.factory, self.scene.seed, self.episodes.clone(), &play, &|| bar.inc(1))
        };
        let evaluations =
            self.pool.install(|| self.setups.par_iter().enumerate().map(evaluate).collect::<Result<_, _>>())?;
        Ok((evaluations, started.elapsed().as_secs_f64()))
    }

    /// Plays the first planner's episodes on a cluster.
    pub fn play_on_cluster(&self, cluster: &ClusterClient) -> Result<Results, Error> {
        let started = Instant::now();
        let bar = output::progress_bar(self.episodes.len() as u64, "episodes");
        let bundle = JobBundle::of(&self.scene)?;
        let play = |index| cluster.play(&bundle, index, false);
        let evaluation = self.pool.install(|| Evaluation::gather(self.episodes.clone(), &play, &|| bar.inc(1)))?;
        Ok((vec![evaluation], started.elapsed().as_secs_f64()))
    }

    pub fn report(self, (evaluations, seconds): &Results) -> Result<(), Failure> {
        for (index, cause) in &evaluations[0].skipped {
            output::warn(&format!("episode {index} is skipped: {cause}"));
        }
        let episodes = || evaluations.iter().flat_map(|evaluation| &evaluation.rows).map(|row| &row.episode);
        if let Some(cause) = episodes().find_map(|episode| episode.first_timeout.as_ref()) {
            let moves = format::counted(episodes().map(|episode| u64::from(episode.timeouts)).sum::<u64>(), "move");
            output::warn(&format!("another program's agent played stop in {moves}, the first because {cause}"));
        }
        let summaries =
            evaluations.iter().zip(&self.setups).map(|(evaluation, setup)| summary(evaluation, setup, *seconds));
        let (sides, tables): (Vec<_>, Vec<_>) = summaries.unzip();
        let mut result = sides[0].clone();
        if sides.len() > 1 {
            result["sides"] = sides.into();
        }
        // Try both outputs even if one fails, so that a long run is not lost.
        let written = self.csv.map(|csv| csv.finish(&evaluations[0].csv()?)).transpose();
        let printed = if self.json { output::print_json(&result) } else { output::print(&tables.join("\n\n")) };
        written?;
        printed
    }
}

/// One side's results, as JSON and as a table.
fn summary(evaluation: &Evaluation, setup: &PlannerSetup, seconds: f64) -> (Json, String) {
    let label = setup.label.as_str();
    let opponent = setup.playing(true).label.as_str();
    let moves = evaluation.mean(|episode| Some(episode.moves.into())).map(|mean| mean.within(0.0, f64::INFINITY));
    let returns = evaluation.mean(|episode| Some(episode.total_reward));
    let mut measures = vec![("mean_return", returns), ("mean_moves", moves)];
    if evaluation.puzzle {
        measures.insert(0, ("solved_rate", evaluation.solved_rate()));
        measures.extend([
            ("mean_passes", evaluation.mean_effort(|effort| effort.passes)),
            ("mean_nodes", evaluation.mean_effort(|effort| effort.expansions)),
            ("mean_states", evaluation.mean_effort(|effort| effort.states)),
        ]);
    }
    let error = evaluation.mean(|episode| episode.error).map(|mean| mean.within(0.0, f64::INFINITY));
    measures.extend(error.map(|error| ("mean_error", Some(error))));
    let episodes = evaluation.rows.len();
    let slowest = evaluation.rows.iter().map(|row| row.episode.slowest_move).max().unwrap_or_default();
    let slowest_move_ms = slowest.as_secs_f64() * 1e3;

    let mut result = json!({ "planner": label, "episodes": episodes, "skipped": evaluation.skipped.len() });
    measures.iter().for_each(|&(name, measure)| output::add_measure(&mut result, name, measure));
    (result["seconds"], result["slowest_move_ms"]) = (json!(seconds), json!(slowest_move_ms));

    let [wins, losses, ties] = evaluation.tally();
    let missed: u64 = evaluation.rows.iter().map(|row| u64::from(row.episode.timeouts)).sum();
    if evaluation.is_match {
        result["opponent"] = json!(opponent);
        result["missed_moves"] = json!(missed);
        (result["wins"], result["losses"], result["ties"]) = (json!(wins), json!(losses), json!(ties));
    }
    let row = |(name, measure): (&str, Option<Measure>)| {
        let show = |x: f64| match name {
            "solved_rate" => format!("{:.1}%", x * 100.0),
            "mean_error" => format!("{x:.4}"),
            _ => format!("{x:.2}"),
        };
        let interval = measure.and_then(|measure| measure.interval);
        vec![
            name.replace('_', " "),
            measure.map_or("none solved".into(), |measure| show(measure.value)),
            interval.map_or(String::new(), |[low, high]| format!("{} to {}", show(low), show(high))),
        ]
    };
    let table = output::table_with_header(&[label, "value", "95% interval"], measures.into_iter().map(row));
    let episodes = format::counted(episodes, "episode");
    let tally = if evaluation.is_match {
        format!(" against {opponent}: {wins} won, {losses} lost and {ties} tied")
    } else {
        String::new()
    };
    let missed = if missed > 0 { format!(" Another program missed {missed} of its moves.") } else { String::new() };
    let footer = format!("{episodes} in {seconds:.1} s{tally}. The slowest move took {slowest_move_ms:.1} ms.{missed}");
    (result, format!("{table}\n{footer}"))
}
