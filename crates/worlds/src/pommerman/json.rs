//! States in the JSON of the official environment.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value as Json, json};

use super::{
    cells::{AREA, Move, SIDE, Square},
    state::{Agent, BOMB_LIFE, Bomb, FLAME_LIFE, Flame, State, Tile},
};

pub(super) type Grid<T> = [[T; SIDE as usize]; SIDE as usize];

#[derive(Serialize, Deserialize)]
struct SpelledAgent {
    agent_id: u8,
    is_alive: bool,
    position: Option<[u8; 2]>,
    ammo: u8,
    blast_strength: u8,
    can_kick: bool,
}

#[derive(Serialize, Deserialize)]
struct SpelledBomb {
    position: [u8; 2],
    bomber_id: Option<u8>,
    life: u8,
    blast_strength: u8,
    moving_direction: Option<u8>,
}

#[derive(Serialize, Deserialize)]
struct SpelledFlame {
    position: [u8; 2],
    life: u8,
}

/// The value of a key. The official environment often wraps it in a string.
pub(super) fn value<T: DeserializeOwned>(object: &Json, key: &str) -> Result<T, String> {
    match object.get(key).ok_or_else(|| format!("`{key}` is missing"))? {
        Json::String(text) => serde_json::from_str(text),
        plain => T::deserialize(plain),
    }
    .map_err(|error| format!("`{key}`: {}", error.to_string().split(" at line ").next().unwrap_or_default()))
}

pub(super) fn square(key: &str, [row, column]: [u8; 2]) -> Result<Square, String> {
    Square::new(row, column).ok_or_else(|| format!("`{key}`: [{row}, {column}] is off the board"))
}

pub(super) fn read_move(key: &str, number: u8, last: Move) -> Result<Move, String> {
    let known = Move::ALL[..=last as usize].get(usize::from(number)).copied();
    known.ok_or_else(|| format!("`{key}`: {number} is not from 0 to {}", last as u8))
}

/// A state that has only the `board` of `object`.
pub(super) fn read_board(object: &Json) -> Result<State, String> {
    let codes = value::<Grid<u8>>(object, "board")?;
    let mut state = State::default();
    for (square, &code) in Square::all().zip(codes.as_flattened()) {
        state[square] = Tile::of_code(code).ok_or_else(|| format!("`board`: {code} is no cell's code"))?;
    }
    Ok(state)
}

pub(super) fn write_board(state: &State) -> Grid<u8> {
    state.board.map(|row| row.map(|tile| tile as u8))
}

/// A true state.
pub(super) fn read_state(object: &Json) -> Result<State, String> {
    if let Some(size) = value::<u64>(object, "board_size").ok().filter(|&size| size != u64::from(SIDE)) {
        return Err(format!("`board_size` is {size}, and only boards of {SIDE} can be played"));
    }
    let mut state = State { step: value(object, "step_count")?, ..read_board(object)? };
    let mut agents: [SpelledAgent; 4] = value(object, "agents")?;
    agents.sort_by_key(|agent| agent.agent_id);
    for (number, SpelledAgent { agent_id, is_alive, position, ammo, blast_strength, can_kick }) in (0..).zip(agents) {
        let position =
            position.filter(|_| agent_id == number).ok_or("`agents` must be 0 to 3, each with a position")?;
        let place = Some(square("agents", position)?);
        state.agents[usize::from(number)] = Agent { is_alive, place, ammo, strength: blast_strength, can_kick };
    }
    for SpelledBomb { position, bomber_id, life, blast_strength, moving_direction } in value::<Vec<_>>(object, "bombs")?
    {
        let place = square("bombs", position)?;
        let way = read_move("bombs", moving_direction.unwrap_or(0), Move::Right)?;
        if bomber_id > Some(3) || life > BOMB_LIFE || state.bombs.len() == AREA {
            return Err(format!("`bombs`: there are up to {AREA}, of agents 0 to 3, with a life of up to {BOMB_LIFE}"));
        }
        state.bombs.push(Bomb { place, owner: bomber_id, life, strength: blast_strength, way });
    }
    for SpelledFlame { position, life } in value::<Vec<_>>(object, "flames")? {
        if life > FLAME_LIFE || state.flames.len() == 4 * AREA {
            return Err(format!("`flames`: there are up to {}, with a life of up to {FLAME_LIFE}", 4 * AREA));
        }
        state.flames.push(Flame { place: square("flames", position)?, life });
    }
    for (position, code) in value::<Vec<_>>(object, "items")? {
        let item = Tile::of_code(code).filter(|tile| tile.is_power_up() && state.items.len() < AREA);
        let item = item.ok_or_else(|| format!("`items`: there are up to {AREA}, each with the code 6, 7 or 8"))?;
        state.items.push((square("items", position)?, item));
    }
    state.moves = match object.get("intended_actions").map(|_| value::<Vec<Json>>(object, "intended_actions")) {
        Some(actions) => Some(actions?).filter(|actions| !actions.is_empty()),
        None => None,
    }
    .map(|actions| read_moves("intended_actions", &actions))
    .transpose()?;
    Ok(state)
}

/// Four moves, by number or by name. In games with a radio, each is the first of a list.
pub(super) fn read_moves(key: &str, actions: &[Json]) -> Result<[Move; 4], String> {
    let read = |action: &Json| {
        let is_meant = |mv: &Move| match action.get(0).unwrap_or(action) {
            Json::String(name) => name.trim().eq_ignore_ascii_case(mv.name()),
            number => *number == *mv as u8,
        };
        let unknown = || format!("`{key}`: {:.40} is no move from 0 to 5", action.to_string());
        Move::ALL.into_iter().find(is_meant).ok_or_else(unknown)
    };
    let moves = actions.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    moves.try_into().map_err(|_| format!("`{key}` must be a list of four moves"))
}

pub(super) fn write_state(state: &State) -> Json {
    let agent = |(agent_id, &Agent { is_alive, place, ammo, strength, can_kick }): (u8, _)| SpelledAgent {
        agent_id,
        is_alive,
        position: place.map(Square::position),
        ammo,
        blast_strength: strength,
        can_kick,
    };
    let bomb = |bomb: &Bomb| SpelledBomb {
        position: bomb.place.position(),
        bomber_id: bomb.owner,
        life: bomb.life,
        blast_strength: bomb.strength,
        moving_direction: (bomb.way != Move::Stop).then_some(bomb.way as u8),
    };
    let flame = |flame: &Flame| SpelledFlame { position: flame.place.position(), life: flame.life };
    json!({
        "board_size": SIDE,
        "step_count": state.step,
        "board": write_board(state),
        "agents": (0..).zip(&state.agents).map(agent).collect::<Vec<_>>(),
        "bombs": state.bombs.iter().map(bomb).collect::<Vec<_>>(),
        "flames": state.flames.iter().map(flame).collect::<Vec<_>>(),
        "items": state.items.iter().map(|&(place, item)| (place.position(), item as u8)).collect::<Vec<_>>(),
        "intended_actions": state.moves.iter().flatten().map(|&mv| mv as u8).collect::<Vec<_>>(),
    })
}
