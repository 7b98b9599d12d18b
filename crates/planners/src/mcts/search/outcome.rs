//! Outcome: which child of a chance node a pass goes down to. These are Algorithms 1 and 2 of the paper on abstraction
//! refining, with the details of its authors' code.

use plyscope_core::{
    Environment, Event, Observer, Scope, SearchError, StatLink, Step, Turn, encode_state, random::draw,
};
use rand::RngExt;

use super::{Pick, Search, store::Branch};
use crate::chance::{ChanceEvent, Method, Point, Schedule, Test, Verdict};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// The node that follows the chance node `node`, which hangs below `parent`.
    pub(super) fn outcome(&mut self, parent: usize, node: usize) -> Result<usize, SearchError> {
        let fork = self.tree.store.fork_of(node);
        let method = self.tree.settings.chance.method;
        let forced = self.forced_step().and_then(|step| self.tree.store.outcomes(node).position(|child| child == step));
        let (index, verdict) = match method {
            _ if let Some(index) = forced => (index, Verdict::Ordered),
            Method::Widening(schedule) if !self.widens(node, fork, schedule) => (self.pick(fork), Verdict::Reused),
            _ => self.sample(parent, node, fork)?,
        };
        let fork = &mut self.tree.store.forks[fork];
        let branch = &mut fork.branches[index];
        fork.visits += 1;
        branch.visits += 1;
        branch.draws += u32::from(!matches!(verdict, Verdict::Reused | Verdict::Ordered));
        let child = branch.node as usize;
        let tree = &*self.tree;
        let env = self.env;
        self.observer.emit(|| {
            let stat = StatLink::Fresh { scope: Scope::State, estimate: None };
            let new = (verdict == Verdict::Added).then(|| tree.describe(env, child, stat));
            let [node, child] = [node, child].map(|node| tree.store.nodes[node].id);
            Event::payload(ChanceEvent::Settle { node, child, verdict, new })
        });
        Ok(child)
    }

    fn widens(&mut self, node: usize, fork: usize, schedule: Schedule) -> bool {
        let store = &self.tree.store;
        let fork = &self.tree.store.forks[fork];
        let children = fork.branches.len() as u32;
        let allowance = schedule.allowance(fork.visits);
        self.observer.emit(|| {
            Event::payload(ChanceEvent::Test { node: store.nodes[node].id, test: Test::Width { children, allowance } })
        });
        f64::from(children) <= allowance
    }

    /// Samples an existing child.
    fn pick(&mut self, fork: usize) -> usize {
        let branches = &self.tree.store.forks[fork].branches;
        let weight: fn(&Branch) -> u32 = match self.tree.settings.chance.pick {
            Pick::Uniform => return self.rng.random_range(0..branches.len()),
            Pick::Draws => |branch| branch.draws,
            Pick::Visits => |branch| branch.visits,
        };
        draw(branches.iter().map(|branch| Some(weight(branch).into())), self.rng).unwrap_or(0)
    }

    /// Draws from the model, and finds or makes the child that stands for the sample.
    fn sample(&mut self, parent: usize, node: usize, fork: usize) -> Result<(usize, Verdict), SearchError> {
        let tree = &mut *self.tree;
        let env = self.env;
        let step = env.step(tree.store.state(parent), &[tree.store.nodes[node].action], self.rng);
        let chance = &tree.settings.chance;
        let refining = match chance.method {
            Method::Refining(schedule) if chance.merges_ends || env.turn(&step.state) != Turn::Over => Some(schedule),
            _ => None,
        };
        // Without refining, only the viewer needs the point. It uses a separate generator, so that observing a search
        // does not change it.
        let mut point = Point::default();
        if let Some(embedding) = tree.embedding.as_mut().filter(|_| refining.is_some() || O::WATCHES) {
            let rng = &mut plyscope_core::seeded(0, tree.store.forks[fork].visits, plyscope_core::Stream::Planner);
            point = embedding.point(env, &mut *tree.estimator, &step.state, rng)?;
        }
        self.observer.emit(|| {
            let node = tree.store.nodes[node].id;
            let state = encode_state(&step.state);
            let point = point.clone();
            Event::payload(ChanceEvent::Sample { node, state, point })
        });
        let found = match refining {
            Some(schedule) => {
                self.absorbing_child(node, fork, &point, schedule).map(|index| (index, Verdict::Absorbed))
            }
            None => {
                let reward = step.rewards[usize::from(self.player)];
                self.tree.store.equal_branch(fork, &step.state, reward).map(|index| (index, Verdict::Equal))
            }
        };
        Ok(found.unwrap_or_else(|| (self.add_outcome(node, fork, step, refining.map(|_| point)), Verdict::Added)))
    }

    /// The nearest child, if the point lies within its ε.
    fn absorbing_child(&mut self, node: usize, fork: usize, point: &[f32], schedule: Schedule) -> Option<usize> {
        let store = &self.tree.store;
        let metric = self.tree.settings.chance.metric;
        let fork = &store.forks[fork];
        // No ε is above k, so a child further off matters only to a viewer.
        let (index, distance) =
            fork.points.nearest(metric, point, if O::WATCHES { f64::INFINITY } else { schedule.k })?;
        let branch = &fork.branches[index as usize];
        let radius = schedule.radius(branch.visits);
        self.observer.emit(|| {
            let test = Test::Distance { nearest: store.nodes[branch.node as usize].id, distance, radius };
            Event::payload(ChanceEvent::Test { node: store.nodes[node].id, test })
        });
        (distance <= radius).then_some(index as usize)
    }

    /// Makes the sample a child, which absorbs others if it has a `point`.
    fn add_outcome(&mut self, node: usize, fork: usize, step: Step<E::State>, point: Option<Point>) -> usize {
        let store = &mut self.tree.store;
        let child = store.add_node(store.nodes[node].action, 1.0);
        store.nodes[child].stat = store.add_stat(None);
        self.place(child, step.state, step.rewards[usize::from(self.player)]);
        self.tree.store.add_branch(fork, child, point)
    }
}
