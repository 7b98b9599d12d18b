//! What a what-if does to the search.

use super::{NONE, ROOT, Search, TreeSearch};
use plyscope_core::{
    Environment, Event, ForcedPath, Observer, Override, Scope, SearchError, WhatIfEvent, decode_state,
    interventions::Interventions,
};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    fn emit_what_if(&mut self, event: WhatIfEvent) {
        self.observer.emit(|| Event::WhatIf(event));
    }

    fn forbid(&mut self, node: usize) {
        let node = &mut self.tree.store.nodes[node];
        if !std::mem::replace(&mut node.is_forbidden, true) {
            let node = node.id;
            self.emit_what_if(WhatIfEvent::Forbid { node });
        }
    }

    pub(super) fn forbid_at_root(&mut self) {
        let Some(Interventions { forbidden, .. }) = self.observer.interventions() else { return };
        let nodes = &self.tree.store.nodes;
        let named: Vec<_> = nodes[ROOT].children().filter(|&child| forbidden.contains(&nodes[child].action)).collect();
        named.into_iter().for_each(|child| self.forbid(child));
    }

    /// Applies the what-if's value overrides to statistics kept from earlier searches.
    pub(super) fn reset_means(&mut self) {
        let Some(interventions) = self.observer.interventions() else { return };
        let resets = interventions.overrides.iter().filter(|value_override| value_override.resets);
        let resets: Vec<_> =
            resets.map(|value_override| (self.tree.stats_of(value_override), value_override.value)).collect();
        for (stats, value) in resets {
            for index in stats {
                let stat = &mut self.tree.store.stats[index as usize];
                if stat.mean().is_some_and(|mean| mean != value) {
                    stat.sum = value * stat.visits as f64;
                    self.emit_what_if(WhatIfEvent::Revalue { stat: self.tree.store.stat_id(index), value });
                }
            }
        }
    }

    /// Queues the forced paths that start after this many `passes`. Returns whether the next pass is forced.
    pub(super) fn take_forced_paths(&mut self, passes: u32) -> Result<bool, SearchError> {
        let Some(interventions) = self.observer.interventions() else { return Ok(false) };
        let due: Vec<_> =
            interventions.forced_paths.iter().filter(|forced_path| forced_path.after == passes).copied().collect();
        for forced_path in due {
            let path = self.tree.path_to(&forced_path)?;
            match (forced_path.passes, path.last()) {
                (Some(passes), _) => self.tree.forced_paths.push_front((path, passes)),
                (None, Some(&node)) => self.forbid(node),
                (None, None) => {}
            }
        }
        self.tree.forced_paths.retain(|(_, left)| *left > 0);
        Ok(self.tree.forced_paths.front_mut().map(|(_, left)| *left -= 1).is_some())
    }

    /// Fails if a forced path was due after a pass that the search never reached.
    pub(super) fn check_forced_paths(&self, passes: u32) -> Result<(), SearchError> {
        let mut forced_paths =
            self.observer.interventions().into_iter().flat_map(|interventions| &interventions.forced_paths);
        forced_paths.find(|forced_path| forced_path.after > passes).map_or(Ok(()), |ForcedPath { after, .. }| {
            Err(SearchError::Unsuited(format!("a what-if follows pass {after}, and this search has {passes}")))
        })
    }

    /// The next node of the forced path, if this pass follows one.
    #[inline]
    pub(super) fn forced_step(&self) -> Option<usize> {
        self.tree.forced_paths.front().filter(|_| O::WATCHES)?.0.get(self.tree.path.len()).copied()
    }
}

impl<E: Environment> TreeSearch<E> {
    fn stats_of(&self, value_override: &Override) -> Vec<u32> {
        let store = &self.store;
        let Some(state) =
            decode_state::<E::State>(&value_override.state).and_then(|state| store.states.get_index_of(&state))
        else {
            return Vec::new();
        };
        let holders = store.nodes.iter().filter(|node| node.state as usize == state);
        match (value_override.action, store.scope) {
            (Some(action), _) => {
                let moves = holders.flat_map(|node| &store.nodes[node.children()]);
                moves.filter(|child| child.action == action).map(|child| child.stat).collect()
            }
            (None, Scope::State) => {
                holders.map(|node| node.stat).chain([store.known[state].stat]).filter(|&stat| stat != NONE).collect()
            }
            (None, Scope::Action) => Vec::new(),
        }
    }

    /// The nodes from the root to that of `forced_path`.
    fn path_to(&self, &ForcedPath { after, node: id, .. }: &ForcedPath) -> Result<Vec<usize>, SearchError> {
        let (store, mut parents) = (&self.store, vec![None; self.store.nodes.len()]);
        let missing = || {
            SearchError::Unsuited(format!("a what-if names node {}, which is not in the tree after pass {after}", id.0))
        };
        let node = store.nodes.iter().position(|node| node.id == id).ok_or_else(missing)?;
        for parent in 0..node {
            for child in store.nodes[parent].children().chain(store.outcomes(parent)) {
                parents[child] = Some(parent);
            }
        }
        let mut path: Vec<_> = std::iter::successors(Some(node), |&node| parents[node]).collect();
        path.reverse();
        Ok(path)
    }
}
