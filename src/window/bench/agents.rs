//! Games of many agents: whose search is in view, and the jumps to their deaths.

use plyscope_envs::Death;
use plyscope_figure::words;
use plyscope_lab::Cursor;
use plyscope_search::{Event, Player};

use super::{Bench, Live};

impl Live {
    pub fn has_many_agents(&self) -> bool {
        self.session.sides.iter().all(|side| side.game.players().len() > 2)
    }

    /// The end of the search that `agent` makes for move `ply` on the active side.
    fn search_of(&self, agent: Player, ply: u32) -> Option<Cursor> {
        let trace = &self.session.sides[self.active].trace;
        let begun =
            trace.find(trace.span(ply), false, |event| matches!(event, Event::Begin(begin) if begin.agent == agent))?;
        let is_end = |event: &Event| matches!(event, Event::Choose { .. } | Event::Commit { .. });
        Some(self.session.lockstep().at_position(trace, trace.find(begun..trace.span(ply).end, false, is_end)?))
    }
}

impl Bench {
    pub fn has_many_agents(&self) -> bool {
        self.live.as_ref().is_some_and(Live::has_many_agents)
    }

    /// Makes the search of `agent` the last of every move. A recording has its order, so there the cursor goes to it.
    pub fn watch(&mut self, agent: Player) {
        let Some(live) = &self.live else { return };
        let side = &live.session.sides[live.active];
        if self.is_recorded() {
            return match live.search_of(agent, self.playback.wanted().min(live.session.lockstep().end()).ply()) {
                Some(cursor) => self.playback.jump(cursor),
                None => self.tell("That agent has no search in this move of the recording."),
            };
        }
        if !self.scene().what_if.is_empty() {
            return self.tell("The what-ifs are about the agent on show. Drop them to watch another.");
        }
        // Moves by hand belong to the agent that they were made for.
        let keeps_hand = side.run.clone().is_ok_and(|mut run| {
            run.agent = Some(agent);
            run.hand_player(&side.game) == live.hand_seat(live.active)
        });
        self.edit(|scene| {
            scene.agent = Some(agent);
            scene.by_hand.retain(|_| keeps_hand);
        });
    }

    pub fn watch_next(&mut self) {
        let Some(live) = &self.live else { return };
        let (side, shown) = (&live.session.sides[live.active], live.sides[live.active].tree().agent);
        let watched = self.scene().agent.filter(|_| !self.is_recorded()).unwrap_or(shown);
        self.watch((watched + 1) % side.game.players().len() as Player);
    }

    fn deaths(&self) -> Vec<Death> {
        self.live.as_ref().map(|live| live.sides[live.active].deaths().to_vec()).unwrap_or_default()
    }

    /// Goes to the death number `index` of the active side, or to the last move that could have avoided it.
    pub fn go_to_death(&mut self, index: usize, to_rescue: bool) {
        let Some((death, live)) = self.deaths().get(index).copied().zip(self.live.as_ref()) else { return };
        let told = words::death(&live.session.sides[live.active].game, &death);
        match death.rescue.filter(|_| to_rescue) {
            Some((ply, _)) => {
                self.playback.jump(Cursor::choice_of(ply));
                // Another agent would take the place of moves that were made by hand.
                if self.scene().by_hand.is_empty() {
                    self.watch(death.player);
                }
            }
            None => self.playback.jump(Cursor::end_of(death.ply)),
        }
        self.tell(told);
    }

    /// Goes to the next death or the one before, or with `to_rescue` to the last chance of the nearest.
    pub fn step_deaths(&mut self, backwards: bool, to_rescue: bool) {
        let (deaths, Some(live)) = (self.deaths(), &self.live) else { return };
        let at = |death: &Death| live.session.lockstep().settle(Cursor::end_of(death.ply));
        let index = match (backwards, to_rescue) {
            (true, _) => deaths.iter().rposition(|death| at(death) < live.cursor),
            (_, true) => deaths.iter().position(|death| at(death) >= live.cursor).or(deaths.len().checked_sub(1)),
            _ => deaths.iter().position(|death| at(death) > live.cursor),
        };
        match index {
            Some(index) => self.go_to_death(index, to_rescue),
            None => self.tell("Nobody dies that way."),
        }
    }
}
