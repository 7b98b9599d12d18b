//! Select: which child a pass goes down to.

use super::{ROOT, Search, Settings};
use crate::{
    Environment, Event, Formula, Observer, Selection, Term,
    random::{best, draw},
};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// The child that wins at `node`, or none at a dead end.
    pub(super) fn select(&mut self, node: usize) -> Option<usize> {
        let Settings { formula, discount, avoid_loops, random_ties, .. } = self.tree.settings;
        let (store, sign) = (&self.tree.store, self.sign(node));
        let children = store.nodes[node].children();
        let allowed = |child: usize| {
            (!avoid_loops || store.repeated(child).is_none()) && !(O::WATCHES && store.nodes[child].is_forbidden)
        };
        // A move that is ruled out may share an ancestor's statistics, whose visits are not this node's.
        let total_visits = children.clone().filter(|&child| allowed(child)).map(|child| store.stat(child).visits).sum();
        let prior = |child: usize| f64::from(store.nodes[child].prior);
        let tried = |child| Some((store.stat(child).visits, sign * store.q(child, discount)?));
        let untried = formula.untried_value(children.clone().filter(|&child| allowed(child)).filter_map(tried));
        let value = |child| store.q(child, discount).map_or(untried, |q| sign * q);
        let bonus = |child| formula.bonus(store.stat(child).visits, total_visits, prior(child));

        let ordered = self.ordered_step();
        let winner = if let Some(child) = ordered {
            Some(child - children.start)
        } else if formula == Formula::Prior {
            draw(children.clone().map(|child| allowed(child).then(|| prior(child))), self.rng)
        } else {
            // Before the first visit every term of PUCT is 0, and the prior is all there is to go by.
            let by_prior = random_ties
                && total_visits == 0
                && matches!(formula, Formula::Puct { .. } | Formula::PuctFromMean { .. });
            let score = |child| if by_prior { prior(child) } else { value(child) + bonus(child) };
            let scores = children.clone().map(|child| allowed(child).then(|| score(child)));
            best(scores, random_ties.then_some(self.rng))
        };
        let index = winner?;
        if node == ROOT {
            self.tree.picks.resize(children.len(), 0);
            self.tree.picks[index] += 1;
        }
        let winner = children.start + index;
        self.observer.emit(|| {
            let term = |child| Term {
                visits: store.stat(child).visits,
                value: value(child) as f32,
                bonus: bonus(child) as f32,
                allowed: allowed(child),
            };
            let (terms, formula) = (children.map(term).collect(), ordered.map_or(formula, |_| Formula::Ordered));
            Event::Select(Selection { node: store.nodes[node].id, child: store.nodes[winner].id, formula, terms })
        });
        Some(winner)
    }
}
