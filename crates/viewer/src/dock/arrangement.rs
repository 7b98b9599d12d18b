//! Between a stored [`Arrangement`] and the docking library's tree.

use egui_tiles::{Container, Linear, LinearDir, Tile, TileId, Tiles, Tree};
use plyscope_draw::view::{Arrangement, Pane};

/// From this many points across, Setup and the inspector each get a column.
pub(super) const WIDE: f32 = 1600.0;

/// Every arrangement has these.
const REQUIRED: [Pane; 5] = [Pane::Setup, Pane::Side(0), Pane::Side(1), Pane::Inspector, Pane::Plots];

/// The arrangement before the user has moved anything. Where a family's panel is in use, the last column is wider.
pub(super) fn standard(is_wide: bool, panels: &[Pane], uses_panel: bool) -> Arrangement {
    let tabs = |panes: &[Pane]| Arrangement::Tabs(panes.iter().cloned().map(Arrangement::Pane).collect());
    let sides = Arrangement::Row(vec![(1.0, tabs(&[Pane::Side(0)])), (1.0, tabs(&[Pane::Side(1)]))]);
    let middle =
        Arrangement::Column(vec![(if is_wide { 3.6 } else { 3.0 }, sides), (1.0, tabs(&[Pane::Plots, Pane::Curves]))]);
    let details = [&[Pane::Inspector][..], panels, &[Pane::Debug]].concat();
    let forms = vec![Pane::Setup, Pane::Train];
    let extra = if uses_panel { 0.6 } else { 0.0 };
    Arrangement::Row(if is_wide {
        vec![(1.14, tabs(&forms)), (4.46 - extra, middle), (1.1 + extra, tabs(&details))]
    } else {
        vec![(3.25 - extra / 2.0, middle), (1.0 + extra / 2.0, tabs(&[details, forms].concat()))]
    })
}

/// The docking tree, unless a required pane is missing or one is there twice. Other panes that are missing become tabs.
pub(super) fn to_tree(mut arrangement: Arrangement, panels: &[Pane]) -> Option<Tree<Pane>> {
    let companions = [(Pane::Debug, Pane::Inspector), (Pane::Train, Pane::Setup), (Pane::Curves, Pane::Plots)];
    for (pane, companion) in companions.into_iter().chain(panels.iter().map(|panel| (panel.clone(), Pane::Inspector))) {
        if !arrangement.panes().contains(&&pane) {
            add_tab(&mut arrangement, &pane, &companion);
        }
    }
    let panes = arrangement.panes();
    let is_there_once = |pane: &Pane| panes.iter().filter(|&&other| other == pane).count() == 1;
    let mut tiles = Tiles::default();
    let root = insert(&arrangement, &mut tiles);
    REQUIRED.iter().chain(panes.iter().copied()).all(is_there_once).then(|| Tree::new("panes", root, tiles))
}

fn add_tab(arrangement: &mut Arrangement, pane: &Pane, beside: &Pane) {
    let [new, neighbour] = [pane, beside].map(|pane| Arrangement::Pane(pane.clone()));
    match arrangement {
        Arrangement::Pane(alone) if alone == beside => *arrangement = Arrangement::Tabs(vec![neighbour, new]),
        Arrangement::Pane(_) => {}
        Arrangement::Tabs(tabs) if tabs.contains(&neighbour) => tabs.push(new),
        Arrangement::Tabs(tabs) => tabs.iter_mut().for_each(|tab| add_tab(tab, pane, beside)),
        Arrangement::Row(parts) | Arrangement::Column(parts) => {
            parts.iter_mut().for_each(|(_, part)| add_tab(part, pane, beside))
        }
    }
}

fn insert(arrangement: &Arrangement, tiles: &mut Tiles<Pane>) -> TileId {
    let (direction, parts) = match arrangement {
        Arrangement::Pane(pane) => return tiles.insert_pane(pane.clone()),
        Arrangement::Tabs(tabs) => {
            let tabs = tabs.iter().map(|tab| insert(tab, tiles)).collect();
            return tiles.insert_tab_tile(tabs);
        }
        Arrangement::Row(parts) => (LinearDir::Horizontal, parts),
        Arrangement::Column(parts) => (LinearDir::Vertical, parts),
    };
    let mut linear = Linear::new(direction, Vec::new());
    for (share, part) in parts {
        let child = insert(part, tiles);
        linear.add_child(child);
        linear.shares.set_share(child, if share.is_normal() { share.abs() } else { 1.0 });
    }
    tiles.insert_container(linear)
}

pub(super) fn from_tiles(tiles: &Tiles<Pane>, tile: TileId) -> Option<Arrangement> {
    Some(match tiles.get(tile)? {
        Tile::Pane(pane) => Arrangement::Pane(pane.clone()),
        Tile::Container(Container::Linear(linear)) => {
            let part = |&child: &TileId| Some((linear.shares[child], from_tiles(tiles, child)?));
            let parts = linear.children.iter().filter_map(part).collect();
            if linear.dir == LinearDir::Horizontal { Arrangement::Row(parts) } else { Arrangement::Column(parts) }
        }
        Tile::Container(other) => {
            Arrangement::Tabs(other.children().filter_map(|&child| from_tiles(tiles, child)).collect())
        }
    })
}

/// Hides the panes that the scene has no use for, and containers that are then empty. Says whether `tile` shows.
pub(super) fn hide_unused(tiles: &mut Tiles<Pane>, tile: TileId, sides: usize, used_panels: &[Pane]) -> bool {
    let is_visible = match tiles.get(tile) {
        Some(Tile::Pane(Pane::Side(side))) => *side < sides,
        Some(Tile::Pane(pane @ Pane::Panel(_))) => used_panels.contains(pane),
        Some(Tile::Container(container)) => {
            container.children_vec().into_iter().filter(|&child| hide_unused(tiles, child, sides, used_panels)).count()
                > 0
        }
        _ => true,
    };
    tiles.set_visible(tile, is_visible);
    is_visible
}
