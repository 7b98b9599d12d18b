//! The leaves whose values make up a mean, through transpositions and trees that were kept.

use std::ops::Range;

use plyscope_core::{Error, Event, NodeId, Player, StatId, Tree, WhatIfEvent, format::percent};
use plyscope_store::{Replay, Side, Trace};
use rustc_hash::FxHashMap;

use crate::{
    Moment, Reader,
    narration::Narrator,
    reader::ReadState,
    returns::{CORRECT_STEP, LeafValue, PendingValues, expected_returns, place_on_path},
    truths::Query,
};

/// The leaves that an answer lists.
const MAX_LEAF_CONTRIBUTIONS: usize = 8;

/// A leaf that had a part in a decision.
#[derive(Clone, Debug, PartialEq)]
pub struct LeafContribution {
    /// The leaf.
    pub node: NodeId,
    /// The position after it was first valued.
    pub position: usize,
    /// The move in which that was, counted from 0.
    pub ply: u32,
    /// The pass, from 1.
    pub pass: u32,
    /// The moves that lead to it, or that did if it has left the tree.
    pub way: String,
    /// The mean of the values that it gave.
    pub value: f64,
    /// Its true value, if that was asked for.
    pub truth: Option<f64>,
    /// Its share of the total weight of the leaves that widened the gap.
    pub share: f64,
}

impl LeafContribution {
    /// What the leaves that are not `listed` come to, if that is worth telling.
    pub fn rest(listed: &[Self]) -> Option<String> {
        let rest = 1.0 - listed.iter().map(|leaf| leaf.share).sum::<f64>();
        (rest >= 0.005 && !listed.is_empty()).then(|| format!("Other leaves have the remaining {}.", percent(rest)))
    }
}

/// A leaf's contribution to the gap between two moves, before the leaves are sorted.
pub struct Contribution {
    /// How much it widened the gap.
    pub weight: f64,
    /// The leaf.
    pub node: NodeId,
    /// The position after it was first valued.
    pub position: usize,
    /// The mean of the values that it gave.
    pub value: f64,
    /// Its true value, if that was asked for.
    pub truth: Option<f64>,
}

/// The largest positive contributions, summed by leaf. `now` is the tree at the time of the decision.
pub(crate) fn rank(
    side: &Side,
    now: &Tree,
    contributions: impl IntoIterator<Item = Contribution>,
) -> Result<Vec<LeafContribution>, Error> {
    let mut by_node = FxHashMap::<_, Contribution>::default();
    for leaf in contributions {
        by_node.entry(leaf.node).and_modify(|earlier| earlier.weight += leaf.weight).or_insert(leaf);
    }
    let mut all: Vec<_> = by_node.into_values().filter(|leaf| leaf.weight > 1e-12).collect();
    all.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.node.cmp(&b.node)));
    let total = all.iter().map(|leaf| leaf.weight).sum::<f64>();
    let mut replay = Replay::default();
    let leaf_contribution = |Contribution { weight, node, position, value, truth }| {
        replay.seek(&side.trace, position)?;
        let tree = replay.tree();
        let way = |tree: &Tree| Some(Narrator { tree, game: &side.game }.way_to(tree.slot(node)?));
        let way = way(now).or_else(|| way(tree)).unwrap_or_default();
        let ply = side.trace.ply_at(position);
        let pass = tree.passes;
        Ok(LeafContribution { node, position, ply, pass, way, value, truth, share: weight / total })
    };
    all.into_iter().take(MAX_LEAF_CONTRIBUTIONS).map(leaf_contribution).collect()
}

/// The positions of the search that `agent` makes for move `ply`, or else of that move's last search.
pub(crate) fn search_span(trace: &Trace, ply: u32, agent: Option<Player>) -> Result<Range<usize>, Error> {
    let span = trace.span(ply);
    let missing = || Error::Input(format!("the search for move {} is not over", ply + 1));
    let is_start =
        |event: &Event| matches!(event, Event::Begin(begin) if agent.is_none_or(|agent| agent == begin.agent));
    let start = trace.find(span.clone(), true, is_start).ok_or_else(missing)? - 1;
    let end = trace.find(start..span.end, false, |event| matches!(event, Event::Choose { .. } | Event::Commit { .. }));
    Ok(start..end.ok_or_else(missing)?)
}

/// What one leaf has added to one node's statistics.
pub(crate) struct Leaf {
    /// Which of the statistics that were asked about.
    pub(crate) stat: usize,
    pub(crate) node: NodeId,
    pub(crate) position: usize,
    /// For the truth of its values.
    pub(crate) query: Option<Query>,
    /// How many values it gave, and their sum.
    pub(crate) count: f64,
    pub(crate) values: f64,
    /// The sum of the returns that they became.
    pub(crate) returns: f64,
    /// How much each of those changes with the value.
    pub(crate) reach: f64,
}

impl Leaf {
    pub(crate) fn contribution(&self, weight: f64, truth: Option<f64>) -> Contribution {
        Contribution { weight, node: self.node, position: self.position, value: self.values / self.count, truth }
    }
}

/// The leaves behind each of `stats` at `position`.
pub(crate) fn leaves(trace: &Trace, position: usize, stats: &[StatId]) -> Result<Vec<Leaf>, Error> {
    let oldest = stats.iter().map(|stat| stat.0 as usize).min().unwrap_or(0);
    let mut replay = Replay::default();
    // Statistics outlive their search, so the reading starts with the move that made the oldest.
    let mut ply = 0;
    let mut later = trace.ply_at(position) + 1;
    while later - ply > 1 {
        let middle = ply.midpoint(later);
        replay.seek(trace, trace.span(middle).start)?;
        *if replay.tree().stats().len() <= oldest { &mut ply } else { &mut later } = middle;
    }
    replay.seek(trace, trace.span(ply).start)?;
    let made = replay.tree().stats().len();
    let mut collector =
        Collector { stats, made, values: PendingValues::default(), leaves: Vec::new(), places: FxHashMap::default() };
    ReadState { tree: replay.tree().clone(), ply }.read(&mut collector, trace, replay.position()..position)?;
    Ok(collector.leaves.into_iter().filter(|leaf| leaf.count > 0.0).collect())
}

struct Collector<'a> {
    stats: &'a [StatId],
    /// How many statistics there were before the event.
    made: usize,
    values: PendingValues,
    leaves: Vec<Leaf>,
    /// The place in `leaves` for some statistics and a node, but for their first estimate.
    places: FxHashMap<(usize, NodeId), usize>,
}

impl Collector<'_> {
    /// Credits all that the statistics hold now to one leaf, as after a first estimate or an override.
    fn start(&mut self, stat: usize, tree: &Tree, position: usize) {
        for leaf in self.leaves.iter_mut().filter(|leaf| leaf.stat == stat) {
            (leaf.count, leaf.values, leaf.returns) = (0.0, 0.0, 0.0);
        }
        if let Some(slot) = tree.nodes().iter().rposition(|node| node.stat == self.stats[stat]) {
            let current = tree.stat(slot);
            let node = tree.nodes()[slot].id;
            let query = Query::of_mean(tree, slot);
            let count = current.visits as f64;
            let values = current.sum;
            let returns = current.sum;
            self.leaves.push(Leaf { stat, node, position, query, count, values, returns, reach: 1.0 });
        }
    }

    fn add(&mut self, stat: usize, tree: &Tree, index: usize, valued: LeafValue, total: Option<f64>) {
        let at = |value| expected_returns(tree, &[LeafValue { value, ..valued }], |_| CORRECT_STEP)[index].0;
        let slot = tree.pass.path[valued.index];
        let node = tree.nodes()[slot].id;
        let position = valued.position;
        let place = *self.places.entry((stat, node)).or_insert_with(|| {
            let query = Query::of_state(tree, slot);
            let reach = at(1.0) - at(0.0);
            self.leaves.push(Leaf { stat, node, position, query, count: 0.0, values: 0.0, returns: 0.0, reach });
            self.leaves.len() - 1
        });
        let leaf = &mut self.leaves[place];
        (leaf.count, leaf.values) = (leaf.count + 1.0, leaf.values + valued.value);
        leaf.returns += total.unwrap_or_else(|| at(valued.value));
    }
}

impl Reader for Collector<'_> {
    type Note = ();

    fn after(&mut self, at: Moment<'_>, _notes: &mut Vec<()>) {
        let tree = at.tree;
        let slot = at.tree.pass.focus;
        self.values.take(at);
        let fresh = std::mem::replace(&mut self.made, tree.stats().len())..tree.stats().len();
        for (stat, &id) in self.stats.iter().enumerate() {
            match *at.event {
                _ if fresh.contains(&(id.0 as usize)) => self.start(stat, tree, at.position),
                Event::WhatIf(WhatIfEvent::Revalue { stat: changed, .. }) if changed == id => {
                    self.start(stat, tree, at.position)
                }
                Event::Backup(backup)
                    if tree.nodes()[slot].stat == id
                        && let Some(index) = place_on_path(tree, slot) =>
                {
                    let below = self.values.pending.iter().rev().take_while(|valued| valued.index >= index);
                    for valued in below.take(backup.weight as usize).copied().collect::<Vec<_>>() {
                        self.add(stat, tree, index, valued, (backup.weight == 1).then_some(backup.total));
                    }
                }
                _ => {}
            }
        }
    }
}
