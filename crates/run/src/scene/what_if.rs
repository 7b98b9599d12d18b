//! What-ifs: changes to one side's episode, which is played again with them.

use plyscope_core::{
    Action, Error, ForcedPath, Interventions, NodeId, Override,
    params::{ParamError, Spec},
};
use serde::{Deserialize, Serialize};

use super::{Encoded, Scene};
use crate::{
    PlannerSetup,
    registry::{Form, PlannerKind},
};

/// One change, and where it is made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WhatIf {
    /// The planner's index in the scene.
    #[serde(default)]
    pub side: usize,
    /// The move's number, from 1.
    #[serde(rename = "move")]
    pub number: u32,
    /// What is changed.
    pub change: Change,
}

/// What a what-if does to a move.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Change {
    /// The action of this name is played, whatever the search chooses.
    Force(String),
    /// The search leaves out the root's action of this name.
    Forbid(String),
    /// No pass enters a node any more.
    Prune {
        /// The node.
        node: u32,
        /// The passes that come before.
        after: u32,
    },
    /// More passes are sent through a node.
    SearchOn {
        /// The node.
        node: u32,
        /// The passes that come before.
        after: u32,
        /// How many.
        passes: u32,
    },
    /// The search has so many passes more.
    Passes(u32),
    /// A leaf has another value. With one player, that holds for the later moves too.
    Value {
        /// The leaf's state, or with an `action` the state before it.
        state: Encoded,
        /// The move whose first estimate is meant.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        action: Option<Action>,
        /// The value, to the searching player.
        value: f64,
    },
    /// From this move on, the planner's parameter of this name has this value.
    Set(String, String),
    /// The game is in this state.
    State(Encoded),
}

impl Change {
    /// Why this change cannot apply to `planner`, or `None` if it can.
    pub fn obstacle(&self, planner: &Spec) -> Option<String> {
        let name = &*planner.name;
        let capabilities = PlannerKind::capabilities_of(planner);
        let cause = match self {
            Self::Prune { .. } | Self::SearchOn { .. } if !capabilities.can_be_steered => {
                "cannot be steered below its root"
            }
            Self::Passes(_) if planner.get("passes").is_none() => "has no budget of passes",
            Self::Value { .. } if capabilities.is_learned => "gives its leaves vectors, and no values",
            Self::Value { .. } if !capabilities.chooses_by_leaf_values => "does not choose by its leaves' values alone",
            _ => return None,
        };
        Some(format!("`{name}` {cause}"))
    }
}

impl WhatIf {
    pub(super) fn check(&self, sides: usize) -> Result<(), String> {
        match self.change {
            _ if self.side >= sides => Err(format!("`what_if` names side {}, which has no planner", self.side)),
            _ if self.number == 0 => Err("`what_if` counts moves from 1".into()),
            Change::Value { value, .. } if !(-1e12..=1e12).contains(&value) => {
                Err(format!("a what-if's value must be from -1e12 to 1e12, not {value}"))
            }
            _ => Ok(()),
        }
    }
}

impl PlannerSetup {
    /// Why it cannot be played again as it was, if it cannot.
    pub fn why_unrepeatable(&self) -> Option<String> {
        let seats = [self, self.playing(true)];
        let is_timed = |setup: &&PlannerSetup| setup.planner.get("time_ms").is_some_and(|time| time.to_string() != "0");
        if self.has_remote() {
            return Some("another program's moves cannot be had again".into());
        }
        if seats.iter().any(is_timed) {
            return Some("a search with a time limit does not repeat".into());
        }
        seats.iter().find_map(|setup| setup.model().err()).map(|cause| cause.to_string())
    }

    /// A copy without manual moves or what-ifs, for playing episodes other than the scene's.
    pub fn without_interventions(&self) -> Self {
        Self { by_hand: Vec::new(), what_if: Vec::new(), successors: Vec::new(), ..self.clone() }
    }

    /// The planner as what-ifs have set it by move `number`.
    pub fn at_move(&self, number: u32) -> &Self {
        self.successors.iter().rfind(|(from, _)| *from <= number).map_or(self, |(_, setup)| setup)
    }

    pub(crate) fn changes(&self, number: u32) -> impl DoubleEndedIterator<Item = &Change> {
        self.what_if.iter().filter(move |what_if| what_if.number == number).map(|what_if| &what_if.change)
    }

    /// The state that move `number` is played in, if a what-if says.
    pub(crate) fn edited_state(&self, number: u32) -> Option<&[u8]> {
        self.changes(number)
            .rev()
            .find_map(|change| if let Change::State(state) = change { Some(&*state.0) } else { None })
    }

    /// The interventions for the last search of move `number`, which `planner` runs.
    pub(crate) fn interventions(&self, number: u32, planner: &Spec, plays_alone: bool) -> Result<Interventions, Error> {
        let mut interventions = Interventions::default();
        for WhatIf { number: at_move, change, .. } in &self.what_if {
            if let Some(cause) = change.obstacle(planner).filter(|_| *at_move == number) {
                return Err(ParamError(format!("the what-if of move {number}: {cause}")).into());
            }
            match *change {
                Change::Value { ref state, action, value }
                    if *at_move == number || plays_alone && *at_move < number =>
                {
                    interventions.overrides.push(Override {
                        state: state.0.clone(),
                        action,
                        value,
                        resets: *at_move == number,
                    });
                }
                _ if *at_move != number => {}
                Change::Passes(passes) => {
                    interventions.extra_passes = interventions.extra_passes.saturating_add(passes)
                }
                Change::Prune { node, after } => {
                    interventions.forced_paths.push(ForcedPath { after, node: NodeId(node), passes: None })
                }
                Change::SearchOn { node, after, passes } => {
                    interventions.forced_paths.push(ForcedPath { after, node: NodeId(node), passes: Some(passes) });
                }
                _ => {}
            }
        }
        Ok(interventions)
    }
}

impl Scene {
    /// Drops the moves by hand and the what-ifs, which belong to one episode.
    pub fn clear_moves(&mut self) {
        self.by_hand.clear();
        self.what_if.clear();
    }

    /// Whether `side` is a branch: a copy of the first planner with extra what-ifs.
    pub fn is_branch(&self, side: usize) -> bool {
        let count = |side| self.what_if.iter().filter(|what_if| what_if.side == side).count();
        side == 1 && self.planners.get(1) == self.planners.first() && count(1) > count(0)
    }

    /// Makes planner `side` the first, and gives the second place to a copy of it with one more change.
    /// A side that is such a copy already gets the change itself, and loses those of later moves.
    pub fn branch(&mut self, side: usize, number: u32, change: Change) {
        if !self.is_branch(side) {
            self.remove_side(1 - side.min(1));
            self.planners.extend(self.planners.first().cloned());
            let by_hand = self.by_hand.clone();
            let what_if = self.what_if.clone();
            self.by_hand.extend(by_hand.into_iter().map(|hand| super::HandMove { side: 1, ..hand }));
            self.what_if.extend(what_if.into_iter().map(|what_if| WhatIf { side: 1, ..what_if }));
        } else {
            self.what_if.retain(|what_if| what_if.side == 0 || what_if.number <= number);
        }
        self.what_if.push(WhatIf { side: 1, number, change });
    }

    /// The parameters of planner `side` with the values that what-ifs have given them by move `number`.
    pub(crate) fn planner_form_at(&self, side: usize, number: u32) -> Result<Form, Error> {
        let Form { mut spec, params, .. } = self.planner_form(side)?;
        let mut earlier: Vec<_> =
            self.what_if.iter().filter(|what_if| what_if.side == side && what_if.number <= number).collect();
        earlier.sort_by_key(|what_if| what_if.number);
        for what_if in earlier {
            if let Change::Set(key, value) = &what_if.change {
                let param = spec.param(&params, key)?;
                spec.set(param.name, param.check(&value.as_str().into())?);
            }
        }
        self.form_of(&spec)
    }

    /// Gives `setup` the what-ifs of `side`, with a successor for each move at which a parameter changes.
    pub(super) fn add_what_ifs(&self, side: usize, setup: &mut PlannerSetup) -> Result<(), Error> {
        setup.what_if = self.what_if.iter().filter(|what_if| what_if.side == side).cloned().collect();
        let sets = setup.what_if.iter().filter(|what_if| matches!(what_if.change, Change::Set(..)));
        for number in sets.map(|what_if| what_if.number).collect::<std::collections::BTreeSet<_>>() {
            let next = self.setup_for(&self.planner_form_at(side, number)?, None)?;
            if next.planner != setup.at_move(number).planner {
                setup.successors.push((number, next));
            }
        }
        if self.is_branch(side) || !setup.what_if.is_empty() && !self.is_branch(1) {
            setup.label += ", what if";
        }
        Ok(())
    }
}
