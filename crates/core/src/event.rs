//! The events that a planner emits while it works. Every view is drawn from these.
//!
//! Events are plain data with no type parameter, so a planner in another process can send them too. One side's
//! episode is one stream: for each move, a search by each agent that acts ([`Event::Begin`] to [`Event::Choose`]),
//! then [`Event::Play`].

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{Action, Effect, FamilyEvent, Formula, Interventions, Payload, Player, Term, Turn, WhatIfEvent};

/// A node's name for the whole episode. Each new node has a higher id than all before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u32);

/// The name of a sum and a count, which transposed nodes share. New ones count up from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct StatId(pub u32);

/// A state, encoded by [`encode_state`](crate::encode_state).
pub type StateBytes = SmallVec<[u8; 16]>;

/// What a node's statistics are the mean of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scope {
    /// Returns from the node's state on. The action that leads there is worth `reward + discount · mean`.
    State,
    /// Returns of the action that leads to the node, its reward included.
    Action,
}

impl Scope {
    /// The value of the action that leads to a node whose statistics have this mean.
    #[inline]
    pub fn action_value(self, mean: f64, reward: f64, discount: f64) -> f64 {
        match self {
            Self::State => reward + discount * mean,
            Self::Action => mean,
        }
    }
}

/// The statistics of a new node.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum StatLink {
    /// New statistics, which take the next id.
    Fresh {
        /// What they are the mean of.
        scope: Scope,
        /// Their first sample. Without one they start with no visits.
        estimate: Option<f64>,
    },
    /// Statistics from the transposition table.
    Shared(StatId),
}

/// What the model said when a node's action was played.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// The state reached, as the searching agent knows it. A chance node has none of its own.
    pub state: StateBytes,
    /// The searching agent's reward on the way there.
    pub reward: f64,
    /// Who acts there.
    pub turn: Turn,
    /// Whether the state solves the puzzle.
    pub solved: bool,
    /// The nearest ancestor that holds the same state.
    pub repeats: Option<NodeId>,
}

/// A node as it enters the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NewNode {
    /// Its name.
    pub id: NodeId,
    /// The action that leads to it. It has no meaning for a root.
    pub action: Action,
    /// That action's prior.
    pub prior: f32,
    /// Its statistics.
    pub stat: StatLink,
    /// Absent until the action has been played in the model: see [`Event::Reach`].
    pub outcome: Option<Outcome>,
}

/// The unit of work by which two searches are kept in step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pace {
    /// Nodes expanded.
    #[default]
    Expansions,
    /// Moves made in rollouts, for planners that grow no tree below the root.
    RolloutMoves,
    /// Leaves valued, for searches under chance, where a pass may expand nothing however long the search.
    Leaves,
}

/// The start of a search.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Begin {
    /// Who searches.
    pub agent: Player,
    /// The root. If a node has this id already, its subtree is kept. All other nodes are dropped.
    pub root: NewNode,
    /// The discount of each move.
    pub discount: f64,
    /// How nodes pick among their actions.
    pub formula: Formula,
    /// Whether an action that repeats a state of its path is ruled out.
    pub avoids_loops: bool,
    /// How its work is counted.
    pub pace: Pace,
}

/// One step down the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Selection {
    /// The node that selects.
    pub node: NodeId,
    /// The child that won.
    pub child: NodeId,
    /// The rule that it won by.
    pub formula: Formula,
    /// Each child's terms, in order. There are none with [`Formula::Table`] and [`Formula::Each`].
    pub terms: SmallVec<[Term; 4]>,
}

/// One move of a rollout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RolloutStep {
    /// The action played.
    pub action: Action,
    /// Its reward.
    pub reward: f64,
    /// The state reached.
    pub state: StateBytes,
}

/// Moves played below a node that do not enter the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rollout {
    /// Where it starts.
    pub node: NodeId,
    /// Its moves.
    pub steps: Vec<RolloutStep>,
    /// The value given to its last state.
    pub end_value: f64,
    /// Whether its last state solves the puzzle.
    pub solved: bool,
}

/// Where the value that a node supplies comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ValueSource {
    /// The estimator.
    Estimate,
    /// The mean of statistics that earlier passes added to.
    Mean,
    /// The best of its action values.
    BestAction,
    /// The return of the rollout just made.
    Rollout,
    /// The game has ended there.
    Terminal,
    /// It has no allowed action.
    DeadEnd,
    /// Its pessimistic scenario.
    Scenario,
    /// A what-if.
    Override,
}

/// Returns added to one node's statistics.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Backup {
    /// The node.
    pub node: NodeId,
    /// The sum of the returns.
    pub total: f64,
    /// How many returns that is.
    pub weight: u32,
    /// The reward that this step added to each return from below.
    pub reward: f32,
    /// The discount that this step applied to them.
    pub discount: f32,
    /// Whose returns they are.
    pub player: Player,
}

/// How the move to play was picked among the root's actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Choice {
    /// The highest value.
    Value,
    /// The most visits.
    Visits,
    /// A random draw.
    Drawn,
    /// The highest prior, since no action was tried.
    Prior,
    /// A person.
    Person,
    /// The largest share of the strategy.
    Likeliest,
    /// The world's scripted player.
    Script,
    /// By a rule of the planner's family, which explains it.
    Judgement,
    /// Another program.
    Remote,
    /// Another program was late or gone, so the first action stands in.
    Lapse,
    /// The readout of a learned search.
    Readout,
}

/// A move of the real game.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Play {
    /// The action of each player who moved.
    pub actions: SmallVec<[Action; 4]>,
    /// Each player's reward.
    pub rewards: SmallVec<[f64; 4]>,
    /// The true state that follows, with nothing hidden.
    pub state: StateBytes,
    /// Whether a person picked the move in the planner's place.
    pub by_hand: bool,
}

/// What a search found at its root, without how.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The passes made.
    pub passes: u32,
    /// The work done, in the unit of the search's [`Pace`].
    pub work: u32,
    /// The root's children.
    pub children: Vec<NewNode>,
    /// The sum and the count of the root's statistics, and then of each child's.
    pub totals: Vec<(f64, u64)>,
}

/// Statistics that a planner gives whole, without the passes that made them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    /// The node whose children these are, if they are all of them.
    pub parent: Option<NodeId>,
    /// The passes that they stand for, if that is known.
    pub passes: u32,
    /// Each node's statistics.
    pub counts: Vec<Count>,
}

/// One node's part of a [`Tally`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Count {
    /// The node.
    pub node: NodeId,
    /// The sum of its returns.
    pub total: f64,
    /// How many they are.
    pub visits: u64,
    /// The first of them, if it is known.
    pub estimate: Option<f64>,
}

/// One thing that happened. [`wire`](crate::wire) fixes how recordings hold it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event {
    /// A search starts.
    Begin(Box<Begin>),
    /// Noise was mixed into the priors of a node's children.
    Priors {
        /// The parent.
        node: NodeId,
        /// The new priors, in order.
        priors: Vec<f32>,
    },
    /// A pass starts at the root.
    PassBegin,
    /// The pass goes down one edge.
    Select(Selection),
    /// A node's action is played in the model for the first time.
    Reach {
        /// The node.
        node: NodeId,
        /// What the model said.
        outcome: Outcome,
    },
    /// A node gains children. It may gain more later.
    Expand {
        /// The parent.
        node: NodeId,
        /// The new children.
        children: Vec<NewNode>,
    },
    /// A rollout was played.
    Rollout(Rollout),
    /// A node of the pass supplies a value to be backed up.
    Value {
        /// The node.
        node: NodeId,
        /// The value of its state.
        value: f64,
        /// Where that comes from.
        source: ValueSource,
    },
    /// Statistics are updated.
    Backup(Backup),
    /// The pass is over.
    PassEnd,
    /// The search is over.
    Choose {
        /// The action to play, if there is a legal one.
        action: Option<Action>,
        /// How it was picked.
        by: Choice,
    },
    /// The real game moves on.
    Play(Box<Play>),
    /// An event that only one family of planners has.
    #[serde(skip)]
    Payload(Payload),
    /// The same from a family that this program does not know. It changes nothing, and is written out as it was read.
    #[serde(rename = "Payload")]
    UnknownPayload {
        /// The family's name.
        kind: String,
        /// The node that it is about.
        node: Option<NodeId>,
        /// The data.
        data: Vec<u8>,
    },
    /// Stands for all the passes of a search, where only the trajectory is kept.
    Summary(Box<Summary>),

    /// Stands in place of [`Event::Choose`] where another agent's search for the same move follows.
    Commit {
        /// The action to play, if there is a legal one.
        action: Option<Action>,
        /// How it was picked.
        by: Choice,
    },

    /// A what-if changes the tree.
    WhatIf(WhatIfEvent),
    /// Another program's planner reports final statistics, without the passes behind them.
    Tally(Box<Tally>),
}

impl Event {
    /// A family's own event.
    pub fn payload(event: impl FamilyEvent) -> Self {
        Self::Payload(Payload::new(event))
    }

    /// The family's event in it, if that is an `E`.
    pub fn as_payload<E: FamilyEvent>(&self) -> Option<&E> {
        if let Self::Payload(payload) = self { payload.get() } else { None }
    }

    /// What a family's event means to general code.
    pub fn effect(&self) -> Effect<'_> {
        if let Self::Payload(payload) = self { payload.effect() } else { Effect::None }
    }
}

/// Receives a planner's events.
pub trait Observer {
    /// Whether events go anywhere. If not, work that only they need may be left out.
    const WATCHES: bool = true;

    /// Takes one event. It is built on demand, so an observer that does not call `event` costs nothing.
    fn emit(&mut self, event: impl FnOnce() -> Event);

    /// Asked between passes: whether the search should be given up.
    fn cancelled(&mut self) -> bool {
        false
    }

    /// What a what-if asks of the search under way.
    #[inline(always)]
    fn interventions(&self) -> Option<&Interventions> {
        None
    }
}

/// The observer with which events compile away.
#[derive(Clone, Copy, Debug)]
pub struct Unobserved;

impl Observer for Unobserved {
    const WATCHES: bool = false;

    #[inline(always)]
    fn emit(&mut self, _event: impl FnOnce() -> Event) {}
}

impl Observer for Vec<Event> {
    fn emit(&mut self, event: impl FnOnce() -> Event) {
        self.push(event());
    }
}
