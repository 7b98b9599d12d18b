//! The command line. Results go to standard output, and progress and warnings to standard error.

mod batch;
mod deaths;
mod debug;
mod eval;
mod experiment;
mod install;
mod levels;
mod list;
mod make;
mod output;
mod record;
mod scratch;
mod search;
mod serve;
mod step;
mod sweep;
mod tournament;
mod train;
mod tune;
mod work;

use std::{io, num::NonZeroUsize, path::PathBuf, process::ExitCode};

use clap::{Parser, Subcommand};
use plyscope_batch::cluster::ClusterClient;
use plyscope_bridge::consent;
use plyscope_core::SearchError;
use plyscope_system::{interrupt, notices};

/// A visual debugger for planners. With no command it opens the window.
#[derive(Parser)]
#[command(
    name = "plyscope",
    version,
    args_conflicts_with_subcommands = true,
    max_term_width = 110,
    after_help = "\
Examples:
  plyscope                     MCTS beside Shoot Tree Search
  plyscope microban.xsb        the same on your own levels
  plyscope search.jsonl        your own planner's search
  plyscope decoys              a bundled scene
  plyscope eval --env sokoban --planner sts:passes=64,horizon=4 --episodes 100

A SPEC is `name` or `name:key=value,key=value`. `plyscope list` shows every name and key."
)]
struct Cli {
    /// A scene, a level collection, a graph, a matrix, a saved game, a training run, a bundled scene's name, or one or two recordings or files of events (`-` for standard input)
    #[arg(value_name = "FILE", num_args = 0..=2)]
    files: Vec<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    List(list::List),
    Search(search::Search),
    Eval(eval::Eval),
    Step(step::Step),
    Levels(levels::Levels),
    Record(record::Record),
    /// Make a picture or a movie (.png, .gif, .mp4, .webm) of a recording or a scene. It needs no display
    #[command(after_help = make::RENDER_EXAMPLES)]
    Render(make::Make<{ make::RENDER }>),
    /// Write a recording or a scene out for analysis (.csv, .jsonl, .dot, .svg, .lurd, .json)
    #[command(after_help = make::EXPORT_EXAMPLES)]
    Export(make::Make<{ make::EXPORT }>),
    Check(debug::Check),
    Why(debug::Why),
    Blame(debug::Blame),
    Find(debug::Find),
    Train(train::Train),
    Sweep(sweep::Sweep),
    Tournament(tournament::Tournament),
    Tune(tune::Tune),
    Deaths(deaths::Deaths),
    Serve(serve::Serve),
    Completions(install::Completions),
    Desktop(install::Desktop),
    #[command(hide = true)]
    Work(work::Work),
}

/// The options that every command takes.
#[derive(clap::Args)]
struct Common {
    /// Print one JSON value in place of a table
    #[arg(long)]
    json: bool,
    /// The seed of all randomness [default: the scene's, or 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many cores to use. It does not change the results [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl Common {
    fn in_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Failure> {
        Ok(self.pool()?.install(work))
    }

    fn pool(&self) -> Result<rayon::ThreadPool, Failure> {
        const MAX_THREADS: usize = 1024;
        let threads = self.threads.map_or(0, |threads| threads.get().min(MAX_THREADS));
        let threads = ClusterClient::from_env().map_or(threads, ClusterClient::slots);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Failure::Failed(format!("cannot start threads: {error}")))
    }
}

/// Why a command stopped.
pub enum Failure {
    /// The command line is wrong.
    Usage(String),
    /// The work could not be done.
    Failed(String),
    /// The output pipe was closed, for example by `head`.
    BrokenPipe,
}

impl From<plyscope_core::Error> for Failure {
    fn from(error: plyscope_core::Error) -> Self {
        use plyscope_core::Error::{Param, Search};
        match error {
            Param(_) | Search(SearchError::Unsuited(_)) => Self::Usage(error.to_string()),
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<plyscope_core::params::ParamError> for Failure {
    fn from(error: plyscope_core::params::ParamError) -> Self {
        Self::Usage(error.0)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::BrokenPipe,
            _ => Self::Failed(format!("cannot read the input or write the output: {error}")),
        }
    }
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    if cli.command.is_some() {
        consent::ask_at_terminal();
        notices::listen(|level, text| output::note(level.name(), text));
    }
    interrupt::install();
    let status = run(cli);
    interrupt::finish();
    status
}

fn run(cli: Cli) -> ExitCode {
    let done = match cli.command {
        Some(Command::List(list)) => list.run(),
        Some(Command::Search(search)) => search.run(),
        Some(Command::Eval(eval)) => eval.run(),
        Some(Command::Step(step)) => step.run(),
        Some(Command::Levels(levels)) => levels.run(),
        Some(Command::Record(record)) => record.run(),
        Some(Command::Render(render)) => render.run(),
        Some(Command::Export(export)) => export.run(),
        Some(Command::Check(check)) => check.run(),
        Some(Command::Why(why)) => why.run(),
        Some(Command::Blame(blame)) => blame.run(),
        Some(Command::Find(find)) => find.run(),
        Some(Command::Train(train)) => train.run(),
        Some(Command::Sweep(sweep)) => sweep.run(),
        Some(Command::Tournament(tournament)) => tournament.run(),
        Some(Command::Tune(tune)) => tune.run(),
        Some(Command::Deaths(deaths)) => deaths.run(),
        Some(Command::Serve(serve)) => serve.run(),
        Some(Command::Completions(completions)) => completions.run(),
        Some(Command::Desktop(desktop)) => desktop.run(),
        Some(Command::Work(work)) => work.run(),
        None => open_window(&cli.files),
    };
    let (status, cause) = match done {
        Ok(()) | Err(Failure::BrokenPipe) => return ExitCode::SUCCESS,
        Err(Failure::Failed(cause)) => (1, cause),
        Err(Failure::Usage(cause)) => (2, cause),
    };
    output::note("error", &cause);
    ExitCode::from(status)
}

fn open_window(files: &[PathBuf]) -> Result<(), Failure> {
    if let Some((word, command)) = files.first().and_then(|word| Some((word.display(), misspelt_command(word)?))) {
        return Err(Failure::Usage(format!("`{word}` is no command. Did you mean `{command}`?")));
    }
    #[cfg(feature = "window")]
    return crate::window::run(files);
    #[cfg(not(feature = "window"))]
    Err(Failure::Usage("this plyscope was built without its window. `plyscope --help` lists its commands".into()))
}

fn misspelt_command(word: &std::path::Path) -> Option<String> {
    let word = word.to_str().filter(|name| !word.exists() && plyscope_run::Scene::bundled(name).is_err())?;
    let command = <Cli as clap::CommandFactory>::command();
    let mut names =
        command.get_subcommands().filter(|command| !command.is_hide_set()).map(|command| command.get_name().to_owned());
    names.find(|name| strsim::damerau_levenshtein(name, word) <= 2)
}
