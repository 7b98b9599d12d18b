//! The charts of a search at the cursor.

use kurbo::Point;
use plyscope_analysis::narration;
use plyscope_core::Tree;
use plyscope_store::{PassSummary, SIDE_NAMES};

use crate::{
    Palette, Subject,
    chart::{Chart, ChartKind, MAX_ACTIONS, MAX_POINTS, Series, YAxis},
    depict::depicters,
};

impl Chart {
    /// The usual charts, in order. The last ones are by pass, one for each side.
    pub fn all(subjects: &[Subject<'_>], palette: &Palette) -> Vec<Self> {
        let families = || subjects.iter().take(1).flat_map(|subject| depicters(subject.side.trace.families()));
        let mut charts = Vec::new();
        // A minimax tree is as deep as its settings say, and its passes have no order.
        if !subjects.iter().any(|subject| subject.side.is_minimax()) {
            if subjects.iter().any(|subject| subject.side.game.payoffs().is_none()) {
                charts.push(Self::depths(subjects, palette));
            }
            charts.push(match families().find_map(|family| family.comparison_chart(subjects, palette)) {
                Some(chart) => chart,
                None if subjects.iter().any(|subject| subject.model.truth.is_some()) => Self::errors(subjects, palette),
                None => Self::pass_depths(subjects, palette),
            });
        }
        for subject in subjects {
            let of_family = families().find_map(|family| family.side_chart(subject, palette));
            charts.push(of_family.unwrap_or_else(|| Self::root_values(subject, palette)));
        }
        charts
    }

    /// The expanded nodes at each depth, as in Figure 8 of the Shoot Tree Search paper.
    pub fn depths(subjects: &[Subject<'_>], palette: &Palette) -> Self {
        let point = |(depth, &count): (usize, &u32)| Point::new(depth as f64, count.into());
        let (title, help) = if subjects.iter().any(|subject| subject.side.game.may_have_chance()) {
            ("Children by depth", "How many children the chance nodes of each side's tree have at each depth.")
        } else {
            ("Nodes by depth", "How many expanded nodes each side's tree has at each depth.")
        };
        let series =
            Series::by_side(subjects, palette, |subject| subject.model.depths.iter().enumerate().map(point).collect());
        // Bars narrower than a point would only cost time.
        let has_bars = series.iter().all(|series| series.points.len() <= MAX_POINTS);
        let kind = if has_bars { ChartKind::Histogram } else { ChartKind::Lines };
        Self { kind, y_axis: YAxis::Counts, reach: 4.0, ..Self::new(title, help, ["depth", "nodes"], series) }
    }

    /// The depth that each pass reached, by the work done at its end.
    pub fn pass_depths(subjects: &[Subject<'_>], palette: &Palette) -> Self {
        const HELP: &str = "How deep each pass of this search went, a rollout included. \
                            A pass is placed at the work done by its end, so that the sides line up.";
        let x = narration::work_unit(subjects.first().map(|subject| subject.tree().pace).unwrap_or_default());
        let point = |(_, pass): (u32, &PassSummary)| Point::new(pass.work.into(), pass.depth.into());
        let series = Series::by_side(subjects, palette, |subject| subject.numbered_passes().map(point).collect());
        let planned = subjects.iter().filter_map(|subject| subject.passes().1.last()).map(|pass| pass.work);
        let reach = planned.max().unwrap_or(0).into();
        Self { y_axis: YAxis::Counts, reach, ..Self::new(format!("Pass depth by {x}"), HELP, [x, "depth"], series) }
    }

    /// How far each side's best root value is from the true one, where that is known.
    pub fn errors(subjects: &[Subject<'_>], palette: &Palette) -> Self {
        const HELP: &str = "How far the highest value among the root's moves is from the root's true value, after each pass. \
                            This is the error of an estimate, and says nothing of whether the move is the right one.";
        let series = Series::by_side(subjects, palette, |subject| {
            let point = |(number, pass): (u32, &PassSummary)| {
                let best = pass.root_values.iter().copied().reduce(f32::max)?;
                Some(Point::new(number.into(), (f64::from(best) - subject.model.truth?).abs()))
            };
            subject.numbered_passes().filter_map(point).filter(|point| point.y.is_finite()).collect()
        });
        let reach = subjects.iter().map(|subject| subject.passes().1.len()).max().unwrap_or(0) as f64;
        Self { reach, ..Self::new("Error by pass", HELP, ["pass", "error"], series) }
    }

    /// The value of each allowed move of one side's root after each pass.
    pub fn root_values(subject: &Subject<'_>, palette: &Palette) -> Self {
        const HELP: &str =
            "The value of each allowed move at the root, or a learned search's probability for it, after each pass.";
        let tree = subject.tree();
        let is_learned = subject.side.is_learned();
        // Each move's action and visits, or nothing if it is ruled out.
        let moves: Vec<_> = match tree.joint_strategy() {
            Some(strategy) => strategy.iter().map(|entry| Some((entry.action, entry.visits))).collect(),
            None => tree
                .children(0)
                .map(|child| (!tree.is_avoided(child)).then(|| (tree.nodes()[child].action, tree.stat(child).visits)))
                .collect(),
        };
        let mut series = Vec::new();
        for (index, allowed) in moves.iter().enumerate().filter(|_| is_learned || !tree.is_summary) {
            let Some((action, visits)) = *allowed else { continue };
            let point = |number: u32, values: &[f32]| Some(Point::new(number.into(), (*values.get(index)?).into()));
            let points = if is_learned {
                (0..).zip(tree.root_shares()).filter_map(|(number, shares)| point(number, shares)).collect()
            } else {
                let points = subject.numbered_passes().filter_map(|(number, pass)| point(number, &pass.root_values));
                points.filter(|point| point.y.is_finite()).collect()
            };
            let is_seventh = moves.len() == MAX_ACTIONS + 1 && index == MAX_ACTIONS;
            let colour = if is_seventh { palette.pointed } else { palette.action(index) };
            let name = subject.side.game.action_name(tree.state(0).unwrap_or_default(), action);
            series.push(Series { side: subject.index, weight: visits, ..Series::new(name, colour, points) });
        }
        let side = SIDE_NAMES[subject.index];
        let title = match subject.side.game.players().get(usize::from(tree.agent)) {
            _ if is_learned => format!("{side}: readout by pass"),
            _ if tree.is_summary => format!("{side}: passes not recorded"),
            Some(player) => format!("{side}: {player}'s value by pass"),
            None => format!("{side}: value by pass"),
        };
        let (y, y_axis) = if is_learned { ("probability", YAxis::Probability) } else { ("value", YAxis::Linear) };
        Self { y_axis, reach: subject.passes().1.len() as f64, ..Self::new(title, HELP, ["pass", y], series) }
    }
}

pub(crate) fn depth_histogram(tree: &Tree) -> Vec<u32> {
    let mut counts = Vec::new();
    let counts_here =
        |&slot: &usize| if tree.has_chance_nodes() { tree.is_outcome(slot) } else { tree.nodes()[slot].expanded };
    for depth in (0..tree.nodes().len()).filter(counts_here).map(|slot| tree.nodes()[slot].depth as usize) {
        counts.resize(counts.len().max(depth + 1), 0);
        counts[depth] += 1;
    }
    counts
}
