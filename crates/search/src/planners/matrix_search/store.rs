//! The planner's own tree. Only the pairs of actions that have been tried take room.

use std::{hash::Hash, ops::Range};

use rustc_hash::FxHashMap;

use crate::{Action, NodeId, Numbering, Player, Turn};

/// Stands for a missing index.
pub const NONE: u32 = u32::MAX;

pub struct Node<S> {
    pub id: NodeId,
    pub state: S,
    pub turn: Turn,
    /// The searching player's, on the way here.
    pub reward: f64,
    /// `NONE` until a pass goes on from it.
    pub table: u32,
}

/// The actions of the one or two players who move at a node.
#[derive(Clone, Debug)]
pub struct Table {
    pub players: [Player; 2],
    /// Where their actions are among the arms. The second is empty if one moves alone.
    pub arms: [Range<usize>; 2],
    /// The newest of its tried entries.
    pub entry: u32,
    pub visits: u32,
    /// The sum of the weights of its visits.
    pub weight: f64,
    /// Where one moves alone, the id of the child for its first action.
    pub first_id: u32,
}

impl Table {
    pub fn movers(&self) -> usize {
        2 - usize::from(self.arms[1].is_empty())
    }
}

/// A tried entry of a table's matrix.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub id: NodeId,
    pub cell: [u32; 2],
    pub visits: u32,
    /// The mean of the searching player's returns.
    pub mean: f64,
    /// The entry of the same table that was tried before it.
    pub older: u32,
    /// Without chance, the node that it leads to.
    pub child: u32,
}

/// One list for each thing that is known about an action of a player at a node.
#[derive(Default)]
pub struct Arms {
    pub actions: Vec<Action>,
    pub priors: Vec<f64>,
    pub visits: Vec<u32>,
    /// The sum of its shares in the policies, each times the weight of its visit.
    pub shares: Vec<f64>,
}

/// The root is node 0.
pub struct Store<S> {
    pub nodes: Vec<Node<S>>,
    pub tables: Vec<Table>,
    pub entries: Vec<Entry>,
    pub arms: Arms,
    /// Under chance, the node for each entry, state and reward's bits.
    pub outcomes: FxHashMap<(u32, S, u64), u32>,
    pub next: Numbering,
}

impl<S: Eq + Hash> Store<S> {
    pub fn new() -> Self {
        let (nodes, tables, entries, arms, outcomes, next) = Default::default();
        Self { nodes, tables, entries, arms, outcomes, next }
    }

    /// Forgets the tree, and keeps its room.
    pub fn clear(&mut self) {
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
    pub fn take_ids(&mut self, count: u32) -> NodeId {
        self.next = Numbering { node: self.next.node + count, stat: self.next.stat + count };
        NodeId(self.next.node - count)
    }

    /// The tried entries of a table with their indexes, newest first.
    #[inline]
    pub fn entries(&self, table: &Table) -> impl Iterator<Item = (usize, &Entry)> + Clone {
        let at = |index: u32| Some((index as usize, self.entries.get(index as usize)?));
        std::iter::successors(at(table.entry), move |(_, entry)| at(entry.older))
    }
}
