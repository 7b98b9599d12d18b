//! What a pane, a key or a menu can ask for.

use plyscope_analysis::{Breakpoint, Condition, Conditions};
use plyscope_core::{Action, Error, NodeId, Player};
use plyscope_draw::{
    Overlays, View,
    heat::HeatLayer,
    tree::{Camera, Pruning},
    view::{Arrangement, Framing, Page, Pane, SortBy, TreeForm},
    worlds::{Drag, Perspective},
};
use plyscope_store::{Cursor, Unit};

use crate::Pointer;

/// A change to the viewer. A number beside another value is a side.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Moves the cursor, or changes how it moves.
    Time(Time),
    /// Moves about in the trees.
    Tree(TreeCommand),
    /// Works the debugger.
    Debug(DebugCommand),
    /// Goes to an agent's death.
    Death(DeathCommand),
    /// Switches an overlay on or off.
    Overlay(Overlay),
    /// Shows a world with fog through these eyes.
    SetPerspective(Perspective),
    /// Shows it through the next eyes.
    NextPerspective,
    /// Runs an action of the family panel with this name.
    Panel(&'static str, &'static str),
    /// Sets one of the view's options, or takes it back to its default.
    SetOption(&'static str, Option<f64>),
    /// Makes a side active, and selects a node of it or none.
    Select(usize, Option<NodeId>),
    /// The same at a position of that side's events.
    GoTo(usize, usize, Option<NodeId>),
    /// Says what the pointer is on.
    Point(Pointer),
    /// Folds or unfolds a node.
    Fold(usize, NodeId),
    /// Sets how a tree's camera moves, and where it is.
    SetCamera(usize, Framing, Option<Camera>),
    /// Changes what is left out of a tree.
    SetPruning(usize, Box<Pruning>),
    /// Shows a tree in another form.
    SetForm(usize, TreeForm),
    /// Opens or closes a node's row in the outline.
    Expand(usize, NodeId, bool),
    /// Sorts the outline.
    SortBy(usize, SortBy),
    /// Lets a pane fill the window, or the active side's if none is given. If one fills it already, all come back.
    Maximise(Option<Pane>),
    /// Zooms a world.
    SetWorldFrame(usize, Option<[f32; 4]>),
    /// Says how a piece of a world is being dragged.
    Drag(usize, Option<Drag>),
    /// Moves the border between the worlds and the trees.
    SetWorldShare(f32),
    /// Arranges the panes, or lets them follow the window's size.
    SetPanes(Option<Arrangement>),
    /// Goes back to a view that was stored.
    SetView(Box<View>),
    /// Asks the host for something.
    Request(Request),
}

/// What only the host can do.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Shows a message for a while.
    Notify(String),
    /// Shows an error.
    Fail(Error),
    /// Brings a pane to the front of its tabs.
    Raise(Pane),
    /// Plays a move in the place of a side's planner.
    PlayByHand(usize, Action),
    /// Starts a new episode with these values of the world's parameters.
    StartFrom(Vec<(&'static str, String)>),
    /// Gives a side's planner the heuristic in place of a network that does not fit.
    UseHeuristic(usize),
    /// Changes the scene's heatmap.
    SetHeatmap(HeatLayer),
    /// Changes the scene's breakpoints.
    SetBreakpoints(Vec<Breakpoint>),
    /// Keeps this agent's search in view.
    WatchAgent(Player),
    /// Keeps the next agent's search in view.
    WatchNextAgent,
    /// Keeps this agent's search in view, unless that would drop moves made by hand.
    WatchAgentIfHarmless(Player),
    /// What a family panel asks for by name.
    Named(&'static str),
}

/// A command about time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// Plays or pauses.
    Play,
    /// Plays backwards, or pauses.
    PlayBackwards,
    /// One step on.
    Forward,
    /// One step back.
    Back,
    /// To the choice of the next move.
    NextMove,
    /// To the choice of the move before.
    PreviousMove,
    /// To the start.
    Start,
    /// To the end.
    End,
    /// To this point.
    Jump(Cursor),
    /// To the first move that the sides play differently.
    Parting,
    /// To the next bookmark.
    NextBookmark,
    /// To the bookmark before.
    PreviousBookmark,
    /// Sets the size of a step.
    By(Unit),
    /// Multiplies the speed.
    ScaleSpeed(f64),
}

/// A command about the trees. Those about a node are about the one in the inspector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TreeCommand {
    /// Sets how both cameras move.
    Frame(Framing),
    /// Multiplies the zoom of both.
    Zoom(f64),
    /// Folds or unfolds the node.
    Fold,
    /// Shows only the node's subtree.
    Focus,
    /// Moves the focus to the parent of the node that has it.
    FocusParent,
    /// Shows both trees in the next form.
    NextForm,
    /// Unfolds every node.
    UnfoldAll,
    /// Makes the other side active.
    OtherSide,
    /// Selects the node's parent.
    Parent,
    /// Selects its best child.
    BestChild,
    /// Selects the sibling before it.
    PreviousSibling,
    /// Selects the sibling after it.
    NextSibling,
}

/// A command of the debugger.
#[derive(Clone, Debug, PartialEq)]
pub enum DebugCommand {
    /// Shows a page.
    Show(Page),
    /// Runs to the next breakpoint.
    Run,
    /// Runs back to the one before.
    RunBack,
    /// Stops running.
    Stop,
    /// Adds a breakpoint on the node in the inspector.
    BreakHere,
    /// Changes the breakpoint in the form.
    SetDraft(Vec<Condition>),
    /// Highlights the nodes that meet these conditions, or none.
    Find(Option<Conditions>),
    /// Starts or stops watching the node in the inspector.
    Watch,
    /// Stops watching the node with this place in the list.
    Unwatch(usize),
    /// Goes to the move that lost the active side's episode.
    GoToBlame,
    /// Goes to this move of the active side, and has it judged.
    Judge(u32),
    /// Colours the trees by error, or by value again.
    ColourByError,
}

/// A jump to one of the active side's deaths, in a game of many agents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DeathCommand {
    /// To the death with this index.
    Show(usize),
    /// To the last move that could have avoided it.
    Rescue(usize),
    /// To the next death.
    Next,
    /// To the death before.
    Previous,
    /// To the last move that could have avoided the nearest.
    LastChance,
}

/// One of the flags of [`Overlays`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlay {
    /// [`Overlays::best_line`].
    BestLine,
    /// [`Overlays::pass`].
    Pass,
    /// [`Overlays::crowds`].
    Crowds,
    /// [`Overlays::hazards`].
    Hazards,
    /// [`Overlays::places_second`].
    PlacesSecond,
}

impl Overlay {
    /// Whether it is on.
    pub fn is_on(self, mut overlays: Overlays) -> bool {
        *self.flag(&mut overlays)
    }

    pub(crate) fn flag(self, overlays: &mut Overlays) -> &mut bool {
        match self {
            Self::BestLine => &mut overlays.best_line,
            Self::Pass => &mut overlays.pass,
            Self::Crowds => &mut overlays.crowds,
            Self::Hazards => &mut overlays.hazards,
            Self::PlacesSecond => &mut overlays.places_second,
        }
    }
}

impl From<Time> for Command {
    fn from(command: Time) -> Self {
        Self::Time(command)
    }
}

impl From<TreeCommand> for Command {
    fn from(command: TreeCommand) -> Self {
        Self::Tree(command)
    }
}

impl From<DebugCommand> for Command {
    fn from(command: DebugCommand) -> Self {
        Self::Debug(command)
    }
}

impl From<Request> for Command {
    fn from(command: Request) -> Self {
        Self::Request(command)
    }
}
