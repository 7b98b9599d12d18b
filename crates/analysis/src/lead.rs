//! Which of the root's moves is ahead, by the measure that the planner will choose by.

use plyscope_core::{Action, Choice, Event, Pair, Player, StrategyMove, Tree, Turn};
use plyscope_store::Side;

use crate::explain::explainers;

/// One of the root's moves.
#[derive(Clone, Copy, Debug)]
pub struct RankedMove {
    /// The action.
    pub action: Action,
    /// Its child. Where two move at once, it is the most visited of the children that it is part of.
    pub slot: Option<usize>,
    /// Its number in the measure that the planner chooses by.
    pub merit: f64,
}

/// Whether the searching player plays `action` on the way to the root's child in `slot`.
pub(crate) fn is_part_of(tree: &Tree, action: Action, slot: usize) -> bool {
    let edge = tree.nodes()[slot].action;
    Pair::of(edge)
        .filter(|_| tree.nodes()[0].turn == Some(Turn::Everyone) && !tree.is_minimax())
        .map_or(edge == action, |pair| pair.0.contains(&action))
}

/// How a side's planners rank their moves.
#[derive(Clone)]
pub(crate) struct Ranking {
    /// For each player, whether its planner goes by visits.
    counts_visits: Vec<bool>,
}

impl Ranking {
    pub(crate) fn of(side: &Side) -> Self {
        // Another program's planner is taken to go by visits, if it counts any and does not say otherwise.
        let has = |is_wanted: fn(&Event) -> bool| side.trace.find(side.trace.span(0), true, is_wanted).is_some();
        let seems_to = side.lineup.is_err()
            && !has(|event| matches!(event, Event::Choose { by: Choice::Value, .. }))
            && (side.trace.end() == 0 || has(|event| matches!(event, Event::Backup(_) | Event::Tally(_))));
        let counts = |player: Player| {
            side.planner_of(player).map_or(seems_to, |planner| {
                planner.capabilities.chooses_by_visits || planner.spec.get("choose") == Some(&"visits".into())
            })
        };
        Self { counts_visits: (0..side.game.traits().players).map(counts).collect() }
    }

    fn counts_visits(&self, tree: &Tree) -> bool {
        self.counts_visits.get(usize::from(tree.agent)) == Some(&true)
    }

    /// What the merit of a move is.
    pub(crate) fn measure(&self, tree: &Tree) -> &'static str {
        match () {
            () if tree.root_strategy(tree.agent).is_some() => "strategy",
            () if let Some(measure) = explainers(tree).find_map(|family| family.measure(tree)) => measure,
            () if self.counts_visits(tree) => "visits",
            () => "value",
        }
    }

    /// The allowed moves that have a merit, the best first.
    pub(crate) fn ranked_moves(&self, tree: &Tree) -> Vec<RankedMove> {
        let mut all: Vec<_> = match tree.root_strategy(tree.agent) {
            Some(moves) if moves.iter().all(|option| option.visits == 0) && !tree.is_summary => Vec::new(),
            Some(moves) => {
                let rank = |StrategyMove { action, share, .. }| {
                    let children = tree.children(0).filter(|&child| is_part_of(tree, action, child));
                    RankedMove { action, slot: children.max_by_key(|&child| tree.stat(child).visits), merit: share }
                };
                moves.into_iter().map(rank).collect()
            }
            None => {
                let measure = self.measure(tree);
                let rank = |child: usize| {
                    let action = tree.nodes()[child].action;
                    let merit = match measure {
                        "visits" => tree.q(child).map(|_| tree.stat(child).visits as f64)?,
                        "value" => tree.sign(0) * tree.q(child)?,
                        _ => explainers(tree).find_map(|family| family.merit(tree, child))?,
                    };
                    Some(RankedMove { action, slot: Some(child), merit })
                };
                tree.children(0).filter(|&child| !tree.is_avoided(child)).filter_map(rank).collect()
            }
        };
        all.sort_by(|a, b| b.merit.total_cmp(&a.merit));
        all
    }
}

/// Keeps track of the move that is ahead. It stays so until another is strictly better.
pub(crate) struct Lead {
    ranking: Ranking,
    pub(crate) leader: Option<RankedMove>,
}

impl Lead {
    pub(crate) fn new(ranking: Ranking) -> Self {
        Self { ranking, leader: None }
    }

    /// Updates the leader after an event. If the leader has changed, this returns `Some` of the previous one, if any.
    pub(crate) fn take(&mut self, tree: &Tree, event: &Event) -> Option<Option<Action>> {
        match event {
            Event::Begin(_) => self.leader = None,
            Event::PassEnd | Event::Summary(_) | Event::Tally(_) => {}
            _ => return None,
        }
        let all = self.ranking.ranked_moves(tree);
        let before = self.leader.map(|leader| leader.action);
        let still_ahead = all.iter().find(|ranked| Some(ranked.action) == before && ranked.merit >= all[0].merit);
        self.leader = still_ahead.or(all.first()).copied();
        (self.leader.map(|leader| leader.action) != before).then_some(before)
    }
}
