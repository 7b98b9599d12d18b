//! Other programs' searches. They are turned into a recording with no name, which all else reads as it does any other.

mod exported;
mod line;
mod passes;
mod posthoc;
mod search;
mod source;
mod translator;

use std::{
    collections::BTreeMap,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        mpsc::{Sender, channel},
    },
    time::{Duration, Instant},
};

use plyscope_envs::text;
use plyscope_search::Event;
use serde_json::Value as Json;
use source::{Item, Source};

use crate::{
    Error, Game, Status,
    recording::{About, Detail, Tape, Writer},
};

/// So many bad lines are told one by one, and the rest are counted.
const MOST_REMARKS: usize = 20;
/// The first lines tell what the search is like, where no header does.
const LINES_AHEAD: usize = 2000;
const SNIFFED_BYTES: u64 = 1 << 20;
/// A file that is followed is shown after this long, even if there is more of it to read.
const SHOWN_AFTER: Duration = Duration::from_secs(1);

/// The kinds of file that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Lines,
    Posthoc,
}

impl Format {
    /// Tells them by their content, and a broken or empty one by its name.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        if source::is_stream(path) {
            return Some(Self::Lines);
        }
        let mut start = Vec::new();
        File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut start)).ok()?;
        let start = text::decode(&start);
        let objects: Vec<Json> = start.lines().take(20).filter_map(|line| serde_json::from_str(line).ok()).collect();
        let has = |keys: &[&str]| objects.iter().any(|object| keys.iter().any(|key| object.get(key).is_some()));
        let has_events = ["\"events\"", "\"eventList\""].iter().any(|key| start.contains(key))
            && start.trim_start().starts_with('{')
            || start.lines().any(|line| line.starts_with("events:"));
        match () {
            () if ends_in(&[".trace.json", ".yaml", ".yml"]) || has_events && !has(&["event"]) => Some(Self::Posthoc),
            () if has(&["event"]) => Some(Self::Lines),
            () if has(&["payoff", "next", "mdp", "agents"]) => None,
            () => (has(&["id"]) || ends_in(&[".jsonl", ".ndjson"])).then_some(Self::Lines),
        }
    }
}

/// What to call `path` in messages.
pub(crate) fn shown_name(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

/// What a recording knows of the file that it is made from.
pub(crate) struct Import {
    name: PathBuf,
    /// By episode and side. They share their names of actions with the reader, which may still add to those.
    games: Mutex<BTreeMap<(u32, usize), Game>>,
    remarks: Mutex<(Vec<String>, usize)>,
    pub premises: OnceLock<Option<String>>,
}

impl std::fmt::Debug for Import {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.fmt(f)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Import {
    pub(crate) fn game(&self, episode: u32, side: usize) -> Option<Game> {
        lock(&self.games).get(&(episode, side)).cloned()
    }

    pub(crate) fn remarks(&self) -> Vec<String> {
        let (told, count) = lock(&self.remarks).clone();
        let rest = count - told.len();
        told.into_iter().chain((rest > 0).then(|| format!("{}: and {rest} more", self.name.display()))).collect()
    }

    fn remark(&self, place: &str, cause: &str) {
        let (told, count) = &mut *lock(&self.remarks);
        let cause: String =
            cause.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).take(300).collect();
        told.extend((*count < MOST_REMARKS).then(|| format!("{}{place}: {cause}", self.name.display())));
        *count += 1;
    }
}

/// What lines are turned into.
enum Output {
    /// An episode of a side begins.
    Begin(Game, usize),
    Event(Event),
    End(Status),
    /// What is wrong with the line of this number.
    Remark(u64, String),
}

/// Turns one form of lines into episodes.
trait Dialect {
    /// The heading of the whole, and one for each side.
    fn headings(&self) -> (String, Vec<String>);
    /// What checks of the search go by, if it may have been left unsaid.
    fn premises(&self) -> Option<String> {
        None
    }
    /// Takes a line, and says whether more may follow.
    fn take(&mut self, number: u64, line: Json, out: &mut Vec<Output>) -> Result<bool, String>;
    /// Gives up all that it has held back, since the writer is silent or done.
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
    let import =
        Arc::new(Import { name, games: Mutex::default(), remarks: Mutex::default(), premises: OnceLock::new() });
    let ((sender, opened), own) = (channel(), Arc::clone(&import));
    let work = move || {
        if let Err(cause) = convert(source, format, follows, &own, &sender) {
            own.remark("", &cause.to_string());
            _ = sender.send(Err(cause));
        }
    };
    std::thread::Builder::new().spawn(work).map_err(|error| Error::Input(format!("cannot start a thread: {error}")))?;
    let crashed = || Error::Input(format!("{}: reading it crashed, which is a bug in plyscope", import.name.display()));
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
    let (title, mut sides) = dialect.headings();
    let stem = import.name.file_stem().unwrap_or_default().to_string_lossy();
    sides.iter_mut().filter(|side| side.is_empty()).for_each(|side| *side = stem.trim_end_matches(".trace").into());
    let (writer, scene) = ("another program".into(), String::new());
    let about = About { writer, title, seed: 0, detail: Detail::Searches, sides, scene, weights: Vec::new() };
    let (writer, file) = Writer::nameless(&about)?;
    let (mut file, started) = (Some(file), Instant::now());
    let (mut tape, mut out, mut goes_on) = (None::<Tape<'_>>, Vec::new(), true);
    // Nobody else holds the import once its recording is closed.
    while goes_on && Arc::strong_count(import) > 1 {
        let item = source.next();
        let is_idle = matches!(item, Item::Idle);
        match item {
            Item::Line(number, line) => match line.and_then(|line| dialect.take(number, line, &mut out)) {
                Ok(more) => goes_on = more || !source.is_followed(),
                Err(cause) => out.push(Output::Remark(number, cause)),
            },
            Item::Idle => dialect.rest(false, &mut out),
            Item::End(cause) => {
                cause.inspect(|cause| import.remark("", cause));
                goes_on = false;
            }
        }
        if !goes_on {
            dialect.rest(true, &mut out);
        }
        for output in out.drain(..) {
            match (output, &mut tape) {
                (Output::Begin(game, side), _) => {
                    lock(&import.games).insert((game.index, side), game.clone());
                    tape = Some(writer.tape(&game, side)?);
                }
                (Output::Event(event), Some(tape)) => tape.record(&event)?,
                (Output::End(status), tape) => tape.take().map_or(Ok(()), |tape| tape.finish(&status))?,
                (Output::Remark(number, cause), _) => import.remark(&place(number), &cause),
                (Output::Event(_), None) => {}
            }
        }
        if let Some(tape) = tape.as_mut().filter(|_| is_idle) {
            tape.show_all()?;
        }
        if follows && !writer.is_empty() && (is_idle || started.elapsed() > SHOWN_AFTER) {
            file.take().into_iter().for_each(|file| _ = opened.send(Ok(file)));
        }
    }
    if lock(&import.games).is_empty() {
        let first = import.remarks().into_iter().next().map(|first| format!("{first}, and no other line makes a node"));
        return Err(Error::Input(first.unwrap_or(format!("{}: it holds no node", import.name.display()))));
    }
    drop(tape);
    writer.finish()?;
    file.into_iter().for_each(|file| _ = opened.send(Ok(file)));
    Ok(())
}
