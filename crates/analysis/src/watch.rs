//! One node's statistics over time.

use plyscope_core::{Event, NodeId};

use crate::{Moment, Reader};

/// A node's statistics after a pass that changed them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// The position after that pass.
    pub position: usize,
    /// The passes of the whole episode by then.
    pub passes: u64,
    /// Their count.
    pub visits: u64,
    /// Their mean.
    pub value: f64,
}

/// Reads events for the changes to one node.
pub struct Watcher {
    node: NodeId,
    passes: u64,
    latest: Option<(u64, f64)>,
}

impl Watcher {
    /// A watcher of `node`, for as long as that is in the tree.
    pub fn new(node: NodeId) -> Self {
        Self { node, passes: 0, latest: None }
    }
}

impl Reader for Watcher {
    type Note = Reading;

    fn after(&mut self, Moment { tree, event, position, .. }: Moment<'_>, notes: &mut Vec<Reading>) {
        match event {
            Event::PassEnd => self.passes += 1,
            Event::Summary(summary) => self.passes += u64::from(summary.passes),
            _ => return,
        }
        let stat = tree.slot(self.node).map(|slot| tree.stat(slot));
        if let Some((visits, value)) = stat.and_then(|stat| Some((stat.visits, stat.mean()?)))
            && self.latest.replace((visits, value)) != Some((visits, value))
        {
            notes.push(Reading { position, passes: self.passes, visits, value });
        }
    }
}
