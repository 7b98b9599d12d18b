//! What-ifs. Each becomes part of the scene, whose second side is then the first with that change.

use plyscope_analysis::Encoded;
use plyscope_core::Error;
use plyscope_draw::view::Page;
use plyscope_run::Change;
use plyscope_store::Cursor;
use serde_json::Value as Json;

use super::{AppState, Live, LoadMode};

impl Live {
    /// Why a side cannot branch, if it cannot.
    pub fn why_no_branch(&self, side: usize) -> Option<String> {
        match &self.session.setups[side] {
            Ok(_) if self.session.sides[side].game.is_foreign() && !self.document.recordings.is_empty() => Some(
                "a recording does not hold the program that has this world's rules. Setup can run its scene live"
                    .into(),
            ),
            Ok(run) => run.why_unrepeatable(),
            Err(cause) => Some(cause.to_string()),
        }
    }
}

impl AppState {
    /// Makes `change` to the active side's move on show, on a branch.
    pub fn branch(&mut self, change: Change) {
        let (Some(live), Some(active)) = (&self.live, self.active()) else { return };
        if let Some(cause) = live.why_no_branch(active.index) {
            return self.fail(format!("there can be no what-if here: {cause}"));
        }
        let side = active.index;
        let mut document = self.document.clone();
        let ply = match change {
            Change::State(_) => active.model.next_ply(active.side),
            _ => active.ply(),
        };
        let shown = if matches!(change, Change::Force(_)) { Cursor::end_of(ply) } else { Cursor::choice_of(ply) };
        let is_replaced = |old: &Change| match (old, &change) {
            (Change::Set(old, _), Change::Set(new, _)) => old == new,
            (Change::Force(_), Change::Force(_)) | (Change::State(_), Change::State(_)) => true,
            _ => false,
        };
        if document.scene.is_branch(side) {
            let inherited: Vec<_> =
                document.scene.what_if.iter().filter(|edit| edit.side == 0).map(|edit| edit.change.clone()).collect();
            document.scene.branch(side, ply + 1, change.clone());
            let new = document.scene.what_if.pop();
            let edits = &mut document.scene.what_if;
            edits.retain(|edit| {
                edit.number != ply + 1 || inherited.contains(&edit.change) || !is_replaced(&edit.change)
            });
            edits.extend(new);
        } else {
            document.scene.branch(side, ply + 1, change);
            document.recordings =
                document.recordings.get(side).or(document.recordings.first()).cloned().into_iter().collect();
        }
        let factory = live.factory.clone();
        self.note_edit();
        self.document = document;
        self.loading.run(self.document.clone(), LoadMode::InPlace, Some(factory));
        self.viewer.playback.jump(shown);
        self.after_load.has_new_branch = true;
        self.viewer.show_page(Page::WhatIf);
    }

    /// Removes one what-if, or the whole branch if `index` is `None`. A branch with no what-ifs left is removed too.
    pub fn drop_what_if(&mut self, index: Option<usize>) {
        let mut document = self.document.clone();
        let was_branch = document.scene.is_branch(1);
        if let Some(index) = index {
            document.scene.what_if.remove(index);
        }
        if was_branch && (index.is_none() || !document.scene.is_branch(1)) {
            document.scene.remove_side(1);
        }
        self.history.remember(&self.document);
        self.adopt(document);
    }

    /// Reads a state of the active side's game, as `plyscope step` writes it.
    pub fn read_state(&self, written: &Json) -> Result<Encoded, Error> {
        let (live, active) =
            self.live.as_ref().zip(self.active()).ok_or_else(|| Error::Input("nothing is running".into()))?;
        let game = &active.side.game;
        let shown = &active.model.state;
        // The JSON may leave out a little, such as the history of a game.
        Ok(Encoded(if game.to_json(shown) == *written {
            shown.clone()
        } else {
            live.factory.read_state_of(game, written)?
        }))
    }
}
