//! `plyscope tournament`

use std::path::{Path, PathBuf};

use plyscope_batch::{
    charts::{self, rating_figure},
    tournament::{self, Entrant, Standing, Standings},
    training::{RunState, runs_at},
};
use plyscope_core::{format, params::Spec};
use plyscope_draw::Palette;
use plyscope_export::figure_files;
use plyscope_run::registry::WorldKind;
use plyscope_system::results::{Kind, ResultFolder};
use serde_json::{Value as Json, json};

use super::{Common, Failure, experiment::typed_planner, output};

/// Rate planners and checkpoints by Elo in a game for two. Everyone plays everyone, with the seats swapped
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope tournament --env pods blo blo:tsallis=0 dpuct simple --games 40
  plyscope tournament runs/blo runs/dpuct simple --checkpoints 5 -o ratings
  plyscope tournament --env go:opening=4 mcts mcts:passes=1000,value=rollout random

With -o, run the same command again to resume, or with more entrants or games to add only those.")]
pub struct Tournament {
    /// A planner's SPEC, or the folder of a training run, of several runs or of a sweep
    #[arg(required = true, value_name = "ENTRANT")]
    entrants: Vec<String>,
    /// The game [default: that of the first run]
    #[arg(long, value_name = "SPEC")]
    env: Option<String>,
    /// The games of each pair. Each start is played twice, so an odd number is rounded up
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    games: u32,
    /// How many checkpoints of each run take part, evenly spread up to its newest
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=200))]
    checkpoints: u32,
    /// Settings for the runs' planners, as in `passes=200`
    #[arg(long, value_name = "KEY=VALUE,…", default_value = "", hide_default_value = true)]
    set: String,
    /// A folder for every game, the table and the plot of rating against training
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Tournament {
    fn tournament(&self) -> Result<tournament::Tournament, Failure> {
        // A run that is named after its planner is written with a slash.
        let is_folder = |name: &&String| {
            name.split(':').next().is_some_and(|head| head.contains(['/', '\\']))
                || Path::new(name).is_dir() && plyscope_run::registry::PlannerKind::named(name).is_err()
        };
        let (folders, planners): (Vec<_>, Vec<_>) = self.entrants.iter().partition(is_folder);
        let mut runs = Vec::new();
        for folder in folders {
            let mut found = runs_at(Path::new(folder));
            if found.is_empty() {
                let hint = "Weights take part as in `blo:value=FILE`";
                return Err(Failure::Failed(format!("{folder}: there is no training run there. {hint}")));
            }
            found.sort_by(|a, b| a.path().cmp(b.path()));
            runs.extend(found.iter().map(RunState::read));
        }
        let env = match (&self.env, runs.first()) {
            (Some(env), _) => super::experiment::typed_env(env)?,
            (None, Some(run)) => run.scene.clone()?.env,
            (None, None) => return Err(Failure::Usage("name the game, as in `--env pods`".into())),
        };
        if runs.is_empty() && !self.set.is_empty() {
            output::warn("--set has no effect, since no entrant is a training run");
        }
        let changes: Spec = format!("planner:{}", self.set).parse()?;
        let mut entrants = Entrant::of_runs(&runs, self.checkpoints as usize, &changes)?;
        for (index, planner) in planners.iter().enumerate() {
            let name = match planners[..index].iter().filter(|earlier| *earlier == planner).count() {
                0 => planner.to_string(),
                earlier => format!("{planner} ({})", earlier + 1),
            };
            entrants.push(Entrant::of(&name, typed_planner(planner)?));
        }
        Ok(tournament::Tournament { env, entrants, games: self.games, seed: self.common.seed.unwrap_or(0) })
    }

    pub fn run(self) -> Result<(), Failure> {
        let tournament = self.tournament()?;
        let bar = output::progress_bar(0, "games");
        let standings = self.common.in_pool(|| tournament.play(self.out.as_deref(), &output::counting(&bar)))??;
        drop(bar);
        let mut files = Vec::new();
        if let Some(out) = &self.out {
            files.extend(["games.csv", "table.csv", "ratings.svg", "ratings.png"]);
            let figure = rating_figure(&tournament.env.name, &standings, &Palette::LIGHT);
            let [svg, png] = figure_files("ratings", &figure, &Palette::LIGHT)?;
            ResultFolder::claim(out, Kind::Tournament)?.publish(&[("table.csv".into(), standings.csv()?), svg, png])?;
        }
        if self.common.json {
            return output::print_json(&to_json(&standings, &files));
        }
        let kept =
            self.out.as_ref().map(|out| format!("\nIn {}: {}", out.display(), files.join(", "))).unwrap_or_default();
        let seats = charts::seats(&standings, WorldKind::named(&tournament.env.name)?.players);
        output::print(&format!("{}\n{seats}{kept}", tables(&standings)))
    }
}

fn to_json(standings: &Standings, files: &[&str]) -> Json {
    let row = |Standing { entrant, elo, tally: [wins, losses, ties], .. }: &Standing| {
        let (family, episodes) = entrant.trained.as_ref().map(|trained| (&trained.family, trained.episodes)).unzip();
        let mut row = json!({ "name": entrant.name, "wins": wins, "losses": losses, "ties": ties, "family": family, "episodes": episodes });
        output::add_measure(&mut row, "elo", Some(*elo));
        row
    };
    let families = standings.families();
    let points = families.iter().flat_map(|family| {
        family.points.iter().map(|&(episodes, elo, seeds)| {
            let mut point = json!({ "family": family.name, "episodes": episodes, "seeds": seeds });
            output::add_measure(&mut point, "elo", Some(elo));
            point
        })
    });
    json!({
        "ratings": standings.ranked().into_iter().map(row).collect::<Vec<_>>(),
        "curves": points.collect::<Vec<_>>(),
        "games": standings.by_seat.iter().sum::<usize>(),
        "first_seat_wins": standings.by_seat[0],
        "files": files,
    })
}

/// The entrants, and then each family of runs at its last checkpoint.
fn tables(standings: &Standings) -> String {
    let row = |row: &Standing| {
        let [elo, interval] = charts::rating(row.elo);
        let [won, lost, tied] = row.tally.map(format::count);
        vec![row.entrant.name.clone(), elo, interval, won, lost, tied]
    };
    let header = ["entrant", "Elo", "95% interval", "won", "lost", "tied"];
    let entrants = output::table_with_header(&header, standings.ranked().into_iter().map(row));
    let last = |family: tournament::Family| {
        let &(episodes, elo, seeds) = family.points.last()?;
        let [elo, interval] = charts::rating(elo);
        Some(vec![family.name, elo, interval, format::count(episodes), seeds.to_string()])
    };
    let rows: Vec<_> = standings.families().into_iter().filter_map(last).collect();
    if rows.is_empty() {
        return entrants;
    }
    let header = ["runs, at their last", "Elo", "95% interval", "episodes", "seeds"];
    format!("{entrants}\n{}", output::table_with_header(&header, rows))
}
