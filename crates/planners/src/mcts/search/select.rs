//! Select: which child a pass goes down to.

use plyscope_core::{
    Environment, Event, Formula, Observer, Scope, SearchError, Selection, Term,
    random::{best, draw},
};
use smallvec::SmallVec;

use super::{ROOT, Search, Settings, TreeSearch};

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// Goes down from the end of the path to a node that is not expanded. Gives none if it meets a dead end.
    pub(super) fn select_leaf(&mut self) -> Result<Option<usize>, SearchError> {
        let mut node = self.last_node();
        loop {
            self.make_deferred_children(node)?;
            if !self.tree.store.nodes[node].is_expanded() {
                return Ok(Some(node));
            }
            let Some(child) = self.select(node) else { return Ok(None) };
            self.enter(child);
            if self.tree.has_chance {
                let outcome = self.outcome(node, child)?;
                self.enter(outcome);
            }
            node = self.last_node();
        }
    }

    /// The child that wins at `node`, or none at a dead end.
    fn select(&mut self, node: usize) -> Option<usize> {
        let Settings { formula, avoid_loops, .. } = self.tree.settings;
        let is_plain = !O::WATCHES && !avoid_loops && self.tree.store.scope == Scope::Action;
        let winner = match formula {
            Formula::Uct { c } if is_plain => self.plain_uct_winner(node, c),
            _ => self.winner(node),
        }?;
        if node == ROOT {
            let children = self.tree.store.nodes[ROOT].children();
            self.tree.picks.resize(children.len(), 0);
            self.tree.picks[winner - children.start] += 1;
        }
        Some(winner)
    }

    /// A fast path of [`Self::winner`] for plain UCT. It relies on the statistics of siblings being contiguous.
    fn plain_uct_winner(&mut self, node: usize, c: f64) -> Option<usize> {
        let (sign, TreeSearch { store, settings, values: scores, .. }) = (self.sign(node), &mut *self.tree);
        let children = store.nodes[node].children();
        let first = store.nodes[children.clone()].first()?.stat as usize;
        let stats = &store.stats[first..][..children.len()];
        let ties = settings.random_ties.then_some(&mut *self.rng);
        let total_visits = stats.iter().map(|stat| stat.visits).sum();
        let exploration_term = Formula::Uct { c }.exploration_term(total_visits);
        // Converting the counts first and avoiding branches lets the compiler vectorise this loop.
        scores.clear();
        scores.extend(stats.iter().map(|stat| stat.visits as i64 as f64));
        for (score, stat) in scores.iter_mut().zip(stats) {
            let tried = sign * (stat.sum / *score) + c * (exploration_term / *score).sqrt();
            *score = if *score == 0.0 { f64::INFINITY } else { tried };
        }
        best(scores.iter().copied().map(Some), ties).map(|index| children.start + index)
    }

    fn winner(&mut self, node: usize) -> Option<usize> {
        let Settings { formula, discount, avoid_loops, random_ties, .. } = self.tree.settings;
        let store = &self.tree.store;
        let sign = self.sign(node);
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
        let exploration_term = formula.exploration_term(total_visits);
        let bonus = |child| formula.bonus_at(exploration_term, store.stat(child).visits, prior(child));

        // Before the first visit every term of PUCT is 0, and the prior is all there is to go by.
        let by_prior =
            random_ties && total_visits == 0 && matches!(formula, Formula::Puct { .. } | Formula::PuctFromMean { .. });
        let unset = Term { visits: 0, value: 0.0, bonus: 0.0, allowed: false };
        let mut terms = SmallVec::<[Term; 4]>::from_elem(unset, if O::WATCHES { children.len() } else { 0 });
        let noted = terms.as_mut_slice();
        let mut scores = children.clone().map(|child| {
            let is_allowed = allowed(child);
            if !O::WATCHES && !is_allowed {
                return None;
            }
            let value = value(child);
            let bonus = bonus(child);
            if O::WATCHES {
                noted[child - children.start] = Term {
                    visits: store.stat(child).visits,
                    value: value as f32,
                    bonus: bonus as f32,
                    allowed: is_allowed,
                };
            }
            is_allowed.then(|| if by_prior { prior(child) } else { value + bonus })
        });

        let forced = self.forced_step();
        let winner = if let Some(child) = forced {
            Some(child - children.start)
        } else if formula == Formula::Prior {
            draw(children.clone().map(|child| allowed(child).then(|| prior(child))), self.rng)
        } else {
            best(&mut scores, random_ties.then_some(self.rng))
        };
        if O::WATCHES {
            scores.for_each(drop);
        }
        let winner = children.start + winner?;
        let formula = forced.map_or(formula, |_| Formula::Ordered);
        self.observer.emit(|| {
            Event::Select(Selection { node: store.nodes[node].id, child: store.nodes[winner].id, formula, terms })
        });
        Some(winner)
    }
}
