//! Blame in a matrix game. There a single action is seldom wrong, so it is the strategy that is judged.

use plyscope_core::{
    Action, Error, Pair, Play, Player, Tree,
    format::{percent, precise},
    matrix::Payoffs,
};
use plyscope_store::{Replay, Side};

use super::{Cause, Regret, Verdict, cause::Case};
use crate::evidence::{Contribution, search_span};

/// A strategy that loses less than this share of the payoffs' range counts as right.
const TOLERANCE: f64 = 0.02;

/// The game as the searching player has it.
struct Seat<'a> {
    payoffs: &'a Payoffs,
    player: usize,
}

impl Seat<'_> {
    fn count(&self, player: usize) -> usize {
        [&self.payoffs.rows, &self.payoffs.columns][player].len()
    }

    fn action(&self, player: usize, index: usize) -> Action {
        (index + player * self.count(0)) as Action
    }

    fn payoff(&self, row: usize, other: usize) -> f64 {
        if self.player == 0 { self.payoffs.payoff[row][other] } else { -self.payoffs.payoff[other][row] }
    }

    /// The search's strategy for `player`, over all its actions. If it has none, `played` gets probability 1.
    fn strategy(&self, tree: &Tree, player: usize, played: Option<Action>) -> Vec<f64> {
        let arms = tree.root_strategy(player as Player).unwrap_or_default();
        let share = |action| match arms.iter().find(|arm| arm.action == action) {
            Some(arm) => arm.share,
            None => f64::from(arms.is_empty() && Some(action) == played),
        };
        (0..self.count(player)).map(|index| share(self.action(player, index))).collect()
    }
}

pub(super) fn regret(side: &Side, payoffs: &Payoffs, play: &Play) -> Result<Regret, Error> {
    let mut replay = Replay::default();
    replay.seek(&side.trace, search_span(&side.trace, 0, None)?.end)?;
    let tree = replay.tree();
    let equilibrium = payoffs.equilibrium();
    let seat = Seat { payoffs, player: usize::from(tree.agent).min(1) };
    let played = play.actions.get(seat.player).copied();
    let replies = 0..seat.count(1 - seat.player);
    let strategy = seat.strategy(tree, seat.player, played);
    let against = |other| strategy.iter().enumerate().map(|(row, share)| share * seat.payoff(row, other)).sum::<f64>();
    let loss = equilibrium.value * [1.0, -1.0][seat.player] - replies.clone().map(against).fold(f64::MAX, f64::min);
    let ([low, high], best_play) = (payoffs.range(), &equilibrium.strategies[1 - seat.player]);
    let worth = |row| {
        (seat.action(seat.player, row), replies.clone().map(|other| best_play[other] * seat.payoff(row, other)).sum())
    };
    Ok(Regret {
        amount: if loss > TOLERANCE * (high - low) { loss } else { 0.0 },
        played: played.unwrap_or_default(),
        worths: (0..strategy.len()).map(worth).collect(),
    })
}

pub(super) fn judge(case: &Case<'_>, payoffs: &Payoffs) -> Result<Verdict, Error> {
    let tree = case.tree;
    let played = case.regret.played;
    let loss = case.regret.amount;
    if loss == 0.0 {
        let explanation = "A best reply gains next to nothing against its strategy.".into();
        return case.verdict(played, Cause::Blameless, explanation, Vec::new());
    }
    let seat = Seat { payoffs, player: usize::from(tree.agent).min(1) };
    let shares = seat.strategy(tree, seat.player, Some(played));
    let ideal = &payoffs.equilibrium().strategies[seat.player];
    let index =
        (0..shares.len()).max_by(|&a, &b| (ideal[a] - shares[a]).total_cmp(&(ideal[b] - shares[b]))).unwrap_or(0);
    let right = seat.action(seat.player, index);
    let replies = seat.strategy(tree, 1 - seat.player, None);
    let entry = |other: usize| {
        let mut pair = [right, seat.action(1 - seat.player, other)];
        pair.sort_unstable();
        let child = tree.children(0).find(|&child| tree.nodes()[child].action == Pair(pair).action())?;
        let value = tree.q(child)?;
        let truth = seat.payoff(index, other);
        let node = tree.nodes()[child].id;
        let position = case.position;
        Some(Contribution { weight: replies[other] * (truth - value), node, position, value, truth: Some(truth) })
    };
    let entries: Vec<_> = (0..replies.len()).filter_map(entry).collect();
    let cause = match tree.root_strategy(tree.agent) {
        None => Cause::NotSearched,
        Some(_) if entries.is_empty() => Cause::NeverTried,
        Some(_) if entries.iter().map(|entry| entry.weight).sum::<f64>() > loss => Cause::Misjudged,
        Some(_) => Cause::TriedTooLittle,
    };
    let explanation = format!(
        "A best reply gains {} against its strategy, which gives {} a share of {}, where the equilibrium gives {}.",
        precise(loss),
        case.side.game.action_name(tree.state(0).unwrap_or_default(), right),
        percent(shares[index]),
        percent(ideal[index]),
    );
    case.verdict(right, cause, explanation, entries)
}
