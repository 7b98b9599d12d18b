//! The series that the plots draw.

use plyscope_lab::{PassSummary, Replay, Trace};
use plyscope_search::Tree;

/// A line has at most about this many points, however many passes there are.
const MOST_POINTS: usize = 400;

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
    /// How many the search has in all, as far as is known.
    pub planned: usize,
}

impl<'a> Passes<'a> {
    /// The passes of the search that `replay` is in.
    pub fn new(trace: &'a Trace, replay: &Replay) -> Self {
        let span = trace.span(trace.ply_at(replay.position()));
        Self { done: trace.passes(span.start..replay.position()), planned: trace.passes(span).len() }
    }

    /// The depth that each pass reached, by its number. Where passes are too many, each point is a mean of several.
    pub fn depths(&self) -> Vec<[f64; 2]> {
        let mean =
            |passes: &[PassSummary]| passes.iter().map(|pass| f64::from(pass.depth)).sum::<f64>() / passes.len() as f64;
        self.groups().map(|(number, passes)| [number, mean(passes)]).collect()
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
        let size = self.planned.div_ceil(MOST_POINTS).max(1);
        self.done.chunks(size).enumerate().map(move |(index, passes)| ((index * size + passes.len()) as f64, passes))
    }
}
