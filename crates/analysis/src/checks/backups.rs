//! Whether each pass backs up what it has found: to every node of its path, once, with its rewards and discounts.

use plyscope_core::{
    Backup, Event, Scope, Tree, Turn, ValueSource,
    format::{counted, precise},
};

use super::{
    CheckContext,
    rules::{self, Mistake},
};
use crate::returns::{BackupStep, CORRECT_STEP, LeafValue, PendingValues, agree, expected_returns, place_on_path};

const PRECISION: f64 = 1e-6;

/// Common wrong forms of `reward + discount · later`, each with the mistake that it shows.
pub(crate) const WRONG_STEPS: [(Mistake, BackupStep); 8] = [
    (rules::NO_REWARD, |_, discount, later| discount * later),
    (rules::NO_DISCOUNT, |rewards, _, later| rewards + later),
    (rules::REWARD_TWICE, |rewards, discount, later| 2.0 * rewards + discount * later),
    (rules::DISCOUNT_TWICE, |rewards, discount, later| rewards + discount * discount * later),
    (rules::LATE_REWARD, |rewards, discount, later| discount * (rewards + later)),
    (rules::NO_REWARD, |_, _, later| later),
    (rules::FLIPPED_BACKUP, |rewards, discount, later| rewards - discount * later),
    (rules::FLIPPED_BACKUP, |rewards, discount, later| discount * later - rewards),
];

/// One run of backups.
struct BackupRun {
    /// The expected returns at each node of the path: from all pending values, and from the last one alone.
    sums: [Vec<(f64, u32)>; 2],
    is_updated: Vec<bool>,
    /// Whether a backup has carried more than one return.
    carries_all: bool,
}

#[derive(Default)]
pub(crate) struct BackupChecker {
    values: PendingValues,
    run: Option<BackupRun>,
    /// Set after a fault, since the rest of the pass would only repeat it.
    has_failed: bool,
    /// The return of the rollout just made.
    rollout: Option<f64>,
    /// The value of the leaf just valued.
    leaf: Option<f64>,
}

fn last_of(values: &[LeafValue]) -> &[LeafValue] {
    &values[values.len().saturating_sub(1)..]
}

fn correct_returns(tree: &Tree, values: &[LeafValue]) -> [Vec<(f64, u32)>; 2] {
    [
        expected_returns(tree, values, |_| CORRECT_STEP),
        if values.len() > 1 { expected_returns(tree, last_of(values), |_| CORRECT_STEP) } else { Vec::new() },
    ]
}

impl BackupChecker {
    pub(crate) fn before(&mut self, context: &mut CheckContext<'_>) {
        let tree = context.at.tree;
        if !self.values.are_cleared_by(context.at.event) {
            return;
        }
        let run = self.run.take();
        let Some(last) = self.values.pending.last().filter(|_| !self.has_failed && !tree.is_minimax()) else {
            return;
        };
        // A leaf's first estimate may be in its statistics already.
        let needs_backup = |index: usize, slot| {
            index < last.index || tree.stat(slot).scope == Scope::Action || tree.stat(slot).visits == 0
        };
        let is_updated = |index: usize| run.as_ref().is_some_and(|run| run.is_updated[index]);
        let mut path = tree.pass.path.iter().enumerate().take(last.index + 1);
        if let Some((_, &slot)) = path.rfind(|&(index, &slot)| needs_backup(index, slot) && !is_updated(index)) {
            self.has_failed = true;
            context.flag(rules::SKIPPED, slot, |narrator| {
                format!("The pass went through {}, and backed nothing up to it.", narrator.node(slot))
            });
        }
    }

    pub(crate) fn after(&mut self, context: &mut CheckContext<'_>) {
        let tree = context.at.tree;
        self.values.take(context.at);
        match context.at.event {
            Event::PassBegin => (self.has_failed, self.rollout, self.leaf) = (false, None, None),
            Event::Rollout(rollout) => {
                let step = |later, step: &plyscope_core::RolloutStep| step.reward + tree.discount * later;
                self.rollout = Some(rollout.steps.iter().rev().fold(rollout.end_value, step));
            }
            &Event::Value { value, source, .. } => {
                self.leaf = Some(value);
                let made = self.rollout.take().filter(|_| source == ValueSource::Rollout && value.is_finite());
                if let Some(made) = made.filter(|&made| made.is_finite() && !agree(value, made, PRECISION)) {
                    let mistake =
                        if agree(value, -made, PRECISION) { rules::FLIPPED_ROLLOUT } else { rules::WRONG_RETURN };
                    context.flag(mistake, tree.pass.focus, |_| {
                        let [made, value] = [made, value].map(precise);
                        format!("The rollout returned {made}, and its leaf was valued at {value}.")
                    });
                }
            }
            Event::Backup(backup) if self.has_failed || !tree.has_values() || !backup.total.is_finite() => {
                self.has_failed = true
            }
            Event::Backup(backup) if tree.is_minimax() => self.extreme(context, backup),
            Event::Backup(backup) => self.has_failed = !self.is_sound(context, backup),
            _ => {}
        }
    }

    /// In a search with scenarios, a node has the value of its leaf, or of its best or worst child.
    fn extreme(&mut self, context: &mut CheckContext<'_>, backup: &Backup) {
        let tree = context.at.tree;
        let slot = context.at.tree.pass.focus;
        let pick = if tree.nodes()[slot].turn == Some(Turn::Others) { f64::min } else { f64::max };
        let (expected, mistake) = match self.leaf.take() {
            Some(value) => (Some(value), rules::WRONG_RETURN),
            None => (tree.children(slot).filter_map(|child| tree.q(child)).reduce(pick), rules::WRONG_EXTREME),
        };
        if let Some(expected) = expected.filter(|&expected| !agree(backup.total, expected, PRECISION)) {
            context.flag(mistake, slot, |narrator| {
                let [total, expected] = [backup.total, expected].map(precise);
                format!("{total} was backed up to {}, where {expected} is due.", narrator.node(slot))
            });
        }
    }

    fn is_sound(&mut self, context: &mut CheckContext<'_>, backup: &Backup) -> bool {
        let tree = context.at.tree;
        let slot = context.at.tree.pass.focus;
        let values = &mut self.values.pending;
        let game = &context.subject.game;
        let mut fail = |mistake, what: &dyn Fn() -> String| {
            context.flag(mistake, slot, |narrator| format!("The backup to {} {}.", narrator.node(slot), what()));
            false
        };
        let Some(index) = place_on_path(tree, slot) else {
            return fail(rules::OFF_PATH, &|| "is to a node that the pass did not go through".into());
        };
        if backup.player != tree.agent {
            return fail(rules::FLIPPED_BACKUP, &|| {
                format!("has the returns of player {}, in a search by player {}", backup.player, tree.agent)
            });
        }
        let Some(&last) = values.last().filter(|_| values.iter().all(|leaf| leaf.value.is_finite())) else {
            return true;
        };
        let run = self.run.get_or_insert_with(|| BackupRun {
            sums: correct_returns(tree, values),
            is_updated: vec![false; tree.pass.path.len()],
            carries_all: false,
        });
        if std::mem::replace(&mut run.is_updated[index], true) {
            let mistake = if last.source == ValueSource::Terminal { rules::TERMINAL_TWICE } else { rules::TWICE };
            fail(mistake, &|| "is its second with the same value".into());
            if mistake == rules::TWICE {
                return false;
            }
        }
        let count = run.sums[0][index].1;
        let is_last_alone = backup.weight == 1 && count > 1 && !run.carries_all;
        if backup.weight != count && !is_last_alone {
            return fail(rules::WRONG_WEIGHT, &|| {
                let visits = counted(backup.weight, "visit");
                format!("counts {visits}, and the pass has valued {} at or below it", counted(count, "leaf"))
            });
        }
        run.carries_all |= backup.weight > 1;
        let expected = run.sums[usize::from(is_last_alone)][index].0;
        if agree(backup.total, expected, PRECISION) || !expected.is_finite() {
            return true;
        }

        let carried = if backup.weight == 1 { last_of(values) } else { &values[..] };
        // If returns are win probabilities, the other player's is `1 - value` rather than `-value`.
        let returns = game.traits().returns;
        let weight = f64::from(backup.weight);
        let is_rest = agree(backup.total + expected, weight * (returns.start() + returns.end()), PRECISION);
        let mistake = if is_rest && !game.players().is_empty() {
            rules::FLIPPED_BACKUP
        } else {
            diagnose(tree, carried, index, backup.total, expected)
        };
        fail(mistake, &|| {
            let [total, expected] = [backup.total, expected].map(precise);
            format!("adds {total}, and the leaf's value with the rewards on the way makes {expected}")
        });
        if let Some(last) = values.last_mut().filter(|_| mistake == rules::EXTRA_EDGE) {
            // Check the remaining backups as if they started there, so that one mistake is reported once.
            last.index += 1;
            run.sums = correct_returns(tree, values);
        }
        mistake == rules::EXTRA_EDGE
    }
}

/// The mistake that would give `total` at place `index` of the path.
fn diagnose(tree: &Tree, values: &[LeafValue], index: usize, total: f64, expected: f64) -> Mistake {
    let gives = |sums: Vec<(f64, u32)>| agree(sums[index].0, total, PRECISION);
    let lower = values.iter().map(|&leaf| LeafValue { index: leaf.index + 1, ..leaf });
    if let [lower] = lower.collect::<Vec<_>>()[..]
        && lower.index < tree.pass.path.len()
        && gives(expected_returns(tree, &[lower], |_| CORRECT_STEP))
    {
        return rules::EXTRA_EDGE;
    }
    if agree(total, -expected, PRECISION) {
        return rules::FLIPPED_BACKUP;
    }
    // The mistake may be made at every move, or only at the last that these returns have crossed.
    let path = &tree.pass.path;
    let is_action = tree.stat(tree.pass.path[index]).scope == Scope::Action;
    let nearest = (index + usize::from(!is_action)..path.len()).find(|&place| !tree.is_afterstate(path[place]));
    let fits = |&&(_, wrong_step): &&(Mistake, BackupStep)| {
        let only_nearest = |place| if Some(place) == nearest { wrong_step } else { CORRECT_STEP };
        gives(expected_returns(tree, values, |_| wrong_step)) || gives(expected_returns(tree, values, only_nearest))
    };
    WRONG_STEPS.iter().find(fits).map_or(rules::WRONG_RETURN, |(mistake, _)| *mistake)
}
