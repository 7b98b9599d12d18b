//! A file or folder that is deleted unless it is kept.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use super::registry;

/// A scratch file or folder. It is deleted when this is dropped, or when a signal ends the program.
#[derive(Debug)]
pub struct Scratch {
    key: u64,
    path: PathBuf,
}

impl Scratch {
    /// A new private folder in `parent`.
    pub fn folder_in(parent: &Path) -> io::Result<Self> {
        let make = || Ok((tempfile::Builder::new().prefix(".plyscope").tempdir_in(parent)?.keep(), ()));
        Self::made_by(make).map(|(scratch, ())| scratch)
    }

    /// Registers the path that `make` creates. The registry stays locked meanwhile, so a signal cannot leave it behind.
    pub(crate) fn made_by<T, E>(make: impl FnOnce() -> Result<(PathBuf, T), E>) -> Result<(Self, T), E> {
        let mut registry = registry();
        let ((path, made), key) = (make()?, registry.new_key());
        registry.paths.insert(key, path.clone());
        Ok((Self { key, path }, made))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Keeps it under the name `target`.
    pub(crate) fn keep_as(self, target: &Path) -> io::Result<()> {
        let mut registry = registry();
        let renamed = fs::rename(&self.path, target).inspect(|()| _ = registry.paths.remove(&self.key));
        drop(registry);
        renamed
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut registry = registry();
        if let Some(path) = registry.paths.remove(&self.key) {
            remove(&path);
        }
    }
}

pub(super) fn remove(path: &Path) {
    _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}
