//! The nodes of a learned search, and the memories that they share.

use std::hash::Hash;

use plyscope_core::{Action, NodeId, Numbering, StatId};
use rustc_hash::FxHashMap;

use crate::learned::Memory;

pub(super) struct Node<S> {
    pub(crate) id: NodeId,
    pub(crate) action: Action,
    pub(crate) reward: f64,
    pub(crate) state: S,
    pub(crate) parent: Option<usize>,
    pub(crate) children: Vec<usize>,
    /// The ancestor that holds the same state.
    pub(crate) repeats: Option<NodeId>,
    pub(crate) stat: StatId,
}

#[derive(Default)]
pub(super) struct Cell {
    pub(crate) memory: Option<Memory>,
    pub(crate) visits: u64,
}

/// A graph is kept as the tree of the paths into it, in which equal states have one cell.
pub(crate) struct Store<S> {
    pub(crate) nodes: Vec<Node<S>>,
    cells: FxHashMap<StatId, Cell>,
    /// The cell of each state, if states are shared.
    shared: Option<FxHashMap<S, StatId>>,
    pub(crate) next: Numbering,
}

impl<S: Clone + Eq + Hash> Store<S> {
    pub(crate) fn new(shares: bool) -> Self {
        let shared = shares.then(FxHashMap::default);
        Self { nodes: Vec::new(), cells: FxHashMap::default(), shared, next: Numbering::default() }
    }

    pub(crate) fn cell(&mut self, node: usize) -> &mut Cell {
        self.cells.entry(self.nodes[node].stat).or_default()
    }

    pub(crate) fn memory(&self, node: usize) -> Option<&Memory> {
        self.cells.get(&self.nodes[node].stat)?.memory.as_ref()
    }

    /// Whether the way to `node` comes back to a state that it has been in.
    pub(crate) fn is_loop(&self, node: usize) -> bool {
        self.nodes[node].repeats.is_some_and(|ancestor| ancestor >= self.nodes[0].id)
    }

    /// Appends a node, and says whether its cell is new.
    pub(crate) fn add(&mut self, parent: Option<usize>, action: Action, reward: f64, state: S) -> bool {
        let slot = self.nodes.len();
        let fresh = StatId(self.next.stat);
        let mut ancestors = std::iter::successors(parent, |&node| self.nodes[node].parent);
        let repeats = ancestors.find(|&node| self.nodes[node].state == state).map(|node| self.nodes[node].id);
        let stat = self.shared.as_mut().map_or(fresh, |shared| *shared.entry(state.clone()).or_insert(fresh));
        let id = NodeId(self.next.node);
        self.nodes.push(Node { id, action, reward, state, parent, children: Vec::new(), repeats, stat });
        if let Some(parent) = parent {
            self.nodes[parent].children.push(slot);
        }
        self.next = Numbering { node: id.0 + 1, stat: fresh.0 + u32::from(stat == fresh) };
        stat == fresh
    }

    /// Keeps the subtree of `root`, or nothing, and the cells of its nodes.
    pub(crate) fn keep(&mut self, root: Option<usize>) {
        let mut slots = vec![None; self.nodes.len()];
        for (old, node) in std::mem::take(&mut self.nodes).into_iter().enumerate() {
            let parent = node.parent.and_then(|parent| slots[parent]);
            if parent.is_some() || Some(old) == root {
                let slot = self.nodes.len();
                slots[old] = Some(slot);
                self.nodes.push(Node { parent, children: Vec::new(), ..node });
                if let Some(parent) = parent {
                    self.nodes[parent].children.push(slot);
                }
            }
        }
        let mut cells = std::mem::take(&mut self.cells);
        self.cells = self.nodes.iter().filter_map(|node| cells.remove_entry(&node.stat)).collect();
        if let Some(shared) = &mut self.shared {
            *shared = self.nodes.iter().map(|node| (node.state.clone(), node.stat)).collect();
        }
    }
}
