//! Runs a sweep's cells. Each episode is added to a file as it ends, under a hash of all that decides its result.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    path::Path,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use plyscope_core::{Error, Game, lock};
use plyscope_run::{PlannerSetup, Scene, WorldFactory};
use plyscope_system::{
    files,
    results::Kind,
    run_folder::{Activity, RunFolder},
    table::Journal,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Cell, Outcome};
use crate::{
    cluster::{ClusterClient, JobBundle},
    eval::Played,
    training::Trainer,
};

/// What a sweep tells its caller.
#[derive(Clone, Copy, Debug)]
pub enum Progress<'a> {
    /// A stage begins: what it counts, how many are done from before, and how many there are.
    Stage(&'static str, usize, usize),
    /// One more is done.
    Step,
    /// Something was left out.
    Warning(&'a str),
}

/// One episode's result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Row {
    id: String,
    setting: String,
    pub seed: u64,
    pub episode: u32,
    #[serde(rename = "return")]
    pub total_reward: f64,
    pub moves: u32,
    /// Absent if the world is no puzzle.
    #[serde(deserialize_with = "in_any_case")]
    pub solved: Option<bool>,
    pub passes: Option<u64>,
    pub nodes: Option<u64>,
    pub states: Option<u64>,
    pub seconds: f64,
    /// Where a search only predicts, the episode is that one search: its error, and its outcomes on the first two levels.
    pub error: Option<f64>,
    pub level_one: Option<u32>,
    pub level_two: Option<u32>,
}

/// Spreadsheets save `true` as `TRUE`.
fn in_any_case<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Option<bool>, D::Error> {
    Option::<String>::deserialize(input)?
        .map(|word| word.to_lowercase().parse().map_err(serde::de::Error::custom))
        .transpose()
}

/// One seed of one cell, ready to play.
pub(super) struct Trial {
    pub id: String,
    pub seed: u64,
    pub factory: WorldFactory,
    pub setup: PlannerSetup,
    /// Its scene, packed for the cluster if there is one.
    pub bundle: Option<JobBundle>,
}

impl Trial {
    /// Plays one of its games. Gives the row, and in a game for two the planner's lead.
    pub(crate) fn play(&self, cell: &Cell, game: &Game) -> Result<(Row, f64), Error> {
        let played = Played::of(game, &self.setup, true).map_err(|cause| in_episode(cell, game.index, &cause))?;
        Ok(self.row(cell, game.index, played))
    }

    fn row(&self, cell: &Cell, episode: u32, Played { is_puzzle, episode: played, .. }: Played) -> (Row, f64) {
        let effort = played.effort_to_solve;
        let level = |depth: usize| {
            played.error.map(|_| played.last_decision.outcomes_by_depth.get(depth).copied().unwrap_or(0))
        };
        let row = Row {
            id: self.id.clone(),
            setting: files::spreadsheet_cell(&cell.label()),
            seed: self.seed,
            episode,
            total_reward: played.total_reward,
            moves: played.moves,
            solved: is_puzzle.then_some(played.solved),
            passes: effort.map(|effort| effort.passes),
            nodes: effort.map(|effort| effort.expansions),
            states: effort.map(|effort| effort.states),
            seconds: played.time.as_secs_f64(),
            error: played.error,
            level_one: level(0),
            level_two: level(1),
        };
        (row, played.lead)
    }
}

fn in_episode(cell: &Cell, episode: u32, cause: &Error) -> Error {
    Error::Input(format!("{}, episode {episode}: {cause}", cell.label()))
}

pub(super) fn seeded_scenes(cell: &Cell) -> impl Iterator<Item = Scene> {
    (0..cell.seeds).map(|index| Scene { seed: cell.scene.seed.wrapping_add(index.into()), ..cell.scene.clone() })
}

/// Runs what `folder` does not hold yet, on the current thread pool. `arguments` go to each trainer.
pub fn run(
    cells: &[Cell],
    folder: &Path,
    arguments: &[String],
    progress: &(dyn Fn(Progress<'_>) + Sync),
) -> Result<Vec<Outcome>, Error> {
    let factories = cells.iter().map(|cell| WorldFactory::open(&cell.scene.env)).collect::<Result<Vec<_>, _>>()?;
    check(cells, &factories)?.iter().for_each(|warning| progress(Progress::Warning(warning)));
    let mut earlier = HashMap::new();
    let mut journal =
        Journal::open(folder, Kind::Sweep, |row: Row| _ = earlier.insert((row.id.clone(), row.episode), row))?;
    let programs = cells.iter().flat_map(|cell| cell.scene.program_files()).collect();
    journal.folder.note_programs(&programs, !earlier.is_empty() || folder.join("runs").is_dir())?;
    let runs = train(cells, folder, arguments, progress)?;
    let mut trials = Vec::new();
    for ((cell, factory), runs) in cells.iter().zip(factories).zip(&runs) {
        let trial = |(index, mut scene): (usize, Scene)| {
            if let Some(run) = runs.get(index) {
                scene.use_value(0, &run.best().to_string_lossy());
            }
            Ok(Trial {
                id: scene.identity()?,
                seed: scene.seed,
                factory: factory.clone(),
                setup: scene.planner_setup(0)?,
                bundle: ClusterClient::from_env().map(|_| JobBundle::of(&scene)).transpose()?,
            })
        };
        trials.push(seeded_scenes(cell).enumerate().map(trial).collect::<Result<Vec<_>, Error>>()?);
    }
    let rows = play(cells, &trials, earlier, &journal, progress)?;
    let rows_of = |cell: &Cell, trials: &[Trial]| -> Vec<Vec<&Row>> {
        let of_trial =
            |trial: &Trial| (0..cell.episodes).filter_map(|episode| rows.get(&(trial.id.clone(), episode))).collect();
        trials.iter().map(of_trial).collect()
    };
    let baseline =
        cells.iter().zip(&trials).filter(|(cell, _)| cell.is_baseline).flat_map(|(cell, trials)| rows_of(cell, trials));
    let baseline = baseline.flatten().map(|row| ((row.seed, row.episode), row.total_reward)).collect();
    let outcome = |((cell, trials), runs): ((&Cell, &Vec<Trial>), _)| {
        Outcome::new(cell.clone(), &rows_of(cell, trials), &baseline, runs)
    };
    Ok(cells.iter().zip(&trials).zip(runs).map(outcome).collect())
}

/// Fails early on errors that would stop the sweep halfway, and returns warnings about misleading settings.
pub(super) fn check(cells: &[Cell], factories: &[WorldFactory]) -> Result<BTreeSet<String>, Error> {
    let idle: Vec<_> = cells.iter().map(Cell::idle_keys).collect();
    let is_idle_in_all =
        |key: &&str| cells.iter().zip(&idle).all(|(cell, idle)| !cell.varies(key) || idle.contains(key));
    let keys = idle.iter().flatten().copied().collect::<BTreeSet<_>>().into_iter().filter(is_idle_in_all);
    let mut warnings: BTreeSet<_> = keys.map(|key| format!("`{key}` has no effect with the other settings")).collect();
    for (cell, factory) in cells.iter().zip(factories) {
        if let Some(levels) = factory.levels().filter(|&levels| cell.episodes > levels) {
            warnings.insert(format!(
                "there are {levels} levels, so later episodes play them again, and the intervals are too narrow"
            ));
        }
        if let (false, Ok(game)) = (cell.trains, factory.game(cell.scene.seed, 0)) {
            let setup = PlannerSetup { most_moves: 0, ..cell.scene.planner_setup(0)? };
            setup
                .require_no_person()
                .and_then(|()| setup.play(&game))
                .map_err(|cause| Error::Input(format!("{}: {cause}", cell.label())))?;
            warnings.extend(setup.caveat());
        }
    }
    Ok(warnings)
}

fn play(
    cells: &[Cell],
    trials: &[Vec<Trial>],
    rows: HashMap<(String, u32), Row>,
    journal: &Journal,
    progress: &(dyn Fn(Progress<'_>) + Sync),
) -> Result<HashMap<(String, u32), Row>, Error> {
    // Cells that come to the same scene share their episodes. In this order, all cells grow together.
    let mut wanted = BTreeMap::new();
    for (cell, trials) in cells.iter().zip(trials) {
        for trial in trials {
            wanted.extend((0..cell.episodes).map(|episode| ((episode, &trial.id), (cell, trial))));
        }
    }
    let left: Vec<_> =
        wanted.iter().filter(|((episode, id), _)| !rows.contains_key(&((*id).clone(), *episode))).collect();
    progress(Progress::Stage("episodes", wanted.len() - left.len(), wanted.len()));

    let store = Mutex::new(rows);
    left.into_iter().par_bridge().try_for_each(|(&(episode, id), (cell, trial))| {
        let place = format!("{}, episode {episode}", cell.label());
        let played = match ClusterClient::from_env().zip(trial.bundle.as_ref()) {
            Some((cluster, bundle)) => cluster.play(bundle, episode, true),
            None => match trial.factory.game(trial.seed, episode) {
                Ok(game) => Played::of(&game, &trial.setup, true).map(Ok),
                Err(cause) => Ok(Err(cause)),
            },
        };
        match played.map_err(|cause| in_episode(cell, episode, &cause))? {
            Err(cause) => progress(Progress::Warning(&format!("{place} is skipped: {cause}"))),
            Ok(played) => {
                let (row, _) = trial.row(cell, episode, played);
                journal.add(&row)?;
                lock(&store).insert((id.clone(), episode), row);
            }
        }
        progress(Progress::Step);
        Ok::<_, Error>(())
    })?;
    Ok(store.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Finishes every run, one to a thread, and gives each cell's.
fn train(
    cells: &[Cell],
    folder: &Path,
    arguments: &[String],
    progress: &(dyn Fn(Progress<'_>) + Sync),
) -> Result<Vec<Vec<RunFolder>>, Error> {
    let (mut runs, mut jobs) = (vec![Vec::new(); cells.len()], BTreeMap::new());
    for (cell, runs) in cells.iter().zip(&mut runs).filter(|(cell, _)| cell.trains) {
        let name =
            format!("{}-{}", files::slug(&cell.label()), &Scene { seed: 0, ..cell.scene.clone() }.identity()?[..6]);
        for scene in seeded_scenes(cell) {
            let path = folder.join("runs").join(format!("{name}-seed{}", scene.seed));
            runs.push(RunFolder::at(&path));
            jobs.insert((scene.seed, path), scene);
        }
    }
    let all = jobs.len();
    let is_finished = |run: &RunFolder| run.report().activity == Activity::Finished && run.best().is_file();
    jobs.retain(|(_, path), _| !is_finished(&RunFolder::at(path)));
    if jobs.is_empty() {
        return Ok(runs);
    }
    progress(Progress::Stage("runs", all - jobs.len(), all));
    let trainer = Trainer::find()?;
    let arguments = [&["--threads".into(), "1".into()], arguments].concat();
    // A cluster has many slots, but all trainers run on this machine.
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let waiting = Mutex::new(jobs.iter());
    let threads = rayon::current_num_threads();
    let next = || lock(&waiting).next();
    let finish = |((_, path), scene): (&(u64, std::path::PathBuf), &Scene)| {
        let run = RunFolder::at(path);
        // The trainer of a sweep that was killed may still be at work.
        while run.is_claimed() {
            std::thread::sleep(Duration::from_millis(200));
        }
        Trainer::prepare(scene, &run)?;
        trainer.train(&run, &arguments)?;
        progress(Progress::Step);
        if !is_finished(&run) {
            return Err(Error::Input(format!("{} did not finish: {}", path.display(), Trainer::last_log_line(path))));
        }
        Ok(())
    };
    let lanes = if ClusterClient::from_env().is_some() { threads.min(cores) } else { threads };
    (0..lanes).into_par_iter().with_max_len(1).try_for_each(|_| std::iter::from_fn(next).try_for_each(finish))?;
    Ok(runs)
}
