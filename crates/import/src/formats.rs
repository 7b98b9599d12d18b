//! Detects a file's format by parsing it. The extension only decides what to try first, and which error to report.

use std::{collections::BTreeSet, fmt, fs::File, io::Read, path::Path};

use plyscope_core::text;
use plyscope_run::{may_be_scene, starts_as_scene};
use plyscope_system::files;
use plyscope_worlds::{
    matrix::{self, read_payoff, read_payoffs},
    pommerman,
    sokoban::read_collection,
};
use serde::{
    Deserializer,
    de::{IgnoredAny, MapAccess, Visitor},
};
use serde_json::Value as Json;

use crate::search;

/// A search may be larger than memory, so it is recognised from this much of its start.
const HEAD_BYTES: u64 = 1 << 20;
const HEAD_LINES: usize = 20;

/// What a file that is no recording may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Scene,
    Levels,
    Graph,
    Matrix,
    SavedGame,
    Search(search::Format),
}

const EVENTS: Format = Format::Search(search::Format::Lines);
const POSTHOC: Format = Format::Search(search::Format::Posthoc);

const ENDINGS: &[(&[&str], Format)] = &[
    (&[".ron"], Format::Scene),
    (&[".xsb", ".sok", ".slc"], Format::Levels),
    (&[".csv", ".tsv", ".nfg"], Format::Matrix),
    (&[".jsonl", ".ndjson"], EVENTS),
    (&[".trace.json", ".yaml", ".yml"], POSTHOC),
];

impl Format {
    fn by_ending(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let found = ENDINGS.iter().find(|(endings, _)| endings.iter().any(|ending| name.ends_with(ending)));
        found.map(|&(_, format)| format)
    }

    /// The format of the file at `path`, which holds `bytes`. If none fits it is the likeliest, whose reader says what
    /// is wrong.
    pub(crate) fn of(path: &Path, bytes: &[u8]) -> Result<Self, String> {
        if pommerman::is_compressed(bytes) {
            return Ok(Self::SavedGame);
        }
        let text = text::decode_document(bytes);
        let hint = Self::by_ending(path);
        if let Some(format) = Self::by_structure(&text, hint) {
            return Ok(format);
        }
        let fits = |format: &Self| match format {
            Self::Levels => read_collection(bytes).is_ok_and(|boards| boards.iter().any(|board| board.level.is_ok())),
            // Any list of numbers would pass for a game of one column.
            Self::Matrix => read_payoffs(&text).is_ok_and(|game| game.columns.len() > 1 || hint == Some(*format)),
            _ => false,
        };
        if let Some(format) = hint.into_iter().chain([Self::Matrix, Self::Levels]).find(fits) {
            return Ok(format);
        }
        // A program may print other things between its events.
        let likeliest = [
            (head_lines(&text).any(|line| is_event(&line)), EVENTS),
            (text.lines().any(starts_yaml_events), POSTHOC),
            (may_be_scene(&text), Self::Scene),
            (text.trim_start().starts_with('{'), Self::Graph),
            (read_collection(bytes).is_ok(), Self::Levels),
            (is_mostly_numbers(&text), Self::Matrix),
        ];
        match hint.or(likeliest.into_iter().find(|&(fits, _)| fits).map(|(_, format)| format)) {
            Some(format) => Ok(format),
            None if text.contains('\0') || text.trim_start().starts_with('[') => {
                Err("the file is no recording, scene, level collection, graph, matrix or saved game".into())
            }
            None => Ok(Self::Levels),
        }
    }

    /// The format that the text declares by how it is built, whether or not all of it is sound.
    fn by_structure(text: &str, hint: Option<Self>) -> Option<Self> {
        // Otherwise a scene that is broken at its start could open as a board in one of its comments.
        if starts_as_scene(text) || hint == Some(Self::Scene) && text.contains("planners:") {
            return Some(Self::Scene);
        } else if matrix::is_nfg(text) {
            return Some(Self::Matrix);
        }
        let keys = top_level_keys(text);
        let has = |wanted: &[&str]| wanted.iter().any(|key| keys.contains(*key));
        let is_saved_game = || {
            let is_small = text::check_values(text.as_bytes(), 2).is_ok();
            let whole = is_small.then(|| serde_json::from_str(text).ok()).flatten();
            whole.map_or(has(&["finished_at", "step_count", "agents", "config", "blob"]), |file| {
                pommerman::is_saved_game(&file)
            })
        };
        Some(match () {
            () if keys.is_empty() => return None,
            () if has(&["event"]) => EVENTS,
            () if has(&["payoff"]) => Self::Matrix,
            () if has(&["states"]) => Self::Graph,
            () if has(&["state", "blob", "board", "finished_at"]) && is_saved_game() => Self::SavedGame,
            () if has(&["events", "eventlist"]) => POSTHOC,
            () if head_lines(text).any(|line| is_event(&line)) && is_one_object(text.trim_start().lines().next()?) => {
                EVENTS
            }
            () if has(&["state", "blob", "finished_at"]) && hint.is_none() => Self::SavedGame,
            () if has(&["rows", "columns"]) => Self::Matrix,
            () => hint.filter(|hint| matches!(hint, Self::Search(_))).unwrap_or(Self::Graph),
        })
    }
}

/// The kind of search that the file or stream holds, if it holds one. It reads nothing from a stream.
pub(crate) fn search_in(path: &Path) -> Option<search::Format> {
    let hint = Format::by_ending(path);
    if search::is_stream(path) {
        return hint.is_none_or(|hint| hint == EVENTS).then_some(search::Format::Lines);
    }
    let mut head = Vec::new();
    File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head)).ok()?;
    let is_whole = (head.len() as u64) < HEAD_BYTES;
    let format = match Format::of(path, &head) {
        // The key that tells may come after a long one, as a trace's `events` come after its views.
        Ok(Format::Graph) if !is_whole && path.is_file() => Format::of(path, &files::read(path).ok()?),
        format => format,
    };
    if let Ok(Format::Search(format)) = format { Some(format) } else { None }
}

fn head_lines(text: &str) -> impl Iterator<Item = Json> {
    text.lines()
        .filter(|line| !line.trim().is_empty())
        .take(HEAD_LINES)
        .filter_map(|line| search::parse_line(line.as_bytes()).ok())
}

fn is_event(line: &Json) -> bool {
    ["event", "id"].iter().any(|key| line.get(key).is_some())
}

fn is_one_object(line: &str) -> bool {
    search::parse_line(line.as_bytes()).is_ok()
}

fn starts_yaml_events(line: &str) -> bool {
    line.strip_prefix("events:").is_some_and(|rest| rest.trim().is_empty() || rest.trim().starts_with(['[', '#']))
}

fn is_mostly_numbers(text: &str) -> bool {
    let words = text.split(|letter: char| letter.is_whitespace() || ",;".contains(letter));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).take(1000).collect();
    words.len() > 2 && 2 * words.iter().filter(|word| read_payoff(word).is_some()).count() > words.len()
}

/// The keys of the JSON object that `text` starts with, in lower case, as far as it is sound.
fn top_level_keys(text: &str) -> BTreeSet<String> {
    struct Keys<'a>(&'a mut BTreeSet<String>);

    impl<'de> Visitor<'de> for Keys<'_> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
            while let Some(key) = fields.next_key::<String>()? {
                self.0.insert(key.to_lowercase());
                fields.next_value::<IgnoredAny>()?;
            }
            Ok(())
        }
    }

    let mut keys = BTreeSet::new();
    _ = serde_json::Deserializer::from_str(text).deserialize_map(Keys(&mut keys));
    keys
}
