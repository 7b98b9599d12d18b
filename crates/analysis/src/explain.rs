//! What a planner family tells the analysis about its own searches.

use plyscope_core::{Action, Choice, Event, NodeId, Selection, Tree};

use crate::{Contribution, RankedMove, checks::CheckContext, narration::Narrator};

/// The last node of a pass, and the position after that pass.
pub type PassEnd = (NodeId, usize);

/// The leaves that decided a move, and a sentence on what their weights mean.
pub type Evidence = (Vec<Contribution>, &'static str);

/// How to narrate, rank and check the searches of one family. `None` leaves a question to the general answer.
///
/// A family lists this among the interfaces of its [`Family`](plyscope_core::Family).
pub trait Explain: Sync {
    /// One sentence about the event that has just been applied.
    fn narrate(&self, _narrator: Narrator<'_>, _event: &Event) -> Option<String> {
        None
    }

    /// Why a selection went as it did.
    fn selection(&self, _narrator: Narrator<'_>, _selection: &Selection) -> Option<String> {
        None
    }

    /// Why the search chose `action`.
    fn choice(&self, _narrator: Narrator<'_>, _action: Action, _by: Choice) -> Option<String> {
        None
    }

    /// What is special about the node in `slot`.
    fn remark(&self, _narrator: Narrator<'_>, _slot: usize) -> Option<String> {
        None
    }

    /// The name of what it ranks the root's moves by, if that is neither their value nor their visits.
    fn measure(&self, _tree: &Tree) -> Option<&'static str> {
        None
    }

    /// That measure of one of the root's children. Higher is better.
    fn merit(&self, _tree: &Tree, _child: usize) -> Option<f64> {
        None
    }

    /// The leaves that put the first of `moves` ahead of the second, if that is not a matter of means.
    fn deciding_leaves(&self, _tree: &Tree, _passes: &[PassEnd], _moves: [RankedMove; 2]) -> Option<Evidence> {
        None
    }

    /// The value and the exploration bonus of each move that the root has tried.
    fn root_terms(&self, _tree: &Tree) -> Option<Vec<(f64, f64)>> {
        None
    }

    /// Checks an event against the tree as it was before.
    fn check_before(&self, _trial: &mut CheckContext<'_>) {}

    /// Checks an event against the tree that it has made.
    fn check_after(&self, _trial: &mut CheckContext<'_>) {}
}

/// What explains the search of `tree`. The first that has an answer gives it.
pub(crate) fn explainers(tree: &Tree) -> impl Iterator<Item = &'static dyn Explain> {
    tree.families().filter_map(|family| family.interface())
}
