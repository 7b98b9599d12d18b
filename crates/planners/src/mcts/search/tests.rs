use plyscope_core::{
    Estimate, Formula, Recipe, Rng, Step, Stream, Traits, Tree, Turn, Unobserved, decode_state, params::Params, seeded,
};
use proptest::prelude::*;

use super::*;
use crate::mcts::{BanditShootingParams, RandomShootingParams, TreeParams};

/// A small explicit world. A state with no edges is terminal, and the last state is the solution.
#[derive(Clone, Debug)]
struct Maze {
    edges: Vec<Vec<(usize, f64)>>,
    values: Vec<f64>,
    fog: bool,
}

impl Environment for Maze {
    type State = usize;

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(-1.0..=1.0, -9.0..=9.0, 9);
        traits.fog = self.fog;
        traits
    }
    fn start(&self) -> usize {
        0
    }
    fn turn(&self, &state: &usize) -> Turn {
        if self.edges[state].is_empty() { Turn::Over } else { Turn::Player(0) }
    }
    fn actions(&self, &state: &usize, _: Player, actions: &mut Vec<Action>) {
        actions.extend(0..self.edges[state].len() as Action);
    }
    fn step(&self, &state: &usize, actions: &[Action], _: &mut Rng) -> Step<usize> {
        let (to, reward) = self.edges[state][actions[0] as usize];
        Step::solo(to, reward)
    }
    fn action_name(&self, _: &usize, action: Action) -> String {
        action.to_string()
    }
    fn is_solved(&self, &state: &usize) -> bool {
        state == self.edges.len() - 1
    }
}

struct OwnValues;

impl Estimator<Maze> for OwnValues {
    fn values(&mut self, maze: &Maze, states: &[usize], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().map(|&state| maze.values[state]));
        Ok(())
    }
}

fn maze(edges: &[&[(usize, f64)]], values: &[f64]) -> Maze {
    Maze { edges: edges.iter().map(|edges| edges.to_vec()).collect(), values: values.to_vec(), fog: false }
}

/// 0 → 1 → 2 → 3 → 4, with a reward of 1 a move.
fn corridor() -> Maze {
    maze(&[&[(1, 1.0)], &[(2, 1.0)], &[(3, 1.0)], &[(4, 1.0)], &[]], &[0.0, 8.0, 16.0, 32.0, 0.0])
}

fn tree_search(maze: &Maze, settings: &str) -> TreeSearch<Maze> {
    let params = TreeParams::from_spec(&format!("sts:{settings}").parse().unwrap()).unwrap();
    TreeSearch::new(maze, params.settings(), Box::new(OwnValues)).unwrap()
}

fn decide<R: Recipe>(maze: &Maze, settings: &str, seed: u64) -> (Decision, Vec<Event>) {
    let params = R::from_spec(&format!("planner:{settings}").parse().unwrap()).unwrap();
    let mut planner = params.build(maze, &|_: &Estimate, _| Ok(Box::new(OwnValues))).unwrap();
    let mut events = Vec::new();
    let decision = planner.plan(maze, &0, 0, &mut seeded(seed, 0, Stream::Planner), &mut events).unwrap();
    (decision, events)
}

fn mazes() -> impl Strategy<Value = Maze> {
    (3..12usize).prop_flat_map(|states| {
        let edges = |fewest| prop::collection::vec((0..states, -1.0..1.0), fewest..4);
        (edges(1), prop::collection::vec(edges(0), states - 1), prop::collection::vec(-2.0..2.0, states))
            .prop_map(|(first, rest, values)| Maze { edges: [vec![first], rest].concat(), values, fog: false })
    })
}

fn any_settings() -> impl Strategy<Value = String> {
    let one_of = |choices: &'static [&'static str]| prop::sample::select(choices);
    let parts = vec![
        one_of(&["passes=1", "passes=5", "passes=20"]),
        one_of(&["horizon=1", "horizon=2", "horizon=5"]),
        one_of(&["rules=authors", "children=state-values", "children=action-values", "children=unvalued"]),
        one_of(&["select=greedy", "select=uct", "select=puct,noise=0.3,prior=estimator"]),
        one_of(&["value=heuristic", "value=rollout,rollout_moves=4", "value=rollout,rollout=greedy,rollout_moves=3"]),
        one_of(&["avoid_loops=true", "avoid_loops=false"]),
        one_of(&["transpositions=true", "transpositions=false"]),
        one_of(&["reuse=true", "reuse=false"]),
        one_of(&["backup=aggregate", "backup=last"]),
        one_of(&["depth_limit=0", "depth_limit=3"]),
        one_of(&["choose=value", "choose=visits", "choose=visits,temperature=1"]),
    ];
    parts.prop_map(|parts| parts.join(","))
}

/// Algorithm 5 as printed, with statistics on edges and sharing nothing with the planner.
#[derive(Default)]
struct TextbookMcts {
    state: usize,
    edges: Vec<(f64, u64, TextbookMcts)>,
}

impl TextbookMcts {
    fn pass(&mut self, maze: &Maze, gamma: f64, c: f64) -> f64 {
        let value = |state: usize| if maze.edges[state].is_empty() { 0.0 } else { maze.values[state] };
        let moves = &maze.edges[self.state];
        if self.edges.is_empty() {
            let edge =
                |&(state, reward): &(usize, f64)| (reward + gamma * value(state), 1, Self { state, edges: vec![] });
            self.edges = moves.iter().map(edge).collect();
            return value(self.state);
        }
        let total: u64 = self.edges.iter().map(|edge| edge.1).sum();
        let prior = f64::from((1.0 / moves.len() as f64) as f32);
        let score = |&(w, n, _): &(f64, u64, Self)| w / n as f64 + c * prior * (total as f64).sqrt() / (1 + n) as f64;
        let action = (0..moves.len()).max_by(|&a, &b| score(&self.edges[a]).total_cmp(&score(&self.edges[b]))).unwrap();
        let (w, n, child) = &mut self.edges[action];
        let quality = moves[action].1 + gamma * child.pass(maze, gamma, c);
        (*w, *n) = (*w + quality, *n + 1);
        quality
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 600, ..Default::default() })]

    #[test]
    fn the_tree_rebuilt_from_events_is_the_planners_own(maze in mazes(), settings in any_settings(), seed: u64) {
        let mut planner = tree_search(&maze, &settings);
        let mut rng = seeded(seed, 0, Stream::Planner);
        let mut tree = Tree::default();
        let mut state = 0;
        for turn in 0..5 {
            let mut events = Vec::new();
            let decision = planner.plan(&maze, &state, 0, &mut rng, &mut events).unwrap();
            for event in &events {
                if let Event::Select(selection) = event {
                    prop_assert_eq!(tree.terms(tree.slot(selection.node).unwrap()), selection.terms.to_vec());
                }
                tree.apply(event).unwrap();
            }
            prop_assert!(Tree::from_snapshot(&tree.snapshot(), FAMILIES).as_ref() == Some(&tree));
            let store = &planner.store;
            prop_assert_eq!(tree.nodes().len(), store.nodes.len());
            for (slot, (seen, stored)) in tree.nodes().iter().zip(&store.nodes).enumerate() {
                prop_assert_eq!((seen.id, seen.stat.0, seen.reward), (stored.id, stored.stat, stored.reward));
                prop_assert_eq!((seen.action, seen.prior, seen.expanded), (stored.action, stored.prior, stored.is_expanded()));
                prop_assert_eq!((tree.stat(slot).sum, tree.stat(slot).visits), (store.stat(slot).sum, store.stat(slot).visits));
                prop_assert!(tree.children(slot).eq(stored.children()));
                prop_assert_eq!(tree.state(slot).and_then(decode_state), (stored.state != NONE).then(|| *store.state(slot)));
            }
            let Some(chosen) = decision.action else { break };
            // Every other move is not the planner's own, as when a person plays.
            let action = if turn % 2 == 0 { chosen } else { 0 };
            Planner::<_, Unobserved>::played(&mut planner, action);
            state = maze.edges[state][action as usize].0;
        }
    }

    #[test]
    fn observing_changes_nothing(maze in mazes(), settings in any_settings(), seed: u64) {
        let rng = || seeded(seed, 0, Stream::Planner);
        let observed = tree_search(&maze, &settings).plan(&maze, &0, 0, &mut rng(), &mut Vec::new());
        prop_assert_eq!(observed, tree_search(&maze, &settings).plan(&maze, &0, 0, &mut rng(), &mut Unobserved));
    }

    #[test]
    fn sts_with_horizon_one_is_mcts(maze in mazes(), passes in 1..60u32, c in 0.1..3.0, last: bool) {
        let backup = if last { "last" } else { "aggregate" };
        let settings = format!(
            "passes={passes},horizon=1,select=puct,c={c},gamma=0.9,backup={backup},avoid_loops=false,transpositions=false"
        );
        let (decision, _) = decide::<TreeParams>(&maze, &settings, 0);
        let mut textbook = TextbookMcts::default();
        (0..passes).for_each(|_| _ = textbook.pass(&maze, 0.9, c));
        prop_assert_eq!(decision.root.len(), textbook.edges.len());
        for (ours, (w, n, _)) in decision.root.iter().zip(&textbook.edges) {
            prop_assert_eq!(ours.visits, *n);
            prop_assert!((ours.q.unwrap() - w / *n as f64).abs() < 1e-9);
        }
    }

    #[test]
    fn no_pass_repeats_a_state_under_loop_avoidance(maze in mazes(), settings in any_settings(), seed: u64) {
        let settings = settings.replace("avoid_loops=false", "avoid_loops=true");
        let mut tree = Tree::default();
        for event in decide::<TreeParams>(&maze, &settings, seed).1 {
            tree.apply(&event).unwrap();
            let mut states: Vec<_> = tree.pass.path.iter().map(|&node| tree.state(node).unwrap()).collect();
            if let Event::Rollout(rollout) = &event {
                states.extend(rollout.steps.iter().map(|step| &step.state[..]));
            }
            prop_assert_eq!(states.iter().collect::<std::collections::HashSet<_>>().len(), states.len());
        }
    }
}

#[test]
fn the_aggregate_backup_adds_one_return_for_each_leaf_and_the_ablation_only_the_last() {
    // One pass expands 0, 1 and 2. State 1 starts at 8 and gains its own 8 and 1 + 16/2 from below.
    let first =
        |settings: &str| decide::<TreeParams>(&corridor(), &format!("passes=1,horizon=3,gamma=0.5,{settings}"), 0).0;
    let aggregate = first("backup=aggregate").root[0];
    assert_eq!((aggregate.visits, aggregate.q), (3, Some(1.0 + 0.5 * (8.0 + 8.0 + 9.0) / 3.0)));
    let last = first("backup=last").root[0];
    assert_eq!((last.visits, last.q), (2, Some(1.0 + 0.5 * (8.0 + 9.0) / 2.0)));
    // Action values see one move further: Q(0) = 5, and the leaves supply Q(1) = 9 and Q(2) = 17.
    let by_actions = first("children=action-values").root[0];
    assert_eq!((by_actions.visits, by_actions.q), (3, Some((5.0 + 5.5 + 5.75) / 3.0)));
}

#[test]
fn the_paper_expands_passes_times_horizon_and_the_authors_spend_a_pass_on_the_root() {
    let endless = maze(&[&[(0, 0.0), (0, 0.1)], &[]], &[1.0, 0.0]);
    let expansions = |settings: &str| {
        decide::<TreeParams>(&endless, &format!("passes=10,horizon=5,avoid_loops=false,{settings}"), 0)
            .0
            .effort
            .expansions
    };
    assert_eq!((expansions("rules=paper"), expansions("rules=authors")), (50, 46));
    assert_eq!(expansions("depth_limit=1"), 1);
}

#[test]
fn effort_is_counted_until_the_solution_enters_the_tree() {
    let (decision, _) = decide::<TreeParams>(&corridor(), "passes=9,horizon=2", 0);
    assert_eq!(decision.effort_to_solve, Some(Effort { passes: 2, expansions: 4, states: 5 }));
    assert_eq!(decision.effort.passes, 9);
}

#[test]
fn a_time_limit_replaces_the_passes() {
    let budget = Budget::new(1, 60_000);
    assert!(budget.allows(1_000, Instant::now()));
    assert!(decide::<TreeParams>(&corridor(), "passes=100000000,time_ms=1", 0).0.effort.passes < 100_000_000);
}

#[test]
fn shooting_plays_one_move_and_then_the_horizon_outside_the_tree() {
    let (decision, events) = decide::<RandomShootingParams>(&corridor(), "passes=7,horizon=2,gamma=0.5", 0);
    assert_eq!((decision.root[0].visits, decision.root[0].q), (7, Some(1.0 + 0.5 + 0.25 + 0.125 * 32.0)));
    assert_eq!(decision.nodes, 2);
    assert_eq!(events.iter().filter(|event| matches!(event, Event::Rollout(_))).count(), 7);
}

fn two_arms() -> Maze {
    maze(&[&[(1, 0.2), (1, 0.8)], &[]], &[0.0, 0.0])
}

#[test]
fn bandit_shooting_follows_puct_from_zero() {
    let (mut visits, rewards) = ([0u64; 2], [0.2, 0.8]);
    for total in 0..40u64 {
        let score = |arm: usize| {
            let q = if visits[arm] > 0 { rewards[arm] } else { 0.0 };
            q + Formula::Puct { c: 2.0 }.bonus(visits[arm], total, 0.5)
        };
        visits[usize::from(score(1) > score(0))] += 1;
    }
    let (decision, _) = decide::<BanditShootingParams>(&two_arms(), "passes=40,c=2", 0);
    assert_eq!([decision.root[0].visits, decision.root[1].visits], visits);
    assert_eq!(decision.action, Some(1));
}

#[test]
fn a_temperature_draws_moves_by_their_visits() {
    let run = |seed| decide::<BanditShootingParams>(&two_arms(), "passes=40,c=2,temperature=1", seed).0;
    let share = run(0).root[0].visits as f64 / 40.0;
    let drawn = (0..2000).filter(|&seed| run(seed).action == Some(0)).count() as f64 / 2000.0;
    assert!((drawn - share).abs() < 0.03, "drew {drawn}, expected {share}");
}

#[test]
fn noise_keeps_the_prior_a_distribution_even_when_alpha_is_tiny() {
    for seed in 0..200 {
        let (_, events) = decide::<BanditShootingParams>(&two_arms(), "passes=1,noise=0.5,noise_alpha=0.001", seed);
        let priors = events.iter().find_map(|event| match event {
            Event::Priors { priors, .. } => Some(priors),
            _ => None,
        });
        let priors = priors.unwrap();
        assert!((priors[0] + priors[1] - 1.0).abs() < 1e-6 && priors[0] != priors[1]);
        assert!(priors.iter().all(|&prior| prior >= 0.25));
    }
}

#[test]
fn a_world_with_fog_is_refused_before_the_search() {
    let params = TreeParams::from_spec(&"sts".parse().unwrap()).unwrap();
    let refused = TreeSearch::new(&Maze { fog: true, ..corridor() }, params.settings(), Box::new(OwnValues));
    assert!(matches!(refused, Err(SearchError::Unsuited(cause)) if cause.contains("fog")));
}

const FAMILIES: plyscope_core::Families = &[];
