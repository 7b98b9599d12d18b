//! The search behind MCTS, Shoot Tree Search and shooting. [`Search::pass`] is the loop, each of its steps has a file,
//! and [`Settings`] says what each does. All values are the searching player's, and an opponent minimises them.

mod authors;
mod backup;
#[cfg(test)]
mod chance_tests;
mod choose;
mod evaluate;
mod expand;
mod interventions;
mod outcome;
mod select;
mod settings;
mod space;
mod store;
#[cfg(test)]
mod tests;

use std::{any::Any, collections::VecDeque, time::Instant};

use plyscope_core::{
    Action, Begin, Decision, Effort, Environment, Estimator, Event, Numbering, Observer, Pace, Planner, Player, Rng,
    Scope, SearchError,
};
use space::Embedding;
use store::{NONE, Store};

use crate::chance::{ChanceEvent, ChanceRule, Method};

pub(crate) use settings::{
    Budget, Chance, Children, ChooseBy, Noise, Pick, Prior, RolloutPolicy, Rollouts, Rules, Settings, Space, Update,
};

const ROOT: usize = 0;

/// A node of the current pass.
#[derive(Clone, Copy, Debug)]
struct Visit {
    node: usize,
    /// The value that it gives to the backup.
    leaf_value: Option<f64>,
}

/// What the planner keeps from move to move.
pub(super) struct TreeSearch<E: Environment> {
    settings: Settings,
    estimator: Box<dyn Estimator<E>>,
    store: Store<E::State>,
    has_chance: bool,
    has_opponent: bool,
    /// Absent without chance, or where states have no distances.
    embedding: Option<Embedding>,
    /// The moves of the real game so far.
    moves: u32,
    /// The node that the real game has moved to.
    next_root: Option<usize>,
    effort: Effort,
    effort_to_solve: Option<Effort>,
    path: Vec<Visit>,
    /// How often this search has selected each of the root's children.
    picks: Vec<u32>,
    /// The paths from the root that a what-if forces passes to follow, each with its remaining passes.
    forced_paths: VecDeque<(Vec<usize>, u32)>,
    // Buffers, reused so that an expansion does not allocate.
    actions: Vec<Action>,
    unvalued: Vec<E::State>,
    values: Vec<f64>,
    rewards: Vec<f64>,
}

impl<E: Environment> TreeSearch<E> {
    pub(super) fn new(
        env: &E,
        mut settings: Settings,
        mut estimator: Box<dyn Estimator<E>>,
    ) -> Result<Self, SearchError> {
        let traits = env.traits();
        let has_chance = traits.chance;
        let has_opponent = traits.players > 1;
        let refuse = |cause: String| Err(SearchError::Unsuited(cause));
        let obstacles = [
            (traits.players > 2, "more than two players"),
            (traits.simultaneous, "moves made at once. `blo` and `dpuct` can"),
            (traits.fog, "fog"),
        ];
        if let Some((_, what)) = obstacles.iter().find(|(present, _)| *present) {
            return refuse(format!("this planner cannot search a world with {what}"));
        }
        if has_chance || has_opponent {
            settings.rules = Rules::Paper;
        }
        let has_points = has_chance && (traits.distance || settings.chance.space != Space::State);
        if has_chance && !has_points && matches!(settings.chance.method, Method::Refining(_)) {
            return refuse("this world's states have no coordinates, so refining needs another `space`".into());
        }
        let embedding = has_points.then(|| Embedding::new(&settings.chance, settings.discount, env, &mut *estimator));
        if has_chance {
            settings.adapt_to_chance();
        }
        if has_opponent {
            (settings.avoid_loops, settings.reuse) = (false, false);
        }
        let scope = if settings.children == Children::StateValues { Scope::State } else { Scope::Action };
        if settings.rules == Rules::Authors && scope != Scope::State {
            return refuse("`rules=authors` keeps its statistics by state, so it needs `children=state-values`".into());
        }
        Ok(Self {
            settings,
            estimator,
            store: Store::new(scope),
            has_chance,
            has_opponent,
            embedding: embedding.transpose()?,
            moves: 0,
            next_root: None,
            effort: Effort::default(),
            effort_to_solve: None,
            path: Vec::new(),
            picks: Vec::new(),
            forced_paths: VecDeque::new(),
            actions: Vec::new(),
            unvalued: Vec::new(),
            values: Vec::new(),
            rewards: Vec::new(),
        })
    }

    fn rule(&self) -> ChanceRule {
        let Chance { method, metric, space, merges_ends, .. } = self.settings.chance;
        let space = match space {
            Space::State => "the state",
            Space::Hidden => "the hidden layer",
            Space::ActionValues => "the action values",
        };
        let axes = self.embedding.as_ref().map(|embedding| embedding.axes.clone()).unwrap_or_default();
        ChanceRule { method, metric, space: space.into(), axes, merges_ends }
    }
}

impl<E: Environment, O: Observer> Planner<E, O> for TreeSearch<E> {
    fn plan(
        &mut self,
        env: &E,
        state: &E::State,
        player: Player,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let started = Instant::now();
        let mut search = Search { tree: self, env, player, rng, observer };
        search.begin(state)?;
        let budget = search.tree.settings.budget.extended(plyscope_core::interventions::extra_passes(search.observer));
        let mut passes = 0u32;
        let mut spent = 0;
        while !search.tree.store.nodes[ROOT].terminal {
            if !search.take_forced_paths(passes)? {
                if !budget.allows(spent, started) {
                    break;
                }
                spent += 1;
            }
            if search.observer.cancelled() {
                return Err(SearchError::Cancelled);
            }
            passes = passes.wrapping_add(1);
            search.tree.effort.passes += 1;
            search.observer.emit(|| Event::PassBegin);
            search.enter(ROOT);
            let pass = if search.tree.settings.rules == Rules::Authors { search.authors_pass() } else { search.pass() };
            search.leave_path();
            pass?;
            search.observer.emit(|| Event::PassEnd);
        }
        search.check_forced_paths(passes)?;
        Ok(search.choose())
    }

    fn played(&mut self, action: Action) {
        self.moves += 1;
        let nodes = &self.store.nodes;
        let child = |root: usize| nodes[root].children().find(|&child| nodes[child].action == action);
        self.next_root = self.next_root.and_then(child);
    }

    fn numbering(&self) -> Numbering {
        self.store.numbering()
    }

    fn take_over(&mut self, numbering: Numbering) {
        self.store.restart(numbering);
        self.next_root = None;
    }

    fn reusable_state(&mut self) -> Option<&mut dyn Any> {
        Some(self)
    }

    fn inherit(&mut self, reusable_state: &mut dyn Any, same_estimator: bool) {
        let Some(earlier) = reusable_state.downcast_mut::<Self>() else { return };
        (self.moves, self.effort, self.effort_to_solve) = (earlier.moves, earlier.effort, earlier.effort_to_solve);
        if same_estimator && self.settings.builds_same_tree(&earlier.settings) {
            std::mem::swap(&mut self.store, &mut earlier.store);
            self.next_root = earlier.next_root;
        }
    }

    fn hindsight(&self, state: &E::State) -> Option<f64> {
        let store = Some(&self.store).filter(|store| store.scope == Scope::State && !self.has_opponent)?;
        store.stats.get(store.known[store.states.get_index_of(state)?].stat as usize)?.mean()
    }
}

/// One search under way.
struct Search<'a, E: Environment, O> {
    tree: &'a mut TreeSearch<E>,
    env: &'a E,
    player: Player,
    rng: &'a mut Rng,
    observer: &'a mut O,
}

impl<E: Environment, O: Observer> Search<'_, E, O> {
    fn begin(&mut self, state: &E::State) -> Result<(), SearchError> {
        self.tree.picks.clear();
        let link = self.set_root(state)?;
        let tree = &*self.tree;
        let env = self.env;
        let agent = self.player;
        self.observer.emit(|| {
            let Settings { discount, formula, avoid_loops, pace, .. } = tree.settings;
            let root = tree.describe(env, ROOT, link);
            Event::Begin(Box::new(Begin { agent, root, discount, formula, avoids_loops: avoid_loops, pace }))
        });
        if tree.has_chance {
            self.observer.emit(|| Event::payload(ChanceEvent::Rule(tree.rule())));
        }
        self.reset_means();
        self.make_deferred_children(ROOT)?;
        let root = self.tree.store.nodes[ROOT];
        if root.is_expanded() {
            self.add_root_noise();
            self.forbid_at_root();
        } else if self.tree.settings.pace != Pace::Expansions && !root.terminal {
            // This budget counts rollouts or outcomes, so expanding the root does not use up a pass.
            self.enter(ROOT);
            let expanded = self.expand(ROOT);
            self.leave_path();
            expanded?;
        }
        Ok(())
    }

    /// One pass: select a leaf, expand it, evaluate it, and back the value up. With a horizon above 1 it goes on down
    /// from that leaf before it backs up, which is Shoot Tree Search.
    fn pass(&mut self) -> Result<(), SearchError> {
        for _ in 0..self.tree.settings.horizon {
            let Some(leaf) = self.select_leaf()? else {
                self.evaluate_dead_end();
                break;
            };
            let can_go_on = self.expand_leaf(leaf)?;
            self.evaluate(leaf)?;
            if !can_go_on {
                break;
            }
        }
        self.back_up();
        Ok(())
    }

    /// The node at the end of the pass's path.
    #[inline]
    fn last_node(&self) -> usize {
        self.tree.path.last().map_or(ROOT, |visit| visit.node)
    }

    /// +1 if the searching player acts at `node`, and −1 if the opponent does.
    #[inline]
    fn sign(&self, node: usize) -> f64 {
        if self.tree.has_opponent { self.env.turn(self.tree.store.state(node)).sign_for(self.player) } else { 1.0 }
    }

    fn enter(&mut self, node: usize) {
        self.tree.path.push(Visit { node, leaf_value: None });
        self.mark_on_path(node);
    }

    fn mark_on_path(&mut self, node: usize) {
        let store = &mut self.tree.store;
        if let Some(known) = store.known.get_mut(store.nodes[node].state as usize) {
            known.on_path = node as u32;
        }
    }

    fn leave_path(&mut self) {
        let store = &mut self.tree.store;
        for visit in self.tree.path.drain(..) {
            if let Some(known) = store.known.get_mut(store.nodes[visit.node].state as usize) {
                known.on_path = NONE;
            }
        }
    }
}
