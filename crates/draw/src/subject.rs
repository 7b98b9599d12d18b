//! One side at the cursor.

use std::rc::Rc;

use plyscope_analysis::Narrator;
use plyscope_core::{Death, Effect, Event, Tree};
use plyscope_store::{PassSummary, Side};

use crate::{ViewModel, chart::MAX_POINTS};

/// A side, with all that its pictures are drawn from.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Which side it is.
    pub index: usize,
    /// Its trace.
    pub side: &'a Side,
    /// Its tree at the cursor.
    pub model: &'a ViewModel,
}

impl<'a> Subject<'a> {
    /// The passes of the search at the cursor that have ended, and all that the search is known to have.
    pub fn passes(&self) -> (&'a [PassSummary], &'a [PassSummary]) {
        let trace = &self.side.trace;
        let position = self.model.replay.position();
        let all = trace.passes(trace.span(trace.ply_at(position)));
        let tree = self.model.tree();
        // One move may have a search by each player.
        let ended = all.partition_point(|pass| pass.end <= position);
        let first = ended.saturating_sub((tree.passes as usize).saturating_sub((!tree.pass.is_over).into()));
        let first_search = |all: &'a [PassSummary]| all.chunk_by(|a, b| a.work <= b.work).next().unwrap_or_default();
        (
            &all[first..ended],
            if self.side.game.traits().simultaneous { first_search(&all[first..]) } else { &all[first..] },
        )
    }

    /// The finished passes with their numbers. In a window, a long list is thinned evenly but keeps its last pass.
    pub fn numbered_passes(&self) -> impl Iterator<Item = (u32, &'a PassSummary)> + Clone + use<'a> {
        let done = self.passes().0;
        let stride =
            if self.model.is_in_window() { done.len().div_ceil(2 * MAX_POINTS).next_power_of_two() } else { 1 };
        let earlier = (0..done.len().saturating_sub(1)).step_by(stride);
        earlier.chain(done.len().checked_sub(1)).map(move |index| (index as u32 + 1, &done[index]))
    }

    /// Its tree.
    pub fn tree(&self) -> &'a Tree {
        self.model.tree()
    }

    /// What puts its search into words.
    pub fn narrator(&self) -> Narrator<'a> {
        Narrator { tree: self.tree(), game: &self.side.game }
    }

    /// The move of the search on show, counted from 0.
    pub fn ply(&self) -> u32 {
        self.side.trace.ply_at(self.model.replay.position())
    }

    /// The slot of the node where the search is at work, unless it has not begun.
    pub fn at_work(&self) -> Option<usize> {
        let tree = self.tree();
        let event = self.model.replay.event()?;
        match (event, event.effect()) {
            (Event::Select(selection), _) => tree.slot(selection.node),
            (_, Effect::At(node) | Effect::Descends(node, _)) => tree.slot(node),
            _ if tree.pass.is_over => Some(0),
            _ => Some(tree.pass.focus),
        }
    }

    /// The deaths in its game so far, where agents can die.
    pub fn deaths(&self) -> Rc<Vec<Death>> {
        let find = || if self.side.game.has_separate_agents() { self.side.deaths() } else { Vec::new() };
        self.model.memo(self.side.trace.plays().len(), find)
    }
}
