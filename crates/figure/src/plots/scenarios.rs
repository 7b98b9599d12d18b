//! The plot of a search with pessimistic scenarios.

use kurbo::Point;

use super::{Chart, Series, Subject};
use crate::{Palette, SIDE_NAMES, scenarios};

impl Chart {
    /// For each move of one side's root, the room on each board of the scenario that gave it its value.
    pub fn rooms(subject: &Subject<'_>, palette: &Palette) -> Self {
        let (tree, game) = (subject.scenery.tree(), &subject.side.game);
        let (root, whose) = (tree.state(0).unwrap_or_default(), game.players().get(usize::from(tree.agent)));
        let actions = game.actions(root, tree.agent);
        let series = |child: usize| {
            let (action, room) = (tree.nodes()[child].action, tree.tail(scenarios::focus(tree, child)?)?);
            let order = actions.iter().position(|&other| other == action).unwrap_or(0);
            Some(Series {
                side: subject.index,
                name: game.action_name(root, action),
                colour: if order < palette.actions.len() { palette.action(order) } else { palette.pointed },
                points: (1..).zip(room).map(|(board, &room)| Point::new(f64::from(board), room.into())).collect(),
                weight: 1,
            })
        };
        Self {
            title: format!("{}: {}'s room by board", SIDE_NAMES[subject.index], whose.copied().unwrap_or_default()),
            help: "For each move, how many places the agent can be in on each board of its scenario and still come \
                   through. Of several leaves it is the one that gave the move its value.",
            x: "board",
            y: "places",
            is_histogram: false,
            is_whole: true,
            series: tree.children(0).filter_map(series).collect(),
            reach: tree.scenarios.map_or(0.0, |rule| rule.length.into()),
        }
    }
}
