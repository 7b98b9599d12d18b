//! The scene in hand, its run, and the cursor. Every panel draws from these.

mod agents;
mod branching;
mod by_hand;
mod chance;
mod debugger;
mod document;
mod history;
mod inquiry;
mod live;
mod loading;
mod playback;
mod probes;
mod recordings;
mod side;
mod training;

use std::{
    collections::VecDeque,
    path::{Path, PathBuf},
    sync::Arc,
    sync::mpsc::{Receiver, channel},
    time::Instant,
};

use bevy::prelude::{App, IntoScheduleConfigs, NonSendMut, Res, Result};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
pub use chance::ChanceView;
pub use debugger::{Debug, Debugger, Page, sentence};
pub use document::Document;
pub use live::{Live, Pointer};
use loading::{Arrival, Hold, Loading};
pub use playback::Playback;
use plyscope_lab::{Cursor, Scene, Status, Waker, notices::Level};
use plyscope_search::{Action, Player};
pub use side::{Framing, SideView};
pub use training::{Train, Training};

use super::{Frame, commands::Overlay, settings::Settings};

const READ_ONLY: &str = "A recording cannot be changed. Setup can run its scene live.";

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, advance.in_set(Frame::Advance));
}

fn advance(mut contexts: EguiContexts, mut bench: NonSendMut<Bench>, settings: Res<Settings>) -> Result {
    let ctx = contexts.ctx_mut()?;
    let now = ctx.input(|input| input.time);
    // After a sleep, time starts again from one frame.
    let elapsed = if bench.was_moving { (now - bench.clock).clamp(0.0, 0.25) } else { 1.0 / 60.0 };
    bench.clock = now;
    bench.is_dragging = ctx.input(|input| input.pointer.any_down());
    bench.was_moving = bench.advance(elapsed, settings.overlays.places_second.into());
    if bench.was_moving {
        ctx.request_repaint();
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
pub enum NoticeKind {
    /// It goes away by itself.
    News,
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

/// What is to happen once the run that is being loaded has come.
#[derive(Default)]
struct Awaited {
    /// Whether its episode comes from a drag, and so waits to be played.
    is_arranged: bool,
    /// Whether play was paused while it loaded.
    is_paused: bool,
    warning: Option<String>,
}

pub struct Bench {
    document: Document,
    history: history::History,
    /// The run on show. While a changed scene loads, or if it cannot, this is the last one that could.
    pub live: Option<Live>,
    pub playback: Playback,
    pub notice: Option<Notice>,
    pub waker: Waker,
    pub training: Training,
    pub debugger: Debugger,
    /// A document that waits for the user to agree to its program.
    pub unagreed: Option<Document>,
    /// What work on other threads has to tell the user.
    notices: Receiver<(Level, String)>,
    loading: Loading,
    awaited: Awaited,
    /// Sides and actions that wait until the run has caught up with the moves by hand before them.
    hand_moves: VecDeque<(usize, Action)>,
    clock: f64,
    was_moving: bool,
    /// A drag changes a value in every frame, and is one step to undo.
    is_dragging: bool,
    edited_in_drag: bool,
}

impl Bench {
    pub fn new(document: Document, waker: Waker) -> Self {
        let ((sender, notices), wake) = (channel(), Arc::clone(&waker));
        plyscope_lab::notices::listen(move |level, text| {
            _ = sender.send((level, text.to_owned()));
            wake();
        });
        let mut loading = Loading::new(Arc::clone(&waker));
        loading.run(document.clone(), Arrival::Restart, None);
        Self {
            document,
            history: history::History::default(),
            live: None,
            playback: Playback::default(),
            notice: None,
            training: Training::new(&waker),
            debugger: Debugger::default(),
            waker,
            unagreed: None,
            notices,
            loading,
            awaited: Awaited::default(),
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

    /// The scene that makes what is on show. Of a recording, it is the one that it was made from.
    pub fn whole_scene(&self) -> Result<Scene, plyscope_lab::Error> {
        self.document.whole_scene()
    }

    pub fn file(&self) -> Option<&Path> {
        self.document.file.as_deref()
    }

    pub fn is_edited(&self) -> bool {
        self.document.is_edited()
    }

    /// Whether the world on show has a use for `overlay`.
    pub fn draws(&self, overlay: Overlay) -> bool {
        self.live.iter().flat_map(|live| &live.sides).any(|side| match overlay {
            Overlay::Crowds => side.scenery.world.has_crowds(),
            Overlay::Hazards => side.scenery.world.has_hazards(),
            Overlay::PlacesSecond => side.scenery.world.has_momentum(),
            Overlay::BestLine | Overlay::Pass => true,
        })
    }

    pub fn is_loading(&self) -> bool {
        self.loading.is_busy()
    }

    /// Plays or pauses. A pause holds for the run that is being loaded too.
    pub fn toggle_play(&mut self, backwards: bool) {
        match &self.live {
            Some(live) => self.playback.toggle(&live.session.lockstep(), backwards),
            None => self.playback.is_playing ^= true,
        }
        self.awaited.is_paused = self.is_loading() && !self.playback.is_playing;
    }

    pub fn fail(&mut self, cause: impl ToString) {
        self.notice = Some(Notice { text: cause.to_string(), kind: NoticeKind::Error, since: Instant::now() });
    }

    pub fn tell(&mut self, text: impl ToString) {
        self.notice = Some(Notice { text: text.to_string(), kind: NoticeKind::News, since: Instant::now() });
    }

    /// Opens a file, or two recordings. If that fails, the work in hand stays as it is.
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
                self.tell(format!("Saved {}", file.display()));
            }
            Err(cause) => self.fail(cause),
        }
    }

    /// Changes the scene and runs it again. The cursor keeps its place unless the episode is another one.
    pub fn edit(&mut self, change: impl FnOnce(&mut Scene)) {
        let mut document = self.document.clone();
        let (scene, before) = (&mut document.scene, &self.document.scene);
        change(scene);
        if scene == before {
            return;
        }
        if self.is_recorded()
            && (&scene.env, &scene.planners, scene.seed) != (&before.env, &before.planners, before.seed)
        {
            return self.tell(READ_ONLY);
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
        let (scene, is_same_source) = (&self.document.scene, self.document.shows(&before.recordings));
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
        let venue = self.live.as_ref().filter(is_open).map(|live| live.venue.clone());
        self.loading.run(
            self.document.clone(),
            if is_same_episode { Arrival::InPlace } else { Arrival::Restart },
            venue,
        );
    }

    /// Takes in the workers' news and moves everything on. Says whether anything is still moving.
    fn advance(&mut self, elapsed: f64, placed: Player) -> bool {
        self.edited_in_drag &= self.is_dragging;
        match self.loading.poll() {
            Some((arrival, Ok(live))) => self.arrive(arrival, live),
            Some((arrival, Err(Hold::Failed(cause)))) => {
                let is_taken_back = self.take_back(arrival);
                self.fail(if is_taken_back { format!("{cause}. The change was not made.") } else { cause.to_string() });
            }
            Some((arrival, Err(Hold::Unagreed(document)))) => {
                self.take_back(arrival);
                self.unagreed = Some(*document);
            }
            None => {}
        }
        self.show_notices();
        self.attend_to_training();
        let pace = self.pace();
        let Some(live) = &mut self.live else { return false };
        live.session.poll(pace);
        // The world holds still under a drag.
        self.playback.is_playing &= live.sides.iter().all(|side| side.drag.is_none());
        let is_playing = self.playback.advance(&live.session.lockstep(), elapsed, live.probes.stops.as_ref());
        let is_gliding =
            live.show(self.playback.cursor(&live.session.lockstep()), elapsed, self.playback.seconds_a_move());
        live.heat(self.document.scene.heatmap, placed, &self.waker);
        live.probe(&self.document.scene.breakpoints, self.debugger.sought.as_ref(), self.debugger.tints, &self.waker);
        self.playback.hit.take().into_iter().for_each(|hit| self.stop_at(hit));
        self.attend_to_recordings();
        self.run_errand() | self.play_waiting_move() || is_gliding || is_playing
    }

    /// They wait while a run loads, since its arrival clears the notice, and behind one that has not been dismissed.
    fn show_notices(&mut self) {
        if self.loading.is_busy() || self.notice.as_ref().is_some_and(|notice| notice.kind != NoticeKind::News) {
            return;
        }
        let (levels, texts): (Vec<_>, Vec<_>) = self.notices.try_iter().unzip();
        if !texts.is_empty() {
            let kind = if levels.contains(&Level::Warning) { NoticeKind::Warning } else { NoticeKind::News };
            self.notice = Some(Notice { text: texts.join(".\n") + ".", kind, since: Instant::now() });
        }
    }

    /// Takes back a change that cannot be run, so that the forms always describe the run on show. Says whether there was one.
    fn take_back(&mut self, arrival: Arrival) -> bool {
        self.awaited = Awaited::default();
        let Some(running) = self.live.as_ref().map(|live| &live.document).filter(|_| arrival != Arrival::Open) else {
            return false;
        };
        let Scene { title, about, heatmap, training, breakpoints, .. } = self.document.scene.clone();
        (self.document.scene, self.document.recordings) = (running.scene.clone(), running.recordings.clone());
        (self.document.scene.title, self.document.scene.about) = (title, about);
        (self.document.scene.heatmap, self.document.scene.training) = (heatmap, training);
        (self.document.scene.breakpoints, self.debugger.awaits_branch) = (breakpoints, false);
        self.history.take_back(&self.document);
        true
    }

    fn arrive(&mut self, arrival: Arrival, mut live: Live) {
        let awaited = std::mem::take(&mut self.awaited);
        // An error from before the first run is about the settings, and stays.
        self.notice
            .take_if(|notice| self.live.is_some() && (notice.kind != NoticeKind::News || arrival != Arrival::InPlace));
        if let Some(path) = self.live.as_ref().and_then(|old| old.session.recording_to()) {
            self.tell(format!("The recording in {} ends where the scene was changed.", path.display()));
        }
        if arrival == Arrival::Open {
            self.history.leave(&self.document, &live.document);
            self.document = live.document.clone();
        }
        match (arrival, self.live.take()) {
            (Arrival::InPlace, Some(old)) => live.take_over_from(old),
            (_, old) => {
                self.hand_moves.clear();
                let is_new_scene = arrival == Arrival::Open || old.is_none();
                self.playback.restart(is_new_scene.then(|| live.passes_a_move()));
                // These searches are short and many, so pass by pass the game would hardly seem to move.
                if is_new_scene && (live.has_many_agents() || live.has_scenarios()) {
                    self.playback.play_by_moves();
                }
                if awaited.is_arranged {
                    self.playback.jump(Cursor::choice_of(0));
                }
                self.playback.is_playing &= !awaited.is_paused;
            }
        }
        if let Some(text) = awaited.warning {
            self.notice = Some(Notice { text, kind: NoticeKind::Warning, since: Instant::now() });
        }
        if std::mem::take(&mut self.debugger.awaits_branch) {
            live.active = live.sides.len() - 1;
        }
        if self.debugger.is_running() {
            self.debugger.cancel();
        }
        self.live = Some(live);
    }

    /// Whether a side has paused because its events take too much memory, and how many bytes they take.
    pub fn out_of_memory(&self) -> Option<usize> {
        let bytes = |status: &Status| if let Status::OutOfMemory(bytes) = status { Some(*bytes) } else { None };
        self.live.as_ref()?.session.sides.iter().find_map(|side| bytes(&side.status))
    }
}

fn same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
