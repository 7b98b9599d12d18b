//! What a recording knows of the file of events that it is made from.

use std::{
    collections::BTreeMap,
    path::PathBuf,
    sync::{Mutex, OnceLock},
};

use plyscope_core::{Game, lock, params::Spec};
use plyscope_store::{Remark, RemarkKind};

/// This many bad lines are reported individually. The rest are only counted.
const MAX_REMARKS: usize = 20;

/// What a recording knows of the file that it is made from.
#[derive(Default)]
pub struct Import {
    /// What to call the file in messages.
    pub name: PathBuf,
    /// By episode and side. They share their names of actions with the reader, which may still add to those.
    games: Mutex<BTreeMap<(u32, usize), Game>>,
    /// The planner of each, if it is one of plyscope's own.
    planners: Mutex<BTreeMap<(u32, usize), Spec>>,
    remarks: Mutex<(Vec<Remark>, usize)>,
    /// The world that its header names.
    pub world: OnceLock<Spec>,
    /// What its checks take for granted.
    pub premises: OnceLock<Option<String>>,
}

impl std::fmt::Debug for Import {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.fmt(f)
    }
}

impl Import {
    /// For a file of which nothing has been read.
    pub fn new(name: PathBuf) -> Self {
        Self { name, ..Self::default() }
    }

    /// Notes that a side begins an episode.
    pub fn begin_episode(&self, game: &Game, side: usize, planner: Option<Spec>) {
        lock(&self.planners).extend(planner.map(|planner| ((game.index, side), planner)));
        lock(&self.games).insert((game.index, side), game.clone());
    }

    /// Whether no episode has begun.
    pub fn is_empty(&self) -> bool {
        lock(&self.games).is_empty()
    }

    pub(crate) fn game(&self, episode: u32, side: usize) -> Option<Game> {
        lock(&self.games).get(&(episode, side)).cloned()
    }

    pub(crate) fn planner(&self, episode: u32, side: usize) -> Option<Spec> {
        lock(&self.planners).get(&(episode, side)).cloned()
    }

    /// What is wrong with the file so far.
    pub fn remarks(&self) -> Vec<Remark> {
        let (listed, count) = lock(&self.remarks).clone();
        let rest = count - listed.len();
        listed
            .into_iter()
            .chain((rest > 0).then(|| format!("{}: and {rest} more", self.name.display()).into()))
            .collect()
    }

    /// Notes something wrong at `place`, which follows the name of the file.
    pub fn remark(&self, place: &str, Remark { kind, text, place: reached }: Remark) {
        let (listed, count) = &mut *lock(&self.remarks);
        let cause: String =
            text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).take(300).collect();
        // Remarks that are only counted are treated as faults, so harmless ones are always listed.
        if listed.len() < MAX_REMARKS || kind == RemarkKind::Ignored {
            listed.push(Remark { kind, text: format!("{}{place}: {cause}", self.name.display()), place: reached });
        }
        *count += 1;
    }
}
