//! The pass of the authors' Sokoban planner (`rules=authors`), with the ways in which it departs from their paper.

use plyscope_core::{Environment, Observer, SearchError};

use super::{ROOT, Search, Settings, Update};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// It backs up after every leaf, and never into the leaf itself.
    pub(super) fn authors_pass(&mut self) -> Result<(), SearchError> {
        let Settings { horizon, update, dead_end, .. } = self.tree.settings;
        if !self.tree.store.nodes[ROOT].is_expanded() {
            return self.expand(ROOT);
        }
        let mut value = 0.0;
        for leaves in 1.. {
            let Some(leaf) = self.select_leaf()? else {
                self.evaluate_dead_end();
                value = dead_end;
                self.add(self.last_node(), value, 1, None);
                break;
            };
            // The last backup starts one edge below the last leaf that was valued.
            if leaves > horizon {
                break;
            }
            let can_go_on = self.expand_leaf(leaf)?;
            value = self.evaluate(leaf)?;
            // So a terminal state met before the horizon is backed up twice.
            if leaves < horizon && update == Update::Aggregate {
                self.back_up_above(value);
            }
            if !can_go_on {
                break;
            }
        }
        self.back_up_above(value);
        Ok(())
    }

    /// The authors' backup: one return for each node above the path's last, which itself gets nothing.
    fn back_up_above(&mut self, mut value: f64) {
        for depth in (1..self.tree.path.len()).rev() {
            let reward = self.tree.store.nodes[self.tree.path[depth].node].reward;
            value = reward + self.tree.settings.discount * value;
            self.add(self.tree.path[depth - 1].node, value, 1, Some(reward));
        }
    }
}
