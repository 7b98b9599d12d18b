//! Saved games of the official environment.

use std::{borrow::Cow, io::Read};

use flate2::read::MultiGzDecoder;
use serde_json::{Map, Value as Json, json};

use super::{
    rules::{LAST_STEP, Pommerman, Replay, Rules},
    spelling::{read_state, write_state},
    state::State,
};
use crate::text;

/// A game of 800 steps takes about 1.5 MB.
const LARGEST_MB: u64 = 32;
const MILLIONS_OF_VALUES: usize = 2;
const GZIP: [u8; 2] = [0x1f, 0x8b];

fn unpacked(bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    let mut bytes = Cow::from(bytes);
    if bytes.starts_with(&GZIP) {
        let mut inner = Vec::new();
        let read = MultiGzDecoder::new(&*bytes).take((LARGEST_MB << 20) + 1).read_to_end(&mut inner);
        read.map_err(|error| format!("its compression is damaged: {error}"))?;
        bytes = inner.into();
    }
    if bytes.len() as u64 > LARGEST_MB << 20 {
        Err(format!("a saved game takes at most {LARGEST_MB} MB"))
    } else {
        Ok(bytes)
    }
}

/// Whether a file is meant to be a saved game. No other input is compressed.
pub fn is_saved_game(bytes: &[u8], text: &str) -> bool {
    bytes.starts_with(&GZIP)
        || text.trim_start().starts_with('{')
            && ["\"step_count\"", "\"finished_at\""].iter().any(|key| text.contains(key))
}

/// Reads a saved game, and checks that each state follows from the one before by the rules.
pub(super) fn read(bytes: &[u8], is_dated: bool) -> Result<Pommerman, String> {
    let text = text::decode(&unpacked(bytes)?);
    text::check_values(text.as_bytes(), MILLIONS_OF_VALUES)?;
    let file: Json = serde_json::from_str(&text).map_err(|error| error.to_string())?;
    let game = file.get("blob").unwrap_or(&file);
    let entries = game["state"].as_array().ok_or("it has no list `state`, so it is no saved game of Pommerman")?;
    let read = |(index, entry)| read_state(entry).map_err(|cause| format!("entry {} of `state`: {cause}", index + 1));
    let mut states = entries.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?;
    states.sort_by_key(|state| state.step);
    // In 2018 a game ran one step longer.
    states.retain(|state| state.step <= LAST_STEP);
    let rules = Rules { has_teams: !game["config"].as_str().is_some_and(|config| config.contains("FFA")), is_dated };
    let follows = |pair: &[State]| match (pair[0].step, pair[1].step, pair[1].moves) {
        (before, step, _) if step == before => Err(format!("step {step} is there twice")),
        (before, step, _) if step > before + 1 => Err(format!("step {} is missing", before + 1)),
        (_, step, None) => Err(format!("step {step} has no `intended_actions`")),
        (before, step, Some(moves)) => {
            let [made, saved] = [&rules.after(&pair[0], moves), &pair[1]].map(write_state);
            match made.as_object().into_iter().flatten().find(|(key, value)| saved[key] != **value) {
                Some((key, _)) => {
                    Err(format!("by the rules, `{key}` of step {step} does not follow from step {before}"))
                }
                None => Ok(moves),
            }
        }
    };
    let moves = states.windows(2).map(follows).collect::<Result<_, _>>()?;
    let name = |agent: usize| {
        let name = game["agents"][agent].as_str().unwrap_or_default();
        name.trim_start_matches("test::agents.").chars().take(60).collect()
    };
    let start = states.into_iter().next().ok_or("`state` is empty")?;
    Ok(Pommerman {
        replay: Some(Replay { names: [0, 1, 2, 3].map(name), moves }),
        ..Pommerman::starting_in(rules, start)
    })
}

/// The saved game that has these states. `finished_at` is in ISO 8601.
pub(super) fn write(rules: Rules, states: &[State], names: &[String], finished_at: &str) -> Json {
    let entry = |state| {
        let spelled = write_state(state);
        let wrapped = |(key, value): (&String, &Json)| (key.clone(), value.to_string().into());
        spelled.as_object().into_iter().flatten().map(wrapped).collect::<Map<_, _>>()
    };
    let winners: Vec<_> = (0..4).filter(|&agent| states.last().is_some_and(|end| rules.has_won(end, agent))).collect();
    let (id, name) = match states.last().is_some_and(|end| rules.is_over(end)) {
        true if winners.is_empty() => (2, "Tie"),
        true => (0, "Win"),
        false => (3, "Incomplete"),
    };
    let mut game = json!({
        "agents": names,
        "config": if rules.has_teams { "PommeTeamCompetition-v0" } else { "PommeFFACompetition-v0" },
        "finished_at": finished_at,
        "result": { "id": id, "name": name },
        "state": states.iter().map(entry).collect::<Vec<_>>(),
    });
    if !winners.is_empty() {
        game["winners"] = json!(winners);
    }
    game
}
