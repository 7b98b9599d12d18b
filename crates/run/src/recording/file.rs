//! A file as the source of a recording's bytes.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::PathBuf,
    sync::Mutex,
    time::Duration,
};

use plyscope_core::{Error, lock};
use plyscope_store::ByteSource;
use plyscope_system::files;

/// How often a file that is being written is looked at.
const POLL: Duration = Duration::from_millis(150);

#[derive(Debug)]
pub(super) struct FileSource {
    pub path: PathBuf,
    pub file: Mutex<File>,
}

impl ByteSource for FileSource {
    fn name(&self) -> String {
        self.path.display().to_string()
    }

    fn length(&self) -> Result<u64, Error> {
        let metadata = lock(&self.file).metadata();
        Ok(metadata.map_err(|error| files::failure(&self.path, "read", &error))?.len())
    }

    fn read_at(&self, offset: u64, length: usize) -> Result<Vec<u8>, Error> {
        let mut file = lock(&self.file);
        let mut bytes = Vec::with_capacity(length);
        let read =
            file.seek(SeekFrom::Start(offset)).and_then(|_| (&mut *file).take(length as u64).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|error| files::failure(&self.path, "read", &error))
    }

    /// On Unix a writer holds an advisory lock. Elsewhere, a recent modification is taken to mean a writer.
    fn has_writer(&self) -> bool {
        let file = lock(&self.file);
        if cfg!(unix) {
            return matches!(file.try_lock_shared().map(|()| file.unlock()), Err(std::fs::TryLockError::WouldBlock));
        }
        let age = file.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
        age.is_some_and(|age| age < Duration::from_secs(2))
    }

    fn wait(&self) {
        std::thread::sleep(POLL);
    }
}
