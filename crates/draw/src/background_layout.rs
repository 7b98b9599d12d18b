//! Lays large trees out in the background, so that a frame costs what the screen holds even while the tree grows.

use plyscope_core::{Jobs, NodeId, Tree, Worker};
use plyscope_store::{Replay, Trace};

use crate::{
    plots,
    tree::{Layout, Pruning},
};

/// All of a tree's pictures that takes a look at every node.
pub(crate) struct Draft {
    pub(crate) layout: Layout,
    pub(crate) depths: Vec<u32>,
}

impl Draft {
    pub(crate) fn of(tree: &Tree, pruning: &Pruning) -> Self {
        Self { layout: Layout::new(tree, pruning), depths: plots::depth_histogram(tree) }
    }
}

/// A move and a root. Within one search, a slot holds the same node at any point.
pub(crate) type Search = (u32, Option<NodeId>);

struct Request {
    number: u64,
    search: Search,
    position: usize,
    trace: Trace,
    pruning: Pruning,
}

/// It has a tree of its own, which it moves by the same events.
pub(crate) struct BackgroundLayout {
    worker: Worker<Request, Draft>,
    requests: u64,
    /// Requests up to this one are out of date.
    void: u64,
}

impl BackgroundLayout {
    pub(crate) fn new(jobs: &Jobs) -> Self {
        let mut replay = Replay::default();
        let draft = move |request: &Request| {
            // The scenery's own replay meets the same failure, and reports it.
            _ = replay.seek(&request.trace, request.position);
            Draft::of(replay.tree(), &request.pruning)
        };
        Self { worker: Worker::new(jobs, draft), requests: 0, void: 0 }
    }

    pub(crate) fn request(&mut self, trace: &Trace, position: usize, search: Search, pruning: &Pruning) {
        self.requests += 1;
        let trace = trace.without_indexes();
        self.worker.ask(Request { number: self.requests, search, position, trace, pruning: pruning.clone() });
    }

    pub(crate) fn cancel(&mut self) {
        self.void = self.requests;
    }

    /// The latest draft of `search` that has come since the last call.
    pub(crate) fn take(&mut self, search: Search) -> Option<Draft> {
        let (request, draft) = self.worker.poll()?;
        (request.number > self.void && request.search == search).then_some(draft)
    }
}
