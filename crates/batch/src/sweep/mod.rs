//! Sweeps: grids of settings, each played for many episodes and seeds, in a folder from which they resume.

mod board;
mod cells;
mod run;
mod summary;

use std::{collections::BTreeMap, path::Path};

use plyscope_core::{Error, params::find, text};
use plyscope_system::files;
use serde::{Deserialize, Serialize};

pub use board::{Board, Entries, Entry, Pairing};
pub use cells::Cell;
pub use run::{Progress, run};
pub use summary::{Outcome, csv};

const VERSION: u32 = 1;

/// The name and text of each sweep inside the program.
pub const BUNDLED_SWEEPS: &[(&str, &str)] = plyscope_run::bundle!["sweeps/":
    "table-4", "figure-4", "refining-2", "refining-3", "refining-4", "refining-5", "refining-18", "refining-19",
    "refining-20",
    "blo-50", "blo-200", "mctsnet", "table-2", "football-ablations"
];

/// Grids that are run and reported together.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sweep {
    version: u32,
    /// Its heading.
    pub title: String,
    /// What it shows.
    pub about: String,
    /// Paths by name. `{NAME}` in a grid stands for one.
    pub(crate) files: BTreeMap<String, String>,
    /// The grids.
    pub grids: Vec<Grid>,
    /// The name of a grid with one combination. The others' returns are set against its own, episode by episode.
    pub(crate) baseline: String,
    /// The folder that relative paths start at.
    #[serde(skip)]
    folder: std::path::PathBuf,
    /// The file's name, for messages.
    #[serde(skip)]
    source: Option<String>,
}

/// Every combination of some settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Grid {
    /// What its rows and lines are called.
    pub(crate) name: String,
    /// The scene to start from, as a path or a bundled name. Its first planner is used.
    pub scene: String,
    /// The world as a spec, in place of the scene's.
    pub env: String,
    /// The planner as a spec, in place of the scene's.
    pub planner: String,
    /// The opponent in a game for two as a spec, in place of the scene's.
    pub opponent: String,
    /// If it is not empty, each setting trains a network first, with these settings over the scene's.
    pub train: String,
    /// The axes. One is `KEY=A,B,C`, or lists of settings with `;` between them.
    pub vary: Vec<String>,
    /// Episodes for each seed. Without it, every level of a collection, or 100.
    pub(crate) episodes: Option<u32>,
    /// The first seed, or the scene's.
    pub seed: Option<u64>,
    /// How many seeds.
    pub seeds: u32,
    /// For each combination in order, a published result to print beside it.
    pub(crate) published: Vec<String>,
}

impl Default for Grid {
    fn default() -> Self {
        let [name, scene, env, planner, opponent, train] = Default::default();
        Self {
            name,
            scene,
            env,
            planner,
            opponent,
            train,
            vary: Vec::new(),
            episodes: None,
            seed: None,
            seeds: 1,
            published: Vec::new(),
        }
    }
}

impl Sweep {
    /// An untitled sweep of one grid.
    pub fn of(grid: Grid) -> Self {
        Self { version: VERSION, grids: vec![grid], ..Self::default() }
    }

    /// The sweep inside the program that is called `name`.
    pub fn bundled(name: &str) -> Result<Self, Error> {
        Self::read(find(BUNDLED_SWEEPS, |sweep| sweep.0, name, "bundled sweep")?.1, name)
    }

    /// Opens a sweep's file, or a bundled sweep by its name.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.to_string_lossy();
        if !path.is_file() && !name.contains(['.', '/', '\\']) {
            return Self::bundled(&name);
        }
        let sweep = Self::read(&text::decode(&files::read(path)?), &name)?;
        Ok(Self { folder: path.parent().unwrap_or(Path::new("")).to_owned(), ..sweep })
    }

    fn read(text: &str, name: &str) -> Result<Self, Error> {
        let options = ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
        #[derive(Deserialize)]
        #[serde(rename = "Sweep")]
        struct Versioned {
            version: u32,
        }
        if let Ok(Versioned { version }) = options.from_str(text)
            && version > VERSION
        {
            return Err(Error::Input(format!(
                "{name}: the sweep has format {version}, and this plyscope reads up to {VERSION}: update it"
            )));
        }
        let sweep: Self = options.from_str(text).map_err(|error| {
            Error::Input(format!("{name}:{}:{}: {}", error.span.end.line, error.span.end.col, error.code))
        })?;
        if sweep.grids.is_empty() {
            return Err(Error::Input(format!("{name}: a sweep needs `grids`")));
        }
        Ok(Self { source: Some(name.to_owned()), ..sweep })
    }

    /// The first of its named files that is not there, with its name.
    pub fn missing_file(&self) -> Option<(&str, std::path::PathBuf)> {
        self.files.iter().map(|(name, path)| (name.as_str(), self.folder.join(path))).find(|(_, path)| !path.exists())
    }

    /// Makes `{name}` stand for another file.
    pub fn set_file(&mut self, name: &str, path: &Path) -> Result<(), Error> {
        let names: Vec<_> = self.files.keys().cloned().collect();
        let name = find(&names, |name| name, name, "file of this sweep")?.clone();
        let path = std::path::absolute(path).map_err(|error| files::failure(path, "read", &error))?;
        self.files.insert(name, path.to_string_lossy().into_owned());
        Ok(())
    }
}
