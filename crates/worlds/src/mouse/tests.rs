use plyscope_core::{Environment, Stream, params::Params, seeded, value_of};

use super::*;

/// A game on a board whose first rows are `top`, with one more cheese in the last corner.
fn game(top: &[&str]) -> Mouse {
    let mut rows: Vec<_> = (0..SIDE).map(|row| format!("{:.<SIDE$}", top.get(row).unwrap_or(&""))).collect();
    rows[SIDE - 1].replace_range(SIDE - 1.., "c");
    Mouse { start: from_rows(&json!(rows)).unwrap(), step_cost: 1.0, max_moves: 200 }
}

fn rng() -> Rng {
    seeded(0, 0, Stream::World)
}

#[test]
fn a_move_pays_what_it_clears_and_bounces_off_the_edge() {
    let game = game(&["mc", "p"]);
    let steps = [0, 1, 2, 3].map(|action| game.step(&game.start(), &[action], &mut rng()));
    assert_eq!(steps.each_ref().map(|step| step.state.mouse()), [10, 10, 1, 1]);
    assert_eq!(steps.each_ref().map(|step| step.rewards[0]), [-21.0, -21.0, 9.0, 9.0]);
    assert!(!steps[0].state.has_poison(10) && steps[2].state.cheeses() == 1);

    let last = steps[2].state.entered(98);
    assert_eq!([0, 3].map(|action| game.step(&last, &[action], &mut rng()).state.mouse()), [88, 97]);
    let end = game.step(&last, &[2], &mut rng());
    assert_eq!((end.rewards[0], game.turn(&end.state)), (1009.0, plyscope_core::Turn::Over));
}

#[test]
fn the_oracle_goes_round_poison_unless_it_is_walled_in() {
    let best = |game: &Mouse| {
        let mut oracle = MouseWorld::labels(game, 1.0).unwrap();
        let values = oracle.action_values(game, &game.start(), &[0, 1, 2, 3], 1.0, &mut rng()).unwrap();
        let value = value_of(&mut *oracle, game, &game.start()).unwrap();
        (0..4).filter(|&action| values[action] == value).collect::<Vec<_>>()
    };
    assert_eq!(best(&game(&["", ".mpc", "..p"])), [1]);
    assert_eq!(best(&game(&["ppp", "pmpc", "ppp"])), [2]);
}

#[test]
fn the_path_finder_and_random_play_return_what_is_known_of_them() {
    let world = MouseWorld(MouseParams::from_spec(&"mouse".parse().unwrap()).unwrap());
    let (mut rng, mut totals) = (rng(), [0.0; 2]);
    for _ in 0..400 {
        let game = world.episode(0, &mut rng).unwrap();
        assert!(game.start().mouse() % SIDE < 9 && game.start().mouse() / SIDE < 9);
        for (total, mut script) in totals.iter_mut().zip([game.script(), None]) {
            let mut board = game.start();
            for _ in 0..200 {
                let action = match &mut script {
                    _ if board.cheeses() == 0 => break,
                    Some(script) => script.act(&game, &board, 0, &mut rng),
                    None => rng.random_range(0..4),
                };
                let step = game.step(&board, &[action], &mut rng);
                (board, *total) = (step.state, *total + step.rewards[0] / 400.0);
            }
        }
    }
    assert!((totals[0] - 1220.0).abs() < 15.0 && (totals[1] + 275.0).abs() < 20.0, "{totals:?}");
}

#[test]
fn the_centred_planes_turn_with_the_board() {
    let planes = |game: Mouse| {
        let mut input = vec![0.0; 3 * 19 * 19];
        Planes(ObservationKind::Centred).encode(&game, &game.start(), &mut input);
        input
    };
    let input = planes(game(&[".mc", "p"]));
    let transposed = planes(game(&[".p", "m", "c"]));
    assert_eq!((input[9 * 19 + 10], input[361 + 10 * 19 + 8], input.iter().sum::<f32>()), (1.0, 1.0, 103.0));
    let symmetry = &grid_symmetries([3, 19, 19])[3];
    let mut turned = input.clone();
    symmetry.apply(&input, &mut turned);
    assert_eq!((turned, &symmetry.actions[..]), (transposed, &[2, 3, 0, 1][..]));
}

#[test]
fn a_broken_board_says_what_is_wrong() {
    let board = |first: &str| json!([&[first][..], &[".........."; 9]].concat());
    for (rows, cause) in [
        (board("m.x......."), "`x` in row 1, column 3"),
        (board("mm........"), "2 mice"),
        (board("m"), "each of 10 letters"),
    ] {
        assert!(from_rows(&rows).unwrap_err().0.contains(cause), "{rows}");
    }
}
