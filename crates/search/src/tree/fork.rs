//! What a tree keeps of its chance nodes.

use serde::{Deserialize, Serialize};

use super::{Tree, TreeError};
use crate::{ChanceEvent, NodeId, Point, StateBytes, Test, Turn, Verdict};

/// One visit of a chance node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Draw {
    /// The child that the pass went on to.
    pub child: NodeId,
    /// Why.
    pub verdict: Verdict,
    /// The sample's point. It is empty if there was no sample, or that had no point.
    pub point: Point,
    /// What was set against a limit.
    pub test: Option<Test>,
}

impl Draw {
    fn size_in_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.point)
    }
}

/// The visit of a chance node that is under way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OpenDraw {
    /// The chance node.
    pub node: NodeId,
    /// The sample's state and point, once it is drawn.
    pub sample: Option<(StateBytes, Point)>,
    /// What has been set against a limit.
    pub test: Option<Test>,
}

impl Tree {
    /// Whether the node in `slot` stands for an action whose outcome is left to chance.
    #[inline]
    pub fn is_chance(&self, slot: usize) -> bool {
        self.nodes[slot].turn == Some(Turn::Chance)
    }

    /// Whether it is a child of such a node.
    #[inline]
    pub fn is_outcome(&self, slot: usize) -> bool {
        self.nodes[slot].parent().is_some_and(|parent| self.is_chance(parent))
    }

    /// The visits of the chance node in `slot`, oldest first.
    pub fn draws(&self, slot: usize) -> &[Draw] {
        self.nodes.get(slot).and_then(|node| self.draws.get(&node.id)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn apply_chance(&mut self, event: &ChanceEvent) -> Result<(), TreeError> {
        match event {
            ChanceEvent::Rule(rule) => self.chance = Some(rule.clone()),
            ChanceEvent::Sample { node, state, point } => {
                self.open_draw(*node)?.sample = Some((state.clone(), point.clone()));
            }
            ChanceEvent::Test { node, test } => self.open_draw(*node)?.test = Some(*test),
            ChanceEvent::Settle { node, child, verdict, new } => {
                let OpenDraw { sample, test, .. } = self.open_draw(*node)?.clone();
                let parent = self.pass.focus;
                new.iter().try_for_each(|new| self.add(new, parent as u32))?;
                self.go_down(*node, *child)?;
                (self.nodes[parent].expanded, self.pass.drawing) = (true, None);
                let point = sample.map(|(_, point)| point).unwrap_or_default();
                let draw = Draw { child: *child, verdict: *verdict, point, test };
                self.draw_bytes += draw.size_in_bytes();
                self.draws.entry(*node).or_default().push(draw);
            }
        }
        Ok(())
    }

    /// Forgets the chance nodes that have left the tree.
    pub(super) fn drop_draws(&mut self) {
        let mut draws = std::mem::take(&mut self.draws);
        draws.retain(|&node, _| self.slot(node).is_some());
        self.draw_bytes = draws.values().flatten().map(Draw::size_in_bytes).sum();
        self.draws = draws;
    }

    fn open_draw(&mut self, node: NodeId) -> Result<&mut OpenDraw, TreeError> {
        self.focus(node)?;
        let open = self.pass.drawing.take().filter(|open| open.node == node);
        Ok(self.pass.drawing.insert(open.unwrap_or(OpenDraw { node, sample: None, test: None })))
    }
}
