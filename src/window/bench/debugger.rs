//! The debugger's commands, and the errands that take more than a frame.

use plyscope_debug::{Hit, describe};
use plyscope_figure::SIDE_NAMES;
use plyscope_lab::{Breakpoint, Condition, Conditions, Cursor};
use plyscope_search::NodeId;

use super::Bench;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Page {
    #[default]
    Why,
    Blame,
    WhatIf,
    Breaks,
    Watch,
    Checks,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Debug {
    Show(Page),
    Run,
    RunBack,
    BreakHere,
    Watch,
    GoToBlame,
    TintErrors,
}

/// What the debugger is on its way to.
#[derive(Clone, Copy, PartialEq)]
enum Errand {
    /// The next hit after a point, or the one before.
    Hit { from: Cursor, backwards: bool },
    /// The move that lost a side's episode.
    Blame(usize),
}

/// What outlives a run.
#[derive(Default)]
pub struct Debugger {
    pub page: Page,
    /// Whether its pane is to come to the front.
    pub comes_forward: bool,
    /// Whether trees are coloured by error.
    pub tints: bool,
    /// The conditions whose nodes are lit.
    pub sought: Option<Conditions>,
    /// The breakpoint in the form.
    pub draft: Vec<Condition>,
    /// Whether the planners are to run on to the episode's end. A panel asks for it in each frame.
    pub wants_all: bool,
    /// Whether the run that is being loaded has a new branch.
    pub(super) awaits_branch: bool,
    errand: Option<Errand>,
}

impl Debugger {
    pub fn show(&mut self, page: Page) {
        (self.page, self.comes_forward) = (page, true);
    }

    pub fn is_running(&self) -> bool {
        matches!(self.errand, Some(Errand::Hit { .. }))
    }

    pub fn cancel(&mut self) {
        self.errand = None;
    }
}

/// A breakpoint in words.
pub fn sentence(conditions: &Conditions) -> String {
    let mut parts = conditions.0.iter().enumerate().map(|(index, condition)| describe(condition, index == 0));
    let (first, rest) = (parts.next().unwrap_or_default(), parts.collect::<Vec<_>>().join(" and "));
    if rest.is_empty() { first } else { format!("{first}, if {rest}") }
}

impl Bench {
    pub fn debug(&mut self, command: Debug) {
        let Some(live) = &mut self.live else { return };
        match command {
            Debug::Show(page) => self.debugger.show(page),
            Debug::Run | Debug::RunBack if self.document.scene.breakpoints.iter().all(|own| own.off) => {
                self.debugger.show(Page::Breaks);
                self.tell("There is no breakpoint to run to.");
            }
            Debug::Run | Debug::RunBack => {
                self.debugger.errand = Some(Errand::Hit { from: live.cursor, backwards: command == Debug::RunBack });
                self.playback.jump(live.cursor);
            }
            Debug::BreakHere => {
                let node = live.inspected().and_then(|slot| live.sides[live.active].tree().nodes().get(slot));
                let side = (live.sides.len() > 1).then_some(Condition::Side(live.active));
                if let Some(node) = node.map(|node| Condition::Node(node.id)) {
                    self.add_breakpoint(Conditions([node].into_iter().chain(side).collect()));
                    self.debugger.show(Page::Breaks);
                }
            }
            Debug::Watch => {
                live.toggle_watch(&self.waker);
                self.debugger.show(Page::Watch);
            }
            Debug::GoToBlame => {
                let side = live.active;
                self.go_to_blame(side);
            }
            Debug::TintErrors => self.debugger.tints ^= true,
        }
    }

    pub fn add_breakpoint(&mut self, when: Conditions) {
        self.edit(|scene| {
            scene.breakpoints.retain(|own| own.when != when);
            scene.breakpoints.push(Breakpoint { when, off: false });
        });
    }

    /// Goes to the move that lost the side's episode, once that is known. A scene that is being loaded comes first.
    pub fn go_to_blame(&mut self, side: usize) {
        self.live.iter_mut().for_each(|live| live.probes.judged = None);
        self.debugger.errand = Some(Errand::Blame(side));
        self.debugger.show(Page::Blame);
    }

    /// Goes to a position of a side's events, and selects a node there.
    pub fn go_to(&mut self, side: usize, position: usize, node: Option<NodeId>) {
        let Some(live) = &mut self.live else { return };
        self.playback.jump(live.session.lockstep().at_position(&live.session.sides[side].trace, position));
        (live.active, live.selected, self.debugger.errand) = (side, node, None);
    }

    pub(super) fn stop_at(&mut self, Hit { at, breakpoint, side, node, .. }: Hit) {
        let Some(live) = &mut self.live else { return };
        self.playback.jump(at);
        (live.active, live.selected, self.debugger.errand) = (side, Some(node), None);
        let whose = if live.sides.len() > 1 { format!(" on side {}", SIDE_NAMES[side]) } else { String::new() };
        let why = self.scene().breakpoints.get(breakpoint).map(|own| sentence(&own.when)).unwrap_or_default();
        self.tell(format!("Stopped{whose}: {why}."));
    }

    /// The move that the planners should stay ahead of.
    pub(super) fn pace(&mut self) -> u32 {
        let wants_all =
            std::mem::take(&mut self.debugger.wants_all) || matches!(self.debugger.errand, Some(Errand::Blame(_)));
        if wants_all { u32::MAX } else { self.playback.wanted().ply() }
    }

    /// Goes on with the errand, and says whether the cursor has moved.
    pub(super) fn run_errand(&mut self) -> bool {
        let (is_loading, before) = (self.is_loading(), self.playback.wanted());
        let Some(live) = self.live.as_mut().filter(|_| !is_loading) else { return false };
        match self.debugger.errand {
            Some(Errand::Hit { from, backwards }) => {
                let (Some(stops), lockstep) = (&live.probes.stops, live.session.lockstep()) else { return false };
                let has_read = |cursor| stops.frontier() >= Some(cursor);
                let is_over = lockstep.is_complete() && has_read(lockstep.end());
                match stops.beyond(from, backwards).filter(|_| has_read(from)) {
                    Some(hit) => self.stop_at(hit),
                    None if is_over || backwards && has_read(from) => {
                        self.playback.jump(from);
                        self.debugger.errand = None;
                        self.tell(format!(
                            "No breakpoint holds {} this point.",
                            if backwards { "before" } else { "after" }
                        ));
                    }
                    // The planners rest unless the cursor follows them.
                    None => self.playback.jump(stops.frontier().map_or(from, |frontier| frontier.max(from))),
                }
            }
            Some(Errand::Blame(side)) if side < live.sides.len() => {
                let is_growing = live.is_growing(side);
                live.active = side;
                match live.blame(side, &self.waker) {
                    Some((Ok((_, Some(verdict))), true)) => {
                        let (position, node) = (verdict.position, verdict.nodes[0]);
                        // The other side may not have come so far.
                        if live.session.lockstep().end().position(&live.session.sides[side].trace) >= position {
                            self.go_to(side, position, node);
                            self.debugger.comes_forward = true;
                        }
                    }
                    Some((Ok(_), true)) if is_growing => {}
                    Some((_, true)) => (self.debugger.errand, self.debugger.comes_forward) = (None, true),
                    _ => {}
                }
            }
            _ => self.debugger.errand = None,
        }
        self.playback.wanted() != before
    }
}
