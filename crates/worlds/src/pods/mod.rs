//! Pod Pursuit: a runner must pass checkpoints against the clock, and a blocker is in its way. Both move at once.

mod encoding;
mod physics;
mod picture;
mod rules;
mod scenario;
mod script;
#[cfg(test)]
mod tests;
mod track;

pub use physics::{CHECKPOINT_RADIUS, Contact, Control, GLIDE, Motion, POD_RADIUS, Pod, SHIELD_TURNS, TURN, Vector};
use plyscope_core::{
    Defaults, Encoder, Estimator, Files, Layout, ObservationKind, Observer, Rng, SearchError, Solvable, Trainable,
    Unsupported, World, WorldError, WorldPlanner,
    params::{ParamError, Params, Spec},
    world::formula,
};
use plyscope_planners::{scenarios::PessimisticParams, strategies::MATRIX_SEARCHES};
use rand::RngExt;
pub(crate) use rules::MAX_CHECKPOINTS;
pub use rules::{Pods, Race, action, control};
pub use scenario::{DiscBoard, disc_scenario};
use serde::Deserialize;
use serde_json::{Value as Json, json};

plyscope_core::params! {
    /// The parameters of Pod Pursuit.
    pub struct PodsParams {
        /// How many checkpoints a generated track has.
        checkpoints: u32 = 2, in 1..=MAX_CHECKPOINTS as u32, if |p| p.track.is_empty();
        /// The turns that the runner has for each checkpoint.
        turns: u32 = 100, in 2..=u32::from(rules::MAX_TURNS);
        /// The checkpoints, as in `9000 2000; 4000 6000`. Empty means a generated track.
        track: String = String::new();
        /// The runner's start, as `x y angle vx vy shield` or the first of these. Empty means on the starting grid.
        runner: String = String::new();
        /// The same for the blocker.
        blocker: String = String::new();
        /// The turns left at the start, or 0 for all.
        clock: u32 = 0, in 0..=u32::from(rules::MAX_TURNS);
        /// The share of episodes that start at a random moment in the middle of a race.
        scatter: f64 = 0.0, in 0.0..=1.0;
        /// Whether the scripted blocker only coasts.
        idle_blocker: bool = false;
    }
}

/// The places of a heatmap, for each pod: so many columns and rows of squares.
pub const HEAT_GRID: [u32; 2] = [44, 28];

/// Races on generated tracks, or on one that is given.
pub struct PodsWorld {
    params: PodsParams,
    track: Vec<[i32; 2]>,
    pods: [Option<Pod>; 2],
}

impl PodsWorld {
    fn new(params: PodsParams) -> Result<Self, ParamError> {
        let pods = [track::read_pod("runner", &params.runner)?, track::read_pod("blocker", &params.blocker)?];
        Ok(Self { track: track::read_track(&params.track)?, pods, params })
    }

    fn with(&self, checkpoints: Vec<[i32; 2]>, start: Race) -> Pods {
        Pods { checkpoints, turns: self.params.turns as u16, start, idle_blocker: self.params.idle_blocker }
    }
}

impl Pods {
    /// The corner of a heatmap's grid, and the side of its squares. It holds the checkpoints and the start.
    pub fn heat_frame(&self) -> (Vector, f64) {
        const MARGIN: f64 = 2200.0;
        let places = (0..self.checkpoints.len())
            .map(|index| self.checkpoint(index))
            .chain(self.start.pods.map(|pod| pod.place()));
        let bounds = places.map(|place| kurbo::Rect::from_center_size(place.to_point(), (2.0 * MARGIN, 2.0 * MARGIN)));
        let bounds = bounds.reduce(|a, b| a.union(b)).unwrap_or_default();
        let grid = Vector::new(HEAT_GRID[0].into(), HEAT_GRID[1].into());
        let side = (bounds.width() / grid.x).max(bounds.height() / grid.y).ceil();
        ((bounds.center().to_vec2() - grid * side / 2.0).round(), side)
    }
}

/// A state in the JSON of `plyscope step`. The type's name appears in serde's error messages.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Spelled {
    runner: Pod,
    blocker: Pod,
    checkpoints: Vec<[i32; 2]>,
    passed: u8,
    timeout: u16,
}

impl World for PodsWorld {
    type Env = Pods;
    type Params = PodsParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "pods";
    const ABOUT: &str =
        "Pod Pursuit: a runner races through checkpoints against the clock, and a blocker rams it. Both move at once.";
    const PLAYERS: &[&str] = &["Runner", "Blocker"];
    const SIMULTANEOUS: bool = true;
    const COMPARED_PLANNERS: Option<[&str; 2]> = Some(["dpuct", "blo"]);
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            MATRIX_SEARCHES,
            "value=net,temperature=0.5,rollout=scripted,rollout_moves=10,rollout_value=heuristic",
        ),
        Defaults::of("dpuct", "noise=0.25"),
        Defaults::of(MATRIX_SEARCHES, "c=0.02").when("value", "heuristic"),
        Defaults::of(MATRIX_SEARCHES, "c=0.05").when("value", "rollout"),
    ];

    fn check(params: &PodsParams) -> Result<(), ParamError> {
        Self::new(params.clone()).map(drop)
    }

    fn open(params: PodsParams, _files: Files<'_>) -> Result<Self, WorldError> {
        Self::new(params).map_err(|cause| WorldError(cause.0))
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Pods, WorldError> {
        let mut checkpoints =
            track::points(1 + if self.track.is_empty() { self.params.checkpoints as usize } else { 0 }, rng);
        checkpoints.extend(&self.track);
        let origin = checkpoints.remove(0);
        let start =
            Race { pods: track::grid(origin, checkpoints[0], rng), passed: 0, timeout: self.params.turns as u16 };
        let mut pods = self.with(checkpoints, start);
        if rng.random_bool(self.params.scatter) {
            pods.start = track::scattered(&pods, rng);
        }
        pods.start.pods = [0, 1].map(|pod| self.pods[pod].unwrap_or(pods.start.pods[pod]));
        pods.start.timeout = if self.params.clock > 0 { self.params.clock as u16 } else { pods.start.timeout };
        Ok(pods)
    }

    fn title(&self, index: u32) -> String {
        format!("Race {index}")
    }

    fn setup(env: &Pods) -> Json {
        json!(env)
    }

    fn from_setup(setup: &Json) -> Result<Pods, WorldError> {
        let pods = Pods::deserialize(setup).map_err(|error| error.to_string());
        pods.and_then(|pods| pods.check(&pods.start).map(|()| pods))
            .map_err(|cause| WorldError(format!("the world's setup: {cause}")))
    }

    fn world_planner<O: Observer>(spec: &Spec) -> WorldPlanner<Pods, O> {
        let params = (spec.name == "pessimistic").then(|| PessimisticParams::from_spec(spec))?;
        Some(params.map(|params| Box::new(scenario::PessimisticPlanner { params, search: Default::default() }) as _))
    }

    fn heuristic(_env: &Pods, _discount: f64) -> Box<dyn Estimator<Pods>> {
        formula::estimator(script::estimate)
    }

    fn holds(env: &Pods, race: &Race) -> bool {
        env.check(race).is_ok()
    }

    fn read_state(&self, state: &Json) -> Result<(Pods, Race), WorldError> {
        let Spelled { runner, blocker, checkpoints, passed, timeout } =
            Spelled::deserialize(state).map_err(|error| WorldError(format!("the state: {error}")))?;
        let race = Race { pods: [runner, blocker], passed, timeout };
        let pods = self.with(checkpoints, race);
        pods.check(&race).map(|()| (pods, race)).map_err(WorldError)
    }

    fn write_state(env: &Pods, race: &Race) -> Json {
        let Race { pods: [runner, blocker], passed, timeout } = race;
        json!({ "runner": runner, "blocker": blocker, "checkpoints": env.checkpoints, "passed": passed, "timeout": timeout })
    }
}

impl Solvable<Self> for PodsWorld {
    fn exact(_env: &Pods, _discount: f64) -> Result<Box<dyn Estimator<Pods>>, SearchError> {
        Err(SearchError::Estimator("Pod Pursuit has no exact solver".into()))
    }

    /// The runner in each square of the grid, row by row, and then the blocker.
    fn placements(env: &Pods, race: &Race) -> Vec<(u32, Race)> {
        let ((corner, side), [columns, rows]) = (env.heat_frame(), HEAT_GRID);
        let placed = |place: u32| {
            let square = Vector::new(f64::from(place % columns) + 0.5, f64::from(place / columns % rows) + 0.5);
            let mut race = *race;
            let centre = corner + square * side;
            let pod = &mut race.pods[(place / (columns * rows)) as usize];
            (pod.x, pod.y) = (centre.x as i32, centre.y as i32);
            (place, race)
        };
        (0..2 * columns * rows).map(placed).collect()
    }
}

impl Trainable<Self> for PodsWorld {
    fn layout(_world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        encoding::FEATURES.layout(kind, 2 * Control::COUNT as usize).map(encoding::layout)
    }

    fn encoder(_env: &Pods, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Pods>>, WorldError> {
        encoding::FEATURES.encoder(kind, input)
    }
}
