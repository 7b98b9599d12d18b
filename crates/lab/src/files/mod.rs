//! Reading input, and writing output so that a failure loses nothing.

mod draft;
mod output;

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

pub(crate) use draft::{is_being_replaced, is_locked, remove_drafts};
pub use output::Output;
use plyscope_search::params::find;
use sha2::{Digest, Sha256};

use crate::Error;

/// The start of a path that names a file inside the program.
pub(crate) const BUNDLED: &str = "bundled:";

const LARGEST_INPUT_MB: u64 = 256;

/// The name and text of each of these RON files in a folder below `scenes`.
macro_rules! bundle {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenes/", $folder, $name, ".ron")))),*]
    };
}
pub(crate) use bundle;

const BUNDLED_FILES: &[(&str, &[u8])] = &[
    ("decoys.json", include_bytes!("../../../../scenes/graphs/decoys.json")),
    ("plateau.json", include_bytes!("../../../../scenes/graphs/plateau.json")),
    ("biased-rps.csv", include_bytes!("../../../../scenes/matrices/biased-rps.csv")),
    ("football.safetensors", include_bytes!("../../../../assets/football.safetensors")),
    ("go.safetensors", include_bytes!("../../../../assets/go.safetensors")),
    ("mctsnet.safetensors", include_bytes!("../../../../assets/mctsnet.safetensors")),
    ("mctsnet-large.safetensors", include_bytes!("../../../../assets/mctsnet-large.safetensors")),
    ("mctsnet-mouse.safetensors", include_bytes!("../../../../assets/mctsnet-mouse.safetensors")),
    ("mctsnet-uniform.safetensors", include_bytes!("../../../../assets/mctsnet-uniform.safetensors")),
    ("pendulum.safetensors", include_bytes!("../../../../assets/pendulum.safetensors")),
    ("pendulum-alphazero.safetensors", include_bytes!("../../../../assets/pendulum-alphazero.safetensors")),
    ("pendulum-endless.safetensors", include_bytes!("../../../../assets/pendulum-endless.safetensors")),
    ("pods.safetensors", include_bytes!("../../../../assets/pods.safetensors")),
    ("sokoban.safetensors", include_bytes!("../../../../assets/sokoban.safetensors")),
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

/// The bytes of an input file, or of a bundled one.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    read_up_to(path, LARGEST_INPUT_MB)
}

/// The same with another limit, for a kind of file that plyscope itself may write larger.
pub(crate) fn read_up_to(path: &Path, megabytes: u64) -> Result<Vec<u8>, Error> {
    if let Some(bytes) = bundled(path) {
        return Ok(bytes?.to_vec());
    }
    let (limit, mut bytes) = (megabytes << 20, Vec::new());
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.map_err(|error| failure(path, "read", &error))? as u64 > limit {
        return Err(Error::Input(format!("{}: the file is over the limit of {megabytes} MB", path.display())));
    }
    Ok(bytes)
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub(crate) fn hash(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// The same of a file of any size.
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
pub(crate) fn spreadsheet_cell(text: &str) -> String {
    spreadsheet_text(text).replace(['\n', '\r'], " ")
}

/// The folder that `file` is in, which for a bare name is the current one.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
