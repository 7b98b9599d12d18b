//! The plots of searches under chance.

use kurbo::Point;
use plyscope_core::format;
use plyscope_draw::{
    Palette, Subject,
    chart::{Chart, Series, YAxis},
};
use plyscope_store::SIDE_NAMES;

use crate::chance::{ChanceTree, Method, Schedule, Verdict};

/// The schedule of the first side that widens.
pub(super) fn widening(subjects: &[Subject<'_>]) -> Option<Schedule> {
    subjects.iter().find_map(|subject| match subject.model.tree().chance_rule()?.method {
        Method::Widening(schedule) => Some(schedule),
        _ => None,
    })
}

/// The children of one side's chance node by its visits, with those of the same node on the other side, and the
/// limit of widening. That is the limit of a side that widens, or else `schedule`.
pub fn growth_chart(
    subjects: &[Subject<'_>],
    (side, slot): (usize, usize),
    schedule: Schedule,
    palette: &Palette,
) -> Chart {
    let own = subjects.iter().find(|subject| subject.index == side).map(|subject| subject.model.tree());
    let children = |subject: &Subject<'_>| {
        let tree = subject.model.tree();
        let slot = if subject.index == side {
            Some(slot)
        } else {
            own.and_then(|own| super::diagram::counterpart(own, slot, tree))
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
    let (schedule, visits) = (
        widening(subjects).unwrap_or(schedule),
        series.iter().map(|series| series.points.len()).max().unwrap_or(0).max(5) as u32,
    );
    let name = format!("{}·N^{}", format::short_number(schedule.k), format::short_number(schedule.alpha));
    let limit = (0..visits).map(|visits| Point::new(visits.into(), schedule.allowance(visits))).collect();
    series.push(Series { side, ..Series::new(name, palette.muted, limit) });
    let help = "The children of this chance node after each of its N visits, against the limit k·N^α of progressive widening. \
                The other side's line is of the node that the same moves lead to.";
    Chart { y_axis: YAxis::Counts, ..Chart::new("Children by visits", help, ["visits", "children"], series) }
}
