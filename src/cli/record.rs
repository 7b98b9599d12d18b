//! `plyscope record`

use std::path::PathBuf;

use plyscope_core::{Error, SearchError};
use plyscope_run::recording::Writer;
use plyscope_store::{Detail, MAX_SIDES};

use super::{Failure, batch::Batch, interrupt, output};

/// Play episodes as `eval` does, and keep them in a file that the window, `render` and `export` open
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope record decoys -o decoys.plyrec
  plyscope record --env sokoban --planner mcts --versus sts -o both.plyrec
  plyscope record microban.xsb --side b --episodes 3 --trajectory -o moves.plyrec

Without --episodes it plays one. A scene with two planners keeps both, unless --side picks one.")]
pub struct Record {
    #[command(flatten)]
    batch: Batch,
    /// A second planner, which plays the same episodes for comparison
    #[arg(long, value_name = "SPEC")]
    versus: Option<String>,
    /// Keep only states, actions, rewards and the root's statistics
    #[arg(long)]
    trajectory: bool,
    /// The file to write, usually named .plyrec
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Record {
    pub fn run(self) -> Result<(), Failure> {
        let mut scene = self.batch.experiment.scene(&self.batch.common)?;
        if let Some(planner) = &self.versus {
            scene.remove_side(MAX_SIDES - 1);
            scene.planners.push(super::experiment::typed_planner(planner)?);
        }
        let is_output = |csv| std::path::absolute(csv).ok() == std::path::absolute(&self.output).ok();
        if self.batch.csv.as_deref().is_some_and(is_output) {
            return Err(Failure::Usage("--csv and -o name the same file".into()));
        }
        if plyscope_export::Format::of(&self.output).is_some() {
            output::warn("the file will be a recording, whatever its name. `render` and `export` make other kinds");
        }
        let first = scene.episode;
        let plan = self.batch.plan(scene, first, |_, _| 1)?;
        let detail = if self.trajectory { Detail::Trajectory } else { Detail::Searches };
        let writer = Writer::create(&self.output, &plan.scene, &plan.setups, detail, &plan.inputs)?;
        if writer.is_replacing() {
            let old = self.output.display();
            let new = writer.path().display();
            output::note("note", &format!("{old} stays as it is until {new} is complete and takes its place"));
        }
        let is_interrupted = interrupt::watch();
        match plan.play(&|game, run, side| writer.play(game, run, side, &is_interrupted)) {
            Ok(results) => {
                writer.finish()?;
                plan.report(&results)
            }
            Err(cause) if writer.is_empty() => {
                writer.discard();
                Err(cause.into())
            }
            Err(cause) => {
                let is_cancelled = cause == Error::Search(SearchError::Cancelled);
                let cause = if is_cancelled { "interrupted".into() } else { cause.to_string() };
                Err(Failure::Failed(format!("{cause}. What was recorded until then is in {}", writer.path().display())))
            }
        }
    }
}
