//! When each agent died, and until when it could have saved itself.

use plyscope_core::Death;
use plyscope_planners::scenarios::ScenarioRule;
use rustc_hash::FxHashSet;

use super::{
    cells::Move,
    rules::{Rules, action},
    scenario::Outlook,
    state::State,
};

/// No bomb or flame lasts longer than this, so an older step rarely matters.
const STEPS_BACK: usize = 24;
/// Bounds the work on one step, where kicks multiply the positions.
const MAX_POSITIONS: usize = 20_000;

/// The deaths in a game's states, in order.
pub(super) fn deaths(rules: Rules, states: &[State]) -> Vec<Death> {
    let dies = |ply: usize, agent: usize| states[ply].agents[agent].is_alive && !states[ply + 1].agents[agent].is_alive;
    let death = |(ply, agent): (usize, usize)| {
        let rescue = |from: usize| {
            let mut seen = FxHashSet::default();
            let later = &states[from + 1..=ply + 1];
            let mv = Move::ALL[..5].iter().find(|&&mv| survives(rules, &states[from], agent, mv, later, &mut seen))?;
            Some((from as u32, action(agent, *mv)))
        };
        Death {
            player: agent as u8,
            ply: ply as u32,
            rescue: (ply.saturating_sub(STEPS_BACK)..=ply).rev().find_map(rescue),
        }
    };
    let steps = (1..states.len()).flat_map(|next| (0..4).map(move |agent| (next - 1, agent)));
    steps.filter(|&(ply, agent)| dies(ply, agent)).map(death).collect()
}

/// Whether `agent` can begin with `own` and live, if the others move as they did in `later`, and can then outlast the
/// bombs that are left.
fn survives(rules: Rules, state: &State, agent: usize, mv: Move, later: &[State], seen: &mut FxHashSet<State>) -> bool {
    let mut moves = later[0].moves.unwrap_or_default();
    moves[agent] = mv;
    let next = State { moves: None, ..rules.after(state, moves) };
    if !next.agents[agent].is_alive || seen.len() > MAX_POSITIONS || !seen.insert(next.clone()) {
        return false;
    }
    if later.len() == 1 {
        let rule = ScenarioRule { length: 11, pessimism: 0, is_joint: false };
        return Outlook::new(rules, &next, agent, rule).ways(agent).pairs() > 0;
    }
    Move::ALL[..5].iter().any(|&mv| survives(rules, &next, agent, mv, &later[1..], seen))
}
