//! The questions that a tree passes on to the data of its planner's family.

use std::any::Any;

use super::Tree;
use crate::{Family, FamilyData, Formula, Player, StrategyMove};

impl Tree {
    /// The families whose events the search has emitted.
    pub fn families(&self) -> impl Iterator<Item = &'static Family> {
        self.extensions.iter().map(|kept| kept.family)
    }

    /// What each of those keeps.
    pub fn family_data(&self) -> impl Iterator<Item = &dyn FamilyData> {
        self.extensions.iter().map(|kept| &*kept.data as &dyn FamilyData)
    }

    /// The family's data, if it is a `D`.
    pub fn data<D: FamilyData>(&self) -> Option<&D> {
        self.family_data().find_map(|data| (data as &dyn Any).downcast_ref())
    }

    /// Whether the search selects by value. A learned search does not, and its means hold only the rewards seen.
    pub fn has_values(&self) -> bool {
        self.formula != Formula::Learned
    }

    /// See [`FamilyData::has_chance_nodes`].
    pub fn has_chance_nodes(&self) -> bool {
        self.family_data().any(FamilyData::has_chance_nodes)
    }

    /// See [`FamilyData::is_minimax`].
    pub fn is_minimax(&self) -> bool {
        self.family_data().any(FamilyData::is_minimax)
    }

    /// See [`FamilyData::tail`].
    pub fn tail(&self, slot: usize) -> Option<&[u8]> {
        self.family_data().find_map(|data| data.tail(self.nodes.get(slot)?.id))
    }

    /// See [`FamilyData::root_shares`].
    pub fn root_shares(&self) -> &[Vec<f32>] {
        self.family_data().map(FamilyData::root_shares).find(|shares| !shares.is_empty()).unwrap_or(&[])
    }

    /// The latest probability of the root's child in `slot`.
    pub fn root_share(&self, slot: usize) -> Option<f32> {
        self.root_shares().last()?.get(self.children(0).position(|child| child == slot)?).copied()
    }

    /// See [`FamilyData::root_strategy`].
    pub fn root_strategy(&self, player: Player) -> Option<Vec<StrategyMove>> {
        self.family_data().find_map(|data| data.root_strategy(self, player))
    }

    /// The searching player's strategy, if the root's children are pairs of its actions and the other player's.
    pub fn joint_strategy(&self) -> Option<Vec<StrategyMove>> {
        self.root_strategy(self.agent).filter(|_| self.root_strategy(self.agent ^ 1).is_some())
    }
}
