//! Other programs' searches. Each is converted to a temporary recording, which is then read like any other.

mod exported;
mod line;
mod passes;
mod posthoc;
mod source;
mod translator;
mod tree;

use std::{
    fs::File,
    path::Path,
    sync::{
        Arc,
        mpsc::{Sender, channel},
    },
    time::{Duration, Instant},
};

use plyscope_core::{Error, Event, Game, params::Spec};
use plyscope_run::{recording::Import, registry::FAMILIES};
use plyscope_store::{About, Detail, EpisodeWriter, RecordingWriter, Remark, RemarkKind, Status};
use plyscope_system::files;
use serde_json::Value as Json;
use source::{Item, Source};

pub(crate) use source::{is_stream, parse as parse_line};

/// The first lines tell what the search is like, where no header does.
const LINES_AHEAD: usize = 2000;
const CRASHED: &str = "reading it crashed, which is a bug in plyscope";
/// A file that is followed is shown after this long, even if there is more of it to read.
const SHOWN_AFTER: Duration = Duration::from_secs(1);

/// The kinds of file that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Lines,
    Posthoc,
}

/// What to call `path` in messages.
pub(crate) fn shown_name(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

/// What lines are turned into.
enum Output {
    /// An episode of a side begins.
    Begin(Game, usize, Option<Spec>),
    Event(Event),
    End(Status),
    /// What is wrong with the line of this number.
    Remark(u64, Remark),
}

/// Turns one form of lines into episodes.
trait Dialect {
    /// The heading of the whole, and one for each side.
    fn headings(&self) -> (String, Vec<String>);
    /// The assumptions that the checks make, where the file may not state them.
    fn premises(&self) -> Option<String> {
        None
    }
    /// Takes a line, and says whether more may follow.
    fn take(&mut self, number: u64, line: Json, out: &mut Vec<Output>) -> Result<bool, Remark>;
    /// Emits all that it has buffered, because the writer is idle or done.
    fn rest(&mut self, is_done: bool, out: &mut Vec<Output>);
}

type Opened = Result<File, Error>;

/// Starts to read `path`, and gives the recording's file once there is something to show, or without `follows` all.
pub(crate) fn start(path: &Path, format: Format, follows: bool) -> Result<(File, Arc<Import>), Error> {
    let name = shown_name(path).to_owned();
    let source = match format {
        Format::Lines => Source::lines(path, follows)?,
        Format::Posthoc => Source::of(posthoc::read(path)?),
    };
    let import = Arc::new(Import::new(name));
    let ((sender, opened), shared) = (channel(), Arc::clone(&import));
    let work = move || {
        if let Err(cause) = convert(source, format, follows, &shared, &sender) {
            shared.remark("", cause.to_string().into());
            _ = sender.send(Err(cause));
        }
    };
    std::thread::Builder::new().spawn(work).map_err(|error| Error::Input(format!("cannot start a thread: {error}")))?;
    let crashed = || Error::Input(format!("{}: {CRASHED}", import.name.display()));
    let file = opened.recv().map_err(|_| crashed())??;
    Ok((file, import))
}

fn convert(
    mut source: Source,
    format: Format,
    follows: bool,
    import: &Arc<Import>,
    opened: &Sender<Opened>,
) -> Result<(), Error> {
    let place =
        |number: u64| if format == Format::Posthoc { format!(", event {number}") } else { format!(":{number}") };
    let ahead = source.peek(LINES_AHEAD);
    let failure =
        |(number, cause): (u64, String)| Error::Input(format!("{}{}: {cause}", import.name.display(), place(number)));
    let mut dialect: Box<dyn Dialect> = match exported::Exported::of(&ahead, &source) {
        Some(exported) => Box::new(exported),
        None => Box::new(translator::Translator::new(&ahead).map_err(failure)?),
    };
    _ = import.premises.set(dialect.premises());
    let worlds =
        ahead.iter().filter(|(_, line)| line["event"] == "header").filter_map(|(_, line)| line["world"].as_str());
    worlds.flat_map(str::parse).take(1).for_each(|world| _ = import.world.set(world));
    let (title, mut sides) = dialect.headings();
    let stem = import.name.file_stem().unwrap_or_default().to_string_lossy();
    sides.iter_mut().filter(|side| side.is_empty()).for_each(|side| *side = stem.trim_end_matches(".trace").into());
    let writer = "another program".into();
    let scene = String::new();
    let about = About { writer, title, seed: 0, detail: Detail::Searches, sides, scene, weights: Vec::new() };
    let (writer, file) = nameless_recording(&about)?;
    let mut file = Some(file);
    let started = Instant::now();
    let mut episode = None::<EpisodeWriter<'_>>;
    let mut out = Vec::new();
    let mut goes_on = true;
    // Nobody else holds the import once its recording is closed.
    while goes_on && Arc::strong_count(import) > 1 {
        let item = source.next();
        let is_idle = matches!(item, Item::Idle);
        match item {
            Item::Line(number, line) => {
                match line.map_err(Remark::from).and_then(|line| dialect.take(number, line, &mut out)) {
                    Ok(more) => goes_on = more || !source.is_followed(),
                    Err(cause) => out.push(Output::Remark(number, cause)),
                }
            }
            Item::Idle => dialect.rest(false, &mut out),
            Item::End(cause) => {
                if let Some(cause) = cause {
                    import.remark("", cause.into());
                }
                goes_on = false;
            }
        }
        if !goes_on {
            dialect.rest(true, &mut out);
        }
        for output in out.drain(..) {
            match (output, &mut episode) {
                (Output::Begin(game, side, planner), _) => {
                    import.begin_episode(&game, side, planner);
                    episode = Some(writer.begin_episode(&game, side)?);
                }
                (Output::Event(event), Some(episode)) => episode.record(&event)?,
                (Output::End(status), episode) => episode.take().map_or(Ok(()), |episode| episode.finish(&status))?,
                // A trace has no passes to lack.
                (Output::Remark(_, Remark { kind: RemarkKind::NoPass, .. }), _) if format == Format::Posthoc => {}
                (Output::Remark(number, remark), episode) => {
                    let reached = episode.as_ref().map(EpisodeWriter::place).unwrap_or_default();
                    import.remark(&place(number), Remark { place: reached, ..remark });
                }
                (Output::Event(_), None) => {}
            }
        }
        if let Some(episode) = episode.as_mut().filter(|_| is_idle) {
            episode.show_all()?;
        }
        let can_show = follows && !writer.is_empty() && (is_idle || started.elapsed() > SHOWN_AFTER);
        if can_show && let Some(file) = file.take() {
            _ = opened.send(Ok(file));
        }
    }
    if import.is_empty() {
        let first = import.remarks().into_iter().find(|remark| remark.kind != RemarkKind::Ignored);
        let first = first.map(|first| format!("{}, and no other line makes a node", first.text));
        return Err(Error::Input(first.unwrap_or(format!("{}: it holds no node", import.name.display()))));
    }
    drop(episode);
    writer.close()?;
    if let Some(file) = file {
        _ = opened.send(Ok(file));
    }
    Ok(())
}

/// Starts a recording with no name, and gives a handle to read it by. It lasts as long as either is open.
fn nameless_recording(about: &About) -> Result<(RecordingWriter, File), Error> {
    let folder = std::env::temp_dir();
    let scratch = tempfile::NamedTempFile::new().and_then(|scratch| Ok((scratch.reopen()?, scratch.into_file())));
    let (reader, file) = scratch.map_err(|error| files::failure(&folder, "write in", &error))?;
    if cfg!(unix) {
        // Readers take the lock to mean that more is coming.
        _ = file.lock();
    }
    Ok((RecordingWriter::start(folder.display().to_string(), Box::new(file), about, FAMILIES)?, reader))
}
