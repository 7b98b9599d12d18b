//! Lays large trees out in the background, so that a frame costs what the screen holds even while the tree grows.

use plyscope_core::{Jobs, NodeId, Tree, Worker};
use plyscope_store::{Replay, Trace};

use crate::{
    plots,
    tree::{Layout, Pruning},
};

/// The results that need a walk over the whole tree, and so are slow for a large one.
pub(crate) struct TreeShape {
    pub(crate) layout: Layout,
    pub(crate) depths: Vec<u32>,
}

impl TreeShape {
    pub(crate) fn of(tree: &Tree, pruning: &Pruning) -> Self {
        Self { layout: Layout::new(tree, pruning), depths: plots::depth_histogram(tree) }
    }
}

/// Identifies a search by its move and its root. Within one search, a slot always holds the same node.
pub(crate) type SearchId = (u32, Option<NodeId>);

struct Request {
    number: u64,
    search: SearchId,
    position: usize,
    trace: Trace,
    pruning: Pruning,
}

/// The worker replays the events into its own copy of the tree, so the two threads share nothing.
pub(crate) struct BackgroundLayout {
    worker: Worker<Request, TreeShape>,
    requests: u64,
    /// Requests up to this one are out of date.
    last_cancelled: u64,
}

impl BackgroundLayout {
    pub(crate) fn new(jobs: &Jobs) -> Self {
        let mut replay = Replay::default();
        let lay_out = move |request: &Request| {
            // The view model's replay hits the same error, and reports it.
            _ = replay.seek(&request.trace, request.position);
            TreeShape::of(replay.tree(), &request.pruning)
        };
        Self { worker: Worker::new(jobs, lay_out), requests: 0, last_cancelled: 0 }
    }

    pub(crate) fn request(&mut self, trace: &Trace, position: usize, search: SearchId, pruning: &Pruning) {
        self.requests += 1;
        let trace = trace.without_indexes();
        self.worker.ask(Request { number: self.requests, search, position, trace, pruning: pruning.clone() });
    }

    pub(crate) fn cancel(&mut self) {
        self.last_cancelled = self.requests;
    }

    /// The result for `search`, if one has arrived since the last call.
    pub(crate) fn poll(&mut self, search: SearchId) -> Option<TreeShape> {
        let (request, shape) = self.worker.poll()?;
        (request.number > self.last_cancelled && request.search == search).then_some(shape)
    }
}
