//! Opens any file as a scene or as a recording.

use std::{fs::File, io::Read, path::Path};

use plyscope_core::{Error, params::Spec, text};
use plyscope_run::{Scene, recording::Recording};
use plyscope_store::resembles;
use plyscope_system::{files, run_folder::RunFolder};
use plyscope_worlds::sokoban::read_collection;

use crate::{
    formats::{self, Format},
    search,
};

/// Opens a scene file, a bundled scene, or the scene of a recording or a training run.
/// A level collection, a graph, a matrix or a saved game gives a scene that compares two planners on it.
/// Files are recognised by their content.
pub fn open_scene(path: &Path) -> Result<Scene, Error> {
    let name = path.to_string_lossy();
    // A run that is named after its scene must not hide that scene.
    if path.is_dir() && Scene::bundled(&name).is_err() {
        let run = RunFolder::at(path);
        if !run.exists() {
            return Err(Error::Input(format!("{name}: this is a folder, and not a training run with its scene.ron")));
        }
        let mut scene = open_scene(&run.scene_path())?;
        scene.use_value(0, &run.best().to_string_lossy());
        return Ok(scene);
    }
    if !path.is_file() && !name.contains(['.', '/', '\\']) {
        return Scene::bundled(&name).map_err(|cause| Error::Input(format!("there is no file `{name}`, and {cause}")));
    }
    if is_recording(path) {
        return open_recording(path)?.scene();
    }
    let bytes = files::read(path)?;
    let in_file = |cause: String| Error::Input(format!("{name}: {cause}"));
    let (env, key, episode) = match Format::of(path, &bytes).map_err(in_file)? {
        Format::Scene => return Scene::from_file(&text::decode_document(&bytes), path),
        Format::Search(_) => {
            return Err(in_file("another program made this search, so it cannot be run here".into()));
        }
        Format::SavedGame => ("pommerman", "replay", 0),
        Format::Matrix => ("matrix", "file", 0),
        Format::Graph => ("graph", "file", 0),
        Format::Levels => {
            let boards = read_collection(&bytes).map_err(|cause| in_file(cause.to_string()))?;
            ("sokoban", "levels", boards.iter().position(|board| board.level.is_ok()).unwrap_or(0))
        }
    };
    let mut env = Spec::new(env);
    env.set(key, name.as_ref().into());
    let title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    Ok(Scene { title, episode: episode as u32, ..Scene::comparing(env) })
}

/// Whether the file is a recording, or another program's events. Its name counts so that a broken one gets the
/// right message.
pub fn is_recording(path: &Path) -> bool {
    is_native(path) || formats::search_in(path).is_some()
}

fn is_native(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = path.is_file().then(|| File::open(path).and_then(|file| file.take(8).read_to_end(&mut start)));
    let is_named = path.extension().is_some_and(|ending| ending == "plyrec");
    read.is_some() && (resembles(&start) || is_named && (start.is_empty() || !start.is_ascii()))
}

/// Opens a recording as far as it is whole, or reads another program's events to their end. `-` is standard input.
pub fn open_recording(path: &Path) -> Result<Recording, Error> {
    open_or_follow(path, false)
}

/// The same, but events that are still being written go on coming in.
pub fn follow_recording(path: &Path) -> Result<Recording, Error> {
    open_or_follow(path, true)
}

fn open_or_follow(path: &Path, follows: bool) -> Result<Recording, Error> {
    match (!is_native(path)).then(|| formats::search_in(path)).flatten() {
        Some(format) => {
            let (file, import) = search::start(path, format, follows)?;
            Recording::read(search::shown_name(path), file, Some(import))
        }
        None => Recording::open_file(path),
    }
}
