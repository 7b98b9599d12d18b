//! Update: when values are backed up, and to which statistics.

use super::{ROOT, Rules, Search, Update};
use crate::{Backup, Environment, Event, Observer, Scope};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// Runs after each leaf is valued, and says whether the pass is over.
    pub(super) fn update_at_leaf(&mut self, value: f64, at_horizon: bool, cannot_go_on: bool) -> bool {
        match self.tree.settings.rules {
            Rules::Paper => {
                let is_over = at_horizon || cannot_go_on;
                if is_over {
                    self.sweep();
                }
                is_over
            }
            // They back up leaf by leaf, so a terminal state met before the horizon counts twice.
            Rules::Authors => {
                if !at_horizon && self.tree.settings.update == Update::Aggregate {
                    self.back_up_above(value);
                }
                if cannot_go_on {
                    self.back_up_above(value);
                }
                cannot_go_on
            }
        }
    }

    pub(super) fn update_at_dead_end(&mut self, value: f64) {
        match (self.tree.settings.rules, self.tree.path.last()) {
            (Rules::Authors, Some(last)) => {
                self.add(last.node, value, 1, None);
                self.back_up_above(value);
            }
            _ => self.sweep(),
        }
    }

    /// The paper's backup: one sweep up the path, carrying the sum of one return for each value supplied below.
    fn sweep(&mut self) {
        let settings = &self.tree.settings;
        let (discount, last_only) = (settings.discount, settings.update == Update::Last);
        let (mut total, mut weight, mut reward_below) = (0.0, 0, None);
        for depth in (0..self.tree.path.len()).rev() {
            let visit = self.tree.path[depth];
            if self.tree.store.nodes[visit.node].is_chance {
                // The returns have crossed its outcome's edge, and no other move lies between it and its parent.
                self.add(visit.node, total, weight, reward_below.take());
                continue;
            }
            if let Some(value) = visit.supplies.filter(|_| weight == 0 || !last_only) {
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

    /// The authors' backup: one return for each node above the path's last, which itself gets nothing.
    pub(super) fn back_up_above(&mut self, mut value: f64) {
        for depth in (1..self.tree.path.len()).rev() {
            let reward = self.tree.store.nodes[self.tree.path[depth].node].reward;
            value = reward + self.tree.settings.discount * value;
            self.add(self.tree.path[depth - 1].node, value, 1, Some(reward));
        }
    }

    /// `reward` is that of the edge which the returns have crossed since the last update, if they crossed one.
    #[inline]
    fn add(&mut self, node: usize, total: f64, weight: u32, reward: Option<f64>) {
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
