//! The pictures of the worlds. Each has a view, registered in [`view`].

mod graph;
mod sokoban;

use std::collections::BTreeMap;

use kurbo::{Point, Rect};
use plyscope_envs::{World, graph::GraphWorld, sokoban::SokobanWorld};
use plyscope_lab::Stage;
use plyscope_search::{Action, Tree};
pub use sokoban::{BoardFrame, draw_rows};

use crate::{
    Colour, Drawing, Palette, Pen,
    heat::{HeatScale, Heatmap},
    tree::LegendEntry,
};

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
    help: "Stripes on each Sokoban square from which a box can reach no goal.",
    draw: |drawing, rect, palette| hatch(drawing, Rect::from_center_size(rect.center(), (13.0, 13.0)), palette),
};

fn hatch(drawing: &mut Drawing, square: Rect, palette: &Palette) {
    let (pen, side) = (Pen::new(1.0, palette.floor.mixed(palette.danger, 0.55)), square.width());
    for along in [0.25, 0.75, 1.25, 1.75] {
        let (near, far) = (f64::max(along - 1.0, 0.0) * side, f64::min(along, 1.0) * side);
        drawing.line([(near, far), (far, near)].map(|(x, y)| Point::new(square.x0 + x, square.y0 + y)), pen);
    }
}

/// The view of a stage's world, if this program has one and the setup can be read.
pub fn view(stage: &Stage) -> Option<Box<dyn WorldView>> {
    Some(match stage.world.as_str() {
        SokobanWorld::NAME => Box::new(sokoban::SokobanView::new(SokobanWorld::from_setup(&stage.setup).ok()?)),
        GraphWorld::NAME => Box::new(graph::GraphView::new(GraphWorld::from_setup(&stage.setup).ok()?)),
        _ => return None,
    })
}

/// A part of a world that can be pointed at, such as a square or a vertex.
pub type Place = u32;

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
        Self { states: slots.iter().map_while(|&slot| tree.state(slot)).collect(), colour, weight, is_rollout: false }
    }
}

/// What to show of a world.
#[derive(Default)]
pub struct Shown<'a> {
    /// The encoded state.
    pub state: &'a [u8],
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

/// Draws the states of one episode, and links them to places on the screen.
pub trait WorldView: Send + Sync {
    /// The width that suits it, as a multiple of the height.
    fn aspect(&self) -> f64;

    /// The picture, within `rect`.
    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing;

    /// The place at `point` of a picture drawn in `rect`.
    fn place_at(&self, rect: Rect, point: Point) -> Option<Place>;

    /// Where the player stands in an encoded state.
    fn place_of(&self, state: &[u8]) -> Option<Place>;

    /// What there is to say about `place`.
    fn describe(&self, place: Place) -> String;

    /// The action that heads from `state` straight for `place`.
    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action>;

    /// One or two letters for a node that `action` leads to.
    fn label(&self, action: Action, state: Option<&[u8]>) -> String;

    /// The slots of the nodes that stand at `place`, without those that are ruled out.
    fn nodes_at(&self, tree: &Tree, place: Place) -> Vec<usize> {
        let stands_there = |&slot: &usize| tree.state(slot).and_then(|state| self.place_of(state)) == Some(place);
        (0..tree.nodes().len()).filter(|&slot| !tree.is_avoided(slot)).filter(stands_there).collect()
    }

    /// How many expanded nodes stand at each place.
    fn crowds(&self, tree: &Tree) -> BTreeMap<Place, u32> {
        let mut crowds = BTreeMap::new();
        let expanded = (0..tree.nodes().len()).filter(|&slot| tree.nodes()[slot].expanded);
        expanded
            .filter_map(|slot| self.place_of(tree.state(slot)?))
            .for_each(|place| *crowds.entry(place).or_default() += 1);
        crowds
    }
}

/// Each place with its crowd as a radius from 0 to 1, so that area is in proportion to count.
fn crowd_radii<'a>(shown: &Shown<'a>) -> impl Iterator<Item = (Place, f64)> + 'a {
    let crowds = shown.crowds.into_iter().flatten();
    let most = crowds.clone().map(|(_, &count)| count).max().unwrap_or(0).max(4);
    crowds.map(move |(&place, &count)| (place, (f64::from(count) / f64::from(most)).sqrt()))
}
