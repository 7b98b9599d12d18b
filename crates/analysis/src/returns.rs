//! The values that a pass has found, and the returns that follow from them along its path.

use plyscope_core::{Event, Scope, Tree, ValueSource};

use crate::Moment;

/// A value that waits to be backed up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Supply {
    /// Its node's place on the path.
    pub(crate) index: usize,
    pub(crate) value: f64,
    pub(crate) source: ValueSource,
    /// The position after its event.
    pub(crate) position: usize,
}

/// The values that the next run of backups is to carry, the deepest last.
#[derive(Default)]
pub(crate) struct Supplies {
    pub(crate) pending: Vec<Supply>,
    is_backing_up: bool,
}

impl Supplies {
    /// Whether `event` is the first after a run of backups, or ends the pass.
    pub(crate) fn are_spent_by(&self, event: &Event) -> bool {
        match event {
            Event::Backup(_) => false,
            Event::PassEnd | Event::PassBegin | Event::Begin(_) => true,
            _ => self.is_backing_up,
        }
    }

    /// Takes in an event that has been applied.
    pub(crate) fn take(&mut self, Moment { tree, event, position, .. }: Moment<'_>) {
        if self.are_spent_by(event) {
            self.pending.clear();
        }
        self.is_backing_up = matches!(event, Event::Backup(_));
        if let (&Event::Value { value, source, .. }, Some(index)) = (event, place_on_path(tree, tree.pass.focus)) {
            // A new leaf that turns out to be a dead end is valued again.
            self.pending.retain(|earlier| earlier.index < index);
            self.pending.push(Supply { index, value, source, position });
        }
    }
}

/// Where the node in `slot` stands on the path of the pass, whose slots rise.
pub(crate) fn place_on_path(tree: &Tree, slot: usize) -> Option<usize> {
    tree.pass.path.binary_search(&slot).ok()
}

/// Takes the sum of some returns across a move, given the sum of their rewards for it and the discount.
pub(crate) type Crossing = fn(rewards: f64, discount: f64, later: f64) -> f64;

pub(crate) const RIGHTLY: Crossing = |rewards, discount, later| rewards + discount * later;

/// For each place on the path, the sum and the count of the returns that its statistics are owed. `crossing` says how
/// the move that leads to a place is crossed.
pub(crate) fn owed(tree: &Tree, supplies: &[Supply], crossing: impl Fn(usize) -> Crossing) -> Vec<(f64, u32)> {
    let (mut owed, mut supplies) = (vec![(0.0, 0); tree.pass.path.len()], supplies.iter().rev().peekable());
    let (mut total, mut count) = (0.0, 0);
    for (index, &slot) in tree.pass.path.iter().enumerate().rev() {
        if let Some(supply) = supplies.next_if(|supply| supply.index == index) {
            (total, count) = (total + supply.value, count + 1);
        }
        let own = total;
        // No move lies between a state and its chance node.
        if !tree.is_halfway(slot) {
            total = crossing(index)(f64::from(count) * tree.nodes()[slot].reward, tree.discount, total);
        }
        owed[index] = (if tree.stat(slot).scope == Scope::Action { total } else { own }, count);
    }
    owed
}

/// Whether two numbers that were worked out in different orders are the same.
pub(crate) fn agree(a: f64, b: f64, precision: f64) -> bool {
    a == b || (a - b).abs() <= precision * (1.0 + a.abs().min(b.abs()))
}
