//! The search: take the open node of lowest f, and expand it.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
    ops::Range,
};

use plyscope_core::{
    Action, Begin, Choice, Decision, Effort, Environment, Estimator, Event, Formula, NewNode, NodeId, Numbering,
    Observer, Outcome, Pace, Planner, Player, Rng, RootAction, Scope, SearchError, StatId, StatLink, Traits, Turn,
    WhatIfEvent, encode_state, interventions::extra_passes, value_of,
};
use rustc_hash::FxHashMap;

use super::{BestFirstEvent, BestFirstParams, Cost, data::sort_key};

struct Node<S> {
    state: S,
    parent: Option<usize>,
    children: Range<usize>,
    action: Action,
    reward: f64,
    /// The estimate of its state.
    value: f64,
    /// The rewards on the way to it, as they are and discounted, and the discount that it stands at.
    total: f64,
    discounted: f64,
    discount: f64,
    /// Nodes of one state share their statistics.
    stat: StatId,
    is_first_of_state: bool,
    is_open: bool,
    /// The passes through it.
    passes: u64,
}

pub(super) struct Search<E: Environment> {
    params: BestFirstParams,
    estimator: Box<dyn Estimator<E>>,
    is_puzzle: bool,
    highest_return: f64,
    /// The nodes of the latest search, whose ids count up from `first_id`.
    nodes: Vec<Node<E::State>>,
    first_id: u32,
    next_stat: u32,
    /// For each state, its node of lowest f or the one that was expanded. This is the closed list too.
    best_of_state: FxHashMap<E::State, usize>,
    /// By f and then by age. Nodes that have been replaced stay until they come first.
    open: BinaryHeap<Reverse<(i64, usize)>>,
    /// The end of the game that the latest search has found, and the node that the game has got to on the way there.
    goal: Option<usize>,
    root: usize,
    /// Whether a search has seen every state ahead, and no solution.
    is_unsolvable: bool,
    effort: Effort,
    effort_to_solve: Option<Effort>,
}

impl<E: Environment> Search<E> {
    pub(super) fn new(params: BestFirstParams, traits: &Traits, estimator: Box<dyn Estimator<E>>) -> Self {
        Self {
            params,
            estimator,
            is_puzzle: traits.puzzle,
            highest_return: Some(*traits.returns.end()).filter(|end| end.is_finite()).unwrap_or(0.0).max(0.0),
            nodes: Vec::new(),
            first_id: 0,
            next_stat: 0,
            best_of_state: FxHashMap::default(),
            open: BinaryHeap::new(),
            goal: None,
            root: 0,
            is_unsolvable: false,
            effort: Effort::default(),
            effort_to_solve: None,
        }
    }

    fn id(&self, index: usize) -> NodeId {
        NodeId(self.first_id + index as u32)
    }

    fn cost(&self, index: usize) -> Cost {
        let node = &self.nodes[index];
        let promise = node.total.max(0.0) + node.value;
        let g = promise - (node.discounted + node.discount * node.value);
        let h = self.highest_return - promise;
        let [g_weight, h_weight] = self.params.weights();
        Cost { node: self.id(index), g: g as f32, h: h as f32, f: g_weight * g + h_weight * h }
    }

    /// The node at `index` and its ancestors.
    fn way_up(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(index), |&index| self.nodes[index].parent)
    }

    fn describe(&self, env: &E, index: usize, stat: StatLink) -> NewNode {
        let node = &self.nodes[index];
        let ancestors = self.way_up(index).skip(1).take_while(|_| !node.is_first_of_state);
        let outcome = Outcome {
            state: encode_state(&node.state),
            reward: node.reward,
            turn: env.turn(&node.state),
            solved: env.is_solved(&node.state),
            repeats: ancestors.filter(|&above| self.nodes[above].stat == node.stat).map(|above| self.id(above)).next(),
        };
        let moves = node.parent.map_or(1, |parent| self.nodes[parent].children.len());
        NewNode { id: self.id(index), action: node.action, prior: 1.0 / moves as f32, stat, outcome: Some(outcome) }
    }

    fn describe_new(&self, env: &E, index: usize) -> NewNode {
        let node = &self.nodes[index];
        let fresh = StatLink::Fresh { scope: Scope::State, estimate: Some(node.value) };
        self.describe(env, index, if node.is_first_of_state { fresh } else { StatLink::Shared(node.stat) })
    }

    fn begin(&self, root: impl FnOnce() -> NewNode, agent: Player, observer: &mut impl Observer) {
        let discount = self.params.gamma;
        let [g_weight, h_weight] = self.params.weights();
        observer.emit(|| {
            let begin = Begin {
                agent,
                root: root(),
                discount,
                formula: Formula::Table,
                avoids_loops: true,
                pace: Pace::Expansions,
            };
            Event::Begin(Box::new(begin))
        });
        observer.emit(|| Event::payload(BestFirstEvent::Rule { g_weight, h_weight }));
    }

    fn forget(&mut self) {
        self.first_id += self.nodes.len() as u32;
        self.nodes.clear();
        self.best_of_state.clear();
        self.open.clear();
        self.goal = None;
        self.root = 0;
    }

    /// Adds a node below `parent`. The first of its state has no value yet.
    fn add(&mut self, parent: Option<usize>, action: Action, reward: f64, state: E::State) {
        let index = self.nodes.len();
        let known = *self.best_of_state.entry(state.clone()).or_insert(index);
        let is_first_of_state = known == index;
        let (stat, value) =
            self.nodes.get(known).map_or((StatId(self.next_stat), 0.0), |known| (known.stat, known.value));
        self.next_stat += u32::from(is_first_of_state);
        self.effort.states += u64::from(is_first_of_state);
        let (total, discounted, discount) =
            parent.map(|parent| &self.nodes[parent]).map_or((0.0, 0.0, 1.0), |parent| {
                (
                    parent.total + reward,
                    parent.discounted + parent.discount * reward,
                    parent.discount * self.params.gamma,
                )
            });
        self.nodes.push(Node {
            state,
            parent,
            children: 0..0,
            action,
            reward,
            value,
            total,
            discounted,
            discount,
            stat,
            is_first_of_state,
            is_open: false,
            passes: 0,
        });
    }

    fn push_open(&mut self, index: usize) {
        self.nodes[index].is_open = true;
        self.open.push(Reverse((sort_key(self.cost(index).f), index)));
    }

    fn first_open(&mut self) -> Option<usize> {
        while let Some(&Reverse((_, index))) = self.open.peek() {
            if self.nodes[index].is_open {
                return Some(index);
            }
            self.open.pop();
        }
        None
    }

    fn search(
        &mut self,
        env: &E,
        state: &E::State,
        player: Player,
        rng: &mut Rng,
        observer: &mut impl Observer,
    ) -> Result<(), SearchError> {
        self.forget();
        self.add(None, 0, 0.0, state.clone());
        self.nodes[0].value = value_of(&mut *self.estimator, env, state)?;
        self.push_open(0);
        self.begin(|| self.describe_new(env, 0), player, observer);
        observer.emit(|| Event::payload(BestFirstEvent::Open { costs: vec![self.cost(0)], replaced: Vec::new() }));

        let budget = if self.is_unsolvable { 1 } else { self.params.passes }.saturating_add(extra_passes(observer));
        for _ in 0..budget {
            if observer.cancelled() {
                return Err(SearchError::Cancelled);
            }
            let Some(index) = self.first_open() else { break };
            self.effort.passes += 1;
            self.nodes[index].passes = 1;
            observer.emit(|| Event::PassBegin);
            observer.emit(|| Event::payload(BestFirstEvent::Take { node: self.id(index) }));
            if env.turn(&self.nodes[index].state) == Turn::Over {
                self.goal = Some(index);
            } else {
                self.expand(env, index, player, rng, observer)?;
            }
            observer.emit(|| Event::PassEnd);
            if self.goal.is_some() {
                break;
            }
        }
        self.is_unsolvable |= self.is_puzzle && self.first_open().is_none() && observer.interventions().is_none();
        for index in (1..self.nodes.len()).rev() {
            let Node { parent, passes, .. } = self.nodes[index];
            self.nodes[parent.unwrap_or(0)].passes += passes;
        }
        Ok(())
    }

    fn expand(
        &mut self,
        env: &E,
        index: usize,
        player: Player,
        rng: &mut Rng,
        observer: &mut impl Observer,
    ) -> Result<(), SearchError> {
        self.nodes[index].is_open = false;
        self.effort.expansions += 1;
        let mut actions = Vec::new();
        env.actions(&self.nodes[index].state, player, &mut actions);
        let children = self.nodes.len()..self.nodes.len() + actions.len();
        for (&action, step) in actions.iter().zip(env.step_each(&self.nodes[index].state, &actions, rng)) {
            self.add(Some(index), action, step.rewards[usize::from(player)], step.state);
        }
        self.nodes[index].children = children.clone();
        self.evaluate(env, children.clone())?;
        observer.emit(|| Event::Expand {
            node: self.id(index),
            children: children.clone().map(|child| self.describe_new(env, child)).collect(),
        });

        let mut replaced = Vec::new();
        for child in children.clone() {
            let action = self.nodes[child].action;
            if index == 0 && observer.interventions().is_some_and(|asked| asked.forbidden.contains(&action)) {
                observer.emit(|| Event::WhatIf(WhatIfEvent::Forbid { node: self.id(child) }));
                // Another way may still lead to its state.
                self.best_of_state.retain(|_, known| *known != child);
            } else {
                replaced.extend(self.admit(env, child));
            }
        }
        observer.emit(|| {
            let costs = children.filter(|&child| self.nodes[child].is_open).map(|child| self.cost(child)).collect();
            Event::payload(BestFirstEvent::Open { costs, replaced })
        });
        Ok(())
    }

    /// Gives the new nodes their values, in one batch.
    fn evaluate(&mut self, env: &E, new: Range<usize>) -> Result<(), SearchError> {
        let nodes = &mut self.nodes[new];
        let is_unknown = |node: &&Node<E::State>| node.is_first_of_state && env.turn(&node.state) != Turn::Over;
        let (stats, states): (Vec<_>, Vec<_>) =
            nodes.iter().filter(is_unknown).map(|node| (node.stat, node.state.clone())).unzip();
        let mut values = Vec::with_capacity(states.len());
        if !states.is_empty() {
            self.estimator.values(env, &states, &mut values)?;
        }
        for node in nodes {
            if let Some(place) = stats.iter().position(|&stat| stat == node.stat) {
                node.value = values[place];
            }
        }
        Ok(())
    }

    /// Opens a new node, unless its state is closed or is open at no higher f. Gives the node that it replaces.
    fn admit(&mut self, env: &E, index: usize) -> Option<NodeId> {
        let state = &self.nodes[index].state;
        if env.is_solved(state) {
            self.effort_to_solve.get_or_insert(self.effort);
        } else if self.is_puzzle && env.turn(state) == Turn::Over {
            return None;
        }
        let known = *self.best_of_state.entry(state.clone()).or_insert(index);
        if known != index && !(self.nodes[known].is_open && self.cost(index).f < self.cost(known).f) {
            return None;
        }
        self.nodes[known].is_open = false;
        self.push_open(index);
        (known != index).then(|| {
            self.best_of_state.insert(self.nodes[index].state.clone(), index);
            self.id(known)
        })
    }

    /// The open node of lowest f under each child of the root that has one.
    fn first_open_by_move(&self) -> BTreeMap<usize, usize> {
        let mut first = BTreeMap::new();
        // A node comes after its parent, so one loop finds the root's child above each.
        let mut branches = vec![None; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            branches[index] =
                node.parent.and_then(|parent| if parent == self.root { Some(index) } else { branches[parent] });
            if let Some(branch) = branches[index].filter(|_| node.is_open) {
                let known = first.entry(branch).or_insert(index);
                if self.cost(index).f < self.cost(*known).f {
                    *known = index;
                }
            }
        }
        first
    }

    /// Heads for the end that it has found, or else for the first open node, or else for the node of lowest h.
    fn decide(&mut self, forbidden: &[Action]) -> Decision {
        let root = self.root;
        let first_move = |search: &Self, target: usize| {
            search.way_up(target).find(|&index| search.nodes[index].parent == Some(root))
        };
        let target = self.goal.or_else(|| self.first_open()).or_else(|| {
            let is_allowed = |&index: &usize| {
                self.nodes[index].parent != Some(root) || !forbidden.contains(&self.nodes[index].action)
            };
            (1..self.nodes.len()).filter(is_allowed).min_by_key(|&index| sort_key(self.cost(index).h.into()))
        });
        let chosen = target.and_then(|target| first_move(self, target));
        let step_back = |later: f64, index: usize| self.nodes[index].reward + self.params.gamma * later;
        let return_by =
            |leaf: usize| self.way_up(leaf).take_while(|&index| index != root).fold(self.nodes[leaf].value, step_back);
        let value = target.map_or(self.nodes[root].value, return_by);
        let first_open = self.first_open_by_move();
        let root_action = |child: usize| {
            let node = &self.nodes[child];
            let is_chosen = Some(child) == chosen;
            let q = if is_chosen { Some(value) } else { first_open.get(&child).map(|&leaf| return_by(leaf)) };
            RootAction::new(
                node.action,
                node.passes + 1,
                q,
                node.stat == self.nodes[root].stat,
                f64::from(u8::from(is_chosen)),
            )
        };
        Decision {
            action: chosen.map(|child| self.nodes[child].action),
            value,
            root: self.nodes[root].children.clone().map(root_action).collect(),
            nodes: self.nodes.len(),
            effort: self.effort,
            effort_to_solve: self.effort_to_solve,
            ..Decision::default()
        }
    }
}

impl<E: Environment, O: Observer> Planner<E, O> for Search<E> {
    fn plan(
        &mut self,
        env: &E,
        state: &E::State,
        player: Player,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let forbidden = observer.interventions().map(|asked| asked.forbidden.clone()).unwrap_or_default();
        let is_on_its_way = self.goal.is_some_and(|goal| goal != self.root) && self.nodes[self.root].state == *state;
        if is_on_its_way && forbidden.is_empty() {
            self.begin(
                || self.describe(env, self.root, StatLink::Shared(self.nodes[self.root].stat)),
                player,
                observer,
            );
        } else {
            self.is_unsolvable &= self.nodes.get(self.root).is_some_and(|expected| expected.state == *state);
            self.search(env, state, player, rng, observer)?;
        }
        let decision = self.decide(&forbidden);
        observer.emit(|| Event::Choose { action: decision.action, by: Choice::Judgement });
        Ok(decision)
    }

    fn played(&mut self, action: Action) {
        let mut children = self.nodes.get(self.root).map_or(0..0, |root| root.children.clone());
        let child = children.find(|&child| self.nodes[child].action == action);
        self.goal = self.goal.filter(|&goal| self.way_up(goal).any(|index| Some(index) == child));
        self.root = child.unwrap_or(self.root);
    }

    fn numbering(&self) -> Numbering {
        Numbering { node: self.id(self.nodes.len()).0, stat: self.next_stat }
    }

    fn take_over(&mut self, numbering: Numbering) {
        self.forget();
        self.first_id = numbering.node;
        self.next_stat = numbering.stat;
    }
}
