//! How each event changes the tree.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{NONE, Node, Pass, Stat, Tree};
use crate::{
    Backup, Begin, Event, Formula, NewNode, NodeId, Outcome, Pace, Selection, StatId, StatLink, Summary, Tally,
    WhatIfEvent,
};

/// More rollouts than this cannot be told apart in a picture.
const ROLLOUTS_KEPT: usize = 48;

/// An event that does not fit the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TreeError {
    /// It names a node that is not there.
    #[error("node {} is not in the tree", .0.0)]
    NoNode(NodeId),
    /// It selects a node that is no child of the one that selects.
    #[error("node {} is no child of the node that selects it", .0.0)]
    NoChild(NodeId),
    /// It names statistics that were never made.
    #[error("statistics {} do not exist", .0.0)]
    NoStat(StatId),
    /// A new node's id is not the highest so far.
    #[error("new node {} must have a higher id than all before it", .0.0)]
    IdOutOfOrder(NodeId),
    /// It does not fit what the planner's family keeps of a node. The text names what that is.
    #[error("the {1} at node {id} do not fit its actions", id = .0.0)]
    Misfit(NodeId, &'static str),
}

impl Tree {
    /// Moves the tree on by one event.
    pub fn apply(&mut self, event: &Event) -> Result<(), TreeError> {
        match event {
            Event::Begin(begin) => self.begin(begin)?,
            Event::Priors { node, priors } => self.set_priors(*node, priors.iter().copied())?,
            Event::PassBegin => self.begin_pass(),
            Event::Select(selection) => {
                self.go_down(selection.node, selection.child)?;
                // This copies the terms at once, where `clone` would go one by one.
                self.pass.selections.push(Selection { terms: SmallVec::from_slice(&selection.terms), ..*selection });
                if selection.formula == Formula::Learned {
                    self.set_priors(selection.node, selection.terms.iter().map(|term| term.value))?;
                }
            }
            Event::Reach { node, outcome } => {
                let node = self.focus(*node)?;
                self.set_outcome(node, outcome);
            }
            Event::Expand { node, children } => {
                let parent = self.focus(*node)?;
                children.iter().try_for_each(|child| self.add(child, parent as u32))?;
                self.nodes[parent].expanded = true;
                self.pass.expansions += 1;
                self.work += u32::from(self.pace == Pace::Expansions);
            }
            Event::Rollout(rollout) => {
                self.focus(rollout.node)?;
                if self.rollouts.len() == ROLLOUTS_KEPT {
                    self.rollouts.pop_front();
                }
                self.rollouts.push_back(Arc::new(rollout.clone()));
                self.rollouts_made += 1;
                self.pass.rolled_out = true;
                if self.pace == Pace::RolloutMoves {
                    self.work = self.work.saturating_add(rollout.steps.len() as u32);
                }
            }
            Event::Value { node, source, .. } => {
                self.focus(*node)?;
                self.pass.source = Some(*source);
                self.work += u32::from(self.pace == Pace::Leaves);
            }
            Event::Backup(backup) => {
                self.back_up(backup)?;
                // A learned search values no leaf, and has this event only where a pass turns back.
                self.work += u32::from(!self.has_values());
            }
            Event::PassEnd => self.pass.is_over = true,
            Event::Choose { action, by } | Event::Commit { action, by } => self.chosen = Some((*action, *by)),
            Event::Play(play) => self.played = Some((**play).clone()),
            Event::Payload(payload) => {
                let mut extensions = std::mem::take(&mut self.extensions);
                let applied = payload.apply(&mut extensions, self);
                self.extensions = extensions;
                applied?;
            }
            Event::UnknownPayload { .. } => {}
            Event::Summary(summary) => self.summarise(summary)?,
            Event::Tally(tally) => self.tally(tally)?,

            Event::WhatIf(WhatIfEvent::Forbid { node }) => {
                self.focus(*node)?;
                self.forbidden.insert(*node);
            }
            &Event::WhatIf(WhatIfEvent::Revalue { stat, value }) => {
                let stat = self.stats.get_mut(stat.0 as usize).ok_or(TreeError::NoStat(stat))?;
                (stat.sum, stat.first) = (value * stat.visits as f64, value);
            }
        }
        Ok(())
    }

    fn set_priors(&mut self, node: NodeId, priors: impl Iterator<Item = f32>) -> Result<(), TreeError> {
        let children: Vec<_> = self.children(self.find(node)?).collect();
        children.into_iter().zip(priors).for_each(|(child, prior)| self.nodes[child].prior = prior);
        Ok(())
    }

    fn find(&self, id: NodeId) -> Result<usize, TreeError> {
        self.slot(id).ok_or(TreeError::NoNode(id))
    }

    /// Makes the node `id` the one that the latest event is about, and gives its slot.
    pub fn focus(&mut self, id: NodeId) -> Result<usize, TreeError> {
        self.pass.focus = self.find(id)?;
        Ok(self.pass.focus)
    }

    /// Takes the pass down one edge.
    pub fn go_down(&mut self, from: NodeId, to: NodeId) -> Result<(), TreeError> {
        let child = self.focus(to)?;
        if self.nodes[child].parent().is_none_or(|parent| self.nodes[parent].id != from) {
            return Err(TreeError::NoChild(to));
        }
        self.pass.path.push(child);
        Ok(())
    }

    fn begin(&mut self, begin: &Begin) -> Result<(), TreeError> {
        if let Some(root) = self.slot(begin.root.id) {
            let stat = self.link(begin.root.stat)?;
            self.forget_holders();
            (self.nodes[root].stat, self.nodes[root].reward) = (stat, 0.0);
            self.keep_subtree(root);
            self.inherited = self.nodes.len();
        } else {
            self.forget_holders();
            self.nodes.clear();
            self.states.clear();
            self.inherited = 0;
            self.add(&begin.root, NONE)?;
        }
        self.agent = begin.agent;
        self.discount = begin.discount;
        self.formula = begin.formula;
        self.avoids_loops = begin.avoids_loops;
        self.pace = begin.pace;
        (self.passes, self.work) = (0, 0);
        (self.chosen, self.played) = (None, None);
        self.pass = Pass::default();
        self.is_summary = false;
        self.rollouts.clear();
        let mut extensions = std::mem::take(&mut self.extensions);
        extensions.retain_mut(|kept| self.inherited > 0 && kept.data.carry_over(self));
        self.extensions = extensions;
        Ok(())
    }

    fn forget_holders(&mut self) {
        self.nodes.iter().for_each(|node| self.last_holders[node.stat.0 as usize] = NONE);
        self.earlier_transpositions.clear();
    }

    fn begin_pass(&mut self) {
        self.passes += 1;
        for extension in &mut self.extensions {
            extension.data.begin_pass();
        }
        // The two lists are kept for their capacity.
        let Pass { mut path, mut selections, .. } = std::mem::take(&mut self.pass);
        path.clear();
        path.extend((!self.nodes.is_empty()).then_some(0));
        selections.clear();
        self.pass = Pass { path, selections, ..Pass::default() };
        if self.pace != Pace::RolloutMoves {
            self.rollouts.clear();
        }
    }

    fn summarise(&mut self, summary: &Summary) -> Result<(), TreeError> {
        self.nodes.first_mut().ok_or(TreeError::NoNode(NodeId(0)))?.expanded = !summary.children.is_empty();
        summary.children.iter().try_for_each(|child| self.add(child, 0))?;
        for (node, &(sum, visits)) in self.nodes.iter_mut().zip(&summary.totals) {
            let stat = &mut self.stats[node.stat.0 as usize];
            (stat.sum, stat.visits, node.traffic) = (sum, visits, visits);
        }
        (self.passes, self.work, self.is_summary) = (summary.passes, summary.work, true);
        Ok(())
    }

    fn tally(&mut self, tally: &Tally) -> Result<(), TreeError> {
        for count in &tally.counts {
            let node = self.focus(count.node)?;
            self.nodes[node].traffic = count.visits;
            let stat = &mut self.stats[self.nodes[node].stat.0 as usize];
            (stat.sum, stat.visits) = (count.total, count.visits);
            stat.first = count.estimate.or(stat.mean()).unwrap_or(0.0);
        }
        self.passes = self.passes.max(tally.passes);
        tally.parent.map_or(Ok(()), |parent| self.focus(parent).map(drop))
    }

    /// Adds returns to a node's statistics.
    pub fn back_up(&mut self, backup: &Backup) -> Result<(), TreeError> {
        let node = self.focus(backup.node)?;
        let node = &mut self.nodes[node];
        node.traffic += u64::from(backup.weight);
        let stat = &mut self.stats[node.stat.0 as usize];
        if stat.visits == 0 && backup.weight > 0 {
            stat.first = backup.total / f64::from(backup.weight);
        }
        stat.sum += backup.total;
        stat.visits += u64::from(backup.weight);
        Ok(())
    }

    fn link(&mut self, link: StatLink) -> Result<StatId, TreeError> {
        match link {
            StatLink::Shared(id) if (id.0 as usize) < self.stats.len() => Ok(id),
            StatLink::Shared(id) => Err(TreeError::NoStat(id)),
            StatLink::Fresh { scope, estimate } => {
                let first = estimate.unwrap_or(0.0);
                self.stats.push(Stat { sum: first, visits: estimate.is_some().into(), first, scope });
                self.last_holders.push(NONE);
                Ok(StatId(self.stats.len() as u32 - 1))
            }
        }
    }

    /// Gives the node in the slot `parent` one more child, which is not counted as an expansion.
    pub fn add_child(&mut self, parent: usize, new: &NewNode) -> Result<(), TreeError> {
        self.add(new, parent as u32)?;
        self.nodes[parent].expanded = true;
        Ok(())
    }

    fn add(&mut self, new: &NewNode, parent: u32) -> Result<(), TreeError> {
        if self.nodes.last().is_some_and(|last| last.id >= new.id) {
            return Err(TreeError::IdOutOfOrder(new.id));
        }
        let stat = self.link(new.stat)?;
        self.attach(Node {
            id: new.id,
            action: new.action,
            prior: new.prior,
            reward: 0.0,
            stat,
            traffic: 0,
            depth: 0,
            turn: None,
            solved: false,
            expanded: false,
            repeats: None,
            state: (0, 0),
            parent,
            first_child: NONE,
            last_child: NONE,
            next_sibling: NONE,
        });
        if let Some(outcome) = &new.outcome {
            self.set_outcome(self.nodes.len() - 1, outcome);
        }
        Ok(())
    }

    /// Appends `node` as the last child of its parent.
    pub(super) fn attach(&mut self, node: Node) {
        let new = self.nodes.len() as u32;
        let mut depth = 0;
        if let Some(parent) = node.parent() {
            depth = self.nodes[parent].depth + u32::from(!self.is_afterstate(parent));
            match std::mem::replace(&mut self.nodes[parent].last_child, new) {
                NONE => self.nodes[parent].first_child = new,
                sibling => self.nodes[sibling as usize].next_sibling = new,
            }
        }
        self.earlier_transpositions.push(std::mem::replace(&mut self.last_holders[node.stat.0 as usize], new));
        self.nodes.push(Node { depth, first_child: NONE, last_child: NONE, next_sibling: NONE, ..node });
    }

    fn set_outcome(&mut self, node: usize, outcome: &Outcome) {
        let state = self.store_state(&outcome.state);
        let node = &mut self.nodes[node];
        (node.state, node.reward, node.turn) = (state, outcome.reward, Some(outcome.turn));
        (node.solved, node.repeats) = (outcome.solved, outcome.repeats);
    }

    fn store_state(&mut self, bytes: &[u8]) -> (u32, u32) {
        self.states.extend_from_slice(bytes);
        ((self.states.len() - bytes.len()) as u32, bytes.len() as u32)
    }

    fn keep_subtree(&mut self, root: usize) {
        let nodes = std::mem::take(&mut self.nodes);
        let states = std::mem::take(&mut self.states);
        let mut new_slot = vec![NONE; nodes.len()];
        for (old, node) in nodes.into_iter().enumerate().skip(root) {
            let parent = node.parent().map_or(NONE, |parent| new_slot[parent]);
            if old == root || parent != NONE {
                new_slot[old] = self.nodes.len() as u32;
                let state = self.store_state(&states[node.state.0 as usize..][..node.state.1 as usize]);
                self.attach(Node { parent, state, ..node });
            }
        }
    }
}
