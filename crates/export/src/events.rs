//! Every event as a line of JSON.

use std::io::{self, Write};

use plyscope_core::{Event, Game};
use plyscope_store::{SIDE_NAMES, Side, Status};
use serde_json::{Map, Value as Json, json};

use crate::{Episodes, Job, Progress, go_on};

pub(crate) fn write(job: &Job, episodes: Episodes<'_>, out: &mut dyn Write, progress: Progress<'_>) -> io::Result<()> {
    let count = episodes.len() as u64;
    for (done, episode) in (0..).zip(episodes) {
        let episode = episode?;
        let headings = episode.chosen(job)?.map(|index| (SIDE_NAMES[index], &*episode.sides[index].label)).collect();
        for index in episode.chosen(job)? {
            write_side(index, &episode.sides[index], &headings, out, &mut || Ok(go_on(progress, done, count)?))?;
        }
    }
    Ok(())
}

fn write_side(
    index: usize,
    side: &Side,
    headings: &Json,
    out: &mut dyn Write,
    go_on: &mut dyn FnMut() -> io::Result<()>,
) -> io::Result<()> {
    let mut line = |kind: &str, place: Json, fields: Json| {
        let mut line = Map::from_iter([
            ("event".into(), json!(kind)),
            ("side".into(), json!(SIDE_NAMES[index])),
            ("episode".into(), json!(side.game.index)),
        ]);
        for part in [place, fields] {
            if let Json::Object(fields) = part {
                line.extend(fields);
            }
        }
        serde_json::to_writer(&mut *out, &line)?;
        out.write_all(b"\n")
    };
    let info = side.game.info();
    let about = json!({ "planner": side.label, "title": info.title, "world": info.world, "setup": info.setup });
    let spec = side.planner.as_ref().map(ToString::to_string);
    line("episode", about, json!({ "state": side.game.to_json(&info.start), "spec": spec, "sides": headings }))?;

    let mut position = 0usize;
    let mut number = 1;
    let mut agent = 0;
    let mut pass = 0;
    side.trace.for_each_event(|event| {
        if position.is_multiple_of(4096) {
            go_on()?;
        }
        position += 1;
        match event {
            Event::Begin(begin) => (agent, pass) = (begin.agent, 0),
            Event::PassBegin => pass += 1,
            _ => {}
        }
        // The events of planner families and of what-ifs are named by their own kinds.
        let (family, tagged) = match event {
            Event::Payload(payload) => (payload.family().json_prefix, payload.to_json()),
            Event::WhatIf(event) => ("WhatIf", serde_json::to_value(event)),

            _ => ("", serde_json::to_value(event)),
        };
        let (kind, mut fields) = match tagged? {
            Json::Object(tagged) => tagged.into_iter().next().unwrap_or_default(),
            bare => (bare.as_str().unwrap_or_default().to_owned(), Json::Null),
        };
        states_to_json(&mut fields, &side.game);
        line(&snake_case(&format!("{family}{kind}")), json!({ "move": number, "agent": agent, "pass": pass }), fields)?;
        number += u32::from(matches!(event, Event::Play(_)));
        Ok::<_, io::Error>(())
    })?;
    for bookmark in &side.bookmarks {
        line("bookmark", json!({ "move": bookmark.at.ply() + 1 }), json!({ "note": bookmark.note }))?;
    }
    match &side.status {
        Status::Finished(ending) => line("ending", Json::Null, json!(ending)),
        Status::Failed(cause) => line("ending", Json::Null, json!({ "error": cause.to_string() })),
        // With no last line, a reader takes the episode for cut off, as it is.
        Status::Damaged(_) => Ok(()),
        _ => line("stopped", Json::Null, Json::Null),
    }
}

/// Replaces the bytes of every `state` field with the world's JSON for that state.
fn states_to_json(value: &mut Json, game: &Game) {
    match value {
        Json::Array(items) => items.iter_mut().for_each(|item| states_to_json(item, game)),
        Json::Object(fields) => {
            for (key, field) in fields {
                match field.as_array().filter(|_| key == "state") {
                    Some(bytes) => {
                        *field = game
                            .to_json(&bytes.iter().filter_map(Json::as_u64).map(|byte| byte as u8).collect::<Vec<_>>())
                    }
                    None => states_to_json(field, game),
                }
            }
        }
        _ => {}
    }
}

fn snake_case(name: &str) -> String {
    let part = |(index, letter): (usize, char)| {
        (index > 0 && letter.is_uppercase()).then_some('_').into_iter().chain(letter.to_lowercase())
    };
    name.chars().enumerate().flat_map(part).collect()
}
