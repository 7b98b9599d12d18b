//! What a world must offer to be drawn, and the pieces that the pictures of several worlds share.

mod board;
mod scenario_boards;

use std::collections::BTreeMap;

pub use board::BoardFrame;
use kurbo::{Point, Rect, Vec2};
use plyscope_core::{Action, Node, Player, Tree, World};
pub use scenario_boards::{Key, ScenarioBoards};
use serde::{Deserialize, Serialize};

use crate::{
    Anchor, Colour, Drawing, Palette, Pen,
    heat::{HeatScale, Heatmap},
    tree::LegendEntry,
};

/// The nodes that a world shows as dots are thinned to about this many.
const MAX_DOTS: usize = 800;

/// The legend of [`Shown::crowds`].
pub const CROWDS_LEGEND: LegendEntry = LegendEntry {
    name: "nodes here",
    help: "A grey disc wherever the player stands in an expanded node. Its area is the number of such nodes.",
    draw: |drawing, rect, palette| {
        drawing.circle(rect.center(), 6.0, palette.panel.mixed(palette.muted, 0.4), Pen::NONE)
    },
};

/// The legend of [`Shown::hazards`].
pub const HAZARDS_LEGEND: LegendEntry = LegendEntry {
    name: "dead square",
    help: "Stripes on each square from which a box can reach no goal.",
    draw: |drawing, rect, palette| hatch(drawing, Rect::from_center_size(rect.center(), (13.0, 13.0)), palette),
};

/// Draws the stripes of a hazard on `square`.
pub fn hatch(drawing: &mut Drawing, square: Rect, palette: &Palette) {
    let pen = Pen::new(1.0, palette.floor.mixed(palette.danger, 0.55));
    let side = square.width();
    for along in [0.25, 0.75, 1.25, 1.75] {
        let near = f64::max(along - 1.0, 0.0) * side;
        let far = f64::min(along, 1.0) * side;
        drawing.line([(near, far), (far, near)].map(|(x, y)| Point::new(square.x0 + x, square.y0 + y)), pen);
    }
}

/// A world that has a picture.
pub trait Drawn: World {
    /// What draws the states of an episode with the rules `env` and the encoded first state `start`.
    fn view(env: Self::Env, start: &[u8]) -> Box<dyn WorldView>;
}

/// A part of a world that can be pointed at, such as a square or a vertex.
pub type Place = u32;

/// Through whose eyes a world with fog is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Perspective {
    /// As it really is.
    #[default]
    Real,
    /// As the agent that searches sees it.
    Seen,
    /// As that agent believes it to be.
    Believed,
}

/// A line of play drawn on the world.
pub struct Trail<'a> {
    /// Its encoded states, in order.
    pub states: Vec<&'a [u8]>,
    /// Its colour.
    pub colour: Colour,
    /// Its width, from 0 to 1 of the widest that the view draws.
    pub weight: f64,
    /// Whether it is outside the tree, and so drawn in dashes.
    pub is_rollout: bool,
}

impl<'a> Trail<'a> {
    /// The trail through the nodes in `slots`, as far as their states are known.
    pub fn through(tree: &'a Tree, slots: &[usize], colour: Colour, weight: f64) -> Self {
        let states = slots.iter().filter(|&&slot| !tree.is_chance(slot)).map_while(|&slot| tree.state(slot));
        Self { states: states.collect(), colour, weight, is_rollout: false }
    }

    /// Draws it through `points`.
    pub fn draw(&self, points: Vec<Point>, drawing: &mut Drawing) {
        let pen = Pen::new(1.0 + 2.0 * self.weight, self.colour);
        match points.len() {
            0 | 1 => {}
            _ if self.is_rollout => drawing.dashes(points, pen),
            _ => drawing.line(points, pen),
        }
    }
}

/// A drag of one of a world's pieces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drag {
    /// Where it began.
    pub from: Point,
    /// Where it has got to.
    pub to: Point,
    /// Whether it turns the piece, and does not move it.
    pub turns: bool,
}

/// What to show of a world.
#[derive(Default)]
pub struct Shown<'a> {
    /// The encoded state.
    pub state: &'a [u8],
    /// The states that led to it, oldest first. Of a long game these are the latest.
    pub history: Vec<&'a [u8]>,
    /// A tree, and the slot of its node that has this state.
    pub search: Option<(&'a Tree, usize)>,
    /// The latest search, which may have led to this state.
    pub tree: Option<&'a Tree>,
    /// Whether to draw all that the search expects, in a world that can.
    pub futures: bool,
    /// Through whose eyes to show it.
    pub perspective: Perspective,
    /// A drag under way.
    pub drag: Option<Drag>,
    /// The state that pieces glide from, and the share of the way that they have come.
    pub coming_from: Option<(&'a [u8], f64)>,
    /// A state to draw in outline where it differs: where the current pass has got to.
    pub ghost: Option<&'a [u8]>,
    /// Lines of play, from the back to the front.
    pub trails: Vec<Trail<'a>>,
    /// How many expanded nodes stand at each place.
    pub crowds: Option<&'a BTreeMap<Place, u32>>,
    /// A number for each place, and its colours.
    pub heat: Option<(&'a Heatmap, HeatScale)>,
    /// The place under the pointer.
    pub pointed: Option<Place>,
    /// Whether to mark what the world knows to be hopeless, such as dead squares.
    pub hazards: bool,
    /// The part of the picture that can be seen, if it is zoomed in. The rest need not be drawn.
    pub visible: Option<Rect>,
}

impl<'a> Shown<'a> {
    /// The nodes that have states of their own, with those states, if the root is shown.
    pub fn nodes(&self) -> impl Iterator<Item = (&'a Node, &'a [u8])> {
        self.search.filter(|&(_, slot)| slot == 0).into_iter().flat_map(|(tree, _)| {
            let slots = (1..tree.nodes().len()).filter(|&slot| !tree.is_chance(slot));
            let thinning = 1 + slots.clone().count() / MAX_DOTS;
            slots.step_by(thinning).filter_map(|slot| Some((&tree.nodes()[slot], tree.state(slot)?)))
        })
    }

    /// Draws a key at `at` for the dots of [`Shown::nodes`], if there are any.
    pub fn note_dots(&self, at: Point, drawing: &mut Drawing, palette: &Palette) {
        if self.nodes().next().is_some() {
            drawing.circle(at + Vec2::new(3.0, 0.0), 1.6, palette.ink, Pen::NONE);
            drawing.text("in the tree", at + Vec2::new(9.0, 0.0), Anchor::Left, 10.0, palette.muted);
        }
    }

    /// The trail of the moves played so far.
    pub fn played_trail(&self, palette: &Palette) -> Trail<'a> {
        let states = [&self.history[..], &[self.state]].concat();
        Trail { states, colour: palette.edge, weight: 0.2, is_rollout: false }
    }
}

/// Draws the states of one episode, and links them to places on the screen.
pub trait WorldView: Send + Sync {
    /// The width that suits it, as a multiple of the height.
    fn aspect(&self) -> f64;

    /// Whether it holds numbers, and so needs a larger share of the pane than usual.
    fn needs_room(&self) -> bool {
        false
    }

    /// Whether it shows the root's moves itself, and so takes the room of their list.
    fn fills_pane(&self) -> bool {
        false
    }

    /// Whether its pieces keep moving from turn to turn, so that they glide evenly and all the time.
    fn has_momentum(&self) -> bool {
        false
    }

    /// Whether it draws [`Shown::crowds`].
    fn has_crowds(&self) -> bool {
        false
    }

    /// Whether it draws [`Shown::hazards`].
    fn has_hazards(&self) -> bool {
        false
    }

    /// The picture, within `rect`.
    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing;

    /// The steps of [`Tree::tail`] below the node in `leaf`, in a world that can play them out again. `level` replaces
    /// the search's own level of pessimism.
    fn scenario_boards(&self, _tree: &Tree, _leaf: usize, _level: Option<u32>) -> Option<Box<dyn ScenarioBoards>> {
        None
    }

    /// The place at `point` of a picture drawn in `rect`.
    fn place_at(&self, rect: Rect, point: Point) -> Option<Place>;

    /// Where the player stands in an encoded state.
    fn place_of(&self, state: &[u8]) -> Option<Place>;

    /// The same for one of several players who each have a place.
    fn place_of_player(&self, state: &[u8], _player: Player) -> Option<Place> {
        self.place_of(state)
    }

    /// The player that one of a heatmap's placements moves, and where to.
    fn placed(&self, placement: u32) -> (Player, Place) {
        (0, placement)
    }

    /// The action of `player` for the key up, down, left, right, wait or bomb, unless those are simply its first six.
    fn arrow_action(&self, _arrow: u32, _player: Player) -> Option<Action> {
        None
    }

    /// Whether a piece that can be dragged is at `point` of a picture drawn in `rect`.
    fn can_drag(&self, _rect: Rect, _state: &[u8], _point: Point) -> bool {
        false
    }

    /// The values of the world's parameters with which an episode starts where `drag` leaves `state`.
    fn settings_after(&self, _rect: Rect, _state: &[u8], _drag: Drag) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// An encoded state as prose, if it is that and not a picture.
    fn prose(&self, _state: &[u8]) -> Option<String> {
        None
    }

    /// The tooltip of `place`.
    fn describe(&self, place: Place) -> String;

    /// The action that heads from `state` straight for `place`.
    fn action_towards(&self, _state: &[u8], _place: Place) -> Option<Action> {
        None
    }

    /// The same for one of several players who each have a place.
    fn action_of_player_towards(&self, state: &[u8], place: Place, _player: Player) -> Option<Action> {
        self.action_towards(state, place)
    }

    /// Whether a place stands for all the states near it.
    fn is_continuous(&self) -> bool {
        false
    }

    /// What tells `state` from the other outcomes of a move in `before`, in a few characters.
    fn brief(&self, _before: &[u8], _state: &[u8]) -> String {
        String::new()
    }

    /// One or two letters for a node that `action` leads to.
    fn label(&self, action: Action, state: Option<&[u8]>) -> String;

    /// The slots of the nodes that stand at `place`, without those that are ruled out.
    fn nodes_at(&self, tree: &Tree, place: Place) -> Vec<usize> {
        let stands_there = |&slot: &usize| tree.state(slot).and_then(|state| self.place_of(state)) == Some(place);
        (0..tree.nodes().len())
            .filter(|&slot| !tree.is_avoided(slot) && !tree.is_chance(slot))
            .filter(stands_there)
            .collect()
    }

    /// How many expanded nodes stand at each place.
    fn crowds(&self, tree: &Tree) -> BTreeMap<Place, u32> {
        let mut crowds = BTreeMap::new();
        let expanded = (0..tree.nodes().len()).filter(|&slot| tree.nodes()[slot].expanded);
        for place in expanded.filter_map(|slot| self.place_of(tree.state(slot)?)) {
            *crowds.entry(place).or_default() += 1;
        }
        crowds
    }
}

/// Each place with its crowd as a radius from 0 to 1, so that area is in proportion to count.
pub fn crowd_radii<'a>(shown: &Shown<'a>) -> impl Iterator<Item = (Place, f64)> + 'a {
    let crowds = shown.crowds.into_iter().flatten();
    let most = crowds.clone().map(|(_, &count)| count).max().unwrap_or(0).max(4);
    crowds.map(move |(&place, &count)| (place, (f64::from(count) / f64::from(most)).sqrt()))
}
