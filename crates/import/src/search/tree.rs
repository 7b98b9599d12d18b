//! One search of another program's: its nodes by their ids, and the events that put them into our tree.
//!
//! An *entry* is a node of theirs. One with several parents becomes several nodes of ours, which share its statistics.

use std::collections::{BTreeSet, HashMap};

use plyscope_bridge::{Names, Picture, Position, key_of, plain};
use plyscope_core::{
    Action, Begin, Choice, Count, Event, Formula, Game, NewNode, NodeId, Outcome, Pace, Player, Scope, StatId,
    StatLink, StateBytes, Tally, Tree, Turn, encode_state,
};
use plyscope_run::WorldFactory;
use serde_json::Value as Json;

use super::{
    Output, Remark,
    line::{Header, NodeLine, Stats, Viewpoint},
    passes::fallen,
};

/// Numbers below this stand for themselves as actions. Other names get one between it and its double.
const NAMED: Action = 1 << 29;
/// A node with more children shares out its priors only when its search ends, since each time costs its width.
const WIDEST_AT_ONCE: usize = 64;
/// A node that is added deeper than this is not shown with the way down to it, which would cost its depth each time.
const DEEPEST_WAY: u32 = 200;

/// The world of an episode.
#[derive(Clone)]
pub(super) struct EpisodeWorld {
    pub(crate) game: Game,
    /// If it is one of plyscope's own.
    pub(crate) factory: Option<WorldFactory>,
    pub(crate) names: Names,
}

pub(super) struct Edge {
    pub(crate) child: usize,
    action: Action,
    prior: Option<f64>,
    /// For the player who moves.
    reward: f64,
}

#[derive(Default)]
pub(super) struct Entry {
    state: Option<StateBytes>,
    pub(crate) player: Player,
    /// The player who moved last.
    mover: Player,
    pub(crate) is_over: bool,
    solved: bool,
    pub(crate) is_chance: bool,
    pub(crate) edges: Vec<Edge>,
    /// The visits and the sum that the planner last reported, from the planner's point of view.
    pub(crate) visits: u64,
    pub(crate) total: f64,
    /// Whether those are still to be put into our tree.
    has_new_stats: bool,
    /// Whether its line gave them, and no other parent has added to them.
    pub(crate) is_tallied: bool,
    /// Whether it has several parents.
    is_shared: bool,
    estimate: Option<f64>,

    pub(crate) first_parent: Option<usize>,
    /// The slot of its latest node.
    pub(crate) slot: Option<usize>,
}

pub(super) struct Search {
    pub(crate) world: EpisodeWorld,
    pub(crate) header: Header,
    pub(crate) tree: Tree,
    pub(crate) entries: Vec<Entry>,
    pub(crate) ids: HashMap<String, usize>,
    /// Where each parent has each child among its edges.
    pub(crate) places: HashMap<(usize, usize), usize>,
    /// For each slot of the tree, its entry and how many of that one's edges it has.
    pub(crate) slots: Vec<(usize, usize)>,
    /// The entries with edges that are not in the tree yet, each with the count to bring it up to.
    waiting: Vec<(usize, usize)>,
    /// The slots whose children came with no priors and at different times, and so have uneven ones.
    uneven: BTreeSet<usize>,
    pub(crate) has_passes: bool,
    next_id: u32,
}

impl Search {
    /// Gives the root's state too, if it has one.
    pub(crate) fn new(
        world: EpisodeWorld,
        header: Header,
        root: NodeLine,
    ) -> Result<(Self, Option<StateBytes>), String> {
        let (tree, entries, ids, places, slots, waiting, uneven) = Default::default();
        let mut search =
            Self { world, header, tree, entries, ids, places, slots, waiting, uneven, has_passes: false, next_id: 0 };
        let entry = search.described(Entry::default(), &root, "")?;
        let state = entry.state.clone();
        let mover = search.other(entry.player);
        search.entries.push(Entry { mover, ..entry });
        search.ids.insert(root.id, 0);
        Ok((search, state))
    }

    /// `tree` is as the episode's last search has left it.
    pub(crate) fn begin(&mut self, tree: Tree, out: &mut Vec<Output>) {
        (self.next_id, self.tree) = (tree.nodes().last().map_or(0, |last| last.id.0 + 1), tree);
        let (Header { discount, formula, .. }, agent) = (self.header.clone(), self.agent());
        let root = self.new_node(&Edge { child: 0, action: 0, prior: None, reward: 0.0 }, 1, 0);
        let begin = Begin { agent, root, discount, formula, avoids_loops: false, pace: Pace::Expansions };
        self.emit(Event::Begin(Box::new(begin)), out);
    }

    pub(crate) fn has(&self, id: &str) -> bool {
        self.ids.contains_key(id)
    }

    pub(crate) fn agent(&self) -> Player {
        self.entries[0].player
    }

    fn other(&self, player: Player) -> Player {
        if self.world.game.players().is_empty() { 0 } else { 1 - player }
    }

    /// The player whose side the planner keeps an entry's values from.
    pub(crate) fn owner(&self, entry: usize) -> Player {
        match self.header.side {
            Viewpoint::Root => self.agent(),
            Viewpoint::Mover => self.entries[entry].player,
            Viewpoint::Parent => self.entries[entry].mover,
            Viewpoint::First => 0,
        }
    }

    /// What the two players' returns add up to.
    pub(crate) fn return_sum(&self) -> f64 {
        self.header.returns.map_or(0.0, |[low, high]| low + high)
    }

    /// Converts a sum of `count` returns between the points of view of `owner` and the searching player.
    pub(crate) fn convert_viewpoint(&self, total: f64, count: u64, owner: Player) -> f64 {
        if owner == self.agent() { total } else { self.return_sum() * count as f64 - total }
    }

    pub(crate) fn emit(&mut self, event: Event, out: &mut Vec<Output>) {
        // The recorder applies it again, and reports an event that does not fit.
        _ = self.tree.apply(&event);
        out.push(Output::Event(event));
    }

    /// `entry` with all that `line` says of it. `via` names the action that leads there.
    fn described(&self, mut entry: Entry, line: &NodeLine, via: &str) -> Result<Entry, String> {
        let game = &self.world.game;
        match (&self.world.factory, &line.state) {
            (Some(factory), Some(state)) => {
                let state = factory.read_state_of(game, state).map_err(|cause| format!("`state`: {cause}"))?;
                let (turn, solved) = game.standing_of(&state).unwrap_or((Turn::Over, false));
                entry.player = if let Turn::Player(player) = turn { player } else { entry.player };
                (entry.state, entry.is_over, entry.solved) = (Some(state), turn == Turn::Over, solved);
            }
            (None, Some(state)) => {
                let picture = Picture::read(state).map_err(|cause| format!("`state`: {cause}"))?;
                entry.state =
                    Some(encode_state(&Position::shown(key_of(&[state.to_string().as_bytes()]), picture, via)));
            }
            (None, None) if entry.state.is_none() => {
                entry.state = Some(encode_state(&Position::shown(key_of(&[line.id.as_bytes()]), Picture::Blank, via)));
            }
            (_, None) => {}
        }
        if line.player == Some(1) && game.players().is_empty() {
            return Err("`player` is 1, so the header must say that there are 2 `players`".into());
        }
        entry.player = line.player.unwrap_or(entry.player);
        entry.solved = line.solved.unwrap_or(entry.solved);
        entry.is_over = line.terminal.unwrap_or(entry.is_over) || entry.solved;
        entry.is_chance = line.chance.unwrap_or(entry.is_chance) && line.parent.is_some();
        entry.estimate = line.estimate.or(line.stats.mean.filter(|_| line.stats.visits.is_none())).or(entry.estimate);
        if let Stats { visits: Some(visits), .. } = line.stats {
            (entry.visits, entry.total, entry.has_new_stats) = (visits, line.stats.total().unwrap_or(0.0), true);
            entry.is_tallied = true;
        }
        Ok(entry)
    }

    /// The action that `written` names at an entry.
    fn action(&self, parent: usize, written: &Json) -> Result<Action, String> {
        let game = &self.world.game;
        let name = plain(written);
        let from = &self.entries[parent];
        let number = written.as_u64().filter(|&number| number < NAMED.into()).map(|number| number as Action);
        match (number, &self.world.factory, &from.state) {
            (Some(number), ..) => Ok(number),
            (None, None, _) => Ok(self.world.names.number_for(&name, NAMED..2 * NAMED)),
            (None, Some(_), state) => {
                let state = state.as_deref().ok_or("an `action` with a name needs its parent's `state`")?;
                let legal = game.actions(state, from.player);
                let names: Vec<_> = legal.iter().map(|&action| game.action_name(state, action)).collect();
                let index = names.iter().position(|other| other.eq_ignore_ascii_case(&name));
                let illegal = || format!("`{name}` is not among the legal actions: {}", names.join(", "));
                index.map(|index| legal[index]).ok_or_else(illegal)
            }
        }
    }

    /// Takes a node whose parent is here. One that is here already is brought up to date, or gains a parent.
    pub(crate) fn add(&mut self, line: NodeLine, out: &mut Vec<Output>) -> Result<(), Remark> {
        let parent = line.parent.as_ref().and_then(|parent| self.ids.get(parent));
        let parent = *parent.ok_or("its parent is not in the tree")?;
        let known = self.ids.get(&line.id).copied();
        if known == Some(parent) {
            return Err(format!("node `{}` is its own parent", line.id).into());
        }
        let child = known.unwrap_or(self.entries.len());
        let from = &self.entries[parent];
        let place = self.places.get(&(parent, child)).copied();
        // Under several parents, a line may count only the visits from its own.
        let previous = place.map(|_| &self.entries[child]).filter(|entry| !entry.is_shared);
        if let Some((entry, now)) = previous.zip(line.stats.visits).filter(|(entry, now)| *now < entry.visits) {
            return Err(fallen(&line.id, entry.visits, now));
        }
        let written = line.action.clone().unwrap_or_else(|| line.id.as_str().into());
        let action = match place {
            Some(place) => from.edges[place].action,
            None if from.is_chance => 0,
            None if line.action.is_none() && self.world.factory.is_some() => {
                return Err("in a `world` of plyscope's, a node needs its `action`".into());
            }
            None => self.action(parent, &written)?,
        };
        let mover = if from.is_chance { from.mover } else { from.player };
        let fresh = || Entry {
            player: if from.is_chance { from.player } else { self.other(mover) },
            mover,
            first_parent: Some(parent),
            ..Entry::default()
        };
        let before = known.map_or_else(fresh, |known| Entry {
            state: self.entries[known].state.clone(),
            edges: Vec::new(),
            ..self.entries[known]
        });
        let via = if place.is_some() && line.action.is_none() {
            self.world.names.get(action).unwrap_or(action.to_string())
        } else {
            plain(&written)
        };
        let mut entry = self.described(before, &line, &via)?;
        let has_stats = entry.has_new_stats;
        match known {
            Some(known) => {
                entry.is_tallied &= place.is_some();
                entry.is_shared |= place.is_none();
                entry.edges = std::mem::take(&mut self.entries[known].edges);
                self.entries[known] = entry;
            }
            None => {
                self.entries.push(entry);
                self.ids.insert(line.id.clone(), child);
            }
        }
        let edges = &mut self.entries[parent].edges;
        let Some(place) = place else {
            self.places.insert((parent, child), edges.len());
            edges.push(Edge { child, action, prior: line.prior, reward: line.reward.unwrap_or(0.0) });
            // Counts are checked against all of a node's children, so those of a finished tree go in together.
            let count = if has_stats { usize::MAX } else { edges.len() };
            match self.waiting.last_mut() {
                Some(last) if last.0 == parent => last.1 = count.max(last.1),
                _ => self.waiting.push((parent, count)),
            }
            return Ok(());
        };
        let edge = &mut edges[place];
        (edge.prior, edge.reward) = (line.prior.or(edge.prior), line.reward.unwrap_or(edge.reward));
        self.restate(parent, place, out);
        Ok(())
    }

    fn restate(&mut self, parent: usize, place: usize, out: &mut Vec<Output>) {
        let from = &self.entries[parent];
        let edge = &self.entries[parent].edges[place];
        let Some(slot) = from.slot.and_then(|slot| self.tree.children(slot).nth(place)) else { return };
        if let Some(outcome) = self.outcome(edge, from.player) {
            self.emit(Event::Reach { node: self.tree.nodes()[slot].id, outcome }, out);
        }
        self.tally(None, [slot], 0, out);
    }

    fn outcome(&self, edge: &Edge, mover: Player) -> Option<Outcome> {
        let entry = &self.entries[edge.child];
        let turn = match () {
            () if entry.is_over => Turn::Over,
            () if entry.is_chance => Turn::Chance,
            () => Turn::Player(entry.player),
        };
        let reward = if mover == self.agent() { edge.reward } else { 0.0 - edge.reward };
        Some(Outcome { state: entry.state.clone()?, reward, turn, solved: entry.solved, repeats: None })
    }

    /// The node for the next slot. Without a prior it has an even share with its `siblings`.
    fn new_node(&mut self, edge: &Edge, siblings: usize, mover: Player) -> NewNode {
        let entry = &self.entries[edge.child];
        let is_action = entry.is_chance || self.header.includes_reward && edge.child > 0;
        // Where passes follow, they bring the first return themselves.
        let estimate = entry.estimate.filter(|_| !entry.has_new_stats && !self.has_passes);
        let fresh = StatLink::Fresh {
            scope: if is_action { Scope::Action } else { Scope::State },
            estimate: estimate.map(|estimate| self.convert_viewpoint(estimate, 1, self.owner(edge.child))),
        };
        let shared: Option<StatId> = entry.slot.and_then(|slot| self.tree.nodes().get(slot)).map(|node| node.stat);
        let id = NodeId(self.next_id);
        let prior = edge.prior.unwrap_or(1.0 / siblings as f64) as f32;
        let outcome = self.outcome(edge, mover);
        self.entries[edge.child].slot = Some(self.slots.len());
        self.slots.push((edge.child, 0));
        self.next_id += 1;
        NewNode { id, action: edge.action, prior, stat: shared.map_or(fresh, StatLink::Shared), outcome }
    }

    /// Gives the node in `slot` the first `count` of its entry's edges.
    pub(crate) fn expand(&mut self, slot: usize, count: usize, out: &mut Vec<Output>) {
        let ((entry, had), node) = (self.slots[slot], self.tree.nodes()[slot]);
        let edges = std::mem::take(&mut self.entries[entry].edges);
        let first = self.slots.len();
        let from = &self.entries[entry];
        let count = count.clamp(had, edges.len());
        let mover = if from.is_chance { from.mover } else { from.player };
        let is_chance = from.is_chance;
        let mut children: Vec<_> =
            edges[had..count].iter().map(|edge| self.new_node(edge, edges.len(), mover)).collect();
        // An outcome goes by the action of its chance node.
        children.iter_mut().filter(|_| is_chance).for_each(|child| child.action = node.action);
        let is_complete = count == edges.len();
        (self.entries[entry].edges, self.slots[slot].1) = (edges, count);
        if count > had {
            self.emit(Event::Expand { node: node.id, children }, out);
            if had > 0 && is_complete && count <= WIDEST_AT_ONCE {
                self.even_out_priors(slot, out);
            } else if had > 0 {
                self.uneven.insert(slot);
            }
            let mut family = self.slots[first..].iter().map(|&(child, _)| child).chain([entry]);
            let is_whole = had == 0 && !self.has_passes && family.all(|member| self.entries[member].is_tallied);
            self.tally(is_whole.then_some(node.id), first..self.slots.len(), 0, out);
        }
    }

    /// Gives the children of `slot` equal priors, if their lines gave none.
    fn even_out_priors(&mut self, slot: usize, out: &mut Vec<Output>) {
        let ((entry, count), tree) = (self.slots[slot], &self.tree);
        let share = (1.0 / count as f64) as f32;
        if self.entries[entry].edges.iter().all(|edge| edge.prior.is_none())
            && tree.children(slot).any(|child| tree.nodes()[child].prior != share)
        {
            self.emit(Event::Priors { node: tree.nodes()[slot].id, priors: vec![share; count] }, out);
        }
    }

    /// Whether the search ended before its first pass. A plain tree of ids and parents needs no passes, and neither
    /// does a bare root, unless it `is_first` in its file.
    pub(crate) fn is_unstarted(&self, is_first: bool) -> bool {
        let announces_passes = self.header.formula != Formula::Undeclared || self.header.choose != Choice::Remote;
        let has_work = self.has_passes || self.entries.iter().any(|entry| entry.visits > 0 || entry.estimate.is_some());
        let is_plain =
            !self.entries[0].is_tallied && if self.entries.len() > 1 { !announces_passes } else { !is_first };
        !has_work && !is_plain && !self.entries[0].is_over
    }

    /// Puts the statistics that lines have given whole into the tree.
    pub(crate) fn tally(
        &mut self,
        parent: Option<NodeId>,
        slots: impl IntoIterator<Item = usize>,
        passes: u64,
        out: &mut Vec<Output>,
    ) {
        let mut counts = Vec::new();
        for (slot, entry) in slots.into_iter().map(|slot| (slot, self.slots[slot].0)).collect::<Vec<_>>() {
            let (Entry { visits, total, estimate, .. }, owner) = (&self.entries[entry], self.owner(entry));
            let total = self.convert_viewpoint(*total, *visits, owner);
            let estimate = estimate.map(|estimate| self.convert_viewpoint(estimate, 1, owner));
            let count = Count { node: self.tree.nodes()[slot].id, total, visits: *visits, estimate };
            counts.extend(std::mem::take(&mut self.entries[entry].has_new_stats).then_some(count));
        }
        if !counts.is_empty() {
            let passes = passes.min(u64::from(u32::MAX / 2)) as u32;
            self.emit(Event::Tally(Box::new(Tally { parent, passes, counts })), out);
        }
    }

    /// Puts the waiting nodes into the tree, except the children of entries for which `is_spared` holds.
    pub(crate) fn expand_waiting(&mut self, is_spared: impl Fn(usize) -> bool, out: &mut Vec<Output>) {
        for (entry, count) in std::mem::take(&mut self.waiting) {
            match self.entries[entry].slot.filter(|_| !is_spared(entry)) {
                Some(slot) => self.expand(slot, count, out),
                None => self.waiting.push((entry, count)),
            }
        }
    }

    /// Puts all that waits into the tree. Where lines give nothing but nodes, each run of siblings counts as a pass.
    pub(crate) fn settle(&mut self, out: &mut Vec<Output>) {
        self.tally(None, [0], if self.has_passes { 0 } else { self.entries[0].visits }, out);
        let is_given_whole = !self.has_passes && self.waiting.last().is_some_and(|last| last.1 == usize::MAX);
        for (entry, count) in std::mem::take(&mut self.waiting) {
            let Some(slot) = self.entries[entry].slot else { continue };
            let is_pass = count != usize::MAX && !self.has_passes && self.slots[slot].1 < count;
            if is_pass {
                self.emit(Event::PassBegin, out);
                let way = (self.tree.nodes()[slot].depth <= DEEPEST_WAY).then(|| self.tree.path_to(slot));
                for pair in way.unwrap_or_default().windows(2) {
                    self.select(pair[0], pair[1], Default::default(), out);
                }
            }
            self.expand(slot, count, out);
            if is_pass {
                self.emit(Event::PassEnd, out);
            }
        }
        std::mem::take(&mut self.uneven).into_iter().for_each(|slot| self.even_out_priors(slot, out));
        // The viewer captions the last event, so end on one that says that the tree was given whole.
        if is_given_whole {
            self.emit(Event::Tally(Box::new(Tally { parent: None, passes: 0, counts: Vec::new() })), out);
        }
    }

    /// The slot of the root's child that has this id, or else this action.
    pub(crate) fn root_child(&self, id: Option<&str>, action: Option<&Json>) -> Result<usize, String> {
        let action = action.map(|action| self.action(0, action)).transpose()?;
        let entry = id.and_then(|id| self.ids.get(id)).copied();
        let is_chosen = |&slot: &usize| match id {
            Some(_) => Some(self.slots[slot].0) == entry,
            None => Some(self.tree.nodes()[slot].action) == action,
        };
        let chosen = self.tree.children(0).find(is_chosen);
        chosen.ok_or_else(|| "`choose` needs the `id` or the `action` of one of the root's children".into())
    }
}
