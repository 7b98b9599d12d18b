//! Evaluate: the value that a leaf supplies to the backup.

use rand::seq::IndexedRandom;
use smallvec::SmallVec;

use super::{Leaves, Playout, Search};
use plyscope_core::{
    Action, Environment, Event, Observer, Pair, Rollout, RolloutStep, SearchError, Turn, ValueSource, encode_state,
    interventions::overridden,
};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// The searching player's value of the state at `node`.
    pub(super) fn evaluate(&mut self, node: usize) -> Result<f64, SearchError> {
        let planner = &*self.planner;
        let leaf = &self.planner.store.nodes[node];
        let id = leaf.id;
        let state = leaf.state.clone();
        let (value, source) = match planner.settings.leaves {
            _ if leaf.turn == Turn::Over => (0.0, ValueSource::Terminal),
            Leaves::Estimated => (self.estimate(&state)?, ValueSource::Estimate),
            Leaves::RolledOut(playout, moves) => (self.roll_out(node, state, playout, moves)?, ValueSource::Rollout),
        };
        let state = Some(&self.planner.store.nodes[node].state).filter(|_| source != ValueSource::Terminal);
        let replacement = state.and_then(|state| overridden(self.observer, state, None, value));
        let (value, source) = replacement.map_or((value, source), |value| (value, ValueSource::Override));
        self.observer.emit(|| Event::Value { node: id, value, source });
        Ok(value)
    }

    fn estimate(&mut self, state: &E::State) -> Result<f64, SearchError> {
        let planner = &mut *self.planner;
        let turn = self.env.turn(state);
        planner.values.clear();
        if turn != Turn::Over {
            planner.estimator.values(self.env, std::slice::from_ref(state), &mut planner.values)?;
        }
        Ok(planner.values.first().map_or(0.0, |value| turn.sign_for(self.player) * value))
    }

    /// The discounted return of up to so many `moves`, with the estimate of the state where they stop.
    fn roll_out(&mut self, node: usize, mut state: E::State, playout: Playout, moves: u32) -> Result<f64, SearchError> {
        let env = self.env;
        let discount = self.planner.settings.discount;
        let mut scripts = [(); 2].map(|()| (playout == Playout::Scripted).then(|| env.script()).flatten());
        let mut steps = Vec::new();
        let mut legal = Vec::new();
        let mut total = 0.0;
        let mut weight = 1.0;
        for _ in 0..moves {
            let pick = |player| match &mut scripts[usize::from(player)] {
                Some(script) => Some(script.act(env, &state, player, self.rng)),
                None => {
                    legal.clear();
                    env.actions(&state, player, &mut legal);
                    legal.choose(self.rng).copied()
                }
            };
            let actions: SmallVec<[Action; 2]> =
                env.turn(&state).movers(2).map(pick).collect::<Option<_>>().unwrap_or_default();
            let Some(action) = Pair::join(&actions) else { break };
            let step = env.step(&state, &actions, self.rng);
            let reward = step.rewards[usize::from(self.player)];
            (state, total, weight) = (step.state, total + weight * reward, weight * discount);
            if O::WATCHES {
                steps.push(RolloutStep { action, reward, state: encode_state(&state) });
            }
        }
        let end_value = self.estimate(&state)?;
        let node = self.planner.store.nodes[node].id;
        self.observer.emit(|| Event::Rollout(Rollout { node, steps, end_value, solved: env.is_solved(&state) }));
        Ok(total + weight * end_value)
    }
}
