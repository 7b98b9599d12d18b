//! The series that the plots draw.

use plyscope_lab::{PassSummary, Replay, Trace};
use plyscope_search::Tree;

/// A line has at most about this many points, however many passes there are.
const MOST_POINTS: usize = 400;

/// At most about `count` round values within `range`, and the step between them.
pub fn ticks(range: std::ops::RangeInclusive<f64>, count: f64, is_whole: bool) -> (f64, Vec<f64>) {
    let least = if is_whole { 1.0 } else { 1e-3 };
    let step = crate::colour::round_step(((range.end() - range.start()) / count.max(1.0)).max(least));
    let first = (range.start() / step).ceil();
    (step, (0..100).map(|index| (first + f64::from(index)) * step).take_while(|tick| tick <= range.end()).collect())
}

/// How many expanded nodes the tree has at each depth, as in Figure 8 of the Shoot Tree Search paper.
pub fn depth_histogram(tree: &Tree) -> Vec<u32> {
    let mut counts = Vec::new();
    for depth in tree.nodes().iter().filter(|node| node.expanded).map(|node| node.depth as usize) {
        counts.resize(counts.len().max(depth + 1), 0);
        counts[depth] += 1;
    }
    counts
}

/// The passes of one search, up to the cursor.
#[derive(Clone, Copy)]
pub struct Passes<'a> {
    /// Those that have ended.
    pub done: &'a [PassSummary],
    /// All that the search has, as far as is known.
    pub planned: &'a [PassSummary],
    /// The work that they do together.
    pub planned_work: u32,
}

impl<'a> Passes<'a> {
    /// The passes of the search that `replay` is in.
    pub fn new(trace: &'a Trace, replay: &Replay) -> Self {
        let span = trace.span(trace.ply_at(replay.position()));
        let (done, planned) = (trace.passes(span.start..replay.position()), trace.passes(span));
        Self { done, planned, planned_work: planned.last().map_or(0, |pass| pass.work) }
    }

    /// The depth that each pass reached, by the work done at its end. Where passes are too many, each point is a
    /// mean of several.
    pub fn depths(&self) -> Vec<[f64; 2]> {
        let point = |(_, passes): (f64, &[PassSummary])| {
            let depth = passes.iter().map(|pass| f64::from(pass.depth)).sum::<f64>() / passes.len() as f64;
            Some([passes.last()?.work.into(), depth])
        };
        self.groups().filter_map(point).collect()
    }

    /// The value of the root's action number `index` after each pass, from when it has one.
    pub fn root_values(&self, index: usize) -> Vec<[f64; 2]> {
        let point = |(number, passes): (f64, &[PassSummary])| {
            let value = *passes.last()?.root_values.get(index)?;
            value.is_finite().then_some([number, value.into()])
        };
        self.groups().filter_map(point).collect()
    }

    /// Runs of passes, each with the number of its last.
    fn groups(&self) -> impl Iterator<Item = (f64, &'a [PassSummary])> {
        let size = self.planned.len().div_ceil(MOST_POINTS).max(1);
        self.done.chunks(size).enumerate().map(move |(index, passes)| ((index * size + passes.len()) as f64, passes))
    }
}
