//! What must hold of nodes as they enter the tree and are valued: ends, priors, and finite numbers.

use plyscope_core::{
    Action, Effect, Event, Formula, NewNode, Player, Scope, StatLink, Turn, ValueSource, format::precise,
};

use super::{CheckContext, rules};

pub(crate) fn check(context: &mut CheckContext<'_>) {
    let tree = context.at.tree;
    let slot = context.at.tree.pass.focus;
    let is_over = tree.nodes()[slot].turn == Some(Turn::Over);
    match context.at.event {
        Event::Begin(begin) => new_node(context, 0, &begin.root),
        Event::Expand { children, .. } => {
            let slots = tree.nodes().len() - children.len()..;
            slots.zip(children).for_each(|(slot, child)| new_node(context, slot, child));
            if is_over && !children.is_empty() {
                expanded_end(context, slot);
            } else if let Some(Turn::Player(player)) = tree.nodes()[slot].turn.filter(|_| !tree.is_minimax()) {
                duplicates(context, slot);
                let moves: Vec<_> = children.iter().map(|child| (child.action, child.prior)).collect();
                // A node that gains its children one at a time has no sum yet.
                let uses_priors =
                    matches!(tree.formula, Formula::Puct { .. } | Formula::PuctFromMean { .. } | Formula::Prior);
                let is_complete = tree.children(slot).count() == moves.len() && moves.len() > 1;
                priors(context, slot, player, &moves, uses_priors && is_complete);
            }
        }
        Event::Priors { node, priors } => {
            if let Some(slot) = tree.slot(*node) {
                distribution(context, slot, "priors", priors.iter().copied());
            }
        }
        Event::Reach { outcome, .. } => finite(context, slot, "reward", outcome.reward),
        Event::Rollout(rollout) => {
            let rewards = rollout.steps.iter().map(|step| step.reward);
            finite(context, slot, "rollout", rewards.sum::<f64>() + rollout.end_value);
        }
        &Event::Value { value, source, .. } => {
            finite(context, slot, "value", value);
            if is_over && matches!(source, ValueSource::Estimate | ValueSource::BestAction) {
                estimated_end(context, slot, value);
            }
        }
        Event::Backup(backup) => finite(context, slot, "backup", backup.total),
        event if let Effect::Descends(_, Some(new)) = event.effect() => new_node(context, slot, new),
        _ => {}
    }
}

fn new_node(context: &mut CheckContext<'_>, slot: usize, new: &NewNode) {
    if let Some(outcome) = &new.outcome {
        finite(context, slot, "reward", outcome.reward);
    }
    if let StatLink::Fresh { scope, estimate: Some(estimate) } = new.stat {
        finite(context, slot, "estimate", estimate);
        if scope == Scope::State
            && estimate.abs() > 0.0
            && new.outcome.as_ref().is_some_and(|outcome| outcome.turn == Turn::Over)
        {
            estimated_end(context, slot, estimate);
        }
    }
}

fn duplicates(context: &mut CheckContext<'_>, slot: usize) {
    if !context.subject.is_external {
        return;
    }
    let tree = context.at.tree;
    let mut seen = rustc_hash::FxHashSet::default();
    if let Some(child) = tree.children(slot).find(|&child| !seen.insert(tree.nodes()[child].action)) {
        context.flag(rules::TWO_CHILDREN, slot, |narrator| {
            format!("Move {} has two children at {}.", narrator.action_to(child), narrator.node(slot))
        });
    }
}

/// Reports that the terminal node in `slot` has been expanded.
pub fn expanded_end(context: &mut CheckContext<'_>, slot: usize) {
    context.flag(rules::EXPANDED_END, slot, |narrator| {
        format!("The game ends at {}, and it was expanded.", narrator.node(slot))
    });
}

fn estimated_end(context: &mut CheckContext<'_>, slot: usize, value: f64) {
    context.flag(rules::ESTIMATED_END, slot, |narrator| {
        format!("The game ends at {}, and the estimator valued it at {}.", narrator.node(slot), precise(value))
    });
}

/// Tests that `number` is finite. `what` names it in the message.
pub fn finite(context: &mut CheckContext<'_>, slot: usize, what: &str, number: f64) {
    if !number.is_finite() {
        context.flag(rules::NOT_FINITE, slot, |narrator| format!("The {what} at {} is {number}.", narrator.node(slot)));
    }
}

/// Tests that priors are over legal moves and sum to one. Without `must_sum`, they need not if moves are missing.
pub fn priors(context: &mut CheckContext<'_>, slot: usize, player: Player, moves: &[(Action, f32)], must_sum: bool) {
    let legal = context.subject.game.actions(context.at.tree.state(slot).unwrap_or_default(), player);
    let illegal = moves.iter().find(|(action, prior)| *prior > 0.0 && legal.binary_search(action).is_err());
    match illegal.filter(|_| !legal.is_empty()) {
        Some(&(action, prior)) => context.flag(rules::ILLEGAL, slot, |narrator| {
            let prior = precise(prior.into());
            format!("Action {action} has a prior of {prior} at {}, where it is not legal.", narrator.node(slot))
        }),
        None if must_sum || moves.len() == legal.len() => {
            distribution(context, slot, "priors", moves.iter().map(|&(_, prior)| prior))
        }
        None => {}
    }
}

/// Tests that `shares` are probabilities that sum to one.
pub fn distribution(
    context: &mut CheckContext<'_>,
    slot: usize,
    what: &str,
    shares: impl ExactSizeIterator<Item = f32> + Clone,
) {
    let sum = shares.clone().map(f64::from).sum::<f64>();
    let least = shares.clone().fold(0.0, f32::min);
    if !sum.is_finite() {
        finite(context, slot, &format!("sum of the {what}"), sum);
    } else if least < 0.0 {
        context.flag(rules::UNNORMALISED, slot, |narrator| {
            format!("One of the {what} at {} is {}.", narrator.node(slot), precise(least.into()))
        });
    } else if shares.len() > 0 && (sum - 1.0).abs() > 1e-3 {
        context.flag(rules::UNNORMALISED, slot, |narrator| {
            format!("The {what} at {} sum to {}.", narrator.node(slot), precise(sum))
        });
    }
}
