//! A copy on disk of all that is unsaved, which a crash leaves behind for the next start to offer.
//!
//! Each window has a folder of its own, and holds a lock in it for as long as it lives.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use plyscope_core::Error;
use plyscope_import::open_scene;
use plyscope_run::Scene;
use plyscope_system::files::{self, Output};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;
const LIST: &str = "unsaved.ron";

/// What closing the window would lose, or cut short.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Unsaved {
    /// Each has a file of its own. The latest comes last.
    #[serde(skip)]
    pub scenes: Vec<Scene>,
    /// The rows in the level editor.
    pub level: Option<Vec<String>>,
    /// The boxes of the matrix editor.
    pub payoffs: Option<Vec<Vec<String>>>,
    /// The file of a recording that is under way.
    pub recording: Option<PathBuf>,
}

impl Unsaved {
    /// A description of each unsaved item.
    pub fn list(&self) -> Vec<String> {
        let scene = |scene: &Scene| match scene.title.as_str() {
            "" => "Changes to an untitled scene".into(),
            title => format!("Changes to the scene “{title}”"),
        };
        let drafts = [
            self.level.as_ref().map(|_| "A draft in the level editor".into()),
            self.payoffs.as_ref().map(|_| "A draft in the matrix editor".into()),
            self.recording.as_ref().map(|file| format!("The unfinished recording {}", file.display())),
        ];
        self.scenes.iter().rev().map(scene).chain(drafts.into_iter().flatten()).collect()
    }
}

fn scene_path(folder: &Path, index: usize) -> PathBuf {
    folder.join(format!("scene-{index}.ron"))
}

fn home() -> Option<PathBuf> {
    directories::ProjectDirs::from("", "", "plyscope").map(|folders| folders.data_dir().join("unsaved"))
}

/// A folder of unsaved work that no other window can take.
pub struct Backup {
    folder: PathBuf,
    _lock: File,
}

impl Backup {
    fn claim(folder: PathBuf) -> std::io::Result<Self> {
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock()?;
        Ok(Self { folder, _lock: lock })
    }

    pub fn new() -> Result<Self, Error> {
        let home = home().ok_or(Error::Input("you have no home folder".into()))?;
        let made = fs::create_dir_all(&home).and_then(|()| tempfile::Builder::new().prefix("").tempdir_in(&home));
        made.and_then(|folder| Self::claim(folder.keep()))
            .map_err(|error| Error::Input(format!("{}: {error}", home.display())))
    }

    /// The newest backup that no running window has locked.
    pub fn left_behind() -> Option<Self> {
        let dated =
            |entry: fs::DirEntry| Some((entry.path().join(LIST).metadata().ok()?.modified().ok()?, entry.path()));
        let mut folders: Vec<_> = fs::read_dir(home()?).ok()?.flatten().filter_map(dated).collect();
        folders.sort();
        folders.into_iter().rev().find_map(|(_, folder)| Self::claim(folder).ok())
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn read(&self) -> Result<Unsaved, Error> {
        let path = self.folder.join(LIST);
        let read = ron::de::from_bytes::<(u32, usize, Unsaved)>(&files::read(&path)?);
        let (version, count, unsaved) = read.map_err(|error| Error::Input(format!("{}:{error}", path.display())))?;
        if version > VERSION {
            return Err(Error::Input(format!("{} was written by a newer plyscope", path.display())));
        }
        let scenes = (0..count).map(|index| open_scene(&scene_path(&self.folder, index))).collect::<Result<_, _>>()?;
        Ok(Unsaved { scenes, ..unsaved })
    }

    pub fn write(&self, unsaved: &Unsaved) -> Result<(), Error> {
        for (index, scene) in unsaved.scenes.iter().enumerate() {
            scene.save(&scene_path(&self.folder, index))?;
        }
        let list = ron::to_string(&(VERSION, unsaved.scenes.len(), unsaved))
            .map_err(|error| Error::Input(error.to_string()))?;
        Output::create(&self.folder.join(LIST), &[])?.finish(list.as_bytes())
    }

    pub fn discard(self) {
        // If this fails, the backup is just offered again at the next start.
        _ = fs::remove_dir_all(&self.folder);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_left_by_the_first_release_is_read_whole() {
        let folder = tempfile::tempdir().expect("a scratch folder");
        let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/unsaved-1");
        for name in [LIST, "scene-0.ron"] {
            fs::copy(fixture.join(name), folder.path().join(name)).expect("the fixture");
        }
        let unsaved = Backup::claim(folder.path().into()).expect("a lock").read().expect("it opens");
        assert_eq!(unsaved.scenes[0].title, "Left behind");
        assert_eq!(unsaved.level, Some(["#####", "#@$.#", "#####"].map(String::from).to_vec()));
        assert_eq!(unsaved.payoffs, Some(vec![vec!["1".into(), "-".into()]]));
        assert_eq!(unsaved.recording, Some("search.plyrec".into()));
    }
}
