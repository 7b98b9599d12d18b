//! One planner's episode, with all that is known about who played it and where it came from.

use std::{
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    sync::Arc,
};

use plyscope_core::{Capabilities, Death, Error, Families, Family, Game, Player, Surveyor, params::Spec};
use serde::{Deserialize, Serialize};

use crate::{Cursor, Trace};

/// The most planners that are shown side by side.
pub const MAX_SIDES: usize = 2;
/// What the sides are called.
pub const SIDE_NAMES: [&str; MAX_SIDES] = ["A", "B"];

/// How an episode came out.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ending {
    /// The moves played.
    pub moves: u32,
    /// The sum of the rewards of the planner's seat, undiscounted.
    #[serde(rename = "return")]
    pub total_reward: f64,
    /// Whether it ended in a solved state.
    pub solved: bool,
    /// Whether it has only stopped, because it is a person's turn.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub waits: bool,
}

/// What a side's thread is doing.
#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    /// Searching or reading.
    Running,
    /// Far enough ahead of the viewer.
    Resting,
    /// Paused until the user allows more memory, having taken about this many bytes.
    OutOfMemory(usize),
    /// The episode is over.
    Finished(Ending),
    /// The planner stopped, for this reason.
    Failed(Error),
    /// The recording ends before the episode does, for this reason.
    Cut(String),
    /// Not all of the episode could be read. This says why, and how much is here.
    Damaged(String),
}

impl Status {
    /// Makes this the status of a copy of a side, which will not grow.
    pub fn freeze(&mut self) {
        if self.may_grow() {
            *self = Self::Cut("the episode was still being searched".into());
        }
    }

    /// Whether more events may come.
    pub fn may_grow(&self) -> bool {
        matches!(self, Self::Running | Self::Resting | Self::OutOfMemory(_))
    }
}

/// A point with a note.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bookmark {
    /// The point.
    pub at: Cursor,
    /// What to see there.
    pub note: String,
}

/// Where a side's events come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A planner in this process.
    Live,
    /// A recording.
    Saved,
    /// A file of events, which another program may have written.
    Imported,
}

/// One of the planners that play an episode.
#[derive(Clone, Debug)]
pub struct PlannerInfo {
    /// Its heading, such as `STS 64×4`.
    pub label: String,
    /// Its name, with every parameter.
    pub spec: Spec,
    /// What it declares about itself.
    pub capabilities: Capabilities,
}

/// Who plays a side's episode.
#[derive(Clone)]
pub struct Lineup {
    /// The side's planner.
    pub planner: PlannerInfo,
    /// The planner of the other seat, if that is a different one.
    pub opponent: Option<PlannerInfo>,
    /// The players that the opponent plays.
    pub opponent_players: Vec<Player>,
    /// Where all move at once, the player whose moves can be made by hand.
    pub hand_player: Player,
    /// Makes a surveyor of the planner's own estimates, for heatmaps.
    pub surveyor: Arc<dyn Fn() -> Result<Surveyor, Error> + Send + Sync>,
}

/// One planner's episode. A copy is cheap, and stays as it is while the original grows.
#[derive(Clone)]
pub struct Side {
    /// A heading for the planner, such as `STS 64×4`.
    pub label: String,
    /// The world that it plays in.
    pub game: Game,
    /// Where its events come from.
    pub origin: Origin,
    /// Who plays, or why that is not known.
    pub lineup: Result<Lineup, Error>,
    /// Its planner, unless that is another program's. Exported events name it too, though they have no lineup.
    pub planner: Option<Spec>,
    /// What it has done so far.
    pub trace: Trace,
    /// What it is doing.
    pub status: Status,
    /// Its bookmarks, in order.
    pub bookmarks: Vec<Bookmark>,
    /// A hash of its world's rules.
    rules: u64,
}

impl Side {
    /// A side that has no events yet.
    pub fn new(label: String, game: Game, origin: Origin, lineup: Result<Lineup, Error>, families: Families) -> Self {
        Self {
            label,
            origin,
            planner: lineup.as_ref().ok().map(|lineup| lineup.planner.spec.clone()),
            lineup,
            trace: Trace::new(families),
            status: Status::Running,
            bookmarks: Vec::new(),
            rules: BuildHasherDefault::<DefaultHasher>::new().hash_one(game.info().setup.to_string()),
            game,
        }
    }

    /// Whether its events come from a file of events.
    pub fn is_imported(&self) -> bool {
        self.origin == Origin::Imported
    }

    /// Its planner and that planner's opponent, as far as they are known.
    pub fn planners(&self) -> impl Iterator<Item = &PlannerInfo> {
        self.lineup.iter().flat_map(|lineup| [&lineup.planner].into_iter().chain(&lineup.opponent))
    }

    /// The planner that moves for `player`.
    pub fn planner_of(&self, player: Player) -> Option<&PlannerInfo> {
        let lineup = self.lineup.as_ref().ok()?;
        let opponent = lineup.opponent.as_ref().filter(|_| lineup.opponent_players.contains(&player));
        Some(opponent.unwrap_or(&lineup.planner))
    }

    /// Whether its planner or the opponent belongs to `family`.
    pub fn uses(&self, family: &Family) -> bool {
        self.planners().any(|planner| planner.capabilities.family == Some(family))
    }

    /// Whether a person has one of its seats.
    pub fn has_person(&self) -> bool {
        self.planners().any(|planner| planner.capabilities.is_person)
    }

    /// Where all move at once, the player whose moves can be made by hand.
    pub fn hand_player(&self) -> Player {
        self.lineup.as_ref().map_or(self.game.seat(), |lineup| lineup.hand_player)
    }

    /// Whether more of its episode will come without the user's doing.
    pub fn is_growing(&self) -> bool {
        matches!(self.status, Status::Running | Status::Resting)
    }

    /// The real state in which move `ply` is played.
    pub fn state_before(&self, ply: u32) -> &[u8] {
        self.trace.state_before(ply).unwrap_or(&self.game.start)
    }

    /// The deaths in its game so far.
    pub fn deaths(&self) -> Vec<Death> {
        self.game.deaths(self.trace.plays())
    }

    /// Whether the two play the same level. Sides from different recordings need not.
    pub fn shares_world_with(&self, other: &Self) -> bool {
        self.rules == other.rules
    }

    /// Whether its planner or the opponent is one that [`Capabilities::is_minimax`] describes.
    pub fn is_minimax(&self) -> bool {
        self.planners().any(|planner| planner.capabilities.is_minimax)
    }

    /// Whether its planner or the opponent has a leaf for each joint move of all the players.
    pub fn expands_joint_moves(&self) -> bool {
        self.planners().any(|planner| planner.capabilities.expands_joint_moves)
    }

    /// Whether its planner's search is a learned one, which keeps no values.
    pub fn is_learned(&self) -> bool {
        self.lineup.as_ref().is_ok_and(|lineup| lineup.planner.capabilities.is_learned)
    }
}
