//! CSV files that grow a row at a time. They may be cut off in the middle of one, and the user may add columns.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    path::{Path, PathBuf},
    sync::Mutex,
};

use csv::StringRecord;
use plyscope_core::{Error, lock, text};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    files::{self, Output},
    results::{Kind, ResultFolder},
};

/// The whole rows of the file, or none if there is no file.
pub(crate) fn read<T: Serialize + DeserializeOwned>(path: &Path) -> Result<Vec<T>, Error> {
    let mut rows = Vec::new();
    scan(path, |_, _, row| {
        rows.push(row);
        Ok(())
    })?;
    Ok(rows)
}

/// `rows` as CSV.
pub fn encode<T: Serialize>(rows: &[T], with_header: bool) -> Result<Vec<u8>, Error> {
    let mut writer = csv::WriterBuilder::new().has_headers(with_header).from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row)).map_err(unwritable)?;
    writer.into_inner().map_err(unwritable)
}

fn unwritable(error: impl std::error::Error) -> Error {
    Error::Input(format!("cannot write CSV: {error}"))
}

/// A spreadsheet may have saved the file again with another separator.
fn delimiter_of(header: &str) -> u8 {
    let count = |mark: &u8| header.bytes().filter(|byte| byte == mark).count();
    [b'\t', b';', b','].into_iter().max_by_key(count).unwrap_or(b',')
}

/// Whether a cell of several lines holds what looks like a row of a table with so many `columns`.
fn has_swallowed_rows(cell: &str, columns: usize) -> bool {
    cell.lines().skip(1).any(|line| line.split([',', ';', '\t']).count() > columns / 2)
}

fn records(text: &[u8], delimiter: u8) -> csv::StringRecordsIntoIter<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text).into_records()
}

/// A row's cells, with the names of their columns.
struct Cells {
    names: StringRecord,
    values: StringRecord,
}

impl Cells {
    fn of(row: &impl Serialize) -> Result<Self, Error> {
        let encoded = encode(&[row], true)?;
        let mut lines = records(&encoded, b',').flatten();
        Ok(Self { names: lines.next().unwrap_or_default(), values: lines.next().unwrap_or_default() })
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.values.get(self.names.iter().position(|column| column == name)?)
    }

    /// In the order of `header`. The user's columns get what `older` has in them.
    fn arranged(&self, header: &StringRecord, older: &StringRecord) -> StringRecord {
        let cell = |column| header.get(column).and_then(|name| self.get(name)).or(older.get(column)).unwrap_or("");
        (0..header.len().max(older.len())).map(cell).collect()
    }
}

/// Calls `each` with the header and every complete row, both raw and parsed.
fn scan<T: Serialize + DeserializeOwned>(
    path: &Path,
    mut each: impl FnMut(&StringRecord, StringRecord, T) -> Result<(), Error>,
) -> Result<(), Error> {
    if !path.is_file() {
        return Ok(());
    }
    // It has no limit, since it grows with the work that was asked for.
    let text = text::decode(&fs::read(path).map_err(|error| files::failure(path, "read", &error))?);
    let fault = |error: csv::Error| Error::Input(format!("{}: {error}", path.display()));
    let mut lines = records(text.as_bytes(), delimiter_of(text.lines().next().unwrap_or_default())).peekable();
    let mut header = lines.next().transpose().map_err(fault)?.unwrap_or_default();
    header.trim();
    let mut trimmed = StringRecord::new();
    while let Some(record) = lines.next().transpose().map_err(fault)? {
        if record.as_slice().trim().is_empty() {
            continue;
        }
        if record.iter().any(|cell| has_swallowed_rows(cell, header.len())) {
            let line = record.position().map_or(0, csv::Position::line);
            let cause = "a quote is not closed, so the rows below it would be read as part of one cell";
            return Err(Error::Input(format!("{}:{line}: {cause}", path.display())));
        }
        trimmed.clear();
        trimmed.extend((0..header.len()).map(|column| record.get(column).unwrap_or("").trim()));
        trimmed.set_position(record.position().cloned());
        let row = trimmed.deserialize::<T>(Some(&header));
        if lines.peek().is_none() && !text.ends_with('\n') {
            // A last row with no line ending may have been cut short by a kill. Keep it only if it has cells that the
            // user added, since then an editor saved it.
            let Ok(cells) = row.as_ref().map(Cells::of) else { break };
            let cells = cells?;
            let is_added = |(column, cell): (usize, &str)| {
                !cell.is_empty() && header.get(column).and_then(|name| cells.get(name)).is_none()
            };
            if !record.iter().enumerate().any(is_added) {
                break;
            }
        }
        each(&header, record, row.map_err(fault)?)?;
    }
    Ok(())
}

/// What becomes of a row.
pub(crate) enum Edit<T> {
    Keep,
    Delete,
    /// What the user has added to it stays.
    Replace(T),
}

/// Writes the file again without any half row, and with each whole row as `edit` says.
pub(crate) fn rewrite<T: Serialize + DeserializeOwned>(
    path: &Path,
    mut edit: impl FnMut(T) -> Edit<T>,
) -> Result<(), Error> {
    let output = Output::internal(path)?;
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(output.open()?);
    let mut write = |record: &StringRecord| writer.write_record(record).map_err(|error| output.failure(&error.into()));
    let mut columns = StringRecord::new();
    scan(path, |header, mut record, row: T| {
        if columns.is_empty() {
            // The rows to come need every column of plyscope's.
            let names = Cells::of(&row)?.names;
            columns =
                header.iter().chain(names.iter().filter(|name| header.iter().all(|column| column != *name))).collect();
            write(&columns)?;
        }
        match edit(row) {
            Edit::Keep => {
                (record.len()..columns.len()).for_each(|_| record.push_field(""));
                write(&record)
            }
            Edit::Delete => Ok(()),
            Edit::Replace(row) => write(&Cells::of(&row)?.arranged(&columns, &record)),
        }
    })?;
    writer.flush().map_err(|error| output.failure(&error))?;
    output.keep()
}

/// Adds a row under the file's own header, or starts the file with it.
pub(crate) fn append(path: &Path, row: &impl Serialize) -> Result<(), Error> {
    let failure = |error| files::failure(path, "write", &error);
    // It is opened each time, since an editor may have replaced it.
    let mut file = File::options().read(true).append(true).create(true).open(path).map_err(failure)?;
    let mut first_line = Vec::new();
    BufReader::with_capacity(512, &file).read_until(b'\n', &mut first_line).map_err(failure)?;
    let first_line = text::decode(&first_line);
    let cells = Cells::of(row)?;
    let delimiter = delimiter_of(&first_line);
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    let header = match records(first_line.as_bytes(), delimiter).flatten().next() {
        Some(header) => header.iter().map(str::trim).collect(),
        None => writer.write_record(&cells.names).map(|()| cells.names.clone()).map_err(unwritable)?,
    };
    writer.write_record(&cells.arranged(&header, &StringRecord::new())).map_err(unwritable)?;
    file.write_all(&writer.into_inner().map_err(unwritable)?).map_err(failure)
}

/// The results of long work, added to a file as they come, in a folder that nothing else is writing to.
pub struct Journal {
    path: Mutex<PathBuf>,
    /// The folder that it is in.
    pub folder: ResultFolder,
}

impl Journal {
    /// Claims `folder` for a `kind` of work, and gives `each` the rows that it holds.
    pub fn open<T: Serialize + DeserializeOwned>(
        folder: &Path,
        kind: Kind,
        mut each: impl FnMut(T),
    ) -> Result<Self, Error> {
        let path = folder.join(kind.journal().unwrap_or_default());
        let folder = ResultFolder::claim(folder, kind)?;
        rewrite(&path, |row| {
            each(row);
            Edit::Keep
        })?;
        Ok(Self { path: Mutex::new(path), folder })
    }

    /// Appends one row.
    pub fn add(&self, row: &impl Serialize) -> Result<(), Error> {
        append(&lock(&self.path), row)
    }
}
