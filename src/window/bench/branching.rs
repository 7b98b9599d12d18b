//! What-ifs. Each becomes part of the scene, whose second side is then the first with that change.

use plyscope_lab::{Change, Cursor, Encoded, Error};
use plyscope_search::Event;
use serde_json::Value as Json;

use super::{Arrival, Bench, Live, Page};

impl Live {
    /// Why the active side cannot branch, if it cannot.
    pub fn why_no_branch(&self) -> Option<String> {
        match &self.session.sides[self.active].run {
            Ok(_) if self.session.sides[self.active].game.is_foreign() && !self.document.recordings.is_empty() => Some(
                "a recording does not hold the program that has this world's rules. Setup can run its scene live"
                    .into(),
            ),
            Ok(run) => run.why_unrepeatable(),
            Err(cause) => Some(cause.to_string()),
        }
    }

    /// Whether the search on show is the last of its move, which is the one that what-ifs change.
    pub fn shows_last_search(&self) -> bool {
        let (side, position) = (&self.session.sides[self.active], self.sides[self.active].scenery.replay.position());
        let rest = position..side.trace.span(self.ply(self.active)).end;
        !side.game.traits().simultaneous
            || side.trace.find(rest, false, |event| matches!(event, Event::Begin(_))).is_none()
    }

    /// Reads a state of the active side's game, as `plyscope step` spells it.
    pub fn read_state(&self, spelled: &Json) -> Result<Encoded, Error> {
        let (game, shown) = (&self.session.sides[self.active].game, &self.sides[self.active].scenery.state);
        // A spelling may leave out a little, such as the history of a game.
        Ok(Encoded(if game.spell(shown) == *spelled { shown.clone() } else { game.read_state(&self.venue, spelled)? }))
    }
}

impl Bench {
    /// Makes `change` to the active side's move on show, on a branch.
    pub fn branch(&mut self, change: Change) {
        let Some(live) = &self.live else { return };
        if let Some(cause) = live.why_no_branch() {
            return self.fail(format!("there can be no what-if here: {cause}"));
        }
        let (side, mut document) = (live.active, self.document.clone());
        let ply = match change {
            Change::State(_) => live.sides[side].scenery.next_ply(&live.session.sides[side]),
            _ => live.ply(side),
        };
        let shown = if matches!(change, Change::Force(_)) { Cursor::end_of(ply) } else { Cursor::choice_of(ply) };
        let is_replaced = |old: &Change| match (old, &change) {
            (Change::Set(old, _), Change::Set(new, _)) => old == new,
            (Change::Force(_), Change::Force(_)) | (Change::State(_), Change::State(_)) => true,
            _ => false,
        };
        if document.scene.is_branch(side) {
            let inherited: Vec<_> =
                document.scene.what_if.iter().filter(|own| own.side == 0).map(|own| own.change.clone()).collect();
            document.scene.branch(side, ply + 1, change.clone());
            let new = document.scene.what_if.pop();
            document
                .scene
                .what_if
                .retain(|own| own.number != ply + 1 || inherited.contains(&own.change) || !is_replaced(&own.change));
            document.scene.what_if.extend(new);
        } else {
            document.scene.branch(side, ply + 1, change);
            document.recordings =
                document.recordings.get(side).or(document.recordings.first()).cloned().into_iter().collect();
        }
        let venue = live.venue.clone();
        self.note_edit();
        self.document = document;
        self.loading.run(self.document.clone(), Arrival::InPlace, Some(venue));
        self.playback.jump(shown);
        self.debugger.awaits_branch = true;
        self.debugger.show(Page::WhatIf);
    }

    /// Takes back one what-if, or with none all of the second side's. A branch that has none left goes.
    pub fn drop_what_if(&mut self, index: Option<usize>) {
        let mut document = self.document.clone();
        let was_branch = document.scene.is_branch(1);
        index.into_iter().for_each(|index| _ = document.scene.what_if.remove(index));
        if was_branch && (index.is_none() || !document.scene.is_branch(1)) {
            document.scene.remove_side(1);
        }
        self.history.remember(&self.document);
        self.adopt(document);
    }
}
