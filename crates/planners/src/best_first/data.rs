//! The events of a best-first search, and the open list that they build.

use std::collections::{BTreeMap, BTreeSet};

use plyscope_core::{
    Backup, Effect, Event, Family, FamilyData, FamilyEvent, NodeId, Tree, TreeError, Turn, wire_enum, wire_struct,
};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A node's terms.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    /// The node.
    pub node: NodeId,
    /// The cost so far.
    pub g: f32,
    /// The estimated cost to go.
    pub h: f32,
    /// What the open list is sorted by.
    pub f: f64,
}

/// One step of a best-first search.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum BestFirstEvent {
    /// How this search makes f.
    Rule {
        /// The weight of g.
        g_weight: f64,
        /// The weight of h.
        h_weight: f64,
    },
    /// Nodes enter the open list.
    Open {
        /// Their terms.
        costs: Vec<Cost>,
        /// The nodes that leave it, because one of the new ones has the same state at a lower f.
        replaced: Vec<NodeId>,
    },
    /// The first node of the open list is taken.
    Take {
        /// The node.
        node: NodeId,
    },
}

// The layout of these events in recordings. It must not change.
wire_enum! {
    BestFirstEvent {
        0 => Rule { g_weight: f64, h_weight: f64 },
        1 => Open { costs: Vec<Cost>, replaced: Vec<NodeId> },
        2 => Take { node: NodeId },
    }
}
wire_struct! { Cost { node: NodeId, g: f32, h: f32, f: f64 } }

/// The terms of a tree's nodes, and its open list.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct BestFirstData {
    pub(super) weights: [f64; 2],
    /// Each with the child of the root that it is under.
    costs: BTreeMap<NodeId, (Cost, NodeId)>,
    /// By the child of the root that they are under, and then by f. An end of the game stays here when it is taken.
    open: BTreeSet<(NodeId, i64, NodeId)>,
    /// The end of the game that the search has taken.
    pub(super) goal: Option<NodeId>,
}

/// A whole number that sorts as `f` does.
pub(super) fn sort_key(f: f64) -> i64 {
    let bits = (f + 0.0).to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl BestFirstData {
    pub(super) fn cost(&self, node: NodeId) -> Option<Cost> {
        Some(self.costs.get(&node)?.0)
    }

    fn key(&self, node: NodeId) -> Option<(NodeId, i64, NodeId)> {
        self.costs.get(&node).map(|&(cost, branch)| (branch, sort_key(cost.f), node))
    }

    pub(super) fn is_open(&self, node: NodeId) -> bool {
        self.key(node).is_some_and(|key| self.open.contains(&key))
    }

    pub(super) fn open_count(&self) -> usize {
        self.open.len()
    }

    /// The open nodes under the root's child `branch`, from the lowest f.
    pub(super) fn open_under(&self, branch: NodeId) -> impl Iterator<Item = Cost> {
        let range = (branch, i64::MIN, NodeId(0))..=(branch, i64::MAX, NodeId(u32::MAX));
        self.open.range(range).filter_map(|&(.., node)| self.cost(node))
    }

    /// The first `count` nodes of the open list.
    pub(super) fn first_open(&self, tree: &Tree, count: usize) -> Vec<Cost> {
        let branches = [0].into_iter().chain(tree.children(0)).filter_map(|slot| tree.nodes().get(slot));
        let mut first: Vec<_> = branches.flat_map(|branch| self.open_under(branch.id).take(count)).collect();
        first.sort_by_key(|cost| (sort_key(cost.f), cost.node));
        first.truncate(count);
        first
    }

    fn insert(&mut self, cost: Cost, slot: usize, tree: &Tree, is_open: bool) {
        let parent = tree.nodes()[slot].parent().filter(|&parent| parent > 0);
        let branch =
            parent.and_then(|parent| self.costs.get(&tree.nodes()[parent].id)).map_or(cost.node, |parent| parent.1);
        self.costs.insert(cost.node, (cost, branch));
        if is_open {
            self.open.insert((branch, sort_key(cost.f), cost.node));
        }
    }

    fn close(&mut self, node: NodeId) {
        if let Some(key) = self.key(node) {
            self.open.remove(&key);
        }
    }
}

impl FamilyEvent for BestFirstEvent {
    type Data = BestFirstData;

    fn family() -> &'static Family {
        &super::FAMILY
    }

    fn apply(&self, data: &mut BestFirstData, tree: &mut Tree) -> Result<(), TreeError> {
        match *self {
            Self::Rule { g_weight, h_weight } => data.weights = [g_weight, h_weight],
            Self::Open { ref costs, ref replaced } => {
                for &node in replaced {
                    data.close(node);
                }
                for &cost in costs {
                    data.insert(cost, tree.slot(cost.node).ok_or(TreeError::NoNode(cost.node))?, tree, true);
                }
            }
            Self::Take { node } => {
                let slot = tree.focus(node)?;
                let path = tree.path_to(slot);
                // A node's visits count the passes through it. Its value stays its estimate.
                for &above in &path {
                    let total = tree.stat(above).mean().unwrap_or(0.0);
                    let node = tree.nodes()[above].id;
                    tree.back_up(&Backup { node, total, weight: 1, reward: 0.0, discount: 1.0, player: tree.agent })?;
                }
                tree.pass.path = path;
                if tree.nodes()[slot].turn == Some(Turn::Over) {
                    data.goal = Some(node);
                } else {
                    data.close(node);
                }
            }
        }
        Ok(())
    }

    fn effect(&self) -> Effect<'_> {
        if let Self::Take { node } = *self { Effect::At(node) } else { Effect::None }
    }
}

impl FamilyData for BestFirstData {
    fn size_in_bytes(&self) -> usize {
        self.costs.len() * size_of::<(NodeId, Cost, NodeId)>() + self.open.len() * size_of::<(NodeId, i64, NodeId)>()
    }

    fn carry_over(&mut self, tree: &Tree) -> bool {
        let mut kept = Self { weights: self.weights, goal: self.goal, ..Self::default() };
        for (slot, node) in tree.nodes().iter().enumerate() {
            if let Some(cost) = self.cost(node.id) {
                kept.insert(cost, slot, tree, self.is_open(node.id));
            }
        }
        *self = kept;
        true
    }

    fn summary(&self, _tree: &Tree, _root: NodeId) -> Vec<Event> {
        let [g_weight, h_weight] = self.weights;
        vec![Event::payload(BestFirstEvent::Rule { g_weight, h_weight })]
    }

    /// The child on the way to the end that it has found, or else to the first open node.
    fn best_child(&self, tree: &Tree, node: usize) -> Option<Option<usize>> {
        let target = self.goal.or_else(|| Some(self.first_open(tree, 1).first()?.node));
        let mut way =
            std::iter::successors(target.and_then(|target| tree.slot(target)), |&slot| tree.nodes()[slot].parent());
        Some(way.find(|&slot| tree.nodes()[slot].parent() == Some(node)))
    }

    /// The estimated return by way of each move's first open node.
    fn root_values(&self, tree: &Tree) -> Option<SmallVec<[f32; 4]>> {
        let value = |child: usize| {
            let leaf = tree.slot(self.open_under(tree.nodes()[child].id).next()?.node)?;
            let way = tree.path_to(leaf);
            Some(
                way[1..]
                    .iter()
                    .rfold(tree.stat(leaf).mean()?, |later, &slot| tree.nodes()[slot].reward + tree.discount * later),
            )
        };
        Some(tree.children(0).map(|child| value(child).unwrap_or(f64::NAN) as f32).collect())
    }
}
