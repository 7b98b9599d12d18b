//! A scene and the disk: reading it, saving it, and the files that it names.

use std::path::{self, Path, PathBuf};

use plyscope_core::{
    Error,
    params::{Param, Value},
};
use plyscope_system::files::{BUNDLED, Output};

use super::{Change, Scene, read, write};

impl Scene {
    /// The scene as its file holds it.
    pub fn text(&self) -> Result<String, Error> {
        write::scene(self)
    }

    /// Parses `text`, which was read from `path`. Relative paths in it start at that file's folder.
    pub fn from_file(text: &str, path: &Path) -> Result<Self, Error> {
        tracing::debug!(path = %path.display(), "opening a scene");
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
    pub fn text_at(&self, path: &Path) -> Result<String, Error> {
        let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let folder = absolute(path).parent().map(Path::to_owned).unwrap_or_default();
        let mut scene = self.clone();
        scene.rewrite_paths(|file| {
            let file = file.canonicalize().unwrap_or_else(|_| absolute(file));
            file.strip_prefix(&folder).map_or_else(|_| file.clone(), Path::to_owned)
        })?;
        scene.text()
    }

    /// Changes every path that the scene names.
    pub fn rewrite_paths(&mut self, mut rewrite: impl FnMut(&Path) -> PathBuf) -> Result<(), Error> {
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
        for what_if in &mut self.what_if {
            if let (Change::Set(key, value), Some(form)) = (&mut what_if.change, forms.get(1 + what_if.side))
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
