//! Lays large trees out on a thread, so that a frame costs what the screen holds even while the tree grows.

use std::sync::Arc;

use plyscope_lab::{Clerk, Replay, Trace, Waker};
use plyscope_search::{NodeId, Tree};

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

#[derive(Clone)]
struct Order {
    number: u64,
    search: Search,
    position: usize,
    trace: Arc<Trace>,
    pruning: Pruning,
}

impl PartialEq for Order {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

/// It has a tree of its own, which it moves by the same events.
pub(crate) struct Drafter {
    clerk: Clerk<Order, Draft>,
    orders: u64,
    /// Orders up to this one are out of date.
    void: u64,
}

impl Drafter {
    pub(crate) fn new(waker: &Waker) -> Self {
        let mut replay = Replay::default();
        let draft = move |order: &Order| {
            // The scenery's own replay meets the same failure, and reports it.
            _ = replay.seek(&order.trace, order.position);
            Draft::of(replay.tree(), &order.pruning)
        };
        Self { clerk: Clerk::new(waker, draft), orders: 0, void: 0 }
    }

    pub(crate) fn order(&mut self, trace: &Trace, position: usize, search: Search, pruning: &Pruning) {
        self.orders += 1;
        let trace = Arc::new(trace.without_indexes());
        self.clerk.ask(Order { number: self.orders, search, position, trace, pruning: pruning.clone() });
    }

    pub(crate) fn cancel(&mut self) {
        self.void = self.orders;
    }

    /// The latest draft of `search` that has come since the last call.
    pub(crate) fn take(&mut self, search: Search) -> Option<Draft> {
        let wanted = self.clerk.answers().filter(|(order, _)| order.number > self.void && order.search == search);
        wanted.last().map(|(_, draft)| draft)
    }
}
