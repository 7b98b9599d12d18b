//! How a chance node picks an outcome, and what it says about that. Planners and readers share these rules, so the
//! numbers shown are the numbers used.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use plyscope_core::{NewNode, NodeId, StateBytes, wire_enum, wire_struct};

/// A state as a point of the space in which distances are measured. Coordinates that it lacks count as 0.
pub type Point = Arc<[f32]>;

/// How far apart two points are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Metric {
    /// The root of the summed squares of the differences.
    #[default]
    Euclidean,
    /// The sum of the differences.
    Manhattan,
}

impl Metric {
    /// The distance from `a` to `b`.
    pub fn between(self, a: &[f32], b: &[f32]) -> f64 {
        self.length(self.cost_below(a, b, f64::INFINITY))
    }

    /// What a difference along one axis adds to a *cost*, which grows with the distance and needs no root.
    #[inline]
    pub(crate) fn cost(self, difference: f64) -> f64 {
        match self {
            Self::Euclidean => difference * difference,
            Self::Manhattan => difference.abs(),
        }
    }

    pub(crate) fn length(self, cost: f64) -> f64 {
        match self {
            Self::Euclidean => cost.sqrt(),
            Self::Manhattan => cost,
        }
    }

    /// The cost from `a` to `b`. It stops early once the sum passes `limit`, so a result above `limit` is only a lower
    /// bound.
    #[inline]
    pub(crate) fn cost_below(self, a: &[f32], b: &[f32], limit: f64) -> f64 {
        const LANES: usize = 4;
        let shared = a.len().min(b.len());
        let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a[..shared].as_chunks(), b[..shared].as_chunks());
        let part = |a: f32, b: f32| self.cost(f64::from(a) - f64::from(b));
        let mut cost = 0.0;
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            let (a, b): (&[f32; LANES], &[f32; LANES]) = (a, b);
            cost += (part(a[0], b[0]) + part(a[2], b[2])) + (part(a[1], b[1]) + part(a[3], b[3]));
            if cost > limit {
                return cost;
            }
        }
        let unpaired = a[shared..].iter().chain(&b[shared..]).map(|&alone| part(alone, 0.0));
        cost + a_rest.iter().zip(b_rest).map(|(&a, &b)| part(a, b)).chain(unpaired).sum::<f64>()
    }
}

/// When a chance node gains a child.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Method {
    /// At every sample that equals no child.
    #[default]
    Sample,
    /// Progressive widening: while it has at most `k·N^alpha` children, N being its earlier visits.
    Widening(Schedule),
    /// Abstraction refining: when a sample is further than `k·n^−alpha` from its nearest child, which has n visits.
    Refining(Schedule),
}

/// The two numbers of widening and of refining.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    /// The factor.
    pub k: f64,
    /// The exponent.
    pub alpha: f64,
}

impl Schedule {
    /// The most common widening schedule, √N.
    pub const USUAL: Self = Self { k: 1.0, alpha: 0.5 };

    /// A node with this many `visits` may add a child as long as it has at most this many.
    pub fn allowance(self, visits: u32) -> f64 {
        self.k * f64::from(visits).powf(self.alpha)
    }

    /// The radius ε of a child that has had `visits`, its creation included.
    pub fn radius(self, visits: u32) -> f64 {
        self.k * f64::from(visits).powf(-self.alpha)
    }
}

/// How all the chance nodes of a search work.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ChanceRule {
    /// When they gain a child.
    pub method: Method,
    /// How distances are measured.
    pub metric: Metric,
    /// What points are, such as `the state`.
    pub space: String,
    /// The names of the first coordinates. Any others go by their numbers.
    pub axes: Vec<String>,
    /// Whether refining treats states in which the game ends as it does others.
    pub merges_ends: bool,
}

/// The comparison that a chance node makes before it picks a child.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Test {
    /// The sample's distance from its nearest child, against that child's ε.
    Distance {
        /// That child.
        nearest: NodeId,
        /// The distance.
        distance: f64,
        /// Its ε.
        radius: f64,
    },
    /// The number of its children, against `k·N^alpha`.
    Width {
        /// The number.
        children: u32,
        /// The limit.
        allowance: f64,
    },
}

/// Why a pass goes on to the child that it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// The sample became that child.
    Added,
    /// The sample equals that child.
    Equal,
    /// The sample lies within that child's ε, and is dropped.
    Absorbed,
    /// No sample was drawn, and that child was picked at random.
    Reused,
    /// No sample was drawn, and a what-if named that child.
    Ordered,
}

/// A step of a chance node's work. A visit is a `Sample` and a `Test`, either of which may be missing, and then `Settle`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ChanceEvent {
    /// Follows the start of a search.
    Rule(ChanceRule),
    /// An outcome is drawn from the model.
    Sample {
        /// The chance node.
        node: NodeId,
        /// The state drawn.
        state: StateBytes,
        /// Its point, which is empty if it has none.
        point: Point,
    },
    /// The node makes its widening or distance test.
    Test {
        /// The chance node.
        node: NodeId,
        /// The measured number and its limit.
        test: Test,
    },
    /// The pass goes down to a child.
    Settle {
        /// The chance node.
        node: NodeId,
        /// The child.
        child: NodeId,
        /// Why.
        verdict: Verdict,
        /// The child, if it enters the tree now.
        new: Option<NewNode>,
    },
}

// The layout of these events in format 1 of recordings. It must not change.
wire_enum! {
    ChanceEvent {
        0 => Rule(rule: ChanceRule),
        1 => Sample { node: NodeId, state: StateBytes, point: Arc<[f32]> },
        2 => Test { node: NodeId, test: Test },
        3 => Settle { node: NodeId, child: NodeId, verdict: Verdict, new: Option<NewNode> },
    }
}
wire_struct! { ChanceRule { method: Method, metric: Metric, space: String, axes: Vec<String>, merges_ends: bool } }
wire_enum! { Method { 0 => Sample, 1 => Widening(schedule: Schedule), 2 => Refining(schedule: Schedule) } }
wire_struct! { Schedule { k: f64, alpha: f64 } }
wire_enum! { Metric { 0 => Euclidean, 1 => Manhattan } }
wire_enum! {
    Test { 0 => Distance { nearest: NodeId, distance: f64, radius: f64 }, 1 => Width { children: u32, allowance: f64 } }
}
wire_enum! { Verdict { 0 => Added, 1 => Equal, 2 => Absorbed, 3 => Reused, 4 => Ordered } }
