//! The debugger's commands, some of which take more than a frame.

use plyscope_analysis::{Condition, Conditions, Hit, describe};
use plyscope_draw::{
    Subject,
    view::{ColourBy, Page, Pane},
};
use plyscope_store::{Cursor, SIDE_NAMES};

use crate::{DebugCommand, Request, Source, Viewer};

/// What the debugger is on its way to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    /// The next hit after a point, or the one before.
    Hit { from: Cursor, backwards: bool },
    /// The move that lost a side's episode.
    Blame(usize),
}

/// A breakpoint in words.
pub(crate) fn sentence(conditions: &Conditions) -> String {
    let mut parts = conditions.0.iter().enumerate().map(|(index, condition)| describe(condition, index == 0));
    let first = parts.next().unwrap_or_default();
    let rest = parts.collect::<Vec<_>>().join(" and ");
    if rest.is_empty() { first } else { format!("{first}, if {rest}") }
}

impl Viewer {
    /// Whether it is running to a breakpoint.
    pub fn is_running(&self) -> bool {
        matches!(self.target, Some(Target::Hit { .. }))
    }

    /// Brings a page of the Debug pane forward.
    pub fn show_page(&mut self, page: Page) {
        self.view.page = page;
        self.view.maximised.take_if(|pane| *pane != Pane::Debug);
        self.requests.push(Request::Raise(Pane::Debug));
    }

    /// Goes to the move that lost the side's episode, once that is known. Sides that are being loaded come first.
    pub fn go_to_blame(&mut self, side: usize) {
        self.probes.judged = None;
        self.target = Some(Target::Blame(side));
        self.show_page(Page::Blame);
    }

    pub(super) fn apply_debug(&mut self, command: DebugCommand, source: Source<'_>) {
        let side = self.view.active;
        let inspected = self.inspected(source);
        match command {
            DebugCommand::Show(page) => self.show_page(page),
            DebugCommand::Run | DebugCommand::RunBack if source.breakpoints.iter().all(|breakpoint| breakpoint.off) => {
                self.show_page(Page::Breaks);
                self.notify("There is no breakpoint to run to.");
            }
            DebugCommand::Run | DebugCommand::RunBack => {
                self.target = Some(Target::Hit { from: self.view.cursor, backwards: command == DebugCommand::RunBack });
                self.playback.jump(self.view.cursor);
            }
            DebugCommand::Stop => self.target = None,
            DebugCommand::BreakHere => {
                let Some(slot) = inspected else { return };
                let mut conditions = vec![Condition::Node(self.models[side].tree().nodes()[slot].id)];
                conditions.extend((source.sides.len() > 1).then_some(Condition::Side(side)));
                self.requests.push(source.with_breakpoint(Conditions(conditions)));
                self.show_page(Page::Breaks);
            }
            DebugCommand::SetDraft(draft) => self.draft = draft,
            DebugCommand::Find(sought) => self.view.sought = sought,
            DebugCommand::Watch => {
                let subject = Subject { index: side, side: &source.sides[side], model: &self.models[side] };
                if let Some(slot) = inspected {
                    self.probes.toggle_watch(subject, slot, &self.jobs);
                }
                self.show_page(Page::Watch);
            }
            DebugCommand::Unwatch(index) if index < self.probes.watches.len() => _ = self.probes.watches.remove(index),
            DebugCommand::Unwatch(_) => {}
            DebugCommand::GoToBlame => self.go_to_blame(side),
            DebugCommand::Judge(ply) => {
                self.probes.judged = Some((side, ply));
                self.view.selected = None;
                self.playback.jump(Cursor::choice_of(ply));
            }
            DebugCommand::ColourByError => {
                self.view.colour_by =
                    if self.view.colour_by == ColourBy::Error { ColourBy::Value } else { ColourBy::Error };
            }
        }
    }

    pub(super) fn stop_at(&mut self, Hit { at, breakpoint, side, node, .. }: Hit, source: Source<'_>) {
        self.playback.jump(at);
        self.select(side, Some(node));
        self.target = None;
        let whose = if source.sides.len() > 1 { format!(" on side {}", SIDE_NAMES[side]) } else { String::new() };
        let why = source.breakpoints.get(breakpoint).map(|breakpoint| sentence(&breakpoint.when)).unwrap_or_default();
        self.notify(format!("Stopped{whose}: {why}."));
    }

    /// Goes on towards the target, and says whether the cursor has moved.
    pub(super) fn approach_target(&mut self, source: Source<'_>) -> bool {
        let before = self.playback.wanted();
        match self.target {
            _ if source.is_loading => {}
            Some(Target::Hit { from, backwards }) => self.approach_hit(from, backwards, source),
            Some(Target::Blame(side)) if side < source.sides.len() => self.approach_blame(side, source),
            _ => self.target = None,
        }
        self.playback.wanted() != before
    }

    fn approach_hit(&mut self, from: Cursor, backwards: bool, source: Source<'_>) {
        let Some(stops) = &self.probes.stops else { return };
        let lockstep = source.lockstep();
        let has_read = |cursor| stops.frontier() >= Some(cursor);
        let is_over = lockstep.is_complete() && has_read(lockstep.end());
        match stops.beyond(from, backwards).filter(|_| has_read(from)) {
            Some(hit) => self.stop_at(hit, source),
            None if is_over || backwards && has_read(from) => {
                self.playback.jump(from);
                self.target = None;
                self.notify(format!("No breakpoint holds {} this point.", if backwards { "before" } else { "after" }));
            }
            // The planners rest unless the cursor follows them.
            None => self.playback.jump(stops.frontier().map_or(from, |frontier| frontier.max(from))),
        }
    }

    fn approach_blame(&mut self, side: usize, source: Source<'_>) {
        self.view.active = side;
        let Some((judgement, true)) = self.blame(side, source) else { return };
        match &*judgement {
            // The other side may not have come so far.
            Ok((_, Some(verdict)))
                if source.lockstep().end().position(&source.sides[side].trace) < verdict.position =>
            {
                return;
            }
            Ok((_, Some(verdict))) => self.go_to(side, verdict.position, verdict.nodes[0], source),
            Ok(_) if source.sides[side].is_growing() => return,
            _ => self.target = None,
        }
        self.requests.push(Request::Raise(Pane::Debug));
    }
}
