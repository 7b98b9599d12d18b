//! `plyscope render` and `plyscope export`, which differ only in the kinds of file that they make.

use std::{path::PathBuf, sync::Arc};

use clap::{Arg, ArgMatches, parser::ValueSource};
use plyscope_core::{
    Error,
    params::{Kind, Params, Spec},
};
use plyscope_export::{Format, FrozenEpisode, Job, Options};
use plyscope_import::{is_recording, open_recording, open_scene};
use plyscope_run::{
    Scene,
    recording::{EpisodeRef, Recording},
    registry::Form,
};
use plyscope_store::Status;
use plyscope_system::{cleanup::Scratch, files};
use serde_json::json;

use super::{Common, Failure, experiment::Watched, interrupt, output, scratch};

pub const RENDER: bool = true;
pub const EXPORT: bool = false;

pub const RENDER_EXAMPLES: &str = "\
Examples:
  plyscope render mcts-vs-sts -o first-search.png --theme light
  plyscope render one-pass -o pass.gif --unit event --to 1:2 --panels world,tree --size 640x360
  plyscope render decoys -o decoys.mp4 --unit move --to 3";

pub const EXPORT_EXAMPLES: &str = "\
Examples:
  plyscope export decoys -o moves.csv
  plyscope export one-pass -o nodes.csv --table nodes --at 2
  plyscope export one-pass -o tree.dot --at 1:4 --max-depth 3 --min-visits 2
  plyscope export mcts-vs-sts -o depths.svg --plot depths --size 480x320 --theme light
  plyscope export one-pass -o solution.lurd
  plyscope export pommerman -o game_state.json";

#[derive(clap::Args)]
pub struct Make<const RENDERS: bool> {
    /// A recording, or a scene to run. Two recordings are set side by side
    #[arg(value_name = "FILE", required = true, num_args = 1..=2)]
    files: Vec<PathBuf>,
    /// The file to make. Its ending says what kind
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The episode's number [default: the first, or all for events and for tables of every move]
    #[arg(long, value_name = "N")]
    episode: Option<u32>,
    #[command(flatten)]
    watched: Watched,
    #[command(flatten)]
    flags: Flags<RENDERS>,
    #[command(flatten)]
    common: Common,
}

fn formats(renders: bool) -> &'static [Format] {
    if renders { &Format::RENDERED } else { &Format::EXPORTED }
}

/// A flag for each of the declared [`Options`] that the command has a use for.
struct Flags<const RENDERS: bool>(Spec);

impl<const RENDERS: bool> clap::Args for Flags<RENDERS> {
    fn augment_args(command: clap::Command) -> clap::Command {
        let params = Options::declared().into_iter();
        let used = params.filter(|param| formats(RENDERS).iter().any(|format| format.options().contains(&param.name)));
        command.args(used.map(|param| {
            let choices = if let Kind::Choice(_) = param.kind { format!(" [{}]", param.kind) } else { String::new() };
            let default = Some(param.default.to_string()).filter(|default| !default.is_empty());
            let flag = Arg::new(param.name).long(param.name.replace('_', "-")).value_name(param.name.to_uppercase());
            flag.help(format!("{}{choices}", param.help)).default_values(default)
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl<const RENDERS: bool> clap::FromArgMatches for Flags<RENDERS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut spec = Spec::new("options");
        for param in Options::declared() {
            if let Ok(Some(value)) = matches.try_get_one::<String>(param.name)
                && matches.value_source(param.name) == Some(ValueSource::CommandLine)
            {
                spec.set(param.name, value.as_str().into());
            }
        }
        Ok(Self(spec))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl<const RENDERS: bool> Make<RENDERS> {
    pub fn run(self) -> Result<(), Failure> {
        let job = self.job()?;
        let (scene, recordings) = match &self.files[..] {
            [file] if !is_recording(file) => (Some(open_scene(file)?), Vec::new()),
            files => (None, files.iter().map(|file| open_recording(file).map(Arc::new)).collect::<Result<_, _>>()?),
        };
        if scene.is_none() && (self.common.seed.is_some() || self.watched.agent().is_some()) {
            output::warn("--seed and --agent have no effect on a recording");
        }
        let named =
            scene.iter().flat_map(Scene::inputs).chain(recordings.iter().flat_map(|recording| recording.inputs()));
        let inputs: Vec<_> = self.files.iter().cloned().chain(named).collect();
        let file = job.prepare(&self.output, &inputs)?;
        let is_interrupted = interrupt::watch();
        let made = self.common.in_pool(|| {
            let scratch = scene.map(|scene| self.run_scene(scene, &job, &is_interrupted)).transpose()?;
            let recordings = scratch.as_ref().map_or(recordings, |(_, recording)| vec![Arc::clone(recording)]);
            let mut warnings: Vec<_> = recordings.iter().flat_map(|recording| scratch::warnings(recording)).collect();
            if job.spans_episodes() && self.episode.is_none() {
                warnings.extend(unpaired(&recordings));
            }
            let read = |sides: Vec<EpisodeRef>| {
                let episode = FrozenEpisode::read(&sides)?;
                warnings.extend(episode.sides().iter().filter_map(|side| match &side.status {
                    Status::Cut(cause) | Status::Damaged(cause) => Some(cause.clone()),
                    Status::Failed(cause) => Some(format!("{} stopped: {cause}", side.label)),
                    _ => None,
                }));
                Ok(episode)
            };
            let bar = output::progress_bar(0, if job.spans_episodes() { "episodes" } else { "frames" });
            let progress = &mut |done, total| {
                bar.set_length(total);
                bar.set_position(done);
                !is_interrupted()
            };
            let made = job.run(&mut self.episodes(&recordings, &job)?.into_iter().map(read), file, progress);
            Ok::<_, Error>((warnings, made))
        })?;
        // Ctrl+C reaches ffmpeg too, which may be the first to fail.
        let cancelled = |error: Error| {
            if is_interrupted() { Failure::Failed("interrupted, so nothing was written".into()) } else { error.into() }
        };
        let (mut warnings, made) = made.map_err(cancelled)?;
        warnings.extend(made.iter().flatten().cloned());
        let mut seen = std::collections::HashSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        warnings.iter().for_each(|warning| output::warn(warning));
        made.map_err(cancelled)?;
        if self.common.json {
            output::print_json(&json!({ "file": self.output.to_string_lossy(), "warnings": warnings }))?;
        }
        Ok(())
    }

    fn job(&self) -> Result<Job, Failure> {
        let format = Format::of(&self.output);
        let Some(format) = format.filter(|format| formats(RENDERS).contains(format)) else {
            let endings: Vec<_> = formats(RENDERS).iter().map(|format| format!(".{}", format.describe().0)).collect();
            let other = format.map_or(String::new(), |_| {
                format!(". `plyscope {}` makes that kind", if RENDERS { "export" } else { "render" })
            });
            let file = self.output.display();
            return Err(Failure::Usage(format!("{file} must end in one of {}{other}", endings.join(", "))));
        };
        let given = &self.flags.0;
        let job = Job::new(format, Options::from_spec(&self.flags.0)?);
        let idle = Form::of::<Options>(given)?.idle;
        for (key, _) in given.values().filter(|(key, _)| !job.uses(key) || idle.contains(key)) {
            output::warn(&format!("--{} has no effect on this file", key.replace('_', "-")));
        }
        Ok(job)
    }

    /// Records as much of a scene as the job needs.
    fn run_scene(
        &self,
        mut scene: Scene,
        job: &Job,
        cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Result<(Scratch, Arc<Recording>), Error> {
        scratch::move_to(&mut scene, self.common.seed, self.episode);
        scene.agent = self.watched.agent().or(scene.agent);
        let beside = files::folder_of(&self.output);
        // One move more, so that the picture does not say that the episode is over.
        scratch::record(&scene, job.moves_needed().map_or(u32::MAX, |moves| moves.saturating_add(1)), beside, cancelled)
    }

    /// The sides of each episode that the job is about. Two recordings are paired in the order of their episodes.
    fn episodes(&self, recordings: &[Arc<Recording>], job: &Job) -> Result<Vec<Vec<EpisodeRef>>, Error> {
        let numbers = recordings[0].episodes();
        let indices = match self.episode {
            Some(number) => scratch::episode_index(&recordings[0], number).map(|index| index..index + 1)?,
            None if job.spans_episodes() => {
                0..recordings.iter().map(|recording| recording.episodes().len()).min().unwrap_or(0)
            }
            None => {
                if let [first, _, ..] = numbers[..] {
                    let count = numbers.len();
                    let text = format!("using episode {first} of the {count} there are. --episode picks another");
                    output::note("note", &text);
                }
                0..1
            }
        };
        if let Some(short) = recordings.iter().find(|recording| recording.episodes().len() < indices.end) {
            let path = short.path().display();
            let number = short.nth_episode(indices.start as u32);
            output::warn(&format!("{path} has too few episodes to pair this one, so it shows its episode {number}"));
        }
        let sides = EpisodeRef::sides_of(recordings);
        Ok(indices.map(|index| EpisodeRef::nth(&sides, index as u32)).collect())
    }
}

/// A warning, if two recordings differ in their number of episodes.
fn unpaired(recordings: &[Arc<Recording>]) -> Option<String> {
    let count = |recording: &&Arc<Recording>| recording.episodes().len();
    let short = recordings.iter().min_by_key(count)?;
    let long = recordings.iter().max_by_key(count)?;
    let paired = count(&short);
    let all = count(&long);
    let name = long.path().display();
    (paired < all).then(|| {
        format!(
            "{name} has {all} episodes and {} has {paired}, so the last {} are left out. Export {name} alone for all",
            short.path().display(),
            all - paired
        )
    })
}
