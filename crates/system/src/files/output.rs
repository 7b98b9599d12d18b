//! The guard that all writing goes through.

use std::{
    fs::{self, File, Metadata},
    io::{self, BufWriter, ErrorKind, Write},
    path::{Path, PathBuf},
};

use plyscope_core::Error;

use super::{
    draft::{Draft, is_locked, is_same_file},
    failure, folder_of,
};
use crate::results;

/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// A file about to be written, which no other writer can have meanwhile.
///
/// An older file of that name stays whole until the new one is complete.
pub struct Output {
    path: PathBuf,
    route: Route,
}

enum Route {
    Draft(Draft),
    /// A device or a pipe, which is never replaced.
    Direct,
    /// The file that the shell has opened for this program's output, as with `/dev/stdout >> log`.
    Inherited(File),
}

impl Output {
    /// Takes a file that the user has named, before any long work starts. It is refused if it cannot be written, is
    /// one of `inputs`, is being written, or holds another command's results.
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self, Error> {
        let refusal = |cause: &str| Err(Error::Input(format!("{}: {cause}", path.display())));
        if path.is_file() && (is_standard_input(path) || inputs.iter().any(|input| is_one_file(input, path))) {
            return refusal("this is an input, so it will not be overwritten");
        }
        if let Some(kind) = results::owner_of(&follow_links(path)) {
            return refusal(&format!("this file belongs to the {kind} in that folder, so choose another name"));
        }
        Self::internal(path)
    }

    /// Takes a file that plyscope itself has named, in a folder of its own. It is refused if it is being written.
    pub fn internal(path: &Path) -> Result<Self, Error> {
        let direct = |route| Ok(Self { path: path.to_owned(), route });
        let existing = fs::metadata(path).ok();
        match &existing {
            Some(file) if file.is_dir() => return Err(failure(path, "write", &ErrorKind::IsADirectory.into())),
            Some(file) if !file.is_file() => return direct(Route::Direct),
            _ => {}
        }
        if let Some(file) = existing.as_ref().and_then(inherited) {
            return direct(Route::Inherited(file));
        }
        let target = follow_links(path);
        let draft = Draft::of(&target).and_then(|draft| {
            // A recording is locked under its own name while it grows.
            if is_locked(&target) {
                return Err(ErrorKind::WouldBlock.into());
            }
            existing.map_or(Ok(()), |existing| draft.file.set_permissions(existing.permissions())).map(|()| draft)
        });
        let draft = draft.map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => {
                Error::Input(format!("{}: another program is still writing it, so choose another name", path.display()))
            }
            ErrorKind::NotFound => failure(path, "write", &io::Error::other("its folder does not exist")),
            _ => failure(path, "write", &error),
        })?;
        Ok(Self { path: target, route: Route::Draft(draft) })
    }

    /// The file that it will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the bytes go straight to a device, a pipe or this program's own output.
    pub fn is_direct(&self) -> bool {
        !matches!(self.route, Route::Draft(_))
    }

    /// Where the bytes go until they are complete, for another program to write them.
    pub fn draft_path(&self) -> &Path {
        if let Route::Draft(draft) = &self.route { draft.path() } else { &self.path }
    }

    /// The same place, open for writing. [`Output::keep`] must follow.
    pub fn open(&self) -> Result<File, Error> {
        let file = match &self.route {
            Route::Draft(Draft { file, .. }) | Route::Inherited(file) => file.try_clone(),
            Route::Direct => File::options().write(true).open(&self.path),
        };
        file.map_err(|error| self.failure(&error))
    }

    /// The error of a failed write to this file.
    pub fn failure(&self, error: &io::Error) -> Error {
        failure(&self.path, "write", error)
    }

    /// Writes the whole file.
    pub fn finish(self, bytes: &[u8]) -> Result<(), Error> {
        self.write(|file| file.write_all(bytes))
    }

    /// Has `write` stream the whole file. An [`Error`] that it wraps in an I/O error comes out as it went in.
    pub fn write(self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let mut file = BufWriter::new(self.open()?);
        let written = write(&mut file).and_then(|()| file.flush());
        written.map_err(|error| error.downcast().unwrap_or_else(|error| self.failure(&error)))?;
        self.keep()
    }

    /// Puts the draft in the file's place.
    pub fn keep(self) -> Result<(), Error> {
        let Route::Draft(draft) = self.route else { return Ok(()) };
        draft.keep_as(&self.path).map_err(|error| failure(&self.path, "write", &error))
    }
}

/// Whether the two are one file, under whatever names.
fn is_one_file(a: &Path, b: &Path) -> bool {
    let (Ok(first), Ok(second)) = (fs::metadata(a), fs::metadata(b)) else { return false };
    is_same_file(&first, &second).unwrap_or_else(|| a.canonicalize().ok() == b.canonicalize().ok())
}

/// The file that `path` leads to, whether or not it exists. Writing there keeps the links.
fn follow_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS).last().unwrap_or_default()
}

/// Standard output or standard error, if it goes to `target`.
#[cfg(unix)]
fn inherited(target: &Metadata) -> Option<File> {
    use std::os::fd::AsFd;
    let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let mut files = streams.into_iter().flatten().map(File::from);
    files.find(|file| file.metadata().is_ok_and(|stream| is_same_file(&stream, target) == Some(true)))
}

#[cfg(not(unix))]
fn inherited(_target: &Metadata) -> Option<File> {
    None
}

/// Whether standard input is redirected from `path`, as in `export - -o FILE < FILE`.
fn is_standard_input(path: &Path) -> bool {
    cfg!(unix) && is_one_file(Path::new("/dev/stdin"), path)
}
