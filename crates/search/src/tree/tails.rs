//! What a tree keeps of a search with pessimistic scenarios.

use super::{Tree, TreeError};
use crate::{ScenarioEvent, Turn};

impl Tree {
    pub(super) fn apply_scenario(&mut self, event: &ScenarioEvent) -> Result<(), TreeError> {
        match event {
            ScenarioEvent::Rule(rule) => self.scenarios = Some(*rule),
            ScenarioEvent::Tail { node, room } => {
                self.focus(*node)?;
                self.tails.insert(*node, room.clone());
            }
            ScenarioEvent::Judgement(judgement) => self.judgement = Some(judgement.clone()),
        }
        Ok(())
    }

    /// The room on each board of the scenario that the leaf in `slot` was valued under.
    pub fn tail(&self, slot: usize) -> Option<&[u8]> {
        Some(self.tails.get(&self.nodes.get(slot)?.id)?)
    }

    /// Whether the node in `slot` stands between an action and what comes of it, by chance or by the others' moves.
    pub fn is_halfway(&self, slot: usize) -> bool {
        matches!(self.nodes[slot].turn, Some(Turn::Chance | Turn::Others))
    }
}
