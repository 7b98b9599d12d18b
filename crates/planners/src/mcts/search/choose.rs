//! Choose: the move to play once the budget is spent.

use super::{ChooseBy, ROOT, Search, Settings};
use plyscope_core::{
    Choice, Decision, Environment, Event, Formula, Observer, RootAction,
    random::{best, draw, softmax},
};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    pub(super) fn choose(&mut self) -> Decision {
        let Settings { discount, formula, avoid_loops, choose, temperature, warm_moves, random_ties, .. } =
            self.tree.settings;
        let store = &self.tree.store;
        let children = store.nodes[ROOT].children();
        let summary = |child: usize| {
            let node = &store.nodes[child];
            let stays = node.state == store.nodes[ROOT].state;
            RootAction::new(node.action, store.stat(child).visits, store.q(child, discount), stays, 0.0)
        };
        let mut root: Vec<_> = children.map(summary).collect();

        // A move that is forbidden or changes nothing is left out, unless there is no other.
        let is_forbidden = |index: usize| store.nodes[store.nodes[ROOT].children().start + index].is_forbidden;
        let drawbacks = |index: usize| (is_forbidden(index), avoid_loops && root[index].stays);
        let least = (0..root.len()).map(drawbacks).min();
        let candidates: Vec<_> =
            (0..root.len()).filter(|&index| Some(drawbacks(index)) == least).map(|index| &root[index]).collect();
        let score = |action: &RootAction| match choose {
            ChooseBy::Value => action.q.unwrap_or(f64::NEG_INFINITY),
            ChooseBy::Visits => (action.visits as f64).ln(),
        };
        let mut scores: Vec<_> = candidates.iter().map(|action| score(action)).collect();
        let (winner, by) = if temperature == 0.0 && root.iter().all(|action| action.visits == 0) {
            let prior = |wanted: &&RootAction| {
                let child =
                    store.nodes[store.nodes[ROOT].children()].iter().find(|child| child.action == wanted.action);
                child.map(|child| child.prior.into())
            };
            (best(candidates.iter().map(prior), random_ties.then_some(self.rng)), Choice::Prior)
        } else if temperature > 0.0 && self.tree.moves < warm_moves {
            softmax(&mut scores, temperature);
            (draw(scores.into_iter().map(Some), self.rng), Choice::Drawn)
        } else {
            let by = if choose == ChooseBy::Value { Choice::Value } else { Choice::Visits };
            (best(scores.into_iter().map(Some), random_ties.then_some(self.rng)), by)
        };
        let action = winner.map(|index| candidates[index].action);
        self.observer.emit(|| Event::Choose { action, by });

        // Selections sampled from the prior carry no information, so the played move gets the whole share.
        let picks = if formula == Formula::Prior { &[][..] } else { &self.tree.picks };
        let all_picks: f64 = picks.iter().copied().map(f64::from).sum();
        for (index, root) in root.iter_mut().enumerate() {
            let played = f64::from(Some(root.action) == action);
            root.share = picks.get(index).map_or(played, |&picks| f64::from(picks) / all_picks);
        }
        Decision {
            action,
            value: store.stat(ROOT).mean().unwrap_or(0.0),
            root,

            nodes: store.count(),
            outcomes_by_depth: store.outcomes_by_depth(),
            effort: self.tree.effort,
            effort_to_solve: self.tree.effort_to_solve,
            ..Decision::default()
        }
    }
}
