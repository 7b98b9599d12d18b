use plyscope_core::{Rng, Step, Stream, Tree, Turn, decode_state, params::Params, seeded};
use proptest::prelude::*;

use super::*;
use crate::learned::{Memory, MemoryEvent, MemoryTree, PolicyInput, Strip};

/// Each state's successors. A state with none is terminal.
#[derive(Clone, Debug)]
struct Maze(Vec<Vec<usize>>);

impl Environment for Maze {
    type State = usize;

    fn traits(&self) -> Traits {
        Traits::solitaire(0.0..=0.0, 0.0..=0.0, 9)
    }
    fn start(&self) -> usize {
        0
    }
    fn turn(&self, &state: &usize) -> Turn {
        if self.0[state].is_empty() { Turn::Over } else { Turn::Player(0) }
    }
    fn actions(&self, &state: &usize, _: Player, actions: &mut Vec<Action>) {
        actions.extend(0..self.0[state].len() as Action);
    }
    fn step(&self, &state: &usize, actions: &[Action], _: &mut Rng) -> Step<usize> {
        Step::solo(self.0[state][actions[0] as usize], 0.0)
    }
    fn action_name(&self, _: &usize, action: Action) -> String {
        action.to_string()
    }
}

/// Networks written by hand. A vector holds the best worth seen after each of three actions, and then the state's own.
struct Maxima(Vec<f32>);

impl SearchNet<Maze> for Maxima {
    fn embed(&mut self, _: &Maze, &state: &usize) -> Result<Memory, SearchError> {
        Ok(Memory { name: 0, vector: vec![0.0, 0.0, 0.0, self.0[state]] })
    }
    fn back_up(&mut self, parent: &mut Memory, child: &Memory, _: f64, action: Action) -> Vec<f32> {
        parent.vector[action as usize] = child.vector.iter().copied().fold(0.0, f32::max);
        (0..4).map(|entry| f32::from(entry == action)).collect()
    }
    fn read_out(&mut self, memory: &Memory) -> Vec<f64> {
        memory.vector.iter().map(|&worth| worth.into()).collect()
    }
    fn steer(&mut self, at: &PolicyInput<'_>) -> Vec<f64> {
        at.children.iter().map(|(_, memory)| if memory.is_some() { 0.0 } else { 50.0 }).collect()
    }
}

/// Plays up to `moves` moves, and gives each decision with its events.
fn play(maze: &Maze, worths: &[f32], settings: &str, moves: usize) -> Vec<(Decision, Vec<Event>)> {
    let params = MctsNetParams::from_spec(&format!("mctsnet:{settings}").parse().unwrap()).unwrap();
    let mut planner =
        params.build(maze, &|_: &Estimate, _| Ok(Box::new(Networks(Box::new(Maxima(worths.to_vec())))))).unwrap();
    let mut state = 0;
    let rng = &mut seeded(0, 0, Stream::Planner);
    let mut searches = Vec::new();
    while searches.len() < moves && maze.turn(&state) != Turn::Over {
        let mut events = Vec::new();
        let decision = planner.plan(maze, &state, 0, rng, &mut events).unwrap();
        state = maze.0[state][decision.action.unwrap() as usize];
        searches.push((decision, events));
    }
    searches
}

fn embeddings(events: &[Event]) -> usize {
    events.iter().filter(|event| matches!(event.as_payload(), Some(MemoryEvent::Embed { .. }))).count()
}

#[test]
fn what_a_leaf_holds_decides_the_move_once_a_simulation_reaches_it() {
    let maze = Maze(vec![vec![1, 2], vec![3], vec![4], vec![], vec![]]);
    for (worths, passes, action) in
        [([0.0, 0.2, 0.1, 0.0, 0.9], 2, 0), ([0.0, 0.2, 0.1, 0.0, 0.9], 20, 1), ([0.0, 0.2, 0.1, 0.9, 0.0], 20, 0)]
    {
        assert_eq!(play(&maze, &worths, &format!("passes={passes}"), 1)[0].0.action, Some(action));
    }
}

#[test]
fn a_graph_embeds_each_state_once_and_a_kept_subtree_is_not_embedded_again() {
    let diamond = Maze(vec![vec![1, 2], vec![3], vec![3], vec![4], vec![]]);
    for (settings, counts) in
        [("transpositions=true", [5, 0]), ("transpositions=false", [7, 0]), ("reuse=false", [5, 3])]
    {
        let searches = play(&diamond, &[0.0; 5], &format!("passes=30,{settings}"), 2);
        assert_eq!([0, 1].map(|search| embeddings(&searches[search].1)), counts, "{settings}");
    }
}

#[test]
fn the_loop_penalty_leads_out_of_a_cycle_that_the_readout_likes() {
    let maze = Maze(vec![vec![1], vec![0, 2], vec![]]);
    let moves = |penalty| play(&maze, &[0.9, 0.0, 0.0], &format!("passes=4,loop_penalty={penalty}"), 9).len();
    assert_eq!([0.0, 0.5, 2.0].map(moves), [9, 4, 2]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 200, ..Default::default() })]

    #[test]
    fn no_pass_loops_and_the_events_rebuild_the_planners_tree(
        edges in prop::collection::vec(prop::collection::vec(0..6usize, 0..=3), 6),
        worths in prop::collection::vec(0.0..1.0f32, 6),
        (shares, keeps, policy) in (any::<bool>(), any::<bool>(), prop::sample::select(&["learned", "uniform"])),
    ) {
        let maze = Maze(edges);
        let mut tree = Tree::default();
        let settings = format!("passes=7,transpositions={shares},reuse={keeps},policy={policy}");
        for (decision, events) in play(&maze, &worths, &settings, 5) {
            for event in &events {
                tree.apply(event).unwrap();
                let state = |&slot: &usize| decode_state::<usize>(tree.state(slot).unwrap()).unwrap();
                let states: std::collections::BTreeSet<_> = tree.pass.path.iter().map(state).collect();
                prop_assert_eq!(states.len(), tree.pass.path.len());
            }
            prop_assert_eq!((tree.nodes().len(), tree.root_shares().len()), (decision.nodes, tree.passes as usize + 1));
            for (child, root) in tree.children(0).zip(&decision.root) {
                let rebuilt = (tree.stat(child).visits, tree.root_share(child), tree.is_avoided(child));
                prop_assert_eq!(rebuilt, (root.visits, Some(root.share as f32), root.stays));
            }
            for slot in 0..tree.nodes().len() {
                let worth = worths[decode_state::<usize>(tree.state(slot).unwrap()).unwrap()];
                let last_entry = tree.memory(slot).and_then(|memory| memory.vector.numbers().last());
                prop_assert!(last_entry.is_none() || last_entry == Strip::of(&[worth]).numbers().last());
            }
            prop_assert_eq!(Tree::from_snapshot(&tree.snapshot(), FAMILIES).map(|copy| copy.snapshot()), Some(tree.snapshot()));
        }
    }
}

const FAMILIES: plyscope_core::Families = &[&crate::learned::FAMILY];
