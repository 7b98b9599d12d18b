//! What each condition means for a node, and in words.

use plyscope_core::{NodeId, Traits, Tree, Turn, format::short_number};
use plyscope_store::{SIDE_NAMES, Side};
use rustc_hash::FxHashSet;

use crate::{Condition, Conditions, Errors, Quantity, Report, lead::Ranking, truths::NO_VALUES};

/// All that conditions ask about, beyond the tree.
pub(super) struct Facts<'a> {
    pub(crate) tree: &'a Tree,
    pub(crate) traits: &'a Traits,
    pub(crate) side: usize,
    /// The slot of the root's best move.
    pub(crate) best: Option<usize>,
    pub(crate) disagrees: bool,
    pub(crate) flagged: &'a FxHashSet<NodeId>,
    pub(crate) error: &'a mut dyn FnMut(usize) -> f64,
}

impl Facts<'_> {
    pub(crate) fn holds(&mut self, condition: &Condition, slot: usize) -> bool {
        let tree = self.tree;
        let node = &self.tree.nodes()[slot];
        let is_unsolved_end = node.turn == Some(Turn::Over) && !node.solved;
        match condition {
            Condition::Best => self.best == Some(slot),
            Condition::Node(id) => node.id == *id,
            Condition::State(state) => !tree.is_chance(slot) && tree.state(slot) == Some(&state.0),
            Condition::Solution => node.solved,
            Condition::DeadEnd => {
                let is_stuck = node.expanded
                    && !tree.is_afterstate(slot)
                    && tree.children(slot).all(|child| tree.is_avoided(child));
                is_stuck || is_unsolved_end && self.traits.puzzle
            }
            Condition::Death => tree.tail(slot).map_or(is_unsolved_end && node.reward < 0.0, |room| room.contains(&0)),
            // A move that is ruled out has the statistics of an ancestor.
            Condition::Bound(bound) if bound.of != Quantity::Depth && tree.is_avoided(slot) => false,
            Condition::Bound(bound) => bound.admits(match bound.of {
                Quantity::Depth => node.depth.into(),
                Quantity::Visits => tree.stat(slot).visits as f64,
                Quantity::Value => tree.stat(slot).mean().unwrap_or(f64::NAN),
                _ => (self.error)(slot).abs(),
            }),
            Condition::Outcome => tree.is_chance(slot) && node.expanded,
            Condition::Disagree => self.disagrees,
            Condition::Check => self.flagged.contains(&node.id),
            Condition::Side(side) => self.side == *side,
        }
    }

    pub(crate) fn all_hold(&mut self, conditions: &[Condition], slot: usize) -> bool {
        conditions.iter().all(|condition| self.holds(condition, slot))
    }
}

/// The slots of the nodes in the tree of side `index` that meet all `conditions`. Each side comes with its tree and that
/// tree's position. `errors` and `report` are that side's, if the conditions need them.
pub fn matching(
    conditions: &Conditions,
    sides: &[(&Side, &Tree, usize)],
    index: usize,
    errors: Option<&Errors>,
    report: Option<&Report>,
) -> Vec<usize> {
    let best = |&(side, tree, _): &(&Side, &Tree, usize)| {
        let all = Ranking::of(side).ranked_moves(tree);
        let chosen = tree.chosen.and_then(|(action, _)| action);
        all.iter().find(|ranked| Some(ranked.action) == chosen).or(all.first()).copied()
    };
    let ((side, tree, position), ours) = (sides[index], best(&sides[index]));
    let rival =
        sides.get(index ^ 1).filter(|other| other.0.shares_world_with(side) && other.1.state(0) == tree.state(0));
    let mut facts = Facts {
        tree,
        traits: &side.game.traits(),
        side: index,
        best: ours.and_then(|ours| ours.slot),
        disagrees: ours.zip(rival.and_then(best)).is_some_and(|(ours, other)| ours.action != other.action),
        flagged: &report.into_iter().flat_map(|report| report.nodes(position)).collect(),
        error: &mut |slot| errors.map_or(f64::NAN, |errors| errors.of(slot)),
    };
    let only = (conditions.0.first() == Some(&Condition::Disagree)).then_some(facts.best);
    (0..tree.nodes().len())
        .filter(|&slot| only.is_none_or(|best| best == Some(slot)) && facts.all_hold(&conditions.0, slot))
        .collect()
}

/// Why `condition` can never hold for `sides`, if it cannot.
pub fn obstacle(condition: &Condition, sides: &[Side]) -> Option<&'static str> {
    let game = &sides.first()?.game;
    let all = |test: fn(&Side) -> bool| sides.iter().all(test);
    let traits = game.traits();
    Some(match condition {
        Condition::Solution if !traits.puzzle => "this world has no solved states",
        Condition::DeadEnd if !traits.puzzle && (traits.players > 1 || traits.chance) => {
            "no state of this world lacks a move"
        }
        Condition::Death if traits.players < 2 && *traits.rewards.start() >= 0.0 => "nothing is lost in this world",
        Condition::Outcome if !game.may_have_chance() || all(Side::is_minimax) => "these searches have no chance nodes",
        Condition::Disagree | Condition::Side(1) if sides.len() < 2 => "there is one side",
        Condition::Disagree if !sides[0].shares_world_with(&sides[1]) => "the two sides play different levels",
        Condition::Bound(bound) if bound.of == Quantity::Error && all(Side::is_learned) => NO_VALUES,
        _ => return None,
    })
}

/// A condition in words: as what happens if it `is_first`, and otherwise as what must hold.
pub fn describe(condition: &Condition, is_first: bool) -> String {
    let [happens, holds]: [&str; 2] = match condition {
        Condition::Best => ["the best root move changes", "it is the best root move"],
        Condition::Node(node) if is_first => return format!("node {} is visited", node.0),
        Condition::Node(node) => return format!("it is node {}", node.0),
        Condition::State(_) => ["a chosen state is visited", "it has a chosen state"],
        Condition::Solution => ["a solution first appears", "it is a solution"],
        Condition::DeadEnd => ["a dead end first appears", "it is a dead end"],
        Condition::Death => ["a death first appears", "it is a death"],
        Condition::Bound(bound) => {
            let what = condition.word();
            let limit = short_number(bound.limit);
            return match (is_first, bound.is_floor) {
                (true, true) => format!("a node's {what} reaches {limit}").replace("visits reaches", "visits reach"),
                (true, false) => format!("a node's {what} falls to {limit}").replace("visits falls", "visits fall"),
                (false, is_floor) => format!("it has {what} {} {limit}", if is_floor { "≥" } else { "≤" }),
            };
        }
        Condition::Outcome => ["a chance node gains a child", "it is a chance node with a child"],
        Condition::Disagree => ["the sides come to disagree", "the sides disagree"],
        Condition::Check => ["a check fails", "a check has failed there"],
        Condition::Side(side) if is_first => return format!("side {} begins a search", SIDE_NAMES[*side % 2]),
        Condition::Side(side) => return format!("it is on side {}", SIDE_NAMES[*side % 2]),
    };
    if is_first { happens } else { holds }.into()
}
