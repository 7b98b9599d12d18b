//! What a what-if asks of one search, and what the search says when it obeys.

use serde::{Deserialize, Serialize};

use crate::{Action, NodeId, Observer, StatId, StateBytes, encode_state};

/// A step to take between two passes.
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

/// All that is asked of one search. A planner does what it has a meaning for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interventions {
    /// Actions that the root must leave out.
    pub forbidden: Vec<Action>,
    /// Passes on top of the budget.
    pub extra_passes: u32,
    /// Steps between passes.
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

/// The value that is ordered for `state` or for one of its actions, unless that is `own` anyway.
#[inline]
pub fn overridden(observer: &impl Observer, state: &impl Serialize, action: Option<Action>, own: f64) -> Option<f64> {
    let overrides = Some(&observer.interventions()?.overrides).filter(|overrides| !overrides.is_empty())?;
    let state = encode_state(state);
    let last = overrides.iter().rfind(|other| other.action == action && other.state == state)?;
    (last.value != own).then_some(last.value)
}
