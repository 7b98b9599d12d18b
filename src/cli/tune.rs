//! `plyscope tune`

use std::path::PathBuf;

use plyscope_batch::{
    charts::{self, tuning_figure},
    tuning::{Trial, Tuning},
};
use plyscope_core::format;
use plyscope_draw::Palette;
use plyscope_export::figure_files;
use plyscope_system::results::{Kind, ResultFolder};
use serde_json::json;

use super::{
    Common, Failure,
    experiment::{typed_env, typed_planner},
    output,
};

/// Tune a planner's level of pessimism by self-play
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope tune --levels 1,3,5 --games 20
  plyscope tune --games 1000 -o levels
  plyscope tune --env pods --planner pessimistic --against simple --levels 0,2,4 --games 20

The best level has the most wins less losses against the first baseline.")]
pub struct Tune {
    /// The game
    #[arg(long, value_name = "SPEC", default_value = "pommerman")]
    env: String,
    /// The planner, whose `pessimism` is varied
    #[arg(long, value_name = "SPEC", default_value = "dypm")]
    planner: String,
    /// The levels to try [default: 0 to 10]
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    levels: Vec<u32>,
    /// A baseline. Give it several times for several [default: the planner at level 0, and `simple`]
    #[arg(long, value_name = "SPEC")]
    against: Vec<String>,
    /// The games of each level against each baseline
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    games: u32,
    /// A folder for the table and its plot
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Tune {
    pub fn run(self) -> Result<(), Failure> {
        let mut tuning =
            Tuning::new(typed_env(&self.env)?, self.planner.parse()?, self.games, self.common.seed.unwrap_or(0));
        if !self.levels.is_empty() {
            tuning.levels =
                self.levels.iter().copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
        }
        if !self.against.is_empty() {
            tuning.baselines = self.against.iter().map(|baseline| typed_planner(baseline)).collect::<Result<_, _>>()?;
        }
        let folder = self.out.as_ref().map(|out| ResultFolder::claim(out, Kind::Tuning)).transpose()?;
        let bar = output::progress_bar(0, "games");
        let tuned = self.common.in_pool(|| tuning.play(&output::counting(&bar)))??;
        drop(bar);
        if let Some(mut folder) = folder {
            let figure = tuning_figure(&tuning.planner.name, &tuned, &Palette::LIGHT);
            let [svg, png] = figure_files("levels", &figure, &Palette::LIGHT)?;
            folder.publish(&[("levels.csv".into(), tuned.csv()?), svg, png])?;
        }
        let trials = tuned.0.iter().flat_map(|(baseline, trials)| trials.iter().map(move |trial| (baseline, trial)));
        if self.common.json {
            let row = |(baseline, &Trial { level, tally: [wins, losses, ties], .. })| json!({ "baseline": baseline, "level": level, "wins": wins, "losses": losses, "ties": ties });
            return output::print_json(&json!({ "best": tuned.best(), "trials": trials.map(row).collect::<Vec<_>>() }));
        }
        let row = |(baseline, trial): (&String, &Trial)| {
            [baseline.clone(), trial.level.to_string()].into_iter().chain(trial.tally.map(format::count)).collect()
        };
        let table = output::table_with_header(&["against", "level", "won", "lost", "tied"], trials.map(row));
        output::print(&format!("{table}\n{}", charts::best_level(&tuned)))
    }
}
