//! A planner family's own pane. It is written against [`PanelUi`], so that the family needs no UI toolkit.

use std::ops::RangeInclusive;

use plyscope_core::{NodeId, Tree};
use plyscope_store::Side;

use crate::{
    Drawing, Palette, Point, Rect, Subject, ValueScale, View,
    chart::Chart,
    tree::{LegendEntry, Spot},
};

/// A pane that only some scenes have, and its picture in figures.
pub trait Panel: Sync {
    /// Its name in `--panels` and in settings.
    fn name(&self) -> &'static str;

    /// Its name on a tab.
    fn title(&self) -> &'static str;

    /// Whether the window shows it for `side`.
    fn applies_to(&self, side: &Side) -> bool;

    /// Whether figures do.
    fn has_figure(&self, side: &Side) -> bool {
        self.applies_to(side)
    }

    /// Why a figure of it alone is empty, where no side has one.
    fn why_empty(&self) -> &'static str;

    /// Whether it has most to show about `side`, so that a scene opens with that side active.
    fn prefers(&self, _side: &Side) -> bool {
        false
    }

    /// The width that it takes of `area` in a figure, beside a world or a tree.
    fn figure_width(&self, area: Rect) -> f64 {
        (area.width() * 0.5).min(380.0)
    }

    /// What it adds to a figure's legend. A panel that has entries gets the scale of values too.
    fn legend(&self) -> &'static [LegendEntry] {
        &[]
    }

    /// Its picture in a figure.
    fn draw(&self, context: &PanelContext<'_>, rect: Rect) -> Drawing;

    /// Its pane. The tree has a root.
    fn show(&self, context: &PanelContext<'_>, ui: &mut dyn PanelUi);

    /// What one of its named actions does, which a key or a [`Control::Button`] asks for, or why it does nothing.
    fn act(&self, _context: &PanelContext<'_>, _action: &str) -> Result<PanelChange, &'static str> {
        Err("This pane has no such action.")
    }
}

/// What a panel is drawn from.
pub struct PanelContext<'a> {
    /// The side that it is about.
    pub subject: Subject<'a>,
    /// All the sides.
    pub subjects: &'a [Subject<'a>],
    /// What is on show.
    pub view: &'a View,
    /// What the pointer is on in that side's tree.
    pub hovered: Option<Spot>,
    /// Whether time goes slowly enough to follow the node at work.
    pub follows: bool,
    /// The colours of values.
    pub scale: ValueScale,
    /// All other colours.
    pub palette: &'a Palette,
}

impl<'a> PanelContext<'a> {
    /// The side's tree.
    pub fn tree(&self) -> &'a Tree {
        self.subject.tree()
    }

    /// The slot of the selected node.
    pub fn selected(&self) -> Option<usize> {
        self.view.selected_in(self.subject.index, self.tree())
    }

    /// The slot of the node under the pointer.
    pub fn hovered_node(&self) -> Option<usize> {
        self.hovered.and_then(Spot::node)
    }

    /// One of [`View::options`].
    pub fn option(&self, name: &str) -> Option<f64> {
        self.view.options.get(name).copied()
    }
}

/// What a panel asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PanelChange {
    /// Sets one of [`View::options`], or with `None` takes it back to its default.
    SetOption(&'static str, Option<f64>),
    /// Selects the node in this slot.
    Select(usize),
    /// Goes to a position of the side's events, and selects a node there.
    GoTo(usize, NodeId),
    /// Asks the program around the viewer for something by name, such as a dialog.
    Request(&'static str),
}

/// How a text looks. A `Line` is cut off where the others wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextStyle {
    /// Faint.
    Note,
    /// Faint, on one line.
    NoteLine,
    /// Plain.
    Sentence,
    /// Plain, on one line.
    SentenceLine,
    /// Bold, on one line.
    Heading,
}

/// One of a row of controls. An `option` is a name in [`View::options`], and `value` is what it is now.
#[expect(missing_docs, reason = "the fields are explained together")]
pub enum Control {
    /// Faint text.
    Note(String),
    /// A button for one of the actions of [`Panel::act`].
    Button { label: String, action: &'static str, is_on: bool },
    /// A list to pick from. The value is an index into `names`.
    Choice { option: &'static str, value: usize, names: &'static [&'static str] },
    /// The same for many names, to drag through or to type.
    Index { option: &'static str, value: usize, names: Vec<String> },
    /// A number to drag or to type.
    Number { option: &'static str, value: f64, range: RangeInclusive<f64>, speed: f64, prefix: &'static str },
    /// A slider, whose tooltip names the key of `action`.
    Slider { option: &'static str, value: u32, range: RangeInclusive<u32>, label: &'static str, action: &'static str },
}

/// The pointer over a picture.
#[derive(Clone, Copy, Debug)]
pub struct Hover {
    /// Where it is.
    pub at: Point,
    /// Whether its button is held.
    pub is_down: bool,
    /// Whether it has just clicked.
    pub is_clicked: bool,
}

/// A pane that is filled from the top down.
pub trait PanelUi {
    /// What is left of the pane without scrolling. Its height may be negative.
    fn room(&self) -> Rect;

    /// Adds the name of the node in `slot`, with the buttons that pick a side or the parent.
    fn header(&mut self, slot: usize);

    /// Adds a text.
    fn text(&mut self, text: &str, style: TextStyle);

    /// Adds a row of controls.
    fn controls(&mut self, controls: Vec<Control>);

    /// Adds a sentence that keeps its `height` as it changes, with small `buttons` at its right.
    fn status(&mut self, text: &str, height: f64, buttons: Vec<Control>);

    /// Adds a legend.
    fn legend(&mut self, entries: &[&LegendEntry]);

    /// Adds a chart.
    fn chart(&mut self, chart: &Chart, height: f64);

    /// Adds a picture that was drawn in `rect`, which starts where [`PanelUi::room`] does.
    fn picture(&mut self, rect: Rect, drawing: &Drawing) -> Option<Hover>;

    /// Gives the latest picture a tooltip at the pointer.
    fn tooltip(&mut self, text: &str);

    /// Says that the pointer is on the node in `slot`, which every pane then shows.
    fn point_at(&mut self, slot: usize);

    /// Asks for a change.
    fn change(&mut self, change: PanelChange);
}
