//! Search with pessimistic scenarios: a shallow tree, whose leaves are each valued by one scenario in which the other
//! players are in many places at once.

mod chart;
mod data;
mod events;
mod film;
mod narration;
mod panel;
mod search;
mod table;

pub use chart::room_chart;
pub use data::{ScenarioData, ScenarioTree};
pub use events::{Judgement, MoveEvaluation, Room, Scenario, ScenarioEvent, ScenarioRule};
pub use film::ScenarioStrip;
pub use panel::{LESS_PESSIMISM, LEVEL_PARAMETER, MORE_PESSIMISM, NEXT_BOARD, PREVIOUS_BOARD, TUNE};
pub use search::{Branch, PessimisticParams, ScenarioModel, ScenarioSearch};

use plyscope_analysis::Explain;
use plyscope_core::{Capabilities, Family, Tree};
use plyscope_draw::{Depict, worlds::ScenarioBoards};

/// Searches with pessimistic scenarios.
pub static FAMILY: Family = Family::new::<ScenarioEvent>(
    "scenarios",
    "Scenario",
    &[&(&Scenarios as &dyn Explain), &(&Scenarios as &dyn Depict)],
)
.with_format_tag(17);

/// Explains and draws the family's searches.
struct Scenarios;

/// What the planners of this family have in common.
pub const CAPABILITIES: Capabilities = Capabilities {
    searches: true,
    family: Some(&FAMILY),
    is_minimax: true,
    needs_world_support: true,
    ..Capabilities::NONE
};

/// The longest scenario that is replayed. No planner goes beyond it, so a recording that does is damaged.
const LONGEST: u32 = 64;

/// The slot of the leaf to show for the node in `slot`: the one that gave it its value, or the latest to be valued.
pub fn focus(tree: &Tree, slot: usize) -> Option<usize> {
    tree.scenario_rule()?;
    // A trajectory keeps only the root's children, which are leaves if each had one pass.
    let are_leaves =
        |slot| tree.is_summary && tree.passes as usize + 1 == tree.nodes().len() && !tree.is_afterstate(slot);
    let is_leaf = |&slot: &usize| tree.tail(slot).is_some() || slot > 0 && are_leaves(slot);
    let latest = tree.pass.path.last().copied().filter(|_| slot == 0 && tree.chosen.is_none());
    latest.filter(is_leaf).or_else(|| std::iter::successors(Some(slot), |&slot| tree.best_child(slot)).find(is_leaf))
}

/// The rule by which to play the tree's scenarios out again, at its own level of pessimism or at another.
pub fn rule_at(tree: &Tree, pessimism: Option<u32>) -> Option<ScenarioRule> {
    let rule = tree.scenario_rule().filter(|rule| (1..=LONGEST).contains(&rule.length))?;
    Some(ScenarioRule { pessimism: pessimism.unwrap_or(rule.pessimism), ..rule })
}
