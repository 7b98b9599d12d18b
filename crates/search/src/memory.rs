//! What a learned search keeps in place of means, and the networks that work on it.

use serde::{Deserialize, Serialize};

use crate::{Action, Backup, Environment, NodeId, SearchError};

/// A node's memory vector, h.
#[derive(Clone, Debug, PartialEq)]
pub struct Memory {
    /// A name that the networks gave it, which stays through its backups.
    pub name: u32,
    /// Its entries, from −1 to 1.
    pub vector: Vec<f32>,
}

/// One step down a simulation, as the simulation policy sees it.
pub struct Crossroads<'a> {
    /// The node's memory.
    pub own: &'a Memory,
    /// The legal actions, each with the memory that it leads to if there is one yet.
    pub children: &'a [(Action, Option<&'a Memory>)],
}

/// The four networks of MCTSnet.
pub trait SearchNet<E: Environment> {
    /// ε: the first memory of `state`.
    fn embed(&mut self, env: &E, state: &E::State) -> Result<Memory, SearchError>;

    /// β: folds `child` into `parent`, and gives the gate, each entry from 0 to 1.
    fn back_up(&mut self, parent: &mut Memory, child: &Memory, reward: f64, action: Action) -> Vec<f32>;

    /// ρ: a logit for each action's number.
    fn read_out(&mut self, memory: &Memory) -> Vec<f64>;

    /// π: a logit for each action's number.
    fn steer(&mut self, at: &Crossroads<'_>) -> Vec<f64>;

    /// Tells it what was drawn from the latest logits of π, and among which actions.
    fn drew(&mut self, _action: Action, _allowed: &[Action]) {}
}

/// Numbers from −1 to 1, each in one byte. That is as fine as a colour shows them.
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
#[non_exhaustive]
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
        /// How far each entry gave way.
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
