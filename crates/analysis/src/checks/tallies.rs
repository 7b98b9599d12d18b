//! What must hold of a finished tree, whose passes are not known: a node's returns are its children's and its own.

use plyscope_core::{
    Event, NodeId, Scope, Tree,
    format::{count, precise},
};
use rustc_hash::FxHashMap;

use super::{CheckContext, nodes::finite, rules};

/// Means are often kept in single precision, and updated many times.
const PRECISION: f64 = 1e-4;

/// The first estimates that the planner has reported in this search.
#[derive(Default)]
pub(crate) struct Estimates(FxHashMap<NodeId, f64>);

impl Estimates {
    pub(crate) fn check(&mut self, context: &mut CheckContext<'_>) {
        let tree = context.at.tree;
        match context.at.event {
            Event::Begin(_) => self.0.clear(),
            Event::Tally(tally) => {
                for entry in &tally.counts {
                    self.0.extend(entry.estimate.map(|estimate| (entry.node, estimate)));
                    if let Some(slot) = tree.slot(entry.node) {
                        finite(context, slot, "value", entry.total);
                    }
                }
                if let Some((parent, slot)) = tally.parent.and_then(|parent| Some((parent, tree.slot(parent)?))) {
                    sums(context, slot, self.0.get(&parent).copied());
                }
            }
            _ => {}
        }
    }
}

/// The sum of the returns that have come up to `slot` through its children. With `sign` −1 they change sides.
fn passed_up(tree: &Tree, slot: usize, sign: f64) -> f64 {
    let crosses = tree.stat(slot).scope == Scope::Action && !tree.is_chance(slot);
    let through = |child: usize| {
        let later = sign * tree.q(child).unwrap_or(0.0);
        tree.stat(child).visits as f64 * if crosses { tree.nodes()[slot].reward + tree.discount * later } else { later }
    };
    tree.children(slot).map(through).sum()
}

fn sums(context: &mut CheckContext<'_>, slot: usize, estimate: Option<f64>) {
    let tree = context.at.tree;
    let stat = *context.at.tree.stat(slot);
    let below = tree.children(slot).fold(0u64, |sum, child| sum.saturating_add(tree.stat(child).visits));
    let Some(leaf_visits) = stat.visits.checked_sub(below) else {
        return context.flag(rules::MORE_BELOW, slot, |narrator| {
            let [below, visits] = [below, stat.visits].map(count);
            format!("The children of {} have {below} visits, and it has {visits}.", narrator.node(slot))
        });
    };
    let returns = context.subject.game.traits().returns;
    let (low, high) = match (leaf_visits, estimate) {
        (0, _) => (0.0, 0.0),
        (1, Some(estimate)) => (estimate, estimate),
        _ if context.subject.game.is_foreign() => {
            (leaf_visits as f64 * returns.start(), leaf_visits as f64 * returns.end())
        }
        _ => return,
    };
    let slack = PRECISION * (stat.visits as f64 + stat.sum.abs());
    let fits = |sign| (low - slack..=high + slack).contains(&(stat.sum - passed_up(tree, slot, sign)));
    // A planner that reports no values has sums of 0.
    let has_values = tree.children(slot).chain([slot]).any(|node| tree.stat(node).sum != 0.0);
    if has_values && below > 0 && (stat.sum + passed_up(tree, slot, 1.0)).is_finite() && !fits(1.0) {
        context.flag(if fits(-1.0) { rules::FLIPPED_BACKUP } else { rules::WRONG_MEAN }, slot, |narrator| {
            let mean = precise(stat.sum / stat.visits as f64);
            let due = precise(passed_up(tree, slot, 1.0) / below as f64);
            let [visits, below] = [stat.visits, below].map(count);
            let node = narrator.node(slot);
            format!(
                "The mean of {node} is {mean} over {visits} visits, and the {below} through its children make {due}."
            )
        });
    }
}
