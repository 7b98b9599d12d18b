//! One side at the cursor: its tree, its layout, and how both are framed and animated.

use std::collections::{BTreeMap, BTreeSet};

use plyscope_figure::{
    plots,
    tree::{Camera, Layout},
    worlds::{Place, WorldView},
};
use plyscope_lab::{Replay, Trace};
use plyscope_search::{NodeId, StateBytes, Tree};

const GLIDE_SECONDS: f64 = 0.28;
/// In a larger tree, a node moves by less than a point when another is added.
const MOST_GLIDING: usize = 40_000;

/// How the camera of a tree moves.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Framing {
    /// It shows the whole tree.
    #[default]
    Fit,
    /// It stays on the node where the pass is.
    Follow,
    /// It stays where the user put it.
    Free,
}

#[derive(Default)]
pub struct SideView {
    pub replay: Replay,
    pub layout: Layout,
    folded: BTreeSet<NodeId>,
    is_stale: bool,
    /// The layout on screen while it glides to `layout`, and the seconds left.
    gliding: Option<(Layout, f64)>,
    /// The real state, the one before it, and how far the pieces have come from that.
    pub state: StateBytes,
    pub coming_from: (StateBytes, f64),
    pub framing: Framing,
    /// Where the camera is going, and where it is.
    pub goal: Option<Camera>,
    pub camera: Option<Camera>,
    /// Zoom that keys have asked for. Only the pane knows what to zoom around.
    pub pending_zoom: Option<f64>,
    /// The picture of the world in shares of its pane, once the user has zoomed it.
    pub world_frame: Option<egui::Rect>,
    pub depths: Vec<u32>,
    crowds: Option<BTreeMap<Place, u32>>,
    lit: Option<(Place, Vec<usize>)>,
}

impl SideView {
    pub fn tree(&self) -> &Tree {
        self.replay.tree()
    }

    pub fn take_over_from(&mut self, old: Self) {
        (self.state, self.framing, self.goal, self.camera) = (old.state, old.framing, old.goal, old.camera);
        self.world_frame = old.world_frame;
    }

    /// Moves to `position`, and says whether the layout has changed.
    pub fn seek(&mut self, trace: &Trace, position: usize, start: &StateBytes) -> bool {
        if position == self.replay.position() && !self.is_stale && !self.state.is_empty() {
            return false;
        }
        self.replay.seek(trace, position);
        let tree = self.replay.tree();
        let before = std::mem::replace(&mut self.layout, Layout::new(tree, &self.folded));
        let shown = self.gliding.take().map_or(before, |(shown, _)| shown);
        self.gliding = (tree.nodes().len() <= MOST_GLIDING).then_some((shown, GLIDE_SECONDS));
        (self.depths, self.crowds, self.lit, self.is_stale) = (plots::depth_histogram(tree), None, None, false);

        let played = trace.ply_at(position) as usize + usize::from(tree.played.is_some());
        let state = played.checked_sub(1).and_then(|ply| trace.plays().get(ply)).map_or(start, |play| &play.state);
        if *state != self.state {
            self.coming_from = (std::mem::replace(&mut self.state, state.clone()), 0.0);
        }
        true
    }

    /// Moves the animations on, and says whether any goes on.
    pub fn glide(&mut self, elapsed: f64) -> bool {
        let was_moving = self.gliding.is_some() || self.coming_from.1 < 1.0;
        self.coming_from.1 = (self.coming_from.1 + elapsed / GLIDE_SECONDS).min(1.0);
        self.gliding = self.gliding.take().filter(|(_, left)| *left > elapsed).map(|(shown, left)| {
            // What remains of the way shrinks with the cube of the time left, so that the glide eases out.
            let remains = ((left - elapsed) / left).powi(3);
            (self.layout.glided_from(&shown, 1.0 - remains as f32), left - elapsed)
        });
        was_moving
    }

    pub fn shown_layout(&self) -> &Layout {
        self.gliding.as_ref().map_or(&self.layout, |(shown, _)| shown)
    }

    pub fn is_folded(&self, slot: usize) -> bool {
        self.folded.contains(&self.tree().nodes()[slot].id)
    }

    pub fn toggle_fold(&mut self, slot: usize) {
        let node = self.tree().nodes()[slot];
        if !self.folded.remove(&node.id) && node.expanded {
            self.folded.insert(node.id);
        }
        self.is_stale = true;
    }

    pub fn unfold_all(&mut self) {
        self.folded.clear();
        self.is_stale = true;
    }

    pub fn set_framing(&mut self, framing: Framing) {
        (self.framing, self.goal) = (framing, None);
        self.world_frame.take_if(|_| framing == Framing::Fit);
    }

    /// Works out what the panes will ask for in this frame, unless it is known already.
    pub fn prepare(&mut self, world: &dyn WorldView, crowds: bool, pointed: Option<Place>) {
        let tree = self.replay.tree();
        self.crowds = crowds.then(|| self.crowds.take().unwrap_or_else(|| world.crowds(tree)));
        let known = self.lit.take().filter(|(place, _)| Some(*place) == pointed);
        self.lit = known.or_else(|| pointed.map(|place| (place, world.nodes_at(tree, place))));
    }

    pub fn crowds(&self) -> Option<&BTreeMap<Place, u32>> {
        self.crowds.as_ref()
    }

    /// The slots of the nodes that stand at the place under the pointer.
    pub fn lit(&self) -> &[usize] {
        self.lit.as_ref().map_or(&[], |(_, slots)| slots)
    }
}
