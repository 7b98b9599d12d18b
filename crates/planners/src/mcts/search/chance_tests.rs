//! The tree search under chance, and in games for two.

use plyscope_core::{NodeId, Rng, Step, Stream, Traits, Tree, Turn, Unobserved, decode_state, params::Params, seeded};
use proptest::prelude::*;
use rand::RngExt;
use smallvec::smallvec;

use super::*;
use crate::{
    chance::{ChanceTree, Metric, Schedule, Verdict},
    mcts::TreeParams,
};

/// A walk on a grid for a few moves. Action a drifts by a along x, and then the wind blows up to `wind` on both axes.
#[derive(Clone, Copy, Debug)]
struct Walk {
    actions: u32,
    wind: i16,
    moves: i16,
    players: Player,
}

/// x, y and the moves made.
type Spot = [i16; 3];

impl Environment for Walk {
    type State = Spot;

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(-99.0..=99.0, -999.0..=999.0, 9).with_chance();
        traits.chance = self.wind > 0;
        traits.players = self.players;
        traits
    }
    fn start(&self) -> Spot {
        [0; 3]
    }
    fn turn(&self, spot: &Spot) -> Turn {
        if spot[2] == self.moves { Turn::Over } else { Turn::Player(spot[2] as Player % self.players) }
    }
    fn actions(&self, _: &Spot, _: Player, actions: &mut Vec<Action>) {
        actions.extend(0..self.actions);
    }
    fn step(&self, &[x, y, moves]: &Spot, actions: &[Action], rng: &mut Rng) -> Step<Spot> {
        let mut gust = || rng.random_range(-self.wind..=self.wind);
        let state = [2 * x + actions[0] as i16 + gust(), y + gust(), moves + 1];
        Step { state, rewards: smallvec![pay(state), -pay(state)] }
    }
    fn action_name(&self, _: &Spot, action: Action) -> String {
        action.to_string()
    }
    fn coordinates(&self, spot: &Spot, point: &mut Vec<f32>) {
        point.extend([f32::from(spot[0]), f32::from(spot[1])]);
    }
    fn coordinate_names(&self) -> Vec<String> {
        vec!["x".into(), "y".into()]
    }
}

fn pay([x, y, moves]: Spot) -> f64 {
    f64::from(x * 3 + y * 2 + moves).sin()
}

impl Walk {
    /// The first player's value of each action, by expectimax.
    fn action_values(&self, &[x, y, moves]: &Spot, discount: f64) -> Vec<f64> {
        let gusts = || (-self.wind..=self.wind).flat_map(|across| (-self.wind..=self.wind).map(move |up| (across, up)));
        let value = |action: i16| {
            let nexts = gusts().map(|(across, up)| [2 * x + action + across, y + up, moves + 1]);
            nexts.map(|next| pay(next) + discount * self.value(&next, discount)).sum::<f64>() / gusts().count() as f64
        };
        (0..self.actions as i16).map(value).collect()
    }

    fn value(&self, spot: &Spot, discount: f64) -> f64 {
        let sign = self.turn(spot).sign_for(0);
        let best = || self.action_values(spot, discount).into_iter().map(|value| sign * value).fold(f64::MIN, f64::max);
        if self.turn(spot) == Turn::Over { 0.0 } else { sign * best() }
    }
}

/// The true values with this discount, for the player to move.
struct Truth(f64);

impl Estimator<Walk> for Truth {
    fn values(&mut self, walk: &Walk, spots: &[Spot], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(spots.iter().map(|spot| walk.turn(spot).sign_for(0) * walk.value(spot, self.0)));
        Ok(())
    }
}

struct Guess;

impl Estimator<Walk> for Guess {
    fn values(&mut self, _: &Walk, spots: &[Spot], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(spots.iter().map(|spot| f64::from(spot[0] - spot[1]).cos()));
        Ok(())
    }
}

fn try_planner(
    walk: &Walk,
    settings: &str,
    estimator: impl Estimator<Walk> + 'static,
) -> Result<TreeSearch<Walk>, SearchError> {
    let params = TreeParams::from_spec(&format!("sts:{settings}").parse().unwrap()).unwrap();
    TreeSearch::new(walk, params.settings(), Box::new(estimator))
}

fn planner(walk: &Walk, settings: &str) -> TreeSearch<Walk> {
    try_planner(walk, settings, Guess).unwrap()
}

fn searched(walk: &Walk, settings: &str, seed: u64) -> Tree {
    let mut events = Vec::new();
    let mut tree = Tree::default();
    planner(walk, settings).plan(walk, &[0; 3], 0, &mut seeded(seed, 0, Stream::Planner), &mut events).unwrap();
    events.iter().for_each(|event| tree.apply(event).unwrap());
    tree
}

fn walks() -> impl Strategy<Value = Walk> {
    (1..4u32, 0..4i16, 1..5i16, 1..=2u8).prop_map(|(actions, wind, moves, players)| Walk {
        actions,
        wind,
        moves,
        players,
    })
}

fn any_settings() -> impl Strategy<Value = String> {
    let one_of = |choices: &'static [&'static str]| prop::sample::select(choices);
    let parts = vec![
        one_of(&["passes=1", "passes=12", "passes=90"]),
        one_of(&["horizon=1", "horizon=3"]),
        one_of(&["children=state-values", "children=action-values", "children=unvalued"]),
        one_of(&["select=uct", "select=puct,noise=0.3,prior=estimator", "select=puct,untried=siblings"]),
        one_of(&["value=heuristic", "value=rollout,rollout_moves=2", "value=rollout,rollout=greedy"]),
        one_of(&[
            "chance=sample",
            "chance=widening,pick=visits",
            "chance=widening,k=2,alpha=0.2,pick=draws",
            "chance=refining,k=2,merge_ends=true",
            "chance=refining,k=1.5,alpha=0.1,distance=manhattan,coordinates=y",
            "chance=refining,k=0.5,space=action-values",
        ]),
        one_of(&["reuse=true", "reuse=false"]),
        one_of(&["depth_limit=0", "depth_limit=2"]),
    ];
    parts.prop_map(|parts| parts.join(","))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 400, ..Default::default() })]

    #[test]
    fn the_tree_rebuilt_from_events_is_the_planners_own_and_watching_changes_nothing(
        walk in walks(), settings in any_settings(), seed: u64,
    ) {
        let mut watched = planner(&walk, &settings);
        let mut unwatched = planner(&walk, &settings);
        let [mut rng, mut same_rng, mut world] = [Stream::Planner, Stream::Planner, Stream::Play].map(|of| seeded(seed, 0, of));
        let mut tree = Tree::default();
        let mut spot = walk.start();
        while let Turn::Player(player) = walk.turn(&spot) {
            let mut events = Vec::new();
            let decision = watched.plan(&walk, &spot, player, &mut rng, &mut events).unwrap();
            prop_assert_eq!(&decision, &unwatched.plan(&walk, &spot, player, &mut same_rng, &mut Unobserved).unwrap());
            for event in &events {
                if let Event::Select(selection) = event {
                    prop_assert_eq!(tree.terms(tree.slot(selection.node).unwrap()), selection.terms.to_vec());
                }
                tree.apply(event).unwrap();
            }
            prop_assert!(Tree::from_snapshot(&tree.snapshot(), FAMILIES).as_ref() == Some(&tree));
            let store = &watched.store;
            prop_assert_eq!(tree.nodes().len(), store.nodes.len());
            for (slot, (seen, stored)) in tree.nodes().iter().zip(&store.nodes).enumerate() {
                prop_assert_eq!((seen.id, seen.stat, seen.reward), (stored.id, store.stat_id(stored.stat), stored.reward));
                prop_assert_eq!((tree.stat(slot).sum, tree.stat(slot).visits), (store.stat(slot).sum, store.stat(slot).visits));
                prop_assert!(tree.children(slot).eq(stored.children().chain(store.outcomes(slot))));
                prop_assert_eq!(tree.is_chance(slot), stored.is_chance);
                prop_assert!(stored.state == NONE || tree.state(slot).and_then(decode_state) == Some(*store.state(slot)));
            }
            let deepest = (0..tree.nodes().len()).filter(|&slot| tree.is_outcome(slot)).map(|slot| tree.nodes()[slot].depth).max();
            prop_assert_eq!(deepest.unwrap_or(0) as usize, decision.outcomes_by_depth.len());
            prop_assert!(!settings.contains("depth_limit=2") || deepest <= Some(2));
            let action = decision.action.unwrap();
            [&mut watched, &mut unwatched].into_iter().for_each(|planner| Planner::<_, Unobserved>::played(planner, action));
            spot = walk.step(&spot, &[action], &mut world).state;
        }
    }

    #[test]
    fn a_chance_node_holds_the_returns_of_its_outcomes(walk in walks(), settings in any_settings(), seed: u64) {
        let tree = searched(&Walk { wind: 2, ..walk }, &format!("gamma=0.8,{}", settings.replace("state-values", "unvalued").replace("children=action-values", "children=unvalued")), seed);
        for slot in (0..tree.nodes().len()).filter(|&slot| tree.is_chance(slot)) {
            let below = tree.children(slot).map(|child| (tree.stat(child).visits, tree.q(child).unwrap()));
            let (visits, sum) = below.fold((0, 0.0), |(all, sum), (visits, q)| (all + visits, sum + visits as f64 * q));
            prop_assert!(tree.stat(slot).visits == visits && (tree.stat(slot).sum - sum).abs() < 1e-9);
        }
    }

    #[test]
    fn refining_is_algorithm_2(k in 0.0..5.0f64, alpha in 0.0..1.0f64, is_manhattan: bool, horizon in 1..3, seed: u64) {
        let (name, metric) = if is_manhattan { ("manhattan", Metric::Manhattan) } else { ("euclidean", Metric::Euclidean) };
        let settings = format!("passes=150,horizon={horizon},chance=refining,k={k},alpha={alpha},distance={name},merge_ends=true");
        let tree = searched(&Walk { actions: 1, wind: 5, moves: 3, players: 1 }, &settings, seed);
        for slot in 0..tree.nodes().len() {
            let mut children = Vec::<(&[f32], f64, NodeId)>::new();
            for draw in tree.draws(slot) {
                let gap = |child: &(&[f32], f64, NodeId)| metric.between(child.0, &draw.point);
                match children.iter_mut().min_by(|a, b| gap(a).total_cmp(&gap(b))) {
                    Some(nearest) if gap(nearest) <= k * nearest.1.powf(-alpha) => {
                        prop_assert_eq!((draw.verdict, draw.child), (Verdict::Absorbed, nearest.2));
                        nearest.1 += 1.0;
                    }
                    _ => {
                        prop_assert_eq!(draw.verdict, Verdict::Added);
                        children.push((&draw.point, 1.0, draw.child));
                    }
                }
            }
        }
    }

    #[test]
    fn widening_is_algorithm_1(k in 0.0..4.0, alpha in 0.0..1.0, horizon in 1..3, seed: u64) {
        let settings = format!("passes=150,horizon={horizon},chance=widening,k={k},alpha={alpha}");
        let tree = searched(&Walk { actions: 2, wind: 2, moves: 3, players: 1 }, &settings, seed);
        for slot in 0..tree.nodes().len() {
            let mut points = Vec::new();
            for (visits, draw) in (0..).zip(tree.draws(slot)) {
                let verdict = match points.len() as f64 <= (Schedule { k, alpha }).allowance(visits) {
                    true if points.contains(&&draw.point) => Verdict::Equal,
                    true => Verdict::Added,
                    false => Verdict::Reused,
                };
                prop_assert_eq!(draw.verdict, verdict);
                points.extend((verdict == Verdict::Added).then_some(&draw.point));
            }
        }
    }

    #[test]
    fn with_true_values_the_rival_is_taken_to_play_its_best(
        moves in 2..6i16, player in 0..2u8, passes in 1..30, horizon in 1..4, children in prop::sample::select(&["state-values", "action-values"][..]),
    ) {
        let walk = Walk { actions: 3, wind: 0, moves, players: 2 };
        let spot = [1, 0, player.into()];
        let settings = format!("passes={passes},horizon={horizon},gamma=0.9,children={children}");
        let mut planner = try_planner(&walk, &settings, Truth(0.9)).unwrap();
        let decision = planner.plan(&walk, &spot, player, &mut seeded(0, 0, Stream::Planner), &mut Unobserved).unwrap();
        for (root, value) in decision.root.iter().zip(walk.action_values(&spot, 0.9)) {
            prop_assert!((root.q.unwrap() - walk.turn(&spot).sign_for(0) * value).abs() < 1e-9);
        }
    }
}

#[test]
fn every_method_converges_to_the_true_value_of_a_finite_process() {
    let walk = Walk { actions: 1, wind: 1, moves: 2, players: 1 };
    for method in
        ["chance=sample", "chance=widening,k=3,alpha=0.5,pick=draws", "chance=refining,k=3,alpha=0.5,merge_ends=true"]
    {
        let tree = searched(&walk, &format!("passes=20000,horizon=1,children=unvalued,gamma=1,{method}"), 1);
        let error = tree.stat(0).mean().unwrap() - walk.value(&[0; 3], 1.0);
        assert!(error.abs() < if method.contains("widening") { 0.15 } else { 0.02 }, "{method}: {error}");
    }
}

#[test]
fn rollouts_find_the_move_that_expectimax_does_in_a_game_with_chance() {
    let walk = Walk { actions: 3, wind: 1, moves: 2, players: 2 };
    let tree = searched(&walk, "passes=30000,horizon=1,children=unvalued,gamma=1,select=uct,value=rollout", 0);
    let (best, values) = (tree.best_child(0).unwrap(), walk.action_values(&[0; 3], 1.0));
    assert!(walk.value(&[0; 3], 1.0) - values[tree.nodes()[best].action as usize] < 0.01, "{values:?}");
    assert!((tree.q(best).unwrap() - walk.value(&[0; 3], 1.0)).abs() < 0.06);
}

#[test]
fn the_subtree_of_the_outcome_that_really_came_is_kept() {
    let walk = Walk { actions: 1, wind: 1, moves: 4, players: 1 };
    let mut planner = planner(&walk, "passes=200,horizon=1");
    let rng = &mut seeded(0, 0, Stream::Planner);
    planner.plan(&walk, &[0; 3], 0, rng, &mut Unobserved).unwrap();
    Planner::<_, Unobserved>::played(&mut planner, 0);
    assert!(planner.plan(&walk, &[1, 0, 1], 0, rng, &mut Unobserved).unwrap().root[0].visits > 210);
}

#[test]
fn a_space_that_cannot_be_had_is_refused_before_the_search() {
    let walk = Walk { actions: 2, wind: 1, moves: 2, players: 1 };
    for (settings, cause) in [
        ("chance=refining,coordinates=z", "The valid names are: x, y"),
        ("chance=refining,coordinates=2", "none of the 2 coordinates"),
        ("chance=refining,space=hidden", "needs a network"),
        ("chance=refining,space=action-values,coordinates=x", "needs `space=state`"),
    ] {
        let error = try_planner(&walk, settings, Guess).err().unwrap().to_string();
        assert!(error.contains(cause), "{settings}: {error}");
    }
}

const FAMILIES: plyscope_core::Families = &[&crate::chance::FAMILY];
