//! What `plyscope-engine` does: it plays a world that another Rust program implements.

use std::path::Path;

use plyscope_bridge::{Bridge, Depicted, Outside, game_of};
use plyscope_core::{Error, Game, World, params::Spec};
use plyscope_store::Detail;

use crate::{Episode, PlannerSetup, Scene, episode, recording::Writer};

/// A scene of `planner` alone, with the game of `env` that it is to play.
fn scene_and_game<E: Depicted>(env: E, planner: &str, seed: u64) -> Result<(Scene, Game), Error> {
    let game = game_of(env, seed)?;
    let scene = Scene { seed, ..Scene::new(Spec::new(Bridge::NAME), vec![planner.parse()?]) };
    Ok((scene, game))
}

/// Plays at most `moves` moves of `env` with `planner`, without recording events.
pub fn play<E: Depicted>(env: E, planner: &str, seed: u64, moves: u32) -> Result<Episode, Error> {
    let (scene, game) = scene_and_game(env, planner, seed)?;
    let setup = PlannerSetup { most_moves: moves, ..scene.planner_setup(0)? };
    setup.require_no_person()?;
    episode::play_game::<Outside<E>>(&game, &setup, None)
}

/// Has `planner` play one episode of `env` into a recording at `path`.
pub fn record<E: Depicted>(env: E, planner: &str, seed: u64, title: &str, path: &Path) -> Result<Episode, Error> {
    let (scene, game) = scene_and_game(env, planner, seed)?;
    let setup = scene.planner_setup(0)?;
    let scene = Scene { title: title.into(), ..scene };
    setup.require_no_person()?;
    let writer = Writer::create(path, &scene, std::slice::from_ref(&setup), Detail::Searches, &[])?;
    match writer.record(&game, 0, &|| false, |sink| episode::play_game::<Outside<E>>(&game, &setup, Some(sink))) {
        Err(cause) if writer.is_empty() => {
            writer.discard();
            Err(cause)
        }
        played => writer.finish().and(played),
    }
}
