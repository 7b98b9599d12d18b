//! A scene: a world, one or two planners, and a seed. It makes the same run every time.

mod bundled;

mod file;
mod inputs;
mod read;
mod runs;
mod training;
mod what_if;
mod write;

use plyscope_analysis::{Breakpoint, Encoded};
use plyscope_core::{Player, params::Spec};
use plyscope_draw::heat::HeatLayer;
use plyscope_store::MAX_SIDES;

use crate::registry::{PlannerKind, WorldKind};
pub use bundled::{BUNDLED_SCENES, SCENE_GROUPS};
pub use read::{may_be_scene, starts_as_scene};
pub use what_if::{Change, WhatIf};

/// The version of the scene format that this program writes.
const VERSION: u32 = 1;

/// A move that a person plays in a planner's place. The planner still searches before it, and goes on after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HandMove {
    /// The planner's index in the scene.
    pub side: usize,
    /// The move's number, from 1.
    pub number: u32,
    /// The action's name.
    pub action: String,
}

/// An experiment. Parameters that its specs leave out take their defaults.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    /// Its heading.
    pub title: String,
    /// What to look for.
    pub about: String,
    /// The world.
    pub env: Spec,
    /// The planners: one, or two to compare.
    pub planners: Vec<Spec>,
    /// In a game for two, whom each planner plays against. Without one it plays both seats.
    pub opponent: Option<Spec>,
    /// The seed of all randomness.
    pub seed: u64,
    /// The episode that it starts with, which in a collection is the level's number.
    pub episode: u32,
    /// The moves played by hand in that episode.
    pub by_hand: Vec<HandMove>,
    /// The changes that are made to that episode.
    pub what_if: Vec<WhatIf>,
    /// Where play stops.
    pub breakpoints: Vec<Breakpoint>,
    /// Of more than two players, the one whose search stays in view, and whose moves are made by hand.
    pub agent: Option<Player>,
    /// The heatmap that the worlds show.
    pub heatmap: HeatLayer,
    /// How a network for the first planner is trained, if the scene says.
    pub training: Option<Spec>,
}

impl Scene {
    /// An untitled scene.
    pub fn new(env: Spec, planners: Vec<Spec>) -> Self {
        Self {
            title: String::new(),
            about: String::new(),
            env,
            planners,
            opponent: None,
            seed: 0,
            episode: 0,
            by_hand: Vec::new(),
            what_if: Vec::new(),
            breakpoints: Vec::new(),
            agent: None,
            heatmap: HeatLayer::None,
            training: None,
        }
    }

    /// An untitled scene that compares two planners: the pair that the world names, or else MCTS and STS as the window
    /// first shows them.
    pub fn comparing(env: Spec) -> Self {
        if let Some(rivals) = WorldKind::named(&env.name).ok().and_then(|kind| kind.compared_planners) {
            return Self::new(env, rivals.map(Spec::new).into());
        }
        let first = Self::bundled(BUNDLED_SCENES[0].0);
        Self::new(env, first.map_or_else(|_| vec![Spec::new("sts")], |first| first.planners))
    }

    /// An untitled scene in another world. The planners keep their budgets, and take that world's defaults for all else.
    /// Those that are made for another kind of world give way to ones that suit it.
    pub fn moved_to(&self, world: &str) -> Self {
        let rivals = WorldKind::named(world).ok().and_then(|kind| kind.compared_planners);
        let has_search = WorldKind::named(world).is_ok_and(|kind| (kind.bundled_search)(&Spec::new(world)).is_some());

        let moved = |(side, planner): (usize, &Spec)| {
            let capabilities = PlannerKind::capabilities_of(planner);
            let is_special = capabilities.needs_world_support && !(capabilities.is_learned && has_search);
            if let Some(rivals) =
                rivals.or(is_special.then_some(["mcts", "sts"])).filter(|rivals| !rivals.contains(&&*planner.name))
            {
                return Spec::new(rivals[(side + self.planners.len()) % 2]);
            }
            let mut kept = Spec::new(&planner.name);
            let carries_over = |(key, _): &(&str, _)| ["passes", "horizon", "time_ms", "chance"].contains(key);
            planner.values().filter(carries_over).for_each(|(key, value)| kept.set(key, value.clone()));
            kept
        };
        Self::new(Spec::new(world), self.planners.iter().enumerate().map(moved).collect())
    }

    /// Takes out planner `side` with its moves by hand and its what-ifs, unless it is the only one.
    pub fn remove_side(&mut self, side: usize) {
        if self.planners.len() > side.max(1) {
            self.planners.remove(side);
            self.by_hand.retain(|hand| hand.side != side);
            self.by_hand.iter_mut().for_each(|hand| hand.side -= usize::from(hand.side > side));
            self.what_if.retain(|what_if| what_if.side != side);
            self.what_if.iter_mut().for_each(|what_if| what_if.side -= usize::from(what_if.side > side));
        }
    }
}
