//! The folder of a run, a sweep, a tournament or a tuning. It knows which of them made it, and which files are its own.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
    time::Duration,
};

use plyscope_core::Error;
use serde::{Deserialize, Serialize};

use crate::{
    files::{self, Output},
    notices,
    run_folder::RunFolder,
};

const MANIFEST: &str = ".results.json";
const VERSION: u32 = 1;
pub(crate) const LOCK: &str = "lock";
pub(crate) const LOG: &str = "log.txt";

/// What made a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// `plyscope train`
    Run,
    /// `plyscope sweep`
    Sweep,
    /// `plyscope tournament`
    Tournament,
    /// `plyscope tune`
    Tuning,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Run => "run",
            Self::Sweep => "sweep",
            Self::Tournament => "tournament",
            Self::Tuning => "tuning",
        })
    }
}

impl Kind {
    /// The table to which each result is added as it comes.
    pub(crate) fn journal(self) -> Option<&'static str> {
        match self {
            Self::Sweep => Some("episodes.csv"),
            Self::Tournament => Some("games.csv"),
            Self::Run | Self::Tuning => None,
        }
    }

    /// The name of the lock file. A tuning may be written to any folder of the user's, so its lock is hidden.
    fn lock(self) -> &'static str {
        if self == Self::Tuning { ".lock" } else { LOCK }
    }

    /// What has made `folder`. One with no manifest is known by its files, and may have been used for two things.
    fn of(folder: &Path) -> Vec<Self> {
        if let Ok(Some(manifest)) = Manifest::read(folder) {
            return vec![manifest.kind];
        }
        let has = |name| folder.join(name).is_file();
        let is_it =
            |kind: &Self| kind.journal().map_or(RunFolder::at(folder).exists(), |journal| has(journal) && has(LOCK));
        [Self::Run, Self::Sweep, Self::Tournament].into_iter().filter(is_it).collect()
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Manifest {
    version: u32,
    kind: Kind,
    /// The SHA-256 of each table and figure as it was written.
    #[serde(default)]
    files: BTreeMap<String, String>,
    /// For each file of a bridge's program, every SHA-256 that it had while results were added.
    #[serde(default)]
    programs: BTreeMap<String, BTreeSet<String>>,
}

impl Manifest {
    fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(MANIFEST);
        if !path.is_file() {
            return Ok(None);
        }
        let fault = |cause: String| Error::Input(format!("{}: {cause}", path.display()));
        let damaged = |error| fault(format!("{error}. Delete it, and the folder is known by its other files"));
        let manifest: serde_json::Value = serde_json::from_slice(&files::read(&path)?).map_err(damaged)?;
        match manifest["version"].as_u64() {
            Some(version) if version > VERSION.into() => Err(fault(format!(
                "a newer plyscope wrote it: it has format {version}, and this reads up to {VERSION}"
            ))),
            _ => serde_json::from_value(manifest).map(Some).map_err(damaged),
        }
    }
}

/// The kind of folder whose results would be lost if `file` were replaced.
pub(crate) fn owner_of(file: &Path) -> Option<Kind> {
    let folder = files::folder_of(file);
    let name = file.file_name()?.to_str()?;
    if RunFolder::depends_on(file) {
        return Some(Kind::Run);
    }
    let owns_file = |kind: &Kind| [kind.journal(), Some(kind.lock()), Some(MANIFEST)].contains(&Some(name));
    Kind::of(folder).into_iter().find(owns_file)
}

/// An exclusive lock on a result folder. It is released when this is dropped or the process ends.
#[derive(Debug)]
pub struct ResultFolder {
    path: PathBuf,
    manifest: Manifest,
    _lock: File,
}

impl ResultFolder {
    /// Claims the folder and makes it if need be, unless it is in use or holds something else.
    pub fn claim(path: &Path, kind: Kind) -> Result<Self, Error> {
        check_free(path, kind)?;
        fs::create_dir_all(path).map_err(|error| files::failure(path, "make", &error))?;
        let _lock = lock(path, kind)?;
        files::remove_drafts(path);
        let manifest = Manifest::read(path)?.filter(|manifest| manifest.kind == kind);
        let is_new = manifest.is_none();
        let new = || Manifest { version: VERSION, kind, files: BTreeMap::new(), programs: BTreeMap::new() };
        let folder = Self { path: path.to_owned(), manifest: manifest.unwrap_or_else(new), _lock };
        match kind {
            // A run is known by its scene, and has no table or figure that is made again.
            Kind::Run => _ = fs::remove_file(path.join(MANIFEST)),
            _ if is_new => folder.save()?,
            _ => {}
        }
        Ok(folder)
    }

    fn save(&self) -> Result<(), Error> {
        Output::internal(&self.path.join(MANIFEST))?.write(|out| Ok(serde_json::to_writer_pretty(out, &self.manifest)?))
    }

    /// Makes `files` the folder's tables and figures. Older ones go, unless the user has changed them.
    pub fn publish(&mut self, files: &[(String, Vec<u8>)]) -> Result<(), Error> {
        for (name, bytes) in files {
            let path = self.path.join(name);
            let hash = files::hash(bytes);
            let output = Output::internal(&path)?;
            let older = path.is_file().then(|| files::hash_file(&path)).transpose()?;
            if older.is_some_and(|older| older != hash && self.manifest.files.get(name) != Some(&older)) {
                keep_copy(&path)?;
            }
            output.finish(bytes)?;
            self.manifest.files.insert(name.clone(), hash);
        }
        // Delete old figures, which could be mistaken for new ones. Only the file name in the manifest is used, so that
        // it cannot point outside this folder.
        let is_outdated = |name: &String, _: &mut String| files.iter().all(|(published, _)| published != name);
        for (name, hash) in self.manifest.files.extract_if(.., is_outdated).collect::<Vec<_>>() {
            let path = self.path.join(Path::new(&name).file_name().unwrap_or_default());
            if path.is_file() && files::hash_file(&path)? == hash {
                fs::remove_file(&path).map_err(|error| files::failure(&path, "delete", &error))?;
            }
        }
        self.save()
    }

    /// Notes the files of the programs that results are about to come from. If the folder `has_results` that other
    /// versions of them made, it warns.
    pub fn note_programs(&mut self, programs: &BTreeSet<PathBuf>, has_results: bool) -> Result<(), Error> {
        if !has_results {
            self.manifest.programs.clear();
        }
        for (path, hash) in programs.iter().filter_map(|path| Some((path, files::hash_file(path).ok()?))) {
            let versions = self.manifest.programs.entry(path.to_string_lossy().into_owned()).or_default();
            versions.insert(hash);
            if versions.len() > 1 {
                notices::warn(format!(
                    "{} has changed since {} got its first results, and those are reported as they were. Choose \
                     another folder to play them again",
                    path.display(),
                    self.path.display()
                ));
            }
        }
        self.save()
    }
}

fn check_free(folder: &Path, kind: Kind) -> Result<(), Error> {
    let mut names = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
    let is_empty = !names.any(|name| name != LOCK && name != LOG && !name.to_string_lossy().starts_with('.'));
    let is_in_use = [LOCK, Kind::Tuning.lock()].iter().any(|lock| files::is_locked(&folder.join(lock)));
    let has = |name| folder.join(name).is_file();
    // With no manifest, a journal may have been copied there alone, or deleted to start again.
    let looks_like_kind = kind.journal().is_some_and(|journal| has(journal) || has(LOCK) && has("table.csv"));
    let held = match &Kind::of(folder)[..] {
        kinds if kinds.contains(&kind) || is_empty && !is_in_use => return Ok(()),
        [] if is_empty || looks_like_kind || kind == Kind::Tuning => return Ok(()),
        [] => format!("other files and no {kind}"),
        [other, ..] => format!("a {other} and no {kind}"),
    };
    Err(Error::Input(format!("{}: this folder holds {held}, so choose another", folder.display())))
}

fn lock(folder: &Path, kind: Kind) -> Result<File, Error> {
    let path = folder.join(kind.lock());
    let failure = |error| files::failure(&path, "lock", &error);
    let lock = File::options().create(true).append(true).open(&path).map_err(failure)?;
    // Whoever asks whether the folder is in use holds the lock for a moment.
    for _ in 0..20 {
        match lock.try_lock() {
            Ok(()) => return Ok(lock),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(25)),
            Err(TryLockError::Error(error)) => return Err(failure(error)),
        }
    }
    let holder = if kind == Kind::Run { "trainer".into() } else { kind.to_string() };
    Err(Error::Input(format!("{}: another {holder} is using this folder", folder.display())))
}

/// Copies `table.csv` to `table.kept-1.csv`, or the next such name that is free.
fn keep_copy(path: &Path) -> Result<(), Error> {
    let ending = path.extension().unwrap_or_default().to_string_lossy();
    let mut names = (1..).map(|number: u64| path.with_extension(format!("kept-{number}.{ending}")));
    let copy = names.find(|copy| !copy.exists()).unwrap_or_default();
    Output::internal(&copy)?.write(|out| std::io::copy(&mut File::open(path)?, out).map(drop))?;
    notices::note(format!("{} may hold changes of yours, so it is kept as {}", path.display(), copy.display()));
    Ok(())
}
