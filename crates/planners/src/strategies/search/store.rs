//! The planner's own tree. Only the pairs of actions that have been tried take room.

use std::{hash::Hash, ops::Range};

use rustc_hash::FxHashMap;

use plyscope_core::{Action, NodeId, Numbering, Player, Turn};

/// Stands for a missing index.
pub(crate) const NONE: u32 = u32::MAX;

pub(super) struct Node<S> {
    pub(crate) id: NodeId,
    pub(crate) state: S,
    pub(crate) turn: Turn,
    /// The searching player's, on the way here.
    pub(crate) reward: f64,
    /// `NONE` until a pass goes on from it.
    pub(crate) table: u32,
}

/// The actions of the one or two players who move at a node.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub(crate) players: [Player; 2],
    /// Where their actions are among the arms. The second is empty if one moves alone.
    pub(crate) arms: [Range<usize>; 2],
    /// The newest of its tried entries.
    pub(crate) entry: u32,
    pub(crate) visits: u32,
    /// The sum of the weights of its visits.
    pub(crate) weight: f64,
    /// Where one moves alone, the id of the child for its first action.
    pub(crate) first_id: u32,
}

impl Table {
    pub(crate) fn movers(&self) -> usize {
        2 - usize::from(self.arms[1].is_empty())
    }
}

/// A tried entry of a table's matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(crate) id: NodeId,
    pub(crate) cell: [u32; 2],
    pub(crate) visits: u32,
    /// The mean of the searching player's returns.
    pub(crate) mean: f64,
    /// The entry of the same table that was tried before it.
    pub(crate) older: u32,
    /// Without chance, the node that it leads to.
    pub(crate) child: u32,
}

/// One list for each thing that is known about an action of a player at a node.
#[derive(Default)]
pub(crate) struct Arms {
    pub(crate) actions: Vec<Action>,
    pub(crate) priors: Vec<f64>,
    pub(crate) visits: Vec<u32>,
    /// The sum of its shares in the policies, each times the weight of its visit.
    pub(crate) shares: Vec<f64>,
}

/// The root is node 0.
pub(crate) struct Store<S> {
    pub(crate) nodes: Vec<Node<S>>,
    pub(crate) tables: Vec<Table>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) arms: Arms,
    /// Under chance, the node for each entry, state and reward's bits.
    pub(crate) outcomes: FxHashMap<(u32, S, u64), u32>,
    pub(crate) next: Numbering,
}

impl<S: Eq + Hash> Store<S> {
    pub(crate) fn new() -> Self {
        let (nodes, tables, entries, arms, outcomes, next) = Default::default();
        Self { nodes, tables, entries, arms, outcomes, next }
    }

    /// Forgets the tree, and keeps its room.
    pub(crate) fn clear(&mut self) {
        self.nodes.clear();
        self.tables.clear();
        self.entries.clear();
        self.outcomes.clear();
        let Arms { actions, priors, visits, shares } = &mut self.arms;
        actions.clear();
        priors.clear();
        visits.clear();
        shares.clear();
    }

    /// The first of `count` new ids. Each node of the events has statistics of its own.
    pub(crate) fn take_ids(&mut self, count: u32) -> NodeId {
        self.next = Numbering { node: self.next.node + count, stat: self.next.stat + count };
        NodeId(self.next.node - count)
    }

    /// The tried entries of a table with their indexes, newest first.
    #[inline]
    pub(crate) fn entries(&self, table: &Table) -> impl Iterator<Item = (usize, &Entry)> + Clone {
        let at = |index: u32| Some((index as usize, self.entries.get(index as usize)?));
        std::iter::successors(at(table.entry), move |(_, entry)| at(entry.older))
    }
}
