//! Undo and redo, and the scenes that have changes which no file holds.

use std::{path::PathBuf, sync::Arc};

use plyscope_core::params::Spec;
use plyscope_run::Scene;

use super::{AppState, Document};

const UNDO_STEPS: usize = 200;

#[derive(Default)]
pub struct History {
    earlier: Vec<Document>,
    /// What has been undone, the latest last.
    later: Vec<Document>,
    /// Scenes with unsaved changes that another document has replaced.
    abandoned: Vec<Scene>,
}

impl History {
    /// Forgets the last step, if it has changed nothing after all.
    pub fn drop_empty_step(&mut self, now: &Document) {
        self.earlier.pop_if(|before| before.scene == now.scene);
    }

    pub fn remember(&mut self, document: &Document) {
        self.earlier.drain(..self.earlier.len().saturating_sub(UNDO_STEPS));
        self.earlier.push(document.clone());
        // Unsaved scenes must stay within reach.
        let unsaved = self.later.drain(..).filter(|undone| self.abandoned.contains(&undone.scene));
        self.earlier.splice(..0, unsaved);
    }

    /// Notes that `next` takes the place of `document`.
    pub fn leave(&mut self, document: &Document, next: &Document) {
        self.remember(document);
        self.abandon(document, next);
    }

    fn abandon(&mut self, document: &Document, next: &Document) {
        self.abandoned.retain(|scene| *scene != document.scene && *scene != next.scene);
        self.abandoned.extend((document.is_edited() && document.scene != next.scene).then(|| document.scene.clone()));
    }
}

impl AppState {
    pub fn undo(&mut self) {
        let Some(document) = self.history.earlier.pop() else { return self.notify("There is nothing to undo.") };
        self.history.later.push(self.document.clone());
        self.return_to(document);
    }

    pub fn redo(&mut self) {
        let Some(document) = self.history.later.pop() else { return self.notify("There is nothing to redo.") };
        self.history.earlier.push(self.document.clone());
        self.return_to(document);
    }

    fn return_to(&mut self, mut document: Document) {
        if document.file == self.document.file && document.file.is_some() {
            document.saved = self.document.saved.clone();
        }
        self.history.abandoned.retain(|scene| *scene != document.scene);
        // Switching to another document does not undo this one's changes, so they are still unsaved.
        if !Arc::ptr_eq(&document.lineage, &self.document.lineage) {
            self.history.abandon(&self.document, &document);
        }
        self.adopt(document);
    }

    /// The latest comes last.
    pub fn unsaved_scenes(&self) -> impl Iterator<Item = &Scene> {
        self.history.abandoned.iter().chain(self.is_edited().then(|| self.scene()))
    }

    /// Opens the last of `scenes`, or with none the recording. Undo leads to the others.
    pub fn restore(&mut self, scenes: Vec<Scene>, recording: Option<PathBuf>) {
        let unsaved = |scene| Document { saved: Scene::new(Spec::default(), Vec::new()), ..Document::of(scene) };
        let mut documents: Vec<_> = scenes.iter().cloned().map(unsaved).collect();
        self.history.abandoned.extend(scenes);
        match (documents.pop(), recording) {
            (Some(latest), recording) => {
                self.reopen(latest);
                self.after_load.warning = recording
                    .map(|file| format!("The unfinished recording is in {}. Ctrl+O opens it.", file.display()));
            }
            (None, Some(file)) => self.open(vec![file]),
            (None, None) => {}
        }
        self.history.earlier.extend(documents);
    }
}
