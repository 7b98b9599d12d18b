//! Where each node stands and what it shows, in units of one node across and one level down.
//!
//! Most nodes are leaves that no pass has entered. They are drawn as *stubs*: small dots just under their parent
//! that take no width, which leaves the room to the part of the tree that was searched.

use std::collections::BTreeSet;

use kurbo::{Point, Rect};
use plyscope_core::{NodeId, Pace, Scope, Tree, Turn};
use serde::{Deserialize, Serialize};

use super::{leaf_grid::LeafGrid, marks::Mark, tidy};
use crate::ValueScale;

pub(super) const NONE: u32 = u32::MAX;
/// How far below its parent a stub hangs.
pub(super) const STUB_DROP: f32 = 0.42;
pub(super) const STUB_SPACING: f32 = 0.22;
/// Beyond this many stubs, their spacing shrinks.
pub(super) const MAX_STUBS: f32 = 6.0;
/// A longer rollout is drawn as its first moves and its last.
const ROLLOUT_MOVES_DRAWN: usize = 12;
/// How far apart the boards of a scenario stand.
const TAIL_STEP: f32 = 0.3;
/// In a larger tree, only the best line has its scenario drawn.
const MAX_WITH_TAILS: usize = 3_000;
/// The values that a colour scale is fitted to are thinned to about this many.
const SCALE_SAMPLES: usize = 2_000;

/// Something in the picture that can be pointed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spot {
    /// The node in this slot.
    Node(usize),
    /// An index into the tree's rollouts, and one into that rollout's moves.
    Rollout(usize, usize),
    /// A leaf's slot, and a board of its scenario.
    Tail(usize, usize),
}

impl Spot {
    /// Its slot, if it is a node.
    pub fn node(self) -> Option<usize> {
        if let Self::Node(slot) = self { Some(slot) } else { None }
    }

    /// The slot of the node that it is, or whose tail it is in.
    pub fn slot(self) -> Option<usize> {
        if let Self::Node(slot) | Self::Tail(slot, _) = self { Some(slot) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Branch,
    /// A branch whose children are hidden.
    Folded,
    Stub,
    /// A leaf that is packed into a [`LeafGrid`].
    GridLeaf,
    Hidden,
}

/// A node, a grid, a move of a rollout, or a board of a scenario. Nodes come first, so their indices are their slots.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    /// Ascends with the index, and stays the same from one layout to the next.
    pub key: u64,
    pub parent: u32,
    pub role: Role,
    pub mark: Mark,
    pub x: f32,
    pub y: f32,
    /// Where its edge leaves the parent, across from the parent's x.
    pub port: f32,
    /// The extent of its subtree.
    pub left: f32,
    pub right: f32,
    pub bottom: f32,
    /// The nodes in its subtree, itself and hidden ones included.
    pub size: u32,
    /// The discounted return from the root by way of it, as searched and as first estimated. NaN if there is none.
    pub value: f32,
    pub first: f32,
    /// For a board of a scenario, its room as a share of the most.
    pub room: f32,
    pub first_child: u32,
    pub next_sibling: u32,
}

/// What to leave out of a tree.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Pruning {
    /// The nodes whose subtrees are hidden.
    pub folded: BTreeSet<NodeId>,
    /// The node whose subtree is shown alone. It has no effect while that node is not in the tree.
    pub focus: Option<NodeId>,
    /// How many of each node's children to keep, from the most visited.
    pub top_moves: Option<usize>,
    /// The depth of the deepest nodes to keep.
    pub max_depth: Option<u32>,
    /// The fewest visits of a node to keep.
    pub min_visits: u64,
}

impl Pruning {
    /// The slot of the node at the top of the picture.
    pub fn top(&self, tree: &Tree) -> usize {
        self.focus.and_then(|focus| tree.slot(focus)).unwrap_or(0)
    }

    /// The children of `parent` that are within the limits, from the most visited. Depth counts from the node in `top`.
    pub fn children(&self, tree: &Tree, parent: usize, top: usize) -> Vec<usize> {
        let mut children = by_visits(tree, parent);
        children.truncate(self.top_moves.unwrap_or(usize::MAX));
        children.retain(|&child| self.allows_below(tree, child, top));
        children
    }

    /// Whether the node in `slot` is within the limits. It is kept if its ancestors are too.
    pub fn allows(&self, tree: &Tree, slot: usize) -> bool {
        self.allows_below(tree, slot, 0)
    }

    fn allows_below(&self, tree: &Tree, slot: usize, top: usize) -> bool {
        // The visits of a move that is ruled out are an ancestor's.
        let visits = || if tree.is_avoided(slot) { 0 } else { tree.stat(slot).visits };
        let is_shallow = self
            .max_depth
            .is_none_or(|depth| tree.nodes()[slot].depth <= depth.saturating_add(tree.nodes()[top].depth));
        slot == 0 || is_shallow && (self.min_visits == 0 || visits() >= self.min_visits)
    }
}

/// The children of `parent`, from the most visited. Those that are ruled out come last.
pub(super) fn by_visits(tree: &Tree, parent: usize) -> Vec<usize> {
    let mut children: Vec<_> = tree.children(parent).collect();
    children.sort_by_key(|&child| (tree.is_avoided(child), std::cmp::Reverse(tree.stat(child).visits)));
    children
}

/// The layout of one tree.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub(super) items: Vec<Item>,
    /// The slot of the node in focus. Its ancestors stand on the same spot, and are not drawn.
    pub(super) top: usize,
    /// The grids, whose items follow the nodes.
    grids: Vec<LeafGrid>,
    /// The spots of the items that follow those.
    outer_spots: Vec<Spot>,
    /// The values that a colour scale is fitted to.
    samples: Vec<f32>,
}

impl Layout {
    /// Lays `tree` out, without what `pruning` leaves out.
    pub fn new(tree: &Tree, pruning: &Pruning) -> Self {
        let mut layout = Self { top: pruning.top(tree), ..Self::default() };
        let mut widths = layout.add_nodes(tree, pruning);
        let prefixes = layout.add_values(tree);
        layout.add_grids(tree, &mut widths);
        layout.add_rollouts(tree, &prefixes, pruning);
        layout.add_tails(tree, pruning);
        widths.resize(layout.items.len(), 1.0);
        layout.place(&widths);
        layout.measure();
        layout.samples = layout.sample_values();
        layout
    }

    fn add_nodes(&mut self, tree: &Tree, pruning: &Pruning) -> Vec<f32> {
        let nodes = tree.nodes();
        let mut is_stat_seen = vec![false; tree.stats().len()];
        let mut is_in_grid = vec![false; nodes.len()];
        let (mut ports, mut widths) = (vec![0.0; nodes.len()], vec![node_width(tree); nodes.len()]);
        self.items.reserve(nodes.len());
        let top = self.top;
        let mut is_left_out = vec![false; nodes.len()];
        let ancestors = if top > 0 { tree.path_to(top) } else { Vec::new() };
        for pair in ancestors.windows(2) {
            for child in tree.children(pair[0]) {
                is_left_out[child] = child != pair[1];
            }
        }
        for (slot, node) in nodes.iter().enumerate() {
            if node.expanded && !tree.is_chance(slot) {
                let count = tree.children(slot).count() as f32;
                let spacing = STUB_SPACING * (MAX_STUBS / count).min(1.0);
                widths[slot] = (count * spacing + 0.1).max(node_width(tree));
                for (index, child) in tree.children(slot).enumerate() {
                    ports[child] = (index as f32 - (count - 1.0) / 2.0) * spacing;
                }
            }
            let mark = match node.turn {
                _ if node.solved => Mark::Solved,
                _ if tree.is_avoided(slot) && !node.expanded => Mark::Avoided,
                Some(Turn::Over) => Mark::Terminal,
                Some(Turn::Chance | Turn::Others) => Mark::Chance,
                _ if std::mem::replace(&mut is_stat_seen[node.stat.0 as usize], true) => Mark::Transposition,
                _ => Mark::Plain,
            };
            // A pair of moves enters the tree with its first visit, so that one does not count.
            let is_pair =
                !tree.is_minimax() && node.parent().is_some_and(|parent| nodes[parent].turn == Some(Turn::Everyone));
            let is_entered = node.expanded || node.traffic > is_pair.into() || tree.pass.path.last() == Some(&slot);
            let role = match node.parent().map(|parent| self.items[parent].role) {
                Some(Role::Folded | Role::GridLeaf | Role::Hidden) => Role::Hidden,
                _ if is_left_out[slot] => Role::Hidden,
                _ if slot == top && node.expanded && pruning.folded.contains(&node.id) => Role::Folded,
                _ if slot <= top => Role::Branch,
                _ if !pruning.allows_below(tree, slot, top) => Role::Hidden,
                _ if is_in_grid[slot] => Role::GridLeaf,
                _ if node.expanded && pruning.folded.contains(&node.id) => Role::Folded,
                _ if is_entered || node.solved || node.depth <= nodes[top].depth + 1 => Role::Branch,
                _ => Role::Stub,
            };
            if let Some(count) = pruning.top_moves.filter(|_| slot >= top && node.expanded && role != Role::Hidden) {
                for child in by_visits(tree, slot).into_iter().skip(count) {
                    is_left_out[child] = true;
                }
            }
            if tree.is_chance(slot)
                && slot >= top
                && role == Role::Branch
                && let Some(grid) =
                    LeafGrid::of(tree, slot, |leaf| !is_left_out[leaf] && pruning.allows_below(tree, leaf, top))
            {
                grid.leaves.iter().for_each(|&leaf| is_in_grid[leaf] = true);
                self.grids.push(grid);
            }
            let parent = node.parent().map_or(NONE, |parent| parent as u32);
            self.items.push(Item { port: ports[slot], ..Item::new(node.id.0.into(), parent, role, mark) });
        }
        widths
    }

    /// Sets each node's value. Returns, per node, the discounted rewards on its path and the cumulative discount.
    fn add_values(&mut self, tree: &Tree) -> Vec<(f64, f64)> {
        let mut prefixes: Vec<(f64, f64)> = Vec::with_capacity(tree.nodes().len());
        for (slot, (node, item)) in tree.nodes().iter().zip(&mut self.items).enumerate() {
            let before = node.parent().map_or((0.0, 1.0), |parent| prefixes[parent]);
            let here = if slot == 0 || tree.is_chance(slot) {
                before
            } else {
                (before.0 + before.1 * node.reward, before.1 * tree.discount)
            };
            prefixes.push(here);
            let stat = tree.stat(slot);
            let (rewards, discount) = if stat.scope == Scope::State { here } else { before };
            if let Some(mean) = stat.mean() {
                (item.value, item.first) =
                    ((rewards + discount * mean) as f32, (rewards + discount * stat.first) as f32);
            }
        }
        prefixes
    }

    fn add_grids(&mut self, tree: &Tree, widths: &mut Vec<f32>) {
        for grid in &self.grids {
            let value = grid.leaves.iter().map(|&leaf| self.items[leaf].value).sum::<f32>() / grid.leaves.len() as f32;
            let key = (1 << 32) + u64::from(tree.nodes()[grid.node].id.0);
            self.items.push(Item { size: 0, value, ..Item::new(key, grid.node as u32, Role::Branch, Mark::LeafGrid) });
            widths.push(grid.size()[0] + 0.3);
        }
    }

    /// The item of the node in `slot`. Nodes that were added after a background layout have none yet.
    pub(super) fn node(&self, slot: usize) -> Option<&Item> {
        self.items[..self.first_grid()].get(slot)
    }

    fn first_grid(&self) -> usize {
        self.items.len() - self.outer_spots.len() - self.grids.len()
    }

    /// The leaf grid at this item index, if the item is one.
    pub(super) fn grid(&self, index: usize) -> Option<&LeafGrid> {
        self.grids.get(index.checked_sub(self.first_grid())?)
    }

    fn add_rollouts(&mut self, tree: &Tree, prefixes: &[(f64, f64)], pruning: &Pruning) {
        let first_serial = tree.rollouts_made - tree.rollouts().len() as u64;
        for (index, rollout) in tree.rollouts().enumerate() {
            let Some(mut parent) =
                tree.slot(rollout.node).filter(|&node| node >= self.top && self.items[node].role == Role::Branch)
            else {
                continue;
            };
            let (moves, (rewards, discount)) = (rollout.steps.len(), prefixes[parent]);
            let later =
                rollout.steps.iter().rfold(rollout.end_value, |later, step| step.reward + tree.discount * later);
            let room =
                pruning.max_depth.map_or(moves, |depth| depth.saturating_sub(tree.nodes()[parent].depth) as usize);
            let is_drawn = |&step: &usize| step + 1 < ROLLOUT_MOVES_DRAWN || step + 1 == moves;
            for (drawn, step) in (0..moves.min(room)).filter(is_drawn).enumerate() {
                let key = (2 << 32) + (first_serial + index as u64) * ROLLOUT_MOVES_DRAWN as u64 + drawn as u64;
                let end = if rollout.solved { Mark::RolloutSolved } else { Mark::RolloutEnd };
                let (mark, value) =
                    if step + 1 == moves { (end, rewards + discount * later) } else { (Mark::Rollout, f64::NAN) };
                let item = Item::new(key, parent as u32, Role::Branch, mark);
                self.items.push(Item { size: 0, value: value as f32, ..item });
                self.outer_spots.push(Spot::Rollout(index, step));
                parent = self.items.len() - 1;
            }
        }
    }

    fn add_tails(&mut self, tree: &Tree, pruning: &Pruning) {
        if !tree.is_minimax() {
            return;
        }
        let slots =
            if tree.nodes().len() > MAX_WITH_TAILS { tree.best_line() } else { (0..tree.nodes().len()).collect() };
        let is_shown = |&slot: &usize| {
            self.items[slot].role == Role::Branch
                && pruning.max_depth.is_none_or(|depth| tree.nodes()[slot].depth < depth)
        };
        let tails: Vec<_> =
            slots.into_iter().filter(is_shown).filter_map(|slot| Some((slot, tree.tail(slot)?))).collect();
        let most = tails.iter().flat_map(|tail| tail.1).copied().max().map_or(1.0, f32::from);
        for (leaf, room) in tails.into_iter().filter(|&(leaf, _)| tree.nodes()[leaf].turn != Some(Turn::Over)) {
            let mut parent = leaf;
            for (board, &room) in room.iter().enumerate().take(256).skip(1) {
                let key = (3 << 32) + (u64::from(tree.nodes()[leaf].id.0) << 8) + board as u64;
                let mark = if room == 0 { Mark::Doomed } else { Mark::Board };
                let item = Item::new(key, parent as u32, Role::Branch, mark);
                self.items.push(Item { size: 0, room: f32::from(room) / most, ..item });
                self.outer_spots.push(Spot::Tail(leaf, board));
                parent = self.items.len() - 1;
                if room == 0 {
                    break;
                }
            }
        }
    }

    fn place(&mut self, widths: &[f32]) {
        let (mut branches, mut branch_of) = (Vec::new(), vec![0; self.items.len()]);
        for (index, item) in self.items.iter().enumerate().filter(|(_, item)| item.takes_room()) {
            branch_of[index] = branches.len() as u32;
            branches.push((branch_of.get(item.parent as usize).copied().unwrap_or(0), widths[index]));
        }
        let xs = tidy::place(&branches);
        for index in 1..self.items.len() {
            let parent = self.items[self.items[index].parent as usize];
            let item = &mut self.items[index];
            (item.x, item.y) = match item.role {
                Role::Branch | Role::Folded if index <= self.top => (xs[branch_of[index] as usize], 0.0),
                Role::Branch | Role::Folded => (xs[branch_of[index] as usize], parent.y + item.drop_below(&parent)),
                Role::Stub if item.mark == Mark::Chance => (parent.x + item.port, parent.y + STUB_DROP / 2.0),
                Role::Stub => (parent.x + item.port, parent.y + STUB_DROP),
                Role::GridLeaf | Role::Hidden => (parent.x, parent.y),
            };
        }
        for (grid, index) in self.grids.iter().zip(self.first_grid()..) {
            let Item { x, y, .. } = self.items[index];
            for (order, &leaf) in grid.leaves.iter().enumerate() {
                let (across, down) = grid.offset(order);
                (self.items[leaf].x, self.items[leaf].y) = (x + across, y + down);
            }
        }
        for index in (1..self.items.len()).rev() {
            let Item { parent, size, .. } = self.items[index];
            let parent = &mut self.items[parent as usize];
            parent.size += size;
            self.items[index].next_sibling = std::mem::replace(&mut parent.first_child, index as u32);
        }
    }

    /// Works out the extent of every subtree.
    fn measure(&mut self) {
        for item in &mut self.items {
            let below = if item.role == Role::Folded { 0.8 } else { 0.0 };
            (item.left, item.right, item.bottom) = (item.x, item.x, item.y + below);
        }
        for (grid, index) in self.grids.iter().zip(self.first_grid()..) {
            let (item, [width, height]) = (&mut self.items[index], grid.size());
            (item.left, item.right, item.bottom) = (item.x - width / 2.0, item.x + width / 2.0, item.y + height);
        }
        for index in (1..self.items.len()).rev() {
            let Item { parent, left, right, bottom, .. } = self.items[index];
            let parent = &mut self.items[parent as usize];
            (parent.left, parent.right) = (parent.left.min(left), parent.right.max(right));
            parent.bottom = parent.bottom.max(bottom);
        }
    }

    /// The layout `share` of the way from `earlier` to this one. New nodes come out of their parents.
    pub(crate) fn interpolated_from(&self, earlier: &Self, share: f32) -> Self {
        let mut between = self.clone();
        let mut starts: Vec<(f32, f32)> = Vec::with_capacity(self.items.len());
        let mut old = earlier.items.iter().peekable();
        for item in &mut between.items {
            while old.next_if(|old| old.key < item.key).is_some() {}
            let previous = old.peek().filter(|old| old.key == item.key).map(|old| (old.x, old.y));
            let start = previous.or(starts.get(item.parent as usize).copied()).unwrap_or((item.x, item.y));
            starts.push(start);
            (item.x, item.y) = (start.0 + (item.x - start.0) * share, start.1 + (item.y - start.1) * share);
        }
        between.measure();
        between
    }

    /// Whether it has scenario boards, which do not count as levels of the tree.
    pub(crate) fn has_tails(&self) -> bool {
        matches!(self.outer_spots.last(), Some(Spot::Tail(..)))
    }

    /// The rectangle that holds everything.
    pub fn bounds(&self) -> Rect {
        let of = |root: &Item| Rect::new(root.left.into(), root.y.into(), root.right.into(), root.bottom.into());
        self.items.first().map_or(Rect::ZERO, of)
    }

    /// Where the node in `slot` stands.
    pub fn position(&self, slot: usize) -> Option<Point> {
        self.node(slot).map(Item::point)
    }

    /// The discounted return from the root by way of the node in `slot`, which its fill shows.
    pub fn value(&self, slot: usize) -> f64 {
        self.node(slot).map_or(f64::NAN, |item| item.value.into())
    }

    /// The nodes in the subtree of `slot`, itself included.
    pub fn subtree_size(&self, slot: usize) -> u32 {
        self.node(slot).map_or(0, |item| item.size)
    }

    /// One colour scale for all of `layouts`, so that a colour means the same on both sides.
    pub fn value_scale<'a>(layouts: impl Iterator<Item = &'a Self>) -> ValueScale {
        ValueScale::covering(layouts.flat_map(|layout| layout.samples.iter().copied().map(f64::from)))
    }

    fn sample_values(&self) -> Vec<f32> {
        let is_valued = |item: &&Item| (item.takes_room() || item.role == Role::GridLeaf) && item.mark != Mark::Avoided;
        let values = self.items.iter().filter(is_valued).map(|item| item.value);
        let best = values.clone().fold(f32::NAN, f32::max);
        values.step_by(1 + self.items.len() / (4 * SCALE_SAMPLES)).chain([best]).collect()
    }

    pub(super) fn spot(&self, index: usize) -> Spot {
        let first_outer = self.items.len() - self.outer_spots.len();
        match index.checked_sub(first_outer) {
            Some(outer) => self.outer_spots[outer],
            None => Spot::Node(self.grid(index).map_or(index, |grid| grid.node)),
        }
    }

    pub(super) fn children(&self, index: usize) -> impl Iterator<Item = usize> {
        let known = |link: u32| (link != NONE).then_some(link as usize);
        std::iter::successors(known(self.items[index].first_child), move |&child| known(self.items[child].next_sibling))
    }
}

/// How many units wide a node is. The few nodes of a shooting planner must stand out among its many rollouts.
pub(super) fn node_width(tree: &Tree) -> f32 {
    if tree.pace == Pace::RolloutMoves { (tree.rollouts().len() as f32 / 12.0).max(1.0) } else { 1.0 }
}

impl Item {
    fn new(key: u64, parent: u32, role: Role, mark: Mark) -> Self {
        Self {
            key,
            parent,
            role,
            mark,
            x: 0.0,
            y: 0.0,
            port: 0.0,
            left: 0.0,
            right: 0.0,
            bottom: 0.0,
            size: 1,
            value: f32::NAN,
            first: f32::NAN,
            room: 0.0,
            first_child: NONE,
            next_sibling: NONE,
        }
    }

    /// How far a branch is drawn below its parent. A move and its chance outcome share one level.
    fn drop_below(&self, parent: &Self) -> f32 {
        match (self.mark, parent.mark) {
            (mark, _) if mark.is_tail() => TAIL_STEP,
            (Mark::Chance, _) | (_, Mark::Chance) => 0.5,
            _ => 1.0,
        }
    }

    fn takes_room(&self) -> bool {
        matches!(self.role, Role::Branch | Role::Folded)
    }

    pub(super) fn point(&self) -> Point {
        Point::new(self.x.into(), self.y.into())
    }
}
