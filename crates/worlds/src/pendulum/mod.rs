//! Gymnasium's pendulum, with five discrete torques and action noise.

mod picture;

use std::f64::consts::{PI, TAU};

use plyscope_core::{
    Action, Defaults, Encoder, Environment, Estimator, Files, Layout, ObservationKind, Player, Rng, SearchError,
    Solvable, Step, Trainable, Traits, Turn, Unsupported, World, WorldError,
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

/// The torque that each action asks for.
pub(crate) const TORQUES: [f64; 5] = [-2.0, -1.0, 0.0, 1.0, 2.0];
/// The limit of the angular speed, in radians a second.
pub const TOP_SPEED: f64 = 8.0;
/// The columns of angle and the rows of speed that a heatmap has.
pub const HEAT_GRID: [u32; 2] = [36, 24];
const SECONDS: f64 = 0.05;
const WORST_REWARD: f64 = -(PI * PI + 0.1 * TOP_SPEED * TOP_SPEED + 0.004);

plyscope_core::params! {
    /// The parameters of the pendulum.
    pub struct PendulumParams {
        /// Whether the torque applied may differ from the one asked for.
        noise: bool = true;
        /// The chance that a random action takes the place of the one asked for.
        fat_finger: f64 = 0.1, in 0.0..=1.0, if |p| p.noise;
        /// The most that is then added to the torque, or taken from it.
        jitter: f64 = 0.001, in 0.0..=4.0, if |p| p.noise;
        /// The moves after which the game ends, or 0 for the endless game.
        horizon: u32 = 10, in 0..=1_000_000;
        /// The move after which the endless game is cut off.
        max_moves: u32 = 200, in 1..=1_000_000, if |p| p.horizon == 0;
    }
}

/// A moment of the motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Swing {
    /// The angle from upright, which is not wrapped.
    pub theta: Real,
    /// The angular speed.
    pub theta_dot: Real,
    /// The moves made. The endless game does not count them.
    pub(crate) moves: u32,
}

impl Swing {
    /// The angle from upright, from −π to π.
    pub fn angle(&self) -> f64 {
        (self.theta.0 + PI).rem_euclid(TAU) - PI
    }

    /// What a move from here costs, without its torque.
    fn cost(&self) -> f64 {
        self.angle().powi(2) + 0.1 * self.theta_dot.0.powi(2)
    }

    /// The torque that led here from `before`, unless the limit of speed hides it.
    pub fn torque_since(&self, before: &Self) -> Option<f64> {
        let gained = (self.theta_dot.0 - before.theta_dot.0) / SECONDS;
        (self.theta_dot.0.abs() < TOP_SPEED).then(|| (gained - 15.0 * before.theta.0.sin()) / 3.0)
    }
}

/// One episode's rules. As a world, it gives each episode a start of its own.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Pendulum {
    fat_finger: f64,
    jitter: f64,
    /// The moves after which the game ends, or 0.
    pub(crate) horizon: u32,
    max_moves: u32,
    start: Swing,
}

impl Pendulum {
    fn push(&self, swing: &Swing, asked: f64, rng: &mut Rng) -> Step<Swing> {
        // Every move draws the same numbers, so two planners meet the same slips in an episode.
        let slips = rng.random_bool(self.fat_finger);
        let other = TORQUES[rng.random_range(0..TORQUES.len())];
        let torque = if slips { other } else { asked } + self.jitter * rng.random_range(-1.0..1.0);
        let torque = torque.clamp(TORQUES[0], TORQUES[4]);
        let speed = swing.theta_dot.0 + SECONDS * (15.0 * swing.theta.0.sin() + 3.0 * torque);
        let speed = speed.clamp(-TOP_SPEED, TOP_SPEED);
        let moves = swing.moves + u32::from(self.horizon > 0);
        let next = Swing { theta: Real(swing.theta.0 + SECONDS * speed), theta_dot: Real(speed), moves };
        Step::solo(next, -(swing.cost() + 0.001 * torque * torque))
    }

    /// The first three inputs are all that a network for the endless game takes.
    fn features(count: usize) -> Features<Self> {
        let fill = |pendulum: &Self, swing: &Swing, input: &mut [f32]| {
            let left = f64::from(pendulum.horizon.saturating_sub(swing.moves));
            let all = [swing.theta.0.cos(), swing.theta.0.sin(), swing.theta_dot.0 / 4.0, left / 5.0 - 1.0];
            input.iter_mut().zip(all).for_each(|(input, number)| *input = number as f32);
        };
        Features { count, fill }
    }
}

impl Environment for Pendulum {
    type State = Swing;

    fn traits(&self) -> Traits {
        let moves = if self.horizon > 0 { self.horizon } else { self.max_moves };
        let mut traits =
            Traits::solitaire(WORST_REWARD..=0.0, WORST_REWARD * f64::from(moves)..=0.0, moves).with_chance();
        traits.chance = self.fat_finger > 0.0 || self.jitter > 0.0;
        traits
    }

    fn start(&self) -> Swing {
        self.start
    }

    fn turn(&self, swing: &Swing) -> Turn {
        if self.horizon > 0 && swing.moves >= self.horizon { Turn::Over } else { Turn::Player(0) }
    }

    fn actions(&self, swing: &Swing, _player: Player, actions: &mut Vec<Action>) {
        actions.extend((0..TORQUES.len() as Action).filter(|_| self.turn(swing) != Turn::Over));
    }

    fn step(&self, swing: &Swing, actions: &[Action], rng: &mut Rng) -> Step<Swing> {
        self.push(swing, TORQUES[actions[0] as usize], rng)
    }

    fn action_name(&self, _swing: &Swing, action: Action) -> String {
        (*["-2", "-1", "0", "+1", "+2"].get(action as usize).unwrap_or(&"?")).into()
    }

    fn coordinates(&self, swing: &Swing, point: &mut Vec<f32>) {
        point.extend([swing.theta.0 as f32, swing.theta_dot.0 as f32]);
    }

    fn coordinate_names(&self) -> Vec<String> {
        vec!["theta".into(), "theta_dot".into()]
    }
}

impl World for Pendulum {
    type Env = Self;
    type Params = PendulumParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "pendulum";
    const ABOUT: &str = "Keep a pendulum upright with five torques, of which the wrong one is sometimes applied. Angle, speed and torque all cost.";
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "value=net,select=uct,c=5,children=unvalued,gamma=1,reuse=false,chance=refining,k=0.1,alpha=0.1",
        ),
        Defaults::of("mcts", "passes=100"),
        Defaults::of(TREE_SEARCHES, "select=puct,c=3,choose=visits,prior=estimator,space=action-values")
            .when("value", "net"),
        Defaults::of(TREE_SEARCHES, "k=1,alpha=0.5").when("chance", "widening"),
        Defaults::of(MATRIX_SEARCHES, "value=net,gamma=1"),
        Defaults::of(SHOOTING, "gamma=1"),
    ];

    fn has_chance(params: &PendulumParams) -> bool {
        params.noise && (params.fat_finger > 0.0 || params.jitter > 0.0)
    }

    fn open(params: PendulumParams, _files: Files<'_>) -> Result<Self, WorldError> {
        let [fat_finger, jitter] = [params.fat_finger, params.jitter].map(|size| if params.noise { size } else { 0.0 });
        Ok(Self { fat_finger, jitter, horizon: params.horizon, max_moves: params.max_moves, start: Swing::default() })
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Self, WorldError> {
        let [theta, theta_dot] = [PI, 1.0].map(|most| Real(rng.random_range(-most..most)));
        Ok(Self { start: Swing { theta, theta_dot, moves: 0 }, ..*self })
    }

    fn setup(env: &Self) -> Json {
        json!(env)
    }

    fn from_setup(setup: &Json) -> Result<Self, WorldError> {
        let env = Self::deserialize(setup).map_err(|error| WorldError(format!("the world's setup: {error}")))?;
        Ok(Self { fat_finger: env.fat_finger.clamp(0.0, 1.0), ..env })
    }

    /// What it would cost to stay as it is, for the rest of the game or for twenty moves.
    fn heuristic(_env: &Self, discount: f64) -> Box<dyn Estimator<Self>> {
        formula::estimator(move |pendulum: &Self, swing: &Swing| {
            let left = if pendulum.horizon > 0 { (pendulum.horizon - swing.moves).min(20) } else { 20 };
            -swing.cost() * (0..left as i32).map(|later| discount.powi(later)).sum::<f64>()
        })
    }

    fn holds(env: &Self, swing: &Swing) -> bool {
        swing.theta.0.abs() <= 1e9 && swing.theta_dot.0.abs() <= TOP_SPEED && swing.moves <= env.horizon
    }

    fn read_state(&self, state: &Json) -> Result<(Self, Swing), WorldError> {
        let theta = real::number(state, "theta", 1e9)?;
        let theta_dot = real::number(state, "theta_dot", TOP_SPEED)?;
        Ok((*self, Swing { theta, theta_dot, moves: real::count(state, "moves", self.horizon)? }))
    }

    fn write_state(_env: &Self, swing: &Swing) -> Json {
        json!(swing)
    }

    /// The action is any torque.
    fn step_to_json(env: &Self, swing: &Swing, action: &Json, rng: &mut Rng) -> Result<Json, WorldError> {
        let torque =
            action.as_f64().or_else(|| action.as_str()?.trim().parse().ok()).filter(|torque| torque.is_finite());
        let torque = torque.ok_or_else(|| WorldError(format!("an action is a torque, and {action} is no number")))?;
        if env.turn(swing) == Turn::Over {
            return Err(WorldError(format!("the game is over after {} moves", env.horizon)));
        }
        Ok(plyscope_core::step_result_json::<Self>(env, &env.push(swing, torque, rng)))
    }
}

impl Solvable<Self> for Pendulum {
    fn exact(_env: &Self, _discount: f64) -> Result<Box<dyn Estimator<Self>>, SearchError> {
        Err(SearchError::Estimator("the pendulum has no exact solver".into()))
    }

    fn placements(_env: &Self, swing: &Swing) -> Vec<(u32, Swing)> {
        let [columns, rows] = HEAT_GRID;
        let middle =
            |index: u32, count: u32, most: f64| Real(((f64::from(index) + 0.5) / f64::from(count) * 2.0 - 1.0) * most);
        let at = |place: u32| Swing {
            theta: middle(place % columns, columns, PI),
            theta_dot: middle(place / columns, rows, TOP_SPEED),
            ..*swing
        };
        (0..columns * rows).map(|place| (place, at(place))).collect()
    }
}

impl Trainable<Self> for Pendulum {
    fn bundled_network(params: &PendulumParams) -> &'static str {
        if params.horizon == 0 { "pendulum-endless" } else { Self::NAME }
    }

    fn layout(world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        Self::features(if world.horizon > 0 { 4 } else { 3 }).layout(kind, TORQUES.len())
    }

    fn encoder(env: &Self, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Self>>, WorldError> {
        if input[0] == 4 && env.horizon == 0 {
            return Err(WorldError("it counts the moves that are left, and this game is endless".into()));
        }
        Self::features(input[0].clamp(3, 4)).encoder(kind, input)
    }
}

#[cfg(test)]
mod tests {
    use plyscope_core::{Stream, params::Params, seeded};

    use super::*;

    #[test]
    fn a_tenth_of_the_moves_are_replaced_and_all_are_shaken() {
        let params = PendulumParams::from_spec(&"pendulum".parse().unwrap()).unwrap();
        let pendulum = Pendulum::open(params, &|_| unreachable!()).unwrap();
        let rng = &mut seeded(0, 0, Stream::Play);
        let start = Swing { theta: Real(1.0), ..Swing::default() };
        let torque = |_| pendulum.step(&start, &[3], rng).state.torque_since(&start).unwrap();
        let torques: Vec<_> = (0..20_000).map(torque).collect();
        let shares =
            TORQUES.map(|near| torques.iter().filter(|&torque| (torque - near).abs() <= 1.001e-3).count() as f64 / 2e4);
        assert!(
            shares.iter().zip([0.02, 0.02, 0.02, 0.92, 0.02]).all(|(got, wanted)| (got - wanted).abs() < 0.005),
            "{shares:?}"
        );
        assert!(torques.iter().any(|torque| (1.0009..1.001).contains(torque)));
    }
}
