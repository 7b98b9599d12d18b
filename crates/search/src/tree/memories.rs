//! What a tree keeps of a learned search.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Tree, TreeError};
use crate::{MemoryEvent, Strip};

/// A node's memory vector, and how it came about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recollection {
    /// The vector.
    pub vector: Strip,
    /// The vector before its latest backup, and that backup's gate.
    pub change: Option<[Strip; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Memories {
    /// By the number of their statistics.
    vectors: BTreeMap<u32, Recollection>,
    readouts: Vec<Vec<f32>>,
}

impl Memories {
    pub(super) fn size_in_bytes(&self) -> usize {
        let vector = self.vectors.values().next().map_or(0, |first| 3 * first.vector.numbers().len());
        self.vectors.len() * (size_of::<Recollection>() + vector) + self.readouts.len() * 2 * size_of::<Vec<f32>>()
    }
}

impl Tree {
    pub(super) fn apply_memory(&mut self, event: &MemoryEvent) -> Result<(), TreeError> {
        match event {
            MemoryEvent::Embed { node, vector } => {
                let node = self.focus(*node)?;
                let first = Recollection { vector: vector.clone(), change: None };
                self.memories.vectors.insert(self.nodes[node].stat.0, first);
            }
            MemoryEvent::Backup { seen, gate, vector } => {
                self.back_up(seen)?;
                let kept = self.memories.vectors.entry(self.nodes[self.pass.focus].stat.0).or_default();
                kept.change = Some([std::mem::replace(&mut kept.vector, vector.clone()), gate.clone()]);
            }
            MemoryEvent::Readout { shares } => {
                self.pass.focus = 0;
                self.memories.readouts.push(shares.clone());
            }
        }
        Ok(())
    }

    /// Keeps only the vectors of the nodes that a new search has inherited.
    pub(super) fn drop_memories(&mut self) {
        self.memories.readouts.clear();
        if !self.memories.vectors.is_empty() {
            let kept: BTreeSet<_> = self.nodes.iter().map(|node| node.stat.0).collect();
            self.memories.vectors.retain(|stat, _| kept.contains(stat));
        }
    }

    /// The memory of the node in `slot`, once its state has been embedded.
    pub fn memory(&self, slot: usize) -> Option<&Recollection> {
        self.memories.vectors.get(&self.nodes.get(slot)?.stat.0)
    }

    /// A learned search's probabilities for the root's children: before its first pass, and after each.
    pub fn readouts(&self) -> &[Vec<f32>] {
        &self.memories.readouts
    }

    /// The latest of those for the root's child in `slot`.
    pub fn readout(&self, slot: usize) -> Option<f32> {
        self.readouts().last()?.get(self.children(0).position(|child| child == slot)?).copied()
    }

    /// The child that a learned search favours: at the root by its readout, and elsewhere by its passes.
    pub(super) fn favourite(&self, node: usize) -> Option<usize> {
        let merit =
            |child| (child, self.readout(child).filter(|_| node == 0).unwrap_or(self.nodes[child].traffic as f32));
        let merits = self.children(node).map(merit).filter(|(_, merit)| *merit > 0.0);
        merits.reduce(|best, other| if other.1 > best.1 { other } else { best }).map(|(child, _)| child)
    }
}
