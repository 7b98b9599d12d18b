//! The Pommerman agents. Each sees only its own observations.

mod dypm;
mod hakozaki;
mod leaves;
mod memory;
mod objectives;
mod simple;
mod single_player;

use std::any::Any;

use leaves::{OwnMoves, branch};
use plyscope_core::{
    Capabilities, Decision, Environment, Estimate, Estimators, Numbering, Observer, Planner, Player, Recipe, Rng,
    SearchError,
    params::{ParamError, Params, Spec},
};
use plyscope_planners::{
    mcts::{BanditShootingParams, RandomShootingParams, TreeParams},
    scenarios::{Judgement, PessimisticParams, ScenarioSearch},
};
use single_player::SinglePlayerPlanner;

use super::{Pommerman, Rules, Square, State};

pub use dypm::DypmParams;
pub use hakozaki::{HakozakiParams, arrival_base};
pub(super) use memory::Memory;
pub(super) use simple::Simple;
pub(super) use single_player::balance;

/// All that a decision is made from.
#[derive(Clone, Copy)]
struct Situation<'a> {
    rules: Rules,
    memory: &'a Memory,
    /// The board that the agent believes in.
    board: &'a State,
    agent: usize,
    here: Square,
}

/// Chooses a move on the board that the agent believes in.
trait Policy: Send {
    /// The steps for which an agent that has gone out of view stays on that board, the last in view included.
    fn recall(&self) -> u16;

    fn decide<O: Observer>(
        &mut self,
        at: &Situation<'_>,
        search: &mut ScenarioSearch,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError>;
}

struct WithMemory<M> {
    policy: M,
    memory: Memory,
    search: ScenarioSearch,
}

impl<M: Policy, O: Observer> Planner<Pommerman, O> for WithMemory<M> {
    fn plan(
        &mut self,
        env: &Pommerman,
        seen: &State,
        player: Player,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let rules = env.rules;
        let agent = usize::from(player);
        let board = &self.memory.believe(rules, seen, self.policy.recall());
        let here = board.agents[agent].standing().ok_or_else(|| SearchError::Unsuited("the agent is dead".into()))?;
        let at = Situation { rules, memory: &self.memory, board, agent, here };
        self.policy.decide(&at, &mut self.search, rng, observer)
    }

    fn reusable_state(&mut self) -> Option<&mut dyn Any> {
        Some(&mut self.memory)
    }

    fn inherit(&mut self, reusable_state: &mut dyn Any, _same_estimator: bool) {
        if let Some(earlier) = reusable_state.downcast_mut() {
            std::mem::swap(&mut self.memory, earlier);
        }
    }

    fn numbering(&self) -> Numbering {
        self.search.numbering
    }

    fn take_over(&mut self, numbering: Numbering) {
        self.search.numbering = numbering;
    }
}

/// The general method alone, which only keeps itself alive.
impl Policy for PessimisticParams {
    fn recall(&self) -> u16 {
        1
    }

    fn decide<O: Observer>(
        &mut self,
        at: &Situation<'_>,
        search: &mut ScenarioSearch,
        _rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let mut moves = OwnMoves { rules: at.rules, agent: at.agent, depth: self.depth(), rule: self.rule() };
        let values = search.run(&mut moves, branch(0, at.board.clone(), at.agent), at.agent as Player, observer)?;
        let meaning = "The survivable pairs of a time and a square, at the best leaf below the move.";
        let (best, judgement) = Judgement::of_values(&values, meaning, "to keep the most room");
        Ok(search.choose(best, judgement, observer))
    }
}

/// The planner of `spec`, if it is one that needs a memory.
pub(super) fn planner<O: Observer>(spec: &Spec) -> Result<Option<Box<dyn Planner<Pommerman, O>>>, ParamError> {
    fn with<O: Observer>(policy: impl Policy + 'static) -> Box<dyn Planner<Pommerman, O>> {
        Box::new(WithMemory { policy, memory: Memory::default(), search: ScenarioSearch::default() })
    }
    Ok(Some(match spec.name.as_str() {
        "dypm" => with(dypm::Dypm::new(DypmParams::from_spec(spec)?)),
        "hakozaki" => with(hakozaki::Hakozaki::new(HakozakiParams::from_spec(spec)?)),
        "pessimistic" => with(PessimisticParams::from_spec(spec)?),
        "mcts" | "sts" => with(SinglePlayerPlanner(TreeParams::from_spec(spec)?)),
        "random-shooting" => with(SinglePlayerPlanner(RandomShootingParams::from_spec(spec)?)),
        "bandit-shooting" => with(SinglePlayerPlanner(BanditShootingParams::from_spec(spec)?)),
        _ => return Ok(None),
    }))
}

/// Registers a planner that Pommerman makes itself, and that every other world refuses.
macro_rules! only_here {
    ($params:ty, joint: $joint:literal, $budget:expr) => {
        impl Recipe for $params {
            const CAPABILITIES: Capabilities =
                Capabilities { expands_joint_moves: $joint, ..plyscope_planners::scenarios::CAPABILITIES };

            fn budget(&self) -> String {
                $budget(self)
            }

            fn estimate(&self) -> Option<(Estimate, f64)> {
                None
            }

            fn build<E: Environment, O: Observer>(
                &self,
                _env: &E,
                _estimators: Estimators<'_, E>,
            ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
                Err(SearchError::Unsuited("this planner plays only `pommerman`".into()))
            }
        }
    };
}

only_here!(DypmParams, joint: false, |params: &DypmParams| format!("level {}", params.pessimism));
only_here!(HakozakiParams, joint: true, |params: &HakozakiParams| match (params.time_ms, params.leaves) {
    (0, 1296) => String::new(),
    (0, leaves) => format!("{leaves} leaves"),
    (time, _) => format!("{time} ms"),
});
