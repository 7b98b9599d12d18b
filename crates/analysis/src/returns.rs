//! The values that a pass has found, and the returns that follow from them along its path.

use plyscope_core::{Event, Scope, Tree, ValueSource};

use crate::Moment;

/// A value that waits to be backed up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LeafValue {
    /// Its node's place on the path.
    pub(crate) index: usize,
    pub(crate) value: f64,
    pub(crate) source: ValueSource,
    /// The position after its event.
    pub(crate) position: usize,
}

/// The values that the next run of backups is to carry, the deepest last.
#[derive(Default)]
pub(crate) struct PendingValues {
    pub(crate) pending: Vec<LeafValue>,
    is_backing_up: bool,
}

impl PendingValues {
    /// Whether `event` is the first after a run of backups, or ends the pass.
    pub(crate) fn are_cleared_by(&self, event: &Event) -> bool {
        match event {
            Event::Backup(_) => false,
            Event::PassEnd | Event::PassBegin | Event::Begin(_) => true,
            _ => self.is_backing_up,
        }
    }

    /// Takes in an event that has been applied.
    pub(crate) fn take(&mut self, Moment { tree, event, position, .. }: Moment<'_>) {
        if self.are_cleared_by(event) {
            self.pending.clear();
        }
        self.is_backing_up = matches!(event, Event::Backup(_));
        if let (&Event::Value { value, source, .. }, Some(index)) = (event, place_on_path(tree, tree.pass.focus)) {
            // A new leaf that turns out to be a dead end is valued again.
            self.pending.retain(|earlier| earlier.index < index);
            self.pending.push(LeafValue { index, value, source, position });
        }
    }
}

/// Where the node in `slot` stands on the path of the pass, whose slots rise.
pub(crate) fn place_on_path(tree: &Tree, slot: usize) -> Option<usize> {
    tree.pass.path.binary_search(&slot).ok()
}

/// Backs a sum of returns up through one move, given the sum of that move's rewards and the discount.
pub(crate) type BackupStep = fn(rewards: f64, discount: f64, later: f64) -> f64;

pub(crate) const CORRECT_STEP: BackupStep = |rewards, discount, later| rewards + discount * later;

/// For each node of the path, the sum and the count of the returns that should be backed up to it. `step` gives the
/// backup rule for the move into the node at each index.
pub(crate) fn expected_returns(
    tree: &Tree,
    values: &[LeafValue],
    step: impl Fn(usize) -> BackupStep,
) -> Vec<(f64, u32)> {
    let (mut sums, mut values) = (vec![(0.0, 0); tree.pass.path.len()], values.iter().rev().peekable());
    let mut total = 0.0;
    let mut count = 0;
    for (index, &slot) in tree.pass.path.iter().enumerate().rev() {
        if let Some(leaf) = values.next_if(|leaf| leaf.index == index) {
            (total, count) = (total + leaf.value, count + 1);
        }
        let from_state = total;
        // No move lies between a state and its chance node.
        if !tree.is_afterstate(slot) {
            total = step(index)(f64::from(count) * tree.nodes()[slot].reward, tree.discount, total);
        }
        sums[index] = (if tree.stat(slot).scope == Scope::Action { total } else { from_state }, count);
    }
    sums
}

/// Whether two numbers that were worked out in different orders are the same.
pub(crate) fn agree(a: f64, b: f64, precision: f64) -> bool {
    a == b || (a - b).abs() <= precision * (1.0 + a.abs().min(b.abs()))
}
