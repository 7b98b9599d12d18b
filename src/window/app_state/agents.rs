//! Whose search is in view, in a game of many agents.

use plyscope_core::{Event, Player};
use plyscope_store::Trace;

use super::AppState;

/// The end of the search that `agent` makes for move `ply`.
fn end_of_search(trace: &Trace, agent: Player, ply: u32) -> Option<usize> {
    let begun =
        trace.find(trace.span(ply), false, |event| matches!(event, Event::Begin(begin) if begin.agent == agent))?;
    trace.find(begun..trace.span(ply).end, false, |event| matches!(event, Event::Choose { .. } | Event::Commit { .. }))
}

impl AppState {
    /// Shows the search of `agent` by running it last in each move. A recording's order is fixed, so there it seeks.
    pub fn watch(&mut self, agent: Player) {
        let Some(live) = &self.live else { return };
        let side = &live.session.sides[self.viewer.view.active];
        if self.is_recorded() {
            let lockstep = live.session.lockstep();
            return match end_of_search(&side.trace, agent, self.viewer.playback.wanted().min(lockstep.end()).ply()) {
                Some(position) => self.viewer.playback.jump(lockstep.at_position(&side.trace, position)),
                None => self.notify("That agent has no search in this move of the recording."),
            };
        }
        if !self.scene().what_if.is_empty() {
            return self.notify("The what-ifs are about the agent on show. Drop them to watch another.");
        }
        // Moves by hand belong to the agent that they were made for.
        let keeps_hand = live.session.setups[self.viewer.view.active].clone().is_ok_and(|mut run| {
            run.agent = Some(agent);
            run.hand_player(&side.game) == side.hand_player()
        });
        self.edit(|scene| {
            scene.agent = Some(agent);
            scene.by_hand.retain(|_| keeps_hand);
        });
    }

    pub fn watch_next(&mut self) {
        let Some(active) = self.active().filter(|_| self.source().has_many_agents()) else {
            return self.notify("This is for a game of many agents.");
        };
        let watched = self.scene().agent.filter(|_| !self.is_recorded()).unwrap_or(active.tree().agent);
        self.watch((watched + 1) % active.side.game.players().len() as Player);
    }
}
