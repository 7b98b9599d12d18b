//! Signs that a sound search works badly.

use plyscope_core::{
    Effect, Event, Formula, StateBytes, Tree, ValueSource,
    format::{count, counted, precise},
};
use rustc_hash::FxHashMap;

use super::{Trial, rules};
use crate::explain::explainer;

/// A shorter search says too little about how it explores.
const FEWEST_PASSES: u32 = 30;
/// The lead of the best move drowns a bonus that is this many times smaller.
const FAINT: f64 = 10.0;
/// A bonus drowns the returns if their whole range is this many times smaller.
const LOUD: f64 = 20.0;

/// What each backup has brought one of the root's moves in this search, to the player who chooses it.
struct Samples {
    returns: Vec<f64>,
    /// Whether a rollout or chance had a part in the first.
    is_noisy: bool,
}

#[derive(Default)]
pub(super) struct Watch {
    /// The states on the path, with their depths.
    path: FxHashMap<StateBytes, u32>,
    /// How much of the path is in there.
    walked: usize,
    samples: FxHashMap<usize, Samples>,
    /// The least and the greatest return at the root in this episode.
    range: Option<(f64, f64)>,
}

impl Watch {
    pub(crate) fn check(&mut self, trial: &mut Trial<'_>) {
        let (tree, slot) = (trial.at.tree, trial.at.tree.pass.focus);
        if tree.is_minimax() {
            return;
        }
        match trial.at.event {
            Event::Begin(_) => self.samples.clear(),
            Event::PassBegin => {
                self.path.clear();
                self.walked = 0;
            }
            Event::Select(_) | Event::Reach { .. } => self.walk(trial),
            event if matches!(event.effect(), Effect::Descends(..)) => self.walk(trial),
            Event::Backup(backup) if tree.nodes()[slot].parent() == Some(0) && backup.weight > 0 => {
                let (mean, reward) = (backup.total / f64::from(backup.weight), tree.nodes()[slot].reward);
                let value = tree.stat(slot).scope.action_value(mean, reward, tree.discount);
                self.range = Some(self.range.map_or((value, value), |(low, high)| (low.min(value), high.max(value))));
                let is_noisy = tree.pass.source == Some(ValueSource::Rollout) || tree.is_chance(slot);
                let own = self.samples.entry(slot).or_insert(Samples { returns: Vec::new(), is_noisy });
                own.returns.push(tree.sign(0) * value);
            }
            Event::Choose { .. } | Event::Commit { .. }
                if tree.passes >= FEWEST_PASSES && !tree.is_summary && tree.has_values() =>
            {
                self.scale(trial);
                self.starvation(trial);
            }
            _ => {}
        }
    }

    fn walk(&mut self, trial: &mut Trial<'_>) {
        let tree = trial.at.tree;
        while let Some((slot, state)) =
            tree.pass.path.get(self.walked).and_then(|&slot| Some((slot, tree.state(slot)?)))
        {
            self.walked += 1;
            if !tree.is_chance(slot)
                && !state.is_empty()
                && let Some(depth) = self.path.insert(state.into(), tree.nodes()[slot].depth)
            {
                trial.flag(rules::CYCLE, slot, |told| {
                    format!("The pass came to {}, which has the state that it had at depth {depth}.", told.node(slot))
                });
                self.walked = usize::MAX;
            }
        }
    }

    fn scale(&self, trial: &mut Trial<'_>) {
        let mut moves = values_and_bonuses(trial.at.tree);
        moves.retain(|(value, bonus)| value.is_finite() && bonus.is_finite());
        moves.sort_by(|a, b| b.0.total_cmp(&a.0));
        let ([first, second, ..], Some((low, high))) = (&moves[..], self.range) else { return };
        let (least, most) =
            moves.iter().fold((f64::MAX, 0.0), |(least, most), own| (own.1.min(least), own.1.max(most)));
        let (lead, range) = (first.0 - second.0, high - low);
        if most > 0.0 && lead > FAINT * most && self.samples.values().any(|own| own.returns.len() == 1) {
            trial.flag(rules::FAINT_BONUS, 0, |_| {
                format!("The best root move leads by {}, and the largest bonus is {}.", precise(lead), precise(most))
            });
        } else if range > 1e-9 && least > LOUD * range {
            trial.flag(rules::LOUD_BONUS, 0, |_| {
                format!(
                    "All returns at the root lie within {}, and the smallest bonus is {}.",
                    precise(range),
                    precise(least)
                )
            });
        }
    }

    fn starvation(&self, trial: &mut Trial<'_>) {
        let tree = trial.at.tree;
        let best =
            tree.best_child(0).filter(|_| tree.root_strategy(tree.agent).is_none() && tree.formula != Formula::Prior);
        let Some((best, rich)) = best.and_then(|best| Some((best, self.samples.get(&best)?))) else { return };
        // One sample says nothing against a move if the favourite has often done no better.
        let as_low = |only: f64| rich.returns.iter().filter(|&&own| own <= only).count();
        let starved = |child: usize| {
            let own = self.samples.get(&child).filter(|own| own.is_noisy && tree.nodes()[child].traffic == 1)?;
            let (only, is_behind) = (*own.returns.first()?, tree.sign(0) * (tree.q(best)? - tree.q(child)?) > 0.0);
            (is_behind && 10 * as_low(only) >= rich.returns.len()).then_some((child, only))
        };
        if let Some((child, only)) =
            tree.children(0).filter(|_| rich.returns.len() >= FEWEST_PASSES as usize).find_map(starved)
        {
            trial.flag(rules::STARVED, child, |told| {
                let (own, chosen) = (told.action_to(child), told.action_to(best));
                let others = format!("{} of the {}", count(as_low(only)), counted(rich.returns.len(), "return"));
                format!(
                    "Move {own} had one return, {}, and {others} of the move chosen, {chosen}, were no better.",
                    precise(only)
                )
            });
        }
    }
}

/// Those of the root's moves that have been tried.
fn values_and_bonuses(tree: &Tree) -> Vec<(f64, f64)> {
    explainer(tree).root_terms(tree).unwrap_or_else(|| {
        let tried = tree.terms(0).into_iter().filter(|term| term.allowed && term.visits > 0);
        tried.map(|term| (term.value.into(), term.bonus.into())).collect()
    })
}
