//! Where the panes are. The stored form is our own, so that it outlives changes in the docking library.

use egui_tiles::{Container, Linear, LinearDir, Tile, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pane {
    Setup,
    Side(usize),
    Inspector,
    Plots,
    Train,
    Curves,
    Chance,
    Strategies,
    Scenario,
    Memory,
    Debug,
}

/// The panes that only some scenes have a use for.
pub const EXTRAS: [Pane; 4] = [Pane::Chance, Pane::Strategies, Pane::Scenario, Pane::Memory];

const PANES: [Pane; 12] = [
    Pane::Debug,
    Pane::Memory,
    Pane::Scenario,
    Pane::Chance,
    Pane::Strategies,
    Pane::Setup,
    Pane::Side(0),
    Pane::Side(1),
    Pane::Inspector,
    Pane::Plots,
    Pane::Train,
    Pane::Curves,
];
/// A stored arrangement may lack the first of each pair, which then becomes a tab beside the second.
const COMPANIONS: [(Pane, Pane); 7] = [
    (Pane::Debug, Pane::Inspector),
    (Pane::Chance, Pane::Inspector),
    (Pane::Strategies, Pane::Inspector),
    (Pane::Scenario, Pane::Inspector),
    (Pane::Memory, Pane::Inspector),
    (Pane::Train, Pane::Setup),
    (Pane::Curves, Pane::Plots),
];

/// Panes in nested rows, columns and tabs. The numbers are shares of the room.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Arrangement {
    Pane(Pane),
    Tabs(Vec<Arrangement>),
    Row(Vec<(f32, Arrangement)>),
    Column(Vec<(f32, Arrangement)>),
}

impl Arrangement {
    /// From this many points across, the set-up and the inspector each get a column.
    pub const WIDE: f32 = 1600.0;

    /// With one of the extra panes, the last column is wider.
    pub fn standard(is_wide: bool, has_extras: bool) -> Self {
        let tabs = |panes: &[Pane]| Self::Tabs(panes.iter().copied().map(Self::Pane).collect());
        let sides = Self::Row(vec![(1.0, tabs(&[Pane::Side(0)])), (1.0, tabs(&[Pane::Side(1)]))]);
        let middle =
            Self::Column(vec![(if is_wide { 3.6 } else { 3.0 }, sides), (1.0, tabs(&[Pane::Plots, Pane::Curves]))]);
        let extra = if has_extras { 0.6 } else { 0.0 };
        Self::Row(if is_wide {
            vec![
                (1.14, tabs(&[Pane::Setup, Pane::Train])),
                (4.46 - extra, middle),
                (1.1 + extra, tabs(&[&[Pane::Inspector][..], &EXTRAS, &[Pane::Debug]].concat())),
            ]
        } else {
            vec![
                (3.25 - extra / 2.0, middle),
                (
                    1.0 + extra / 2.0,
                    tabs(&[&[Pane::Inspector][..], &EXTRAS, &[Pane::Debug, Pane::Setup, Pane::Train]].concat()),
                ),
            ]
        })
    }

    /// The docking tree, unless a pane is missing or there twice.
    pub fn tree(&self) -> Option<Tree<Pane>> {
        let (mut tiles, mut whole) = (Tiles::default(), self.clone());
        for (pane, companion) in COMPANIONS.into_iter().filter(|(pane, _)| !self.panes().contains(pane)) {
            whole.add_tab(pane, companion);
        }
        let (root, panes) = (whole.add_to(&mut tiles), whole.panes());
        (panes.len() == PANES.len() && PANES.iter().all(|pane| panes.contains(pane)))
            .then(|| Tree::new("panes", root, tiles))
    }

    fn panes(&self) -> Vec<Pane> {
        match self {
            Self::Pane(pane) => vec![*pane],
            Self::Tabs(tabs) => tabs.iter().flat_map(Self::panes).collect(),
            Self::Row(parts) | Self::Column(parts) => parts.iter().flat_map(|(_, part)| part.panes()).collect(),
        }
    }

    fn add_tab(&mut self, pane: Pane, beside: Pane) {
        match self {
            Self::Pane(own) if *own == beside => *self = Self::Tabs(vec![Self::Pane(beside), Self::Pane(pane)]),
            Self::Pane(_) => {}
            Self::Tabs(tabs) if tabs.contains(&Self::Pane(beside)) => tabs.push(Self::Pane(pane)),
            Self::Tabs(tabs) => tabs.iter_mut().for_each(|tab| tab.add_tab(pane, beside)),
            Self::Row(parts) | Self::Column(parts) => parts.iter_mut().for_each(|(_, part)| part.add_tab(pane, beside)),
        }
    }

    fn add_to(&self, tiles: &mut Tiles<Pane>) -> TileId {
        let (direction, parts) = match self {
            Self::Pane(pane) => return tiles.insert_pane(*pane),
            Self::Tabs(tabs) => {
                let tabs = tabs.iter().map(|tab| tab.add_to(tiles)).collect();
                return tiles.insert_tab_tile(tabs);
            }
            Self::Row(parts) => (LinearDir::Horizontal, parts),
            Self::Column(parts) => (LinearDir::Vertical, parts),
        };
        let mut linear = Linear::new(direction, Vec::new());
        for (share, part) in parts {
            let child = part.add_to(tiles);
            linear.add_child(child);
            linear.shares.set_share(child, if share.is_normal() { share.abs() } else { 1.0 });
        }
        tiles.insert_container(linear)
    }

    pub fn of(tiles: &Tiles<Pane>, tile: TileId) -> Option<Self> {
        Some(match tiles.get(tile)? {
            Tile::Pane(pane) => Self::Pane(*pane),
            Tile::Container(Container::Linear(linear)) => {
                let part = |&child: &TileId| Some((linear.shares[child], Self::of(tiles, child)?));
                let parts = linear.children.iter().filter_map(part).collect();
                if linear.dir == LinearDir::Horizontal { Self::Row(parts) } else { Self::Column(parts) }
            }
            Tile::Container(other) => {
                Self::Tabs(other.children().filter_map(|&child| Self::of(tiles, child)).collect())
            }
        })
    }
}

/// Hides the panes that the scene has no use for, and containers that are then empty. Says whether `tile` shows.
pub fn hide_unused(tiles: &mut Tiles<Pane>, tile: TileId, sides: usize, extras: &[Pane]) -> bool {
    let is_visible = match tiles.get(tile) {
        Some(Tile::Pane(Pane::Side(side))) => *side < sides,
        Some(Tile::Pane(pane)) if EXTRAS.contains(pane) => extras.contains(pane),
        Some(Tile::Container(container)) => {
            container.children_vec().into_iter().filter(|&child| hide_unused(tiles, child, sides, extras)).count() > 0
        }
        _ => true,
    };
    tiles.set_visible(tile, is_visible);
    is_visible
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrangement_survives_docking_and_one_that_lacks_a_pane_is_refused() {
        for arrangement in [true, false].map(|is_wide| Arrangement::standard(is_wide, !is_wide)) {
            let tree = arrangement.tree().unwrap();
            assert_eq!(Arrangement::of(&tree.tiles, tree.root().unwrap()), Some(arrangement));
        }
        assert!(Arrangement::Pane(Pane::Plots).tree().is_none());
    }
}
