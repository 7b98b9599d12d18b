use plyscope_core::{
    Action, Decision, Environment, Estimator, Event, Player, Recipe, Rng, SearchError, Step, Stream, Traits, Tree,
    Turn, params::Params, seeded,
};
use proptest::prelude::*;

use super::{BestFirstParams, FAMILY};

/// Each state's moves, with their targets and costs. The last state is the goal.
#[derive(Clone, Debug)]
struct Roads(Vec<Vec<(usize, u8)>>);

impl Environment for Roads {
    type State = usize;

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(-9.0..=0.0, -999.0..=0.0, 99);
        traits.puzzle = true;
        traits
    }
    fn start(&self) -> usize {
        0
    }
    fn turn(&self, state: &usize) -> Turn {
        if self.is_solved(state) { Turn::Over } else { Turn::Player(0) }
    }
    fn actions(&self, &state: &usize, _: Player, actions: &mut Vec<Action>) {
        actions.extend(0..self.0[state].len() as Action);
    }
    fn step(&self, &state: &usize, actions: &[Action], _: &mut Rng) -> Step<usize> {
        let (target, cost) = self.0[state][actions[0] as usize];
        Step::solo(target, -f64::from(cost))
    }
    fn action_name(&self, _: &usize, action: Action) -> String {
        action.to_string()
    }
    fn is_solved(&self, &state: &usize) -> bool {
        state == self.0.len()
    }
}

impl Roads {
    /// The least cost from each state to the goal, by Bellman and Ford.
    fn distances(&self) -> Vec<f64> {
        let mut distances = [vec![f64::INFINITY; self.0.len()], vec![0.0]].concat();
        for (state, moves) in self.0.iter().enumerate().cycle().take(self.0.len().pow(2)) {
            distances[state] =
                moves.iter().map(|&(to, cost)| f64::from(cost) + distances[to]).fold(f64::INFINITY, f64::min);
        }
        distances
    }
}

/// Half of each state's true cost, which is consistent.
struct Halved(Vec<f64>);

impl Estimator<Roads> for Halved {
    fn values(&mut self, _: &Roads, states: &[usize], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().map(|&state| -self.0[state].min(500.0) / 2.0));
        Ok(())
    }
}

/// Plays up to 20 moves. Gives the cost if it got to the goal, the last decision, and all events.
fn play(roads: &Roads, settings: &str) -> (Option<f64>, Decision, Vec<Event>) {
    let params = BestFirstParams::from_spec(&format!("best-first:gamma=1,{settings}").parse().unwrap()).unwrap();
    let mut planner = params.build(roads, &|_, _| Ok(Box::new(Halved(roads.distances())))).unwrap();
    let rng = &mut seeded(0, 0, Stream::Planner);
    let mut state = 0;
    let mut cost = 0.0;
    let mut events = Vec::new();
    let mut decision = Decision::default();
    for _ in 0..20 {
        decision = planner.plan(roads, &state, 0, rng, &mut events).unwrap();
        let action = decision.action.unwrap();
        planner.played(action);
        let step = roads.step(&state, &[action], rng);
        state = step.state;
        cost -= step.rewards[0];
        if roads.is_solved(&state) {
            return (Some(cost), decision, events);
        }
    }
    (None, decision, events)
}

fn roads() -> impl Strategy<Value = Roads> {
    (2..14usize).prop_flat_map(|count| {
        prop::collection::vec(prop::collection::vec((0..=count, 1..10u8), 1..4), count).prop_map(Roads)
    })
}

proptest! {
    #[test]
    fn a_star_is_optimal_and_weighted_a_star_is_within_its_weight(roads in roads()) {
        let least = Some(roads.distances()[0]).filter(|least| least.is_finite());
        prop_assert_eq!(play(&roads, "order=a-star").0, least);
        prop_assert!(play(&roads, "weight=3").0 <= least.map(|least| 3.0 * least));
        prop_assert_eq!(play(&roads, "order=greedy").0.is_some(), least.is_some());
    }

    #[test]
    fn no_state_is_expanded_twice_on_the_way_to_the_goal(roads in roads()) {
        let (cost, decision, _) = play(&roads, "order=greedy");
        prop_assert!(cost.is_none() || decision.effort.expansions as usize <= roads.0.len());
    }

    #[test]
    fn the_events_build_a_tree_whose_best_line_begins_with_the_move_chosen(roads in roads(), passes in 1..20) {
        let mut tree = Tree::default();
        for event in play(&roads, &format!("passes={passes}")).2 {
            if let (Event::Choose { action, .. }, Some(best)) = (&event, tree.nodes().first().and_then(|_| tree.best_child(0))) {
                prop_assert_eq!(*action, Some(tree.nodes()[best].action));
            }
            tree.apply(&event).unwrap();
        }
        prop_assert_eq!(Tree::from_snapshot(&tree.snapshot(), FAMILIES), Some(tree));
    }
}

const FAMILIES: plyscope_core::Families = &[&FAMILY];
