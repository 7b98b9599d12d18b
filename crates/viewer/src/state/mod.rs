//! The viewer's state: the view, and what has been worked out from it.

mod apply;
mod debugger;
mod playback;
mod probes;

use std::{cell::Cell, sync::Arc};

use plyscope_analysis::Condition;
use plyscope_core::{Jobs, NodeId};
use plyscope_draw::{
    Palette, Subject, View, ViewModel,
    heat::{HeatLayer, HeatScale},
    panel::{Panel, PanelContext},
    panels,
    tree::{Camera, Scales, Spot},
    view::{Framing, SideView},
    worlds::{Drag, Place, WorldView},
};
use plyscope_store::{Cursor, MAX_SIDES, Side, Status};

use crate::{Overlay, Request, Source};

pub(crate) use debugger::sentence;
pub use playback::Playback;

/// What the pointer is on. Every pane shows it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Pointer {
    /// Nothing that other panes know.
    #[default]
    Nothing,
    /// A side, and a node.
    Node(usize, NodeId),
    /// A side, one of its rollouts, and a move of that.
    Rollout(usize, usize, usize),
    /// A side, a leaf, and a step of its tail.
    Tail(usize, NodeId, usize),
    /// A side, and a place of its world.
    Place(usize, Place),
}

/// What is in motion in one side's pane, and so is no part of the view.
#[derive(Default)]
pub(crate) struct Motion {
    /// Where the tree's camera has got to.
    pub camera: Cell<Option<Camera>>,
    /// Zoom that keys have asked for. Only the pane knows what to zoom around.
    pub zoom: Cell<Option<f64>>,
    pub drag: Option<Drag>,
}

/// A view of some sides, with all that has been worked out to draw it.
pub struct Viewer {
    /// What is on show.
    pub view: View,
    /// How its cursor moves.
    pub playback: Playback,
    models: Vec<ViewModel>,
    pub(crate) motions: [Motion; MAX_SIDES],
    pub(crate) pointer: Pointer,
    pub(crate) scales: Scales,
    pub(crate) heat_scale: HeatScale,
    pub(crate) probes: probes::Probes,
    /// The breakpoint in the form.
    pub(crate) draft: Vec<Condition>,
    target: Option<debugger::Target>,
    /// Whether a pane needs the planners to run on to the episode's end.
    pub(crate) wants_whole_episode: Cell<bool>,
    jobs: Jobs,
    requests: Vec<Request>,
}

impl Viewer {
    /// A viewer with nothing to show yet, whose long work goes to `jobs`.
    pub fn new(jobs: Jobs) -> Self {
        Self {
            view: View::default(),
            playback: Playback::default(),
            models: Vec::new(),
            motions: Default::default(),
            pointer: Pointer::Nothing,
            scales: Scales::default(),
            heat_scale: HeatScale::default(),
            probes: probes::Probes::default(),
            draft: Vec::new(),
            target: None,
            wants_whole_episode: Cell::new(false),
            jobs,
            requests: Vec::new(),
        }
    }

    /// Turns to the sides of another episode. `worlds` draw their states.
    pub fn open(&mut self, sides: &[Side], worlds: &[Arc<dyn WorldView>]) {
        self.models.clear();
        self.reopen(sides, worlds, &[]);
        self.view.sides = self.view.sides.each_ref().map(|side| SideView { form: side.form, ..SideView::default() });
        self.view.options.clear();
        self.motions = Default::default();
        let panels = sides.iter().take(1).flat_map(|side| panels(side.trace.families()));
        self.view.active =
            panels.filter_map(|panel| sides.iter().position(|side| panel.prefers(side))).next().unwrap_or(0);
    }

    /// Turns to another run of the same episode, whose sides were `old_sides`. The cameras stay where they are.
    pub fn reopen(&mut self, sides: &[Side], worlds: &[Arc<dyn WorldView>], old_sides: &[Side]) {
        let new =
            sides.iter().zip(worlds).map(|(side, world)| ViewModel::new(side, Arc::clone(world), &self.jobs)).collect();
        let old = std::mem::replace(&mut self.models, new);
        for (index, old) in old.into_iter().enumerate().take(sides.len().min(old_sides.len())) {
            if sides[index].game.info() == old_sides[index].game.info() {
                self.models[index].take_over_from(old);
            }
        }
        self.view.active = self.view.active.min(sides.len().saturating_sub(1));
        self.view.selected = None;
        self.view.cursor = Cursor::START;
        for side in &mut self.view.sides {
            // Ids name other nodes in another run.
            side.pruning.folded.clear();
            side.pruning.focus = None;
            side.expanded.clear();
        }
        self.pointer = Pointer::Nothing;
        self.probes = probes::Probes::default();
        if self.is_running() {
            self.target = None;
        }
    }

    /// The move that the planners should stay ahead of.
    pub fn pace(&self) -> u32 {
        let awaits_blame = matches!(self.target, Some(debugger::Target::Blame(_)));
        if self.wants_whole_episode.take() || awaits_blame { u32::MAX } else { self.playback.wanted().ply() }
    }

    /// Lets `elapsed` seconds pass, and takes in what jobs have found. Says whether anything is still moving.
    pub fn update(&mut self, source: Source<'_>, elapsed: f64) -> bool {
        if source.sides.is_empty() {
            return false;
        }
        let lockstep = source.lockstep();
        // The world holds still under a drag.
        self.playback.is_playing &= self.motions.iter().all(|motion| motion.drag.is_none());
        let is_playing = self.playback.advance(&lockstep, elapsed, self.probes.stops.as_ref());
        self.view.cursor = self.playback.cursor(&lockstep);
        self.view.heatmap = source.heatmap;
        let is_gliding = self.seek(source, elapsed);
        for (index, side) in source.sides.iter().enumerate() {
            let spot = self.spot_on_world(index);
            self.models[index].update_heatmap(&self.view, spot, side, source.sides.get(index ^ 1));
        }
        self.heat_scale = HeatScale::covering(self.view.heatmap, self.models.iter().filter_map(ViewModel::heatmap));
        self.probes.update(source, &self.models, &self.view, &self.jobs);
        if let Some(hit) = self.playback.hit.take() {
            self.stop_at(hit, source);
        }
        self.approach_target(source) || is_gliding || is_playing
    }

    /// Brings every side to the cursor, and says whether anything is still gliding.
    fn seek(&mut self, source: Source<'_>, elapsed: f64) -> bool {
        let mut has_changed = false;
        let mut is_gliding = false;
        for ((model, side), shown) in self.models.iter_mut().zip(source.sides).zip(&self.view.sides) {
            model.seconds_a_move = self.playback.seconds_a_move();
            match model.seek(side, self.view.cursor, &shown.pruning) {
                Ok(is_new) => {
                    has_changed |= is_new;
                    is_gliding |= model.glide(elapsed);
                }
                Err(cause) => {
                    // A side that cannot get to the cursor would start a new glide in every frame.
                    model.glide(f64::INFINITY);
                    has_changed = true;
                    self.requests.push(Request::Fail(cause));
                }
            }
        }
        if has_changed {
            self.scales = Scales::covering(&self.subjects(source));
        }
        is_gliding
    }

    /// What the viewer has asked of its host since the last call.
    pub fn take_requests(&mut self) -> Vec<Request> {
        std::mem::take(&mut self.requests)
    }

    fn notify(&mut self, text: impl Into<String>) {
        self.requests.push(Request::Notify(text.into()));
    }

    /// Each side at the cursor.
    pub fn subjects<'a>(&'a self, source: Source<'a>) -> Vec<Subject<'a>> {
        let pairs = source.sides.iter().zip(&self.models).enumerate();
        pairs.map(|(index, (side, model))| Subject { index, side, model }).collect()
    }

    /// The active side at the cursor, if there are sides.
    pub fn active<'a>(&'a self, source: Source<'a>) -> Option<Subject<'a>> {
        self.subjects(source).get(self.view.active).copied()
    }

    /// The slot of the selected node, if it is in the tree of `side`.
    pub fn selected_in(&self, side: usize) -> Option<usize> {
        self.view.selected_in(side, self.models[side].tree())
    }

    /// The slot that the inspector shows: the selected node, or else the one where the search is at work.
    pub(crate) fn inspected(&self, source: Source<'_>) -> Option<usize> {
        let active = self.active(source)?;
        self.selected_in(active.index).or(active.at_work()).filter(|&slot| slot < active.tree().nodes().len())
    }

    /// What the pointer is on in the tree of `side`.
    pub(crate) fn hovered_in(&self, side: usize) -> Option<Spot> {
        let tree = self.models[side].tree();
        match self.pointer {
            Pointer::Node(of, id) if of == side => tree.slot(id).map(Spot::Node),
            Pointer::Tail(of, id, board) if of == side => tree.slot(id).map(|slot| Spot::Tail(slot, board)),
            Pointer::Rollout(of, rollout, step) if of == side => {
                (step < tree.rollouts().nth(rollout)?.steps.len()).then_some(Spot::Rollout(rollout, step))
            }
            _ => None,
        }
    }

    /// What the side's world shows in place of the real state: what the pointer is on, or a selected node if that is an
    /// outcome or has a heatmap.
    pub(crate) fn spot_on_world(&self, side: usize) -> Option<Spot> {
        let is_shown =
            |&slot: &usize| self.models[side].tree().is_outcome(slot) || self.view.heatmap != HeatLayer::None;
        self.hovered_in(side).or(self.selected_in(side).filter(is_shown).map(Spot::Node))
    }

    /// The move that is next to be played on the side's world as shown, and its state, if it can be played by hand.
    pub fn turn_to_play(&self, side: usize, source: Source<'_>) -> Option<(u32, &[u8])> {
        let model = self.models.get(side)?;
        let side = &source.sides[side];
        let has_ended = matches!(side.status, Status::Finished(ending) if !ending.waits);
        let is_over = has_ended && model.replay.position() == side.trace.end();
        (source.can_play && !is_over).then(|| (model.next_ply(side), &model.state[..]))
    }

    /// Whether the world on show has a use for `overlay`.
    pub fn draws(&self, overlay: Overlay) -> bool {
        self.models.iter().any(|model| match overlay {
            Overlay::Crowds => model.world.has_crowds(),
            Overlay::Hazards => model.world.has_hazards(),
            Overlay::PlacesSecond => model.world.has_momentum(),
            Overlay::BestLine | Overlay::Pass => true,
        })
    }

    pub(crate) fn panel_context<'a>(&'a self, subjects: &'a [Subject<'a>], palette: &'a Palette) -> PanelContext<'a> {
        let side = self.view.active;
        PanelContext {
            subject: subjects[side],
            subjects,
            view: &self.view,
            hovered: self.hovered_in(side),
            follows: self.playback.shows_events(),
            scale: self.scales.of(side),
            palette,
        }
    }

    fn set_camera(&mut self, side: usize, framing: Framing, camera: Option<Camera>) {
        let shown = &mut self.view.sides[side];
        shown.framing = framing;
        shown.camera = camera;
        shown.world_frame.take_if(|_| framing == Framing::Fit);
    }
}

/// The panels of the planner families that the sides' recordings can hold.
pub(crate) fn family_panels(source: Source<'_>) -> impl Iterator<Item = &'static dyn Panel> + use<> {
    panels(source.sides.first().map_or(&[], |side| side.trace.families()))
}
