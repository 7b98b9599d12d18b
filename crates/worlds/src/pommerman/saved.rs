//! Saved games and positions of the official environment.

use std::{borrow::Cow, io::Read, iter};

use flate2::read::MultiGzDecoder;
use plyscope_core::text;
use serde_json::{Map, Value as Json, json};

use super::{
    cells::{Move, Square},
    json::{read_state, write_state},
    rules::{LAST_STEP, Pommerman, Replay, Rules},
    state::{SIGHT, State, Tile},
};

/// A game of 800 steps takes about 1.5 MB.
const LARGEST_MB: u64 = 32;
const MILLIONS_OF_VALUES: usize = 2;
const GZIP: [u8; 2] = [0x1f, 0x8b];

fn unpacked(bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    let mut bytes = Cow::from(bytes);
    if is_compressed(&bytes) {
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

/// Whether a file is gzipped, as a saved game may be. No other input is.
pub fn is_compressed(bytes: &[u8]) -> bool {
    bytes.starts_with(&GZIP)
}

/// Whether JSON has the structure of a saved game or of one position. It may still break the rules.
pub fn is_saved_game(file: &Json) -> bool {
    let game = unwrapped(file);
    let has_header = ["config", "agents"].iter().all(|key| game.get(key).is_some());
    is_position(game) || game["state"].as_array().is_some_and(|entries| has_header || entries.iter().any(is_position))
}

/// The competition's replays hold the game under a key.
fn unwrapped(file: &Json) -> &Json {
    file.get("blob").unwrap_or(file)
}

/// A few of the keys are enough, so that a position that lacks one gets an error that names it.
fn is_position(object: &Json) -> bool {
    let keys = ["board", "board_size", "step_count", "agents", "bombs", "flames", "items"];
    keys.iter().filter(|key| object.get(key).is_some()).count() >= 4
}

/// Reads a saved game, which names its own kind, or one position, from which a game starts under `rules`.
pub(super) fn read(bytes: &[u8], rules: Rules) -> Result<Pommerman, String> {
    let text = text::decode_document(&unpacked(bytes)?);
    text::check_values(text.as_bytes(), MILLIONS_OF_VALUES)?;
    let file: Json = serde_json::from_str(&text).map_err(|error| error.to_string())?;
    let game = unwrapped(&file);
    match game["state"].as_array() {
        Some(entries) => read_game(game, entries, rules.is_dated),
        None if is_position(game) => read_position(game, rules),
        None => Err("it has no list `state` and is no position, so it is no saved game of Pommerman".into()),
    }
}

fn read_position(position: &Json, rules: Rules) -> Result<Pommerman, String> {
    let start = read_state(position)?;
    // Such files are often edited by hand, and they give each agent's place twice.
    for (number, (agent, tile)) in start.agents.iter().zip(Tile::AGENTS).enumerate() {
        if let Some(square) =
            Square::all().find(|&square| (start[square] == tile) != (agent.standing() == Some(square)))
        {
            return Err(format!(
                "`board` and `agents` disagree on whether agent {number} is at {:?}",
                square.position()
            ));
        }
    }
    if let Some(square) = Square::all().find(|&square| start[square] == Tile::Fog) {
        return Err(format!("`board` has fog at {:?}, and a start position must show every cell", square.position()));
    }
    if start.step >= LAST_STEP {
        return Err(format!("`step_count` is {}, and a game is over at step {LAST_STEP}", start.step));
    }
    if rules.is_over(&start) {
        let hint = if rules.has_teams { ". If it is no team game, set `mode=ffa`" } else { "" };
        return Err(format!("the game is over in this position, as at most one side is alive{hint}"));
    }
    Ok(Pommerman::starting_in(rules, start))
}

fn read_game(game: &Json, entries: &[Json], is_dated: bool) -> Result<Pommerman, String> {
    let read = |(index, entry)| read_state(entry).map_err(|cause| format!("entry {} of `state`: {cause}", index + 1));
    let mut states = entries.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?;
    states.sort_by_key(|state| state.step);
    // In 2018 a game ran one step longer.
    if let Some(last) = states.last().filter(|last| last.step > LAST_STEP + 1) {
        return Err(format!("it goes on to step {}, and a game is over at step {LAST_STEP}", last.step));
    }
    states.retain(|state| state.step <= LAST_STEP);
    let rules = rules_of(game["config"].as_str().unwrap_or_default(), &states, is_dated);
    let moves = checked_moves(rules, &states)?;
    let name = |agent: usize| {
        let name = game["agents"][agent].as_str().unwrap_or_default();
        name.trim_start_matches("test::agents.").chars().take(60).collect()
    };
    let start = states.into_iter().next().ok_or("`state` is empty")?;
    let replay = Some(Replay { names: [0, 1, 2, 3].map(name), moves });
    Ok(Pommerman { replay, ..Pommerman::starting_in(rules, start) })
}

/// The rules of the official environment that is called `config`.
fn rules_of(config: &str, states: &[State], is_dated: bool) -> Rules {
    let (kind, version) = config.rsplit_once('-').unwrap_or((config, ""));
    let has_teams = !kind.contains("FFA");
    let teams_see_all = match kind {
        _ if !has_teams => false,
        "PommeTeam" | "PommeTeamFast" => true,
        "PommeTeamCompetition" | "PommeTeamCompetitionFast" | "PommeRadio" | "PommeRadioCompetition" => false,
        // Under any other name, only a strength that fog would forbid tells the two apart.
        _ => states.windows(2).any(|pair| {
            iter::zip(pair[0].agents, pair[1].agents).any(|(before, after)| after.strength > before.strength.max(SIGHT))
        }),
    };
    Rules { has_teams, is_dated, teams_see_all, collapses: version == "v1" }
}

/// The name that [`rules_of`] reads as these rules.
fn config_of(rules: Rules) -> String {
    let kind = match rules {
        Rules { has_teams: false, collapses: true, .. } => "FFA",
        Rules { has_teams: false, .. } => "FFACompetition",
        Rules { teams_see_all: true, .. } => "Team",
        _ => "TeamCompetition",
    };
    format!("Pomme{kind}-v{}", u8::from(rules.collapses))
}

/// The moves of each step, if each state follows from the one before by the rules.
fn checked_moves(rules: Rules, states: &[State]) -> Result<Vec<[Move; 4]>, String> {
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
    states.windows(2).map(follows).collect()
}

/// The saved game that has these states. `finished_at` is in ISO 8601.
pub(super) fn write(rules: Rules, states: &[State], names: &[String], finished_at: &str) -> Json {
    let entry = |state| {
        let written = write_state(state);
        let wrapped = |(key, value): (&String, &Json)| (key.clone(), value.to_string().into());
        written.as_object().into_iter().flatten().map(wrapped).collect::<Map<_, _>>()
    };
    let winners: Vec<_> = (0..4).filter(|&agent| states.last().is_some_and(|end| rules.has_won(end, agent))).collect();
    let (id, name) = match states.last().is_some_and(|end| rules.is_over(end)) {
        true if winners.is_empty() => (2, "Tie"),
        true => (0, "Win"),
        false => (3, "Incomplete"),
    };
    let mut game = json!({
        "agents": names,
        "config": config_of(rules),
        "finished_at": finished_at,
        "result": { "id": id, "name": name },
        "state": states.iter().map(entry).collect::<Vec<_>>(),
    });
    if !winners.is_empty() {
        game["winners"] = json!(winners);
    }
    game
}
