//! Scenes that are recorded to a scratch file before they are read, since their events may not fit in memory.

use std::{path::Path, sync::Arc};

use plyscope_core::Error;
use plyscope_import::open_recording;
use plyscope_run::{
    Scene, WorldFactory,
    recording::{Recording, Writer},
};
use plyscope_store::Detail;
use plyscope_system::cleanup::Scratch;
use rayon::prelude::*;

use super::output;

/// Moves `scene` to another seed or episode, where its moves by hand and its what-ifs have no meaning.
pub fn move_to(scene: &mut Scene, seed: Option<u64>, episode: Option<u32>) {
    let seed = seed.unwrap_or(scene.seed);
    let episode = episode.unwrap_or(scene.episode);
    if (seed, episode) != (scene.seed, scene.episode) {
        (scene.seed, scene.episode) = (seed, episode);
        scene.clear_moves();
    }
}

/// Records up to `moves` of the scene's episode. The folder is made in `spare` if the system has no room for it.
pub fn record(
    scene: &Scene,
    moves: u32,
    spare: &Path,
    cancelled: &(dyn Fn() -> bool + Sync),
) -> Result<(Scratch, Arc<Recording>), Error> {
    let game = WorldFactory::open(&scene.env)?.game(scene.seed, scene.episode)?;
    let scratch = Scratch::folder_in(&std::env::temp_dir()).or_else(|_| Scratch::folder_in(spare));
    let scratch = scratch.map_err(|error| Error::Input(format!("cannot make a scratch folder: {error}")))?;
    let setups = scene.runs()?;
    let writer = Writer::create(&scratch.path().join("scene.plyrec"), scene, &setups, Detail::Searches, &[])?;
    let _spinner = output::spinner("searching");
    setups.into_par_iter().enumerate().try_for_each(|(side, mut run)| {
        run.most_moves = moves;
        writer.play(&game, &run, side, cancelled).map(drop)
    })?;
    writer.finish()?;
    Ok((scratch, Arc::new(open_recording(writer.path())?)))
}

/// Everything that is wrong with the file of `recording`.
pub fn warnings(recording: &Recording) -> impl Iterator<Item = String> {
    recording.warning().into_iter().chain(recording.remarks().into_iter().map(|remark| remark.text))
}

/// The index of episode `number` in `recording`.
pub fn episode_index(recording: &Recording, number: u32) -> Result<usize, Error> {
    let numbers = recording.episodes();
    let path = recording.path().display();
    let first = numbers[0];
    let last = numbers[numbers.len() - 1];
    let held = if first == last { format!("only episode {first}") } else { format!("episodes {first} to {last}") };
    let missing = |_| plyscope_core::params::ParamError(format!("{path} has no episode {number}: it holds {held}"));
    Ok(numbers.binary_search(&number).map_err(missing)?)
}
