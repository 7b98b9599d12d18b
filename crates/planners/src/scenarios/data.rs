//! What a tree keeps of a search with pessimistic scenarios.

use std::collections::BTreeMap;

use plyscope_core::{Event, Family, FamilyData, FamilyEvent, NodeId, Tree, TreeError};
use serde::{Deserialize, Serialize};

use super::{Judgement, Room, ScenarioEvent, ScenarioRule};

/// The scenarios of a tree's leaves, and what the search made of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ScenarioData {
    rule: Option<ScenarioRule>,
    tails: BTreeMap<NodeId, Room>,
    judgement: Option<Judgement>,
}

impl FamilyEvent for ScenarioEvent {
    type Data = ScenarioData;

    fn family() -> &'static Family {
        &super::FAMILY
    }

    fn apply(&self, data: &mut ScenarioData, tree: &mut Tree) -> Result<(), TreeError> {
        match self {
            Self::Rule(rule) => data.rule = Some(*rule),
            Self::Tail { node, room } => {
                tree.focus(*node)?;
                data.tails.insert(*node, room.clone());
            }
            Self::Judgement(judgement) => data.judgement = Some(judgement.clone()),
        }
        Ok(())
    }
}

impl FamilyData for ScenarioData {
    fn size_in_bytes(&self) -> usize {
        self.tails.len() * size_of::<Room>()
    }

    fn summary(&self, _tree: &Tree, _root: NodeId) -> Vec<Event> {
        let judgement = self.judgement.clone().map(ScenarioEvent::Judgement);
        self.rule.map(ScenarioEvent::Rule).into_iter().chain(judgement).map(Event::payload).collect()
    }

    fn is_minimax(&self) -> bool {
        self.rule.is_some()
    }

    /// The room on each board of the leaf's scenario.
    fn tail(&self, leaf: NodeId) -> Option<&[u8]> {
        Some(self.tails.get(&leaf)?)
    }
}

/// Reads [`ScenarioData`] from any tree. A tree of another family has none.
#[easy_ext::ext(ScenarioTree)]
pub impl Tree {
    /// How its leaves are valued, if by pessimistic scenarios.
    fn scenario_rule(&self) -> Option<ScenarioRule> {
        self.data::<ScenarioData>()?.rule
    }

    /// Why such a search chose as it did.
    fn judgement(&self) -> Option<&Judgement> {
        self.data::<ScenarioData>()?.judgement.as_ref()
    }
}
