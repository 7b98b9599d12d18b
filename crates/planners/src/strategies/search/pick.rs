//! Pick: the action that each player takes at a node. These are sections 4.1 to 4.4 of the paper.

use plyscope_core::{Environment, Event, Formula, Observer, random::best};
use rand::RngExt;

use super::{Search, store::Table};
use crate::strategies::{Bandit, MixEvent, Pick};

/// Per-action buffers for one player, reused so that a visit does not allocate.
#[derive(Default)]
pub(crate) struct Scratch {
    /// The strategy that the opponent expects of this player.
    expected: Vec<f64>,
    pub(crate) values: Vec<f64>,
    scores: Vec<f64>,
}

impl<E: Environment, O: Observer> Search<'_, E, O> {
    /// Has each player of the node's table pick, and gives the row and the column.
    pub(super) fn pick(&mut self, node: usize) -> [u32; 2] {
        let index = self.planner.store.nodes[node].table as usize;
        let table = self.planner.store.tables[index].clone();
        self.value_actions(&table);
        let planner = &mut *self.planner;
        let visits = u64::from(table.visits);
        let (bandit, arms, mut cell) = (planner.settings.rule.bandit, &mut planner.store.arms, [0; 2]);
        let weight = if bandit.draws() { f64::from(table.visits + 1).ln() } else { 1.0 };
        for (mover, Scratch { values, scores, .. }) in planner.scratch.iter_mut().enumerate().take(table.movers()) {
            let range = table.arms[mover].clone();
            let priors = &arms.priors[range.clone()];
            scores.resize(range.len(), 0.0);
            let mut best_by = |formula: Formula| {
                let tried = arms.visits[range.clone()].iter().zip(priors).zip(&*values);
                for (score, ((&tries, &prior), value)) in scores.iter_mut().zip(tried) {
                    *score = value + formula.bonus(tries.into(), visits, prior);
                }
                // Before the first visit every bonus of PUCT is 0, and the prior is all there is to go by.
                let decisive =
                    if visits == 0 && matches!(formula, Formula::Puct { .. }) { priors } else { &scores[..] };
                best(decisive.iter().copied().map(Some), planner.settings.random_ties.then_some(self.rng)).unwrap_or(0)
            };
            let picked = match bandit {
                Bandit::Uct { c } => best_by(Formula::Uct { c }),
                Bandit::Puct { c } => best_by(Formula::Puct { c }),
                Bandit::Regularised { tsallis, .. } => {
                    tsallis.solve(values, priors, bandit.lambda(range.len(), visits).unwrap_or(0.0), scores);
                    let mut left = self.rng.random::<f64>();
                    let mut passed = 0;
                    for (sum, share) in arms.shares[range.clone()].iter_mut().zip(&*scores) {
                        *sum += weight * share;
                        left -= share;
                        passed += usize::from(left >= 0.0);
                    }
                    passed.min(range.len() - 1)
                }
            };
            arms.visits[range.start + picked] += 1;
            cell[mover] = picked as u32;
        }
        let counted = &mut planner.store.tables[index];
        (counted.visits, counted.weight) = (counted.visits + 1, counted.weight + weight);
        self.observer.emit(|| {
            let narrow = |numbers: &[f64]| numbers.iter().map(|&number| number as f32).collect();
            let pick = |(scratch, index): (&Scratch, u32)| Pick {
                values: narrow(&scratch.values),
                scores: narrow(&scratch.scores),
                index,
            };
            let picks = planner.scratch.iter().zip(cell).take(table.movers()).map(pick).collect();
            Event::payload(MixEvent::Pick { node: planner.store.nodes[node].id, weight: weight as f32, picks })
        });
        cell
    }

    /// Works out each action's value to its own player. An untried entry counts as the mean of the tried ones.
    pub(super) fn value_actions(&mut self, table: &Table) {
        let store = &self.planner.store;
        let rule = self.planner.settings.rule;
        let scratch = &mut self.planner.scratch;
        let (count, sum) =
            store.entries(table).fold((0.0, 0.0), |(count, sum), (_, entry)| (count + 1.0, sum + entry.mean));
        let imputed = sum / f64::max(count, 1.0);
        for (Scratch { expected, values, .. }, range) in scratch.iter_mut().zip(table.arms.clone()) {
            expected.clear();
            if range.is_empty() {
                expected.push(1.0);
            } else if !rule.bandit.draws() {
                let scale = 1.0 / (range.len() as f64 + f64::from(table.visits));
                expected.extend(store.arms.visits[range].iter().map(|&visits| f64::from(visits + 1) * scale));
            } else if table.weight > 0.0 {
                let scale = 1.0 / table.weight;
                expected.extend(store.arms.shares[range].iter().map(|sum| sum * scale));
            } else {
                expected.extend(&store.arms.priors[range]);
            }
            values.clear();
            values.resize(expected.len(), imputed);
        }
        let [rows, columns] = scratch;
        for (_, entry) in store.entries(table) {
            let ([row, column], excess) = (entry.cell.map(|index| index as usize), entry.mean - imputed);
            let own_share = |mover: usize, index: usize| {
                store.arms.visits[table.arms[mover].clone()]
                    .get(index)
                    .map_or(0.0, |&all| f64::from(entry.visits) / f64::from(all))
            };
            let shares = if rule.own_means {
                [own_share(0, row), own_share(1, column)]
            } else {
                [columns.expected[column], rows.expected[row]]
            };
            rows.values[row] += excess * shares[0];
            columns.values[column] += excess * shares[1];
        }
        for (scratch, _) in scratch.iter_mut().zip(table.players).filter(|(_, player)| *player != self.player) {
            scratch.values.iter_mut().for_each(|value| *value = 0.0 - *value);
        }
    }
}
