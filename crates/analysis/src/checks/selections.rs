//! Whether a selection's numbers are those that the backups have made, and whether the best of them won.

use plyscope_core::{
    Action, Choice, Formula, Scope, Selection, Term, Tree,
    format::{count, precise},
};

use super::{
    CheckContext,
    backups::WRONG_STEPS,
    nodes::{distribution, finite},
    rules::{self, Mistake},
};
use crate::returns::agree;

/// Terms have single precision.
pub const PRECISION: f64 = 1e-5;

pub(crate) fn selection(context: &mut CheckContext<'_>, selection: &Selection) {
    let tree = context.at.tree;
    let winner = context.at.tree.pass.focus;
    let (Some(slot), false) = (tree.nodes()[winner].parent(), selection.terms.is_empty()) else { return };
    let children: Vec<_> = tree.children(slot).collect();
    let Some(won) =
        children.iter().position(|&child| child == winner).filter(|_| children.len() == selection.terms.len())
    else {
        return;
    };
    let terms = &selection.terms[..];
    if !terms[won].allowed && selection.formula != Formula::Ordered {
        return context.flag(rules::RULED_OUT, slot, |narrator| {
            format!("At {}, {} was selected although it is ruled out.", narrator.node(slot), narrator.action_to(winner))
        });
    }
    if selection.formula == Formula::Learned {
        return distribution(context, slot, "policy's shares", terms.iter().map(|term| term.value));
    }
    let are_sound =
        children.iter().zip(terms).all(|(&child, term)| !term.allowed || is_term_sound(context, slot, child, term));
    if are_sound && !matches!(selection.formula, Formula::Ordered | Formula::Prior) {
        let arm = |(&child, term): (&usize, &Term)| ScoredAction {
            action: tree.nodes()[child].action,
            visits: term.visits,
            prior: tree.nodes()[child].prior.into(),
            value: term.value.into(),
            bonus: term.bonus.into(),
        };
        let allowed = children.iter().zip(terms).filter(|(_, term)| term.allowed);
        let arms: Vec<_> = allowed.map(arm).collect();
        check_scores(context, slot, selection.formula, &arms, terms[..won].iter().filter(|term| term.allowed).count());
    }
}

fn is_term_sound(context: &mut CheckContext<'_>, slot: usize, child: usize, term: &Term) -> bool {
    let tree = context.at.tree;
    let used = f64::from(term.value);
    let stat = tree.stat(child);
    let sign = tree.sign(slot);
    if term.visits != stat.visits {
        context.flag(rules::STALE_COUNT, child, |narrator| {
            let [used, expected] = [term.visits, stat.visits].map(count);
            format!("The selection gave {} {used} visits, and its backups make {expected}.", narrator.node(child))
        });
        return false;
    }
    let Some(expected) = tree.q(child).map(|q| sign * q) else { return true };
    if !used.is_finite() || !expected.is_finite() {
        finite(context, child, "selection's value", used);
        return false;
    }
    if agree(used, expected, PRECISION) {
        return true;
    }
    context.flag(diagnose(tree, child, sign * used), child, |narrator| {
        let [used, expected] = [used, expected].map(precise);
        format!("The selection valued {} at {used}, and its backups make {expected}.", narrator.node(child))
    });
    false
}

/// The mistake that would give the move to `child` the value `used`, to the searching player.
fn diagnose(tree: &Tree, child: usize, used: f64) -> Mistake {
    let stat = tree.stat(child);
    let reward = tree.nodes()[child].reward;
    let mean = stat.mean().unwrap_or(0.0);
    let gives = |value| agree(used, value, PRECISION);
    let value_from = |mean| stat.scope.action_value(mean, reward, tree.discount);
    let step = WRONG_STEPS.iter().find(|(_, wrong_step)| gives(wrong_step(reward, tree.discount, mean)));
    match (stat.scope, step) {
        _ if gives(-value_from(mean)) => rules::FLIPPED_CHOICE,
        (Scope::State, Some((mistake, _))) => *mistake,
        (Scope::Action, _) if gives(reward + tree.discount * mean) || gives(reward + mean) => rules::REWARD_TWICE,
        _ if gives(value_from(stat.sum)) => rules::SUM_AS_MEAN,
        _ => rules::WRONG_MEAN,
    }
}

/// An allowed action with the numbers that it was selected by.
pub struct ScoredAction {
    /// The action.
    pub action: Action,
    /// Its visits.
    pub visits: u64,
    /// Its prior.
    pub prior: f64,
    /// Its value to the player who selects.
    pub value: f64,
    /// Its exploration bonus.
    pub bonus: f64,
}

/// Tests the bonuses against `formula`, and that arm number `won` has the best score.
pub fn check_scores(context: &mut CheckContext<'_>, slot: usize, formula: Formula, arms: &[ScoredAction], won: usize) {
    let sum = arms.iter().map(|arm| arm.visits).sum::<u64>();
    // Compare whole scores: an imported bonus is a difference of two numbers, and has lost precision.
    let fits = |arm: &ScoredAction, total| {
        agree(arm.value + arm.bonus, arm.value + formula.bonus(arm.visits, total, arm.prior), PRECISION)
    };
    // Programs differ in whether the parent's own first visit counts.
    let parent_visits = context.at.tree.stat(slot).visits;
    let totals = [sum, sum + 1, parent_visits, parent_visits + u64::from(context.subject.is_external)];
    if !totals.iter().any(|&total| arms.iter().all(|arm| fits(arm, total)))
        && let Some(arm) = arms.iter().find(|arm| !fits(arm, sum))
    {
        let mistake = match () {
            () if arm.bonus.is_nan() => rules::NOT_FINITE,
            () if arms.iter().all(|arm| fits(arm, arm.visits)) => rules::CHILD_COUNT,
            () => rules::WRONG_BONUS,
        };
        return context.flag(mistake, slot, |narrator| {
            let name = narrator.action_at(slot, arm.action);
            let [used, expected] = [arm.bonus, formula.bonus(arm.visits, sum, arm.prior)].map(|bonus| bonus as f32);
            format!("At {}, {name} had a bonus of {used}, and the formula gives {expected}.", narrator.node(slot))
        });
    }
    let score = |arm: &ScoredAction| arm.value + arm.bonus;
    let winner = &arms[won];
    let best = arms.iter().max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(winner);
    if score(best) > score(winner) && !agree(score(best), score(winner), PRECISION) {
        let mistake = if context.subject.is_external { rules::NOT_AS_DECLARED } else { rules::NOT_BEST };
        context.flag(mistake, slot, |narrator| {
            let [taken, better] = [winner, best].map(|arm| {
                format!("move {}, with a score of {}", narrator.action_at(slot, arm.action), score(arm) as f32)
            });
            format!("At {}, {taken}, was selected over {better}.", narrator.node(slot))
        });
    }
}

/// Tests the move to play against the measure that the planner says it went by.
pub(crate) fn choice(context: &mut CheckContext<'_>, action: Action, by: Choice) {
    let tree = context.at.tree;
    let merit = |child: usize| match by {
        Choice::Value => tree.q(child).map(|q| tree.sign(0) * q),
        Choice::Visits => Some(tree.stat(child).visits as f64),
        _ => None,
    };
    let chosen = tree.children(0).find(|&child| tree.nodes()[child].action == action).and_then(merit);
    let open = tree.children(0).filter(|&child| !tree.is_avoided(child));
    let best = open.filter_map(|child| Some((child, merit(child)?))).max_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((played, (best, most))) =
        chosen.zip(best).filter(|(played, (_, most))| most > played && !agree(*most, *played, 1e-9))
    {
        context.flag(rules::WRONG_CHOICE, 0, |narrator| {
            let [played, most] = [played, most].map(precise);
            let name = narrator.action_at(0, action);
            let better = narrator.action_to(best);
            format!("{name} was played with {played}, although {better} has {most}.")
        });
    }
}
