//! Every world, planner and planner family, by name. Adding one takes one entry here.

#[cfg(test)]
mod audit;
mod form;
mod planner;
mod world;

pub use form::Form;
pub use planner::{PlannerKind, is_person, planner_at};
use plyscope_bridge::{Bridge, Football, RemoteParams};
use plyscope_core::{
    Environment, Error, Estimators, Families, Observer, Planner, Recipe,
    params::{ParamError, Params, Spec},
};
use plyscope_planners as planners;
use plyscope_worlds as worlds;
pub use world::{WorldKind, restore, world_view};

use crate::exploit::ExploitWorld;

/// The planner families that have events of their own.
pub const FAMILIES: Families = &[
    &planners::chance::FAMILY,
    &planners::strategies::FAMILY,
    &planners::scenarios::FAMILY,
    &planners::learned::FAMILY,
    &planners::best_first::FAMILY,
];

/// The worlds.
pub const WORLDS: &[WorldKind] = &[
    WorldKind::of::<worlds::sokoban::SokobanWorld>(),
    WorldKind::of::<worlds::graph::GraphWorld>(),
    WorldKind::of::<worlds::mrp::MrpWorld>(),
    WorldKind::of::<worlds::blackjack::Blackjack>(),
    WorldKind::of::<worlds::trap::Trap>(),
    WorldKind::of::<worlds::pendulum::Pendulum>(),
    WorldKind::of::<worlds::go::GoWorld>(),
    WorldKind::of::<ExploitWorld>(),
    WorldKind::of::<worlds::pods::PodsWorld>(),
    WorldKind::of::<worlds::matrix::Matrix>(),
    WorldKind::of::<worlds::pommerman::PommermanWorld>(),
    WorldKind::of::<worlds::mouse::MouseWorld>(),
    WorldKind::of::<worlds::tiles::TilesWorld>(),
    WorldKind::of::<Bridge>(),
    WorldKind::of::<Football>(),
];

macro_rules! planners {
    ($($name:literal as $title:literal = $recipe:ty, $defaults:literal, $about:literal;)*) => {
        /// The planners.
        pub const PLANNERS: &[PlannerKind] = &[$(PlannerKind {
            name: $name,
            title: $title,
            about: $about,
            defaults: $defaults,
            declared: <$recipe>::declared,
            capabilities: <$recipe>::CAPABILITIES,
            idle: form::idle::<$recipe>,
            budget: |spec| Ok(<$recipe>::from_spec(spec)?.budget()),
            estimate: |spec| <$recipe>::from_spec(spec).ok()?.estimate(),
        }),*];

        /// Planners are instantiated here, so that they are compiled with the engine's optimisation.
        pub(crate) fn build<E: Environment, O: Observer>(
            spec: &Spec,
            env: &E,
            estimators: Estimators<'_, E>,
        ) -> Result<Box<dyn Planner<E, O>>, Error> {
            $(if spec.name == $name {
                return Ok(<$recipe>::from_spec(spec)?.build(env, estimators)?);
            })*
            Err(ParamError(format!("`{}` is no planner", spec.name)).into())
        }
    };
}

planners! {
    "mcts" as "MCTS" = planners::mcts::TreeParams, "passes=50,horizon=1",
        "Monte Carlo tree search: each pass expands one node.";
    "sts" as "STS" = planners::mcts::TreeParams, "",
        "Shoot Tree Search: each pass expands several nodes in a row, and backs all their values up.";
    "random-shooting" as "Random shooting" = planners::mcts::RandomShootingParams, "",
        "Random rollouts from the root. It plays the first move with the best mean return.";
    "bandit-shooting" as "Bandit shooting" = planners::mcts::BanditShootingParams, "",
        "Rollouts whose first move is picked by PUCT. It plays the most visited.";
    "dpuct" as "Decoupled PUCT" = planners::strategies::DecoupledParams, "",
        "For moves made at once: each player picks by PUCT or UCT, and its visits are its strategy.";
    "blo" as "BLO" = planners::strategies::BloParams, "",
        "Bandit linear optimization: each player draws from an exact regularised policy, whose mean is its strategy.";
    "pessimistic" as "Pessimistic" = planners::scenarios::PessimisticParams, "",
        "Every line of its own moves to a depth, and then one scenario in which the others are in many places at once.";
    "dypm" as "dypm" = worlds::pommerman::DypmParams, "",
        "For Pommerman: six leaves, valued by the times and squares that it can survive in a pessimistic scenario.";
    "hakozaki" as "hakozaki" = worlds::pommerman::HakozakiParams, "",
        "For Pommerman: a leaf for each joint move, valued by how early the others can cross its ways.";
    "mctsnet" as "MCTSnet" = planners::learned::MctsNetParams, "",
        "A learned search: networks embed each leaf, back vectors up, steer the simulations and read the move out.";
    "best-first" as "Best-first" = planners::best_first::BestFirstParams, "",
        "A*, weighted A* or greedy search with a closed list, for one player and no chance.";
    "remote" as "Agent at" = RemoteParams, "", "For Pommerman: another program, over the official HTTP protocol.";
    "simple" as "Scripted" = planners::unsearched::SimpleParams, "", "The world's scripted player, with no search.";
    "random" as "Random" = planners::unsearched::RandomParams, "",
        "Plays any legal move, with no search.";
    "person" as "You" = planners::unsearched::PersonParams, "", "A person at the window. The game waits for each move.";
}
