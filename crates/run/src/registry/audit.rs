//! The test that every registered world must pass: random play, checked against what the world declares.

use std::collections::HashSet;

use plyscope_core::{
    Action, Environment, Player, Rng, StateOf, Stream, Traits, Turn, World, decode_state, encode_state,
    params::{Params, Spec},
    seeded,
};
use rand::seq::IndexedRandom;

use crate::{BUNDLED_SCENES, Scene, factory, registry::WORLDS};

#[test]
fn every_world_is_what_it_declares() {
    let scenes: Vec<_> = BUNDLED_SCENES.iter().map(|(name, _)| Scene::bundled(name).unwrap().env).collect();
    let others = [
        "sokoban:size=5,boxes=1,step_cost=0.1",
        "pendulum:noise=false,horizon=0",
        "mouse:p=0.01,step_cost=0",
        "go:opening=6,max_moves=9",
        "go-exploit:max_moves=7",
        "pods:checkpoints=9,turns=20,scatter=0.5",
        "pommerman:mode=ffa,dated=true",
        "matrix:payoff=1 2 3; 3 1 -2,noisy=true",
    ];
    let others = others.map(|spec| spec.parse::<Spec>().unwrap());
    for world in WORLDS.iter().filter(|world| !world.is_foreign) {
        let by_default = [Spec::new(world.name)];
        for spec in by_default.iter().chain(&scenes).chain(&others).filter(|spec| spec.name == world.name) {
            (0..10).for_each(|seed| (world.audit)(spec, seed));
        }
    }
}

pub(crate) fn play_at_random<W: World>(spec: &Spec, seed: u64) {
    let world = factory::open::<W>(spec).unwrap();
    let episode = || world.episode(0, &mut seeded(seed, 0, Stream::World)).unwrap();
    let env = episode();
    let rng = &mut seeded(seed, 0, Stream::Play);
    assert_eq!(W::setup(&env), W::setup(&episode()), "{spec}: a seed makes one episode");
    assert_eq!(W::setup(&W::from_setup(&W::setup(&env)).unwrap()), W::setup(&env), "{spec}: its setup survives");

    let traits = env.traits();
    let mut state = env.start();
    assert_eq!(W::has_chance(&W::Params::from_spec(spec).unwrap()), traits.chance, "{spec}");
    assert_eq!(W::PLAYERS.len().max(1), usize::from(traits.players), "{spec}");
    assert_eq!(W::SIMULTANEOUS, traits.simultaneous, "{spec}");
    let mut returns = vec![0.0; traits.players.into()];
    for _ in 0..traits.max_moves {
        check_state(&world, &env, &traits, &state);
        let movers: Vec<Player> = match env.turn(&state) {
            Turn::Over => break,
            Turn::Player(player) if player < traits.players => vec![player],
            Turn::Everyone if traits.simultaneous => (0..traits.players).collect(),
            turn => panic!("{spec}: {turn:?} does not fit {traits:?}"),
        };
        let actions: Vec<_> = movers.iter().map(|&player| pick::<W>(&env, &state, player, rng)).collect();
        let again =
            env.step(&state, &actions, &mut if traits.chance { rng.clone() } else { seeded(!seed, 1, Stream::Play) });
        let step = env.step(&state, &actions, rng);
        assert_eq!(step, again, "{spec}: only declared chance may change a step");
        assert_eq!(step.rewards.len(), returns.len());
        assert!(traits.rewards.contains(&step.rewards[0]), "{spec}: {:?}", step.rewards);
        let mut point = Vec::new();
        env.coordinates(&step.state, &mut point);
        assert!(point.is_empty() != traits.distance && point.iter().all(|coordinate| coordinate.is_finite()));
        assert!(traits.players != 2 || step.rewards[0] == -step.rewards[1], "{spec}: a game for two is zero-sum");
        returns.iter_mut().zip(&step.rewards).for_each(|(total, reward)| *total += reward);
        state = step.state;
    }
    let low = traits.returns.start() - 1e-9;
    let high = traits.returns.end() + 1e-9;
    assert!((low..=high).contains(&returns[0]), "{spec}: {returns:?}");
}

fn check_state<W: World>(world: &W, env: &W::Env, traits: &Traits, state: &StateOf<W>) {
    assert_eq!(decode_state(&encode_state(state)).as_ref(), Some(state));
    assert!(W::holds(env, state));
    let json = W::write_state(env, state);
    let (read_env, read) = world.read_state(&json).unwrap();
    assert_eq!(W::write_state(&read_env, &read), json);
    assert!(!env.is_solved(state) || traits.puzzle && env.turn(state) == Turn::Over);
    assert!(traits.fog || (0..traits.players).all(|player| env.observe(state, player) == *state));
    if env.turn(state) != Turn::Over {
        let mut values = Vec::new();
        W::heuristic(env, 0.99).values(env, &[state.clone(), state.clone()], &mut values).unwrap();
        assert!(values.len() == 2 && values[0].is_finite() && values[0] == values[1]);
    }
}

fn pick<W: World>(env: &W::Env, state: &StateOf<W>, player: Player, rng: &mut Rng) -> Action {
    let mut actions = Vec::new();
    env.actions(state, player, &mut actions);
    assert!(actions.is_sorted_by(|a, b| a < b) && (actions.len() == 1 || !env.traits().prediction));
    let names: HashSet<_> = actions.iter().map(|&action| env.action_name(state, action)).collect();
    assert_eq!(names.len(), actions.len(), "actions have distinct names");
    *actions.choose(rng).unwrap()
}
