//! Go on a 5×5 board, scored by the margin of area.

mod board;
mod encoding;
mod notation;
mod picture;

pub(crate) use board::POINTS;
pub use board::{Board, PASS, SIDE, points_of};
pub(crate) use encoding::INPUT;
use plyscope_core::{
    Action, Defaults, Encoder, Environment, Estimator, Files, Layout, ObservationKind, Player, Rng, Step, Trainable,
    Traits, Turn, Unsupported, World, WorldError, world::formula,
};
use plyscope_planners::{
    mcts::{SHOOTING, TREE_SEARCHES},
    strategies::MATRIX_SEARCHES,
};
use rand::{RngExt, seq::IteratorRandom};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::real;

pub use notation::action_name;

plyscope_core::params! {
    /// The parameters of Go.
    pub struct GoParams {
        /// What is taken from Black's margin.
        komi: f64 = 0.5, in -100.0..=100.0;
        /// The move after which the game is scored as it stands.
        max_moves: u32 = 50, in 1..=1_000_000;
        /// Each episode starts after up to this many random moves.
        opening: u32 = 0, in 0..=20;
    }
}

/// One game's rules.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Go {
    /// What is taken from Black's margin.
    pub komi: f64,
    /// The move after which the game is scored.
    pub max_moves: u32,
    start: Board,
}

impl Go {
    /// A game from the empty board.
    pub fn new(komi: f64, max_moves: u32) -> Self {
        Self { komi, max_moves, start: Board::default() }
    }

    /// By how much Black would win if the game ended here.
    pub fn margin(&self, board: &Board) -> f64 {
        board.lead() - self.komi
    }
}

impl Environment for Go {
    type State = Board;

    fn traits(&self) -> Traits {
        let most = POINTS as f64 + self.komi.abs();
        let mut traits = Traits::solitaire(-most..=most, -most..=most, self.max_moves);
        traits.players = 2;
        traits
    }

    fn start(&self) -> Board {
        self.start
    }

    #[inline]
    fn turn(&self, board: &Board) -> Turn {
        if board.passes >= 2 || board.moves >= self.max_moves { Turn::Over } else { Turn::Player(board.mover()) }
    }

    fn actions(&self, board: &Board, _player: Player, actions: &mut Vec<Action>) {
        if self.turn(board) != Turn::Over {
            actions.extend(points_of(board.playable()).chain([PASS]));
        }
    }

    #[inline(always)]
    fn pick_action(
        &self,
        board: &Board,
        _: Player,
        _: &mut Vec<Action>,
        pick: impl FnOnce(usize) -> usize,
    ) -> Option<Action> {
        let legal = board.playable() | 1 << PASS;
        Some(board::nth_point(legal, pick(legal.count_ones() as usize) as u32))
    }

    #[inline(always)]
    fn step(&self, board: &Board, actions: &[Action], _rng: &mut Rng) -> Step<Board> {
        let state = board.after(actions[0]);
        let margin = if self.turn(&state) == Turn::Over { self.margin(&state) } else { 0.0 };
        Step::zero_sum(state, margin)
    }

    fn action_name(&self, _board: &Board, action: Action) -> String {
        action_name(action)
    }
}

/// Games of Go, which may start from random openings.
pub struct GoWorld(GoParams);

impl World for GoWorld {
    type Env = Go;
    type Params = GoParams;
    type Solver = Unsupported;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "go";
    const ABOUT: &str = "Go on a 5×5 board. The winner gets the margin of area, and the loser pays it.";
    const PLAYERS: &[&str] = &["Black", "White"];
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "value=net,select=uct,c=10,children=unvalued,gamma=1,choose=visits,transpositions=false,rollout_moves=1000",
        ),
        Defaults::of("mcts", "passes=100"),
        Defaults::of(TREE_SEARCHES, "select=puct,c=25,untried=siblings,prior=estimator").when("value", "net"),
        Defaults::of(MATRIX_SEARCHES, "value=net,gamma=1,c=0.25,rollout_moves=1000"),
        Defaults::of(SHOOTING, "gamma=1,horizon=1000"),
        Defaults::of("bandit-shooting", "c=100"),
    ];

    fn open(params: GoParams, _files: Files<'_>) -> Result<Self, WorldError> {
        Ok(Self(params))
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Go, WorldError> {
        let mut go = Go::new(self.0.komi, self.0.max_moves);
        for _ in 0..rng.random_range(0..=self.0.opening.min(go.max_moves - 1)) {
            go.start = points_of(go.start.playable()).choose(rng).map_or(go.start, |point| go.start.after(point));
        }
        Ok(go)
    }

    fn title(&self, index: u32) -> String {
        format!("Game {index}")
    }

    fn setup(env: &Go) -> Json {
        json!(env)
    }

    fn from_setup(setup: &Json) -> Result<Go, WorldError> {
        let go = Go::deserialize(setup).map_err(|error| WorldError(format!("the world's setup: {error}")))?;
        Some(go).filter(|go| go.start.is_sound()).ok_or_else(|| WorldError("the first board cannot be".into()))
    }

    /// The margin if the game ended now.
    fn heuristic(_env: &Go, _discount: f64) -> Box<dyn Estimator<Go>> {
        formula::estimator(|go: &Go, board| go.turn(board).sign_for(0) * go.margin(board))
    }

    fn holds(_env: &Go, board: &Board) -> bool {
        board.is_sound()
    }

    fn read_state(&self, state: &Json) -> Result<(Go, Board), WorldError> {
        let komi = if state.get("komi").is_some() { real::number(state, "komi", 100.0)?.0 } else { self.0.komi };
        let go = Go::new(komi, self.0.max_moves);
        Ok((go, notation::read(&go, state)?))
    }

    fn write_state(env: &Go, board: &Board) -> Json {
        notation::write(env, board)
    }

    fn step_to_json(env: &Go, board: &Board, action: &Json, rng: &mut Rng) -> Result<Json, WorldError> {
        let mut answer = plyscope_core::step_result_json::<Self>(
            env,
            &env.step(board, &Self::read_actions(env, board, action)?, rng),
        );
        answer["forbidden"] = json!(notation::names(board.forbidden()));
        Ok(answer)
    }
}

impl Trainable<Self> for GoWorld {
    fn layout(_world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        formula::no_macros(kind).map(|()| encoding::layout())
    }

    fn encoder(_env: &Go, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Go>>, WorldError> {
        formula::fits(kind, input, INPUT)?;
        Ok(Box::new(encoding::Planes))
    }
}
