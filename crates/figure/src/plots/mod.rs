//! The plots as data. The window, pictures and CSV all draw from a [`Chart`].

mod chance;
mod draw;
mod scenarios;
mod strategies;

use std::ops::RangeInclusive;

pub use chance::widening;
use kurbo::{Point, Rect};
use plyscope_lab::{PassSummary, Side};
use plyscope_search::Tree;

use crate::{Colour, Palette, SIDE_NAMES, Scenery, colour::round_step, words};

/// A line that is drawn has at most about this many points.
const MOST_POINTS: usize = 400;
/// Up to seven lines are all drawn, and of more only this many.
const MOST_ACTIONS: usize = 6;

/// A side as the plots need it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Which side it is.
    pub index: usize,
    /// Its trace.
    pub side: &'a Side,
    /// Its tree at the cursor.
    pub scenery: &'a Scenery,
}

impl<'a> Subject<'a> {
    /// The passes of the search at the cursor that have ended, and all that the search is known to have.
    pub fn passes(&self) -> (&'a [PassSummary], &'a [PassSummary]) {
        let (trace, position) = (&self.side.trace, self.scenery.replay.position());
        let (all, tree) = (trace.passes(trace.span(trace.ply_at(position))), self.scenery.tree());
        // One move may have a search by each player.
        let ended = all.partition_point(|pass| pass.end <= position);
        let first = ended.saturating_sub((tree.passes as usize).saturating_sub((!tree.pass.is_over).into()));
        let own = |all: &'a [PassSummary]| all.chunk_by(|a, b| a.work <= b.work).next().unwrap_or_default();
        (&all[first..ended], if self.side.game.traits().simultaneous { own(&all[first..]) } else { &all[first..] })
    }

    /// Those that have ended, each with its number. A window gets an even sample of many, which ends with the latest.
    fn numbered_passes(&self) -> impl Iterator<Item = (u32, &'a PassSummary)> + Clone + use<'a> {
        let done = self.passes().0;
        let stride =
            if self.scenery.is_in_window() { done.len().div_ceil(2 * MOST_POINTS).next_power_of_two() } else { 1 };
        let earlier = (0..done.len().saturating_sub(1)).step_by(stride);
        earlier.chain(done.len().checked_sub(1)).map(move |index| (index as u32 + 1, &done[index]))
    }
}

/// One line or histogram.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The side that it is of.
    pub side: usize,
    /// Its name in the key.
    pub name: String,
    /// Its colour.
    pub colour: Colour,
    /// Every point, from left to right.
    pub points: Vec<Point>,
    /// Of more series than can be told apart, the weightiest are drawn.
    weight: u64,
}

const PROBABILITY: &str = "probability";

/// A plot of the search at the cursor.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chart {
    /// Its heading.
    pub title: String,
    /// What it shows, in full.
    pub help: &'static str,
    /// What is counted along its x axis.
    pub x: &'static str,
    /// What is measured along its y axis.
    pub y: &'static str,
    /// Whether its points are the tops of bars.
    pub is_histogram: bool,
    /// Whether its y axis counts whole things.
    pub is_whole: bool,
    /// Its data.
    pub series: Vec<Series>,
    /// The x axis reaches at least this far, so that it holds still while a search grows.
    reach: f64,
}

impl Chart {
    /// The expanded nodes at each depth, as in Figure 8 of the Shoot Tree Search paper.
    pub fn depths(subjects: &[Subject<'_>], palette: &Palette) -> Self {
        let point = |(depth, &count): (usize, &u32)| Point::new(depth as f64, count.into());
        let (title, help) = match subjects.iter().any(|subject| subject.side.game.may_have_chance()) {
            true => ("Children by depth", "How many children the chance nodes of each side's tree have at each depth."),
            false => ("Nodes by depth", "How many expanded nodes each side's tree has at each depth."),
        };
        Self {
            title: title.into(),
            help,
            x: "depth",
            y: "nodes",
            // Bars narrower than a point would only cost time.
            is_histogram: subjects.iter().all(|subject| subject.scenery.depths.len() <= MOST_POINTS),
            is_whole: true,
            series: by_side(subjects, palette, |subject| {
                subject.scenery.depths.iter().enumerate().map(point).collect()
            }),
            reach: 4.0,
        }
    }

    /// The depth that each pass reached, by the work done at its end.
    pub fn pass_depths(subjects: &[Subject<'_>], palette: &Palette) -> Self {
        let x = words::work_unit(subjects.first().map(|subject| subject.scenery.tree().pace).unwrap_or_default());
        let point = |(_, pass): (u32, &PassSummary)| Point::new(pass.work.into(), pass.depth.into());
        let planned = subjects.iter().filter_map(|subject| subject.passes().1.last()).map(|pass| pass.work);
        Self {
            title: format!("Pass depth by {x}"),
            help: "How deep each pass of this search went, a rollout included. \
                   A pass is placed at the work done by its end, so that the sides line up.",
            x,
            y: "depth",
            is_histogram: false,
            is_whole: true,
            series: by_side(subjects, palette, |subject| subject.numbered_passes().map(point).collect()),
            reach: planned.max().unwrap_or(0).into(),
        }
    }

    /// The value of each allowed move of one side's root after each pass.
    pub fn root_values(subject: &Subject<'_>, palette: &Palette) -> Self {
        let (tree, done, planned) = (subject.scenery.tree(), subject.numbered_passes(), subject.passes().1);
        let name = |action| subject.side.game.action_name(tree.state(0).unwrap_or_default(), action);
        let moves: Vec<_> = match tree.table(0).filter(|table| table.movers.len() > 1) {
            Some(_) => crate::strategies::arms(tree, 0, tree.agent.into())
                .iter()
                .map(|arm| Some((arm.action, arm.visits)))
                .collect(),
            None => tree
                .children(0)
                .map(|child| (!tree.is_avoided(child)).then(|| (tree.nodes()[child].action, tree.stat(child).visits)))
                .collect(),
        };
        let (count, whose) = (moves.len(), subject.side.game.players().get(usize::from(tree.agent)));
        let is_learned = crate::memory::is_kept(subject.side);
        let series = |(index, (action, visits)): (usize, _)| {
            let readout =
                |(number, shares): (u32, &Vec<f32>)| Some(Point::new(number.into(), (*shares.get(index)?).into()));
            let point = |(number, pass): (u32, &PassSummary)| {
                Some(Point::new(number.into(), (*pass.root_values.get(index)?).into()))
            };
            Series {
                side: subject.index,
                name: name(action),
                colour: if (count, index) == (MOST_ACTIONS + 1, MOST_ACTIONS) {
                    palette.pointed
                } else {
                    palette.action(index)
                },
                weight: visits,
                points: match is_learned {
                    true => (0..).zip(tree.readouts()).filter_map(readout).collect(),
                    false => done.clone().filter_map(point).filter(|point| point.y.is_finite()).collect(),
                },
            }
        };
        Self {
            title: match (SIDE_NAMES[subject.index], whose) {
                (side, _) if is_learned => format!("{side}: readout by pass"),
                (side, _) if tree.is_summary => format!("{side}: passes not recorded"),
                (side, Some(player)) => format!("{side}: {player}'s value by pass"),
                (side, None) => format!("{side}: value by pass"),
            },
            help: "The value of each allowed move at the root, or a learned search's probability for it, after each pass.",
            x: "pass",
            y: if is_learned { PROBABILITY } else { "value" },
            is_histogram: false,
            is_whole: false,
            series: (0..)
                .zip(moves)
                .filter_map(|(index, allowed)| Some((index, allowed.filter(|_| is_learned || !tree.is_summary)?)))
                .map(series)
                .collect(),
            reach: planned.len() as f64,
        }
    }

    /// One line for each of `sides`, with the names of the axes.
    pub fn of_lines(
        title: String,
        help: &'static str,
        [x, y]: [&'static str; 2],
        sides: impl IntoIterator<Item = (usize, Vec<Point>)>,
        palette: &Palette,
    ) -> Self {
        let line = |(side, points): (usize, _)| Series {
            side,
            name: SIDE_NAMES[side].into(),
            colour: palette.sides[side],
            points,
            weight: 0,
        };
        Self {
            title,
            help,
            x,
            y,
            is_histogram: false,
            is_whole: y == "visits",
            series: sides.into_iter().map(line).collect(),
            reach: 0.0,
        }
    }

    /// The usual plots, in order.
    pub fn all(subjects: &[Subject<'_>], palette: &Palette) -> Vec<Self> {
        let fears =
            |subject: &Subject<'_>| crate::scenarios::are_used(subject.side) && subject.side.game.players().len() > 2;
        let values = subjects.iter().map(|subject| {
            if fears(subject) { Self::rooms(subject, palette) } else { Self::root_values(subject, palette) }
        });
        if subjects.iter().any(|subject| crate::scenarios::are_used(subject.side)) {
            return values.collect();
        }
        let has_truth = subjects.iter().any(|subject| subject.scenery.truth.is_some());
        let second = match subjects
            .iter()
            .any(|subject| subject.side.game.traits().simultaneous && subject.side.game.players().len() == 2)
        {
            true => Self::exploitability(subjects, palette),
            false if has_truth => Self::errors(subjects, palette),
            false => Self::pass_depths(subjects, palette),
        };
        let has_depth = subjects.iter().any(|subject| subject.side.game.payoffs().is_none());
        has_depth.then(|| Self::depths(subjects, palette)).into_iter().chain([second]).chain(values).collect()
    }

    /// The series as they are drawn. Of many, the most visited are kept, each in a colour of its own. Of many points,
    /// each few become their mean.
    pub fn drawn(&self) -> Vec<Series> {
        let mut kept: Vec<_> = self.series.iter().enumerate().collect();
        if kept.len() > MOST_ACTIONS + 1 {
            kept.retain(|(_, series)| !series.points.is_empty());
            kept.sort_by_key(|(_, series)| std::cmp::Reverse(series.weight));
            kept.truncate(MOST_ACTIONS);
            kept.sort_by_key(|(index, _)| *index);
        }
        let mut spare = self
            .series
            .iter()
            .map(|series| series.colour)
            .filter(|colour| kept.iter().all(|(_, series)| series.colour != *colour));
        let thinned = |series: &Series| {
            let mean = |points: &[Point]| {
                (points.iter().map(|point| point.to_vec2()).sum::<kurbo::Vec2>() / points.len() as f64).to_point()
            };
            let size = if self.is_histogram { 1 } else { series.points.len().div_ceil(MOST_POINTS).max(1) };
            Series { points: series.points.chunks(size).map(mean).collect(), name: series.name.clone(), ..*series }
        };
        let mut drawn: Vec<Series> = Vec::new();
        for mut series in kept.iter().map(|(_, series)| thinned(series)) {
            let is_free = |colour: &Colour| drawn.iter().all(|earlier| earlier.colour != *colour);
            if !is_free(&series.colour) {
                series.colour = spare.find(is_free).unwrap_or(series.colour);
            }
            drawn.push(series);
        }
        drawn
    }

    /// The ranges of the axes for `drawn`, with a margin. They are never empty.
    pub fn bounds(&self, drawn: &[Series]) -> Rect {
        let points = || drawn.iter().flat_map(|series| &series.points);
        let right = points().map(|point| point.x).fold(self.reach.max(1.0), f64::max);
        let (low, high) =
            points().fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point.y), high.max(point.y)));
        let (low, high) = match high - low {
            _ if self.is_whole => (0.0, high.max(4.0)),
            _ if self.y == strategies::EXPLOITABILITY => (0.0, high.max(0.01)),
            _ if self.y == PROBABILITY => (0.0, 1.0),
            span if span < 0.0 => (0.0, 1.0),
            span if span < 0.01 => (low - 0.5, high + 0.5),
            _ => (low, high),
        };
        Rect::new(0.0, low, right, high)
            .inflate((right * 0.04).max(if self.is_histogram { 0.7 } else { 0.0 }), (high - low) * 0.08)
    }
}

impl Series {
    /// The outline of a histogram's bars.
    pub fn outline(&self) -> Vec<Point> {
        let tops = self.points.iter().flat_map(|top| [-0.5, 0.5].map(|edge| Point::new(top.x + edge, top.y)));
        [Point::new(-0.5, 0.0)]
            .into_iter()
            .chain(tops)
            .chain([Point::new(self.points.len() as f64 - 0.5, 0.0)])
            .collect()
    }
}

fn by_side(subjects: &[Subject<'_>], palette: &Palette, points: impl Fn(&Subject<'_>) -> Vec<Point>) -> Vec<Series> {
    let series = |subject: &Subject<'_>| {
        let side = subject.index;
        Series { side, name: SIDE_NAMES[side].into(), colour: palette.sides[side], points: points(subject), weight: 0 }
    };
    subjects.iter().map(series).collect()
}

/// At most about `count` round values within `range`, and the step between them. None is at the very end, where its
/// label would be cut off.
pub fn ticks(range: RangeInclusive<f64>, count: f64, is_whole: bool) -> (f64, Vec<f64>) {
    let (least, span) = (if is_whole { 1.0 } else { 1e-3 }, range.end() - range.start());
    let step = round_step((span / count.max(1.0)).max(least));
    let (first, last) = ((range.start() / step).ceil(), range.end() - span * 0.035);
    (step, (0..100).map(|index| (first + f64::from(index)) * step).take_while(|&tick| tick <= last).collect())
}

pub(crate) fn depth_histogram(tree: &Tree) -> Vec<u32> {
    let mut counts = Vec::new();
    let counts_here =
        |&slot: &usize| if tree.chance.is_some() { tree.is_outcome(slot) } else { tree.nodes()[slot].expanded };
    for depth in (0..tree.nodes().len()).filter(counts_here).map(|slot| tree.nodes()[slot].depth as usize) {
        counts.resize(counts.len().max(depth + 1), 0);
        counts[depth] += 1;
    }
    counts
}
