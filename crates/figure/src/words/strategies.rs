//! Strategies and ratings in words.

use plyscope_lab::{eval::Measure, tournament::Standings};
use plyscope_search::{Action, Bandit, Choice, MixEvent, MixRule, Tsallis};

use super::{Narrator, count, counted, number, precise, short_number};
use crate::strategies::{Arm, arms};

/// A share as a whole percentage.
pub fn percent(share: f64) -> String {
    if share.is_nan() { "–".into() } else { format!("{:.0}%", share * 100.0) }
}

/// How the players of a search pick.
pub fn mix_rule(rule: MixRule) -> String {
    let bandit = match rule.bandit {
        Bandit::Uct { c } => format!("UCT: value + {}·√(ln ΣN / N)", short_number(c)),
        Bandit::Puct { c } => format!("PUCT: value + {}·P·√ΣN / (1 + N)", short_number(c)),
        Bandit::Regularised { c, tsallis } => {
            format!(
                "Tsallis {}, λ = {}·√ΣN / (|A| + ΣN)",
                if tsallis == Tsallis::Half { 0.5 } else { 0.0 },
                short_number(c)
            )
        }
        _ => "A rule of its own".into(),
    };
    if rule.own_means { format!("{bandit}, by own means") } else { bandit }
}

/// A rating, and its interval.
pub fn rating(elo: Measure) -> [String; 2] {
    let whole = |points: f64| format!("{:.0}", points.round() + 0.0).replace('-', "−");
    [whole(elo.value), elo.interval.map_or(String::new(), |[low, high]| format!("{} to {}", whole(low), whole(high)))]
}

/// How the games of a tournament went, by seat.
pub fn seats(standings: &Standings, players: &[&str]) -> String {
    let ([first, second, tied], name) = (standings.by_seat, |seat: usize| {
        players.iter().skip(seat).step_by(2).copied().collect::<Vec<_>>().join(" and ")
    });
    let games = counted(first + second + tied, "game");
    format!(
        "{games}: {} won {}, {} {}, and {} tied. The mean rating is 0.",
        name(0),
        count(first),
        name(1),
        count(second),
        count(tied)
    )
}

impl Narrator<'_> {
    pub(super) fn tell_mix(&self, event: &MixEvent) -> String {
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
    pub fn latest_picks(&self, slot: usize) -> Option<String> {
        let (table, bandit) = (self.tree.table(slot)?, self.tree.mixing?.bandit);
        let pick = |(mover, own): (usize, &plyscope_search::Mover)| {
            let arm = arms(self.tree, slot, mover)[own.latest.as_ref()?.index as usize];
            let (player, name) =
                (self.player_name(own.options.player).unwrap_or("it"), self.action_at(slot, arm.action));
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
    pub(super) fn mixed_choice(&self, action: Action, by: Choice) -> Option<String> {
        let mover = self.tree.table(0)?.movers.iter().position(|mover| mover.options.player == self.tree.agent)?;
        let Arm { strategy, .. } = arms(self.tree, 0, mover).into_iter().find(|arm| arm.action == action)?;
        let (name, share) = (self.action_at(0, action), percent(strategy));
        let whose = self.player_name(self.tree.agent).map_or("the".into(), |player| format!("{player}'s"));
        Some(match by {
            Choice::Drawn => format!("Drew {name}, which has {share} of {whose} strategy."),
            _ => format!("Chose {name}: it has the most of {whose} strategy, {share}."),
        })
    }
}
