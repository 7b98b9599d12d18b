//! What a tree keeps of its chance nodes.

use std::collections::BTreeMap;

use plyscope_core::{Effect, Family, FamilyData, FamilyEvent, NodeId, StateBytes, Tree, TreeError};
use serde::{Deserialize, Serialize};

use crate::chance::{ChanceEvent, ChanceRule, Point, Test, Verdict};

/// One visit of a chance node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draw {
    /// The child that the pass went on to.
    pub child: NodeId,
    /// Why it went there.
    pub verdict: Verdict,
    /// The sample's point. It is empty if there was no sample, or that had no point.
    pub point: Point,
    /// The widening or distance test, if one was made.
    pub test: Option<Test>,
}

impl Draw {
    fn size_in_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.point)
    }
}

/// The visit of a chance node that is under way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OpenDraw {
    /// The chance node.
    pub node: NodeId,
    /// The sample's state and point, once it is drawn.
    pub sample: Option<(StateBytes, Point)>,
    /// The widening or distance test, once it has been made.
    pub test: Option<Test>,
}

/// What a tree keeps of its chance nodes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ChanceData {
    rule: Option<ChanceRule>,
    /// The visits of each chance node, and the memory that they take.
    draws: BTreeMap<NodeId, Vec<Draw>>,
    bytes: usize,
    open: Option<OpenDraw>,
}

impl ChanceData {
    fn open(&mut self, tree: &mut Tree, node: NodeId) -> Result<&mut OpenDraw, TreeError> {
        tree.focus(node)?;
        let open = self.open.take().filter(|open| open.node == node);
        Ok(self.open.insert(open.unwrap_or(OpenDraw { node, sample: None, test: None })))
    }
}

impl FamilyEvent for ChanceEvent {
    type Data = ChanceData;

    fn family() -> &'static Family {
        &super::FAMILY
    }

    fn apply(&self, data: &mut ChanceData, tree: &mut Tree) -> Result<(), TreeError> {
        match self {
            Self::Rule(rule) => data.rule = Some(rule.clone()),
            Self::Sample { node, state, point } => {
                data.open(tree, *node)?.sample = Some((state.clone(), point.clone()))
            }
            Self::Test { node, test } => data.open(tree, *node)?.test = Some(*test),
            Self::Settle { node, child, verdict, new } => {
                let OpenDraw { sample, test, .. } = data.open(tree, *node)?.clone();
                if let Some(new) = new {
                    tree.add_child(tree.pass.focus, new)?;
                }
                tree.go_down(*node, *child)?;
                let point = sample.map(|(_, point)| point).unwrap_or_default();
                let draw = Draw { child: *child, verdict: *verdict, point, test };
                data.open = None;
                data.bytes += draw.size_in_bytes();
                data.draws.entry(*node).or_default().push(draw);
            }
        }
        Ok(())
    }

    fn effect(&self) -> Effect<'_> {
        match self {
            Self::Rule(_) => Effect::None,
            Self::Sample { node, .. } | Self::Test { node, .. } => Effect::At(*node),
            Self::Settle { node, new, .. } => Effect::Descends(*node, new.as_ref()),
        }
    }
}

impl FamilyData for ChanceData {
    fn size_in_bytes(&self) -> usize {
        self.bytes
    }

    fn carry_over(&mut self, tree: &Tree) -> bool {
        self.draws.retain(|&node, _| tree.slot(node).is_some());
        self.bytes = self.draws.values().flatten().map(Draw::size_in_bytes).sum();
        self.open = None;
        true
    }

    fn begin_pass(&mut self) {
        self.open = None;
    }

    fn has_chance_nodes(&self) -> bool {
        self.rule.is_some()
    }

    fn sampled_state(&self) -> Option<&[u8]> {
        Some(&self.open.as_ref()?.sample.as_ref()?.0)
    }
}

/// Reads [`ChanceData`] from any tree. A tree of another family has none.
#[easy_ext::ext(ChanceTree)]
pub impl Tree {
    /// How its chance nodes work, if it has any.
    fn chance_rule(&self) -> Option<&ChanceRule> {
        self.data::<ChanceData>()?.rule.as_ref()
    }

    /// The visits of the chance node in `slot`, oldest first.
    fn draws(&self, slot: usize) -> &[Draw] {
        let draws = || self.data::<ChanceData>()?.draws.get(&self.nodes().get(slot)?.id);
        draws().map_or(&[], Vec::as_slice)
    }

    /// What the chance node at the end of the pass has done so far.
    fn open_draw(&self) -> Option<&OpenDraw> {
        self.data::<ChanceData>()?.open.as_ref()
    }
}
