//! The plots of searches under chance.

use kurbo::Point;
use plyscope_lab::PassSummary;
use plyscope_search::{Method, Schedule, Verdict};

use super::{Chart, Series, Subject, by_side};
use crate::{Palette, SIDE_NAMES, chance, words};

impl Chart {
    /// How far each side's best root value is from the true one, where that is known.
    pub fn errors(subjects: &[Subject<'_>], palette: &Palette) -> Self {
        let errors = |subject: &Subject<'_>| {
            let point = |(number, pass): (u32, &PassSummary)| {
                let best = pass.root_values.iter().copied().reduce(f32::max)?;
                Some(Point::new(number.into(), (f64::from(best) - subject.scenery.truth?).abs()))
            };
            subject.numbered_passes().filter_map(point).filter(|point| point.y.is_finite()).collect()
        };
        Self {
            title: "Error by pass".into(),
            help: "How far the highest value among the root's moves is from the root's true value, after each pass. \
                   This is the error of an estimate, and says nothing of whether the move is the right one.",
            x: "pass",
            y: "error",
            is_histogram: false,
            is_whole: false,
            series: by_side(subjects, palette, errors),
            reach: subjects.iter().map(|subject| subject.passes().1.len()).max().unwrap_or(0) as f64,
        }
    }

    /// The children of one side's chance node by its visits, with those of the same node on the other side, and the
    /// limit of widening. That is the limit of a side that widens, or else `schedule`.
    pub fn growth(
        subjects: &[Subject<'_>],
        (side, slot): (usize, usize),
        schedule: Schedule,
        palette: &Palette,
    ) -> Self {
        let own = subjects.iter().find(|subject| subject.index == side).map(|subject| subject.scenery.tree());
        let children = |subject: &Subject<'_>| {
            let tree = subject.scenery.tree();
            let slot = if subject.index == side {
                Some(slot)
            } else {
                own.and_then(|own| chance::counterpart(own, slot, tree))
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
        let mut series = by_side(subjects, palette, children);
        for (series, subject) in series.iter_mut().zip(subjects) {
            let method = match subject.scenery.tree().chance.as_ref().map(|rule| rule.method) {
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
        series.push(Series {
            side,
            name: format!("{}·N^{}", words::short_number(schedule.k), words::short_number(schedule.alpha)),
            colour: palette.muted,
            weight: 0,
            points: (0..visits).map(|visits| Point::new(visits.into(), schedule.allowance(visits))).collect(),
        });
        Self {
            title: "Children by visits".into(),
            help: "The children of this chance node after each of its N visits, against the limit k·N^α of progressive widening. \
                   The other side's line is of the node that the same moves lead to.",
            x: "visits",
            y: "children",
            is_histogram: false,
            is_whole: true,
            series,
            reach: 0.0,
        }
    }
}

/// The schedule of the first side that widens.
pub fn widening(subjects: &[Subject<'_>]) -> Option<Schedule> {
    subjects.iter().find_map(|subject| match subject.scenery.tree().chance.as_ref()?.method {
        Method::Widening(schedule) => Some(schedule),
        _ => None,
    })
}
