//! Observations as the official protocol sends them.

use serde_json::{Value as Json, json};

use super::{
    cells::{Move, Square},
    json::{Grid, read_board, read_move, square, value, write_board},
    rules::Rules,
    state::{Agent, BOMB_LIFE, Bomb, Eye, FLAME_LIFE, Flame, State, Tile},
};

/// The protocol's number for a kind of game.
pub fn game_type(rules: Rules) -> u8 {
    1 + u8::from(rules.has_teams)
}

/// Writes a result of [`Rules::observe`] in the protocol's JSON. Returns null for a true state.
pub fn write_observation(rules: Rules, seen: &State) -> Json {
    let Some(eye) = seen.eye else { return Json::Null };
    let (agent, code) = (usize::from(eye.agent), |agent: usize| Tile::AGENTS[agent] as u8);
    let grid = |numbers: Vec<(Square, u8)>| {
        let mut grid = Grid::<f64>::default();
        numbers.into_iter().for_each(|(square, number)| grid.as_flattened_mut()[square.index()] = number.into());
        grid
    };
    let of_bombs = |number: fn(&Bomb) -> u8| grid(seen.bombs.iter().map(|bomb| (bomb.place, number(bomb))).collect());
    let mut observation = json!({
        "alive": (0..4).filter(|&agent| seen.agents[agent].is_alive).map(code).collect::<Vec<_>>(),
        "board": write_board(seen),
        "bomb_blast_strength": of_bombs(|bomb| bomb.strength),
        "bomb_life": of_bombs(|bomb| bomb.life),
        "game_type": game_type(rules),
        "game_env": "pommerman.envs.v0:Pomme",
        "position": eye.place.position(),
        "blast_strength": seen.agents[agent].strength,
        "can_kick": seen.agents[agent].can_kick,
        "teammate": rules.teammate(agent).map_or(Tile::Nobody as u8, code),
        "ammo": seen.agents[agent].ammo,
        "enemies": rules.enemies(agent).map(code).chain([Tile::Nobody as u8]).take(3).collect::<Vec<_>>(),
        "step_count": seen.step,
    });
    if !eye.is_dated {
        observation["bomb_moving_direction"] = json!(of_bombs(|bomb| bomb.way as u8));
        observation["flame_life"] =
            json!(grid(seen.flames.iter().map(|flame| (flame.place, flame.life + 1)).collect()));
    }
    observation
}

/// An observation of the protocol, with the kind of game that it comes from. It may be one of 2018.
pub fn read_observation(observation: &Json) -> Result<(Rules, State), String> {
    let mut seen = read_board(observation)?;
    let numbers = |key: &str, most: u8| -> Result<Vec<u8>, String> {
        let fits = |number: f64| (0.0..=most.into()).contains(&number).then_some(number as u8);
        let numbers = value::<Grid<f64>>(observation, key)?.into_iter().flatten().map(fits).collect::<Option<_>>();
        numbers.ok_or_else(|| format!("`{key}` must hold numbers from 0 to {most}"))
    };
    let is_dated = ["bomb_moving_direction", "flame_life"].iter().any(|key| observation.get(key).is_none());
    let newer = |key, most| (!is_dated).then(|| numbers(key, most)).transpose();
    let strengths = numbers("bomb_blast_strength", u8::MAX)?;
    let lives = numbers("bomb_life", BOMB_LIFE)?;
    let ways = newer("bomb_moving_direction", Move::Right as u8)?;
    let flames = newer("flame_life", FLAME_LIFE + 1)?;
    for (index, place) in Square::all().enumerate() {
        if lives[index] > 0 {
            let way = read_move("bomb_moving_direction", ways.as_ref().map_or(0, |ways| ways[index]), Move::Right)?;
            seen.bombs.push(Bomb { place, owner: None, life: lives[index], strength: strengths[index], way });
        }
        if seen[place] == Tile::Flame {
            let life = flames.as_ref().and_then(|flames| flames[index].checked_sub(1));
            seen.flames.push(Flame { place, life: life.unwrap_or(FLAME_LIFE) });
        }
    }
    let number = |code: u8| Tile::of_code(code).and_then(Tile::agent);
    let teammate = number(value(observation, "teammate")?);
    let enemies = value::<Vec<u8>>(observation, "enemies")?;
    let is_left = |&agent: &usize| Some(agent) != teammate && !enemies.iter().any(|&code| number(code) == Some(agent));
    let [agent] = (0..4).filter(is_left).collect::<Vec<_>>()[..] else {
        return Err("`teammate` and `enemies` must name the three other agents".into());
    };
    for other in value::<Vec<u8>>(observation, "alive")?.into_iter().filter_map(number) {
        let place = Square::all().find(|&square| seen[square] == Tile::AGENTS[other]);
        seen.agents[other] = Agent { is_alive: true, place, ..Agent::default() };
    }
    let place = square("position", value(observation, "position")?)?;
    seen.agents[agent] = Agent {
        is_alive: seen.agents[agent].is_alive,
        place: Some(place),
        ammo: value(observation, "ammo")?,
        strength: value(observation, "blast_strength")?,
        can_kick: value(observation, "can_kick")?,
    };
    (seen.step, seen.eye) = (value(observation, "step_count")?, Some(Eye { agent: agent as u8, place, is_dated }));
    Ok((Rules::new(teammate.is_some(), is_dated), seen))
}
