//! A scene that is running, with what the user has picked out in it.

use plyscope_figure::{
    heat::HeatScale,
    plots::Subject,
    scenarios, strategies,
    tree::{Scales, Spot},
    words::Narrator,
    worlds::Place,
};
use plyscope_lab::{Cursor, Error, HeatLayer, Session, Side, Status, Venue, Waker, recording::Take};
use plyscope_search::{Event, NodeId, Player, params::Value};

use super::{ChanceView, Document, SideView, probes::Probes};

/// What the pointer is on. Every panel shows it.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Pointer {
    #[default]
    Nothing,
    Node(usize, NodeId),
    /// A side, one of its rollouts, and a move of that.
    Rollout(usize, usize, usize),
    /// A side, a leaf, and a board of its scenario.
    Tail(usize, NodeId, usize),
    /// A side, and a place of its world.
    Place(usize, Place),
}

/// How a scenario is shown.
#[derive(Clone, Copy)]
pub struct FilmView {
    /// The board that is shown in full, from 0.
    pub board: usize,
    /// A level in place of the search's.
    pub pessimism: Option<u32>,
}

pub struct Live {
    pub document: Document,
    pub venue: Venue,
    pub session: Session,
    pub sides: Vec<SideView>,
    pub cursor: Cursor,
    pub scales: Scales,
    pub heat_scale: HeatScale,
    pub chance: ChanceView,
    pub film: FilmView,
    pub probes: Probes,
    /// The side that the inspector and the keys are about.
    pub active: usize,
    /// A node of the active side.
    pub selected: Option<NodeId>,
    /// Panels read what the last frame found, and say what they find in `next_pointer`.
    pub pointer: Pointer,
    pub next_pointer: Pointer,
    /// Why a side's events could not be read, and the warnings that the user has had.
    pub fault: Option<Error>,
    pub warned: Vec<String>,
}

pub fn has_person(session: &Session) -> bool {
    let mut runs = session.sides.iter().filter_map(|side| side.run.as_ref().ok());
    runs.any(|run| run.needs_nobody().is_err())
}

impl Live {
    pub fn start(document: Document, venue: Option<Venue>, waker: &Waker) -> Result<Self, Error> {
        let Document { scene, recordings, .. } = &document;
        let (session, venue) = match recordings.first() {
            Some((first, _)) => {
                let mut session = Session::replay(&Take::nth(recordings, scene.episode), true, waker)?;
                if !scene.what_if.is_empty() {
                    session.play(&session.sides[0].game.clone(), document.whole_scene()?.run(1)?)?;
                }
                (session, Venue::recorded(first.clone()))
            }
            None => {
                let venue = venue.map_or_else(|| Venue::open(&scene.env), Ok)?;
                let mut session = Session::start(scene, &venue, waker)?;
                // A person's game that is run again would otherwise be seen to rush by.
                if let Some(last) = scene.by_hand.iter().map(|hand| hand.number).max().filter(|_| has_person(&session))
                {
                    session.wait_for(last - 1);
                }
                (session, venue)
            }
        };
        let refines = |side: &Side| {
            side.game.traits().chance
                && side.run.as_ref().is_ok_and(|run| run.planner.get("chance") == Some(&"refining".into()))
        };
        Ok(Self {
            sides: session.sides.iter().map(|side| SideView::new(side, waker)).collect::<Result<_, _>>()?,
            cursor: Cursor::START,
            scales: Scales::default(),
            heat_scale: HeatScale::default(),
            chance: ChanceView::default(),
            probes: Probes::default(),
            film: FilmView { board: 3, pessimism: None },
            // Of two ways to pick outcomes, refining has more to show, and so have scenarios.
            active: session
                .sides
                .iter()
                .position(refines)
                .or_else(|| session.sides.iter().position(scenarios::are_used).filter(|_| !has_person(&session)))
                .unwrap_or(0),
            selected: None,
            pointer: Pointer::Nothing,
            next_pointer: Pointer::Nothing,
            fault: None,
            warned: Vec::new(),
            document,
            venue,
            session,
        })
    }

    /// Keeps what still applies from another run of the same episode.
    pub fn take_over_from(&mut self, mut old: Self) {
        (self.active, self.film) = (old.active.min(self.sides.len() - 1), old.film);
        (self.chance.axes, self.chance.is_close, self.chance.schedule) =
            (old.chance.axes, old.chance.is_close, old.chance.schedule);
        self.sides.iter_mut().zip(std::mem::take(&mut old.sides)).for_each(|(side, old)| side.take_over_from(old));
        for (side, old) in self.session.sides.iter_mut().zip(&mut old.session.sides) {
            side.bookmarks = std::mem::take(&mut old.bookmarks);
        }
    }

    /// A whole-number parameter of a side's planner, or 0 if it has none by that name.
    pub fn setting(&self, side: usize, key: &str) -> f64 {
        let form = self.document.scene.planner_form(side).ok();
        if let Some(&Value::Int(count)) = form.as_ref().and_then(|form| form.spec.get(key)) {
            count as f64
        } else {
            0.0
        }
    }

    /// The most passes that a side makes for a move, or a guess if it has a time limit.
    pub fn passes_a_move(&self) -> f64 {
        let passes = |side| {
            Some(self.setting(side, "time_ms") * 200.0)
                .filter(|&guess| guess > 0.0)
                .unwrap_or(self.setting(side, "passes"))
        };
        (0..self.sides.len()).map(passes).fold(1.0, f64::max)
    }

    /// Brings every side to `cursor`, and says whether anything is still gliding.
    pub fn show(&mut self, cursor: Cursor, elapsed: f64, seconds_a_move: Option<f64>) -> bool {
        self.cursor = cursor;
        self.pointer = std::mem::take(&mut self.next_pointer);
        let (mut has_changed, mut is_moving) = (false, false);
        for (view, side) in self.sides.iter_mut().zip(&self.session.sides) {
            view.scenery.seconds_a_move = seconds_a_move;
            let sought = view.seek(side, cursor);
            // A side that cannot get to the cursor would start a new glide in every frame.
            is_moving |= view.scenery.glide(if sought.is_ok() { elapsed } else { f64::INFINITY }) && sought.is_ok();
            has_changed |= sought.map_err(|cause| self.fault = Some(cause)).unwrap_or(true);
        }
        if has_changed {
            self.scales = Scales::covering(&self.subjects());
        }
        is_moving
    }

    /// Brings every side's heatmap to the state that its world shows.
    pub fn heat(&mut self, layer: HeatLayer, player: Player, waker: &Waker) {
        for side in 0..self.sides.len() {
            let (spot, sides) = (self.spot_on_world(side, layer), &self.session.sides);
            self.sides[side].heat((layer, player), spot, &sides[side], sides.get(side ^ 1), waker);
        }
        self.heat_scale = HeatScale::covering(layer, self.sides.iter().filter_map(SideView::heatmap));
    }

    /// What the side's world shows in place of the real state. A selected node is shown too, under a heatmap or if it
    /// is an outcome.
    pub fn spot_on_world(&self, side: usize, layer: HeatLayer) -> Option<Spot> {
        self.hovered_in(side).or(self
            .selected_in(side)
            .filter(|&slot| self.sides[side].tree().is_outcome(slot) || layer != HeatLayer::None)
            .map(Spot::Node))
    }

    pub fn keeps_strategies(&self) -> bool {
        self.session.sides.iter().any(strategies::are_kept)
    }

    pub fn has_scenarios(&self) -> bool {
        self.session.sides.iter().any(scenarios::are_used)
    }

    /// Where all move at once, the player whose moves are made by hand.
    pub fn hand_seat(&self, side: usize) -> Player {
        let Side { run, game, .. } = &self.session.sides[side];
        run.as_ref().map_or(game.seat(), |run| run.hand_player(game))
    }

    pub fn narrator(&self, side: usize) -> Narrator<'_> {
        Narrator { tree: self.sides[side].tree(), game: &self.session.sides[side].game }
    }

    pub fn subjects(&self) -> Vec<Subject<'_>> {
        let pairs = self.session.sides.iter().zip(&self.sides).enumerate();
        pairs.map(|(index, (side, view))| Subject { index, side, scenery: &view.scenery }).collect()
    }

    /// The place of this side's world that the pointer is on, here or in a side that plays the same level.
    pub fn pointed_in(&self, side: usize) -> Option<Place> {
        let Pointer::Place(of, place) = self.pointer else { return None };
        self.session.sides[of].shares_world_with(&self.session.sides[side]).then_some(place)
    }

    /// The move that is next to be played on the side's world as shown, and the state that it is played in.
    pub fn turn_to_play(&self, side: usize) -> Option<(u32, &[u8])> {
        let (run, scenery) = (&self.session.sides[side], &self.sides[side].scenery);
        let is_over = matches!(run.status, Status::Finished(ending) if !ending.waits)
            && scenery.replay.position() == run.trace.end();
        (!is_over && self.document.recordings.is_empty()).then(|| (scenery.next_ply(run), &scenery.state[..]))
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
            Pointer::Tail(of, id, board) if of == side => tree.slot(id).map(|slot| Spot::Tail(slot, board)),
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
            Spot::Tail(slot, board) => Pointer::Tail(side, self.sides[side].tree().nodes()[slot].id, board),
            Spot::Rollout(rollout, step) => Pointer::Rollout(side, rollout, step),
        };
    }

    /// The slot that the inspector shows: the selected node, or else the one where the search is at work.
    pub fn inspected(&self) -> Option<usize> {
        let view = &self.sides[self.active];
        let tree = view.tree();
        self.selected_in(self.active).or(match view.scenery.replay.event()? {
            Event::Select(selection) => tree.slot(selection.node),
            Event::Chance(event) => event.node().map_or(Some(0), |node| tree.slot(node)),
            _ if tree.pass.is_over => Some(0),
            _ => Some(tree.pass.focus),
        })
    }
}
