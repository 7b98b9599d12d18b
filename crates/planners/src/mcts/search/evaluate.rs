//! Evaluate: the value that a leaf supplies to the backup.

use smallvec::SmallVec;

use super::{
    Children, NONE, RolloutPolicy, Rollouts, Search, Settings,
    expand::{mover, priors},
};
use plyscope_core::{
    Action, Environment, Event, Observer, Rollout, RolloutStep, Scope, SearchError, Step, Turn, ValueSource,
    encode_state,
    interventions::overridden,
    random::{best, draw, draw_evenly},
};

/// One move of a rollout.
type Move<S> = (Action, Step<S>);

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// Values the state of the pass's last node.
    pub(super) fn evaluate(&mut self, node: usize) -> Result<f64, SearchError> {
        let store = &self.tree.store;
        let settings = &self.tree.settings;
        let sign = self.sign(node);
        let best_action = || {
            let values = store.nodes[node].children().filter_map(|child| store.q(child, settings.discount));
            let best = values.map(|q| sign * q).reduce(f64::max)?;
            (settings.children == Children::ActionValues).then_some(sign * best)
        };
        let (value, source) = if store.nodes[node].terminal {
            (0.0, ValueSource::Terminal)
        } else if let Some(rollouts) = settings.rollouts {
            (self.roll_out(node, rollouts)?, ValueSource::Rollout)
        } else if store.scope == Scope::State {
            // The mean is the estimate itself, unless the table has learnt more about this state elsewhere.
            let stat = store.stat(node);
            (stat.mean().unwrap_or(0.0), if stat.visits > 1 { ValueSource::Mean } else { ValueSource::Estimate })
        } else if let Some(value) = best_action() {
            (value, ValueSource::BestAction)
        } else {
            (self.estimate(&store.state(node).clone())?, ValueSource::Estimate)
        };
        // Per-state statistics got the override when they were created, so it is not applied again.
        let store = &self.tree.store;
        let is_open =
            source != ValueSource::Terminal && (store.scope == Scope::Action || source == ValueSource::Rollout);
        let replacement = is_open.then(|| overridden(self.observer, store.state(node), None, value)).flatten();
        let (value, source) = replacement.map_or((value, source), |value| (value, ValueSource::Override));
        self.record_value(node, value, source);
        Ok(value)
    }

    /// Values the pass's last node, which has no allowed action.
    pub(super) fn evaluate_dead_end(&mut self) {
        self.record_value(self.last_node(), self.tree.settings.dead_end, ValueSource::DeadEnd);
    }

    fn record_value(&mut self, node: usize, value: f64, source: ValueSource) {
        if let Some(visit) = self.tree.path.last_mut() {
            visit.leaf_value = Some(value);
        }
        let node = self.tree.store.nodes[node].id;
        self.observer.emit(|| Event::Value { node, value, source });
    }

    fn estimate(&mut self, state: &E::State) -> Result<f64, SearchError> {
        let tree = &mut *self.tree;
        tree.values.clear();
        if self.env.turn(state) != Turn::Over {
            tree.estimator.values(self.env, std::slice::from_ref(state), &mut tree.values)?;
        }
        Ok(tree.values.first().map_or(0.0, |value| self.env.turn(state).sign_for(self.player) * value))
    }

    /// The discounted return of moves played on from `node`, with the estimate of the state where they stop.
    fn roll_out(&mut self, node: usize, rollouts: Rollouts) -> Result<f64, SearchError> {
        let start = self.tree.store.state(node).clone();
        let settings = &self.tree.settings;
        let is_uniform =
            rollouts.policy == RolloutPolicy::Random && settings.prior_temperature.is_none() && !settings.avoid_loops;
        if is_uniform && !O::WATCHES {
            return self.roll_out_unobserved(start, rollouts.moves);
        }
        let mut line = Vec::<Move<E::State>>::new();
        while line.len() < rollouts.moves as usize {
            let state = line.last().map_or(&start, |(_, step)| &step.state);
            let next =
                if is_uniform { self.uniform_move(state) } else { self.rollout_move(state, &line, rollouts.policy)? };
            let Some(next) = next else { break };
            line.push(next);
        }
        let end = line.last().map_or(&start, |(_, step)| &step.state);
        let end_value = self.estimate(end)?;
        let reward = |step: &Step<_>| step.rewards[usize::from(self.player)];
        self.observer.emit(|| {
            let steps = line.iter().map(|(action, step)| RolloutStep {
                action: *action,
                reward: reward(step),
                state: encode_state(&step.state),
            });
            let node = self.tree.store.nodes[node].id;
            Event::Rollout(Rollout { node, steps: steps.collect(), end_value, solved: self.env.is_solved(end) })
        });
        let discount = self.tree.settings.discount;
        Ok(line.iter().rev().fold(end_value, |later, (_, step)| reward(step) + discount * later))
    }

    /// A faster uniform rollout for when there is no observer, so the states need not be kept.
    fn roll_out_unobserved(&mut self, mut state: E::State, moves: u32) -> Result<f64, SearchError> {
        self.tree.rewards.clear();
        for _ in 0..moves {
            let Some((_, step)) = self.uniform_move(&state) else { break };
            self.tree.rewards.push(step.rewards[usize::from(self.player)]);
            state = step.state;
        }
        let end_value = self.estimate(&state)?;
        let discount = self.tree.settings.discount;
        Ok(self.tree.rewards.iter().rev().fold(end_value, |later, reward| reward + discount * later))
    }

    /// Plays a uniformly random legal move, unless the game is over.
    #[inline(always)]
    fn uniform_move(&mut self, state: &E::State) -> Option<Move<E::State>> {
        if self.env.turn(state) == Turn::Over {
            return None;
        }
        let player = mover(self.env, state, self.player);
        let rng = &mut *self.rng;
        let action = self.env.pick_action(state, player, &mut self.tree.actions, |count| draw_evenly(count, rng))?;
        Some((action, self.env.step(state, &[action], rng)))
    }

    /// The next move of a rollout, or none if the game is over or every move would loop.
    fn rollout_move(
        &mut self,
        state: &E::State,
        line: &[Move<E::State>],
        policy: RolloutPolicy,
    ) -> Result<Option<Move<E::State>>, SearchError> {
        if self.env.turn(state) == Turn::Over {
            return Ok(None);
        }
        let tree = &mut *self.tree;
        let Settings { discount, avoid_loops, .. } = tree.settings;
        tree.actions.clear();
        self.env.actions(state, mover(self.env, state, self.player), &mut tree.actions);
        let estimator = &mut *tree.estimator;
        let actions = &tree.actions;
        let scores = match policy {
            RolloutPolicy::Greedy => estimator.action_values(self.env, state, actions, discount, self.rng)?.into(),
            RolloutPolicy::Random => priors(estimator, &tree.settings, self.env, state, actions, None, self.rng)?,
        };
        let mut scores: SmallVec<[Option<f64>; 8]> = scores.into_iter().map(Some).collect();
        let loops = |next: &E::State| {
            line.iter().any(|(_, step)| step.state == *next)
                || tree.store.states.get_index_of(next).is_some_and(|index| tree.store.known[index].on_path != NONE)
        };
        loop {
            let picked = match policy {
                RolloutPolicy::Greedy => best(scores.iter().copied(), Some(self.rng)),
                RolloutPolicy::Random => draw(scores.iter().copied(), self.rng),
            };
            let Some(index) = picked else { return Ok(None) };
            let action = tree.actions[index];
            let step = self.env.step(state, &[action], self.rng);
            if !(avoid_loops && loops(&step.state)) {
                return Ok(Some((action, step)));
            }
            scores[index] = None;
        }
    }
}
