//! Pommerman: four agents lay bombs on a board of 11×11, in two teams that see only what is near, or each for itself.

mod agents;
mod cells;
mod collapse;
mod deaths;
mod generator;
mod json;
mod observation;
mod picture;
mod rules;
mod saved;
mod scenario;
mod state;
mod step;
#[cfg(test)]
mod tests;

pub use agents::{DypmParams, HakozakiParams, arrival_base};
pub use cells::{Cells, Move, SIDE, Square};
pub use observation::{game_type, read_observation, write_observation};
use plyscope_core::{
    Action, Death, Defaults, Estimator, Files, Observer, Rng, SavedGames, Unsupported, World, WorldError, WorldPlanner,
    params::{FilePath, Spec},
    setup_field,
    world::formula,
};
use plyscope_planners::mcts::TREE_SEARCHES;
pub use rules::{NAMES, Pommerman, Replay, Rules, action, moves_of};
pub use saved::{is_compressed, is_saved_game};
pub use scenario::{Frame, Outlook, Ways};
use serde_json::{Value as Json, json};
pub use state::{Agent, Bomb, Eye, Flame, State, Tile};

plyscope_core::choices! {
    /// The kind of game.
    pub enum Mode {
        /// Red and Gold against Blue and Teal, in fog.
        Teams = "teams",
        /// Each for itself, with no fog. The planner has one agent, and the opponent three.
        FreeForAll = "ffa",
    }
}

plyscope_core::params! {
    /// The parameters of Pommerman.
    pub struct PommermanParams {
        /// The kind of game. A saved game has its own.
        mode: Mode = Mode::Teams;
        /// A saved game to play again, where the planner only says what it would do, or one position to start from.
        replay: FilePath = FilePath::default();
        /// Whether observations leave out the ways of bombs and the lives of flames, as they did in 2018.
        dated: bool = false;
        /// The step after which a game is cut off, as a tie.
        max_moves: u32 = 800, in 1..=800;
    }
}

/// Games on generated boards or from a saved position, or one game that was saved.
pub struct PommermanWorld {
    rules: Rules,
    max_moves: u32,
    saved: Option<Pommerman>,
}

impl Pommerman {
    /// A game for a planner that is handed its observations from elsewhere.
    pub fn observed(rules: Rules) -> Self {
        Self::starting_in(rules, State::default())
    }

    fn starting_in(rules: Rules, start: State) -> Self {
        Self { rules, replay: None, start, max_moves: rules::LAST_STEP.into() }
    }
}

impl World for PommermanWorld {
    type Env = Pommerman;
    type Params = PommermanParams;
    type Solver = Unsupported;
    type Networks = Unsupported;
    type SavedGames = Self;

    const NAME: &str = "pommerman";
    const ABOUT: &str = "Pommerman: four agents lay bombs at once, in two teams that see only what is near.";
    const PLAYERS: &[&str] = &NAMES;
    const SIMULTANEOUS: bool = true;
    const SEPARATE_AGENTS: bool = true;
    const COMPARED_PLANNERS: Option<[&str; 2]> = Some(["dypm", "hakozaki"]);
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "value=rollout,rollout_moves=12,select=uct,c=0.5,chance=widening,choose=visits,gamma=1",
        ),
        Defaults::of("mcts", "passes=400"),
        Defaults::of("sts", "passes=100,horizon=4"),
    ];

    fn open(params: PommermanParams, files: Files<'_>) -> Result<Self, WorldError> {
        let rules = Rules::new(params.mode == Mode::Teams, params.dated);
        let read =
            |path: &str| saved::read(&files(path)?, rules).map_err(|cause| WorldError(format!("{path}: {cause}")));
        let saved = (!params.replay.0.is_empty()).then(|| read(&params.replay.0)).transpose()?;
        Ok(Self { rules: saved.as_ref().map_or(rules, |saved| saved.rules), max_moves: params.max_moves, saved })
    }

    fn levels(&self) -> Option<u32> {
        self.saved.as_ref().filter(|saved| saved.replay.is_some()).map(|_| 1)
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Pommerman, WorldError> {
        let generated = || Pommerman::starting_in(self.rules, generator::generate(rng));
        Ok(Pommerman { max_moves: self.max_moves, ..self.saved.clone().unwrap_or_else(generated) })
    }

    fn title(&self, index: u32) -> String {
        match self.saved.as_ref().and_then(|saved| saved.replay.as_ref()) {
            Some(Replay { names: [first, second, ..], .. }) if self.rules.has_teams && !first.is_empty() => {
                format!("{first} against {second}")
            }
            Some(_) => "A saved game".into(),
            None if self.saved.is_some() => format!("Game {index} from a saved position"),
            None => format!("Game {index}"),
        }
    }

    fn setup(env: &Pommerman) -> Json {
        json!({ "rules": env.rules, "replay": env.replay, "max_moves": env.max_moves, "start": json::write_state(&env.start) })
    }

    fn from_setup(setup: &Json) -> Result<Pommerman, WorldError> {
        let start = json::read_state(&setup["start"]);
        let start = start.map_err(|cause| WorldError(format!("`start` of the world's setup: {cause}")))?;
        Ok(Pommerman {
            rules: setup_field(setup, "rules")?,
            replay: setup_field(setup, "replay")?,
            max_moves: setup_field(setup, "max_moves")?,
            start,
        })
    }

    fn world_planner<O: Observer>(spec: &Spec) -> WorldPlanner<Pommerman, O> {
        agents::planner(spec).transpose()
    }

    fn heuristic(_env: &Pommerman, _discount: f64) -> Box<dyn Estimator<Pommerman>> {
        formula::estimator(|env: &Pommerman, state| agents::balance(env.rules, state, 0))
    }

    fn holds(_env: &Pommerman, state: &State) -> bool {
        state.is_sound()
    }

    fn read_state(&self, state: &Json) -> Result<(Pommerman, State), WorldError> {
        let start = json::read_state(state).map_err(|cause| WorldError(format!("the state: {cause}")))?;
        Ok((Pommerman::starting_in(self.rules, start.clone()), start))
    }

    fn write_state(_env: &Pommerman, state: &State) -> Json {
        json::write_state(state)
    }

    /// The official step takes any move of the dead, and without teams pays them −1 each time.
    fn step_to_json(env: &Pommerman, state: &State, action: &Json, _rng: &mut Rng) -> Result<Json, WorldError> {
        let moves = json::read_moves("action", action.as_array().map_or(&[], Vec::as_slice)).map_err(WorldError)?;
        let rules = env.rules;
        let next = env.rules.after(state, moves);
        let reward = |agent: usize| {
            if rules.has_teams || next.agents[agent].is_alive { rules.reward(&next, agent) as i8 } else { -1 }
        };
        let rewards = [0, 1, 2, 3].map(reward);
        Ok(json!({ "next": json::write_state(&next), "reward": rewards, "done": rules.is_over(&next) }))
    }
}

impl SavedGames<Self> for PommermanWorld {
    fn replayed(env: &Pommerman, ply: u32) -> Option<Vec<Action>> {
        let moves = env.replay.as_ref()?.moves.get(ply as usize)?;
        Some(moves.iter().enumerate().map(|(agent, &mv)| action(agent, mv)).collect())
    }

    fn replayed_by(env: &Pommerman) -> Option<&[String]> {
        Some(&env.replay.as_ref()?.names)
    }

    fn deaths(env: &Pommerman, states: &[State]) -> Vec<Death> {
        deaths::deaths(env.rules, states)
    }

    fn saved_game(env: &Pommerman, states: &[State], names: &[String], finished_at: &str) -> Option<Json> {
        Some(saved::write(env.rules, states, names, finished_at))
    }
}
