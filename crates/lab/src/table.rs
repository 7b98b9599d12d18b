//! CSV files that grow a row at a time, and may be cut off in the middle of one.

use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use plyscope_envs::text;
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Error,
    files::{self, Output},
    training::Claim,
};

/// The whole rows of the file, or none if there is no file.
pub(crate) fn read<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>, Error> {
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

pub(crate) fn encode<T: Serialize>(rows: &[T], with_header: bool) -> Result<Vec<u8>, Error> {
    let failed = |error: &dyn std::error::Error| Error::Input(format!("cannot write CSV: {error}"));
    let mut writer = csv::WriterBuilder::new().has_headers(with_header).from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row)).map_err(|error| failed(&error))?;
    writer.into_inner().map_err(|error| failed(&error))
}

/// The results of long work, added to a file as they come, in a folder that nothing else is writing to.
pub(crate) struct Journal {
    path: PathBuf,
    /// The file, and whether it has its header.
    file: Mutex<(File, bool)>,
    _claim: Claim,
}

impl Journal {
    /// Opens the file `name` in the folder of a `kind` of work, and gives the rows that it holds.
    pub(crate) fn open<T: Serialize + DeserializeOwned>(
        folder: &Path,
        name: &str,
        kind: &str,
    ) -> Result<(Self, Vec<T>), Error> {
        let path = folder.join(name);
        Claim::check_free(
            folder,
            path.is_file() || folder.join("lock").is_file() && folder.join("table.csv").is_file(),
            kind,
        )?;
        let _claim = Claim::on(folder, kind)?;
        files::remove_drafts(folder);
        // Written again first, since work that was killed may have left half a row.
        let earlier: Vec<T> = read(&path)?;
        Output::create(&path, &[])?.finish(&encode(&earlier, true)?)?;
        let file = File::options().append(true).open(&path).map_err(|error| files::failure(&path, "write", &error))?;
        Ok((Self { path, file: Mutex::new((file, !earlier.is_empty())), _claim }, earlier))
    }

    pub(crate) fn add(&self, row: &impl Serialize) -> Result<(), Error> {
        let (file, has_header) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = encode(&[row], !std::mem::replace(has_header, true))?;
        file.write_all(&bytes).map_err(|error| files::failure(&self.path, "write", &error))
    }
}
