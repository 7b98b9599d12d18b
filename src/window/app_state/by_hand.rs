//! Moves that the user plays in a planner's place. Each becomes part of the scene, which is then run again, unless the
//! game was waiting for it.

use plyscope_core::Action;
use plyscope_draw::Subject;
use plyscope_run::{HandMove, Scene};
use plyscope_store::Cursor;

use super::{AppState, Live};

impl AppState {
    /// Plays `action` at the cursor's move. Sides that have not parted yet both play it.
    pub fn play_by_hand(&mut self, side: usize, action: Action) {
        if self.is_recorded() { self.notify(super::READ_ONLY) } else { self.hand_moves.push_back((side, action)) }
    }

    /// Plays the move of an arrow key on the active side.
    pub fn play_arrow(&mut self, arrow: Action) {
        let Some(Subject { index, side, model }) = self.active() else { return };
        let seat = side.hand_player();
        let game = &side.game;
        let first = game.actions(&game.info().start, seat).first().copied().filter(|_| game.traits().simultaneous);
        self.play_by_hand(index, model.world.arrow_action(arrow, seat).unwrap_or(first.unwrap_or(0) + arrow));
    }

    /// Shows the first search of the episode that has these values of the world's parameters.
    pub fn start_from(&mut self, settings: Vec<(&'static str, String)>) {
        self.edit(|scene| settings.iter().for_each(|(key, value)| scene.env.set(key, value.as_str().into())));
        self.after_load.is_from_drag = self.is_loading();
    }

    /// Adds a person's `moves` to the scene without running it again, if the game was waiting for just them.
    fn go_on_with(&mut self, moves: &[HandMove]) -> bool {
        let Some(live) = self.live.as_mut().filter(|live| live.document.recordings.is_empty()) else { return false };
        if !live.session.go_on_with(moves) {
            return false;
        }
        live.document.scene.by_hand.extend_from_slice(moves);
        self.history.remember(&self.document);
        self.document.scene.by_hand.extend_from_slice(moves);
        true
    }

    /// Plays the next queued move, once the run has reached the cursor. Returns whether it took one from the queue.
    pub(super) fn play_waiting_move(&mut self) -> bool {
        let Some(live) = self.live.as_ref().filter(|_| !self.is_loading()) else { return false };
        let lockstep = live.session.lockstep();
        if self.viewer.playback.wanted() > lockstep.end() && !lockstep.is_complete() {
            return false;
        }
        let Some((side, action)) = self.hand_moves.pop_front().filter(|(side, _)| *side < live.session.sides.len())
        else {
            return false;
        };
        let target = &live.session.sides[side];
        match self.viewer.turn_to_play(side, self.source()) {
            None => self.notify("This side's episode is over."),
            Some((_, state)) if !target.game.actions(state, target.hand_player()).contains(&action) => {
                self.notify("There is no such move here.")
            }
            Some((ply, _)) => {
                let is_together = lockstep.parting().is_none_or(|parting| parting >= ply);
                let sides = (0..live.session.sides.len()).filter(|&other| is_together || other == side);
                let moves: Vec<_> = sides.flat_map(|side| moves_for(live, side, ply, action)).collect();
                // Later moves by hand were for a game that will now go otherwise.
                let is_replaced = |old: &HandMove| {
                    moves.iter().any(|new| new.side == old.side && (new.number == old.number || old.number > ply))
                };
                // In a match, jump past the opponent's reply. Otherwise stop at the end of the next search.
                let is_match = live.has_person() && live.document.scene.opponent.is_some();
                let next = if is_match { Cursor::end_of(ply + 1) } else { Cursor::choice_of(ply + 1) };
                if !self.go_on_with(&moves) {
                    self.edit(|scene| {
                        scene.by_hand.retain(|old| !is_replaced(old));
                        scene.by_hand.extend(moves.iter().cloned());
                    });
                }
                self.viewer.playback.jump(next);
            }
        }
        true
    }
}

/// Fixes the moves of a human's game so far, since the changed planner might reply differently.
/// Where two move at once, only the person's moves can be kept.
pub fn keep_match(live: &Live, scene: &mut Scene) {
    if live.has_person() && !scene.by_hand.is_empty() && scene.planners.len() == live.session.sides.len() {
        scene.by_hand = (0..live.session.sides.len()).flat_map(|side| played_before(live, side, u32::MAX)).collect();
    }
}

/// The moves to store for `action`. A timed search is not reproducible, so its earlier moves are stored too.
fn moves_for(live: &Live, side: usize, ply: u32, action: Action) -> Vec<HandMove> {
    let is_timed = live.setting(side, "time_ms") > 0.0;
    played_before(live, side, if is_timed { ply } else { 0 }).chain([hand_move(live, side, ply, action)]).collect()
}

fn played_before(live: &Live, side: usize, ply: u32) -> impl Iterator<Item = HandMove> {
    (0..ply).zip(live.session.sides[side].trace.plays()).map(move |(ply, play)| {
        let player = usize::from(live.session.sides[side].hand_player());
        hand_move(live, side, ply, *play.actions.get(player).unwrap_or(&play.actions[0]))
    })
}

fn hand_move(live: &Live, side: usize, ply: u32, action: Action) -> HandMove {
    let run = &live.session.sides[side];
    HandMove { side, number: ply + 1, action: run.game.action_name(run.state_before(ply), action) }
}
