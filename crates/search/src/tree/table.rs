//! What a tree keeps of the nodes at which the players keep strategies.

use serde::{Deserialize, Serialize};

use super::{Tree, TreeError};
use crate::{MixEvent, Options, Pair, Pick};

/// The root's strategies are kept after each of the first visits, and then whenever the visits have grown by one part
/// in so many.
const HISTORY_GRAIN: u64 = 128;

/// One player at one node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mover {
    /// What it can do.
    pub options: Options,
    /// Its latest pick.
    pub latest: Option<Pick>,
    /// The weighted sum of its policies, or else how often it took each action.
    sums: Vec<f64>,
}

impl Mover {
    /// What the search would have it play. That is the prior until something has been counted.
    pub fn strategy(&self) -> Vec<f64> {
        match self.sums.iter().sum::<f64>() {
            total if total > 0.0 => self.sums.iter().map(|sum| sum / total).collect(),
            _ => self.options.priors.iter().copied().map(f64::from).collect(),
        }
    }
}

/// The players who move at one node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    /// One or two. The first has the rows.
    pub movers: Vec<Mover>,
    /// How often they have picked.
    pub visits: u64,
}

impl Table {
    fn size_in_bytes(&self) -> usize {
        self.movers.iter().map(|mover| size_of::<Mover>() + 24 * mover.sums.len()).sum()
    }

    pub(super) fn is_sound(&self) -> bool {
        let is_sound = |mover: &Mover| {
            let count = mover.options.actions.len();
            count > 0
                && [mover.options.priors.len(), mover.sums.len()] == [count; 2]
                && mover.latest.as_ref().is_none_or(|pick| fits(pick, count))
        };
        (1..=2).contains(&self.movers.len()) && self.movers.iter().all(is_sound)
    }
}

fn fits(pick: &Pick, actions: usize) -> bool {
    [pick.values.len(), pick.scores.len()] == [actions; 2] && (pick.index as usize) < actions
}

/// The root's strategies after one visit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stance {
    /// The visits by then.
    pub visits: u64,
    /// Each mover's strategy.
    pub strategies: Vec<Vec<f64>>,
}

/// One entry of a node's matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The slot of the child that it leads to, once that is in the tree.
    pub child: Option<usize>,
    /// Its visits. With none, its value is imputed.
    pub visits: u64,
    /// Its value to the player who has the rows, unless no entry has been tried.
    pub value: Option<f64>,
}

impl Tree {
    /// The table of the node in `slot`, if it has one.
    pub fn table(&self, slot: usize) -> Option<&Table> {
        self.tables.get(&self.nodes.get(slot)?.id)
    }

    /// The root's strategies as the search went on, oldest first.
    pub fn stances(&self) -> &[Stance] {
        &self.stances
    }

    /// The row and the column of the node in `slot`, in the table of its parent.
    pub fn cell(&self, slot: usize) -> Option<[usize; 2]> {
        let (node, table) = (&self.nodes[slot], self.table(self.nodes[slot].parent()?)?);
        let index = |mover: usize, action| table.movers.get(mover)?.options.actions.binary_search(&action).ok();
        match Pair::of(node.action) {
            Some(Pair([row, column])) => Some([index(0, row)?, index(1, column)?]),
            None => Some([index(0, node.action)?, 0]),
        }
    }

    /// The chance that the strategies of its parent lead to the node in `slot`. Below a chance node it is its share of
    /// the visits.
    pub(crate) fn likelihood(&self, slot: usize) -> Option<f64> {
        let parent = self.nodes[slot].parent()?;
        if self.is_chance(parent) {
            return Some(self.nodes[slot].traffic as f64 / self.nodes[parent].traffic.max(1) as f64);
        }
        let movers = self.table(parent)?.movers.iter();
        Some(movers.zip(self.cell(slot)?).map(|(mover, index)| mover.strategy()[index]).product())
    }

    /// The matrix of the node in `slot`, row by row. An untried entry has the mean value of the tried ones.
    pub fn matrix(&self, slot: usize) -> Vec<Vec<Entry>> {
        let Some(table) = self.table(slot) else { return Vec::new() };
        let side = |mover: usize| table.movers.get(mover).map_or(1, |mover| mover.options.actions.len());
        let mut rows = vec![vec![Entry { child: None, visits: 0, value: None }; side(1)]; side(0)];
        for child in self.children(slot) {
            if let Some([row, column]) = self.cell(child) {
                let value = self.q(child).map(|q| self.sign(slot) * q);
                rows[row][column] = Entry { child: Some(child), visits: self.stat(child).visits, value };
            }
        }
        let tried: Vec<_> = rows.iter().flatten().filter_map(|entry| entry.value).collect();
        let imputed = (!tried.is_empty()).then(|| tried.iter().sum::<f64>() / tried.len() as f64);
        rows.iter_mut().flatten().for_each(|entry| entry.value = entry.value.or(imputed));
        rows
    }

    pub(super) fn apply_mix(&mut self, event: &MixEvent) -> Result<(), TreeError> {
        match event {
            MixEvent::Rule(rule) => self.mixing = Some(*rule),
            MixEvent::Open { node, movers } => {
                self.focus(*node)?;
                let mover = |options: &Options| Mover {
                    options: options.clone(),
                    latest: None,
                    sums: vec![0.0; options.actions.len()],
                };
                let table = Table { movers: movers.iter().map(mover).collect(), visits: 0 };
                table.is_sound().then_some(()).ok_or(TreeError::NoTable(*node))?;
                self.table_bytes += table.size_in_bytes();
                self.tables.insert(*node, table);
            }
            MixEvent::Pick { node, weight, picks } => {
                let (slot, draws) = (self.focus(*node)?, self.mixing.is_some_and(|rule| rule.bandit.draws()));
                let table = self.tables.get_mut(node).filter(|table| {
                    table.movers.len() == picks.len()
                        && table.movers.iter().zip(picks).all(|(mover, pick)| fits(pick, mover.sums.len()))
                });
                let table = table.ok_or(TreeError::NoTable(*node))?;
                for (mover, pick) in table.movers.iter_mut().zip(picks) {
                    if draws {
                        mover
                            .sums
                            .iter_mut()
                            .zip(&pick.scores)
                            .for_each(|(sum, share)| *sum += f64::from(weight * share));
                    } else {
                        mover.sums[pick.index as usize] += f64::from(*weight);
                    }
                    mover.latest = Some(pick.clone());
                }
                table.visits += 1;
                if slot == 0
                    && self.stances.last().is_none_or(|last| table.visits > last.visits + last.visits / HISTORY_GRAIN)
                {
                    let strategies = table.movers.iter().map(Mover::strategy).collect();
                    self.table_bytes += table.size_in_bytes() / 3;
                    self.stances.push(Stance { visits: table.visits, strategies });
                }
            }
            MixEvent::Strategies { node, strategies } => {
                let table = self.tables.get_mut(node).ok_or(TreeError::NoTable(*node))?;
                for (mover, strategy) in table.movers.iter_mut().zip(strategies) {
                    mover.sums.iter_mut().zip(strategy).for_each(|(sum, &share)| *sum = share.into());
                }
            }
        }
        Ok(())
    }
}
