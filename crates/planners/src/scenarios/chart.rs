//! The plot of a search with pessimistic scenarios.

use kurbo::Point;
use plyscope_draw::{
    Palette, Subject,
    chart::{Chart, Series, YAxis},
};
use plyscope_store::SIDE_NAMES;

use crate::scenarios::ScenarioTree;

/// For each move of one side's root, the room on each board of the scenario that gave it its value.
pub fn room_chart(subject: &Subject<'_>, palette: &Palette) -> Chart {
    let tree = subject.model.tree();
    let game = &subject.side.game;
    let root = tree.state(0).unwrap_or_default();
    let whose = game.players().get(usize::from(tree.agent));
    let actions = game.actions(root, tree.agent);
    let series = |child: usize| {
        let action = tree.nodes()[child].action;
        let room = tree.tail(super::focus(tree, child)?)?;
        let order = actions.iter().position(|&other| other == action).unwrap_or(0);
        let colour = if order < palette.actions.len() { palette.action(order) } else { palette.pointed };
        let points = (1..).zip(room).map(|(board, &room)| Point::new(f64::from(board), room.into())).collect();
        Some(Series { side: subject.index, ..Series::new(game.action_name(root, action), colour, points) })
    };
    let title = format!("{}: {}'s room by board", SIDE_NAMES[subject.index], whose.copied().unwrap_or_default());
    let help = "For each move, how many places the agent can be in on each board of its scenario and still come \
                through. Of several leaves it is the one that gave the move its value.";
    let series = tree.children(0).filter_map(series).collect();
    let reach = tree.scenario_rule().map_or(0.0, |rule| rule.length.into());
    Chart { y_axis: YAxis::Counts, reach, ..Chart::new(title, help, ["board", "places"], series) }
}
