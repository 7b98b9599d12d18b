//! What a tree keeps of the nodes at which the players keep strategies.

use std::collections::BTreeMap;

use plyscope_core::{Event, Family, FamilyData, FamilyEvent, NodeId, Pair, Player, StrategyMove, Tree, TreeError};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Arm, arms};
use crate::strategies::{MixEvent, MixRule, Options, Pick};

/// The root's strategies are recorded whenever its visits have grown by more than 1/`HISTORY_GRAIN`, which at first is
/// every visit.
const HISTORY_GRAIN: u64 = 128;

/// One player at one node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mover {
    /// What it can do.
    pub options: Options,
    /// Its latest pick.
    pub latest: Option<Pick>,
    /// The weighted sum of its policies, or else how often it took each action.
    sums: Vec<f64>,
}

impl Mover {
    /// Its current mixed strategy, which is the prior until a visit has been counted.
    pub fn strategy(&self) -> Vec<f64> {
        match self.sums.iter().sum::<f64>() {
            total if total > 0.0 => self.sums.iter().map(|sum| sum / total).collect(),
            _ => self.options.priors.iter().copied().map(f64::from).collect(),
        }
    }
}

/// The players who move at one node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
pub struct StrategySnapshot {
    /// The visits by then.
    pub visits: u64,
    /// Each mover's strategy.
    pub strategies: Vec<Vec<f64>>,
}

/// One entry of a node's matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The slot of the child that it leads to, once that is in the tree.
    pub child: Option<usize>,
    /// Its visits. With none, its value is imputed.
    pub visits: u64,
    /// Its value to the player who has the rows, unless no entry has been tried.
    pub value: Option<f64>,
}

/// What a tree keeps of the nodes at which the players keep strategies.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StrategyData {
    rule: Option<MixRule>,
    tables: BTreeMap<NodeId, Table>,
    stances: Vec<StrategySnapshot>,
    /// The memory that the tables and the history take.
    bytes: usize,
}

impl FamilyEvent for MixEvent {
    type Data = StrategyData;

    fn family() -> &'static Family {
        &super::FAMILY
    }

    fn apply(&self, data: &mut StrategyData, tree: &mut Tree) -> Result<(), TreeError> {
        match self {
            Self::Rule(rule) => data.rule = Some(*rule),
            Self::Open { node, movers } => {
                tree.focus(*node)?;
                let mover = |options: &Options| Mover {
                    options: options.clone(),
                    latest: None,
                    sums: vec![0.0; options.actions.len()],
                };
                let table = Table { movers: movers.iter().map(mover).collect(), visits: 0 };
                if !table.is_sound() {
                    return Err(TreeError::Misfit(*node, "strategies"));
                }
                data.bytes += table.size_in_bytes();
                data.tables.insert(*node, table);
            }
            Self::Pick { node, weight, picks } => {
                let slot = tree.focus(*node)?;
                let draws = data.rule.is_some_and(|rule| rule.bandit.draws());
                let table = data.tables.get_mut(node).filter(|table| {
                    table.movers.len() == picks.len()
                        && table.movers.iter().zip(picks).all(|(mover, pick)| fits(pick, mover.sums.len()))
                });
                let table = table.ok_or(TreeError::Misfit(*node, "strategies"))?;
                for (mover, pick) in table.movers.iter_mut().zip(picks) {
                    if draws {
                        for (sum, share) in mover.sums.iter_mut().zip(&pick.scores) {
                            *sum += f64::from(weight * share);
                        }
                    } else {
                        mover.sums[pick.index as usize] += f64::from(*weight);
                    }
                    mover.latest = Some(pick.clone());
                }
                table.visits += 1;
                if slot == 0
                    && data.stances.last().is_none_or(|last| table.visits > last.visits + last.visits / HISTORY_GRAIN)
                {
                    let strategies = table.movers.iter().map(Mover::strategy).collect();
                    data.bytes += table.size_in_bytes() / 3;
                    data.stances.push(StrategySnapshot { visits: table.visits, strategies });
                }
            }
            Self::Strategies { node, strategies } => {
                let table = data.tables.get_mut(node).ok_or(TreeError::Misfit(*node, "strategies"))?;
                for (mover, strategy) in table.movers.iter_mut().zip(strategies) {
                    mover.sums.iter_mut().zip(strategy).for_each(|(sum, &share)| *sum = share.into());
                }
            }
        }
        Ok(())
    }
}

impl FamilyData for StrategyData {
    fn size_in_bytes(&self) -> usize {
        self.bytes
    }

    fn is_sound(&self) -> bool {
        self.tables.values().all(Table::is_sound)
    }

    fn summary(&self, tree: &Tree, root: NodeId) -> Vec<Event> {
        let mut events: Vec<_> = self.rule.map(MixEvent::Rule).into_iter().collect();
        if let Some(Table { movers, .. }) = tree.table(0) {
            let strategy = |mover: &Mover| mover.strategy().into_iter().map(|share| share as f32).collect();
            let options = movers.iter().map(|mover| mover.options.clone()).collect();
            events.push(MixEvent::Open { node: root, movers: options });
            events.push(MixEvent::Strategies { node: root, strategies: movers.iter().map(strategy).collect() });
        }
        events.into_iter().map(Event::payload).collect()
    }

    /// The child that the strategies are likeliest to lead to.
    fn best_child(&self, tree: &Tree, node: usize) -> Option<Option<usize>> {
        let strategies: Vec<_> = tree.table(node)?.movers.iter().map(Mover::strategy).collect();
        Some(tree.child_with_most(node, |child| {
            tree.nodes()[child].turn.filter(|_| !tree.is_avoided(child))?;
            Some(strategies.iter().zip(tree.cell(child)?).map(|(strategy, index)| strategy[index]).product())
        }))
    }

    fn root_strategy(&self, tree: &Tree, player: Player) -> Option<Vec<StrategyMove>> {
        let mover = tree.table(0)?.movers.iter().position(|mover| mover.options.player == player)?;
        let describe = |arm: Arm| StrategyMove {
            action: arm.action,
            visits: arm.visits,
            value: Some(arm.value).filter(|value| value.is_finite()),
            share: arm.strategy,
        };
        Some(arms(tree, 0, mover).into_iter().map(describe).collect())
    }

    fn root_values(&self, tree: &Tree) -> Option<SmallVec<[f32; 4]>> {
        let table = tree.table(0).filter(|table| table.movers.len() > 1)?;
        let values = table.movers.get(usize::from(tree.agent))?.latest.iter().flat_map(|pick| &pick.values);
        // The first pass had nothing to value them by.
        Some(values.map(|&value| if tree.passes > 1 { value } else { f32::NAN }).collect())
    }
}

/// Reads [`StrategyData`] from any tree. A tree of another family has none.
#[easy_ext::ext(StrategyTree)]
pub impl Tree {
    /// How its players pick, if they keep strategies.
    fn mix_rule(&self) -> Option<MixRule> {
        self.data::<StrategyData>()?.rule
    }

    /// The table of the node in `slot`, if it has one.
    fn table(&self, slot: usize) -> Option<&Table> {
        self.data::<StrategyData>()?.tables.get(&self.nodes().get(slot)?.id)
    }

    /// The root's strategies as the search went on, oldest first.
    fn strategy_history(&self) -> &[StrategySnapshot] {
        self.data::<StrategyData>().map_or(&[], |data| &data.stances)
    }

    /// The row and the column of the node in `slot`, in the table of its parent.
    fn cell(&self, slot: usize) -> Option<[usize; 2]> {
        let node = &self.nodes()[slot];
        let table = self.table(self.nodes()[slot].parent()?)?;
        let index = |mover: usize, action| table.movers.get(mover)?.options.actions.binary_search(&action).ok();
        match Pair::of(node.action) {
            Some(Pair([row, column])) => Some([index(0, row)?, index(1, column)?]),
            None => Some([index(0, node.action)?, 0]),
        }
    }

    /// The matrix of the node in `slot`, row by row. An untried entry has the mean value of the tried ones.
    fn matrix(&self, slot: usize) -> Vec<Vec<Entry>> {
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
}
