//! A table whose rows stand for nodes, as data.

use plyscope_core::NodeId;

use crate::Colour;

/// A column of numbers.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    /// Its heading.
    pub name: &'static str,
    /// Its width in points. It shrinks in a narrow pane.
    pub width: f32,
    /// What it means, in full.
    pub help: &'static str,
}

impl Column {
    /// A column from its parts.
    pub const fn new(name: &'static str, width: f32, help: &'static str) -> Self {
        Self { name, width, help }
    }
}

/// How a row stands out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Emphasis {
    /// It does not.
    #[default]
    None,
    /// It is the best.
    Best,
    /// The current pass took it.
    Taken,
    /// It is ruled out.
    RuledOut,
}

/// One row.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The node that it stands for.
    pub node: Option<NodeId>,
    /// The text at its left.
    pub name: String,
    /// A text for each column.
    pub cells: Vec<String>,
    /// How it stands out.
    pub emphasis: Emphasis,
    /// The part of its width that is shaded.
    pub share: f64,
    /// Its tooltip.
    pub help: String,
}

impl Row {
    /// A plain row.
    pub fn new(node: Option<NodeId>, name: String, cells: impl Into<Vec<String>>) -> Self {
        Self { node, name, cells: cells.into(), ..Self::default() }
    }
}

/// Rows under a title. Texts that are empty take no room.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// Its title.
    pub title: String,
    /// A remark under that.
    pub note: String,
    /// The heading of the rows' names.
    pub heading: &'static str,
    /// A colour that makes that heading stand out.
    pub heading_colour: Option<Colour>,
    /// The columns after the names.
    pub columns: Vec<Column>,
    /// The rows.
    pub rows: Vec<Row>,
    /// How many more rows there would be.
    pub omitted: usize,
}
