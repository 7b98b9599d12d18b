//! Every world and planner, by name. Each is registered by one entry here.

use plyscope_envs::{
    Defaults, World,
    blackjack::Blackjack,
    go::GoWorld,
    graph::GraphWorld,
    matrix::Matrix,
    mouse::MouseWorld,
    mrp::MrpWorld,
    pendulum::Pendulum,
    pods::PodsWorld,
    pommerman::{DypmParams, HakozakiParams, PommermanWorld},
    sokoban::SokobanWorld,
    trap::Trap,
};
use plyscope_search::{
    BanditShootingParams, BloParams, DecoupledParams, Environment, Estimate, Estimators, MctsNetParams, Observer,
    PersonParams, PessimisticParams, Planner, RandomParams, RandomShootingParams, Recipe, SimpleParams, TreeParams,
    params::{Param, ParamError, Params, Spec, Value, find},
};

use crate::{
    Error, Game, Stage, Venue,
    exploit::ExploitWorld,
    foreign::{Bridge, Football},
    protocol::RemoteParams,
};

/// The worlds.
pub const WORLDS: &[WorldKind] = &[
    WorldKind::of::<SokobanWorld>(),
    WorldKind::of::<GraphWorld>(),
    WorldKind::of::<MrpWorld>(),
    WorldKind::of::<Blackjack>(),
    WorldKind::of::<Trap>(),
    WorldKind::of::<Pendulum>(),
    WorldKind::of::<GoWorld>(),
    WorldKind::of::<ExploitWorld>(),
    WorldKind::of::<PodsWorld>(),
    WorldKind::of::<Matrix>(),
    WorldKind::of::<PommermanWorld>(),
    WorldKind::of::<MouseWorld>(),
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
            idle: idle::<$recipe>,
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
    "mcts" as "MCTS" = TreeParams, "passes=50,horizon=1",
        "Monte Carlo tree search: each pass expands one node.";
    "sts" as "STS" = TreeParams, "",
        "Shoot Tree Search: each pass expands several nodes in a row, and backs all their values up.";
    "random-shooting" as "Random shooting" = RandomShootingParams, "",
        "Random rollouts from the root. It plays the first move with the best mean return.";
    "bandit-shooting" as "Bandit shooting" = BanditShootingParams, "",
        "Rollouts whose first move is picked by PUCT. It plays the most visited.";
    "dpuct" as "Decoupled PUCT" = DecoupledParams, "",
        "For moves made at once: each player picks by PUCT or UCT, and its visits are its strategy.";
    "blo" as "BLO" = BloParams, "",
        "Bandit linear optimization: each player draws from an exact regularised policy, whose mean is its strategy.";
    "pessimistic" as "Pessimistic" = PessimisticParams, "",
        "Every line of its own moves to a depth, and then one scenario in which the others are in many places at once.";
    "dypm" as "dypm" = DypmParams, "",
        "For Pommerman: six leaves, valued by the times and squares that it can survive in a pessimistic scenario.";
    "hakozaki" as "hakozaki" = HakozakiParams, "",
        "For Pommerman: a leaf for each joint move, valued by how early the others can cross its ways.";
    "mctsnet" as "MCTSnet" = MctsNetParams, "",
        "A learned search: networks embed each leaf, back vectors up, steer the simulations and read the move out.";
    "remote" as "Agent at" = RemoteParams, "", "For Pommerman: another program, over the official HTTP protocol.";
    "simple" as "Scripted" = SimpleParams, "", "The world's scripted player, with no search.";
    "random" as "Random" = RandomParams, "",
        "Plays any legal move, with no search.";
    "person" as "You" = PersonParams, "", "A person at the window. The game waits for each move.";
}

/// The planners that keep a strategy at each node, and so can search moves made at once.
pub(crate) const MIXERS: [&str; 2] = ["dpuct", "blo"];

/// The planners that value leaves by pessimistic scenarios.
pub(crate) const PESSIMISTS: [&str; 3] = ["dypm", "hakozaki", "pessimistic"];

/// The planner whose search is learned.
pub(crate) const LEARNED: &str = "mctsnet";

/// The planner that stands for another program.
pub(crate) const REMOTE: &str = "remote";

/// The planner that stands for a person.
pub const PERSON: &str = "person";

fn idle<P: Params>(spec: &Spec) -> Vec<&'static str> {
    P::from_spec(spec).map(|params| params.idle()).unwrap_or_default()
}

/// A world that can be named.
pub struct WorldKind {
    /// Its name in specs and scenes.
    pub name: &'static str,
    /// What it is.
    pub about: &'static str,
    /// What its players are called, if there are several.
    pub players: &'static [&'static str],
    /// Whether they move at once.
    pub(crate) simultaneous: bool,
    /// Whether another program has its rules.
    pub(crate) is_foreign: bool,
    /// The world whose networks it uses.
    pub(crate) network: &'static str,
    pub(crate) bundled_network: fn(&Spec) -> &'static str,
    pub(crate) bundled_search: fn(&Spec) -> Option<&'static str>,
    planner_defaults: &'static [Defaults],
    has_chance: fn(&Spec) -> bool,
    declared: fn() -> Vec<Param>,
    idle: fn(&Spec) -> Vec<&'static str>,
    pub(crate) open: fn(&Spec) -> Result<Venue, Error>,
    pub(crate) restore: fn(&Stage) -> Result<Game, Error>,
    #[cfg(test)]
    pub(crate) audit: fn(&Spec, u64),
}

impl WorldKind {
    const fn of<W: World>() -> Self {
        Self {
            name: W::NAME,
            about: W::ABOUT,
            players: W::PLAYERS,
            simultaneous: W::SIMULTANEOUS,
            is_foreign: W::Env::IS_REMOTE,
            network: W::NETWORK,
            bundled_network: |spec| W::Params::from_spec(spec).map_or(W::NETWORK, |params| W::bundled_network(&params)),
            bundled_search: |spec| W::bundled_search(&W::Params::from_spec(spec).ok()?),
            planner_defaults: W::PLANNER_DEFAULTS,
            has_chance: |spec| W::Params::from_spec(spec).is_ok_and(|params| W::has_chance(&params)),
            declared: W::Params::declared,
            idle: idle::<W::Params>,
            open: Venue::of::<W>,
            restore: Game::restored::<W>,
            #[cfg(test)]
            audit: crate::audit::play_at_random::<W>,
        }
    }

    /// The world called `name`.
    pub fn named(name: &str) -> Result<&'static Self, ParamError> {
        find(WORLDS, |world| world.name, name, "environment")
    }

    /// The planners' keys that have no effect in this world with these parameters.
    pub(crate) fn idle_planner_keys(&self, spec: &Spec) -> Vec<&'static str> {
        // Only its program can tell what the bridge's world is like.
        if self.name == Bridge::NAME {
            return Vec::new();
        }
        // To a planner for one player, the moves of three others are chance.
        let by_chance: &[_] = match (self.has_chance)(spec) || self.players.len() > 2 {
            true => &["rules", "transpositions", "avoid_loops", "dead_end"],
            false => &["chance", "k", "alpha", "pick", "distance", "space", "coordinates", "merge_ends"],
        };
        let by_rival: &[_] = if self.players.is_empty() { &[] } else { &["rules", "reuse", "avoid_loops", "dead_end"] };
        [by_chance, by_rival].concat()
    }

    /// The two planners that are compared in it, unless those are MCTS and STS.
    pub(crate) fn rivals(&self) -> Option<[&'static str; 2]> {
        self.simultaneous.then_some(if self.players.len() > 2 { [PESSIMISTS[0], PESSIMISTS[1]] } else { MIXERS })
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

/// A planner that can be named.
pub struct PlannerKind {
    /// Its name in specs and scenes.
    pub name: &'static str,
    /// Its name in headings.
    pub(crate) title: &'static str,
    /// What it is.
    pub about: &'static str,
    defaults: &'static str,
    declared: fn() -> Vec<Param>,
    idle: fn(&Spec) -> Vec<&'static str>,
    budget: fn(&Spec) -> Result<String, ParamError>,
    pub(crate) estimate: fn(&Spec) -> Option<(Estimate, f64)>,
}

impl PlannerKind {
    /// The planner called `name`.
    pub fn named(name: &str) -> Result<&'static Self, ParamError> {
        find(PLANNERS, |planner| planner.name, name, "planner")
    }

    /// The form for this planner, filled in from `spec`, with the defaults that it has in `world`.
    pub fn form(&self, spec: &Spec, world: Option<&WorldKind>) -> Result<Form, ParamError> {
        let mut params = (self.declared)();
        let of_world = world
            .iter()
            .flat_map(|world| world.planner_defaults)
            .filter(|defaults| defaults.planners.contains(&self.name));
        for (settings, condition) in
            [(self.defaults, None)].into_iter().chain(of_world.map(|defaults| (defaults.settings, defaults.condition)))
        {
            let holds = |(key, wanted): (&str, &str)| {
                let form = Form::new(self.name, params.clone(), spec, self.idle).ok()?;
                let (param, value) = (spec.param(&params, key).ok()?, form.spec.get(key)?);
                Some(*value == wanted.into() || wanted == "net" && param.kind.names_file(value))
            };
            if condition.is_none_or(|condition| holds(condition) == Some(true)) {
                let defaults = format!("{}:{settings}", self.name).parse::<Spec>()?.completed(&params)?;
                params.iter_mut().zip(defaults.values()).for_each(|(param, (_, value))| param.default = value.clone());
            }
        }
        Form::new(self.name, params, spec, self.idle)
    }

    /// A heading for its form, such as `STS 64×4`, or under chance `MCTS 200×1, refining`.
    pub(crate) fn label(&self, form: &Form, world: &WorldKind) -> String {
        let has_chance = !world.is_foreign;
        let is_told = |chance: &&Value| !form.idle.contains(&"chance") && (has_chance || **chance != "sample".into());
        let chance = form.spec.get("chance").filter(is_told);

        let chance =
            chance.map_or(String::new(), |chance| format!(", {}", chance.to_string().replace("sample", "sampling")));
        format!("{} {}{chance}", self.title, (self.budget)(&form.spec).unwrap_or_default()).trim_end().to_owned()
    }
}

/// A spec beside the declarations of its parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Form {
    /// The declarations.
    pub params: Vec<Param>,
    /// The spec, with a checked value for every parameter, in their order.
    pub spec: Spec,
    /// The parameters that have no effect with these values.
    pub idle: Vec<&'static str>,
    /// Those of them that have no effect in this world, whatever the others are.
    pub foreign: Vec<&'static str>,
}

impl Form {
    /// The form for any struct of parameters.
    pub fn of<P: Params>(spec: &Spec) -> Result<Self, ParamError> {
        Self::new(&spec.name, P::declared(), spec, idle::<P>)
    }

    fn new(
        name: &str,
        params: Vec<Param>,
        spec: &Spec,
        idle: fn(&Spec) -> Vec<&'static str>,
    ) -> Result<Self, ParamError> {
        let mut spec = spec.completed(&params)?;
        name.clone_into(&mut spec.name);
        Ok(Self { idle: idle(&spec), foreign: Vec::new(), params, spec })
    }
}
