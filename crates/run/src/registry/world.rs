//! What the registry knows of a world.

use std::sync::Arc;

use plyscope_bridge::Bridge;
use plyscope_core::{
    Defaults, Environment, EpisodeInfo, Error, Game, Rng, Surveyor, Trainable, World,
    params::{Param, ParamError, Params, Spec, find},
};
use plyscope_draw::worlds::{Drawn, WorldView};
use plyscope_nets::Network;

use super::{Form, WORLDS, form::idle};
use crate::{
    Episode, PlannerSetup, WorldFactory,
    episode::{self, Sink},
    network::Model,
    samples::{self, LabelledState, Sampler, SearchTrace, Trajectory},
};

type Play = fn(&Game, &PlannerSetup, Option<&mut dyn Sink>) -> Result<Episode, Error>;
type Collect = fn(&Game, &Sampler, &Arc<Model>) -> Result<Vec<Trajectory>, Error>;
type TraceSearch = fn(&LabelledState, &Sampler, &Arc<Network>, &mut Rng) -> Result<SearchTrace, Error>;
type View = fn(&Game) -> Result<Box<dyn WorldView>, Error>;

/// A world that can be named.
pub struct WorldKind {
    /// Its name in specs and scenes.
    pub name: &'static str,
    /// What it is.
    pub about: &'static str,
    /// What its players are called, if there are several.
    pub players: &'static [&'static str],
    /// Whether they move at once.
    pub simultaneous: bool,
    /// Whether another program has its rules.
    pub is_foreign: bool,
    /// The world whose networks it uses.
    pub(crate) network: &'static str,
    pub(crate) bundled_network: fn(&Spec) -> &'static str,
    pub(crate) bundled_search: fn(&Spec) -> Option<&'static str>,
    planner_defaults: &'static [Defaults],
    has_chance: fn(&Spec) -> bool,
    declared: fn() -> Vec<Param>,
    idle: fn(&Spec) -> Vec<&'static str>,
    pub(crate) open: fn(&Spec) -> Result<WorldFactory, Error>,
    /// The game of a recorded episode, in the first state that its rules give.
    pub restore: fn(&EpisodeInfo) -> Result<Game, Error>,
    /// See [`World::SEPARATE_AGENTS`].
    pub separate_agents: bool,
    pub(crate) compared_planners: Option<[&'static str; 2]>,
    pub(crate) play: Play,
    pub(crate) surveyor: fn(&Game, &PlannerSetup) -> Result<Surveyor, Error>,
    pub(crate) collect: Collect,
    pub(crate) trace_search: TraceSearch,
    view: View,
    #[cfg(test)]
    pub(crate) audit: fn(&Spec, u64),
}

impl WorldKind {
    pub(super) const fn of<W: Drawn>() -> Self {
        Self {
            name: W::NAME,
            about: W::ABOUT,
            players: W::PLAYERS,
            simultaneous: W::SIMULTANEOUS,
            is_foreign: W::Env::IS_REMOTE,
            network: W::Networks::NETWORK,
            bundled_network: |spec| {
                W::Params::from_spec(spec).map_or(W::Networks::NETWORK, |params| W::Networks::bundled_network(&params))
            },
            bundled_search: |spec| W::Networks::bundled_search(&W::Params::from_spec(spec).ok()?),
            planner_defaults: W::PLANNER_DEFAULTS,
            has_chance: |spec| W::Params::from_spec(spec).is_ok_and(|params| W::has_chance(&params)),
            declared: W::Params::declared,
            idle: idle::<W::Params>,
            open: WorldFactory::of::<W>,
            restore: Game::restored::<W>,
            separate_agents: W::SEPARATE_AGENTS,
            compared_planners: W::COMPARED_PLANNERS,
            play: episode::play_game::<W>,
            surveyor: episode::surveyor::<W>,
            collect: |game, sampler, learner| samples::collect::<W>(game.env::<W>()?, game, sampler, learner),
            trace_search: samples::imitation::trace_search::<W>,
            view: |game| Ok(W::view(W::from_setup(&W::setup(game.env::<W>()?))?, &game.start)),
            #[cfg(test)]
            audit: super::audit::play_at_random::<W>,
        }
    }

    /// The world called `name`.
    pub fn named(name: &str) -> Result<&'static Self, ParamError> {
        find(WORLDS, |world| world.name, name, "environment")
    }

    pub(crate) fn of_game(game: &Game) -> Result<&'static Self, ParamError> {
        Self::named(game.world_name())
    }

    /// The planners' keys that have no effect in this world with these parameters.
    pub(crate) fn idle_planner_keys(&self, spec: &Spec) -> Vec<&'static str> {
        // Only its program can tell what the bridge's world is like.
        if self.name == Bridge::NAME {
            return Vec::new();
        }
        // To a planner for one player, the moves of three others are chance.
        let by_chance: &[_] = match (self.has_chance)(spec) || self.separate_agents {
            true => &["rules", "transpositions", "avoid_loops", "dead_end"],
            false => &["chance", "k", "alpha", "pick", "distance", "space", "coordinates", "merge_ends"],
        };
        let by_rival: &[_] = if self.players.is_empty() { &[] } else { &["rules", "reuse", "avoid_loops", "dead_end"] };
        [by_chance, by_rival].concat()
    }

    /// The settings of its paper, which planners take where a user leaves them out.
    pub fn planner_defaults(&self) -> &'static [Defaults] {
        self.planner_defaults
    }

    /// The form for this world, filled in from `spec`.
    pub fn form(&self, spec: &Spec) -> Result<Form, ParamError> {
        Form::new(self.name, (self.declared)(), spec, self.idle)
    }
}

/// The game of a recorded episode.
pub fn restore(info: &EpisodeInfo, seed: u64, index: u32) -> Result<Game, Error> {
    let unknown = |_| Error::Input(format!("this plyscope does not know the world `{}`", info.world));
    let mut game = (WorldKind::named(&info.world).map_err(unknown)?.restore)(info)?;
    game.seed = seed;
    game.index = index;
    game.starting_in(&info.start)
}

/// What draws the states of `game`.
pub fn world_view(game: &Game) -> Result<Arc<dyn WorldView>, Error> {
    (WorldKind::of_game(game)?.view)(game).map(Into::into)
}
