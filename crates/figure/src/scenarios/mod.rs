//! A leaf's pessimistic scenario as a film, and what the search made of each action.

mod film;
mod table;

pub use film::Film;
use kurbo::{Point, Rect};
use plyscope_lab::Side;
use plyscope_search::{ScenarioRule, Tree};
pub use table::Table;

use crate::{Drawing, Palette, Scenery};

/// No planner has longer scenarios. A recording that claims so is not played out.
const LONGEST: u32 = 64;

/// The boards of one scenario, as its world draws them.
pub trait Reel {
    /// How many there are.
    fn boards(&self) -> usize;

    /// The width that suits one, as a multiple of its height.
    fn aspect(&self) -> f64;

    /// One of them, counted from 0, within `rect`.
    fn draw(&self, board: usize, rect: Rect, palette: &Palette) -> Drawing;

    /// What its marks mean.
    fn keys(&self, palette: &Palette) -> Vec<Key>;

    /// How it comes out, in a few words.
    fn summary(&self) -> String;

    /// What there is to say about `point` of a board drawn in `rect`.
    fn describe(&self, _board: usize, _rect: Rect, _point: Point) -> Option<String> {
        None
    }
}

/// A mark, drawn around the origin, and its meaning.
pub struct Key {
    name: &'static str,
    sample: Drawing,
}

impl Key {
    pub(crate) fn new(name: &'static str, draw: impl FnOnce(&mut Drawing)) -> Self {
        let mut sample = Drawing::default();
        draw(&mut sample);
        Self { name, sample }
    }
}

/// Whether a side's searches value leaves by scenarios.
pub fn are_used(side: &Side) -> bool {
    side.run.as_ref().is_ok_and(|run| run.has_scenarios())
}

/// The slot of the leaf to show for the node in `slot`: the one that gave it its value, or the latest to be valued.
pub fn focus(tree: &Tree, slot: usize) -> Option<usize> {
    tree.scenarios?;
    // A trajectory keeps only the root's children, which are leaves if each had one pass.
    let are_leaves = |slot| tree.is_summary && tree.passes as usize + 1 == tree.nodes().len() && !tree.is_halfway(slot);
    let is_leaf = |&slot: &usize| tree.tail(slot).is_some() || slot > 0 && are_leaves(slot);
    let latest = tree.pass.path.last().copied().filter(|_| slot == 0 && tree.chosen.is_none());
    latest.filter(is_leaf).or_else(|| std::iter::successors(Some(slot), |&slot| tree.best_child(slot)).find(is_leaf))
}

/// The scenario of the leaf in `slot`, at the search's own level of pessimism or at another.
pub fn reel(scenery: &Scenery, slot: usize, pessimism: Option<u32>) -> Option<Box<dyn Reel>> {
    let (tree, rule) = (scenery.tree(), rule(scenery.tree())?);
    scenery.world.reel(
        tree.state(slot)?,
        tree.agent,
        ScenarioRule { pessimism: pessimism.unwrap_or(rule.pessimism), ..rule },
    )
}

pub(crate) fn rule(tree: &Tree) -> Option<ScenarioRule> {
    tree.scenarios.filter(|rule| (1..=LONGEST).contains(&rule.length))
}
