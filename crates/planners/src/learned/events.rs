//! What a learned search keeps in place of means.

use plyscope_core::{Backup, NodeId, wire_enum, wire_struct};
use serde::{Deserialize, Serialize};

/// A vector with entries from −1 to 1, quantised to a byte each, which is enough for display as colours.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Strip(Vec<i8>);

impl Strip {
    /// The nearest strip to `numbers`.
    pub(crate) fn of(numbers: &[f32]) -> Self {
        Self(numbers.iter().map(|number| (number * 127.0).round() as i8).collect())
    }

    /// Its numbers.
    pub fn numbers(&self) -> impl ExactSizeIterator<Item = f32> + Clone {
        self.0.iter().map(|&byte| f32::from(byte) / 127.0)
    }
}

/// What a learned search does to its memory. Nodes that share their statistics share their vector.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum MemoryEvent {
    /// A state gets its first vector.
    Embed {
        /// Its node.
        node: NodeId,
        /// The vector.
        vector: Strip,
    },
    /// A node takes in the vector of the child that the pass went down to.
    Backup {
        /// The node, and the rewards that the pass met below it. They are for the viewer: the search keeps no mean.
        seen: Backup,
        /// The update gate: how far each entry moved towards the proposed value.
        gate: Strip,
        /// The node's vector afterwards.
        vector: Strip,
    },
    /// What the root's vector says now.
    Readout {
        /// A probability for each of its children, in order.
        shares: Vec<f32>,
    },
}

// The layout of these events in format 1 of recordings. It must not change.
wire_enum! {
    MemoryEvent {
        0 => Embed { node: NodeId, vector: Strip },
        1 => Backup { seen: Backup, gate: Strip, vector: Strip },
        2 => Readout { shares: Vec<f32> },
    }
}
wire_struct!(Strip(Vec<i8>));
