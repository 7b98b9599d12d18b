//! The trap: two leaps of uncertain length, from a low platform over a gap to a high one.

mod picture;

use plyscope_core::{
    Action, Defaults, Encoder, Environment, Estimator, Files, Layout, ObservationKind, Player, Rng, SearchError,
    Solvable, Step, Trainable, Traits, Turn, Unsupported, World, WorldError, setup_field,
    world::formula::{self, Features},
};
use plyscope_planners::{
    mcts::{SHOOTING, TREE_SEARCHES},
    strategies::MATRIX_SEARCHES,
};
use rand::RngExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::{Real, real};

/// How far each action means to leap.
pub const LEAPS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
/// Where the gap begins and ends.
pub const GAP: [f64; 2] = [1.0, 1.7];
/// The heights of the first platform, the gap and the second platform.
pub const HEIGHTS: [f64; 3] = [70.0, 0.0, 100.0];
const MOVES: u8 = 2;

plyscope_core::params! {
    /// The parameters of the trap.
    pub struct TrapParams {
        /// A leap misses its aim by up to this much.
        noise: f64 = 0.01, in 0.0..=0.5;
    }
}

/// Where the jumper is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Jumper {
    /// The distance from the start.
    pub x: Real,
    /// The leaps made.
    pub(crate) leaps: u8,
}

/// The height of the ground at `x`, which is also what landing there pays.
pub fn height(x: f64) -> f64 {
    HEIGHTS[GAP.iter().filter(|&&edge| x > edge).count()]
}

/// The trap's rules. It is its own world, since all its episodes are alike.
#[derive(Clone, Copy, Debug)]
pub struct Trap {
    /// The most by which a leap misses.
    pub(crate) noise: f64,
}

impl Trap {
    /// The mean height at which a leap aimed at `aim` lands.
    fn mean_height(&self, aim: f64) -> f64 {
        if self.noise == 0.0 {
            return height(aim);
        }
        let [past_near, past_far] = GAP.map(|edge| (0.5 + (aim - edge) / (2.0 * self.noise)).clamp(0.0, 1.0));
        HEIGHTS[0] * (1.0 - past_near) + HEIGHTS[1] * (past_near - past_far) + HEIGHTS[2] * past_far
    }

    /// The expected return of a leap and of the best play after it.
    fn leap_value(&self, from: &Jumper, leap: f64, discount: f64) -> f64 {
        const SLICES: u16 = 400;
        let later = |slice: u16| {
            let miss = self.noise * ((f64::from(slice) + 0.5) / f64::from(SLICES) * 2.0 - 1.0);
            self.value(&Jumper { x: Real(from.x.0 + leap + miss), leaps: from.leaps + 1 }, discount)
        };
        let later = if from.leaps + 1 < MOVES { (0..SLICES).map(later).sum::<f64>() / f64::from(SLICES) } else { 0.0 };
        self.mean_height(from.x.0 + leap) + discount * later
    }

    fn value(&self, jumper: &Jumper, discount: f64) -> f64 {
        LEAPS.iter().map(|&leap| self.leap_value(jumper, leap, discount)).fold(0.0, f64::max)
    }
}

impl Environment for Trap {
    type State = Jumper;

    fn traits(&self) -> Traits {
        Traits::solitaire(0.0..=100.0, 0.0..=200.0, MOVES.into()).with_chance()
    }

    fn start(&self) -> Jumper {
        Jumper { x: Real(0.0), leaps: 0 }
    }

    fn turn(&self, jumper: &Jumper) -> Turn {
        if jumper.leaps < MOVES { Turn::Player(0) } else { Turn::Over }
    }

    fn actions(&self, jumper: &Jumper, _player: Player, actions: &mut Vec<Action>) {
        actions.extend((0..LEAPS.len() as Action).filter(|_| jumper.leaps < MOVES));
    }

    fn step(&self, jumper: &Jumper, actions: &[Action], rng: &mut Rng) -> Step<Jumper> {
        let x = jumper.x.0 + LEAPS[actions[0] as usize] + self.noise * rng.random_range(-1.0..1.0);
        Step::solo(Jumper { x: Real(x), leaps: jumper.leaps + 1 }, height(x))
    }

    fn action_name(&self, _perch: &Jumper, action: Action) -> String {
        LEAPS.get(action as usize).map_or("?".into(), |leap| format!("leap {leap}"))
    }

    fn coordinates(&self, jumper: &Jumper, point: &mut Vec<f32>) {
        point.extend([jumper.x.0 as f32, height(jumper.x.0) as f32]);
    }

    fn coordinate_names(&self) -> Vec<String> {
        vec!["x".into(), "y".into()]
    }
}

const FEATURES: Features<Trap> = Features {
    count: 3,
    fill: |_, jumper, input| {
        input.copy_from_slice(&[jumper.x.0, height(jumper.x.0) / 100.0, jumper.leaps.into()].map(|x| x as f32))
    },
};

impl World for Trap {
    type Env = Self;
    type Params = TrapParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "trap";
    const ABOUT: &str =
        "Two noisy leaps over a gap. Each pays the height where it lands: 70 before the gap, 0 in it and 100 beyond.";
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "value=rollout,select=uct,c=100,children=unvalued,gamma=1,reuse=false,chance=refining,k=0.1,alpha=0.1",
        ),
        Defaults::of("mcts", "passes=200"),
        Defaults::of(TREE_SEARCHES, "k=1,alpha=0.3").when("chance", "widening"),
        Defaults::of(MATRIX_SEARCHES, "value=rollout,gamma=1"),
        Defaults::of(SHOOTING, "gamma=1"),
        Defaults::of("bandit-shooting", "c=100"),
    ];

    fn has_chance(_params: &TrapParams) -> bool {
        true
    }

    fn open(params: TrapParams, _files: Files<'_>) -> Result<Self, WorldError> {
        Ok(Self { noise: params.noise })
    }

    fn episode(&self, _index: u32, _rng: &mut Rng) -> Result<Self, WorldError> {
        Ok(*self)
    }

    fn setup(env: &Self) -> Json {
        json!({ "noise": env.noise })
    }

    fn from_setup(setup: &Json) -> Result<Self, WorldError> {
        Ok(Self { noise: setup_field::<f64>(setup, "noise")?.clamp(0.0, 0.5) })
    }

    /// What standing still would bring.
    fn heuristic(_env: &Self, discount: f64) -> Box<dyn Estimator<Self>> {
        formula::estimator(move |_, jumper: &Jumper| {
            (0..MOVES - jumper.leaps).map(|later| discount.powi(later.into()) * height(jumper.x.0)).sum()
        })
    }

    fn holds(_env: &Self, jumper: &Jumper) -> bool {
        jumper.leaps <= MOVES && jumper.x.0.abs() <= 10.0
    }

    fn read_state(&self, state: &Json) -> Result<(Self, Jumper), WorldError> {
        let x = real::number(state, "x", 5.0)?;
        let leaps = real::count(state, "leaps", MOVES.into())? as u8;
        Ok((*self, Jumper { x, leaps }))
    }

    fn write_state(_env: &Self, jumper: &Jumper) -> Json {
        json!({ "x": jumper.x, "y": height(jumper.x.0), "leaps": jumper.leaps })
    }
}

impl Solvable<Self> for Trap {
    const HAS_TRUE_VALUE: bool = true;

    fn exact(_env: &Self, discount: f64) -> Result<Box<dyn Estimator<Self>>, SearchError> {
        Ok(formula::estimator(move |trap: &Self, jumper| trap.value(jumper, discount)))
    }
}

impl Trainable<Self> for Trap {
    fn layout(_world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        FEATURES.layout(kind, LEAPS.len())
    }

    fn encoder(_env: &Self, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Self>>, WorldError> {
        FEATURES.encoder(kind, input)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_leap_to_the_edge_is_worth_170() {
        let trap = Trap { noise: 0.01 };
        let values = LEAPS.map(|leap| trap.leap_value(&trap.start(), leap, 1.0));
        assert_eq!(values.map(|value| (value * 1e6).round() / 1e6), [140.0, 140.0, 140.0, 170.0, 135.0]);
    }
}
