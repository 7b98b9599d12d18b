//! Making recordings, setting them side by side, and bookmarks.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use plyscope_analysis::InputFault;
use plyscope_import::follow_recording;
use plyscope_run::Scene;
use plyscope_store::{Bookmark, Cursor, Detail, Side, Status};

use super::{AppState, Document, Notice, NoticeKind, document::Recorded};

/// How many bad lines of an imported file a notice lists.
const REMARKS_SHOWN: usize = 4;

impl AppState {
    /// What each side shows, or nothing if the scene runs live.
    pub fn recordings(&self) -> &[Recorded] {
        &self.document.recordings
    }

    pub fn is_recorded(&self) -> bool {
        !self.recordings().is_empty()
    }

    /// The files that are open, which nothing may overwrite.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let recordings = self.recordings().iter().flat_map(|(recording, _)| recording.inputs());
        let open_files = self.file().into_iter().chain(self.recording_to()).map(Path::to_owned);
        recordings.chain(open_files).chain(self.scene().inputs()).collect()
    }

    /// The file that the run on show is being recorded to.
    pub fn recording_to(&self) -> Option<&Path> {
        self.live.as_ref()?.session.recording_to()
    }

    pub fn record(&mut self, file: &Path, detail: Detail) {
        let inputs = self.inputs();
        let about = self.scene().clone();
        let Some(live) = &mut self.live else { return };
        let record = |mut scene: Scene| {
            (scene.title, scene.about, scene.breakpoints) = (about.title, about.about, about.breakpoints);
            live.session.record(file, &scene, detail, &inputs)
        };
        if let Err(cause) = live.document.whole_scene().and_then(record) {
            self.fail(cause);
        }
    }

    /// Sets a recording beside the first side on show.
    pub fn open_beside(&mut self, file: PathBuf) {
        let first = self.recordings().first().cloned();
        self.loading.open(move || {
            Ok(Document::recorded(first.into_iter().chain([(Arc::new(follow_recording(&file)?), 0)]).collect()))
        });
    }

    /// Makes pane `side` show another side of its recording.
    pub fn show_recorded_side(&mut self, side: usize, recorded: usize) {
        let mut recordings = self.recordings().to_vec();
        let episode = self.scene().episode;
        recordings[side].1 = recorded;
        self.loading.open(move || {
            let mut document = Document::recorded(recordings);
            document.scene.episode = episode;
            Ok(document)
        });
    }

    /// Changes one side's bookmarks, and writes them to its recording if it has one.
    pub fn edit_bookmarks(&mut self, side: usize, change: impl FnOnce(&mut Vec<Bookmark>, Cursor)) {
        let Some(live) = &mut self.live else { return };
        let before = live.session.sides[side].bookmarks.clone();
        change(&mut live.session.sides[side].bookmarks, self.viewer.view.cursor);
        match live.session.store_bookmarks(side) {
            Ok(true) => {}
            Ok(false) => self.notify("Bookmarks are saved only in a recording. Record this run to keep them."),
            Err(cause) => {
                live.session.sides[side].bookmarks = before;
                self.fail(cause);
            }
        }
    }

    /// Reports a finished recording, and reports each problem with the open recordings once.
    pub(super) fn poll_recordings(&mut self) {
        match self.live.as_mut().and_then(|live| live.session.recorded()) {
            Some(Ok(file)) => self.notify(format!("Recorded {}", file.display())),
            Some(Err(cause)) => self.fail(cause),
            None => {}
        }
        let Some(live) = &mut self.live else { return };
        let mut files: Vec<_> = live.document.recordings.iter().map(|(recording, _)| recording).collect();
        files.dedup_by_key(|recording| recording.path().to_owned());
        live.file_faults =
            files.into_iter().flat_map(|recording| InputFault::of_file(recording.remarks(), recording)).collect();
        let settled = live.document.recordings.iter().filter(|(recording, _)| !recording.is_being_written());
        let side_warning = |side: &Side| match &side.status {
            Status::Cut(cause) => Some(format!("{cause}. All before that is here.")),
            Status::Damaged(cause) => Some(format!("{cause}.")),
            _ => None,
        };
        let of_sides: Vec<_> = live.session.sides.iter().filter_map(side_warning).collect();
        // Skip a file's warning if a side already gives it in more detail.
        let is_new = |warning: &String| !of_sides.iter().any(|text| text.starts_with(warning));
        let of_files = settled.filter_map(|(recording, _)| recording.warning()).filter(is_new);
        let breaks = of_files.chain(live.fault.take().map(|fault| fault.to_string())).map(|cause| format!("{cause}."));
        let remarks = live.document.recordings.iter().filter_map(|(recording, _)| {
            let remarks: Vec<_> = recording.remarks().into_iter().map(|remark| remark.text).collect();
            let more = if remarks.len() > REMARKS_SHOWN { " `plyscope check` lists more." } else { "" };
            (!remarks.is_empty()).then(|| {
                format!("{}.\nThe rest is here.{more}", remarks[..remarks.len().min(REMARKS_SHOWN)].join(".\n"))
            })
        });
        let mut warnings = (!of_sides.is_empty()).then(|| of_sides.join("\n")).into_iter().chain(breaks).chain(remarks);
        if let Some(text) = warnings.find(|warning| !live.warned.contains(warning)) {
            live.warned.push(text.clone());
            self.notice = Some(Notice::new(NoticeKind::Warning, text));
        }
    }
}
