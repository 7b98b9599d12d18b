//! The results of a tournament.

use std::{cmp::Ordering, collections::BTreeMap};

use plyscope_core::Error;
use plyscope_system::{files::spreadsheet_cell, table};

use super::{Entrant, elo};
use crate::eval::Measure;

/// How one entrant did.
#[derive(Clone, Debug, PartialEq)]
pub struct Standing {
    /// Who.
    pub entrant: Entrant,
    /// Its rating. The mean of all is 0.
    pub elo: Measure,
    /// Its wins, losses and ties.
    pub tally: [usize; 3],
}

/// The ratings of runs that differ only in their seeds.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    /// What they are called.
    pub name: String,
    /// For each number of episodes learnt from, in order: the mean rating, and how many runs it is the mean of.
    pub points: Vec<(u64, Measure, usize)>,
}

/// How everyone did.
#[derive(Clone, Debug, PartialEq)]
pub struct Standings {
    /// The entrants, in the order in which they were named.
    pub rows: Vec<Standing>,
    /// The games that the first seat won, lost and tied.
    pub by_seat: [usize; 3],
}

impl Standings {
    /// A result is the entrants in their seats, and the first one's lead.
    pub(super) fn new(entrants: &[Entrant], results: &[([usize; 2], f64)]) -> Self {
        let mut points = vec![vec![0.0; entrants.len()]; entrants.len()];
        let mut tallies = vec![[0; 3]; entrants.len()];
        let mut by_seat = [0; 3];
        let outcome = |lead: f64| match lead.partial_cmp(&0.0) {
            Some(Ordering::Greater) => 0,
            Some(Ordering::Less) => 1,
            _ => 2,
        };
        for &([first, second], lead) in results {
            by_seat[outcome(lead)] += 1;
            for (player, other, outcome) in [(first, second, outcome(lead)), (second, first, outcome(-lead))] {
                points[player][other] += [1.0, 0.0, 0.5][outcome];
                tallies[player][outcome] += 1;
            }
        }
        let rows = entrants.iter().cloned().zip(elo::ratings(&points)).zip(tallies);
        Self { rows: rows.map(|((entrant, elo), tally)| Standing { entrant, elo, tally }).collect(), by_seat }
    }

    /// The entrants, the best first.
    pub fn ranked(&self) -> Vec<&Standing> {
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_by(|a, b| b.elo.value.total_cmp(&a.elo.value));
        rows
    }

    /// Rating against training. An interval is Student's over the seeds, or that of the games if that is wider.
    pub fn families(&self) -> Vec<Family> {
        let mut families: Vec<(&str, BTreeMap<u64, Vec<Measure>>)> = Vec::new();
        for (row, trained) in self.rows.iter().filter_map(|row| Some((row, row.entrant.trained.as_ref()?))) {
            let index = families.iter().position(|family| family.0 == trained.family).unwrap_or(families.len());
            families.resize(families.len().max(index + 1), (&trained.family, BTreeMap::new()));
            families[index].1.entry(trained.episodes).or_default().push(row.elo);
        }
        let half = |measure: &Measure| measure.interval.map_or(0.0, |[low, high]| (high - low) / 2.0);
        let point = |(episodes, ratings): (u64, Vec<Measure>)| {
            let mean = Measure::mean(&ratings.iter().map(|rating| rating.value).collect::<Vec<_>>())?;
            let of_games = ratings.iter().map(|rating| half(rating).powi(2)).sum::<f64>().sqrt() / ratings.len() as f64;
            let half = half(&mean).max(of_games);
            Some((episodes, Measure { interval: Some([mean.value - half, mean.value + half]), ..mean }, ratings.len()))
        };
        let family = |(name, points): (&str, BTreeMap<_, _>)| Family {
            name: name.into(),
            points: points.into_iter().filter_map(point).collect(),
        };
        families.into_iter().map(family).collect()
    }

    /// A row for each entrant, the best first, with a header.
    pub fn csv(&self) -> Result<Vec<u8>, Error> {
        let row = |Standing { entrant, elo, tally }: &Standing| {
            let trained = entrant.trained.as_ref();
            let place =
                (trained.map(|trained| spreadsheet_cell(&trained.family)), trained.map(|trained| trained.episodes));
            (spreadsheet_cell(&entrant.name), elo.value, elo.interval, *tally, place)
        };
        let rows = table::encode(&self.ranked().into_iter().map(row).collect::<Vec<_>>(), false)?;
        Ok([b"entrant,elo,elo_low,elo_high,wins,losses,ties,family,episodes\n".to_vec(), rows].concat())
    }
}
