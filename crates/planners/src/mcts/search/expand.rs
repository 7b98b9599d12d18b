//! Expand: how nodes enter the tree, and where their statistics come from.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Children, NONE, ROOT, Search, Settings, TreeSearch};
use plyscope_core::{
    Action, Environment, Estimator, Event, NewNode, Observer, Outcome, Player, Rng, Scope, SearchError, StatLink,
    StateBytes, Turn, encode_state,
    interventions::overridden,
    random::{dirichlet, softmax},
};

type Links = SmallVec<[StatLink; 4]>;

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// Makes `state` the root, with the subtree of the move just played if that is kept.
    pub(super) fn set_root(&mut self, state: &E::State) -> Result<StatLink, SearchError> {
        let tree = &mut *self.tree;
        let held = tree.store.states.get_index_of(state).map(|index| index as u32);
        let reached = tree.next_root.into_iter().flat_map(|node| [node].into_iter().chain(tree.store.outcomes(node)));
        let kept = reached.filter(|_| tree.settings.reuse).find(|&node| Some(tree.store.nodes[node].state) == held);
        tree.next_root = Some(ROOT);
        if let Some(node) = kept {
            tree.store.keep_subtree(node);
            tree.store.nodes[ROOT].reward = 0.0;
        } else {
            // Drop the table: its values may be from the opponent's side, and under chance nothing is shared.
            if tree.has_opponent || tree.has_chance {
                tree.store.restart(tree.store.numbering());
            }
            tree.store.nodes.clear();
            tree.store.add_node(0, 1.0);
            self.place(ROOT, state.clone(), 0.0);
        }
        let store = &mut self.tree.store;
        if E::IS_REMOTE {
            store.drop_unused_states();
        }
        if store.scope == Scope::Action {
            // No action leads to a root, so it counts the returns of its state.
            store.nodes[ROOT].stat = store.add_stat(None);
            Ok(StatLink::Fresh { scope: Scope::State, estimate: None })
        } else if kept.is_some() {
            Ok(StatLink::Shared(store.stat_id(store.nodes[ROOT].stat)))
        } else {
            Ok(self.link_states(ROOT..ROOT + 1)?[0])
        }
    }

    /// Expands the leaf at the end of the path, unless it is terminal or at the depth limit. Says whether it did.
    pub(super) fn expand_leaf(&mut self, leaf: usize) -> Result<bool, SearchError> {
        self.reach(leaf);
        let nodes_per_move = 1 + usize::from(self.tree.has_chance);
        let depth = (self.tree.path.len() - 1) / nodes_per_move;
        if self.tree.store.nodes[leaf].terminal || self.tree.settings.depth_limit.is_some_and(|limit| depth >= limit) {
            return Ok(false);
        }
        self.expand(leaf).map(|()| true)
    }

    /// Gives `node` a child for each legal action.
    ///
    /// Plain UCT never revisits most leaves, so without an observer their children are counted now and created later.
    pub(super) fn expand(&mut self, node: usize) -> Result<(), SearchError> {
        let TreeSearch { store, settings, effort, actions, .. } = &mut *self.tree;
        effort.expansions += 1;
        if !O::WATCHES && node != ROOT && settings.can_defer_children() {
            let state = store.state(node);
            let mut count = 0;
            self.env.pick_action(state, mover(self.env, state, self.player), actions, |all| {
                count = all;
                0
            });
            store.nodes[node].child_count = count as u32;
            if count > 0 {
                return Ok(());
            }
        }
        self.make_children(node)
    }

    /// Creates the children of `node` if [`Self::expand`] deferred them.
    #[inline]
    pub(super) fn make_deferred_children(&mut self, node: usize) -> Result<(), SearchError> {
        let node_itself = &self.tree.store.nodes[node];
        if !O::WATCHES && !node_itself.is_expanded() && node_itself.child_count > 0 {
            self.make_children(node)
        } else {
            Ok(())
        }
    }

    fn make_children(&mut self, node: usize) -> Result<(), SearchError> {
        let sign = self.sign(node);
        let tree = &mut *self.tree;
        let settings = &tree.settings;
        let state = tree.store.state(node);
        tree.actions.clear();
        self.env.actions(state, mover(self.env, state, self.player), &mut tree.actions);

        let estimates = if settings.children == Children::ActionValues {
            Some(tree.estimator.action_values(self.env, state, &tree.actions, settings.discount, self.rng)?)
        } else {
            None
        };
        let priors =
            priors(&mut *tree.estimator, settings, self.env, state, &tree.actions, estimates.as_deref(), self.rng)?;
        let children = tree.store.add_children(node, &tree.actions, &priors, tree.has_chance);

        // Loop avoidance must know where each action leads, even where the values need not.
        if settings.children == Children::StateValues || settings.avoid_loops {
            self.play_each(node, children.clone());
        }
        let links = match self.tree.store.scope {
            Scope::State => self.link_states(children.clone())?,
            Scope::Action if !O::WATCHES && self.tree.settings.are_children_bare() => {
                self.tree.store.link_bare(children.clone());
                Links::new()
            }
            Scope::Action => self.link_actions(node, sign, &estimates.unwrap_or_default()),
        };
        let tree = &*self.tree;
        let env = self.env;
        self.observer.emit(|| Event::Expand {
            node: tree.store.nodes[node].id,
            children: children.zip(links).map(|(child, link)| tree.describe(env, child, link)).collect(),
        });
        if node == ROOT {
            self.add_root_noise();
            self.forbid_at_root();
        }
        Ok(())
    }

    /// Plays the action of the pass's last node in the model, if that has been put off until now.
    fn reach(&mut self, node: usize) {
        if let [.., parent, _] = self.tree.path[..]
            && self.tree.store.nodes[node].state == NONE
        {
            self.play(parent.node, node);
            let tree = &*self.tree;
            let env = self.env;
            self.observer.emit(|| Event::Reach { node: tree.store.nodes[node].id, outcome: tree.outcome(env, node) });
            self.mark_on_path(node);
        }
    }

    pub(super) fn add_root_noise(&mut self) {
        let Some(noise) = self.tree.settings.noise else { return };

        let nodes = &mut self.tree.store.nodes;
        let id = nodes[ROOT].id;
        let children = nodes[ROOT].children();
        let shares = dirichlet(noise.alpha, children.len(), self.rng);
        let children = &mut nodes[children];
        for (child, share) in children.iter_mut().zip(shares) {
            child.prior = ((1.0 - noise.share) * f64::from(child.prior) + noise.share * share) as f32;
        }
        self.observer.emit(|| Event::Priors { node: id, priors: children.iter().map(|child| child.prior).collect() });
    }

    fn play(&mut self, parent: usize, child: usize) {
        let store = &self.tree.store;
        let step = self.env.step(store.state(parent), &[store.nodes[child].action], self.rng);
        self.place(child, step.state, step.rewards[usize::from(self.player)]);
    }

    /// Plays the actions that have just been listed at `parent`.
    fn play_each(&mut self, parent: usize, children: Range<usize>) {
        if !E::IS_REMOTE {
            return children.for_each(|child| self.play(parent, child));
        }
        let steps = self.env.step_each(self.tree.store.state(parent), &self.tree.actions, self.rng);
        for (child, step) in children.zip(steps) {
            self.place(child, step.state, step.rewards[usize::from(self.player)]);
        }
    }

    pub(super) fn place(&mut self, node: usize, state: E::State, reward: f64) {
        let tree = &mut *self.tree;
        let terminal = self.env.turn(&state) == Turn::Over;
        let solved = terminal && self.env.is_solved(&state);
        let before = tree.store.states.len();
        let state = tree.store.intern(state);
        let node = &mut tree.store.nodes[node];
        (node.state, node.reward, node.terminal) = (state, reward, terminal);
        tree.effort.states += (tree.store.states.len() - before) as u64;
        if solved {
            tree.effort_to_solve.get_or_insert(tree.effort);
        }
    }

    /// Gives each node the statistics of its state. States that the table lacks are valued in one batch.
    fn link_states(&mut self, nodes: Range<usize>) -> Result<Links, SearchError> {
        let TreeSearch { store, settings, estimator, unvalued, values, .. } = &mut *self.tree;
        unvalued.clear();
        let mut links = Links::new();
        for node in nodes.clone() {
            let state = store.nodes[node].state as usize;
            let mut stat = store.known[state].stat;
            if stat == NONE {
                stat = store.add_stat(Some(0.0));
                links.push(StatLink::Fresh { scope: Scope::State, estimate: Some(0.0) });
                if settings.transpositions {
                    store.known[state].stat = stat;
                }
                if !store.nodes[node].terminal {
                    unvalued.push(store.states[state].clone());
                }
            } else {
                links.push(StatLink::Shared(store.stat_id(stat)));
            }
            store.nodes[node].stat = stat;
        }
        values.clear();
        if !unvalued.is_empty() {
            estimator.values(self.env, unvalued, values)?;
        }
        let mut values = values.iter().zip(&*unvalued).map(|(value, state)| {
            let estimate = self.env.turn(state).sign_for(self.player) * value;
            overridden(self.observer, state, None, estimate).unwrap_or(estimate)
        });
        for (node, link) in store.nodes[nodes].iter().zip(&mut links) {
            if let StatLink::Fresh { estimate, .. } = link
                && !node.terminal
                && let Some(value) = values.next()
            {
                *estimate = Some(value);
                store.stats[node.stat as usize].sum = value;
            }
        }
        Ok(links)
    }

    /// Gives each child of `parent` the statistics of its action, which the table shares among equal parents.
    fn link_actions(&mut self, parent: usize, sign: f64, estimates: &[f64]) -> Links {
        let TreeSearch { store, settings, .. } = &mut *self.tree;
        let state = store.nodes[parent].state as usize;
        let shared = store.known[state].stat;
        if settings.transpositions && shared == NONE {
            store.known[state].stat = store.stats.len() as u32;
        }
        let children = store.nodes[parent].children().enumerate();
        let link = |(index, child): (usize, usize)| {
            if shared != NONE {
                store.nodes[child].stat = shared + index as u32;
                return StatLink::Shared(store.stat_id(shared + index as u32));
            }
            let estimate = (settings.children == Children::ActionValues).then(|| {
                let action = store.nodes[child].action;
                let value = sign * estimates[index];
                overridden(self.observer, &store.states[state], Some(action), value).unwrap_or(value)
            });
            store.nodes[child].stat = store.add_stat(estimate);
            StatLink::Fresh { scope: Scope::Action, estimate }
        };
        children.map(link).collect()
    }
}

impl<E: Environment> TreeSearch<E> {
    pub(super) fn describe(&self, env: &E, node: usize, stat: StatLink) -> NewNode {
        let held = &self.store.nodes[node];
        let open =
            || Outcome { state: StateBytes::new(), reward: 0.0, turn: Turn::Chance, solved: false, repeats: None };
        let outcome = held.is_chance.then(open).or_else(|| (held.state != NONE).then(|| self.outcome(env, node)));
        NewNode { id: held.id, action: held.action, prior: held.prior, stat, outcome }
    }

    fn outcome(&self, env: &E, node: usize) -> Outcome {
        let state = self.store.state(node);
        Outcome {
            state: encode_state(state),
            reward: self.store.nodes[node].reward,
            turn: env.turn(state),
            solved: env.is_solved(state),
            repeats: self.store.repeated(node).map(|ancestor| self.store.nodes[ancestor].id),
        }
    }
}

/// Who picks an action in `state`, in a search by `player`.
pub(super) fn mover<E: Environment>(env: &E, state: &E::State, player: Player) -> Player {
    if let Turn::Player(mover) = env.turn(state) { mover } else { player }
}

/// The softmax of the estimator's logits, or without a temperature the uniform prior. `values` are those of the
/// actions, if they are known already.
pub(super) fn priors<E: Environment>(
    estimator: &mut dyn Estimator<E>,
    settings: &Settings,
    env: &E,
    state: &E::State,
    actions: &[Action],
    values: Option<&[f64]>,
    rng: &mut Rng,
) -> Result<SmallVec<[f64; 32]>, SearchError> {
    let Some(temperature) = settings.prior_temperature else {
        return Ok(SmallVec::from_elem(1.0 / actions.len() as f64, actions.len()));
    };
    let mut priors: SmallVec<_> = match (estimator.logits(env, state, actions)?, values) {
        (Some(logits), _) => logits.into(),
        (None, Some(values)) => values.into(),
        (None, None) => estimator.action_values(env, state, actions, settings.discount, rng)?.into(),
    };
    softmax(&mut priors, temperature);
    Ok(priors)
}
