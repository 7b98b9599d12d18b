//! The lines that `plyscope export` writes, in which each is one event as it is.

use std::{
    fs::File,
    io::{BufRead, BufReader},
};

use plyscope_bridge::{About, Bridge, Foreign, Picture, Position, key_of, plain};
use plyscope_core::{EpisodeInfo, Error, Event, Game, StateBytes, Traits, Tree, encode_state, params::Spec};
use plyscope_run::{
    WorldFactory,
    registry::{FAMILIES, WorldKind},
};
use plyscope_store::{Ending, MAX_SIDES, Status};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::{Dialect, Output, Remark, source::Source};

pub(super) struct Exported {
    /// Each side's name in the file, with its heading.
    sides: Vec<(String, String)>,
    /// The episode under way. Its factory reads states, and is absent for another program's world.
    episode: Option<(Game, Option<WorldFactory>, Tree)>,
    /// The number of its first line.
    opening_line: u64,
}

fn is_opening(line: &Json) -> bool {
    line["event"] == "episode" && line.get("setup").is_some()
}

impl Exported {
    /// The reader for lines that start as `ahead` does, if they are of this form.
    pub(crate) fn of(ahead: &[(u64, Json)], source: &Source) -> Option<Self> {
        let side = |line: &Json| (plain(&line["side"]), plain(&line["planner"]));
        let first = &ahead.first().filter(|(_, line)| is_opening(line))?.1;
        if let Some(sides) = first["sides"].as_object().filter(|sides| !sides.is_empty()) {
            let sides = sides.iter().take(MAX_SIDES).map(|(name, heading)| (name.clone(), plain(heading)));
            return Some(Self { sides: sides.collect(), episode: None, opening_line: 0 });
        }
        let mut sides = vec![side(first)];
        // The file does not list its sides, so look for a second one. It starts after the first side's first episode,
        // however long that is.
        let lines =
            source.path.iter().flat_map(File::open).flat_map(|file| BufReader::new(file).lines().map_while(Result::ok));
        let candidates = lines.filter(|line| line.contains("\"setup\""));
        let openings = candidates.filter_map(|line| super::source::parse(line.as_bytes()).ok()).filter(is_opening);
        sides.extend(openings.take(2).map(|line| side(&line)).filter(|other| *other != sides[0]).last());
        Some(Self { sides, episode: None, opening_line: 0 })
    }
}

/// The game of an episode's first line. A world whose states cannot be read without its files is shown as text.
fn open(line: &Json) -> Result<(Game, Option<WorldFactory>), Error> {
    let world = plain(&line["world"]);
    let number = line["episode"].as_u64().unwrap_or(0).min(u32::MAX.into()) as u32;
    let kind = WorldKind::named(&world)?;
    let info =
        EpisodeInfo { world, title: plain(&line["title"]), setup: line["setup"].clone(), start: StateBytes::new() };
    let mut game = (kind.restore)(&info)?;
    let factory = (!kind.is_foreign).then(|| WorldFactory::open(&Spec::new(kind.name)).ok()).flatten();
    let factory = factory.filter(|factory| factory.read_state_of(&game, &line["state"]).is_ok());
    if factory.is_none() && !kind.is_foreign {
        let Traits { players, simultaneous, chance, puzzle, .. } = game.traits();
        let about = About { players: players.min(2), simultaneous, chance, puzzle, ..About::default() };
        game = Game::new::<Bridge>(Foreign::shown(about, Position::shown(0, Picture::Blank, "")), info.title, 0, 0);
    }
    game.index = number;
    Ok((game.starting_in(&state(&game, factory.as_ref(), &line["state"]))?, factory))
}

/// A state that cannot be read has no bytes, and is then not drawn.
fn state(game: &Game, factory: Option<&WorldFactory>, written: &Json) -> StateBytes {
    match factory {
        Some(factory) => factory.read_state_of(game, written).unwrap_or_default(),
        None if written.is_null() => StateBytes::new(),
        None => {
            let picture = Picture::read(written.get("picture").unwrap_or(written)).unwrap_or_default();
            encode_state(&Position::shown(key_of(&[written.to_string().as_bytes()]), picture, ""))
        }
    }
}

/// Replaces each JSON state with its bytes, and restores the infinities that JSON wrote as null.
fn restore(value: &mut Json, read: &dyn Fn(&Json) -> StateBytes) {
    /// Single precision rounds this up to infinity.
    const BEYOND: f64 = 1e300;
    let infinite = |number: &mut Json| *number = json!(number.as_f64().unwrap_or(BEYOND));
    match value {
        Json::Array(items) => items.iter_mut().for_each(|item| restore(item, read)),
        Json::Object(fields) => fields.iter_mut().for_each(|(key, field)| match (key.as_str(), field) {
            ("state", field) => *field = json!(read(field)),
            ("bonus", field) => infinite(field),
            ("scores", Json::Array(scores)) => scores.iter_mut().for_each(infinite),
            (_, field) => restore(field, read),
        }),
        _ => {}
    }
}

fn event(kind: &str, fields: &Json) -> Result<Event, String> {
    let capital =
        |word: &str| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>();
    let name: String = kind.split('_').map(capital).collect();
    let tagged = |name: &str| [json!({ name: fields }), json!(name)];
    let what_ifs = name.strip_prefix("WhatIf").into_iter().flat_map(tagged).map(|inner| json!({ "WhatIf": inner }));
    let of_families = FAMILIES.iter().flat_map(|family| {
        let forms = name.strip_prefix(family.json_prefix).into_iter().flat_map(tagged);
        forms.map(|json| family.event_from_json(json).map(Event::Payload))
    });
    let attempts = tagged(&name).into_iter().chain(what_ifs).map(Event::deserialize).chain(of_families);
    let mut cause = format!("`{kind}` is no event");
    for attempt in attempts {
        match attempt.map_err(|error| error.to_string()) {
            Ok(event) => return Ok(event),
            Err(error) if !error.starts_with("unknown variant") && !error.contains("unit") => {
                cause = format!("`{kind}`: {error}")
            }
            Err(_) => {}
        }
    }
    Err(cause)
}

impl Dialect for Exported {
    fn headings(&self) -> (String, Vec<String>) {
        (String::new(), self.sides.iter().map(|(_, heading)| heading.clone()).collect())
    }

    fn take(&mut self, number: u64, mut line: Json, out: &mut Vec<Output>) -> Result<bool, Remark> {
        let kind = plain(&line["event"]);
        let Some(side) = self.sides.iter().position(|(name, _)| line["side"] == **name) else {
            return Err(format!("side {} is not among those that the file begins with", line["side"]).into());
        };
        if is_opening(&line) {
            self.rest(true, out);
            self.opening_line = number;
            let (game, factory) = open(&line).map_err(|cause| cause.to_string())?;
            out.push(Output::Begin(game.clone(), side, line["spec"].as_str().and_then(|spec| spec.parse().ok())));
            self.episode = Some((game, factory, Tree::default()));
        } else if kind == "stopped" {
            self.episode = None;
            out.push(Output::End(Status::Running));
        } else if kind == "ending" {
            let failed = || Status::Failed(Error::Input(plain(&line["error"])));
            out.push(Output::End(Ending::deserialize(&line).map_or_else(|_| failed(), Status::Finished)));
            self.episode = None;
        } else if kind != "bookmark" {
            let (game, factory, tree) = self.episode.as_mut().ok_or("no episode is under way")?;
            restore(&mut line, &|written| state(game, factory.as_ref(), written));
            let event = event(&kind, &line)?;
            tree.apply(&event).map_err(|cause| cause.to_string())?;
            out.push(Output::Event(event));
        }
        Ok(true)
    }

    fn rest(&mut self, is_done: bool, out: &mut Vec<Output>) {
        if self.episode.take_if(|_| is_done).is_some() {
            let cause = "the episode that begins here has no `ending`, so its last lines are missing";
            out.extend([Output::Remark(self.opening_line, cause.into()), Output::End(Status::Running)]);
        }
    }
}
