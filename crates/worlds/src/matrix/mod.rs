//! A zero-sum matrix game: one move, made by both players at once.

mod cells;
mod file;
mod layout;
mod nfg;
mod pairs;
mod picture;

mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use file::typed_payoffs;
use plyscope_core::{
    Action, Defaults, Encoder, Environment, Estimator, Files, Layout, ObservationKind, Player, Rng, SearchError,
    Solvable, Step, Trainable, Traits, Turn, Unsupported, World, WorldError,
    matrix::{Equilibrium, MAX_ACTIONS, Payoffs},
    params::{FilePath, ParamError},
    setup_field, text,
    world::formula::{self, Features},
};
use plyscope_planners::strategies::MATRIX_SEARCHES;
use rand::RngExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::Real;

pub use file::{payoffs_line, read_payoff, read_payoffs};
pub use nfg::is_nfg;

plyscope_core::params! {
    /// The parameters of a matrix game.
    pub struct MatrixParams {
        /// The row player's payoffs, as JSON, as a table or in Gambit's `.nfg`.
        file: FilePath = FilePath("bundled:biased-rps.csv".into()), if |p| p.payoff.is_empty();
        /// The payoffs in place of a file, as in `1 -1; -1 1`.
        payoff: String = String::new();
        /// Whether a play pays only the highest or the lowest payoff, with the entry as the mean.
        noisy: bool = false;
    }
}

/// How a game came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Played {
    /// The row, from 0.
    pub row: u32,
    /// The column, from 0.
    pub column: u32,
    /// What the row player got.
    pub payoff: Real,
}

/// One game. The row player's actions are the rows, and the column player's follow them.
#[derive(Clone, Debug)]
pub struct Matrix {
    game: Arc<(Payoffs, Equilibrium)>,
    range: [f64; 2],
    noisy: bool,
}

impl Matrix {
    fn new(payoffs: Payoffs, noisy: bool) -> Self {
        let equilibrium = payoffs.equilibrium();
        let range = payoffs.range();
        Self { game: Arc::new((payoffs, equilibrium)), range, noisy }
    }

    /// Its payoffs and names.
    pub fn payoffs(&self) -> &Payoffs {
        &self.game.0
    }

    /// Its exact equilibrium.
    pub fn equilibrium(&self) -> &Equilibrium {
        &self.game.1
    }

    fn sides(&self) -> [u32; 2] {
        [&self.payoffs().rows, &self.payoffs().columns].map(|names| names.len() as u32)
    }
}

impl Environment for Matrix {
    type State = Option<Played>;

    fn traits(&self) -> Traits {
        let payoffs = self.range[0]..=self.range[1];
        let mut traits = Traits::solitaire(payoffs.clone(), payoffs, 1);
        (traits.players, traits.simultaneous, traits.par) = (2, true, self.equilibrium().value);
        if self.noisy { traits.with_chance() } else { traits }
    }

    fn start(&self) -> Option<Played> {
        None
    }

    fn turn(&self, played: &Option<Played>) -> Turn {
        if played.is_some() { Turn::Over } else { Turn::Everyone }
    }

    fn actions(&self, played: &Option<Played>, player: Player, actions: &mut Vec<Action>) {
        let [rows, columns] = self.sides();
        actions.extend(if player == 0 { 0..rows } else { rows..rows + columns }.filter(|_| played.is_none()));
    }

    fn step(&self, _played: &Option<Played>, actions: &[Action], rng: &mut Rng) -> Step<Option<Played>> {
        let (row, column, [low, high]) = (actions[0], actions[1] - self.sides()[0], self.range);
        let mut payoff = self.payoffs().payoff[row as usize][column as usize];
        if self.noisy {
            payoff = if low + rng.random::<f64>() * (high - low) < payoff { high } else { low };
        }
        Step::zero_sum(Some(Played { row, column, payoff: Real(payoff) }), payoff)
    }

    fn action_name(&self, _played: &Option<Played>, action: Action) -> String {
        self.payoffs().rows.iter().chain(&self.payoffs().columns).nth(action as usize).map_or("?".into(), String::clone)
    }

    fn coordinates(&self, played: &Option<Played>, point: &mut Vec<f32>) {
        point.extend(self.noisy.then(|| played.map_or(0.0, |played| played.payoff.0 as f32)));
    }

    fn coordinate_names(&self) -> Vec<String> {
        vec!["payoff".into()]
    }
}

const FEATURES: Features<Matrix> = Features { count: 1, fill: |_, _, input| input.fill(1.0) };

impl World for Matrix {
    type Env = Self;
    type Params = MatrixParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "matrix";
    const ABOUT: &str = "Any zero-sum matrix game, with its exact equilibrium. Both players make one move, at once.";
    const PLAYERS: &[&str] = &["Row", "Column"];
    const SIMULTANEOUS: bool = true;
    const COMPARED_PLANNERS: Option<[&str; 2]> = Some(["dpuct", "blo"]);
    const PLANNER_DEFAULTS: &[Defaults] = &[Defaults::of(MATRIX_SEARCHES, "passes=1000,gamma=1,temperature=1")];

    fn has_chance(params: &MatrixParams) -> bool {
        params.noisy
    }

    fn check(params: &MatrixParams) -> Result<(), ParamError> {
        let typed = (!params.payoff.is_empty()).then(|| typed_payoffs(&params.payoff));
        typed.transpose().map(drop).map_err(|cause| ParamError(format!("`payoff`: {cause}")))
    }

    fn open(params: MatrixParams, files: Files<'_>) -> Result<Self, WorldError> {
        let (source, payoffs) = match (&params.payoff[..], &params.file.0[..]) {
            ("", "") => return Err(WorldError("`matrix` needs a `file` or a `payoff`".into())),
            ("", path) => (path, read_payoffs(&text::decode_document(&files(path)?))),
            (typed, _) => ("`payoff`", typed_payoffs(typed)),
        };
        Ok(Self::new(payoffs.map_err(|cause| WorldError(format!("{source}: {cause}")))?, params.noisy))
    }

    fn episode(&self, _index: u32, _rng: &mut Rng) -> Result<Self, WorldError> {
        Ok(self.clone())
    }

    fn title(&self, index: u32) -> String {
        self.payoffs().name.clone().unwrap_or_else(|| format!("Game {index}"))
    }

    fn setup(env: &Self) -> Json {
        json!({ "game": env.payoffs(), "noisy": env.noisy })
    }

    fn from_setup(setup: &Json) -> Result<Self, WorldError> {
        let payoffs = setup_field::<Payoffs>(setup, "game")?.checked().map_err(WorldError)?;
        Ok(Self::new(payoffs, setup_field(setup, "noisy")?))
    }

    /// The mean payoff.
    fn heuristic(env: &Self, _discount: f64) -> Box<dyn Estimator<Self>> {
        let mean = env.payoffs().payoff.iter().flatten().sum::<f64>() / f64::from(env.sides().iter().product::<u32>());
        formula::estimator(move |_, _| mean)
    }

    fn holds(env: &Self, played: &Option<Played>) -> bool {
        played.is_none_or(|played| played.row < env.sides()[0] && played.column < env.sides()[1])
    }

    fn read_state(&self, state: &Json) -> Result<(Self, Option<Played>), WorldError> {
        let played = Option::deserialize(state).ok().filter(|played| Self::holds(self, played));
        let wrong = || WorldError("a state is null before the move, and {row, column, payoff} after it".into());
        Ok((self.clone(), played.ok_or_else(wrong)?))
    }

    fn write_state(_env: &Self, played: &Option<Played>) -> Json {
        json!(played)
    }
}

impl Solvable<Self> for Matrix {
    const HAS_TRUE_VALUE: bool = true;

    fn exact(_env: &Self, _discount: f64) -> Result<Box<dyn Estimator<Self>>, SearchError> {
        Ok(formula::estimator(|matrix: &Self, _| matrix.equilibrium().value))
    }

    fn payoffs(env: &Self) -> Option<&Payoffs> {
        Some(&env.game.0)
    }
}

impl Trainable<Self> for Matrix {
    fn layout(world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        let [rows, columns] = world.sides().map(|side| side as usize);
        Ok(Layout { second_player: Some(rows), ..FEATURES.layout(kind, rows + columns)? })
    }

    fn encoder(_env: &Self, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Self>>, WorldError> {
        FEATURES.encoder(kind, input)
    }
}
