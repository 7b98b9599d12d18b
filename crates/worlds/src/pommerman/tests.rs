//! The rules, the files and the agents of Pommerman.

mod saved_games;

use std::io::{Read, Write};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use plyscope_core::{Environment, Planner, Recipe, Stream, Turn, Unobserved, params::Params, seeded};
use plyscope_planners::{scenarios::ScenarioRule, unsearched::SimpleParams};
use proptest::prelude::*;
use rand::{RngExt, seq::IndexedRandom};

use super::{agents::Memory, generator::generate, *};

const TEAMS: Rules = Rules::new(true, false);
const SAVED: &[u8] = include_bytes!("../../../../tests/fixtures/pommerman/game_state.json.gz");

fn unzipped(bytes: &[u8]) -> String {
    let mut text = String::new();
    GzDecoder::new(bytes).read_to_string(&mut text).unwrap();
    text
}

fn lines(bytes: &[u8]) -> Vec<Json> {
    unzipped(bytes).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn game(rules: Rules, seed: u32) -> Pommerman {
    Pommerman::starting_in(rules, generate(&mut seeded(0, seed, Stream::World)))
}

fn planner(spec: &str, env: &Pommerman) -> Box<dyn Planner<Pommerman, Unobserved>> {
    let spec: Spec = spec.parse().unwrap();
    let scripted = || SimpleParams::from_spec(&spec).unwrap().build(env, &|_, _| unreachable!()).unwrap();
    PommermanWorld::world_planner(&spec).map_or_else(scripted, Result::unwrap)
}

/// The states of a game in which `stop` stands still.
fn play(env: &Pommerman, specs: [&str; 4], seed: u32) -> Vec<State> {
    let mut planners = specs.map(|spec| (spec != "stop").then(|| planner(spec, env)));
    let rng = &mut seeded(0, seed, Stream::Planner);
    let next = |state: &State| {
        let act = |agent: u8| {
            let planner =
                planners[usize::from(agent)].as_mut().filter(|_| state.agents[usize::from(agent)].is_alive)?;
            planner.plan(env, &env.observe(state, agent), agent, rng, &mut Unobserved).unwrap().action
        };
        (env.turn(state) != Turn::Over)
            .then(|| env.rules.after(state, [0, 1, 2, 3].map(act).map(|action| rules::move_of(action.unwrap_or(0)))))
    };
    std::iter::successors(Some(env.start()), next).collect()
}

/// A board from rows of `.`, `#`, `w` and the agents' numbers, with rigid walls around them.
fn board(rows: &[&str]) -> State {
    let mut state = State::default();
    for square in Square::all() {
        let [row, column] = square.position().map(usize::from);
        state[square] = match rows.get(row).and_then(|row| row.as_bytes().get(column)) {
            Some(b'.') => Tile::Passage,
            Some(b'w') => Tile::Wood,
            Some(&digit @ b'0'..=b'3') => {
                let agent = usize::from(digit - b'0');
                state.agents[agent] =
                    Agent { is_alive: true, place: Some(square), ammo: 1, strength: 2, can_kick: false };
                Tile::AGENTS[agent]
            }
            _ => Tile::Rigid,
        };
    }
    state
}

#[test]
fn steps_are_those_of_the_official_environment() {
    let env = Pommerman::observed(TEAMS);
    let rng = &mut seeded(0, 0, Stream::Play);
    for (index, case) in
        lines(include_bytes!("../../../../tests/fixtures/pommerman/transitions.jsonl.gz")).iter().enumerate()
    {
        let made = PommermanWorld::step_to_json(&env, &json::read_state(&case["state"]).unwrap(), &case["action"], rng)
            .unwrap();
        ["next", "reward", "done"]
            .iter()
            .for_each(|key| assert_eq!(made[key], case[key], "`{key}` of line {}", index + 1));
    }
}

#[test]
fn observations_are_those_of_the_official_environment_and_read_back() {
    for case in lines(include_bytes!("../../../../tests/fixtures/pommerman/observations.jsonl.gz")) {
        let state = json::read_state(&case["state"]).unwrap();
        for agent in 0..4 {
            let seen = TEAMS.observe(&state, agent);
            let mut official = case["observations"][usize::from(agent)].clone();
            assert_eq!(write_observation(TEAMS, &seen), official);
            assert_eq!(read_observation(&official).unwrap(), (TEAMS, seen));

            let dated = Rules { is_dated: true, ..TEAMS };
            official.as_object_mut().unwrap().retain(|key, _| key != "flame_life" && key != "bomb_moving_direction");
            assert_eq!(write_observation(dated, &dated.observe(&state, agent)), official);
            assert_eq!(read_observation(&official).unwrap(), (dated, dated.observe(&state, agent)));
        }
    }
}

#[test]
fn without_teams_all_is_seen_strength_grows_on_and_the_dead_keep_paying() {
    let rules = Rules::new(false, false);
    let mut state = board(&["0.", "12"]);
    (state[Square::at(0, 1)], state.agents[0].strength) = (Tile::LongerBlast, 4);
    state.agents[3].place = Some(Square::default());
    let step = |rules, state: &State| {
        PommermanWorld::step_to_json(
            &Pommerman::observed(rules),
            state,
            &json!([4, 0, 0, 0]),
            &mut seeded(0, 0, Stream::Play),
        )
        .unwrap()
    };
    assert_eq!([rules, TEAMS].map(|rules| step(rules, &state)["next"]["agents"][0]["blast_strength"].clone()), [5, 4]);
    assert_eq!((&step(rules, &state)["reward"], &step(rules, &state)["done"]), (&json!([0, 0, 0, -1]), &json!(false)));
    let seen = write_observation(rules, &rules.observe(&state, 1));
    assert_eq!(
        (&seen["teammate"], &seen["enemies"], &seen["board"][10][10]),
        (&json!(9), &json!([10, 12, 13]), &json!(1))
    );
    (state.agents[1].is_alive, state.agents[2].is_alive) = (false, false);
    assert_eq!(step(rules, &state)["reward"], json!([1, -1, -1, -1]));
}

#[test]
fn a_saved_game_is_written_as_it_was_read() {
    let env = saved::read(SAVED, TEAMS).unwrap();
    let mut official = serde_json::from_str::<Json>(&unzipped(SAVED)).unwrap();
    let mut states = vec![env.start()];
    env.replay
        .as_ref()
        .unwrap()
        .moves
        .iter()
        .for_each(|&moves| states.push(env.rules.after(&states[states.len() - 1], moves)));
    let names: Vec<String> = serde_json::from_value(official["agents"].clone()).unwrap();
    let mut ours = saved::write(env.rules, &states, &names, official["finished_at"].as_str().unwrap());
    for game in [&mut ours, &mut official] {
        let entries = game["state"].as_array_mut().unwrap();
        let values = entries.iter_mut().flat_map(|entry| entry.as_object_mut().unwrap().values_mut());
        values.for_each(|value| *value = serde_json::from_str(value.as_str().unwrap()).unwrap());
        entries.sort_by_key(|entry| entry["step_count"].as_u64());
    }
    assert_eq!((states.len(), &ours), (188, &official));
    assert_eq!(saved::read(json!({ "blob": ours }).to_string().as_bytes(), TEAMS).unwrap().replay, env.replay);
}

#[test]
fn a_damaged_saved_game_is_refused_with_its_cause() {
    let whole: Json = serde_json::from_str(&unzipped(SAVED)).unwrap();
    let cause = |change: &dyn Fn(&mut Vec<Json>, usize)| {
        let mut game = whole.clone();
        let entries = game["state"].as_array_mut().unwrap();
        let fifth = entries.iter().position(|entry| entry["step_count"] == "5").unwrap();
        change(entries, fifth);
        saved::read(game.to_string().as_bytes(), TEAMS).unwrap_err()
    };
    assert_eq!(cause(&|entries, fifth| _ = entries.remove(fifth)), "step 5 is missing");
    assert!(
        cause(&|entries, fifth| entries[fifth]["items"] = "[]".into()).contains("`items` of step 5 does not follow")
    );
    assert!(
        cause(&|entries, _| entries[2]["flames"] = r#"[{"position": [11, 0], "life": 1}]"#.into())
            .starts_with("entry 3 of `state`: `flames`: [11, 0]")
    );
    assert!(saved::read(&SAVED[..500], TEAMS).unwrap_err().contains("compression is damaged"));
    let mut bomb = GzEncoder::new(Vec::new(), Compression::fast());
    bomb.write_all(&[b' '; 1 << 20]).unwrap();
    assert!(saved::read(&bomb.finish().unwrap().repeat(40), TEAMS).unwrap_err().contains("at most 32 MB"));
}

/// Holds `games` of the scripted player to the official one's table, within three of its standard errors.
fn check_simple_agent(games: u32) {
    for (rival, count, tally, timeouts, (steps, error), shares) in [
        ("simple", 167.0, [83.0, 56.0, 28.0], 19.0, (320.0, 19.0), [15.2, 19.7, 19.6, 20.3, 21.0, 4.1]),
        ("stop", 221.0, [191.0, 23.0, 7.0], 5.0, (199.0, 9.0), [26.7, 16.8, 15.9, 16.8, 17.6, 6.2]),
    ] {
        let (mut ends, mut lengths, mut by_game) = ([0.0; 4], Vec::new(), Vec::new());
        for seed in 0..games {
            let env = game(TEAMS, seed);
            let team = if rival == "stop" { seed as usize % 2 } else { 0 };
            let specs = [0, 1, 2, 3].map(|agent| if agent % 2 == team { "simple" } else { rival });
            let states = play(&env, specs, seed);
            let end = &states[states.len() - 1];
            let standing = env.standing(&states[states.len() - 1], team as u8).unwrap();
            ends[[1, 2, 0][(standing + 1.0) as usize]] += 1.0;
            ends[3] += f64::from(standing == 0.0 && end.agents.iter().any(|agent| agent.is_alive));
            lengths.push(end.step);
            let mut moves = [0.0; 6];
            for (pair, agent) in states.windows(2).flat_map(|pair| (0..4).map(move |agent| (pair, agent))) {
                moves[pair[1].moves.unwrap()[agent] as usize] +=
                    f64::from(specs[agent] == "simple" && pair[0].agents[agent].is_alive);
            }
            by_game.push(moves);
        }
        lengths.sort_unstable();
        let mean = lengths.iter().map(|&steps| f64::from(steps)).sum::<f64>() / f64::from(games);
        // The table gives no errors for the shares of the moves, so ours tell how far those of so few games scatter.
        let total: f64 = by_game.iter().flatten().sum();
        let moves = [0, 1, 2, 3, 4, 5].map(|way| {
            let share = by_game.iter().map(|moves| moves[way]).sum::<f64>() / total;
            let squares: f64 =
                by_game.iter().map(|moves| (moves[way] - share * moves.iter().sum::<f64>()).powi(2)).sum();
            (100.0 * share, 100.0 * (squares * f64::from(games) / count).sqrt() / total)
        });
        println!("against {rival}: {ends:?}, mean {mean:.0}, median {}, moves {moves:.1?}", lengths[lengths.len() / 2]);
        for (ours, official) in ends.into_iter().zip(tally.into_iter().chain([timeouts])) {
            let rate: f64 = official / count;
            assert!(
                (ours / f64::from(games) - rate).abs() < 3.0 * (rate * (1.0 - rate) / count).sqrt(),
                "{rival}: {ends:?}"
            );
        }
        assert!(f64::abs(mean - steps) < 3.0 * error, "{rival}: {mean}");
        let is_near = |(&(ours, error), official): (&(f64, f64), f64)| (ours - official).abs() < 3.0 * error;
        assert!(moves.iter().zip(shares).all(is_near), "{rival}: {moves:?}");
    }
}

#[test]
fn the_scripted_player_plays_as_the_official_one() {
    check_simple_agent(400);
}

#[test]
#[ignore = "long: plays 4,000 games"]
fn the_scripted_player_plays_as_the_official_one_over_many_games() {
    check_simple_agent(2_000);
}

/// `state` with all that `agent` cannot see drawn anew.
fn with_other_secrets(state: &State, agent: usize, rng: &mut plyscope_core::Rng) -> State {
    let mut other = state.clone();
    let view = Cells::window(state.agents[agent].place.unwrap(), 4);
    let hidden: Vec<_> = (Cells::ALL - view).iter().collect();
    hidden.iter().for_each(|&square| other[square] = Tile::of_code(rng.random_range(0..9)).unwrap());
    other.items.iter_mut().for_each(|item| item.1 = *Tile::POWER_UPS.choose(rng).unwrap());
    other.bombs.retain(|bomb| view.has(bomb.place));
    other.bombs.reverse();
    other.bombs.iter_mut().for_each(|bomb| bomb.owner = Some(rng.random_range(0..4)));
    other.bombs.push(Bomb {
        place: *hidden.choose(rng).unwrap(),
        owner: Some(0),
        life: 1,
        strength: 9,
        way: Move::Stop,
    });
    for stranger in other.agents.iter_mut().enumerate().filter(|entry| entry.0 != agent).map(|entry| entry.1) {
        (stranger.ammo, stranger.strength, stranger.can_kick) =
            (rng.random_range(0..9), rng.random_range(2..5), rng.random());
        stranger.place = stranger.standing().filter(|&place| view.has(place)).or(hidden.choose(rng).copied());
    }
    State { moves: None, ..other }
}

#[test]
fn what_is_hidden_changes_no_move() {
    let env = game(TEAMS, 0);
    let elsewhere = game(TEAMS, 1);
    let states = play(&env, ["dypm"; 4], 0);
    let lived: Vec<_> =
        states[..states.len() - 1].iter().take(150).take_while(|state| state.agents[0].is_alive).collect();
    assert!(lived.len() > 60);
    for spec in
        ["dypm", "hakozaki:leaves=60", "pessimistic:depth=1", "mcts:passes=8,value=rollout,rollout_moves=3", "simple"]
    {
        let decisions = |env: &Pommerman, is_changed: bool| {
            let (mut planner, [mut rng, mut secrets]) =
                (planner(spec, env), [Stream::Planner, Stream::World].map(|of| seeded(1, 0, of)));
            let decide = |&state: &&State| {
                let state = if is_changed { with_other_secrets(state, 0, &mut secrets) } else { state.clone() };
                planner.plan(env, &env.observe(&state, 0), 0, &mut rng, &mut Unobserved).unwrap()
            };
            lived.iter().map(decide).collect::<Vec<_>>()
        };
        assert!(decisions(&env, false) == decisions(&elsewhere, true), "{spec}");
    }
}

#[test]
fn memory_counts_bombs_down_in_the_fog_and_infers_what_2018_left_out() {
    let dated = Rules { is_dated: true, ..TEAMS };
    let mut state = board(&["0..........", "1", ".", ".", "....."]);
    let bomb = |row, life, way| Bomb { place: Square::at(row, 0), owner: Some(1), life, strength: 1, way };
    state.bombs.extend([bomb(2, 9, Move::Stop), bomb(3, 2, Move::Stop), bomb(4, 10, Move::Right)]);
    let mut memory = Memory::default();
    // The agent walks away, and from step 5 on sees none of the first column.
    for step in 0..12 {
        let belief = memory.believe(dated, &dated.observe(&state, 0), 1);
        let pieces = |state: &State| {
            let mut bombs: Vec<_> = state
                .bombs
                .iter()
                .map(|bomb| (bomb.place, bomb.life, Some(bomb.way).filter(|_| step > 0).map(Move::name)))
                .collect();
            let mut flames: Vec<_> = state.flames.iter().map(|flame| (flame.place, flame.life)).collect();
            bombs.sort_unstable();
            flames.sort_unstable();
            (bombs, flames)
        };
        assert_eq!(pieces(&belief), pieces(&state), "step {step}");
        state = dated.after(&state, [Move::Right, Move::Stop, Move::Stop, Move::Stop]);
    }
}

#[test]
fn pessimism_shuts_a_corridor_that_an_enemy_can_get_to_first() {
    let mut state = board(&["0....", "###.#", "###.#", "###1#"]);
    state.bombs.push(Bomb { place: Square::at(0, 0), owner: Some(0), life: 9, strength: 4, way: Move::Stop });
    let outlook = |pessimism| Outlook::new(TEAMS, &state, 0, ScenarioRule { length: 10, pessimism, is_joint: false });
    assert_eq!([0, 2, 3].map(|level| outlook(level).ways(0).pairs() > 0), [true, true, false]);
    assert_eq!(
        [3, 2, 1, 0].map(|row| outlook(3).since(1, Square::at(row, 3), 5)),
        [Some(0), Some(0), Some(1), Some(2)]
    );

    // The way out steps onto a square that the enemy has had since board 3, and three squares lie beyond it.
    let joint = Outlook::new(TEAMS, &state, 0, ScenarioRule { length: 11, pessimism: 10, is_joint: true });
    assert_eq!(
        [&outlook(3), &joint].map(|outlook| outlook.since(1, Square::at(0, 3), 9)),
        [Some(2), None],
        "under a flame"
    );
    assert!(joint.weighed_room(0, 6.0) > 6.0_f64.powi(-8) && joint.weighed_room(0, 6.0) < 6.0_f64.powi(-6));
}

#[test]
fn a_death_could_have_been_avoided_until_the_way_out_was_too_long() {
    let mut state = board(&["0...", "##.#", "####", "1"]);
    state.agents[0].strength = 3;
    let mut states = vec![state];
    for step in 0..10 {
        states.push(TEAMS.after(
            &states[step],
            [if step == 0 { Move::Bomb } else { Move::Stop }, Move::Stop, Move::Stop, Move::Stop],
        ));
    }
    assert_eq!(
        deaths::deaths(TEAMS, &states),
        [Death { player: 0, ply: 9, rescue: Some((7, action(0, Move::Right))) }]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, rng_seed: proptest::test_runner::RngSeed::Fixed(7), ..Default::default() })]

    #[test]
    fn a_generated_board_is_as_the_rules_say(seed: u32) {
        let state = game(TEAMS, seed).start;
        let [passages, rigid, wood] = [Tile::Passage, Tile::Rigid, Tile::Wood].map(|tile| state.layers()[tile as usize]);
        prop_assert_eq!((rigid.count(), wood.count()), (36, 36));
        prop_assert!([rigid, wood].iter().all(|walls| walls.iter().all(|square| walls.has(square.mirrored()) && square != square.mirrored())));
        prop_assert!((0..4).all(|agent| (generator::corridor(agent, (agent + 1) % 4) & wood).count() == 3));
        prop_assert!((passages - Cells::from(Square::at(9, 9)).flooded(Cells::ALL - rigid)).count() <= 4);
        prop_assert_eq!((state.items.iter().map(|item| item.0).collect::<Cells>() & wood).count(), 20);
    }

    /// With no agent in the way, a scenario is the game itself, and a way in it can be walked.
    #[test]
    fn a_scenario_without_pessimism_follows_the_rules(seed: u32) {
        let states = play(&game(TEAMS, seed), ["simple"; 4], seed);
        for state in states.iter().step_by(17).filter(|state| state.agents[0].is_alive && state.bombs.iter().all(|bomb| bomb.way == Move::Stop)) {
            let mut state = state.clone();
            state.agents[1..].iter_mut().for_each(|agent| agent.place = None);
            (state.agents[0].can_kick, state.items) = (false, Default::default());
            let outlook = Outlook::new(TEAMS, &state, 0, ScenarioRule { length: 11, pessimism: 0, is_joint: false });
            let ways = outlook.ways(0);
            for (frame, survivable) in outlook.frames.iter().zip(&ways.survivable).skip(1) {
                let after = |mv| TEAMS.after(&state, [mv, Move::Stop, Move::Stop, Move::Stop]);
                let is_safe = |next: &State| next.agents[0].standing().is_some_and(|place| survivable.has(place));
                state = Move::ALL[..5].iter().map(|&mv| after(mv)).find(is_safe).unwrap_or_else(|| after(Move::Stop));
                prop_assert_eq!((frame.burning(), frame.wood), (state.layers()[Tile::Flame as usize], state.layers()[Tile::Wood as usize]));
                prop_assert!(is_safe(&state) || ways.pairs() == 0);
            }
        }
    }

    /// A served planner is sent anything at all.
    #[test]
    fn no_observation_makes_a_planner_panic(seed: u64) {
        let env = Pommerman::observed(TEAMS);
        let rng = &mut seeded(seed, 0, Stream::World);
        let mut planners = ["dypm", "hakozaki:leaves=30", "simple", "mcts:passes=4"].map(|spec| planner(spec, &env));
        for _ in 0..4 {
            let mut grid = |most: u8, share: f64| -> Vec<Vec<u8>> {
                (0..11).map(|_| (0..11).map(|_| if rng.random_bool(share) { rng.random_range(0..=most) } else { 0 }).collect()).collect()
            };
            let mut observation = json!({ "board": grid(13, 0.5), "bomb_life": grid(10, 0.2), "bomb_blast_strength": grid(255, 0.5),
                "teammate": 12, "enemies": [11, 13, 9], "alive": [10, 11, 12], "can_kick": true });
            observation["position"] = json!([rng.random_range(0..11), rng.random_range(0..11)]);
            observation["step_count"] = json!([0, 1, 799, u16::MAX].choose(rng));
            (observation["ammo"], observation["blast_strength"]) = (json!(rng.random::<u8>()), json!(rng.random::<u8>()));
            let (_, seen) = read_observation(&observation).unwrap();
            for planner in &mut planners {
                prop_assert!(planner.plan(&env, &seen, 0, rng, &mut Unobserved).unwrap().action < Some(6));
            }
        }
    }
}
