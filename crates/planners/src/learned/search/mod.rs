//! MCTSnet: a search whose embedding, backup, simulation policy and readout are networks.

mod simulate;
mod store;
#[cfg(test)]
mod tests;

use std::any::Any;

use plyscope_core::{
    Action, Capabilities, Choice, Decision, Effort, Environment, Estimate, Estimator, Estimators, Event, Numbering,
    Observer, Planner, Player, Recipe, Rng, RootAction, SearchError, Traits, Unobserved, random::best,
};
use rustc_hash::FxHashMap;
use simulate::Search;
use store::Store;

use crate::learned::{Networks, SearchNet};

plyscope_core::choices! {
    /// Where the four networks come from.
    pub(crate) enum SearchWeights or file {
        /// Those that come with the environment.
        Net = "net",
    }
}

plyscope_core::choices! {
    /// How a simulation picks its moves.
    pub(crate) enum SimulationPolicy {
        /// By a network, from the vectors of the node and its children.
        Learned = "learned",
        /// All alike.
        Uniform = "uniform",
    }
}

plyscope_core::params! {
    /// The parameters of MCTSnet.
    pub struct MctsNetParams {
        /// Simulations for each move (M). With 0 the root's embedding is read out with no search.
        passes: u32 = 25, in 0..=100_000;
        /// The four networks. A path names their file, or a training run's folder.
        weights: SearchWeights = SearchWeights::Net;
        /// How a simulation picks its moves (π).
        policy: SimulationPolicy = SimulationPolicy::Learned;
        /// Whether equal states share one vector, which makes the tree a graph.
        transpositions: bool = true;
        /// Whether the subtree of the move played is kept, with its vectors.
        reuse: bool = true;
        /// Taken off a move's logit in the real game, for each time that the game has been where it leads.
        loop_penalty: f64 = 2.0, in 0.0..=1e6;
        /// The discount (γ) of the oracle, and of the rewards that the window shows. The search itself has none.
        gamma: f64 = 0.99, in 0.0..=1.0;
    }
}

impl MctsNetParams {
    /// Fails unless MCTSnet can search such a world.
    pub fn suits(traits: &Traits) -> Result<(), SearchError> {
        if traits.players > 1 || traits.chance || traits.fog {
            return Err(SearchError::Unsuited("`mctsnet` searches only worlds with one player and no chance".into()));
        }
        Ok(())
    }

    /// Runs one search on a fresh tree with `net`, which may record its calls for training. Returns each root action
    /// that is not a loop, with its readout probability.
    pub fn trace_search<E: Environment>(
        &self,
        env: &E,
        state: &E::State,
        net: &mut dyn SearchNet<E>,
        rng: &mut Rng,
    ) -> Result<Vec<(Action, f64)>, SearchError> {
        let store = &mut Store::new(self.transpositions);
        let observer = &mut Unobserved;
        let effort = &mut Effort::default();
        let effort_to_solve = &mut None;
        let shares = Search { params: self, store, net, env, rng, observer, effort, effort_to_solve }.run(state)?;
        let open = store.nodes[0].children.iter().zip(shares).filter(|(child, _)| !store.is_loop(**child));
        Ok(open.map(|(&child, share)| (store.nodes[child].action, share)).collect())
    }
}

impl Recipe for MctsNetParams {
    const CAPABILITIES: Capabilities = Capabilities {
        searches: true,
        family: Some(&super::FAMILY),
        is_learned: true,
        needs_world_support: true,
        ..Capabilities::NONE
    };

    fn budget(&self) -> String {
        format!("{}{}", self.passes, if self.policy == SimulationPolicy::Uniform { ", uniform π" } else { "" })
    }

    fn estimate(&self) -> Option<(Estimate, f64)> {
        let estimate = match &self.weights {
            SearchWeights::Net => Estimate::Net,
            SearchWeights::File(path) => Estimate::File(path.clone()),
        };
        Some((estimate, self.gamma))
    }

    fn build<E: Environment, O: Observer>(
        &self,
        env: &E,
        estimators: Estimators<'_, E>,
    ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
        Self::suits(&env.traits())?;
        let (estimate, discount) = self.estimate().unwrap_or((Estimate::Net, self.gamma));
        let mut estimator = estimators(&estimate, discount)?;
        Networks::of(&mut *estimator)?;
        Ok(Box::new(LearnedSearch {
            params: self.clone(),
            estimator,
            store: Store::new(self.transpositions),
            visited: FxHashMap::default(),
            effort: Effort::default(),
            effort_to_solve: None,
        }))
    }
}

struct LearnedSearch<E: Environment> {
    params: MctsNetParams,
    estimator: Box<dyn Estimator<E>>,
    store: Store<E::State>,
    /// How often the real game has been in each state.
    visited: FxHashMap<E::State, u32>,
    effort: Effort,
    effort_to_solve: Option<Effort>,
}

impl<E: Environment, O: Observer> Planner<E, O> for LearnedSearch<E> {
    fn plan(
        &mut self,
        env: &E,
        state: &E::State,
        _player: Player,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let Self { params, estimator, store, visited, effort, effort_to_solve } = self;
        let played = store.nodes.first().filter(|_| params.reuse).and_then(|root| {
            root.children.iter().copied().find(|&child| store.nodes[child].state == *state && !store.is_loop(child))
        });
        store.keep(played);
        *visited.entry(state.clone()).or_default() += 1;
        let net = Networks::of(&mut **estimator)?;
        let shares = Search { params, store, net, env, rng, observer, effort, effort_to_solve }.run(state)?;

        let children = store.nodes[0].children.clone();
        let score = |(&child, share): (&usize, &f64)| {
            let returns = visited.get(&store.nodes[child].state).copied().unwrap_or(0);
            Some(share.ln() - params.loop_penalty * f64::from(returns))
        };
        let action =
            best(children.iter().zip(&shares).map(score), None).map(|index| store.nodes[children[index]].action);
        observer.emit(|| Event::Choose { action, by: Choice::Readout });
        let describe = |(child, share)| {
            let visits = store.cell(child).visits;
            let stays = store.is_loop(child);
            RootAction::new(store.nodes[child].action, visits, None, stays, share)
        };
        let root = children.into_iter().zip(shares).map(describe).collect();
        let nodes = store.nodes.len();
        let effort = *effort;
        let effort_to_solve = *effort_to_solve;
        Ok(Decision { action, root, nodes, effort, effort_to_solve, ..Decision::default() })
    }

    fn reusable_state(&mut self) -> Option<&mut dyn Any> {
        Some(self)
    }

    fn inherit(&mut self, reusable_state: &mut dyn Any, same_estimator: bool) {
        let Some(earlier) = reusable_state.downcast_mut::<Self>() else { return };
        (self.effort, self.effort_to_solve) = (earlier.effort, earlier.effort_to_solve);
        std::mem::swap(&mut self.visited, &mut earlier.visited);
        if same_estimator && self.params.transpositions == earlier.params.transpositions {
            std::mem::swap(&mut self.store, &mut earlier.store);
        }
    }

    fn numbering(&self) -> Numbering {
        self.store.next
    }

    fn take_over(&mut self, numbering: Numbering) {
        self.store.keep(None);
        self.store.next = numbering;
    }
}
