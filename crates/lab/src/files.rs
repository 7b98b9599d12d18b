//! Reading input, and writing output so that a failure loses nothing.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Read, Write},
    path::{Path, PathBuf},
};

use plyscope_search::params::find;
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::Error;

/// The start of a path that names a file inside the program.
pub(crate) const BUNDLED: &str = "bundled:";

/// The start of the name of a file that is still being written.
const DRAFT: &str = ".plyscope";
const LARGEST_INPUT_MB: u64 = 256;

/// The name and text of each of these RON files in a folder below `scenes`.
macro_rules! bundle {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenes/", $folder, $name, ".ron")))),*]
    };
}
pub(crate) use bundle;

const BUNDLED_FILES: &[(&str, &[u8])] = &[
    ("decoys.json", include_bytes!("../../../scenes/graphs/decoys.json")),
    ("plateau.json", include_bytes!("../../../scenes/graphs/plateau.json")),
    ("biased-rps.csv", include_bytes!("../../../scenes/matrices/biased-rps.csv")),
    ("football.safetensors", include_bytes!("../../../assets/football.safetensors")),
    ("go.safetensors", include_bytes!("../../../assets/go.safetensors")),
    ("mctsnet.safetensors", include_bytes!("../../../assets/mctsnet.safetensors")),
    ("mctsnet-large.safetensors", include_bytes!("../../../assets/mctsnet-large.safetensors")),
    ("mctsnet-mouse.safetensors", include_bytes!("../../../assets/mctsnet-mouse.safetensors")),
    ("mctsnet-uniform.safetensors", include_bytes!("../../../assets/mctsnet-uniform.safetensors")),
    ("pendulum.safetensors", include_bytes!("../../../assets/pendulum.safetensors")),
    ("pendulum-alphazero.safetensors", include_bytes!("../../../assets/pendulum-alphazero.safetensors")),
    ("pendulum-endless.safetensors", include_bytes!("../../../assets/pendulum-endless.safetensors")),
    ("pods.safetensors", include_bytes!("../../../assets/pods.safetensors")),
    ("sokoban.safetensors", include_bytes!("../../../assets/sokoban.safetensors")),
];

pub(crate) fn failure(path: &Path, doing: &str, error: &io::Error) -> Error {
    let cause = error.to_string();
    let cause = cause.split(" (os error").next().unwrap_or_default();
    Error::Input(format!("{}: cannot {doing} it: {cause}", path.display()))
}

/// The bytes of a file inside the program, if `path` asks for one.
pub(crate) fn bundled(path: &Path) -> Option<Result<&'static [u8], Error>> {
    let name = path.to_str()?.strip_prefix(BUNDLED)?;
    Some(find(BUNDLED_FILES, |file| file.0, name, "bundled file").map(|file| file.1).map_err(Error::from))
}

/// Deletes the drafts that a killed program left in a folder, which the caller must have to itself.
pub(crate) fn remove_drafts(folder: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for draft in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(DRAFT)) {
        _ = fs::remove_file(draft.path());
    }
}

/// The bytes of an input file, or of a bundled one.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    if let Some(bytes) = bundled(path) {
        return Ok(bytes?.to_vec());
    }
    let (limit, mut bytes) = (LARGEST_INPUT_MB << 20, Vec::new());
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.map_err(|error| failure(path, "read", &error))? as u64 > limit {
        return Err(Error::Input(format!("{}: the file is over the limit of {LARGEST_INPUT_MB} MB", path.display())));
    }
    Ok(bytes)
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub(crate) fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A short name for a folder, from the letters and digits of `text`.
pub fn slug(text: &str) -> String {
    let words: Vec<_> = text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").to_lowercase().chars().take(40).collect()
}

/// `text` with an apostrophe in front if a spreadsheet would take it for a formula.
pub fn spreadsheet_text(text: &str) -> String {
    if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// As [`spreadsheet_text`], on one line.
pub(crate) fn spreadsheet_cell(text: &str) -> String {
    spreadsheet_text(text).replace(['\n', '\r'], " ")
}

/// Where writing to `path` really goes, unless that is one of `inputs`.
pub(crate) fn target(path: &Path, inputs: &[PathBuf]) -> Result<PathBuf, Error> {
    // Following links keeps them, and sees an input under another name.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
        return Err(Error::Input(format!("{}: this is an input, so it will not be overwritten", path.display())));
    }
    Ok(target)
}

/// The folder that `file` is in, which for a bare name is the current one.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file about to be written. An older file of that name stays whole until the new one is complete.
pub struct Output {
    path: PathBuf,
    /// Absent for a device or a pipe, which cannot be replaced and is written directly.
    draft: Option<NamedTempFile>,
}

impl Output {
    /// Makes sure that `path` can be written and is none of `inputs`, before any long work starts.
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self, Error> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|file| !file.is_file() && !file.is_dir()) {
            return Ok(Self { path: path.to_owned(), draft: None });
        }
        let target = target(path, inputs)?;
        if target.is_dir() {
            return Err(failure(path, "write", &io::ErrorKind::IsADirectory.into()));
        }
        let folder = folder_of(&target);
        // Made as any other file is, and not with a temporary file's private permissions.
        let draft = tempfile::Builder::new().prefix(DRAFT).make_in(folder, |draft| File::create_new(draft));
        let draft = draft.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => failure(path, "write", &io::Error::other("its folder does not exist")),
            kind => failure(path, "write", &kind.into()),
        })?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions()).map_err(|error| failure(path, "write", &error))?;
        }
        Ok(Self { path: target, draft: Some(draft) })
    }

    /// The file that it will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where the bytes go until they are complete, for another program to write them.
    pub fn draft_path(&self) -> &Path {
        self.draft.as_ref().map_or(&self.path, NamedTempFile::path)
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
        let written = File::create(self.draft_path())
            .map(BufWriter::new)
            .and_then(|mut file| write(&mut file).and_then(|()| file.flush()));
        written.map_err(|error| error.downcast().unwrap_or_else(|error| failure(&self.path, "write", &error)))?;
        self.keep()
    }

    /// Puts the draft in the file's place.
    pub fn keep(self) -> Result<(), Error> {
        let Some(draft) = self.draft else { return Ok(()) };
        let kept = draft.as_file().sync_all().and_then(|()| draft.persist(&self.path).map_err(|error| error.error));
        kept.map(drop).map_err(|error| failure(&self.path, "write", &error))
    }
}
