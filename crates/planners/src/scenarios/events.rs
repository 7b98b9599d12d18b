//! Pessimistic scenarios: Algorithm 2 of the paper, and its events.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use plyscope_core::{Action, NodeId, wire_enum, wire_struct};

/// How a world evolves when nobody acts, and how its objects spread to every place that they could reach.
pub trait Scenario {
    /// The world at one step. It need not be a legal state.
    type Board;

    /// The board one step later.
    fn forward(&self, board: &Self::Board) -> Self::Board;

    /// Adds to `after` every other place that an object of `before` can have got to. Steps count from 1.
    fn spread(&self, step: u32, before: &Self::Board, after: &mut Self::Board);

    /// The `length` boards from `leaf` on, in whose first `pessimism` steps the objects spread.
    fn simulate(&self, leaf: Self::Board, length: u32, pessimism: u32) -> Vec<Self::Board> {
        let mut boards = Vec::with_capacity(length as usize);
        boards.push(leaf);
        for step in 1..length {
            let before = &boards[step as usize - 1];
            let mut after = self.forward(before);
            if step <= pessimism {
                self.spread(step, before, &mut after);
            }
            boards.push(after);
        }
        boards
    }
}

/// How the leaves of one search are valued. With a leaf's state, it makes that leaf's scenario again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScenarioRule {
    /// The boards of a scenario, the leaf's included.
    pub length: u32,
    /// The steps for which the others spread.
    pub pessimism: u32,
    /// Whether the others' moves are in the tree. If not, they have spread once at the leaf already.
    pub is_joint: bool,
}

/// For each board of a scenario, the number of places from which the searching agent can survive to the end.
pub type Room = SmallVec<[u8; 12]>;

/// The search's evaluation of one root action. Numbers that do not apply are `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MoveEvaluation {
    /// The action.
    pub action: Action,
    /// The searching agent's survivability.
    pub own: f32,
    /// Its teammate's.
    pub teammate: Option<f32>,
    /// Its enemies'.
    pub enemies: Option<f32>,
    /// The score that follows from these.
    pub score: Option<f32>,
    /// Why the action is ruled out or marked down, or nothing.
    pub remark: String,
}

/// Why a search with scenarios chose as it did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    /// The root's actions, in order.
    pub appraisals: Vec<MoveEvaluation>,
    /// Explains `own`, `teammate`, `enemies` and `score` of a [`MoveEvaluation`], in that order.
    pub meanings: [String; 4],
    /// What the action is for, as in `to collect a power-up`.
    pub purpose: String,
}

impl Judgement {
    /// Returns the first action with the highest value, and a judgement that lists only the values.
    pub fn of_values(values: &[(Action, f64)], meaning: &str, purpose: &str) -> (Option<Action>, Self) {
        let evaluation = |&(action, value): &(Action, f64)| MoveEvaluation {
            action,
            own: value as f32,
            ..MoveEvaluation::default()
        };
        let best =
            plyscope_core::random::best(values.iter().map(|value| Some(value.1)), None).map(|best| values[best].0);
        let meanings = [meaning, "", "", ""].map(String::from);
        (best, Self { appraisals: values.iter().map(evaluation).collect(), meanings, purpose: purpose.into() })
    }
}

/// One step of a search with scenarios.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ScenarioEvent {
    /// How this search values its leaves.
    Rule(ScenarioRule),
    /// A leaf's scenario was played out.
    Tail {
        /// The leaf.
        node: NodeId,
        /// The room on each board.
        room: Room,
    },
    /// The root's actions were weighed.
    Judgement(Judgement),
}

// The layout of these events in format 1 of recordings. It must not change.
wire_enum! {
    ScenarioEvent {
        0 => Rule(rule: ScenarioRule),
        1 => Tail { node: NodeId, room: SmallVec<[u8; 12]> },
        2 => Judgement(judgement: Judgement),
    }
}
wire_struct! { ScenarioRule { length: u32, pessimism: u32, is_joint: bool } }
wire_struct! { Judgement { appraisals: Vec<MoveEvaluation>, meanings: [String; 4], purpose: String } }
wire_struct! {
    MoveEvaluation { action: u32, own: f32, teammate: Option<f32>, enemies: Option<f32>, score: Option<f32>, remark: String }
}
