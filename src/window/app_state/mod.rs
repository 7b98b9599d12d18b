//! The state of the application: the open scene, its run, and the viewer that shows it.

mod agents;
mod branching;
mod by_hand;
mod document;
mod history;
mod live;
mod loading;
mod recordings;
mod training;

use std::{
    collections::VecDeque,
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{Receiver, channel},
    },
    time::Instant,
};

use bevy::prelude::{App, IntoScheduleConfigs, NonSendMut, Res, ResMut, Result};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use loading::{LoadError, LoadMode, Loading};
use plyscope_core::{Action, Game, Jobs};
use plyscope_draw::Subject;
use plyscope_run::{Scene, Waker};
use plyscope_store::{Cursor, Status};
use plyscope_system::notices::Level;
use plyscope_viewer::{Command as ViewerCommand, Request, Source, Time, Viewer};

use super::{
    Frame,
    commands::{Command, Queue},
    settings::Settings,
};

pub use document::Document;
pub use live::Live;
pub use training::{Train, Training, TrainingChoices};

const READ_ONLY: &str = "A recording cannot be changed. Setup can run its scene live.";

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, advance.in_set(Frame::Advance));
}

fn advance(
    mut contexts: EguiContexts,
    mut app: NonSendMut<AppState>,
    settings: Res<Settings>,
    mut queue: ResMut<Queue>,
) -> Result {
    let ctx = contexts.ctx_mut()?;
    let now = ctx.input(|input| input.time);
    // After a sleep, time starts again from one frame.
    let elapsed = if app.was_moving { (now - app.clock).clamp(0.0, 0.25) } else { 1.0 / 60.0 };
    app.clock = now;
    app.is_dragging = ctx.input(|input| input.pointer.any_down());
    app.training.watch(&settings.runs);
    app.was_moving = app.advance(elapsed);
    for request in app.viewer.take_requests() {
        match (request, &mut app.live) {
            // The viewer repeats this in every frame, so it is stored and reported once.
            (Request::Fail(cause), Some(live)) => live.fault = Some(cause),
            (request, _) => queue.0.push(Command::Viewer(request.into())),
        }
    }
    app.poll_recordings();
    if app.was_moving {
        ctx.request_repaint();
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
pub enum NoticeKind {
    /// It goes away by itself.
    Info,
    Warning,
    Error,
}

/// A message for the user.
#[derive(Clone, PartialEq)]
pub struct Notice {
    pub text: String,
    pub kind: NoticeKind,
    pub since: Instant,
}

impl Notice {
    fn new(kind: NoticeKind, text: String) -> Self {
        Self { text, kind, since: Instant::now() }
    }
}

/// What to do when the run that is loading is ready.
#[derive(Default)]
struct AfterLoad {
    /// Whether its episode comes from a drag, and so waits to be played.
    is_from_drag: bool,
    /// Whether play was paused while it loaded.
    is_paused: bool,
    has_new_branch: bool,
    warning: Option<String>,
}

pub struct AppState {
    document: Document,
    history: history::History,
    /// The run on show. While a changed scene loads, or if it cannot, this is the last one that could.
    pub live: Option<Live>,
    pub viewer: Viewer,
    pub notice: Option<Notice>,
    pub waker: Waker,
    pub training: Training,

    /// A document that waits for the user to agree to its program.
    pub awaiting_consent: Option<Document>,
    /// Messages for the user from other threads.
    notices: Receiver<(Level, String)>,
    loading: Loading,
    after_load: AfterLoad,
    /// Sides and actions that wait until the run has caught up with the moves by hand before them.
    hand_moves: VecDeque<(usize, Action)>,
    clock: f64,
    was_moving: bool,
    /// A drag changes a value in every frame, and is one step to undo.
    is_dragging: bool,
    edited_in_drag: bool,
}

impl AppState {
    pub fn new(document: Document, waker: Waker) -> Self {
        let ((sender, notices), wake) = (channel(), Arc::clone(&waker));
        plyscope_system::notices::listen(move |level, text| {
            _ = sender.send((level, text.to_owned()));
            wake();
        });
        let mut loading = Loading::new(Arc::clone(&waker));
        loading.run(document.clone(), LoadMode::Restart, None);
        Self {
            document,
            history: history::History::default(),
            live: None,
            viewer: Viewer::new(on_threads(&waker)),
            notice: None,
            training: Training::new(&waker),

            waker,
            awaiting_consent: None,
            notices,
            loading,
            after_load: AfterLoad::default(),
            hand_moves: VecDeque::new(),
            clock: 0.0,
            was_moving: false,
            is_dragging: false,
            edited_in_drag: false,
        }
    }

    pub fn scene(&self) -> &Scene {
        &self.document.scene
    }

    /// See [`Document::whole_scene`].
    pub fn whole_scene(&self) -> Result<Scene, plyscope_core::Error> {
        self.document.whole_scene()
    }

    pub fn file(&self) -> Option<&Path> {
        self.document.file.as_deref()
    }

    pub fn is_edited(&self) -> bool {
        self.document.is_edited()
    }

    /// What the viewer has to show.
    pub fn source(&self) -> Source<'_> {
        source(self.live.as_ref(), &self.document, self.is_loading())
    }

    /// The game of the first side, once a run has loaded.
    pub fn game(&self) -> Option<&Game> {
        self.live.as_ref().map(|live| &live.session.sides[0].game)
    }

    /// The active side at the cursor.
    pub fn active(&self) -> Option<Subject<'_>> {
        self.viewer.active(self.source())
    }

    /// Has the viewer carry `command` out. A pause holds for the run that is being loaded too.
    pub fn apply(&mut self, command: ViewerCommand) {
        let toggles_play = matches!(command, ViewerCommand::Time(Time::Play | Time::PlayBackwards));
        self.viewer.apply(command, source(self.live.as_ref(), &self.document, self.loading.is_busy()));
        if toggles_play {
            self.after_load.is_paused = self.is_loading() && !self.viewer.playback.is_playing;
        }
    }

    /// Stops at the point on show.
    pub fn pause(&mut self) {
        self.viewer.playback.jump(self.viewer.view.cursor);
    }

    pub fn is_loading(&self) -> bool {
        self.loading.is_busy()
    }

    pub fn fail(&mut self, cause: impl ToString) {
        self.notice = Some(Notice::new(NoticeKind::Error, cause.to_string()));
    }

    pub fn notify(&mut self, text: impl ToString) {
        self.notice = Some(Notice::new(NoticeKind::Info, text.to_string()));
    }

    /// Opens a file, or two recordings. If that fails, the current document stays open.
    pub fn open(&mut self, files: Vec<PathBuf>) {
        self.loading.open(move || Document::open(&files));
    }

    pub fn show(&mut self, scene: Scene) {
        self.reopen(Document::of(scene));
    }

    pub fn reopen(&mut self, document: Document) {
        self.loading.open(move || Ok(document));
    }

    pub fn save(&mut self, file: &Path) {
        if self.document.recordings.iter().any(|(recording, _)| same_file(recording.path(), file)) {
            return self
                .fail(format!("{}: this is the recording on show, so it will not be overwritten", file.display()));
        }
        match self.whole_scene().and_then(|scene| scene.save(file)) {
            Ok(()) => {
                (self.document.file, self.document.saved) = (Some(file.to_owned()), self.document.scene.clone());
                self.notify(format!("Saved {}", file.display()));
            }
            Err(cause) => self.fail(cause),
        }
    }

    /// Changes the scene and runs it again. The cursor keeps its place unless the episode is another one.
    pub fn edit(&mut self, change: impl FnOnce(&mut Scene)) {
        let mut document = self.document.clone();
        let scene = &mut document.scene;
        let before = &self.document.scene;
        change(scene);
        if scene == before {
            return;
        }
        if self.is_recorded()
            && (&scene.env, &scene.planners, scene.seed) != (&before.env, &before.planners, before.seed)
        {
            return self.notify(READ_ONLY);
        }
        if (&scene.env, scene.seed, scene.episode) != (&before.env, before.seed, before.episode) {
            if scene.is_branch(1) {
                scene.remove_side(1);
            }
            scene.clear_moves();
        }
        if let Some(live) =
            self.live.as_ref().filter(|_| scene.planners != before.planners && scene.by_hand == before.by_hand)
        {
            by_hand::keep_match(live, scene);
        }
        self.note_edit();
        self.adopt(document);
    }

    fn note_edit(&mut self) {
        if !std::mem::replace(&mut self.edited_in_drag, self.is_dragging) {
            self.history.remember(&self.document);
        }
    }

    fn adopt(&mut self, document: Document) {
        let before = std::mem::replace(&mut self.document, document);
        let scene = &self.document.scene;
        let is_same_source = self.document.shows(&before.recordings);
        let before = before.scene;
        let is_same_episode =
            is_same_source && (&scene.env, scene.seed, scene.episode) == (&before.env, before.seed, before.episode);
        if is_same_episode
            && (&scene.planners, &scene.opponent, &scene.by_hand, &scene.what_if, scene.agent)
                == (&before.planners, &before.opponent, &before.by_hand, &before.what_if, before.agent)
        {
            return;
        }
        let is_open =
            |live: &&Live| live.document.scene.env == scene.env && self.document.shows(&live.document.recordings);
        let factory = self.live.as_ref().filter(is_open).map(|live| live.factory.clone());
        let mode = if is_same_episode { LoadMode::InPlace } else { LoadMode::Restart };
        self.loading.run(self.document.clone(), mode, factory);
    }

    /// Collects the workers' results and advances playback. Returns whether anything is still moving.
    fn advance(&mut self, elapsed: f64) -> bool {
        self.edited_in_drag &= self.is_dragging;
        match self.loading.poll() {
            Some((mode, Ok(live))) => self.finish_load(mode, live),
            Some((mode, Err(LoadError::Failed(cause)))) => {
                let is_reverted = self.revert_edit(mode);
                self.fail(if is_reverted { format!("{cause}. The change was not made.") } else { cause.to_string() });
            }
            Some((mode, Err(LoadError::NeedsConsent(document)))) => {
                self.revert_edit(mode);
                self.awaiting_consent = Some(*document);
            }
            None => {}
        }
        self.show_notices();
        self.poll_training();
        let Some(live) = &mut self.live else { return false };
        live.session.poll(self.viewer.pace());
        let is_moving = self.viewer.update(source(self.live.as_ref(), &self.document, self.loading.is_busy()), elapsed);
        self.play_waiting_move() || is_moving
    }

    /// Notices wait while a run loads, since finishing would clear them, and while a warning or an error is shown.
    fn show_notices(&mut self) {
        if self.loading.is_busy() || self.notice.as_ref().is_some_and(|notice| notice.kind != NoticeKind::Info) {
            return;
        }
        let (levels, texts): (Vec<_>, Vec<_>) = self.notices.try_iter().unzip();
        if !texts.is_empty() {
            let kind = if levels.contains(&Level::Warning) { NoticeKind::Warning } else { NoticeKind::Info };
            self.notice = Some(Notice::new(kind, texts.join(".\n") + "."));
        }
    }

    /// Reverts an edit that cannot run, so that the forms always match the run shown. Returns whether there was one.
    fn revert_edit(&mut self, mode: LoadMode) -> bool {
        self.after_load = AfterLoad::default();
        let Some(running) = self.live.as_ref().map(|live| &live.document).filter(|_| mode != LoadMode::Open) else {
            return false;
        };
        // These fields do not affect the run, so their edits are kept.
        let Scene { title, about, heatmap, training, breakpoints, .. } = self.document.scene.clone();
        self.document.scene = Scene { title, about, heatmap, training, breakpoints, ..running.scene.clone() };
        self.document.recordings = running.recordings.clone();
        self.history.drop_empty_step(&self.document);
        true
    }

    fn finish_load(&mut self, mode: LoadMode, mut live: Live) {
        let after_load = std::mem::take(&mut self.after_load);
        // An error from before the first run is about the settings, and stays.
        self.notice
            .take_if(|notice| self.live.is_some() && (notice.kind != NoticeKind::Info || mode != LoadMode::InPlace));
        if let Some(path) = self.live.as_ref().and_then(|old| old.session.recording_to()) {
            self.notify(format!("The recording in {} ends where the scene was changed.", path.display()));
        }
        if mode == LoadMode::Open {
            self.history.leave(&self.document, &live.document);
            self.document = live.document.clone();
        }
        match (mode, self.live.take()) {
            (LoadMode::InPlace, Some(mut old)) => {
                self.viewer.reopen(&live.session.sides, &live.worlds, &old.session.sides);
                for (side, old) in live.session.sides.iter_mut().zip(&mut old.session.sides) {
                    side.bookmarks = std::mem::take(&mut old.bookmarks);
                }
            }
            (_, old) => {
                self.viewer.open(&live.session.sides, &live.worlds);
                self.hand_moves.clear();
                let is_new_scene = mode == LoadMode::Open || old.is_none();
                self.viewer.playback.restart(is_new_scene.then(|| live.passes_a_move()));
                // These searches are short and many, so pass by pass the game would hardly seem to move.
                if is_new_scene
                    && live.session.sides.iter().any(|side| side.game.has_separate_agents() || side.is_minimax())
                {
                    self.viewer.playback.play_by_moves();
                }
                if after_load.is_from_drag {
                    self.viewer.playback.jump(Cursor::choice_of(0));
                }
                self.viewer.playback.is_playing &= !after_load.is_paused;
            }
        }
        if let Some(text) = after_load.warning {
            self.notice = Some(Notice::new(NoticeKind::Warning, text));
        }
        if after_load.has_new_branch {
            self.viewer.view.active = live.session.sides.len() - 1;
        }
        self.live = Some(live);
    }

    /// Whether a side has paused because its events take too much memory, and how many bytes they take.
    pub fn out_of_memory(&self) -> Option<usize> {
        let bytes = |status: &Status| if let Status::OutOfMemory(bytes) = status { Some(*bytes) } else { None };
        self.live.as_ref()?.session.sides.iter().find_map(|side| bytes(&side.status))
    }
}

/// Not a method, so that callers can borrow the viewer mutably at the same time.
fn source<'a>(live: Option<&'a Live>, document: &'a Document, is_loading: bool) -> Source<'a> {
    let Scene { breakpoints, heatmap, about, .. } = &document.scene;
    let empty = Source { breakpoints, heatmap: *heatmap, about, is_loading, ..Source::default() };
    let Some(Live { session, document, file_faults, premises, .. }) = live else { return empty };
    Source { sides: &session.sides, can_play: document.recordings.is_empty(), file_faults, premises, ..empty }
}

/// Runs each job on a thread of its own, and then wakes the window.
fn on_threads(waker: &Waker) -> Jobs {
    let waker = Arc::clone(waker);
    Jobs::background(move |job| {
        let waker = Arc::clone(&waker);
        std::thread::spawn(move || {
            job();
            waker();
        });
    })
}

fn same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
