//! Back up: the pass's values go into the statistics along its path.

use plyscope_core::{Backup, Environment, Event, Observer, Scope};

use super::{ROOT, Search, Update};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// The paper's backup: one sweep up the path, carrying the sum of one return for each value supplied below.
    pub(super) fn back_up(&mut self) {
        let settings = &self.tree.settings;
        let discount = settings.discount;
        let last_only = settings.update == Update::Last;
        let mut total = 0.0;
        let mut weight = 0;
        let mut reward_below = None;
        for depth in (0..self.tree.path.len()).rev() {
            let visit = self.tree.path[depth];
            if self.tree.store.nodes[visit.node].is_chance {
                // The outcome's reward is already in the returns, and a chance node adds no move, so there is nothing
                // to discount.
                self.add(visit.node, total, weight, reward_below.take());
                continue;
            }
            if let Some(value) = visit.leaf_value.filter(|_| weight == 0 || !last_only) {
                total += value;
                weight += 1;
            }
            let reward = self.tree.store.nodes[visit.node].reward;
            let through_edge = f64::from(weight) * reward + discount * total;
            if self.tree.store.scope == Scope::Action && visit.node != ROOT && !self.tree.has_chance {
                self.add(visit.node, through_edge, weight, Some(reward));
            } else {
                self.add(visit.node, total, weight, reward_below.filter(|_| self.tree.store.scope == Scope::State));
            }
            (total, reward_below) = (through_edge, Some(reward));
        }
    }

    /// Adds `weight` returns that sum to `total` to a node's statistics. `reward` is for the event: it belongs to the
    /// edge that the returns crossed since the last update, if any.
    #[inline]
    pub(super) fn add(&mut self, node: usize, total: f64, weight: u32, reward: Option<f64>) {
        let tree = &mut *self.tree;
        let node = &tree.store.nodes[node];
        let stat = &mut tree.store.stats[node.stat as usize];
        stat.sum += total;
        stat.visits += u64::from(weight);
        self.observer.emit(|| {
            let (reward, discount) = reward.map_or((0.0, 1.0), |reward| (reward as f32, tree.settings.discount as f32));
            Event::Backup(Backup { node: node.id, total, weight, reward, discount, player: self.player })
        });
    }
}
