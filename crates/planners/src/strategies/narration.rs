//! Explains searches that keep strategies.

use plyscope_analysis::{Explain, checks::CheckContext, narration::Narrator};
use plyscope_core::{
    Action, Choice, Event, Tree,
    format::{number, percent, precise, short_number},
};

use crate::strategies::{Arm, Bandit, MixEvent, MixRule, StrategyTree, Tsallis, arms};

/// How the players of a search pick.
pub fn mix_rule(rule: MixRule) -> String {
    let bandit = match rule.bandit {
        Bandit::Uct { c } => format!("UCT: value + {}·√(ln ΣN / N)", short_number(c)),
        Bandit::Puct { c } => format!("PUCT: value + {}·P·√ΣN / (1 + N)", short_number(c)),
        Bandit::Regularised { c, tsallis } => {
            let alpha = if tsallis == Tsallis::Half { 0.5 } else { 0.0 };
            format!("Tsallis {alpha}, λ = {}·√ΣN / (|A| + ΣN)", short_number(c))
        }
    };
    if rule.own_means { format!("{bandit}, by own means") } else { bandit }
}

impl Explain for super::Strategies {
    fn narrate(&self, narrator: Narrator<'_>, event: &Event) -> Option<String> {
        Some(narrator.narrate_mix(event.as_payload()?))
    }

    fn choice(&self, narrator: Narrator<'_>, action: Action, by: Choice) -> Option<String> {
        narrator.mixed_choice(action, by)
    }

    fn check_before(&self, context: &mut CheckContext<'_>) {
        if let Some(MixEvent::Pick { node, picks, .. }) = context.at.event.as_payload() {
            super::checks::picks(context, *node, picks);
        }
    }

    fn check_after(&self, context: &mut CheckContext<'_>) {
        if let Some(MixEvent::Open { movers, .. }) = context.at.event.as_payload() {
            super::checks::new_table(context, movers);
        }
    }

    /// A regulariser's weight stands for a bonus.
    fn root_terms(&self, tree: &Tree) -> Option<Vec<(f64, f64)>> {
        let table = tree.table(0)?;
        let arms = arms(tree, 0, table.movers.iter().position(|mover| mover.options.player == tree.agent).unwrap_or(0));
        let lambda = tree.mix_rule()?.bandit.lambda(arms.len(), table.visits);
        let tried = arms.iter().filter(|arm| arm.visits > 0);
        Some(tried.map(|arm| (arm.value, lambda.unwrap_or(arm.score - arm.value))).collect())
    }
}

#[easy_ext::ext(StrategyNarrator)]
pub(super) impl Narrator<'_> {
    fn narrate_mix(&self, event: &MixEvent) -> String {
        match event {
            MixEvent::Rule(rule) => format!("Each player picks for itself. {}.", mix_rule(*rule)),
            MixEvent::Open { node, movers } => {
                let sides: Vec<_> = movers.iter().map(|mover| mover.actions.len().to_string()).collect();
                match &sides[..] {
                    [moves] => format!("Gave {} priors over its {moves} moves.", self.place(*node)),
                    _ => format!("Gave {} a {} matrix, and each player a prior.", self.place(*node), sides.join("×")),
                }
            }
            MixEvent::Pick { node, .. } => {
                let picks = self.tree.slot(*node).and_then(|slot| self.latest_picks(slot));
                format!("At {}, {}", self.place(*node), picks.unwrap_or_default())
            }
            _ => "Only the root's strategies were kept.".into(),
        }
    }

    /// What each player did at the latest visit of the node in `slot`.
    fn latest_picks(&self, slot: usize) -> Option<String> {
        let table = self.tree.table(slot)?;
        let bandit = self.tree.mix_rule()?.bandit;
        let pick = |(mover, picker): (usize, &crate::strategies::Mover)| {
            let arm = arms(self.tree, slot, mover)[picker.latest.as_ref()?.index as usize];
            let player = self.player_name(picker.options.player).unwrap_or("it");
            let name = self.action_at(slot, arm.action);
            Some(match bandit.draws() {
                true => format!("{player} drew {name} at {}", percent(arm.policy)),
                false => format!("{player} took {name} for its score of {}", number(arm.score)),
            })
        };
        let picks = table.movers.iter().enumerate().map(pick).collect::<Option<Vec<_>>>()?.join(", and ");
        let lambda = bandit.lambda(table.movers[0].options.actions.len(), table.visits.saturating_sub(1));
        Some(format!("{picks}{}.", lambda.map_or(String::new(), |lambda| format!(", with λ {}", precise(lambda)))))
    }

    /// Why a search that keeps strategies chose the move that it did.
    fn mixed_choice(&self, action: Action, by: Choice) -> Option<String> {
        let mover = self.tree.table(0)?.movers.iter().position(|mover| mover.options.player == self.tree.agent)?;
        let Arm { strategy, .. } = arms(self.tree, 0, mover).into_iter().find(|arm| arm.action == action)?;
        let name = self.action_at(0, action);
        let share = percent(strategy);
        let whose = self.player_name(self.tree.agent).map_or("the".into(), |player| format!("{player}'s"));
        Some(match by {
            Choice::Drawn => format!("Drew {name}, which has {share} of {whose} strategy."),
            _ => format!("Chose {name}: it has the most of {whose} strategy, {share}."),
        })
    }
}
