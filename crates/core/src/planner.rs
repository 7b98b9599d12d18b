//! What a planner must offer, and what it gives back.

use std::any::Any;

use crate::{Action, Environment, Estimate, Estimator, Family, Observer, Payload, Player, Rng, params::Params};

/// Why a search gave no decision.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SearchError {
    /// The planner cannot work with this environment or these settings.
    #[error("{0}")]
    Unsuited(String),
    /// The estimator has no answer.
    #[error("{0}")]
    Estimator(String),
    /// The network is not made for this level. The heuristic would do.
    #[error("{0}")]
    Unfit(String),
    /// The observer asked to stop.
    #[error("the search was cancelled")]
    Cancelled,
}

/// What a search found out about one action of the root.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RootAction {
    /// The action.
    pub action: Action,
    /// The count of its statistics.
    pub visits: u64,
    /// Its value, if it has visits.
    pub q: Option<f64>,
    /// Whether it is known to leave the state as it is.
    pub stays: bool,
    /// Its share of this search's choices at the root, or of its strategy. A policy learns from these.
    pub share: f64,
    /// What the planner ranks it by, if that is neither its value nor its share.
    pub score: Option<f32>,
}

impl RootAction {
    /// An action with no score.
    #[doc(hidden)]
    pub fn new(action: Action, visits: u64, q: Option<f64>, stays: bool, share: f64) -> Self {
        Self { action, visits, q, stays, share, score: None }
    }
}

/// What a search found for the other of two players who move at once.
#[derive(Clone, Debug, PartialEq)]
pub struct Reply {
    /// The action that it would have that player take.
    pub action: Action,
    /// That player's legal actions, in order, with their values to it.
    pub root: Vec<RootAction>,
}

/// The result of one search.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decision {
    /// The action to play, if there is a legal one.
    pub action: Option<Action>,
    /// The root's value.
    pub value: f64,
    /// The legal actions, in order.
    pub root: Vec<RootAction>,
    /// The same for the other player, if the two move at once.
    pub reply: Option<Reply>,
    /// The nodes in the tree, leaves included.
    pub nodes: usize,
    /// Under chance, how many outcomes the tree has at each depth from 1.
    pub outcomes_by_depth: Vec<u32>,
    /// The work done since the episode began.
    pub effort: Effort,
    /// That work at the moment when a solved state first entered the tree.
    pub effort_to_solve: Option<Effort>,
    /// Why the action is a fallback, if it is: a timeout, for example.
    pub timeout: Option<String>,
    /// Why it chose as it did, if the planner's family has an event that says so.
    pub details: Option<Payload>,
}

/// Work done by a planner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effort {
    /// Passes begun.
    pub passes: u64,
    /// Nodes expanded.
    pub expansions: u64,
    /// Distinct states that entered the tree.
    pub states: u64,
}

/// The ids that the next node and the next statistics of a stream of events take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Numbering {
    /// The id of the next node.
    pub node: u32,
    /// The id of the next statistics.
    pub stat: u32,
}

/// Picks one player's moves through one episode.
pub trait Planner<E: Environment, O: Observer>: Send {
    /// Searches from `state`, which is what `player` observes.
    fn plan(
        &mut self,
        env: &E,
        state: &E::State,
        player: Player,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError>;

    /// Whether its decisions have a [`Reply`] where two move at once, so that one search serves both seats.
    fn plays_for_both(&self) -> bool {
        false
    }

    /// Tells the planner which action was really played, so that it can keep what still applies.
    fn played(&mut self, _action: Action) {}

    /// Tells the planner its last reward, when the game is over.
    fn finish(&mut self, _reward: f64) {}

    /// The next ids that its events will use.
    fn numbering(&self) -> Numbering;

    /// Forgets its tree and counts on from `numbering`, because another planner has written to the same stream.
    fn take_over(&mut self, numbering: Numbering);

    /// State that can be handed to a planner of the same kind with other settings.
    fn reusable_state(&mut self) -> Option<&mut dyn Any> {
        None
    }

    /// Reuses such state where it can. Earlier values are valid only with the `same_estimator`.
    fn inherit(&mut self, _legacy: &mut dyn Any, _same_estimator: bool) {}

    /// What `state` is worth after all the searches so far, if the planner keeps a table of states.
    fn hindsight(&self, _state: &E::State) -> Option<f64> {
        None
    }
}

/// Makes the estimator that a planner asks for, given its discount.
pub type Estimators<'a, E> = &'a dyn Fn(&Estimate, f64) -> Result<Box<dyn Estimator<E>>, SearchError>;

/// What a planner declares about itself, so that no other code needs to know its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capabilities {
    /// Whether it grows a tree.
    pub searches: bool,
    /// The family whose events it emits, if it has any of its own.
    pub family: Option<&'static Family>,
    /// The group whose [`Defaults`](crate::Defaults) it takes from a world, besides those for its own name.
    pub defaults_group: &'static str,
    /// Whether a what-if can send its passes to any node.
    pub can_be_steered: bool,
    /// Whether its choice follows from its leaves' values alone, so that a what-if can override one.
    pub chooses_by_leaf_values: bool,
    /// Whether it always plays its most visited move.
    pub chooses_by_visits: bool,
    /// Whether it looks at every line to a depth and backs up the best or the worst, in place of sampling.
    pub is_minimax: bool,
    /// Whether its tree has a leaf for each joint move of all the players.
    pub expands_joint_moves: bool,
    /// Whether its whole search is a network, which its parameter `weights` names.
    pub is_learned: bool,
    /// Whether it works only in worlds that were prepared for it.
    pub needs_world_support: bool,
    /// Whether it stands for a person.
    pub is_person: bool,
    /// Whether it stands for another program.
    pub is_remote: bool,
}

impl Capabilities {
    /// None of them.
    pub const NONE: Self = Self {
        searches: false,
        family: None,
        defaults_group: "",
        can_be_steered: false,
        chooses_by_leaf_values: false,
        chooses_by_visits: false,
        is_minimax: false,
        expands_joint_moves: false,
        is_learned: false,
        needs_world_support: false,
        is_person: false,
        is_remote: false,
    };
}

/// Parameters from which a planner is made.
pub trait Recipe: Params {
    /// What the planner declares about itself.
    const CAPABILITIES: Capabilities;

    /// The budget in a few characters, such as `64×4`.
    fn budget(&self) -> String;

    /// Where its values come from, and their discount, if it uses any.
    fn estimate(&self) -> Option<(Estimate, f64)>;

    /// Makes the planner, or says why it does not suit `env`.
    fn build<E: Environment, O: Observer>(
        &self,
        env: &E,
        estimators: Estimators<'_, E>,
    ) -> Result<Box<dyn Planner<E, O>>, SearchError>;
}
