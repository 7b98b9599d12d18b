//! Reading input, and writing output so that a failure loses nothing.

mod bundled;
mod draft;
mod output;

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use plyscope_core::Error;
use sha2::{Digest, Sha256};

pub use bundled::{BUNDLED, bundled};
pub use draft::{is_being_replaced, is_locked, remove_drafts};
pub use output::Output;

const LARGEST_INPUT_MB: u64 = 256;

/// [`Error::io`] for a path.
pub fn failure(path: &Path, verb: &str, error: &io::Error) -> Error {
    Error::io(path.display(), verb, error)
}

/// The bytes of an input file, or of a bundled one.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    read_up_to(path, LARGEST_INPUT_MB)
}

/// As [`read`] with another limit, for kinds of file that plyscope itself may write larger.
pub fn read_up_to(path: &Path, megabytes: u64) -> Result<Vec<u8>, Error> {
    if let Some(bytes) = bundled(path) {
        return Ok(bytes?.to_vec());
    }
    let limit = megabytes << 20;
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.map_err(|error| failure(path, "read", &error))? as u64 > limit {
        return Err(Error::Input(format!("{}: the file is over the limit of {megabytes} MB", path.display())));
    }
    Ok(bytes)
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn hash(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// The SHA-256 of a file of any size, in hexadecimal.
pub fn hash_file(path: &Path) -> Result<String, Error> {
    // A device may never end.
    if !path.is_file() {
        return read(path).map(|bytes| hash(&bytes));
    }
    let (mut hasher, mut block) = (Sha256::new(), vec![0; 1 << 16]);
    let mut file = File::open(path).map_err(|error| failure(path, "read", &error))?;
    while let length @ 1.. = file.read(&mut block).map_err(|error| failure(path, "read", &error))? {
        hasher.update(&block[..length]);
    }
    Ok(hexadecimal(&hasher.finalize()))
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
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
pub fn spreadsheet_cell(text: &str) -> String {
    spreadsheet_text(text).replace(['\n', '\r'], " ")
}

/// The folder that `file` is in, which for a bare name is the current one.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
