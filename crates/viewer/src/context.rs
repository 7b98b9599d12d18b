//! What panes read, and where they leave their commands.

use std::cell::{Cell, RefCell};

use egui::{Response, Ui};
use plyscope_analysis::{Breakpoint, Conditions, InputFault};
use plyscope_draw::{
    Palette, Subject, View, heat::HeatLayer, panel::PanelContext, tree::Spot, view::Pane, worlds::Place,
};
use plyscope_store::{Bookmark, Lockstep, Side};

use crate::{Command, Pointer, Request, Viewer};

/// What the host has to show. Before anything is loaded it has no sides.
#[derive(Clone, Copy, Default)]
pub struct Source<'a> {
    /// The sides, in order.
    pub sides: &'a [Side],
    /// The scene's breakpoints.
    pub breakpoints: &'a [Breakpoint],
    /// The scene's heatmap.
    pub heatmap: HeatLayer,
    /// The scene's notes.
    pub about: &'a str,
    /// Whether moves can be played by hand.
    pub can_play: bool,
    /// Whether other sides are being loaded to take the place of these.
    pub is_loading: bool,
    /// What is wrong with the files that the sides come from.
    pub file_faults: &'a [InputFault],
    /// For each side, what its checks take for granted.
    pub premises: &'a [Option<String>],
}

impl<'a> Source<'a> {
    /// The joint timeline of the sides.
    pub fn lockstep(&self) -> Lockstep<'a> {
        Lockstep::new(self.sides)
    }

    /// Whether the game has many agents who each search for themselves.
    pub fn has_many_agents(&self) -> bool {
        !self.sides.is_empty() && self.sides.iter().all(|side| side.game.has_separate_agents())
    }

    /// Every side's bookmarks in order, each with its side and its index there.
    pub fn bookmarks(&self) -> Vec<(usize, usize, &'a Bookmark)> {
        let mut all = Vec::new();
        for (side, Side { bookmarks, .. }) in self.sides.iter().enumerate() {
            all.extend(bookmarks.iter().enumerate().map(|(index, bookmark)| (side, index, bookmark)));
        }
        all.sort_by_key(|(.., bookmark)| bookmark.at);
        all
    }

    /// The request that adds a breakpoint.
    pub(crate) fn with_breakpoint(&self, when: Conditions) -> Request {
        let mut breakpoints: Vec<_> = self.breakpoints.iter().filter(|old| old.when != when).cloned().collect();
        breakpoints.push(Breakpoint { when, off: false });
        Request::SetBreakpoints(breakpoints)
    }
}

/// The program around the viewer. The defaults suit one that has no keys and no panes of its own.
pub trait Host {
    /// What `command` is called, and its keys, if it has any.
    fn binding(&self, _command: &Command) -> Option<(&'static str, String)> {
        None
    }

    /// Draws Setup, Train or the learning curves.
    fn pane(&self, _ui: &mut Ui, _cx: &UiContext<'_>, _pane: &Pane) {}

    /// Draws the page of what-ifs.
    fn what_if(&self, _ui: &mut Ui, _cx: &UiContext<'_>) {}
}

/// All that a pane is drawn from, for one frame.
pub struct UiContext<'a> {
    /// The viewer.
    pub viewer: &'a Viewer,
    /// Its view.
    pub view: &'a View,
    /// What it shows.
    pub source: Source<'a>,
    /// Each side at the cursor.
    pub subjects: Vec<Subject<'a>>,
    /// The colours.
    pub palette: &'a Palette,
    pub(crate) host: &'a dyn Host,
    commands: RefCell<Vec<Command>>,
    pointer: Cell<Pointer>,
}

impl<'a> UiContext<'a> {
    /// Starts a frame.
    pub fn new(viewer: &'a Viewer, source: Source<'a>, palette: &'a Palette, host: &'a dyn Host) -> Self {
        let subjects = viewer.subjects(source);
        Self {
            viewer,
            view: &viewer.view,
            source,
            subjects,
            palette,
            host,
            commands: RefCell::default(),
            pointer: Cell::default(),
        }
    }

    /// Ends the frame, and gives what its panes have asked for. If that is anything, another frame is due.
    pub fn finish(self) -> Vec<Command> {
        let mut commands = self.commands.into_inner();
        if self.pointer.get() != self.viewer.pointer {
            commands.push(Command::Point(self.pointer.get()));
        }
        commands
    }

    /// Asks for a change, which comes before the next frame.
    pub fn send(&self, command: impl Into<Command>) {
        self.commands.borrow_mut().push(command.into());
    }

    /// Makes `button` send `command`, and tell its key on hover.
    pub fn wire(&self, button: Response, command: impl Into<Command>) {
        let command = command.into();
        if self.with_hint(button, &command).clicked() {
            self.send(command);
        }
    }

    pub(crate) fn with_hint(&self, control: Response, command: &Command) -> Response {
        match self.host.binding(command) {
            Some((name, keys)) => control.on_hover_text(format!("{name}  ({keys})")),
            None => control,
        }
    }

    /// `text`, followed by the keys of `command`.
    pub(crate) fn with_keys(&self, text: &str, command: impl Into<Command>) -> String {
        self.host.binding(&command.into()).map_or(text.into(), |(_, keys)| format!("{text}  ({keys})"))
    }

    /// The active side. There must be sides.
    pub fn active(&self) -> Subject<'a> {
        self.subjects[self.view.active]
    }

    /// The slot of the selected node, if it is in the tree of `side`.
    pub fn selected_in(&self, side: usize) -> Option<usize> {
        self.viewer.selected_in(side)
    }

    pub(crate) fn select(&self, side: usize, slot: Option<usize>) {
        self.send(Command::Select(side, slot.map(|slot| self.subjects[side].tree().nodes()[slot].id)));
    }

    /// Says what the pointer is on. Every pane shows that in the next frame.
    pub(crate) fn point(&self, pointer: Pointer) {
        self.pointer.set(pointer);
    }

    pub(crate) fn point_at(&self, side: usize, spot: Spot) {
        let id = |slot: usize| self.subjects[side].tree().nodes()[slot].id;
        self.point(match spot {
            Spot::Node(slot) => Pointer::Node(side, id(slot)),
            Spot::Tail(slot, board) => Pointer::Tail(side, id(slot), board),
            Spot::Rollout(rollout, step) => Pointer::Rollout(side, rollout, step),
        });
    }

    /// The place of this side's world that the pointer is on, here or in a side that plays the same level.
    pub(crate) fn pointed_place(&self, side: usize) -> Option<Place> {
        let Pointer::Place(pointed_side, place) = self.viewer.pointer else { return None };
        self.source.sides.get(pointed_side)?.shares_world_with(&self.source.sides[side]).then_some(place)
    }

    pub(crate) fn panel_context(&self) -> PanelContext<'_> {
        self.viewer.panel_context(&self.subjects, self.palette)
    }
}
