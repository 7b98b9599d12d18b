//! What a tree keeps of a learned search.

use std::collections::{BTreeMap, BTreeSet};

use plyscope_core::{Effect, Event, Family, FamilyData, FamilyEvent, NodeId, Tree, TreeError};
use serde::{Deserialize, Serialize};

use crate::learned::{MemoryEvent, Strip};

/// A node's memory vector, and how it came about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NodeMemory {
    /// The vector.
    pub vector: Strip,
    /// The vector before its latest backup, and that backup's gate.
    pub change: Option<[Strip; 2]>,
}

/// The vectors of a tree's nodes, and the root's readout after each pass.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MemoryData {
    /// By the number of their statistics.
    vectors: BTreeMap<u32, NodeMemory>,
    readouts: Vec<Vec<f32>>,
}

impl FamilyEvent for MemoryEvent {
    type Data = MemoryData;

    fn family() -> &'static Family {
        &super::FAMILY
    }

    fn apply(&self, data: &mut MemoryData, tree: &mut Tree) -> Result<(), TreeError> {
        match self {
            Self::Embed { node, vector } => {
                let node = tree.focus(*node)?;
                let first = NodeMemory { vector: vector.clone(), change: None };
                data.vectors.insert(tree.nodes()[node].stat.0, first);
            }
            Self::Backup { seen, gate, vector } => {
                tree.back_up(seen)?;
                let kept = data.vectors.entry(tree.nodes()[tree.pass.focus].stat.0).or_default();
                kept.change = Some([std::mem::replace(&mut kept.vector, vector.clone()), gate.clone()]);
            }
            Self::Readout { shares } => {
                tree.pass.focus = 0;
                data.readouts.push(shares.clone());
            }
        }
        Ok(())
    }

    fn effect(&self) -> Effect<'_> {
        if let Self::Backup { seen, .. } = self { Effect::BacksUp(seen.node) } else { Effect::None }
    }
}

impl FamilyData for MemoryData {
    fn size_in_bytes(&self) -> usize {
        let vector = self.vectors.values().next().map_or(0, |first| 3 * first.vector.numbers().len());
        self.vectors.len() * (size_of::<NodeMemory>() + vector) + self.readouts.len() * 2 * size_of::<Vec<f32>>()
    }

    fn carry_over(&mut self, tree: &Tree) -> bool {
        let kept: BTreeSet<_> = tree.nodes().iter().map(|node| node.stat.0).collect();
        self.vectors.retain(|stat, _| kept.contains(stat));
        self.readouts.clear();
        true
    }

    fn summary(&self, _tree: &Tree, _root: NodeId) -> Vec<Event> {
        self.readouts.iter().map(|shares| Event::payload(MemoryEvent::Readout { shares: shares.clone() })).collect()
    }

    /// At the root it goes by the readout, and elsewhere by the passes.
    fn best_child(&self, tree: &Tree, node: usize) -> Option<Option<usize>> {
        Some(tree.child_with_most(node, |child| {
            let merit = tree.root_share(child).filter(|_| node == 0).unwrap_or(tree.nodes()[child].traffic as f32);
            (merit > 0.0).then_some(merit.into())
        }))
    }

    fn root_shares(&self) -> &[Vec<f32>] {
        &self.readouts
    }
}

/// Reads [`MemoryData`] from any tree. A tree of another family has none.
#[easy_ext::ext(MemoryTree)]
pub impl Tree {
    /// The memory of the node in `slot`, once its state has been embedded.
    fn memory(&self, slot: usize) -> Option<&NodeMemory> {
        self.data::<MemoryData>()?.vectors.get(&self.nodes().get(slot)?.stat.0)
    }
}
