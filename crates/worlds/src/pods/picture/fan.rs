//! The search on the track: both pods' futures, each as strong as it is likely.

use std::collections::BTreeMap;

use plyscope_core::Tree;
use plyscope_draw::{Drawing, Palette, Pen};
use plyscope_planners::strategies::{Mover, StrategyTree, player_colour};

use super::layout::ArenaLayout;
use crate::pods::{GLIDE, Race, Vector};

/// Less likely nodes are left out.
const LEAST: f64 = 2e-4;
const MAX_NODES: usize = 1_500;
/// Beyond the tree, a future goes on as if the pod coasted for so many turns.
const COASTING: i32 = 5;

/// A line's two ends, and whether it lies beyond the tree.
type Stroke = ([[i32; 2]; 2], bool);

/// Draws the futures of the node in `slot`. `race` reads a state.
pub(crate) fn draw(
    layout: &ArenaLayout,
    tree: &Tree,
    slot: usize,
    race: impl Fn(&[u8]) -> Option<Race>,
    drawing: &mut Drawing,
    palette: &Palette,
) {
    // Many pairs of moves take one pod the same way, and their chances add up.
    let mut strokes: [BTreeMap<Stroke, f64>; 2] = Default::default();
    let whole = |place: Vector| [place.x as i32, place.y as i32];
    let mut open = Vec::from_iter(tree.state(slot).and_then(&race).map(|race| (slot, race, 1.0)));
    let mut next = 0;
    while let Some(&(node, here, chance)) = open.get(next).filter(|_| next < MAX_NODES) {
        let strategies: Vec<_> = tree.table(node).iter().flat_map(|table| &table.movers).map(Mover::strategy).collect();
        let likelihood = |child| {
            Some(strategies.iter().zip(tree.cell(child)?).map(|(shares, index)| shares[index]).product::<f64>())
        };
        let children: Vec<_> = tree
            .children(node)
            .filter_map(|child| Some((child, race(tree.state(child)?)?, chance * likelihood(child)?)))
            .collect();
        let unsearched = chance - children.iter().map(|child| child.2).sum::<f64>();
        for (pod, strokes) in strokes.iter_mut().enumerate() {
            let current = here.pods[pod];
            for (_, there, chance) in &children {
                *strokes.entry(([current.place(), there.pods[pod].place()].map(whole), false)).or_default() += chance;
            }
            let rest = current.place() + current.velocity() * (1.0 - GLIDE.powi(COASTING)) / (1.0 - GLIDE);
            *strokes.entry(([current.place(), rest].map(whole), true)).or_default() +=
                if node == slot { 0.0 } else { unsearched };
        }
        open.extend(children.into_iter().filter(|child| child.2 >= LEAST));
        next += 1;
    }
    for (pod, strokes) in strokes.into_iter().enumerate() {
        let mut strokes: Vec<_> = strokes.into_iter().filter(|stroke| stroke.1 >= LEAST).collect();
        strokes.sort_by(|a, b| b.0.1.cmp(&a.0.1).then(a.1.total_cmp(&b.1)));
        for ((ends, is_beyond), chance) in strokes {
            let strength = chance.min(1.0).powf(0.4);
            let ends = ends.map(|[x, y]| Vector::new(x.into(), y.into()));
            let colour = palette
                .canvas
                .mixed(player_colour(pod, palette), if is_beyond { 0.18 + strength } else { 0.45 + strength }.min(1.0));
            let pen = Pen::new(if is_beyond { 0.6 + 1.5 * strength } else { 0.8 + 4.0 * strength }, colour);
            layout.line(ends, pen, drawing);
        }
    }
}
