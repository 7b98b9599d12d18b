//! Whether each pass backs up what it has found: to every node of its path, once, with its rewards and discounts.

use plyscope_core::{
    Backup, Event, Scope, Tree, Turn, ValueSource,
    format::{counted, precise},
};

use super::{
    Trial,
    rules::{self, Mistake},
};
use crate::returns::{Crossing, RIGHTLY, Supplies, Supply, agree, owed, place_on_path};

const PRECISION: f64 = 1e-6;

/// The wrong ways to take a return across a move.
pub(crate) const MISCROSSINGS: [(Mistake, Crossing); 8] = [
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
struct Sweep {
    /// What each place on the path is owed of all the values that wait, and of the last alone.
    owed: [Vec<(f64, u32)>; 2],
    is_paid: Vec<bool>,
    /// Whether a backup has carried more than one return.
    carries_all: bool,
}

#[derive(Default)]
pub(crate) struct Audit {
    supplies: Supplies,
    sweep: Option<Sweep>,
    /// After a fault, the rest of the pass only repeats it.
    is_spoilt: bool,
    /// The return of the rollout just made.
    rollout: Option<f64>,
    /// The value of the leaf just valued.
    leaf: Option<f64>,
}

fn last_of(supplies: &[Supply]) -> &[Supply] {
    &supplies[supplies.len().saturating_sub(1)..]
}

fn owed_rightly(tree: &Tree, supplies: &[Supply]) -> [Vec<(f64, u32)>; 2] {
    [
        owed(tree, supplies, |_| RIGHTLY),
        if supplies.len() > 1 { owed(tree, last_of(supplies), |_| RIGHTLY) } else { Vec::new() },
    ]
}

impl Audit {
    pub(crate) fn before(&mut self, trial: &mut Trial<'_>) {
        let tree = trial.at.tree;
        if !self.supplies.are_spent_by(trial.at.event) {
            return;
        }
        let sweep = self.sweep.take();
        let Some(last) = self.supplies.pending.last().filter(|_| !self.is_spoilt && !tree.is_minimax()) else {
            return;
        };
        // A leaf's first estimate may be in its statistics already.
        let is_due = |index: usize, slot| {
            index < last.index || tree.stat(slot).scope == Scope::Action || tree.stat(slot).visits == 0
        };
        let is_paid = |index: usize| sweep.as_ref().is_some_and(|sweep| sweep.is_paid[index]);
        let mut path = tree.pass.path.iter().enumerate().take(last.index + 1);
        if let Some((_, &slot)) = path.rfind(|&(index, &slot)| is_due(index, slot) && !is_paid(index)) {
            self.is_spoilt = true;
            trial.flag(rules::SKIPPED, slot, |told| {
                format!("The pass went through {}, and backed nothing up to it.", told.node(slot))
            });
        }
    }

    pub(crate) fn after(&mut self, trial: &mut Trial<'_>) {
        let tree = trial.at.tree;
        self.supplies.take(trial.at);
        match trial.at.event {
            Event::PassBegin => (self.is_spoilt, self.rollout, self.leaf) = (false, None, None),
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
                    trial.flag(mistake, tree.pass.focus, |_| {
                        format!(
                            "The rollout returned {}, and its leaf was valued at {}.",
                            precise(made),
                            precise(value)
                        )
                    });
                }
            }
            Event::Backup(backup) if self.is_spoilt || !tree.has_values() || !backup.total.is_finite() => {
                self.is_spoilt = true
            }
            Event::Backup(backup) if tree.is_minimax() => self.extreme(trial, backup),
            Event::Backup(backup) => self.is_spoilt = !self.is_sound(trial, backup),
            _ => {}
        }
    }

    /// In a search with scenarios, a node has the value of its leaf, or of its best or worst child.
    fn extreme(&mut self, trial: &mut Trial<'_>, backup: &Backup) {
        let (tree, slot) = (trial.at.tree, trial.at.tree.pass.focus);
        let pick = if tree.nodes()[slot].turn == Some(Turn::Others) { f64::min } else { f64::max };
        let (due, mistake) = match self.leaf.take() {
            Some(value) => (Some(value), rules::WRONG_RETURN),
            None => (tree.children(slot).filter_map(|child| tree.q(child)).reduce(pick), rules::WRONG_EXTREME),
        };
        if let Some(due) = due.filter(|&due| !agree(backup.total, due, PRECISION)) {
            trial.flag(mistake, slot, |told| {
                format!(
                    "{} was backed up to {}, where {} is due.",
                    precise(backup.total),
                    told.node(slot),
                    precise(due)
                )
            });
        }
    }

    fn is_sound(&mut self, trial: &mut Trial<'_>, backup: &Backup) -> bool {
        let (tree, slot, supplies) = (trial.at.tree, trial.at.tree.pass.focus, &mut self.supplies.pending);
        let game = trial.game;
        let mut fail = |mistake, what: &dyn Fn() -> String| {
            trial.flag(mistake, slot, |told| format!("The backup to {} {}.", told.node(slot), what()));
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
        let Some(&last) = supplies.last().filter(|_| supplies.iter().all(|supply| supply.value.is_finite())) else {
            return true;
        };
        let sweep = self.sweep.get_or_insert_with(|| Sweep {
            owed: owed_rightly(tree, supplies),
            is_paid: vec![false; tree.pass.path.len()],
            carries_all: false,
        });
        if std::mem::replace(&mut sweep.is_paid[index], true) {
            let mistake = if last.source == ValueSource::Terminal { rules::TERMINAL_TWICE } else { rules::TWICE };
            fail(mistake, &|| "is its second with the same value".into());
            if mistake == rules::TWICE {
                return false;
            }
        }
        let count = sweep.owed[0][index].1;
        let is_last_alone = backup.weight == 1 && count > 1 && !sweep.carries_all;
        if backup.weight != count && !is_last_alone {
            let what = || {
                format!(
                    "counts {}, and the pass has valued {} at or below it",
                    counted(backup.weight, "visit"),
                    counted(count, "leaf")
                )
            };
            return fail(rules::WRONG_WEIGHT, &what);
        }
        sweep.carries_all |= backup.weight > 1;
        let due = sweep.owed[usize::from(is_last_alone)][index].0;
        if agree(backup.total, due, PRECISION) || !due.is_finite() {
            return true;
        }

        let carried = if backup.weight == 1 { last_of(supplies) } else { &supplies[..] };
        // Where returns are shares of a win, the other side's is what is left of one.
        let (returns, weight) = (game.traits().returns, f64::from(backup.weight));
        let is_rest = agree(backup.total + due, weight * (returns.start() + returns.end()), PRECISION);
        let mistake = if is_rest && !game.players().is_empty() {
            rules::FLIPPED_BACKUP
        } else {
            diagnose(tree, carried, index, backup.total, due)
        };
        fail(mistake, &|| {
            format!(
                "adds {}, and the leaf's value with the rewards on the way makes {}",
                precise(backup.total),
                precise(due)
            )
        });
        if let Some(last) = supplies.last_mut().filter(|_| mistake == rules::EXTRA_EDGE) {
            // The rest of the sweep is tested as if it started there.
            last.index += 1;
            sweep.owed = owed_rightly(tree, supplies);
        }
        mistake == rules::EXTRA_EDGE
    }
}

/// The mistake that would give `total` at place `index` of the path.
fn diagnose(tree: &Tree, supplies: &[Supply], index: usize, total: f64, due: f64) -> Mistake {
    let gives = |owed: Vec<(f64, u32)>| agree(owed[index].0, total, PRECISION);
    let lower = supplies.iter().map(|&supply| Supply { index: supply.index + 1, ..supply });
    if let [lower] = lower.collect::<Vec<_>>()[..]
        && lower.index < tree.pass.path.len()
        && gives(owed(tree, &[lower], |_| RIGHTLY))
    {
        return rules::EXTRA_EDGE;
    }
    if agree(total, -due, PRECISION) {
        return rules::FLIPPED_BACKUP;
    }
    // The mistake may be made at every move, or only at the last that these returns have crossed.
    let (path, is_action) = (&tree.pass.path, tree.stat(tree.pass.path[index]).scope == Scope::Action);
    let nearest = (index + usize::from(!is_action)..path.len()).find(|&place| !tree.is_halfway(path[place]));
    let fits = |&&(_, wrongly): &&(Mistake, Crossing)| {
        gives(owed(tree, supplies, |_| wrongly))
            || gives(owed(tree, supplies, |place| if Some(place) == nearest { wrongly } else { RIGHTLY }))
    };
    MISCROSSINGS.iter().find(fits).map_or(rules::WRONG_RETURN, |(mistake, _)| *mistake)
}
