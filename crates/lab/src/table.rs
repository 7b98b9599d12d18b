//! CSV files that grow a row at a time, and may be cut off in the middle of one.

use std::path::Path;

use plyscope_envs::text;
use serde::{Serialize, de::DeserializeOwned};

use crate::{Error, files};

/// The whole rows of the file, or none if there is no file.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>, Error> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let text = text::decode(&files::read(path)?);
    let whole = text.rsplit_once('\n').map_or("", |(whole, _)| whole);
    // A spreadsheet may have saved it again with another separator.
    let header = whole.lines().next().unwrap_or_default();
    let delimiter = [b',', b';', b'\t'].into_iter().find(|&mark| header.contains(char::from(mark))).unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).trim(csv::Trim::All).from_reader(whole.as_bytes());
    reader.deserialize().collect::<Result<_, _>>().map_err(|error| Error::Input(format!("{}: {error}", path.display())))
}

pub fn encode<T: Serialize>(rows: &[T], with_header: bool) -> Result<Vec<u8>, Error> {
    let failed = |error: &dyn std::error::Error| Error::Input(format!("cannot write CSV: {error}"));
    let mut writer = csv::WriterBuilder::new().has_headers(with_header).from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row)).map_err(|error| failed(&error))?;
    writer.into_inner().map_err(|error| failed(&error))
}
