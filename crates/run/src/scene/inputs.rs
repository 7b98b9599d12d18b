//! The files that a scene reads, and the hash of all that decides its results.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use plyscope_bridge::{Launch, consent::Request};
use plyscope_core::Error;
use plyscope_system::{files, run_folder::RunFolder};

use super::Scene;

impl Scene {
    /// The files and folders that its parameters name.
    pub fn named_files(&self) -> Vec<PathBuf> {
        let mut named = Vec::new();
        _ = self.clone().rewrite_paths(|file| {
            named.push(file.to_owned());
            file.to_owned()
        });
        named
    }

    /// The files of its bridge's program, if it has one.
    pub fn program_files(&self) -> BTreeSet<PathBuf> {
        Launch::of(&self.env).map(|launch| launch.files()).unwrap_or_default()
    }

    /// Every file that it depends on: those that it names, the rest of any run that they are in, and its program's.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let named = self.named_files();
        let of_runs: Vec<_> = named.iter().filter_map(|path| RunFolder::holding(path)).collect();
        named.into_iter().chain(of_runs.iter().flat_map(RunFolder::files)).chain(self.program_files()).collect()
    }

    /// A hash of everything that affects its results. Files count by their content, not by their path.
    pub fn identity(&self) -> Result<String, Error> {
        let mut bare = Self {
            title: String::new(),
            about: String::new(),
            agent: None,
            heatmap: Default::default(),
            breakpoints: Vec::new(),
            ..self.clone()
        };
        let hash = |path: &Path| match RunFolder::at(path) {
            run if run.best().is_file() => files::hash_file(&run.best()),
            // Any other folder is a bridge's. Its place decides which program runs.
            _ if path.is_dir() => Ok(path.canonicalize().unwrap_or_default().to_string_lossy().into_owned()),
            _ => files::hash_file(path),
        };
        let mut hashes = self.named_files().iter().map(|path| hash(path)).collect::<Result<Vec<_>, Error>>()?;
        hashes.extend(self.planner_setup(0)?.model().ok().flatten().map(|model| model.hash.clone()));
        bare.rewrite_paths(|_| "./file".into())?;
        Ok(files::hash(format!("{}{hashes:?}", bare.text()?).as_bytes())[..12].to_owned())
    }

    /// The programs that it would start and the addresses that it would call, and that the user has not agreed to.
    pub fn pending_requests(&self) -> Vec<Request> {
        let setups = self.runs().unwrap_or_default();
        Request::pending([&self.env].into_iter().chain(setups.iter().flat_map(|setup| setup.planners())))
    }
}
