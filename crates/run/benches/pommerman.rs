//! The time of a move in Pommerman, beside the scripted player's in the same run.

use std::time::Duration;

use plyscope_core::{Error, params::Spec};
use plyscope_run::{Scene, WorldFactory};

const GAMES: u32 = 60;

fn main() -> Result<(), Error> {
    let (env, mut scripted) = (Spec::new("pommerman"), None);
    let factory = WorldFactory::open(&env)?;
    println!("| Planner | Moves | Mean | Slowest | Mean over `simple`'s |\n|---|---|---|---|---|");
    for planner in ["simple", "dypm", "hakozaki"] {
        let mut scene = Scene::new(env.clone(), vec![Spec::new(planner)]);
        // It stays alive and near, which makes the most leaves.
        scene.opponent = Some(Spec::new("dypm"));
        let (run, mut time, mut moves, mut slowest) = (scene.planner_setup(0)?, Duration::ZERO, 0, Duration::ZERO);
        for index in 0..GAMES {
            let episode = run.play(&factory.game(0, index)?)?;
            (time, moves, slowest) = (time + episode.time, moves + episode.searches, slowest.max(episode.slowest_move));
        }
        let (mean, slowest) = (time.as_secs_f64() * 1e3 / f64::from(moves), slowest.as_secs_f64() * 1e3);
        println!(
            "| `{planner}` | {moves} | {mean:.3} ms | {slowest:.1} ms | {:.0} |",
            mean / *scripted.get_or_insert(mean)
        );
    }
    Ok(())
}
