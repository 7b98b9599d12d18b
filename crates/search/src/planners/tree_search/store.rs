//! The planner's own tree: flat arrays of nodes, statistics and distinct states.

use std::{hash::Hash, ops::Range};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{Action, NodeId, Scope};

/// Stands for a missing index. It keeps nodes smaller than `Option` would.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub id: NodeId,
    pub action: Action,
    /// `NONE` until the action has been played in the model.
    pub state: u32,
    pub stat: u32,
    /// `NONE` until it is expanded. Siblings stand side by side.
    pub first_child: u32,
    pub child_count: u32,
    pub reward: f64,
    pub prior: f32,
    pub terminal: bool,
}

impl Node {
    pub fn is_expanded(&self) -> bool {
        self.first_child != NONE
    }

    pub fn children(&self) -> Range<usize> {
        if self.is_expanded() {
            self.first_child as usize..(self.first_child + self.child_count) as usize
        } else {
            0..0
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stat {
    pub sum: f64,
    pub visits: u64,
}

impl Stat {
    pub fn mean(&self) -> Option<f64> {
        (self.visits > 0).then(|| self.sum / self.visits as f64)
    }
}

/// What is known about a distinct state.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    /// The transposition table: the state's statistics, or those of its first action.
    pub stat: u32,
    /// The deepest node of the current path that holds it.
    pub on_path: u32,
}

/// The root is node 0. States and statistics last for the whole episode.
pub struct Store<S> {
    pub nodes: Vec<Node>,
    pub stats: Vec<Stat>,
    pub states: IndexSet<S, FxBuildHasher>,
    pub known: Vec<Known>,
    pub scope: Scope,
    next_id: u32,
}

impl<S: Eq + Hash> Store<S> {
    pub fn new(scope: Scope) -> Self {
        Self { nodes: Vec::new(), stats: Vec::new(), states: IndexSet::default(), known: Vec::new(), scope, next_id: 0 }
    }

    pub fn intern(&mut self, state: S) -> u32 {
        let (index, new) = self.states.insert_full(state);
        if new {
            self.known.push(Known { stat: NONE, on_path: NONE });
        }
        index as u32
    }

    pub fn add_node(&mut self, action: Action, prior: f32) -> usize {
        let id = NodeId(self.next_id);
        self.next_id += 1;
        self.nodes.push(Node {
            id,
            action,
            state: NONE,
            stat: NONE,
            first_child: NONE,
            child_count: 0,
            reward: 0.0,
            prior,
            terminal: false,
        });
        self.nodes.len() - 1
    }

    pub fn add_stat(&mut self, estimate: Option<f64>) -> u32 {
        self.stats.push(estimate.map_or_else(Stat::default, |sum| Stat { sum, visits: 1 }));
        self.stats.len() as u32 - 1
    }

    pub fn state(&self, node: usize) -> &S {
        &self.states[self.nodes[node].state as usize]
    }

    pub fn stat(&self, node: usize) -> Stat {
        self.stats[self.nodes[node].stat as usize]
    }

    /// The value of the action that leads to `node`, if it has visits.
    #[inline]
    pub fn q(&self, node: usize, discount: f64) -> Option<f64> {
        Some(self.scope.action_value(self.stat(node).mean()?, self.nodes[node].reward, discount))
    }

    /// The node of the current path whose state `node` repeats.
    #[inline]
    pub fn repeated(&self, node: usize) -> Option<usize> {
        let known = self.known.get(self.nodes[node].state as usize)?;
        (known.on_path != NONE).then_some(known.on_path as usize)
    }

    /// Makes `root` node 0 and drops all that is not below it. The nodes keep their order.
    pub fn keep_subtree(&mut self, root: usize) {
        let mut new_index = vec![NONE; self.nodes.len()];
        new_index[root] = 0;
        let mut kept = 0;
        for old in root..self.nodes.len() {
            if new_index[old] != NONE {
                new_index[old] = kept;
                new_index[self.nodes[old].children()].fill(0);
                self.nodes[kept as usize] = self.nodes[old];
                kept += 1;
            }
        }
        self.nodes.truncate(kept as usize);
        for node in self.nodes.iter_mut().filter(|node| node.is_expanded()) {
            node.first_child = if node.child_count == 0 { 0 } else { new_index[node.first_child as usize] };
        }
    }
}
