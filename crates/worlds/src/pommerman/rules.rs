//! The game: its teams, its fog, its end, and the numbers of its actions.

use std::ops::Not;

use plyscope_core::{Action, Environment, Player, Rng, Script, Step, Traits, Turn};
use serde::{Deserialize, Serialize};

use super::{
    agents::Simple,
    cells::{Cells, Move},
    state::{Eye, SIGHT, State},
};

/// The step at which a game is a tie.
pub(super) const LAST_STEP: u16 = 800;
/// The highest blast strength where there is no fog. In fog it is the range of sight.
const STRONGEST: u8 = 10;
/// What the agents are called.
pub const NAMES: [&str; 4] = ["Red", "Blue", "Gold", "Teal"];
/// The first number that stands for the moves of several agents.
const JOINT: Action = 24;

/// The rules that all games of one kind share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rules {
    /// Whether 0 and 2 play against 1 and 3, usually in fog. Otherwise each is for itself, and sees all.
    pub has_teams: bool,
    /// Whether observations are those of 2018.
    pub(crate) is_dated: bool,
    /// Whether teams see the whole board, as in `PommeTeam-v0`.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(crate) teams_see_all: bool,
    /// Whether the walls close in, as in `PommeTeamCompetition-v1`.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(crate) collapses: bool,
}

impl Rules {
    /// The rules of the competition, for teams or without them.
    pub(super) const fn new(has_teams: bool, is_dated: bool) -> Self {
        Self { has_teams, is_dated, teams_see_all: false, collapses: false }
    }

    /// Whether an agent sees only what is near.
    pub fn has_fog(self) -> bool {
        self.has_teams && !self.teams_see_all
    }

    /// The state after one step.
    pub(super) fn after(self, state: &State, moves: [Move; 4]) -> State {
        let mut next = state.clone();
        next.advance(moves, if self.has_fog() { SIGHT } else { STRONGEST });
        if self.collapses {
            next.collapse();
        }
        next
    }

    /// An agent's teammate, if it has one.
    pub(crate) fn teammate(self, agent: usize) -> Option<usize> {
        self.has_teams.then_some(agent ^ 2)
    }

    pub(super) fn enemies(self, agent: usize) -> impl Iterator<Item = usize> + Clone {
        (0..4).filter(move |&other| other != agent && Some(other) != self.teammate(agent))
    }

    /// The squares that `eye` sees.
    pub fn view(self, eye: Eye) -> Cells {
        if self.has_fog() { Cells::window(eye.place, SIGHT) } else { Cells::ALL }
    }

    /// Whether the agent's side is the only one left.
    pub(crate) fn has_won(self, state: &State, agent: usize) -> bool {
        let lives = |agent: usize| state.agents[agent].is_alive;
        (lives(agent) || self.teammate(agent).is_some_and(lives)) && !self.enemies(agent).any(lives)
    }

    pub(super) fn is_over(self, state: &State) -> bool {
        let [red, blue, gold, teal] = state.agents.map(|agent| u8::from(agent.is_alive));
        let sides = if self.has_teams { (red | gold) + (blue | teal) } else { red + blue + gold + teal };
        state.step >= LAST_STEP || sides < 2
    }

    /// At the end the winners get 1, and all others −1.
    pub(super) fn reward(self, state: &State, agent: usize) -> f64 {
        if self.has_won(state, agent) { 1.0 } else { 0.0 - f64::from(self.is_over(state)) }
    }

    /// What `agent` sees of `state`.
    pub fn observe(self, state: &State, agent: Player) -> State {
        let place = state.agents[usize::from(agent)].place.unwrap_or_default();
        let eye = Eye { agent, place, is_dated: self.is_dated };
        state.seen(eye, self.view(eye))
    }
}

/// The action by which `agent` makes a move.
pub fn action(agent: usize, mv: Move) -> Action {
    6 * agent as Action + mv as Action
}

pub(super) fn joint_action(moves: [Option<Move>; 4]) -> Action {
    JOINT + moves.iter().rfold(0, |code, mv| code * 7 + mv.map_or(6, |mv| mv as Action))
}

/// The move of each agent that an action is about.
pub fn moves_of(action: Action) -> [Option<Move>; 4] {
    [0, 1, 2, 3].map(|agent| match action.checked_sub(JOINT) {
        Some(code) => Move::ALL.get((code / 7_u32.pow(agent) % 7) as usize).copied(),
        None => (action / 6 == agent).then_some(Move::ALL[action as usize % 6]),
    })
}

pub(super) fn move_of(action: Action) -> Move {
    Move::ALL[action as usize % 6]
}

/// A game that was played elsewhere.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Replay {
    /// Who played each agent.
    pub names: [String; 4],
    /// The moves of each step.
    pub(crate) moves: Vec<[Move; 4]>,
}

/// One game.
#[derive(Clone, Debug)]
pub struct Pommerman {
    /// Its kind.
    pub rules: Rules,
    /// Its moves, if it was played elsewhere.
    pub replay: Option<Replay>,
    pub(super) start: State,
    pub(super) max_moves: u32,
}

impl Environment for Pommerman {
    type State = State;

    fn traits(&self) -> Traits {
        let most = self.replay.as_ref().map_or(LAST_STEP.into(), |replay| replay.moves.len() as u32);
        let mut traits = Traits::solitaire(-1.0..=1.0, -1.0..=1.0, most.min(self.max_moves));
        (traits.players, traits.seats) = (4, if self.rules.has_teams { 2 } else { 4 });
        (traits.simultaneous, traits.fog) = (true, true);
        traits
    }

    fn start(&self) -> State {
        self.start.clone()
    }

    fn turn(&self, state: &State) -> Turn {
        if self.rules.is_over(state) { Turn::Over } else { Turn::Everyone }
    }

    /// The dead can only stop.
    fn actions(&self, state: &State, player: Player, actions: &mut Vec<Action>) {
        if let Some(agent) = state.agents.get(usize::from(player)).filter(|_| !self.rules.is_over(state)) {
            let moves = &Move::ALL[..if agent.is_alive { 6 } else { 1 }];
            actions.extend(moves.iter().map(|&mv| action(player.into(), mv)));
        }
    }

    fn step(&self, state: &State, actions: &[Action], _rng: &mut Rng) -> Step<State> {
        let state = self.rules.after(state, [0, 1, 2, 3].map(|agent| move_of(actions[agent])));
        let rewards = if self.rules.is_over(&state) {
            [0, 1, 2, 3].map(|agent| self.rules.reward(&state, agent))
        } else {
            [0.0; 4]
        };
        Step { rewards: rewards.into(), state }
    }

    fn action_name(&self, _state: &State, action: Action) -> String {
        if action < JOINT {
            return move_of(action).name().into();
        }
        let named = |(mv, name): (Option<Move>, &str)| Some(format!("{name} {}", mv?.name()));
        let moves: Vec<_> = moves_of(action).into_iter().zip(NAMES).filter_map(named).collect();
        if moves.is_empty() { "nobody in view".into() } else { moves.join(", ") }
    }

    fn standing(&self, state: &State, player: Player) -> Option<f64> {
        let has_won = |agent| self.rules.has_won(state, agent);
        Some(f64::from(has_won(player.into())) - f64::from(self.rules.enemies(player.into()).any(has_won)))
    }

    fn observe(&self, state: &State, player: Player) -> State {
        self.rules.observe(state, player)
    }

    fn script(&self) -> Option<Box<dyn Script<Self>>> {
        Some(Box::new(Simple::default()))
    }
}
