//! The planner's own tree: flat arrays of nodes, statistics and distinct states.

use std::{hash::Hash, ops::Range};

use indexmap::IndexSet;
use plyscope_core::{Action, NodeId, Numbering, Scope, StatId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::chance::{Neighbours, Point};

/// Stands for a missing index. It keeps nodes smaller than `Option` would.
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(crate) id: NodeId,
    pub(crate) action: Action,
    /// `NONE` until the action has been played in the model.
    pub(crate) state: u32,
    pub(crate) stat: u32,
    /// `NONE` until it is expanded. Siblings stand side by side.
    pub(crate) first_child: u32,
    /// If this is above 0 while `first_child` is `NONE`, the node was expanded and creating its children was deferred.
    pub(crate) child_count: u32,
    pub(crate) reward: f64,
    pub(crate) prior: f32,
    pub(crate) terminal: bool,
    /// Whether a what-if has ruled it out.
    pub(crate) is_forbidden: bool,
    /// Whether its action's outcome is left to chance. It then has no state, and its children are in its fork.
    pub(crate) is_chance: bool,
    /// The index of a visited chance node's fork, and otherwise `NONE`.
    pub(crate) fork: u32,
}

impl Node {
    #[inline]
    fn new(id: NodeId, action: Action, prior: f32, is_chance: bool) -> Self {
        let [state, stat, first_child, fork] = [NONE; 4];
        let terminal = false;
        let is_forbidden = false;
        Self {
            id,
            action,
            state,
            stat,
            first_child,
            child_count: 0,
            reward: 0.0,
            prior,
            terminal,
            is_forbidden,
            is_chance,
            fork,
        }
    }

    #[inline]
    pub(crate) fn is_expanded(&self) -> bool {
        self.first_child != NONE
    }

    #[inline]
    pub(crate) fn children(&self) -> Range<usize> {
        if self.is_expanded() {
            self.first_child as usize..(self.first_child + self.child_count) as usize
        } else {
            0..0
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stat {
    pub(crate) sum: f64,
    pub(crate) visits: u64,
}

impl Stat {
    #[inline]
    pub(crate) fn mean(&self) -> Option<f64> {
        (self.visits > 0).then(|| self.sum / self.visits as f64)
    }
}

/// What is known about a distinct state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    /// The transposition table: the state's statistics, or those of its first action.
    pub(crate) stat: u32,
    /// The deepest node of the current path that holds it.
    pub(crate) on_path: u32,
}

/// A child of a chance node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(crate) node: u32,
    /// The passes that have gone down to it. Its statistics count returns, of which a pass may bring several.
    pub(crate) visits: u32,
    /// The samples that it has stood for.
    pub(crate) draws: u32,
}

/// The children of a chance node.
#[derive(Debug, Default)]
pub(super) struct Fork {
    pub(crate) branches: Vec<Branch>,
    pub(crate) visits: u32,
    /// The branches that absorb samples.
    pub(crate) points: Neighbours,
}

/// The root is node 0. States and statistics last until [`Store::restart`].
pub(crate) struct Store<S> {
    pub(crate) nodes: Vec<Node>,
    pub(crate) stats: Vec<Stat>,
    pub(crate) states: IndexSet<S, FxBuildHasher>,
    pub(crate) known: Vec<Known>,
    pub(crate) forks: Vec<Fork>,
    /// The branch for each fork, state and reward's bits.
    branches: FxHashMap<(u32, u32, u64), u32>,
    pub(crate) scope: Scope,
    next_id: u32,
    /// The id that events give the first of `stats`.
    first_stat: u32,
}

impl<S: Eq + Hash> Store<S> {
    pub(crate) fn new(scope: Scope) -> Self {
        Self {
            nodes: Vec::new(),
            stats: Vec::new(),
            states: IndexSet::default(),
            known: Vec::new(),
            forks: Vec::new(),
            branches: FxHashMap::default(),
            scope,
            next_id: 0,
            first_stat: 0,
        }
    }

    pub(crate) fn numbering(&self) -> Numbering {
        Numbering { node: self.next_id, stat: self.first_stat + self.stats.len() as u32 }
    }

    /// Forgets everything, and counts on from `numbering`.
    pub(crate) fn restart(&mut self, numbering: Numbering) {
        (self.next_id, self.first_stat) = (numbering.node, numbering.stat);
        self.nodes.clear();
        self.stats.clear();
        self.states.clear();
        self.known.clear();
        self.forks.clear();
        self.branches.clear();
    }

    pub(crate) fn stat_id(&self, stat: u32) -> StatId {
        StatId(self.first_stat + stat)
    }

    pub(crate) fn intern(&mut self, state: S) -> u32 {
        let (index, new) = self.states.insert_full(state);
        if new {
            self.known.push(Known { stat: NONE, on_path: NONE });
        }
        index as u32
    }

    pub(crate) fn add_node(&mut self, action: Action, prior: f32) -> usize {
        self.nodes.push(Node::new(NodeId(self.next_id), action, prior, false));
        self.next_id += 1;
        self.nodes.len() - 1
    }

    pub(crate) fn add_children(
        &mut self,
        parent: usize,
        actions: &[Action],
        priors: &[f64],
        is_chance: bool,
    ) -> Range<usize> {
        let first = self.nodes.len();
        let ids = self.next_id..self.next_id + actions.len() as u32;
        self.next_id = ids.end;
        let child = |((id, &action), &prior): ((_, _), &f64)| Node::new(NodeId(id), action, prior as f32, is_chance);
        self.nodes.extend(ids.zip(actions).zip(priors).map(child));
        (self.nodes[parent].first_child, self.nodes[parent].child_count) = (first as u32, actions.len() as u32);
        first..self.nodes.len()
    }

    /// The number of nodes, including deferred children.
    pub(crate) fn count(&self) -> usize {
        self.nodes.iter().map(|node| if node.is_expanded() { 1 } else { 1 + node.child_count as usize }).sum()
    }

    /// Gives each of `nodes` statistics of its own, with no visits.
    pub(crate) fn link_bare(&mut self, nodes: Range<usize>) {
        let first = self.stats.len();
        self.stats.resize(first + nodes.len(), Stat::default());
        self.nodes[nodes].iter_mut().zip(first as u32..).for_each(|(node, stat)| node.stat = stat);
    }

    pub(crate) fn add_stat(&mut self, estimate: Option<f64>) -> u32 {
        self.stats.push(estimate.map_or_else(Stat::default, |sum| Stat { sum, visits: 1 }));
        self.stats.len() as u32 - 1
    }

    pub(crate) fn state(&self, node: usize) -> &S {
        &self.states[self.nodes[node].state as usize]
    }

    pub(crate) fn stat(&self, node: usize) -> Stat {
        self.stats[self.nodes[node].stat as usize]
    }

    /// The value of the action that leads to `node`, if it has visits.
    #[inline]
    pub(crate) fn q(&self, node: usize, discount: f64) -> Option<f64> {
        Some(self.scope.action_value(self.stat(node).mean()?, self.nodes[node].reward, discount))
    }

    /// The node of the current path whose state `node` repeats.
    #[inline]
    pub(crate) fn repeated(&self, node: usize) -> Option<usize> {
        let known = self.known.get(self.nodes[node].state as usize)?;
        (known.on_path != NONE).then_some(known.on_path as usize)
    }

    /// The fork of a chance node, which is made at its first visit.
    pub(crate) fn fork_of(&mut self, node: usize) -> usize {
        if self.nodes[node].fork == NONE {
            self.nodes[node].fork = self.forks.len() as u32;
            self.forks.push(Fork::default());
        }
        self.nodes[node].fork as usize
    }

    /// The children of a chance node. Other nodes have none of this kind.
    pub(crate) fn outcomes(&self, node: usize) -> impl Iterator<Item = usize> {
        let branches = self.forks.get(self.nodes[node].fork as usize).into_iter().flat_map(|fork| &fork.branches);
        branches.map(|branch| branch.node as usize)
    }

    pub(crate) fn equal_branch(&self, fork: usize, state: &S, reward: f64) -> Option<usize> {
        let key = (fork as u32, self.states.get_index_of(state)? as u32, reward.to_bits());
        self.branches.get(&key).map(|&index| index as usize)
    }

    /// Makes `node` a branch that is found by its `point`, or without one by its state. Gives its index.
    pub(crate) fn add_branch(&mut self, fork: usize, node: usize, point: Option<Point>) -> usize {
        let (Node { state, reward, .. }, outcomes) = (self.nodes[node], &mut self.forks[fork]);
        let index = outcomes.branches.len() as u32;
        outcomes.branches.push(Branch { node: node as u32, visits: 0, draws: 0 });
        match point {
            Some(point) => outcomes.points.insert(index, point),
            None => _ = self.branches.insert((fork as u32, state, reward.to_bits()), index),
        }
        index as usize
    }

    /// How many children the chance nodes have, at each depth from 1.
    pub(crate) fn outcomes_by_depth(&self) -> Vec<u32> {
        let mut counts = Vec::new();
        let mut level = vec![0];
        while !self.forks.is_empty() && !level.is_empty() {
            let chances = level.iter().flat_map(|&node| self.nodes[node].children());
            level = chances.flat_map(|chance| self.outcomes(chance)).collect();
            counts.extend((!level.is_empty()).then_some(level.len() as u32));
        }
        counts
    }

    /// Drops the states that no node holds, and what the table knows of them.
    pub(crate) fn drop_unused_states(&mut self) {
        let mut new_index = vec![NONE; self.states.len()];
        self.nodes.iter().filter(|node| node.state != NONE).for_each(|node| new_index[node.state as usize] = 0);
        new_index.iter_mut().filter(|index| **index != NONE).zip(0..).for_each(|(index, new)| *index = new);
        let are_held = || new_index.iter().map(|&index| index != NONE);
        let mut states = are_held();
        let mut known = are_held();
        self.states.retain(|_| states.next() == Some(true));
        self.known.retain(|_| known.next() == Some(true));
        for node in self.nodes.iter_mut().filter(|node| node.state != NONE) {
            node.state = new_index[node.state as usize];
        }
        let renumbered = |((fork, state, reward), branch): ((u32, u32, u64), u32)| {
            let state = Some(new_index[state as usize]).filter(|&state| state != NONE)?;
            Some(((fork, state, reward), branch))
        };
        self.branches = self.branches.drain().filter_map(renumbered).collect();
    }

    /// Makes `root` node 0 and drops all that is not below it. The nodes keep their order.
    pub(crate) fn keep_subtree(&mut self, root: usize) {
        let mut new_index = vec![NONE; self.nodes.len()];
        new_index[root] = 0;
        let mut kept = 0;
        for old in root..self.nodes.len() {
            if new_index[old] != NONE {
                new_index[old] = kept;
                new_index[self.nodes[old].children()].fill(0);
                self.outcomes(old).for_each(|outcome| new_index[outcome] = 0);
                self.nodes[kept as usize] = self.nodes[old];
                kept += 1;
            }
        }
        self.nodes.truncate(kept as usize);
        for fork in &mut self.forks {
            fork.branches.iter_mut().for_each(|branch| branch.node = new_index[branch.node as usize]);
            // The fork that the new root came from is dropped too.
            if fork.branches.iter().any(|branch| branch.node == NONE || branch.node == 0) {
                *fork = Fork::default();
            }
        }
        for node in self.nodes.iter_mut().filter(|node| node.is_expanded()) {
            node.first_child = if node.child_count == 0 { 0 } else { new_index[node.first_child as usize] };
        }
    }
}
