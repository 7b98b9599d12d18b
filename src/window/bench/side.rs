//! What the window adds to a side's scenery: its camera, and what is worked out for the pointer.

use std::collections::BTreeMap;

use plyscope_envs::Death;
use plyscope_figure::{
    Palette, Scenery,
    heat::{HeatQuery, Heater, Heatmap},
    tree::{Camera, Spot},
    worlds::{Drag, Place},
};
use plyscope_lab::{Cursor, Error, HeatLayer, Oracle, Side, Stage, Waker};
use plyscope_search::{Player, Tree};

/// How the camera of a tree moves.
#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    /// It shows the whole tree.
    Fit,
    /// It stays on the node where the pass is.
    Follow,
    /// It stays where the user put it.
    Free,
}

pub struct SideView {
    pub scenery: Scenery,
    pub stage: Stage,
    pub oracle: Oracle,
    pub framing: Framing,
    /// Where the camera is going, and where it is.
    pub goal: Option<Camera>,
    pub camera: Option<Camera>,
    /// Zoom that keys have asked for. Only the pane knows what to zoom around.
    pub pending_zoom: Option<f64>,
    /// The picture of the world in shares of its pane, once the user has zoomed it.
    pub world_frame: Option<egui::Rect>,
    /// A piece of the world that is being dragged.
    pub drag: Option<Drag>,
    crowds: Option<BTreeMap<Place, u32>>,
    lit: Option<(Place, Vec<usize>)>,
    /// With the number of moves that they were found in.
    deaths: (usize, Vec<Death>),
    heater: Heater,
    /// With the state that it is of.
    heatmap: Option<(Vec<u8>, Heatmap)>,
}

impl SideView {
    pub fn new(side: &Side, waker: &Waker) -> Result<Self, Error> {
        Ok(Self {
            scenery: Scenery::for_window(side, waker)?,
            stage: side.game.stage(),
            oracle: Oracle::new(side.game.clone(), waker),
            framing: Framing::Fit,
            goal: None,
            camera: None,
            pending_zoom: None,
            world_frame: None,
            drag: None,
            crowds: None,
            lit: None,
            deaths: Default::default(),
            heater: Heater::default(),
            heatmap: None,
        })
    }

    pub fn tree(&self) -> &Tree {
        self.scenery.tree()
    }

    pub fn take_over_from(&mut self, old: Self) {
        (self.framing, self.goal, self.camera, self.world_frame) = (old.framing, old.goal, old.camera, old.world_frame);
        if old.stage == self.stage {
            (self.oracle, self.scenery.state) = (old.oracle, old.scenery.state);
        }
    }

    /// Moves to `cursor`, and says whether the layout has changed.
    pub fn seek(&mut self, side: &Side, cursor: Cursor) -> Result<bool, Error> {
        if side.game.players().len() > 2 && self.deaths.0 != side.trace.plays().len() {
            self.deaths = (side.trace.plays().len(), side.deaths());
        }
        let sought = self.scenery.seek(side, cursor);
        if sought != Ok(false) {
            (self.crowds, self.lit, self.heatmap) = (None, None, None);
        }
        sought
    }

    pub fn deaths(&self) -> &[Death] {
        &self.deaths.1
    }

    pub fn is_folded(&self, slot: usize) -> bool {
        self.scenery.pruning().folded.contains(&self.tree().nodes()[slot].id)
    }

    pub fn toggle_fold(&mut self, slot: usize) {
        let node = self.tree().nodes()[slot];
        let folded = &mut self.scenery.prune().folded;
        if !folded.remove(&node.id) && node.expanded {
            folded.insert(node.id);
        }
    }

    pub fn unfold_all(&mut self) {
        self.scenery.prune().folded.clear();
    }

    pub fn set_framing(&mut self, framing: Framing) {
        (self.framing, self.goal) = (framing, None);
        self.world_frame.take_if(|_| framing == Framing::Fit);
    }

    /// Works out what the panes will ask for in this frame, unless it is known already.
    pub fn prepare(&mut self, crowds: bool, pointed: Option<Place>) {
        let (world, tree) = (&self.scenery.world, self.scenery.tree());
        self.crowds = crowds.then(|| self.crowds.take().unwrap_or_else(|| world.crowds(tree)));
        let known = self.lit.take().filter(|(place, _)| Some(*place) == pointed);
        self.lit = known.or_else(|| pointed.map(|place| (place, world.nodes_at(tree, place))));
    }

    pub fn heat(
        &mut self,
        (layer, player): (HeatLayer, Player),
        spot: Option<Spot>,
        side: &Side,
        other: Option<&Side>,
        waker: &Waker,
    ) {
        let scenery = &self.scenery;
        let state = spot
            .and_then(|spot| scenery.shown_at(spot, &Palette::DARK))
            .map_or(&scenery.state[..], |shown| shown.state);
        let known = self
            .heatmap
            .take()
            .filter(|(of, map)| of == state && (map.layer, map.player) == (layer, player) && !map.is_pending);
        let query = HeatQuery { layer, side, other, tree: scenery.tree(), view: &*scenery.world, state, player };
        self.heatmap =
            known.or_else(|| (layer != HeatLayer::None).then(|| (state.to_vec(), self.heater.map(query, Some(waker)))));
    }

    pub fn heatmap(&self) -> Option<&Heatmap> {
        self.heatmap.as_ref().map(|(_, map)| map)
    }

    pub fn crowds(&self) -> Option<&BTreeMap<Place, u32>> {
        self.crowds.as_ref()
    }

    /// The slots of the nodes that stand at the place under the pointer.
    pub fn lit(&self) -> &[usize] {
        self.lit.as_ref().map_or(&[], |(_, slots)| slots)
    }
}
