//! Pommerman as a world with one player, for the planners that search such worlds. The others' moves are chance.

use plyscope_core::{
    Action, Decision, Environment, Estimate, Estimator, Observer, Player, Recipe, Rng, SearchError, Step, Traits, Turn,
    Zero, world::formula,
};
use plyscope_planners::scenarios::ScenarioSearch;
use rand::RngExt;
use smallvec::smallvec;

use super::{Policy, Situation};
use crate::pommerman::{Move, Rules, State, action, rules::move_of};

/// The steps for which an agent that has gone out of view is believed to be where it was.
const RECALL: u16 = 5;
/// What the death of an enemy earns, and that of the teammate costs. The agent's own costs 1.
const KILL: f64 = 0.25;

/// How far the agent's side is ahead in lives, from −1 to 1.
pub(crate) fn balance(rules: Rules, state: &State, agent: usize) -> f64 {
    let lives = |one: &usize| state.agents[*one].is_alive;
    let allies = [agent].into_iter().chain(rules.teammate(agent)).filter(lives).count();
    (allies as f64 - rules.enemies(agent).filter(lives).count() as f64) / 3.0
}

struct SinglePlayer {
    rules: Rules,
    agent: usize,
}

impl Environment for SinglePlayer {
    type State = State;

    fn traits(&self) -> Traits {
        Traits::solitaire(-1.0 - KILL..=3.0 * KILL, -1.0 - KILL..=3.0 * KILL, u32::MAX).with_chance()
    }

    fn start(&self) -> State {
        State::default()
    }

    fn turn(&self, state: &State) -> Turn {
        let goes_on = state.agents[self.agent].is_alive && !self.rules.is_over(state);
        if goes_on { Turn::Player(self.agent as Player) } else { Turn::Over }
    }

    fn actions(&self, _state: &State, _player: Player, actions: &mut Vec<Action>) {
        actions.extend(Move::ALL.map(|mv| action(self.agent, mv)));
    }

    fn step(&self, state: &State, actions: &[Action], rng: &mut Rng) -> Step<State> {
        let mut moves =
            state.agents.map(|other| other.standing().map_or(Move::Stop, |_| Move::ALL[rng.random_range(0..6)]));
        moves[self.agent] = move_of(actions[0]);
        let next = State { moves: None, ..self.rules.after(state, moves) };
        let dies = |one: usize| f64::from(state.agents[one].is_alive && !next.agents[one].is_alive);
        let others =
            self.rules.enemies(self.agent).map(dies).sum::<f64>() - self.rules.teammate(self.agent).map_or(0.0, dies);
        Step { rewards: smallvec![KILL * others - dies(self.agent); 4], state: next }
    }

    fn action_name(&self, _state: &State, action: Action) -> String {
        move_of(action).name().into()
    }

    fn coordinates(&self, state: &State, point: &mut Vec<f32>) {
        point.extend(state.agents.iter().flat_map(|agent| agent.place.unwrap_or_default().position()).map(f32::from));
    }
}

/// A planner for one player, made anew for each move because the remembered board has changed.
pub(crate) struct SinglePlayerPlanner<R>(pub R);

impl<R: Recipe + Send> Policy for SinglePlayerPlanner<R> {
    fn recall(&self) -> u16 {
        RECALL
    }

    fn decide<O: Observer>(
        &mut self,
        at: &Situation<'_>,
        search: &mut ScenarioSearch,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let single_player = SinglePlayer { rules: at.rules, agent: at.agent };
        let estimators = |estimate: &Estimate, _| match estimate {
            Estimate::Zero => Ok(Box::new(Zero) as Box<dyn Estimator<SinglePlayer>>),
            Estimate::Heuristic => Ok(formula::estimator(|single_player: &SinglePlayer, state| {
                KILL * balance(single_player.rules, state, single_player.agent)
            })),
            _ => Err(SearchError::Unsuited("in Pommerman a leaf is valued by `rollout`, `heuristic` or `zero`".into())),
        };
        let mut planner = self.0.build(&single_player, &estimators)?;
        planner.take_over(search.numbering);
        let decision = planner.plan(&single_player, at.board, at.agent as Player, rng, observer);
        search.numbering = planner.numbering();
        decision
    }
}
