//! Searches in which each player keeps a mixed strategy at every node: decoupled PUCT and bandit linear optimization.

mod board;
mod chart;
mod checks;
mod data;
mod events;
mod narration;
mod panel;
mod params;
pub(crate) mod search;
mod simplex;

pub use chart::exploitability_chart;
pub use data::{Entry, Mover, StrategyData, StrategySnapshot, StrategyTree, Table};
pub use events::{Bandit, MixEvent, MixRule, Options, Pick, Tsallis};
pub use narration::mix_rule;
pub use params::{BloParams, DecoupledParams};

pub use board::{Board, Spot};
use plyscope_analysis::Explain;
use plyscope_core::{Action, Capabilities, Family, Tree};
use plyscope_draw::{Colour, Depict, Palette};
pub use simplex::Simplex;

/// Searches that keep strategies.
pub static FAMILY: Family =
    Family::new::<MixEvent>("strategies", "Mix", &[&(&Strategies as &dyn Explain), &(&Strategies as &dyn Depict)])
        .with_format_tag(15);

/// Explains and draws the family's searches.
struct Strategies;

/// The group of these planners, for a world's defaults.
pub const MATRIX_SEARCHES: &str = "matrix searches";

const CAPABILITIES: Capabilities = Capabilities {
    searches: true,
    family: Some(&FAMILY),
    defaults_group: MATRIX_SEARCHES,
    chooses_by_leaf_values: true,
    ..Capabilities::NONE
};

/// The colour of a player, wherever two move at once.
pub fn player_colour(player: impl Into<usize>, palette: &Palette) -> Colour {
    [palette.actions[0], palette.actions[4]][player.into() % 2]
}

/// The slot of the node to show for the one in `slot`: that, or else the nearest above it with a table.
pub fn focus(tree: &Tree, slot: usize) -> Option<usize> {
    std::iter::successors(Some(slot), |&slot| tree.nodes().get(slot)?.parent()).find(|&slot| tree.table(slot).is_some())
}

/// One action of one player at a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arm {
    /// The action.
    pub action: Action,
    /// How often it was taken.
    pub visits: u64,
    /// Its share of those visits.
    pub(crate) visit_share: f64,
    /// Its prior.
    pub prior: f64,
    /// Its value to that player at the latest visit, or NaN if nothing had been tried by then.
    pub value: f64,
    /// That value with its bonus, where the highest score is taken. Otherwise NaN.
    pub score: f64,
    /// Its chance at the latest visit, or NaN. Where the highest score is taken, that is 1 or 0.
    pub policy: f64,
    /// Its share of the strategy.
    pub strategy: f64,
}

/// The actions of the first or the second who moves at the node in `slot`.
pub fn arms(tree: &Tree, slot: usize, mover: usize) -> Vec<Arm> {
    let Some(player) = tree.table(slot).and_then(|table| table.movers.get(mover)) else { return Vec::new() };
    let mut visits = vec![0; player.options.actions.len()];
    for (cell, child) in tree.children(slot).filter_map(|child| Some((tree.cell(child)?, child))) {
        visits[cell[mover]] += tree.stat(child).visits;
    }
    let all = visits.iter().sum::<u64>().max(1);
    let draws = tree.mix_rule().is_some_and(|rule| rule.bandit.draws());
    let arm = |(index, strategy): (usize, f64)| {
        let numbers = |pick: &Pick| [pick.values[index], pick.scores[index], f32::from(pick.index as usize == index)];
        let latest = player.latest.as_ref().map(numbers);
        let [value, score, taken] = latest.unwrap_or([f32::NAN; 3]).map(f64::from);
        Arm {
            action: player.options.actions[index],
            visits: visits[index],
            visit_share: visits[index] as f64 / all as f64,
            prior: player.options.priors[index].into(),
            value: if tree.table(slot).is_some_and(|table| table.visits > 1) { value } else { f64::NAN },
            score: if draws { f64::NAN } else { score },
            policy: if draws { score } else { taken },
            strategy,
        }
    };
    player.strategy().into_iter().enumerate().map(arm).collect()
}
