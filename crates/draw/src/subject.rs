//! One side at the cursor.

use std::rc::Rc;

use plyscope_analysis::Narrator;
use plyscope_core::{Death, Effect, Event, Tree, format};
use plyscope_store::{PassSummary, Side};

use crate::{ViewModel, chart::MAX_POINTS, tree::NodeLabel};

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

    /// The name of the move that leads to the node in `slot`. A long one is cut to where it differs from its siblings'.
    pub fn short_name(&self, slot: usize) -> String {
        const LONG: usize = 30;
        const SIBLINGS_COMPARED: usize = 32;
        let tree = self.tree();
        let narrator = self.narrator();
        let Some(parent) = tree.nodes()[slot].parent() else { return "root".into() };
        if tree.is_outcome(slot) {
            return format!("outcome {}", narrator.ordinal(slot));
        }
        let name = narrator.action_to(slot);
        if name.chars().count() <= LONG {
            return name;
        }
        let siblings = tree.children(parent).filter(|&sibling| sibling != slot).take(SIBLINGS_COMPARED);
        distinct_part(&name, siblings.map(|sibling| narrator.action_to(sibling)))
    }

    /// The visits of the node in `slot`, with ◆ if they count other nodes of its state too.
    pub fn visits(&self, slot: usize) -> String {
        format::count(self.tree().stat(slot).visits) + self.shared_mark(slot)
    }

    /// ◆ if the visits of the node in `slot` count other nodes of its state too, and otherwise nothing.
    pub fn shared_mark(&self, slot: usize) -> &'static str {
        let tree = self.tree();
        // Its first estimate is a visit that did not come through it.
        if tree.stat(slot).visits > tree.nodes()[slot].traffic + 1 && !tree.is_summary { "◆" } else { "" }
    }

    /// The value of the move that leads to the node in `slot`, or of the root's state.
    pub fn value(&self, slot: usize) -> Option<f64> {
        let tree = Some(self.tree()).filter(|tree| tree.has_values())?;
        if slot == 0 { tree.stat(0).mean() } else { tree.q(slot) }
    }

    /// What is written at the node in `slot`.
    pub fn node_label(&self, slot: usize) -> NodeLabel {
        let numbers = match self.value(slot) {
            Some(value) if self.tree().is_minimax() => format::precise(value),
            Some(value) => format!("{} · {}", self.visits(slot), format::number(value)),
            None => self.visits(slot),
        };
        NodeLabel { name: self.short_name(slot), numbers }
    }

    /// The node that `query` names as a path of moves from the root, with commas between them. If it is no such path,
    /// the next node after `after` whose move or prose has that text, in either case of letters.
    pub fn find(&self, query: &str, after: usize) -> Option<usize> {
        let tree = self.tree();
        let narrator = self.narrator();
        let query = query.trim().to_lowercase();
        let name = |slot: usize| narrator.action_to(slot).to_lowercase();
        if query.is_empty() || tree.nodes().is_empty() {
            return None;
        }
        let follow = |parent: usize, wanted: &str| tree.children(parent).find(|&child| name(child) == wanted.trim());
        let by_path = query.split(',').try_fold(0, follow).filter(|_| query.contains(','));
        let has_text = |&slot: &usize| {
            let prose = || tree.state(slot).and_then(|state| self.model.world.prose(state));
            slot > 0 && name(slot).contains(&query)
                || prose().is_some_and(|prose| prose.to_lowercase().contains(&query))
        };
        let slots = (after + 1..tree.nodes().len()).chain(0..=after);
        by_path.or_else(|| slots.filter(|&slot| !tree.is_avoided(slot)).find(has_text))
    }
}

/// `name` on one line, from the first word in which it differs from the most similar of `others`.
fn distinct_part(name: &str, others: impl Iterator<Item = String>) -> String {
    let words: Vec<_> = name.split_whitespace().collect();
    let in_common =
        |other: String| words.iter().zip(other.split_whitespace()).take_while(|(word, other)| *word == other).count();
    let skipped = others.map(in_common).filter(|&count| count < words.len()).max().unwrap_or(0);
    format!("{}{}", if skipped > 0 { "…" } else { "" }, words[skipped..].join(" "))
}

#[cfg(test)]
mod tests {
    use super::distinct_part;

    #[test]
    fn a_long_name_starts_where_it_differs() {
        let part = |name, others: &[&str]| distinct_part(name, others.iter().map(|other| other.to_string()));
        assert_eq!(part("Let us add 3 and 4", &["Let us add 5 and 4", "Let us stop"]), "…3 and 4");
        assert_eq!(part("first\nsecond", &["other"]), "first second");
        assert_eq!(part("the same", &["the same"]), "the same");
    }
}
