//! What a planner family adds to the general pictures.

use plyscope_core::{Families, Tree};
use plyscope_store::Side;

use crate::{Colour, Palette, Subject, chart::Chart, panel::Panel, table::Table, tree::LegendEntry};

/// One line of the inspector.
pub struct Fact {
    /// What it is.
    pub name: &'static str,
    /// Its value.
    pub value: String,
    /// What it means, in full.
    pub help: String,
}

impl Fact {
    /// A fact from its parts.
    pub fn new(name: &'static str, value: impl Into<String>, help: impl Into<String>) -> Self {
        Self { name, value: value.into(), help: help.into() }
    }
}

/// How to draw the searches of one family. The defaults leave everything to the general pictures.
///
/// A family lists this among the interfaces of its [`Family`](plyscope_core::Family). Methods that take a side are
/// called on every family, because a side is drawn before its first event names one. Methods that take a slot or a
/// tree are called only on that tree's family.
pub trait Depict: Sync {
    /// Its own pane, which is also a panel of figures.
    fn panel(&self) -> Option<&'static dyn Panel> {
        None
    }

    /// A chart of one side, in place of its root's values.
    fn side_chart(&self, _subject: &Subject<'_>, _palette: &Palette) -> Option<Chart> {
        None
    }

    /// A chart of all sides, in place of the depths of their passes.
    fn comparison_chart(&self, _subjects: &[Subject<'_>], _palette: &Palette) -> Option<Chart> {
        None
    }

    /// What the values of `side` are called, if they are not returns from the root.
    fn value_name(&self, _side: &Side) -> Option<&'static str> {
        None
    }

    /// What it adds to the legend of the tree of `side`.
    fn legend(&self, _side: &Side) -> &'static [LegendEntry] {
        &[]
    }

    /// The nodes that get a ring in the tree, with its colour.
    fn rings(&self, _tree: &Tree, _palette: &Palette) -> Vec<(usize, Colour)> {
        Vec::new()
    }

    /// The inspector's lines about the node in `slot`, in place of its mean and its first estimate.
    fn facts(&self, _subject: &Subject<'_>, _slot: usize) -> Option<Vec<Fact>> {
        None
    }

    /// The inspector's tables for that node, in place of the table of its moves.
    fn tables(&self, _subject: &Subject<'_>, _slot: usize, _palette: &Palette) -> Option<Vec<Table>> {
        None
    }
}

/// What draws the search of `tree`. The first that has an answer gives it.
pub fn depicters_of(tree: &Tree) -> impl Iterator<Item = &'static dyn Depict> {
    tree.families().filter_map(|family| family.interface())
}

pub(crate) fn depicters(families: Families) -> impl Iterator<Item = &'static dyn Depict> {
    families.iter().filter_map(|family| family.interface())
}

/// The panels of `families`, in their order.
pub fn panels(families: Families) -> impl Iterator<Item = &'static dyn Panel> {
    depicters(families).filter_map(|depicter| depicter.panel())
}
