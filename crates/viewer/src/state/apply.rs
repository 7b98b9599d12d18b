//! What each command does.

use plyscope_analysis::narration;
use plyscope_core::{Death, NodeId};
use plyscope_draw::{
    Palette, Subject, View,
    panel::PanelChange,
    tree::Pruning,
    view::{Framing, Pane, TreeForm},
    worlds::Perspective,
};
use plyscope_store::{Cursor, MAX_SIDES, Unit};

use super::family_panels;
use crate::{Command, DeathCommand, Request, Source, Time, TreeCommand, Viewer};

impl Viewer {
    /// Carries `command` out.
    pub fn apply(&mut self, command: Command, source: Source<'_>) {
        let sides = source.sides.len();
        match command {
            Command::Request(request) => {
                self.view.maximised.take_if(|shown| matches!(&request, Request::Raise(pane) if pane != shown));
                self.requests.push(request);
            }
            Command::SetPanes(panes) => self.view.panes = panes,
            Command::SetWorldShare(share) => self.view.world_share = share,
            Command::Time(Time::Play) if sides == 0 => self.playback.is_playing ^= true,
            _ if sides == 0 => {}
            Command::Time(command) => self.apply_time(command, source),
            Command::Tree(command) => self.apply_tree(command, source),
            Command::Debug(command) => self.apply_debug(command, source),
            Command::Death(_) | Command::NextPerspective if !source.has_many_agents() => {
                self.notify("This is for a game of many agents.");
            }
            Command::Death(command) => self.apply_death(command, source),
            Command::Overlay(overlay) if self.draws(overlay) => *overlay.flag(&mut self.view.overlays) ^= true,
            Command::Overlay(_) => self.notify("This world has nothing of that kind to show."),
            Command::SetPerspective(perspective) => self.view.overlays.perspective = perspective,
            Command::NextPerspective => {
                self.view.overlays.perspective = match self.view.overlays.perspective {
                    Perspective::Real => Perspective::Seen,
                    Perspective::Seen => Perspective::Believed,
                    Perspective::Believed => Perspective::Real,
                };
            }
            Command::Panel(name, action) => self.apply_panel(name, action, source),
            Command::SetOption(name, Some(value)) => _ = self.view.options.insert(name.into(), value),
            Command::SetOption(name, None) => _ = self.view.options.remove(name),
            Command::SetView(view) => {
                self.playback.jump(view.cursor);
                self.view = View { active: view.active.min(sides - 1), ..*view };
            }
            Command::Point(pointer) => self.pointer = pointer,
            Command::Select(side, _) | Command::GoTo(side, ..) | Command::Fold(side, _) if side >= sides => {}
            Command::Select(side, node) => self.select(side, node),
            Command::GoTo(side, position, node) => self.go_to(side, position, node, source),
            Command::Fold(side, node) => self.fold(side, node),
            Command::SetCamera(side, framing, camera) => self.set_camera(side, framing, camera),
            Command::SetPruning(side, pruning) => {
                if pruning.focus != self.view.sides[side].pruning.focus {
                    self.set_camera(side, Framing::Fit, None);
                }
                self.view.sides[side].pruning = *pruning;
            }
            Command::SetForm(side, form) => self.view.sides[side].form = form,
            Command::Expand(side, node, true) => _ = self.view.sides[side].expanded.insert(node),
            Command::Expand(side, node, false) => _ = self.view.sides[side].expanded.remove(&node),
            Command::SortBy(side, column) => self.view.sides[side].sort_by = column,
            Command::Maximise(_) if self.view.maximised.is_some() => self.view.maximised = None,
            Command::Maximise(pane) => self.view.maximised = pane.or(Some(Pane::Side(self.view.active))),
            Command::SetWorldFrame(side, frame) => self.view.sides[side].world_frame = frame,
            Command::Drag(side, drag) => self.motions[side].drag = drag,
        }
    }

    pub(super) fn select(&mut self, side: usize, node: Option<NodeId>) {
        self.view.active = side;
        self.view.selected = node;
    }

    pub(super) fn go_to(&mut self, side: usize, position: usize, node: Option<NodeId>, source: Source<'_>) {
        self.playback.jump(source.lockstep().at_position(&source.sides[side].trace, position));
        self.select(side, node);
        self.target = None;
    }

    fn fold(&mut self, side: usize, node: NodeId) {
        let tree = self.models[side].tree();
        let folded = &mut self.view.sides[side].pruning.folded;
        if !folded.remove(&node) && tree.slot(node).is_some_and(|slot| tree.nodes()[slot].expanded) {
            folded.insert(node);
        }
    }

    fn apply_time(&mut self, command: Time, source: Source<'_>) {
        self.target = None;
        let lockstep = source.lockstep();
        let playback = &mut self.playback;
        match command {
            Time::Play | Time::PlayBackwards => playback.toggle(&lockstep, command == Time::PlayBackwards),
            Time::Forward | Time::Back => playback.step(&lockstep, playback.unit, command == Time::Back),
            Time::NextMove | Time::PreviousMove => playback.step(&lockstep, Unit::Move, command == Time::PreviousMove),
            Time::Start => playback.jump(Cursor::START),
            Time::End => playback.jump(Cursor::choice_of(u32::MAX)),
            Time::Jump(cursor) => playback.jump(cursor),
            Time::Parting => match lockstep.parting() {
                Some(ply) => playback.jump(Cursor::choice_of(ply)),
                None if source.sides.len() < 2 => self.notify("There is one planner, so there is no parting."),
                None => self.notify("The two sides have not played one level differently so far."),
            },
            Time::NextBookmark | Time::PreviousBookmark => {
                let here = playback.cursor(&lockstep);
                let mut marks = source.bookmarks().into_iter().map(|(.., mark)| lockstep.settle(mark.at));
                match if command == Time::NextBookmark {
                    marks.find(|&at| at > here)
                } else {
                    marks.rfind(|&at| at < here)
                } {
                    Some(at) => playback.jump(at),
                    None => self.notify("There is no bookmark that way. M makes one."),
                }
            }
            Time::By(unit) => playback.unit = unit,
            Time::ScaleSpeed(factor) => playback.set_speed(playback.speed() * factor),
        }
    }

    fn apply_tree(&mut self, command: TreeCommand, source: Source<'_>) {
        let side = self.view.active;
        let inspected = self.inspected(source);
        let tree = self.models[side].tree();
        let id = |slot: usize| tree.nodes()[slot].id;
        let parent = inspected.and_then(|slot| tree.nodes()[slot].parent());
        let siblings = || parent.into_iter().flat_map(|parent| tree.children(parent));
        let goal = match command {
            TreeCommand::Parent => parent,
            TreeCommand::BestChild => inspected.and_then(|slot| tree.best_child(slot).or(tree.children(slot).next())),
            TreeCommand::PreviousSibling => siblings().take_while(|&sibling| Some(sibling) < inspected).last(),
            TreeCommand::NextSibling => siblings().find(|&sibling| Some(sibling) > inspected),
            TreeCommand::OtherSide => return self.select((side + 1) % source.sides.len(), None),
            TreeCommand::Fold => return inspected.map(id).into_iter().for_each(|node| self.fold(side, node)),
            TreeCommand::Focus | TreeCommand::FocusParent => {
                let pruning = self.view.sides[side].pruning.clone();
                let above = tree.nodes().get(pruning.top(tree)).and_then(|top| top.parent());
                let focus =
                    if command == TreeCommand::Focus { inspected } else { above }.filter(|&slot| slot > 0).map(id);
                return self.apply(Command::SetPruning(side, Box::new(Pruning { focus, ..pruning })), source);
            }
            TreeCommand::NextForm => {
                let next = match self.view.sides[side].form {
                    TreeForm::Tree => TreeForm::Outline,
                    TreeForm::Outline => TreeForm::Icicle,
                    TreeForm::Icicle => TreeForm::Tree,
                };
                return self.view.sides.iter_mut().for_each(|side| side.form = next);
            }
            TreeCommand::UnfoldAll => return self.view.sides.iter_mut().for_each(|side| side.pruning.folded.clear()),
            TreeCommand::Frame(framing) => {
                return (0..MAX_SIDES).for_each(|side| self.set_camera(side, framing, None));
            }
            TreeCommand::Zoom(factor) => {
                for motion in &self.motions[..source.sides.len()] {
                    motion.zoom.set(Some(motion.zoom.get().unwrap_or(1.0) * factor));
                }
                return;
            }
        };
        self.view.selected = goal.or(inspected).map(id);
    }

    fn apply_death(&mut self, command: DeathCommand, source: Source<'_>) {
        let Some(active) = self.active(source) else { return };
        let deaths = active.deaths();
        let here = self.view.cursor;
        let at = |death: &Death| source.lockstep().settle(Cursor::end_of(death.ply));
        let death = match command {
            DeathCommand::Show(index) | DeathCommand::Rescue(index) => deaths.get(index),
            DeathCommand::Next => deaths.iter().find(|death| at(death) > here),
            DeathCommand::Previous => deaths.iter().rfind(|death| at(death) < here),
            DeathCommand::LastChance => deaths.iter().find(|death| at(death) >= here).or(deaths.last()),
        };
        let Some(death) = death else { return self.notify("Nobody dies that way.") };
        let story = narration::death(&active.side.game, death);
        let wants_rescue = matches!(command, DeathCommand::Rescue(_) | DeathCommand::LastChance);
        if !wants_rescue {
            // The death may be in the watched agent's fog.
            self.view.overlays.perspective = Perspective::Real;
        }
        match death.rescue.filter(|_| wants_rescue) {
            Some((ply, _)) => {
                self.playback.jump(Cursor::choice_of(ply));
                self.requests.push(Request::WatchAgentIfHarmless(death.player));
            }
            None => self.playback.jump(Cursor::end_of(death.ply)),
        }
        self.notify(story);
    }

    fn apply_panel(&mut self, name: &str, action: &str, source: Source<'_>) {
        let Some(panel) = family_panels(source).find(|panel| panel.name() == name) else { return };
        let subjects = self.subjects(source);
        let context = self.panel_context(&subjects, &Palette::DARK);
        match panel.act(&context, action) {
            Ok(change) => self.apply(Command::of_panel(change, context.subject), source),
            Err(cause) => self.notify(cause),
        }
    }
}

impl Command {
    /// The command for what a family panel about `subject` asks for.
    pub(crate) fn of_panel(change: PanelChange, subject: Subject<'_>) -> Self {
        match change {
            PanelChange::SetOption(name, value) => Self::SetOption(name, value),
            PanelChange::Select(slot) => Self::Select(subject.index, Some(subject.tree().nodes()[slot].id)),
            PanelChange::GoTo(position, node) => Self::GoTo(subject.index, position, Some(node)),
            PanelChange::Request(name) => Self::Request(Request::Named(name)),
        }
    }
}
