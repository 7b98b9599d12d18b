//! A scene that is running, with what the user has picked out in it.

use std::sync::Arc;

use plyscope_figure::{
    ValueScale,
    tree::{Layout, Spot},
    words::Narrator,
    worlds::{self, Place, WorldView},
};
use plyscope_lab::{Cursor, Episode, Error, Oracle, Scene, Session, Stage, Status, Venue, Waker};
use plyscope_search::{Event, NodeId, params::Value};

use super::SideView;

/// What the pointer is on. Every panel shows it.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Pointer {
    #[default]
    Nothing,
    Node(usize, NodeId),
    /// A side, one of its rollouts, and a move of that.
    Rollout(usize, usize, usize),
    Place(Place),
}

pub struct Live {
    pub scene: Scene,
    pub venue: Venue,
    pub session: Session,
    pub stage: Stage,
    pub world: Arc<dyn WorldView>,
    pub oracle: Oracle,
    pub sides: Vec<SideView>,
    pub cursor: Cursor,
    /// Shared by the sides, so that a colour means the same in both.
    pub scale: ValueScale,
    /// The side that the inspector and the keys are about.
    pub active: usize,
    /// A node of the active side.
    pub selected: Option<NodeId>,
    /// Panels read what the last frame found, and say what they find in `next_pointer`.
    pub pointer: Pointer,
    pub next_pointer: Pointer,
}

impl Live {
    pub fn start(scene: Scene, venue: Option<Venue>, waker: &Waker) -> Result<Self, Error> {
        let venue = venue.map_or_else(|| Venue::open(&scene.env), Ok)?;
        let session = Session::start(&scene, &venue, waker)?;
        let stage = session.game.stage();
        let world = worlds::view(&stage).ok_or_else(|| Error::Input(format!("`{}` cannot be drawn", stage.world)))?;
        Ok(Self {
            oracle: Oracle::new(session.game.clone(), waker),
            sides: session.sides.iter().map(|_| SideView::default()).collect(),
            world: world.into(),
            cursor: Cursor::START,
            scale: ValueScale::default(),
            active: 0,
            selected: None,
            pointer: Pointer::Nothing,
            next_pointer: Pointer::Nothing,
            scene,
            venue,
            session,
            stage,
        })
    }

    /// Keeps what still applies from another run of the same episode.
    pub fn take_over_from(&mut self, old: Self) {
        self.active = old.active.min(self.sides.len() - 1);
        if old.stage == self.stage {
            self.oracle = old.oracle;
        }
        self.sides.iter_mut().zip(old.sides).for_each(|(side, old)| side.take_over_from(old));
    }

    /// The most passes that a side makes for a move, or a guess if it has a time limit.
    pub fn passes_a_move(&self) -> f64 {
        let setting = |side: &plyscope_lab::Side, key| match side.run.planner.get(key) {
            Some(&Value::Int(count)) => count as f64,
            _ => 0.0,
        };
        let passes = |side| {
            if setting(side, "time_ms") > 0.0 { setting(side, "time_ms") * 200.0 } else { setting(side, "passes") }
        };
        self.session.sides.iter().map(passes).fold(1.0, f64::max)
    }

    /// Brings every side to `cursor`, and says whether anything is still gliding.
    pub fn show(&mut self, cursor: Cursor, elapsed: f64) -> bool {
        self.cursor = cursor;
        self.pointer = std::mem::take(&mut self.next_pointer);
        let (mut has_changed, mut is_moving) = (false, false);
        for (view, side) in self.sides.iter_mut().zip(&self.session.sides) {
            has_changed |= view.seek(&side.trace, cursor.position(&side.trace), &self.stage.start);
            is_moving |= view.glide(elapsed);
        }
        if has_changed {
            self.scale = Layout::value_scale(self.sides.iter().map(|side| &side.layout));
        }
        is_moving
    }

    pub fn narrator(&self, side: usize) -> Narrator<'_> {
        Narrator { tree: self.sides[side].tree(), game: &self.session.game }
    }

    /// The real state in which move `ply` is played.
    pub fn state_before(&self, side: usize, ply: u32) -> &[u8] {
        let play = (ply as usize).checked_sub(1).and_then(|ply| self.session.sides[side].trace.plays().get(ply));
        play.map_or(&self.stage.start, |play| &play.state)
    }

    /// How the side's episode ended, if the cursor has got that far.
    pub fn ending(&self, side: usize) -> Option<&Episode> {
        let run = &self.session.sides[side];
        let Status::Finished(episode) = &run.status else { return None };
        (self.sides[side].replay.position() == run.trace.end()).then_some(episode)
    }

    /// The move that is next to be played on the side's world as shown, and the state that it is played in.
    pub fn turn_to_play(&self, side: usize) -> Option<(u32, &[u8])> {
        let view = &self.sides[side];
        let ply =
            self.session.sides[side].trace.ply_at(view.replay.position()) + u32::from(view.tree().played.is_some());
        self.ending(side).is_none().then(|| (ply, self.state_before(side, ply)))
    }

    pub fn select(&mut self, side: usize, slot: Option<usize>) {
        self.active = side;
        self.selected = slot.map(|slot| self.sides[side].tree().nodes()[slot].id);
    }

    pub fn selected_in(&self, side: usize) -> Option<usize> {
        self.sides[side].tree().slot(self.selected.filter(|_| side == self.active)?)
    }

    /// What the pointer is on in this side's tree.
    pub fn hovered_in(&self, side: usize) -> Option<Spot> {
        let tree = self.sides[side].tree();
        match self.pointer {
            Pointer::Node(of, id) if of == side => tree.slot(id).map(Spot::Node),
            Pointer::Rollout(of, rollout, step) if of == side => tree
                .rollouts()
                .nth(rollout)
                .filter(|line| step < line.steps.len())
                .map(|_| Spot::Rollout(rollout, step)),
            _ => None,
        }
    }

    pub fn point_at(&mut self, side: usize, spot: Spot) {
        self.next_pointer = match spot {
            Spot::Node(slot) => Pointer::Node(side, self.sides[side].tree().nodes()[slot].id),
            Spot::Rollout(rollout, step) => Pointer::Rollout(side, rollout, step),
        };
    }

    /// The slot that the inspector shows: the selected node, or else the one where the search is at work.
    pub fn inspected(&self) -> Option<usize> {
        let view = &self.sides[self.active];
        let tree = view.tree();
        self.selected_in(self.active).or(match view.replay.event()? {
            Event::Select(selection) => tree.slot(selection.node),
            _ if tree.pass.is_over => Some(0),
            _ => Some(tree.pass.focus),
        })
    }
}
