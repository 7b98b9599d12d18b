//! One side at a cursor: its tree, layout and real state, and how they glide when the cursor moves.

use std::sync::Arc;

use kurbo::Rect;
use plyscope_lab::{Advice, Counsel, Cursor, Error, Replay, Side, Waker};
use plyscope_search::{Rollout, SearchError, StateBytes, Tree};
use serde::{Deserialize, Serialize};

use crate::{
    Colour, Palette,
    drafter::{Draft, Drafter, Search},
    memory,
    tree::{Layout, Pruning, Spot},
    worlds::{self, Perspective, Shown, Trail, WorldView},
};

const GLIDE_SECONDS: f64 = 0.28;
/// In a larger tree, a node moves by less than a point when another is added, and laying it out would hold a frame up.
const MOST_GLIDING: usize = 20_000;
/// A longer line crosses itself too often to be read.
const BEST_MOVES_SHOWN: usize = 12;

/// The real states that are kept for a world to show where the game has been.
const HISTORY: u32 = 100;

/// What is drawn on a world.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Overlays {
    /// The next moves of highest value.
    pub best_line: bool,
    /// The path of the latest pass.
    pub pass: bool,
    /// How many nodes stand at each place.
    pub crowds: bool,
    /// What the world knows to be hopeless.
    pub hazards: bool,
    /// Where two players have places, whether a heatmap moves the second about.
    pub places_second: bool,
    /// Through whose eyes a world with fog is shown.
    pub perspective: Perspective,
}

impl Default for Overlays {
    fn default() -> Self {
        Self {
            best_line: true,
            pass: true,
            crowds: false,
            hazards: false,
            places_second: false,
            perspective: Perspective::Real,
        }
    }
}

/// All that the pictures of one side are drawn from. At rest it depends only on the cursor.
pub struct Scenery {
    /// The view of its world.
    pub world: Arc<dyn WorldView>,
    /// Its tree.
    pub replay: Replay,
    /// The tree's layout.
    pub layout: Layout,
    /// Its expanded nodes at each depth.
    pub(crate) depths: Vec<u32>,
    /// The real state.
    pub state: StateBytes,
    /// The true value of the root, in a world that can tell it at once.
    pub(crate) truth: Option<f64>,
    /// The seconds between two moves while they are played one after another.
    pub seconds_a_move: Option<f64>,
    /// The real states before `state`.
    history: Vec<StateBytes>,
    start: StateBytes,
    counsel: Option<Counsel>,
    drafter: Option<Drafter>,
    /// The search that `layout` is of.
    laid_out: Search,
    pruning: Pruning,
    is_stale: bool,
    /// The layout on show while it glides to `layout`, and the seconds left.
    gliding: Option<(Layout, f64)>,
    /// The real state before, and how far the pieces have come from it.
    coming_from: (StateBytes, f64),
}

impl Scenery {
    /// The scenery of `side` before its first event.
    pub fn new(side: &Side) -> Result<Self, Error> {
        let stage = side.game.stage();
        let world = worlds::view(&stage).ok_or_else(|| Error::Input(format!("`{}` cannot be drawn", stage.world)))?;
        Ok(Self {
            world: world.into(),
            replay: Replay::default(),
            layout: Layout::default(),
            depths: Vec::new(),
            truth: None,
            seconds_a_move: None,
            history: Vec::new(),
            state: stage.start.clone(),
            coming_from: (stage.start.clone(), 1.0),
            start: stage.start,
            pruning: Pruning::default(),
            counsel: None,
            drafter: None,
            laid_out: (0, None),
            is_stale: false,
            gliding: None,
        })
    }

    /// The same for a window, which must not wait. The layout of a large tree follows the cursor a moment later, and its
    /// plots go by a sample of its passes.
    pub fn for_window(side: &Side, waker: &Waker) -> Result<Self, Error> {
        Ok(Self { drafter: Some(Drafter::new(waker)), ..Self::new(side)? })
    }

    pub(crate) fn is_in_window(&self) -> bool {
        self.drafter.is_some()
    }

    /// Asks the oracle about the root and the other states that a learned search has embedded. With a `waker` the answers
    /// come later, and without one this waits for them.
    pub fn consult(&mut self, side: &Side, waker: Option<&Waker>) {
        let (tree, unheard): (_, Waker) = (self.replay.tree(), Arc::new(|| {}));
        if tree.is_learned() {
            let counsel =
                self.counsel.get_or_insert_with(|| Counsel::new(&side.game, tree.discount, waker.unwrap_or(&unheard)));
            let slots = [0].into_iter().chain(memory::embedded(tree));
            counsel.ask(slots.filter_map(|slot| tree.state(slot)), waker.is_none());
        }
    }

    /// What that oracle has said about the node in `slot`.
    pub(crate) fn advice(&self, slot: usize) -> Option<&Result<Advice, SearchError>> {
        self.counsel.as_ref()?.advice(self.tree().state(slot)?)
    }

    /// The tree at the cursor.
    pub fn tree(&self) -> &Tree {
        self.replay.tree()
    }

    /// What is left out of the layout.
    pub fn pruning(&self) -> &Pruning {
        &self.pruning
    }

    /// Changes what is left out, from the next [`Scenery::seek`] on.
    pub fn prune(&mut self) -> &mut Pruning {
        self.is_stale = true;
        &mut self.pruning
    }

    /// The real state in which `side` plays move `ply`.
    pub fn state_before<'a>(&'a self, side: &'a Side, ply: u32) -> &'a [u8] {
        side.trace.state_before(ply).unwrap_or(&self.start)
    }

    /// The move that is next to be played on the world as shown, counted from 0.
    pub fn next_ply(&self, side: &Side) -> u32 {
        side.trace.ply_at(self.replay.position()) + u32::from(self.tree().played.is_some())
    }

    /// Moves to `cursor`, and says whether the layout has changed. On an error it shows the last event read.
    pub fn seek(&mut self, side: &Side, cursor: Cursor) -> Result<bool, Error> {
        let position = cursor.position(&side.trace);
        let drafted = self.drafter.as_mut().and_then(|drafter| drafter.take(self.laid_out));
        let has_draft = drafted.map(|Draft { layout, depths }| (self.layout, self.depths) = (layout, depths)).is_some();
        if position == self.replay.position() && !std::mem::take(&mut self.is_stale) {
            return Ok(has_draft);
        }
        let sought = self.replay.seek(&side.trace, position);
        self.lay_out(side);
        let tree = self.replay.tree();
        self.truth = tree.state(0).and_then(|root| side.game.true_value_of(root, tree.discount));
        let ply = self.next_ply(side);
        self.history = (ply.saturating_sub(HISTORY)..ply).map(|ply| self.state_before(side, ply).into()).collect();
        let state = StateBytes::from(self.state_before(side, ply));
        if state != self.state {
            self.coming_from = (std::mem::replace(&mut self.state, state), 0.0);
        }
        sought.map(|()| true)
    }

    fn lay_out(&mut self, side: &Side) {
        let (tree, position) = (self.replay.tree(), self.replay.position());
        let search = (side.trace.ply_at(position), tree.nodes().first().map(|root| root.id));
        let (is_small, is_same_search) =
            (tree.nodes().len() <= MOST_GLIDING, std::mem::replace(&mut self.laid_out, search) == search);
        if let Some(drafter) = self.drafter.as_mut().filter(|_| is_same_search && !is_small) {
            self.gliding = None;
            return drafter.order(&side.trace, position, search, &self.pruning);
        }
        self.drafter.iter_mut().for_each(Drafter::cancel);
        let Draft { layout, depths } = Draft::of(tree, &self.pruning);
        let before = std::mem::replace(&mut self.layout, layout);
        let shown = self.gliding.take().map_or(before, |(shown, _)| shown);
        (self.gliding, self.depths) = (is_small.then_some((shown, GLIDE_SECONDS)), depths);
    }

    /// Moves the animations on by `seconds`, and says whether there were any.
    pub fn glide(&mut self, seconds: f64) -> bool {
        let was_moving = self.gliding.is_some() || self.coming_from.1 < 1.0;
        let length = self.seconds_a_move.filter(|_| self.world.has_momentum()).unwrap_or(GLIDE_SECONDS);
        self.coming_from.1 = (self.coming_from.1 + seconds / length).min(1.0);
        self.gliding = self.gliding.take().filter(|(_, left)| *left > seconds).map(|(shown, left)| {
            // What remains of the way shrinks with the cube of the time left, so that the glide eases out.
            let remains = ((left - seconds) / left).powi(3);
            (self.layout.glided_from(&shown, 1.0 - remains as f32), left - seconds)
        });
        was_moving
    }

    /// The layout as far as it has glided.
    pub fn shown_layout(&self) -> &Layout {
        self.gliding.as_ref().map_or(&self.layout, |(shown, _)| shown)
    }

    /// The bounds to fit `layout` by. All of `beside` get one scale of depth, so that a deeper tree looks deeper.
    pub fn bounds_among<'a>(layout: &Layout, beside: impl Iterator<Item = &'a Layout>) -> Rect {
        let alike = beside.filter(|other| other.has_tails() == layout.has_tails());
        Rect { y1: alike.map(|other| other.bounds().y1).fold(layout.bounds().y1, f64::max), ..layout.bounds() }
    }

    /// One or two letters for the node in `slot`.
    pub fn label(&self, slot: usize) -> String {
        let tree = self.tree();
        if tree.is_outcome(slot) {
            String::new()
        } else {
            self.world.label(tree.nodes()[slot].action, tree.state(slot))
        }
    }

    /// What tells the outcome in `slot` from its siblings.
    pub fn brief(&self, slot: usize) -> String {
        let tree = self.tree();
        let before =
            tree.nodes()[slot].parent().filter(|_| tree.is_outcome(slot)).and_then(|parent| tree.state(parent));
        before.zip(tree.state(slot)).map_or(String::new(), |(before, state)| self.world.brief(before, state))
    }

    /// The real state, with the search drawn on it.
    pub fn shown(&self, overlays: Overlays, palette: &Palette) -> Shown<'_> {
        let (tree, (before, share)) = (self.tree(), &self.coming_from);
        let eased = if self.world.has_momentum() { *share } else { share * share * (3.0 - 2.0 * share) };
        let coming_from = (*share < 1.0).then(|| (&before[..], eased));
        let mut shown = Shown { state: &self.state, coming_from, hazards: overlays.hazards, ..Shown::default() };
        (shown.tree, shown.futures, shown.perspective) = (Some(tree), overlays.best_line, overlays.perspective);
        shown.history = self.history.iter().map(|state| &state[..]).collect();
        shown.search = (tree.played.is_none() && !tree.nodes().is_empty()).then_some((tree, 0));
        if overlays.pass && tree.chosen.is_none() {
            let mut trail = Trail::through(tree, &tree.pass.path, palette.pass.faded(0.85), 0.9);
            trail
                .states
                .extend(tree.pass.drawing.as_ref().and_then(|open| open.sample.as_ref()).map(|(state, _)| &state[..]));
            shown.trails.push(trail);
            let rollout = tree.rollouts().next_back().filter(|_| tree.pass.rolled_out);
            shown.trails.extend(rollout.map(|rollout| rollout_trail(tree, rollout, usize::MAX, palette.pass)));
            shown.ghost = shown.trails.last().and_then(|trail| trail.states.last()).copied();
        }
        if overlays.best_line {
            let mut line = tree.best_line();
            line.retain(|&slot| !tree.is_chance(slot));
            line.truncate(BEST_MOVES_SHOWN + 1);
            // Once the move is played, the line holds only if it began with that move.
            let ahead = match &tree.played {
                Some(play) => {
                    line.get(1..).filter(|rest| rest.first().and_then(|&slot| tree.state(slot)) == Some(&play.state))
                }
                None => Some(&line[..]),
            };
            shown.trails.extend(ahead.map(|line| Trail::through(tree, line, palette.ink.faded(0.9), 0.35)));
        }
        shown
    }

    /// The state of a node or of a rollout's move, with the way to it.
    pub fn shown_at(&self, spot: Spot, palette: &Palette) -> Option<Shown<'_>> {
        let tree = self.tree();
        let way_to = |slot| Trail::through(tree, &tree.path_to(slot), palette.pointed.faded(0.85), 0.5);
        let trails = match spot {
            Spot::Node(slot) | Spot::Tail(slot, _) => vec![way_to(slot)],
            Spot::Rollout(rollout, step) => {
                let rollout = tree.rollouts().nth(rollout)?;
                vec![way_to(tree.slot(rollout.node)?), rollout_trail(tree, rollout, step + 1, palette.pointed)]
            }
        };
        // Once the move is played, the root is the last of the real states before this one.
        let before_root = &self.history[..self.history.len().saturating_sub(tree.played.is_some().into())];
        let way = trails.iter().flat_map(|trail| &trail.states[..trail.states.len().saturating_sub(1)]).copied();
        let history = before_root.iter().map(|state| &state[..]).chain(way).collect();
        let search = match spot {
            Spot::Node(slot) if tree.is_chance(slot) => tree.nodes()[slot].parent(),
            Spot::Node(slot) | Spot::Tail(slot, _) => tree.state(slot).map(|_| slot),
            Spot::Rollout(..) => None,
        };
        Some(Shown {
            state: trails.last()?.states.last()?,
            history,
            search: search.map(|slot| (tree, slot)),
            tree: Some(tree),
            futures: true,
            trails,
            ..Shown::default()
        })
    }
}

fn rollout_trail<'a>(tree: &'a Tree, rollout: &'a Rollout, moves: usize, colour: Colour) -> Trail<'a> {
    let start = tree.slot(rollout.node).and_then(|slot| tree.state(slot));
    let states = start.into_iter().chain(rollout.steps.iter().take(moves).map(|step| &step.state[..])).collect();
    Trail { states, colour, weight: 0.4, is_rollout: true }
}
