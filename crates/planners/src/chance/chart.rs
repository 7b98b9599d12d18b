//! The plots of searches under chance.

use kurbo::Point;
use plyscope_core::format;
use plyscope_draw::{
    Palette, Subject,
    chart::{Chart, Series, YAxis},
};
use plyscope_store::SIDE_NAMES;

use crate::chance::{ChanceTree, Method, Schedule, Verdict};

/// The widening schedule of the first compared planner that uses progressive widening.
pub(super) fn widening(subjects: &[Subject<'_>]) -> Option<Schedule> {
    subjects.iter().find_map(|subject| match subject.model.tree().chance_rule()?.method {
        Method::Widening(schedule) => Some(schedule),
        _ => None,
    })
}

/// Plots a chance node's child count against its visits, for each compared planner, together with the widening limit
/// k·N^α. If no planner widens, the limit comes from `schedule`.
pub fn growth_chart(
    subjects: &[Subject<'_>],
    (side, slot): (usize, usize),
    schedule: Schedule,
    palette: &Palette,
) -> Chart {
    let home_tree = subjects.iter().find(|subject| subject.index == side).map(|subject| subject.model.tree());
    let children = |subject: &Subject<'_>| {
        let tree = subject.model.tree();
        let slot = if subject.index == side {
            Some(slot)
        } else {
            home_tree.and_then(|home_tree| super::diagram::counterpart(home_tree, slot, tree))
        };
        let added = slot.into_iter().flat_map(|slot| tree.draws(slot)).scan(0.0, |count, draw| {
            *count += f64::from(draw.verdict == Verdict::Added);
            Some(*count)
        });
        (0..)
            .zip([0.0].into_iter().chain(added))
            .map(|(visits, count): (u32, _)| Point::new(visits.into(), count))
            .collect()
    };
    let mut series = Series::by_side(subjects, palette, children);
    for (series, subject) in series.iter_mut().zip(subjects) {
        let method = match subject.model.tree().chance_rule().map(|rule| rule.method) {
            Some(Method::Widening(_)) => "widening",
            Some(Method::Refining(_)) => "refining",
            _ => "sampling",
        };
        series.name = format!("{} {method}", SIDE_NAMES[subject.index]);
    }
    let schedule = widening(subjects).unwrap_or(schedule);
    let visits = series.iter().map(|series| series.points.len()).max().unwrap_or(0).max(5) as u32;
    let name = format!("{}·N^{}", format::short_number(schedule.k), format::short_number(schedule.alpha));
    let limit = (0..visits).map(|visits| Point::new(visits.into(), schedule.allowance(visits))).collect();
    series.push(Series { side, ..Series::new(name, palette.muted, limit) });
    let help = "The children of this chance node after each of its N visits, against the limit k·N^α of progressive widening. \
                The other side's line is of the node that the same moves lead to.";
    Chart { y_axis: YAxis::Counts, ..Chart::new("Children by visits", help, ["visits", "children"], series) }
}
