//! Tournaments: everyone plays everyone, each game twice with the seats swapped, and all get Elo ratings.

mod elo;
mod entrants;
mod standings;

use std::{
    collections::{HashMap, hash_map::Entry},
    path::Path,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering},
    },
};

use plyscope_core::{
    Error, SearchError, lock,
    params::{ParamError, Spec},
};
use plyscope_run::{Episode, PlannerSetup, Scene, WorldFactory, registry::WorldKind};
use plyscope_system::{files, results::Kind, table::Journal};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::cluster::{ClusterClient, JobBundle};

pub use entrants::{Entrant, Trained};
pub use standings::{Family, Standing, Standings};

/// The most entrants. Their games grow with the square of their number.
const MAX_ENTRANTS: usize = 200;
const MAX_GAMES: usize = 20_000_000;
/// Higher episode numbers are reserved for training.
const EPISODES: u32 = 1_000_000_000;

/// A round robin in a game for two.
#[derive(Clone, Debug, PartialEq)]
pub struct Tournament {
    /// The world.
    pub env: Spec,
    /// Who plays.
    pub entrants: Vec<Entrant>,
    /// The games of each pair. An odd number is rounded up.
    pub games: u32,
    /// The seed of all randomness.
    pub seed: u64,
}

/// One game. The ids are hashes of all that decides how each entrant plays.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Row {
    world: String,
    first_id: String,
    second_id: String,
    first: String,
    second: String,
    episode: u32,
    /// The first player's return over par.
    lead: f64,
    moves: u32,
}

impl Tournament {
    /// Each entrant's id and setup. Fails if one cannot play this world.
    fn players(&self, factory: &WorldFactory) -> Result<Vec<(String, PlannerSetup)>, Error> {
        let wrong = |cause: String| Err(ParamError(cause).into());
        if WorldKind::named(&self.env.name)?.players.is_empty() {
            return wrong(format!("a tournament needs a game for two, and `{}` is none", self.env.name));
        } else if !(2..=MAX_ENTRANTS).contains(&self.entrants.len()) {
            return wrong(format!("a tournament has 2 to {MAX_ENTRANTS} entrants, not {}", self.entrants.len()));
        } else if self.entrants.len() * (self.entrants.len() - 1) / 2 * self.games as usize > MAX_GAMES {
            return wrong(format!("a tournament has at most {MAX_GAMES} games"));
        }
        let game = factory.game(self.seed, 0)?;
        let mut players = Vec::<(String, PlannerSetup)>::new();
        game.is_contested()?;
        for entrant in &self.entrants {
            let scene = Scene { seed: self.seed, ..Scene::new(self.env.clone(), vec![entrant.planner.clone()]) };
            let checked = scene.planner_setup(0).and_then(|setup| {
                setup.require_no_person().and_then(|()| PlannerSetup { most_moves: 0, ..setup.clone() }.play(&game))?;
                Ok((scene.identity()?, setup))
            });
            players.push(checked.map_err(|cause| match cause {
                Error::Param(_) | Error::Search(SearchError::Unsuited(_)) => {
                    ParamError(format!("{}: {cause}", entrant.name)).into()
                }
                _ => Error::Input(format!("{}: {cause}", entrant.name)),
            })?);
        }
        // Identical entrants get distinct ids, so that each has its own games.
        for later in (1..players.len()).rev() {
            let duplicates = players[..later].iter().filter(|(id, _)| *id == players[later].0).count();
            players[later].0 += &"+".repeat(duplicates);
        }
        Ok(players)
    }

    /// Plays one game on the cluster. Each pair's scene is packed only once.
    fn play_on_cluster(
        &self,
        cluster: &ClusterClient,
        pair: [usize; 2],
        episode: u32,
        bundles: &Mutex<HashMap<[usize; 2], Arc<JobBundle>>>,
    ) -> Result<Episode, Error> {
        let bundle = match lock(bundles).entry(pair) {
            Entry::Occupied(packed) => Arc::clone(packed.get()),
            Entry::Vacant(place) => {
                let [planner, other] = pair.map(|entrant| self.entrants[entrant].planner.clone());
                let scene =
                    Scene { seed: self.seed, opponent: Some(other), ..Scene::new(self.env.clone(), vec![planner]) };
                Arc::clone(place.insert(Arc::new(JobBundle::of(&scene)?)))
            }
        };
        Ok(cluster.play(&bundle, episode, false)??.episode)
    }

    /// Plays it on the current thread pool. Games that `folder` holds are not played again, and new ones are added.
    /// `progress` receives the games done and the total, and returns false to cancel.
    pub fn play(
        &self,
        folder: Option<&Path>,
        progress: &(dyn Fn(usize, usize) -> bool + Sync),
    ) -> Result<Standings, Error> {
        let factory = WorldFactory::open(&self.env)?;
        let players = self.players(&factory)?;
        let mut earlier = Vec::new();
        let open = |folder| Journal::open(folder, Kind::Tournament, |row: Row| earlier.push(row));
        let mut journal = folder.map(open).transpose()?;
        if let Some(journal) = &mut journal {
            let programs = Scene::new(self.env.clone(), Vec::new()).program_files();
            journal.folder.note_programs(&programs, !earlier.is_empty())?;
        }
        let known: HashMap<_, _> =
            earlier.iter().map(|row| ((&row.first_id, &row.second_id, row.episode), row.lead)).collect();

        let mut games = Vec::new();
        for (a, b) in (0..players.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            // Each pair has episodes of its own, which stay the same when others join.
            let low = (&players[a].0).min(&players[b].0);
            let high = (&players[a].0).max(&players[b].0);
            let start = u32::from_str_radix(&files::hash(format!("{low}{high}").as_bytes())[..7], 16).unwrap_or(0);
            games.extend(
                (0..self.games.div_ceil(2))
                    .flat_map(|round| [[a, b], [b, a]].map(|seats| (seats, (start + round) % EPISODES))),
            );
        }
        let lead_in = |&(seats, episode): &([usize; 2], u32)| {
            known.get(&(&players[seats[0]].0, &players[seats[1]].0, episode)).copied()
        };
        let bundles = Mutex::default();
        let done = AtomicUsize::new(games.iter().filter_map(lead_in).count());
        progress(done.load(Ordering::Relaxed), games.len());
        let play = |listed @ &(seats, episode): &([usize; 2], u32)| {
            if let Some(lead) = lead_in(listed) {
                return Ok((seats, lead));
            }
            // In a game for two, a planner has the first seat in even episodes.
            let seat = episode as usize % 2;
            let [first, second] = seats.map(|entrant| &self.entrants[entrant].name);
            let played = match ClusterClient::from_env() {
                Some(cluster) => self.play_on_cluster(cluster, [seats[seat], seats[1 - seat]], episode, &bundles),
                None => {
                    let opponent = Some(Box::new(players[seats[1 - seat]].1.clone()));
                    PlannerSetup { opponent, ..players[seats[seat]].1.clone() }.play(&factory.game(self.seed, episode)?)
                }
            };
            let played = played.map_err(|cause| Error::Input(format!("{first} against {second}: {cause}")))?;
            let lead = if seat == 0 { played.lead } else { 0.0 - played.lead };
            if let Some(journal) = &journal {
                let world = files::spreadsheet_cell(&self.env.to_string());
                let [first_id, second_id] = seats.map(|entrant| players[entrant].0.clone());
                let [first, second] = [first, second].map(|name| files::spreadsheet_cell(name));
                journal.add(&Row { world, first_id, second_id, first, second, episode, lead, moves: played.moves })?;
            }
            let goes_on = progress(done.fetch_add(1, Ordering::Relaxed) + 1, games.len());
            if goes_on { Ok((seats, lead)) } else { Err(Error::from(SearchError::Cancelled)) }
        };
        let results = games.par_iter().with_max_len(1).map(play).collect::<Result<Vec<_>, Error>>()?;
        Ok(Standings::new(&self.entrants, &results))
    }
}
