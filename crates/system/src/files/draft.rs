//! The hidden file in which an output is written until it is complete.
//!
//! Each target has one name for its draft, so a lock on the draft is a lock on the target.

use std::{
    fs::{self, File, Metadata, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    time::Duration,
};

use super::{folder_of, hash};
use crate::cleanup::Scratch;

const PREFIX: &str = ".plyscope";
/// Another writer has this many pauses to finish, which is enough for a small file such as the settings.
const ATTEMPTS: u32 = 10;
const PAUSE: Duration = Duration::from_millis(10);

pub(super) struct Draft {
    // It comes first so that the file is deleted while it is still locked.
    scratch: Scratch,
    pub file: File,
}

impl Draft {
    /// Makes and locks the draft of `target`. The error is `WouldBlock` if another writer has it.
    pub(super) fn of(target: &Path) -> io::Result<Self> {
        let path = draft_path(target);
        for _ in 0..ATTEMPTS {
            let create = || {
                let file = File::create_new(&path)?;
                // Until it is locked, another writer may take it for abandoned.
                if lock(&file, &path) { Ok((path.clone(), file)) } else { Err(ErrorKind::AlreadyExists.into()) }
            };
            match Scratch::made_by::<_, io::Error>(create) {
                Ok((scratch, file)) => return Ok(Self { scratch, file }),
                Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
                Err(_) if remove_if_abandoned(&path) => {}
                Err(_) => std::thread::sleep(PAUSE),
            }
        }
        Err(ErrorKind::WouldBlock.into())
    }

    pub(super) fn path(&self) -> &Path {
        self.scratch.path()
    }

    /// Puts it in the place of `target`.
    pub(super) fn keep_as(self, target: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        self.scratch.keep_as(target)?;
        // A child process that is starting shares the lock for a moment, so closing the file does not release it.
        _ = self.file.unlock();
        Ok(())
    }
}

fn draft_path(target: &Path) -> PathBuf {
    let name = hash(target.file_name().unwrap_or_default().as_encoded_bytes());
    folder_of(target).join(format!("{PREFIX}-{}", &name[..16]))
}

/// Whether a writer is at work on a file to take the place of `target`.
pub fn is_being_replaced(target: &Path) -> bool {
    target.canonicalize().is_ok_and(|target| is_locked(&draft_path(&target)))
}

/// Locks `file`, and tells whether it is still the one at `path`. Where there are no advisory locks, it does without.
fn lock(file: &File, path: &Path) -> bool {
    let is_free = !cfg!(unix) || !matches!(file.try_lock(), Err(TryLockError::WouldBlock));
    let both = file.metadata().and_then(|opened| Ok((opened, fs::symlink_metadata(path)?)));
    is_free && both.is_ok_and(|(opened, named)| is_same_file(&opened, &named).unwrap_or(true))
}

fn remove_if_abandoned(draft: &Path) -> bool {
    // Opening a pipe would wait for ever.
    let file = fs::symlink_metadata(draft).is_ok_and(|metadata| metadata.is_file()).then(|| File::open(draft));
    matches!(&file, Some(Ok(file)) if lock(file, draft) && fs::remove_file(draft).is_ok())
}

/// Deletes the drafts that killed programs have left in a folder.
pub fn remove_drafts(folder: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for draft in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX)) {
        remove_if_abandoned(&draft.path());
    }
}

/// Whether a writer holds a lock on the regular file at `path`.
pub fn is_locked(path: &Path) -> bool {
    let is_held = |file: File| matches!(file.try_lock_shared().map(|()| file.unlock()), Err(TryLockError::WouldBlock));
    path.is_file() && File::open(path).is_ok_and(is_held)
}

/// Whether they are of one file, if the system can tell.
pub(super) fn is_same_file(a: &Metadata, b: &Metadata) -> Option<bool> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Some((a.dev(), a.ino()) == (b.dev(), b.ino()))
    }
    #[cfg(not(unix))]
    None
}
