//! One side at a cursor: its tree, layout and real state, and how they glide when the cursor moves.

use std::{
    any::{Any, TypeId},
    cell::RefCell,
    collections::{BTreeMap, HashMap},
    rc::Rc,
    sync::Arc,
};

use kurbo::Rect;
use plyscope_core::{
    Advice, Cache, Error, Game, Jobs, Rollout, SearchError, Solver, StateBytes, Tree, Truth, until_first_error,
};
use plyscope_store::{Cursor, Replay, Side};

use crate::{
    Colour, Overlays, Palette, View,
    background_layout::{BackgroundLayout, SearchId, TreeShape},
    heat::{HeatLayer, HeatQuery, Heatmap, HeatmapBuilder},
    tree::{Layout, Pruning, Spot},
    worlds::{Place, Shown, Trail, WorldView},
};

const GLIDE_SECONDS: f64 = 0.28;
/// Larger trees are laid out in the background and not animated, since their nodes move by less than a point.
const MAX_ANIMATED_NODES: usize = 20_000;
/// A longer line crosses itself too often to be read.
const BEST_MOVES_SHOWN: usize = 12;

/// How many past states are kept, so that a world can draw the path played.
const HISTORY: u32 = 100;

/// All that the pictures of one side are drawn from. At rest it depends only on the cursor.
pub struct ViewModel {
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
    jobs: Jobs,
    /// By state and by the bits of the discount.
    truths: Cache<(StateBytes, u64), Truth>,
    advice: Cache<(StateBytes, u64), Result<Advice, SearchError>>,
    heatmap_builder: HeatmapBuilder,
    /// The heatmap, and the state that it was built for.
    heatmap: Option<(StateBytes, Heatmap)>,
    memos: RefCell<HashMap<TypeId, Box<dyn Any>>>,
    background_layout: Option<BackgroundLayout>,
    /// The search that `layout` is of.
    laid_out: SearchId,
    pruning: Pruning,

    /// The layout on show while it glides to `layout`, and the seconds left.
    gliding: Option<(Layout, f64)>,
    /// The real state before, and how far the pieces have come from it.
    coming_from: (StateBytes, f64),
}

impl ViewModel {
    /// The model of `side` before its first event. With background `jobs` no call blocks: a large tree's layout lags
    /// a little behind the cursor, and plots use a sample of the passes.
    pub fn new(side: &Side, world: Arc<dyn WorldView>, jobs: &Jobs) -> Self {
        let truth = |solver: &mut dyn Solver, state: &[u8]| Truth {
            value: solver.value(state),
            prospect: solver.prospect(state),
        };
        Self {
            world,
            replay: Replay::default(),
            layout: Layout::default(),
            depths: Vec::new(),
            truth: None,
            seconds_a_move: None,
            history: Vec::new(),
            state: side.game.start.clone(),
            coming_from: (side.game.start.clone(), 1.0),
            pruning: Pruning::default(),
            jobs: jobs.clone(),
            truths: Cache::new(jobs, with_solver(&side.game, truth)),
            advice: Cache::new(jobs, until_first_error(with_solver(&side.game, |solver, state| solver.advice(state)))),
            heatmap_builder: HeatmapBuilder::default(),
            heatmap: None,
            memos: RefCell::default(),
            background_layout: jobs.is_background().then(|| BackgroundLayout::new(jobs)),
            laid_out: (0, None),
            gliding: None,
        }
    }

    /// Reuses the true values and the state from an earlier run of the same episode.
    pub fn take_over_from(&mut self, old: Self) {
        self.truths = old.truths;
        self.state = old.state;
    }

    fn solver_key(&self, slot: usize) -> Option<(StateBytes, u64)> {
        Some((self.tree().state(slot)?.into(), self.tree().discount.to_bits()))
    }

    /// The exact solver's result for the state in `slot`, if it is ready. With `ask`, a missing one is requested.
    pub fn exact(&self, slot: usize, ask: bool) -> Option<Truth> {
        let solver_key = self.solver_key(slot)?;
        self.truths.request(ask.then(|| solver_key.clone()));
        self.truths.get(&solver_key)
    }

    /// Asks the oracle that networks learn from about the states in `slots`.
    pub fn ask_advice(&self, slots: impl IntoIterator<Item = usize>) {
        self.advice.request(slots.into_iter().filter_map(|slot| self.solver_key(slot)));
    }

    /// The oracle's answer for the state in `slot`, if it is ready.
    pub fn advice(&self, slot: usize) -> Option<Result<Advice, SearchError>> {
        self.advice.get(&self.solver_key(slot)?)
    }

    /// Caches the result of `make` until `key` changes. There is one entry for each pair of types `K` and `V`.
    pub fn memo<K: PartialEq + 'static, V: 'static>(&self, key: K, make: impl FnOnce() -> V) -> Rc<V> {
        let id = TypeId::of::<(K, V)>();
        let kept = self.memos.borrow_mut().remove(&id).and_then(|kept| kept.downcast::<(K, Rc<V>)>().ok());
        let kept = kept.filter(|kept| kept.0 == key).unwrap_or_else(|| Box::new((key, Rc::new(make()))));
        let value = Rc::clone(&kept.1);
        self.memos.borrow_mut().insert(id, kept);
        value
    }

    /// Brings the heatmap to the state at `spot`, or else to the real state. `other` is the side to compare with.
    pub fn update_heatmap(&mut self, view: &View, spot: Option<Spot>, side: &Side, other: Option<&Side>) {
        let layer = view.heatmap;
        let player = view.overlays.places_second.into();
        let shown = spot.filter(|_| layer != HeatLayer::None).and_then(|spot| self.shown_at(spot, &Palette::DARK));
        let state = shown.map_or_else(|| self.state.clone(), |shown| shown.state.into());
        self.heatmap.take_if(|(of, map)| *of != state || map.layer != layer || map.player != player || map.is_pending);
        if self.heatmap.is_none() && layer != HeatLayer::None {
            let query =
                HeatQuery { layer, side, other, tree: self.replay.tree(), view: &*self.world, state: &state, player };
            let map = self.heatmap_builder.map(query, &self.jobs);
            self.heatmap = Some((state, map));
        }
    }

    /// The heatmap, if one is on show.
    pub fn heatmap(&self) -> Option<&Heatmap> {
        self.heatmap.as_ref().map(|(_, map)| map)
    }

    /// How many expanded nodes stand at each place of the world.
    pub fn crowds(&self) -> Rc<BTreeMap<Place, u32>> {
        self.memo(self.replay.position(), || self.world.crowds(self.tree()))
    }

    /// The slots of the nodes that stand at `place`.
    pub fn nodes_at(&self, place: Place) -> Rc<Vec<usize>> {
        self.memo((self.replay.position(), place), || self.world.nodes_at(self.tree(), place))
    }

    pub(crate) fn is_in_window(&self) -> bool {
        self.background_layout.is_some()
    }

    /// The tree at the cursor.
    pub fn tree(&self) -> &Tree {
        self.replay.tree()
    }

    /// The move that is next to be played on the world as shown, counted from 0.
    pub fn next_ply(&self, side: &Side) -> u32 {
        side.trace.ply_at(self.replay.position()) + u32::from(self.tree().played.is_some())
    }

    /// Moves to `cursor`, and returns whether the layout has changed. On an error it shows the last event read.
    pub fn seek(&mut self, side: &Side, cursor: Cursor, pruning: &Pruning) -> Result<bool, Error> {
        let position = cursor.position(&side.trace);
        let finished = self.background_layout.as_mut().and_then(|worker| worker.poll(self.laid_out));
        let has_new_layout = finished.is_some();
        if let Some(TreeShape { layout, depths }) = finished {
            self.layout = layout;
            self.depths = depths;
        }
        if position == self.replay.position() && *pruning == self.pruning {
            return Ok(has_new_layout);
        }
        self.pruning.clone_from(pruning);
        self.heatmap = None;
        let replayed = self.replay.seek(&side.trace, position);
        self.lay_out(side);
        let tree = self.replay.tree();
        self.truth = tree.state(0).and_then(|root| side.game.true_value_of(root, tree.discount));
        let ply = self.next_ply(side);
        self.history = (ply.saturating_sub(HISTORY)..ply).map(|ply| side.state_before(ply).into()).collect();
        let state = StateBytes::from(side.state_before(ply));
        if state != self.state {
            self.coming_from = (std::mem::replace(&mut self.state, state), 0.0);
        }
        replayed.map(|()| true)
    }

    fn lay_out(&mut self, side: &Side) {
        let tree = self.replay.tree();
        let position = self.replay.position();
        let search = (side.trace.ply_at(position), tree.nodes().first().map(|root| root.id));
        let is_small = tree.nodes().len() <= MAX_ANIMATED_NODES;
        let is_same_search = std::mem::replace(&mut self.laid_out, search) == search;
        if let Some(background_layout) = self.background_layout.as_mut().filter(|_| is_same_search && !is_small) {
            self.gliding = None;
            return background_layout.request(&side.trace, position, search, &self.pruning);
        }
        if let Some(worker) = &mut self.background_layout {
            worker.cancel();
        }
        let TreeShape { layout, depths } = TreeShape::of(tree, &self.pruning);
        let before = std::mem::replace(&mut self.layout, layout);
        let shown = self.gliding.take().map_or(before, |(shown, _)| shown);
        self.gliding = is_small.then_some((shown, GLIDE_SECONDS));
        self.depths = depths;
    }

    /// Moves the animations on by `seconds`, and returns whether there were any.
    pub fn glide(&mut self, seconds: f64) -> bool {
        let was_moving = self.gliding.is_some() || self.coming_from.1 < 1.0;
        let length = self.seconds_a_move.filter(|_| self.world.has_momentum()).unwrap_or(GLIDE_SECONDS);
        self.coming_from.1 = (self.coming_from.1 + seconds / length).min(1.0);
        self.gliding = self.gliding.take().filter(|(_, left)| *left > seconds).map(|(shown, left)| {
            // What remains of the way shrinks with the cube of the time left, so that the glide eases out.
            let remains = ((left - seconds) / left).powi(3);
            (self.layout.interpolated_from(&shown, 1.0 - remains as f32), left - seconds)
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

    /// A short label that distinguishes the outcome in `slot` from its siblings.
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
            trail.states.extend(tree.family_data().find_map(|data| data.sampled_state()));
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
        let trail_to = |slot| Trail::through(tree, &tree.path_to(slot), palette.pointed.faded(0.85), 0.5);
        let trails = match spot {
            Spot::Node(slot) | Spot::Tail(slot, _) => vec![trail_to(slot)],
            Spot::Rollout(rollout, step) => {
                let rollout = tree.rollouts().nth(rollout)?;
                vec![trail_to(tree.slot(rollout.node)?), rollout_trail(tree, rollout, step + 1, palette.pointed)]
            }
        };
        // Once the move is played, the history ends with the root, which the trail has too.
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

    /// What is left out of the layout.
    pub fn pruning(&self) -> &Pruning {
        &self.pruning
    }
}

fn rollout_trail<'a>(tree: &'a Tree, rollout: &'a Rollout, moves: usize, colour: Colour) -> Trail<'a> {
    let start = tree.slot(rollout.node).and_then(|slot| tree.state(slot));
    let states = start.into_iter().chain(rollout.steps.iter().take(moves).map(|step| &step.state[..])).collect();
    Trail { states, colour, weight: 0.4, is_rollout: true }
}

/// Answers questions about a state at a discount with `ask`, and keeps one solver for each discount.
fn with_solver<A, F>(game: &Game, ask: F) -> impl FnMut(&(StateBytes, u64)) -> A + use<A, F>
where
    F: Fn(&mut dyn Solver, &[u8]) -> A,
{
    let game = game.clone();
    let mut solvers = HashMap::new();
    move |(state, discount)| {
        let solver = solvers.entry(*discount).or_insert_with(|| game.solver(f64::from_bits(*discount)));
        ask(&mut **solver, state)
    }
}
