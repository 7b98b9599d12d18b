//! Signs that a sound search works badly.

use plyscope_core::{
    Effect, Event, Formula, StateBytes, Tree, ValueSource,
    format::{count, counted, precise},
};
use rustc_hash::FxHashMap;

use super::{CheckContext, rules};
use crate::explain::explainers;

/// A shorter search says too little about how it explores.
const FEWEST_PASSES: u32 = 30;
/// The bonus is too small if the best move's lead is this many times larger.
const FAINT: f64 = 10.0;
/// The bonus is too large if it is this many times the whole range of the returns.
const LOUD: f64 = 20.0;

/// The returns backed up to one of the root's moves in this search, from the root player's point of view.
struct Samples {
    returns: Vec<f64>,
    /// Whether a rollout or chance had a part in the first.
    is_noisy: bool,
}

#[derive(Default)]
pub(super) struct Warnings {
    /// The states on the path, with their depths.
    path: FxHashMap<StateBytes, u32>,
    /// How much of the path is in there.
    walked: usize,
    samples: FxHashMap<usize, Samples>,
    /// The least and the greatest return at the root in this episode.
    range: Option<(f64, f64)>,
}

impl Warnings {
    pub(crate) fn check(&mut self, context: &mut CheckContext<'_>) {
        let tree = context.at.tree;
        let slot = context.at.tree.pass.focus;
        if tree.is_minimax() {
            return;
        }
        match context.at.event {
            Event::Begin(_) => self.samples.clear(),
            Event::PassBegin => {
                self.path.clear();
                self.walked = 0;
            }
            Event::Select(_) | Event::Reach { .. } => self.walk(context),
            event if matches!(event.effect(), Effect::Descends(..)) => self.walk(context),
            Event::Backup(backup) if tree.nodes()[slot].parent() == Some(0) && backup.weight > 0 => {
                let mean = backup.total / f64::from(backup.weight);
                let reward = tree.nodes()[slot].reward;
                let value = tree.stat(slot).scope.action_value(mean, reward, tree.discount);
                self.range = Some(self.range.map_or((value, value), |(low, high)| (low.min(value), high.max(value))));
                let is_noisy = tree.pass.source == Some(ValueSource::Rollout) || tree.is_chance(slot);
                let samples = self.samples.entry(slot).or_insert(Samples { returns: Vec::new(), is_noisy });
                samples.returns.push(tree.sign(0) * value);
            }
            Event::Choose { .. } | Event::Commit { .. }
                if tree.passes >= FEWEST_PASSES && !tree.is_summary && tree.has_values() =>
            {
                self.scale(context);
                self.starvation(context);
            }
            _ => {}
        }
    }

    fn walk(&mut self, context: &mut CheckContext<'_>) {
        let tree = context.at.tree;
        while let Some((slot, state)) =
            tree.pass.path.get(self.walked).and_then(|&slot| Some((slot, tree.state(slot)?)))
        {
            self.walked += 1;
            if !tree.is_chance(slot)
                && !state.is_empty()
                && let Some(depth) = self.path.insert(state.into(), tree.nodes()[slot].depth)
            {
                context.flag(rules::CYCLE, slot, |narrator| {
                    let node = narrator.node(slot);
                    format!("The pass came to {node}, which has the state that it had at depth {depth}.")
                });
                self.walked = usize::MAX;
            }
        }
    }

    fn scale(&self, context: &mut CheckContext<'_>) {
        let mut moves = values_and_bonuses(context.at.tree);
        moves.retain(|(value, bonus)| value.is_finite() && bonus.is_finite());
        moves.sort_by(|a, b| b.0.total_cmp(&a.0));
        let ([first, second, ..], Some((low, high))) = (&moves[..], self.range) else { return };
        let (least, most) =
            moves.iter().fold((f64::MAX, 0.0), |(least, most), (_, bonus)| (bonus.min(least), bonus.max(most)));
        let lead = first.0 - second.0;
        let range = high - low;
        if most > 0.0 && lead > FAINT * most && self.samples.values().any(|samples| samples.returns.len() == 1) {
            context.flag(rules::FAINT_BONUS, 0, |_| {
                format!("The best root move leads by {}, and the largest bonus is {}.", precise(lead), precise(most))
            });
        } else if range > 1e-9 && least > LOUD * range {
            context.flag(rules::LOUD_BONUS, 0, |_| {
                let [range, least] = [range, least].map(precise);
                format!("All returns at the root lie within {range}, and the smallest bonus is {least}.")
            });
        }
    }

    fn starvation(&self, context: &mut CheckContext<'_>) {
        let tree = context.at.tree;
        let best =
            tree.best_child(0).filter(|_| tree.root_strategy(tree.agent).is_none() && tree.formula != Formula::Prior);
        let Some((best, favourite)) = best.and_then(|best| Some((best, self.samples.get(&best)?))) else { return };
        // One bad sample is no evidence against a move if the favourite has often done as badly.
        let as_low = |only: f64| favourite.returns.iter().filter(|&&value| value <= only).count();
        let starved = |child: usize| {
            let samples =
                self.samples.get(&child).filter(|samples| samples.is_noisy && tree.nodes()[child].traffic == 1)?;
            let only = *samples.returns.first()?;
            let is_behind = tree.sign(0) * (tree.q(best)? - tree.q(child)?) > 0.0;
            (is_behind && 10 * as_low(only) >= favourite.returns.len()).then_some((child, only))
        };
        if let Some((child, only)) =
            tree.children(0).filter(|_| favourite.returns.len() >= FEWEST_PASSES as usize).find_map(starved)
        {
            context.flag(rules::STARVED, child, |narrator| {
                let name = narrator.action_to(child);
                let chosen = narrator.action_to(best);
                let others = format!("{} of the {}", count(as_low(only)), counted(favourite.returns.len(), "return"));
                let only = precise(only);
                format!(
                    "Move {name} had one return, {only}, and {others} of the move chosen, {chosen}, were no better."
                )
            });
        }
    }
}

/// Those of the root's moves that have been tried.
fn values_and_bonuses(tree: &Tree) -> Vec<(f64, f64)> {
    explainers(tree).find_map(|family| family.root_terms(tree)).unwrap_or_else(|| {
        let tried = tree.terms(0).into_iter().filter(|term| term.allowed && term.visits > 0);
        tried.map(|term| (term.value.into(), term.bonus.into())).collect()
    })
}
