//! `plyscope sweep`

use std::{
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

use indicatif::ProgressBar;
use plyscope_batch::{
    charts::{sweep_curves, sweep_plots},
    eval::Measure,
    sweep::{self, Grid, Outcome, Progress},
};
use plyscope_bridge::consent;
use plyscope_draw::Palette;
use plyscope_export::figure_files;
use plyscope_system::results::{Kind, ResultFolder};
use serde_json::json;

use super::{
    Common, Failure,
    experiment::{expand_home, typed_env, typed_planner},
    output,
};

/// Play a grid of settings across seeds and levels, and make a table and plots with 95% intervals
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope sweep --env sokoban --planner sts:value=net --vary horizon=1,2,4,8 --vary avoid_loops=true,false -o grid
  plyscope sweep --env sokoban --vary 'passes=256,horizon=1; passes=64,horizon=4' --seeds 3 -o budgets
  plyscope sweep --scene sokoban-small --train max_samples=20000 --vary training.optimiser=adam,muon -o learning
  plyscope sweep table-4 --file test=000.txt --file medium=m.txt --file hard=h.txt -o table-4

A key of --vary is the planner's, or env.KEY, training.KEY, planner or episodes. Run the same command again to resume.")]
pub struct Sweep {
    /// A sweep's file or a bundled sweep's name
    #[arg(required_unless_present_any = ["scene", "env"], conflicts_with_all = ["scene", "env", "planner", "opponent", "vary", "train"])]
    sweep: Option<PathBuf>,
    /// The folder for the results. Episodes that it holds already are not played again
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// The scene to start from
    #[arg(long, value_name = "SCENE")]
    scene: Option<String>,
    /// The environment
    #[arg(long, value_name = "SPEC")]
    env: Option<String>,
    /// The planner [default: the scene's first, or sts]
    #[arg(long, value_name = "SPEC")]
    planner: Option<String>,
    /// The other player, in a game for two
    #[arg(long, value_name = "SPEC")]
    opponent: Option<String>,
    /// An axis of the grid: KEY=A,B,C or lists of settings with `;` between them. Plots run along the first
    #[arg(long, value_name = "AXIS")]
    vary: Vec<String>,
    /// Train a network for each setting and seed first, with these settings. They must set an end
    #[arg(long, value_name = "KEY=VALUE,…")]
    train: Option<String>,
    /// The device for training
    #[arg(long, value_name = "NAME", default_value = "auto")]
    device: String,
    /// Episodes for each setting and seed [default: the sweep's, or every level of a collection, or 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    episodes: Option<u32>,
    /// How many seeds [default: the sweep's, or 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    seeds: Option<u32>,
    /// Where a file that the sweep names is
    #[arg(long, value_name = "NAME=PATH")]
    file: Vec<String>,
    #[command(flatten)]
    common: Common,
}

impl Sweep {
    fn sweep(&self) -> Result<sweep::Sweep, Failure> {
        let mut grid = Grid::default();
        let text = |text: &Option<String>| expand_home(text.as_deref().unwrap_or_default());
        self.env.as_deref().map(typed_env).transpose()?;
        [&self.planner, &self.opponent].into_iter().flatten().try_for_each(|text| typed_planner(text).map(drop))?;
        [grid.scene, grid.env, grid.planner, grid.opponent, grid.train] =
            [&self.scene, &self.env, &self.planner, &self.opponent, &self.train].map(text);
        grid.vary.clone_from(&self.vary);
        let mut sweep = self.sweep.as_deref().map_or(Ok(sweep::Sweep::of(grid)), sweep::Sweep::open)?;
        for grid in &mut sweep.grids {
            (grid.seeds, grid.seed) = (self.seeds.unwrap_or(grid.seeds), self.common.seed.or(grid.seed));
        }
        for file in self.file.iter().map(|file| expand_home(file)) {
            let (name, path) =
                file.split_once('=').ok_or_else(|| Failure::Usage(format!("--file takes NAME=PATH, not `{file}`")))?;
            sweep.set_file(name, path.as_ref())?;
        }
        Ok(sweep)
    }

    pub fn run(self) -> Result<(), Failure> {
        let sweep = self.sweep()?;
        if let Some((name, path)) = sweep.missing_file() {
            let path = path.display();
            let cause = format!("the sweep needs {path}, which is not there. `--file {name}=PATH` says where it is");
            return Err(Failure::Failed(cause));
        }
        let mut cells = sweep.cells()?;
        cells.iter_mut().for_each(|cell| cell.episodes = self.episodes.unwrap_or(cell.episodes));
        for cell in cells.iter().filter(|cell| !self.vary.is_empty() && cell.varies("address")) {
            consent::agree_to(&cell.scene.planners[0]);
        }
        let bar = Mutex::new(ProgressBar::hidden());
        let progress = |progress: Progress<'_>| {
            let bar = &mut *bar.lock().unwrap_or_else(PoisonError::into_inner);
            match progress {
                Progress::Stage(unit, done, all) => {
                    if done > 0 {
                        output::note("note", &format!("{done} of {all} {unit} are done already"));
                    }
                    *bar = output::progress_bar((all - done) as u64, unit);
                }
                Progress::Warning(text) => bar.suspend(|| output::warn(text)),
                _ => bar.inc(1),
            }
        };
        let trainer_args = ["--device".into(), self.device.clone()];
        let outcomes = self.common.in_pool(|| sweep::run(&cells, &self.out, &trainer_args, &progress))?;
        drop(bar);
        self.report(&sweep.title, &outcomes?)
    }

    fn report(&self, title: &str, outcomes: &[Outcome]) -> Result<(), Failure> {
        let rows = rows(outcomes);
        let palette = &Palette::LIGHT;
        let mut made = vec![("table.csv".into(), sweep::csv(outcomes)?), ("table.md".into(), markdown(&rows).into())];
        let title =
            if title.is_empty() { format!("A sweep on {}", outcomes[0].cell.scene.env.name) } else { title.to_owned() };
        let plots = (1..).zip(sweep_plots(&title, outcomes, palette));
        let plots = plots.map(|(number, figure)| (format!("plot-{number}"), figure));
        let curves = sweep_curves(&title, outcomes, palette).map(|figure| ("curves".into(), figure));
        for (name, figure) in plots.chain(curves) {
            made.extend(figure_files(&name, &figure, palette)?);
        }
        ResultFolder::claim(&self.out, Kind::Sweep)?.publish(&made)?;
        let files: Vec<_> = ["episodes.csv"].into_iter().chain(made.iter().map(|file| file.0.as_str())).collect();
        if !self.common.json {
            let table = output::table(&rows);
            return output::print(&format!("{table}\nIn {}: {}", self.out.display(), files.join(", ")));
        }
        let row = |outcome: &Outcome| {
            let cell = &outcome.cell;
            let mut row = json!({ "grid": cell.grid, "setting": cell.describe(0), "episodes": outcome.episodes, "seeds": cell.seeds, "seconds": outcome.seconds });
            outcome.measures().iter().for_each(|&(name, measure)| output::add_measure(&mut row, name, measure));
            row
        };
        output::print_json(
            &json!({ "title": title, "rows": outcomes.iter().map(row).collect::<Vec<_>>(), "files": files }),
        )
    }
}

/// The table with its header, without the columns that are empty.
fn rows(outcomes: &[Outcome]) -> Vec<Vec<String>> {
    let show = |measure: Option<Measure>, factor: f64, digits: usize, unit: &str| {
        let Some(Measure { value, interval, .. }) = measure else { return String::new() };
        let interval = interval
            .map_or(String::new(), |ends| format!(" ({:.digits$} to {:.digits$})", ends[0] * factor, ends[1] * factor));
        format!("{:.digits$}{unit}{interval}", value * factor)
    };
    let mean = |measure: Option<Measure>| measure.map_or(String::new(), |measure| format!("{:.0}", measure.value));
    let row = |outcome: &Outcome| {
        [
            outcome.cell.label(),
            outcome.episodes.to_string(),
            show(outcome.solved_rate, 100.0, 1, "%"),
            show(outcome.mean_return.filter(|_| outcome.solved_rate.is_none()), 1.0, 2, ""),
            show(outcome.mean_gain, 1.0, 3, ""),
            show(outcome.mean_error, 1.0, 4, ""),
            mean(outcome.mean_level_one),
            mean(outcome.mean_level_two),
            mean(outcome.mean_passes),
            show(outcome.mean_nodes, 1.0, 0, ""),
            mean(outcome.mean_states),
            outcome.cell.published.clone(),
        ]
    };
    let rows: Vec<_> = outcomes.iter().map(row).collect();
    let header = [
        "Setting",
        "Episodes",
        "Solved (95% interval)",
        "Return (95% interval)",
        "Over the baseline",
        "Error (95% interval)",
        "Level one",
        "Level two",
        "Passes",
        "Nodes",
        "States",
        "Published",
    ]
    .map(String::from);
    let is_used = |column: &usize| rows.iter().any(|row| !row[*column].is_empty());
    [&header]
        .into_iter()
        .chain(&rows)
        .map(|row| (0..row.len()).filter(is_used).map(|column| row[column].clone()).collect())
        .collect()
}

fn markdown(rows: &[Vec<String>]) -> String {
    let mut lines: Vec<_> = rows
        .iter()
        .map(|row| format!("| {} |\n", row.iter().map(|cell| cell.replace('|', "\\|")).collect::<Vec<_>>().join(" | ")))
        .collect();
    lines.insert(1, format!("|{}\n", "---|".repeat(rows[0].len())));
    lines.concat()
}
