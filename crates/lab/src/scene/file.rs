//! A scene and the disk: opening any file as one, saving it, and the files that it names.

use std::path::{self, Path, PathBuf};

use plyscope_envs::{sokoban::read_collection, text};
use plyscope_search::params::{Param, Spec, Value};

use super::{Change, Scene, read, write};
use crate::{
    Error,
    files::{self, BUNDLED, Output},
    formats::Format,
    recording::Recording,
    training::RunFolder,
};

impl Scene {
    /// Opens a scene file, a bundled scene, or the scene of a recording or a training run.
    /// A level collection, a graph, a matrix or a saved game gives a scene that compares two planners on it.
    /// Files are recognised by their content.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.to_string_lossy();
        // A run that is named after its scene must not hide that scene.
        if path.is_dir() && Self::bundled(&name).is_err() {
            let run = RunFolder::at(path);
            if !run.exists() {
                return Err(Error::Input(format!(
                    "{name}: this is a folder, and not a training run with its scene.ron"
                )));
            }
            let mut scene = Self::open(&run.scene_path())?;
            scene.use_value(0, &run.best().to_string_lossy());
            return Ok(scene);
        }
        if !path.is_file() && !name.contains(['.', '/', '\\']) {
            return Self::bundled(&name)
                .map_err(|cause| Error::Input(format!("there is no file `{name}`, and {cause}")));
        }
        if Recording::is_one(path) {
            return Recording::open(path)?.scene();
        }
        let bytes = files::read(path)?;
        let in_file = |cause: String| Error::Input(format!("{name}: {cause}"));
        let (env, key, episode) = match Format::of(path, &bytes).map_err(in_file)? {
            Format::Scene => return Self::from_file(&text::decode_document(&bytes), path),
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
        Ok(Self { title, episode: episode as u32, ..Self::comparing(env) })
    }

    pub(crate) fn text(&self) -> Result<String, Error> {
        write::scene(self)
    }

    pub(crate) fn from_file(text: &str, path: &Path) -> Result<Self, Error> {
        let mut scene = read::scene(text).map_err(|cause| Error::Input(format!("{}:{cause}", path.display())))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        scene.rewrite_paths(|file| folder.join(file))?;
        Ok(scene)
    }

    /// Writes the scene with every default spelled out. Files below its folder are named relative to it.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        Output::create(path, &self.inputs())?.finish(self.text_at(path)?.as_bytes())
    }

    /// Its text for a file at `path`.
    pub(crate) fn text_at(&self, path: &Path) -> Result<String, Error> {
        let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let folder = absolute(path).parent().map(Path::to_owned).unwrap_or_default();
        let mut scene = self.clone();
        scene.rewrite_paths(|file| {
            let file = file.canonicalize().unwrap_or_else(|_| absolute(file));
            file.strip_prefix(&folder).map_or_else(|_| file.clone(), Path::to_owned)
        })?;
        scene.text()
    }

    pub(crate) fn rewrite_paths(&mut self, mut rewrite: impl FnMut(&Path) -> PathBuf) -> Result<(), Error> {
        let planners = (0..self.planners.len()).map(|side| self.planner_form(side));
        let opponent = self.opponent.iter().map(|spec| self.form_of(spec));
        let forms = [self.env_form()].into_iter().chain(planners).chain(opponent).chain([self.training_form()]);
        let forms: Vec<_> = forms.collect::<Result<_, _>>()?;
        let mut rewritten = |param: &Param, value: &Value| {
            let file =
                Some(value.to_string()).filter(|file| param.kind.names_file(value) && !file.starts_with(BUNDLED))?;
            let path = rewrite(Path::new(&file)).to_string_lossy().into_owned();
            // A bare name would be taken for one of the choices.
            Some(if param.kind.names_file(&path.as_str().into()) { path } else { format!("./{path}") })
        };
        for own in &mut self.what_if {
            if let (Change::Set(key, value), Some(form)) = (&mut own.change, forms.get(1 + own.side))
                && let Some(path) = rewritten(form.spec.param(&form.params, key)?, &value.as_str().into())
            {
                *value = path;
            }
        }
        let specs =
            [&mut self.env].into_iter().chain(&mut self.planners).chain(&mut self.opponent).chain(&mut self.training);
        for (spec, form) in specs.zip(forms) {
            for (param, (key, value)) in form.params.iter().zip(form.spec.values()) {
                if let Some(path) = rewritten(param, value) {
                    *spec = spec.checked(&form.params)?;
                    spec.set(key, path.as_str().into());
                }
            }
        }
        Ok(())
    }
}
