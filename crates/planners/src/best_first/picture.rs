//! The open list in the tree, and g, h and f in the inspector.

use plyscope_core::{Tree, format};
use plyscope_draw::{
    Colour, Depict, Fact, Palette, Pen, Subject,
    table::{Column, Emphasis, Row, Table},
    tree::LegendEntry,
};
use plyscope_store::Side;

use super::{
    BestFirst, BestFirstData, Cost, FAMILY,
    explain::{formula, list_of},
};

/// More rings than this would hide the tree.
const MAX_RINGS: usize = 500;
const OPEN_ROWS: usize = 8;
const MAX_ROWS: usize = 200;

const G_HELP: &str = "The cost of the path so far: its net reward if that is negative, and what discounting has taken.";
const H_HELP: &str = "The cost to go: how far the estimate and the path's gains fall short of the highest return.";
const F_HELP: &str = "What the open list is sorted by. The lowest is expanded next.";
const LIST_HELP: &str = "An open node waits to be expanded, and a closed one has been. A duplicate has a state that is \
    closed, or open at no higher f. A replaced node's state was reached again at a lower f.";
const COLUMNS: [Column; 3] =
    [Column::new("g", 50.0, G_HELP), Column::new("h", 50.0, H_HELP), Column::new("f", 54.0, F_HELP)];

const LEGEND: &[LegendEntry] = &[LegendEntry {
    name: "open list",
    help: "A node that waits to be expanded. Of a long list, the 500 of lowest f have a ring.",
    draw: |drawing, rect, palette| {
        drawing.circle(rect.center(), 2.5, palette.ramp(0.55), Pen::NONE);
        drawing.circle(rect.center(), 5.0, Colour::NONE, Pen::new(1.2, ring(palette)));
    },
}];

fn ring(palette: &Palette) -> Colour {
    palette.actions[4]
}

fn cells(cost: Cost) -> [String; 3] {
    [cost.g.into(), cost.h.into(), cost.f].map(format::number)
}

impl Depict for BestFirst {
    fn legend(&self, side: &Side) -> &'static [LegendEntry] {
        let is_exported = side.planner.as_ref().is_some_and(|planner| planner.name == FAMILY.name);
        if side.uses(&FAMILY) || is_exported { LEGEND } else { &[] }
    }

    fn rings(&self, tree: &Tree, palette: &Palette) -> Vec<(usize, Colour)> {
        let Some(data) = tree.data::<BestFirstData>() else { return Vec::new() };
        let waiting = data.first_open(tree, MAX_RINGS).into_iter().filter(|cost| Some(cost.node) != data.goal);
        waiting.filter_map(|cost| Some((tree.slot(cost.node)?, ring(palette)))).collect()
    }

    fn facts(&self, subject: &Subject<'_>, slot: usize) -> Option<Vec<Fact>> {
        let tree = subject.tree();
        let data = tree.data::<BestFirstData>()?;
        let mut facts = vec![Fact::new("List", list_of(data, tree, slot), LIST_HELP)];
        if let Some([g, h, f]) = data.cost(tree.nodes()[slot].id).map(cells) {
            facts.extend([
                Fact::new("g, so far", g, G_HELP),
                Fact::new("h, to go", h, H_HELP),
                Fact::new("f", f, F_HELP),
            ]);
        }
        let estimate = format::number(tree.stat(slot).mean().unwrap_or(f64::NAN));
        facts.push(Fact::new("Estimate", estimate, "The estimated discounted return from this node's state on."));
        Some(facts)
    }

    fn tables(&self, subject: &Subject<'_>, slot: usize, _palette: &Palette) -> Option<Vec<Table>> {
        let tree = Some(subject.tree()).filter(|tree| !tree.is_summary)?;
        let data = tree.data::<BestFirstData>()?;
        let narrator = subject.narrator();
        let best = tree.best_child(slot);
        let child_row = |child: usize| {
            let node = tree.nodes()[child].id;
            let name = format!("{}: {}", narrator.action_to(child), list_of(data, tree, child));
            let emphasis = if Some(child) == best { Emphasis::Best } else { Emphasis::None };
            match data.cost(node) {
                Some(cost) => Row { emphasis, ..Row::new(Some(node), name, cells(cost)) },
                None => Row { emphasis: Emphasis::RuledOut, ..Row::new(Some(node), name, []) },
            }
        };
        let moves = Table {
            title: "Its moves".into(),
            note: if tree.nodes()[slot].expanded { formula(data.weights) } else { "It has not been expanded.".into() },
            columns: COLUMNS.into(),
            rows: tree.children(slot).take(MAX_ROWS).map(child_row).collect(),
            omitted: tree.children(slot).count().saturating_sub(MAX_ROWS),
            ..Table::default()
        };
        let open_row = |cost: Cost| {
            let slot = tree.slot(cost.node)?;
            let name = format!("node {}, depth {}", cost.node.0, tree.nodes()[slot].depth);
            Some(Row { help: narrator.way_to(slot), ..Row::new(Some(cost.node), name, cells(cost)) })
        };
        let open = Table {
            title: format!("The open list: {}", format::counted(data.open_count(), "node")),
            columns: COLUMNS.into(),
            rows: data.first_open(tree, OPEN_ROWS).into_iter().filter_map(open_row).collect(),
            omitted: data.open_count().saturating_sub(OPEN_ROWS),
            ..Table::default()
        };
        Some(vec![moves, open])
    }
}
