//! What a what-if asks of one search, and the events that record the changes.

use serde::{Deserialize, Serialize};

use crate::{Action, NodeId, Observer, StatId, StateBytes, encode_state};

/// Forces passes through a node, or keeps them out of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForcedPath {
    /// The passes that come before it.
    pub after: u32,
    /// The node that it is about.
    pub node: NodeId,
    /// How many more passes are sent through that node. Without a number, none may enter it again.
    pub passes: Option<u32>,
}

/// A value that takes the place of an estimate.
#[derive(Clone, Debug, PartialEq)]
pub struct Override {
    /// The state that it is of.
    pub state: StateBytes,
    /// With an action, it is the value of that action in the state.
    pub action: Option<Action>,
    /// The value, to the searching player.
    pub value: f64,
    /// Whether it also takes the place of the means that earlier searches have left.
    pub resets: bool,
}

/// All that a what-if asks of one search. A planner ignores the parts that do not apply to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interventions {
    /// Actions that the root must leave out.
    pub forbidden: Vec<Action>,
    /// Passes on top of the budget.
    pub extra_passes: u32,
    /// Nodes that passes are forced through, or kept out of.
    pub forced_paths: Vec<ForcedPath>,
    /// Values in place of estimates. Of two for the same thing, the later counts.
    pub overrides: Vec<Override>,
}

/// A change that a what-if has made to the tree.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum WhatIfEvent {
    /// No pass may enter a node any more.
    Forbid {
        /// The node.
        node: NodeId,
    },
    /// Statistics get another mean, and keep their count.
    Revalue {
        /// The statistics.
        stat: StatId,
        /// The mean.
        value: f64,
    },
}

/// The passes that a what-if adds to the budget.
#[inline]
pub fn extra_passes(observer: &impl Observer) -> u32 {
    observer.interventions().map_or(0, |interventions| interventions.extra_passes)
}

/// The override for `state` or for one of its actions, if there is one and it differs from `value`.
#[inline]
pub fn overridden(observer: &impl Observer, state: &impl Serialize, action: Option<Action>, value: f64) -> Option<f64> {
    let overrides = Some(&observer.interventions()?.overrides).filter(|overrides| !overrides.is_empty())?;
    let state = encode_state(state);
    let last = overrides.iter().rfind(|other| other.action == action && other.state == state)?;
    (last.value != value).then_some(last.value)
}
