//! Why a search missed the right move.

use plyscope_core::{
    Action, Choice, Error, NodeId, Scope, Tree,
    format::{count, counted, precise},
};
use plyscope_store::Side;

use super::{Regret, matrix};
use crate::{
    LeafContribution,
    evidence::{self, Contribution},
    lead::Ranking,
    narration::Narrator,
    truths::Truths,
};

/// What kept a search from the right move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// No pass went down it.
    NeverTried,
    /// Too few did.
    TriedTooLittle,
    /// Wrong estimates put another move ahead.
    Misjudged,
    /// The move was not the search's: a person, a what-if or a random draw picked it, or there was no search.
    NotSearched,
    /// Nothing did: the move played is as good as any.
    Blameless,
}

impl Cause {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        ["never tried", "tried too little", "misjudged", "not the search's move", "as good as any"][self as usize]
    }
}

/// One move set against the truth.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    /// The move, counted from 0.
    pub ply: u32,
    /// The position at which it was chosen.
    pub position: usize,
    /// The names of the move played and of the right one.
    pub names: [String; 2],
    /// Their nodes, where they have any.
    pub nodes: [Option<NodeId>; 2],
    /// Their values by the search, where they have any.
    pub searched: [Option<f64>; 2],
    /// Their true values.
    pub truths: [f64; 2],
    /// What kept the search from the right one.
    pub cause: Cause,
    /// That in a sentence or two.
    pub explanation: String,
    /// The leaves whose errors did most to overrate the move played, or to underrate the right one if that is further off.
    pub leaves: Vec<LeafContribution>,
}

pub(super) struct Case<'a> {
    pub side: &'a Side,
    /// The tree when the move was chosen.
    pub tree: &'a Tree,
    pub ply: u32,
    pub position: usize,
    pub regret: &'a Regret,
}

impl Case<'_> {
    fn child(&self, action: Action) -> Option<usize> {
        self.tree.children(0).find(|&child| self.tree.nodes()[child].action == action)
    }

    fn searched(&self, action: Action) -> Option<f64> {
        let joint = || self.tree.root_strategy(self.tree.agent)?.iter().find(|option| option.action == action)?.value;
        self.child(action).map_or_else(joint, |child| self.tree.q(child).filter(|_| self.tree.has_values()))
    }

    /// Of the best moves, the one that the search came nearest to playing.
    fn right_move(&self) -> Action {
        let worths = &self.regret.worths;
        let played = self.regret.played;
        let best = worths.iter().map(|&(_, worth)| worth).fold(f64::MIN, f64::max);
        let is_right = |action| self.regret.worth(action) >= best - 1e-9 * (1.0 + best.abs());
        let ranked = Ranking::of(self.side).ranked_moves(self.tree).into_iter().map(|ranked| ranked.action);
        let right = ranked.chain(worths.iter().map(|&(action, _)| action)).find(|&action| is_right(action));
        right.filter(|_| self.regret.amount > 0.0).unwrap_or(played)
    }

    pub(super) fn verdict(
        &self,
        right: Action,
        cause: Cause,
        explanation: String,
        leaves: Vec<Contribution>,
    ) -> Result<Verdict, Error> {
        let actions = [self.regret.played, right];
        let narrator = Narrator { tree: self.tree, game: &self.side.game };
        Ok(Verdict {
            ply: self.ply,
            position: self.position,
            names: actions.map(|action| narrator.action_at(0, action)),
            nodes: actions.map(|action| self.child(action).map(|child| self.tree.nodes()[child].id)),
            searched: actions.map(|action| self.searched(action)),
            truths: actions.map(|action| self.regret.worth(action)),
            cause,
            explanation,
            leaves: evidence::rank(self.side, self.tree, leaves)?,
        })
    }

    pub(super) fn judge(&self, truths: &mut Truths) -> Result<Verdict, Error> {
        if let Some(payoffs) = self.side.game.payoffs() {
            return matrix::judge(self, payoffs);
        }
        let tree = self.tree;
        let played = self.regret.played;
        let right = self.right_move();
        let narrator = Narrator { tree, game: &self.side.game };
        let [played_name, name] = [played, right].map(|action| narrator.action_at(0, action));
        let plain = |cause, explanation| self.verdict(right, cause, explanation, Vec::new());
        let favourite = Ranking::of(self.side).ranked_moves(tree).first().map(|ranked| ranked.action);
        let (Some(wrong), Some(good)) = (self.child(played), self.child(right)) else {
            let cause = if right == played { Cause::Blameless } else { Cause::NotSearched };
            return plain(cause, "This player makes no search.".into());
        };
        match tree.chosen {
            _ if right == played => {
                return plain(Cause::Blameless, format!("No move has a higher true value than {played_name}."));
            }
            Some((chosen, _)) if chosen != Some(played) => {
                let explanation = format!("A person or a what-if played {played_name} in the search's place.");
                return plain(Cause::NotSearched, explanation);
            }
            Some((_, Choice::Drawn)) if favourite == Some(right) => {
                let explanation = format!("The search had {name} ahead, and a random draw picked {played_name}.");
                return plain(Cause::NotSearched, explanation);
            }
            _ if tree.is_forbidden(good) => {
                return plain(Cause::NotSearched, format!("A what-if has forbidden {name}."));
            }
            _ => {}
        }

        let (mut leaves, errors) = self.leaf_errors([wrong, good], truths)?;
        let open: Vec<_> =
            tree.children(0).filter(|&child| !tree.is_avoided(child)).map(|child| tree.stat(child).visits).collect();
        let visits = tree.stat(good).visits;
        let all = open.iter().sum::<u64>();
        let is_few = 2 * visits * (open.len() as u64) < all;
        let share = format!("{} of {}", count(visits), counted(all, "visit"));
        let has_estimate = tree.is_summary || tree.nodes()[good].traffic == 0;
        let [played_value, value] = [wrong, good].map(|child| tree.q(child).unwrap_or(f64::NAN));
        let [over, under] = [played_value - self.regret.worth(played), self.regret.worth(right) - value];

        let is_explained = tree.is_summary || value - errors[1] > played_value - errors[0];
        let (cause, explanation) = match () {
            () if visits == 0 => (Cause::NeverTried, format!("No pass went down {name}.")),
            () if visits == 1 && has_estimate => (
                Cause::NeverTried,
                format!("No pass went down {name}, which kept its first estimate of {}.", precise(value)),
            ),
            () if !tree.has_values() && !is_few => {
                (Cause::Misjudged, format!("The readout preferred {played_name}, although {name} had {share}."))
            }
            () if !tree.has_values() => (Cause::TriedTooLittle, format!("The right move, {name}, had {share}.")),
            () if value > played_value => {
                (Cause::TriedTooLittle, format!("The search valued {name} higher, and gave it only {share}."))
            }
            () if is_explained && over > under => (
                Cause::Misjudged,
                format!("Its leaves' estimates made {played_name} look {} better than it is.", precise(over)),
            ),
            () if is_few => (Cause::TriedTooLittle, format!("With {share}, {name} had no chance to show its worth.")),
            () if is_explained => (
                Cause::Misjudged,
                format!(
                    "Although {name} had {share}, its leaves' estimates made it look {} worse than it is.",
                    precise(under)
                ),
            ),
            () => (
                Cause::TriedTooLittle,
                format!("With {share}, {name} would be behind even if every leaf had its true value."),
            ),
        };
        self.verdict(right, cause, explanation, std::mem::take(&mut leaves[usize::from(under >= over)]))
    }

    /// How much each leaf's error raised the first move or lowered the second, and the total error of each move.
    fn leaf_errors(
        &self,
        children: [usize; 2],
        truths: &mut Truths,
    ) -> Result<([Vec<Contribution>; 2], [f64; 2]), Error> {
        let (tree, mut contributions, mut errors) = (self.tree, [Vec::new(), Vec::new()], [0.0; 2]);
        if !tree.has_values() || tree.is_summary {
            return Ok((contributions, errors));
        }
        for leaf in evidence::leaves(&self.side.trace, self.position, &children.map(|child| tree.nodes()[child].stat))?
        {
            let Some(truth) = leaf.query.as_ref().map(|query| truths.of(query)).transpose()? else { continue };
            let stat = tree.stat(children[leaf.stat]);
            let reach = leaf.reach * if stat.scope == Scope::State { tree.discount } else { 1.0 };
            let error = (leaf.values - leaf.count * truth) * reach / stat.visits as f64;
            errors[leaf.stat] += error;
            contributions[leaf.stat].push(leaf.contribution(error * [1.0, -1.0][leaf.stat], Some(truth)));
        }
        Ok((contributions, errors))
    }
}
