//! A sweep that stays in memory, and can be read while it is played.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, HashMap},
    sync::{
        Mutex, PoisonError,
        atomic::{self, AtomicUsize},
    },
};

use plyscope_core::{Error, SearchError, lock};
use plyscope_run::{Scene, WorldFactory};
use rayon::prelude::*;

use super::{
    Cell, Grid, Outcome, Sweep,
    run::{Row, Trial, check, seeded_scenes},
};
use crate::eval::Measure;

/// One episode of one cell.
#[derive(Clone, Debug)]
pub struct Entry {
    /// What its level is called.
    pub title: String,
    /// The moves played.
    pub moves: u32,
    /// The sum of the rewards.
    pub total_reward: f64,
    /// Whether it solved the puzzle or won the game, in a world that is one of those.
    pub success: Option<bool>,
    row: Row,
}

/// One cell's episodes, by seed and number.
pub type Entries = BTreeMap<(u64, u32), Entry>;

/// How one episode came out for two cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// Both succeeded. Where there is no such thing, their returns are equal.
    Both,
    /// Only the first did, or it has the higher return.
    First,
    /// The same for the second.
    Second,
    /// Neither did.
    Neither,
}

impl Pairing {
    /// How `first` compares with `second`.
    pub fn of(first: &Entry, second: &Entry) -> Self {
        let order = match first.success.zip(second.success) {
            Some((false, false)) => return Self::Neither,
            Some((first, second)) => first.cmp(&second),
            None => first.total_reward.partial_cmp(&second.total_reward).unwrap_or(Ordering::Equal),
        };
        [Self::Second, Self::Both, Self::First][(order as isize + 1) as usize]
    }

    /// The mean of the first's success, or else of its return, less the second's, over the episodes that both have.
    pub fn difference(first: &Entries, second: &Entries) -> Option<Measure> {
        let score = |entry: &Entry| entry.success.map_or(entry.total_reward, f64::from);
        let gaps = first.iter().filter_map(|(key, entry)| Some(score(entry) - score(second.get(key)?)));
        Measure::mean(&gaps.collect::<Vec<_>>())
    }
}

/// The settings of a sweep, and its episodes so far.
pub struct Board {
    cells: Vec<Cell>,
    entries: Mutex<Vec<Entries>>,
    played: AtomicUsize,
}

impl Board {
    /// Each planner of `scene` with every combination of `axes`, which are written as in [`Grid::vary`].
    pub fn of(scene: &Scene, axes: &[String], episodes: u32, seeds: u32) -> Result<Self, Error> {
        let mut cells = Vec::new();
        let are_alike =
            matches!(&scene.planners[..], [first, second] if first.name == second.name) && !scene.is_branch(1);
        for side in (0..scene.planners.len()).filter(|&side| !scene.is_branch(side)) {
            let mut single = Scene { episode: 0, training: None, ..scene.clone() };
            single.clear_moves();
            if scene.is_branch(1) {
                single.remove_side(1);
            }
            // A label tells the budget, which an axis may change.
            let name = if axes.is_empty() || are_alike {
                single.planner_setup(side)?.label
            } else {
                single.planners[side].name.clone()
            };
            single.remove_side(1 - side);
            let vary = axes.to_vec();
            let episodes = Some(episodes);
            cells.extend(Sweep::default().cells_of(&Grid { name, vary, episodes, seeds, ..Grid::default() }, &single)?);
        }
        Sweep::check_size(&cells)?;
        Ok(Self { entries: Mutex::new(vec![Entries::new(); cells.len()]), cells, played: AtomicUsize::new(0) })
    }

    /// Its settings.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// How many episodes are over.
    pub fn played(&self) -> usize {
        self.played.load(atomic::Ordering::Relaxed)
    }

    /// Plays all episodes on the current thread pool, so that the cells grow together, and gives warnings of what
    /// might mislead. `progress` receives the episodes done and the total, and returns false to cancel.
    pub fn play(&self, progress: &(dyn Fn(usize, usize) -> bool + Sync)) -> Result<Vec<String>, Error> {
        let factories =
            self.cells.iter().map(|cell| WorldFactory::open(&cell.scene.env)).collect::<Result<Vec<_>, _>>()?;
        let warnings = Mutex::new(check(&self.cells, &factories)?);
        let mut trials = Vec::new();
        for (index, (cell, factory)) in self.cells.iter().zip(factories).enumerate() {
            for scene in seeded_scenes(cell) {
                let setup = scene.planner_setup(0)?;
                let trial =
                    Trial { id: String::new(), seed: scene.seed, factory: factory.clone(), setup, bundle: None };
                trials.push((index, trial));
            }
        }
        let episodes = |index: usize| self.cells[index].episodes;
        let all = trials.iter().map(|(index, _)| episodes(*index) as usize).sum();
        let rounds = 0..(0..self.cells.len()).map(episodes).max().unwrap_or(0);
        let wanted = rounds.flat_map(|episode| trials.iter().map(move |(index, trial)| (episode, *index, trial)));
        wanted.filter(|&(episode, index, _)| episode < episodes(index)).par_bridge().try_for_each(
            |(episode, index, trial)| {
                match trial.factory.game(trial.seed, episode) {
                    Ok(game) => {
                        let ((row, lead), traits) = (trial.play(&self.cells[index], &game)?, game.traits());
                        let success = row.solved.or((traits.players > 1).then_some(lead > 0.0));
                        let entry =
                            Entry { title: game.title, moves: row.moves, total_reward: row.total_reward, success, row };
                        lock(&self.entries)[index].insert((trial.seed, episode), entry);
                    }
                    Err(cause) => {
                        let warning = format!("episode {episode} is skipped: {cause}");
                        lock(&warnings).insert(warning);
                    }
                }
                let goes_on = progress(self.played.fetch_add(1, atomic::Ordering::Relaxed) + 1, all);
                if goes_on { Ok(()) } else { Err(Error::from(SearchError::Cancelled)) }
            },
        )?;
        Ok(warnings.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().collect())
    }

    /// Each cell's results and episodes so far.
    pub fn standing(&self) -> (Vec<Outcome>, Vec<Entries>) {
        let entries = lock(&self.entries).clone();
        let outcome = |(cell, entries): (&Cell, &Entries)| {
            let rows: Vec<_> = entries.values().map(|entry| &entry.row).collect();
            let seeds: Vec<_> = rows.chunk_by(|a, b| a.seed == b.seed).map(<[_]>::to_vec).collect();
            Outcome::new(cell.clone(), &seeds, &HashMap::new(), Vec::new())
        };
        (self.cells.iter().zip(&entries).map(outcome).collect(), entries)
    }

    /// The scene of one episode of the cell `first`, beside `second` if that has the same world and opponent.
    pub fn scene(&self, first: usize, second: Option<usize>, (seed, episode): (u64, u32)) -> Scene {
        let title = format!("{}, from a sweep", self.cells[first].scene.env.name);
        let about = String::new();
        let mut scene = Scene { title, about, seed, episode, ..self.cells[first].scene.clone() };
        let other = second.map(|second| &self.cells[second].scene);
        let other = other.filter(|other| (&other.env, &other.opponent) == (&scene.env, &scene.opponent));
        scene.planners.extend(other.map(|other| other.planners[0].clone()));
        scene
    }
}
