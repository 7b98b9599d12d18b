//! Saved games of every official kind, and single positions.

use super::*;

const FIRST_GOES_RIGHT: [Move; 4] = [Move::Right, Move::Stop, Move::Stop, Move::Stop];

fn read(file: &Json) -> Result<Pommerman, String> {
    saved::read(file.to_string().as_bytes(), TEAMS)
}

fn saved_as(config: Json, states: &[State]) -> Json {
    let mut game = saved::write(TEAMS, states, &[], "");
    game["config"] = config;
    game
}

/// Red has the strength `before`, steps on a power-up for a longer blast, and has `after`.
fn pick_up(before: u8, after: u8) -> [State; 2] {
    let mut states = [board(&["0.", "123"]), board(&[".0", "123"])];
    states[0][Square::at(0, 1)] = Tile::LongerBlast;
    states[0].agents[0].strength = before;
    states[1].agents[0].strength = after;
    (states[1].step, states[1].moves) = (1, Some(FIRST_GOES_RIGHT));
    states
}

fn open(file: &Json, spec: &str) -> PommermanWorld {
    let params = PommermanParams::from_spec(&spec.parse().unwrap()).unwrap();
    PommermanWorld::open(params, &|_| Ok(file.to_string().into_bytes())).unwrap()
}

#[test]
fn each_official_kind_has_its_own_fog_and_highest_strength() {
    for (config, has_teams, strongest) in [
        ("PommeTeam-v0", true, 10),
        ("PommeTeamFast-v0", true, 10),
        ("PommeTeamCompetition-v0", true, 4),
        ("PommeTeamCompetitionFast-v0", true, 4),
        ("PommeTeamCompetition-v1", true, 4),
        ("PommeRadio-v2", true, 4),
        ("PommeRadioCompetition-v2", true, 4),
        ("PommeFFACompetition-v0", false, 10),
        ("PommeFFA-v1", false, 10),
    ] {
        let game = |before, after| read(&saved_as(config.into(), &pick_up(before, after)));
        assert!(game(strongest - 1, strongest).is_ok(), "{config}");
        assert!(game(strongest, strongest + 1).unwrap_err().contains("`agents` of step 1"), "{config}");
        let env = game(strongest, strongest).unwrap();
        let has_fog = env.observe(&env.start(), 0)[Square::at(10, 10)] == Tile::Fog;
        assert_eq!((env.rules.has_teams, has_fog), (has_teams, strongest == 4), "{config}");

        let written = saved::write(env.rules, &pick_up(strongest, strongest), &[], "");
        assert_eq!(read(&written).unwrap().rules, env.rules, "{config}");
        assert_eq!(PommermanWorld::from_setup(&PommermanWorld::setup(&env)).unwrap().rules, env.rules, "{config}");
    }
}

#[test]
fn a_game_of_unknown_kind_has_fog_unless_a_strength_rules_it_out() {
    for config in [Json::Null, "MyTeams-v0".into()] {
        let has_fog = |after| read(&saved_as(config.clone(), &pick_up(4, after))).unwrap().rules.has_fog();
        assert_eq!([4, 5].map(has_fog), [true, false]);
    }
}

#[test]
fn the_competitions_rules_are_spelled_as_in_older_recordings() {
    let written = json!({ "has_teams": true, "is_dated": false });
    assert_eq!(json!(TEAMS), written);
    assert_eq!(serde_json::from_value::<Rules>(written).unwrap(), TEAMS);
}

#[test]
fn a_collapsing_ring_takes_all_that_is_on_it() {
    let mut before = board(&["#", "#0..w", "#.123"]);
    before.step = 574;
    before.bombs.push(Bomb { place: Square::at(1, 2), owner: Some(1), life: 5, strength: 2, way: Move::Stop });
    before.flames.push(Flame { place: Square::at(1, 3), life: 2 });
    before.items.push((Square::at(1, 4), Tile::Kick));
    let mut after = board(&["#", "#", "##123"]);
    (after.step, after.moves) = (575, Some([Move::Stop; 4]));
    after.agents[0] = Agent { is_alive: false, ..before.agents[0] };
    after.agents[1].ammo = 2;
    let game = |config: &str| read(&saved_as(config.into(), &[before.clone(), after.clone()]));
    assert_eq!(game("PommeTeamCompetition-v1").unwrap().replay.unwrap().moves.len(), 1);
    assert!(game("PommeTeamCompetition-v0").unwrap_err().contains("of step 575 does not follow"));
}

#[test]
fn a_game_that_is_too_long_is_not_cut_short() {
    let game = |steps: std::ops::RangeInclusive<u16>| {
        let states: Vec<_> =
            steps.map(|step| State { step, moves: Some([Move::Stop; 4]), ..board(&["0123"]) }).collect();
        read(&saved_as(Json::Null, &states))
    };
    assert_eq!(game(799..=801).unwrap().replay.unwrap().moves.len(), 1);
    assert!(game(799..=802).unwrap_err().contains("goes on to step 802"));
}

#[test]
fn one_position_starts_any_number_of_games_in_either_mode() {
    let start = State { step: 17, ..board(&["0.w1", "2..3"]) };
    let official = saved_as(Json::Null, std::slice::from_ref(&start))["state"][0].take();
    for file in [official, json::write_state(&start)] {
        for (spec, has_teams) in [("pommerman:replay=a.json", true), ("pommerman:replay=a.json,mode=ffa", false)] {
            let world = open(&file, spec);
            let env = world.episode(3, &mut seeded(0, 3, Stream::World)).unwrap();
            assert_eq!((world.levels(), &env.replay, env.rules.has_teams), (None, &None, has_teams));
            assert_eq!(env.start(), start);
            assert!(play(&env, ["dypm", "simple", "hakozaki", "stop"], 0).len() > 1);
        }
    }
}

#[test]
fn a_position_that_cannot_start_a_game_is_refused_with_its_cause() {
    let cause = |change: fn(&mut State)| {
        let mut state = board(&["0.1", "2.3"]);
        change(&mut state);
        read(&json::write_state(&state)).unwrap_err()
    };
    assert!(cause(|state| state.agents[1].place = Some(Square::at(0, 1))).contains("agent 1 is at [0, 1]"));
    assert!(cause(|state| state.agents[3].is_alive = false).contains("agent 3 is at [1, 2]"));
    assert!(cause(|state| state[Square::at(4, 5)] = Tile::Fog).contains("fog at [4, 5]"));
    assert!(cause(|state| state.step = 800).contains("`step_count` is 800"));
    let one_team_is_left = |state: &mut State| {
        for agent in [1, 3] {
            state.agents[agent].is_alive = false;
            state[Square::at(agent as u8 / 2, 2)] = Tile::Passage;
        }
    };
    assert!(cause(one_team_is_left).contains("`mode=ffa`"));
}

#[test]
fn saved_games_are_recognised_by_their_structure() {
    let game = saved_as(Json::Null, &pick_up(2, 3));
    let mut incomplete = game["state"][0].clone();
    incomplete.as_object_mut().unwrap().remove("board");
    assert_eq!(read(&incomplete).unwrap_err(), "`board` is missing");
    for file in [&game, &json!({ "blob": game }), &json!({ "state": game["state"] }), &game["state"][0], &incomplete] {
        assert!(is_saved_game(file), "{file}");
    }
    for file in [
        json!({ "payoff": [[1], [2]], "rows": ["step_count", "finished_at"] }),
        json!({ "payoff": [[1]], "finished_at": "noon", "step_count": 3, "state": [1, 2] }),
        json!(["board", "step_count", "agents", "bombs"]),
        Json::Null,
    ] {
        assert!(!is_saved_game(&file), "{file}");
    }
    assert!(is_compressed(SAVED) && !is_compressed(b"{}") && !is_compressed(b"\x1f"));
}
