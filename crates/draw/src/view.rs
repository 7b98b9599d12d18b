//! What is on show, as one value that can be stored. The window edits it, and exports draw from it.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
};

use plyscope_analysis::Conditions;
use plyscope_core::{NodeId, Tree};
use plyscope_store::{Cursor, MAX_SIDES};
use serde::{Deserialize, Serialize};

use crate::{
    heat::HeatLayer,
    tree::{Camera, Pruning},
    worlds::Perspective,
};

/// The point in time, the selection, and how the sides are shown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct View {
    /// The point in time.
    pub cursor: Cursor,
    /// The side that the inspector and the keys are about.
    pub active: usize,
    /// A node of the active side.
    pub selected: Option<NodeId>,
    /// How each side is shown.
    pub sides: [SideView; MAX_SIDES],
    /// What is drawn on the worlds.
    pub overlays: Overlays,
    /// The heatmap on the worlds.
    pub heatmap: HeatLayer,
    /// What a node's colour shows.
    pub colour_by: ColourBy,
    /// The nodes that meet these conditions are highlighted.
    pub sought: Option<Conditions>,
    /// The settings of the planner families' panels that differ from their defaults, by name.
    pub options: BTreeMap<String, f64>,
    /// Where the panes are. It is absent until the user has moved one, so that they can follow the window's size.
    pub panes: Option<Arrangement>,
    /// The pane that fills the window alone.
    pub maximised: Option<Pane>,
    /// The part of a side's pane that its world takes.
    pub world_share: f32,
    /// The page of the Debug pane.
    pub page: Page,
}

impl Default for View {
    fn default() -> Self {
        Self {
            cursor: Cursor::START,
            active: 0,
            selected: None,
            sides: Default::default(),
            overlays: Overlays::default(),
            heatmap: HeatLayer::None,
            colour_by: ColourBy::Value,
            sought: None,
            options: BTreeMap::new(),
            panes: None,
            maximised: None,
            world_share: 0.38,
            page: Page::Why,
        }
    }
}

impl View {
    /// The slot of the selected node in the `tree` of `side`, if it is there.
    pub fn selected_in(&self, side: usize, tree: &Tree) -> Option<usize> {
        tree.slot(self.selected.filter(|_| side == self.active)?)
    }
}

/// How one side is shown.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SideView {
    /// How the tree is shown.
    pub form: TreeForm,
    /// The nodes whose rows are open in the outline, besides those on the way to the selected node.
    pub expanded: BTreeSet<NodeId>,
    /// What the outline sorts each node's moves by.
    pub sort_by: SortBy,
    /// How the tree's camera moves.
    pub framing: Framing,
    /// Where that camera is, unless it fits the whole tree.
    pub camera: Option<Camera>,
    /// What is left out of the tree.
    pub pruning: Pruning,
    /// The corners of the world's picture in shares of its pane, once it has been zoomed.
    pub world_frame: Option<[f32; 4]>,
}

/// A way to show a tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum TreeForm {
    /// Nodes and edges.
    #[default]
    Tree,
    /// A table whose rows expand.
    Outline,
    /// Rows of cells as wide as their visits.
    Icicle,
}

/// A column of the outline. Numbers are sorted from the highest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum SortBy {
    /// The world's order of moves.
    Move,
    /// Visits.
    #[default]
    Visits,
    /// The value to the player who moves.
    Value,
    /// The prior.
    Prior,
    /// The exploration bonus.
    Bonus,
}

/// How the camera of a tree moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Framing {
    /// It shows the whole tree.
    #[default]
    Fit,
    /// It stays on the node where the pass is.
    Follow,
    /// It stays where the user put it.
    Free,
}

/// What a node's colour shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ColourBy {
    /// The return that the search expects by way of it.
    Value,
    /// Its mean less its true value.
    Error,
}

/// A page of the Debug pane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Page {
    /// Why the move was chosen.
    Why,
    /// The move that lost.
    Blame,
    /// Changes to try on a branch.
    WhatIf,
    /// Breakpoints.
    Breaks,
    /// Watched nodes.
    Watch,
    /// Checks on the search.
    Checks,
}

/// What is drawn on a world.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Overlays {
    /// The next moves of highest value.
    pub best_line: bool,
    /// The path of the latest pass.
    pub pass: bool,
    /// How many nodes stand at each place.
    pub crowds: bool,
    /// What the world knows to be hopeless.
    pub hazards: bool,
    /// Where two players have places, whether a heatmap moves the second about.
    pub places_second: bool,
    /// Through whose eyes a world with fog is shown.
    pub perspective: Perspective,
}

impl Default for Overlays {
    fn default() -> Self {
        Self {
            best_line: true,
            pass: true,
            crowds: false,
            hazards: false,
            places_second: false,
            perspective: Perspective::Real,
        }
    }
}

/// A pane of the window. Settings files hold these names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pane {
    /// The scene's forms.
    Setup,
    /// One side's world and tree.
    Side(usize),
    /// One node in full.
    Inspector,
    /// The charts of the search.
    Plots,
    /// The training runs.
    Train,
    /// Their learning curves.
    Curves,
    /// Why, blame, what-ifs, breakpoints, watches and checks.
    Debug,
    /// The [`Panel`](crate::panel::Panel) with this name.
    Panel(Cow<'static, str>),
}

/// Panes in nested rows, columns and tabs. This outlives changes in the docking library.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Arrangement<P = Pane> {
    /// One pane.
    Pane(P),
    /// One at a time.
    Tabs(Vec<Self>),
    /// Side by side, each with its share of the width.
    Row(Vec<(f32, Self)>),
    /// One above the other, each with its share of the height.
    Column(Vec<(f32, Self)>),
}

impl<P> Arrangement<P> {
    /// The same arrangement of other values.
    pub fn map<Q>(&self, convert: &impl Fn(&P) -> Q) -> Arrangement<Q> {
        let parts = |parts: &[(f32, Self)]| parts.iter().map(|(share, part)| (*share, part.map(convert))).collect();
        match self {
            Self::Pane(pane) => Arrangement::Pane(convert(pane)),
            Self::Tabs(tabs) => Arrangement::Tabs(tabs.iter().map(|tab| tab.map(convert)).collect()),
            Self::Row(row) => Arrangement::Row(parts(row)),
            Self::Column(column) => Arrangement::Column(parts(column)),
        }
    }

    /// Its panes, in order.
    pub fn panes(&self) -> Vec<&P> {
        match self {
            Self::Pane(pane) => vec![pane],
            Self::Tabs(tabs) => tabs.iter().flat_map(Self::panes).collect(),
            Self::Row(parts) | Self::Column(parts) => parts.iter().flat_map(|(_, part)| part.panes()).collect(),
        }
    }
}
