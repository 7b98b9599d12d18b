//! Checks the picks at a node with a matrix against the values and the rule that they must follow from.

use plyscope_analysis::checks::{
    CheckContext, PRECISION, ScoredAction, check_scores, distribution, expanded_end, priors, rules,
};
use plyscope_core::{Formula, NodeId, Turn, format::precise};

use super::{Arm, Bandit, Options, Pick, StrategyTree, arms};

/// Tests a node that has just been given its matrix.
pub(super) fn new_table(context: &mut CheckContext<'_>, movers: &[Options]) {
    let slot = context.at.tree.pass.focus;
    if context.at.tree.nodes()[slot].turn == Some(Turn::Over) {
        return expanded_end(context, slot);
    }
    for mover in movers {
        let moves: Vec<_> = mover.actions.iter().copied().zip(mover.priors.iter().copied()).collect();
        priors(context, slot, mover.player, &moves, true);
    }
}

/// Tests the picks that the players are about to make at a node with a matrix.
pub(super) fn picks(context: &mut CheckContext<'_>, node: NodeId, picks: &[Pick]) {
    let tree = context.at.tree;
    let Some((slot, rule)) = tree.slot(node).zip(tree.mix_rule()) else { return };
    let Some(table) = tree.table(slot).filter(|table| table.movers.len() == picks.len()) else { return };
    let matrix = tree.matrix(slot);
    let sides = [0, 1].map(|mover| arms(tree, slot, mover));
    for (mover, (pick, mover_arms)) in picks.iter().zip(&sides).enumerate() {
        if [pick.values.len(), pick.scores.len()] != [mover_arms.len(); 2] || pick.index as usize >= mover_arms.len() {
            return;
        }
        let others = &sides[1 - mover];
        let expected = |other: usize| match others.get(other) {
            None => 1.0,
            Some(arm) if rule.bandit.draws() => arm.strategy,
            Some(arm) => (arm.visits + 1) as f64 / (others.len() as u64 + table.visits) as f64,
        };
        for (index, (arm, &used)) in mover_arms.iter().zip(&pick.values).enumerate() {
            let term = |other: usize| {
                let entry = if mover == 0 { matrix[index][other] } else { matrix[other][index] };
                let is_own_mean = rule.own_means && arm.visits > 0;
                entry.value.unwrap_or(0.0)
                    * if is_own_mean { entry.visits as f64 / arm.visits as f64 } else { expected(other) }
            };
            let correct = (0..others.len().max(1)).map(term).sum::<f64>() * [1.0, -1.0][mover];
            let used = f64::from(used);
            // Strategies are summed from numbers of single precision.
            let size =
                matrix.iter().flatten().filter_map(|entry| entry.value).fold(0.0, |size, value| value.abs().max(size));
            let gives = |value: f64| (used - value).abs() <= 1e-4 * (1.0 + size);
            if !gives(correct) && correct.is_finite() {
                let mistake = if !used.is_finite() {
                    rules::NOT_FINITE
                } else if gives(-correct) {
                    rules::FLIPPED_CHOICE
                } else {
                    rules::WRONG_MEAN
                };
                return context.flag(mistake, slot, |narrator| {
                    let name = narrator.action_at(slot, arm.action);
                    let node = narrator.node(slot);
                    format!(
                        "At {node}, {name} was valued at {}, and the matrix makes {}.",
                        used as f32,
                        precise(correct)
                    )
                });
            }
        }
        let formula = match rule.bandit {
            Bandit::Uct { c } => Formula::Uct { c },
            Bandit::Puct { c } => Formula::Puct { c },
            bandit => {
                policy(context, slot, bandit, &table.movers[mover].options.priors, table.visits, pick);
                continue;
            }
        };
        let arm = |((arm, &value), &score): ((&Arm, &f32), &f32)| ScoredAction {
            action: arm.action,
            visits: arm.visits,
            prior: arm.prior,
            value: value.into(),
            bonus: f64::from(score) - f64::from(value),
        };
        let arms: Vec<_> = mover_arms.iter().zip(&pick.values).zip(&pick.scores).map(arm).collect();
        check_scores(context, slot, formula, &arms, pick.index as usize);
    }
}

fn policy(context: &mut CheckContext<'_>, slot: usize, bandit: Bandit, priors: &[f32], visits: u64, pick: &Pick) {
    distribution(context, slot, "policy's shares", pick.scores.iter().copied());
    let (Bandit::Regularised { tsallis, .. }, Some(lambda)) = (bandit, bandit.lambda(priors.len(), visits)) else {
        return;
    };
    let [values, priors] =
        [&pick.values[..], priors].map(|numbers| numbers.iter().copied().map(f64::from).collect::<Vec<_>>());
    let mut correct = vec![0.0; priors.len()];
    tsallis.solve(&values, &priors, lambda, &mut correct);
    // The values are rounded, and the policy follows them in units of λ.
    let slack = 1e-3 + values.iter().fold(0.0, |size, value| value.abs().max(size)) * PRECISION / lambda.max(1e-12);
    if let Some((used, correct)) =
        pick.scores.iter().zip(correct).find(|(used, correct)| (f64::from(**used) - correct).abs() > slack)
    {
        context.flag(rules::WRONG_BONUS, slot, |narrator| {
            let node = narrator.node(slot);
            format!("At {node}, the policy has a share of {used}, where the regularised one has {}.", precise(correct))
        });
    }
}
