//! `plyscope-train`, which `plyscope train` and the window start. It is the only program that links libtorch.

mod checkpoint;
mod device;
mod learner;
#[cfg(test)]
mod link;
mod optimiser;
mod players;
mod replay;
mod run;
mod searches;
mod steering;
#[cfg(test)]
mod tests;

use std::{
    io::{self, Write},
    num::NonZeroUsize,
    panic::{self, AssertUnwindSafe},
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use clap::Parser;
use plyscope_batch::training::{TrainingConfig, claim_run};
use plyscope_bridge::consent;
use plyscope_core::{
    Error, SearchError,
    params::{ParamError, Spec},
};
use plyscope_import::open_scene;
use plyscope_run::Scene;
use plyscope_system::{
    interrupt, notices,
    run_folder::{Activity, Report, RunFolder},
};
use serde_json::json;

use crate::{device::Machine, run::TrainingRun, steering::Steering};

/// Train a network for a scene's first planner, or resume a run
#[derive(Parser)]
#[command(
    name = "plyscope-train",
    bin_name = "plyscope train",
    version,
    max_term_width = 110,
    after_help = "\
Examples:
  plyscope train sokoban-small --out runs/small --minutes 15
  plyscope train runs/small
  plyscope train --env sokoban:size=7,boxes=2 --planner mcts --set target=exact,optimiser=adam --out runs/exact
  plyscope eval runs/small

`plyscope list training` shows the keys of --set. Ctrl+C writes a checkpoint and stops."
)]
struct Arguments {
    /// A scene file, a bundled scene's name, or the folder of a run to resume
    #[arg(required_unless_present_any = ["env", "devices"])]
    scene: Option<PathBuf>,
    /// The run's folder. A run that is there already is resumed
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Stop after this long, with a checkpoint
    #[arg(long, value_name = "N", value_parser = minutes)]
    minutes: Option<Duration>,
    /// auto, cpu, cuda, cuda:N or metal
    #[arg(long, value_name = "NAME", default_value = "auto")]
    device: String,
    /// Print the devices that can be used as JSON, and do nothing else
    #[arg(long)]
    devices: bool,
    /// The environment, in place of the scene's
    #[arg(long, value_name = "SPEC")]
    env: Option<Spec>,
    /// The planner, in place of the scene's. Its value is the network, whatever it says
    #[arg(long, value_name = "SPEC")]
    planner: Option<Spec>,
    /// Settings for training, over the scene's
    #[arg(long, value_name = "KEY=VALUE,…")]
    set: Vec<String>,
    /// The seed of the first weights and of the episodes [default: the scene's, or 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many cores to use [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Print one JSON value in place of a sentence
    #[arg(long)]
    json: bool,
}

fn minutes(text: &str) -> Result<Duration, String> {
    let span = text.parse::<f64>().ok().and_then(|minutes| Duration::try_from_secs_f64(minutes * 60.0).ok());
    span.ok_or_else(|| "it must be a number that is not negative".into())
}

/// Writes to standard error. If that is closed there is nobody left to tell.
fn note(text: &str) {
    _ = writeln!(io::stderr(), "{text}");
}

impl Arguments {
    fn scene(&self) -> Result<(Scene, RunFolder), Error> {
        consent::ask_at_terminal();
        let resumed = self.scene.as_deref().map(RunFolder::at).filter(|run| run.exists() && self.out.is_none());
        let mut scene = match (&resumed, &self.scene) {
            (Some(run), _) => open_scene(&run.scene_path())?,
            (None, Some(path)) => open_scene(path)?,
            (None, None) => Scene::new(Spec::default(), vec![Spec::new("sts")]),
        };
        if let Some(env) = &self.env {
            consent::agree_to(env);
            scene.env = env.clone();
        }
        if let Some(planner) = &self.planner {
            consent::agree_to(planner);
            scene.planners[0] = planner.clone();
        }
        scene.seed = self.seed.unwrap_or(scene.seed);
        self.set.iter().try_for_each(|changes| scene.set_training(changes))?;
        let folder = resumed.or(self.out.as_deref().map(RunFolder::at));
        Ok((scene, folder.ok_or_else(|| ParamError("a new run needs a folder: give --out DIR".into()))?))
    }

    fn run(&self) -> Result<String, Error> {
        let machine = Machine::probe();
        if self.devices {
            return Ok(json!(machine.hardware()).to_string());
        }
        let steering = Steering::new(self.minutes);
        let ((scene, folder), device) = (self.scene()?, machine.choose(&self.device)?);
        let config = TrainingConfig::new(&scene)?;
        let start = checkpoint::starting_weights(&config, &folder)?;
        let _claim = claim_run(&folder, &scene)?;
        let threads = self.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(1024);
        if let Some(advice) = machine.hardware().advice.filter(|_| self.device == "auto") {
            note(&format!("warning: {advice}"));
        }

        let report = Report { device: device::describe(device, threads), ..folder.report() };
        let outcome = guarded(|| TrainingRun::open(config, &folder, report, device, threads, start)?.train(steering));
        let activity = *outcome.as_ref().unwrap_or(&Activity::Failed);
        let report = Report { activity, error: outcome.as_ref().err().map(Error::to_string), ..folder.report() };
        let published = folder.publish(&report);
        outcome.and(published)?;

        let latest = folder.metrics()?.pop().unwrap_or_default();
        let best = folder.best();
        if self.json {
            let mut result = json!(latest);
            (result["status"], result["device"]) = (json!(activity), json!(report.device));
            (result["best"], result["best_updates"]) = (json!(best.to_string_lossy()), json!(report.best));
            return Ok(result.to_string());
        }
        Ok(format!(
            "{} after {} updates and {} episodes. The best weights, of update {}, are {}",
            if activity == Activity::Finished { "Finished" } else { "Stopped" },
            latest.updates,
            latest.episodes,
            report.best.unwrap_or(0),
            best.display()
        ))
    }
}

/// tch panics when libtorch throws, as it does when a GPU runs out of memory. This makes that an error.
fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    panic::set_hook(Box::new(|_| {}));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let text = text.unwrap_or("no cause was given");
        let cause = text.split_once("Torch(\"").map_or(text, |(_, cause)| cause).split("\\n").next().unwrap_or(text);
        Err(Error::Input(format!("training broke down: {cause}")))
    })
}

fn main() -> ExitCode {
    notices::listen(|level, text| note(&format!("{}: {text}", level.name())));
    interrupt::install();
    let status = match Arguments::parse().run() {
        Ok(result) => {
            _ = writeln!(io::stdout(), "{result}");
            ExitCode::SUCCESS
        }
        Err(cause) => {
            note(&format!("error: {cause}"));
            let is_usage = matches!(cause, Error::Param(_) | Error::Search(SearchError::Unsuited(_)));
            ExitCode::from(if is_usage { 2 } else { 1 })
        }
    };
    interrupt::finish();
    status
}
