//! The tree that events build. It knows no planner and no environment.

mod apply;
mod extension;
mod snapshot;

use std::{
    collections::{BTreeSet, VecDeque},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

use crate::{
    Action, Choice, Formula, NodeId, Pace, Play, Player, Rollout, Scope, Selection, StatId, Term, Turn, ValueSource,
    family::Extension,
};

pub use apply::TreeError;

const NONE: u32 = u32::MAX;

/// A node of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// Its name for the whole episode.
    pub id: NodeId,
    /// The action that leads to it.
    pub action: Action,
    /// That action's prior.
    pub prior: f32,
    /// That action's reward, or 0 while it has not been played.
    pub reward: f64,
    /// Its statistics, which other nodes may share.
    pub stat: StatId,
    /// The returns backed up through this very node.
    pub traffic: u64,
    /// Moves from the root. A chance node has the depth of its children.
    pub depth: u32,
    /// Who acts there, once its action has been played.
    pub turn: Option<Turn>,
    /// Whether its state solves the puzzle.
    pub solved: bool,
    /// Whether it has been expanded.
    pub expanded: bool,
    repeats: Option<NodeId>,
    state: (u32, u32),
    parent: u32,
    #[serde(skip)]
    first_child: u32,
    #[serde(skip)]
    last_child: u32,
    #[serde(skip)]
    next_sibling: u32,
}

impl Node {
    /// The slot of its parent.
    pub fn parent(&self) -> Option<usize> {
        slot(self.parent)
    }
}

fn slot(link: u32) -> Option<usize> {
    (link != NONE).then_some(link as usize)
}

/// A sum of returns and their count.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stat {
    /// The sum, `W`.
    pub sum: f64,
    /// The count, `N`.
    pub visits: u64,
    /// The first sample, or 0 while there is none.
    pub first: f64,
    /// What they are returns of.
    pub scope: Scope,
}

impl Stat {
    /// The mean return, if there are visits.
    pub fn mean(&self) -> Option<f64> {
        (self.visits > 0).then(|| self.sum / self.visits as f64)
    }
}

/// The latest pass of a search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pass {
    /// The slots that it has gone through, from the root.
    pub path: Vec<usize>,
    /// The selection of each action on that way, with the terms as they stood.
    pub selections: Vec<Selection>,

    /// The nodes that it has expanded.
    pub expansions: u32,
    /// Whether it has made a rollout.
    pub rolled_out: bool,
    /// Where its latest value came from.
    pub source: Option<ValueSource>,
    /// The slot that its latest event was about.
    pub focus: usize,
    /// Whether it has ended.
    pub is_over: bool,
}

/// A search tree at one point of an event stream.
///
/// Nodes stand in *slots*, in the order of their ids: the root is slot 0, and a parent comes before its children.
/// Slots change when a new search begins, and ids do not.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    nodes: Vec<Node>,
    stats: Vec<Stat>,
    states: Vec<u8>,
    /// Linked lists of transpositions: the last slot that uses each of `stats`, then for each slot the previous one.
    #[serde(skip)]
    last_holders: Vec<u32>,
    #[serde(skip)]
    earlier_transpositions: Vec<u32>,
    /// What each planner family keeps. A search under chance may have two.
    #[serde(skip)]
    extensions: Vec<Extension>,
    /// The nodes that what-ifs have ruled out in this episode.
    forbidden: BTreeSet<NodeId>,
    /// The latest rollouts of this search, oldest first.
    rollouts: VecDeque<Arc<Rollout>>,
    /// How many rollouts this episode has made.
    pub rollouts_made: u64,
    /// Who searches. All rewards and statistics are this player's.
    pub agent: Player,
    /// Whether only the root's statistics were kept of this search.
    pub is_summary: bool,
    /// The discount of each move.
    pub discount: f64,
    /// How nodes pick among their actions.
    pub formula: Formula,
    /// Whether actions that repeat a state of their path are ruled out.
    pub avoids_loops: bool,
    /// How the search's work is counted.
    pub pace: Pace,
    /// Nodes kept from the search before.
    pub inherited: usize,
    /// Passes begun in this search.
    pub passes: u32,
    /// Work done in this search, in the unit of `pace`.
    pub work: u32,
    /// The latest pass.
    pub pass: Pass,
    /// The result of the search, once it is over.
    pub chosen: Option<(Option<Action>, Choice)>,
    /// The real move, once it is played.
    pub played: Option<Play>,
}

impl Tree {
    /// The nodes, by slot.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The statistics of the whole episode, by [`StatId`].
    pub fn stats(&self) -> &[Stat] {
        &self.stats
    }

    /// The slot of the node with this id, if it is in the tree.
    #[inline]
    pub fn slot(&self, id: NodeId) -> Option<usize> {
        // The ids that this search has added have no gaps, so they can be counted from the end.
        let from_end = self.nodes.last()?.id.0.checked_sub(id.0)? as usize;
        let guess = (self.nodes.len() - 1).checked_sub(from_end).filter(|&guess| self.nodes[guess].id == id);
        guess.or_else(|| self.nodes.binary_search_by_key(&id, |node| node.id).ok())
    }

    /// The slots of a node's children, in order.
    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> + Clone {
        let first = self.nodes.get(parent).and_then(|node| slot(node.first_child));
        std::iter::successors(first, |&child| slot(self.nodes[child].next_sibling))
    }

    /// The slots from the root down to `node`, both included.
    pub fn path_to(&self, node: usize) -> Vec<usize> {
        let mut path: Vec<_> = std::iter::successors(Some(node), |&node| self.nodes[node].parent()).collect();
        path.reverse();
        path
    }

    /// A node's statistics.
    pub fn stat(&self, node: usize) -> &Stat {
        &self.stats[self.nodes[node].stat.0 as usize]
    }

    /// A node's encoded state, once its action has been played. A chance node has its parent's state.
    pub fn state(&self, node: usize) -> Option<&[u8]> {
        let node = self.nodes.get(node)?;
        let node = if node.turn? == Turn::Chance { &self.nodes[node.parent()?] } else { node };
        node.turn.map(|_| &self.states[node.state.0 as usize..][..node.state.1 as usize])
    }

    /// The sign that converts the searching agent's values into those of the player to move at `node`.
    pub fn sign(&self, node: usize) -> f64 {
        match self.nodes[node].turn {
            Some(Turn::Others) => -1.0,
            Some(turn) if !self.is_minimax() => turn.sign_for(self.agent),
            _ => 1.0,
        }
    }

    /// The value of the action that leads to `node`, if it has visits.
    pub fn q(&self, node: usize) -> Option<f64> {
        let stat = self.stat(node);
        Some(stat.scope.action_value(stat.mean()?, self.nodes[node].reward, self.discount))
    }

    /// The id of the ancestor whose state `node` repeats.
    pub fn repeated(&self, node: usize) -> Option<NodeId> {
        // An ancestor with a lower id than the root was dropped when the root moved down.
        self.nodes[node].repeats.filter(|&ancestor| ancestor >= self.nodes[0].id)
    }

    /// Whether loop avoidance or a what-if rules out the action that leads to `node`.
    pub fn is_avoided(&self, node: usize) -> bool {
        self.avoids_loops && self.repeated(node).is_some() || self.is_forbidden(node)
    }

    /// Whether a what-if rules out the action that leads to `node`.
    pub fn is_forbidden(&self, node: usize) -> bool {
        node > 0 && self.forbidden.contains(&self.nodes[node].id)
    }

    /// The slots of the other nodes that share the statistics of `node`, without those that are ruled out.
    pub fn transpositions(&self, node: usize) -> impl Iterator<Item = usize> {
        let last = slot(self.last_holders[self.nodes[node].stat.0 as usize]);
        let holders: Vec<_> =
            std::iter::successors(last, |&holder| slot(self.earlier_transpositions[holder])).collect();
        holders.into_iter().rev().filter(move |&other| other != node && !self.is_avoided(other))
    }

    /// The terms that a selection at `node` would compare now.
    pub fn terms(&self, node: usize) -> Vec<Term> {
        let allowed = self.children(node).filter(|&child| !self.is_avoided(child));
        let total_visits = allowed.clone().map(|child| self.stat(child).visits).sum();
        let tried = |child| Some((self.stat(child).visits, self.sign(node) * self.q(child)?));
        let untried = self.formula.untried_value(allowed.filter_map(tried));
        let term = |child| {
            let visits = self.stat(child).visits;
            let prior = self.nodes[child].prior;
            let q = self.q(child).map_or(untried, |q| self.sign(node) * q);
            let value = if self.has_values() { q as f32 } else { prior };
            let bonus = self.formula.bonus(visits, total_visits, prior.into()) as f32;
            Term { visits, value, bonus, allowed: !self.is_avoided(child) }
        };
        self.children(node).map(term).collect()
    }

    /// Whether the node in `slot` stands for an action whose outcome is left to chance.
    #[inline]
    pub fn is_chance(&self, slot: usize) -> bool {
        self.nodes[slot].turn == Some(Turn::Chance)
    }

    /// Whether the node in `slot` is a child of a chance node.
    #[inline]
    pub fn is_outcome(&self, slot: usize) -> bool {
        self.nodes[slot].parent().is_some_and(|parent| self.is_chance(parent))
    }

    /// Whether the node in `slot` is an afterstate: the agent has acted, and chance or the other players have not.
    pub fn is_afterstate(&self, slot: usize) -> bool {
        matches!(self.nodes[slot].turn, Some(Turn::Chance | Turn::Others))
    }

    /// The child that the search favours at `node`, or at the root the one chosen, once it is. Unless the planner's
    /// family has another rule, that is the child of highest value to whoever acts there, or the likeliest outcome.
    pub fn best_child(&self, node: usize) -> Option<usize> {
        let has_one_mover =
            || self.is_minimax() || self.nodes.first().is_some_and(|root| root.turn != Some(Turn::Everyone));
        if let Some((Some(chosen), _)) = self.chosen.filter(|_| node == 0 && has_one_mover()) {
            return self.children(0).find(|&child| self.nodes[child].action == chosen);
        }
        if let Some(best) = self.family_data().find_map(|data| data.best_child(self, node)) {
            return best;
        }
        self.child_with_most(node, |child| match self.nodes[child] {
            _ if self.is_avoided(child) => None,
            outcome if self.is_chance(node) => outcome.turn.map(|_| outcome.traffic as f64),
            _ => Some(self.sign(node) * self.q(child)?),
        })
    }

    /// The first child of `node` with the highest `merit`, of those that have one.
    pub fn child_with_most(&self, node: usize, merit: impl Fn(usize) -> Option<f64>) -> Option<usize> {
        let rated = self.children(node).filter_map(|child| Some((child, merit(child)?)));
        rated.reduce(|best, other| if other.1 > best.1 { other } else { best }).map(|(child, _)| child)
    }

    /// The slots of the line that the search expects, from the root.
    pub fn best_line(&self) -> Vec<usize> {
        std::iter::successors((!self.nodes.is_empty()).then_some(0), |&node| self.best_child(node)).collect()
    }

    /// The latest rollouts, oldest first: those of the latest pass, or many for a planner that does nothing else.
    pub fn rollouts(&self) -> impl ExactSizeIterator<Item = &Rollout> + DoubleEndedIterator {
        self.rollouts.iter().map(|rollout| &**rollout)
    }

    /// Roughly the memory that a copy takes.
    pub fn size_in_bytes(&self) -> usize {
        size_of_val(&*self.nodes)
            + size_of_val(&*self.stats)
            + size_of_val(&*self.last_holders)
            + size_of_val(&*self.earlier_transpositions)
            + self.states.len()
            + self.family_data().map(|data| data.size_in_bytes()).sum::<usize>()
    }
}
