//! Why a search chose the move that it did.

use plyscope_core::{Action, Error, Event, NodeId, Player, Tree, format::count};
use plyscope_store::{Replay, Side, Status};

use crate::{
    LeafContribution, Moment, Reader,
    evidence::{self, Contribution},
    explain::explainers,
    lead::{Lead, RankedMove, Ranking, is_part_of},
    narration::Narrator,
    reader::ReadState,
};

/// A longer line tells nothing more.
const LINE_LENGTH: usize = 24;

/// One of the root's moves, as the search left it.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// Its name.
    pub name: String,
    /// Its node, if it has one.
    pub node: Option<NodeId>,
    /// Its visits.
    pub visits: u64,
    /// Its value to the searching player, if it has one.
    pub value: Option<f64>,
    /// Its number in the measure that the planner chooses by.
    pub merit: f64,
}

/// A change of the move that is ahead.
#[derive(Clone, Debug, PartialEq)]
pub struct LeadChange {
    /// The pass that made it, from 1.
    pub pass: u32,
    /// The position after that pass.
    pub position: usize,
    /// The move that was ahead until then, and the one that is since.
    pub names: [String; 2],
}

/// The reasons for one move.
#[derive(Clone, Debug, PartialEq)]
pub struct Why {
    /// The move, counted from 0.
    pub ply: u32,
    /// The position at which it was chosen.
    pub position: usize,
    /// How it was chosen, in a sentence.
    pub verdict: String,
    /// What the planner ranks its moves by: `value`, `visits`, `strategy`, `readout` or `score`.
    pub measure: &'static str,
    /// The move chosen, and the best of the others.
    pub candidates: Vec<Candidate>,
    /// The line that the search expects, with the name of each move.
    pub line: Vec<(NodeId, String)>,
    /// The last change of the lead, if there was one.
    pub lead_change: Option<LeadChange>,
    /// The leaves that did most to put the chosen move ahead of the runner-up.
    pub leaves: Vec<LeafContribution>,
    /// What their shares are of, or why there are none.
    pub remark: &'static str,
    has_passes: bool,
}

impl Why {
    /// When the lead last changed, in a sentence.
    pub fn lead(&self) -> String {
        match &self.lead_change {
            Some(LeadChange { pass, names: [before, now], .. }) => {
                format!("The lead last changed at pass {}, from {before} to {now}.", count(*pass))
            }
            None if !self.has_passes => "When it took the lead is not known.".into(),
            None => "The lead never changed in this search.".into(),
        }
    }

    /// Explains the search of `agent` for move `ply`, or without an agent that move's last.
    pub fn of(side: &Side, ply: u32, agent: Option<Player>) -> Result<Self, Error> {
        // Another program's file may end without a choice.
        let has_ended = side.lineup.is_err() && matches!(side.status, Status::Finished(_)) && ply < side.trace.moves();
        let span = evidence::search_span(&side.trace, ply, agent)
            .or_else(|cause| if has_ended { Ok(side.trace.span(ply)) } else { Err(cause) })?;
        let ranking = Ranking::of(side);
        let mut replay = Replay::default();
        replay.seek(&side.trace, span.start)?;
        let mut state = ReadState { tree: replay.tree().clone(), ply };
        let mut history = History::new(ranking.clone());
        state.read(&mut history, &side.trace, span.clone())?;
        let tree = &state.tree;
        let all = ranking.ranked_moves(&state.tree);
        let narrator = Narrator { tree, game: &side.game };
        let (action, verdict) = match (tree.chosen, all.first()) {
            (Some((Some(action), by)), _) => (action, narrator.choice(action, by)),
            (None, Some(&RankedMove { action, .. })) => (
                action,
                format!(
                    "It has chosen no move, and {} leads by {}.",
                    narrator.action_at(0, action),
                    ranking.measure(tree)
                ),
            ),
            _ => return Err(Error::Input(format!("the planner chose nothing in move {}", ply + 1))),
        };
        let is_given_whole = side.lineup.is_err() && history.leaves.is_empty();
        // A judgement may pick a move that it has given no score.
        let unranked = tree.children(0).find(|&child| tree.nodes()[child].action == action);
        let unranked = unranked.map(|child| RankedMove { action, slot: Some(child), merit: f64::NAN });
        let chosen = all.iter().find(|ranked| ranked.action == action).copied().or(unranked);
        let pair: Vec<_> =
            chosen.into_iter().chain(all.iter().copied().filter(|ranked| ranked.action != action)).take(2).collect();
        let (contributions, remark) = match pair[..] {
            _ if tree.is_summary => {
                (Vec::new(), "Only the root's statistics were recorded, so the leaves are not known.")
            }
            _ if is_given_whole => (Vec::new(), "The tree was given whole, so the leaves are not known."),
            [] => (Vec::new(), "This player makes no search."),
            [first, second] if first.merit == second.merit && tree.has_values() => {
                (Vec::new(), "No leaf made a difference: the two moves are level.")
            }
            [first, second] if chosen.is_some() => history.contributions(side, tree, span.end, [first, second])?,
            _ => (Vec::new(), "No other move has a value."),
        };
        let start = chosen.and_then(|chosen| chosen.slot).filter(|&slot| tree.state(slot).is_some());
        let line = std::iter::successors(start, |&slot| tree.best_child(slot)).filter(|&slot| !tree.is_outcome(slot));
        let lead_change = |(pass, position, actions): (_, _, [Action; 2])| LeadChange {
            pass,
            position,
            names: actions.map(|action| narrator.action_at(0, action)),
        };
        Ok(Self {
            ply,
            position: span.end,
            verdict,
            has_passes: !is_given_whole,
            measure: ranking.measure(tree),
            candidates: pair.iter().map(|&ranked| candidate(narrator, ranked)).collect(),
            line: line.take(LINE_LENGTH).map(|slot| (tree.nodes()[slot].id, narrator.action_to(slot))).collect(),
            lead_change: history.lead_change.map(lead_change),
            leaves: evidence::rank(side, tree, contributions)?,
            remark,
        })
    }
}

fn candidate(narrator: Narrator<'_>, RankedMove { action, slot, merit }: RankedMove) -> Candidate {
    let tree = narrator.tree;
    let joint = tree.joint_strategy().and_then(|moves| moves.into_iter().find(|option| option.action == action));
    let (visits, value) = match (joint, slot) {
        (Some(joint), _) => (joint.visits, joint.value),
        (None, Some(slot)) => (tree.stat(slot).visits, tree.q(slot).filter(|_| tree.has_values())),
        (None, None) => (0, None),
    };
    Candidate {
        name: narrator.action_at(0, action),
        node: slot.map(|slot| tree.nodes()[slot].id),
        visits,
        value,
        merit,
    }
}

/// What only a search's events show, and its final tree does not.
struct History {
    lead: Lead,
    lead_change: Option<(u32, usize, [Action; 2])>,
    /// The last node of each pass, and the position after that pass.
    leaves: Vec<(NodeId, usize)>,
}

impl Reader for History {
    type Note = ();

    fn after(&mut self, Moment { tree, event, position, .. }: Moment<'_>, _notes: &mut Vec<()>) {
        if let Some((before, now)) = self.lead.take(tree, event).flatten().zip(self.lead.leader) {
            self.lead_change = Some((tree.passes, position, [before, now.action]));
        }
        if let (Event::PassEnd, Some(&leaf)) = (event, tree.pass.path.last()) {
            self.leaves.push((tree.nodes()[leaf].id, position));
        }
    }
}

impl History {
    fn new(ranking: Ranking) -> Self {
        Self { lead: Lead::new(ranking), lead_change: None, leaves: Vec::new() }
    }

    fn contributions(
        &self,
        side: &Side,
        tree: &Tree,
        position: usize,
        pair: [RankedMove; 2],
    ) -> Result<(Vec<Contribution>, &'static str), Error> {
        if let Some(evidence) = explainers(tree).find_map(|family| family.deciding_leaves(tree, &self.leaves, pair)) {
            return Ok(evidence);
        }
        // Each child that is part of either move, with what it counts for in the first's lead.
        let replies =
            tree.root_strategy(tree.agent ^ 1).filter(|_| tree.joint_strategy().is_some()).unwrap_or_default();
        let other_share = |child: usize| {
            replies.iter().find(|reply| is_part_of(tree, reply.action, child)).map_or(1.0, |reply| reply.share)
        };
        let parts = pair.iter().zip([1.0, -1.0]).flat_map(|(ranked, sign)| {
            let children = tree.children(0).filter(|&child| is_part_of(tree, ranked.action, child));
            children.filter_map(move |child| Some((child, sign * other_share(child), tree.q(child)?)))
        });
        let parts: Vec<_> = parts.collect();
        let weights = parts.iter().map(|part| part.1.abs()).sum::<f64>();
        let middle = parts.iter().map(|(_, weight, value)| weight.abs() * value).sum::<f64>() / weights;
        let stats: Vec<_> = parts.iter().map(|part| tree.nodes()[part.0].stat).collect();
        let contribution = |leaf: &evidence::Leaf| {
            let (child, weight, _) = parts[leaf.stat];
            let mean = leaf.returns / leaf.count;
            let value = tree.stat(child).scope.action_value(mean, tree.nodes()[child].reward, tree.discount);
            leaf.contribution(weight * (value - middle) * leaf.count / tree.stat(child).visits as f64, None)
        };
        let remark = "A leaf tells for the move chosen if it lifts that move above the middle of the two values, or \
                      pulls the runner-up below it. Its share is its part of all that told that way.";
        Ok((evidence::leaves(&side.trace, position, &stats)?.iter().map(contribution).collect(), remark))
    }
}
