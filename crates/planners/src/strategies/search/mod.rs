//! The search in which every node is a matrix game, and each player picks its own action there. All its values are
//! the searching player's, and the other player minimises them. It keeps no tree from move to move.

mod evaluate;
mod grow;
mod pick;
mod store;

use std::time::Instant;

use pick::Scratch;
use plyscope_core::{
    Action, Backup, Begin, Choice, Decision, Effort, Environment, Estimator, Event, Formula, NodeId, Numbering,
    Observer, Pace, Planner, Player, Reply, Rng, RootAction, SearchError, interventions,
    random::{best, draw, softmax},
};
use rustc_hash::FxHashSet;
use store::{NONE, Store};

use crate::{
    chance::{ChanceEvent, ChanceRule},
    mcts::search::{Budget, Noise},
    strategies::{MixEvent, MixRule},
};

plyscope_core::choices! {
    /// How a rollout picks its moves.
    pub(crate) enum Playout {
        /// All legal actions alike.
        Random = "random",
        /// As the world's scripted players do.
        Scripted = "scripted",
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Leaves {
    Estimated,
    /// By a rollout of at most so many moves.
    RolledOut(Playout, u32),
}

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(crate) budget: Budget,
    pub(crate) rule: MixRule,
    pub(crate) random_ties: bool,
    pub(crate) uses_policy: bool,
    pub(crate) noise: Option<Noise>,
    pub(crate) discount: f64,
    pub(crate) temperature: f64,
    pub(crate) leaves: Leaves,
}

pub(super) struct MatrixSearch<E: Environment> {
    settings: Settings,
    estimator: Box<dyn Estimator<E>>,
    store: Store<E::State>,
    has_chance: bool,
    effort: Effort,
    effort_to_solve: Option<Effort>,
    /// The states met so far. Only a puzzle reports how many differ.
    seen: Option<FxHashSet<E::State>>,
    // Buffers that spare a pass its allocations.
    path: Vec<(usize, usize)>,
    scratch: [Scratch; 2],
    values: Vec<f64>,
}

impl<E: Environment> MatrixSearch<E> {
    pub(super) fn new(
        env: &E,
        settings: Settings,
        estimator: impl FnOnce() -> Result<Box<dyn Estimator<E>>, SearchError>,
    ) -> Result<Self, SearchError> {
        let traits = env.traits();
        let lacks_script = matches!(settings.leaves, Leaves::RolledOut(Playout::Scripted, _)) && env.script().is_none();
        let refuse = |cause: &str| Err(SearchError::Unsuited(cause.into()));
        if traits.players > 2 {
            return refuse(
                "this planner cannot search a world with more than two players. `dypm`, `hakozaki` and `mcts` can",
            );
        }
        if traits.fog {
            return refuse("this planner cannot search a world with fog");
        }
        if lacks_script {
            return refuse("this world has no scripted player, so use `rollout=random`");
        }
        Ok(Self {
            settings,
            estimator: estimator()?,
            store: Store::new(),
            has_chance: traits.chance,
            effort: Effort::default(),
            effort_to_solve: None,
            seen: traits.puzzle.then(FxHashSet::default),
            path: Vec::new(),
            scratch: Default::default(),
            values: Vec::new(),
        })
    }
}

impl<E: Environment, O: Observer> Planner<E, O> for MatrixSearch<E> {
    fn plan(
        &mut self,
        env: &E,
        state: &E::State,
        player: Player,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let started = Instant::now();
        let budget = self.settings.budget.extended(interventions::extra_passes(observer));
        let mut search = Search { planner: self, env, player, rng, observer };
        search.begin(state);
        let is_open = search.open(0)?;
        let mut passes = 0;
        let mut total = 0.0;
        while is_open && budget.allows(passes, started) {
            if search.observer.cancelled() {
                return Err(SearchError::Cancelled);
            }
            passes += 1;
            search.planner.effort.passes += 1;
            search.observer.emit(|| Event::PassBegin);
            total += search.pass()?;
            search.observer.emit(|| Event::PassEnd);
        }
        Ok(search.choose(total / passes.max(1) as f64))
    }

    fn plays_for_both(&self) -> bool {
        true
    }

    fn numbering(&self) -> Numbering {
        self.store.next
    }

    fn take_over(&mut self, numbering: Numbering) {
        self.store.next = numbering;
    }
}

/// One search under way.
struct Search<'a, E: Environment, O> {
    planner: &'a mut MatrixSearch<E>,
    env: &'a E,
    player: Player,
    rng: &'a mut Rng,
    observer: &'a mut O,
}

impl<E: Environment, O: Observer> Search<'_, E, O> {
    fn begin(&mut self, state: &E::State) {
        self.planner.store.clear();
        let id = self.planner.store.take_ids(1);
        self.add_node(id, state.clone(), 0.0);
        let planner = &*self.planner;
        let env = self.env;
        self.observer.emit(|| {
            Event::Begin(Box::new(Begin {
                agent: self.player,
                root: Self::state_node(env, &planner.store.nodes[0], 0),
                discount: planner.settings.discount,
                formula: Formula::Table,
                avoids_loops: false,
                pace: Pace::Leaves,
            }))
        });
        self.observer.emit(|| Event::payload(MixEvent::Rule(planner.settings.rule)));
        if planner.has_chance {
            self.observer.emit(|| {
                let rule =
                    ChanceRule { space: "the state".into(), axes: env.coordinate_names(), ..ChanceRule::default() };
                Event::payload(ChanceEvent::Rule(rule))
            });
        }
    }

    /// Goes down to a new node or to the end of the game, and backs its value up. Gives the return at the root.
    fn pass(&mut self) -> Result<f64, SearchError> {
        let mut node = 0;
        let known = self.planner.store.nodes.len();
        self.planner.path.clear();
        while node < known && (self.planner.store.nodes[node].table != NONE || self.open(node)?) {
            let cell = self.pick(node);
            let (entry, child) = self.go_down(node, cell);
            self.planner.path.push((entry, child));
            node = child;
        }
        let mut value = self.evaluate(node)?;
        let MatrixSearch { store, path, settings, has_chance, .. } = &mut *self.planner;
        let mut emit_backup = |node: NodeId, total: f64, reward: f64, discount: f64| {
            let reward = reward as f32;
            let discount = discount as f32;
            self.observer
                .emit(|| Event::Backup(Backup { node, total, weight: 1, reward, discount, player: self.player }));
        };
        for &(entry, node) in path.iter().rev() {
            let entry = &mut store.entries[entry];
            let node = &store.nodes[node];
            if *has_chance {
                emit_backup(node.id, value, 0.0, 1.0);
            }
            value = node.reward + settings.discount * value;
            entry.visits += 1;
            entry.mean += (value - entry.mean) / f64::from(entry.visits);
            emit_backup(entry.id, value, node.reward, settings.discount);
        }
        emit_backup(store.nodes[0].id, value, 0.0, 1.0);
        Ok(value)
    }

    fn choose(&mut self, value: f64) -> Decision {
        let store = &self.planner.store;
        let table = store.tables.get(store.nodes[0].table as usize).cloned();
        let mut chosen = None;
        let mut reply = None;
        if let Some(table) = table {
            self.value_actions(&table);
            for mover in 0..table.movers() {
                let MatrixSearch { store, settings, scratch, .. } = &*self.planner;
                let action = |(arm, &value): (usize, &f64)| {
                    let visits = store.arms.visits[arm];
                    let share = match settings.rule.bandit.draws() {
                        false => f64::from(visits) / f64::from(table.visits),
                        true if table.weight > 0.0 => store.arms.shares[arm] / table.weight,
                        true => store.arms.priors[arm],
                    };
                    RootAction::new(store.arms.actions[arm], visits.into(), (visits > 0).then_some(value), false, share)
                };
                let root: Vec<_> = table.arms[mover].clone().zip(&scratch[mover].values).map(action).collect();
                let strategy = self.play(&root).map(|action| Reply { action, root });
                *if table.players[mover] == self.player { &mut chosen } else { &mut reply } = strategy;
            }
        }
        let planner = &*self.planner;
        let action = chosen.as_ref().map(|chosen| chosen.action);
        let by = if planner.settings.temperature > 0.0 { Choice::Drawn } else { Choice::Likeliest };
        self.observer.emit(|| Event::Choose { action, by });
        Decision {
            action,
            value,
            root: chosen.map(|chosen| chosen.root).unwrap_or_default(),
            reply,
            nodes: (planner.store.next.node - planner.store.nodes[0].id.0) as usize,

            effort: planner.effort,
            effort_to_solve: planner.effort_to_solve,
            ..Decision::default()
        }
    }

    /// The action to play by a strategy.
    fn play(&mut self, root: &[RootAction]) -> Option<Action> {
        let Settings { temperature, random_ties, .. } = self.planner.settings;
        let mut scores: Vec<_> = root.iter().map(|action| action.share.ln()).collect();
        let index = if temperature > 0.0 {
            softmax(&mut scores, temperature);
            draw(scores.into_iter().map(Some), self.rng)
        } else {
            best(scores.into_iter().map(Some), random_ties.then_some(self.rng))
        };
        index.map(|index| root[index].action)
    }
}
