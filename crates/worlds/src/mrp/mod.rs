//! The toy Markov reward process: one step of chance that does not matter, and then one that does.

mod picture;
mod process;

use std::sync::Arc;

use plyscope_core::{
    Action, Defaults, Encoder, Environment, Estimator, Files, Layout, ObservationKind, Player, Rng, SearchError,
    Solvable, Step, Trainable, Traits, Turn, Unsupported, World, WorldError, setup_field,
    world::formula::{self, Features},
};
use plyscope_planners::{
    mcts::{SHOOTING, TREE_SEARCHES},
    strategies::MATRIX_SEARCHES,
};
use process::Process;
use rand::RngExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::Real;

pub(crate) use process::DIMENSIONS;
pub use process::FIRST_SPREAD;

/// Beyond any coordinate or value that a process can draw.
const FAR: f64 = 1e4;

plyscope_core::params! {
    /// The reward process has no parameters.
    pub struct MrpParams {}
}

/// A state's coordinates: none at the root, one on level one, and `DIMENSIONS` on level two.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site(pub Vec<Real>);

impl Site {
    /// 0 at the root, and then 1 and 2.
    pub fn level(&self) -> usize {
        self.0.len().min(2)
    }

    fn shift(&self) -> f64 {
        self.0.first().map_or(0.0, |shift| shift.0)
    }
}

/// One process.
#[derive(Clone, Debug)]
pub struct Mrp {
    seed: u64,
    process: Arc<Process>,
}

impl Mrp {
    fn new(seed: u64) -> Self {
        Self { seed, process: Arc::new(Process::new(seed)) }
    }

    /// What arriving at `site` pays, which is nothing before level two.
    pub fn reward(&self, site: &Site) -> f64 {
        <&[Real; DIMENSIONS]>::try_from(&site.0[..]).map_or(0.0, |point| self.process.value(&point.map(|real| real.0)))
    }

    /// The undiscounted value of the root.
    pub fn true_value(&self) -> f64 {
        self.process.mean_value(0.0, FIRST_SPREAD)
    }

    /// The poor estimate that level one gets.
    pub fn guess(&self) -> f64 {
        self.process.guess
    }
}

impl Environment for Mrp {
    type State = Site;

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(-FAR..=FAR, -FAR..=FAR, 2).with_chance();
        traits.prediction = true;
        traits
    }

    fn start(&self) -> Site {
        Site::default()
    }

    fn turn(&self, site: &Site) -> Turn {
        if site.level() < 2 { Turn::Player(0) } else { Turn::Over }
    }

    fn actions(&self, site: &Site, _player: Player, actions: &mut Vec<Action>) {
        actions.extend((site.level() < 2).then_some(0));
    }

    fn step(&self, site: &Site, _actions: &[Action], rng: &mut Rng) -> Step<Site> {
        let next = match site.level() {
            0 => Site(vec![Real(FIRST_SPREAD * process::normal(rng))]),
            _ => Site(self.process.draw(site.shift(), rng).map(Real).into()),
        };
        let reward = self.reward(&next);
        Step::solo(next, reward)
    }

    fn action_name(&self, _site: &Site, _action: Action) -> String {
        "step".into()
    }

    fn coordinates(&self, site: &Site, point: &mut Vec<f32>) {
        point.extend(site.0.iter().map(|real| real.0 as f32));
    }

    fn coordinate_names(&self) -> Vec<String> {
        (0..DIMENSIONS).map(|axis| format!("x{axis}")).collect()
    }
}

const FEATURES: Features<Mrp> = Features {
    count: 2,
    fill: |_, site, input| input.copy_from_slice(&[site.level() as f32, (site.shift() / FIRST_SPREAD) as f32]),
};

/// Draws a new process for each episode.
pub struct MrpWorld;

impl World for MrpWorld {
    type Env = Mrp;
    type Params = MrpParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "mrp";
    const ABOUT: &str = "A random reward process of two steps. The first leads to states that are all alike, and the second to states that differ.";
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "children=unvalued,gamma=1,reuse=false,chance=refining,k=1,alpha=0.1,merge_ends=true",
        ),
        Defaults::of("mcts", "passes=500"),
        Defaults::of(TREE_SEARCHES, "alpha=0.5").when("chance", "widening"),
        Defaults::of(MATRIX_SEARCHES, "gamma=1"),
        Defaults::of(SHOOTING, "gamma=1"),
    ];

    fn has_chance(_params: &MrpParams) -> bool {
        true
    }

    fn open(_params: MrpParams, _files: Files<'_>) -> Result<Self, WorldError> {
        Ok(Self)
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Mrp, WorldError> {
        // Every reader of JSON can hold a number of this size.
        Ok(Mrp::new(rng.random::<u64>() >> 12))
    }

    fn title(&self, index: u32) -> String {
        format!("Process {index}")
    }

    fn setup(env: &Mrp) -> Json {
        json!({ "seed": env.seed })
    }

    fn from_setup(setup: &Json) -> Result<Mrp, WorldError> {
        setup_field(setup, "seed").map(Mrp::new)
    }

    fn heuristic(_env: &Mrp, discount: f64) -> Box<dyn Estimator<Mrp>> {
        formula::estimator(move |mrp: &Mrp, site: &Site| match site.level() {
            0 => discount * mrp.guess(),
            _ => mrp.guess() + site.shift(),
        })
    }

    fn holds(_env: &Mrp, site: &Site) -> bool {
        [0, 1, DIMENSIONS].contains(&site.0.len()) && site.0.iter().all(|real| real.0.abs() <= FAR)
    }

    /// A state may name its process by the seed in a recording's setup.
    fn read_state(&self, state: &Json) -> Result<(Mrp, Site), WorldError> {
        let mrp = Mrp::new(state["process"].as_u64().unwrap_or(0));
        let site = Site::deserialize(&state["point"]).ok().filter(|site| Self::holds(&mrp, site));
        let site =
            site.ok_or_else(|| WorldError(format!("a state needs `point`, a list of 0, 1 or {DIMENSIONS} numbers")))?;
        Ok((mrp, site))
    }

    fn write_state(env: &Mrp, site: &Site) -> Json {
        json!({ "process": env.seed, "point": site })
    }
}

impl Solvable<Self> for MrpWorld {
    const HAS_TRUE_VALUE: bool = true;

    fn exact(_env: &Mrp, discount: f64) -> Result<Box<dyn Estimator<Mrp>>, SearchError> {
        Ok(formula::estimator(move |mrp: &Mrp, site: &Site| {
            if site.level() == 0 { discount * mrp.true_value() } else { mrp.process.mean_value(site.shift(), 0.0) }
        }))
    }
}

impl Trainable<Self> for MrpWorld {
    fn layout(_world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        FEATURES.layout(kind, 1)
    }

    fn encoder(_env: &Mrp, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Mrp>>, WorldError> {
        FEATURES.encoder(kind, input)
    }
}
