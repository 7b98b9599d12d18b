//! An explicit, deterministic MDP from a file.

mod file;
mod picture;
mod values;

use std::sync::Arc;

use plyscope_core::{
    Action, Encoder, Environment, Estimator, Files, Layout, ObservationKind, Player, Prospect, Rng, SearchError,
    Solvable, Step, Trainable, Traits, Turn, Unsupported, World, WorldError, params::FilePath, setup_field,
};
use rand_distr::{Distribution, StandardNormal};
use serde_json::{Value as Json, json};
use values::Table;

pub use file::{Edge, Mdp, Vertex};

plyscope_core::params! {
    /// The parameters of a graph.
    pub struct GraphParams {
        /// The MDP, as JSON.
        file: FilePath = FilePath("bundled:decoys.json".into());
        /// The move after which an episode is cut off.
        max_moves: u32 = 200, in 1..=1_000_000;
    }
}

/// The game on an [`Mdp`]. A state is a vertex's index, and an action the index of one of its edges.
#[derive(Clone, Debug)]
pub struct Graph {
    mdp: Arc<Mdp>,
    max_moves: u32,
}

impl Graph {
    /// The MDP, with the estimates of this episode.
    pub fn mdp(&self) -> &Mdp {
        &self.mdp
    }

    fn vertex(&self, state: u32) -> &Vertex {
        &self.mdp.states[state as usize]
    }
}

impl Environment for Graph {
    type State = u32;

    fn traits(&self) -> Traits {
        let rewards = self.mdp.states.iter().flat_map(|vertex| &vertex.edges).map(|edge| edge.reward);
        let (low, high) = rewards.fold((0.0, 0.0), |(low, high), reward| (reward.min(low), reward.max(high)));
        let moves = f64::from(self.max_moves);
        let mut traits = Traits::solitaire(low..=high, low * moves..=high * moves, self.max_moves);
        traits.puzzle = self.mdp.states.iter().any(|vertex| vertex.goal);
        traits
    }

    fn start(&self) -> u32 {
        self.mdp.start
    }

    fn turn(&self, &state: &u32) -> Turn {
        if self.vertex(state).terminal { Turn::Over } else { Turn::Player(0) }
    }

    fn actions(&self, &state: &u32, _player: Player, actions: &mut Vec<Action>) {
        actions.extend(0..self.vertex(state).edges.len() as Action);
    }

    fn step(&self, &state: &u32, actions: &[Action], _rng: &mut Rng) -> Step<u32> {
        let edge = &self.vertex(state).edges[actions[0] as usize];
        Step::solo(edge.to, edge.reward)
    }

    fn action_name(&self, &state: &u32, action: Action) -> String {
        let edge = self.mdp.states.get(state as usize).and_then(|vertex| vertex.edges.get(action as usize));
        edge.and_then(|edge| edge.name.clone()).unwrap_or_else(|| format!("a{action}"))
    }

    fn is_solved(&self, &state: &u32) -> bool {
        self.vertex(state).goal
    }
}

/// Shows a network which state it is.
struct OneHot;

impl Encoder<Graph> for OneHot {
    fn encode(&mut self, _graph: &Graph, &state: &u32, input: &mut [f32]) {
        input[state as usize] = 1.0;
    }
}

/// One graph. Episodes differ only in the noise on its estimates.
pub struct GraphWorld {
    graph: Graph,
}

impl World for GraphWorld {
    type Env = Graph;
    type Params = GraphParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "graph";
    const ABOUT: &str = "An explicit MDP from a JSON file. Its own values are the heuristic.";

    fn open(params: GraphParams, files: Files<'_>) -> Result<Self, WorldError> {
        let path = &params.file.0;
        if path.is_empty() {
            return Err(WorldError("`graph` needs a file, as in `graph:file=mdp.json`".into()));
        }
        let mdp = Mdp::read(&files(path)?).map_err(|cause| WorldError(format!("{path}: {cause}")))?;
        Ok(Self { graph: Graph { mdp: Arc::new(mdp), max_moves: params.max_moves } })
    }

    fn episode(&self, _index: u32, rng: &mut Rng) -> Result<Graph, WorldError> {
        let mut graph = self.graph.clone();
        if graph.mdp.states.iter().any(|vertex| vertex.noise > 0.0) {
            for vertex in &mut Arc::make_mut(&mut graph.mdp).states {
                let error: f64 = StandardNormal.sample(rng);
                vertex.value += std::mem::take(&mut vertex.noise) * error;
            }
        }
        Ok(graph)
    }

    fn setup(env: &Graph) -> Json {
        json!({ "mdp": env.mdp, "max_moves": env.max_moves })
    }

    fn from_setup(setup: &Json) -> Result<Graph, WorldError> {
        Ok(Graph {
            mdp: Arc::new(setup_field::<Mdp>(setup, "mdp")?.checked()?),
            max_moves: setup_field(setup, "max_moves")?,
        })
    }

    fn heuristic(env: &Graph, _discount: f64) -> Box<dyn Estimator<Graph>> {
        Box::new(Table::estimates(&env.mdp))
    }

    fn holds(env: &Graph, &state: &u32) -> bool {
        (state as usize) < env.mdp.states.len()
    }

    fn read_state(&self, state: &Json) -> Result<(Graph, u32), WorldError> {
        let count = self.graph.mdp.states.len() as u64;
        let index = state.as_u64().filter(|&index| index < count);
        let index = index.ok_or_else(|| WorldError(format!("a state is a number below {count}, not {state}")))?;
        Ok((self.graph.clone(), index as u32))
    }

    fn write_state(_env: &Graph, state: &u32) -> Json {
        json!(state)
    }
}

impl Solvable<Self> for GraphWorld {
    fn exact(env: &Graph, discount: f64) -> Result<Box<dyn Estimator<Graph>>, SearchError> {
        Ok(Box::new(Table::exact(&env.mdp, discount)?))
    }

    fn prospect(env: &Graph, state: &u32) -> Prospect {
        let next = |&state: &u32| {
            let vertex = env.vertex(state);
            vertex.edges.iter().filter(|_| !vertex.terminal).map(|edge| edge.to)
        };
        let way = pathfinding::prelude::bfs(state, next, |state| env.is_solved(state));
        way.map_or(Prospect::Lost, |way| Prospect::Moves(way.len() as u32 - 1))
    }

    fn placements(env: &Graph, _state: &u32) -> Vec<(u32, u32)> {
        (0..env.mdp.states.len() as u32).map(|state| (state, state)).collect()
    }

    fn are_dead(env: &Graph, states: &[u32]) -> Vec<bool> {
        let alive = values::lead_to_goal(&env.mdp);
        let has_goal = alive.contains(&true);
        states.iter().map(|&state| has_goal && !alive[state as usize]).collect()
    }
}

impl Trainable<Self> for GraphWorld {
    fn layout(world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        let states = &world.graph.mdp.states;
        let actions = states.iter().map(|vertex| vertex.edges.len()).max().unwrap_or(0).max(1);
        let layout = Layout::new([states.len(), 1, 1], actions);
        Self::encoder(&world.graph, kind, layout.input).map(|_| layout)
    }

    fn encoder(env: &Graph, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Graph>>, WorldError> {
        match (kind, env.mdp.states.len()) {
            (ObservationKind::Macros, _) => Err(WorldError("a graph has no macro moves".into())),
            (_, states) if input == [states, 1, 1] => Ok(Box::new(OneHot)),
            (_, states) => {
                Err(WorldError(format!("it is made for a graph of {} states, and this has {states}", input[0])))
            }
        }
    }
}
